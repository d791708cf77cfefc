"""`--score`: what YASA gets, what is stored, and what is kept."""

import json
import os
import shutil
import subprocess
import sys
import warnings

import numpy as np
import polars as pl
import pytest
import tomllib
from conftest import ROOT
from nights import LABELS, measured, simulate, stages_file
from synthetic import background, save
from viewing import edits_of

# These take the places of YASA and MNE, which are slow to start. The first notes what it gets.
STAND_INS = {
    "lightgbm.py": "",
    "mne.py": """
from types import SimpleNamespace
create_info = lambda names, rate, types: (names, rate)
io = SimpleNamespace(RawArray=lambda volts, info, verbose: (volts, *info))
""",
    "yasa.py": """
import numpy as np, pathlib, types
__version__ = "9.9"
class SleepStaging:
    def __init__(self, raw, **names):
        self.volts, channels, rate = raw
        assert rate == 100 and channels == list(names.values())
        folder = pathlib.Path(__file__).parent
        np.save(folder / f"{len(list(folder.glob('*.npy')))}.npy", self.volts)
    def predict(self):
        return types.SimpleNamespace(hypno=["WAKE"] + ["N2"] * (self.volts.shape[1] // 3000 - 1))
""",
}


@pytest.fixture
def wheel(tmp_path):
    """Runs the wheel's meower-analyze with the stand-ins."""
    folder = tmp_path / "modules"
    folder.mkdir()
    for name, text in STAND_INS.items():
        (folder / name).write_text(text)

    def run(_, *arguments, status=0):
        script = "import sys, meower_eeg._commands as commands; sys.exit(commands.analyze())"
        variables = os.environ | {"PYTHONPATH": f"{folder}{os.pathsep}{ROOT / 'python'}"}
        command = [sys.executable, "-c", script, *map(str, arguments)]
        done = subprocess.run(command, env=variables, capture_output=True, encoding="utf-8")
        assert done.returncode == status, done.stderr
        return done

    run.folder = folder
    run.given = lambda: [1e6 * np.load(path) for path in sorted(folder.glob("*.npy"))]
    return run


@pytest.fixture
def nap(tmp_path):
    path = tmp_path / "study" / "nap.bdf"
    save(path, background(360, 100, 1), 100, ["C3"])
    return path


def stored(path):
    markers = tomllib.loads(edits_of(path).read_text())["marker"]
    return [(own["text"], own["duration"], own.get("model_labelled")) for own in markers]


def test_without_the_extra_it_says_how_to_get_it(run, wheel, nap):
    said = run("meower-analyze", "sleep", nap, "--score", status=1).stderr
    assert 'pip install ".[sleep]"' in said
    (wheel.folder / "yasa.py").write_text("raise ImportError('No module named yasa')")
    assert 'pip install "meower-eeg[sleep]"' in wheel("", "sleep", nap, "--score", status=1).stderr
    assert list(nap.parent.iterdir()) == [nap]


def test_it_picks_a_live_central_channel_an_eye_and_the_chin(wheel, tmp_path):
    labels = ["Fp1", "EMG leg", "C4", "EEG C3-M2", "ROC", "LOC", "Chin", "ECG"]
    values = np.outer(np.arange(1, 9), np.sin(2 * np.pi * np.arange(72_000) / 200)) * 10
    values[2] = 0
    save(tmp_path / "psg.bdf", values, 200, labels)
    _, part = measured(wheel, tmp_path, tmp_path / "psg.bdf", "--score", "--bandpass", "5-30")
    assert wheel.given()[0][:, 1025] == pytest.approx([40, 60, 70], abs=0.1)
    assert "scored_off_centre" not in part["codes"]
    _, part = measured(wheel, tmp_path, tmp_path / "psg.bdf", "--rescore", "--channels", "Fp1")
    assert "scored_off_centre" in part["codes"]


def test_a_capture_goes_over_as_electrode_minus_reference_and_gaps_get_no_stage(
    run, wheel, tmp_path
):
    capture, _, truth = simulate(run, tmp_path, "30m", "--outage", "58+64s")
    flags = ["--score", "--no-edits", "--sign", "recorded", "--channels", LABELS]
    _, part = measured(wheel, tmp_path, capture, *flags)
    assert "stages_not_stored" in part["codes"] and not edits_of(capture).exists()
    assert [span["start_s"] for span in part["hypnogram"]] == [0, 30, 120]
    waves = pl.read_csv(truth).filter(text="slow_wave")
    trough, crest = (
        wheel.given()[0][0, (100 * (waves["onset_s"] + share * waves["duration_s"])).cast(int)]
        for share in (0.25, 0.75)
    )
    assert np.mean(crest - trough) == pytest.approx(0.9 * waves["amplitude_uv"].mean(), rel=0.1)


def test_stages_are_the_models_and_replace_none_unasked(run, wheel, nap, tmp_path):
    run("meower-convert", "edit", nap, "--events", stages_file(tmp_path, ["N1"] * 4))
    before = edits_of(nap).read_bytes()
    _, part = measured(wheel, tmp_path, nap, "--score")
    assert "stages_kept" in part["codes"] and part["model_labelled"] == 0
    assert edits_of(nap).read_bytes() == before and wheel.given() == []
    _, scored = measured(wheel, tmp_path, nap, "--rescore")
    assert stored(nap) == [("W", 30, "YASA 9.9"), ("N2", 330, "YASA 9.9")]
    _, later = measured(run, tmp_path, nap)
    assert later["hypnogram"] == scored["hypnogram"] and later["model_labelled"] == 1
    # A person's stages lie on top of the model's.
    _, mixed = measured(run, tmp_path, nap, "--events", stages_file(tmp_path, ["N3"] * 3))
    assert mixed["statistics"]["stage_min"]["N3"] == 1.5 and mixed["model_labelled"] == 0.75


def test_a_batch_scores_each_night_once_and_is_then_up_to_date(wheel, nap, tmp_path):
    save(nap.with_name("short.bdf"), background(60, 100, 1), 100, ["C3"])
    results = tmp_path / "results"
    command = ["batch", nap.parent, "-o", results, "--outputs", "bands,sleep", "--score", "--json"]
    assert "too short to score" in wheel("", *command).stdout + (results / "index.html").read_text()
    night = pl.read_parquet(results / "sleep_summary").filter(pl.col("channel").is_null())
    assert night["session", "n2_min", "model_labelled"].rows() == [("nap.bdf", 5.5, 1)]
    assert "N2" in pl.read_parquet(results / "bands")["condition"]
    times = {path: path.stat().st_mtime_ns for path in results.glob("*/*.parquet")}
    assert json.loads(wheel("", *command).stdout)["sessions"]
    assert {path: path.stat().st_mtime_ns for path in times} == times and len(wheel.given()) == 1


def scored_in_python(path, **options):
    """Gives the recording, and the stage of each epoch."""
    pytest.importorskip("yasa")
    import meower_eeg

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        night = meower_eeg.open(path, **options)
        spans = night.sleep(score=True).summary["parts"][0]["hypnogram"]
    epochs = [round((span["end_s"] - span["start_s"]) / 30) for span in spans]
    return night, np.repeat([span["stage"] for span in spans], epochs)


@pytest.mark.filterwarnings("ignore")
def test_the_stages_are_yasas_own(run, tmp_path):
    capture, stages, _ = simulate(run, tmp_path, "90m")
    night, ours = scored_in_python(capture, channels=LABELS)
    import mne
    import yasa

    run("meower-convert", "to-bdf", capture, "--channels", LABELS)
    raw = mne.io.read_raw_bdf(capture.with_suffix(".bdf"), verbose=False)
    theirs = yasa.SleepStaging(raw, "C3", eog_name="EOG", emg_name="EMG").predict().hypno
    theirs = theirs.astype(str).replace("WAKE", "W").to_numpy()
    true = stages.read_text().split()
    print(
        "as YASA, as true:",
        np.mean(ours == theirs[: len(ours)]),
        np.mean(ours == true[: len(ours)]),
    )
    assert len(ours) >= 179 and np.mean(ours == theirs[: len(ours)]) >= 0.95
    assert np.mean(ours == true[: len(ours)]) > 0.7
    assert "N2" in {marker.text for marker in night.markers}
    assert night.sleep().summary["parts"][0]["model_labelled"] == 1


@pytest.mark.parametrize("name", ["dreams1", "dreams4", "dreams7", "wake4001", "wake4011"])
def test_real_stages_are_yasas_own(corpus, tmp_path, name):
    _, ours = scored_in_python(shutil.copy(corpus / "sleep" / f"{name}.edf", tmp_path))
    chances = pl.read_csv(corpus / "sleep" / "yasa" / f"{name}.proba.csv").drop("Epoch")
    theirs = np.array(["W", *chances.columns[1:]])[chances.to_numpy().argmax(axis=1)]
    print(name, np.mean(ours == theirs), np.mean(ours == "W"))
    assert np.mean(ours == theirs) >= 0.95
