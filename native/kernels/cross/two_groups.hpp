// What is left of a row after a least-squares fit of one effect for each group of two groupings.
//
// The first grouping is taken off by its means. The second's effects are found by conjugate gradients, which need no
// matrix and do not mind that one grouping may lie within the other.
#pragma once

#include "kernels/cross/row.hpp"

namespace factorc::FACTORC_ISA {

// The second operand is the first group's number times this, plus the second's. float32 holds that exactly.
constexpr int kMostPairedGroups = 4096;

template <class V>
class TwoGroupFit {
 public:
  static size_t scratchBytes(int stocks) {
    return paddedLength(stocks) * sizeof(typename V::Scalar) + stocks * sizeof(Member) +
           2 * kMostPairedGroups * sizeof(Group) + 256;
  }

  TwoGroupFit(int stocks, Scratch& scratch)
      : results_(scratch.take<typename V::Scalar>(paddedLength(stocks))),
        members_(scratch.take<Member>(stocks)),
        firsts_(scratch.take<Group>(kMostPairedGroups)),
        seconds_(scratch.take<Group>(kMostPairedGroups)) {}

  void neutralize(const CrossRow& row, int stocks) {
    const RowView<V> view(row, stocks);
    for (int block = 0; block < view.blocks; ++block) view.x(block).store(results_ + block * V::kLanes);
    gather(row, stocks);
    solve();
    for (int i = 0; i < count_; ++i) results_[members_[i].stock] = members_[i].rest;
    for (int block = 0; block < view.blocks; ++block) view.result(block) = V::load(results_ + block * V::kLanes);
  }

 private:
  struct Member {
    double rest, change;
    int stock, first, second;
  };
  struct Group {
    double size, sum, direction;
  };

  typename V::Scalar* const results_;
  Member* const members_;
  Group *const firsts_, *const seconds_;
  int count_ = 0, firstCount_ = 0, secondCount_ = 0;

  void gather(const CrossRow& row, int stocks) {
    count_ = firstCount_ = secondCount_ = 0;
    double pivot = 0;
    for (int stock = 0; stock < stocks; ++stock) {
      const double value = results_[stock], code = valueAt<V>(row.y, row.yStride, stock);
      results_[stock] = kMissing;
      if (value != value || !(code >= 0 && code < kMostPairedGroups * kMostPairedGroups)) continue;
      const int first = static_cast<int>(code) / kMostPairedGroups, second = static_cast<int>(code) % kMostPairedGroups;
      while (firstCount_ <= first) firsts_[firstCount_++] = {};
      while (secondCount_ <= second) seconds_[secondCount_++] = {};
      ++firsts_[first].size, ++seconds_[second].size;
      if (count_ == 0) pivot = value;
      members_[count_++] = {value - pivot, 0, stock, first, second};
    }
  }

  // Takes the first grouping's means off one field. Returns its sum of squares.
  double demean(double Member::*field) const {
    for (int group = 0; group < firstCount_; ++group) firsts_[group].sum = 0;
    for (int i = 0; i < count_; ++i) firsts_[members_[i].first].sum += members_[i].*field;
    for (int group = 0; group < firstCount_; ++group) firsts_[group].sum /= firsts_[group].size;
    double squares = 0;
    for (int i = 0; i < count_; ++i) {
      const double distance = members_[i].*field -= firsts_[members_[i].first].sum;
      squares += distance * distance;
    }
    return squares;
  }

  // Leaves the rest's means in the second grouping. Returns the sum of squares that they explain.
  double explained() const {
    for (int group = 0; group < secondCount_; ++group) seconds_[group].sum = 0;
    for (int i = 0; i < count_; ++i) seconds_[members_[i].second].sum += members_[i].rest;
    double squares = 0;
    for (Group* group = seconds_; group < seconds_ + secondCount_; ++group) {
      if (group->size == 0) continue;
      group->sum /= group->size;
      squares += group->sum * group->sum * group->size;
    }
    return squares;
  }

  void solve() const {
    // The second pass takes off the first's rounding, which the gradients would otherwise chase.
    demean(&Member::rest);
    const double negligible = 1e-28 * demean(&Member::rest);
    double before = kInfinity;
    // Without rounding, it ends within as many steps as there are effects.
    for (int step = 0; step < 2 * secondCount_ + 8; ++step) {
      const double left = explained();
      if (!(left > negligible)) return;
      for (Group* group = seconds_; group < seconds_ + secondCount_; ++group)
        group->direction = group->sum + left / before * group->direction;
      for (int i = 0; i < count_; ++i) members_[i].change = seconds_[members_[i].second].direction;
      const double reach = demean(&Member::change);
      if (!(reach > 1e-20 * left)) return;
      for (int i = 0; i < count_; ++i) members_[i].rest -= left / reach * members_[i].change;
      before = left;
    }
  }
};

template <class V>
void neutralizeTwiceRows(const CrossRow* rows, int count, int stocks, Scratch scratch) {
  TwoGroupFit<V> fit(stocks, scratch);
  for (int index = 0; index < count; ++index) fit.neutralize(rows[index], stocks);
}

}  // namespace factorc::FACTORC_ISA
