#!/usr/bin/env bash
# Builds and runs the C++ tests under AddressSanitizer and UBSan, with warnings as errors. Needs GoogleTest.
set -euo pipefail
cd "$(dirname "$0")/.."

cmake -S . -B build/sanitized -G Ninja -DFACTORC_TESTS=ON \
  -DCMAKE_JS_INC="$PWD/node_modules/node-api-headers/include" -DFACTORC_NAPI_INCLUDE="$PWD/node_modules/node-addon-api" \
  -DFACTORC_SIMDJSON="$PWD/node_modules/simdjson/simdjson/src" \
  -DCMAKE_CXX_FLAGS='-Wall -Wextra -Werror -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all'
cmake --build build/sanitized --target native_tests factorc_addon --parallel "$(nproc)"
build/sanitized/native/test/native_tests --gtest_brief=1
