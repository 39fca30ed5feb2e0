// Quantiles. They are exact up to the interpolation, so long tiles and short ones may each find them their own way.
#pragma once

#include "kernels/windows/quantile_batch.hpp"
#include "kernels/windows/sorted_window.hpp"

namespace factorc::FACTORC_ISA {

constexpr int kFewestBatchedRows = 16;

// From this many rows on, sorting the window anew costs less than keeping it sorted.
constexpr int fewestBatchedRows(int length) {
  if (length < (sizeof(F32) > 16 ? 4 : 8)) return INT32_MAX;
  return length <= 64 ? kFewestBatchedRows : length <= 512 ? 32 : 64;
}

// The sorted window, then its oldest row and its newest: the next row replaces the one, and a repeated row the other.
// Tiles that are long enough for batches keep no state, and sort in its memory.
constexpr StateSpec quantileState(int length) { return {length + 3, fewestBatchedRows(length)}; }

// Whether stocks keep coming and going in the first rows.
template <class V>
FACTORC_INLINE bool hasFrequentGaps(const V* x) {
  int changes = 0;
  for (int t = 1; t < kFewestBatchedRows; ++t) changes += any(~(oneIfValid(x[t - 1]) == oneIfValid(x[t])));
  return changes >= 3;
}

template <class V, int Levels>
FACTORC_INLINE void slideSorted(const Rows<V>& rows, const Window& window, const double* levels, V* const* outs,
                                V leaving) {
  V* const state = static_cast<V*>(rows.state);
  SortedWindow<V> sorted(state, window.length);
  for (int t = 0; t < rows.count; ++t) {
    sorted.replace(leaving, rows.x[t]);
    FACTORC_UNROLL for (int i = 0; i < Levels; ++i) outs[i][t] = sorted.quantile(levels[i], window.minPeriods);
    leaving = rows.x[t + 1 - window.length];
  }
  state[window.length + 1] = leaving, state[window.length + 2] = rows.x[rows.count - 1];
}

template <class V, int Levels>
FACTORC_NOINLINE void quantilesAnew(const Rows<V>& rows, const Window& window, const double* levels, V* const* outs) {
  // Batches pay for gaps at each halving, which a short window does not make up for.
  const bool mindsGaps = window.minPeriods < window.length && window.length < 32;
  if (rows.count >= fewestBatchedRows(window.length) && !(mindsGaps && hasFrequentGaps(rows.x))) {
    return QuantileBatch<V, Levels>(rows, window, levels, outs).run();
  }
  SortedWindow<V>(static_cast<V*>(rows.state), window.length).rebuild(rows.x, rowsBefore(rows, 0, window.length - 1));
  slideSorted<V, Levels>(rows, window, levels, outs, all<V>(kMissing));
}

// Writes the quantile at levels[i] to outs[i], with the bits that it has alone. It ignores `rows.out` and the window's
// parameter, and all levels share one state.
template <class V, int Levels>
FACTORC_INLINE void slideQuantiles(const Rows<V>& rows, const Window& window, const double (&levels)[Levels],
                                   V* const (&outs)[Levels]) {
  if (!rows.intact) return quantilesAnew<V, Levels>(rows, window, levels, outs);
  slideSorted<V, Levels>(rows, window, levels, outs, static_cast<V*>(rows.state)[window.length + 1 + rows.repeats]);
}

template <class V>
void slideQuantile(const Rows<V>& rows, const Window& window) {
  slideQuantiles<V, 1>(rows, window, {window.parameter}, {rows.out});
}

template <class V, int Levels>
FACTORC_NOINLINE void runQuantiles(const Tile& tile, const int (&results)[Levels], const double (&levels)[Levels],
                                   Operand x, const Window& window, int state) {
  for (int i = 1; i < Levels; ++i) recallHistory<V>(tile, results[i]);
  forEachBlock<V>(tile, results[0], x, x, window, state, [&](const Rows<V>& rows, int block) {
    V* outs[Levels];
    FACTORC_UNROLL for (int i = 0; i < Levels; ++i) outs[i] = locate<V>(tile, tile.columns[results[i]].rows, block);
    slideQuantiles<V, Levels>(rows, window, levels, outs);
  });
  for (int i = 1; i < Levels; ++i) keepHistory<V>(tile, results[i]);
}

}  // namespace factorc::FACTORC_ISA
