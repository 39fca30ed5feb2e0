// The largest fall from a running peak.
#pragma once

#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

template <class V, unsigned Mode>
struct Drawdown {
  using Vector = V;
  using A = V;

  // Among values that are not negative, the worst fall across two stretches is from the older's peak to the newer's
  // trough.
  struct Summary {
    using Value = V;
    using Part = Summary;
    static constexpr bool kOpensWithRow = false;
    V peak, trough, worst, valid;

    FACTORC_INLINE static Summary open(V, V) { return {all<V>(-kInfinity), all<V>(kInfinity), all<V>(0), all<V>(0)}; }
    FACTORC_INLINE Part part() const { return *this; }

    template <bool Older>
    FACTORC_INLINE void add(V x, V, V) {
      const V value = usable(x);
      valid = addWhere(value == value, valid, all<V>(1));
      peak = greater(value, peak), trough = lesser(value, trough);
      worst = greater(Older ? fall(value, trough) : fall(peak, value), worst);
    }

    FACTORC_INLINE Summary merged(const Summary&, Part older) const {
      return {greater(older.peak, peak), lesser(older.trough, trough),
              greater(fall(older.peak, trough), greater(older.worst, worst)), older.valid + valid};
    }
  };

  FACTORC_INLINE static V conclude(const Summary& summary, const V* x, const V*, V, Window window) {
    const V zero = all<V>(0);
    const auto enough = all<V>(window.minPeriods) <= summary.valid, rises = zero <= summary.peak;
    const V value = onlyWhere(enough, select(rises, summary.worst, zero));
    // A fall below zero is the larger the lower its peak, so there every running peak matters.
    const auto crosses = enough & rises & (summary.trough < zero);
    return any(crosses) ? select(crosses, directValue<Drawdown>(x, x, window), value) : value;
  }

  template <bool Unrolled = false>
  FACTORC_INLINE static V direct(const V* x, const V*, Window window) {
    V peak = all<V>(-kInfinity), worst = all<V>(0), valid = all<V>(0);
    for (int age = window.length - 1; age >= 0; --age) {
      const V value = usable(x[-age]);
      valid = addWhere(value == value, valid, all<V>(1));
      peak = greater(value, peak);
      worst = greater(fall(peak, value), worst);
    }
    return onlyWhere(all<V>(window.minPeriods) <= valid, worst);
  }

 private:
  // Infinities become missing, and -0 becomes 0 so that a fall from either is the same.
  FACTORC_INLINE static V usable(V x) { return x + (x - x); }
  FACTORC_INLINE static V fall(V from, V to) { return (from - to) / from; }
};

}  // namespace factorc::FACTORC_ISA
