// A session with tiles of one row, and the latest rows of its sources, which are what a snapshot holds.
#pragma once

#include <optional>

#include "engine/session.hpp"
#include "engine/universe.hpp"

namespace factorc {

class Stream {
 public:
  // `symbols` is empty, or has a name for each stock.
  static std::shared_ptr<Stream> open(std::shared_ptr<const Module> module, std::shared_ptr<Executor> executor,
                                      size_t stocks, std::vector<std::string> symbols,
                                      std::optional<std::string_view> snapshot);

  // Computes one row and allocates nothing. Each buffer holds a row for each input or output, one after another.
  void tick(const void* inputs, void* outputs);

  // The same, but the row replaces the latest one.
  void revise(const void* inputs, void* outputs);
  // Throws if `revise` would.
  void checkRevisable() const;

  // Takes in rows of history at batch speed, and leaves the last row's results in `outputs`.
  void warmUp(const void* const* history, size_t rows, void* outputs);

  std::string serialize() const;

  int64_t rows() const { return session_.nextRow(); }
  size_t rowBytes() const { return universe.stocks * module->elementBytes(); }
  // The caller's arrays for one tick.
  size_t tickBytes() const { return (module->spec.inputs.size + module->spec.outputs.size) * rowBytes(); }
  const std::string& bookmark() const { return bookmark_; }
  void setBookmark(std::string text);

  const std::shared_ptr<const Module> module;
  const Universe universe;

 private:
  static constexpr size_t kRowsAtOnce = 64;

  Stream(std::shared_ptr<const Module> module, std::shared_ptr<Executor> executor, Universe universe);

  void restore(const Snapshot& snapshot);
  void restoreRows(const Snapshot& snapshot, const std::vector<int>& places);
  void restoreFields(const Snapshot& snapshot, const std::vector<int>& places, bool earlier);
  ArrayTables recall(const Snapshot& snapshot, int64_t first, int64_t end) const;

  void pointAtInputs(const void* inputs);
  void pointAtOutputs(void* outputs);
  void finishTick(void* outputs);
  void keepRows(int64_t end, size_t rows);
  char* passingRows(size_t source) const { return passing_.data() + source * kRowsAtOnce * rowBytes(); }
  char* keptRow(size_t source, int64_t row) const;

  const std::shared_ptr<Executor> executor_;
  const std::vector<Source> sources_;
  // For each source, where its ring of rows starts, counted in rows; then the total.
  const std::vector<size_t> ringStarts_;
  Pages rings_;
  // A tile of rows for each source, on their way to or from the rings.
  Pages passing_;
  Session session_;
  ArrayTables tables_;
  std::string bookmark_;
  // The snapshot version that the stream can fill: that of the one it was restored from, until its next row.
  uint32_t version_ = kSnapshotVersion;
};

}  // namespace factorc
