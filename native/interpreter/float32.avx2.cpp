#ifdef __x86_64__
#define FACTORC_INTERPRETER kFloat32
#define FACTORC_VECTOR_TYPE F32
#include "simd/avx2.hpp"

#include "interpreter/define.hpp"
#endif
