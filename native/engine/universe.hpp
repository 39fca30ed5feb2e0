#pragma once

#include <string>
#include <vector>

#include "engine/snapshot.hpp"

namespace factorc {

// A stream's stocks.
struct Universe {
  int stocks;
  // Empty if they are not known.
  std::vector<std::string> symbols;

  // Checks it, and takes a snapshot's symbols if it has none of its own.
  Universe(size_t count, std::vector<std::string> names, const Snapshot* snapshot);

  // For each stock, its place in the snapshot, or -1 if it is new.
  std::vector<int> placesIn(const Snapshot& snapshot) const;
};

}  // namespace factorc
