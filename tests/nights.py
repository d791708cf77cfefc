"""What the tests of sleep share."""

import json

import numpy as np
import polars as pl
from synthetic import background

LABELS = "C3,O1,EOG,EMG,ECG"


def simulate(run, folder, duration, *flags):
    """Gives the capture, its true stages and its true events."""
    paths = [folder / name for name in ("night.mcap", "stages.txt", "truth.csv")]
    night = ["--write", paths[0], "--hypnogram", paths[1], "--truth", paths[2]]
    run("meower-sim", *night, "--duration", duration, "--sleep", "--labels", LABELS, *flags)
    return paths


def measured(run, folder, path, *flags):
    """Gives the rows, and the first part's summary with the notices' codes added."""
    table = folder / "waves.parquet"
    summary = json.loads(
        run("meower-analyze", "sleep", path, "-fo", table, "--json", *flags).stdout
    )
    codes = [notice["code"] for notice in summary["notices"]]
    return pl.read_parquet(table), summary["parts"][0] | {"codes": codes}


def spans(table, start="start_s"):
    return np.c_[table[start], table[start] + table["duration_s"]].reshape(-1, 2)


def matches(found, true):
    """Pairs one to one, from an intersection over union of 0.2 on."""
    shared = np.minimum(found[:, None, 1], true[:, 1]) - np.maximum(found[:, None, 0], true[:, 0])
    whole = np.maximum(found[:, None, 1], true[:, 1]) - np.minimum(found[:, None, 0], true[:, 0])
    overlap = shared / whole
    pairs = []
    while overlap.size and overlap.max() >= 0.2:
        row, column = np.unravel_index(overlap.argmax(), overlap.shape)
        overlap[row] = overlap[:, column] = 0
        pairs.append((int(row), int(column)))
    return pairs


def f1(found, true):
    return 2 * len(matches(found, true)) / (len(found) + len(true))


SPINDLES = np.arange(10, 590, 20)
SLOW_WAVES = SPINDLES + 10


def made_sleep(rate, exponent=2.0):
    """Ten minutes of noise with spindles of 13 Hz and 40 µV, and slow waves of 1 Hz and 160 µV."""
    values = background(600, rate, 1, exponent=exponent)[0]
    second = np.arange(rate) / rate
    for spindle, slow_wave in zip(SPINDLES * rate, SLOW_WAVES * rate, strict=True):
        values[spindle:][:rate] += 20 * np.sin(2 * np.pi * 13 * second) * np.sin(np.pi * second)
        values[slow_wave:][:rate] -= 80 * np.sin(2 * np.pi * second)
    return values


def stages_file(folder, stages):
    path = folder / "stages.txt"
    path.write_text("".join(f"{stage}\n" for stage in stages))
    return path
