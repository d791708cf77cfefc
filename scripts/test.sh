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
MEOWER_BIN="$TARGET/debug" show pytest
