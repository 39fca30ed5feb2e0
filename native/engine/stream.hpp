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
  // `present` is null, or has a Presence for each stock.
  void tick(const void* inputs, const uint8_t* present, void* outputs);

  // The same, but the row replaces the latest one.
  void revise(const void* inputs, const uint8_t* present, void* outputs);
  // Throws if `revise` would.
  void checkRevisable() const;

  // Takes in rows of history at batch speed, and leaves the last row's results in `outputs`.
  void warmUp(const void* const* history, const uint8_t* present, size_t rows, void* outputs);

  std::string serialize() const;

  // The latest row of an input that is a scale: all 1 before the first row.
  const char* latestScale(size_t input) const;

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
  void restoreScales(const Snapshot& snapshot, const std::vector<int>& places);
  void restorePresent(const Snapshot& snapshot, const std::vector<int>& places);
  void restoreFields(const Snapshot& snapshot, const std::vector<int>& places, bool earlier);
  ArrayTables recall(const Snapshot& snapshot, int64_t first, int64_t end, uint8_t* present) const;

  void pointAtInputs(const void* inputs, const uint8_t* present);
  void pointAtOutputs(void* outputs);
  void finishTick(void* outputs);
  void keepRows(int64_t end, size_t rows);
  char* passingRows(size_t source) const { return passing_.data() + source * kRowsAtOnce * rowBytes(); }
  char* keptRow(size_t source, int64_t row) const;
  uint8_t* keptPresent(int64_t row) const;
  void setScalesToOne();

  const std::shared_ptr<Executor> executor_;
  // The scales come last.
  const std::vector<Source> sources_;
  const size_t firstScale_;
  // For each source, where its ring of rows starts, counted in rows; then the total.
  const std::vector<size_t> ringStarts_;
  const int64_t presentDepth_;
  // The sources' rings, then that of `present`.
  Pages rings_;
  // A tile of rows for each source, on their way to or from the rings.
  Pages passing_;
  Session session_;
  ArrayTables tables_;
  std::string bookmark_;
  // The snapshot version that the stream can fill: 1 if it was restored from that, until its next row.
  uint32_t version_ = kSnapshotVersion;
};

}  // namespace factorc
