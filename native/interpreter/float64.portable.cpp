#define FACTORC_INTERPRETER kFloat64
#define FACTORC_VECTOR_TYPE F64
#include "simd/portable.hpp"

#include "interpreter/define.hpp"
