// Keeps stocks out of cross-sections and outputs, as `present` says.
#pragma once

#include "kernels/cross/row.hpp"

namespace factorc::FACTORC_ISA {

// All ones in the lanes whose byte is, or is not, `value`. Lanes past `count` have a bar.
template <class V, bool Equal>
FACTORC_INLINE V lanesWith(Presence value, const uint8_t* present, int count) {
  using Word = std::conditional_t<kIsFloat32<V>, int32_t, int64_t>;
  constexpr int kLeastBytes = 16;
  uint8_t bytes[kLeastBytes];
  if (count >= kLeastBytes) {
    __builtin_memcpy(bytes, present, kLeastBytes);
  } else {
    for (int i = 0; i < kLeastBytes; ++i) bytes[i] = i < count ? present[i] : uint8_t{kBar};
  }
  // A whole vector of bytes, or compilers would take them one by one.
  Word words[kLeastBytes];
  for (int i = 0; i < kLeastBytes; ++i) words[i] = -Word{(bytes[i] == value) == Equal};
  V lanes;
  __builtin_memcpy(&lanes, words, sizeof lanes);
  return lanes;
}

template <class V>
void maskUnrankedStocks(const uint8_t* present, int stocks, char* mask) {
  V* to = reinterpret_cast<V*>(mask);
  for (int stock = 0; stock < stocks; stock += V::kLanes) {
    *to++ = lanesWith<V, false>(kBar, present + stock, stocks - stock);
  }
}

// Only the vectors that hold an absent stock are touched, since the outputs may have left the cache.
template <class V>
void blankAbsentStocks(const OutputRow& row) {
  using T = typename V::Scalar;
  constexpr int kVectorsAtOnce = 256;
  V masks[kVectorsAtOnce];
  int places[kVectorsAtOnce];
  const uint8_t* const present = row.present + row.firstCell;
  const auto valuesOf = [&](size_t output) { return static_cast<T*>(row.outputs[output]) + row.firstCell; };
  const int whole = row.stocks - row.stocks % V::kLanes;
  for (int stock = 0; stock < whole;) {
    int count = 0;
    for (; stock < whole && count < kVectorsAtOnce; stock += V::kLanes) {
      masks[count] = lanesWith<V, true>(kNoBar, present + stock, row.stocks - stock);
      places[count] = stock;
      count += any(isNan(masks[count]));
    }
    for (size_t output = 0; output < row.outputCount; ++output) {
      if (!row.outputs[output]) continue;
      T* const values = valuesOf(output);
      const size_t ahead = output + 2 < row.outputCount && row.outputs[output + 2] ? output + 2 : output;
      const T* const later = valuesOf(ahead);
      for (int i = 0; i < count; ++i) {
        prefetch(later + places[i], sizeof(V) - 1);
        select(isNan(masks[i]), all<V>(kMissing), V::load(values + places[i])).store(values + places[i]);
      }
    }
  }
  for (int stock = whole; stock < row.stocks; ++stock) {
    for (size_t output = 0; output < row.outputCount && present[stock] == kNoBar; ++output) {
      if (row.outputs[output]) valuesOf(output)[stock] = kMissing;
    }
  }
}

}  // namespace factorc::FACTORC_ISA
