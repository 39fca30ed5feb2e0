// Covariance and correlation, over the rows where both sides are valid.
#pragma once

#include "kernels/windows/squares.hpp"

namespace factorc::FACTORC_ISA {

template <class V, unsigned Mode>
struct Covariance : Summarized<Covariance<V, Mode>, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode, kX | kY | kXY, Partner::kSeries>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A>, Window window) {
    const A n = summary.count(window);
    const A xy = scaledComoment(n, summary.template sum<kX>(), summary.template sum<kY>(), summary.template sum<kXY>());
    return finiteOrMissing(xy / (n * (n - all<A>(1))));
  }
};

template <class V, unsigned Mode>
struct Correlation : Squaring<Correlation, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode, kX | kXX | kY | kYY | kXY, Partner::kSeries>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A>, Window window) {
    const A n = summary.count(window), x = summary.template sum<kX>(), y = summary.template sum<kY>();
    const A xx = scaledComoment(n, x, x, summary.template sum<kXX>());
    const A yy = scaledComoment(n, y, y, summary.template sum<kYY>());
    const A xy = scaledComoment(n, x, y, summary.template sum<kXY>());
    const A correlation = sqrt(squaredCorrelation(n, xx, yy, xy)) | signBit(xy);
    // xy is zero when a side is flat, and NaN when the other side of that window is invalid.
    const A zero = all<A>(0);
    return select(((xx == zero) | (yy == zero)) & (xy == zero), all<A>(window.parameter), correlation);
  }
};

}  // namespace factorc::FACTORC_ISA
