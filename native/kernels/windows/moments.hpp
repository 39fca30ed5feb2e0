// Variance, standard deviation, skew and kurtosis. The compiler raises minPeriods to what each needs.
#pragma once

#include "kernels/windows/squares.hpp"

namespace factorc::FACTORC_ISA {

template <class V, unsigned Mode>
struct Variance : Squaring<Variance, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode, kX | kXX>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A>, Window window) {
    const A n = summary.count(window), x = summary.template sum<kX>();
    return finiteOrMissing(scaledComoment(n, x, x, summary.template sum<kXX>()) / (n * (n - all<A>(1))));
  }
};

template <class V, unsigned Mode>
struct Stddev : Squaring<Stddev, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = typename Variance<V, Mode>::Summary;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A> newest, Window window) {
    return sqrt(Variance<V, Mode>::finish(summary, newest, window));
  }
};

// Higher powers cancel heavily and leave float32's range early, so these two are precise at any length.
template <class V, unsigned Mode>
struct Skew : Summarized<Skew<V, Mode>, V, Mode | kPrecise> {
  using A = Wide<V>;
  using Summary = PowerSums<V, Mode | kPrecise, kX | kXX | kXXX>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A>, Window window) {
    const A n = summary.count(window), x = summary.template sum<kX>(), xx = summary.template sum<kXX>();
    const A mean = x / n, second = fnma(mean, x, xx);
    const A third = fnma(mean, fma(all<A>(2), second, xx), summary.template sum<kXXX>());
    return finiteOrMissing(n * sqrt((n - all<A>(1)) / second) * (third / second) / (n - all<A>(2)));
  }
};

template <class V, unsigned Mode>
struct Kurtosis : Summarized<Kurtosis<V, Mode>, V, Mode | kPrecise> {
  using A = Wide<V>;
  using Summary = PowerSums<V, Mode | kPrecise, kX | kXX | kXXX | kXXXX>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A>, Window window) {
    const A one = all<A>(1), three = all<A>(3);
    const A n = summary.count(window), x = summary.template sum<kX>(), xx = summary.template sum<kXX>();
    const A mean = x / n, second = fnma(mean, x, xx);
    const A cubic = fnma(three * mean, xx + second, all<A>(4) * summary.template sum<kXXX>());
    const A ratio = fnma(mean, cubic, summary.template sum<kXXXX>()) / (second * second);
    const A excess = fnma(three, n - one, (n + one) * n * ratio);
    return finiteOrMissing((n - one) * excess / ((n - all<A>(2)) * (n - three)));
  }
};

}  // namespace factorc::FACTORC_ISA
