"""Recordings and tables in other processes."""

import multiprocessing
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest
from conftest import ROOT
from test_python import WITH_MODULE

import meower_eeg

STUDY = ROOT / "datasets" / "study"
FORKS_BESIDE_A_READER = """
import os, signal, sys, threading, time
import meower_eeg

recording = meower_eeg.open(sys.argv[1], bandpass="1-40")
expected = recording.read()

def read_for_ever():
    while True:
        recording.read()

for _ in range(2):
    threading.Thread(target=read_for_ever, daemon=True).start()
for _ in range(40):
    time.sleep(0.005)
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(int((recording.read() != expected).any()))
    if os.waitpid(child, 0)[1]:
        os._exit(1)
os._exit(0)
"""


@pytest.fixture
def capture(tmp_path):
    return shutil.copyfile(STUDY / "sim01.mcap", tmp_path / "a.mcap")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_a_child_reads_though_a_thread_of_its_parent_was_reading(run, tmp_path):
    path = tmp_path / "a.mcap"
    run("meower-sim", "--write", path, "--duration", "4m")
    run("meower-convert", "pack", path)
    command = [sys.executable, "-c", FORKS_BESIDE_A_READER, path.with_suffix(".mcapz")]
    subprocess.run(command, env=WITH_MODULE, check=True, timeout=300)


def test_a_worker_returns_a_table(capture):
    recording = meower_eeg.open(capture)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        table = pool.apply(meower_eeg.Recording.bands, [recording])
    own = recording.bands()
    assert len(table) > 0 and pa.table(table).equals(pa.table(own), check_metadata=True)
    assert table.summary == own.summary


def test_a_replaced_file_is_never_taken_for_the_recording(capture):
    recording = meower_eeg.open(capture)
    values = recording.read()
    shutil.copyfile(STUDY / "sim02.mcap", capture.with_stem("b")).replace(capture)
    np.testing.assert_array_equal(recording.read(), values)
    copy = pickle.loads(pickle.dumps(recording))
    for work in [copy.read, copy.bands, recording.to_edf, lambda: recording.bands(bad="O1")]:
        with pytest.raises(meower_eeg.RecordingError, match="has been replaced"):
            work()


def test_a_copy_does_not_apply_edits_that_its_original_lacks(run, capture):
    pickled = pickle.dumps(meower_eeg.open(capture))
    run("meower-convert", "edit", capture, "--bad", "O1")
    with pytest.raises(meower_eeg.RecordingError, match="edits or events have changed"):
        pickle.loads(pickled).read()


@pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
def test_a_capture_that_has_grown_is_still_the_same(capture):
    whole = capture.read_bytes()
    capture.write_bytes(whole[:200_000])
    recording = meower_eeg.open(capture)
    capture.write_bytes(whole)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(recording)).read(), recording.read())
