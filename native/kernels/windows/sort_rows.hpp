// Sorts each lane of some rows, by networks: no step depends on the data.
#pragma once

#include "simd/ordering.hpp"

namespace factorc::FACTORC_ISA {

// So many rows are sorted in registers.
constexpr int kSortedRun = kRegisters / 2;

// Batcher's merge of the two sorted halves of every Step'th row.
template <int Size, int Step, class V>
FACTORC_INLINE void mergeHalves(V* rows) {
  if constexpr (2 * Step < Size) {
    mergeHalves<Size, 2 * Step>(rows), mergeHalves<Size, 2 * Step>(rows + Step);
    FACTORC_UNROLL for (int i = Step; i + Step < Size; i += 2 * Step) exchange(rows[i], rows[i + Step]);
  } else {
    exchange(rows[0], rows[Step]);
  }
}

template <int Size, class V>
FACTORC_INLINE void sortRun(V* rows) {
  if constexpr (Size > 1) {
    sortRun<Size / 2>(rows), sortRun<Size / 2>(rows + Size / 2);
    mergeHalves<Size, 1>(rows);
  }
}

// Sorts rows that rise and then fall, or would if they were rotated.
template <int Size, class V>
FACTORC_INLINE void sortBitonicRun(V* rows) {
  if constexpr (Size > 1) {
    FACTORC_UNROLL for (int i = 0; i < Size / 2; ++i) exchange(rows[i], rows[i + Size / 2]);
    sortBitonicRun<Size / 2>(rows), sortBitonicRun<Size / 2>(rows + Size / 2);
  }
}

// The same for each stretch of `size` rows. `count` is a multiple of kSortedRun, and rows past it count as the largest.
template <class V>
FACTORC_NOINLINE void sortBitonicRows(V* rows, int count, int size) {
  for (int gap = size / 2; gap >= kSortedRun; gap /= 2) {
    for (int first = 0; first + gap < count; first += kSortedRun) {
      if (first & gap) continue;
      _Pragma("GCC unroll 4") for (V* row = rows + first; row < rows + first + kSortedRun; ++row) {
        V low = row[0], high = row[gap];
        exchange(low, high);
        row[0] = low, row[gap] = high;
      }
    }
  }
  for (V* first = rows; first < rows + count; first += kSortedRun) {
    V run[kSortedRun];
    FACTORC_UNROLL for (int i = 0; i < kSortedRun; ++i) run[i] = first[i];
    sortBitonicRun<kSortedRun>(run);
    FACTORC_UNROLL for (int i = 0; i < kSortedRun; ++i) first[i] = run[i];
  }
}

// Sorts up to Size rows into `to`. Invalid rows and those that are lacking come last, as +inf.
template <int Size, class V>
FACTORC_INLINE void sortFewRows(const V* from, int count, V* to) {
  V run[Size];
  FACTORC_UNROLL for (int i = 0; i < Size; ++i) run[i] = i < count ? finiteOrLast(from[i]) : all<V>(kInfinity);
  sortRun<Size>(run);
  FACTORC_UNROLL for (int i = 0; i < Size; ++i) to[i] = run[i];
}

// The same for any count. It fills `to` up to a multiple of kSortedRun.
template <class V>
FACTORC_NOINLINE void sortRows(const V* from, int count, V* to) {
  int filled = 0;
  for (; filled < count; filled += kSortedRun) sortFewRows<kSortedRun>(from + filled, count - filled, to + filled);
  for (int size = kSortedRun; size < filled; size *= 2) {
    int end = 0;
    for (int middle = size; middle < filled; middle += 2 * size) {
      end = middle + size < filled ? middle + size : filled;
      _Pragma("GCC unroll 4") for (V* down = to + middle - 1, *up = to + middle; up < to + end; --down, ++up) {
        V low = *down, high = *up;
        exchange(low, high);
        *down = low, *up = high;
      }
    }
    sortBitonicRows(to, end, size);
  }
}

}  // namespace factorc::FACTORC_ISA
