// Quantiles, from a copy of each lane's window that is kept sorted. Invalid rows sort last, as +inf.
#pragma once

#include "kernels/kernel.hpp"
#include "simd/math.hpp"

namespace factorc::FACTORC_ISA {

// Its memory holds the window's rows, then the count of the valid ones.
template <class V>
class SortedWindow {
 public:
  FACTORC_INLINE SortedWindow(V* state, int length) : sorted_(state), length_(length), count_(state[length]) {}

  // Loads the rows before x[0], and a missing row for x[0] to replace.
  FACTORC_INLINE void rebuild(const V* x) {
    for (int i = 0; i < length_; ++i) sorted_[i] = all<V>(kInfinity);
    count_ = all<V>(0);
    for (int age = 1, held = 0; age < length_; ++age) {
      if (any(isFinite(x[-age]))) insert(x[-age], ++held);
    }
  }

  // Removes and inserts in one pass.
  FACTORC_INLINE void replace(V oldest, V newest) {
    count_ = addWhere(isFinite(oldest), addWhere(isFinite(newest), count_, all<V>(1)), all<V>(-1));
    const V leaving = keyOf(oldest), coming = keyOf(newest);
    V* const last = sorted_ + length_ - 1;
    V before = all<V>(-kInfinity), here = sorted_[0];
    _Pragma("GCC unroll 4") for (V* place = sorted_; place < last; ++place) {
      const V next = place[1], kept = select(here < leaving, here, next);
      *place = lesser(kept, greater(before, coming));
      before = kept, here = next;
    }
    *last = greater(before, coming);
  }

  FACTORC_INLINE V quantile(Window window) const {
    const double fullPosition = window.parameter * (length_ - 1);
    int place = static_cast<int>(fullPosition);
    V low = sorted_[place], high = sorted_[place + 1 < length_ ? place + 1 : place];
    if (!any(count_ < all<V>(length_))) return between(low, high, all<V>(fullPosition - place));

    // Lanes with gaps want earlier places.
    using A = Wide<V>;
    const auto enough = all<V>(window.minPeriods) <= count_;
    const A position = all<A>(window.parameter) * convert<A>(select(enough, count_, all<V>(length_)) - all<V>(1));
    const A nearest = math::nearestInteger(position), floor = select(position < nearest, nearest - all<A>(1), nearest);
    const V wanted = convert<V>(floor);
    for (V at = all<V>(place); place > 0 && any(wanted < at); --place, at = at - all<V>(1)) {
      high = select(wanted < at, low, high);
      low = select(wanted < at, sorted_[place - 1], low);
    }
    return onlyWhere(enough, between(low, high, convert<V>(position - floor)));
  }

 private:
  V* sorted_;
  int length_;
  V& count_;

  // Nothing finite may lie at or past `places` afterwards.
  FACTORC_INLINE void insert(V x, int places) {
    count_ = addWhere(isFinite(x), count_, all<V>(1));
    const V key = keyOf(x);
    V before = all<V>(-kInfinity);
    for (int i = 0; i < places; ++i) {
      const V here = sorted_[i];
      sorted_[i] = lesser(here, greater(before, key));
      before = here;
    }
  }

  // Adding zero turns -0 into 0, so that the order of arrival leaves no trace.
  FACTORC_INLINE static V keyOf(V x) { return select(isFinite(x), x + all<V>(0), all<V>(kInfinity)); }

  FACTORC_INLINE static V between(V low, V high, V fraction) {
    return select(fraction == all<V>(0), low, fma(high - low, fraction, low));
  }
};

// The sorted window, then its oldest row and its newest: the next row replaces the one, and a repeated row the other.
// Rebuilding takes the square of the length, so the state is always worth keeping.
constexpr StateSpec quantileState(int length) { return {length + 3, INT32_MAX}; }

template <class V>
void slideQuantile(const Rows<V>& rows, const Window& window) {
  V* const state = static_cast<V*>(rows.state);
  V &oldest = state[window.length + 1], &newest = state[window.length + 2];
  SortedWindow<V> sorted(state, window.length);
  if (!rows.intact) sorted.rebuild(rows.x);
  V leaving = rows.repeats ? newest : rows.intact ? oldest : all<V>(kMissing);
  for (int t = 0; t < rows.count; ++t) {
    sorted.replace(leaving, rows.x[t]);
    rows.out[t] = sorted.quantile(window);
    leaving = rows.x[t + 1 - window.length];
  }
  oldest = leaving, newest = rows.x[rows.count - 1];
}

}  // namespace factorc::FACTORC_ISA
