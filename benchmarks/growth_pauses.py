"""Measures band powers across a pause at two lengths, to show that time follows the samples.

python benchmarks/growth_pauses.py target/release
"""

import argparse
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from compare import run_once

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
edf_files = import_module("edf_files")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder that holds meower-analyze")
    analyze = parser.parse_args().binaries / "meower-analyze"

    print("| pause in 8 s of made-up EDF+D | `bands` |")
    print("|---:|---:|")
    for hours in [14, 144]:
        pause = hours * 3600
        onsets = [*range(4), *range(4 + pause, 8 + pause)]
        with tempfile.TemporaryDirectory() as folder:
            signal = edf_files.Signal("C3", edf_files.alpha())
            path = edf_files.write(Path(folder) / "paused.edf", [signal], onsets=onsets)
            print(f"| {hours} h | {run_once([analyze, 'bands', path])} |")


if __name__ == "__main__":
    main()
