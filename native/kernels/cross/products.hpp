// The sums over one row's stocks of each column's product with each other: XᵀX, from which every linear fit is made.
//
// Here the lanes are columns, and each sum takes its stocks in order, so the vector width changes no bit.
#pragma once

#include "kernels/cross/row.hpp"

namespace factorc::FACTORC_ISA {

// Twelve sums stay in the registers of every back end.
constexpr int kProductRows = 4, kProductVectors = 3;
static_assert(kProductPadding % (kProductVectors * F64::kLanes) == 0 && kProductPadding % kProductRows == 0);

// Adds `count` samples, each `width` long, to the lower triangle of `sums`.
inline void addProducts(const double* samples, int count, int columns, int width, double* sums) {
  for (int row = 0; row < columns; row += kProductRows) {
    for (int first = 0; first < row + kProductRows; first += kProductVectors * F64::kLanes) {
      double* const corner = sums + static_cast<size_t>(row) * width + first;
      F64 totals[kProductRows][kProductVectors];
      FACTORC_UNROLL for (int i = 0; i < kProductRows; ++i) {
        FACTORC_UNROLL for (int j = 0; j < kProductVectors; ++j) totals[i][j] =
            F64::load(corner + i * width + j * F64::kLanes);
      }
      for (const double *sample = samples, *end = samples + count * width; sample < end; sample += width) {
        F64 across[kProductVectors];
        FACTORC_UNROLL for (int j = 0; j < kProductVectors; ++j) across[j] =
            F64::load(sample + first + j * F64::kLanes);
        FACTORC_UNROLL for (int i = 0; i < kProductRows; ++i) {
          const F64 down = F64::all(sample[row + i]);
          FACTORC_UNROLL for (int j = 0; j < kProductVectors; ++j) totals[i][j] = fma(down, across[j], totals[i][j]);
        }
      }
      FACTORC_UNROLL for (int i = 0; i < kProductRows; ++i) {
        FACTORC_UNROLL for (int j = 0; j < kProductVectors; ++j) totals[i][j].store(corner + i * width +
                                                                                    j * F64::kLanes);
      }
    }
  }
}

template <class T>
void sumRowProducts(const ProductRow& row, double* out, double* scratch) {
  const int columns = row.series + 1, width = productWidth(row.series);
  double *const samples = scratch, *const sums = scratch + kProductSamples * width;
  __builtin_memset(scratch, 0, productScratch(row.series) * sizeof(double));
  const auto seriesAt = [&](int index) { return static_cast<const T*>(row.values[index]) + row.firstCell; };
  const T* const labels = seriesAt(row.series - 1);
  for (int stock = 0; stock < row.stocks;) {
    int chosen[kProductSamples], count = 0;
    for (; stock < row.stocks && count < kProductSamples; ++stock) {
      if (labels[stock] == labels[stock]) chosen[count++] = stock;
    }
    for (int index = 0; index < row.series; ++index) {
      const T* const values = seriesAt(index);
      for (int i = 0; i < count; ++i) samples[i * width + index] = values[chosen[i]];
    }
    for (int i = 0; i < count; ++i) samples[i * width + row.series] = 1;
    addProducts(samples, count, columns, width, sums);
  }
  for (int i = 0; i < columns; out += ++i)
    __builtin_memcpy(out, sums + static_cast<size_t>(i) * width, (i + 1) * sizeof(double));
}

}  // namespace factorc::FACTORC_ISA
