// Where each column and state lives, for a number of stocks and a tile size.
#pragma once

#include <vector>

#include "engine/module.hpp"

namespace factorc {

// A column that keeps its history in place: it moves down its memory, and back to the top when it reaches the end.
struct SlidingColumn {
  int column;
  size_t top;
  int capacity;
  // Where the current tile starts.
  int head;
};

// The tile size that suits a batch.
int batchTileRows(const Module& module, int stocks, size_t rows);

struct Layout {
  Layout(const Module& module, int stocks, int tileRows, int threads, bool bypassesCache);

  // The code that the layout is for, where that is the module's code for ticks.
  const TickCode* ticks;
  size_t vectorBytes;
  int lanes;
  int blocks;
  int blocksPerTask;
  std::vector<Column> columns;
  std::vector<State> states;
  std::vector<SlidingColumn> sliding;
  // With `ticks`: one for each column, and the numbers of the columns that wrap.
  std::vector<Ring> rings;
  std::vector<int> wrapping;
  // The states that cannot be rebuilt from history.
  std::vector<int> recursiveStates;
  // With tiles of one row, and by the states' numbers: room for each of those as it was before the latest row.
  std::vector<Region> earlierStates;
  size_t workspaceBytes = 0;
  // For each thread.
  size_t scratchBytes = 0;

 private:
  Region reserve(size_t vectors, bool scratch);
  void placeColumns(const ModuleSpec& spec, int tileRows);
  void placeRing(Column& column, int index);
  void placeStates(Span<StateSpec> specs, int tileRows);
};

}  // namespace factorc
