// The base of statistics that square their values. A float32 square overflows past about 1e19 and vanishes under about
// 1e-19; the few windows where that may have happened are computed again in float64.
#pragma once

#include "kernels/windows/power_sums.hpp"

namespace factorc::FACTORC_ISA {

template <template <class, unsigned> class Statistic, class V, unsigned Mode>
struct Squaring : Summarized<Statistic<V, Mode>, V, Mode> {
  using Base = Summarized<Statistic<V, Mode>, V, Mode>;

  template <class Summary, class Series>
  FACTORC_INLINE static V conclude(const Summary& summary, Series x, Series y, typename Base::A time, Window window) {
    V value = Base::conclude(summary, x, y, time, window);
    if constexpr (kIsFloat32<typename Base::A>) {
      const auto doubtX = outOfRange(summary.template sum<kXX>(), summary.pivotX());
      typename V::Mask doubtY{};
      if constexpr (Summary::kPartner == Partner::kSeries) {
        doubtY = outOfRange(summary.template sum<kYY>(), summary.pivotY());
      }
      if (__builtin_expect(any(doubtX | doubtY), 0)) value = recompute(value, doubtX, doubtY, x, y, window);
    }
    return value;
  }

 private:
  // Beside a pivot of ordinary size, any distance that is not zero has a square that float32 can hold.
  FACTORC_INLINE static typename V::Mask outOfRange(V squares, V pivot) {
    // With gaps, NaN can only come from an overflow; without, it is a missing window.
    const auto huge = Mode & kGaps ? ~(abs(squares) <= all<V>(0x1p100)) : all<V>(0x1p100) < squares;
    return huge | ((squares < all<V>(0x1p-100)) & (abs(pivot) < all<V>(0x1p-24)));
  }

  template <class Series>
  FACTORC_NOINLINE static V recompute(V value, typename V::Mask doubtX, typename V::Mask doubtY, Series x, Series y,
                                      Window window) {
    // Windows of zeros are common, and already right.
    const auto doubt = (doubtX & hasNonZero(x, window)) | (doubtY & hasNonZero(y, window));
    if (!any(doubt)) return value;
    using Precise = Statistic<V, (Mode & kWhole ? kGaps : Mode) | kPrecise>;
    return select(doubt, directValue<Precise>(x, y, window), value);
  }

  template <class Series>
  FACTORC_INLINE static typename V::Mask hasNonZero(Series x, Window window) {
    V largest = all<V>(0);
    for (int age = 0; age < window.length; ++age) largest = greater(abs(x[-age]), largest);
    return all<V>(0) < largest;
  }
};

// n times the sum of (a - mean a) * (b - mean b). It is exact for small whole numbers, so their ties survive.
template <class A>
FACTORC_INLINE A scaledComoment(A n, A sumA, A sumB, A sumAB) {
  return fnma(sumA, sumB, n * sumAB);
}

// Exactly 1 for equal sides and over two points; missing if a side is flat.
template <class A>
FACTORC_INLINE A squaredCorrelation(A n, A xx, A yy, A xy) {
  // float64 has nothing wider to fall back on, so squares that overflow it give missing.
  if constexpr (!kIsFloat32<A>) xx = finiteOrMissing(xx), yy = finiteOrMissing(yy);
  const A one = all<A>(1), square = lesser(one, (xy / xx) * (xy / yy));
  return select((n == all<A>(2)) & (all<A>(0) < square), one, square);
}

}  // namespace factorc::FACTORC_ISA
