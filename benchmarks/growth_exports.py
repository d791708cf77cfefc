"""Shows that markers cost exports time and space in proportion, by measuring each job at two sizes.

    python3 benchmarks/growth_exports.py target/release

The recordings are simulated. It needs Linux or macOS.
"""

import argparse
import tempfile
from collections.abc import Iterable
from pathlib import Path

from compare import run_once


def write_events(path: Path, events: Iterable[tuple[float, str]]) -> Path:
    rows = (f"{onset:.4f},0,{text}\n" for onset, text in events)
    path.write_text("onset,duration,text\n" + "".join(rows))
    return path


def markers_in_an_outage(binaries: Path, work: Path) -> None:
    convert = binaries / "meower-convert"
    capture = work / "outage.mcap"
    run_once(
        [binaries / "meower-sim", "--write", capture, "--duration", "7m", "--outage", "30s+6m"]
    )
    print("| markers inside one outage | format | writing | reading |")
    print("|---:|---|---:|---:|")
    for count in [40_000, 400_000]:
        markers = ((35 + number * 350 / count, f"frame {number}") for number in range(count))
        events = write_events(work / "events.csv", markers)
        for kind in ["csv", "parquet"]:
            table = work / f"{count}.{kind}"
            writing = run_once(
                [
                    convert,
                    f"to-{kind}",
                    capture,
                    "--events",
                    events,
                    "--events-clock",
                    "samples",
                    "-o",
                    table,
                ]
            )
            print(f"| {count} | {kind} | {writing} | {run_once([convert, 'info', table])} |")


def one_long_marker(binaries: Path, work: Path) -> None:
    events = write_events(work / "events.csv", [(5, "x" * 60_000)])
    print("| recording | EDF+ | with a marker of 60 kB | writing that |")
    print("|---:|---:|---:|---:|")
    for duration in ["10m", "100m"]:
        capture = work / f"{duration}.mcap"
        plain = work / f"{duration}-plain.edf"
        marked = work / f"{duration}-marked.edf"
        run_once([binaries / "meower-sim", "--write", capture, "--duration", duration])
        command: list[str | Path] = [binaries / "meower-convert", "to-edf", capture]
        run_once([*command, "-o", plain])
        cost = run_once([*command, "-o", marked, "--events", events, "--events-clock", "samples"])
        sizes = " | ".join(f"{path.stat().st_size / 1e6:.2f} MB" for path in [plain, marked])
        print(f"| {duration} | {sizes} | {cost} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder that holds meower-convert")
    binaries = parser.parse_args().binaries
    with tempfile.TemporaryDirectory() as name:
        markers_in_an_outage(binaries, Path(name))
        print()
        one_long_marker(binaries, Path(name))


if __name__ == "__main__":
    main()
