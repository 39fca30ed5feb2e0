// One pass of a module over time. It advances a tile of rows through every stage and carries the windows' history to
// the next tile, so how the rows are cut into calls and tiles changes no result.
#pragma once

#include <atomic>
#include <memory>

#include "engine/executor.hpp"
#include "engine/layout.hpp"
#include "engine/pages.hpp"
#include "kernels/cross/interface.hpp"

namespace factorc {

// Arrays in the TS layout, in the order of the module's inputs and outputs.
struct Arrays {
  const void* const* inputs;
  void* const* outputs;
  size_t rows;
};

// The tile size that suits a batch.
int batchTileRows(int stocks, size_t rows);

class Session {
 public:
  Session(std::shared_ptr<const Module> module, std::shared_ptr<Executor> executor, int stocks, int tileRows);

  // Computes the next rows and allocates nothing. Returns false if `cancelled` stopped it part-way.
  bool advance(const Arrays& arrays, const std::atomic<bool>* cancelled = nullptr);

 private:
  void advanceTile(const Arrays& arrays, size_t arrayRow, int rows);
  void prepareHistory(int firstBlock, int blocks, int rows) const;
  void runCrossJobs(const CrossJob* jobs, int count, int rows);
  char* at(const Region& region, int block) const {
    return memory_.data() + region.offset + block * region.blockStride;
  }
  char* scratchOf(int seat) const { return memory_.data() + layout_.workspaceBytes + seat * layout_.scratchBytes; }

  const std::shared_ptr<const Module> module_;
  const std::shared_ptr<Executor> executor_;
  const CrossKernels& cross_;
  const int stocks_, tileRows_;
  Layout layout_;
  Pages memory_;
  int64_t nextRow_ = 0;
  bool started_ = false;
};

}  // namespace factorc
