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
from scipy.signal import welch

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
def test_real_eeg_survives_the_whole_path(run, binaries, corpus, tmp_path):
    source = corpus / "openbci" / "gui_v4_8ch_alpha_60hz.txt"
    microvolts = np.loadtxt(
        source, delimiter=",", skiprows=6, usecols=range(1, 9), max_rows=75 * 250
    ).T
    recorded = replay_and_record(run, binaries, source, tmp_path / "s.mcap", 76)[:, : 75 * 250]
    np.testing.assert_array_equal(recorded, np.round(microvolts / OPENBCI_MICROVOLTS))
    for channel in recorded[6:].astype(float):
        assert power(channel[30 * 250 :], 8, 13) > 2 * power(channel[: 15 * 250], 8, 13)
