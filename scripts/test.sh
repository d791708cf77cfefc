#!/usr/bin/env bash
# Runs all tests: Rust's own, then the binaries and the Python module against outside readers in Python.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh

need_rust
need_python
# The tests on real recordings show as ignored unless those are at hand.
show cargo test --locked --workspace -- ${MEOWER_CORPUS:+--include-ignored}
# With all targets it reuses what the tests have built, where maturin would compile everything again.
show cargo build --locked --workspace --all-targets
rm -f python/meower_eeg/_native.abi3.so
cp "$(find "$TARGET/debug" -maxdepth 1 -name libmeower_python.so -o -name libmeower_python.dylib)" python/meower_eeg/_native.abi3.so
show cargo build --locked --manifest-path crates/query/Cargo.toml --target-dir "$TARGET/query"
cp "$TARGET/query/debug/meower-query" "$TARGET/debug/"
# Many of these tests wait on a simulated board in real time, so they run side by side.
MEOWER_BIN="$TARGET/debug" show pytest --numprocesses 4 --dist loadfile
