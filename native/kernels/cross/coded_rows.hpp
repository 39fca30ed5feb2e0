// Several rows sorted at once by their codes, and ranked as if all the values that share a code were equal.
#pragma once

#include "kernels/cross/codes.hpp"

namespace factorc::FACTORC_ISA {

// The stock in the low half, and twice its rank in the high half. The sign bit is set if the next has the same code.
typedef uint32_t Placing __attribute__((may_alias));
constexpr int32_t kPlacingUnit = 1 << 16;
static_assert(2 * (kMaxCodedStocks + kCodedRows) <= INT16_MAX);

FACTORC_INLINE unsigned stockOf(Placing placing) { return placing % kPlacingUnit; }
FACTORC_INLINE int doubledRankOf(Placing placing) { return placing >> 16 & INT16_MAX; }
FACTORC_INLINE I32 doubledRankOf(I32 placings) { return placings >> 16 & INT16_MAX; }

// One row's placings in the order of their codes. The missing values come last.
struct CodedRow {
  I32* firstVector;
  int stocks, valid;
  // How many valid values have the code of the one before.
  int repeats;

  FACTORC_INLINE Placing operator[](int place) const {
    return reinterpret_cast<const Placing*>(&vectorAt(place & -F32::kLanes))[place & (F32::kLanes - 1)];
  }

  // Bit i is set if place `first + i` has the code of the next. `first` starts a vector.
  FACTORC_INLINE unsigned sharedCodes(int first) const { return signBits(withBits(vectorAt(first))); }

  template <class Visit>
  FACTORC_INLINE void forEachVector(Visit visit) const {
    constexpr int kRun = LaneSorter<I32>::kRun;
    const I32* run = firstVector;
    int left = stocks;
    for (; left >= kRun; left -= kRun, run += LaneSorter<I32>::kRunStride) {
      FACTORC_UNROLL for (int i = 0; i < kRun; i += F32::kLanes) visit(run[i]);
    }
    for (int i = 0; i < left; i += F32::kLanes) visit(run[i]);
  }

 private:
  FACTORC_INLINE const I32& vectorAt(int first) const { return LaneSorter<I32>(firstVector, stocks)[first]; }
};

template <class V>
class CodedRows {
 public:
  static size_t scratchBytes(int stocks) { return LaneSorter<I32>::vectorsFor(stocks) * sizeof(I32) + 64; }

  CodedRows(const CrossRow* rows, int count, int stocks, Scratch& scratch)
      : stocks_(stocks), keys_(scratch.take<I32>(LaneSorter<I32>::vectorsFor(stocks)), stocks) {
    RowCoder<V> coder(rows, count, stocks);
    keys_.sort(allIntegers(kLargestKey), [&](int first, I32* run) {
      for (int i = 0; i < keys_.kRun && first + i < stocks; i += kCodedRows) coder.writeSquare(run + i);
    });
    markFirstPlaces();
    finishPlacings();
  }

  CodedRow operator[](int row) const { return {&keys_[row], stocks_, validCounts_[row], repeats_[row]}; }

 private:
  const int stocks_;
  const LaneSorter<I32> keys_;
  int32_t validCounts_[kCodedRows], repeats_[kCodedRows];

  // Replaces each code with the first place that has it, counted from 0.
  FACTORC_NOINLINE void markFirstPlaces() {
    const I32 stockMask = allIntegers(stockMaskFor(stocks_));
    I32 place = {}, first = {}, repeats = {}, previous = keys_[0] | stockMask;
    keys_.forEach(stocks_, [&](I32& key) {
      const I32 code = key | stockMask;
      first = code == previous ? first : place;
      repeats = code == previous ? repeats + 1 : repeats;
      key = first | (key & stockMask);
      place += kPlacingUnit, previous = code;
    });
    const I32 valid = previous == kLargestKey ? first >> 16 : allIntegers(stocks_);
    storeIntegers(valid, validCounts_);
    // The first key counts as a repeat, and so does each missing value after the first.
    storeIntegers(repeats - greater(stocks_ - valid, allIntegers(1)), repeats_);
    // The last square is filled up with stocks of its own, which rank above all others.
    for (int i = stocks_; i % kCodedRows != 0; ++i, place += kPlacingUnit) keys_[i] = place | i;
  }

  // Going down finds each code's last place; first plus last is twice the tie-averaged rank. Each square is then
  // turned, so that a vector holds neighbouring places of one row.
  FACTORC_NOINLINE void finishPlacings() const {
    const LaneSorter<I32> keys = keys_;
    const int end = (stocks_ + kCodedRows - 1) / kCodedRows * kCodedRows;
    I32 place = allIntegers((end + 1) * kPlacingUnit), last = {}, next = allIntegers(-1);
    for (int start = end - kCodedRows; start >= 0; start -= kCodedRows) {
      I32* const vectors = &keys[start];
      F32 square[kCodedRows];
      FACTORC_UNROLL for (int i = kCodedRows - 1; i >= 0; --i) {
        const I32 first = vectors[i] & -kPlacingUnit;
        last = first == next ? last | INT32_MIN : place;
        square[i] = withBits(vectors[i] + last);
        place -= kPlacingUnit, next = first;
      }
      transpose(square);
      FACTORC_UNROLL for (int row = 0; row < kCodedRows; ++row) vectors[row] = bitsOf(square[row]);
    }
  }
};

}  // namespace factorc::FACTORC_ISA
