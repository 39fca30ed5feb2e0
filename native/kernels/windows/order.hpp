// Statistics that compare each row of the window with another, and so have no summary.
#pragma once

#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

template <class V, unsigned Mode>
struct TimeRank {
  using Vector = V;
  using A = V;
  static constexpr bool kOnlyCounts = (Mode & kGaps) != 0;
  template <bool Unrolled = false>
  FACTORC_INLINE static V direct(const V* x, const V*, Window window) {
    const V zero = all<V>(0), one = all<V>(1), newest = x[0];
    // `tally` counts valid rows, or in a full window turns NaN at the first invalid one.
    V below = one, notAbove = one, tally = Mode & kGaps ? one : zero;
    _Pragma("GCC unroll 5") for (ptrdiff_t age = 1; age < window.length; ++age) {
      V value = x[-age];
      if constexpr (Mode & kGaps) {
        value = finiteOrMissing(value);
        tally = addWhere(value == value, tally, one);
      } else {
        tally = tally | (value - value);
      }
      below = addWhere(value < newest, below, one);
      notAbove = addWhere(value <= newest, notAbove, one);
    }
    const auto enough = Mode & kGaps ? all<V>(window.minPeriods) <= tally : tally == zero;
    return onlyWhere(enough & isFinite(newest), (below + notAbove) * all<V>(0.5));
  }
};

template <class V, unsigned Mode>
struct Drawdown {
  using Vector = V;
  using A = V;
  template <bool Unrolled = false>
  FACTORC_INLINE static V direct(const V* x, const V*, Window window) {
    V peak = all<V>(-kInfinity), worst = all<V>(0), valid = all<V>(0);
    for (int age = window.length - 1; age >= 0; --age) {
      // Adding zero turns -0 into 0, so that a fall from either is the same.
      const V value = finiteOrMissing(x[-age]) + all<V>(0);
      valid = addWhere(value == value, valid, all<V>(1));
      peak = greater(value, peak);
      worst = greater((peak - value) / peak, worst);
    }
    return onlyWhere(all<V>(window.minPeriods) <= valid, worst);
  }
};

}  // namespace factorc::FACTORC_ISA
