// The vector type over the compiler's own 128-bit vectors. Every back end gives these functions the same bits.
#pragma once

#include "simd/common.hpp"

#define FACTORC_ISA portable

// Without the instruction each lane is a call to the C library, and copies of those calls only slow the compiler.
#if defined(__x86_64__) && !defined(__FMA__)
#define FACTORC_FMA inline FACTORC_NOINLINE
#else
#define FACTORC_FMA FACTORC_INLINE
#endif

// GCC does not always join the lanes' multiply-adds into one instruction again.
#ifdef __aarch64__
#include <arm_neon.h>
#define FACTORC_FUSE(V, scalarFma, neonFma) c.raw = neonFma(c.raw, a.raw, b.raw)
#else
#define FACTORC_FUSE(V, scalarFma, neonFma) \
  FACTORC_UNROLL for (int i = 0; i < V::kLanes; ++i) c.raw[i] = scalarFma(a.raw[i], b.raw[i], c.raw[i])
#endif

namespace factorc::portable {

#define FACTORC_VECTOR(V, T, Signed, Unsigned, scalarFma, neonFma, scalarSqrt)                     \
  struct V {                                                                                       \
    using Scalar = T;                                                                              \
    typedef T Register __attribute__((vector_size(16), may_alias));                                \
    typedef Signed Flags __attribute__((vector_size(16)));                                         \
    typedef Unsigned Bits __attribute__((vector_size(16)));                                        \
    struct Mask {                                                                                  \
      Flags raw;                                                                                   \
    };                                                                                             \
    static constexpr int kLanes = 16 / sizeof(T);                                                  \
    Register raw;                                                                                  \
    FACTORC_INLINE static V all(T value) { return {value - Register{}}; }                          \
    FACTORC_INLINE static V load(const T* from) {                                                  \
      Register raw;                                                                                \
      __builtin_memcpy(&raw, from, sizeof raw);                                                    \
      return {raw};                                                                                \
    }                                                                                              \
    FACTORC_INLINE void store(T* to) const { __builtin_memcpy(to, &raw, sizeof raw); }             \
    FACTORC_INLINE Bits bits() const { return (Bits)raw; }                                         \
  };                                                                                               \
  FACTORC_INLINE V operator+(V a, V b) { return {a.raw + b.raw}; }                                 \
  FACTORC_INLINE V operator-(V a, V b) { return {a.raw - b.raw}; }                                 \
  FACTORC_INLINE V operator*(V a, V b) { return {a.raw * b.raw}; }                                 \
  FACTORC_INLINE V operator/(V a, V b) { return {a.raw / b.raw}; }                                 \
  /* a * b + c, and c - a * b, each rounded once. */                                               \
  FACTORC_FMA V fma(V a, V b, V c) {                                                               \
    FACTORC_FUSE(V, scalarFma, neonFma);                                                           \
    return c;                                                                                      \
  }                                                                                                \
  FACTORC_INLINE V fnma(V a, V b, V c) { return fma(V{-a.raw}, b, c); }                            \
  FACTORC_INLINE V sqrt(V a) {                                                                     \
    FACTORC_UNROLL for (int i = 0; i < V::kLanes; ++i) a.raw[i] = scalarSqrt(a.raw[i]);            \
    return a;                                                                                      \
  }                                                                                                \
  /* These work on the lanes' bit patterns. */                                                     \
  FACTORC_INLINE V operator&(V a, V b) { return {(V::Register)(a.bits() & b.bits())}; }            \
  FACTORC_INLINE V operator|(V a, V b) { return {(V::Register)(a.bits() | b.bits())}; }            \
  FACTORC_INLINE V operator^(V a, V b) { return {(V::Register)(a.bits() ^ b.bits())}; }            \
  FACTORC_INLINE V addBits(V a, V b) { return {(V::Register)(a.bits() + b.bits())}; }              \
  FACTORC_INLINE V shiftLeft(V a, int by) { return {(V::Register)(a.bits() << by)}; }              \
  FACTORC_INLINE V shiftRight(V a, int by) { return {(V::Register)(a.bits() >> by)}; }             \
  /* A comparison with NaN is false. */                                                            \
  FACTORC_INLINE V::Mask operator<(V a, V b) { return {(V::Flags)(a.raw < b.raw)}; }               \
  FACTORC_INLINE V::Mask operator<=(V a, V b) { return {(V::Flags)(a.raw <= b.raw)}; }             \
  FACTORC_INLINE V::Mask operator==(V a, V b) { return {(V::Flags)(a.raw == b.raw)}; }             \
  FACTORC_INLINE V::Mask operator&(V::Mask a, V::Mask b) { return {a.raw & b.raw}; }               \
  FACTORC_INLINE V::Mask operator|(V::Mask a, V::Mask b) { return {a.raw | b.raw}; }               \
  FACTORC_INLINE V::Mask operator~(V::Mask a) { return {~a.raw}; }                                 \
  FACTORC_INLINE V::Mask eitherNan(V a, V b) { return ~((a == a) & (b == b)); }                    \
  FACTORC_INLINE bool any(V::Mask mask) {                                                          \
    Signed found = 0;                                                                              \
    FACTORC_UNROLL for (int i = 0; i < V::kLanes; ++i) found |= mask.raw[i];                       \
    return found != 0;                                                                             \
  }                                                                                                \
  FACTORC_INLINE V select(V::Mask mask, V yes, V no) {                                             \
    return {(V::Register)((mask.raw & (V::Flags)yes.raw) | (~mask.raw & (V::Flags)no.raw))};       \
  }                                                                                                \
  /* a + b in the mask's lanes and a elsewhere; a must not be -0. */                               \
  FACTORC_INLINE V addWhere(V::Mask mask, V a, V b) { return a + (V{(V::Register)mask.raw} & b); } \
  /* Both give b on a tie or a NaN, as x86 does. */                                                \
  FACTORC_INLINE V lesser(V a, V b) { return select(a < b, a, b); }                                \
  FACTORC_INLINE V greater(V a, V b) { return select(b < a, a, b); }

FACTORC_VECTOR(F32, float, int32_t, uint32_t, __builtin_fmaf, vfmaq_f32, __builtin_sqrtf)
FACTORC_VECTOR(F64, double, int64_t, uint64_t, __builtin_fma, vfmaq_f64, __builtin_sqrt)
#undef FACTORC_VECTOR
#undef FACTORC_FUSE

constexpr int kRegisters = 16;

FACTORC_INLINE F64 widenLow(F32 a) { return {F64::Register{a.raw[0], a.raw[1]}}; }
FACTORC_INLINE F64 widenHigh(F32 a) { return {F64::Register{a.raw[2], a.raw[3]}}; }
FACTORC_INLINE F32 narrow(F64 low, F64 high) {
  return {F32::Register{float(low.raw[0]), float(low.raw[1]), float(high.raw[0]), float(high.raw[1])}};
}

// The lanes of `low` from `first` on, then those of `high`.
FACTORC_INLINE F32 straddling(F32 low, F32 high, int first) {
  float lanes[2 * F32::kLanes];
  low.store(lanes), high.store(lanes + F32::kLanes);
  return F32::load(lanes + first);
}

// Stores the first `count` lanes, which are fewer than all.
FACTORC_INLINE void storeFewer(F32 a, float* to, int count) { __builtin_memcpy(to, &a.raw, count * sizeof *to); }

// Leaves the smaller in a and the larger in b. Neither may be NaN, and equal lanes must have equal bits.
FACTORC_INLINE void sortPair(F64& a, F64& b) {
  const F64 smaller = lesser(a, b);
  b = a ^ b ^ smaller;
  a = smaller;
}

FACTORC_INLINE void transpose(F64 (&rows)[2]) {
  const F64 first = rows[0], second = rows[1];
  rows[0] = {F64::Register{first.raw[0], second.raw[0]}};
  rows[1] = {F64::Register{first.raw[1], second.raw[1]}};
}

FACTORC_INLINE void transpose(F32 (&rows)[4]) {
  F64 even[2], odd[2];
  FACTORC_UNROLL for (int i = 0; i < 2; ++i) {
    const F32::Bits a = rows[2 * i].bits(), b = rows[2 * i + 1].bits();
    even[i] = {(F64::Register)F32::Bits{a[0], b[0], a[1], b[1]}};
    odd[i] = {(F64::Register)F32::Bits{a[2], b[2], a[3], b[3]}};
  }
  transpose(even), transpose(odd);
  FACTORC_UNROLL for (int i = 0; i < 2; ++i) {
    rows[i] = {(F32::Register)even[i].raw}, rows[i + 2] = {(F32::Register)odd[i].raw};
  }
}

// The upper 32 bits of each lane: the sign, the exponent and the first 20 bits of the fraction.
FACTORC_INLINE F32 upperHalves(F64 low, F64 high) {
  const F32::Bits a = (F32::Bits)low.raw, b = (F32::Bits)high.raw;
  return {(F32::Register)F32::Bits{a[1], a[3], b[1], b[3]}};
}

// Bit i is set if lane i is in the mask.
FACTORC_INLINE unsigned laneBits(F32::Mask mask) {
  const F32::Flags bits = mask.raw & F32::Flags{1, 2, 4, 8};
  return bits[0] | bits[1] | bits[2] | bits[3];
}
FACTORC_INLINE unsigned laneBits(F64::Mask mask) { return (mask.raw[0] & 1) | (mask.raw[1] & 2); }
// The same for the lanes whose sign bit is set.
FACTORC_INLINE unsigned signBits(F32 a) { return laneBits(F32::Mask{(F32::Flags)a.raw >> 31}); }

}  // namespace factorc::portable
