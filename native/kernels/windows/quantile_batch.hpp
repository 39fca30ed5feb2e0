// The quantiles of a batch of rows, by halving it.
//
// The windows of B consecutive rows share a core, to which each adds B - 1 rows. So only B + 1 neighbours in the sorted
// core, the candidates, can be at or next to the wanted place. Each half of the batch has B / 2 more rows in its core:
// merged with those, the middle B / 2 + 1 candidates remain. A single row is left with the two that it lies between.
//
// Invalid rows sort last, but they also lower the wanted place. For each place that it drops, one of them is moved to
// the front as -inf, so that all lanes keep the same places.
#pragma once

#include "kernels/windows/quantile_place.hpp"
#include "kernels/windows/sort_rows.hpp"
#include "kernels/windows/valid_rows.hpp"

namespace factorc::FACTORC_ISA {

template <class V, int Levels>
class QuantileBatch {
 public:
  static constexpr int kMostRows = 128;

  // It overwrites the rows' state.
  FACTORC_INLINE QuantileBatch(const Rows<V>& rows, const Window& window, const double* levels, V* const* outs)
      : rows_(rows), window_(window), x_(rows.x), length_(window.length), fewest_(all<V>(window.minPeriods)) {
    for (int i = 0; i < Levels; ++i) {
      const double position = levels[i] * (length_ - 1);
      levels_[i] = levels[i], outs_[i] = outs[i], places_[i] = static_cast<int>(position);
      fractions_[i] = all<V>(position - places_[i]);
    }
  }

  FACTORC_INLINE void run() {
    int size = kMostRows;
    while (size > kInlineRows && (size > rows_.count || size + size / 2 > length_)) size /= 2;
    if (size > kInlineRows) return runBatches<kLong>(size);
    length_ >= kInlineRows ? runBatches<kInlineRows>(kInlineRows) : runBatches<kInlineRows / 2>(kInlineRows / 2);
  }

 private:
  // Batches of up to this many rows are halved in registers, by code for each size.
  static constexpr int kInlineRows = 8;
  // As a template's Size, this stands for all longer ones, which share their code. `size` then tells which.
  static constexpr int kLong = kMostRows / 2;

  // The count that a window has if all its rows outside the core are valid, and the places that it then wants.
  struct Wanted {
    V count;
    QuantilePlace<V> at[Levels];
  };

  const Rows<V>& rows_;
  const Window& window_;
  const V* x_;
  int length_, places_[Levels];
  double levels_[Levels];
  V* outs_[Levels];
  V fewest_, fractions_[Levels];

  FACTORC_INLINE Wanted wantedAmong(V count) const {
    Wanted wanted;
    wanted.count = count;
    FACTORC_UNROLL for (int i = 0; i < Levels; ++i) wanted.at[i] = QuantilePlace<V>::among(count, levels_[i]);
    return wanted;
  }

  // A loop that is unrolled only for sizes that are held in registers.
  template <int Size, class Step>
  FACTORC_INLINE static void repeat(int count, Step step) {
    if constexpr (Size == kLong) {
      _Pragma("GCC unroll 2") for (int i = 0; i < count; ++i) step(i);
    } else {
      FACTORC_UNROLL for (int i = 0; i < count; ++i) step(i);
    }
  }

  template <int Size>
  FACTORC_NOINLINE void runBatches(int size) {
    if (Size != kLong) size = Size;
    const V full = all<V>(length_), fewest = fewest_;
    V steadyCount;
    const bool steady = hasSteadyCount(rows_, window_, steadyCount);
    ValidRows<V> valid{};
    for (int t = 0, count = rows_.count; t < count; t += size) {
      // The last batch overlaps the one before.
      const bool overlaps = t + size > count;
      if (overlaps) t = count - size;
      // A row's count waits in its output.
      V *counts = outs_[0] + t, least = full;
      if (steady) {
        repeat<Size>(size, [&](int i) { counts[i] = steadyCount; });
      } else {
        if (t == 0 || overlaps) valid = ValidRows<V>(rows_, t, length_);
        for (int i = 0; i < size; ++i) {
          const V held = counts[i] = valid.next();
          least = lesser(least, select(fewest <= held, held, full));
        }
      }
      // Invalid rows may spoil a window that is missing anyway.
      any(least < full) ? startWithGaps(size, t) : start<Size, false>(size, t);
    }
  }

  FACTORC_NOINLINE void startWithGaps(int size, int t) { start<kLong, true>(size, t); }

  template <int Size, bool Gaps>
  FACTORC_INLINE void start(int size, int t) {
    const int coreRows = rowsBefore(rows_, t + 1, length_ - size + 1);
    const V* core = x_ + t + 1 - coreRows;
    V* const sorted = static_cast<V*>(rows_.state) + 1;
    // The state has no room to fill a small core up to a whole run.
    constexpr bool kMayBeSmall = Size != kLong || Gaps;
    if (Size == 4 && coreRows <= 2) {
      sortFewRows<2>(core, coreRows, sorted);
    } else if (Size == 4 || (kMayBeSmall && coreRows <= 4)) {
      sortFewRows<4>(core, coreRows, sorted);
    } else if (kMayBeSmall && coreRows <= 8) {
      sortFewRows<8>(core, coreRows, sorted);
    } else {
      sortRows(core, coreRows, sorted);
    }
    sorted[-1] = all<V>(-kInfinity), sorted[coreRows] = all<V>(kInfinity);
    Wanted wanted{};
    if constexpr (Gaps) wanted = wantedAmong(countValid(core, coreRows) + all<V>(size - 1));
    // Each level's size + 1 candidates follow those of the level before.
    V candidates[Levels * ((Size == kLong ? kMostRows : Size) + 1)];
    FACTORC_UNROLL for (int level = 0; level < Levels; ++level) {
      const int first = places_[level] - (size - 1);
      V* const to = candidates + level * (size + 1);
      repeat<Size>(size + 1, [&](int i) { to[i] = sorted[within(first + i, coreRows)]; });
      if (Gaps) takeEarlier(sorted, coreRows, first, all<V>(places_[level]) - wanted.at[level].place, to, size + 1);
    }
    descend<Size, Gaps>(size, candidates, t, wanted);
  }

  FACTORC_INLINE static int within(int place, int size) { return place < 0 ? -1 : place < size ? place : size; }

  // Takes each lane's rows from `drop` places earlier.
  FACTORC_NOINLINE static void takeEarlier(const V* sorted, int size, int first, V drop, V* to, int count) {
    for (V tried = all<V>(1); any(tried <= drop); tried = tried + all<V>(1)) {
      const auto lanes = tried == drop;
      --first;
      if (!any(lanes)) continue;
      for (int i = 0; i < count; ++i) to[i] = select(lanes, sorted[within(first + i, size)], to[i]);
    }
  }

  template <int Size, bool Gaps>
  FACTORC_INLINE void descend(int size, const V* candidates, int t, const Wanted& wanted) {
    const int half = size / 2;
    const V *older = x_ + t + half - length_, *newer = x_ + t + 1;
    if constexpr (Size == 1) {
      const auto enough = fewest_ <= outs_[0][t];
      FACTORC_UNROLL for (int level = 0; level < Levels; ++level) {
        const V fraction = Gaps ? wanted.at[level].fraction : fractions_[level];
        outs_[level][t] = onlyWhere(enough, interpolate(candidates[2 * level], candidates[2 * level + 1], fraction));
      }
    } else if constexpr (Size < kInlineRows || (Size == kInlineRows && !Gaps)) {
      halve<Size / 2, Gaps>(half, candidates, older, t, wanted);
      halve<Size / 2, Gaps>(half, candidates, newer, t + half, wanted);
    } else {
      auto step = half > kInlineRows ? &QuantileBatch::halveApart<kLong, Gaps> : &QuantileBatch::halveApart<8, Gaps>;
      if constexpr (Gaps) {
        if (half < 8) step = half == 4 ? &QuantileBatch::halveApart<4, true> : &QuantileBatch::halveApart<2, true>;
      }
      (this->*step)(half, candidates, older, t, wanted);
      (this->*step)(half, candidates, newer, t + half, wanted);
    }
  }

  template <int Size, bool Gaps>
  FACTORC_NOINLINE void halveApart(int size, const V* wider, const V* joining, int t, const Wanted& before) {
    halve<Size, Gaps>(Size == kLong ? size : Size, wider, joining, t, before);
  }

  // Goes on with the `size` rows from t, whose core also has as many rows at `joining`.
  template <int Size, bool Gaps>
  FACTORC_INLINE void halve(int size, const V* wider, const V* joining, int t, const Wanted& before) {
    V sorted[Size];
    if constexpr (Size == kLong) {
      sortRows(joining, size, sorted);
    } else {
      FACTORC_UNROLL for (int i = 0; i < Size; ++i) sorted[i] = Gaps ? finiteOrLast(joining[i]) : joining[i];
      sortRun<Size>(sorted);
    }
    Wanted wanted{};
    if constexpr (Gaps) {
      V count = before.count;
      repeat<Size>(size, [&](int i) { count = addWhere(sorted[i] == all<V>(kInfinity), count, all<V>(-1)); });
      wanted = wantedAmong(count);
    }
    V candidates[Levels * (Size + 1)], moved[Size];
    FACTORC_UNROLL for (int level = 0; level < Levels; ++level) {
      const V* added = sorted;
      if constexpr (Gaps) added = moveUp<Size>(size, sorted, before.at[level].place - wanted.at[level].place, moved);
      mergeMiddle<Size>(size, wider + level * (2 * size + 1), added, candidates + level * (size + 1));
    }
    descend<Size, Gaps>(size, candidates, t, wanted);
  }

  // Moves each lane's rows up by `drop` places, with -inf in front. Returns where they are: `from` if none moved.
  template <int Size>
  FACTORC_INLINE static const V* moveUp(int size, const V* from, V drop, V* to) {
    repeat<Size>(
        __builtin_ctz(size) + 1, [&](int halvings) __attribute__((always_inline)) {
          const int step = size >> halvings;
          const auto lanes = all<V>(step) <= drop;
          if (Size == kLong && !any(lanes)) return;
          drop = select(lanes, drop - all<V>(step), drop);
          repeat<Size>(size, [&](int above) {
            const int i = size - 1 - above;
            to[i] = select(lanes, i >= step ? from[i - step] : all<V>(-kInfinity), from[i]);
          });
          from = to;
        });
    return from;
  }

  // Merges 2 size + 1 sorted rows with `size` others, and keeps the middle size + 1.
  template <int Size>
  FACTORC_INLINE static void mergeMiddle(int size, const V* wider, const V* joining, V* middle) {
    V last = wider[2 * size];
    repeat<Size>(size, [&](int i) {
      V low = greater(wider[i], joining[size - 1 - i]), high = wider[size + i];
      exchange(low, high);
      middle[i] = low, last = lesser(last, high);
    });
    middle[size] = last;
    if constexpr (Size == kLong) {
      sortBitonicRows(middle, size, size);
    } else {
      sortBitonicRun<Size>(middle);
    }
  }
};

}  // namespace factorc::FACTORC_ISA
