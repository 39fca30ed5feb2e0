#include "engine/error.hpp"
#include "test/fixtures.hpp"
#include "ticks/tick_reader.hpp"
#include "ticks/tick_writer.hpp"

namespace factorc::test {
namespace {

TEST(TicksTest, AMutatedLineIsReadOrRefused) {
  TickReader reader(testModule<float>(bestIsa()), Universe(2, {"A", "B"}, nullptr));
  const std::string line = R"({"time":"2024-01-02","x":[1.5,null],"y":{"B":2e3,"C":1},"group":[1,2],"other":[[]]})";
  std::vector<float> rows(3 * 2);
  EXPECT_EQ(reader.read(line, rows.data()).time, "\"2024-01-02\"");
  EXPECT_EQ(rows[3], 2000);
  std::mt19937 random(3);
  int read = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    std::string changed = line;
    changed.replace(random() % line.size(), random() % 4, line.substr(random() % line.size(), random() % 6));
    const std::vector<char> exact(changed.begin(), changed.end());
    try {
      reader.read({exact.data(), exact.size()}, rows.data());
      ++read;
    } catch (const Error& error) {
      EXPECT_STREQ(error.code, "INVALID_DATA");
    }
  }
  EXPECT_GT(read, 1000);
}

TEST(TicksTest, NamesAreEscaped) { EXPECT_EQ(jsonString("a\"\\\n\x1fé"), R"("a\"\\\u000a\u001fé")"); }

}  // namespace
}  // namespace factorc::test
