"""Measures `meower-analyze batch` on 20 and on 200 simulated recordings.

    python3 benchmarks/batch_scaling.py target/release

Each recording has 16 channels at 250 Hz and its own seed. It needs Linux or macOS, and about
2 GB of temporary space at the default length.
"""

import argparse
import os
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from compare import run_once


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


if __name__ == "__main__":
    main()
