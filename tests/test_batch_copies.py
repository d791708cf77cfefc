"""A batch counts each recording once, however many files hold it."""

import json
import shutil

import edfio
import mne
import numpy as np
import polars as pl
import pytest
from synthetic import eeg, save


@pytest.fixture
def study(run, tmp_path):
    """Two simulated captures of one start and one length, which differ only in their samples."""
    for seed, subject in enumerate(["S01", "S02"]):
        (tmp_path / "study" / subject).mkdir(parents=True)
        capture = tmp_path / "study" / subject / "rest.mcap"
        run("meower-sim", "--write", capture, "--duration", "20s", "--seed", seed + 1)
    return tmp_path / "study"


@pytest.fixture
def batch(run, tmp_path):
    def run_batch(*flags):
        results = tmp_path / "results"
        done = run("meower-analyze", "batch", tmp_path / "study", "-o", results, "--json", *flags)
        outcome = json.loads(done.stdout)
        sessions = [it["session"] for it in outcome["sessions"]]
        assert sorted(set(pl.read_parquet(results / "bands")["session"])) == sessions
        return sessions, {it["file"]: it["same_as"] for it in outcome["copies"]}

    return run_batch


CAPTURES = ["S01/rest.mcap", "S02/rest.mcap"]


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--filters", "firmware", "--settled"],
        ["--bandpass", "1-40", "--resample", "125", "--reference", "average", "--invert"],
        ["--bandpass", "5-30"],
        ["--montage", "1-2,3-4"],
        ["--start", "6s", "--end", "14s", "--channels", "CH5,CH2", "--anonymize"],
    ],
)
def test_conversions_count_as_their_capture(run, study, batch, flags):
    for kind in ["edf", "bdf", "csv", "parquet", "xdf"]:
        run("meower-convert", f"to-{kind}", study / CAPTURES[0], *flags)
    labels = ["--subject", "02", "--task", "rest"]
    run("meower-convert", "to-bids", study / CAPTURES[1], "-o", study / "bids", *labels, *flags)
    for _ in range(2):
        sessions, copies = batch()
        assert sessions == CAPTURES
        assert sorted(copies.values()) == CAPTURES[:1] * 5 + CAPTURES[1:]


def test_a_conversion_that_states_no_source_is_known_by_its_samples(run, study, batch, tmp_path):
    run("meower-convert", "to-bdf", study / CAPTURES[0], "-o", tmp_path / "a.bdf")
    raw = mne.io.read_raw_bdf(tmp_path / "a.bdf", preload=True, verbose="error")
    raw.filter(1, 40, verbose="error").resample(100, verbose="error")
    signals = [
        edfio.EdfSignal(values * 1e6, 100, label=label, physical_dimension="uV")
        for label, values in zip(raw.ch_names, raw.get_data()[:, :1900], strict=True)
    ]
    for subject in ["S01", "S02"]:
        edfio.Edf(signals).write(study / subject / "rest.edf")
    sessions, copies = batch()
    assert sessions == CAPTURES and set(copies.values()) == {CAPTURES[0]}


def test_another_recording_with_a_captures_name_and_time_counts(run, study, batch, tmp_path):
    run("meower-sim", "--write", tmp_path / "other.mcap", "--duration", "20s", "--seed", "3")
    run("meower-convert", "to-edf", tmp_path / "other.mcap", "-o", study / "S01/rest.edf")
    run("meower-convert", "to-csv", tmp_path / "other.mcap", "-o", study / "S01/rest.csv")
    sessions, copies = batch()
    assert len(sessions) == 3 and len(copies) == 1


def test_excerpts_of_a_capture_that_is_not_there_each_count(run, study, batch):
    for name, start, end in [("rest", "0", "9"), ("rest-late", "10", "19")]:
        flags = ["--start", start, "--end", end, "-o", study / f"S01/{name}.edf"]
        run("meower-convert", "to-edf", study / CAPTURES[0], *flags)
    assert batch()[0] == CAPTURES
    assert batch("--extensions", "edf")[0] == ["S01/rest-late.edf", "S01/rest.edf"]
    assert batch()[0] == CAPTURES


def test_a_conversion_takes_over_when_its_capture_is_archived(run, study, batch):
    run("meower-convert", "to-csv", study / CAPTURES[0])
    run(
        "meower-convert", "to-bdf", study / CAPTURES[1], "-o", study / "two.bdf", "--montage", "1-2"
    )
    assert batch()[0] == CAPTURES
    for capture in CAPTURES:
        (study / capture).unlink()
    for _ in range(2):
        assert batch()[0] == ["S01/rest.csv", "two.bdf"]


def test_links_backups_and_repaired_captures_count_once(run, study, batch):
    (study / "A latest").symlink_to("S02")
    shutil.copytree(study / "S01", study / "backup/S01")
    shutil.copy(study / CAPTURES[0], study / "S01/rest (1).mcap")
    run("meower-convert", "repair", study / CAPTURES[0])
    sessions, copies = batch()
    assert sessions == CAPTURES and len(copies) == 4


def test_a_session_that_the_openbci_gui_saved_twice_is_one(batch, tmp_path):
    folder = tmp_path / "study/OpenBCISession_rest"
    folder.mkdir(parents=True)
    header = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
    header += "%Board = OpenBCI_GUI$BoardCytonSerial\nSample Index, "
    names = [f"EXG Channel {at}" for at in range(8)] + [f"Accel Channel {at}" for at in range(3)]
    names += ["Other"] * 7 + [f"Analog Channel {at}" for at in range(3)]
    header += ", ".join([*names, "Timestamp", "Marker Channel"])
    for take in range(2):
        rows = np.zeros((1500, 24))
        rows[:, 0] = np.arange(1500) % 256
        rows[:, 1:9] = eeg(6, channels=8, seed=take).T
        rows[:, 22] = 1.7e9 + 60 * take + np.arange(1500) / 250
        np.savetxt(folder / f"BrainFlow-RAW_rest_{take}.csv", rows, "%.6f", "\t")
        text = folder / f"OpenBCI-RAW-{take}.txt"
        np.savetxt(text, rows[7:], "%.6f", ", ", header=header, comments="")
    assert batch()[0] == [f"OpenBCISession_rest/OpenBCI-RAW-{take}.txt" for take in range(2)]


def test_equal_files_of_two_subjects_are_named(run, tmp_path):
    for subject in ["ana", "ben"]:
        save(tmp_path / "study" / subject / "rest.bdf", eeg(8))
    done = run("meower-analyze", "batch", tmp_path / "study", "-o", tmp_path / "results")
    assert "the same bytes" in done.stderr and "ben/rest.bdf and ana/rest.bdf" in done.stderr


def test_real_recordings_are_told_apart(run, corpus, tmp_path):
    for folder in ["cleaning", "study"]:
        done = run(
            "meower-analyze", "batch", corpus / folder, "-o", tmp_path, "--dry-run", "--json"
        )
        assert json.loads(done.stdout)["copies"] == []
