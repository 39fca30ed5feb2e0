// The contract between a built factor library and the engine. Libraries outlive the engine that they were built with,
// so any change to these structures needs a new kAbiVersion and a reader for the old one.
#pragma once

#include <cstddef>
#include <cstdint>

// The loader looks for this text in a file before it lets the system load it.
#define FACTORC_ABI_MARKER_PREFIX "factorc library, ABI "
#define FACTORC_ABI_MARKER FACTORC_ABI_MARKER_PREFIX "2"

namespace factorc {

// Version 1 lacks Tile::rings and Variant::ticks, which are the last of their structures.
constexpr int kAbiVersion = 2;

enum class Dtype : int32_t { kFloat32, kFloat64 };
// Each includes those before it.
enum class Isa : int32_t { kPortable, kAvx2, kAvx512 };
constexpr int kIsaCount = 3;

// A block is the stocks of one vector. A region gives each block some memory, either in the workspace, which has room
// for every block, or in a thread's scratch, which has room for one tile's.
struct Region {
  size_t offset;
  size_t blockStride;
  bool scratch;
};

// One value of the graph: for each block, a vector per row.
struct Column {
  // The tile's first row. The `history` rows before it can be read too.
  Region rows;
  // Where other columns use that memory in between: the place where those rows wait for the next tile.
  Region carry;
  bool carried;
  int32_t history;
};

// A kernel's own memory.
struct State {
  Region region;
  // False when the memory does not hold what the kernel left there after the previous row.
  bool intact;
};

// Where a column's earlier rows are in a tick. A ring holds each row for all blocks side by side, and the newest row is
// in `slot`. Any other column is a ring that never wraps.
struct Ring {
  ptrdiff_t rowBytes;
  int32_t slot;
  int32_t slots;
};

// It is inlined so that no instruction set's copy can stand in for another's.
inline __attribute__((always_inline)) ptrdiff_t bytesBack(const Ring& ring, ptrdiff_t rows) {
  return (rows > ring.slot ? rows - ring.slots : rows) * ring.rowBytes;
}

// One thread's share of a time-series stage: some rows of some neighbouring blocks.
struct Tile {
  int64_t firstRow;
  int32_t rows;
  int32_t firstBlock;
  int32_t blocks;
  // The last block may be partly empty.
  int32_t stocks;
  // The caller's arrays hold this tile at [arrayOffset + row * arrayStride + stock]. A null output is not wanted.
  size_t arrayOffset;
  size_t arrayStride;
  const void* const* inputs;
  void* const* outputs;
  // The outputs are too large for the cache, so they should be written past it.
  bool bypassCache;
  const Column* columns;
  const State* states;
  char* workspace;
  char* scratch;
  // The stage's own data.
  const void* context;
  // For TickCode, one for each column; otherwise null.
  const Ring* rings;
};

// The arrayStride of a tile that runs the latest row again, in a session whose tiles are all one row and so need no
// stride. No state is then intact. A kernel may rebuild its state, or correct what it left there after that same row,
// so libraries and engines that do not know this value work with those that do.
constexpr size_t kRepeatedRowStride = 0;

// A column, read `lag` rows back.
struct Operand {
  int32_t column;
  int32_t lag;
};

struct ColumnSpec {
  // Columns with the same slot and sharing are never in use at the same time.
  int32_t slot;
  int32_t history;
  // Whether it is used outside the stage that writes it.
  bool shared;
};

struct StateSpec {
  int32_t vectors;
  // Rebuilding it from history costs about as much as this many rows; 0 for a recursive operator, which cannot.
  int32_t rebuildRows;
};

enum class CrossKind : int32_t {
  kRank,
  kScale,
  kDemean,
  kZScore,
  kNeutralize,
  kGroupRank,
  kDiffWithWeightedSum,
  kCustom,
  // Version 1 ends here.
  kRowCount,
  kRowSum,
  kRowMean,
  kRowStddev,
  kRowQuantile,
  kProjectOut,
  kGroupCount,
  kGroupSum,
  kGroupMean,
  kGroupStddev,
  kGroupMin,
  kGroupMax,
  kGroupMedian,
  kGroupNumber,
  kNeutralizeTwice,
  kLast = kNeutralizeTwice
};

// A user's operator over one row, as plain arrays of the module's dtype.
using CustomCross = void (*)(const void* x, const void* y, void* result, int stocks);

// A cross-sectional operator. Those with one operand repeat it.
struct CrossJob {
  CrossKind kind;
  int32_t result;
  Operand x;
  Operand y;
  CustomCross custom = nullptr;
};

template <class T>
struct Span {
  const T* data;
  size_t size;
  const T* begin() const { return data; }
  const T* end() const { return data + size; }
};

struct Stage {
  void (*run)(const Tile&);
  const void* context = nullptr;
};

// The same stages over the same columns, for tiles of one row.
struct TickCode {
  const Stage* stages;
  // Recursive operators have the numbers that they have in the Variant.
  Span<StateSpec> states;
  // The columns with a history that are not rings, as a kernel reads each block's rows from consecutive memory.
  Span<int32_t> slidingColumns;
};

// A module's time-series code for one instruction set.
struct Variant {
  const Stage* stages;
  Span<StateSpec> states;
  const TickCode* ticks = nullptr;
};

struct OutputSpec {
  const char* name;
  // -1 when the output depends on every earlier row.
  int64_t lookback;
};

// A recursive operator of a stream. Number k has an array after the module's inputs and one after its outputs: its
// values are stored in the output, and taken from the input instead of computed when that is not null.
struct RecursiveSpec {
  // How many of its latest rows later rows depend on.
  int64_t depth;
  // Its state is this many doubles for each stock, a block's lanes side by side; all NaN before the first row.
  int32_t fields;
  int32_t state;
};

// What a snapshot holds, all of it defined by the graph as its author wrote it.
struct StreamSpec {
  // 64 hexadecimal digits.
  const char* fingerprint;
  // For each input, how many of its latest rows later rows depend on.
  const int64_t* inputDepths;
  // The most such rows for anything, constants included.
  int64_t depth;
  Span<RecursiveSpec> recursives;
};

struct ModuleSpec {
  const char* name;
  Dtype dtype;
  Span<const char*> inputs;
  Span<OutputSpec> outputs;
  Span<ColumnSpec> columns;
  // For each time-series stage, the cross-sectional jobs that follow it.
  Span<Span<CrossJob>> crossStages;
  // Null for the TS layout.
  const StreamSpec* stream;
  // Indexed by Isa; null where the module was not built for it.
  const Variant* variants[kIsaCount];
};

struct ModuleList {
  const ModuleSpec* module;
  const ModuleList* next;
};

struct LibrarySpec {
  const char* marker;
  const ModuleList* modules;
};

}  // namespace factorc
