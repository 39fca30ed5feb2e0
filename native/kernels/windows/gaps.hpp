// Finds the stretches in which no gap needs counting: those where each lane is valid throughout, or NaN throughout, as
// a stock is before its listing.
#pragma once

#include "kernels/windows/stretches.hpp"
#include "kernels/windows/window.hpp"

namespace factorc::FACTORC_ISA {

// Whether the lanes that are NaN in `before` stay so in these rows, and the others are valid.
template <int Count, class V>
FACTORC_INLINE bool continues(V before, const V* x) {
  V invalid = all<V>(0), largest = all<V>(-1);
  FACTORC_UNROLL for (int t = 0; t < Count; ++t) invalid = invalid | (x[t] - x[t]),
                                                 largest = greater(abs(x[t]), largest);
  return !any(isNan(select(isNan(before), onlyWhere(largest < all<V>(0), largest), invalid)));
}

// The rows of one block where a lane turns NaN, ceases to be, or is infinite. They are kept in a state for the whole
// tile, since many loops ask.
struct Breaks {
  static constexpr int kMost = 25;
  // The row after the tile that they are of.
  int64_t tileEnd;
  int32_t count;
  int32_t rows[kMost];

  template <class V>
  FACTORC_NOINLINE void find(const V* x, int first, int end) {
    constexpr int kRun = 8;
    int found = 0;
    for (int t = first; t < end && found < kMost;) {
      const V before = x[t > first ? t - 1 : t];
      if (t + kRun <= end && continues<kRun>(before, x + t)) {
        t += kRun;
        continue;
      }
      for (const int stop = t + kRun < end ? t + kRun : end; t < stop && found < kMost; ++t) {
        rows[found] = t;
        found += !continues<1>(x[t > first ? t - 1 : t], x + t);
      }
    }
    count = found;
  }

  // Past the last of a full list, nothing is known.
  FACTORC_INLINE bool lieWithin(int first, int end) const {
    bool found = count == kMost && rows[kMost - 1] < end;
    for (int k = 0; k < count; ++k) found |= first <= rows[k] && rows[k] < end;
    return found;
  }
};

template <class V>
constexpr StateSpec kBreaksState = {(sizeof(Breaks) + sizeof(V) - 1) / sizeof(V), INT32_MAX};

// The operand of a window that allows gaps. `longest` is the longest such window over it in any loop.
struct Watched {
  Operand operand;
  int length;
  int longest;
  int state;
};

template <class V, int Count>
class GapFinder {
 public:
  FACTORC_INLINE GapFinder(const Tile& tile, int block, const Watched (&watched)[Count]) {
    if constexpr (kFastArithmetic) look(tile, block, watched);
  }

  FACTORC_INLINE bool findsNone(Stretch stretch) const {
    return kFastArithmetic && (broken_ == 0 || noneIn(stretch.first, stretch.end));
  }

 private:
  // The operands that have breaks in this tile.
  const Breaks* breaks_[Count];
  int lengths_[Count];
  int broken_ = 0;

  FACTORC_NOINLINE void look(const Tile& tile, int block, const Watched* watched) {
    for (const Watched* end = watched + Count; watched < end; ++watched) {
      Breaks& breaks = *stateOf<Breaks>(tile, watched->state, block);
      if (breaks.tileEnd != tile.firstRow + tile.rows) {
        breaks.tileEnd = tile.firstRow + tile.rows;
        breaks.find(rowsOf<V>(tile, watched->operand, block), 1 - watched->longest, tile.rows);
      }
      if (breaks.count > 0) breaks_[broken_] = &breaks, lengths_[broken_++] = watched->length;
    }
  }

  FACTORC_NOINLINE bool noneIn(int first, int end) const {
    for (int k = 0; k < broken_; ++k) {
      if (breaks_[k]->lieWithin(first + 1 - lengths_[k], end)) return false;
    }
    return true;
  }
};

// For a generic lambda's `mode`.
constexpr std::integral_constant<unsigned, kWhole> kWholeMode;
constexpr std::integral_constant<unsigned, kGaps> kGapsMode;

}  // namespace factorc::FACTORC_ISA
