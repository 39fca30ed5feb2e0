#!/usr/bin/env bash
# Lints and tests the Rust crate, and runs its example. It needs a built dist/, and writes only to the scratch folder
# and to factorc's and cargo's caches.
set -euo pipefail
if [ $# -ne 1 ]; then
  echo "usage: $0 SCRATCH_FOLDER" >&2
  exit 2
fi
mkdir -p "$1/rust"
scratch=$(cd "$1/rust" && pwd)
cd "$(dirname "$0")/../bindings/rust"
export CARGO_TARGET_DIR=$scratch/target

cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt

cargo fmt --check
cargo clippy --quiet --locked --all-targets -- -D warnings
RUSTDOCFLAGS='-D warnings' cargo doc --quiet --locked --no-deps

# As a user would, before there is a library.
cargo test --quiet --locked --lib --tests
# Stable rustdoc would pass a compile_fail example that fails for any reason; this makes it check the error's code.
RUSTC_BOOTSTRAP=1 cargo test --quiet --locked --doc

node ../../dist/cli/main.js build tests/project --out "$scratch/lib"
library=$(echo "$scratch"/lib/libproject.*)
FACTORC_TEST_LIBRARY=$library cargo test --quiet --locked --tests -- --ignored

# An empty PATH shows that the example needs no Node.
cargo build --quiet --locked --example stream
rm -f "$scratch/state"
for rows in 4 6; do
  PATH='' "$CARGO_TARGET_DIR/debug/examples/stream" "$library" "$scratch/state" "$rows"
done | tee "$scratch/example.log"
grep -qx 'Resumed after row 3' "$scratch/example.log"
[ "$(grep -c '^row .: stream \(.*\), batch \1$' "$scratch/example.log")" -eq 6 ]
