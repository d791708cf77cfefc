"""Spindles and slow waves of a night beside YASA: python benchmarks/night.py target/release

The night is simulated, and has 8 hours of 8 channels at 250 Hz. YASA needs several gigabytes.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path

from compare import measure, output_of, run_once

LABELS = "F3,F4,C3,C4,P3,P4,O1,O2"


def with_yasa() -> None:
    """Stores its counts, and the time that its two detectors take without reading the file."""
    import mne
    import yasa

    raw = mne.io.read_raw_edf("night.edf", verbose=False)
    microvolts = raw.get_data(units="uV")
    rate = raw.info["sfreq"]
    hypnogram = yasa.Hypnogram(Path("stages.txt").read_text().split())
    stages = hypnogram.upsample_to_data(microvolts, sf=rate, verbose=False)
    start = time.perf_counter()
    counts = [
        len(detect(microvolts, rate, hypno=stages, include=(2, 3)).summary())
        for detect in (yasa.spindles_detect, yasa.sw_detect)
    ]
    Path("yasa.json").write_text(json.dumps([time.perf_counter() - start, *counts]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder of the commands")
    parser.add_argument("--alone", action="store_true", help="leave YASA out")
    arguments = parser.parse_args()
    os.environ["PATH"] = f"{arguments.binaries.resolve()}{os.pathsep}{os.environ['PATH']}"
    os.environ["PYTHONPATH"] = str(Path(__file__).resolve().parent)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        night = ["--write", "night.mcap", "--duration", "8h", "--sleep", "--labels", LABELS]
        output_of(["meower-sim", *night, "--hypnogram", "stages.txt"])
        output_of(["meower-convert", "to-edf", "night.mcap", "--channels", LABELS])
        print("Spindles and slow waves in 8 hours of 8 channels at 250 Hz")
        for name in ("night.mcap", "night.edf"):
            command = ["meower-analyze", "sleep", name, "--events", "stages.txt"]
            command += ["--channels", LABELS, "-fo", "waves.parquet"]
            ours = measure(command, "waves.parquet", 3)
            channels = json.loads(output_of([*command, "--json"]))["parts"][0]["channels"]
            counts = [sum(own[kind] for own in channels) for kind in ("spindles", "slow_waves")]
            print(f"  {name:11} {ours}  found {counts}")
        if not arguments.alone:
            peer = run_once([sys.executable, "-c", "import night; night.with_yasa()"])
            seconds, *counts = json.loads(Path("yasa.json").read_text())
            print(f"  YASA        {peer}  found {counts}")
            times = seconds / ours.seconds
            print(f"  Its detectors alone take {seconds:.1f} s, which is {times:.1f} times as long")


if __name__ == "__main__":
    main()
