// Unpacks Zstandard (RFC 8878) as the writers of Parquet and Arrow use it: one frame, with no dictionary or checksum.
#pragma once

#include <cstddef>
#include <cstdint>

namespace factorc::zstd {

// False if the bytes are anything else, are damaged, or do not unpack to exactly `size`.
bool unpackFrame(const uint8_t* packed, size_t packedSize, uint8_t* to, size_t size);

}  // namespace factorc::zstd
