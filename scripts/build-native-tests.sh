#!/usr/bin/env bash
# Builds the C++ tests in build/NAME, with warnings as errors: build-native-tests.sh NAME 'TARGET…' [CMAKE_OPTION…]
set -euo pipefail
cd "$(dirname "$0")/.."

CXXFLAGS="-Wall -Wextra -Werror ${CXXFLAGS:-}" cmake -S . -B "build/$1" -G Ninja --log-level=WARNING -DFACTORC_TESTS=ON \
  -DCMAKE_JS_INC="$PWD/node_modules/node-api-headers/include" -DFACTORC_NAPI_INCLUDE="$PWD/node_modules/node-addon-api" \
  -DFACTORC_SIMDJSON="$PWD/node_modules/@nozbe/simdjson/src" "${@:3}"
read -ra targets <<<"$2"
cmake --build "build/$1" --target "${targets[@]}" --parallel "$(nproc)" -- --quiet
