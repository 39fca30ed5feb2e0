// The rank of several rows at once by a sort of their whole values, which suits any data and any number of stocks.
#pragma once

#include "kernels/cross/sorted_rows.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
size_t exactRankScratchBytes(int stocks) {
  return SortedRows<V>::scratchBytes(stocks) + F64::kLanes * paddedLength(stocks) * sizeof(uint32_t) + 64;
}

// Twice a rank is a whole number. Counting up from the bits of this float gives the bits of the floats after it, so the
// count needs no conversion.
constexpr float kRankBase = 0x1p23f;

// Turns each sorted key into its stock in the low half, and in the high half, the float kRankBase + twice its rank.
// Invalid keys have lost their stocks, and get `spareStock`.
template <class V>
FACTORC_INLINE void markRanks(const SortedRows<V>& sorted, int stocks, int spareStock) {
  const LaneSorter<F64> keys = sorted.keys;
  const F64 step = allBits<F64>(uint64_t{1} << 32), upperHalf = allBits<F64>(~uint64_t{0} << 32);
  // Going up finds the first place of each run of ties. The marker keeps these patterns normal numbers.
  constexpr uint64_t kMarker = uint64_t{1} << 61;
  F64 place = allBits<F64>(kMarker), first = place, previous = all<F64>(kMissing);
  keys.forEach(stocks, [&](F64& key) {
    const F64 value = sorted.valueOf(key);
    place = addBits(place, step);
    first = select(value == previous, first, place);
    key = first | select(key < all<F64>(kInfinity), key & allBits<F64>(kStockMask), allBits<F64>(spareStock));
    previous = value;
  });

  // Going down finds the last. First plus last is twice the tie-averaged rank.
  constexpr uint64_t kBase = uint64_t{__builtin_bit_cast(uint32_t, kRankBase)} << 32;
  F64 last = place = addBits(place, allBits<F64>(kBase - 2 * kMarker));
  previous = all<F64>(kMissing);
  keys.forEachBackwards(stocks, [&](F64& key) {
    first = key & upperHalf;
    last = select(first == previous, last, place);
    key = addBits(key, last);
    place = addBits(place, upperHalf);
    previous = first;
  });
}

template <class V>
void exactRankRows(const CrossRow* rows, int count, int stocks, Scratch scratch) {
  typedef uint32_t Word __attribute__((may_alias));
  const SortedRows<V> sorted(rows, count, stocks, scratch);
  const ptrdiff_t length = paddedLength(stocks), vectors = length / F32::kLanes;
  F32* const byStock = scratch.take<F32>(F64::kLanes * vectors);
  markRanks(sorted, stocks, length - 1);

  for (int row = 0; row < count; ++row) {
    if (sorted.validCount(row) == stocks) continue;
    for (ptrdiff_t i = 0; i < vectors; ++i) byStock[row * vectors + i] = all<F32>(kMissing);
  }
  const RowBatch<V> batch(rows, count, stocks);
  ptrdiff_t place = 0;
  sorted.keys.forEach(stocks, [&](F64& key) {
    // The results' lines are fetched while the ranks are dealt out.
    batch.prefetchResult(place++);
    const KeyBits* lanes = reinterpret_cast<const KeyBits*>(&key);
    FACTORC_UNROLL for (int row = 0; row < F64::kLanes; ++row) {
      const uint64_t lane = lanes[row];
      reinterpret_cast<Word*>(byStock + row * vectors)[static_cast<uint32_t>(lane)] = lane >> 32;
    }
  });

  for (int row = 0; row < count; ++row) {
    const RowView<V> view(rows[row], stocks);
    const V divisor = all<V>(2 * sorted.validCount(row));
    for (int block = 0; block < view.blocks; ++block) {
      const F32 doubled = byStock[row * vectors + block * V::kLanes / F32::kLanes] - all<F32>(kRankBase);
      if constexpr (kIsFloat32<V>) {
        view.result(block) = doubled / divisor;
      } else {
        view.result(block) = (block % 2 ? widenHigh(doubled) : widenLow(doubled)) / divisor;
      }
    }
  }
}

}  // namespace factorc::FACTORC_ISA
