"""What an editor and mypy know of the Python module."""

import os
import re
import runpy
import subprocess
import sys
import types
import typing
import warnings

import pytest
from conftest import ROOT

import meower_eeg
from meower_eeg import _measures, summaries

MEASURES = [name for name in vars(_measures.Measures) if not name.startswith("_")]

PROGRAM = """\
from datetime import timedelta
from pathlib import Path

import meower_eeg
from meower_eeg.options import Options

shared: Options = {"filters": "firmware", "mains": 50, "events": [Path("a.csv")]}
night = meower_eeg.open("a.mcap", **shared)
night = meower_eeg.open("a.mcap", bandpass=(0.5, 40), notch=True, types={"CH15": "ecg"}, end=None)
night.bands(epoch=timedelta(seconds=30), start="5m", bands={"slow": (0.5, 2)}, detrend="linear")
night.muscle(window=0.25, threshold=20)
night.report(markers=["target"], epoch=2, force=True)
night.to_edf("a.edf", resample=125, range=(-100, 400))
night.to_bids("study", subject="01", task="rest", run=2)
table: meower_eeg.Table = night.spectrum()
live = meower_eeg.record("a.mcap", simulate=True, device="cyton", gain={"O1": 6}, lsl=True)
live.window("2s", bandpass=(1, 40), notch=True)
meower_eeg.follow(Path("a.mcap"), marker_port=5005).bands(2, bands={"alpha": (8, 13)})
rmssd: float | None = night.heart().summary["parts"][0]["channels"][0]["rmssd_ms"]

meower_eeg.open("a.mcap", band_pass="1-40")  # call-arg
meower_eeg.open("a.mcap", resample="fast")  # arg-type
meower_eeg.open("a.mcap", sign="upside down")  # arg-type
meower_eeg.record("a.mcap", simulated=True)  # call-arg
meower_eeg.record("a.mcap", device="muse")  # arg-type
live.window("2s", start=1)  # call-arg
night.heart(epoch=2)  # call-arg
night.to_csv(range=500)  # call-arg
night.to_bids("study", subject="01")  # call-arg
night.heart().summary["parts"][0]["markers"]  # typeddict-item
verdict: int = night.bands().summary["verdict"]  # assignment
"""


def test_the_generated_files_are_current():
    files = runpy.run_path(str(ROOT / "python" / "generate.py"))["files"]()
    stale = [path.name for path, text in files.items() if path.read_text("utf-8") != text]
    assert files and not stale, "run python/generate.py"


def test_mypy_takes_right_keywords_and_rejects_wrong_ones(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    flags = ["--strict", "--ignore-missing-imports", "--python-version", "3.10"]
    # Nothing here needs the types of NumPy or MNE, which take long to read.
    flags += ["--no-site-packages", "--follow-imports", "silent"]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *flags, "program.py"],
        cwd=tmp_path,
        env={**os.environ, "MYPYPATH": str(ROOT / "python")},
        capture_output=True,
        text=True,
    )
    found = re.findall(r"^program.py:(\d+): error: .*\[([\w-]+)\]$", done.stdout, re.MULTILINE)
    lines = enumerate(PROGRAM.splitlines(), 1)
    expected = [(str(number), line.split("# ")[1]) for number, line in lines if "# " in line]
    assert found == expected, done.stdout + done.stderr


def fits(value, kind):
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return any(fits(value, option) for option in arguments)
    if origin is typing.Literal:
        return value in arguments
    if origin is list:
        return isinstance(value, list) and all(fits(item, *arguments) for item in value)
    if origin is dict:
        return isinstance(value, dict) and all(fits(item, arguments[1]) for item in value.values())
    if typing.is_typeddict(kind) and isinstance(value, dict):
        fields = typing.get_type_hints(kind)
        assert kind.__required_keys__ <= value.keys() <= fields.keys(), kind
        for name, item in value.items():
            assert fits(item, fields[name]), f"{kind.__name__}.{name} is {item!r}"
        return True
    return type(value) is kind


@pytest.fixture(scope="module")
def recording(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("types") / "a.mcap"
    flags = ["--labels", "O1,Cz,EMG,ECG", "--biosignals", "--oddball", "1s", "--loss", "1%"]
    run("meower-sim", "--write", path, "--duration", "60", *flags)
    with pytest.warns(meower_eeg.RecordingWarning):
        return meower_eeg.open(path, settled=True)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_real_summary_has_its_type(recording, measure):
    annotation = getattr(recording, measure).__annotations__["return"]
    typed = re.search(r"summaries\.(\w+)", annotation)
    if not typed:
        pytest.skip("summaries.py has no class for it")
    warnings.simplefilter("ignore", meower_eeg.RecordingWarning)
    options = {"stage_codes": "standard=N2,target=REM"} if measure == "sleep" else {}
    summary = getattr(recording, measure)(**options).summary
    assert summary["parts"] and summary["notices"]
    assert fits(summary, getattr(summaries, typed[1]))
