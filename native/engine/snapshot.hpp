// The snapshot format, which docs/streaming.md describes. Every later release has to read what this one writes.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/module.hpp"

namespace factorc {

constexpr size_t kMaxTextBytes = 65536;

// A series whose latest rows a snapshot holds: an input, or a recursive operator.
struct Source {
  // Its place in the ArrayTables' inputs.
  size_t array;
  int64_t depth;
  // Null for an input.
  const RecursiveSpec* recursive;

  int64_t rowsKept(int64_t rowsSeen) const { return depth < rowsSeen ? depth : rowsSeen; }
  int fields() const { return recursive ? recursive->fields : 0; }
};

// In the order of the format.
std::vector<Source> sourcesOf(const ModuleSpec& spec);

struct SnapshotHeader {
  int64_t rows;
  int stocks;
  // Empty if they are not known.
  std::vector<std::string> symbols;
  std::string bookmark;
};

// `row` gives a source's values in a row, and `field` one number of its state.
std::string writeSnapshot(const Module& module, const SnapshotHeader& header,
                          const std::function<const char*(size_t source, int64_t row)>& row,
                          const std::function<double(size_t source, int field, int stock)>& field);

// A snapshot that has been checked against a module. It points into the bytes that it was read from.
struct Snapshot {
  Snapshot(const Module& module, std::string_view bytes);

  struct Series {
    // Its rows, oldest first, then each field of its state; neither is aligned.
    const char* rows;
    const char* fields;
  };
  SnapshotHeader header;
  std::vector<Series> series;
};

std::string readSnapshotFile(const std::string& path);

}  // namespace factorc
