#include "engine/scoring.hpp"

#include <array>
#include <random>

#include "test/fixtures.hpp"

namespace factorc::test {
namespace {

constexpr int kRows = 70, kFactors = 2, kQuantiles = 3;

// Rows that lack no stock, a few, many or all, with ties.
template <class T>
std::vector<T> seriesOf(int stocks, std::mt19937& random) {
  std::vector<T> values;
  for (int row = 0; row < kRows; ++row) {
    const unsigned missing = std::array{0, 3, 40, 100}[random() % 4];
    for (int stock = 0; stock < stocks; ++stock) {
      values.push_back(random() % 100 < missing ? NAN : static_cast<T>(random() % 50));
    }
  }
  return values;
}

template <class T>
std::vector<double> figuresOf(int stocks, int threads, int rowsPerCall) {
  std::mt19937 random(stocks);
  const std::vector<T> label = seriesOf<T>(stocks, random), other = seriesOf<T>(stocks, random);
  std::vector<uint8_t> eligible(label.size());
  for (uint8_t& flag : eligible) flag = random() % 30 > 0;
  const auto executor = std::make_shared<Executor>(threads);
  RankedRows labels({kDtypeOf<T>, stocks, 1, kRows, true}, executor);
  const void* const series[] = {label.data()};
  labels.take(series, eligible.data(), kRows);
  Scoring scoring({kDtypeOf<T>, stocks, kFactors, 2, kQuantiles, true, true, true, true}, executor);
  std::vector<double> figures(kFactors * 2 * kRows * scoring.fields());
  for (int row = 0; row < kRows; row += rowsPerCall) {
    const void* const factors[] = {label.data() + row * stocks, other.data() + row * stocks};
    scoring.advance({factors, eligible.data() + row * stocks, std::min(rowsPerCall, kRows - row), &labels, row,
                     figures.data(), kRows, size_t(row)});
  }
  return figures;
}

template <class T>
void expectOneAnswer(int stocks) {
  const std::vector<double> whole = figuresOf<T>(stocks, 1, kRows), cut = figuresOf<T>(stocks, 3, 37);
  EXPECT_EQ(std::memcmp(whole.data(), cut.data(), whole.size() * sizeof(double)), 0) << stocks;
  // The first factor is the label.
  int perfect = 0;
  for (int row = 0; row < kRows; ++row) {
    const double* figures = &whole[(kRows + row) * (kPairFields + kQuantiles)];
    EXPECT_EQ(figures[kPairCount], figures[kValidCount]);
    EXPECT_TRUE(figures[kSpearman] == 1 || figures[kPairCount] < 5) << stocks;
    perfect += figures[kSpearman] == 1;
  }
  EXPECT_EQ(perfect > 0, stocks > 1);
}

TEST(Scoring, GivesOneAnswerHoweverTheRowsAreCut) {
  for (const int stocks : {1, 2, 15, 16, 17, 33, 250}) expectOneAnswer<float>(stocks), expectOneAnswer<double>(stocks);
}

}  // namespace
}  // namespace factorc::test
