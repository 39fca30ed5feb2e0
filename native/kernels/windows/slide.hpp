// The two ways to move a window statistic down a tile.
#pragma once

#include "kernels/tile.hpp"
#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

// Reads the whole window for each row.
template <class Statistic>
FACTORC_NOINLINE void slideDirect(const Tile& tile, int result, Operand first, Operand second, Window window) {
  using V = typename Statistic::Vector;
  const int rows = tile.rows;
  writeColumn<V>(tile, result, [&](int block, V* out) __attribute__((always_inline)) {
    const V *x = rowsOf<V>(tile, first, block), *y = rowsOf<V>(tile, second, block);
    for (int t = 0; t < rows; ++t) out[t] = Statistic::direct(x + t, y + t, window);
  });
}

// Time is cut into spans of the window's length, counted from row 0. A window is then a suffix of the previous span
// and a prefix of the current one. Nothing is ever subtracted, so a row that has left the window leaves no trace.
template <class Statistic>
class SplitWindow {
  using V = typename Statistic::Vector;
  using Summary = typename Statistic::Summary;
  using A = typename Summary::Value;
  using Part = typename Summary::Part;

 public:
  static constexpr StateSpec state(int length) {
    return {static_cast<int32_t>((2 * sizeof(Summary) + length * sizeof(Part)) / sizeof(V)), length};
  }

  // The state is two summaries, then for each place in the span the suffix that completes the window there.
  FACTORC_INLINE static void slide(const V* x, const V* y, V* out, int rows, int place, Window window, Summary* state,
                                   bool intact) {
    const int length = window.length;
    Part* suffixes = reinterpret_cast<Part*>(state + 2);
    Summary prefix, older;
    if (intact) prefix = state[0], older = state[1];
    for (int t = 0; t < rows; place = 0, intact = false) {
      if (place == 0 || !intact) {
        const V *spanX = x + t - place, *spanY = y + t - place;
        prefix = older = Summary::open(convert<A>(*spanX), convert<A>(*spanY));
        A time = all<A>(0);
        suffixes[length - 1] = older.part();
        for (int age = 1; age < length - place; ++age) {
          time = time - all<A>(1);
          older.template add<true>(convert<A>(spanX[-age]), convert<A>(spanY[-age]), time);
          suffixes[length - 1 - age] = older.part();
        }
        time = all<A>(0);
        for (int i = 0; i < place; ++i, time = time + all<A>(1)) {
          prefix.template add<false>(convert<A>(spanX[i]), convert<A>(spanY[i]), time);
        }
      }
      const int end = t + length - place < rows ? t + length - place : rows;
      for (A time = all<A>(place); t < end; ++t, ++place, time = time + all<A>(1)) {
        prefix.template add<false>(convert<A>(x[t]), convert<A>(y[t]), time);
        out[t] = Statistic::conclude(prefix.merged(older, suffixes[place]), x + t, y + t, time, window);
      }
    }
    state[0] = prefix, state[1] = older;
  }
};

// Does constant work for each row.
template <class Statistic>
FACTORC_NOINLINE void slideSplit(const Tile& tile, int result, Operand first, Operand second, Window window,
                                 int state) {
  using V = typename Statistic::Vector;
  const int place = static_cast<int>(tile.firstRow % window.length);
  writeColumn<V>(tile, result, [&](int block, V* out) __attribute__((always_inline)) {
    SplitWindow<Statistic>::slide(rowsOf<V>(tile, first, block), rowsOf<V>(tile, second, block), out, tile.rows, place,
                                  window, stateOf<typename Statistic::Summary>(tile, state, block),
                                  tile.states[state].intact);
  });
}

}  // namespace factorc::FACTORC_ISA
