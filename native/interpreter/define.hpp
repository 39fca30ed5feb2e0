// Defines the Interpreter named FACTORC_INTERPRETER, over the vector type FACTORC_VECTOR_TYPE.
#pragma once

#include "interpreter/execute.hpp"

namespace factorc::FACTORC_ISA {
namespace {

using V = FACTORC_VECTOR_TYPE;

#define FACTORC_ELEMENTWISE(name, ...)                                                                   \
  {name, reinterpret_cast<AnyKernel>(+[](V* out, ptrdiff_t rows, Strip<V> x, Strip<V> y, Strip<V> z) {   \
     for (V* end = out + rows; out < end; ++out, x.rows += x.step, y.rows += y.step, z.rows += z.step) { \
       [[maybe_unused]] const V a = *x.rows, b = *y.rows, c = *z.rows;                                   \
       *out = __VA_ARGS__;                                                                               \
     }                                                                                                   \
   }),                                                                                                   \
   true, nullptr},
#define FACTORC_STATE(...) +[]([[maybe_unused]] int length) { return __VA_ARGS__; }
#define FACTORC_KERNEL(state, ...) {#__VA_ARGS__, reinterpret_cast<AnyKernel>(Kernel<V>(__VA_ARGS__)), false, state},

// A function, so that none of this file's code runs before the CPU has been checked.
Span<KernelEntry> listKernels() {
  static const KernelEntry kKernels[] = {
#include "interpreter/kernels.inc"
  };
  return {kKernels, sizeof kKernels / sizeof *kKernels};
}

}  // namespace

const Interpreter FACTORC_INTERPRETER = {Execution<V>::runStage, listKernels};

}  // namespace factorc::FACTORC_ISA
