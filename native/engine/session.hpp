// One pass of a module over time. It advances a tile of rows through every stage and carries the windows' history to
// the next tile, so how the rows are cut into calls and tiles changes no result.
#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "engine/arrays.hpp"
#include "engine/executor.hpp"
#include "engine/layout.hpp"
#include "engine/pages.hpp"
#include "engine/presence.hpp"
#include "kernels/cross/interface.hpp"

namespace factorc {

int checkedStocks(size_t stocks);

// Computes every row from the first. Returns false if `cancelled` stopped it part-way.
bool runBatch(const std::shared_ptr<const Module>& module, const std::shared_ptr<Executor>& executor, int stocks,
              const Arrays& arrays, const std::atomic<bool>* cancelled = nullptr);

inline size_t outputBytes(const Module& module, int stocks, size_t rows) {
  return module.spec.outputs.size * rows * stocks * module.elementBytes();
}

class Session {
 public:
  // Windows are cut into spans by row number, so a session that starts part-way is told where.
  Session(std::shared_ptr<const Module> module, std::shared_ptr<Executor> executor, int stocks, int tileRows,
          int64_t firstRow = 0, OtherMemory other = {});

  // Computes the next rows. A stream's module takes the extra arrays of its RecursiveSpecs. It allocates nothing but
  // the masks, when a row first needs one; with tiles of one row, not even those.
  bool advance(const Arrays& arrays, const std::atomic<bool>* cancelled = nullptr);

  // For a session with tiles of one row: computes the next row, and keeps what repeatRow needs.
  void advanceRow(const Arrays& arrays);
  // Computes the row of the last advanceRow again, from other inputs. Nothing but repeatRow may have come between.
  void repeatRow(const Arrays& arrays);

  // Goes on from where a session with another tile size stands.
  void continueFrom(const Session& other);

  int64_t nextRow() const { return nextRow_; }
  const Module& module() const { return *module_; }
  size_t bytes() const { return memory_.size(); }
  int stocks() const { return stocks_; }

  // One number of a recursive operator's state, as it is and as it was before the last advanceRow.
  double& field(int state, int index, int stock) const { return fieldIn(layout_.states[state].region, index, stock); }
  double& earlierField(int state, int index, int stock) const {
    return fieldIn(layout_.earlierStates[state], index, stock);
  }

 private:
  enum class Pass { kPlain, kRepeatable, kRepeated };

  void clearHistory();
  void advanceTile(const Arrays& arrays, size_t arrayRow, int rows, Pass pass);
  void copyRecursiveStates(int firstBlock, int blocks, Pass pass) const;
  void slide(int rows);
  void forgetStates();
  void moveHistoryBack(int firstBlock, int blocks, int rows) const;
  void carryHistory(Span<CrossJob> jobs, int firstBlock, int blocks, int rows) const;
  void runCrossJobs(const CrossJob* jobs, int count, int rows);

  void reserveMasks();
  void summarizeRows(const uint8_t* present, int rows);
  void maskUnranked(const uint8_t* present, int rows, int firstStock, int stocks) const;
  void blankAbsent(const Arrays& arrays, size_t arrayRow, int row, int firstStock, int stocks) const;
  // Null if the row needs none.
  char* maskOf(int row) const;

  // Calls `work(firstBlock, blocks, seat)` for each task's share of the stocks.
  template <class Work>
  void forEachShare(const Work& work) const;

  char* at(const Region& region, int block) const {
    return memory_.data() + region.offset + block * region.blockStride;
  }
  double& fieldIn(const Region& region, int index, int stock) const;
  char* historyOf(const Column& column, int block) const;
  // Between tiles: a block's vector of a column, from 1 to `history` rows before the next row.
  char* earlierRow(size_t column, int block, int age) const;
  // Within a tile: the first block's vector of its first row.
  char* firstRowOf(Operand operand) const;
  char* scratchOf(int seat) const { return memory_.data() + layout_.workspaceBytes + seat * layout_.scratchBytes; }

  const std::shared_ptr<const Module> module_;
  const std::shared_ptr<Executor> executor_;
  const CrossKernels& cross_;
  const int stocks_, tileRows_;
  Layout layout_;
  Pages memory_;
  // For each row of the current tile: who is missing from it, and room for its CrossRow::mask.
  std::vector<RowPresence> rowPresence_;
  std::optional<Pages> masks_;
  int64_t nextRow_;
  bool statesIntact_ = false;
};

}  // namespace factorc
