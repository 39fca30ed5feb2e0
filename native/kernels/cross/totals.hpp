// Operators that need sums over the row.
#pragma once

#include "kernels/cross/row.hpp"
#include "kernels/cross/row_sum.hpp"

namespace factorc::FACTORC_ISA {

// Adds up `term(block)`, skipping NaN.
template <class V, class Term>
FACTORC_INLINE double sumOverRow(const RowView<V>& row, Term term) {
  RowSum<V> sum;
  for (int first = 0; first < row.blocks; first += RowSum<V>::kParts) {
    FACTORC_UNROLL for (int part = 0; part < RowSum<V>::kParts; ++part) {
      if (first + part < row.blocks) sum.addValid(part, term(first + part));
    }
  }
  return sum.total();
}

template <class V>
FACTORC_INLINE double countValid(const RowView<V>& row) {
  using A = Wide<V>;
  return sumOverRow(row, [&](int block) { return fma(convert<A>(row.x(block)), all<A>(0), all<A>(1)); });
}

// A row's distances from its mean. They are taken about its first valid value, so a flat row gives exact zeros.
template <class V>
class Deviations {
  using A = Wide<V>;

 public:
  double count;

  FACTORC_INLINE explicit Deviations(const RowView<V>& row) : row_(row), pivot_(all<A>(firstValid(row))) {
    count = countValid(row);
    mean_ = all<A>(sumOverRow(row, [&](int block) { return convert<A>(row.x(block)) - pivot_; }) / count);
  }

  FACTORC_INLINE A operator()(int block) const { return (convert<A>(row_.x(block)) - pivot_) - mean_; }
  FACTORC_INLINE A mean() const { return pivot_ + mean_; }

  // The sample standard deviation.
  FACTORC_INLINE A spread() const {
    const double squares = sumOverRow(row_, [&](int block) { return (*this)(block) * (*this)(block); });
    return finiteOrMissing(sqrt(all<A>(squares / (count - 1))));
  }

 private:
  const RowView<V>& row_;
  A pivot_, mean_;

  static double firstValid(const RowView<V>& row) {
    typename V::Scalar lanes[V::kLanes];
    for (int block = 0; block < row.blocks; ++block) {
      row.x(block).store(lanes);
      for (const auto value : lanes) {
        if (value == value) return value;
      }
    }
    return kMissing;
  }
};

template <class V>
void demeanRow(const RowView<V>& row) {
  const Deviations<V> deviation(row);
  for (int block = 0; block < row.blocks; ++block) row.result(block) = convert<V>(deviation(block));
}

template <class V>
void zScoreRow(const RowView<V>& row) {
  const Deviations<V> deviation(row);
  const auto spread = deviation.spread();
  for (int block = 0; block < row.blocks; ++block) {
    row.result(block) = finiteOrMissing(convert<V>(deviation(block) / spread));
  }
}

template <class V>
void scaleRow(const RowView<V>& row) {
  using A = Wide<V>;
  const A total = finiteOrMissing(all<A>(sumOverRow(row, [&](int block) { return convert<A>(abs(row.x(block))); })));
  for (int block = 0; block < row.blocks; ++block) row.result(block) = convert<V>(convert<A>(row.x(block)) / total);
}

template <class V>
void diffWithWeightedSumRow(const RowView<V>& row) {
  using A = Wide<V>;
  const A total =
      all<A>(sumOverRow(row, [&](int block) { return convert<A>(row.x(block)) * convert<A>(row.y(block)); }));
  for (int block = 0; block < row.blocks; ++block) {
    row.result(block) = onlyWhere(~isNan(row.y(block)), convert<V>(convert<A>(row.x(block)) - total));
  }
}

// Gives each stock with a value a figure of the whole row.
template <class V>
void figureRow(CrossKind kind, const RowView<V>& row) {
  using A = Wide<V>;
  const auto sum = [&] { return sumOverRow(row, [&](int block) { return convert<A>(row.x(block)); }); };
  const V figure = convert<V>(kind == CrossKind::kRowCount  ? all<A>(countValid(row))
                              : kind == CrossKind::kRowSum  ? all<A>(sum())
                              : kind == CrossKind::kRowMean ? Deviations<V>(row).mean()
                                                            : Deviations<V>(row).spread());
  for (int block = 0; block < row.blocks; ++block) row.result(block) = onlyWhere(~isNan(row.x(block)), figure);
}

// x less its least-squares multiple of y, over the stocks that have both. A y of zeros takes nothing off.
template <class V>
void projectOutRow(const RowView<V>& row) {
  using A = Wide<V>;
  const auto x = [&](int block) { return convert<A>(row.x(block)); };
  const auto y = [&](int block) { return fma(x(block), all<A>(0), convert<A>(row.y(block))); };
  const double squares = sumOverRow(row, [&](int block) { return y(block) * y(block); });
  const double products = sumOverRow(row, [&](int block) { return x(block) * y(block); });
  const A slope = all<A>(squares == 0 ? 0 : squares < kInfinity ? products / squares : kMissing);
  for (int block = 0; block < row.blocks; ++block) row.result(block) = convert<V>(fnma(slope, y(block), x(block)));
}

}  // namespace factorc::FACTORC_ISA
