// Quantiles, from a copy of each lane's window that is kept sorted. Invalid rows sort last, as +inf.
#pragma once

#include "kernels/kernel.hpp"

namespace factorc::FACTORC_ISA {

// Between rows it holds the newest length - 1 rows, then +inf; after those, the count of valid rows.
template <class V>
class SortedWindow {
 public:
  FACTORC_INLINE SortedWindow(V* state, int length) : sorted_(state), length_(length), count_(state[length]) {}

  // Loads the rows before x[0].
  FACTORC_INLINE void rebuild(const V* x) {
    for (int i = 0; i < length_; ++i) sorted_[i] = all<V>(kInfinity);
    count_ = all<V>(0);
    for (int age = 1, held = 0; age < length_; ++age) {
      if (any(isFinite(x[-age]))) insert(x[-age], ++held);
    }
  }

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

  FACTORC_INLINE void remove(V x) {
    count_ = addWhere(isFinite(x), count_, all<V>(-1));
    const V key = keyOf(x);
    for (int i = 0; i + 1 < length_; ++i) sorted_[i] = select(sorted_[i] < key, sorted_[i], sorted_[i + 1]);
    sorted_[length_ - 1] = all<V>(kInfinity);
  }

  FACTORC_INLINE V quantile(Window window) const {
    V result = atCount(length_, window.parameter);
    if (!any(count_ < all<V>(length_))) return result;
    // Lanes with gaps want other positions; each distinct count is served once.
    typename V::Scalar counts[V::kLanes];
    count_.store(counts);
    int previous = length_;
    for (const auto lane : counts) {
      const int count = static_cast<int>(lane);
      if (count == previous || count == length_ || count < window.minPeriods) continue;
      result = select(count_ == V::all(lane), atCount(count, window.parameter), result);
      previous = count;
    }
    return onlyWhere(all<V>(window.minPeriods) <= count_, result);
  }

 private:
  V* sorted_;
  int length_;
  V& count_;

  // Adding zero turns -0 into 0, so that the order of arrival leaves no trace.
  FACTORC_INLINE static V keyOf(V x) { return select(isFinite(x), x + all<V>(0), all<V>(kInfinity)); }

  FACTORC_INLINE V atCount(int count, double level) const {
    const double position = level * (count - 1);
    const int below = static_cast<int>(position);
    if (position == below) return sorted_[below];
    return fma(sorted_[below + 1] - sorted_[below], all<V>(position - below), sorted_[below]);
  }
};

// Rebuilding takes the square of the length, so the state is always worth keeping.
constexpr StateSpec quantileState(int length) { return {length + 1, INT32_MAX}; }

template <class V>
void slideQuantile(const Rows<V>& rows, const Window& window) {
  SortedWindow<V> sorted(static_cast<V*>(rows.state), window.length);
  if (!rows.intact) sorted.rebuild(rows.x);
  for (int t = 0; t < rows.count; ++t) {
    sorted.insert(rows.x[t], window.length);
    rows.out[t] = sorted.quantile(window);
    sorted.remove(rows.x[t + 1 - window.length]);
  }
}

}  // namespace factorc::FACTORC_ISA
