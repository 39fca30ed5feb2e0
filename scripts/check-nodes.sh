#!/usr/bin/env bash
# Runs the runtime's tests on later versions of Node, with the one addon that all share.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
package=node-linux-$(node -p process.arch)

for version in 22 24 26; do
  npm install --silent --prefix "$scratch/$version" "$package@$version"
  bin=$scratch/$version/node_modules/$package/bin
  "$bin/node" --version
  PATH=$bin:$PATH "$bin/node" node_modules/vitest/vitest.mjs run test/runtime/{module,stream,revise,library}.test.ts
  # A project's script runs under module hooks.
  mkdir "$scratch/$version/generated"
  "$bin/node" --throw-deprecation dist/compiler/project/script-main.js "$scratch/$version/imports" \
    "$PWD/native/test/project/generate.ts" "$scratch/$version/generated"
  grep -q generate.ts "$scratch/$version/imports"
done
