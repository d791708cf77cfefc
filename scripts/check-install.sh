#!/usr/bin/env bash
# Installs the last commit outside the checkout, with cargo from a git URL and from `cargo package`
# output, and with pip from a git URL and as a wheel, and runs the main job with each. Run it before a release.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh

need_rust
outside="$(mktemp -d)"
trap 'rm -rf "$outside"' EXIT
git clone --quiet . "$outside/clone"
cd "$outside"

# Dependencies are kept between runs. Our own crates are not, or cargo would take them for fresh.
build="$TARGET/install"
cargo clean --release --workspace --manifest-path clone/Cargo.toml --target-dir "$build"
cargo install --locked --target-dir "$build" --root from-git --git "file://$outside/clone" meower-cli

cargo package --locked --no-verify --workspace --exclude meower-example --exclude meower-python \
    --manifest-path clone/Cargo.toml --target-dir packed
mkdir unpacked
for package in packed/package/*.crate; do tar -xzf "$package" -C unpacked; done
# The packages are not in a registry, so each stands in for its own entry there.
patches=()
for folder in "$outside"/unpacked/*; do
    name="$(basename "${folder%-*}")"
    [[ $name == meower-cli ]] || patches+=(--config "patch.crates-io.$name.path='$folder'")
done
cargo install --target-dir "$build" --root from-package --path unpacked/meower-cli-* "${patches[@]}"

for root in from-git from-package; do
    (cd "$root" && PATH="$PWD/bin:$PATH" main_job)
done

python3 -m venv by-pip
CARGO_TARGET_DIR="$build" by-pip/bin/pip wheel --no-deps -w wheels "git+file://$outside/clone"
by-pip/bin/pip install wheels/*.whl
# Without Rust on the PATH.
(cd by-pip && PATH="$PWD/bin:/usr/bin:/bin" && main_job && main_job_in_python)
