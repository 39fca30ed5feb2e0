#include "engine/stream.hpp"

#include <algorithm>
#include <cstring>

#include "engine/error.hpp"

namespace factorc {
namespace {

constexpr size_t kRowsAtOnce = 64;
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
      sources_(sourcesOf(module->spec)),
      ringStarts_(ringStartsOf(sources_)),
      rings_(ringStarts_.back() * rowBytes()),
      passing_(sources_.size() * kRowsAtOnce * rowBytes()),
      session_(module, executor_, universe.stocks, 1),
      tables_(module->spec) {}

void Stream::setBookmark(std::string text) {
  if (text.size() > kMaxTextBytes) {
    throw Error("LIMIT_EXCEEDED", "A bookmark can have " + std::to_string(kMaxTextBytes) + " bytes at most.");
  }
  bookmark_ = std::move(text);
}

char* Stream::keptRow(size_t source, int64_t row) const {
  return rings_.data() + (ringStarts_[source] + row % sources_[source].depth) * rowBytes();
}

// Runs the arrays in tables_, and keeps their rows.
void Stream::advance(Session& session, size_t rows) {
  const size_t inputs = module->spec.inputs.size;
  const auto recordedIn = [&](size_t source) -> void*& {
    return tables_.outputs[module->spec.outputs.size + source - inputs];
  };
  for (size_t source = inputs; source < sources_.size(); ++source) {
    recordedIn(source) = passing_.data() + source * kRowsAtOnce * rowBytes();
  }
  const int64_t first = session.nextRow();
  session.advance(tables_.view(rows));
  for (size_t source = 0; source < sources_.size(); ++source) {
    const char* values =
        static_cast<const char*>(source < inputs ? tables_.inputs[sources_[source].array] : recordedIn(source));
    for (size_t row = rows - sources_[source].rowsKept(rows); row < rows; ++row) {
      std::memcpy(keptRow(source, first + row), values + row * rowBytes(), rowBytes());
    }
  }
}

void Stream::finishTick(void* outputs) {
  for (size_t i = 0; i < module->spec.outputs.size; ++i)
    tables_.outputs[i] = static_cast<char*>(outputs) + i * rowBytes();
  advance(session_, 1);
}

void Stream::tick(const void* inputs, void* outputs) {
  for (size_t i = 0; i < module->spec.inputs.size; ++i)
    tables_.inputs[i] = static_cast<const char*>(inputs) + i * rowBytes();
  finishTick(outputs);
}

void Stream::warmUp(const void* const* history, size_t rows, void* outputs) {
  const auto pointAt = [&](size_t row) {
    for (size_t i = 0; i < module->spec.inputs.size; ++i)
      tables_.inputs[i] = static_cast<const char*>(history[i]) + row * rowBytes();
  };
  const size_t batchRows = rows > kFewestBatchRows ? rows - 1 : 0;
  if (batchRows > 0) {
    Session batch(module, executor_, universe.stocks,
                  batchTileRows(*module, universe.stocks, std::min(kRowsAtOnce, batchRows)));
    batch.continueFrom(session_);
    std::fill(tables_.outputs.begin(), tables_.outputs.end(), nullptr);
    for (size_t row = 0; row < batchRows; row += kRowsAtOnce) {
      pointAt(row);
      advance(batch, std::min(kRowsAtOnce, batchRows - row));
    }
    session_.continueFrom(batch);
  }
  for (size_t row = batchRows; row < rows; ++row) {
    pointAt(row);
    finishTick(outputs);
  }
}

std::string Stream::serialize() const {
  return writeSnapshot(
      *module, {rows(), universe.stocks, universe.symbols, bookmark_},
      [&](size_t source, int64_t row) { return keptRow(source, row); },
      [&](size_t source, int field, int stock) {
        return session_.field(sources_[source].recursive->state, field, stock);
      });
}

// No window depends on rows outside it, so replaying the sources' latest rows rebuilds all that later rows need.
void Stream::restore(const Snapshot& snapshot) {
  const std::vector<int> places = universe.placesIn(snapshot);
  const int64_t end = snapshot.header.rows, first = end - std::min(end, module->spec.stream->depth);
  const auto copyStock = [&](void* to, const char* savedRows, size_t savedRow, int stock, size_t bytes) {
    if (places[stock] < 0) {
      std::memset(to, 0xff, bytes);
    } else {
      std::memcpy(to, savedRows + (savedRow * snapshot.header.stocks + places[stock]) * bytes, bytes);
    }
  };
  for (size_t source = 0; source < sources_.size(); ++source) {
    const int64_t kept = sources_[source].rowsKept(end);
    const size_t bytes = module->elementBytes();
    for (int64_t row = 0; row < kept; ++row) {
      char* to = keptRow(source, end - kept + row);
      for (int stock = 0; stock < universe.stocks; ++stock)
        copyStock(to + stock * bytes, snapshot.series[source].rows, row, stock, bytes);
    }
  }

  Session replay(module, executor_, universe.stocks,
                 batchTileRows(*module, universe.stocks, std::min<size_t>(kRowsAtOnce, end - first)), first);
  ArrayTables tables(module->spec);
  for (int64_t start = first; start < end; start += kRowsAtOnce) {
    const int64_t stop = std::min<int64_t>(start + kRowsAtOnce, end);
    for (size_t source = 0; source < sources_.size(); ++source) {
      char* to = passing_.data() + source * kRowsAtOnce * rowBytes();
      tables.inputs[sources_[source].array] = to;
      for (int64_t row = start; row < stop; ++row, to += rowBytes()) {
        if (end - row > sources_[source].depth) {
          std::memset(to, 0xff, rowBytes());
        } else {
          std::memcpy(to, keptRow(source, row), rowBytes());
        }
      }
    }
    replay.advance(tables.view(stop - start));
  }
  session_.continueFrom(replay);

  for (size_t source = 0; source < sources_.size(); ++source) {
    for (int field = 0; field < sources_[source].fields(); ++field) {
      for (int stock = 0; stock < universe.stocks; ++stock) {
        copyStock(&session_.field(sources_[source].recursive->state, field, stock), snapshot.series[source].fields,
                  field, stock, sizeof(double));
      }
    }
  }
  bookmark_ = snapshot.header.bookmark;
}

}  // namespace factorc
