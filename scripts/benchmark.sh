#!/usr/bin/env bash
# Times release builds against Python peers on simulated input. Flags go to benchmarks/compare.py.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh

need_rust
need_python
cargo build --release --locked -p meower-cli -p meower-chain --bins --example kernels
PATH="$TARGET/release:$TARGET/release/examples:$PATH" python benchmarks/compare.py --folder "$TARGET" "$@"
for script in benchmarks/{night,statistics_beside_mne,batch_scaling,growth_*}.py; do
    show python "$script" "$TARGET/release"
done
