#include "engine/zstd/fse.hpp"

#include <cstdlib>

namespace factorc::zstd {

FseCounts takeFseCounts(Bytes& bytes, int largestLog, int mostSymbols) {
  size_t position = 0;
  const auto peek = [&](int count) {
    Bytes rest = bytes;
    rest.take(position / 8);
    return static_cast<int>(rest.firstWord() >> position % 8 & ((1u << count) - 1));
  };
  FseCounts result{peek(4) + 5, 0, {}};
  position += 4;
  expect(result.log <= largestLog);
  for (int left = 1 << result.log; left > 0;) {
    expect(result.symbols < mostSymbols);
    // The value is from 0 to left + 1, and the smallest values are a bit shorter.
    const int width = highestBit(left + 1) + 1, half = 1 << (width - 1), shorter = 2 * half - 1 - (left + 1);
    const int bits = peek(width), low = bits & (half - 1);
    const int count = (low < shorter || bits < half ? low : bits - shorter) - 1;
    position += width - (low < shorter);
    result.counts[result.symbols++] = static_cast<int16_t>(count);
    left -= std::abs(count);
    for (int zeros = 3; count == 0 && zeros == 3; position += 2) {
      zeros = peek(2);
      result.symbols += zeros;
      expect(result.symbols < mostSymbols);
    }
  }
  bytes.take((position + 7) / 8);
  return result;
}

void FseTable::build(const FseCounts& given) {
  log = given.log;
  const int size = 1 << log, step = size / 2 + size / 8 + 3;
  int common = size;
  std::array<int, kMostFseSymbols> next;
  for (int symbol = 0; symbol < given.symbols; ++symbol) {
    next[symbol] = std::abs(given.counts[symbol]);
    if (given.counts[symbol] < 0) states[--common].symbol = static_cast<uint8_t>(symbol);
  }
  // The step is odd, so it meets every state once.
  for (int symbol = 0, state = 0; symbol < given.symbols; ++symbol) {
    for (int placed = 0; placed < given.counts[symbol]; ++placed) {
      states[state].symbol = static_cast<uint8_t>(symbol);
      do state = (state + step) & (size - 1);
      while (state >= common);
    }
  }
  for (int index = 0; index < size; ++index) {
    State& state = states[index];
    const int rank = next[state.symbol]++;
    state.bits = static_cast<uint8_t>(log - highestBit(rank));
    state.base = static_cast<uint16_t>((rank << state.bits) - size);
  }
}

void FseTable::buildConstant(uint8_t symbol) {
  log = 0;
  states[0] = {0, 0, symbol};
}

}  // namespace factorc::zstd
