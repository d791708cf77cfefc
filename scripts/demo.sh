#!/usr/bin/env bash
# Builds the tools, records a simulated board, converts the capture and prints its band powers.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh

need_rust
cargo build --release --locked -p meower-cli
PATH="$TARGET/release:$PATH"
folder="$(mktemp -d "$TARGET/demo.XXXX")"
cd "$folder"

main_job
printf '\nThe files are in %s\n' "$folder"
