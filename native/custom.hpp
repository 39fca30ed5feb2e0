// What a generated module.cpp includes when the graph has cross-sectional operators in the user's own C++.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

namespace factorc {

// An exception cannot cross the engine's threads, so it leaves the row missing.
template <class T, void (*Body)(const T*, const T*, T*, int)>
void callCustom(const void* x, const void* y, void* result, int stocks) noexcept {
  try {
    Body(static_cast<const T*>(x), static_cast<const T*>(y), static_cast<T*>(result), stocks);
  } catch (...) {
    std::fill_n(static_cast<T*>(result), stocks, std::numeric_limits<T>::quiet_NaN());
  }
}

}  // namespace factorc
