// Scores rows against a chunk of earlier rows by binary search. Here a vector holds consecutive rows of one stock, so
// that all its lanes search the same table.
#pragma once

#include "kernels/windows/sort_rows.hpp"
#include "simd/lookup.hpp"

namespace factorc::FACTORC_ISA {

// A stock's sorted rows are cut into as many buckets as there are lanes, each of two pairs of rows.
template <class V>
class SearchedChunk {
  using I = Integers<V>;
  static constexpr int kLanes = V::kLanes;

 public:
  static constexpr int kRows = 4 * kLanes;

  FACTORC_INLINE explicit SearchedChunk(const V* first) {
    V sorted[kRows];
    sortRows(first, kRows, sorted);
    V equal = whole(0), next = all<V>(kMissing);
    for (int pair = 2 * kLanes - 1; pair >= 0; --pair) {
      const V low = sorted[2 * pair], high = sorted[2 * pair + 1];
      ties_[pair % 2][pair / 2] = equal = addBitsWhere(high == next, whole(1), equal);
      equal = addBitsWhere(low == high, whole(1), equal), next = low;
    }
    for (int pair = 0; pair < 2; ++pair) {
      transposeSquare(sorted + 2 * pair, 4, lows_[pair]), transposeSquare(sorted + 2 * pair + 1, 4, highs_[pair]);
      transposeSquare(ties_[pair], 1, ties_[pair]);
    }
  }

  // Each argument has a vector for each stock. Scores are as Score counts them.
  FACTORC_NOINLINE void score(const V* values, V* scores) const {
    // A search is one long chain, so several go side by side.
    constexpr int kAtOnce = kRegisters / 4;
    for (int first = 0; first < kLanes; first += kAtOnce) {
      const V* value = values + first;
      const auto* tops = reinterpret_cast<const typename V::Scalar*>(highs_[1] + first);
      V bucket[kAtOnce];
      FACTORC_UNROLL for (int i = 0; i < kAtOnce; ++i) {
        const V top = V::all(highs_[1][first + i].raw[kLanes / 2 - 1]);
        bucket[i] = select(top < value[i], whole(kLanes / 2), whole(0));
      }
      FACTORC_UNROLL for (int bit = __builtin_ctz(kLanes) - 2; bit >= 0; --bit) {
        FACTORC_UNROLL for (int i = 0; i < kAtOnce; ++i) {
          // Loading the table from further on saves adding to each place.
          const V top = lookUp(V::load(tops + i * kLanes + (1 << bit) - 1), bucket[i]);
          bucket[i] = addBitsWhere(top < value[i], bucket[i], whole(1 << bit));
        }
      }
      FACTORC_UNROLL for (int i = 0; i < kAtOnce; ++i) {
        scores[first + i] = addBits(scores[first + i], scoreFrom(bucket[i], first + i, value[i]));
      }
    }
  }

 private:
  // For each pair of a bucket, a vector for each stock. `ties_` counts the rows from the higher one on that equal it.
  // The last load from `highs_` reaches into it, with lanes that no search reads.
  V lows_[2][kLanes], highs_[2][kLanes], ties_[2][kLanes];

  FACTORC_INLINE static V whole(int value) { return I::asBits(I::all(value)); }

  // The bucket is the first whose top is not below the value, or else the last.
  FACTORC_INLINE V scoreFrom(V bucket, int stock, V value) const {
    const auto second = lookUp(highs_[0][stock], bucket) < value;
    const auto read = [&](const V(&tables)[2][kLanes]) __attribute__((always_inline)) {
      return lookUpEither(second, tables[1][stock], tables[0][stock], bucket);
    };
    const V low = read(lows_), high = read(highs_), ties = read(ties_);
    V score = addBitsWhere(second, shiftLeft(bucket, 3), whole(4));
    score = addBitsWhere(low <= value, addBitsWhere(low < value, score, whole(1)), whole(1));
    return addBitsWhere(high < value, addBitsWhere(high == value, score, ties), whole(2));
  }
};

}  // namespace factorc::FACTORC_ISA
