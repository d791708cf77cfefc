"""to-bids, against the official validator and MNE-BIDS."""

import json
import subprocess
import sys
from pathlib import Path

import mne_bids
import numpy as np
import pytest
from edf_files import Signal, alpha, write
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


def validator_errors(root):
    validator = Path(sys.executable).with_name("bids-validator-deno")
    done = subprocess.run([validator, root, "--format", "json"], capture_output=True, check=False)
    result = json.loads(done.stdout)
    assert sorted(result["summary"]["subjects"]) == sorted(it.name[4:] for it in root.glob("sub-*"))
    return [issue for issue in result["issues"]["issues"] if issue["severity"] == "error"]


def test_the_validator_finds_no_error(add):
    add("--subject", "01", "--session", "a")
    add("--subject", "01", "--session", "a", "--run", "2", "--filters", "firmware", "--mains", "50")
    root = add("--subject", "02", "--session", "b", "--anonymize", "--reference", "average")
    assert validator_errors(root) == []


def test_mne_bids_reads_the_samples_and_events_back(add, board):
    path = mne_bids.BIDSPath(subject="01", task="rest", datatype="eeg", root=add("--subject", "01"))
    raw = mne_bids.read_raw_bids(path, verbose="error")
    counts = (raw.get_data().T * -1e6 / STEP).round()
    assert (counts[board.received] == board.counts[board.received])[3:].all()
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


def test_the_label_takes_the_place_of_the_name(run, add, tmp_path):
    source = write(tmp_path / "a.edf", [Signal("C3", alpha())], patient="P7 F 03-APR-1990 Ana_Diaz")
    run(
        "meower-convert",
        "to-bids",
        source,
        "-o",
        add("--subject", "01"),
        "--subject",
        "02",
        "--task",
        "rest",
    )
    fields = [bdf.read_bytes()[8:88].strip() for bdf in sorted((tmp_path / "study").rglob("*.bdf"))]
    assert fields == [b"01 X X X", b"02 F 03-APR-1990 X"]


def test_labels_that_differ_only_in_case_are_refused(run, add, tmp_path):
    root = add("--subject", "ab", "--session", "pre")
    before = sorted(root.rglob("*"))
    for subject, session, task in [("AB", "a", "rest"), ("c", "Pre", "rest"), ("c", "a", "Rest")]:
        flags = ["-o", root, "--subject", subject, "--session", session, "--task", task]
        done = run("meower-convert", "to-bids", tmp_path / "s.mcap", *flags, status=1)
        assert "use the same case" in done.stderr and sorted(root.rglob("*")) == before


def test_a_failure_leaves_no_folder(run, tmp_path):
    source = write(tmp_path / "a.edf", [Signal("C3", alpha())])
    flags = ["-o", f"{tmp_path}/new/study/", "--clock", "measured"]
    run("meower-convert", "to-bids", source, *flags, "--subject", "1", "--task", "a", status=1)
    run("meower-convert", "to-bdf", source, *flags, status=1)
    assert list(tmp_path.iterdir()) == [source]


def test_channels_have_their_types_and_only_sound_ones_are_good(run, tmp_path):
    clipped = alpha()
    clipped[100:150] = 32767
    signals = {
        "=x": (alpha(), "eeg", "good"),
        "C4": (alpha(), "eeg", "bad"),
        "O1": (np.full(800, -32768), "eeg", "bad"),
        "O2": (alpha(steps=3), "eeg", "bad"),
        "Pz": (clipped, "eeg", "n/a"),
        "EKG": (alpha(), "ecg", "good"),
        "Resp chest": (alpha(), "resp", "good"),
        "SaO2 finger": (np.full(800, 970), "misc", "good"),
    }
    source = write(tmp_path / "a.edf", [Signal(label, it[0]) for label, it in signals.items()])
    root = tmp_path / "study"
    flags = ["-o", root, "--subject", "01", "--task", "rest", "--bad", "C4"]
    run("meower-convert", "to-bids", source, *flags)
    table = (root / "sub-01/eeg/sub-01_task-rest_channels.tsv").read_text()
    rows = [line.split("\t") for line in table.splitlines()[1:]]
    assert [(row[1].lower(), row[3]) for row in rows] == [it[1:] for it in signals.values()]
    path = mne_bids.BIDSPath(subject="01", task="rest", datatype="eeg", root=root)
    raw = mne_bids.read_raw_bids(path, verbose="error")
    assert (raw.ch_names[0], raw.info["bads"]) == ("'=x", ["C4", "O1", "O2"])
    assert raw.get_channel_types() == [it[1] for it in signals.values()]
    assert validator_errors(root) == []


def test_impedances_and_the_sign_are_stated(run, add, tmp_path):
    [bdf] = add("--subject", "01", "--invert").rglob("*.bdf")
    sidecar = json.loads(bdf.with_suffix(".json").read_text())
    assert sidecar["Polarity"] == "electrode minus reference"
    content = bdf.read_bytes().replace(b"g24x1     ", b"g24x1 5.2k", 1)
    (tmp_path / "measured.bdf").write_bytes(content)
    flags = ["-o", tmp_path / "other", "--subject", "01", "--task", "rest"]
    run("meower-convert", "to-bids", tmp_path / "measured.bdf", *flags)
    [table] = (tmp_path / "other").rglob("*channels.tsv")
    column = [line.split("\t")[-1] for line in table.read_text().splitlines()]
    assert column[:3] == ["impedance", "5.2", "n/a"]
    assert validator_errors(tmp_path / "other") == []
