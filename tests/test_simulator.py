"""meower-sim against BrainFlow's drivers, SciPy's spectra and a real recording."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import polars as pl
import pyedflib
import pytest
from brainflow.board_shim import BoardShim, BrainFlowInputParams
from scipy.signal import find_peaks, welch
from traffic import Run, write_capture

OPENBCI_MICROVOLTS = 4.5e6 / 24 / (2**23 - 1)
on_linux = pytest.mark.skipif(
    sys.platform != "linux", reason="needs pseudo-terminals and 127.0.0.2"
)


@contextmanager
def simulator(binaries, *arguments):
    """A running simulator's address or port."""
    with subprocess.Popen(
        [binaries / "meower-sim", *map(str, arguments)], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()
        assert process.wait(60) == 0


def write_bdf(path, counts):
    """Counts as channels by samples, at 250 Hz on OpenBCI's scale."""
    limits = {
        "physical_min": -187500,
        "physical_max": 187500,
        "digital_min": 1 - 2**23,
        "digital_max": 2**23 - 1,
    }
    headers = [
        {"label": f"E{index}", "dimension": "uV", "sample_frequency": 250, **limits}
        for index in range(len(counts))
    ]
    with pyedflib.EdfWriter(str(path), len(counts), pyedflib.FILETYPE_BDFPLUS) as writer:
        writer.setSignalHeaders(headers)
        writer.writeSamples(list(counts.astype(np.int32)), digital=True)
    return path


def random_counts(channels, most):
    """Even numbers, so that the Daisy's means are whole."""
    return 2 * np.random.default_rng(1).integers(-most // 2, most // 2, (channels, 1000))


def read_with_brainflow(port, board_id, rows, command=None):
    parameters = BrainFlowInputParams()
    parameters.serial_port = port
    BoardShim.disable_board_logger()
    board = BoardShim(board_id, parameters)
    board.prepare_session()
    try:
        if command:
            assert board.config_board(command).startswith("Success")
        board.start_stream()
        deadline = time.monotonic() + 60
        while board.get_board_data_count() < rows:
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return board.get_board_data()[:, :rows]
    finally:
        board.release_session()


@on_linux
def test_brainflow_reads_the_cyton(binaries, tmp_path):
    counts = random_counts(8, 8_000_000)
    with simulator(
        binaries, "--device", "cyton", "--replay", write_bdf(tmp_path / "in.bdf", counts)
    ) as port:
        data = read_with_brainflow(port, 0, 300, command="x3030110X")
    assert list(data[0]) == [row % 256 for row in range(300)]
    # The first packet holds zeros, as a real Cyton's can. Channel 3 has gain 6's coarser steps.
    errors = np.abs(data[1:9, 1:] / OPENBCI_MICROVOLTS - counts[:, 1:300]).max(axis=1)
    assert np.delete(errors, 2).max() < 1e-6
    assert 1 < errors[2] < 2.001
    assert np.linalg.norm(data[9:12, -1]) == pytest.approx(1, abs=0.02)


@on_linux
def test_brainflow_reads_the_daisy(binaries, tmp_path):
    counts = random_counts(16, 8_000_000)
    with simulator(
        binaries, "--device", "cyton-daisy", "--replay", write_bdf(tmp_path / "in.bdf", counts)
    ) as port:
        data = read_with_brainflow(port, 2, 150)
    assert list(data[0]) == [2 * row % 256 for row in range(150)]
    means = (counts + np.roll(counts, 1, axis=1)) / 2
    expected = np.vstack([means[:8, 3:300:2], means[8:, 2:300:2]])
    np.testing.assert_allclose(data[1:17, 1:] / OPENBCI_MICROVOLTS, expected, rtol=0, atol=1e-6)


def table(run, capture, *flags):
    output = capture.with_suffix(".parquet")
    run("meower-convert", "to-parquet", capture, "-o", output, *flags)
    return pl.read_parquet(output)


def power(signal, low, high, rate=250):
    frequencies, density = welch(signal, rate, nperseg=2 * rate)
    return density[(frequencies >= low) & (frequencies < high)].sum() / 2


@pytest.mark.parametrize("rate", [250, 2000])
def test_the_signal_looks_like_eeg(run, tmp_path, rate):
    capture = tmp_path / "s.mcap"
    run(
        "meower-sim",
        "--write",
        capture,
        "--duration",
        80,
        "--rate",
        rate,
        "--eyes",
        40,
        "--mains",
        60,
    )
    frames = table(run, capture)
    front, back = (frames[name].to_numpy().astype(float)[3:] for name in ("CH0", "CH4"))
    opened, closed = slice(0, 39 * rate), slice(41 * rate, None)
    assert 10e3 < abs(back.mean()) < 46e3
    assert power(back[closed], 8, 13, rate) > 8 * power(back[opened], 8, 13, rate)
    assert power(back[closed], 8, 13, rate) > 8 * power(front[closed], 8, 13, rate)
    assert power(front[opened], 0.5, 4, rate) > 3 * power(front[closed], 0.5, 4, rate), "blinks"
    assert power(back, 59, 61, rate) > 5 * power(back, 49, 51, rate)
    # 1/f noise has the same power in every octave.
    assert power(back, 2, 4, rate) == pytest.approx(power(back, 20, 40, rate), rel=0.4)


@pytest.fixture
def simulate(run, tmp_path):
    """The frames of a new capture."""

    def simulate(*flags):
        capture = tmp_path / f"{len(list(tmp_path.iterdir()))}.mcap"
        run("meower-sim", "--write", capture, *flags)
        return table(run, capture)

    return simulate


def electrode(frames, name):
    values = frames[name].to_numpy().astype(float)[3:]
    return values - np.median(values)


def test_labels_alone_change_no_signal_and_biosignals_only_their_channels(simulate):
    flags = ["--duration", 5, "--labels", "ECG,EMG,VEOG"]
    plain, labelled, with_body = (
        simulate(*it).drop("time").to_numpy().T[1:17]
        for it in (flags[:2], flags, [*flags, "--biosignals"])
    )
    assert (plain == labelled).all()
    assert [(a == b).all() for a, b in zip(plain, with_body, strict=True)] == [0] * 3 + [1] * 13


@pytest.mark.parametrize("rate", [250, 2000])
def test_the_heart_muscles_and_eyes_are_believable(simulate, rate):
    labels = "Fp1,EKG,Chin,VEOG,LOC,ROC"
    flags = ["--duration", 80, "--rate", rate, "--eyes", 80, "--no-hum", "--biosignals"]
    frames = simulate(*flags, "--labels", labels)
    front, ecg, emg, vertical, left, right = (electrode(frames, it) for it in labels.split(","))

    peaks = find_peaks(ecg, height=600, distance=rate // 4)[0][1:-1]
    intervals = np.diff(peaks) / rate
    assert 0.75 < intervals.mean() < 1.05 and 0.02 < intervals.std() < 0.06
    waves = [ecg[peaks + round(at * rate)].mean() for at in (-0.16, -0.028, 0, 0.028, 0.25)]
    assert waves == pytest.approx([130, -90, 1000, -220, 280], abs=50)

    efforts = np.diff(emg)[: 79 * rate].reshape(-1, rate // 5).std(axis=1)
    assert np.percentile(efforts, 95) > 10 * np.median(efforts)
    assert 100 < emg[: 79 * rate].reshape(-1, rate // 5).std(axis=1).max() < 400
    assert power(emg, 30, 120, rate) > 5 * power(emg, 1, 20, rate)

    assert vertical.max() > 200 and np.corrcoef(vertical, front)[0, 1] > 0.4, "blinks"
    assert left.std() > 50 and np.corrcoef(left, right)[0, 1] < -0.8, "looks"


def test_electrodes_drift_as_fast_as_asked_and_never_to_the_rail(simulate):
    still, drifting = (simulate("--duration", "26m", *it) for it in ([], ["--drift", 200]))
    channels = [f"CH{index}" for index in range(16)]
    drift = (drifting[channels] - still[channels]).to_numpy()
    slopes = (drift[2750] - drift[250]) / 10
    assert abs(slopes).min() >= 50 and 150 < abs(slopes).max() <= 201
    assert slopes.min() < 0 < slopes.max()
    assert abs(drifting[channels].to_numpy()).max() < 100e3


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--clock-error", "2%"],
        ["--clock-error", "-2%", "--clock-wander", "0.5%"],
        ["--clock-error", "1%", "--reboot", "21"],
        ["--clock-error", "1%", "--used-board"],
        ["--clock-error", "1%", "--firmware", "late-floof"],
        ["--clock-error", "2%", "--device", "cyton"],
    ],
    ids=" ".join,
)
def test_a_replays_markers_stay_on_their_signal(run, tmp_path, simulate, flags):
    counts = np.zeros((15_000, 16), np.int32)
    onsets = range(1000, 12_000, 1500)
    counts[onsets] = -100_000
    source = Run(counts, markers=[(sample, "pulse") for sample in onsets])
    frames = simulate("--replay", write_capture(tmp_path / "in.mcap", source), *flags)
    marked = frames.filter(pl.col("marker") == "pulse")["sample"].to_list()
    assert marked == frames.filter(pl.col("CH1") > 1000)["sample"].to_list()
    assert len(marked) == len(onsets)


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def replay_and_record(run, binaries, source, capture, seconds):
    """The counts of the first 8 channels, from the replay's first sample on."""
    ports = ["--control-port", free_port(), "--data-port", free_port()]
    with simulator(binaries, "--replay", source, *ports):
        run("meower-rec", "-o", capture, "--duration", seconds, "--bind", "127.0.0.1", *ports)
    assert json.loads(run("meower-convert", "info", capture, "--json").stdout)["simulated"]
    frames = table(run, capture, "--units", "counts")
    return frames.select(f"CH{channel}" for channel in range(8)).to_numpy().T[:, 2:]


@on_linux
def test_a_replay_is_recorded_with_its_own_counts(run, binaries, tmp_path):
    counts = random_counts(8, 8_000_000)
    recorded = replay_and_record(
        run, binaries, write_bdf(tmp_path / "in.bdf", counts), tmp_path / "s.mcap", 2
    )
    np.testing.assert_array_equal(recorded[:, :490], counts[:, :490])


@on_linux
def test_a_run_after_one_at_a_higher_rate_loses_nothing(run, binaries, tmp_path):
    ports = ["--control-port", free_port(), "--data-port", free_port()]
    with simulator(binaries, *ports):
        for index, rate in enumerate([4000, 250, 4000, 500]):
            capture = tmp_path / f"{index}.mcap"
            flags = ["--rate", rate, "--duration", 1, "--bind", "127.0.0.1", *ports, "--json"]
            summary = json.loads(run("meower-rec", "-o", capture, *flags).stdout)
            info = json.loads(run("meower-convert", "info", capture, "--json").stdout)
            if rate < 4000:
                assert summary["missing_frames"] == 0
                assert (info["nominal_rate"], info["warnings"]) == (rate, [])


@on_linux
def test_real_eeg_survives_the_whole_path(run, binaries, corpus, tmp_path):
    source = corpus / "openbci" / "gui_v4_8ch_alpha_60hz.txt"
    microvolts = np.loadtxt(
        source, delimiter=",", skiprows=6, usecols=range(1, 9), max_rows=75 * 250
    ).T
    recorded = replay_and_record(run, binaries, source, tmp_path / "s.mcap", 76)[:, : 75 * 250]
    np.testing.assert_array_equal(recorded, np.round(microvolts / OPENBCI_MICROVOLTS))
    for channel in recorded[6:].astype(float):
        assert power(channel[30 * 250 :], 8, 13) > 2 * power(channel[: 15 * 250], 8, 13)
