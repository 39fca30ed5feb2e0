// Windows inside a fused loop: the statistics of one input and length are finished from one summary.
#pragma once

#include "kernels/windows/stretches.hpp"
#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

template <class Summary, class... Others>
struct Joined {
  using Type = Summary;
};
template <class Summary, class Next, class... Others>
struct Joined<Summary, Next, Others...> : Joined<typename Summary::template With<Next>, Others...> {};

template <class... Statistics>
using SummaryOf = typename Joined<typename Statistics::Summary...>::Type;

// The summary of the window that ends at x[0] and y[0], and that row's time as the summary counts it.
template <class Summary, class Series>
struct Summed {
  Summary summary;
  Series x, y;
  typename Summary::Value time;
};

template <class Statistic, class Summary, class Series>
FACTORC_INLINE typename Statistic::Vector valueOf(const Summed<Summary, Series>& summed, Window window) {
  return Statistic::conclude(summed.summary, summed.x, summed.y, summed.time, window);
}

template <class Summary, int Length, class X, class Y, class Series = std::common_type_t<X, Y>>
FACTORC_INLINE Summed<Summary, Series> sumDirectly(X x, Y y) {
  return {summarize<Summary, true, Series>(x, y, Length), x, y, all<typename Summary::Value>(0)};
}

// slideSplit's method and bits, for one stretch. It keeps no state, since a short window's is soon made again.
template <class Summary, class V>
class Slider {
  using A = typename Summary::Value;

 public:
  template <int Length>
  FACTORC_INLINE Slider(typename Summary::Part (&suffixes)[Length], const V* x, const V* y, Stretch stretch)
      : x_(x), y_(y), suffix_(suffixes + stretch.place), time_(all<A>(stretch.place)) {
    const V *spanX = x + stretch.first - stretch.place, *spanY = y + stretch.first - stretch.place;
    prefix_ = older_ = Summary::open(convert<A>(*spanX), convert<A>(*spanY));
    A time = all<A>(-1);
    for (ptrdiff_t at = Length - 1;; --at, time = time - all<A>(1)) {
      suffixes[at] = older_.part();
      if (at == stretch.place) break;
      older_.template add<true>(convert<A>(spanX[at - Length]), convert<A>(spanY[at - Length]), time);
    }
    if (stretch.place > 0) prefix_ = summarizePrefix(spanX, spanY, stretch.place);
  }

  // Call it for each row of the stretch in turn.
  FACTORC_INLINE Summed<Summary, const V*> next(ptrdiff_t t) {
    const A time = time_;
    time_ = time + all<A>(1);
    prefix_.template add<false>(convert<A>(x_[t]), convert<A>(y_[t]), time);
    return {prefix_.merged(older_, *suffix_++), x_ + t, y_ + t, time};
  }

 private:
  const V *x_, *y_;
  const typename Summary::Part* suffix_;
  A time_;
  Summary prefix_, older_;

  FACTORC_NOINLINE static Summary summarizePrefix(const V* x, const V* y, int places) {
    Summary prefix = Summary::open(convert<A>(*x), convert<A>(*y));
    A time = all<A>(0);
    for (int place = 0; place < places; ++place, time = time + all<A>(1)) {
      prefix.template add<false>(convert<A>(x[place]), convert<A>(y[place]), time);
    }
    return prefix;
  }
};

}  // namespace factorc::FACTORC_ISA
