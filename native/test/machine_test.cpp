#include "engine/machine.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <map>

#include "engine/error.hpp"
#include "engine/pages.hpp"

namespace factorc::test {
namespace {

Quota quotaWith(const std::map<std::string, std::string>& files) {
  const auto root = std::filesystem::temp_directory_path() / ("factorc-groups-" + std::to_string(::getpid()));
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  const Quota quota = quotaOf(root / "self", root);
  std::filesystem::remove_all(root);
  return quota;
}

TEST(QuotaTest, TakesTheTightestOfAGroupAndItsParents) {
  const Quota quota = quotaWith({{"self", "0::/pod/app"},
                                 {"pod/memory.max", "1000"},
                                 {"pod/app/memory.max", "max"},
                                 {"pod/cpu.max", "max 100000"},
                                 {"pod/app/cpu.max", "150000 100000"}});
  EXPECT_EQ(quota.bytes, 1000);
  EXPECT_EQ(quota.cores, 1.5);
}

TEST(QuotaTest, ReadsVersionOneWhereTheGroupIsMountedAsTheRoot) {
  const Quota quota = quotaWith({{"self", "4:memory:/docker/a\n3:cpu,cpuacct:/docker/a"},
                                 {"memory/memory.limit_in_bytes", "2000"},
                                 {"cpu,cpuacct/cpu.cfs_quota_us", "50000"},
                                 {"cpu,cpuacct/cpu.cfs_period_us", "100000"}});
  EXPECT_EQ(quota.bytes, 2000);
  EXPECT_EQ(quota.cores, 0.5);
}

TEST(QuotaTest, HasNoLimitWithoutOne) {
  const Quota quota =
      quotaWith({{"self", "odd\n3:cpu:/"}, {"cpu/cpu.cfs_quota_us", "-1"}, {"cpu/cpu.cfs_period_us", "100000"}});
  EXPECT_TRUE(std::isinf(quota.bytes) && std::isinf(quota.cores));
}

TEST(PagesTest, CountsWhatTheRunHoldsElsewhere) {
  const size_t most = usableMemory() / 4 * 3;
  EXPECT_NO_THROW(Pages(4096, {most - 4096}));
  EXPECT_THROW(Pages(4096, {most}), Error);
  EXPECT_THROW(Pages(4096, {0, usableMemory()}), Error);
}

}  // namespace
}  // namespace factorc::test
