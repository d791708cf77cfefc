#!/usr/bin/env bash
# Builds the tools without optimising them, records a simulated board, converts the capture and prints its band powers.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh

need_rust
cargo build --profile demo --locked -p meower-cli --bin meower-rec --bin meower-convert --bin meower-analyze
PATH="$TARGET/demo:$PATH"
folder="$(mktemp -d "$TARGET/demo.XXXX")"
cd "$folder"

main_job
printf '\nThe files are in %s\n' "$folder"
