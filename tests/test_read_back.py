"""Our own exports, read again: what was done to them must not be forgotten."""

import json

import mne
import numpy as np
import polars as pl
import pytest
from edf_files import Signal, alpha, write
from traffic import Run, eeg_counts, write_capture

COMMANDS = pytest.mark.parametrize("command", ["to-edf", "to-bdf", "to-bids", "to-parquet"])


@pytest.fixture
def export(run, tmp_path):
    def export(command, source, *flags):
        if command == "to-bids":
            flags += ("--subject", "01", "--task", "rest")
        done = run("meower-convert", command, source, "-o", f"{tmp_path}/out/", "--json", *flags)
        return json.loads(done.stdout)[0]["output"]

    return export


@pytest.fixture
def bands(run, tmp_path):
    def bands(source, *flags):
        output = tmp_path / "bands.parquet"
        run("meower-analyze", "bands", source, "-o", output, "--force", "--epoch", "2s", *flags)
        return pl.read_parquet(output)

    return bands


@pytest.fixture
def capture(tmp_path):
    """CH1 touches a rail once, CH2 stays at the other for 3 s, CH3 always; 1 s is lost."""
    counts = eeg_counts(7500)
    counts[1300, 1], counts[2100:2850, 2], counts[3:, 3] = 2**23 - 1, -(2**23), 2**23 - 1
    return write_capture(tmp_path / "s.mcap", Run(counts, lost=tuple(range(1010, 1060))))


@COMMANDS
@pytest.mark.parametrize("flags", [[], ["--resample", "90"], ["--bandpass", "1-40"]])
def test_an_export_is_analysed_as_its_source_is(export, bands, capture, command, flags):
    direct, again = bands(capture, *flags), bands(export(command, capture, *flags))
    assert set(direct.filter("railed")["channel"]) == {"CH1", "CH2", "CH3"}
    assert direct["settling"].any() == bool(flags)
    for column in [pl.col("railed"), pl.col("settling"), pl.col("gamma").is_null()]:
        assert again.select(column).equals(direct.select(column))


@pytest.mark.parametrize("command", ["to-edf", "to-bdf"])
def test_another_programs_clipping_is_kept(export, bands, tmp_path, command):
    digital = alpha()
    digital[210:230] = 2047
    source = write(tmp_path / "a.edf", [Signal("C3", digital, limits=(-192, 192, -2048, 2047))])
    assert bands(export(command, source))["railed"].to_list() == [False, True, False, False]


@COMMANDS
def test_types_and_bad_channels_are_kept(run, export, capture, command):
    output = export(command, capture, "--types", "5=ecg", "--bad", "6")
    channels = json.loads(run("meower-convert", "info", output, "--json").stdout)["channels"]
    assert [(it["type"], it["bad"]) for it in channels[4:7]] == [
        ("eeg", False),
        ("ecg", False),
        ("eeg", True),
    ]


def test_filters_mark_only_their_settling_in_an_unbroken_recording(export, tmp_path):
    source = write(tmp_path / "a.edf", [Signal("C3", alpha())], [(1, "tone")])
    output = export("to-bdf", source, "--bandpass", "1-30", "--resample", "90", "--bad", "C3")
    raw = mne.io.read_raw(output, verbose="error")
    assert list(raw.annotations.description) == ["BAD_settling", "tone", "BAD_settling"]
    assert np.isclose(raw.info["highpass"], 1)


def test_csv_says_what_it_cannot_hold(run, capture):
    assert "CSV cannot" not in run("meower-convert", "to-csv", capture).stderr
    said = run("meower-convert", "to-csv", capture, "-f", "--resample", "90", "--bad", "6").stderr
    assert all(fact in said for fact in ["above 36 Hz", "railed", "are bad"])
