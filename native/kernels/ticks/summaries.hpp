// slideSplit's method and bits, for one row of many blocks. A tick waits on memory, so each kind of value is stored for
// all blocks side by side, and every loop reads on through consecutive lines.
#pragma once

#include "kernels/ticks/history.hpp"
#include "kernels/windows/shared.hpp"
#include "kernels/windows/slide.hpp"

namespace factorc::FACTORC_ISA {

// The prefix leaves out the newest row until the next tick, so that a revision finds it as it was.
template <class Summary, class V>
class TickSummaries {
  using A = typename Summary::Value;
  using Part = typename Summary::Part;

 public:
  // The prefix, the suffix as it stands, a checkpoint for each chunk but the last, and one chunk's suffixes.
  static constexpr StateSpec state(int length) {
    const int chunk = 1 << chunkBits(length), checkpoints = (length - 1) / chunk;
    const size_t bytes = (2 + checkpoints) * sizeof(Summary) + (checkpoints ? chunk : length) * sizeof(Part);
    return {static_cast<int32_t>(bytes / sizeof(V)), INT32_MAX};
  }

  FACTORC_NOINLINE TickSummaries(const Tile& tile, int state, Operand x, Operand y, int length)
      : x_(tile, x),
        y_(tile, y),
        blocks_(tile.blocks),
        length_(length),
        place_(static_cast<int>(tile.firstRow % length)),
        prefixes_(stateOf<Summary>(tile, state, 0)),
        olders_(prefixes_ + blocks_) {
    const int bits = chunkBits(length), inChunk = place_ & ((1 << bits) - 1);
    Part* const suffixes = reinterpret_cast<Part*>(checkpoints((length - 1) >> bits));
    suffixes_ = suffixes + inChunk * blocks_;
    const bool repeats = tile.arrayStride == kRepeatedRowStride;
    // The suffixes are of earlier rows, so they outlast a change to this row unless it is their pivot.
    const bool anew = repeats ? place_ == 0 && Summary::kOpensWithRow : place_ == 0 || !tile.states[state].intact;
    if (anew || (inChunk == 0 && !repeats)) makeSuffixes(suffixes, anew);
    for (int place = anew ? 0 : repeats ? place_ : place_ - 1; place < place_; ++place) extendPrefixes(place);
  }

  FACTORC_INLINE Summed<Summary, Past<V>> operator[](int block) const {
    const Past<V> x = x_[block], y = y_[block];
    Summary prefix = prefixes_[block];
    prefix.template add<false>(convert<A>(x[0]), convert<A>(y[0]), all<A>(place_));
    return {prefix.merged(olders_[block], suffixes_[block]), x, y, all<A>(place_)};
  }

 private:
  History<V> x_, y_;
  ptrdiff_t blocks_;
  int length_, place_;
  Summary *prefixes_, *olders_;
  const Part* suffixes_;

  FACTORC_INLINE Summary* checkpoints(int chunk) const { return olders_ + (1 + chunk) * blocks_; }

  FACTORC_INLINE void open(Summary* summaries) const {
    const Blocks<const V> x = x_.row(place_), y = y_.row(place_);
    for (int block = 0, blocks = blocks_; block < blocks; ++block) {
      summaries[block] = Summary::open(convert<A>(*x[block]), convert<A>(*y[block]));
    }
  }

  FACTORC_INLINE void copy(const Summary* from, Summary* to) const {
    __builtin_memcpy(to, from, blocks_ * sizeof(Summary));
  }

  FACTORC_INLINE void extendPrefixes(int place) const {
    const Blocks<const V> x = x_.row(place_ - place), y = y_.row(place_ - place);
    Summary* const prefixes = prefixes_;
    for (int block = 0, blocks = blocks_; block < blocks; ++block) {
      prefixes[block].template add<false>(convert<A>(*x[block]), convert<A>(*y[block]), all<A>(place));
    }
  }

  // Those from this place to the end of its chunk; `anew`, also the checkpoints of later chunks and empty prefixes.
  FACTORC_INLINE void makeSuffixes(Part* suffixes, bool anew) const {
    const int bits = chunkBits(length_), mask = (1 << bits) - 1, blocks = blocks_;
    Summary* const olders = olders_;
    int at = anew || (place_ | mask) >= length_ - 1 ? length_ - 1 : place_ | mask;
    at == length_ - 1 ? open(olders) : copy(checkpoints(at >> bits), olders);
    if (anew) copy(olders, prefixes_);
    for (; at > place_; --at) {
      const Blocks<const V> x = x_.row(place_ + length_ - at), y = y_.row(place_ + length_ - at);
      Part* const parts = at <= (place_ | mask) ? suffixes + (at & mask) * blocks_ : nullptr;
      for (int block = 0; block < blocks; ++block) {
        Summary older = olders[block];
        if (parts) parts[block] = older.part();
        older.template add<true>(convert<A>(*x[block]), convert<A>(*y[block]), all<A>(at - length_));
        olders[block] = older;
      }
      if ((at & mask) == 0) copy(olders, checkpoints((at - 1) >> bits));
    }
    for (int block = 0; block < blocks; ++block) suffixes[(at & mask) * blocks_ + block] = olders[block].part();
  }
};

// A window that no loop holds.
template <class Statistic, class V = typename Statistic::Vector>
FACTORC_NOINLINE void tickSplit(const Tile& tile, int result, Operand x, Operand y, const Window& given, int state) {
  const Window window = given;
  const TickSummaries<typename Statistic::Summary, V> summaries(tile, state, x, y, window.length);
  writeColumn<V>(tile, result, [&](int block, V* out) { *out = valueOf<Statistic>(summaries[block], window); });
}

}  // namespace factorc::FACTORC_ISA
