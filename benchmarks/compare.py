"""Times the toolkit against Python peers, and on longer and lossy recordings.

Run it with `scripts/benchmark.sh`. It needs about 10 GB of disk for a few minutes.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import viewer

PEERS = [sys.executable, str(Path(__file__).with_name("peers.py"))]
FILTERS = ["--filters", "firmware", "--mains", "50"]
# The peer's function, our command, and the extension of its output.
JOBS = [
    ("bands", ["meower-analyze", "bands", *FILTERS], "parquet"),
    ("edf", ["meower-convert", "to-edf"], "edf"),
    ("parquet", ["meower-convert", "to-parquet"], "parquet"),
]


@dataclass
class Cost:
    seconds: float
    mebibytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.3f} s {self.mebibytes:5.0f} MiB"


def run_once(command: Sequence[str | Path], output: str | None = None) -> Cost:
    """The time from start to exit and the peak memory, after removing `output`."""
    if output:
        Path(output).unlink(missing_ok=True)
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def typical(costs: Sequence[Cost]) -> Cost:
    """The median time and the peak memory, leaving out a first run that fills the caches."""
    seconds = statistics.median(cost.seconds for cost in costs[1:])
    return Cost(seconds, max(cost.mebibytes for cost in costs))


def measure(command: Sequence[str], output: str | None, runs: int) -> Cost:
    return typical([run_once(command, output) for _ in range(runs + 1)])


def output_of(command: Sequence[str]) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def simulate(capture: str, *flags: str) -> str:
    output_of(["meower-sim", "--write", capture, "--seed", "1", "--gain", "24", *flags])
    os.sync()
    return capture


def against_peers(hour: str, runs: int) -> None:
    print("1 hour of 16 channels at 1000 Hz: ours, the peer, and how many times as fast")
    output_of([*PEERS, "extract", hour, "datagrams"])
    for job, command, extension in JOBS:
        ours, theirs = f"ours.{extension}", "peer.npy" if job == "bands" else f"peer.{extension}"
        # By turns, so that a slow spell of the machine slows both.
        both = [([*command, hour, "-o", ours], ours), ([*PEERS, job, "datagrams", theirs], theirs)]
        turns = [[run_once(*each) for each in both] for _ in range(runs + 1)]
        own, peer = map(typical, zip(*turns, strict=True))
        agreement = output_of([*PEERS, f"check_{job}", ours, theirs])
        print(f"  {job:8} {own} | {peer} | {peer.seconds / own.seconds:4.1f}× | {agreement}")
    scipy = max(float(output_of([*PEERS, "chain", "datagrams"])) for _ in range(3))
    print(f"The filters alone, on one core\nSciPy: {scipy / 1e6:.0f} M samples/s")
    print(output_of(["kernels"]))


def alone(title: str, capture: str, runs: int) -> None:
    print(title)
    for job, command, extension in JOBS:
        output = f"ours.{extension}"
        print(f"  {job:8} {measure([*command, capture, '-o', output], output, runs)}")
        Path(output).unlink()


def night(runs: int) -> None:
    capture = simulate("night.mcap", "--rate", "4000", "--duration", "8h", "--loss", "0.1%")
    print("8 hours at 4000 Hz, 0.1% loss")
    print(f"  info        {measure(['meower-convert', 'info', capture], None, runs)}")
    for kind in ("edf", "parquet"):
        command = ["meower-convert", f"to-{kind}", capture, "--start", "7h", "--end", "7h1m"]
        print(f"  1 min {kind:8} {measure([*command, '-o', 'minute'], 'minute', runs)}")
    command = [*JOBS[0][1], capture, "-o", "night.parquet"]
    print(f"  bands       {measure(command, 'night.parquet', 1)}")
    print("The viewer on it")
    viewer.measure(capture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="timed runs of each command")
    parser.add_argument("--quick", action="store_true", help="only the comparison with the peers")
    parser.add_argument("--folder", default=".", help="where to put the temporary files")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=Path(arguments.folder).resolve()) as folder:
        os.chdir(folder)
        against_peers(simulate("hour.mcap", "--rate", "1000", "--duration", "1h"), arguments.runs)
        if arguments.quick:
            return
        for title, flags in [
            ("1 hour with 2% loss", ["1h", "--loss", "2%"]),
            ("10 hours", ["10h"]),
        ]:
            capture = simulate("other.mcap", "--rate", "1000", "--duration", *flags)
            alone(title, capture, min(arguments.runs, 3))
            Path(capture).unlink()
        night(arguments.runs)


if __name__ == "__main__":
    main()
