"""Measures writing and reading BrainVision and EEGLAB at two lengths, beside BDF+.

    python3 benchmarks/growth_exchange.py target/release

The recordings are simulated. It needs Linux or macOS.
"""

import argparse
import tempfile
from pathlib import Path

from compare import run_once

FORMATS = {"bdf": "bdf", "brainvision": "vhdr", "eeglab": "set"}


def main(binaries: Path, work: Path) -> None:
    convert = binaries / "meower-convert"
    print("| 16 channels at 250 Hz | format | writing | `info` | `bands` |")
    print("|---:|---|---:|---:|---:|")
    for duration in ["48m", "8h"]:
        capture = work / f"{duration}.mcap"
        run_once([binaries / "meower-sim", "--write", capture, "--duration", duration])
        for kind, extension in FORMATS.items():
            with tempfile.TemporaryDirectory(dir=work) as folder:
                file = Path(folder) / f"night.{extension}"
                writing = run_once([convert, f"to-{kind}", capture, "-o", file])
                info = run_once([convert, "info", file])
                bands = run_once([binaries / "meower-analyze", "bands", file])
            print(f"| {duration} | {kind} | {writing} | {info} | {bands} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path)
    with tempfile.TemporaryDirectory() as folder:
        main(parser.parse_args().binaries.resolve(), Path(folder))
