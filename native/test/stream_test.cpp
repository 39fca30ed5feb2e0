#include "engine/stream.hpp"

#include <atomic>

#include "engine/checksum.hpp"
#include "engine/error.hpp"
#include "test/fixtures.hpp"

namespace {
std::atomic<size_t> allocations{0};
}

__attribute__((noinline)) void* operator new(size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size ? size : 1)) return memory;
  throw std::bad_alloc();
}
__attribute__((noinline)) void* operator new(size_t size, const std::nothrow_t&) noexcept {
  return std::malloc(size ? size : 1);
}
__attribute__((noinline)) void operator delete(void* memory) noexcept { std::free(memory); }
__attribute__((noinline)) void operator delete(void* memory, size_t) noexcept { std::free(memory); }

namespace factorc::test {
namespace {

constexpr int kStocks = 19, kRows = 150;

template <class T>
struct Ticker {
  std::shared_ptr<Stream> stream;
  std::vector<T> inputs, outputs;

  Ticker(Isa isa, int threads, std::optional<std::string_view> snapshot = {}) {
    std::vector<std::string> symbols;
    for (int stock = 0; stock < kStocks; ++stock) symbols.push_back("S" + std::to_string(stock));
    stream = Stream::open(testModule<T>(isa), std::make_shared<Executor>(threads), kStocks, symbols, snapshot);
    inputs.resize(stream->module->spec.inputs.size * kStocks);
    outputs.resize(stream->module->spec.outputs.size * kStocks);
  }

  // Computes from a row of the panel's inputs, into the stream's latest row of its outputs.
  void compute(decltype(&Stream::tick) step, int row, Panel<T>& panel) {
    for (size_t i = 0; i < panel.inputs.size(); ++i)
      std::copy_n(&panel.inputs[i][row * kStocks], kStocks, &inputs[i * kStocks]);
    (*stream.*step)(inputs.data(), panel.presentFrom(row), outputs.data());
    for (size_t i = 0; i < panel.outputs.size(); ++i)
      std::copy_n(&outputs[i * kStocks], kStocks, &panel.outputs[i][(stream->rows() - 1) * kStocks]);
  }

  void tickUntil(int end, Panel<T>& panel) {
    for (int row = static_cast<int>(stream->rows()); row < end; ++row) compute(&Stream::tick, row, panel);
  }
};

template <class T>
class StreamTest : public ::testing::Test {
 protected:
  Panel<T> panel{*testModule<T>(bestIsa()), kStocks, kRows};

  StreamTest() { panel.present = mixedPresent(kStocks, kRows); }
};
TYPED_TEST_SUITE(StreamTest, FloatTypes, );

TYPED_TEST(StreamTest, GoesOnFromASnapshotWithTheBitsOfABatch) {
  Panel<TypeParam> batch = this->panel;
  Session session(testModule<TypeParam>(bestIsa()), std::make_shared<Executor>(1), kStocks, 64);
  batch.advance(session, 0, kRows);
  const std::vector<Isa> isas = runnableIsas();
  std::string snapshot = Ticker<TypeParam>(bestIsa(), 1).stream->serialize();
  for (const int cut : {0, 1, 2, 9, 63, 89, 90, 91, 140, kRows}) {
    Ticker<TypeParam> ticker(isas[cut % isas.size()], 1 + cut % 2, snapshot);
    EXPECT_TRUE(ticker.stream->serialize() == snapshot);
    ticker.tickUntil(cut, this->panel);
    snapshot = ticker.stream->serialize();
  }
  EXPECT_TRUE(this->panel.bits() == batch.bits());
}

TYPED_TEST(StreamTest, RevisedRowsGiveTheBitsOfABatch) {
  // Past the end of the longest window's first span.
  constexpr int kEnd = 560;
  Panel<TypeParam> batch(*testModule<TypeParam>(bestIsa()), kStocks, kEnd);
  Session session(testModule<TypeParam>(bestIsa()), std::make_shared<Executor>(1), kStocks, 64);
  batch.advance(session, 0, kEnd);
  for (const Isa isa : runnableIsas()) {
    Panel<TypeParam> panel(*testModule<TypeParam>(isa), kStocks, kEnd);
    Ticker<TypeParam> ticker(isa, 2);
    for (int row = 0; row < kEnd; ++row) {
      ticker.compute(&Stream::tick, kEnd - 1 - row, panel);
      if (row % 65 == 0) ticker = Ticker<TypeParam>(isa, 1 + row % 2, ticker.stream->serialize());
      if (row % 3 == 0) ticker.compute(&Stream::revise, row / 2, panel);
      ticker.compute(&Stream::revise, row, panel);
    }
    EXPECT_TRUE(panel.bits() == batch.bits()) << nameOf(isa);
  }
}

TYPED_TEST(StreamTest, TicksAndRevisionsAllocateNothing) {
  const size_t atStart = allocations;
  Ticker<TypeParam> ticker(bestIsa(), 2);
  const size_t before = allocations;
  ticker.tickUntil(kRows, this->panel);
  ticker.compute(&Stream::revise, 0, this->panel);
  EXPECT_GT(before, atStart);
  EXPECT_EQ(allocations, before);
}

TYPED_TEST(StreamTest, AMutatedSnapshotIsRefusedOrRunsSafely) {
  Ticker<TypeParam> ticker(bestIsa(), 1);
  ticker.tickUntil(12, this->panel);
  const std::string whole = ticker.stream->serialize();
  std::mt19937 random(7);
  int opened = 0, refused = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    std::string bytes = whole;
    // The counts are near the start, so most changes go there.
    const size_t at = random() % (trial % 4 ? 300 : bytes.size()),
                 count = std::min<size_t>(1 + random() % 8, bytes.size() - at);
    switch (trial % 5) {
      case 0:
        bytes.resize(at);
        break;
      case 1:
        bytes.erase(at, count);
        break;
      case 2:
        bytes.insert(at, count, static_cast<char>(random()));
        break;
      case 3:
        bytes.replace(at, count, count, random() % 2 ? '\xff' : '\x7f');
        break;
      default:
        bytes[at] ^= static_cast<char>(1 << random() % 8);
    }
    // A right length and checksum take the change past the first checks.
    const bool resealed = trial % 3 != 0 && bytes.size() >= 24;
    if (resealed) {
      const uint64_t length = bytes.size();
      std::memcpy(&bytes[12], &length, sizeof length);
      const uint32_t checksum = crc32({bytes.data(), bytes.size() - 4});
      std::memcpy(&bytes[bytes.size() - 4], &checksum, sizeof checksum);
    }
    const std::vector<char> exact(bytes.begin(), bytes.end());
    try {
      Ticker<TypeParam> restored(bestIsa(), 1, std::string_view(exact.data(), exact.size()));
      EXPECT_TRUE(resealed || bytes == whole) << trial;
      if (restored.stream->rows() > 0) restored.stream->revise(ticker.inputs.data(), nullptr, restored.outputs.data());
      restored.stream->tick(ticker.inputs.data(), nullptr, restored.outputs.data());
      ++opened;
    } catch (const Error& error) {
      EXPECT_NE(std::string(error.code).find("SNAPSHOT"), std::string::npos) << error.what();
      ++refused;
    }
  }
  EXPECT_GT(opened, 100);
  EXPECT_GT(refused, 2000);
}

}  // namespace
}  // namespace factorc::test
