// Compares two series row by row, over the stocks where both are valid.
#pragma once

#include "kernels/cross/rank.hpp"
#include "kernels/cross/totals.hpp"
#include "simd/math.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
FACTORC_INLINE RowView<V> viewOf(const char* x, const char* y, char* result, int stocks) {
  return RowView<V>({x, y, result, sizeof(V), sizeof(V), sizeof(V)}, stocks);
}

template <class V>
FACTORC_INLINE int countBoth(const RowView<V>& row) {
  V counts = all<V>(0);
  for (int block = 0; block < row.blocks; ++block)
    counts = addWhere(~eitherNan(row.x(block), row.y(block)), counts, all<V>(1));
  typename V::Scalar lanes[V::kLanes], total = 0;
  counts.store(lanes);
  for (const auto lane : lanes) total += lane;
  return static_cast<int>(total);
}

// Fills in the ranks of rows whose values and counts are set.
template <class V>
void fillRanks(RankedRow* const* rows, int count, int stocks, Scratch scratch) {
  CrossRow batch[kMaxCrossRows] = {};
  for (int i = 0; i < count; ++i)
    batch[i] = {rows[i]->values, rows[i]->values, rows[i]->ranks, sizeof(V), sizeof(V), sizeof(V)};
  rankRows<V>(batch, count, stocks, scratch);
  for (int i = 0; i < count; ++i) {
    const auto row = viewOf<V>(rows[i]->ranks, rows[i]->ranks, rows[i]->ranks, stocks);
    for (int block = 0; block < row.blocks; ++block)
      row.result(block) = math::nearestInteger(row.x(block) * all<V>(2 * rows[i]->valid));
  }
}

template <class V>
void rankSeriesRows(const SeriesRow* rows, int count, int stocks, Scratch scratch) {
  using T = typename V::Scalar;
  RankedRow* batch[kMaxCrossRows];
  for (int i = 0; i < count; ++i) {
    const auto [from, eligible, ranked] = rows[i];
    T* values = reinterpret_cast<T*>(ranked->values);
    __builtin_memcpy(values, from, stocks * sizeof(T));
    for (int stock = 0; eligible && stock < stocks; ++stock) {
      if (!eligible[stock]) values[stock] = kMissing;
    }
    ranked->valid = countBoth(viewOf<V>(ranked->values, ranked->values, nullptr, stocks));
    batch[i] = ranked;
  }
  fillRanks<V>(batch, count, stocks, scratch);
}

// Both sides' rows, cut down to the stocks that the other side has too. Most rows lose none, and keep their ranks.
template <class V>
void narrowRows(RankedRow* x, RankedRow* y, const int* both, int count, int stocks, Scratch scratch) {
  const size_t bytes = paddedLength(stocks) * sizeof(typename V::Scalar);
  RankedRow* changed[2 * kMaxCrossRows];
  int changes = 0;
  const auto narrow = [&](RankedRow& own, const RankedRow& other, int valid) {
    if (valid == own.valid || valid < 2) return;
    const RankedRow narrowed = {scratch.take<char>(bytes), scratch.take<char>(bytes), valid};
    const auto row = viewOf<V>(own.values, other.values, narrowed.values, stocks);
    for (int block = 0; block < row.blocks; ++block) row.result(block) = onlyWhere(~isNan(row.y(block)), row.x(block));
    own = narrowed;
    changed[changes++] = &own;
  };
  for (int i = 0; i < count; ++i) narrow(x[i], y[i], both[i]), narrow(y[i], x[i], both[i]);
  for (int first = 0; first < changes; first += kCodedRows) {
    fillRanks<V>(changed + first, changes - first < kCodedRows ? changes - first : kCodedRows, stocks, scratch);
  }
}

// `x` and `y` give a block's distances from the mean. Missing if a side is flat.
template <class V, class X, class Y>
FACTORC_INLINE double correlate(const RowView<V>& row, X x, Y y) {
  const double xx = sumOverRow(row, [&](int block) { return x(block) * x(block); });
  const double yy = sumOverRow(row, [&](int block) { return y(block) * y(block); });
  const double xy = sumOverRow(row, [&](int block) { return x(block) * y(block); });
  if (!(xx > 0 && yy > 0)) return kMissing;
  const double value = xy / __builtin_sqrt(xx * yy);
  return value > 1 ? 1 : value < -1 ? -1 : value;
}

// A power of two that brings a row near 1, so that no square overflows or vanishes.
template <class V>
FACTORC_INLINE Wide<V> scaleOf(const RowView<V>& row) {
  V largest = all<V>(0);
  for (int block = 0; block < row.blocks; ++block) largest = greater(abs(row.x(block)), largest);
  typename V::Scalar lanes[V::kLanes];
  largest.store(lanes);
  double most = 0x1p-1000;
  for (const auto lane : lanes) most = lane > most ? lane : most;
  return all<Wide<V>>(1 / __builtin_bit_cast(double, __builtin_bit_cast(uint64_t, most) & uint64_t{0x7ff} << 52));
}

template <class V>
double pearson(const RankedRow& x, const RankedRow& y, int stocks) {
  const auto xRow = viewOf<V>(x.values, x.values, nullptr, stocks),
             yRow = viewOf<V>(y.values, y.values, nullptr, stocks);
  const Deviations<V> dx(xRow), dy(yRow);
  const auto xScale = scaleOf(xRow), yScale = scaleOf(yRow);
  return correlate(
      xRow, [&](int block) { return dx(block) * xScale; }, [&](int block) { return dy(block) * yScale; });
}

template <class V>
double spearman(const RankedRow& x, const RankedRow& y, int stocks) {
  using A = Wide<V>;
  const auto row = viewOf<V>(x.ranks, y.ranks, nullptr, stocks);
  const A mean = all<A>(x.valid + 1);
  return correlate(
      row, [&](int block) { return convert<A>(row.x(block)) - mean; },
      [&](int block) { return convert<A>(row.y(block)) - mean; });
}

// The highest doubled rank in the first `quantile` quantiles: rank r of n is in quantile ceil(Q (r - 1) / (n - 1)).
FACTORC_INLINE double quantileEnd(int quantile, int quantiles, int valid) {
  return quantile == 0 ? 0 : static_cast<double>(2 + int64_t{2} * quantile * (valid - 1) / quantiles);
}

template <class V>
void quantileMeans(const RankedRow& x, const RankedRow& y, const PairRule& rule, double* means) {
  using A = Wide<V>;
  const auto row = viewOf<V>(x.ranks, y.values, nullptr, rule.stocks);
  for (int quantile = 0; quantile < rule.quantiles; ++quantile) {
    const V low = all<V>(quantileEnd(quantile, rule.quantiles, x.valid)),
            high = all<V>(quantileEnd(quantile + 1, rule.quantiles, x.valid));
    const auto inside = [&](int block, V value) {
      return convert<A>(onlyWhere((low < row.x(block)) & (row.x(block) <= high), value));
    };
    means[quantile] = sumOverRow(row, [&](int block) { return inside(block, row.y(block)); }) /
                      sumOverRow(row, [&](int block) { return inside(block, all<V>(1)); });
  }
}

// The share of x's top quantile that was not in y's. Where ties leave that quantile empty, the highest value stands in.
template <class V>
double turnover(const RankedRow& x, const RankedRow& y, const PairRule& rule) {
  using T = typename V::Scalar;
  const auto threshold = [&](const RankedRow& row) {
    T highest = 0;
    for (int stock = 0; stock < rule.stocks; ++stock) {
      const T rank = reinterpret_cast<const T*>(row.ranks)[stock];
      highest = rank > highest ? rank : highest;
    }
    const double usual = quantileEnd(rule.quantiles - 1, rule.quantiles, row.valid) + 1;
    return all<V>(highest < usual ? highest : usual);
  };
  const V xFrom = threshold(x), yFrom = threshold(y);
  const auto row = viewOf<V>(x.ranks, y.ranks, nullptr, rule.stocks);
  const auto count = [&](auto holds) {
    return sumOverRow(row, [&](int block) { return convert<Wide<V>>(onlyWhere(holds(block), all<V>(1))); });
  };
  return count([&](int block) { return (xFrom <= row.x(block)) & ~(yFrom <= row.y(block)); }) /
         count([&](int block) { return xFrom <= row.x(block); });
}

template <class V>
void comparePairRows(const RankedRow* x, const RankedRow* y, int count, const PairRule& rule, double* out,
                     Scratch scratch) {
  int both[kMaxCrossRows] = {};
  for (int i = 0; i < count; ++i) both[i] = countBoth(viewOf<V>(x[i].values, y[i].values, nullptr, rule.stocks));
  RankedRow pairedX[kMaxCrossRows], pairedY[kMaxCrossRows];
  for (int i = 0; i < count; ++i) pairedX[i] = x[i], pairedY[i] = y[i];
  narrowRows<V>(pairedX, pairedY, both, count, rule.stocks, scratch);
  for (int i = 0; i < count; ++i, out += rule.outStride) {
    for (size_t field = 0; field < rule.outStride; ++field) out[field] = kMissing;
    out[kPairCount] = both[i], out[kValidCount] = x[i].valid;
    if (both[i] < rule.minStocks) continue;
    out[kSpearman] = spearman<V>(pairedX[i], pairedY[i], rule.stocks);
    if (out[kSpearman] != out[kSpearman]) continue;
    if (!rule.lagged) out[kPearson] = pearson<V>(pairedX[i], pairedY[i], rule.stocks);
    if (rule.quantiles == 0 || both[i] < rule.quantiles) continue;
    if (rule.lagged) {
      out[kTurnover] = turnover<V>(x[i], y[i], rule);
    } else {
      quantileMeans<V>(pairedX[i], pairedY[i], rule, out + kPairFields);
    }
  }
}

}  // namespace factorc::FACTORC_ISA
