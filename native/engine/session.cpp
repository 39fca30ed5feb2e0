#include "engine/session.hpp"

#include <algorithm>
#include <cstring>

#include "engine/cpu.hpp"
#include "engine/error.hpp"

namespace factorc {
namespace {

int checkedStocks(int stocks) {
  if (stocks >= 1 && stocks <= kMaxStocks) return stocks;
  throw Error("INVALID_ARGUMENT", "stocks must be from 1 to " + std::to_string(kMaxStocks) + ".");
}

}  // namespace

int batchTileRows(int stocks, size_t rows) {
  if (const char* e = getenv("TILE")) return atoi(e);
  // Longer tiles spread each kernel's start-up over more rows, but the columns between stages grow with them.
  const size_t longest = stocks <= 8192 ? 64 : stocks <= 65536 ? 16 : 8;
  return static_cast<int>(std::clamp<size_t>(rows, 1, longest));
}

Session::Session(std::shared_ptr<const Module> module, std::shared_ptr<Executor> executor, int stocks, int tileRows)
    : module_(std::move(module)),
      executor_(std::move(executor)),
      cross_(crossKernelsFor(module_->isa)),
      stocks_(checkedStocks(stocks)),
      tileRows_(tileRows),
      layout_(*module_, stocks, tileRows, executor_->threads()),
      memory_(layout_.workspaceBytes + executor_->threads() * layout_.scratchBytes) {}

bool Session::advance(const Arrays& arrays, const std::atomic<bool>* cancelled) {
  const IeeeArithmetic ieee;
  for (size_t row = 0; row < arrays.rows; row += tileRows_) {
    if (cancelled && *cancelled) return false;
    advanceTile(arrays, row, static_cast<int>(std::min<size_t>(tileRows_, arrays.rows - row)));
  }
  return true;
}

void Session::advanceTile(const Arrays& arrays, size_t arrayRow, int rows) {
  for (const SlidingColumn& sliding : layout_.sliding) {
    Column& column = layout_.columns[sliding.column];
    const int head = sliding.head + rows > sliding.capacity ? column.history : sliding.head;
    column.rows.offset = sliding.top + head * layout_.vectorBytes;
  }

  const int perTask = layout_.blocksPerTask, tasks = (layout_.blocks + perTask - 1) / perTask;
  for (size_t stage = 0; stage < module_->spec.crossStages.size; ++stage) {
    executor_->forEach(tasks, [&](int task, int seat) {
      const int firstBlock = task * perTask, blocks = std::min(perTask, layout_.blocks - firstBlock);
      const int firstStock = firstBlock * layout_.lanes;
      if (stage == 0) prepareHistory(firstBlock, blocks, rows);
      module_->variant.stages[stage](
          {nextRow_, rows, firstBlock, blocks, std::min(blocks * layout_.lanes, stocks_ - firstStock),
           arrayRow * stocks_ + firstStock, static_cast<size_t>(stocks_), arrays.inputs, arrays.outputs,
           layout_.columns.data(), layout_.states.data(), memory_.data(), scratchOf(seat)});
    });
    const Span<CrossJob> jobs = module_->spec.crossStages.data[stage];
    for (const CrossJob *first = jobs.begin(), *end; first != jobs.end(); first = end) {
      end = std::find_if(first, jobs.end(), [&](const CrossJob& job) { return job.kind != first->kind; });
      runCrossJobs(first, static_cast<int>(end - first), rows);
    }
  }

  for (SlidingColumn& sliding : layout_.sliding) {
    sliding.head =
        static_cast<int>((layout_.columns[sliding.column].rows.offset - sliding.top) / layout_.vectorBytes) + rows;
  }
  if (!started_) {
    for (State& state : layout_.states) state.intact = !state.region.scratch;
  }
  started_ = true;
  nextRow_ += rows;
}

void Session::prepareHistory(int firstBlock, int blocks, int rows) const {
  const size_t vectorBytes = layout_.vectorBytes;
  if (!started_) {
    // Before the first row everything is missing; all ones is a NaN in both dtypes.
    for (const Column& column : layout_.columns) {
      const size_t bytes = column.history * vectorBytes;
      for (int block = firstBlock; block < firstBlock + blocks && bytes > 0; ++block) {
        std::memset(column.rows.scratch ? at(column.carry, block) : at(column.rows, block) - bytes, 0xff, bytes);
      }
    }
  }
  for (const SlidingColumn& sliding : layout_.sliding) {
    if (sliding.head + rows <= sliding.capacity) continue;
    const Column& column = layout_.columns[sliding.column];
    const size_t bytes = column.history * vectorBytes;
    for (int block = firstBlock; block < firstBlock + blocks; ++block) {
      char* top = at(column.rows, block) - bytes;
      std::memmove(top, top + sliding.head * vectorBytes - bytes, bytes);
    }
  }
}

// The rows of jobs of one kind are dealt out together, so that a short tile still fills the lanes of a sort.
void Session::runCrossJobs(const CrossJob* jobs, int count, int rows) {
  const int total = count * rows, perTask = cross_.rowsAtOnce;
  executor_->forEach((total + perTask - 1) / perTask, [&](int task, int seat) {
    CrossRow batch[kMaxCrossRows];
    const int size = std::min(perTask, total - task * perTask);
    for (int i = 0; i < size; ++i) {
      const CrossJob& job = jobs[(task * perTask + i) / rows];
      const ptrdiff_t row = (task * perTask + i) % rows, step = layout_.vectorBytes;
      const Region &x = layout_.columns[job.x.column].rows, &y = layout_.columns[job.y.column].rows;
      const Region& result = layout_.columns[job.result].rows;
      batch[i] = {at(x, 0) + (row - job.x.lag) * step,
                  at(y, 0) + (row - job.y.lag) * step,
                  at(result, 0) + row * step,
                  x.blockStride,
                  y.blockStride,
                  result.blockStride};
    }
    cross_.run(module_->spec.dtype, jobs->kind, batch, size, stocks_, scratchOf(seat));
  });
}

}  // namespace factorc
