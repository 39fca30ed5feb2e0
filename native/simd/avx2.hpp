// The vector type over AVX2 intrinsics. portable.hpp states what each function means.
#pragma once

#if !defined(__AVX2__) || !defined(__FMA__)
#error "Compile *.avx2.cpp files with -mavx2 -mfma."
#endif

#include <immintrin.h>

#include "simd/common.hpp"

#define FACTORC_ISA avx2

namespace factorc::avx2 {

// `s` and `i` are the intrinsics' suffixes for the lanes as floats and as integers.
#define FACTORC_VECTOR(V, T, Register, s, i)                                                                    \
  struct V {                                                                                                    \
    using Scalar = T;                                                                                           \
    struct Mask {                                                                                               \
      Register raw;                                                                                             \
    };                                                                                                          \
    static constexpr int kLanes = 32 / sizeof(T);                                                               \
    Register raw;                                                                                               \
    FACTORC_INLINE static V all(T value) { return {_mm256_set1_##s(value)}; }                                   \
    FACTORC_INLINE static V load(const T* from) { return {_mm256_loadu_##s(from)}; }                            \
    FACTORC_INLINE void store(T* to) const { _mm256_storeu_##s(to, raw); }                                      \
    FACTORC_INLINE __m256i bits() const { return _mm256_cast##s##_si256(raw); }                                 \
  };                                                                                                            \
  FACTORC_INLINE V operator+(V a, V b) { return {_mm256_add_##s(a.raw, b.raw)}; }                               \
  FACTORC_INLINE V operator-(V a, V b) { return {_mm256_sub_##s(a.raw, b.raw)}; }                               \
  FACTORC_INLINE V operator*(V a, V b) { return {_mm256_mul_##s(a.raw, b.raw)}; }                               \
  FACTORC_INLINE V operator/(V a, V b) { return {_mm256_div_##s(a.raw, b.raw)}; }                               \
  FACTORC_INLINE V fma(V a, V b, V c) { return {_mm256_fmadd_##s(a.raw, b.raw, c.raw)}; }                       \
  FACTORC_INLINE V fnma(V a, V b, V c) { return {_mm256_fnmadd_##s(a.raw, b.raw, c.raw)}; }                     \
  FACTORC_INLINE V sqrt(V a) { return {_mm256_sqrt_##s(a.raw)}; }                                               \
  FACTORC_INLINE V lesser(V a, V b) { return {_mm256_min_##s(a.raw, b.raw)}; }                                  \
  FACTORC_INLINE V greater(V a, V b) { return {_mm256_max_##s(a.raw, b.raw)}; }                                 \
  FACTORC_INLINE V operator&(V a, V b) { return {_mm256_and_##s(a.raw, b.raw)}; }                               \
  FACTORC_INLINE V operator|(V a, V b) { return {_mm256_or_##s(a.raw, b.raw)}; }                                \
  FACTORC_INLINE V operator^(V a, V b) { return {_mm256_xor_##s(a.raw, b.raw)}; }                               \
  FACTORC_INLINE V addBits(V a, V b) { return {_mm256_castsi256_##s(_mm256_add_##i(a.bits(), b.bits()))}; }     \
  FACTORC_INLINE V shiftLeft(V a, int by) { return {_mm256_castsi256_##s(_mm256_slli_##i(a.bits(), by))}; }     \
  FACTORC_INLINE V shiftRight(V a, int by) { return {_mm256_castsi256_##s(_mm256_srli_##i(a.bits(), by))}; }    \
  FACTORC_INLINE V::Mask operator<(V a, V b) { return {_mm256_cmp_##s(a.raw, b.raw, _CMP_LT_OQ)}; }             \
  FACTORC_INLINE V::Mask operator<=(V a, V b) { return {_mm256_cmp_##s(a.raw, b.raw, _CMP_LE_OQ)}; }            \
  FACTORC_INLINE V::Mask operator==(V a, V b) { return {_mm256_cmp_##s(a.raw, b.raw, _CMP_EQ_OQ)}; }            \
  FACTORC_INLINE V::Mask eitherNan(V a, V b) { return {_mm256_cmp_##s(a.raw, b.raw, _CMP_UNORD_Q)}; }           \
  FACTORC_INLINE V::Mask operator&(V::Mask a, V::Mask b) { return {_mm256_and_##s(a.raw, b.raw)}; }             \
  FACTORC_INLINE V::Mask operator|(V::Mask a, V::Mask b) { return {_mm256_or_##s(a.raw, b.raw)}; }              \
  FACTORC_INLINE V::Mask operator~(V::Mask a) {                                                                 \
    return {_mm256_xor_##s(a.raw, _mm256_castsi256_##s(_mm256_set1_epi32(-1)))};                                \
  }                                                                                                             \
  FACTORC_INLINE bool any(V::Mask mask) { return _mm256_movemask_##s(mask.raw) != 0; }                          \
  FACTORC_INLINE V select(V::Mask mask, V yes, V no) { return {_mm256_blendv_##s(no.raw, yes.raw, mask.raw)}; } \
  FACTORC_INLINE V addWhere(V::Mask mask, V a, V b) { return a + (V{mask.raw} & b); }

FACTORC_VECTOR(F32, float, __m256, ps, epi32)
FACTORC_VECTOR(F64, double, __m256d, pd, epi64)
#undef FACTORC_VECTOR

constexpr int kRegisters = 16;

FACTORC_INLINE F64 widenLow(F32 a) { return {_mm256_cvtps_pd(_mm256_castps256_ps128(a.raw))}; }
FACTORC_INLINE F64 widenHigh(F32 a) { return {_mm256_cvtps_pd(_mm256_extractf128_ps(a.raw, 1))}; }
FACTORC_INLINE F32 narrow(F64 low, F64 high) {
  return {_mm256_set_m128(_mm256_cvtpd_ps(high.raw), _mm256_cvtpd_ps(low.raw))};
}

FACTORC_INLINE F32 straddling(F32 low, F32 high, int first) {
  const __m256i lanes = _mm256_add_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(first));
  return {_mm256_blendv_ps(_mm256_permutevar8x32_ps(low.raw, lanes), _mm256_permutevar8x32_ps(high.raw, lanes),
                           _mm256_castsi256_ps(_mm256_slli_epi32(lanes, 28)))};
}

// A masked store is slow on AMD's processors.
FACTORC_INLINE void storeFewer(F32 a, float* to, int count) {
  __m128 part = _mm256_castps256_ps128(a.raw);
  if (count & 4) _mm_storeu_ps(to, part), to += 4, part = _mm256_extractf128_ps(a.raw, 1);
  if (count & 2) _mm_storeu_si64(to, _mm_castps_si128(part)), to += 2, part = _mm_movehl_ps(part, part);
  if (count & 1) _mm_storeu_si32(to, _mm_castps_si128(part));
}

FACTORC_INLINE void sortPair(F64& a, F64& b) {
  const F64 smaller = lesser(a, b);
  b = greater(a, b);
  a = smaller;
}

FACTORC_INLINE void transpose(F64 (&rows)[4]) {
  const __m256d even01 = _mm256_unpacklo_pd(rows[0].raw, rows[1].raw);
  const __m256d odd01 = _mm256_unpackhi_pd(rows[0].raw, rows[1].raw);
  const __m256d even23 = _mm256_unpacklo_pd(rows[2].raw, rows[3].raw);
  const __m256d odd23 = _mm256_unpackhi_pd(rows[2].raw, rows[3].raw);
  rows[0].raw = _mm256_permute2f128_pd(even01, even23, 0x20);
  rows[1].raw = _mm256_permute2f128_pd(odd01, odd23, 0x20);
  rows[2].raw = _mm256_permute2f128_pd(even01, even23, 0x31);
  rows[3].raw = _mm256_permute2f128_pd(odd01, odd23, 0x31);
}

FACTORC_INLINE void transpose(F32 (&rows)[8]) {
  F64 even[4], odd[4];
  FACTORC_UNROLL for (int i = 0; i < 4; ++i) {
    even[i].raw = _mm256_castps_pd(_mm256_unpacklo_ps(rows[2 * i].raw, rows[2 * i + 1].raw));
    odd[i].raw = _mm256_castps_pd(_mm256_unpackhi_ps(rows[2 * i].raw, rows[2 * i + 1].raw));
  }
  transpose(even), transpose(odd);
  FACTORC_UNROLL for (int i = 0; i < 4; ++i) {
    rows[i / 2 * 4 + i % 2].raw = _mm256_castpd_ps(even[i].raw);
    rows[i / 2 * 4 + i % 2 + 2].raw = _mm256_castpd_ps(odd[i].raw);
  }
}

FACTORC_INLINE F32 upperHalves(F64 low, F64 high) {
  const __m256 mixed = _mm256_shuffle_ps(_mm256_castpd_ps(low.raw), _mm256_castpd_ps(high.raw), 0xdd);
  return {_mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(mixed), 0xd8))};
}

FACTORC_INLINE unsigned signBits(F32 a) { return _mm256_movemask_ps(a.raw); }
FACTORC_INLINE unsigned laneBits(F32::Mask mask) { return _mm256_movemask_ps(mask.raw); }
FACTORC_INLINE unsigned laneBits(F64::Mask mask) { return _mm256_movemask_pd(mask.raw); }

}  // namespace factorc::avx2
