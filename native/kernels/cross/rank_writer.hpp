// Turns a row's placings into its ranks. It takes one row at a time, so that its scattered stores stay in the cache.
#pragma once

#include "kernels/cross/near_ties.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
class RankWriter {
  using Bits = std::conditional_t<kIsFloat32<V>, uint32_t, uint64_t>;

 public:
  static size_t scratchBytes(int stocks) {
    return NearTies<V>::scratchBytes(stocks) + paddedLength(stocks) * sizeof(Bits);
  }

  RankWriter(int stocks, Scratch& scratch)
      : nearTies_(stocks, scratch),
        values_(kIsFloat32<V> ? reinterpret_cast<char*>(nearTies_.byStock)
                              : scratch.take<char>(paddedLength(stocks) * sizeof(Bits))) {}

  // Returns false, and writes nothing, if the codes tell too little.
  FACTORC_NOINLINE bool write(const CrossRow& row, const CodedRows<V>& rows, int index) {
    // Passed whole, it would be copied through the stack, which waits for all of the last row's stores.
    const CodedRow coded = rows[index];
    if (coded.repeats * kFetchesPerRepeat <= coded.valid) {
      deal<false>(row, coded);
      if (coded.repeats > 0 && !nearTies_.settleFew(coded, row)) return false;
    } else {
      copyValues(row, coded.stocks);
      deal<true>(row, coded);
      if (!nearTies_.settleMany(coded)) return false;
    }
    divide(RowView<V>(row, coded.stocks), coded.valid);
    return true;
  }

 private:
  // Looking into one repeated code costs as much as fetching this many values on the way.
  static constexpr int kFetchesPerRepeat = 24;

  NearTies<V> nearTies_;
  // The row by stock. Each float32 makes way for its placing, so one array serves both.
  char* const values_;

  FACTORC_INLINE void copyValues(const CrossRow row, int stocks) const {
    char* const values = values_;
    for (int block = 0; block * V::kLanes < stocks; ++block) {
      const V x = *reinterpret_cast<const V*>(row.x + block * row.xStride);
      __builtin_memcpy(values + block * sizeof x, &x, sizeof x);
    }
  }

  // Takes each placing to its stock, and may bring the stock's value back.
  template <bool FetchValues>
  FACTORC_INLINE void deal(const CrossRow& row, const CodedRow& coded) const {
    const char* const values = values_;
    Placing* const byStock = nearTies_.byStock;
    typename V::Scalar* byPlace = nearTies_.byPlace;
    const char* const results = row.result;
    const size_t stride = row.resultStride;
    size_t offset = 0;
    const auto fetch = [&](Placing placing) __attribute__((always_inline)) {
      if (FetchValues) __builtin_memcpy(byPlace++, values + stockOf(placing) * sizeof(Bits), sizeof(Bits));
    };
    coded.forEachVector([&](const I32& placings) __attribute__((always_inline)) {
      // Both the placings and the results lie too far apart for the CPU to foresee.
      prefetch(&placings, 2 * LaneSorter<I32>::kRunStride * sizeof(I32));
      FACTORC_UNROLL for (int i = 0; i < F32::kLanes; i += V::kLanes, offset += stride)
          prefetchToWrite(results, offset);
      FACTORC_UNROLL for (size_t byte = 0; byte < sizeof placings; byte += sizeof(uint64_t)) {
        uint64_t two;
        __builtin_memcpy(&two, reinterpret_cast<const char*>(&placings) + byte, sizeof two);
        fetch(two), fetch(two >> 32);
        byStock[stockOf(two)] = two;
        two >>= 32;
        byStock[stockOf(two)] = two;
      }
    });
  }

  FACTORC_INLINE void divide(const RowView<V>& row, int valid) const {
    const V divisor = all<V>(2 * valid), inverse = all<V>(1) / divisor;
    const auto write = [&](int block, V doubled) __attribute__((always_inline)) {
      // A quotient of such small integers lies far from halfway between two floats, so one correction rounds it right.
      // The portable back end may lack the instruction for that.
      const V guess = doubled * inverse;
      const V rank = sizeof(V) > 16 ? fma(fnma(guess, divisor, doubled), inverse, guess) : doubled / divisor;
      // The missing values rank above all others.
      row.result(block) = onlyWhere(doubled <= divisor, rank);
    };
    const Placing* placings = nearTies_.byStock;
    for (int block = 0; block < row.blocks; ++block, placings += F32::kLanes) {
      const F32 doubled = toFloats(doubledRankOf(loadIntegers(placings)));
      if constexpr (kIsFloat32<V>) {
        write(block, doubled);
      } else {
        write(block, widenLow(doubled));
        if (++block < row.blocks) write(block, widenHigh(doubled));
      }
    }
  }
};

}  // namespace factorc::FACTORC_ISA
