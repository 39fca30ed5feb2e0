#include "simd/portable.hpp"

#include "kernels/cross/dispatch.hpp"
