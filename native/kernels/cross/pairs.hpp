// Compares two rows, over the stocks where both are valid.
#pragma once

#include "kernels/cross/ranked_row.hpp"

namespace factorc::FACTORC_ISA {

// Calls `visit(block, part)`, with the block's part of a RowSum as a constant. One part at a time needs few registers.
template <class V, class Visit>
FACTORC_INLINE void forEachBlock(int stocks, Visit visit) {
  const int blocks = blocksOf<V>(stocks);
  FACTORC_UNROLL for (int part = 0; part < RowSum<V>::kParts; ++part) {
    for (int block = part; block < blocks; block += RowSum<V>::kParts) visit(block, part);
  }
}

template <class V>
FACTORC_INLINE int countBoth(const RankedRow& x, const RankedRow& y, int stocks) {
  const int fewer = x.valid < y.valid ? x.valid : y.valid;
  if (fewer == 0 || x.valid == stocks || y.valid == stocks) return fewer;
  int both = 0;
  for (int block = 0; block < blocksOf<V>(stocks); ++block) {
    both += countOf(~eitherNan(valuesOf<V>(x)[block], valuesOf<V>(y)[block]));
  }
  return both;
}

template <class V>
FACTORC_INLINE double largestLane(V vector) {
  typename V::Scalar lanes[V::kLanes], largest = 0;
  vector.store(lanes);
  for (const auto lane : lanes) largest = lane > largest ? lane : largest;
  return largest;
}

// Missing if a side is flat.
FACTORC_INLINE double correlationOf(double xx, double yy, double xy) {
  if (!(xx > 0 && yy > 0)) return kMissing;
  const double value = xy / __builtin_sqrt(xx * yy);
  return value > 1 ? 1 : value < -1 ? -1 : value;
}

// `x` and `y` give a block's distances from the mean.
template <class V, class X, class Y>
FACTORC_INLINE double correlate(int stocks, X x, Y y) {
  RowSum<V> xx, yy, xy;
  forEachBlock<V>(
      stocks, [&](int block, int part) __attribute__((always_inline)) {
        const Wide<V> a = x(block), b = y(block), product = a * b;
        const auto paired = product == product;
        xx.add(part, a * a, paired), yy.add(part, b * b, paired), xy.add(part, product, paired);
      });
  return correlationOf(xx.total(), yy.total(), xy.total());
}

// One side's distances from its mean. They are taken about a value of its own, so a flat side gives exact zeros.
template <class V>
class Side {
  using A = Wide<V>;

 public:
  FACTORC_INLINE Side(const V* values, int pivotStock)
      : values_(values), pivot_(all<A>(reinterpret_cast<const typename V::Scalar*>(values)[pivotStock])) {}

  FACTORC_INLINE void take(int block, int part, typename V::Mask paired) {
    sum_.add(part, convert<A>(select(paired, values_[block], convert<V>(pivot_))) - pivot_);
    if constexpr (!kIsFloat32<V>) largest_ = select(paired, greater(abs(values_[block]), largest_), largest_);
  }

  // The scale is a power of two that brings a float64 row near 1, so that no square overflows or vanishes.
  FACTORC_INLINE void finish(int count) {
    mean_ = all<A>(sum_.total() / count);
    if constexpr (!kIsFloat32<V>) {
      const uint64_t bits = __builtin_bit_cast(uint64_t, largestLane(greater(largest_, all<V>(0x1p-1000))));
      scale_ = all<A>(1 / __builtin_bit_cast(double, bits& uint64_t{0x7ff} << 52));
    }
  }

  FACTORC_INLINE A operator()(int block) const {
    const A distance = (convert<A>(values_[block]) - pivot_) - mean_;
    return kIsFloat32<V> ? distance : distance * scale_;
  }

 private:
  const V* values_;
  A pivot_, mean_ = all<A>(0), scale_ = all<A>(1);
  RowSum<V> sum_;
  V largest_ = all<V>(0);
};

// Some stock is valid on both sides.
template <class V>
double pearson(const V* x, const V* y, int both, int stocks) {
  int first = 0;
  while (!any(~eitherNan(x[first], y[first]))) ++first;
  const int pivot = first * V::kLanes + __builtin_ctz(laneBits(~eitherNan(x[first], y[first])));
  Side<V> dx(x, pivot), dy(y, pivot);
  forEachBlock<V>(
      stocks, [&](int block, int part) __attribute__((always_inline)) {
        const auto paired = ~eitherNan(x[block], y[block]);
        dx.take(block, part, paired), dy.take(block, part, paired);
      });
  dx.finish(both), dy.finish(both);
  return correlate<V>(stocks, dx, dy);
}

// Ranks are whole numbers, whose sums are exact in any order and so may be taken in 32 bits for a while.
inline double spearmanInIntegers(const F32* x, const F32* y, int both, int stocks) {
  const F32 mean = all<F32>(both + 1);
  const int blocks = blocksOf<F32>(stocks), run = INT32_MAX / (both * both);
  int64_t totals[3] = {};
  for (int first = 0; first < blocks; first += run) {
    I32 xx = {}, yy = {}, xy = {};
    for (int block = first, end = blocks - first < run ? blocks : first + run; block < end; ++block) {
      const auto missing = isNan(x[block]);
      const I32 a = toIntegers(select(missing, mean, x[block]) - mean);
      const I32 b = toIntegers(select(missing, mean, y[block]) - mean);
      xx += a * a, yy += b * b, xy += a * b;
    }
    int32_t lanes[3][F32::kLanes];
    storeIntegers(xx, lanes[0]), storeIntegers(yy, lanes[1]), storeIntegers(xy, lanes[2]);
    FACTORC_UNROLL for (int sum = 0; sum < 3; ++sum) {
      FACTORC_UNROLL for (const int32_t lane : lanes[sum]) totals[sum] += lane;
    }
  }
  return correlationOf(totals[0], totals[1], totals[2]);
}

// Both sides have ranks for the same stocks.
template <class V>
double spearman(const V* x, const V* y, int both, int stocks) {
  if constexpr (kIsFloat32<V>) {
    if (both <= kMaxCodedStocks) return spearmanInIntegers(x, y, both, stocks);
  }
  const V mean = all<V>(both + 1);
  return correlate<V>(
      stocks, [&](int block) { return convert<Wide<V>>(x[block] - mean); },
      [&](int block) { return convert<Wide<V>>(y[block] - mean); });
}

// The highest doubled rank in the first `quantile` quantiles: rank r of n is in quantile ceil(Q (r - 1) / (n - 1)).
FACTORC_INLINE double quantileEnd(int quantile, int quantiles, int valid) {
  return quantile == 0 ? 0 : static_cast<double>(2 + int64_t{2} * quantile * (valid - 1) / quantiles);
}

template <class V>
void quantileMeans(const V* ranks, const V* values, int both, const PairRule& rule, double* means) {
  for (int quantile = 0; quantile < rule.quantiles; ++quantile) {
    const V low = all<V>(quantileEnd(quantile, rule.quantiles, both)),
            high = all<V>(quantileEnd(quantile + 1, rule.quantiles, both));
    RowSum<V> sum;
    int count = 0;
    forEachBlock<V>(
        rule.stocks, [&](int block, int part) __attribute__((always_inline)) {
          const auto inside = (low < ranks[block]) & (ranks[block] <= high);
          sum.add(part, convert<Wide<V>>(select(inside, values[block], all<V>(0))));
          count += countOf(inside);
        });
    means[quantile] = count > 0 ? sum.total() / count : kMissing;
  }
}

// Where a row's top quantile starts. If ties leave it empty, the highest value stands in.
template <class V>
FACTORC_INLINE V topOf(const RankedRow& row, const PairRule& rule) {
  const V* const ranks = ranksOf<V>(row);
  const V usual = all<V>(quantileEnd(rule.quantiles - 1, rule.quantiles, row.valid) + 1);
  V highest = all<V>(0);
  for (int block = 0; block < blocksOf<V>(rule.stocks); ++block) {
    if (any(usual <= ranks[block])) return usual;
    highest = select(highest < ranks[block], ranks[block], highest);
  }
  return all<V>(largestLane(highest));
}

// The share of x's top quantile that was not in y's.
template <class V>
double turnover(const RankedRow& x, const RankedRow& y, const PairRule& rule) {
  const V xTop = topOf<V>(x, rule), yTop = topOf<V>(y, rule);
  int members = 0, entrants = 0;
  for (int block = 0; block < blocksOf<V>(rule.stocks); ++block) {
    const auto isMember = xTop <= ranksOf<V>(x)[block];
    members += countOf(isMember), entrants += countOf(isMember & ~(yTop <= ranksOf<V>(y)[block]));
  }
  return static_cast<double>(entrants) / members;
}

template <class V>
size_t pairScratchBytes(int stocks) {
  return 2 * Narrowing<V>::scratchBytes(stocks);
}

template <class V>
void comparePair(const RankedRow& x, const RankedRow& y, const PairRule& rule, double* out, Scratch scratch) {
  const int both = countBoth<V>(x, y, rule.stocks);
  for (int field = 0; field < kPairFields + rule.quantiles; ++field) out[field] = kMissing;
  out[kPairCount] = both, out[kValidCount] = x.valid;
  if (both < rule.minStocks) return;
  if (rule.pearson) out[kPearson] = pearson(valuesOf<V>(x), valuesOf<V>(y), both, rule.stocks);
  if (!rule.ranked) return;
  const V* const xRanks = Narrowing<V>::ranksAmong(x, y, both, rule.stocks, scratch);
  const V* const yRanks = Narrowing<V>::ranksAmong(y, x, both, rule.stocks, scratch);
  out[kSpearman] = spearman(xRanks, yRanks, both, rule.stocks);
  if (out[kSpearman] != out[kSpearman] || rule.quantiles == 0 || both < rule.quantiles) return;
  if (rule.lagged) {
    out[kTurnover] = turnover<V>(x, y, rule);
  } else {
    quantileMeans(xRanks, valuesOf<V>(y), both, rule, out + kPairFields);
  }
}

}  // namespace factorc::FACTORC_ISA
