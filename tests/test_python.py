"""The Python module against the commands, MNE and the table libraries."""

import doctest
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings

import duckdb
import mne
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import ROOT
from rig import wait_for

import meower_eeg

WITH_MODULE = {**os.environ, "PYTHONPATH": str(ROOT / "python")}


@pytest.fixture(scope="module")
def capture(run, tmp_path_factory):
    path = tmp_path_factory.mktemp("python") / "a.mcap"
    flags = ["--labels", "O1,Cz,EMG,ECG", "--biosignals", "--oddball", "1s", "--loss", "1%"]
    run("meower-sim", "--write", path, "--duration", "90", *flags)
    run("meower-convert", "edit", path, "--bad", "Cz")
    return path


@pytest.fixture(autouse=True)
def quiet():
    warnings.simplefilter("ignore", meower_eeg.RecordingWarning)


def test_read_gives_the_commands_values_and_nan_for_loss(run, capture, tmp_path):
    flags = ["--bandpass", "1-40", "--start", "10", "--channels", "ECG,O1"]
    run("meower-convert", "to-parquet", capture, "-o", tmp_path / "a.parquet", *flags)
    table = pl.read_parquet(tmp_path / "a.parquet")
    recording = meower_eeg.open(
        capture, bandpass=(1, 40), start=np.int64(10), channels=["ECG", "O1"]
    )
    values = recording.read()
    received = np.flatnonzero(~np.isnan(values[0]))
    assert recording.gaps and list(received + 2500) == list(table["sample"])
    np.testing.assert_allclose(values[:, received].T, table["ECG", "O1"], rtol=2e-7)
    np.testing.assert_array_equal(recording.read(3000, 10**9, "O1"), values[1:, 500:])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(recording)).read(), values)
    with pytest.raises(IndexError, match="samples 2500 to"):
        recording.read(0, 10)


@pytest.mark.parametrize("measure", ["bands", "heart", "muscle", "evoked"])
def test_tables_equal_the_commands(run, capture, tmp_path, measure):
    done = run("meower-analyze", measure, capture, "-o", tmp_path / "a.parquet", "--json")
    expected, table = (
        pl.read_parquet(tmp_path / "a.parquet"),
        getattr(meower_eeg.open(capture), measure)(),
    )
    assert pl.DataFrame(table).equals(expected) and expected.height
    # Warnings name keywords here and flags there, so it is the notices that are equal.
    printed = json.loads(done.stdout)
    assert len(table.summary.pop("warnings")) == len(printed["warnings"])
    assert "notices" in table.summary and table.summary.items() <= printed.items()
    assert pd.DataFrame.from_arrow(table).shape == expected.shape
    assert duckdb.from_arrow(table).count("*").fetchall() == [(len(table),)]
    first, second = (pa.table(table).columns[-1].chunks[-1].buffers()[1].address for _ in "ab")
    assert first == second


def test_the_raw_reads_on_demand_and_equals_a_bdf(capture, tmp_path):
    recording = meower_eeg.open(capture, start=5)
    raw, (path,) = recording.to_mne(), recording.to_bdf(tmp_path / "a.bdf")
    other = mne.io.read_raw_bdf(path)
    assert (
        not raw.preload and raw.info["bads"] == ["Cz"] and raw.info["meas_date"] == recording.start
    )
    assert raw.get_channel_types()[:4] == ["eeg", "eeg", "emg", "ecg"]
    assert raw.info["chs"][0]["loc"][1] < -0.05
    piece = raw.copy().pick(["ECG", "O1"]).crop(10, 20).get_data()
    np.testing.assert_allclose(piece, other.get_data(["ECG", "O1"], 2500, 5001), atol=3e-8)
    for text in ["target", "BAD_gap"]:
        ours, theirs = (
            it.annotations.onset[it.annotations.description == text] for it in (raw, other)
        )
        assert len(ours)
        np.testing.assert_allclose(ours, theirs, atol=1e-4)
    averaged = raw.copy().set_eeg_reference(projection=True).apply_proj()
    np.testing.assert_allclose(
        averaged.get_data("eeg", 0, 99)[[0, *range(2, 14)]].sum(0), 0, atol=1e-12
    )


def test_the_filters_on_an_array_give_what_a_board_sent(run, tmp_path):
    def counts(name):
        (path,) = meower_eeg.open(ROOT / "datasets" / name).to_parquet(
            tmp_path / f"{name}.parquet", units="counts"
        )
        return pl.read_parquet(path).select(pl.selectors.matches("^[FCPOT]")).to_numpy().T

    raw, sent = counts("eyes.mcap"), counts("eyes-board-filters.mcap")
    np.testing.assert_array_equal(meower_eeg.board_filters(raw, 250)[:, :2500], sent)
    np.testing.assert_array_equal(meower_eeg.board_filters(list(raw[3]), 250)[:2500], sent[3])
    for wrong, rate in [([0.5], 250), ([2**23], 250), ([1], 300)]:
        with pytest.raises(meower_eeg.Error):
            meower_eeg.board_filters(wrong, rate)


def test_errors_name_the_cause_and_warnings_point_at_the_caller(capture, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        meower_eeg.open(tmp_path / "absent")
    with pytest.raises(meower_eeg.OptionError, match="did you mean `bandpass`"):
        meower_eeg.open(capture, band_pass="1-40")
    table = tmp_path / "a.csv"
    table.write_text("C3\n" + "1e-5\n-2e-5\n" * 500)
    with pytest.raises(meower_eeg.RecordingError, match="give it with `rate`"):
        meower_eeg.open(table)
    with pytest.warns(meower_eeg.RecordingWarning, match="assumed volts") as told:
        recording = meower_eeg.open(table, rate=100)
    assert told[0].filename == __file__
    assert "unit_assumed" in [warning.message.code for warning in told]
    assert recording.report() == tmp_path / "a.report.html"
    with pytest.raises(FileExistsError, match=r"add `force` to replace it, .* with `path`"):
        recording.report()
    with pytest.raises(meower_eeg.RecordingError):
        recording.to_csv(table, force=True)


def test_other_threads_run_and_ctrl_c_leaves_no_file(run, tmp_path):
    path = tmp_path / "long.mcap"
    run("meower-sim", "--write", path, "--duration", "5m", "--rate", 4000, "--loss", "30%")
    recording = meower_eeg.open(path, bandpass=(1, 40))

    def interrupt():
        wait_for(lambda: len(list(tmp_path.iterdir())) > 1)
        os.kill(os.getpid(), signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        recording.to_csv()
    signal.signal(signal.SIGINT, handler)
    wait_for(lambda: list(tmp_path.iterdir()) == [path])


def test_a_command_runs_inside_python_and_ends_well_on_ctrl_c(rig):
    script = "import sys, meower_eeg._commands as c; sys.exit('numpy' in sys.modules or c.rec())"
    command = [sys.executable, "-c", script, "--simulate", "--json", "-o", rig.capture]
    with subprocess.Popen(
        command,
        env=WITH_MODULE,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as recorder:
        next(line for line in recorder.stderr if b"connected" in line)
        recorder.send_signal(signal.SIGINT)
        assert json.loads(recorder.communicate()[0])["frames"] > 0 and recorder.returncode == 0
    assert (
        subprocess.run([*command[:3], "--nothing"], env=WITH_MODULE, capture_output=True).returncode
        == 2
    )


@pytest.mark.parametrize("name", ["", "._recording", "._table", "._filters"])
def test_the_examples_in_docstrings_hold(name, monkeypatch):
    monkeypatch.chdir(ROOT / "datasets")
    failed, attempted = doctest.testmod(sys.modules["meower_eeg" + name])
    assert attempted and not failed
