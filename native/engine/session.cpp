#include "engine/session.hpp"

#include <algorithm>
#include <cstring>

#include "engine/cpu.hpp"
#include "engine/error.hpp"

namespace factorc {

constexpr double kLargestCache = 64e6;

int checkedStocks(size_t stocks) {
  if (stocks >= 1 && stocks <= kMaxStocks) return static_cast<int>(stocks);
  throw Error("INVALID_ARGUMENT", "stocks must be from 1 to " + std::to_string(kMaxStocks) + ".");
}

bool runBatch(const std::shared_ptr<const Module>& module, const std::shared_ptr<Executor>& executor, int stocks,
              const Arrays& arrays, const std::atomic<bool>* cancelled) {
  const ArrayTables tables(module->spec, arrays);
  const OtherMemory other = {0, outputBytes(*module, stocks, arrays.rows)};
  return Session(module, executor, stocks, batchTileRows(*module, stocks, arrays.rows), 0, other)
      .advance(tables.view(arrays.rows), cancelled);
}

Session::Session(std::shared_ptr<const Module> module, std::shared_ptr<Executor> executor, int stocks, int tileRows,
                 int64_t firstRow, OtherMemory other)
    : module_(std::move(module)),
      executor_(std::move(executor)),
      cross_(crossKernelsFor(module_->isa)),
      stocks_(checkedStocks(stocks)),
      tileRows_(tileRows),
      layout_(*module_, stocks, tileRows, executor_->threads(), other.outputs > kLargestCache),
      memory_(layout_.workspaceBytes + executor_->threads() * layout_.scratchBytes, other),
      rowPresence_(tileRows),
      nextRow_(firstRow) {
  if (tileRows == 1) reserveMasks();
  clearHistory();
}

template <class Work>
void Session::forEachShare(const Work& work) const {
  const int perTask = layout_.blocksPerTask;
  executor_->forEach((layout_.blocks + perTask - 1) / perTask, [&](int task, int seat) {
    work(task * perTask, std::min(perTask, layout_.blocks - task * perTask), seat);
  });
}

char* Session::historyOf(const Column& column, int block) const {
  return column.carried ? at(column.carry, block) : at(column.rows, block) - column.history * layout_.vectorBytes;
}

char* Session::earlierRow(size_t index, int block, int age) const {
  const Column& column = layout_.columns[index];
  if (layout_.ticks) return at(column.rows, block) - bytesBack(layout_.rings[index], age);
  return historyOf(column, block) + (column.history - age) * layout_.vectorBytes;
}

char* Session::firstRowOf(Operand operand) const {
  return at(layout_.columns[operand.column].rows, 0) -
         (layout_.ticks ? bytesBack(layout_.rings[operand.column], operand.lag) : operand.lag * layout_.vectorBytes);
}

double& Session::fieldIn(const Region& region, int index, int stock) const {
  double* fields = reinterpret_cast<double*>(at(region, stock / layout_.lanes));
  return fields[index * layout_.lanes + stock % layout_.lanes];
}

// Before the first row everything is missing; all ones is a NaN in both dtypes.
void Session::clearHistory() {
  forEachShare([&](int firstBlock, int blocks, int) {
    for (size_t index = 0; index < layout_.columns.size(); ++index) {
      const Column& column = layout_.columns[index];
      const bool wraps = layout_.ticks && layout_.rings[index].slots > 0;
      for (int age = 1; wraps && age <= column.history; ++age) {
        std::memset(earlierRow(index, firstBlock, age), 0xff, blocks * layout_.vectorBytes);
      }
      for (int block = firstBlock; !wraps && block < firstBlock + blocks && column.history > 0; ++block) {
        std::memset(historyOf(column, block), 0xff, column.history * layout_.vectorBytes);
      }
    }
    for (const int state : layout_.recursiveStates) {
      const Region& region = layout_.states[state].region;
      std::memset(at(region, firstBlock), 0xff, blocks * region.blockStride);
    }
    if (!layout_.earlierStates.empty()) copyRecursiveStates(firstBlock, blocks, Pass::kRepeatable);
  });
}

void Session::continueFrom(const Session& other) {
  forEachShare([&](int firstBlock, int blocks, int) {
    for (size_t index = 0; index < layout_.columns.size(); ++index) {
      const int history = layout_.columns[index].history;
      for (int block = firstBlock; block < firstBlock + blocks && history > 0; ++block) {
        for (int age = history; age > 0; --age) {
          std::memcpy(earlierRow(index, block, age), other.earlierRow(index, block, age), layout_.vectorBytes);
        }
      }
    }
    for (const int state : layout_.recursiveStates) {
      const Region& region = layout_.states[state].region;
      std::memcpy(at(region, firstBlock), other.at(other.layout_.states[state].region, firstBlock),
                  blocks * region.blockStride);
    }
  });
  // The other kernels rebuild their states from the history.
  forgetStates();
  nextRow_ = other.nextRow_;
}

void Session::forgetStates() {
  for (State& state : layout_.states) state.intact = false;
  statesIntact_ = false;
}

bool Session::advance(const Arrays& arrays, const std::atomic<bool>* cancelled) {
  const IeeeArithmetic ieee;
  for (size_t row = 0; row < arrays.rows; row += tileRows_) {
    if (cancelled && *cancelled) return false;
    advanceTile(arrays, row, static_cast<int>(std::min<size_t>(tileRows_, arrays.rows - row)), Pass::kPlain);
  }
  return true;
}

void Session::advanceRow(const Arrays& arrays) {
  const IeeeArithmetic ieee;
  advanceTile(arrays, 0, 1, Pass::kRepeatable);
}

// With tiles of one row every history slides, and it moves back only as a row starts, so the latest row's is in place.
void Session::repeatRow(const Arrays& arrays) {
  const IeeeArithmetic ieee;
  slide(-1);
  forgetStates();
  advanceTile(arrays, 0, 1, Pass::kRepeated);
}

void Session::advanceTile(const Arrays& arrays, size_t arrayRow, int rows, Pass pass) {
  const uint8_t* const present = arrays.present ? arrays.present + arrayRow * stocks_ : nullptr;
  summarizeRows(present, rows);
  for (const SlidingColumn& sliding : layout_.sliding) {
    Column& column = layout_.columns[sliding.column];
    if (sliding.head + rows > sliding.capacity) column.rows.offset = sliding.top + column.history * layout_.vectorBytes;
  }

  const double outputBytes = 1.0 * arrays.rows * stocks_ * module_->spec.outputs.size * module_->elementBytes();
  const bool bypassCache = outputBytes > kLargestCache && rows > 1;
  const size_t arrayStride = pass == Pass::kRepeated ? kRepeatedRowStride : stocks_;
  for (size_t stage = 0; stage < module_->spec.crossStages.size; ++stage) {
    forEachShare([&](int firstBlock, int blocks, int seat) {
      const int firstStock = firstBlock * layout_.lanes;
      const int stocks = std::min(blocks * layout_.lanes, stocks_ - firstStock);
      if (stage == 0 && present) maskUnranked(present, rows, firstStock, stocks);
      if (stage == 0) moveHistoryBack(firstBlock, blocks, rows);
      if (stage == 0 && pass != Pass::kPlain) copyRecursiveStates(firstBlock, blocks, pass);
      if (stage > 0) carryHistory(module_->spec.crossStages.data[stage - 1], firstBlock, blocks, rows);
      const Stage& code = (layout_.ticks ? layout_.ticks->stages : module_->variant.stages)[stage];
      code.run({nextRow_, rows, firstBlock, blocks, stocks, arrayRow * stocks_ + firstStock, arrayStride, arrays.inputs,
                arrays.outputs, bypassCache, layout_.columns.data(), layout_.states.data(), memory_.data(),
                scratchOf(seat), code.context, layout_.ticks ? layout_.rings.data() : nullptr});
      if (bypassCache) fenceWrites();
      // A tick's outputs are still in this thread's cache.
      if (rows == 1 && stage + 1 == module_->spec.crossStages.size)
        blankAbsent(arrays, arrayRow, 0, firstStock, stocks);
    });
    const Span<CrossJob> jobs = module_->spec.crossStages.data[stage];
    for (const CrossJob *first = jobs.begin(), *end; first != jobs.end(); first = end) {
      end = std::find_if(first, jobs.end(), [&](const CrossJob& job) { return job.kind != first->kind; });
      runCrossJobs(first, static_cast<int>(end - first), rows);
    }
  }

  // A library does not tell which stage stores which output. Whole rows are the quickest to fetch again from memory.
  const auto hasAbsent = [](RowPresence row) { return row.hasAbsent; };
  if (rows > 1 && std::any_of(rowPresence_.begin(), rowPresence_.begin() + rows, hasAbsent)) {
    executor_->forEach(rows, [&](int row, int) { blankAbsent(arrays, arrayRow, row, 0, stocks_); });
  }

  slide(rows);
  if (!statesIntact_) {
    for (State& state : layout_.states) state.intact = !state.region.scratch;
  }
  statesIntact_ = true;
}

// Only cross-sectional jobs read masks, and they lie between stages.
void Session::reserveMasks() {
  if (masks_ || module_->spec.crossStages.size == 1) return;
  masks_.emplace(size_t{1} * tileRows_ * layout_.blocks * layout_.vectorBytes, OtherMemory{memory_.size(), 0});
}

char* Session::maskOf(int row) const {
  if (!masks_ || !rowPresence_[row].hasUnranked) return nullptr;
  return masks_->data() + size_t{1} * row * layout_.blocks * layout_.vectorBytes;
}

void Session::summarizeRows(const uint8_t* present, int rows) {
  for (int row = 0; row < rows; ++row) {
    rowPresence_[row] = present ? summarizeRow(present + size_t{1} * row * stocks_, stocks_) : RowPresence{};
    if (rowPresence_[row].hasUnranked) reserveMasks();
  }
}

void Session::maskUnranked(const uint8_t* present, int rows, int firstStock, int stocks) const {
  for (int row = 0; row < rows; ++row, present += stocks_) {
    char* const mask = maskOf(row);
    if (!mask) continue;
    cross_.maskUnranked(module_->spec.dtype, present + firstStock, stocks, mask + firstStock * module_->elementBytes());
  }
}

// A stream's recursive operators come after the outputs, and keep their values: windows read them at a restore.
void Session::blankAbsent(const Arrays& arrays, size_t arrayRow, int row, int firstStock, int stocks) const {
  if (!rowPresence_[row].hasAbsent) return;
  const ModuleSpec& spec = module_->spec;
  const size_t firstCell = (arrayRow + row) * stocks_ + firstStock;
  cross_.blankAbsent(spec.dtype, {arrays.outputs, spec.outputs.size, arrays.present, firstCell, stocks});
}

void Session::slide(int rows) {
  for (SlidingColumn& sliding : layout_.sliding) {
    size_t& offset = layout_.columns[sliding.column].rows.offset;
    offset += rows * layout_.vectorBytes;
    sliding.head = static_cast<int>((offset - sliding.top) / layout_.vectorBytes);
  }
  for (const int column : layout_.wrapping) {
    Ring& ring = layout_.rings[column];
    const int slot = (ring.slot + ring.slots + rows) % ring.slots;
    layout_.columns[column].rows.offset += (slot - ring.slot) * ring.rowBytes;
    ring.slot = slot;
  }
  nextRow_ += rows;
}

void Session::copyRecursiveStates(int firstBlock, int blocks, Pass pass) const {
  for (const int state : layout_.recursiveStates) {
    const Region& region = layout_.states[state].region;
    char *from = at(region, firstBlock), *to = at(layout_.earlierStates[state], firstBlock);
    if (pass == Pass::kRepeated) std::swap(from, to);
    std::memcpy(to, from, blocks * region.blockStride);
  }
}

void Session::moveHistoryBack(int firstBlock, int blocks, int rows) const {
  for (const SlidingColumn& sliding : layout_.sliding) {
    if (sliding.head + rows <= sliding.capacity) continue;
    const Column& column = layout_.columns[sliding.column];
    const size_t bytes = column.history * layout_.vectorBytes;
    for (int block = firstBlock; block < firstBlock + blocks; ++block) {
      char* top = historyOf(column, block);
      std::memmove(top, top + sliding.head * layout_.vectorBytes - bytes, bytes);
    }
  }
}

// Time-series code does this for the columns that it writes.
void Session::carryHistory(Span<CrossJob> jobs, int firstBlock, int blocks, int rows) const {
  for (const CrossJob& job : jobs) {
    const Column& column = layout_.columns[job.result];
    const size_t bytes = column.history * layout_.vectorBytes;
    for (int block = firstBlock; block < firstBlock + blocks && column.carried; ++block) {
      char* oldest = at(column.rows, block) - bytes;
      std::memcpy(oldest, at(column.carry, block), bytes);
      std::memcpy(at(column.carry, block), oldest + rows * layout_.vectorBytes, bytes);
    }
  }
}

// The rows of jobs of one kind are dealt out together, so that a short tile still fills the lanes of a sort.
void Session::runCrossJobs(const CrossJob* jobs, int count, int rows) {
  const int total = count * rows, half = cross_.rowsAtOnce / 2;
  // Only a sort of codes gains from a full batch, and not if that leaves threads idle.
  const bool fills =
      jobs->kind == CrossKind::kRank && stocks_ <= kMaxCodedStocks && total > half * executor_->threads();
  const int perTask = fills ? cross_.rowsAtOnce : half;
  executor_->forEach((total + perTask - 1) / perTask, [&](int task, int seat) {
    CrossRow batch[kMaxCrossRows];
    const int size = std::min(perTask, total - task * perTask);
    for (int i = 0; i < size; ++i) {
      const CrossJob& job = jobs[(task * perTask + i) / rows];
      const ptrdiff_t row = (task * perTask + i) % rows, step = layout_.vectorBytes;
      const Region &x = layout_.columns[job.x.column].rows, &y = layout_.columns[job.y.column].rows;
      const Region& result = layout_.columns[job.result].rows;
      batch[i] = {firstRowOf(job.x) + row * step,
                  firstRowOf(job.y) + row * step,
                  at(result, 0) + row * step,
                  x.blockStride,
                  y.blockStride,
                  result.blockStride,
                  job.custom,
                  maskOf(static_cast<int>(row))};
    }
    cross_.run(module_->spec.dtype, jobs->kind, batch, size, stocks_, scratchOf(seat));
  });
}

}  // namespace factorc
