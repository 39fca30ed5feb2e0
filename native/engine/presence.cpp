#include "engine/presence.hpp"

#include <cstring>
#include <string>

#include "engine/error.hpp"
#include "kernels/cross/interface.hpp"

namespace factorc {
namespace {

// A loop of a fixed length, which compilers vectorize.
constexpr size_t kGroup = 256;

uint8_t largestOfGroup(const uint8_t* bytes) {
  uint8_t largest = 0;
  for (size_t i = 0; i < kGroup; ++i) largest = bytes[i] > largest ? bytes[i] : largest;
  return largest;
}

}  // namespace

void checkPresent(const uint8_t* present, size_t rows, int stocks) {
  const size_t cells = present ? rows * stocks : 0;
  size_t cell = 0;
  while (cell + kGroup <= cells && largestOfGroup(present + cell) <= kUnrankedBar) cell += kGroup;
  while (cell < cells && present[cell] <= kUnrankedBar) ++cell;
  if (cell == cells) return;
  throw Error("INVALID_ARRAY", "present has " + std::to_string(present[cell]) + " in row " +
                                   std::to_string(cell / stocks) + " for stock " + std::to_string(cell % stocks) +
                                   ". Use 0 for no bar, 1 for a bar, and 2 for a bar that is not ranked.");
}

RowPresence summarizeRow(const uint8_t* present, int stocks) {
  const bool hasAbsent = std::memchr(present, kNoBar, stocks) != nullptr;
  return {hasAbsent, hasAbsent || std::memchr(present, kUnrankedBar, stocks) != nullptr};
}

}  // namespace factorc
