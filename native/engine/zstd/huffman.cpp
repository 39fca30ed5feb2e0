#include "engine/zstd/huffman.hpp"

#include "engine/zstd/fse.hpp"

namespace factorc::zstd {
namespace {

using Weights = std::array<uint8_t, 256>;

// Two states take turns until the bits run out.
size_t decodeWeights(Bytes bytes, int heaviest, Weights& weights) {
  FseTable table;
  table.build(takeFseCounts(bytes, 6, heaviest + 1));
  BackwardBits bits(bytes);
  uint32_t states[] = {bits.take(table.log), bits.take(table.log)};
  expect(bits.left >= 0);
  size_t count = 0;
  for (; bits.left >= 0; ++count) {
    expect(count + 2 < weights.size());
    const FseTable::State state = table.states[states[count % 2]];
    weights[count] = state.symbol;
    states[count % 2] = state.base + bits.take(state.bits);
  }
  weights[count] = table.states[states[count % 2]].symbol;
  return count + 1;
}

// Of all symbols but the last, whose weight follows from theirs. Returns how many.
size_t takeWeights(Bytes& bytes, int heaviest, Weights& weights) {
  const size_t header = bytes.takeNumber(1);
  if (header < 128) return decodeWeights(bytes.take(header), heaviest, weights);
  const size_t count = header - 127;
  const Bytes pairs = bytes.take((count + 1) / 2);
  for (size_t index = 0; index < count; ++index) weights[index] = pairs.data[index / 2] >> (index % 2 ? 0 : 4) & 15;
  return count;
}

}  // namespace

void HuffmanTable::takeDescription(Bytes& bytes) {
  Weights weights;
  size_t count = takeWeights(bytes, kLongestCode, weights);
  uint32_t total = 0;
  for (size_t symbol = 0; symbol < count; ++symbol) total += (1u << weights[symbol]) / 2;
  expect(total > 0 && total < entries_.size());
  const int longest = highestBit(total) + 1;
  const uint32_t rest = (1u << longest) - total;
  expect((rest & (rest - 1)) == 0);
  weights[count++] = static_cast<uint8_t>(highestBit(rest) + 1);

  // The longest codes come first.
  const auto entriesFor = [&](int weight) { return (1u << weight) / 2 << (kLongestCode - longest); };
  std::array<uint32_t, kLongestCode + 2> starts{};
  for (size_t symbol = 0; symbol < count; ++symbol) starts[weights[symbol] + 1] += entriesFor(weights[symbol]);
  expect(starts[2] > 0);
  for (size_t weight = 1; weight < starts.size(); ++weight) starts[weight] += starts[weight - 1];
  for (size_t symbol = 0; symbol < count; ++symbol) {
    const int weight = weights[symbol];
    std::fill_n(&entries_[starts[weight]], entriesFor(weight), symbol << 8 | (longest + 1 - weight));
    starts[weight] += entriesFor(weight);
  }
  isBuilt_ = true;
}

void HuffmanTable::finish(BackwardBits bits, uint8_t* to, const uint8_t* end) const {
  expect(isBuilt_);
  for (; to < end; ++to) {
    const uint16_t entry = entries_[bits.peek() >> (64 - kLongestCode)];
    *to = static_cast<uint8_t>(entry >> 8);
    bits.left -= entry & 0xff;
  }
  expect(bits.left == 0);
}

void HuffmanTable::decodeOneStream(Bytes bytes, uint8_t* to, size_t count) const {
  finish(BackwardBits(bytes), to, to + count);
}

// Each symbol waits for the one before it in its stream, so the four go side by side.
void HuffmanTable::decodeFourStreams(Bytes bytes, uint8_t* to, size_t count) const {
  constexpr int kPerWord = 5;
  expect(isBuilt_ && count >= 6);
  Bytes sizes = bytes.take(6);
  const auto nextStream = [&] { return BackwardBits(bytes.take(sizes.size > 0 ? sizes.takeNumber(2) : bytes.size)); };
  BackwardBits streams[] = {nextStream(), nextStream(), nextStream(), nextStream()};
  const size_t share = (count + 3) / 4, lastShare = count - 3 * share;

  size_t done = 0;
  for (; done + kPerWord <= lastShare; done += kPerWord) {
    if (std::min({streams[0].left, streams[1].left, streams[2].left, streams[3].left}) < 64) break;
    // The lowest bit is never part of a code, so where it ends up tells how many bits were used.
    uint64_t words[4];
#pragma GCC unroll 4
    for (int stream = 0; stream < 4; ++stream) words[stream] = streams[stream].peekFar() | 1;
#pragma GCC unroll 20
    for (int step = 0; step < 4 * kPerWord; ++step) {
      uint64_t& word = words[step % 4];
      const uint32_t entry = entries_[word >> (64 - kLongestCode)];
      word <<= entry & 63;
      to[step % 4 * share + done + step / 4] = static_cast<uint8_t>(entry >> 8);
    }
#pragma GCC unroll 4
    for (int stream = 0; stream < 4; ++stream) streams[stream].left -= __builtin_ctzll(words[stream]);
  }
  for (size_t stream = 0; stream < 4; ++stream)
    finish(streams[stream], to + stream * share + done, to + std::min((stream + 1) * share, count));
}

}  // namespace factorc::zstd
