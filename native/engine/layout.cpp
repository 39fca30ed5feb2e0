#include "engine/layout.hpp"

#include <algorithm>
#include <map>

#include "engine/cpu.hpp"

namespace factorc {
namespace {

// A task's share of a column, in vectors: enough to pay for each kernel call, and few enough to stay in the cache.
constexpr int kVectorsPerTask = 256;
// The caller's rows are read and written in pieces of at least this many bytes.
constexpr int kLeastPiece = 512;
// What the columns between stages may take: little enough for the cache with long tiles, and for memory with any.
constexpr size_t kCacheBudget = size_t{12} << 20, kMemoryBudget = size_t{96} << 20;

// Rows that go past the cache have a partial line at each end of a piece, and loops that write them as they go need
// little cache. So their pieces are longer, as far as all threads' scratch stays within a budget.
constexpr int kStocksInLongPiece = 512;
constexpr size_t kScratchBudget = size_t{48} << 20;

size_t countSlots(const ModuleSpec& spec, bool shared) {
  int slots = 0;
  for (const ColumnSpec& column : spec.columns) slots = std::max(slots, column.shared == shared ? column.slot + 1 : 0);
  return slots;
}

int blocksInLongPiece(const Module& module, int tileRows, int threads, size_t vectorBytes) {
  // A slot also holds a history of up to half a tile.
  const size_t blockBytes = (countSlots(module.spec, false) + 1) * (tileRows + tileRows / 2) * vectorBytes;
  return static_cast<int>(
      std::min(kStocksInLongPiece * module.elementBytes() / vectorBytes, kScratchBudget / threads / blockBytes));
}

int chooseBlocksPerTask(int blocks, int tileRows, int threads, int vectorBytes, int fewest) {
  const int wanted = std::max({kVectorsPerTask / tileRows, kLeastPiece / vectorBytes, fewest});
  // The same number of tasks for each thread.
  const int tasks = ((blocks + wanted - 1) / wanted + threads - 1) / threads * threads;
  return (blocks + tasks - 1) / tasks;
}

}  // namespace

// Longer tiles spread each kernel's start-up over more rows, but the columns between stages grow with them.
int batchTileRows(const Module& module, int stocks, size_t rows) {
  const size_t rowBytes = countSlots(module.spec, true) * stocks * module.elementBytes();
  int tileRows = 128 * rowBytes <= kCacheBudget ? 128 : 64;
  while (tileRows > 8 && tileRows * rowBytes > kMemoryBudget) tileRows /= 2;
  return static_cast<int>(std::clamp<size_t>(rows, 1, tileRows));
}

Layout::Layout(const Module& module, int stocks, int tileRows, int threads, bool bypassesCache)
    : ticks(tileRows == 1 ? module.variant.ticks : nullptr),
      vectorBytes(crossKernelsFor(module.isa).vectorBytes),
      lanes(static_cast<int>(vectorBytes / module.elementBytes())),
      blocks((stocks + lanes - 1) / lanes),
      blocksPerTask(chooseBlocksPerTask(
          blocks, tileRows, threads, static_cast<int>(vectorBytes),
          bypassesCache && module.writesFromLoops ? blocksInLongPiece(module, tileRows, threads, vectorBytes) : 1)) {
  placeColumns(module.spec, tileRows);
  placeStates(ticks ? ticks->states : module.variant.states, tileRows);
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
  // Carrying a short history in and out of a reused slot costs less than letting the whole column leave the cache.
  const auto slides = [&](const ColumnSpec& column) { return column.history > tileRows / 2; };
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

  std::vector<bool> wraps(spec.columns.size, ticks != nullptr);
  if (ticks) {
    for (const int column : ticks->slidingColumns) wraps[column] = false;
    rings.assign(spec.columns.size, {static_cast<ptrdiff_t>(vectorBytes), INT32_MAX, 0});
  }
  for (const ColumnSpec& column : spec.columns) {
    const int index = static_cast<int>(columns.size());
    Column placed{{}, {}, !slides(column) && column.history > 0, column.history};
    if (slides(column) && wraps[index]) {
      placeRing(placed, index);
    } else if (slides(column)) {
      // The slack varies so that, in a stream, the columns do not all move back on the same tick.
      const int capacity = column.history + std::max(tileRows, column.history / 2 + 1 + index % 4);
      placed.rows = reserve(capacity, false);
      sliding.push_back({index, placed.rows.offset, capacity, column.history});
      placed.rows.offset += column.history * vectorBytes;
    } else {
      const Slot& slot = slots[{column.shared, column.slot}];
      placed.rows = slot.region;
      placed.rows.offset += slot.history * vectorBytes;
      if (placed.carried) placed.carry = reserve(column.history, false);
    }
    columns.push_back(placed);
  }
}

void Layout::placeRing(Column& column, int index) {
  const Ring ring = {static_cast<ptrdiff_t>((blocks | 1) * vectorBytes), 0, column.history + 1};
  column.rows = {workspaceBytes, vectorBytes, false};
  workspaceBytes += ring.slots * ring.rowBytes;
  rings[index] = ring;
  wrapping.push_back(index);
}

void Layout::placeStates(Span<StateSpec> specs, int tileRows) {
  // Rebuilding a short window's state for each tile costs less than fetching it from memory.
  const auto rebuilt = [&](const StateSpec& state) { return state.rebuildRows > 0 && state.rebuildRows <= tileRows; };
  int largest = 0;
  for (const StateSpec& state : specs) {
    if (rebuilt(state)) largest = std::max(largest, state.vectors);
  }
  Region passing = reserve(largest, true);
  passing.blockStride = 0;
  for (const StateSpec& state : specs) {
    if (state.rebuildRows == 0) recursiveStates.push_back(static_cast<int>(states.size()));
    states.push_back({rebuilt(state) ? passing : reserve(state.vectors, false), false});
    if (tileRows == 1) earlierStates.push_back(state.rebuildRows == 0 ? reserve(state.vectors, false) : Region{});
  }
}

}  // namespace factorc
