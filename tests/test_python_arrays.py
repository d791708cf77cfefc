"""`from_mne`, `from_array` and `edit`."""

import pickle
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import mne
import numpy as np
import pyarrow as pa
import pytest
from exchange_files import annotations, markers, positions, read_raw
from numpy.testing import assert_allclose, assert_array_equal

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
EYES = Path(__file__).parent.parent / "datasets" / "eyes.mcap"
START = datetime(2021, 3, 2, 10, 20, 30, tzinfo=UTC)
TYPES = {"Fp1": "eeg", "x": "eeg", "O1": "eeg", "h": "ecg", "m": "mag", "STI 014": "stim"}


def simulated_raw(start=START):
    values = np.random.default_rng(0).normal(0, 1, (6, 5000))
    values *= np.array([[1e-5], [1e-5], [1e-5], [1e-3], [1e-13], [0]])
    values[2] += 3e-5 * np.sin(2 * np.pi * 10 * np.arange(5000) / 250)
    values[5, 700:705] = 3
    info = mne.create_info(list(TYPES), 250, list(TYPES.values()))
    info["bads"] = ["x"]
    raw = mne.io.RawArray(values, info, first_samp=1234, verbose="error").set_meas_date(start)
    places = {"Fp1": [-0.03, 0.08, 0], "x": [0, 0, 0.09], "O1": [-0.03, -0.08, 0.01]}
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    notes = mne.Annotations([1, 2.4], [0, 2], ["é, go", "BAD blink"], ch_names=[[], ["Fp1"]])
    return raw.set_annotations(notes)


@pytest.mark.parametrize("start", [START, None])
def test_a_raw_comes_back_as_it_went(start):
    raw = simulated_raw(start)
    recording = meower_eeg.from_mne(raw)
    sent = raw.copy()
    raw.apply_function(np.negative)
    back = pickle.loads(pickle.dumps(recording)).to_mne()
    assert_array_equal(back.get_data(), sent.get_data())
    assert mne.utils.object_diff(back.info, sent.info) == ""
    assert (back.first_samp, annotations(back)) == (1234, annotations(sent))
    assert list(back.annotations.ch_names) == [(), ("Fp1",)]
    assert recording.types == ["eeg", "eeg", "eeg", "ecg", "misc", "misc"]
    assert (recording.bad, recording.units[3:]) == (["x"], ["µV", "T", ""])
    assert markers(recording) == [(250, 0, "é, go"), (600, 500, "BAD blink")]
    assert recording.start == (start and start + timedelta(seconds=1234 / 250))


@pytest.mark.parametrize("start", [START, None])
def test_a_processed_raw_keeps_all_else(start):
    raw = simulated_raw(start)
    back = meower_eeg.from_mne(raw, reference="O1", start=0.4).to_mne()
    expected = raw.get_data()[:, 100:]
    assert_allclose(back.get_data("Fp1")[0], expected[0] - expected[2], atol=1e-11)
    assert_allclose(back.get_data("m")[0], expected[4], atol=1e-20)
    assert (back.first_samp, back.info["meas_date"], back.info["bads"]) == (1334, start, ["x"])
    assert back.get_channel_types() == list(TYPES.values())
    assert annotations(back) == [(150, 0, "é, go"), (500, 500, "BAD blink")]
    assert_array_equal(positions(back), positions(raw))
    assert mne.find_events(back, verbose="error").tolist() == [[1934, 0, 3]]


def test_a_raw_without_annotations_has_its_triggers_as_markers():
    raw = simulated_raw().set_annotations(None)
    assert markers(meower_eeg.from_mne(raw)) == [(700, 0, "STI 014 3")]


def test_an_array_gives_the_results_of_its_file():
    of_file = meower_eeg.open(EYES, channels=["Fp1", "O1", "O2"])
    of_array = meower_eeg.from_array(of_file.read(), 250, labels=of_file.labels)
    assert_array_equal(of_array.read(), of_file.read())
    tables = [pa.table(own.bands(reference="average")) for own in (of_array, of_file)]
    assert_allclose(tables[0]["alpha"], tables[1]["alpha"], rtol=1e-3)


def test_everything_works_without_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "from_mne").mkdir()
    raw = simulated_raw()
    recording = meower_eeg.from_mne(raw)
    assert pa.table(recording.spectrum(channels=["O1"], labels={"O1": "O1"})).num_rows
    assert pa.table(recording.evoked(markers=["é, go"])).num_rows
    assert "<html" in recording.report().read_text(encoding="utf-8")
    for kind in ("bdf", "brainvision", "eeglab", "xdf", "parquet", "csv"):
        [path] = getattr(recording, f"to_{kind}")(anonymize=True)
        assert_allclose(meower_eeg.open(path).read()[:4], raw.get_data()[:4] * 1e6, atol=2e-3)
    [path] = recording.to_bids("study", subject="01", task="rest")
    assert read_raw(path).ch_names == raw.ch_names


def test_nan_is_a_gap_and_a_wrong_shape_is_named():
    values = np.ones((2, 1000)) / 3
    values[:, 10:30] = np.nan
    recording = meower_eeg.from_array(values, rate=100)
    assert (recording.labels, recording.gaps) == (["CH1", "CH2"], [meower_eeg.Gap(10, 20, False)])
    assert annotations(recording.to_mne()) == [(10, 20, "BAD_gap")]
    with pytest.warns(meower_eeg.RecordingWarning, match="start or its end, left out: 20"):
        assert meower_eeg.from_array(values[:, 10:], 100).samples == range(20, 990)
    with pytest.raises(meower_eeg.OptionError, match="channels by samples"):
        meower_eeg.from_array(values.T, 100, ["a", "b"])
    for wrong, rate in [(values * np.nan, 100), (values[:, :0], 100), (values, 0)]:
        with pytest.raises(meower_eeg.RecordingError):
            meower_eeg.from_array(wrong, rate)


def test_edit_writes_what_the_command_writes(tmp_path, run):
    first, second = (shutil.copy(EYES, tmp_path / name) for name in ("a.mcap", "b.mcap"))
    edits = meower_eeg.edit(
        first,
        labels={"O1": "heart"},
        bad=["Fp1"],
        subject="S01",
        marker=[(1.5, "a=b"), ("2s", timedelta(seconds=1), "rest")],
        bad_stretch=(4, 2, "moved"),
        remove_marker="eyes closed",
    )
    flags = ["--labels", "O1=heart", "--bad", "Fp1", "--subject", "S01", "--marker", "1.5=a=b"]
    flags += [
        "--marker",
        "2+1=rest",
        "--bad-stretch",
        "4-6=moved",
        "--remove-marker",
        "eyes closed",
    ]
    run("meower-convert", "edit", second, *flags)
    assert edits.read_text() == Path(f"{second}.edits.toml").read_text()
    assert meower_eeg.edit(first, good="Fp1") == edits and meower_eeg.open(first).bad == []
    for wrong in ({"bandpass": (1, 40)}, {"marker": "soon"}, {"bad_stretch": 5}):
        with pytest.raises(meower_eeg.OptionError):
            meower_eeg.edit(first, **wrong)
