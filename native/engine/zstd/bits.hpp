// Checked reading of Zstandard's bytes and bits.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace factorc::zstd {

// The data is damaged, or of a kind that is left to the reference decoder.
struct Declined {};

inline void expect(bool holds) {
  if (!holds) throw Declined();
}

inline int highestBit(uint32_t number) { return 31 - __builtin_clz(number); }

struct Bytes {
  const uint8_t* data;
  size_t size;

  Bytes take(size_t count) {
    expect(count <= size);
    data += count;
    size -= count;
    return {data - count, count};
  }

  // Of up to eight bytes, the lowest first.
  uint64_t takeNumber(size_t count) { return take(count).firstWord(); }

  // With zeros beyond the end.
  uint64_t firstWord() const {
    uint64_t word = 0;
    for (size_t index = 0; index < std::min<size_t>(size, 8); ++index) word |= uint64_t{data[index]} << 8 * index;
    return word;
  }
};

// Bits that are read from the last towards the first. Reading beyond that gives zeros, and makes `left` negative.
struct BackwardBits {
  const uint8_t* data;
  int64_t left;

  explicit BackwardBits(Bytes bytes) : data(bytes.data) {
    // The highest bit that is set marks the end.
    expect(bytes.size > 0 && data[bytes.size - 1] != 0);
    left = static_cast<int64_t>(8 * (bytes.size - 1)) + highestBit(data[bytes.size - 1]);
  }

  // The next 57 bits or more, the first highest.
  uint64_t peek() const {
    if (left >= 64) return peekFar();
    return left > 0 ? Bytes{data, static_cast<size_t>(left + 7) / 8}.firstWord() << (64 - left) : 0;
  }

  // Needs 64 bits to be left.
  uint64_t peekFar() const {
    uint64_t word;
    std::memcpy(&word, data + ((left + 7) >> 3) - 8, sizeof word);
    return word << (-left & 7);
  }

  // Takes up to 31 bits off a word that `peek` gave.
  uint32_t take(uint64_t& word, int count) {
    const uint32_t bits = static_cast<uint32_t>(word >> 1 >> (63 - count));
    word <<= count;
    left -= count;
    return bits;
  }

  uint32_t take(int count) {
    uint64_t word = peek();
    return take(word, count);
  }
};

}  // namespace factorc::zstd
