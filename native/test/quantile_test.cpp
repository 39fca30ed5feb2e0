#include <gtest/gtest.h>

#include <cstring>
#include <random>
#include <vector>

// clang-format off
#include "simd/portable.hpp"
#include "kernels/windows/quantile.hpp"
// clang-format on

namespace factorc::portable {
namespace {

constexpr int kRows = 300;

// Missing history, then tied values. The first lane has a gap, and the second has many if `riddled`.
std::vector<F32> column(int history, bool riddled) {
  std::mt19937 random(history);
  std::vector<F32> rows(history + kRows, all<F32>(kMissing));
  for (int t = 0; t < kRows; ++t) {
    for (int lane = 0; lane < F32::kLanes; ++lane) {
      const bool missing = (lane == 0 && t >= 150 && t < 160) || (lane == 1 && riddled && random() % 4 == 0);
      if (!missing) rows[history + t].raw[lane] = static_cast<float>(random() % 50);
    }
  }
  return rows;
}

// Calls `kernel` for each tile, with exactly the state that it asks for.
template <class Call>
void forEachTile(const F32* x, int length, int tileRows, Call kernel) {
  const StateSpec spec = quantileState(length);
  std::vector<F32> state(spec.vectors);
  for (int t = 0; t < kRows; t += tileRows) {
    Rows<F32> rows{};
    rows.x = rows.y = x + t, rows.count = std::min(tileRows, kRows - t), rows.firstRow = t;
    rows.state = state.data(), rows.intact = t > 0 && tileRows < spec.rebuildRows;
    kernel(rows, t);
  }
}

TEST(Quantiles, SeveralLevelsHaveTheBitsOfEachAlone) {
  const double levels[] = {0.8, 0.2};
  for (const int length : {1, 5, 8, 13, 20, 24, 60, 200}) {
    for (const bool riddled : {false, true}) {
      const std::vector<F32> values = column(length - 1, riddled);
      const F32* x = values.data() + length - 1;
      for (const int tileRows : {1, 16, 128}) {
        std::vector<F32> together[] = {std::vector<F32>(kRows), std::vector<F32>(kRows)}, alone(kRows);
        forEachTile(x, length, tileRows, [&](const Rows<F32>& rows, int t) {
          slideQuantiles(rows, {length, 1}, levels, {&together[0][t], &together[1][t]});
        });
        for (int i = 0; i < 2; ++i) {
          forEachTile(x, length, 1, [&](Rows<F32> rows, int t) {
            rows.out = &alone[t];
            slideQuantile(rows, {length, 1, levels[i]});
          });
          EXPECT_EQ(std::memcmp(alone.data(), together[i].data(), kRows * sizeof(F32)), 0) << length << " " << tileRows;
        }
      }
    }
  }
}

}  // namespace
}  // namespace factorc::portable
