// Operators that give each stock with a value a figure of its group.
#pragma once

#include "kernels/cross/groups.hpp"

namespace factorc::FACTORC_ISA {

// The sums are about the group's first value, so a flat group is exactly flat.
struct GroupFigures {
  double pivot, sum, squares, lowest, highest;
  int count;

  FACTORC_INLINE double of(CrossKind kind) const {
    switch (kind) {
      case CrossKind::kGroupSum:
        return pivot * count + sum;
      case CrossKind::kGroupMean:
        return pivot + sum / count;
      case CrossKind::kGroupStddev:
        return __builtin_sqrt(squares / (count - 1));
      case CrossKind::kGroupMin:
        return lowest;
      case CrossKind::kGroupMax:
        return highest;
      default:
        return count;
    }
  }
};

template <class V>
size_t figureScratchBytes(int stocks) {
  return SortedRows<V>::scratchBytes(stocks) + GroupedRow<V>::scratchBytes(stocks) + stocks * sizeof(GroupFigures) + 64;
}

template <class V>
void groupFigureRows(CrossKind kind, const CrossRow* rows, int count, int stocks, Scratch scratch) {
  GroupedRow<V> row(stocks, scratch);
  GroupFigures* groups = scratch.take<GroupFigures>(stocks);
  for (int index = 0; index < count; ++index) {
    const RowView<V> view(rows[index], stocks);
    row.load(view);
    for (int group = 0; group < row.groups; ++group) groups[group] = {};
    row.forEachValid(stocks, [&](double value, int group) {
      GroupFigures& figures = groups[group];
      if (figures.count++ == 0) figures.pivot = figures.lowest = figures.highest = value;
      figures.sum += value - figures.pivot;
      figures.lowest = value < figures.lowest ? value : figures.lowest;
      figures.highest = value > figures.highest ? value : figures.highest;
    });
    if (kind == CrossKind::kGroupStddev) {
      row.forEachValid(stocks, [&](double value, int group) {
        const double distance = (value - groups[group].pivot) - groups[group].sum / groups[group].count;
        groups[group].squares += distance * distance;
      });
    }
    for (int group = 0; group < row.groups; ++group) groups[group].sum = groups[group].of(kind);
    row.replaceValid(stocks, [&](double, int group) { return groups[group].sum; });
    row.store(view);
  }
}

// A quantile lies between two neighbouring places of the sorted values.
struct QuantileSearch {
  double below, above;
  int count, passed;
};
static_assert(sizeof(QuantileSearch) <= sizeof(GroupFigures));

// The second operand is a group's code for kGroupMedian, and the level for kRowQuantile.
template <class V>
void quantileSort(CrossKind kind, const CrossRow* rows, int count, int stocks, Scratch scratch) {
  const SortedRows<V> sorted(rows, count, stocks, scratch);
  GroupedRow<V> row(stocks, scratch);
  QuantileSearch* groups = scratch.take<QuantileSearch>(stocks);
  for (int index = 0; index < count; ++index) {
    const RowView<V> view(rows[index], stocks);
    row.load(view);
    double level = 0.5;
    for (int stock = 0; stock < stocks && kind == CrossKind::kRowQuantile; ++stock) {
      if (row.groupOf[stock] == row.kNoGroup) continue;
      level = valueAt<V>(rows[index].y, rows[index].yStride, stock);
      break;
    }
    const auto placeIn = [&](const QuantileSearch& search) { return level * (search.count - 1); };
    for (int group = 0; group < row.groups; ++group) groups[group] = {kMissing, kMissing, 0, 0};
    row.forEachValid(stocks, [&](double, int group) { ++groups[group].count; });
    for (int place = 0; place < sorted.validCount(index); ++place) {
      const int stock = static_cast<int>(sorted.bits(place, index) & kStockMask);
      if (row.groupOf[stock] == row.kNoGroup) continue;
      QuantileSearch& search = groups[row.groupOf[stock]];
      if (search.passed <= placeIn(search)) search.below = row.values[stock];
      if (search.passed++ < placeIn(search) + 1) search.above = row.values[stock];
    }
    for (int group = 0; group < row.groups; ++group) {
      QuantileSearch& search = groups[group];
      const double share = placeIn(search) - __builtin_floor(placeIn(search));
      search.below += share * (search.above - search.below);
    }
    row.replaceValid(stocks, [&](double, int group) { return groups[group].below; });
    row.store(view);
  }
}

template <class V>
void quantileRows(CrossKind kind, const CrossRow* rows, int count, int stocks, Scratch scratch) {
  inExactSorts(rows, count,
               [&](const CrossRow* some, int size) { quantileSort<V>(kind, some, size, stocks, scratch); });
}

// Each group's number, from 0, in the order in which the stocks have them.
template <class V>
void groupNumberRows(const CrossRow* rows, int count, int stocks, Scratch scratch) {
  GroupedRow<V> row(stocks, scratch);
  for (int index = 0; index < count; ++index) {
    const RowView<V> view(rows[index], stocks);
    row.load(view);
    row.replaceValid(stocks, [](double, int group) { return group; });
    row.store(view);
  }
}

}  // namespace factorc::FACTORC_ISA
