// The two ways to move a window statistic down the rows.
#pragma once

#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

// Reads the whole window for each row.
template <class Statistic, class V = typename Statistic::Vector>
void slideDirect(const Rows<V>& rows, const Window& givenWindow) {
  const Window window = givenWindow;
  const V *x = rows.x, *y = rows.y;
  for (V *out = rows.out, *end = out + rows.count; out < end; ++out, ++x, ++y) {
    // The precise forms are seldom used, and float32's rescue shares their code.
    if constexpr (std::is_same_v<typename Statistic::A, V>) {
      *out = Statistic::direct(x, y, window);
    } else {
      *out = directValue<Statistic>(x, y, window);
    }
  }
}

// Two summaries, then for each place in the span the suffix that completes the window there.
template <class Statistic>
constexpr StateSpec splitState(int length) {
  using Summary = typename Statistic::Summary;
  const size_t bytes = 2 * sizeof(Summary) + length * sizeof(typename Summary::Part);
  return {static_cast<int32_t>(bytes / sizeof(typename Statistic::Vector)), length};
}

// Does constant work for each row. Time is cut into spans of the window's length, counted from row 0. A window is then
// a suffix of the previous span and a prefix of the current one. Nothing is ever subtracted, so a row that has left the
// window leaves no trace.
template <class Statistic, class V = typename Statistic::Vector>
void slideSplit(const Rows<V>& rows, const Window& givenWindow) {
  using Summary = typename Statistic::Summary;
  using A = typename Summary::Value;
  const Window window = givenWindow;
  const V *x = rows.x, *y = rows.y;
  V* out = rows.out;
  Summary* state = static_cast<Summary*>(rows.state);
  auto* suffixes = reinterpret_cast<typename Summary::Part*>(state + 2);
  const ptrdiff_t length = window.length, count = rows.count;
  bool intact = rows.intact;
  Summary prefix = state[0], older = state[1];
  for (ptrdiff_t t = 0, place = rows.place; t < count; place = 0, intact = false) {
    if (place == 0 || !intact) {
      const V *spanX = x + t - place, *spanY = y + t - place;
      prefix = older = Summary::open(convert<A>(*spanX), convert<A>(*spanY));
      A time = all<A>(0);
      suffixes[length - 1] = older.part();
      for (ptrdiff_t age = 1; age < length - place; ++age) {
        time = time - all<A>(1);
        older.template add<true>(convert<A>(spanX[-age]), convert<A>(spanY[-age]), time);
        suffixes[length - 1 - age] = older.part();
      }
      time = all<A>(0);
      for (ptrdiff_t i = 0; i < place; ++i, time = time + all<A>(1)) {
        prefix.template add<false>(convert<A>(spanX[i]), convert<A>(spanY[i]), time);
      }
    }
    const ptrdiff_t end = t + length - place < count ? t + length - place : count;
    for (A time = all<A>(place); t < end; ++t, ++place, time = time + all<A>(1)) {
      prefix.template add<false>(convert<A>(x[t]), convert<A>(y[t]), time);
      out[t] = Statistic::conclude(prefix.merged(older, suffixes[place]), x + t, y + t, time, window);
    }
  }
  state[0] = prefix, state[1] = older;
}

}  // namespace factorc::FACTORC_ISA
