// Writing past the cache, which saves reading each line before it is overwritten. It pays for whole lines alone, as
// memory would have to read the rest of a partial one. An F32 stands here for any words of four bytes.
#pragma once

#include "simd/vector.hpp"

namespace factorc::FACTORC_ISA {

constexpr size_t kLineBytes = 64;

#ifdef __x86_64__
constexpr bool kCanBypassCache = true;

// `to` lies on a multiple of the vector's size.
FACTORC_INLINE void storeUncached(F32 words, float* to) {
#ifdef __AVX__
  asm volatile("vmovntps %1, %0" : "=m"(*reinterpret_cast<F32*>(to)) : "v"(words.raw));
#else
  asm volatile("movntps %1, %0" : "=m"(*reinterpret_cast<F32*>(to)) : "x"(words.raw));
#endif
}
#else
constexpr bool kCanBypassCache = false;

FACTORC_INLINE void storeUncached(F32 words, float* to) { words.store(to); }
#endif

// Stores up to `count` words, which may be none.
FACTORC_INLINE void storeWords(F32 words, float* to, int count) {
  if (count >= F32::kLanes) return words.store(to);
  if (count > 0) storeFewer(words, to, count);
}

}  // namespace factorc::FACTORC_ISA
