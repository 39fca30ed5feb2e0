// Operators that depend on every earlier row.
#pragma once

#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

template <class Statistic>
constexpr StateSpec expandingState() {
  return {sizeof(typename Statistic::Summary) / sizeof(typename Statistic::Vector), 0};
}

// A statistic of all rows so far: a summary that is never reset.
template <class Statistic, class V = typename Statistic::Vector>
void expand(const Rows<V>& rows, const Window& window) {
  using Summary = typename Statistic::Summary;
  using A = typename Summary::Value;
  const A unused = all<A>(0);
  Summary* kept = static_cast<Summary*>(rows.state);
  Summary summary = rows.intact ? *kept : Summary::open(unused, unused);
  for (int t = 0; t < rows.count; ++t) {
    summary.template add<false>(convert<A>(rows.x[t]), unused, unused);
    rows.out[t] = Statistic::conclude(summary, rows.x + t, rows.x + t, unused, window);
  }
  *kept = summary;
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
void expMovingAverage(const Rows<V>& rows, const Window& window) {
  using A = Wide<V>;
  const double span = window.parameter;
  const A zero = all<A>(0), decay = all<A>((span - 1) / (span + 1));
  auto* kept = static_cast<MovingAverage<V>*>(rows.state);
  MovingAverage<V> average = rows.intact ? *kept : MovingAverage<V>{all<A>(kMissing), zero};
  for (int t = 0; t < rows.count; ++t) {
    const A value = convert<A>(rows.x[t]);
    const A moved = select(isNan(average.latest), zero, decay * (average.distance + (average.latest - value)));
    average = {select(isFinite(value), value, average.latest), select(isFinite(value), moved, average.distance)};
    rows.out[t] = convert<V>(average.latest + average.distance);
  }
  *kept = average;
}

}  // namespace factorc::FACTORC_ISA
