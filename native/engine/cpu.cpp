#include "engine/cpu.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "engine/error.hpp"

namespace factorc {
namespace {

#if defined(__x86_64__)
constexpr uint64_t kIeeeControl = 0x1f80;
uint64_t readControl() { return __builtin_ia32_stmxcsr(); }
void writeControl(uint64_t control) { __builtin_ia32_ldmxcsr(static_cast<unsigned>(control)); }
#elif defined(__aarch64__)
constexpr uint64_t kIeeeControl = 0;
uint64_t readControl() {
  uint64_t control;
  asm volatile("mrs %0, fpcr" : "=r"(control));
  return control;
}
void writeControl(uint64_t control) { asm volatile("msr fpcr, %0" : : "r"(control)); }
#else
constexpr uint64_t kIeeeControl = 0;
uint64_t readControl() { return 0; }
void writeControl(uint64_t) {}
#endif

Isa detectIsa() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? Isa::kAvx512 : Isa::kAvx2;
  }
#endif
  return Isa::kPortable;
}

}  // namespace

const char* nameOf(Isa isa) {
  static constexpr const char* kNames[kIsaCount] = {"portable", "avx2", "avx512"};
  return kNames[static_cast<int>(isa)];
}

Isa bestIsa() {
  const char* limit = std::getenv("FACTORC_MAX_ISA");
  if (!limit || !*limit) return detectIsa();
  for (const Isa isa : {Isa::kPortable, Isa::kAvx2, Isa::kAvx512}) {
    if (std::strcmp(limit, nameOf(isa)) == 0) return std::min(isa, detectIsa());
  }
  throw Error("INVALID_ARGUMENT",
              std::string("FACTORC_MAX_ISA is \"") + limit + "\"; set it to avx512, avx2 or portable, or unset it.");
}

const CrossKernels& crossKernelsFor([[maybe_unused]] Isa isa) {
#ifdef __x86_64__
  if (isa == Isa::kAvx512) return avx512::kCrossKernels;
  if (isa == Isa::kAvx2) return avx2::kCrossKernels;
#endif
  return portable::kCrossKernels;
}

void fenceWrites() {
#ifdef __x86_64__
  __builtin_ia32_sfence();
#endif
}

IeeeArithmetic::IeeeArithmetic() : saved_(readControl()) { writeControl(kIeeeControl); }
IeeeArithmetic::~IeeeArithmetic() { writeControl(saved_); }

}  // namespace factorc
