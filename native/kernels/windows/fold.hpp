// The frame of a user's own window reduction.
#pragma once

#include "kernels/kernel.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
struct Folding {
  V result, valid;

  FACTORC_INLINE static Folding from(V initial) { return {initial, all<V>(0)}; }

  // `next` is the step's result for the row that holds `value`.
  FACTORC_INLINE void take(V value, V next) {
    result = select(isFinite(value), next, result);
    valid = addWhere(isFinite(value), valid, all<V>(1));
  }

  FACTORC_INLINE V finish(int minPeriods) const { return onlyWhere(all<V>(minPeriods) <= valid, result); }
};

}  // namespace factorc::FACTORC_ISA
