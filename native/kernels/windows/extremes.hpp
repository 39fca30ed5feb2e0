// The smallest and largest value of a window, and where they are.
#pragma once

#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

template <class V, unsigned Mode, bool Largest, bool Locates>
class Extreme {
  static constexpr bool kHasGaps = (Mode & kGaps) != 0;
  static constexpr double kWorst = Largest ? -kInfinity : kInfinity;
  static constexpr int kTime = Locates, kCount = Locates + kHasGaps;

  FACTORC_INLINE static auto beats(V a, V b) { return Largest ? b < a : a < b; }

  // The older value wins a tie.
  FACTORC_INLINE void keepBetter(V older, V olderTime, V newer, V newerTime) {
    if constexpr (Locates) fields[kTime] = select(beats(newer, older), newerTime, olderTime);
    fields[0] = Largest ? greater(newer, older) : lesser(newer, older);
  }

 public:
  using Value = V;
  using Part = Extreme;
  static constexpr bool kLocates = Locates;
  template <class Other>
  using With = Extreme<V, Mode, Largest, Locates || Other::kLocates>;
  static constexpr bool kOpensWithRow = false;
  // The best value, then its time and the count of valid rows where those are needed.
  V fields[kCount + 1];

  FACTORC_INLINE static Extreme open(V, V) {
    Extreme empty;
    FACTORC_UNROLL for (int i = 0; i <= kCount; ++i) empty.fields[i] = all<V>(i == 0 ? kWorst : 0);
    return empty;
  }

  FACTORC_INLINE V best() const { return fields[0]; }
  FACTORC_INLINE V time() const { return fields[kTime]; }
  FACTORC_INLINE V count(Window) const { return fields[kCount]; }
  FACTORC_INLINE Part part() const { return *this; }

  template <class Visit>
  FACTORC_INLINE void forEachField(Visit visit) {
    visit(fields[kCount]), visit(fields[0]);
  }

  template <bool Older>
  FACTORC_INLINE void add(V x, V, V when) {
    // An invalid row loses where gaps are allowed. Elsewhere it wins, and so marks the window as missing.
    const auto valid = isFinite(x);
    if constexpr (!(Mode & kWhole)) x = select(valid, x, all<V>(kHasGaps ? kWorst : -kWorst));
    if constexpr (kHasGaps) fields[kCount] = addWhere(valid, fields[kCount], all<V>(1));
    Older ? keepBetter(x, when, best(), time()) : keepBetter(best(), time(), x, when);
  }

  FACTORC_INLINE Extreme merged(const Extreme&, Part older) const {
    Extreme whole;
    whole.keepBetter(older.best(), older.time(), best(), time());
    if constexpr (kHasGaps) whole.fields[kCount] = fields[kCount] + older.fields[kCount];
    return whole;
  }
};

// Comparing is exact, so kPrecise means nothing here.
template <class V, unsigned Mode, bool Largest, bool Locates>
struct Extremum : Summarized<Extremum<V, Mode, Largest, Locates>, V, Mode & kGaps> {
  using Summary = Extreme<V, Mode & ~kPrecise, Largest, Locates>;
  template <class Shared>
  FACTORC_INLINE static V finish(const Shared& summary, Newest<V> newest, Window window) {
    if constexpr (Locates) {
      return onlyWhere(isFinite(summary.best()), summary.time() + (all<V>(window.length) - newest.time));
    } else {
      return finiteOrMissing(summary.best());
    }
  }
};

template <class V, unsigned Mode>
using Minimum = Extremum<V, Mode, false, false>;
template <class V, unsigned Mode>
using Maximum = Extremum<V, Mode, true, false>;
template <class V, unsigned Mode>
using ArgMinimum = Extremum<V, Mode, false, true>;
template <class V, unsigned Mode>
using ArgMaximum = Extremum<V, Mode, true, true>;

}  // namespace factorc::FACTORC_ISA
