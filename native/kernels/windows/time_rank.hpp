// The newest row's rank in its window. Ranks are exact, so every way to find them gives the same bits.
#pragma once

#include "kernels/windows/rank_search.hpp"
#include "kernels/windows/valid_rows.hpp"
#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

template <class V, unsigned Mode>
struct TimeRank {
  using Vector = V;
  using A = V;
  static constexpr bool kOnlyCounts = (Mode & kGaps) != 0;
  template <bool Unrolled = false, class Series>
  FACTORC_INLINE static V direct(Series x, Series, Window window) {
    const V zero = all<V>(0), one = all<V>(1), newest = x[0];
    // `tally` counts valid rows, or in a full window turns NaN at the first invalid one.
    V below = one, notAbove = one, tally = Mode & kGaps ? one : zero;
    _Pragma("GCC unroll 5") for (ptrdiff_t age = 1; age < window.length; ++age) {
      V value = x[-age];
      if constexpr (Mode & kGaps) {
        value = finiteOrMissing(value);
        tally = addWhere(value == value, tally, one);
      } else {
        tally = tally | (value - value);
      }
      below = addWhere(value < newest, below, one);
      notAbove = addWhere(value <= newest, notAbove, one);
    }
    const auto enough = Mode & kGaps ? all<V>(window.minPeriods) <= tally : tally == zero;
    return onlyWhere(enough & isFinite(newest), (below + notAbove) * all<V>(0.5));
  }
};

// Ranks a batch of rows together. Their scores gather in `out`, as whole numbers.
template <class V>
class RankBatch {
  using I = Integers<V>;
  static constexpr int kLanes = V::kLanes, kChunk = SearchedChunk<V>::kRows;
  // Sorting a chunk pays only if enough rows search it.
  static constexpr int kShortestSearchedWindow = 128, kFewestSearchingRows = 32;

 public:
  // So many rows meet each key that is loaded. The count is a multiple of it, and the length is at least as much.
  static constexpr int kGroup = 4;
  static constexpr int kMostRows = 128;

  FACTORC_INLINE static void rank(const V* x, V* out, int count, int length) {
    const bool searches = kLooksUp<V> && length >= kShortestSearchedWindow && count >= kFewestSearchingRows;
    // This many rows before x[0] are in every window, as whole chunks.
    const int reach = length - (count + kLanes - 1) / kLanes * kLanes, shared = reach > 0 ? reach & -kChunk : 0;
    if (searches) {
      if constexpr (kLooksUp<V>) searchChunks(x, out, count, length);
    } else if (shared > 0) {
      meetShared(x, out, count, shared);
    }
    meetOthers(x, out, count, length - shared, shared, searches);
  }

 private:
  struct Group {
    Score<V> rows[kGroup];

    FACTORC_INLINE explicit Group(const V* keys) {
      FACTORC_UNROLL for (int i = 0; i < kGroup; ++i) rows[i] = Score<V>::of(keys[i]);
    }
    FACTORC_INLINE void meet(const V* key, const V* end) {
      _Pragma("GCC unroll 2") for (; key < end; ++key) { FACTORC_UNROLL for (Score<V>& row : rows) row.meet(*key); }
    }
  };

  FACTORC_NOINLINE static void makeKeys(const V* from, int count, V* keys) {
    for (int i = 0; i < count; ++i) keys[i] = Score<V>::keyOf(from[i]);
  }

  // The whole chunks that lie in all windows of the kLanes rows from t on start here, and end at `t & -kChunk`.
  FACTORC_INLINE static int firstChunk(int t, int length) { return (t + kLanes - length + kChunk - 1) & -kChunk; }

  FACTORC_NOINLINE static void searchChunks(const V* x, V* out, int count, int length) {
    V values[kMostRows], scores[kMostRows];
    const int whole = count & -kLanes;
    for (int t = 0; t < whole; t += kLanes) transposeSquare(x + t, 1, values + t);
    if (whole < count) {
      for (int t = whole; t < whole + kLanes; ++t) values[t] = x[t < count ? t : 0];
      transposeSquare(values + whole, 1, values + whole);
    }
    for (int t = 0; t < kMostRows; ++t) scores[t] = all<V>(0);
    for (int first = firstChunk(0, length); first + kChunk < count; first += kChunk) {
      const SearchedChunk<V> chunk(x + first);
      for (int t = first < 0 ? 0 : first + kChunk; t < count && firstChunk(t, length) <= first; t += kLanes) {
        chunk.score(values + t, scores + t);
      }
    }
    for (int t = 0; t < count; t += kLanes) transposeSquare(scores + t, 1, t < whole ? out + t : scores + t);
    for (int t = whole; t < count; ++t) out[t] = scores[t];
  }

  FACTORC_NOINLINE static void meetShared(const V* x, V* out, int count, int shared) {
    V own[kMostRows], keys[kMostRows];
    makeKeys(x, count, own);
    for (int t = 0; t < count; ++t) out[t] = all<V>(0);
    for (int first = -shared; first < 0; first += kMostRows) {
      const int met = -first < kMostRows ? -first : kMostRows;
      makeKeys(x + first, met, keys);
      for (int t = 0; t < count; t += kGroup) {
        Group group(own + t);
        group.meet(keys, keys + met);
        FACTORC_UNROLL for (int i = 0; i < kGroup; ++i) {
          out[t + i] = addBits(out[t + i], I::asBits(group.rows[i].total(met)));
        }
      }
    }
  }

  // The shared rows are cut out of the keys, which leaves windows of `length` rows.
  FACTORC_NOINLINE static void meetOthers(const V* x, V* out, int count, int length, int shared, bool searched) {
    V buffer[2 * kMostRows + kChunk];
    V* const keys = buffer + length - 1;
    makeKeys(x - shared - (length - 1), length - 1, buffer), makeKeys(x, count, keys);
    const bool adds = searched || shared > 0;
    for (int t = 0; t < count; t += kGroup) {
      Group group(keys + t);
      const V* oldest = keys + t + 1 - length;
      FACTORC_UNROLL for (int i = 0; i < kGroup; ++i) {
        FACTORC_UNROLL for (int j = 0; j < kGroup - 1; ++j) group.rows[i].meet(j < i ? keys[t + j] : oldest[j]);
      }
      const int skipFrom = searched ? firstChunk(t & -kLanes, length) : t, skipTo = searched ? t & -kChunk : t;
      group.meet(oldest + kGroup - 1, keys + skipFrom), group.meet(keys + skipTo, keys + t);
      FACTORC_UNROLL for (int i = 0; i < kGroup; ++i) {
        const V score = I::asBits(group.rows[i].total(length - 1 - (skipTo - skipFrom)));
        out[t + i] = adds ? addBits(out[t + i], score) : score;
      }
    }
  }
};

template <class V>
FACTORC_INLINE V rankOfScore(V score) {
  return Integers<V>::asNumbers(addBits(score, Integers<V>::asBits(Integers<V>::all(2)))) * all<V>(0.5);
}

// Ranks the first `end` rows.
template <class V>
FACTORC_NOINLINE void rankInBatches(const Rows<V>& rows, const Window& window, int end) {
  using Batch = RankBatch<V>;
  const V* const x = rows.x;
  V* const out = rows.out;
  for (int t = 0; t < end; t += Batch::kMostRows) {
    const int count = end - t < Batch::kMostRows ? end - t : Batch::kMostRows;
    Batch::rank(x + t, out + t, count, rowsBefore(rows, t + count, window.length));
  }
  const V fewest = all<V>(window.minPeriods);
  const auto conclude = [&](auto nextCount) __attribute__((always_inline)) {
    for (int t = 0; t < end; ++t) out[t] = onlyWhere(isFinite(x[t]) & (fewest <= nextCount()), rankOfScore(out[t]));
  };
  V steady = fewest;
  if (window.minPeriods <= 1 || hasSteadyCount(rows, window, steady)) {
    conclude([&] { return steady; });
  } else {
    ValidRows<V> valid(rows, 0, window.length);
    conclude([&] { return valid.next(); });
  }
}

template <class Statistic, class V>
FACTORC_INLINE void rankAlone(const Rows<V>& rows, Window window, int t) {
  if (Statistic::kOnlyCounts) window.length = rowsBefore(rows, t + 1, window.length);
  rows.out[t] = Statistic::direct(rows.x + t, rows.x + t, window);
}

template <class Statistic, class V>
FACTORC_NOINLINE void rankTile(const Rows<V>& rows, const Window& window) {
  // In shorter windows, making keys costs more than it saves.
  constexpr int kGroup = RankBatch<V>::kGroup, kShortest = Statistic::kOnlyCounts ? kGroup : 2 * kGroup;
  const int batched = window.length < kShortest ? 0 : rows.count & -kGroup;
  if (batched > 0) rankInBatches(rows, window, batched);
  for (int t = batched; t < rows.count; ++t) rankAlone<Statistic>(rows, window, t);
}

template <class Statistic, class V = typename Statistic::Vector>
void slideRank(const Rows<V>& rows, const Window& window) {
  rows.count == 1 ? rankAlone<Statistic>(rows, window, 0) : rankTile<Statistic>(rows, window);
}

}  // namespace factorc::FACTORC_ISA
