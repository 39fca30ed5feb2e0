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

TEST(Scoring, RoughCorrelationsAreNearTheExactOnes) {
  for (const int stocks : {2, 15, 16, 17, 250}) {
    std::mt19937 random(stocks);
    const std::vector<float> label = seriesOf<float>(stocks, random);
    std::vector<float> factor = seriesOf<float>(stocks, random);
    // Rows far from zero, and those whose squares overflow or vanish.
    for (size_t cell = 0; cell < factor.size(); ++cell)
      factor[cell] = (factor[cell] + 1e4f) * std::array{1.f, 1e30f, 1e-30f}[cell / stocks % 3];
    const auto executor = std::make_shared<Executor>(2);
    RankedRows labels({Dtype::kFloat32, stocks, 1, kRows, false}, executor);
    const void *const series[] = {label.data()}, *const factors[] = {factor.data()};
    labels.take(series, nullptr, kRows);
    std::vector<double> figures[2];
    for (const bool rough : {false, true}) {
      figures[rough].resize(2 * kRows * kPairFields);
      Scoring({Dtype::kFloat32, stocks, 1, 2, 0, true, false, false, false, rough}, executor)
          .advance({factors, nullptr, kRows, &labels, 0, figures[rough].data(), kRows, 0});
    }
    for (size_t at = kRows * kPairFields; at < figures[0].size(); at += kPairFields) {
      const double exact = figures[0][at + kPearson], rough = figures[1][at + kPearson];
      EXPECT_EQ(figures[0][at + kPairCount], figures[1][at + kPairCount]);
      EXPECT_TRUE(std::isnan(exact) ? std::isnan(rough) : std::abs(exact - rough) < 1e-5) << stocks;
    }
  }
}

TEST(Scoring, GivesOneAnswerHoweverTheRowsAreCut) {
  for (const int stocks : {1, 2, 15, 16, 17, 33, 250}) expectOneAnswer<float>(stocks), expectOneAnswer<double>(stocks);
}

}  // namespace
}  // namespace factorc::test
