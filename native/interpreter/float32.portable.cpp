#define FACTORC_INTERPRETER kFloat32
#define FACTORC_VECTOR_TYPE F32
#include "simd/portable.hpp"

#include "interpreter/define.hpp"
