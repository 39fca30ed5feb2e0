// Every kernel that a time-series stage may call. Include a back end from simd/ first.
#pragma once

#include "kernels/elementwise.hpp"
#include "kernels/recursive.hpp"
#include "kernels/tile.hpp"
#include "kernels/windows/extremes.hpp"
#include "kernels/windows/fold.hpp"
#include "kernels/windows/moments.hpp"
#include "kernels/windows/order.hpp"
#include "kernels/windows/pairs.hpp"
#include "kernels/windows/quantile.hpp"
#include "kernels/windows/slide.hpp"
#include "kernels/windows/sums.hpp"
#include "kernels/windows/trends.hpp"
