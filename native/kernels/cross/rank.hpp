// The cross-sectional rank of several rows at once.
#pragma once

#include "kernels/cross/sorted_rows.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
size_t rankScratchBytes(int stocks) {
  return SortedRows<V>::scratchBytes(stocks) + F64::kLanes * paddedLength(stocks) * sizeof(double) + 64;
}

template <class V>
void rankRows(const CrossRow* rows, int count, int stocks, Scratch scratch) {
  using Word = std::conditional_t<kIsFloat32<V>, uint32_t, uint64_t>;
  typedef uint32_t Half __attribute__((may_alias));
  // Counting up from the bits of this number gives the bits of the numbers after it, so ranks need no conversion.
  constexpr double kBase = kIsFloat32<V> ? 0x1p23 : 0x1p52;
  constexpr Word kBaseBits = __builtin_bit_cast(Word, static_cast<typename V::Scalar>(kBase));
  const SortedRows<V> sorted(rows, count, stocks, scratch);
  const LaneSorter& keys = sorted.keys;
  const int length = paddedLength(stocks);
  Word* doubledRanks = scratch.take<Word>(F64::kLanes * length);

  // Going up, each key becomes (the first place of its run of ties, its stock); invalid keys get a spare stock.
  const F64 step = allBits<F64>(uint64_t{1} << 32), upperHalf = allBits<F64>(~uint64_t{0} << 32);
  // The marker bit keeps these patterns normal numbers, which compare at full speed.
  F64 place = allBits<F64>(uint64_t{1} << 61), first = place, previous = all<F64>(kMissing);
  for (int i = 0; i < stocks; ++i) {
    const F64 key = keys[i], value = sorted.valueOf(key);
    place = addBits(place, step);
    first = select(value == previous, first, place);
    keys[i] = first | select(key < all<F64>(kInfinity), key & allBits<F64>(kStockMask), allBits<F64>(length - 1));
    previous = value;
  }

  // Going down finds the run's last place. First plus last is twice the tie-averaged rank.
  const F64 unmark = allBits<F64>((uint64_t{kIsFloat32<V> ? kBaseBits : 0} << 32) - (uint64_t{1} << 62));
  const F64 stepBack = allBits<F64>(-(uint64_t{1} << 32));
  F64 last = place = addBits(place, unmark);
  previous = all<F64>(kMissing);
  for (int i = stocks - 1; i >= 0; --i) {
    first = keys[i] & upperHalf;
    last = select(first == previous, last, place);
    keys[i] = addBits(keys[i], last);
    place = addBits(place, stepBack);
    previous = first;
  }

  for (int i = 0; i < stocks; ++i) {
    const Half* halves = reinterpret_cast<const Half*>(&keys[i]);
    FACTORC_UNROLL for (int row = 0; row < F64::kLanes; ++row) {
      doubledRanks[row * length + halves[2 * row]] = halves[2 * row + 1] | (kIsFloat32<V> ? 0 : kBaseBits);
    }
  }

  for (int block = 0; block * V::kLanes < stocks; ++block) {
    for (int row = 0; row < count; ++row) {
      const RowView<V> view(rows[row], stocks);
      const V doubled = V::load(reinterpret_cast<typename V::Scalar*>(doubledRanks + row * length + block * V::kLanes));
      view.result(block) =
          onlyWhere(~isNan(view.x(block)), doubled - all<V>(kBase)) / all<V>(2 * sorted.validCount(row));
    }
  }
}

}  // namespace factorc::FACTORC_ISA
