// A stream to a snapshot, and back.
#include <algorithm>
#include <cstring>

#include "engine/stream.hpp"

namespace factorc {
namespace {

// Copies one stock's value from a saved row. A stock with no place in it is missing; all ones is a NaN in both dtypes.
void copyValue(void* to, const char* savedRow, int place, size_t bytes) {
  if (place < 0) {
    std::memset(to, 0xff, bytes);
  } else {
    std::memcpy(to, savedRow + place * bytes, bytes);
  }
}

}  // namespace

std::string Stream::serialize() const {
  return writeSnapshot(
      *module, {version_, rows(), universe.stocks, universe.symbols, bookmark_},
      [&](size_t source, int64_t row) { return keptRow(source, row); },
      [&](size_t source, int field, int stock, bool earlier) {
        const int state = sources_[source].recursive->state;
        return earlier ? session_.earlierField(state, field, stock) : session_.field(state, field, stock);
      });
}

// No window depends on rows outside it, so replaying the sources' latest rows rebuilds all that later rows need.
void Stream::restore(const Snapshot& snapshot) {
  const std::vector<int> places = universe.placesIn(snapshot);
  restoreRows(snapshot, places);

  // The last row is replayed as a tick, so that it can be revised.
  const bool ticks = holdsLastRow(snapshot.header.version) && snapshot.header.rows > 0;
  const int64_t end = snapshot.header.rows - ticks, first = end - std::min(end, module->spec.stream->depth);
  Session replay(module, executor_, universe.stocks,
                 batchTileRows(*module, universe.stocks, std::min<size_t>(kRowsAtOnce, end - first)), first);
  for (int64_t start = first; start < end; start += kRowsAtOnce) {
    const int64_t stop = std::min<int64_t>(start + kRowsAtOnce, end);
    replay.advance(recall(snapshot, start, stop).view(stop - start));
  }
  session_.continueFrom(replay);
  if (ticks) {
    restoreFields(snapshot, places, true);
    session_.advanceRow(recall(snapshot, end, end + 1).view(1));
  }
  restoreFields(snapshot, places, false);
  bookmark_ = snapshot.header.bookmark;
  version_ = snapshot.header.version;
}

void Stream::restoreRows(const Snapshot& snapshot, const std::vector<int>& places) {
  const size_t bytes = module->elementBytes();
  for (size_t source = 0; source < sources_.size(); ++source) {
    const Snapshot::Series& saved = snapshot.series[source];
    for (int64_t row = saved.firstRow; row < snapshot.header.rows; ++row) {
      const char* from = saved.rows + (row - saved.firstRow) * snapshot.header.stocks * bytes;
      char* to = keptRow(source, row);
      for (int stock = 0; stock < universe.stocks; ++stock) copyValue(to + stock * bytes, from, places[stock], bytes);
    }
  }
}

// Sets the recursive operators' states to those after the snapshot's last row, or before it.
void Stream::restoreFields(const Snapshot& snapshot, const std::vector<int>& places, bool earlier) {
  for (size_t source = 0; source < sources_.size(); ++source) {
    const char* from = earlier ? snapshot.series[source].earlierFields : snapshot.series[source].fields;
    for (int field = 0; field < sources_[source].fields(); ++field, from += snapshot.header.stocks * sizeof(double)) {
      const int state = sources_[source].recursive->state;
      for (int stock = 0; stock < universe.stocks; ++stock)
        copyValue(&session_.field(state, field, stock), from, places[stock], sizeof(double));
    }
  }
}

// Lays out some restored rows of every source as inputs. Those that the snapshot does not hold are missing.
ArrayTables Stream::recall(const Snapshot& snapshot, int64_t first, int64_t end) const {
  ArrayTables tables(module->spec);
  for (size_t source = 0; source < sources_.size(); ++source) {
    char* to = passingRows(source);
    tables.inputs[sources_[source].array] = to;
    for (int64_t row = first; row < end; ++row, to += rowBytes()) {
      if (row < snapshot.series[source].firstRow) {
        std::memset(to, 0xff, rowBytes());
      } else {
        std::memcpy(to, keptRow(source, row), rowBytes());
      }
    }
  }
  return tables;
}

}  // namespace factorc
