#ifdef __x86_64__
#define FACTORC_INTERPRETER kFloat64
#define FACTORC_VECTOR_TYPE F64
#include "simd/avx2.hpp"

#include "interpreter/define.hpp"
#endif
