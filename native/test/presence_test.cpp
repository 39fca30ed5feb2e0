#include "engine/presence.hpp"

#include <utility>

#include "engine/error.hpp"
#include "test/fixtures.hpp"

namespace factorc::test {
namespace {

template <class T>
class PresenceTest : public ::testing::Test {};
TYPED_TEST_SUITE(PresenceTest, FloatTypes, );

TYPED_TEST(PresenceTest, BlanksTheAbsentCellsOfAPieceAndNoOthers) {
  for (const Isa isa : runnableIsas()) {
    for (const int stocks : {1, 15, 16, 33, 9000}) {
      const std::vector<uint8_t> present = mixedPresent(stocks + 5, 1);
      std::vector<TypeParam> first(present.size(), 1), second(present.size(), 1);
      void* const outputs[] = {first.data(), nullptr, second.data()};
      crossKernelsFor(isa).blankAbsent(kDtypeOf<TypeParam>, {outputs, 3, present.data(), 3, stocks});
      for (int cell = 0; cell < stocks + 5; ++cell) {
        const bool blank = cell >= 3 && cell < stocks + 3 && present[cell] == kNoBar;
        ASSERT_TRUE(blank ? std::isnan(first[cell]) && std::isnan(second[cell]) : first[cell] + second[cell] == 2)
            << nameOf(isa) << ", cell " << cell << " of " << stocks;
      }
    }
  }
}

TYPED_TEST(PresenceTest, TilesCallsThreadsAndInstructionSetsChangeNoBit) {
  constexpr int kRows = 130;
  const auto compute = [&](Isa isa, int stocks, int tileRows, int threads, int rowsPerCall) {
    const auto module = testModule<TypeParam>(isa);
    Panel<TypeParam> panel(*module, stocks, kRows);
    panel.present = mixedPresent(stocks, kRows);
    Session session(module, std::make_shared<Executor>(threads), stocks, tileRows);
    for (int row = 0; row < kRows; row += rowsPerCall) panel.advance(session, row, std::min(rowsPerCall, kRows - row));
    return panel;
  };
  for (const int stocks : {1, 17, 70}) {
    const Panel<TypeParam> expected = compute(Isa::kPortable, stocks, 64, 1, kRows);
    for (const auto& output : expected.outputs) {
      for (size_t cell = 0; cell < output.size(); ++cell)
        ASSERT_TRUE(expected.present[cell] != kNoBar || std::isnan(output[cell]));
    }
    for (const Isa isa : runnableIsas()) {
      for (const auto& [tileRows, threads, rowsPerCall] : {std::tuple{1, 2, 1}, {5, 1, 13}, {64, 3, 37}}) {
        EXPECT_TRUE(compute(isa, stocks, tileRows, threads, rowsPerCall).bits() == expected.bits())
            << nameOf(isa) << ", " << stocks << " stocks, tiles of " << tileRows;
      }
    }
  }
}

TEST(PresentTest, AnUnknownByteIsFoundAnywhere) {
  std::vector<uint8_t> present = mixedPresent(100, 6);
  checkPresent(present.data(), 6, 100);
  for (uint8_t& byte : present) {
    const uint8_t known = std::exchange(byte, 3);
    EXPECT_THROW(checkPresent(present.data(), 6, 100), Error);
    byte = known;
  }
}

}  // namespace
}  // namespace factorc::test
