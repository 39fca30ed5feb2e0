// Cuts a tile's rows where a window's spans start.
#pragma once

#include "kernels/tile.hpp"

namespace factorc::FACTORC_ISA {

// Rows of a tile that lie in one span. The first is at `place` in it.
struct Stretch {
  ptrdiff_t first, end;
  int place;
};

// for (Stretches<20> stretch(tile); stretch.next();)
template <int Span>
class Stretches : public Stretch {
 public:
  FACTORC_INLINE explicit Stretches(const Tile& tile)
      : Stretch{0, 0, static_cast<int>(tile.firstRow % Span)}, rows_(tile.rows) {}

  FACTORC_INLINE bool next() {
    if (end > 0) place = 0;
    first = end;
    end = first + Span - place < rows_ ? first + Span - place : rows_;
    return first < end;
  }

 private:
  ptrdiff_t rows_;
};

}  // namespace factorc::FACTORC_ISA
