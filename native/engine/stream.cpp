#include "engine/stream.hpp"

#include <algorithm>
#include <cstring>

#include "engine/error.hpp"

namespace factorc {
namespace {

// Under this many rows, moving the history to a batch and back costs more than ticking.
constexpr size_t kFewestBatchRows = 8;

std::vector<size_t> ringStartsOf(const std::vector<Source>& sources) {
  std::vector<size_t> starts = {0};
  for (const Source& source : sources) starts.push_back(starts.back() + source.depth);
  return starts;
}

}  // namespace

std::shared_ptr<Stream> Stream::open(std::shared_ptr<const Module> module, std::shared_ptr<Executor> executor,
                                     size_t stocks, std::vector<std::string> symbols,
                                     std::optional<std::string_view> bytes) {
  if (!module->spec.stream) {
    throw Error("INVALID_ARGUMENT", "The module has the TS layout. Compile it with the layout STREAM.");
  }
  std::optional<Snapshot> snapshot;
  if (bytes) snapshot.emplace(*module, *bytes);
  Universe universe(stocks, std::move(symbols), snapshot ? &*snapshot : nullptr);
  std::shared_ptr<Stream> stream(new Stream(std::move(module), std::move(executor), std::move(universe)));
  if (snapshot) stream->restore(*snapshot);
  return stream;
}

Stream::Stream(std::shared_ptr<const Module> streamModule, std::shared_ptr<Executor> executor, Universe stocks)
    : module(std::move(streamModule)),
      universe(std::move(stocks)),
      executor_(std::move(executor)),
      sources_(sourcesOf(module->spec, kSnapshotVersion)),
      ringStarts_(ringStartsOf(sources_)),
      rings_(ringStarts_.back() * rowBytes(), {0, tickBytes()}),
      passing_(sources_.size() * kRowsAtOnce * rowBytes(), {rings_.size(), tickBytes()}),
      session_(module, executor_, universe.stocks, 1, 0, {rings_.size() + passing_.size(), tickBytes()}),
      tables_(module->spec) {
  const size_t inputs = module->spec.inputs.size, outputs = module->spec.outputs.size;
  for (size_t source = inputs; source < sources_.size(); ++source) {
    // A row that is not kept need not be stored.
    if (sources_[source].depth > 0) tables_.outputs[outputs + source - inputs] = passingRows(source);
  }
}

void Stream::setBookmark(std::string text) {
  if (text.size() > kMaxTextBytes) {
    throw Error("LIMIT_EXCEEDED", "A bookmark can have " + std::to_string(kMaxTextBytes) + " bytes at most.");
  }
  bookmark_ = std::move(text);
}

char* Stream::keptRow(size_t source, int64_t row) const {
  return rings_.data() + (ringStarts_[source] + row % sources_[source].depth) * rowBytes();
}

// Keeps the sources' rows that have just been run from tables_, the last of which is the one before `end`.
void Stream::keepRows(int64_t end, size_t rows) {
  for (size_t source = 0; source < sources_.size(); ++source) {
    const Source& from = sources_[source];
    const char* values = from.recursive ? passingRows(source) : static_cast<const char*>(tables_.inputs[from.array]);
    for (size_t row = rows - from.rowsKept(rows); row < rows; ++row) {
      std::memcpy(keptRow(source, end - rows + row), values + row * rowBytes(), rowBytes());
    }
  }
}

void Stream::pointAtInputs(const void* inputs) {
  for (size_t i = 0; i < module->spec.inputs.size; ++i)
    tables_.inputs[i] = static_cast<const char*>(inputs) + i * rowBytes();
}

// Null if they are not wanted.
void Stream::pointAtOutputs(void* outputs) {
  for (size_t i = 0; i < module->spec.outputs.size; ++i)
    tables_.outputs[i] = outputs ? static_cast<char*>(outputs) + i * rowBytes() : nullptr;
}

void Stream::finishTick(void* outputs) {
  pointAtOutputs(outputs);
  session_.advanceRow(tables_.view(1));
  keepRows(rows(), 1);
  version_ = kSnapshotVersion;
}

void Stream::tick(const void* inputs, void* outputs) {
  pointAtInputs(inputs);
  finishTick(outputs);
}

void Stream::checkRevisable() const {
  if (rows() == 0) throw Error("NOT_RUN_YET", "There is no row to revise yet. Run the first row, then revise it.");
  if (holdsLastRow(version_)) return;
  throw Error("SNAPSHOT_MISMATCH",
              "The latest row cannot be revised: it comes from a snapshot of format version 1, which does not hold the "
              "state before that row. Run the next row first, or warm up from history.");
}

void Stream::revise(const void* inputs, void* outputs) {
  checkRevisable();
  pointAtInputs(inputs);
  pointAtOutputs(outputs);
  session_.repeatRow(tables_.view(1));
  keepRows(rows(), 1);
}

// The last row is always a tick, so that it can be revised.
void Stream::warmUp(const void* const* history, size_t rows, void* outputs) {
  const auto pointAt = [&](size_t row) {
    for (size_t i = 0; i < module->spec.inputs.size; ++i)
      tables_.inputs[i] = static_cast<const char*>(history[i]) + row * rowBytes();
  };
  const size_t batchRows = rows > kFewestBatchRows ? rows - 1 : 0;
  if (batchRows > 0) {
    Session batch(module, executor_, universe.stocks,
                  batchTileRows(*module, universe.stocks, std::min(kRowsAtOnce, batchRows)), 0,
                  {rings_.size() + passing_.size() + session_.bytes(), tickBytes()});
    batch.continueFrom(session_);
    pointAtOutputs(nullptr);
    for (size_t row = 0; row < batchRows; row += kRowsAtOnce) {
      const size_t count = std::min(kRowsAtOnce, batchRows - row);
      pointAt(row);
      batch.advance(tables_.view(count));
      keepRows(batch.nextRow(), count);
    }
    session_.continueFrom(batch);
  }
  for (size_t row = batchRows; row < rows; ++row) {
    pointAt(row);
    finishTick(outputs);
  }
}

}  // namespace factorc
