// Where a quantile lies among sorted rows, and its value there.
#pragma once

#include "simd/math.hpp"

namespace factorc::FACTORC_ISA {

// The quantile is `fraction` of the way from the row at `place` to the next.
template <class V>
struct QuantilePlace {
  V place, fraction;

  FACTORC_INLINE static QuantilePlace among(V count, double level) {
    using A = Wide<V>;
    const A position = all<A>(level) * convert<A>(count - all<V>(1));
    const A nearest = math::nearestInteger(position), floor = addWhere(position < nearest, nearest, all<A>(-1));
    return {convert<V>(floor), convert<V>(position - floor)};
  }
};

// Adding zero turns -0 into 0, so that the order of the two leaves no trace.
template <class V>
FACTORC_INLINE V interpolate(V low, V high, V fraction) {
  low = low + all<V>(0);
  return select(fraction == all<V>(0), low, fma(high - low, fraction, low));
}

}  // namespace factorc::FACTORC_ISA
