// The snapshot format, which docs/streaming.md describes. Every later release has to read what this one writes.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/module.hpp"

namespace factorc {

constexpr size_t kMaxTextBytes = 65536;
constexpr uint32_t kSnapshotVersion = 2;

// Version 1 holds what later rows need. Later versions also hold what it takes to compute the last row again.
constexpr bool holdsLastRow(uint32_t version) { return version >= 2; }

// A series whose latest rows a snapshot holds: an input, or a recursive operator.
struct Source {
  // Its place in the ArrayTables' inputs.
  size_t array;
  // The most rows that are kept.
  int64_t depth;
  // Null for an input.
  const RecursiveSpec* recursive;

  int64_t rowsKept(int64_t rowsSeen) const { return depth < rowsSeen ? depth : rowsSeen; }
  int fields() const { return recursive ? recursive->fields : 0; }
};

// In the order of the format.
std::vector<Source> sourcesOf(const ModuleSpec& spec, uint32_t version);

struct SnapshotHeader {
  uint32_t version;
  int64_t rows;
  int stocks;
  // Empty if they are not known.
  std::vector<std::string> symbols;
  std::string bookmark;
};

// `row` gives a source's values in a row, and `field` one number of its state, after the last row or before it.
std::string writeSnapshot(const Module& module, const SnapshotHeader& header,
                          const std::function<const char*(size_t source, int64_t row)>& row,
                          const std::function<double(size_t source, int field, int stock, bool earlier)>& field);

// A snapshot that has been checked against a module. It points into the bytes that it was read from.
struct Snapshot {
  Snapshot(const Module& module, std::string_view bytes);

  struct Series {
    int64_t firstRow;
    // Its rows, oldest first, then each field of its state; none of these is aligned.
    const char* rows;
    const char* fields;
    // The fields before the last row, if the version holds them.
    const char* earlierFields;
  };
  SnapshotHeader header;
  std::vector<Series> series;
};

std::string readSnapshotFile(const std::string& path);

}  // namespace factorc
