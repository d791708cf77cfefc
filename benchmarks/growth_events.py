"""Measures how time and memory grow with a file of events, up to its limit.

    python3 benchmarks/growth_events.py target/release

The recording is ten simulated minutes. It needs Linux or macOS.
"""

import argparse
import tempfile
from pathlib import Path

from compare import measure, run_once

SECONDS = 600


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder that holds meower-convert")
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        capture = Path(name, "a.mcap")
        events = Path(name, "events.csv")
        simulator = arguments.binaries / "meower-sim"
        run_once([simulator, "--write", capture, "--duration", str(SECONDS)])
        command = [str(arguments.binaries / "meower-convert"), "info", str(capture)]
        command += ["--events", str(events), "--events-clock", "computer"]
        print("| events | time and peak memory |")
        print("|---:|---:|")
        for count in [50_000, 500_000]:
            with events.open("w") as file:
                file.write("onset,duration,text\n")
                file.writelines(
                    f"{row * (SECONDS - 10) / count:.4f},0,stimulus {row % 10}\n"
                    for row in range(count)
                )
            print(f"| {count} | {measure(command, None, arguments.repeats)} |")


if __name__ == "__main__":
    main()
