#include "engine/comparison.hpp"

#include <algorithm>
#include <cstring>

#include "engine/cpu.hpp"
#include "engine/error.hpp"
#include "engine/session.hpp"

namespace factorc {
namespace {

size_t bytesPerValue(Dtype dtype) { return dtype == Dtype::kFloat32 ? 4 : 8; }

const Comparison::Shape& checked(const Comparison::Shape& shape, const std::vector<Comparison::Pair>& pairs) {
  const auto isKnown = [&](int series) { return series >= 0 && series < shape.series; };
  const double tasks = static_cast<double>(std::max<size_t>(pairs.size(), shape.series)) * (shape.tileRows + 1.0);
  if (checkedStocks(shape.stocks) > 0 && shape.tileRows > 0 && shape.minStocks >= 2 && tasks < 1e9 &&
      std::all_of(pairs.begin(), pairs.end(), [&](auto pair) { return isKnown(pair.x) && isKnown(pair.y); })) {
    return shape;
  }
  throw Error("INVALID_ARGUMENT", "The comparison's shape makes no sense.");
}

}  // namespace

Comparison::Comparison(const Shape& given, std::vector<Pair> givenPairs, std::shared_ptr<Executor> executor)
    : shape(checked(given, givenPairs)),
      pairs(std::move(givenPairs)),
      executor_(std::move(executor)),
      kernels_(crossKernelsFor(bestIsa())),
      arrayBytes_(((shape.stocks * bytesPerValue(shape.dtype) + 63) / 64 | 1) * 64),
      scratchBytes_((kernels_.pairScratchBytes(shape.stocks, std::min(shape.tileRows, kernels_.rowsAtOnce)) + 4095) /
                    4096 * 4096),
      memory_(executor_->threads() * scratchBytes_ + size_t(shape.series) * (shape.tileRows + 1) * 2 * arrayBytes_) {
  char* next = memory_.data() + executor_->threads() * scratchBytes_;
  for (int series = 0; series < shape.series; ++series) {
    // Before the first row everything is missing; all ones is a NaN in both dtypes.
    std::memset(next, 0xff, 2 * arrayBytes_);
    for (int row = 0; row <= shape.tileRows; ++row, next += 2 * arrayBytes_)
      rows_.push_back({next, next + arrayBytes_, 0});
  }
}

void Comparison::advance(const void* const* series, const uint8_t* eligible, int rows, double* out) {
  if (rows == 0) return;
  const IeeeArithmetic ieee;
  const int atOnce = kernels_.rowsAtOnce, batches = (rows + atOnce - 1) / atOnce;
  const auto rowOf = [&](int index, int row) { return &rows_[size_t(index) * (shape.tileRows + 1) + 1 + row]; };
  const auto scratchOf = [&](int seat) { return memory_.data() + seat * scratchBytes_; };

  // The rows of all series are dealt out together, so that a short tile still fills the lanes of a sort.
  const int total = shape.series * rows;
  executor_->forEach((total + atOnce - 1) / atOnce, [&](int task, int seat) {
    SeriesRow batch[kMaxCrossRows];
    const int count = std::min(atOnce, total - task * atOnce);
    for (int i = 0; i < count; ++i) {
      const int index = (task * atOnce + i) / rows, row = (task * atOnce + i) % rows;
      const size_t cell = size_t(row) * shape.stocks;
      batch[i] = {static_cast<const char*>(series[index]) + cell * bytesPerValue(shape.dtype),
                  eligible ? eligible + cell : nullptr, rowOf(index, row)};
    }
    kernels_.rankSeries(shape.dtype, batch, count, shape.stocks, scratchOf(seat));
  });
  const auto rowBefore = [&](int index, int row) {
    do --row;
    while (shape.skipsUnscored && row >= 0 && rowOf(index, row)->valid < shape.minStocks);
    return row;
  };
  executor_->forEach(static_cast<int>(pairs.size() * batches), [&](int task, int seat) {
    const int index = task / batches, first = task % batches * atOnce, count = std::min(atOnce, rows - first);
    const auto [x, y] = pairs[index];
    RankedRow earlier[kMaxCrossRows];
    for (int i = 0; x == y && i < count; ++i) earlier[i] = *rowOf(y, rowBefore(y, first + i));
    kernels_.comparePairs(shape.dtype, rowOf(x, first), x == y ? earlier : rowOf(y, first), count,
                          {shape.stocks, shape.minStocks, shape.quantiles, x == y, fields()},
                          out + (size_t(index) * rows + first) * fields(), scratchOf(seat));
  });
  for (int index = 0; index < shape.series; ++index)
    std::swap(*rowOf(index, -1), *rowOf(index, rowBefore(index, rows)));
}

}  // namespace factorc
