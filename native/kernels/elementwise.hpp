// The element-wise operators that are more than one instruction. A missing operand gives missing.
#pragma once

#include "simd/trigonometry.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
FACTORC_INLINE V unlessMissing(V a, V b, V result) {
  return select(eitherNan(a, b), all<V>(kMissing), result);
}

template <class V>
FACTORC_INLINE V truthOf(V a, V b, typename V::Mask holds) {
  return unlessMissing(a, b, select(holds, all<V>(1), all<V>(0)));
}

#define FACTORC_BINARY(name, result) \
  template <class V>                 \
  FACTORC_INLINE V name(V a, V b) {  \
    return result;                   \
  }
FACTORC_BINARY(minimum, unlessMissing(a, b, lesser(a, b)))
FACTORC_BINARY(maximum, unlessMissing(a, b, greater(a, b)))
FACTORC_BINARY(less, truthOf(a, b, a < b))
FACTORC_BINARY(lessOrEqual, truthOf(a, b, a <= b))
FACTORC_BINARY(equal, truthOf(a, b, a == b))
FACTORC_BINARY(notEqual, truthOf(a, b, ~(a == b)))
FACTORC_BINARY(both, truthOf(a, b, ~((a == all<V>(0)) | (b == all<V>(0)))))
FACTORC_BINARY(either, truthOf(a, b, ~((a == all<V>(0)) & (b == all<V>(0)))))
FACTORC_BINARY(finiteOr, select(isFinite(a), a, b))
#undef FACTORC_BINARY

template <class V>
FACTORC_INLINE V sign(V a) {
  const V zero = all<V>(0), one = all<V>(1);
  return select(zero < a, one, select(a < zero, neg(one), abs(a)));
}

template <class V>
FACTORC_INLINE V floorOf(V a) {
  const V size = abs(a), shift = all<V>(math::Format<V>::kIntegers);
  const V nearest = select(size < shift, (size + shift) - shift, size) | signBit(a);
  return select(a < nearest, nearest - all<V>(1), nearest);
}

template <class V>
FACTORC_INLINE V isMissing(V a) {
  return select(isNan(a), all<V>(1), all<V>(0));
}

template <class V>
FACTORC_INLINE V choose(V condition, V yes, V no) {
  return select(isNan(condition), condition, select(condition == all<V>(0), no, yes));
}

template <class V>
FACTORC_INLINE V firstPresent(V a, V b) {
  return select(isNan(a), b, a);
}

}  // namespace factorc::FACTORC_ISA
