#!/usr/bin/env bash
# Runs all tests: Rust's own, then the binaries against outside readers in Python.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh

need_rust
need_python
show cargo test --locked --workspace
show cargo build --locked --manifest-path crates/query/Cargo.toml --target-dir "$TARGET/query"
cp "$TARGET/query/debug/meower-query" "$TARGET/debug/"
# Many of these tests wait on a simulated board in real time, so they run side by side.
MEOWER_BIN="$TARGET/debug" show pytest --numprocesses 4 --dist loadfile
