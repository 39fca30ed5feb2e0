#include "engine/zstd/frame.hpp"

#include <memory>

#include "engine/zstd/fse.hpp"
#include "engine/zstd/huffman.hpp"

namespace factorc::zstd {
namespace {

constexpr size_t kLargestBlock = 128 << 10;
// Short copies move this many bytes, where there is room.
constexpr size_t kStride = 16;

// A length's symbol stands for a range, in which further bits choose. Each range starts where the last one ends.
template <size_t kSymbols>
struct LengthRanges {
  std::array<uint8_t, kSymbols> bits{};
  std::array<uint32_t, kSymbols> starts{};

  constexpr LengthRanges(uint32_t shortest, std::initializer_list<uint8_t> lastBits) {
    size_t symbol = kSymbols - lastBits.size();
    for (const uint8_t count : lastBits) bits[symbol++] = count;
    starts[0] = shortest;
    for (symbol = 1; symbol < kSymbols; ++symbol) starts[symbol] = starts[symbol - 1] + (1u << bits[symbol - 1]);
  }
};

constexpr LengthRanges<36> kLiteralRanges(0, {1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16});
constexpr LengthRanges<53> kMatchRanges(3, {1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16});

struct Alphabet {
  int largestLog, symbols;
  FseCounts predefined;
};

constexpr Alphabet kLiteralLengths{9, 36, {6, 36, {4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1,  1,  2,  2,
                                                   2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, -1, -1, -1, -1}}};
constexpr Alphabet kOffsets{
    8, 32, {5, 29, {1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1}}};
constexpr Alphabet kMatchLengths{
    9, 53, {6, 53, {1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,  1,  1,  1,  1,  1,  1, 1,
                    1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1}}};

void takeTable(Bytes& bytes, uint64_t mode, const Alphabet& alphabet, FseTable& table) {
  enum { kPredefined, kConstant, kDescribed };
  if (mode == kPredefined) {
    table.build(alphabet.predefined);
  } else if (mode == kConstant) {
    const uint8_t symbol = static_cast<uint8_t>(bytes.takeNumber(1));
    expect(symbol < alphabet.symbols);
    table.buildConstant(symbol);
  } else if (mode == kDescribed) {
    table.build(takeFseCounts(bytes, alphabet.largestLog, alphabet.symbols));
  }
  expect(table.log >= 0);
}

// May read and write up to a stride beyond the count. What it reads lies a stride or more before what it writes, or
// elsewhere.
void copyByStrides(uint8_t* to, const uint8_t* from, size_t count) {
  size_t done = 0;
  do std::memmove(to + done, from + done, kStride);
  while ((done += kStride) < count);
}

// The three offsets that were used last, which a sequence can name in place of its own.
struct RecentOffsets {
  size_t first = 1, second = 4, third = 8;

  size_t resolve(size_t value, bool hasLiterals) {
    const size_t choice = value > 3 ? 4 : value - hasLiterals;
    if (choice == 0) return first;
    const size_t offset = choice == 4 ? value - 3 : choice == 1 ? second : choice == 2 ? third : first - 1;
    if (choice > 1) third = second;
    second = first;
    return first = offset;
  }
};

class Decoder {
 public:
  Decoder(uint8_t* to, size_t size) : start_(to), end_(to + size), next_(to) {}

  void decode(Bytes bytes) {
    enum { kRaw, kRepeated, kCompressed };
    const size_t largest = std::min<uint64_t>(takeHeader(bytes), kLargestBlock);
    for (bool isLast = false; !isLast;) {
      const size_t header = bytes.takeNumber(3), kind = header >> 1 & 3, size = header >> 3;
      isLast = header & 1;
      blockEnd_ = next_ + std::min<size_t>(end_ - next_, largest);
      expect(kind <= kCompressed && size <= largest);
      if (kind == kRaw) {
        append(bytes.take(size));
      } else if (kind == kRepeated) {
        expect(size <= room());
        next_ = std::fill_n(next_, size, *bytes.take(1).data);
      } else {
        Bytes block = bytes.take(size);
        const Bytes literals = takeLiterals(block);
        append(decodeSequences(block, literals));
      }
    }
    expect(bytes.size == 0 && next_ == end_);
  }

 private:
  size_t room() const { return blockEnd_ - next_; }

  void append(Bytes bytes) {
    expect(bytes.size <= room());
    next_ = std::copy_n(bytes.data, bytes.size, next_);
  }

  // Returns the window's size.
  uint64_t takeHeader(Bytes& bytes) const {
    constexpr uint64_t kMagic = 0xfd2fb528, kSingleSegment = 0x20, kOtherFeatures = 0x1f;
    expect(bytes.takeNumber(4) == kMagic);
    const uint64_t flags = bytes.takeNumber(1), size = end_ - start_;
    expect((flags & kOtherFeatures) == 0);
    uint64_t window = size;
    if (!(flags & kSingleSegment)) {
      const uint64_t code = bytes.takeNumber(1);
      window = (8 + code % 8) << (7 + code / 8);
      expect(window <= 1 << 30);
    }
    const size_t width = flags >> 6 ? 1 << (flags >> 6) : (flags & kSingleSegment) != 0;
    expect(width == 0 || bytes.takeNumber(width) + (width == 2 ? 256 : 0) == size);
    return window;
  }

  // They are put where a stride more can be read.
  Bytes takeLiterals(Bytes& block) {
    enum { kRaw, kRepeated, kDescribed };
    const uint64_t first = block.firstWord(), kind = first & 3, form = first >> 2 & 3;
    if (kind == kRaw || kind == kRepeated) {
      const size_t count = form % 2 == 0 ? block.takeNumber(1) >> 3 : block.takeNumber(2 + form / 2) >> 4;
      expect(count <= room());
      if (kind == kRaw) std::copy_n(block.take(count).data, count, literals_);
      if (kind == kRepeated) std::fill_n(literals_, count, *block.take(1).data);
      return {literals_, count};
    }
    const size_t width = form < 2 ? 10 : 6 + 4 * form;
    const uint64_t sizes = block.takeNumber((4 + 2 * width) / 8) >> 4;
    const size_t count = sizes & ((1u << width) - 1);
    expect(count > 0 && count <= room());
    Bytes coded = block.take(sizes >> width);
    if (kind == kDescribed) huffman_.takeDescription(coded);
    if (form == 0) huffman_.decodeOneStream(coded, literals_, count);
    if (form > 0) huffman_.decodeFourStreams(coded, literals_, count);
    return {literals_, count};
  }

  // Returns the literals that come after the last sequence.
  Bytes decodeSequences(Bytes block, Bytes literals) {
    size_t count = block.takeNumber(1);
    if (count == 0) {
      expect(block.size == 0);
      return literals;
    }
    if (count >= 128) count = count == 255 ? block.takeNumber(2) + 0x7f00 : (count - 128) * 256 + block.takeNumber(1);
    const uint64_t modes = block.takeNumber(1);
    expect(count > 0 && modes % 4 == 0);
    takeTable(block, modes >> 6, kLiteralLengths, literalLengths_);
    takeTable(block, modes >> 4 & 3, kOffsets, offsets_);
    takeTable(block, modes >> 2 & 3, kMatchLengths, matchLengths_);

    BackwardBits bits(block);
    FseTable::State ofLiteral = literalLengths_.states[bits.take(literalLengths_.log)];
    FseTable::State ofOffset = offsets_.states[bits.take(offsets_.log)];
    FseTable::State ofMatch = matchLengths_.states[bits.take(matchLengths_.log)];
    // Local copies, since a store of bytes could change any member as far as the compiler knows.
    RecentOffsets recent = recent_;
    uint8_t* next = next_;
    while (count-- > 0) {
      uint64_t word = bits.peek();
      const size_t value = (size_t{1} << ofOffset.symbol) + bits.take(word, ofOffset.symbol);
      const size_t matched = kMatchRanges.starts[ofMatch.symbol] + bits.take(word, kMatchRanges.bits[ofMatch.symbol]);
      word = bits.peek();
      const size_t plain =
          kLiteralRanges.starts[ofLiteral.symbol] + bits.take(word, kLiteralRanges.bits[ofLiteral.symbol]);
      if (count > 0) {
        ofLiteral = literalLengths_.states[ofLiteral.base + bits.take(word, ofLiteral.bits)];
        ofMatch = matchLengths_.states[ofMatch.base + bits.take(word, ofMatch.bits)];
        ofOffset = offsets_.states[ofOffset.base + bits.take(word, ofOffset.bits)];
      }
      next = execute(next, literals.take(plain), recent.resolve(value, plain > 0), matched);
    }
    expect(bits.left == 0);
    recent_ = recent;
    next_ = next;
    return literals;
  }

  uint8_t* execute(uint8_t* to, Bytes literals, size_t offset, size_t matched) const {
    const size_t size = literals.size + matched;
    expect(size <= static_cast<size_t>(blockEnd_ - to) && offset - 1 < to - start_ + literals.size);
    const bool hasSlack = size + kStride <= static_cast<size_t>(end_ - to);
    if (hasSlack) copyByStrides(to, literals.data, literals.size);
    if (!hasSlack) std::copy_n(literals.data, literals.size, to);
    to += literals.size;
    const uint8_t* from = to - offset;
    // A match that reaches into its own bytes repeats them.
    if (hasSlack && offset >= std::min(kStride, matched)) {
      copyByStrides(to, from, matched);
    } else {
      for (size_t index = 0; index < matched; ++index) to[index] = from[index];
    }
    return to + matched;
  }

  uint8_t *const start_, *const end_;
  uint8_t *next_, *blockEnd_ = nullptr;
  // A block may go on with those of the blocks before it.
  HuffmanTable huffman_;
  FseTable literalLengths_, offsets_, matchLengths_;
  RecentOffsets recent_;
  // Zeros at first, so that not even a failure leaves other memory's bytes in the output.
  uint8_t literals_[kLargestBlock + kStride] = {};
};

}  // namespace

bool unpackFrame(const uint8_t* packed, size_t packedSize, uint8_t* to, size_t size) {
  try {
    std::make_unique<Decoder>(to, size)->decode({packed, packedSize});
    return true;
  } catch (const Declined&) {
    return false;
  }
}

}  // namespace factorc::zstd
