#include "engine/error.hpp"
#include "test/fixtures.hpp"
#include "ticks/tick_reader.hpp"
#include "ticks/tick_writer.hpp"

namespace factorc::test {
namespace {

TEST(TicksTest, AMutatedLineIsReadOrRefused) {
  TickReader reader(testModule<float>(bestIsa()), Universe(2, {"A", "B"}, nullptr),
                    {{}, {}, {"x", "other"}, {"other"}});
  const std::string line = R"({"time":"2024-01-02","x":[1.5,null],"y":{"B":2e3,"C":1},"group":[1,2],"other":[[]]})";
  std::vector<float> rows(3 * 2);
  std::vector<uint8_t> present(2);
  EXPECT_EQ(reader.read(line, rows.data(), present.data()).time, "\"2024-01-02\"");
  EXPECT_EQ(rows[3], 2000);
  std::mt19937 random(3);
  int read = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    std::string changed = line;
    changed.replace(random() % line.size(), random() % 4, line.substr(random() % line.size(), random() % 6));
    const std::vector<char> exact(changed.begin(), changed.end());
    try {
      reader.read({exact.data(), exact.size()}, rows.data(), present.data());
      ++read;
    } catch (const Error& error) {
      EXPECT_STREQ(error.code, "INVALID_DATA");
    }
  }
  EXPECT_GT(read, 1000);
}

TEST(TicksTest, AStockHasABarIfABarFieldHasANumberForIt) {
  TickReader reader(testModule<float>(bestIsa()), Universe(3, {"A", "B", "C"}, nullptr),
                    {{}, {}, {"x", "open", "close"}, {"close", "open"}});
  const auto barsIn = [&](const std::string& fields) {
    std::vector<float> rows(3 * 3);
    std::vector<uint8_t> present(3);
    reader.read(R"({"time":1,"x":[1,null,null],"y":[1,2,3],"group":[1,2,3])" + fields + "}", rows.data(),
                present.data());
    return present;
  };
  EXPECT_EQ(barsIn(""), (std::vector<uint8_t>{kBar, kNoBar, kNoBar}));
  EXPECT_EQ(barsIn(R"(,"open":{"Z":1,"C":1,"B":null})"), (std::vector<uint8_t>{kBar, kNoBar, kBar}));
  EXPECT_EQ(barsIn(R"(,"open":[null,1,"1"])"), (std::vector<uint8_t>{kBar, kBar, kNoBar}));
  EXPECT_EQ(barsIn(R"(,"open":[1,1,1,1])"), (std::vector<uint8_t>{kBar, kNoBar, kNoBar}));
  EXPECT_EQ(barsIn(R"(,"close":{"B":1},"open":{"C":1})"), (std::vector<uint8_t>{kUnrankedBar, kBar, kBar}));
}

TEST(TicksTest, NamesAreEscaped) { EXPECT_EQ(jsonString("a\"\\\n\x1fé"), R"("a\"\\\u000a\u001fé")"); }

}  // namespace
}  // namespace factorc::test
