// How the engine calls the cross-sectional kernels, which it holds once for each instruction set.
#pragma once

#include "abi.hpp"

namespace factorc {

// A stock's number must fit in the spare bits of a sort key.
constexpr int kMaxStocks = 1'000'000;

// One row of one job. Each pointer is the first block's vector; the strides lead to the next block's.
struct CrossRow {
  const char* x;
  const char* y;
  char* result;
  size_t xStride, yStride, resultStride;
  CustomCross custom = nullptr;
};

constexpr int kMaxCrossRows = 8;

struct CrossKernels {
  int vectorBytes;
  // How many rows `run` takes at most; a sort gives each a lane.
  int rowsAtOnce;
  size_t (*scratchBytes)(int stocks);
  void (*run)(Dtype dtype, CrossKind kind, const CrossRow* rows, int count, int stocks, char* scratch);
};

namespace portable {
extern const CrossKernels kCrossKernels;
}
namespace avx2 {
extern const CrossKernels kCrossKernels;
}
namespace avx512 {
extern const CrossKernels kCrossKernels;
}

}  // namespace factorc
