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
  SnapshotValues values;
  values.row = [&](size_t source, int64_t row) { return keptRow(source, row); };
  values.field = [&](size_t source, int field, int stock, bool earlier) {
    const int state = sources_[source].recursive->state;
    return earlier ? session_.earlierField(state, field, stock) : session_.field(state, field, stock);
  };
  values.present = [&](int64_t row) { return keptPresent(row); };
  return writeSnapshot(*module, {version_, rows(), universe.stocks, universe.symbols, bookmark_}, values);
}

// No window depends on rows outside it, so replaying the sources' latest rows rebuilds all that later rows need.
void Stream::restore(const Snapshot& snapshot) {
  const std::vector<int> places = universe.placesIn(snapshot);
  restoreRows(snapshot, places);
  restoreScales(snapshot, places);
  restorePresent(snapshot, places);
  std::vector<uint8_t> present(kRowsAtOnce * universe.stocks);

  // The last row is replayed as a tick, so that it can be revised.
  const bool ticks = holdsLastRow(snapshot.header.version) && snapshot.header.rows > 0;
  const int64_t end = snapshot.header.rows - ticks, first = end - std::min(end, module->spec.stream->depth);
  Session replay(module, executor_, universe.stocks,
                 batchTileRows(*module, universe.stocks, std::min<size_t>(kRowsAtOnce, end - first)), first);
  for (int64_t start = first; start < end; start += kRowsAtOnce) {
    const int64_t stop = std::min<int64_t>(start + kRowsAtOnce, end);
    replay.advance(recall(snapshot, start, stop, present.data()).view(stop - start));
  }
  session_.continueFrom(replay);
  if (ticks) {
    restoreFields(snapshot, places, true);
    session_.advanceRow(recall(snapshot, end, end + 1, present.data()).view(1));
  }
  restoreFields(snapshot, places, false);
  bookmark_ = snapshot.header.bookmark;
  if (!holdsLastRow(snapshot.header.version)) version_ = snapshot.header.version;
}

void Stream::restoreRows(const Snapshot& snapshot, const std::vector<int>& places) {
  const size_t bytes = module->elementBytes();
  for (size_t source = 0; source < firstScale_; ++source) {
    const Snapshot::Series& saved = snapshot.series[source];
    for (int64_t row = saved.firstRow; row < snapshot.header.rows; ++row) {
      const char* from = saved.rows + (row - saved.firstRow) * snapshot.header.stocks * bytes;
      char* to = keptRow(source, row);
      for (int stock = 0; stock < universe.stocks; ++stock) copyValue(to + stock * bytes, from, places[stock], bytes);
    }
  }
}

// What the snapshot lacks stays 1.
void Stream::restoreScales(const Snapshot& snapshot, const std::vector<int>& places) {
  const size_t bytes = module->elementBytes();
  const int64_t end = snapshot.header.rows;
  for (size_t source = firstScale_; source < sources_.size(); ++source) {
    const Snapshot::Series& saved = snapshot.series[source];
    // Another instrument's scale is the same for every stock, and so for a new one.
    const int newPlace = std::strchr(module->spec.inputs.data[sources_[source].array], '@') ? 0 : -1;
    for (int64_t row = std::max(saved.firstRow, end - sources_[source].depth); row < end; ++row) {
      const char* from = saved.rows + (row - saved.firstRow) * snapshot.header.stocks * bytes;
      char* to = keptRow(source, row);
      for (int stock = 0; stock < universe.stocks; ++stock) {
        const int place = places[stock] < 0 ? newPlace : places[stock];
        if (place >= 0) copyValue(to + stock * bytes, from, place, bytes);
      }
    }
  }
}

// A new stock has no earlier bars. The others have one wherever the snapshot does not tell.
void Stream::restorePresent(const Snapshot& snapshot, const std::vector<int>& places) {
  const Snapshot::Series& saved = snapshot.present;
  const int64_t end = snapshot.header.rows;
  for (int64_t row = end - std::min(presentDepth_, end); row < end; ++row) {
    const char* from = row < saved.firstRow ? nullptr : saved.rows + (row - saved.firstRow) * snapshot.header.stocks;
    uint8_t* to = keptPresent(row);
    for (int stock = 0; stock < universe.stocks; ++stock) {
      to[stock] = places[stock] < 0 ? kNoBar : from ? static_cast<Presence>(from[places[stock]]) : kBar;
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
// `present` is room for as many rows.
ArrayTables Stream::recall(const Snapshot& snapshot, int64_t first, int64_t end, uint8_t* present) const {
  ArrayTables tables(module->spec);
  for (int64_t row = first; row < end && presentDepth_ > 0; ++row) {
    std::memcpy(present + (row - first) * universe.stocks, keptPresent(row), universe.stocks);
    tables.present = present;
  }
  for (size_t source = 0; source < sources_.size(); ++source) {
    char* to = passingRows(source);
    tables.inputs[sources_[source].array] = to;
    for (int64_t row = first; row < end; ++row, to += rowBytes()) {
      if (source < firstScale_ && row < snapshot.series[source].firstRow) {
        std::memset(to, 0xff, rowBytes());
      } else {
        std::memcpy(to, keptRow(source, row), rowBytes());
      }
    }
  }
  return tables;
}

}  // namespace factorc
