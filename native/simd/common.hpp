// What the three vector back ends share.
//
// Each back end, and all code built on it, lives in a namespace of its own and calls no inline function of the standard
// library. Otherwise the linker could keep an AVX-512 copy of a shared function and run it on a CPU without AVX-512.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#ifdef __FAST_MATH__
#error "factorc relies on IEEE arithmetic: compile without -ffast-math, and with -ffp-contract=off."
#endif

namespace factorc {
// Without FMA on x86, each one is a call to the C library, and a second form of a loop would only slow the build.
#if defined(__x86_64__) && !defined(__FMA__)
constexpr bool kFastArithmetic = false;
#else
constexpr bool kFastArithmetic = true;
#endif
}  // namespace factorc

#define FACTORC_INLINE inline __attribute__((always_inline))
#define FACTORC_INLINED __attribute__((always_inline))
#define FACTORC_NOINLINE __attribute__((noinline))
#define FACTORC_UNROLL _Pragma("GCC unroll 16")
