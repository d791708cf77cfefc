# shellcheck shell=bash
# Sourced by the other scripts, from the top of the checkout.

# shellcheck disable=SC2034  # The scripts that source this use it.
TARGET="${CARGO_TARGET_DIR:-$PWD/target}"

# Prints a command, then runs it.
show() {
    printf '\n$ %s\n' "$*"
    "$@"
}

need_rust() {
    command -v cargo >/dev/null || PATH="$HOME/.cargo/bin:$PATH"
    command -v cargo >/dev/null || { echo "Install Rust first: https://rustup.rs" >&2; exit 1; }
}

# Makes .venv, with the outside readers and the linters, and puts it on the PATH.
need_python() {
    if ! cmp -s tests/requirements.txt .venv/requirements.txt; then
        "${PYTHON:-python3}" -m venv --clear .venv
        .venv/bin/pip install --quiet --disable-pip-version-check -r tests/requirements.txt
        cp tests/requirements.txt .venv/
    fi
    PATH="$PWD/.venv/bin:$PATH"
}

# Records, converts and analyses in the current folder, with the tools on the PATH.
main_job() {
    show meower-rec --simulate --duration 9s -o demo.mcap </dev/null | cat
    show meower-convert to-bdf demo.mcap
    show meower-analyze bands demo.mcap
}

# Reads what main_job has left, with the module.
main_job_in_python() {
    show python -c 'import meower_eeg; it = meower_eeg.open("demo.mcap"); print(it, it.read().shape, it.bands())'
}
