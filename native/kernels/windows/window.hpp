// What every window statistic shares.
//
// Most are a Summary of some rows and a `finish` that turns the summary of a whole window into its value:
//   Summary::open(x, y)       an empty summary; x and y are of a row inside every window that it will serve
//   kOpensWithRow             false if `open` ignores that row
//   add<Older>(x, y, time)    takes in one more row, older or newer than those it holds
//   part()                    what must be stored to merge it later
//   merged(older, part)       itself plus `part`, which was taken from `older` at some point
//   forEachField(visit)       for expanding statistics: all that it holds, the count first
//   With<Other>               a summary that serves its statistics and the other's, with the same bits
#pragma once

#include "kernels/kernel.hpp"

namespace factorc::FACTORC_ISA {

// The flags of a statistic. Without kGaps, one invalid row makes the window missing, so nothing needs counting.
constexpr unsigned kFull = 0;
constexpr unsigned kGaps = 1;
// For long windows: float32 adds up in float64, and float64 with compensation.
constexpr unsigned kPrecise = 2;
// Stands in for kGaps, with the same bits, where each lane's rows are all valid or all NaN.
constexpr unsigned kWhole = 4;

// The vector type that a statistic computes in.
template <class V, unsigned Mode>
using Working = std::conditional_t<(Mode & kPrecise) != 0, Wide<V>, V>;

// A window's newest row: its value, and its time as the summary counts it.
template <class A>
struct Newest {
  A x;
  A time;
};

// Summarizes the window that ends at x[0] and y[0]. Unrolling pays where the length is a small constant. A Series is
// a pointer, or anything else that gives earlier rows at negative indices.
template <class Summary, bool Unrolled = false, class Series>
FACTORC_INLINE Summary summarize(Series x, Series y, int length) {
  using A = typename Summary::Value;
  Summary summary = Summary::open(convert<A>(x[0]), convert<A>(y[0]));
  if constexpr (Unrolled) {
    FACTORC_UNROLL for (int age = 0; age < length; ++age) {
      summary.template add<true>(convert<A>(x[-age]), convert<A>(y[-age]), all<A>(-age));
    }
  } else {
    A time = all<A>(0);
    for (ptrdiff_t t = 0; t > -length; --t, time = time - all<A>(1)) {
      summary.template add<true>(convert<A>(x[t]), convert<A>(y[t]), time);
    }
  }
  return summary;
}

// One window, out of line.
template <class Statistic, class Series>
FACTORC_NOINLINE auto directValue(Series x, Series y, const Window& window) {
  return Statistic::direct(x, y, window);
}

// The base of statistics that are a Summary and a `finish`.
template <class Statistic, class V, unsigned Mode>
struct Summarized {
  using Vector = V;
  using A = Working<V, Mode>;

  template <class Summary, class Series>
  FACTORC_INLINE static V conclude(const Summary& summary, Series x, Series, A time, Window window) {
    A value = Statistic::finish(summary, Newest<A>{convert<A>(x[0]), time}, window);
    if constexpr (Mode & kGaps) value = onlyWhere(all<A>(window.minPeriods) <= summary.count(window), value);
    return convert<V>(value);
  }

  // The value of the window that ends at x[0] and y[0], from its rows alone.
  template <bool Unrolled = false, class Series>
  FACTORC_INLINE static V direct(Series x, Series y, Window window) {
    const auto summary = summarize<typename Statistic::Summary, Unrolled>(x, y, window.length);
    return Statistic::conclude(summary, x, y, all<A>(0), window);
  }
};

}  // namespace factorc::FACTORC_ISA
