"""However many markers there are, and however long, an export stays small and reads back."""

import csv

import mne
import pyedflib
import pytest
from traffic import Run, eeg_counts, write_capture

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
KINDS = pytest.mark.parametrize("kind", ["edf", "xdf", "parquet", "csv"])


def export(folder, kind, board, name="a"):
    recording = meower_eeg.open(write_capture(folder / f"{name}.mcap", board))
    assert len(recording.markers) == len(board.markers)
    return recording, getattr(recording, f"to_{kind}")()[0]


@KINDS
@pytest.mark.parametrize("last_lost", [500, 598])
def test_markers_inside_one_outage_all_read_back(tmp_path, kind, last_lost):
    markers = [(600 + number // 8, f'frame "{number}"') for number in range(12_000)]
    board = Run(eeg_counts(3000), lost=tuple(range(100, last_lost + 1)), markers=markers)
    recording, path = export(tmp_path, kind, board)
    assert meower_eeg.open(path).markers == recording.markers
    if kind == "csv":
        with open(path, newline="") as file:
            assert sum(1 for _ in csv.DictReader(file)) == len(board.received)


def test_one_text_on_successive_rows_stays_several_markers(tmp_path):
    board = Run(eeg_counts(1000), markers=[(sample, "tick") for sample in range(100, 600)])
    recording, path = export(tmp_path, "csv", board)
    assert meower_eeg.open(path).markers == recording.markers


@KINDS
def test_a_long_marker_is_paid_for_once(tmp_path, kind):
    texts = [" é" * 20_000 + "!", "x" * 30_000]
    counts = eeg_counts(30_000)
    _, plain = export(tmp_path, kind, Run(counts), "plain")
    recording, path = export(tmp_path, kind, Run(counts, markers=[(500, f"a{it}") for it in texts]))
    assert path.stat().st_size - plain.stat().st_size < 3 * 90_000
    assert meower_eeg.open(path).markers == recording.markers
    if kind == "edf":
        events, codes = mne.events_from_annotations(mne.io.read_raw(path), verbose="error")
        assert list(events[:, 0]) == [500, 500] and min(map(len, codes)) > 250
        pyedflib.EdfReader(str(path)).close()


def test_a_burst_in_the_last_record_does_not_widen_the_others(tmp_path):
    counts = eeg_counts(30_000)
    _, plain = export(tmp_path, "edf", Run(counts), "plain")
    markers = [(29_990, f"marker {number}") for number in range(3000)]
    recording, path = export(tmp_path, "edf", Run(counts, markers=markers))
    assert path.stat().st_size - plain.stat().st_size < 200_000
    assert meower_eeg.open(path).markers == recording.markers


def test_csv_refuses_a_marker_that_it_could_not_read_back(run, tmp_path):
    board = Run(eeg_counts(500), markers=[(50, "line\n" * 300)])
    capture = write_capture(tmp_path / "a.mcap", board)
    assert "only CSV cannot" in run("meower-convert", "to-csv", capture, status=1).stderr
    assert list(tmp_path.iterdir()) == [capture]


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    markers = [(number // 2, str(number % 7 + 1)) for number in range(550_000)]
    board = Run(eeg_counts(275_000), rate=4000, markers=markers)
    return write_capture(tmp_path_factory.mktemp("crowded") / "a.mcap", board)


@KINDS
def test_more_markers_than_an_events_file_may_have_read_back(run, crowded, kind):
    run("meower-convert", f"to-{kind}", crowded, "--channels", "CH0")
    described = run("meower-convert", "info", crowded.with_suffix(f".{kind}")).stdout
    assert "markers   550000\n" in described


def test_a_long_marker_costs_an_hour_little_in_each_record(tmp_path):
    (tmp_path / "a.csv").write_text("C3\n" + "10.5\n-20.25\n" * 10 * 3600)
    (tmp_path / "e.csv").write_text("onset,duration,text\n5,0," + "x" * 60_000)
    recording = meower_eeg.open(tmp_path / "a.csv", rate=20)
    (plain,) = recording.to_edf()
    (marked,) = recording.to_edf(tmp_path / "marked.edf", events=[tmp_path / "e.csv"])
    assert marked.stat().st_size - plain.stat().st_size < 3600 * 120
    assert [len(marker.text) for marker in meower_eeg.open(marked).markers] == [60_000]
