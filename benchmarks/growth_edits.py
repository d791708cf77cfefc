"""Measures stored events at two sizes, to show that their cost grows in proportion.

python3 benchmarks/growth_edits.py target/release
"""

import argparse
import tempfile
from pathlib import Path

from compare import run_once

SECONDS = 300


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder that holds meower-convert")
    binaries = parser.parse_args().binaries
    convert = binaries / "meower-convert"

    print("| stored events | `edit --events` | `info` | one more edit | removing half |")
    print("|---:|---:|---:|---:|---:|")
    for count in [6_000, 60_000]:
        with tempfile.TemporaryDirectory() as name:
            capture = Path(name) / "session.mcap"
            events = Path(name) / "events.csv"
            run_once([binaries / "meower-sim", "--write", capture, "--duration", str(SECONDS)])
            rows = [f"{at * (SECONDS - 10) / count:.4f},0,e{at % 2}" for at in range(count)]
            events.write_text("\n".join(["onset,duration,text", *rows]))
            costs = [
                run_once(
                    [convert, "edit", capture, "--events", events, "--events-clock", "samples"]
                ),
                run_once([convert, "info", capture]),
                run_once([convert, "edit", capture, "--marker", "1=more"]),
                run_once([convert, "edit", capture, "--remove-marker", "e1"]),
            ]
            print(f"| {count} | {' | '.join(map(str, costs))} |")


if __name__ == "__main__":
    main()
