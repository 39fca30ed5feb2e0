// Several rows sorted at once, one in each lane.
//
// A key is the value as a double whose lowest bits are replaced by the stock's number, so a comparison is a min and a
// max with nothing to carry along. A float32 loses nothing by it. Where float64 values differ in those bits alone, a
// second sort puts them in order.
#pragma once

#include "kernels/cross/row.hpp"
#include "kernels/cross/sort.hpp"

namespace factorc::FACTORC_ISA {

constexpr int kStockBits = 20;
constexpr uint64_t kStockMask = (uint64_t{1} << kStockBits) - 1;
static_assert(kMaxStocks < kStockMask);

// Keys are written as vectors and read as integers.
typedef uint64_t KeyBits __attribute__((may_alias));

template <class V>
class SortedRows {
  static constexpr int kRows = F64::kLanes;

 public:
  // An invalid value's key is +inf.
  const LaneSorter<F64> keys;

  static size_t scratchBytes(int stocks) {
    return LaneSorter<F64>::vectorsFor(stocks + 16) * sizeof(F64) + kRows * paddedLength(stocks) * sizeof(double) + 128;
  }

  SortedRows(const CrossRow* rows, int count, int stocks, Scratch& scratch)
      : keys(scratch.take<F64>(LaneSorter<F64>::vectorsFor(stocks + 16)), stocks), stocks_(stocks) {
    double* exact = kIsFloat32<V> ? nullptr : scratch.take<double>(kRows * paddedLength(stocks));
    load(rows, count, exact);
    keys.sort(all<F64>(kInfinity));
    if (exact && hasTies() && separateNearTies(exact)) keys.sort(all<F64>(kInfinity));
  }

  FACTORC_INLINE static F64 valueOf(F64 key) { return key & allBits<F64>(~kStockMask); }
  FACTORC_INLINE uint64_t bits(int place, int row) const { return reinterpret_cast<const KeyBits*>(&keys[place])[row]; }
  int validCount(int row) const { return static_cast<int>(validCounts_[row]); }

 private:
  int stocks_;
  double validCounts_[kRows];

  FACTORC_INLINE void load(const CrossRow* rows, int count, double* exact) {
    const RowBatch<V> batch(rows, count, stocks_);
    F64 valid = all<F64>(0), stock = allBits<F64>(0);
    const auto append = [&](F64(&square)[kRows], int first) __attribute__((always_inline)) {
      transpose(square);
      F64* to = &keys[first];
      FACTORC_UNROLL for (int i = 0; i < kRows; ++i) {
        const auto present = square[i] == square[i];
        to[i] = select(present, valueOf(square[i]) | stock, all<F64>(kInfinity));
        valid = addWhere(present, valid, all<F64>(1));
        stock = addBits(stock, allBits<F64>(1));
      }
    };
    for (int block = 0; block * V::kLanes < stocks_; ++block) {
      F64 low[kRows], high[kRows];
      FACTORC_UNROLL for (int row = 0; row < kRows; ++row) {
        // Adding zero turns -0 into 0.
        const V x = batch.x(row, block) + all<V>(0);
        if constexpr (kIsFloat32<V>) {
          low[row] = widenLow(x), high[row] = widenHigh(x);
        } else {
          low[row] = x;
          x.store(exact + row * paddedLength(stocks_) + block * kRows);
        }
      }
      append(low, block * V::kLanes);
      if constexpr (kIsFloat32<V>) append(high, block * V::kLanes + kRows);
    }
    valid.store(validCounts_);
  }

  bool hasTies() const {
    F64::Mask tied{};
    for (int i = 1; i < stocks_; ++i) {
      tied = tied | ((valueOf(keys[i - 1]) == valueOf(keys[i])) & (keys[i] < all<F64>(kInfinity)));
    }
    return any(tied);
  }

  // Rewrites each key as (where its run of ties starts, the bits that it lost, the stock), under a bit that makes it a
  // normal number. Returns whether any run is now out of order.
  bool separateNearTies(const double* exact) const {
    const int length = paddedLength(stocks_);
    F64 previousValue = all<F64>(kMissing), previousKey = all<F64>(0), start = previousKey;
    F64::Mask disordered{};
    for (int i = 0; i < stocks_; ++i) {
      double lanes[kRows];
      FACTORC_UNROLL for (int row = 0; row < kRows; ++row) lanes[row] =
          exact[row * length + (bits(i, row) & kStockMask)];
      const F64 mask = allBits<F64>(kStockMask), value = valueOf(keys[i]), whole = F64::load(lanes);
      const F64 lost =
          select(whole < all<F64>(0), (whole & mask) ^ mask, (whole & mask) | allBits<F64>(kStockMask + 1));
      start = select(value == previousValue, start,
                     allBits<F64>((uint64_t{1} << 61) | uint64_t(i) << (2 * kStockBits + 1)));
      const F64 key = select(value < all<F64>(kInfinity), start | shiftLeft(lost, kStockBits), value);
      disordered = disordered | (key < previousKey);
      keys[i] = key | (keys[i] & mask);
      previousValue = value, previousKey = key;
    }
    return any(disordered);
  }
};

// Calls `work(rows, count)` with as many rows at a time as SortedRows takes.
template <class Work>
FACTORC_INLINE void inExactSorts(const CrossRow* rows, int count, Work work) {
  for (; count > 0; rows += F64::kLanes, count -= F64::kLanes) work(rows, count < F64::kLanes ? count : F64::kLanes);
}

}  // namespace factorc::FACTORC_ISA
