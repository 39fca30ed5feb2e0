// The tables of finite state entropy, RFC 8878 section 4.1.
#pragma once

#include <array>

#include "engine/zstd/bits.hpp"

namespace factorc::zstd {

constexpr int kMostFseSymbols = 53, kLargestFseLog = 9;

// How many of the 2^log states each symbol has. -1 is a single state, for a symbol that is rarer than that.
struct FseCounts {
  int log, symbols;
  std::array<int16_t, kMostFseSymbols> counts;
};

// The counts that it gives add up, and keep within these limits, which must keep within those above.
FseCounts takeFseCounts(Bytes& bytes, int largestLog, int mostSymbols);

struct FseTable {
  // The next state is `base` plus so many bits, and always lies in the table.
  struct State {
    uint16_t base;
    uint8_t bits, symbol;
  };

  // Negative until there is a table.
  int log = -1;
  std::array<State, 1 << kLargestFseLog> states;

  void build(const FseCounts& counts);
  void buildConstant(uint8_t symbol);
};

}  // namespace factorc::zstd
