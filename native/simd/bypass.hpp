// Writing past the cache, which saves reading each line before it is overwritten.
#pragma once

#include "simd/vector.hpp"

namespace factorc::FACTORC_ISA {

#ifdef __x86_64__
constexpr bool kCanBypassCache = true;

// Both ends lie on multiples of four bytes.
FACTORC_INLINE void copyPastCache(void* to, const void* from, size_t bytes) {
  typedef int Word __attribute__((may_alias));
  typedef int Quad __attribute__((vector_size(16), aligned(4), may_alias));
  const Word* source = static_cast<const Word*>(from);
  Word *target = static_cast<Word*>(to), *const end = target + bytes / sizeof(Word);
  const auto copyWord = [&] { asm volatile("movnti %1, %0" : "=m"(*target++) : "r"(*source++)); };
  while (target < end && reinterpret_cast<uintptr_t>(target) % sizeof(Quad) != 0) copyWord();
  for (; end - target >= 4; target += 4, source += 4) {
    const Quad quad = *reinterpret_cast<const Quad*>(source);
#ifdef __AVX__
    asm volatile("vmovntps %1, %0" : "=m"(*reinterpret_cast<Quad*>(target)) : "x"(quad));
#else
    asm volatile("movntps %1, %0" : "=m"(*reinterpret_cast<Quad*>(target)) : "x"(quad));
#endif
  }
  while (target < end) copyWord();
}
#else
constexpr bool kCanBypassCache = false;

FACTORC_INLINE void copyPastCache(void* to, const void* from, size_t bytes) { __builtin_memcpy(to, from, bytes); }
#endif

}  // namespace factorc::FACTORC_ISA
