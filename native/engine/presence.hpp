// Reads `present`, which has a Presence for each cell.
#pragma once

#include <cstddef>
#include <cstdint>

namespace factorc {

// Throws if a byte is no Presence. `present` may be null.
void checkPresent(const uint8_t* present, size_t rows, int stocks);

struct RowPresence {
  // Some stock has no bar.
  bool hasAbsent;
  // Some stock is in no cross-section, with a bar or without.
  bool hasUnranked;
};

RowPresence summarizeRow(const uint8_t* present, int stocks);

}  // namespace factorc
