// The codes of literals, RFC 8878 section 4.2.
#pragma once

#include <array>

#include "engine/zstd/bits.hpp"

namespace factorc::zstd {

class HuffmanTable {
 public:
  void takeDescription(Bytes& bytes);
  void decodeOneStream(Bytes bytes, uint8_t* to, size_t count) const;
  void decodeFourStreams(Bytes bytes, uint8_t* to, size_t count) const;

 private:
  static constexpr int kLongestCode = 11;

  void finish(BackwardBits bits, uint8_t* to, const uint8_t* end) const;

  bool isBuilt_ = false;
  // For the next bits, the symbol in the high byte and its code's length in the low one.
  std::array<uint16_t, 1 << kLongestCode> entries_;
};

}  // namespace factorc::zstd
