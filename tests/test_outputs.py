"""No output replaces what its command reads, or shows a private file to others."""

import os
import shutil
import stat
import sys

import pytest
from conftest import ROOT

LOG = "onset\tduration\ttrial_type\tresponse_time\n1\t0\tgo\t0.41\n"
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no permission bits")


@pytest.fixture
def capture(tmp_path):
    before = os.umask(0o022)
    yield shutil.copyfile(ROOT / "datasets" / "study" / "sim01.mcap", tmp_path / "a.mcap")
    os.umask(before)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize(
    "command",
    [
        ["meower-convert", "to-csv"],
        ["meower-convert", "to-edf"],
        ["meower-analyze", "bands"],
        ["meower-analyze", "evoked"],
        ["meower-analyze", "report"],
    ],
)
def test_force_never_replaces_the_events(run, capture, command):
    log = capture.with_suffix(".csv")
    log.write_text(LOG)
    done = run(*command, capture, "--events", "{name}.csv", "-o", log, "--force", status=1)
    assert "an input" in done.stderr and log.read_text() == LOG


def test_force_never_replaces_curated_events_in_a_dataset(run, capture, tmp_path):
    log = tmp_path / "bids" / "sub-1" / "eeg" / "sub-1_task-a_events.tsv"
    log.parent.mkdir(parents=True)
    log.write_text(LOG)
    flags = ["--subject", "1", "--task", "a", "--events", log, "--force"]
    done = run("meower-convert", "to-bids", capture, "-o", tmp_path / "bids", *flags, status=1)
    assert "an input" in done.stderr and log.read_text() == LOG


@pytest.mark.parametrize("command", [["to-csv"], ["to-bdf", "--no-edits"], ["pack"], ["repair"]])
def test_force_never_replaces_the_edits(run, capture, command):
    run("meower-convert", "edit", capture, "--bad", "O1")
    edits = capture.with_name("a.mcap.edits.toml")
    before = edits.read_text()
    run("meower-convert", *command, capture, "-o", edits, "--force", status=1)
    assert edits.read_text() == before


@on_unix
def test_whatever_is_made_of_a_private_recording_is_private(run, capture, tmp_path):
    run("meower-convert", "edit", capture, "--bad", "O1")
    run("meower-convert", "to-edf", capture)
    assert mode(capture.with_suffix(".edf")) == 0o644
    for path in tmp_path.iterdir():
        path.chmod(0o600)
    run("meower-convert", "pack", capture, "-o", tmp_path / "b.mcapz")
    run("meower-convert", "unpack", tmp_path / "b.mcapz", "-o", tmp_path / "c.mcap")
    run("meower-convert", "repair", capture, "-o", tmp_path / "d.mcap")
    run("meower-convert", "to-bdf", capture)
    run("meower-analyze", "report", capture)
    assert [mode(path) for path in tmp_path.iterdir()] == [0o600] * 11


@on_unix
def test_a_replaced_file_keeps_its_permissions_and_its_link(run, capture, tmp_path):
    def add(subject):
        run("meower-convert", "to-bids", capture, "-o", root, "--subject", subject, "--task", "a")

    root = tmp_path / "bids"
    add("1")
    listed = root / "participants.tsv"
    master = listed.rename(tmp_path / "master.tsv")
    listed.symlink_to(master)
    master.chmod(0o640)
    add("2")
    assert listed.is_symlink() and mode(master) == 0o640 and "sub-2" in master.read_text()
