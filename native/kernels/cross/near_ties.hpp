// Corrects the ranks of stocks that share a code but not a value.
#pragma once

#include "kernels/cross/coded_rows.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
class NearTies {
  using T = typename V::Scalar;

 public:
  // The placings, which are corrected here.
  Placing* const byStock;
  // The values in the order of their codes.
  T* const byPlace;

  static size_t scratchBytes(int stocks) {
    return paddedLength(stocks) * (sizeof(Placing) + 2 * sizeof(T) + sizeof(int) + sizeof(Tally));
  }

  NearTies(int stocks, Scratch& scratch)
      : byStock(scratch.take<uint32_t>(paddedLength(stocks))),
        byPlace(scratch.take<T>(paddedLength(stocks))),
        lastPlaces_(scratch.take<int>(paddedLength(stocks))),
        uncounted_(scratch.take<V>(paddedLength(stocks) / V::kLanes)),
        tallies_(scratch.take<Tally>(paddedLength(stocks))),
        stepsPerRow_(kStepsPerStock * stocks) {}

  // Both return false, with the ranks half corrected, if a sort of the whole values would be quicker.
  // This one fetches the few values that it needs.
  FACTORC_NOINLINE bool settleFew(const CodedRow coded, const CrossRow& row) {
    const int count = listRuns(coded, [](int) { return (1u << F32::kLanes) - 1; });
    return settle(coded, count,
                  [&](int place) { byPlace[place] = valueAt<V>(row.x, row.xStride, stockOf(coded[place])); });
  }

  // This one finds them all in `byPlace`, and passes over true ties a vector at a time.
  FACTORC_NOINLINE bool settleMany(const CodedRow coded) {
    const int count = listRuns(coded, [&](int first) { return changingValues(first); });
    return settle(coded, count, [](int) {});
  }

 private:
  // A step compares one value with a vector of them. This many cost about as much as the other sort.
  static constexpr int kStepsPerStock = 2;
  static constexpr int kLongRun = 32;

  struct Tally {
    T value, count;
  };

  int* const lastPlaces_;
  V* const uncounted_;
  Tally* const tallies_;
  int stepsPerRow_, stepsLeft_ = 0;

  // Bit i is set if the value at `first + i` differs from the next.
  FACTORC_INLINE unsigned changingValues(int first) const {
    const T* values = byPlace + first;
    unsigned bits = 0;
    FACTORC_UNROLL for (int i = 0; i < F32::kLanes; i += V::kLanes) {
      bits |= laneBits(~(V::load(values + i) == V::load(values + i + 1))) << i;
    }
    return bits;
  }

  // Lists the last place of each run of equal codes within which the value may change, and returns their count.
  template <class MayChange>
  FACTORC_INLINE int listRuns(const CodedRow& coded, MayChange mayChange) const {
    int* next = lastPlaces_;
    bool carry = false;
    const auto scan = [&](int start, int places) __attribute__((always_inline)) {
      uint64_t shared = 0, changes = 0, sum;
      FACTORC_UNROLL for (int i = 0; i < 64; i += F32::kLanes) {
        if (i >= places) break;
        shared |= uint64_t{coded.sharedCodes(start + i)} << i, changes |= uint64_t{mayChange(start + i)} << i;
      }
      // A run is a row of ones, and adding any of them to it carries into the zero at its end.
      const bool overflows = __builtin_add_overflow(shared, shared & changes, &sum);
      carry = __builtin_add_overflow(sum, uint64_t{carry}, &sum) | overflows;
      uint64_t lasts = sum & ~shared & ~uint64_t{0} >> (64 - places);
      // There are seldom more than two, and taking those without a branch avoids most wrong guesses.
      do {
        FACTORC_UNROLL for (int i = 0; i < 2; ++i, lasts &= lasts - 1) {
          *next = start + __builtin_ctzll(lasts | uint64_t{1} << 63);
          next += lasts != 0;
        }
      } while (lasts != 0);
    };
    int start = 0;
    for (; start + 64 <= coded.valid; start += 64) scan(start, 64);
    if (start < coded.valid) scan(start, coded.valid - start);
    return static_cast<int>(next - lastPlaces_);
  }

  // `fetch` brings a place's value into `byPlace`.
  template <class Fetch>
  FACTORC_INLINE bool settle(const CodedRow& coded, int runs, Fetch fetch) {
    stepsLeft_ = stepsPerRow_;
    for (int run = 0; run < runs; ++run) {
      const int last = lastPlaces_[run], first = doubledRankOf(coded[last]) - last - 2;
      if (last == first + 1) {
        fetch(first), fetch(last);
        const int order = (byPlace[first] > byPlace[last]) - (byPlace[first] < byPlace[last]);
        move(coded[first], order), move(coded[last], -order);
        continue;
      }
      for (int place = first; place <= last; ++place) fetch(place);
      if (!settleRun(coded, first, last + 1)) {
        // The other sort is now due anyway, and has lanes to spare.
        stepsPerRow_ /= 4;
        return false;
      }
    }
    return true;
  }

  FACTORC_INLINE void move(Placing placing, int doubledRanks) const {
    byStock[stockOf(placing)] = placing + doubledRanks * kPlacingUnit;
  }

  // A doubled rank moves up by one for each smaller value in its run, and down by one for each larger.
  FACTORC_INLINE bool settleRun(const CodedRow& coded, int first, int end) {
    const T* const values = byPlace + first;
    const int size = end - first;
    const auto moveBy = [&](int others, auto tallyOf) __attribute__((always_inline)) {
      for (int start = 0; start < size; start += V::kLanes) {
        const V own = V::load(values + start);
        V smaller = all<V>(0), larger = smaller;
        for (int i = 0; i < others; ++i) {
          const V other = V::all(tallyOf(i).value), count = V::all(tallyOf(i).count);
          smaller = addWhere(other < own, smaller, count), larger = addWhere(own < other, larger, count);
        }
        T moves[V::kLanes];
        (smaller - larger).store(moves);
        const int lanes = size - start < V::kLanes ? size - start : V::kLanes;
        for (int i = 0; i < lanes; ++i) move(coded[first + start + i], static_cast<int>(moves[i]));
      }
    };
    if (size <= kLongRun) {
      moveBy(size, [&](int i) { return Tally{values[i], 1}; });
      return true;
    }
    const int distinct = tally(values, size);
    if (stepsLeft_ < 0) return false;
    moveBy(distinct, [&](int i) { return tallies_[i]; });
    return true;
  }

  // A long run mostly holds few values, many times each. Returns how many, unless the steps run out.
  FACTORC_INLINE int tally(const T* values, int size) {
    const int vectors = (size + V::kLanes - 1) / V::kLanes;
    for (int i = 0; i < vectors; ++i) {
      uncounted_[i] = firstLanes(V::load(values + i * V::kLanes), size - i * V::kLanes);
    }
    int distinct = 0;
    for (int from = 0; from < vectors && stepsLeft_ >= 0;) {
      const unsigned left = laneBits(~isNan(uncounted_[from]));
      if (left == 0) {
        ++from;
        continue;
      }
      const T value = values[from * V::kLanes + __builtin_ctz(left)];
      int count = 0;
      for (int i = from; i < vectors; ++i) {
        const auto same = uncounted_[i] == V::all(value);
        count += __builtin_popcount(laneBits(same));
        uncounted_[i] = select(same, all<V>(kMissing), uncounted_[i]);
      }
      tallies_[distinct++] = {value, static_cast<T>(count)};
      stepsLeft_ -= 2 * vectors - from;
    }
    return distinct;
  }
};

}  // namespace factorc::FACTORC_ISA
