// Which instruction sets this process may use.
#pragma once

#include "kernels/cross/interface.hpp"

namespace factorc {

const char* nameOf(Isa isa);

// The best that the CPU has, or less if the FACTORC_MAX_ISA environment variable says so.
Isa bestIsa();

const CrossKernels& crossKernelsFor(Isa isa);

// Makes writes that went past the cache visible before any later ones.
void fenceWrites();

// While it lives, this thread rounds to nearest and keeps subnormals, whatever the host program has chosen.
class IeeeArithmetic {
 public:
  IeeeArithmetic();
  ~IeeeArithmetic();
  IeeeArithmetic(const IeeeArithmetic&) = delete;
  IeeeArithmetic& operator=(const IeeeArithmetic&) = delete;

 private:
  uint64_t saved_ = 0;
};

}  // namespace factorc
