#include "engine/layout.hpp"

#include <algorithm>
#include <map>

#include "engine/cpu.hpp"

namespace factorc {
namespace {

// A task's share of a column, in vectors: enough to pay for each kernel call, and few enough to stay in the cache.
constexpr int kVectorsPerTask = 64;

}  // namespace

Layout::Layout(const Module& module, int stocks, int tileRows, int threads)
    : vectorBytes(crossKernelsFor(module.isa).vectorBytes),
      lanes(static_cast<int>(vectorBytes / module.elementBytes())),
      blocks((stocks + lanes - 1) / lanes),
      blocksPerTask(std::clamp(kVectorsPerTask / tileRows, 1, (blocks + threads - 1) / threads)) {
  placeColumns(module.spec, tileRows);
  placeStates(module.variant, tileRows);
  scratchBytes = (std::max(scratchBytes, crossKernelsFor(module.isa).scratchBytes(stocks)) + 4095) / 4096 * 4096;
  workspaceBytes = (workspaceBytes + 4095) / 4096 * 4096;
}

Region Layout::reserve(size_t vectors, bool scratch) {
  size_t& used = scratch ? scratchBytes : workspaceBytes;
  // An odd stride keeps neighbouring blocks and columns in different cache sets.
  const Region region{used, (vectors | 1) * vectorBytes, scratch};
  used += region.blockStride * (scratch ? blocksPerTask : blocks);
  return region;
}

void Layout::placeColumns(const ModuleSpec& spec, int tileRows) {
  // Carrying a short history in and out of scratch costs less than letting the whole column leave the cache.
  const auto slides = [&](const ColumnSpec& column) { return column.history > (column.shared ? 0 : tileRows / 2); };
  struct Slot {
    int history = 0;
    Region region;
  };
  std::map<std::pair<bool, int>, Slot> slots;
  for (const ColumnSpec& column : spec.columns) {
    if (slides(column)) continue;
    int& history = slots[{column.shared, column.slot}].history;
    history = std::max(history, column.history);
  }
  for (auto& [key, slot] : slots) slot.region = reserve(slot.history + tileRows, !key.first);

  for (const ColumnSpec& column : spec.columns) {
    const int index = static_cast<int>(columns.size());
    Column placed{{}, {}, column.history};
    if (slides(column)) {
      // The slack varies so that, in a stream, the columns do not all move back on the same tick.
      const int capacity = column.history + std::max(tileRows, column.history / 2 + 1 + index % 4);
      placed.rows = reserve(capacity, false);
      sliding.push_back({index, placed.rows.offset, capacity, column.history});
      placed.rows.offset += column.history * vectorBytes;
    } else {
      const Slot& slot = slots[{column.shared, column.slot}];
      placed.rows = slot.region;
      placed.rows.offset += slot.history * vectorBytes;
      if (column.history > 0) placed.carry = reserve(column.history, false);
    }
    columns.push_back(placed);
  }
}

void Layout::placeStates(const Variant& variant, int tileRows) {
  // Rebuilding a short window's state for each tile costs less than fetching it from memory.
  const auto rebuilt = [&](const StateSpec& state) { return state.rebuildRows > 0 && state.rebuildRows <= tileRows; };
  int largest = 0;
  for (const StateSpec& state : variant.states) {
    if (rebuilt(state)) largest = std::max(largest, state.vectors);
  }
  Region passing = reserve(largest, true);
  passing.blockStride = 0;
  for (const StateSpec& state : variant.states) {
    if (state.rebuildRows == 0) recursiveStates.push_back(static_cast<int>(states.size()));
    states.push_back({rebuilt(state) ? passing : reserve(state.vectors, false), false});
  }
}

}  // namespace factorc
