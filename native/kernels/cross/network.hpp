// Sorting networks for keys that fit in the registers, laid out at compile time.
#pragma once

#include <utility>

#include "simd/integers.hpp"

namespace factorc::FACTORC_ISA {

// What is known of the keys beforehand.
enum class Order { kNone, kSortedHalves, kBitonic };

// The comparisons come depth first, so that the first keys are finished early.
template <int Size, Order Known>
struct Network {
  struct Step {
    int low, high;
  };
  Step steps[Size * Size / 2] = {};
  int length = 0;
  int firstStepOf[Size] = {}, lastStepOf[Size] = {};

  constexpr Network() {
    if (Known == Order::kNone) sort(0, Size);
    if (Known == Order::kSortedHalves) mergeOddAndEven(0, Size, 1);
    if (Known == Order::kBitonic) halve(0, Size);
    for (int i = 0; i < length; ++i) lastStepOf[steps[i].low] = lastStepOf[steps[i].high] = i;
    for (int i = length - 1; i >= 0; --i) firstStepOf[steps[i].low] = firstStepOf[steps[i].high] = i;
  }

 private:
  constexpr void compare(int low, int high) { steps[length++] = {low, high}; }

  // Batcher's odd-even merge sort, which needs fewer comparisons than a bitonic one.
  constexpr void sort(int first, int size) {
    if (size == 1) return;
    sort(first, size / 2), sort(first + size / 2, size / 2);
    mergeOddAndEven(first, size, 1);
  }

  constexpr void mergeOddAndEven(int first, int size, int stride) {
    if (size == 2) return compare(first, first + stride);
    mergeOddAndEven(first, size / 2, 2 * stride), mergeOddAndEven(first + stride, size / 2, 2 * stride);
    for (int k = 1; k + 1 < size; k += 2) compare(first + k * stride, first + (k + 1) * stride);
  }

  constexpr void halve(int first, int size) {
    if (size == 1) return;
    for (int k = first; k < first + size / 2; ++k) compare(k, k + size / 2);
    halve(first, size / 2), halve(first + size / 2, size / 2);
  }
};

template <int Size, Order Known>
constexpr Network<Size, Known> kNetwork{};

FACTORC_INLINE void sortPair(F32& a, F32& b) {
  const F32 smaller = lesser(a, b);
  b = greater(a, b);
  a = smaller;
}

// Keeps the compiler from moving the work on this key. It would gather the stores at the end, where they queue up.
template <class Key>
FACTORC_INLINE void pin([[maybe_unused]] Key& key) {
#ifdef __AVX2__
  if constexpr (std::is_class_v<Key>) {
    pin(key.raw);
  } else {
    asm volatile("" : "+v"(key));
  }
#endif
}

template <int Size, Order Known, int Index, class Key, class KeyAt>
FACTORC_INLINE void runStep(Key (&keys)[Size], KeyAt keyAt) {
  constexpr auto& kSteps = kNetwork<Size, Known>;
  constexpr int kLow = kSteps.steps[Index].low, kHigh = kSteps.steps[Index].high;
  if constexpr (kSteps.firstStepOf[kLow] == Index) keys[kLow] = keyAt(kLow), pin(keys[kLow]);
  if constexpr (kSteps.firstStepOf[kHigh] == Index) keys[kHigh] = keyAt(kHigh), pin(keys[kHigh]);
  sortPair(keys[kLow], keys[kHigh]);
  pin(keys[kLow]), pin(keys[kHigh]);
  if constexpr (kSteps.lastStepOf[kLow] == Index) keyAt(kLow) = keys[kLow];
  if constexpr (kSteps.lastStepOf[kHigh] == Index) keyAt(kHigh) = keys[kHigh];
}

template <int Size, Order Known, class KeyAt, int... Indices>
FACTORC_INLINE void runSteps(KeyAt keyAt, std::integer_sequence<int, Indices...>) {
  std::remove_reference_t<decltype(keyAt(0))> keys[Size];
  (runStep<Size, Known, Indices>(keys, keyAt), ...);
}

// Sorts each lane of `keyAt(0)` to `keyAt(Size - 1)`. A key is loaded at its first comparison and stored after its
// last.
template <int Size, Order Known, class KeyAt>
FACTORC_INLINE void sortInRegisters(KeyAt keyAt) {
  constexpr auto& kSteps = kNetwork<Size, Known>;
#ifdef __SANITIZE_ADDRESS__
  // With a check on every access, the unrolled steps take minutes to compile.
  for (int i = 0; i < kSteps.length; ++i) sortPair(keyAt(kSteps.steps[i].low), keyAt(kSteps.steps[i].high));
#else
  runSteps<Size, Known>(keyAt, std::make_integer_sequence<int, kSteps.length>());
#endif
}

}  // namespace factorc::FACTORC_ISA
