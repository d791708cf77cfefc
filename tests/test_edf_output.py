"""EDF+ and BDF+ output, as MNE, pyedflib and edfio read it."""

import json
from datetime import date, time, timedelta

import edfio
import mne
import numpy as np
import pyedflib
import pytest
from traffic import START, STEP, Run, eeg_counts, microvolts, write_capture

KINDS = pytest.mark.parametrize("kind", ["edf", "bdf"])


def read_edfio(path):
    return (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)


def by_mne(path):
    raw = mne.io.read_raw(path, preload=True, verbose="error")
    notes = raw.annotations
    events = zip(notes.onset, notes.duration, notes.description, strict=True)
    return raw.get_data().T * 1e6, raw.info["sfreq"], raw.info["meas_date"], list(events)


def by_pyedflib(path):
    with pyedflib.EdfReader(str(path)) as file:
        signals = np.array([file.readSignal(index) for index in range(file.signals_in_file)])
        events = zip(*file.readAnnotations(), strict=True)
        events = [(onset, max(duration, 0), text) for onset, duration, text in events]
        return signals.T, file.getSampleFrequency(0), file.getStartdatetime(), events


def by_edfio(path):
    file = read_edfio(path)
    signals = np.array([signal.data for signal in file.signals])
    events = [(note.onset, note.duration or 0, note.text) for note in file.annotations]
    return signals.T, file.signals[0].sampling_frequency, file.startdatetime, events


READERS = pytest.mark.parametrize("read", [by_mne, by_pyedflib, by_edfio])


@pytest.fixture
def convert(run, tmp_path):
    def convert(kind, board, *flags, **session):
        capture = write_capture(tmp_path / "s.mcap", board, **session)
        done = run("meower-convert", f"to-{kind}", capture, "--force", *flags)
        return tmp_path / f"s.{kind}", done

    return convert


def in_samples(events, rate):
    return sorted(
        (round(at * rate), round(length * rate), str(text)) for at, length, text in events
    )


@KINDS
@READERS
@pytest.mark.parametrize("rate", [250, 4000])
def test_values_start_and_annotations(convert, kind, read, rate):
    frames, packing = rate * 21 // 10, 5 if rate == 250 else 28
    markers = [(100, "eyes closed"), (401, "Augen geöffnet 目")]
    board = Run(eeg_counts(frames), rate, lost=(40, 41), markers=markers)
    path, done = convert(kind, board)
    values, read_rate, start, events = read(path)

    assert "warning" not in done.stderr
    assert read_rate == rate
    assert start.replace(microsecond=0, tzinfo=None) == START.replace(microsecond=0, tzinfo=None)
    expected = microvolts(board.counts)
    assert np.abs(values[board.received] - expected[board.received]).max() < 0.05 * STEP
    gap = 40 * packing
    line = np.linspace(expected[gap - 1], expected[gap + 2 * packing], 2 * packing + 2)
    assert np.abs(values[gap - 1 :][: len(line)] - line).max() < 0.55 * STEP
    assert (values[frames:] == values[frames - 1]).all()
    assert in_samples(events, rate) == sorted(
        [
            (0, 3, "BAD_not_signal"),
            (gap, 2 * packing, "BAD_gap"),
            (frames, len(values) - frames, "BAD_padding"),
            *((sample, 0, text) for sample, text in markers),
        ]
    )


def test_the_start_keeps_its_fraction_and_moves_with_an_excerpt(convert):
    board = Run(eeg_counts(2500), markers=[(100, "before"), (1000, "within")])
    path, _ = convert("bdf", board, "--start", "2.5", "--end", "5.5")
    values, rate, start, events = by_edfio(path)
    expected = START.replace(tzinfo=None) + timedelta(seconds=2.5)
    assert abs(start - expected) < timedelta(microseconds=20)
    assert ((values / STEP).round() == -board.counts[625:1375]).all()
    assert in_samples(events, rate) == [(375, 0, "within")]


@pytest.mark.parametrize("sign", ["recorded", "electrode"])
def test_bdf_holds_the_counts_themselves_from_rail_to_rail(convert, sign):
    counts = eeg_counts(500)
    counts[100, :], counts[101, :], counts[:, 5] = -(2**23), 2**23 - 1, 77
    path, _ = convert("bdf", Run(counts), "--sign", sign)
    with pyedflib.EdfReader(str(path)) as file:
        digital = [file.readSignal(index, digital=True) for index in range(16)]
    expected = counts if sign == "recorded" else np.minimum(-counts, 2**23 - 1)
    assert (expected[3:] == np.array(digital).T[3:]).all()


@READERS
def test_a_channel_wider_than_16_bits_gets_its_step_printed(convert, read):
    counts = eeg_counts(500)
    counts[200, 4] += 1_000_000
    counts[3:, 5] = 1234
    path, done = convert("edf", Run(counts), "--json")
    steps = [channel["step_microvolts"] for channel in json.loads(done.stdout)[0]["channels"]]
    assert f"CH4 {steps[4]:.4f} µV" in done.stderr and "CH3" not in done.stderr
    assert "to-bdf" in done.stderr and "--filters" in done.stderr
    errors = np.abs(read(path)[0] - microvolts(counts)).max(axis=0)
    assert 0.3 < steps[4] < 0.4 and errors[4] <= steps[4] * 0.5001
    assert np.delete(errors, 4).max() < 0.05 * STEP


def test_range_clips_and_counts(convert):
    counts = np.zeros((500, 16), np.int32)
    counts[100:107, 2], counts[300:302, 9], counts[50] = 50_000, -50_000, 4000
    path, done = convert("edf", Run(counts), "--range", "500")
    assert "clipped 9 samples: CH2 7, CH9 2" in done.stderr
    assert np.abs(by_edfio(path)[0] - microvolts(counts).clip(-500, 500)).max() < 0.008


@KINDS
@READERS
def test_no_annotation_is_dropped_or_cut(convert, kind, read):
    awkward = {"two\nlines": "two lines", "a\x14b\x15c\0d": "a b c d", "x@@CH1": "x@ @CH1"}
    texts = [f"burst {number}" for number in range(300)] + ["é" * 200, "+12.5", *awkward]
    markers = [(sample, text) for sample in (260, 990) for text in texts]
    path, _ = convert(kind, Run(eeg_counts(1000), markers=markers))
    expected = [(sample, 0, awkward.get(text, text)) for sample, text in markers]
    assert in_samples(read(path)[3], 250) == sorted([(0, 3, "BAD_not_signal"), *expected])


@READERS
def test_the_measured_clock_is_stored_as_the_rate(convert, read):
    board = Run(eeg_counts(5000), true_rate=250.37, markers=[(4500, "late")])
    path, _ = convert("bdf", board, "--clock", "measured")
    _, rate, _, events = read(path)
    assert rate == pytest.approx(250.37, abs=1e-3)
    assert (4500, 0, "late") in in_samples(events, rate)


def test_headers_name_the_filters_and_fit_any_label(convert):
    labels = ["Fp1", "über a label that is too long", "über a label that is too wide"]
    flags = ["--filters", "dc,notch", "--mains", "60"]
    path, done = convert("edf", Run(eeg_counts(1000)), *flags, labels=labels, simulated=True)
    with pyedflib.EdfReader(str(path)) as file:
        assert file.getPrefilter(0) == "HP:0.5Hz N:60Hz"
        assert file.getSignalLabels()[:4] == ["Fp1", "_ber a label tha", "_ber a label t_2", "CH3"]
        assert file.getRecordingAdditional() == "simulated"
    assert "is written as" in done.stderr


def test_a_file_that_names_the_boards_filters_is_not_filtered_again(run, convert):
    board, flags = Run(eeg_counts(1000)), ["--filters", "dc", "--force"]
    run("meower-convert", "to-csv", convert("bdf", board)[0], *flags)
    filtered = convert("bdf", board, *flags[:2])[0]
    assert "taken as it is" in run("meower-convert", "to-csv", filtered, *flags).stderr
    error = run("meower-convert", "to-csv", filtered, *flags, "--dc-cutoff", "1", status=1)
    assert "HP:0.5Hz" in error.stderr and "twice" in error.stderr


def test_anonymize_removes_the_name_and_moves_the_date(convert):
    board = Run(eeg_counts(500), markers=[(50, "Participant-Name blinks")])
    session = {"subject": "Participant Name", "notes": "Participant is tired"}
    path, _ = convert("edf", board, **session)
    assert read_edfio(path).patient.code == "Participant_Name"
    for flags, day in [([], date(1985, 1, 1)), (["--days-back", "365"], date(2025, 3, 14))]:
        path, _ = convert("edf", board, "--anonymize", *flags, **session)
        file = read_edfio(path)
        assert b"Participant" not in path.read_bytes()
        assert (file.startdate, file.starttime.replace(microsecond=0)) == (day, time(9, 26, 53))
        assert "X-X blinks" in [note.text for note in file.annotations]


def test_discontinuous_files_leave_out_whole_lost_records(convert):
    board = Run(eeg_counts(2500), lost=tuple(range(90, 260)))
    path, _ = convert("edf", board, "--discontinuous")
    file = read_edfio(path)
    assert (file.reserved, file.num_data_records, file.is_continuous) == ("EDF+D", 7, False)
    assert ((file.signals[0].data[-1200:] / STEP).round() == -board.counts[1300:, 0]).all()


def test_bridged_gaps_cost_mne_no_trial_and_stay_gaps(run, convert):
    markers = [(sample, "tone") for sample in range(250, 29_500, 250)]
    lost = tuple(np.random.default_rng(0).choice(np.arange(10, 5990), 60, replace=False))
    counts = eeg_counts(30_000) // 1000 + (900 * np.sin(np.arange(30_000) / 4)[:, None]).astype(int)
    board = Run(counts, lost=(*lost, *range(5920, 5940)), markers=markers)
    results = {}
    for fill in ["line", "bridge"]:
        path, done = convert("bdf", board, "--gaps", fill)
        raw = mne.io.read_raw(path, preload=True, verbose="error")
        events, _ = mne.events_from_annotations(raw, {"tone": 1}, verbose="error")
        kept = len(mne.Epochs(raw, events, tmin=-0.2, tmax=0.8, preload=True, verbose="error"))
        error = np.abs(raw.get_data()[0, 3:29_500] * 1e6 / STEP + counts[3:29_500, 0]).max()
        gaps = json.loads(run("meower-convert", "info", path, "--json").stdout)["gaps"]
        results[fill] = kept, error, gaps
        assert ("--gaps bridge" in done.stderr) == (fill == "line")
    line, bridge = results.values()
    assert line[0] < 0.7 * len(markers) and bridge[0] == len(markers)
    assert bridge[1] < line[1] / 10 and bridge[2] == line[2]
    assert list(raw.annotations.description).count("BAD_gap") == 1


def test_the_header_says_which_sign_it_holds(run, convert):
    def sign(path):
        return read_edfio(path).signals[0].transducer_type

    board = Run(eeg_counts(500))
    assert sign(convert("bdf", board)[0]) == "electrode minus reference"
    assert sign(convert("bdf", board, "--sign", "recorded")[0]) == "reference minus electrode"
    path, _ = convert("bdf", board, "--invert")
    assert sign(path) == "electrode minus reference"
    run("meower-convert", "to-edf", path, "--invert")
    assert sign(path.with_suffix(".edf")) == "reference minus electrode"


def test_a_misleading_extension_and_standard_output(run, tmp_path):
    capture = write_capture(tmp_path / "s.mcap", Run(eeg_counts(500)))

    def convert(kind, output, status=0):
        return run("meower-convert", kind, capture, "-o", output, cwd=tmp_path, status=status)

    for kind, name in [("to-bdf", "a.EDF"), ("to-edf", "b.bdf"), ("to-parquet", "c.csv")]:
        assert "will misread it" in convert(kind, name).stderr
        assert "only to-csv" in convert(kind, "-", status=2).stderr
    assert "warning" not in convert("to-csv", "d.txt").stderr
    assert convert("to-csv", "-").stdout == (tmp_path / "d.txt").read_text()
    assert not (tmp_path / "-").exists()
