#ifdef __x86_64__
#include "simd/avx2.hpp"

#include "kernels/cross/dispatch.hpp"
#endif
