#include "engine/library_file.hpp"

#include <cstring>

#ifdef __linux__
#include <elf.h>
#endif

#include "abi.hpp"
#include "engine/checksum.hpp"
#include "engine/error.hpp"

namespace factorc {
namespace {

// The build appends this tag and the CRC-32 of all before it. Stripping the library removes both, which is allowed.
constexpr std::string_view kSealTag = "factorc-crc32:";

bool sealIsBroken(std::string_view bytes) {
  uint32_t expected;
  const size_t sealSize = kSealTag.size() + sizeof expected;
  if (bytes.size() < sealSize || bytes.substr(bytes.size() - sealSize, kSealTag.size()) != kSealTag) return false;
  std::memcpy(&expected, bytes.data() + bytes.size() - sizeof expected, sizeof expected);
  return crc32(bytes.substr(0, bytes.size() - sealSize)) != expected;
}

#ifdef __linux__
bool isTruncated(std::string_view bytes) {
  if (bytes.substr(0, SELFMAG) != ELFMAG) return false;
  const auto fits = [&](uint64_t offset, uint64_t size) {
    return offset <= bytes.size() && size <= bytes.size() - offset;
  };
  Elf64_Ehdr header;
  if (!fits(0, sizeof header)) return true;
  std::memcpy(&header, bytes.data(), sizeof header);
  if (!fits(header.e_phoff, header.e_phnum * sizeof(Elf64_Phdr))) return true;
  for (size_t i = 0; i < header.e_phnum; ++i) {
    Elf64_Phdr segment;
    std::memcpy(&segment, bytes.data() + header.e_phoff + i * sizeof segment, sizeof segment);
    if (!fits(segment.p_offset, segment.p_filesz)) return true;
  }
  return !fits(header.e_shoff, header.e_shnum * sizeof(Elf64_Shdr));
}
#else
bool isTruncated(std::string_view) { return false; }
#endif

// The digits after the marker; empty if there is none.
std::string_view abiVersionIn(std::string_view bytes) {
  constexpr std::string_view kPrefix = FACTORC_ABI_MARKER_PREFIX;
  for (size_t at = bytes.find(kPrefix); at != bytes.npos; at = bytes.find(kPrefix, at + 1)) {
    const std::string_view after = bytes.substr(at + kPrefix.size(), 9);
    const std::string_view digits = after.substr(0, after.find_first_not_of("0123456789"));
    if (!digits.empty()) return digits;
  }
  return {};
}

}  // namespace

void checkLibraryFile(std::string_view bytes, const std::string& path) {
  const auto damaged = [&] {
    return Error("INVALID_LIBRARY", path + " is damaged or cut short. Copy or build it again.");
  };
  if (isTruncated(bytes)) throw damaged();
  const std::string version(abiVersionIn(bytes));
  if (version.empty()) {
    throw Error("INVALID_LIBRARY", path + " is not a factorc library. Make one with \"factorc build\".");
  }
  if (version != std::to_string(kAbiVersion)) {
    throw Error("ABI_MISMATCH", path + " was built for ABI " + version + ", and this factorc reads ABI " +
                                    std::to_string(kAbiVersion) + ". Build it again, or upgrade factorc.");
  }
  if (sealIsBroken(bytes)) throw damaged();
}

}  // namespace factorc
