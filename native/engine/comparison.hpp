// Row-by-row statistics of pairs of series, a tile of rows at a time. Each series is ranked once for all its pairs.
#pragma once

#include <memory>
#include <vector>

#include "engine/executor.hpp"
#include "engine/pages.hpp"
#include "kernels/cross/interface.hpp"

namespace factorc {

class Comparison {
 public:
  // A series that is paired with itself is compared with its previous row.
  struct Pair {
    int x, y;
  };

  struct Shape {
    Dtype dtype;
    int stocks, series, tileRows, minStocks, quantiles;
    // A series' previous row is then the latest that had `minStocks` values.
    bool skipsUnscored;
  };

  const Shape shape;
  const std::vector<Pair> pairs;

  Comparison(const Shape& shape, std::vector<Pair> pairs, std::shared_ptr<Executor> executor);

  size_t fields() const { return kPairFields + shape.quantiles; }

  // Takes up to `tileRows` more rows in the TS layout. `eligible` may be null. `out` is [pair][row][field].
  void advance(const void* const* series, const uint8_t* eligible, int rows, double* out);

 private:
  const std::shared_ptr<Executor> executor_;
  const CrossKernels& kernels_;
  const size_t arrayBytes_, scratchBytes_;
  Pages memory_;
  // For each series, the row before the tile and then the tile's.
  std::vector<RankedRow> rows_;
};

}  // namespace factorc
