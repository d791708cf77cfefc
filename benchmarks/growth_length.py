"""Measures the time and the memory of every job on 1 hour and on 10.

    python3 benchmarks/growth_length.py target/release

The recordings are simulated, and have 16 channels at 1000 Hz. It needs Linux or macOS, and about
8 GB of disk.
"""

import argparse
import os
import tempfile
from pathlib import Path

from compare import Cost, run_once, simulate

LABELS = "Fp1,Fp2,F3,F4,C3,C4,T7,T8,P3,P4,O1,O2,Cz,Pz,EMG,ECG"
FILTERS = "--bandpass 0.5-45 --notch"
JOBS = [
    "to-edf",
    "to-edf --bandpass 0.5-70 --notch 50 --resample 250",
    "to-bdf",
    "to-brainvision",
    "to-eeglab",
    "to-xdf",
    "to-csv",
    "to-parquet",
    f"to-parquet {FILTERS}",
    "bands",
    f"bands {FILTERS}",
    "bands --filters firmware",
    "bands --bandpass 1-40 --clean eyes --bad auto --interpolate",
    "aperiodic",
    "evoked --contrast target,standard",
    "heart",
    "muscle",
    "sleep --stages all",
    "report",
    f"report {FILTERS}",
]


def cost_of(job: str, capture: str) -> Cost:
    command, *flags = job.split()
    tool = "meower-convert" if command.startswith("to-") else "meower-analyze"
    with tempfile.TemporaryDirectory(dir=".") as outputs:
        return run_once([tool, command, capture, *flags, "-o", outputs])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder of the commands")
    os.environ["PATH"] = f"{parser.parse_args().binaries.resolve()}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        body = ["--rate", "1000", "--labels", LABELS, "--biosignals", "--oddball", "10.3s"]
        captures = [
            simulate(f"{hours}.mcap", "--duration", hours, *body) for hours in ("1h", "10h")
        ]
        print("| job | 1 hour | 10 hours |")
        print("|---|---:|---:|")
        for job in JOBS:
            costs = " | ".join(str(cost_of(job, capture)) for capture in captures)
            print(f"| `{job}` | {costs} |", flush=True)


if __name__ == "__main__":
    main()
