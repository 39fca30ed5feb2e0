#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace factorc {

// The CRC-32 of zlib and PNG.
inline uint32_t crc32(std::string_view bytes) {
  // Table k advances a byte through k + 1 steps, so eight bytes go in at once.
  static constexpr auto kTables = [] {
    std::array<std::array<uint32_t, 256>, 8> tables{};
    for (uint32_t byte = 0; byte < 256; ++byte) {
      uint32_t crc = byte;
      for (auto& table : tables) {
        for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1) ^ (crc & 1 ? 0xedb88320 : 0);
        table[byte] = crc;
      }
    }
    return tables;
  }();
  uint32_t crc = ~0u;
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    uint32_t next = 0;
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) next ^= kTables[7 - i][static_cast<uint8_t>(bytes[i] ^ (i < 4 ? crc >> 8 * i : 0))];
    crc = next;
  }
  for (const char byte : bytes) crc = kTables[0][static_cast<uint8_t>(crc ^ byte)] ^ (crc >> 8);
  return ~crc;
}

}  // namespace factorc
