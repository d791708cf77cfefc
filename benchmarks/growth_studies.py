"""Measures how `batch --names` and `diff` grow with a study, and the aperiodic fit beside fooof.

    python3 benchmarks/growth_studies.py target/release

Each session is a simulated minute of 16 channels at 250 Hz.
"""

import argparse
import os
import shutil
import tempfile
import time
import warnings
from pathlib import Path

from compare import run_once


def grow(analyze: Path, recording: Path, count: int) -> None:
    work = recording.with_name(str(count))
    (work / "study").mkdir(parents=True)
    for number in range(count):
        name = f"s{number // 2}-{['rest', 'task'][number % 2]}.mcap"
        os.link(recording, work / "study" / name)
    batch: list[str | Path] = [analyze, "batch", work / "study", "-o", work / "first"]
    batch += ["--names", "{subject}-{condition}"]
    runs = [run_once(batch), run_once(batch)]
    shutil.copytree(work / "first", work / "second")
    runs.append(run_once([analyze, "diff", work / "first", work / "second", "-o", work / "diff"]))
    cells = " | ".join(f"{run.seconds:.2f} s, {run.mebibytes:.0f} MiB" for run in runs)
    print(f"| {count} | {cells} |")


def beside_fooof(analyze: Path, recording: Path) -> None:
    # Not before now, since a child's peak memory begins at its parent's.
    import polars as pl

    with warnings.catch_warnings(record=True):
        import fooof
    spectra = recording.with_name("spectra.parquet")
    run_once([analyze, "bands", recording, "--spectrum", spectra])
    ours = run_once([analyze, "aperiodic", recording]).seconds
    start = time.perf_counter()
    for spectrum in pl.read_parquet(spectra).drop_nulls().partition_by("channel"):
        model = fooof.FOOOF([1, 8], max_n_peaks=6, min_peak_height=0.1, verbose=False)
        density = spectrum["density"].cast(float).to_numpy()
        model.fit(spectrum["frequency_hz"].to_numpy(), density, [2, 30])
    theirs = time.perf_counter() - start
    print(
        f"\n`aperiodic` of one session takes {ours:.3f} s; fooof's fits alone take {theirs:.3f} s."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder that holds meower-analyze")
    binaries = parser.parse_args().binaries
    with tempfile.TemporaryDirectory() as name:
        recording = Path(name) / "rest.mcap"
        run_once([binaries / "meower-sim", "--write", recording, "--duration", "60"])
        print("| sessions | batch | second run | diff |")
        print("|---:|---:|---:|---:|")
        for count in (200, 2000):
            grow(binaries / "meower-analyze", recording, count)
        beside_fooof(binaries / "meower-analyze", recording)


if __name__ == "__main__":
    main()
