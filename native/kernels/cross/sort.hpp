// A bitonic sorting network over an array of vectors: each lane is sorted on its own, with no branch on the data.
// Several levels of the network run on each load, as many as the registers hold.
#pragma once

#include "kernels/cross/network.hpp"

namespace factorc::FACTORC_ISA {

template <class Key>
class LaneSorter {
  // A run fills every register. The few keys that spill cost less than another pass would.
  static constexpr int kLevels = kRegisters >= 32 ? 5 : 4;

 public:
  static constexpr int kRun = 1 << kLevels;
  // A gap after each run keeps the power-of-two strides out of a single cache set.
  static constexpr int kRunStride = kRun + 1;

  FACTORC_INLINE static int paddedCount(int count) {
    return count <= kRun ? kRun : 1 << (32 - __builtin_clz(count - 1));
  }
  FACTORC_INLINE static size_t vectorsFor(int count) { return placeOf(paddedCount(count)); }

  LaneSorter(Key* memory, int count) : keys_(memory), count_(count) {}

  FACTORC_INLINE Key& operator[](int index) const { return keys_[placeOf(index)]; }

  template <class Visit>
  FACTORC_INLINE void forEach(int count, Visit visit) const {
    Key* run = keys_;
    for (; count >= kRun; count -= kRun, run += kRunStride) {
      FACTORC_UNROLL for (int k = 0; k < kRun; ++k) visit(run[k]);
    }
    for (int k = 0; k < count; ++k) visit(run[k]);
  }

  template <class Visit>
  FACTORC_INLINE void forEachBackwards(int count, Visit visit) const {
    Key* run = keys_ + placeOf(count / kRun * kRun);
    for (int k = count % kRun - 1; k >= 0; --k) visit(run[k]);
    while (run != keys_) {
      run -= kRunStride;
      _Pragma("GCC unroll 4") for (int k = kRun - 1; k >= 0; --k) visit(run[k]);
    }
  }

  // Keys must not be NaN. Those past `count` become `largest`. `fillRun(first, keys)` may write each run just before
  // its turn, so that it is still in the cache and the waits for memory spread over the sort.
  template <class FillRun>
  FACTORC_NOINLINE void sort(Key largest, FillRun fillRun) const {
    const int padded = paddedCount(count_);
    for (int first = 0; first < count_; first += kRun) {
      fillRun(first, &(*this)[first]);
      const bool isLast = first + kRun >= count_;
      for (int i = count_; isLast && i < padded; ++i) (*this)[i] = largest;
      sortRun<Order::kNone>(&(*this)[first]);
      // Each span is merged as soon as both its halves are sorted. A half of padding alone is already in order.
      for (int half = kRun; half < padded && (isLast || first & half); half *= 2) {
        if (first & half) merge<true>(first & -2 * half, 2 * half);
      }
    }
  }

  void sort(Key largest) const {
    if (count_ > kRun / 2) return sort(largest, [](int, Key*) {});
    for (int i = count_; i < kRun / 2; ++i) keys_[i] = largest;
    sortInRegisters<kRun / 2, Order::kNone>([keys = keys_](int k) -> Key& { return keys[k]; });
  }

 private:
  Key* keys_;
  int count_;

  FACTORC_INLINE static size_t placeOf(int index) { return index + (index >> kLevels); }

  // Sorts two ascending halves (Mirrored), or a bitonic span.
  template <bool Mirrored>
  void merge(int first, int size) const {
    Key* span = &(*this)[first];
    const int levels = (__builtin_ctz(size) - 1) % kLevels + 1, part = size >> levels;
    if (levels == 1) spread<2, Mirrored>(span, part);
    if (levels == 2) spread<4, Mirrored>(span, part);
    if (levels == 3) spread<8, Mirrored>(span, part);
    if (levels == 4 && levels < kLevels) spread<16, Mirrored>(span, part);
    if (levels == kLevels) spread<kRun, Mirrored>(span, part);
    for (int start = first; start < first + size && start < count_; start += part) {
      if (part > kRun) {
        merge<false>(start, part);
      } else {
        sortRun<Order::kBitonic>(&(*this)[start]);
      }
    }
  }

  // The levels that compare keys of different parts. Afterwards no key needs to leave its part.
  template <int Parts, bool Mirrored>
  FACTORC_INLINE static void spread(Key* span, int part) {
    // The usual size gets code of its own, in which every offset is a constant.
    part == kRun ? spreadParts<Parts, Mirrored>(span, kRun) : spreadParts<Parts, Mirrored>(span, part);
  }

  template <int Parts, bool Mirrored>
  FACTORC_INLINE static void spreadParts(Key* span, int part) {
    const size_t stride = placeOf(part);
    for (int first = 0; first < part; first += kRun) {
      Key* lower = span + placeOf(first);
      Key* upper = Mirrored ? span + placeOf(part - 1 - first) : lower;
      for (Key* const end = lower + kRun; lower != end; ++lower, upper += Mirrored ? -1 : 1) {
        sortInRegisters<Parts, Mirrored ? Order::kSortedHalves : Order::kBitonic>(
            [=](int k) -> Key& { return (k < Parts / 2 ? lower : upper)[k * stride]; });
      }
    }
  }

  template <Order Known>
  FACTORC_NOINLINE static void sortRun(Key* run) {
    sortInRegisters<kRun, Known>([=](int k) -> Key& { return run[k]; });
  }
};

}  // namespace factorc::FACTORC_ISA
