"""Filters, references and resampling through the binaries, against SciPy and a filtering board."""

import itertools
import json

import numpy as np
import polars as pl
import pytest
from scipy import signal

CHANNELS = [f"CH{number}" for number in range(16)]


@pytest.fixture
def simulate(run, tmp_path):
    names = itertools.count()

    def write(*flags):
        path = tmp_path / f"{next(names)}.mcap"
        run("meower-sim", "--write", path, "--seed", 4, *flags)
        return path

    return write


@pytest.fixture
def convert(run, tmp_path):
    """Gives the table, and what was said on stderr."""

    def to_table(source, *flags):
        path = tmp_path / "table.parquet"
        done = run("meower-convert", "to-parquet", source, "-o", path, "--force", *flags)
        return pl.read_parquet(path.read_bytes()), done.stderr

    return to_table


def values(table):
    return table.select(CHANNELS).to_numpy().astype(float)


@pytest.fixture
def microvolts(run, convert):
    """Unprocessed values in full precision, which float32 does not have on an offset."""

    def read(source):
        channels = json.loads(run("meower-convert", "info", source, "--json").stdout)["channels"]
        steps = [channel["microvolts_per_count"] for channel in channels]
        counts = values(convert(source, "--units", "counts")[0])
        counts[:3] = counts[3]
        return -counts * steps

    return read


@pytest.mark.parametrize(
    ("rate", "digital_gain", "filters"),
    [
        (250, 1, ["firmware"]),
        (1000, 4, ["dc,harmonic", "--dc-cutoff", 2]),
        (4000, 16, ["equalizer,notch"]),
    ],
)
def test_filters_equal_a_second_board_that_filters(simulate, convert, rate, digital_gain, filters):
    board = ["--duration", 6, "--rate", rate, "--digital-gain", digital_gain, "--mains", 60]
    sent, _ = convert(simulate(*board, "--filters", *filters), "--units", "counts")
    ours, _ = convert(simulate(*board), "--units", "counts", "--filters", *filters)
    assert ours["exact"].to_list() == [True] * (len(sent) - 3) + [False] * 3
    np.testing.assert_array_equal(values(ours)[:-3], values(sent)[:-3])


def test_exactness_ends_before_the_first_loss_and_the_rest_stays_close(simulate, convert):
    board = ["--duration", 30, "--loss", "1%"]
    sent, _ = convert(simulate(*board, "--filters", "firmware"))
    ours, said = convert(simulate(*board), "--filters", "firmware")
    first_lost = np.flatnonzero(np.diff(ours["sample"]) > 1)[0] + 1
    assert ours["exact"].sum() == first_lost - 3
    assert "not bit-exact" in said
    difference = np.abs(values(ours) - values(sent))
    assert difference[: first_lost - 3].max() == 0
    assert np.median(difference) < 0.3


def test_what_the_board_filtered_is_not_filtered_again(run, simulate):
    source = simulate("--duration", 2, "--filters", "notch")
    done = run("meower-convert", "to-edf", source, "--filters", "dc", status=1)
    assert "filter it twice" in done.stderr
    assert not source.with_suffix(".edf").exists()


@pytest.mark.parametrize(
    ("rate", "flags", "designs"),
    [
        (250, ["--bandpass", "1-40"], [(4, [1, 40], "bandpass")]),
        (4000, ["--bandpass", "2-1500"], [(4, [2, 1500], "bandpass")]),
        (500, ["--bandpass", "0.5-"], [(4, 0.5, "highpass")]),
        (1000, ["--notch"], [(2, [48, 52], "bandstop")]),
        (
            250,
            ["--bandpass", "0-110", "--notch", "50,100"],
            [(4, 110, "lowpass"), (2, [48, 52], "bandstop"), (2, [98, 102], "bandstop")],
        ),
    ],
)
def test_zero_phase_filters_equal_sosfiltfilt(simulate, convert, microvolts, rate, flags, designs):
    source = simulate("--duration", 20 if rate == 4000 else 120, "--rate", rate)
    sections = np.vstack([signal.butter(*design, fs=rate, output="sos") for design in designs])
    expected = signal.sosfiltfilt(sections, microvolts(source), axis=0)
    middle = slice(len(expected) // 4, -len(expected) // 4)
    ours = values(convert(source, *flags)[0])
    np.testing.assert_allclose(ours[middle], expected[middle], rtol=1e-7, atol=1e-3)


def test_resampling_equals_scipy_in_the_passband(simulate, convert, microvolts):
    source = simulate("--duration", 10, "--rate", 4000, "--marker", "5=go")
    raw, (table, _) = microvolts(source), convert(source, "--resample", 250)
    expected = signal.resample_poly(raw - raw[3], 1, 16, axis=0, window=("kaiser", 12))
    below_60_hz = signal.butter(10, 60, fs=250, output="sos")
    difference = signal.sosfiltfilt(below_60_hz, values(table) - raw[3] - expected, axis=0)
    assert np.abs(difference[250:-250]).max() < 0.02
    before, after = (
        frame.filter(pl.col("marker") == "go")["time"][0] for frame in (convert(source)[0], table)
    )
    assert abs((after - before).total_seconds()) <= 0.0021


def test_channels_reference_and_sign(simulate, convert, microvolts):
    source = simulate("--duration", 2, "--gain", ",".join(["24", "6"] * 8))
    raw = microvolts(source)
    table, _ = convert(source, "--channels", "CH5,CH2", "--reference", "CH0,CH1", "--invert")
    assert [name for name in table.columns if name in CHANNELS] == ["CH5", "CH2"]
    expected = raw[:, 5] - raw[:, :2].mean(axis=1)
    np.testing.assert_allclose(table["CH5"], expected, rtol=1e-7, atol=2e-3)
    averaged = values(convert(source, "--reference", "average")[0])
    np.testing.assert_allclose(averaged, raw - raw.mean(axis=1)[:, None], rtol=1e-7, atol=2e-3)


def test_an_excerpt_is_cut_after_processing_whatever_the_threads(simulate, convert):
    source = simulate("--duration", 200, "--loss", "2%")
    flags = ["--filters", "firmware", "--bandpass", "1-40", "--resample", 128]
    whole, _ = convert(source, *flags, "--jobs", 1)
    part, _ = convert(source, *flags, "--start", 100, "--end", 190, "--jobs", 5)
    assert part.equals(whole.filter(pl.col("sample").is_between(100 * 128, 190 * 128 - 1)))


def test_no_hum_is_admitted(simulate, convert):
    _, said = convert(simulate("--duration", 20, "--no-hum"), "--filters", "firmware")
    assert "no mains hum was found" in said


@pytest.mark.parametrize(
    ("name", "mains"),
    [
        ("gui_v4_8ch_alpha_60hz.txt", 60),
        ("gui_2016_8ch_dropped_packets.txt", 60),
        ("gui_v5_native_8ch_50hz.txt", 50),
        ("cyton_sd_8ch_OBCI-01.TXT", 50),
        ("brainflow_daisy_16ch_50hz.tsv", 50),
    ],
)
def test_mains_is_detected_in_real_recordings(convert, corpus, name, mains):
    _, said = convert(corpus / "openbci" / name, "--notch")
    assert f"mains detected at {mains} Hz" in said
