// I32: as many 32-bit integers as F32 has lanes. The compiler's own vectors give it its operators on every back end.
#pragma once

#include "simd/vector.hpp"

namespace factorc::FACTORC_ISA {

typedef int32_t I32 __attribute__((vector_size(sizeof(F32))));

FACTORC_INLINE I32 allIntegers(int32_t value) { return I32{} + value; }
FACTORC_INLINE I32 bitsOf(F32 a) { return (I32)a.raw; }
FACTORC_INLINE F32 withBits(I32 a) { return {(decltype(F32::raw))a}; }
FACTORC_INLINE F32 toFloats(I32 a) { return {__builtin_convertvector(a, decltype(F32::raw))}; }
FACTORC_INLINE I32 toIntegers(F32 a) { return __builtin_convertvector(a.raw, I32); }

FACTORC_INLINE I32 loadIntegers(const void* from) {
  I32 value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

FACTORC_INLINE void storeIntegers(I32 value, void* to) { __builtin_memcpy(to, &value, sizeof value); }

FACTORC_INLINE I32 lesser(I32 a, I32 b) { return a < b ? a : b; }
FACTORC_INLINE I32 greater(I32 a, I32 b) { return a < b ? b : a; }

FACTORC_INLINE void sortPair(I32& a, I32& b) {
  const I32 smaller = lesser(a, b);
  b = greater(a, b);
  a = smaller;
}

}  // namespace factorc::FACTORC_ISA
