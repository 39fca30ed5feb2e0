// Turns a grid's column into a long table's: the chosen cells, and a bit for each that says whether it has a value.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace factorc {

// `cells` is null for all of the first `count`. With `dense`, as in Parquet, missing values take no room; otherwise, as
// in Arrow, they are zero, so that a NaN's payload cannot make equal results differ as files. Returns how many are
// valid.
template <class T>
size_t packColumn(const T* from, const uint32_t* cells, size_t count, bool dense, uint8_t* validity, T* to) {
  constexpr size_t kGroup = 64;
  size_t valid = 0;
  for (size_t first = 0; first < count; first += kGroup) {
    const size_t size = std::min(kGroup, count - first);
    T group[kGroup] = {};
    if (cells) {
      for (size_t i = 0; i < size; ++i) group[i] = from[cells[first + i]];
    } else {
      std::memcpy(group, from + first, size * sizeof(T));
    }
    int missing = 0;
    for (const T value : group) missing += value != value;
    uint64_t bits = ~uint64_t{0} >> (kGroup - size);
    for (size_t i = 0, kept = 0; missing > 0 && i < size; ++i) {
      const bool isValid = group[i] == group[i];
      bits ^= uint64_t{!isValid} << i;
      group[kept] = isValid ? group[i] : 0;
      kept += isValid || !dense;
    }
    std::memcpy(validity + first / 8, &bits, (size + 7) / 8);
    std::memcpy(to + (dense ? valid : first), group, (dense ? size - missing : size) * sizeof(T));
    valid += size - missing;
  }
  return valid;
}

}  // namespace factorc
