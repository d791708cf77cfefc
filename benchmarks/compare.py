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
FILTERED_EDF = ["--bandpass", "0.5-70", "--notch", "50", "--resample", "250"]
# The peer's function, our command, and the extension of its output.
JOBS = [
    ("filtered_edf", ["meower-convert", "to-edf", *FILTERED_EDF], "edf"),
    ("filtered_bands", ["meower-analyze", "bands", "--bandpass", "0.5-45", "--notch"], "parquet"),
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
        ours, theirs = f"ours.{extension}", "peer.npy" if "bands" in job else f"peer.{extension}"
        # By turns, so that a slow spell of the machine slows both.
        both = [
            ([*command[:2], hour, *command[2:], "-o", ours], ours),
            ([*PEERS, job, "datagrams", theirs], theirs),
        ]
        turns = [[run_once(*each) for each in both] for _ in range(runs + 1)]
        own, peer = map(typical, zip(*turns, strict=True))
        agreement = output_of([*PEERS, f"check_{job}", ours, theirs])
        print(f"  {job:14} {own} | {peer} | {peer.seconds / own.seconds:4.1f}× | {agreement}")
    own = measure(["meower-convert", "to-csv", hour, "-o", "ours.csv"], "ours.csv", runs)
    times = []
    for _ in range(runs):
        Path("ours.csv").unlink()
        times.append(float(output_of([*PEERS, "polars_csv", "ours.parquet", "ours.csv"])))
    Path("ours.csv").unlink()
    print(f"  {'csv':14} {own} | {statistics.median(times):6.3f} s for polars' write_csv alone")
    scipy = max(float(output_of([*PEERS, "chain", "datagrams"])) for _ in range(3))
    print(f"The filters alone, on one core\nSciPy: {scipy / 1e6:.0f} M samples/s")
    print(output_of(["kernels"]))


def alone(title: str, capture: str, runs: int) -> None:
    print(title)
    for job, command, extension in JOBS:
        output = f"ours.{extension}"
        cost = measure([*command[:2], capture, *command[2:], "-o", output], output, runs)
        print(f"  {job:14} {cost}")
        Path(output).unlink()


def with_loss(runs: int) -> None:
    print("Band powers of 15 minutes at 4000 Hz")
    for loss in ("0%", "2%"):
        capture = simulate("fast.mcap", "--rate", "4000", "--duration", "15m", "--loss", loss)
        command = ["meower-analyze", "bands", capture, "-o", "fast.parquet"]
        print(f"  {loss} lost {measure(command, 'fast.parquet', runs)}")
        Path(capture).unlink()


def packing(hour: str, runs: int) -> None:
    megabytes = Path(hour).stat().st_size / 1e6
    print(f"The hour, of {megabytes:.0f} MB, packed")
    for name, source, output in [
        ("pack", hour, "hour.mcapz"),
        ("unpack", "hour.mcapz", "again.mcap"),
    ]:
        cost = measure(["meower-convert", name, source, "-o", output], output, runs)
        print(f"  {name:14} {cost} {megabytes / cost.seconds:4.0f} MB/s")
    cost = measure(["meower-analyze", "bands", "hour.mcapz", "-o", "b.parquet"], "b.parquet", runs)
    print(f"  {'bands':14} {cost} {megabytes / cost.seconds:4.0f} MB/s")
    Path("again.mcap").unlink()


def cleaning(runs: int) -> None:
    print("Band powers without blinks, of 1 hour of 16 channels at 250 Hz: ours, and MNE's ICA")
    labels = "Fp1,Fp2,F7,F3,F4,F8,T7,C3,C4,T8,P7,P3,P4,P8,O1,O2"
    capture = simulate("eyes.mcap", "--rate", "250", "--duration", "1h", "--labels", labels)
    output_of(["meower-convert", "to-bdf", capture, "-o", "eyes.bdf"])
    bands = ["meower-analyze", "bands", "eyes.bdf", "--bandpass", "1-40"]
    plain = measure([*bands, "-o", "plain.parquet"], "plain.parquet", runs)
    own = measure([*bands, "--clean", "eyes", "-o", "clean.parquet"], "clean.parquet", runs)
    peer = run_once([*PEERS, "cleaned_bands", "eyes.bdf", "clean.npy"])
    agreement = output_of([*PEERS, "check_cleaned", "plain.parquet", "clean.parquet", "clean.npy"])
    print(f"  {'not cleaned':14} {plain}")
    print(f"  {'cleaned':14} {own} | {peer} | {peer.seconds / own.seconds:4.1f}× | {agreement}")


def heart(runs: int) -> None:
    capture = simulate("body.mcap", "--duration", "1h", "--labels", "ECG", "--biosignals")
    output_of(["meower-convert", "to-edf", capture, "--channels", "ECG", "--resample", "360"])
    command = ["meower-analyze", "heart", "body.edf", "-o", "beats.parquet"]
    print(f"Beats in an hour of ECG at 360 Hz {measure(command, 'beats.parquet', runs)}")


def night(runs: int) -> None:
    capture = simulate("night.mcap", "--rate", "4000", "--duration", "8h", "--loss", "0.1%")
    print("8 hours at 4000 Hz, 0.1% loss")
    print(f"  info        {measure(['meower-convert', 'info', capture], None, runs)}")
    for kind in ("edf", "parquet"):
        command = ["meower-convert", f"to-{kind}", capture, "--start", "7h", "--end", "7h1m"]
        print(f"  1 min {kind:8} {measure([*command, '-o', 'minute'], 'minute', runs)}")
    command = [*JOBS[2][1], capture, "-o", "night.parquet"]
    print(f"  bands       {measure(command, 'night.parquet', 1)}")
    print("The viewer on it")
    viewer.measure(capture)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="timed runs of each command")
    parser.add_argument("--quick", action="store_true", help="leave out the long recordings")
    parser.add_argument("--cleaning", action="store_true", help="time only the removal of blinks")
    parser.add_argument("--folder", default=".", help="where to put the temporary files")
    parser.add_argument("--kernel", choices=["AVX2", "portable"], help="use no wider instructions")
    arguments = parser.parse_args()
    os.environ["MEOWER_KERNEL"] = arguments.kernel or ""
    with tempfile.TemporaryDirectory(dir=Path(arguments.folder).resolve()) as folder:
        os.chdir(folder)
        cleaning(arguments.runs)
        if arguments.cleaning:
            return
        hour = simulate("hour.mcap", "--rate", "1000", "--duration", "1h")
        against_peers(hour, arguments.runs)
        with_loss(arguments.runs)
        packing(hour, arguments.runs)
        heart(arguments.runs)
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
