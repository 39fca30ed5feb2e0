// Reading and writing one row across its blocks.
#pragma once

#include "kernels/cross/interface.hpp"
#include "simd/vector.hpp"

namespace factorc::FACTORC_ISA {

// The other lanes become missing.
template <class V>
FACTORC_INLINE V firstLanes(V value, int count) {
  static constexpr typename V::Scalar kLaneNumbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return count >= V::kLanes ? value : onlyWhere(V::load(kLaneNumbers) < all<V>(count), value);
}

template <class V>
FACTORC_INLINE V masked(V value, const char* mask, int block) {
  return mask ? value | reinterpret_cast<const V*>(mask)[block] : value;
}

// The lanes past the last stock hold anything, and must read as missing. So must infinities, and masked stocks.
template <class V>
FACTORC_INLINE V readValid(const char* from, const char* mask, int block, int stocks) {
  return firstLanes(finiteOrMissing(masked(*reinterpret_cast<const V*>(from), mask, block)),
                    stocks - block * V::kLanes);
}

template <class V>
FACTORC_INLINE const typename V::Scalar& valueAt(const char* firstBlock, size_t stride, unsigned stock) {
  return reinterpret_cast<const typename V::Scalar*>(firstBlock + stock / V::kLanes * stride)[stock % V::kLanes];
}

template <class V>
class RowView {
 public:
  const int stocks, blocks;

  FACTORC_INLINE RowView(const CrossRow& row, int stockCount)
      : stocks(stockCount),
        blocks((stockCount + V::kLanes - 1) / V::kLanes),
        x_(row.x),
        y_(row.y),
        mask_(row.mask),
        result_(row.result),
        xStride_(row.xStride),
        yStride_(row.yStride),
        resultStride_(row.resultStride) {}

  FACTORC_INLINE V x(int block) const { return readValid<V>(x_ + block * xStride_, mask_, block, stocks); }
  FACTORC_INLINE V y(int block) const { return readValid<V>(y_ + block * yStride_, mask_, block, stocks); }
  FACTORC_INLINE V& result(int block) const { return *reinterpret_cast<V*>(result_ + block * resultStride_); }

 private:
  const char *const x_, *const y_, *const mask_;
  char* const result_;
  const size_t xStride_, yStride_, resultStride_;
};

// The rows that share a sort. Spare lanes repeat the first row.
template <class V>
class RowBatch {
 public:
  static constexpr int kRows = F64::kLanes;

  FACTORC_INLINE RowBatch(const CrossRow* rows, int count, int stocks) : stocks_(stocks) {
    FACTORC_UNROLL for (int row = 0; row < kRows; ++row) rows_[row] = rows + (row < count ? row : 0);
  }

  // A block's rows lie far from the next block's, in a pattern that the CPU does not foresee.
  FACTORC_INLINE V x(int row, int block) const {
    constexpr int kBlocksAhead = 6;
    const char* from = rows_[row]->x + block * rows_[row]->xStride;
    prefetch(from, kBlocksAhead * rows_[row]->xStride);
    return readValid<V>(from, rows_[row]->mask, block, stocks_);
  }

  // Called for each stock in turn, it covers every row's vector in every block.
  FACTORC_INLINE void prefetchResult(size_t stock) const {
    const CrossRow* row = rows_[stock % kRows];
    __builtin_prefetch(row->result + stock / V::kLanes * row->resultStride, 1, 2);
  }

 private:
  const CrossRow* rows_[kRows];
  const int stocks_;
};

// Hands out aligned arrays from a thread's scratch memory.
class Scratch {
 public:
  explicit Scratch(char* memory) : next_(memory) {}

  template <class T>
  T* take(size_t count) {
    T* taken = reinterpret_cast<T*>(next_);
    next_ += (count * sizeof(T) + 63) / 64 * 64;
    return taken;
  }

 private:
  char* next_;
};

// Room for every lane of the last block and one spare element. It is an odd number of cache lines, so that arrays of
// this length that lie side by side fall in different cache sets.
FACTORC_INLINE int paddedLength(int stocks) { return ((stocks + 15) / 16 + 1) * 16 | 16; }

}  // namespace factorc::FACTORC_ISA
