// Counts, sums, means and products.
#pragma once

#include "kernels/windows/power_sums.hpp"

namespace factorc::FACTORC_ISA {

// Dividing last makes equal windows of whole numbers tie, whichever row was the pivot.
template <class A>
FACTORC_INLINE A meanAbout(A pivot, A sum, A weight) {
  return finiteOrMissing(select(sum == all<A>(0), pivot + sum, fma(pivot, weight, sum) / weight));
}

// The sum of the valid rows' times.
template <class Summary, class A>
FACTORC_INLINE A sumOfTimes(const Summary& summary, A newestTime, Window window) {
  if constexpr (Summary::template kHas<kY>) {
    return summary.template sum<kY>();
  } else {
    return fma(all<A>(window.length), newestTime, all<A>(-0.5 * window.length * (window.length - 1)));
  }
}

template <class V, unsigned Mode>
struct Count : Summarized<Count<V, Mode>, V, Mode & kWhole ? Mode : Mode | kGaps> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode & kWhole ? Mode : Mode | kGaps, 0>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A> newest, Window window) {
    if constexpr (Mode & kWhole) {
      return select(isNan(newest.x), all<A>(window.minPeriods == 0 ? 0 : kMissing), all<A>(window.length));
    } else {
      return summary.count(window);
    }
  }
};

template <class V, unsigned Mode>
struct Sum : Summarized<Sum<V, Mode>, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode, kX>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A>, Window window) {
    return finiteOrMissing(fma(summary.pivotX(), summary.count(window), summary.template sum<kX>()));
  }
};

template <class V, unsigned Mode>
struct Mean : Summarized<Mean<V, Mode>, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode, kX>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A>, Window window) {
    return meanAbout(summary.pivotX(), summary.template sum<kX>(), summary.count(window));
  }
};

template <class V, unsigned Mode>
struct LinearDecay : Summarized<LinearDecay<V, Mode>, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode, kX | kY | kXY, Partner::kTime>;
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A> newest, Window window) {
    // A row's weight is its time plus this offset.
    const A offset = all<A>(window.length) - newest.time;
    A weight = all<A>(0.5 * window.length * (window.length + 1));
    if constexpr (Mode & kGaps) weight = fma(offset, summary.count(window), summary.template sum<kY>());
    return meanAbout(summary.pivotX(), fma(offset, summary.template sum<kX>(), summary.template sum<kXY>()), weight);
  }
};

// Always wide, so that a partial product may leave float32's range and come back.
template <class V, unsigned Mode>
struct Product : Summarized<Product<V, Mode>, V, Mode | kPrecise> {
  using A = Wide<V>;
  struct Summary {
    using Value = A;
    using Part = Summary;
    template <class Other>
    using With = Summary;
    static constexpr bool kOpensWithRow = false;
    A product, valid;

    FACTORC_INLINE static Summary open(A, A) { return {all<A>(1), all<A>(0)}; }
    FACTORC_INLINE A count(Window) const { return valid; }
    FACTORC_INLINE Part part() const { return *this; }
    template <class Visit>
    FACTORC_INLINE void forEachField(Visit visit) {
      visit(valid), visit(product);
    }
    template <bool Older>
    FACTORC_INLINE void add(A x, A, A) {
      product = product * select(isFinite(x), x, all<A>(Mode & kGaps ? 1 : kMissing));
      if constexpr (Mode & kGaps) valid = addWhere(isFinite(x), valid, all<A>(1));
    }
    FACTORC_INLINE Summary merged(const Summary&, Part older) const {
      return {product * older.product, valid + older.valid};
    }
  };
  template <class Shared>
  FACTORC_INLINE static A finish(const Shared& summary, Newest<A>, Window) {
    return summary.product;
  }
};

}  // namespace factorc::FACTORC_ISA
