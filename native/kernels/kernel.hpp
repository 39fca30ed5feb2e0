// A kernel is a loop over the rows of one block. All have one signature, so the code around them exists once.
#pragma once

#include "kernels/tile.hpp"

namespace factorc::FACTORC_ISA {

struct Window {
  int length;
  int minPeriods;
  // A quantile's level, a moving average's span, or a correlation's value on a flat window.
  double parameter = kMissing;
};

template <class V>
struct Rows {
  // A kernel with one operand gets it twice.
  const V* x;
  const V* y;
  V* out;
  int count;
  // The first row's number, modulo the window's length.
  int place;
  void* state;
  bool intact;
  // The state is as the kernel left it after this same row, whose values may have changed since.
  bool repeats;
  // In a short tile, how far on the state of a later block lies; otherwise 0.
  size_t stateAhead;
  int64_t firstRow;
};

// More than this would push what is in use out of the cache.
constexpr size_t kMostBytesAhead = 8192;

FACTORC_INLINE void prefetchLines(const void* from, size_t ahead, size_t bytes) {
  for (size_t line = 0; line < bytes && line < kMostBytesAhead; line += 64) prefetch(from, ahead + line);
}

// With few rows to a block, a kernel would spend its time waiting for memory. This fetches part of a later block's
// state.
template <class V>
FACTORC_INLINE void prefetchState(const Rows<V>& rows, const void* part, size_t bytes) {
  if (rows.stateAhead > 0) prefetchLines(part, rows.stateAhead, bytes);
}

template <class V>
using Kernel = void (*)(const Rows<V>&, const Window&);

constexpr int kNoState = -1;
constexpr int kShortTile = 4, kBlocksAhead = 4, kMostRowsAhead = 32;

// Fetches a later block's newest rows.
template <class V>
FACTORC_INLINE void prefetchRows(const Tile& tile, Operand operand, int block, int wanted) {
  const size_t bytes = (wanted < kMostRowsAhead ? wanted : kMostRowsAhead) * sizeof(V);
  const size_t ahead = kBlocksAhead * tile.columns[operand.column].rows.blockStride;
  prefetchLines(rowsOf<V>(tile, operand, block), ahead + sizeof(V) - bytes, bytes);
}

template <class V>
FACTORC_NOINLINE void run(const Tile& tile, Kernel<V> kernel, int result, Operand x, Operand y, const Window& window,
                          int state = kNoState) {
  const int place = static_cast<int>(tile.firstRow % window.length);
  const bool repeats = state != kNoState && tile.arrayStride == kRepeatedRowStride;
  const bool intact = repeats || (state != kNoState && tile.states[state].intact);
  const size_t ahead = tile.rows < kShortTile ? kBlocksAhead : 0;
  const size_t stateAhead = state == kNoState ? 0 : ahead * tile.states[state].region.blockStride;
  // A kernel without a state reads its whole window. One with a state does so, and rewrites it, as each span starts.
  const bool readsWindow = state == kNoState || place == 0;
  writeColumn<V>(tile, result, [&](int block, V* out) {
    void* memory = state == kNoState ? nullptr : stateOf<void>(tile, state, block);
    if (ahead > 0) {
      prefetchRows<V>(tile, x, block, readsWindow ? window.length : 1);
      if (y.column != x.column) prefetchRows<V>(tile, y, block, readsWindow ? window.length : 1);
      prefetch(out, ahead * tile.columns[result].rows.blockStride);
      if (memory && readsWindow) prefetchLines(memory, stateAhead, tile.states[state].region.blockStride);
    }
    kernel({rowsOf<V>(tile, x, block), rowsOf<V>(tile, y, block), out, tile.rows, place, memory, intact, repeats,
            stateAhead, tile.firstRow},
           window);
  });
}

}  // namespace factorc::FACTORC_ISA
