"""to-bids, against the official validator and MNE-BIDS."""

import json
import subprocess
import sys
from pathlib import Path

import mne_bids
import numpy as np
import pytest
from traffic import START, STEP, Run, eeg_counts, write_capture

MARKERS = [(100, "eyes closed"), (700, "tab\there, Participant")]


@pytest.fixture
def board():
    return Run(eeg_counts(1100), lost=(60,), markers=MARKERS)


@pytest.fixture
def add(run, tmp_path, board):
    labels = ["Fp1", "O2", "ECG"]
    capture = write_capture(tmp_path / "s.mcap", board, labels=labels, subject="Participant")

    def add(*flags, status=0):
        root = tmp_path / "study"
        run(
            "meower-convert",
            "to-bids",
            capture,
            "-o",
            root,
            "--task",
            "rest",
            *flags,
            status=status,
        )
        return root

    return add


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_the_validator_finds_no_error(add):
    add("--subject", "01", "--session", "a")
    add("--subject", "01", "--session", "a", "--run", "2", "--filters", "firmware", "--mains", "50")
    root = add("--subject", "02", "--session", "b", "--anonymize", "--reference", "average")
    validator = Path(sys.executable).with_name("bids-validator-deno")
    done = subprocess.run([validator, root, "--format", "json"], capture_output=True, check=False)
    result = json.loads(done.stdout)
    assert [issue for issue in result["issues"]["issues"] if issue["severity"] == "error"] == []
    assert sorted(result["summary"]["subjects"]) == ["01", "02"]


def test_mne_bids_reads_the_samples_and_events_back(add, board):
    path = mne_bids.BIDSPath(subject="01", task="rest", datatype="eeg", root=add("--subject", "01"))
    raw = mne_bids.read_raw_bids(path, verbose="error")
    counts = (raw.get_data().T * 1e6 / STEP).round()
    assert (counts[board.received] == board.counts[board.received]).all()
    assert raw.get_channel_types()[:4] == ["eeg", "eeg", "ecg", "eeg"]
    assert abs((raw.info["meas_date"] - START).total_seconds()) < 1e-3
    notes = raw.annotations
    spans = np.column_stack([notes.onset, notes.duration]) * 250
    assert dict(zip(notes.description, spans.round().tolist(), strict=True)) == {
        "BAD_not_signal": [0, 3],
        "eyes closed": [100, 0],
        "BAD_gap": [300, 5],
        "tab here, Participant": [700, 0],
        "BAD_padding": [1100, 150],
    }


def test_what_is_there_is_not_harmed(add):
    root = add("--subject", "01")
    participants = "\ufeffparticipant_id\tage\tnote\r\nsub-01\t31\tgröße".encode()
    (root / "participants.tsv").write_bytes(participants)
    (root / "README").write_text("Our study")
    before = contents(root)
    add("--subject", "01", status=1)
    assert contents(root) == before
    add("--subject", "01", "--force")
    assert contents(root) == before
    add("--subject", "sub-02")
    before[root / "participants.tsv"] += b"\r\nsub-02\tn/a\tn/a\r\n"
    assert before.items() <= contents(root).items()


def test_anonymize_leaves_no_name_and_no_true_date(add):
    for path, content in contents(add("--subject", "01", "--anonymize")).items():
        text = content[:4608] if path.suffix == ".bdf" else content
        assert b"Participant" not in content and b"2026" not in text and b"14.03.26" not in text
