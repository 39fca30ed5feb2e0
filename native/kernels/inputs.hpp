// Reads a tile from the caller's arrays, which go row by row, into columns, which go block by block.
#pragma once

#include "kernels/tile.hpp"

namespace factorc::FACTORC_ISA {

// Rows lie pages apart, where the CPU does not fetch ahead by itself.
constexpr size_t kRowsAhead = 8;

template <class V>
FACTORC_NOINLINE void loadInput(const Tile& tile, int result, int input) {
  const auto* array = static_cast<const typename V::Scalar*>(tile.inputs[input]) + tile.arrayOffset;
  const size_t stride = tile.arrayStride, ahead = kRowsAhead * stride * sizeof *array + sizeof(V) - 1;
  const int rows = tile.rows, whole = tile.stocks / V::kLanes, rest = tile.stocks % V::kLanes;
  const Blocks<V> to(tile, tile.columns[result].rows);
  recallHistory<V>(tile, result);
  for (int t = 0; t < rows; ++t, array += stride) {
    prefetch(array, ahead - sizeof(V) + 1);
    for (int block = 0; block < whole; ++block) {
      prefetch(array + block * V::kLanes, ahead);
      to[block][t] = V::load(array + block * V::kLanes);
    }
    if (rest > 0) to[whole][t] = loadFirst<V>(array + whole * V::kLanes, rest);
  }
  keepHistory<V>(tile, result);
}

// A recursive operator's values: those computed, or while a snapshot is replayed, those that it recorded.
template <class V>
FACTORC_NOINLINE void computedOrRecorded(const Tile& tile, int result, Operand computed, int input) {
  if (tile.inputs[input]) return loadInput<V>(tile, result, input);
  const Blocks<const V> from(tile, computed);
  const int rows = tile.rows;
  writeColumn<V>(tile, result, [&](int block, V* to) {
    for (int t = 0; t < rows; ++t) to[t] = from[block][t];
  });
}

}  // namespace factorc::FACTORC_ISA
