// Counts the valid rows of windows. Counts are exact, so they can run by adding and subtracting.
#pragma once

#include "kernels/kernel.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
FACTORC_INLINE V oneIfValid(V x) {
  return select(isFinite(x), all<V>(1), all<V>(0));
}

template <class V>
FACTORC_NOINLINE V countValid(const V* first, int rows) {
  const V one = all<V>(1);
  V counts[4] = {};
  for (; rows >= 4; rows -= 4, first += 4) {
    FACTORC_UNROLL for (int i = 0; i < 4; ++i) counts[i] = addWhere(isFinite(first[i]), counts[i], one);
  }
  for (int i = 0; i < rows; ++i) counts[0] = addWhere(isFinite(first[i]), counts[0], one);
  return (counts[0] + counts[1]) + (counts[2] + counts[3]);
}

// How many of the `wanted` rows before x[t] are not before row 0. The others are missing.
template <class V>
FACTORC_INLINE int rowsBefore(const Rows<V>& rows, int t, int wanted) {
  return rows.firstRow + t < wanted ? static_cast<int>(rows.firstRow + t) : wanted;
}

// Whether each lane has only full windows in these rows, or only missing ones. `count` then tells which.
template <class V>
FACTORC_INLINE bool hasSteadyCount(const Rows<V>& rows, const Window& window, V& count) {
  const int earlier = rowsBefore(rows, 0, window.length - 1);
  const V valid = countValid(rows.x - earlier, earlier + rows.count);
  const auto full = valid == all<V>(window.length - 1 + rows.count);
  count = select(full, all<V>(window.length), all<V>(0));
  return !any(~full & (all<V>(window.minPeriods) <= valid));
}

template <class V>
class ValidRows {
 public:
  ValidRows() = default;

  // The first window ends at rows.x[t].
  FACTORC_INLINE ValidRows(const Rows<V>& rows, int t, int length) : newest_(rows.x + t), length_(length) {
    const int earlier = rowsBefore(rows, t, length - 1);
    earlier_ = countValid(newest_ - earlier, earlier);
  }

  FACTORC_INLINE V next() {
    const V coming = oneIfValid(*newest_), count = earlier_ + coming;
    earlier_ = earlier_ + (coming - oneIfValid(newest_[1 - length_]));
    ++newest_;
    return count;
  }

 private:
  const V* newest_;
  ptrdiff_t length_;
  V earlier_;
};

}  // namespace factorc::FACTORC_ISA
