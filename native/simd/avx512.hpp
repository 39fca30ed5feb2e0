// The vector type over AVX-512 intrinsics. portable.hpp states what each function means.
#pragma once

#if !defined(__AVX512F__) || !defined(__AVX512DQ__)
#error "Compile *.avx512.cpp files with -mavx512f -mavx512dq -mfma."
#endif

// GCC 12 warns about the deliberately undefined operands inside its own AVX-512 intrinsics.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

#include "simd/common.hpp"

#define FACTORC_ISA avx512

namespace factorc::avx512 {

// `s`, `i` and `m` are the intrinsics' suffixes for the lanes as floats, as integers and as a mask.
#define FACTORC_VECTOR(V, T, Register, MaskRegister, s, i, m)                                                       \
  struct V {                                                                                                        \
    using Scalar = T;                                                                                               \
    struct Mask {                                                                                                   \
      MaskRegister raw;                                                                                             \
    };                                                                                                              \
    static constexpr int kLanes = 64 / sizeof(T);                                                                   \
    Register raw;                                                                                                   \
    FACTORC_INLINE static V all(T value) { return {_mm512_set1_##s(value)}; }                                       \
    FACTORC_INLINE static V load(const T* from) { return {_mm512_loadu_##s(from)}; }                                \
    FACTORC_INLINE void store(T* to) const { _mm512_storeu_##s(to, raw); }                                          \
    FACTORC_INLINE __m512i bits() const { return _mm512_cast##s##_si512(raw); }                                     \
  };                                                                                                                \
  FACTORC_INLINE V operator+(V a, V b) { return {_mm512_add_##s(a.raw, b.raw)}; }                                   \
  FACTORC_INLINE V operator-(V a, V b) { return {_mm512_sub_##s(a.raw, b.raw)}; }                                   \
  FACTORC_INLINE V operator*(V a, V b) { return {_mm512_mul_##s(a.raw, b.raw)}; }                                   \
  FACTORC_INLINE V operator/(V a, V b) { return {_mm512_div_##s(a.raw, b.raw)}; }                                   \
  FACTORC_INLINE V fma(V a, V b, V c) { return {_mm512_fmadd_##s(a.raw, b.raw, c.raw)}; }                           \
  FACTORC_INLINE V fnma(V a, V b, V c) { return {_mm512_fnmadd_##s(a.raw, b.raw, c.raw)}; }                         \
  FACTORC_INLINE V sqrt(V a) { return {_mm512_sqrt_##s(a.raw)}; }                                                   \
  FACTORC_INLINE V lesser(V a, V b) { return {_mm512_min_##s(a.raw, b.raw)}; }                                      \
  FACTORC_INLINE V greater(V a, V b) { return {_mm512_max_##s(a.raw, b.raw)}; }                                     \
  FACTORC_INLINE V operator&(V a, V b) { return {_mm512_and_##s(a.raw, b.raw)}; }                                   \
  FACTORC_INLINE V operator|(V a, V b) { return {_mm512_or_##s(a.raw, b.raw)}; }                                    \
  FACTORC_INLINE V operator^(V a, V b) { return {_mm512_xor_##s(a.raw, b.raw)}; }                                   \
  FACTORC_INLINE V addBits(V a, V b) { return {_mm512_castsi512_##s(_mm512_add_##i(a.bits(), b.bits()))}; }         \
  FACTORC_INLINE V shiftLeft(V a, int by) { return {_mm512_castsi512_##s(_mm512_slli_##i(a.bits(), by))}; }         \
  FACTORC_INLINE V shiftRight(V a, int by) { return {_mm512_castsi512_##s(_mm512_srli_##i(a.bits(), by))}; }        \
  FACTORC_INLINE V::Mask operator<(V a, V b) { return {_mm512_cmp_##s##_mask(a.raw, b.raw, _CMP_LT_OQ)}; }          \
  FACTORC_INLINE V::Mask operator<=(V a, V b) { return {_mm512_cmp_##s##_mask(a.raw, b.raw, _CMP_LE_OQ)}; }         \
  FACTORC_INLINE V::Mask operator==(V a, V b) { return {_mm512_cmp_##s##_mask(a.raw, b.raw, _CMP_EQ_OQ)}; }         \
  FACTORC_INLINE V::Mask eitherNan(V a, V b) { return {_mm512_cmp_##s##_mask(a.raw, b.raw, _CMP_UNORD_Q)}; }        \
  FACTORC_INLINE V::Mask operator&(V::Mask a, V::Mask b) { return {static_cast<MaskRegister>(a.raw & b.raw)}; }     \
  FACTORC_INLINE V::Mask operator|(V::Mask a, V::Mask b) { return {_kor_##m(a.raw, b.raw)}; }                       \
  FACTORC_INLINE V::Mask operator~(V::Mask a) { return {static_cast<MaskRegister>(~a.raw)}; }                       \
  FACTORC_INLINE bool any(V::Mask mask) { return !_kortestz_##m##_u8(mask.raw, mask.raw); }                         \
  FACTORC_INLINE V select(V::Mask mask, V yes, V no) { return {_mm512_mask_blend_##s(mask.raw, no.raw, yes.raw)}; } \
  FACTORC_INLINE V addWhere(V::Mask mask, V a, V b) { return {_mm512_mask_add_##s(a.raw, mask.raw, a.raw, b.raw)}; }

FACTORC_VECTOR(F32, float, __m512, __mmask16, ps, epi32, mask16)
FACTORC_VECTOR(F64, double, __m512d, __mmask8, pd, epi64, mask8)
#undef FACTORC_VECTOR

constexpr int kRegisters = 32;

FACTORC_INLINE F64 widenLow(F32 a) { return {_mm512_cvtps_pd(_mm512_castps512_ps256(a.raw))}; }
FACTORC_INLINE F64 widenHigh(F32 a) { return {_mm512_cvtps_pd(_mm512_extractf32x8_ps(a.raw, 1))}; }
FACTORC_INLINE F32 narrow(F64 low, F64 high) {
  return {_mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(low.raw)), _mm512_cvtpd_ps(high.raw), 1)};
}

FACTORC_INLINE F32 straddling(F32 low, F32 high, int first) {
  const __m512i lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return {_mm512_permutex2var_ps(low.raw, _mm512_add_epi32(lanes, _mm512_set1_epi32(first)), high.raw)};
}

FACTORC_INLINE void storeFewer(F32 a, float* to, int count) { _mm512_mask_storeu_ps(to, (1 << count) - 1, a.raw); }

FACTORC_INLINE void sortPair(F64& a, F64& b) {
  // The larger is a ^ b ^ smaller, which runs on ports that min and max cannot use.
  const F64 smaller = lesser(a, b);
  b = {_mm512_castsi512_pd(_mm512_ternarylogic_epi64(a.bits(), b.bits(), smaller.bits(), 0x96))};
  a = smaller;
}

FACTORC_INLINE void transpose(F64 (&rows)[8]) {
  __m512d pairs[8], quads[8];
  FACTORC_UNROLL for (int i = 0; i < 8; i += 2) {
    pairs[i] = _mm512_unpacklo_pd(rows[i].raw, rows[i + 1].raw);
    pairs[i + 1] = _mm512_unpackhi_pd(rows[i].raw, rows[i + 1].raw);
  }
  FACTORC_UNROLL for (int k = 0; k < 4; ++k) {
    const int i = k / 2 * 4 + k % 2;
    quads[i] = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0x88);
    quads[i + 2] = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0xdd);
  }
  FACTORC_UNROLL for (int i = 0; i < 4; ++i) {
    rows[i].raw = _mm512_shuffle_f64x2(quads[i], quads[i + 4], 0x88);
    rows[i + 4].raw = _mm512_shuffle_f64x2(quads[i], quads[i + 4], 0xdd);
  }
}

FACTORC_INLINE void transpose(F32 (&rows)[16]) {
  __m512 pairs[16];
  F64 even[8], odd[8];
  FACTORC_UNROLL for (int i = 0; i < 16; i += 2) {
    pairs[i] = _mm512_unpacklo_ps(rows[i].raw, rows[i + 1].raw);
    pairs[i + 1] = _mm512_unpackhi_ps(rows[i].raw, rows[i + 1].raw);
  }
  FACTORC_UNROLL for (int i = 0; i < 8; ++i) {
    even[i].raw = _mm512_castps_pd(pairs[2 * i]), odd[i].raw = _mm512_castps_pd(pairs[2 * i + 1]);
  }
  transpose(even), transpose(odd);
  FACTORC_UNROLL for (int i = 0; i < 8; ++i) {
    rows[i / 2 * 4 + i % 2].raw = _mm512_castpd_ps(even[i].raw);
    rows[i / 2 * 4 + i % 2 + 2].raw = _mm512_castpd_ps(odd[i].raw);
  }
}

FACTORC_INLINE F32 upperHalves(F64 low, F64 high) {
  const __m512i odd = _mm512_set_epi32(31, 29, 27, 25, 23, 21, 19, 17, 15, 13, 11, 9, 7, 5, 3, 1);
  return {_mm512_permutex2var_ps(_mm512_castpd_ps(low.raw), odd, _mm512_castpd_ps(high.raw))};
}

FACTORC_INLINE unsigned signBits(F32 a) { return _mm512_movepi32_mask(a.bits()); }
FACTORC_INLINE unsigned laneBits(F32::Mask mask) { return mask.raw; }
FACTORC_INLINE unsigned laneBits(F64::Mask mask) { return mask.raw; }

}  // namespace factorc::avx512
