#!/usr/bin/env bash
# Installs the Python binding into a virtual environment, and runs mypy, its tests and its example.
# Usage: check-python-binding.sh VENV SCRATCH. It needs a built dist/.
set -euo pipefail
if (($# != 2)); then
  echo "usage: $0 VENV SCRATCH" >&2
  exit 2
fi
[[ -x $1/bin/python ]] || python3 -m venv "$1"
mkdir -p "$2"
python=$(cd "$1" && pwd)/bin/python
scratch=$(cd "$2" && pwd)
cd "$(dirname "$0")/../bindings/python"
export FACTORC_TEST_LIBRARY=$scratch/lib/libproject.so
# A failure still waits for the other half.
trap wait EXIT

node ../../dist/cli/main.js build tests/project --out "$scratch/lib" &
# By its path, since the name on PyPI is not this project's.
"$python" -m pip install --quiet --no-compile --disable-pip-version-check . mypy pytest pandas pandas-stubs polars
wait $!

"$python" -m mypy --cache-dir "$scratch/mypy" &
"$python" -m pytest --quiet -p no:cacheprovider --basetemp "$scratch/pytest"
"$python" examples/momentum.py "$FACTORC_TEST_LIBRARY"
wait $!
