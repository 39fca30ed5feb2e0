#!/usr/bin/env bash
# Runs the C++ tests under AddressSanitizer and UBSan. Needs GoogleTest.
set -euo pipefail
cd "$(dirname "$0")/.."

CXXFLAGS='-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all' \
  scripts/build-native-tests.sh sanitized 'native_tests print_bits'
build/sanitized/native/test/native_tests --gtest_brief=1
build/sanitized/native/test/print_bits >build/sanitized/bits
