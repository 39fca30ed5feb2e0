// The mean absolute deviation. Only its mean has a summary: every other term changes with the mean.
#pragma once

#include "kernels/windows/power_sums.hpp"

namespace factorc::FACTORC_ISA {

template <class V, unsigned Mode>
struct MeanDeviation : Summarized<MeanDeviation<V, Mode>, V, Mode> {
  using A = Working<V, Mode>;
  using Summary = PowerSums<V, Mode, kX>;

  // Short windows are quickest with no work on the side.
  template <bool Unrolled = false>
  FACTORC_INLINE static V direct(const V* x, const V*, Window window) {
    const auto summary = summarize<Summary, Unrolled>(x, x, window.length);
    if constexpr (Mode & kPrecise) {
      return conclude(summary, x, x, all<A>(0), window);
    } else {
      const V n = summary.count(window), mean = summary.template sum<kX>() / n;
      V total = all<V>(0);
      for (int age = 0; age < window.length; ++age) {
        const V distance = abs(minus(x[-age], summary.pivotX()) - mean);
        total = Mode & kGaps ? addWhere(isFinite(x[-age]), total, distance) : total + distance;
      }
      return onlyWhere(all<V>(window.minPeriods) <= n, finiteOrMissing(total / n));
    }
  }

  // The distances above the mean add up to as much as those below, so one side is enough.
  FACTORC_INLINE static V conclude(const Summary& summary, const V* x, const V*, A, Window window) {
    const A n = summary.count(window), offset = summary.template sum<kX>() / n;
    // The mean is held in two parts, so that the level costs no precision. Without the zero, GCC 12 may drop the
    // rounding from a value that is narrowed and widened again.
    const V mean = convert<V>(summary.pivotX() + offset) + all<V>(0);
    const V rest = convert<V>((summary.pivotX() - convert<A>(mean)) + offset);
    const V count = convert<V>(n);
    const auto known = isFinite(rest) & (all<V>(window.minPeriods) <= count);
    V half;
    if constexpr (Mode & kPrecise) {
      half = convert<V>(longExcess(x, window.length, mean, rest) / n);
      if constexpr (kIsFloat32<V>) {
        const auto overflows = known & ~isFinite(half);
        if (any(overflows)) half = select(overflows, convert<V>(wideExcess(x, window.length, mean, rest) / n), half);
      }
    } else {
      half = excess(x, window.length, mean, rest) / count;
    }
    return onlyWhere(known & isFinite(half + half), half + half);
  }

 private:
  // So many rows add up within the bounds in the dtype itself.
  static constexpr int kRowsPerSum = 256;

  // A fused multiply-add gives the same bits on other ports, while those that add and compare are busy.
  template <class T>
  FACTORC_INLINE static T minus(T a, T b) {
    return sizeof(V) >= 32 ? fnma(b, all<T>(1), a) : a - b;
  }

  // The sum of the distances above mean + rest. `greater` drops a NaN, but not an infinity.
  template <class T>
  FACTORC_INLINE static T excess(const V* x, int rows, T mean, T rest) {
    const T zero = all<T>(0);
    const auto plus = [&](T sum, V row) __attribute__((always_inline)) {
      const T value = convert<T>(row), distance = greater(minus(minus(value, mean), rest), zero);
      return Mode & kGaps ? addWhere(value < all<T>(kInfinity), sum, distance) : sum + distance;
    };
    T a = zero, b = zero, c = zero, d = zero;
    for (; rows >= 4; rows -= 4, x -= 4) a = plus(a, x[0]), b = plus(b, x[-1]), c = plus(c, x[-2]), d = plus(d, x[-3]);
    if (rows > 0) a = plus(a, x[0]);
    if (rows > 1) b = plus(b, x[-1]);
    if (rows > 2) c = plus(c, x[-2]);
    return (a + b) + (c + d);
  }

  FACTORC_INLINE static A longExcess(const V* x, int rows, V mean, V rest) {
    A total = all<A>(0);
    for (int age = 0; age < rows; age += kRowsPerSum) {
      total = total + convert<A>(excess(x - age, rows - age < kRowsPerSum ? rows - age : kRowsPerSum, mean, rest));
    }
    return total;
  }

  FACTORC_NOINLINE static A wideExcess(const V* x, int rows, V mean, V rest) {
    return excess(x, rows, convert<A>(mean), convert<A>(rest));
  }
};

}  // namespace factorc::FACTORC_ISA
