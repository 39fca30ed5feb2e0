// How the engine calls the cross-sectional kernels, which it holds once for each instruction set.
#pragma once

#include "abi.hpp"

namespace factorc {

// A stock's number must fit in the spare bits of a sort key.
constexpr int kMaxStocks = 1'000'000;

// Rank sorts short codes of the values in this range. With fewer stocks it does not pay to fit a code to the row, and
// with more a key of 32 bits has too few left for it.
constexpr int kMinCodedStocks = 33, kMaxCodedStocks = 16'000;

// What a byte of `present` says of its cell. Snapshots and the C API have these numbers.
enum Presence : uint8_t { kNoBar, kBar, kUnrankedBar };

// One row of one job. Each pointer is the first block's vector; the strides lead to the next block's.
struct CrossRow {
  const char* x;
  const char* y;
  char* result;
  size_t xStride, yStride, resultStride;
  CustomCross custom = nullptr;
  // A vector for each block, side by side: all ones, which is a NaN, where a stock is left out, and else zeros. Null if
  // none is. Operands are masked as they are read, since other jobs and windows may read the same columns.
  const char* mask = nullptr;
};

// Some neighbouring cells of one row of the caller's arrays. A null output is not wanted.
struct OutputRow {
  void* const* outputs;
  size_t outputCount;
  const uint8_t* present;
  size_t firstCell;
  int stocks;
};

constexpr int kMaxCrossRows = 16;

// One row of a series, ready to be compared with others. Both arrays are aligned, hold NaN where a stock is not valid,
// and are filled up with NaN to a multiple of 16. A row with fewer than two valid stocks has no ranks.
struct RankedRow {
  char* values;
  // Twice each tie-averaged rank, which is a whole number.
  char* ranks;
  int valid;
};

// One row of a series in the TS layout, and where it goes. `eligible` may be null.
struct SeriesRow {
  const void* values;
  const uint8_t* eligible;
  RankedRow* ranked;
};

// The figures of one row of a pair. The mean of y in each quantile of x follows them.
enum PairField { kPairCount, kValidCount, kPearson, kSpearman, kTurnover, kPairFields };

struct PairRule {
  int stocks;
  int minStocks;
  int quantiles;
  // What is wanted of a row: Pearson's correlation, and what rests on ranks.
  bool pearson, ranked;
  // If so, y is x's previous row, and the turnover is wanted in place of the quantiles' means.
  bool lagged;
};

// One row of several series in the TS layout. The last says which stocks count.
struct ProductRow {
  const void* const* values;
  int series;
  size_t firstCell;
  int stocks;
};

// Products are taken of so many stocks at a time, with a column of ones, and with zeros up to a multiple of the
// padding.
constexpr int kProductSamples = 32, kProductPadding = 24;
// These are inlined so that no instruction set's copy can stand in for another's.
constexpr __attribute__((always_inline)) int productWidth(int series) {
  return (series / kProductPadding + 1) * kProductPadding;
}
constexpr __attribute__((always_inline)) size_t productScratch(int series) {
  return static_cast<size_t>(kProductSamples + productWidth(series)) * productWidth(series);
}

struct CrossKernels {
  int vectorBytes;
  // How many rows `run` takes at most. A sort of codes gives each a lane; a sort of whole values has half as many.
  int rowsAtOnce;
  size_t (*scratchBytes)(int stocks);
  void (*run)(Dtype dtype, CrossKind kind, const CrossRow* rows, int count, int stocks, char* scratch);
  // Takes up to `rowsAtOnce` rows too, and leaves out their ranks unless they are `ranked`.
  void (*takeRows)(Dtype dtype, const SeriesRow* rows, int count, int stocks, bool ranked, char* scratch);
  // Writes `kPairFields` figures, and one for each quantile.
  void (*compareRows)(Dtype dtype, const RankedRow& x, const RankedRow& y, const PairRule& rule, double* out,
                      char* scratch);
  // The same for Pearson's alone, from a float32 row in the TS layout. False if it takes `compareRows` to tell.
  bool (*correlateRoughly)(const float* x, bool isLast, const RankedRow& y, const PairRule& rule, double* out);
  // Writes the lower triangle. The scratch has `productScratch` numbers.
  void (*sumProducts)(Dtype dtype, const ProductRow& row, double* out, double* scratch);
  // Writes a CrossRow's mask, or its part from the start of a block.
  void (*maskUnranked)(Dtype dtype, const uint8_t* present, int stocks, char* mask);
  // Makes the outputs of the stocks with no bar missing.
  void (*blankAbsent)(Dtype dtype, const OutputRow& row);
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
