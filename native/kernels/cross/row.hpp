// Reading and writing one row across its blocks.
#pragma once

#include "kernels/cross/interface.hpp"
#include "simd/vector.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
class RowView {
 public:
  using Scalar = typename V::Scalar;
  const int stocks, blocks;

  FACTORC_INLINE RowView(const CrossRow& row, int stockCount)
      : stocks(stockCount), blocks((stockCount + V::kLanes - 1) / V::kLanes), row_(row) {}

  // Infinities, and the lanes past the last stock, read as missing.
  FACTORC_INLINE V x(int block) const { return read(row_.x + block * row_.xStride, block); }
  FACTORC_INLINE V y(int block) const { return read(row_.y + block * row_.yStride, block); }
  FACTORC_INLINE V& result(int block) const { return *reinterpret_cast<V*>(row_.result + block * row_.resultStride); }

 private:
  const CrossRow row_;

  FACTORC_INLINE V read(const char* from, int block) const {
    static constexpr Scalar kLaneNumbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const V value = finiteOrMissing(*reinterpret_cast<const V*>(from));
    if (block + 1 < blocks) return value;
    return onlyWhere(V::load(kLaneNumbers) < all<V>(stocks - block * V::kLanes), value);
  }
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
