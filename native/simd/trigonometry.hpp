// The circular functions and their inverses. float32 goes through float64.
#pragma once

#include "simd/math.hpp"

namespace factorc::FACTORC_ISA {
namespace math {

// pi / 2 in three parts.
constexpr double kHalfPi[] = {0x1.921fb54442d18p+0, 0x1.1a62633145c07p-54, -0x1.f1976b7ed8fbcp-110};
// Past this, the number of quarter turns can no longer be found exactly.
constexpr double kLargestAngle = 1e14;

// The alternating series 1 / First! - square / (First + 2)! + ...
template <int First>
FACTORC_INLINE F64 taylorSeries(F64 square) {
  constexpr double kCoefficient = 1 / factorial(First);
  if constexpr (First >= 18) {
    return all<F64>(kCoefficient);
  } else {
    return fnma(taylorSeries<First + 2>(square), square, all<F64>(kCoefficient));
  }
}

// The sine of x plus some quarter turns.
FACTORC_NOINLINE inline F64 sineAfter(F64 x, double quarters) {
  const F64 turns = nearestInteger(x * all<F64>(1 / kHalfPi[0]));
  F64 r = x;
  for (const double part : kHalfPi) r = fnma(turns, all<F64>(part), r);
  const F64 square = r * r;
  const F64 sine = fnma(r * square, taylorSeries<3>(square), r),
            cosine = fnma(square, taylorSeries<2>(square), all<F64>(1));
  // The sum's last two bits are the quadrant.
  const F64 quadrant = turns + all<F64>(1.5 * Format<F64>::kIntegers + quarters);
  const auto odd = (signBit(shiftLeft(quadrant, 63)) | all<F64>(1)) < all<F64>(0);
  return onlyWhere(abs(x) <= all<F64>(kLargestAngle), select(odd, cosine, sine) ^ signBit(shiftLeft(quadrant, 62)));
}

FACTORC_NOINLINE inline F64 arctangent(F64 x) {
  const F64 one = all<F64>(1), size = abs(x);
  // Turning by an eighth or a quarter leaves a tangent under sqrt(2) - 1.
  const auto steep = all<F64>(2.414213562373095) < size, middling = all<F64>(0.41421356237309503) < size;
  const F64 quarters = select(steep, one, select(middling, all<F64>(0.5), all<F64>(0)));
  const F64 t = select(steep, neg(one) / size, select(middling, (size - one) / (size + one), size)), square = t * t;
  const F64 rest = fnma(t * square * all<F64>(0.5), atanhSeries<1, 22>(neg(square)), quarters * all<F64>(kHalfPi[1]));
  return fma(quarters, all<F64>(kHalfPi[0]), t + rest) | signBit(x);
}

}  // namespace math

#define FACTORC_CIRCULAR(name, result)              \
  FACTORC_INLINE F64 name(F64 x) { return result; } \
  FACTORC_INLINE F32 name(F32 x) { return narrow(name(widenLow(x)), name(widenHigh(x))); }
FACTORC_CIRCULAR(sin, math::sineAfter(x, 0))
FACTORC_CIRCULAR(cos, math::sineAfter(x, 1))
FACTORC_CIRCULAR(tan, math::sineAfter(x, 0) / math::sineAfter(x, 1))
FACTORC_CIRCULAR(atan, math::arctangent(x))
FACTORC_CIRCULAR(asin, math::arctangent(x / sqrt((all<F64>(1) - x) * (all<F64>(1) + x))))
FACTORC_CIRCULAR(acos, all<F64>(2) * math::arctangent(sqrt((all<F64>(1) - x) / (all<F64>(1) + x))))
#undef FACTORC_CIRCULAR

}  // namespace factorc::FACTORC_ISA
