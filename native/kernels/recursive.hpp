// Operators that depend on every earlier row.
#pragma once

#include "kernels/tile.hpp"
#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

template <class Statistic>
constexpr StateSpec expandingState() {
  return {sizeof(typename Statistic::Summary) / sizeof(typename Statistic::Vector), 0};
}

// A statistic of all rows so far: a summary that is never reset.
template <class Statistic>
FACTORC_NOINLINE void expand(const Tile& tile, int result, Operand operand, int minPeriods, int state) {
  using V = typename Statistic::Vector;
  using Summary = typename Statistic::Summary;
  using A = typename Summary::Value;
  const A unused = all<A>(0);
  writeColumn<V>(tile, result, [&](int block, V* out) {
    const V* x = rowsOf<V>(tile, operand, block);
    Summary* kept = stateOf<Summary>(tile, state, block);
    Summary summary = tile.states[state].intact ? *kept : Summary::open(unused, unused);
    for (int t = 0; t < tile.rows; ++t) {
      summary.template add<false>(convert<A>(x[t]), unused, unused);
      out[t] = Statistic::conclude(summary, x + t, x + t, unused, {0, minPeriods});
    }
    *kept = summary;
  });
}

// The average is held as its distance from the latest value, so that it does not stall far from zero.
template <class V>
struct MovingAverage {
  Wide<V> latest, distance;
};

template <class V>
constexpr StateSpec movingAverageState() {
  return {sizeof(MovingAverage<V>) / sizeof(V), 0};
}

template <class V>
FACTORC_NOINLINE void expMovingAverage(const Tile& tile, int result, Operand operand, double span, int state) {
  using A = Wide<V>;
  const A zero = all<A>(0), decay = all<A>((span - 1) / (span + 1));
  writeColumn<V>(tile, result, [&](int block, V* out) {
    const V* x = rowsOf<V>(tile, operand, block);
    auto* kept = stateOf<MovingAverage<V>>(tile, state, block);
    MovingAverage<V> average = tile.states[state].intact ? *kept : MovingAverage<V>{all<A>(kMissing), zero};
    for (int t = 0; t < tile.rows; ++t) {
      const A value = convert<A>(x[t]);
      const A moved = select(isNan(average.latest), zero, decay * (average.distance + (average.latest - value)));
      average = {select(isFinite(value), value, average.latest), select(isFinite(value), moved, average.distance)};
      out[t] = convert<V>(average.latest + average.distance);
    }
    *kept = average;
  });
}

}  // namespace factorc::FACTORC_ISA
