// How a tick reads the earlier rows of a column, be it a ring or not.
#pragma once

#include "kernels/tile.hpp"

namespace factorc::FACTORC_ISA {

// One block's rows. The newest is at index 0, and earlier ones are at negative indices.
template <class V>
struct Past {
  const char* newest;
  Ring ring;

  FACTORC_INLINE const V& operator[](ptrdiff_t row) const {
    return *reinterpret_cast<const V*>(newest - bytesBack(ring, -row));
  }
};

template <class V>
class History {
 public:
  FACTORC_NOINLINE History(const Tile& tile, Operand operand)
      : newest_(tile, operand), ring_(tile.rings[operand.column]) {
    ring_.slot -= operand.lag;
    if (ring_.slot < 0) ring_.slot += ring_.slots;
  }

  FACTORC_INLINE Past<V> operator[](int block) const { return {reinterpret_cast<const char*>(newest_[block]), ring_}; }

  // Every block's vector, `age` rows back.
  FACTORC_INLINE Blocks<const V> row(int age) const {
    Blocks<const V> earlier = newest_;
    earlier.first -= bytesBack(ring_, age);
    return earlier;
  }

 private:
  Blocks<const V> newest_;
  Ring ring_;
};

}  // namespace factorc::FACTORC_ISA
