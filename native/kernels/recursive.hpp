// Operators that depend on every earlier row.
//
// Their states are fields of doubles that start as NaN. Snapshots store those fields, so their order and meaning are
// part of the format in docs/streaming.md.
#pragma once

#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
constexpr StateSpec recursiveState(int fields) {
  return {static_cast<int32_t>(fields * sizeof(Wide<V>) / sizeof(V)), 0};
}

// A statistic of all rows so far: a summary that is never reset. The first field is its count; a trend's last is the
// time.
template <class Statistic, bool Timed = false, class V = typename Statistic::Vector>
void expand(const Rows<V>& rows, const Window& window) {
  using Summary = typename Statistic::Summary;
  using A = typename Summary::Value;
  const A unused = all<A>(0);
  Wide<V>* const fields = static_cast<Wide<V>*>(rows.state);
  const auto fresh = isNan(convert<A>(fields[0]));
  Summary summary = Summary::open(all<A>(kMissing), all<A>(kMissing));
  Wide<V>* field = fields;
  summary.forEachField([&](A& value) { value = select(fresh, value, convert<A>(*field++)); });
  A time = Timed ? select(fresh, unused, convert<A>(*field)) : unused;
  for (int t = 0; t < rows.count; ++t, time = time + all<A>(1)) {
    summary.template add<false>(convert<A>(rows.x[t]), unused, time);
    rows.out[t] = Statistic::conclude(summary, rows.x + t, rows.x + t, time, window);
  }
  field = fields;
  summary.forEachField([&](A value) { *field++ = convert<Wide<V>>(value); });
  if constexpr (Timed) *field = time;
}

// The fields are the latest value and the average's distance from it, so that the average does not stall far from zero.
template <class V>
void expMovingAverage(const Rows<V>& rows, const Window& window) {
  using A = Wide<V>;
  const double span = window.parameter;
  const A zero = all<A>(0), decay = all<A>((span - 1) / (span + 1));
  A* const fields = static_cast<A*>(rows.state);
  A latest = fields[0], distance = fields[1];
  for (int t = 0; t < rows.count; ++t) {
    const A value = convert<A>(rows.x[t]);
    const A moved = select(isNan(latest), zero, decay * (distance + (latest - value)));
    latest = select(isFinite(value), value, latest);
    distance = select(isFinite(value), moved, distance);
    rows.out[t] = convert<V>(latest + distance);
  }
  fields[0] = latest, fields[1] = distance;
}

// An Accumulator's one field is its last result, and a Recurrence has such a field for each of its states.
template <class V>
FACTORC_INLINE V loadAccumulator(const Tile& tile, int state, int block, int field) {
  return convert<V>(stateOf<Wide<V>>(tile, state, block)[field]);
}

template <class V>
FACTORC_INLINE void saveAccumulator(const Tile& tile, int state, int block, int field, V last) {
  stateOf<Wide<V>>(tile, state, block)[field] = convert<Wide<V>>(last);
}

}  // namespace factorc::FACTORC_ISA
