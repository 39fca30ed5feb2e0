// A bitonic sorting network over an array of vectors: each lane is sorted on its own, with no branch on the data.
// Several levels of the network run on each load, as many as the registers hold.
#pragma once

#include "simd/vector.hpp"

namespace factorc::FACTORC_ISA {

class LaneSorter {
  static constexpr int kLevels = kRegisters >= 32 ? 4 : 3;
  static constexpr int kRun = 1 << kLevels;

 public:
  FACTORC_INLINE static int paddedCount(int count) {
    return count <= kRun ? kRun : 1 << (32 - __builtin_clz(count - 1));
  }
  FACTORC_INLINE static size_t vectorsFor(int count) { return placeOf(paddedCount(count)); }

  LaneSorter(F64* memory, int count) : keys_(memory), count_(count) {}

  FACTORC_INLINE F64& operator[](int index) const { return keys_[placeOf(index)]; }

  template <class Visit>
  FACTORC_INLINE void forEach(int count, Visit visit) const {
    F64* run = keys_;
    for (; count >= kRun; count -= kRun, run += kRun + 1) {
      _Pragma("GCC unroll 4") for (int k = 0; k < kRun; ++k) visit(run[k]);
    }
    for (int k = 0; k < count; ++k) visit(run[k]);
  }

  template <class Visit>
  FACTORC_INLINE void forEachBackwards(int count, Visit visit) const {
    F64* run = keys_ + placeOf(count / kRun * kRun);
    for (int k = count % kRun - 1; k >= 0; --k) visit(run[k]);
    while (run != keys_) {
      run -= kRun + 1;
      _Pragma("GCC unroll 4") for (int k = kRun - 1; k >= 0; --k) visit(run[k]);
    }
  }

  // Keys must not be NaN. Those past `count` become +inf.
  FACTORC_NOINLINE void sort() const {
    const int padded = paddedCount(count_);
    for (int i = count_; i < padded; ++i) (*this)[i] = all<F64>(kInfinity);
    sortSpan(0, padded);
  }

 private:
  F64* keys_;
  int count_;

  // A gap after each run keeps the power-of-two strides out of a single cache set.
  FACTORC_INLINE static size_t placeOf(int index) { return index + (index >> kLevels); }

  // Depth first, so that a span is finished while it is in the cache. Spans of padding alone are already in order.
  void sortSpan(int first, int size) const {
    if (size == kRun) return sortRun(&(*this)[first]);
    sortSpan(first, size / 2);
    if (first + size / 2 >= count_) return;
    sortSpan(first + size / 2, size / 2);
    merge<true>(first, size);
  }

  // Sorts two ascending halves (Mirrored), or a bitonic span.
  template <bool Mirrored>
  void merge(int first, int size) const {
    F64* span = &(*this)[first];
    const int levels = (__builtin_ctz(size) - 1) % kLevels + 1, part = size >> levels;
    if (levels == 1) spread<2, Mirrored>(span, part);
    if (levels == 2) spread<4, Mirrored>(span, part);
    if (levels == 3) spread<8, Mirrored>(span, part);
    if (levels == 4) spread<kRun, Mirrored>(span, part);
    for (int start = first; start < first + size && start < count_; start += part) {
      if (part > kRun) {
        merge<false>(start, part);
      } else {
        finishRun(&(*this)[start]);
      }
    }
  }

  // The levels that compare keys of different parts. Afterwards no key needs to leave its part.
  template <int Parts, bool Mirrored>
  FACTORC_INLINE static void spread(F64* span, int part) {
    const size_t stride = placeOf(part);
    for (int i = 0; i < part; ++i) {
      F64* lower = span + placeOf(i);
      F64* upper = span + placeOf(Mirrored ? part - 1 - i : i);
      F64 keys[Parts];
      FACTORC_UNROLL for (int k = 0; k < Parts; ++k) keys[k] = (k < Parts / 2 ? lower : upper)[k * stride];
      FACTORC_UNROLL for (int k = 0; k < Parts / 2; ++k) {
        sortPair(keys[k], keys[Mirrored ? Parts - 1 - k : k + Parts / 2]);
      }
      halve<Parts / 4>(keys);
      FACTORC_UNROLL for (int k = 0; k < Parts; ++k)(k < Parts / 2 ? lower : upper)[k * stride] = keys[k];
    }
  }

  template <int Distance, int Size>
  FACTORC_INLINE static void halve(F64 (&keys)[Size]) {
    if constexpr (Distance > 0) {
      FACTORC_UNROLL for (int k = 0; k < Size; ++k) {
        if (!(k & Distance)) sortPair(keys[k], keys[k | Distance]);
      }
      halve<Distance / 2>(keys);
    }
  }

  FACTORC_INLINE static void finishRun(F64* run) {
    F64 keys[kRun];
    FACTORC_UNROLL for (int k = 0; k < kRun; ++k) keys[k] = run[k];
    halve<kRun / 2>(keys);
    FACTORC_UNROLL for (int k = 0; k < kRun; ++k) run[k] = keys[k];
  }

  // Batcher's odd-even merge sort, which needs fewer comparisons where the keys all sit in registers.
  template <int Half = 1, int Distance = 1>
  FACTORC_INLINE static void oddEvenSort(F64 (&keys)[kRun]) {
    FACTORC_UNROLL for (int k = 0; k < kRun - Distance; ++k) {
      const bool leads = Distance == Half ? !(k & Distance) : (k & Distance) != 0;
      if (leads && k / (2 * Half) == (k + Distance) / (2 * Half)) sortPair(keys[k], keys[k + Distance]);
    }
    if constexpr (Distance > 1) {
      oddEvenSort<Half, Distance / 2>(keys);
    } else if constexpr (2 * Half < kRun) {
      oddEvenSort<2 * Half, 2 * Half>(keys);
    }
  }

  FACTORC_NOINLINE static void sortRun(F64* run) {
    F64 keys[kRun];
    FACTORC_UNROLL for (int k = 0; k < kRun; ++k) keys[k] = run[k];
    oddEvenSort(keys);
    FACTORC_UNROLL for (int k = 0; k < kRun; ++k) run[k] = keys[k];
  }
};

}  // namespace factorc::FACTORC_ISA
