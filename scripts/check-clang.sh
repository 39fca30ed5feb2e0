#!/usr/bin/env bash
# Builds everything with Clang, runs the C++ tests and the demo, and compares the results with GCC's, bit for bit.
# Run test-native.sh first.
set -euo pipefail
cd "$(dirname "$0")/.."
export CXX=clang++

scripts/build-native-tests.sh clang 'native_tests print_bits factorc_addon'
build/clang/native/test/native_tests --gtest_brief=1
build/clang/native/test/print_bits | cmp - build/sanitized/bits
echo "Clang gives the same $(wc -c <build/sanitized/bits) bytes."
npx tsx examples/demo.ts
