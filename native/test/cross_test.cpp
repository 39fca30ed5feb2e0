#include <algorithm>

#include "test/fixtures.hpp"

namespace factorc::test {
namespace {

using Memory = std::unique_ptr<char, decltype(&std::free)>;

Memory allocate(size_t bytes) {
  return {static_cast<char*>(std::aligned_alloc(64, (bytes + 63) / 64 * 64)), std::free};
}

// Runs a kernel on one row, with exactly the scratch memory that it asks for.
template <class T>
std::vector<T> runRow(Isa isa, CrossKind kind, const std::vector<T>& x, const std::vector<T>& y) {
  const CrossKernels& kernels = crossKernelsFor(isa);
  const int stocks = static_cast<int>(x.size());
  const size_t bytes = stocks * sizeof(T), stride = kernels.vectorBytes;
  const Memory first = allocate(bytes), second = allocate(bytes), result = allocate(bytes);
  const Memory scratch = allocate(kernels.scratchBytes(stocks));
  std::memcpy(first.get(), x.data(), bytes);
  std::memcpy(second.get(), y.data(), bytes);
  const CrossRow row{first.get(), second.get(), result.get(), stride, stride, stride};
  kernels.run(kDtypeOf<T>, kind, &row, 1, stocks, scratch.get());
  const T* values = reinterpret_cast<T*>(result.get());
  return {values, values + stocks};
}

template <class T>
bool sameValues(const std::vector<T>& a, const std::vector<T>& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](T p, T q) { return p == q || (p != p && q != q); });
}

template <class T>
std::vector<T> rankByScalarSort(std::vector<T> values) {
  std::vector<T> sorted;
  std::copy_if(values.begin(), values.end(), std::back_inserter(sorted), [](T v) { return std::isfinite(v); });
  std::sort(sorted.begin(), sorted.end());
  for (T& value : values) {
    const auto [first, end] = std::equal_range(sorted.begin(), sorted.end(), value);
    value =
        std::isfinite(value) ? T((first - sorted.begin()) + (end - sorted.begin()) + 1) / T(2 * sorted.size()) : NAN;
  }
  return values;
}

template <class T>
class CrossTest : public ::testing::Test {};
TYPED_TEST_SUITE(CrossTest, FloatTypes, );

TYPED_TEST(CrossTest, RankAgreesWithAScalarSortAtEverySize) {
  std::vector<int> sizes = {511, 512, 513, 1025, 4000, 4097, 70001};
  for (int stocks = 1; stocks <= 300; ++stocks) sizes.push_back(stocks);
  for (const int stocks : sizes) {
    auto x = awkwardValues<TypeParam>(stocks, stocks);
    for (int i = 3; i < stocks; i += 9) x[i] = std::nextafter(x[i - 1], TypeParam(i % 2 ? 1e30 : -1e30));
    const std::vector<TypeParam> expected = rankByScalarSort(x), oneGroup(stocks, 4);
    for (const Isa isa : runnableIsas()) {
      ASSERT_TRUE(sameValues(runRow(isa, CrossKind::kRank, x, x), expected)) << nameOf(isa) << ' ' << stocks;
      ASSERT_TRUE(sameValues(runRow(isa, CrossKind::kGroupRank, x, oneGroup), expected))
          << nameOf(isa) << ' ' << stocks;
    }
  }
}

TYPED_TEST(CrossTest, RankHoldsAtTheLimitOfStocks) {
  const auto x = awkwardValues<TypeParam>(kMaxStocks, 1);
  EXPECT_TRUE(sameValues(runRow(bestIsa(), CrossKind::kRank, x, x), rankByScalarSort(x)));
}

TYPED_TEST(CrossTest, AStockAloneInItsGroupIsNeutralizedToZero) {
  std::vector<TypeParam> codes(1000);
  for (size_t i = 0; i < codes.size(); ++i) codes[i] = TypeParam(i) * 1024;
  for (const Isa isa : runnableIsas()) {
    EXPECT_EQ(runRow(isa, CrossKind::kNeutralize, codes, codes), std::vector<TypeParam>(1000, 0));
  }
}

}  // namespace
}  // namespace factorc::test
