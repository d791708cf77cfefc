"""What a user does next with an export, in MNE or SciPy and with their default settings."""

import hashlib
import json

import edfio
import mne
import mne_bids
import numpy as np
import polars as pl
import pytest
import pyxdf
from scipy import signal
from test_bids import validator_errors
from traffic import Run, eeg_counts, write_capture

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
mne.set_log_level("error")
RAWS = pytest.mark.parametrize("kind", ["edf", "bdf", "bids", "mne"])
BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13)}


@pytest.fixture(scope="module")
def simulate(run, tmp_path_factory):
    def simulate(*flags):
        path = tmp_path_factory.mktemp("next") / "s.mcap"
        run("meower-sim", "--write", path, "--duration", 80, "--seed", 2, *flags)
        return path

    return simulate


@pytest.fixture(scope="module")
def rest(simulate):
    return simulate()


@pytest.fixture(scope="module")
def rebooted(simulate):
    return simulate("--reboot", 30, "--oddball", "1s", "--loss", "0.3%")


def export(recording, kind, folder):
    if kind == "bids":
        return recording.to_bids(folder / "study", subject="01", task="rest")[0]
    return getattr(recording, f"to_{kind}")(folder / f"a.{kind}")[0]


def as_raw(recording, kind, folder):
    """Tables and XDF become a Raw as their users make one, with the marks that they have."""
    if kind == "mne":
        return recording.to_mne().load_data()
    path = export(recording, kind, folder)
    if kind == "bids":
        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path)).load_data()
    if kind in ["edf", "bdf"]:
        return mne.io.read_raw(path, preload=True)
    if kind == "xdf":
        (signals, markers), _ = pyxdf.load_xdf(path)
        values = signals["time_series"]
        settling = np.zeros(len(values), bool)
        lasting = markers["info"]["desc"][0]["durations"][0].split()
        for number, seconds in zip(map(int, lasting[::2]), map(float, lasting[1::2]), strict=True):
            if markers["time_series"][number] == ["BAD_settling"]:
                first = round(markers["time_stamps"][number] * 250)
                settling[first : first + round(seconds * 250)] = True
    else:
        table = pl.read_parquet(path) if kind == "parquet" else pl.read_csv(path)
        values = table.select(recording.labels).to_numpy()
        settling = table.get_column("settling", default=pl.Series([False] * len(table))).to_numpy()
    info = mne.create_info(recording.labels, recording.rate, "eeg")
    return mne.io.RawArray(values[~settling].T.astype(float) * 1e-6, info)


@pytest.mark.parametrize("options", [{}, {"filters": "firmware"}])
@pytest.mark.parametrize("kind", ["edf", "bdf", "bids", "mne", "xdf", "parquet", "csv"])
def test_a_filter_and_a_spectrum_give_our_own_band_powers(rest, tmp_path, kind, options):
    recording = meower_eeg.open(rest, channels=["CH6", "CH7"], **options)
    raw = as_raw(recording, kind, tmp_path).filter(0.3, 40)
    spectrum = raw.compute_psd(n_fft=500, n_overlap=250, window="hann", fmax=40)
    density, hz = spectrum.get_data(return_freqs=True)
    ours = pl.DataFrame(recording.bands(bands=BANDS)).filter(~pl.col("settling"))
    ours = ours.group_by("channel").agg(pl.col(*BANDS).mean()).sort("channel")
    for name, (low, high) in BANDS.items():
        theirs = density[:, (hz >= low) & (hz < high)].sum(axis=1) * 0.5e12
        assert np.abs(10 * np.log10(theirs / ours[name].to_numpy())).max() < 1, name


@RAWS
def test_no_filter_rings_at_the_start_or_after_a_reboot(rebooted, tmp_path, kind):
    recording = meower_eeg.open(rebooted, channels=["CH6", "CH7"])
    raw = as_raw(recording, kind, tmp_path)
    assert list(raw.annotations.description).count("BAD_not_signal") == 2
    assert np.abs(raw.filter(1, 40).get_data()).max() < 150e-6


@pytest.mark.parametrize("kind", ["parquet", "csv"])
def test_tables_and_arrays_hold_and_mark_what_is_no_signal(rebooted, tmp_path, kind):
    recording = meower_eeg.open(rebooted)
    path = export(recording, kind, tmp_path)
    table = pl.read_parquet(path) if kind == "parquet" else pl.read_csv(path)
    assert len(recording.not_signal) == 2
    marked = [sample for samples in recording.not_signal for sample in samples]
    assert table.filter("not_signal")["sample"].to_list() == marked
    for samples in recording.not_signal:
        values = recording.read(samples.start, samples.stop + 1)
        assert (values == values[:, -1:]).all()
    sections = signal.butter(4, [1, 40], "bandpass", fs=250, output="sos")
    assert np.abs(signal.sosfiltfilt(sections, table["CH6"].to_numpy())).max() < 200
    assert meower_eeg.open(path).not_signal == recording.not_signal


def test_a_table_without_the_flag_still_gives_no_ringing(rebooted, tmp_path):
    """Version 0.1 wrote CSV in this way."""
    recording = meower_eeg.open(rebooted)
    (path,) = recording.to_csv(tmp_path / "counts.csv", units="counts")
    pl.read_csv(path).drop("not_signal").write_csv(tmp_path / "old.csv")
    old = meower_eeg.open(tmp_path / "old.csv", channels=["CH6", "CH7"])
    assert old.not_signal == recording.not_signal
    assert np.abs(old.to_mne().load_data().filter(1, 40).get_data()).max() < 150e-6


@pytest.mark.parametrize("kind", ["edf", "bdf", "xdf", "parquet", "csv"])
def test_settling_is_read_back(rebooted, tmp_path, kind):
    recording = meower_eeg.open(rebooted, filters="firmware", channels=["CH6"])
    settling = np.zeros((2, recording.samples.stop), bool)
    again = meower_eeg.open(export(recording, kind, tmp_path))
    for row, source in zip(settling, [recording, again], strict=True):
        for samples in source.settling:
            row[samples] = True
    received = ~np.isnan(recording.read()[0])
    assert len(recording.settling) == 2 and (settling[0] == settling[1])[received].all()


@RAWS
@pytest.mark.parametrize(
    "options", [{}, {"filters": "firmware", "gaps": "bridge"}, {"bandpass": (1, 30)}]
)
def test_only_the_users_markers_become_events(rebooted, tmp_path, kind, options):
    recording = meower_eeg.open(rebooted, channels=["CH6"], **options)
    assert any(gap.estimated for gap in recording.gaps)
    events, codes = mne.events_from_annotations(as_raw(recording, kind, tmp_path))
    assert codes == {"standard": 1, "target": 2}
    assert list(events[:, 0]) == [marker.sample for marker in recording.markers]


@RAWS
def test_railing_costs_its_trials_unless_the_channel_is_better_left_out(tmp_path, kind):
    counts = eeg_counts(5000)
    counts[1300:1400, 1] = 2**23 - 1
    counts[500:4000, 2] = -(2**23)
    counts[3000:3100, 3] = 2**23 - 1
    markers = [(sample, "tone") for sample in range(250, 4750, 250)]
    capture = write_capture(tmp_path / "s.mcap", Run(counts, markers=markers))
    raw = as_raw(meower_eeg.open(capture, bad=["CH3"]), kind, tmp_path)
    events, codes = mne.events_from_annotations(raw)
    trials = mne.Epochs(raw, events, tmin=0, tmax=0.9, baseline=None, preload=True)
    assert codes == {"tone": 1}
    assert set(events[:, 0]) - set(trials.events[:, 0]) == {1250}
    if kind in ["mne", "bids"]:
        assert raw.info["bads"] == ["CH2", "CH3"]
    if kind != "bids":
        assert "BAD_railed" not in raw.pick(["CH0"]).annotations.description


def test_to_mne_knows_what_was_done(simulate, rest):
    def facts(path, **options):
        info = meower_eeg.open(path, **options).to_mne().info
        return [info[key] for key in ["highpass", "lowpass", "line_freq", "custom_ref_applied"]]

    assert facts(rest) == [0, 125, 50, False]
    assert facts(rest, bandpass=(1, 40), notch=True, reference="average") == [1, 40, 50, True]
    assert facts(rest, resample=100, montage=["CH1-CH2"], mains=60) == [0, 40, 60, True]
    on_board = simulate("--filters", "firmware", "--dc-cutoff", 2, "--mains", 60)
    assert facts(on_board) == [2, 125, 60, False]


@pytest.mark.parametrize("kind", ["edf", "bdf", "xdf"])
def test_a_users_marker_is_never_taken_for_one_of_our_marks(tmp_path, kind):
    texts = ["BAD_gap", "gap bridged", "BAD_padding", "BAD_gap (marker)", "railed: CH1"]
    texts += ["BAD_settling", "gap length estimated", "BAD_note: gap bridged at 1+1 s", "a[more 1]"]
    rows = [f"{at},0.5,{text}" for at, text in enumerate(texts, 1)]
    (tmp_path / "e.csv").write_text("\n".join(["onset,duration,text", *rows]))
    capture = write_capture(tmp_path / "s.mcap", Run(eeg_counts(3000)))
    recording = meower_eeg.open(capture, events=[tmp_path / "e.csv"])
    again = meower_eeg.open(export(recording, kind, tmp_path))
    assert [marker.text for marker in again.markers] == texts
    assert (again.markers, again.gaps, again.settling) == (recording.markers, [], [])


@pytest.fixture
def moving(tmp_path):
    """An accelerometer in every tenth row, an analog pin, and two columns that tell nothing."""
    rows = np.arange(3000)
    table = pl.DataFrame(
        {
            "sample": rows,
            "time": [None] * len(rows),
            "C3": 20 * np.sin(rows / 4),
            "marker": [None] * len(rows),
            "accel_x_g": np.where(rows % 10 == 4, np.cos(rows / 200), np.nan),
            "aux_1": rows % 1000.0,
            "aux_2": 0.5,
            "battery_v": 4 - rows / 1e4,
        }
    )
    table.fill_nan(None).write_csv(tmp_path / "moving.csv")
    held = table.fill_nan(None).fill_null(strategy="forward").fill_null(strategy="backward")
    return tmp_path / "moving.csv", held.select("accel_x_g", "aux_1").to_numpy()


@pytest.mark.parametrize("kind", ["edf", "bdf", "xdf", "bids"])
def test_auxiliary_values_that_vary_are_signals(moving, tmp_path, kind):
    source, expected = moving
    recording = meower_eeg.open(source, rate=250, bandpass=(1, 40))
    path = export(recording, kind, tmp_path)
    if kind == "xdf":
        stream = pyxdf.load_xdf(path)[0][0]
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
        names = [(channel["label"][0], channel["unit"][0]) for channel in channels]
        values = stream["time_series"]
    else:
        signals = (edfio.read_edf if kind == "edf" else edfio.read_bdf)(path).signals
        names = [(signal.label, signal.physical_dimension) for signal in signals]
        values = np.column_stack([signal.data for signal in signals])
        assert [signal.prefiltering for signal in signals[1:]] == ["", ""]
        assert mne.io.read_raw(path).info["highpass"] == 1
    assert names[1:] == [("accel_x_g", "g"), ("aux_1", "a.u.")]
    np.testing.assert_allclose(values[:, 1:], expected, rtol=0, atol=5e-5)

    again = meower_eeg.open(path)
    table = pl.read_parquet(again.to_parquet(tmp_path / "again.parquet")[0])
    assert again.labels == ["C3"]
    np.testing.assert_allclose(table["accel_x_g", "aux_1"], expected, rtol=0, atol=5e-5)


def test_choosing_channels_leaves_auxiliary_values_out(moving, tmp_path):
    path = export(meower_eeg.open(moving[0], rate=250, channels=["C3"]), "edf", tmp_path)
    assert edfio.read_edf(path).labels == ("C3",)


def test_values_that_are_no_counts_fit_bdf_without_a_warning(run, moving):
    assert "step" not in run("meower-convert", "to-bdf", moving[0], "--rate", 250).stderr


def test_exports_state_their_source_and_their_processing(rest, tmp_path):
    digest = "sha256:" + hashlib.sha256(rest.read_bytes()).hexdigest()
    recording = meower_eeg.open(rest, bandpass=(1, 40), channels=["CH6"])
    stages = ["HP:1Hz LP:40Hz (zero-phase)"]
    for kind in ["edf", "bdf"]:
        header = export(recording, kind, tmp_path).read_bytes()[:768].decode("latin-1")
        assert header[-32:] == digest[:32] and stages[0] in header
    details = pyxdf.load_xdf(export(recording, "xdf", tmp_path))[0][0]["info"]["desc"][0]
    assert (details["source_hash"], details["processing"]) == ([digest], stages)
    sidecar = json.loads(export(recording, "bids", tmp_path).with_suffix(".json").read_text())
    assert (sidecar["SourceHash"], sidecar["Processing"]) == (digest, stages)
    (shared,) = recording.to_edf(tmp_path / "shared.edf", anonymize=True)
    assert b"sha256" not in shared.read_bytes()


def test_filtered_data_is_never_in_a_raw_dataset(rest, tmp_path):
    def add(name, **options):
        recording = meower_eeg.open(rest, end=4, **options)
        (path,) = recording.to_bids(tmp_path / name, subject="01", task="rest")
        root = path.parents[2]
        kind = json.loads((root / "dataset_description.json").read_text())["DatasetType"]
        return root.relative_to(tmp_path).as_posix(), kind

    assert add("new", filters="firmware") == ("new", "derivative")
    assert add("study", invert=True) == ("study", "raw")
    assert add("study", bandpass=(1, 40)) == ("study/derivatives/meower", "derivative")
    assert validator_errors(tmp_path / "new") == []
