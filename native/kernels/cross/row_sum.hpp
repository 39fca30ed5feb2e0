// A sum across stocks in float64. Stock i goes to partial sum i mod 16 at any vector width, so every back end adds in
// the same order.
#pragma once

#include "simd/vector.hpp"

namespace factorc::FACTORC_ISA {

constexpr int kPartialSums = 16;

template <class V>
class RowSum {
  using A = Wide<V>;

 public:
  // Block b belongs to part b mod kParts.
  static constexpr int kParts = kPartialSums / V::kLanes;

  FACTORC_INLINE RowSum() { FACTORC_UNROLL for (A& part : parts_) part = all<A>(0); }

  FACTORC_INLINE void add(int part, A value) { parts_[part] = parts_[part] + value; }
  FACTORC_INLINE void add(int part, A value, typename A::Mask where) {
    parts_[part] = addWhere(where, parts_[part], value);
  }
  FACTORC_INLINE void addValid(int part, A value) { add(part, value, value == value); }

  FACTORC_INLINE double total() const {
    constexpr int kVectors = kPartialSums / F64::kLanes;
    F64 vectors[kVectors];
    FACTORC_UNROLL for (int part = 0; part < kParts; ++part) {
      if constexpr (kIsFloat32<V>) {
        vectors[2 * part] = parts_[part].low, vectors[2 * part + 1] = parts_[part].high;
      } else {
        vectors[part] = parts_[part];
      }
    }
    double lanes[F64::kLanes];
    byHalves<kVectors>(vectors).store(lanes);
    return byHalves<F64::kLanes>(lanes);
  }

 private:
  A parts_[kParts];

  template <int Count, class T>
  FACTORC_INLINE static T byHalves(T* terms) {
    if constexpr (Count == 1) {
      return terms[0];
    } else {
      FACTORC_UNROLL for (int i = 0; i < Count / 2; ++i) terms[i] = terms[i] + terms[i + Count / 2];
      return byHalves<Count / 2>(terms);
    }
  }
};

}  // namespace factorc::FACTORC_ISA
