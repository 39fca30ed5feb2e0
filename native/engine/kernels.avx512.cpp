#ifdef __x86_64__
#include "simd/avx512.hpp"

#include "kernels/cross/dispatch.hpp"
#endif
