// Lags that differ from row to row. The window is how far back they may reach.
#pragma once

#include "kernels/kernel.hpp"

namespace factorc::FACTORC_ISA {

template <class V>
FACTORC_INLINE typename V::Scalar laneAt(const V* rows, int age, int lane) {
  typename V::Scalar value;
  __builtin_memcpy(&value, reinterpret_cast<const char*>(rows - age) + lane * sizeof value, sizeof value);
  return value;
}

// x as it was `lags[0]` rows ago.
template <class V, unsigned Mode>
struct VariableLag {
  using Vector = V;
  using A = V;

  template <bool Unrolled = false>
  static V direct(const V* x, const V* lags, Window window) {
    const auto reaches = [&](double lag) { return lag >= 0 && lag < window.length; };
    const auto first = laneAt(lags, 0, 0);
    if (reaches(first) && !any(~(lags[0] == V::all(first)))) return x[-static_cast<int>(first)];
    typename V::Scalar lanes[V::kLanes];
    for (int lane = 0; lane < V::kLanes; ++lane) {
      const auto lag = laneAt(lags, 0, lane);
      lanes[lane] = reaches(lag) ? laneAt(x, static_cast<int>(lag), lane) : kMissing;
    }
    return V::load(lanes);
  }
};

// How many rows back the same time of day lies, `window.parameter` days earlier. The days are counted from 1, and the
// times are in minutes.
template <class V, unsigned Mode>
struct SameTimeLag {
  using Vector = V;
  using A = V;

  // The stocks share their calendar, so one search mostly serves all lanes.
  template <bool Unrolled = false>
  static V direct(const V* days, const V* times, Window window) {
    const V wanted = days[0] - all<V>(window.parameter);
    V lags = all<V>(kMissing);
    auto open = (all<V>(1) <= wanted) & isFinite(times[0]);
    for (int lane = 0; lane < V::kLanes && any(open); ++lane) {
      const int lag = search(days, times, lane, laneAt(&wanted, 0, lane), window.length);
      if (lag < 0) continue;
      const auto found = open & (days[-lag] == wanted) & (times[-lag] == times[0]);
      lags = select(found, all<V>(lag), lags);
      open = open & ~found;
    }
    return lags;
  }

 private:
  // The first age in the range for which `isNewer` is false.
  template <class IsNewer>
  FACTORC_INLINE static int firstOlder(int from, int end, IsNewer isNewer) {
    while (from < end) {
      const int middle = (from + end) / 2;
      isNewer(middle) ? from = middle + 1 : end = middle;
    }
    return from;
  }

  // The age of the day's last row that is not later in the day than the current one, or -1.
  static int search(const V* days, const V* times, int lane, double day, int length) {
    constexpr double kMinutesInDay = 1440;
    const int newest = firstOlder(0, length, [&](int age) { return laneAt(days, age, lane) > day; });
    const int end = firstOlder(newest, length, [&](int age) { return laneAt(days, age, lane) >= day; });
    if (newest == end) return -1;
    // A trading day may start in the evening.
    const auto sinceOpening = [&, opening = laneAt(times, end - 1, lane)](int age) {
      const double time = laneAt(times, age, lane);
      return time < opening ? time + kMinutesInDay : time;
    };
    const int lag = firstOlder(newest, end, [&](int age) { return sinceOpening(age) > sinceOpening(0); });
    return lag < end ? lag : -1;
  }
};

}  // namespace factorc::FACTORC_ISA
