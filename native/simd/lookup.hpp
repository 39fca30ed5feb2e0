// Small tables in registers, for the vector types that have the instructions. Include one back end first.
//   lookUp(table, places)                 in each lane, the table's lane at that place, a whole number
//   lookUpEither(mask, yes, no, places)   the same, from `yes` in the mask's lanes and from `no` elsewhere
//   addBitsWhere(mask, a, b)              a + b as whole numbers in the mask's lanes, and a elsewhere
//   transposeSquare(from, step, to)       turns kLanes vectors, `step` apart, so that lanes become rows; even in place
#pragma once

#include "simd/vector.hpp"

#define FACTORC_LOOKUP_avx2 256
#define FACTORC_LOOKUP_avx512 512
#define FACTORC_LOOKUP_portable 0
#define FACTORC_LOOKUP_PASTE(isa) FACTORC_LOOKUP_##isa
#define FACTORC_LOOKUP_BITS(isa) FACTORC_LOOKUP_PASTE(isa)

namespace factorc::FACTORC_ISA {

template <class V>
constexpr bool kLooksUp = V::kLanes >= 8;

#if FACTORC_LOOKUP_BITS(FACTORC_ISA) == 512

#define FACTORC_LOOKUPS(V, s, i)                                                                                 \
  FACTORC_INLINE V lookUp(V table, V places) { return {_mm512_permutexvar_##s(places.bits(), table.raw)}; }      \
  FACTORC_INLINE V addBitsWhere(V::Mask mask, V a, V b) {                                                        \
    return {_mm512_castsi512_##s(_mm512_mask_add_##i(a.bits(), mask.raw, a.bits(), b.bits()))};                  \
  }                                                                                                              \
  FACTORC_INLINE V lookUpEither(V::Mask mask, V yes, V no, V places) {                                           \
    return {_mm512_permutex2var_##s(no.raw, addBitsWhere(mask, places, allBits<V>(V::kLanes)).bits(), yes.raw)}; \
  }
FACTORC_LOOKUPS(F32, ps, epi32)
FACTORC_LOOKUPS(F64, pd, epi64)
#undef FACTORC_LOOKUPS

FACTORC_INLINE F64 interleaveLow(F32 a, F32 b) { return {_mm512_castps_pd(_mm512_unpacklo_ps(a.raw, b.raw))}; }
FACTORC_INLINE F64 interleaveHigh(F32 a, F32 b) { return {_mm512_castps_pd(_mm512_unpackhi_ps(a.raw, b.raw))}; }

#elif FACTORC_LOOKUP_BITS(FACTORC_ISA) == 256

FACTORC_INLINE F32 lookUp(F32 table, F32 places) { return {_mm256_permutevar8x32_ps(table.raw, places.bits())}; }
FACTORC_INLINE F32 addBitsWhere(F32::Mask mask, F32 a, F32 b) { return addBits(a, F32{mask.raw} & b); }
FACTORC_INLINE F32 lookUpEither(F32::Mask mask, F32 yes, F32 no, F32 places) {
  return select(mask, lookUp(yes, places), lookUp(no, places));
}

FACTORC_INLINE F64 interleaveLow(F32 a, F32 b) { return {_mm256_castps_pd(_mm256_unpacklo_ps(a.raw, b.raw))}; }
FACTORC_INLINE F64 interleaveHigh(F32 a, F32 b) { return {_mm256_castps_pd(_mm256_unpackhi_ps(a.raw, b.raw))}; }

#endif

template <class V>
FACTORC_NOINLINE void transposeSquare(const V* from, ptrdiff_t step, V* to) {
  constexpr int kSide = F64::kLanes;
  if constexpr (kIsFloat32<V>) {
    // Two rows side by side move as one float64.
    F64 low[kSide], high[kSide];
    FACTORC_UNROLL for (int i = 0; i < kSide; ++i) {
      const V even = from[2 * i * step], odd = from[(2 * i + 1) * step];
      low[i] = interleaveLow(even, odd), high[i] = interleaveHigh(even, odd);
    }
    transpose(low), transpose(high);
    FACTORC_UNROLL for (int i = 0; i < kSide; ++i) {
      to[i / 2 * 4 + i % 2].raw = (decltype(V::raw))low[i].raw;
      to[i / 2 * 4 + i % 2 + 2].raw = (decltype(V::raw))high[i].raw;
    }
  } else {
    V square[kSide];
    FACTORC_UNROLL for (int i = 0; i < kSide; ++i) square[i] = from[i * step];
    transpose(square);
    FACTORC_UNROLL for (int i = 0; i < kSide; ++i) to[i] = square[i];
  }
}

}  // namespace factorc::FACTORC_ISA

#undef FACTORC_LOOKUP_avx2
#undef FACTORC_LOOKUP_avx512
#undef FACTORC_LOOKUP_portable
#undef FACTORC_LOOKUP_PASTE
#undef FACTORC_LOOKUP_BITS
