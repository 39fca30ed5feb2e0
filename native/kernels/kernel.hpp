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
};

template <class V>
using Kernel = void (*)(const Rows<V>&, const Window&);

constexpr int kNoState = -1;

template <class V>
FACTORC_NOINLINE void run(const Tile& tile, Kernel<V> kernel, int result, Operand x, Operand y, const Window& window,
                          int state = kNoState) {
  const int place = static_cast<int>(tile.firstRow % window.length);
  const bool intact = state != kNoState && tile.states[state].intact;
  writeColumn<V>(tile, result, [&](int block, V* out) {
    void* memory = state == kNoState ? nullptr : stateOf<void>(tile, state, block);
    kernel({rowsOf<V>(tile, x, block), rowsOf<V>(tile, y, block), out, tile.rows, place, memory, intact}, window);
  });
}

}  // namespace factorc::FACTORC_ISA
