// Least squares on the row number. Gaps keep their spacing.
#pragma once

#include "kernels/windows/squares.hpp"
#include "kernels/windows/sums.hpp"

namespace factorc::FACTORC_ISA {

template <class A>
struct Fit {
  A n, times, timeSpread, comoment;

  template <class Summary>
  FACTORC_INLINE Fit(const Summary& summary, A newestTime, Window window)
      : n(summary.count(window)), times(sumOfTimes(summary, newestTime, window)) {
    if constexpr (Summary::template kHas<kYY>) {
      timeSpread = scaledComoment(n, times, times, summary.template sum<kYY>());
    } else {
      const double square = 1.0 * window.length * window.length;
      timeSpread = all<A>(square * (square - 1) / 12);
    }
    comoment = scaledComoment(n, summary.template sum<kX>(), times, summary.template sum<kXY>());
  }

  FACTORC_INLINE A slope() const { return comoment / timeSpread; }
};

template <class V, unsigned Mode>
struct Slope : Summarized<Slope<V, Mode>, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode, kX | kY | kYY | kXY, Partner::kTime>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A> newest, Window window) {
    return finiteOrMissing(Fit<A>(summary, newest.time, window).slope());
  }
};

template <class V, unsigned Mode>
struct Residual : Summarized<Residual<V, Mode>, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = typename Slope<V, Mode>::Summary;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A> newest, Window window) {
    const Fit<A> fit(summary, newest.time, window);
    const A fitted = fma(fit.slope(), fma(fit.n, newest.time, neg(fit.times)), summary.template sum<kX>()) / fit.n;
    return finiteOrMissing((newest.x - summary.pivotX()) - fitted);
  }
};

template <class V, unsigned Mode>
struct RSquare : Squaring<RSquare, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode, kX | kXX | kY | kYY | kXY, Partner::kTime>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A> newest, Window window) {
    const Fit<A> fit(summary, newest.time, window);
    const A x = summary.template sum<kX>();
    return squaredCorrelation(fit.n, scaledComoment(fit.n, x, x, summary.template sum<kXX>()), fit.timeSpread,
                              fit.comoment);
  }
};

}  // namespace factorc::FACTORC_ISA
