// How kernels reach a tile's columns and the caller's arrays.
#pragma once

#include "abi.hpp"
#include "simd/bypass.hpp"

namespace factorc::FACTORC_ISA {

template <class T>
FACTORC_INLINE T* locate(const Tile& tile, const Region& region, int block) {
  char* first = region.scratch ? tile.scratch : tile.workspace + tile.firstBlock * region.blockStride;
  return reinterpret_cast<T*>(first + region.offset + block * region.blockStride);
}

// A region's place in each of a tile's blocks. With one row to a block, finding it anew costs as much as the row.
template <class T>
struct Blocks {
  char* first;
  size_t stride;

  FACTORC_INLINE Blocks(const Tile& tile, const Region& region, int lag = 0)
      : first(locate<char>(tile, region, 0) - lag * sizeof(T)), stride(region.blockStride) {}
  FACTORC_INLINE Blocks(const Tile& tile, Operand operand)
      : Blocks(tile, tile.columns[operand.column].rows, operand.lag) {}
  FACTORC_INLINE T* operator[](int block) const { return reinterpret_cast<T*>(first + block * stride); }
};

template <class V>
FACTORC_INLINE V* column(const Tile& tile, int index, int block) {
  return locate<V>(tile, tile.columns[index].rows, block);
}

template <class V>
FACTORC_INLINE const V* rowsOf(const Tile& tile, Operand operand, int block) {
  return column<V>(tile, operand.column, block) - operand.lag;
}

template <class T>
FACTORC_INLINE T* stateOf(const Tile& tile, int index, int block) {
  return locate<T>(tile, tile.states[index].region, block);
}

// Puts a carried column's history back in front of it. Call it before the column is written.
template <class V>
FACTORC_NOINLINE void recallHistory(const Tile& tile, int index) {
  const int history = tile.columns[index].history;
  if (!tile.columns[index].carried) return;
  for (int block = 0; block < tile.blocks; ++block) {
    const V* carry = locate<V>(tile, tile.columns[index].carry, block);
    V* oldest = column<V>(tile, index, block) - history;
    for (int t = 0; t < history; ++t) oldest[t] = carry[t];
  }
}

// Saves a carried column's last rows for the next tile. Call it after the column is written.
template <class V>
FACTORC_NOINLINE void keepHistory(const Tile& tile, int index) {
  const int history = tile.columns[index].history;
  if (!tile.columns[index].carried) return;
  for (int block = 0; block < tile.blocks; ++block) {
    V* carry = locate<V>(tile, tile.columns[index].carry, block);
    const V* oldest = column<V>(tile, index, block) + tile.rows - history;
    for (int t = 0; t < history; ++t) carry[t] = oldest[t];
  }
}

// Fills a column by calling `write(block, rows)` for each block.
template <class V, class Write>
FACTORC_INLINE void writeColumn(const Tile& tile, int index, Write write) {
  recallHistory<V>(tile, index);
  const Blocks<V> rows(tile, tile.columns[index].rows);
  for (int block = 0, blocks = tile.blocks; block < blocks; ++block) write(block, rows[block]);
  keepHistory<V>(tile, index);
}

template <class V>
FACTORC_NOINLINE void loadInput(const Tile& tile, int result, int input) {
  const auto* array = static_cast<const typename V::Scalar*>(tile.inputs[input]) + tile.arrayOffset;
  const size_t stride = tile.arrayStride;
  const int rows = tile.rows;
  writeColumn<V>(tile, result, [&](int block, V* to) {
    const int first = block * V::kLanes, count = tile.stocks - first;
    for (int t = 0; t < rows; ++t) to[t] = loadFirst<V>(array + t * stride + first, count);
  });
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

template <class V>
FACTORC_INLINE void storeRowPastCache(const V* from, size_t blockStride, typename V::Scalar* to, int stocks) {
  constexpr int kBlocks = 32;
  V row[kBlocks];
  for (; stocks > 0; stocks -= kBlocks * V::kLanes) {
    const int count = stocks < kBlocks * V::kLanes ? stocks : kBlocks * V::kLanes;
    for (int block = 0; block * V::kLanes < count; ++block, from += blockStride) row[block] = *from;
    copyPastCache(to, row, count * sizeof *to);
    to += count;
  }
}

constexpr size_t kRowsAhead = 8;

template <class V>
FACTORC_NOINLINE void storeOutput(const Tile& tile, int output, Operand value) {
  if (!tile.outputs[output]) return;
  auto* array = static_cast<typename V::Scalar*>(tile.outputs[output]) + tile.arrayOffset;
  const size_t stride = tile.arrayStride;
  const int rows = tile.rows;
  const size_t blockStride = tile.columns[value.column].rows.blockStride / sizeof(V);
  const V* from = rowsOf<V>(tile, value, 0);
  const int whole = tile.stocks / V::kLanes, rest = tile.stocks % V::kLanes;
  for (int t = 0; t < rows; ++t, array += stride, ++from) {
    if (kCanBypassCache && tile.bypassCache) {
      storeRowPastCache(from, blockStride, array, tile.stocks);
      continue;
    }
    for (int block = 0; block < whole; ++block) {
      // Rows lie pages apart, where the CPU does not fetch ahead by itself.
      prefetch(array + block * V::kLanes, kRowsAhead * stride * sizeof *array + sizeof(V) - 1);
      from[block * blockStride].store(array + block * V::kLanes);
    }
    if (rest > 0) storeFirst(from[whole * blockStride], array + whole * V::kLanes, rest);
  }
}

}  // namespace factorc::FACTORC_ISA
