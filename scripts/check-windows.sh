#!/usr/bin/env bash
# Builds for Windows, runs the main job under Wine, and compares its outputs with Linux's.
# MEOWER_BIN can name a folder of Linux binaries that are built already.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh

triple=x86_64-pc-windows-gnu
compiler=x86_64-w64-mingw32-gcc

fail() {
    echo "$*" >&2
    exit 1
}

# Text must be equal. Numbers may differ in their last digits, as the systems' sines and logarithms do.
same_table() {
    [[ $(wc -l <"$1") == "$(wc -l <"$2")" ]] && awk -F, '
        NR == FNR { rows[FNR] = $0; next }
        split(rows[FNR], cells) != NF { exit 1 }
        {
            for (i = 1; i <= NF; i++)
                if ($i "" != cells[i] "" && !($i ~ /^-?[0-9.e+-]+$/ && ($i - cells[i]) ^ 2 < (1e-6 * $i) ^ 2)) exit 1
        }' "$1" "$2"
}

need_rust
for tool in "$compiler" wine; do
    command -v "$tool" >/dev/null ||
        fail "Nothing was checked: $tool is missing. On Debian: apt-get install gcc-mingw-w64-x86-64-win32 wine wine64"
done
[[ -d $(rustc --print target-libdir --target "$triple") ]] || rustup target add "$triple" ||
    fail "Nothing was checked: Rust's target $triple is missing, and rustup cannot add it"

show cargo build --locked -p meower-cli --target "$triple"
[[ -n ${MEOWER_BIN:-} ]] || show cargo build --locked -p meower-cli
linux="$(realpath "${MEOWER_BIN:-$TARGET/debug}")"

folder="$(mktemp -d)"
export WINEPREFIX="$folder/prefix" WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="
trap 'cd /; wineserver --kill || true; wineserver --wait; rm -rf "$folder"' EXIT
mkdir "$folder"/{bin,windows,linux}
cp "$TARGET/$triple"/debug/meower-*.exe "$folder/bin"
"$compiler" -shared -o "$folder/bin/bcryptprimitives.dll" scripts/wine/bcryptprimitives.c -ladvapi32
"$compiler" -o "$folder/bin/console-event.exe" scripts/wine/console-event.c
export WINEPATH="Z:$folder/bin"

cd "$folder/windows"
show wine meower-rec --simulate --duration 9s -o demo.mcap </dev/null 2>&1 | tee log
grep -q 'lost  *0 frames' log || fail "The recording under Wine lost frames"
! grep -q 'cannot keep this computer awake' log || fail "The request to stay awake was refused"
cp demo.mcap ../linux

for job in "convert to-bdf" "convert to-edf" "convert to-csv" "analyze bands -o bands.csv"; do
    read -ra words <<<"meower-$job demo.mcap"
    show wine "${words[@]}" </dev/null 2>&1 | cat
    (cd ../linux && PATH="$linux:$PATH" "${words[@]}" </dev/null >/dev/null)
done
for output in demo.bdf demo.edf demo.csv; do
    show cmp "$output" "../linux/$output"
done
show same_table bands.csv ../linux/bands.csv || fail "The band powers differ from Linux's"

# Ctrl-C, Ctrl-Break and closing the console must each leave a finished capture.
for event in 0 1 2; do
    capture="event-$event.mcap"
    show wine console-event "$event" "$capture" "meower-rec --simulate -o $capture" </dev/null 2>&1 | cat
    cmp <(head -c 8 "$capture") <(tail -c 8 "$capture") || fail "$capture does not end as MCAP files do"
done
show wine meower-convert verify 'event-*.mcap' </dev/null 2>&1 | cat

printf '\nUnder %s, the Windows build gave the same outputs as the Linux build.\n' "$(wine --version 2>/dev/null)"
