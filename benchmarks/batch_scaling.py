"""Measures `meower-analyze batch` on 20 and 200 simulated recordings, and BIDS on 200 and 2,000.

    python3 benchmarks/batch_scaling.py target/release

Each recording has 16 channels at 250 Hz and its own seed. It needs Linux or macOS, and about
3 GB of temporary space at the default length.
"""

import argparse
import os
import shutil
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from compare import run_once


def to_bids(binaries: Path, work: Path, repeats: int) -> None:
    """Short recordings, so that the time is that of the dataset and not of the samples."""
    short = work / "short.mcap"
    run_once([binaries / "meower-sim", "--write", short, "--duration", "4s"])
    print("\nSimulated recordings of 4s, one for each subject, --outputs bids\n")
    print("| recordings | first run | for each | second run |")
    print("|---:|---:|---:|---:|")
    for count in (200, 2000):
        folder = work / f"short-{count}"
        folder.mkdir()
        for subject in range(count):
            shutil.copy(short, folder / f"S{subject}_rest.mcap")
        first, second = [], []
        for repeat in range(repeats):
            command: list[str | Path] = [binaries / "meower-analyze", "batch", folder]
            command += ["-o", work / f"bids-{count}-{repeat}", "--outputs", "bids"]
            first.append(run_once(command).seconds)
            second.append(run_once(command).seconds)
        seconds = statistics.median(first)
        print(
            f"| {count} | {seconds:.2f} s | {seconds / count * 1e3:.1f} ms "
            f"| {statistics.median(second):.2f} s |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder that holds meower-analyze")
    parser.add_argument("--duration", default="10m", help="the length of each recording")
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        (work / "200" / "20").mkdir(parents=True)

        def simulate(seed: int) -> None:
            path = work / "200" / ("20" if seed < 20 else "") / f"{seed}.mcap"
            flags = ["--duration", arguments.duration, "--seed", str(seed)]
            run_once([arguments.binaries / "meower-sim", "--write", path, *flags])

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(simulate, range(200)))

        print(f"Simulated recordings of {arguments.duration}, --filters firmware, band tables\n")
        print("| recordings | input | first run | for each | peak memory | second run |")
        print("|---:|---:|---:|---:|---:|---:|")
        for count, folder in [(20, work / "200" / "20"), (200, work / "200")]:
            first, second = [], []
            for repeat in range(arguments.repeats):
                command = [arguments.binaries / "meower-analyze", "batch", folder]
                command += ["-o", work / f"results-{count}-{repeat}", "--filters", "firmware"]
                first.append(run_once(command))
                second.append(run_once(command).seconds)
            seconds = statistics.median(run.seconds for run in first)
            peak = max(run.mebibytes for run in first)
            size = sum(path.stat().st_size for path in folder.rglob("*.mcap"))
            print(
                f"| {count} | {size / 1e6:.0f} MB | {seconds:.2f} s "
                f"| {seconds / count * 1e3:.0f} ms | {peak:.0f} MiB "
                f"| {statistics.median(second):.2f} s |"
            )
        to_bids(arguments.binaries, work, arguments.repeats)


if __name__ == "__main__":
    main()
