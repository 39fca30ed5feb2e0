// The cross-sectional rank of several rows at once: by their codes where those tell enough, and else by their values.
#pragma once

#include "kernels/cross/exact_rank.hpp"
#include "kernels/cross/rank_writer.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
size_t rankScratchBytes(int stocks) {
  const size_t exact = exactRankScratchBytes<V>(stocks);
  const size_t coded = CodedRows<V>::scratchBytes(stocks) + RankWriter<V>::scratchBytes(stocks);
  return stocks <= kMaxCodedStocks && coded > exact ? coded : exact;
}

// Returns how many rows it leaves in `unsettled`.
template <class V>
int rankByCodes(const CrossRow* rows, int count, int stocks, CrossRow* unsettled, Scratch scratch) {
  const CodedRows<V> coded(rows, count, stocks, scratch);
  RankWriter<V> writer(stocks, scratch);
  int left = 0;
  for (int row = 0; row < count; ++row) {
    if (!writer.write(rows[row], coded, row)) unsettled[left++] = rows[row];
  }
  return left;
}

template <class V>
void rankRows(const CrossRow* rows, int count, int stocks, Scratch scratch) {
  const auto rankByValues = [&](const CrossRow* some, int size) { exactRankRows<V>(some, size, stocks, scratch); };
  if (stocks < kMinCodedStocks || stocks > kMaxCodedStocks) return inExactSorts(rows, count, rankByValues);
  CrossRow unsettled[kCodedRows];
  inExactSorts(unsettled, rankByCodes<V>(rows, count, stocks, unsettled, scratch), rankByValues);
}

}  // namespace factorc::FACTORC_ISA
