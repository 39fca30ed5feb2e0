#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <set>

#include "engine/zstd/frame.hpp"

namespace factorc {
namespace {

using Bytes = std::vector<uint8_t>;

// Both arrays are exactly as long as is said, so the sanitizers see any step beyond them.
bool unpacks(const Bytes packed, size_t size) {
  Bytes unpacked(size);
  return zstd::unpackFrame(packed.data(), packed.size(), unpacked.data(), size);
}

// test/panel/formats/zstd.test.ts compares what comes out with the reference decoder's.
TEST(Zstd, DamagedFramesStayWithinTheirArrays) {
  namespace fs = std::filesystem;
  const fs::directory_iterator folder(ZSTD_FIXTURES);
  const std::set<fs::path> paths(begin(folder), end(folder));
  ASSERT_FALSE(paths.empty());
  std::mt19937 random(1);
  for (const fs::path& path : paths) {
    SCOPED_TRACE(path);
    std::ifstream file(path, std::ios::binary);
    const Bytes frame(std::istreambuf_iterator<char>(file), {});
    const std::string name = path.stem();
    const size_t size = std::stoul(name.substr(name.rfind('-') + 1));
    ASSERT_TRUE(unpacks(frame, size));
    EXPECT_FALSE(unpacks(frame, size - 1));
    EXPECT_FALSE(unpacks(frame, size + 1));
    for (int round = 0; round < 500; ++round) {
      Bytes damaged = frame;
      // Headers and tables come first.
      const size_t reach = round % 2 ? frame.size() : std::min<size_t>(frame.size(), 100);
      for (int changes = 1 + random() % 3; changes > 0; --changes) {
        uint8_t& byte = damaged[random() % reach];
        byte ^= round % 3 ? 1 << random() % 8 : random();
      }
      unpacks(damaged, round % 8 ? size : random() % (2 * size));
      if (round % 10 > 0) continue;
      EXPECT_FALSE(unpacks({frame.begin(), frame.begin() + random() % frame.size()}, size));
    }
  }
}

}  // namespace
}  // namespace factorc
