// A copy of each lane's window that is kept sorted, for quantiles one row at a time. Invalid rows sort last, as +inf.
#pragma once

#include "kernels/windows/quantile_place.hpp"
#include "kernels/windows/sort_rows.hpp"
#include "kernels/windows/valid_rows.hpp"

namespace factorc::FACTORC_ISA {

// Its memory holds the window's rows, then the count of the valid ones.
template <class V>
class SortedWindow {
 public:
  FACTORC_INLINE SortedWindow(V* state, int length) : sorted_(state), length_(length), count_(state[length]) {}

  // Loads the rows before x[0], and a missing row for x[0] to replace.
  // Only the latest `earlier` of them can be valid.
  FACTORC_INLINE void rebuild(const V* x, int earlier) {
    int held = earlier / kSortedRun * kSortedRun;
    sortRows(x - held, held, sorted_);
    count_ = countValid(x - earlier, earlier);
    for (int i = held; i < length_; ++i) sorted_[i] = all<V>(kInfinity);
    while (held++ < earlier) insert(x[-held], held);
  }

  // Removes and inserts in one pass.
  FACTORC_INLINE void replace(V oldest, V newest) {
    count_ = addWhere(isFinite(oldest), addWhere(isFinite(newest), count_, all<V>(1)), all<V>(-1));
    const V leaving = finiteOrLast(oldest), coming = finiteOrLast(newest);
    V* const last = sorted_ + length_ - 1;
    V before = all<V>(-kInfinity), here = sorted_[0];
    _Pragma("GCC unroll 4") for (V* place = sorted_; place < last; ++place) {
      const V next = place[1], kept = select(here < leaving, here, next);
      *place = lesser(kept, greater(before, coming));
      before = kept, here = next;
    }
    *last = greater(before, coming);
  }

  FACTORC_INLINE V quantile(double level, int minPeriods) const {
    const double fullPosition = level * (length_ - 1);
    int place = static_cast<int>(fullPosition);
    V low = sorted_[place], high = sorted_[place + 1 < length_ ? place + 1 : place];
    if (!any(count_ < all<V>(length_))) return interpolate(low, high, all<V>(fullPosition - place));

    // Lanes with gaps want earlier places.
    const auto enough = all<V>(minPeriods) <= count_;
    const auto [wanted, fraction] = QuantilePlace<V>::among(select(enough, count_, all<V>(length_)), level);
    for (V at = all<V>(place); place > 0 && any(wanted < at); --place, at = at - all<V>(1)) {
      high = select(wanted < at, low, high);
      low = select(wanted < at, sorted_[place - 1], low);
    }
    return onlyWhere(enough, interpolate(low, high, fraction));
  }

 private:
  V* sorted_;
  int length_;
  V& count_;

  // Nothing finite may lie at or past `places` afterwards.
  FACTORC_INLINE void insert(V x, int places) {
    const V key = finiteOrLast(x);
    V before = all<V>(-kInfinity);
    for (int i = 0; i < places; ++i) {
      const V here = sorted_[i];
      sorted_[i] = lesser(here, greater(before, key));
      before = here;
    }
  }
};

}  // namespace factorc::FACTORC_ISA
