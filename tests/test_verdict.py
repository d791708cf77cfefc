"""What the summary says of electrodes and of the whole, and that it agrees with itself."""

import json

import edf_files
import edfio
import numpy as np
import polars as pl
import pytest
from synthetic import RAIL, background, eeg, save

TIME = np.arange(40 * 250) / 250


@pytest.fixture
def summary(run, tmp_path):
    """summary(input, flags…) gives the first part's. The table is in table.parquet."""

    def analyse(source, *flags):
        table = tmp_path / "table.parquet"
        done = run("meower-analyze", "bands", source, "-o", table, "--force", "--json", *flags)
        found = json.loads(done.stdout)
        return found["parts"][0] | {"warnings": found["warnings"]}

    return analyse


def said(part):
    problems = [text for channel in part["channels"] for text in channel["problems"]]
    return " ".join(part["findings"] + problems)


@pytest.mark.parametrize(("channels", "seconds"), [(1, 10), (6, 60)])
@pytest.mark.parametrize("flags", [[], ["--bandpass", "0-20"]])
def test_white_noise_is_no_brain(summary, tmp_path, channels, seconds, flags):
    noise = np.random.default_rng(0).normal(0, 18, (channels, seconds * 250))
    hum = 20 * np.sin(2 * np.pi * 50 * np.arange(seconds * 250) / 250)
    save(tmp_path / "in.bdf", noise + hum)
    part = summary(tmp_path / "in.bdf", *flags)
    assert part["verdict"] == "poor" and "neither a 1/f slope nor a rhythm" in part["findings"][0]
    assert "clean" not in said(part)
    save(tmp_path / "in.bdf", background(seconds, channels=channels) + hum)
    assert "slope" not in said(summary(tmp_path / "in.bdf", *flags))


def test_an_open_input_is_too_faint(summary, tmp_path):
    save(tmp_path / "in.bdf", background(40, channels=4) * np.c_[[1, 1, 1, 0.2]])
    part = summary(tmp_path / "in.bdf")
    assert [channel["status"] for channel in part["channels"]] == ["good"] * 3 + ["check"]
    assert part["verdict"] == "fair" and "too faint" in said(part)


def test_a_restless_electrode_is_one_to_check(summary, tmp_path):
    signal = background(40, channels=6)
    signal[2] += 3 * background(40, channels=1, seed=1, exponent=3)[0]
    save(tmp_path / "in.bdf", signal, labels=["O1", "O2", "C3", "C4", "P3", "P4"])
    part = summary(tmp_path / "in.bdf")
    assert part["findings"][0] == "1 electrode to check: C3." and "slow noise" in said(part)


def test_a_dead_recording_has_no_clean_epoch(summary, tmp_path):
    save(tmp_path / "in.bdf", background(40, channels=4) * 0.02)
    part = summary(tmp_path / "in.bdf")
    assert part["verdict"] == "poor" and "0% of the epochs are clean." in part["findings"]


@pytest.mark.parametrize(("beats", "verdict"), [(1000, "good"), (0, "poor")])
def test_an_ecg_needs_a_heartbeat(summary, tmp_path, beats, verdict):
    ecg = beats * np.exp(-((((TIME % 0.83) - 0.4) / 0.012) ** 2))
    save(tmp_path / "in.bdf", 3 * background(40, channels=1) + ecg, labels=["ECG"])
    part = summary(tmp_path / "in.bdf")
    assert (part["verdict"], "no heartbeat" in said(part)) == (verdict, not beats)


def test_real_recordings_without_a_brain_are_poor(summary, corpus):
    part = summary(corpus / "openbci" / "gui_2014_sd_converted.txt")
    assert all("too faint" in " ".join(part["channels"][at]["problems"]) for at in (0, 2))
    assert part["verdict"] == "poor"
    assert summary(corpus / "openbci" / "brainflow_daisy_16ch_damaged.tsv")["verdict"] == "poor"


def test_noise_at_the_mains_frequency_is_no_hum(summary, tmp_path):
    save(tmp_path / "in.bdf", 100 * background(40, channels=4))
    part = summary(tmp_path / "in.bdf")
    assert part["mains_hz"] is None and part["channels"][0]["hum_uv"] > 50
    assert "hum" not in said(part).lower()


def test_a_test_signal_is_blamed_on_no_electrode(run, summary, tmp_path):
    run("meower-sim", "--write", tmp_path / "in.mcap", "--duration", 20, "--input", "test")
    part = summary(tmp_path / "in.mcap")
    assert part["verdict"] == "poor" and "test signal" in part["findings"][0]
    assert not any(
        word in said(part) for word in ["reference", "touch", "hum", "to check", "clean"]
    )


def test_railed_channels_do_not_touch(summary, tmp_path):
    signal = eeg(40, channels=5)
    signal[3:] = 2 * RAIL * np.sin(2 * np.pi * 3 * TIME)
    save(tmp_path / "in.bdf", signal)
    part = summary(tmp_path / "in.bdf")
    assert part["findings"][0] == "2 bad electrodes of 5: E3, E4."
    assert not any(word in said(part) for word in ["same signal", "muscle", "movement"])


@pytest.mark.parametrize("loss", ["10%", "35%"])
def test_the_gravest_reason_comes_first(run, summary, tmp_path, loss):
    flags = ["--duration", 60, "--loss", loss, "--broken-channel", "3=loose"]
    run("meower-sim", "--write", tmp_path / "in.mcap", *flags)
    assert "of the frames were lost" in summary(tmp_path / "in.mcap")["findings"][0]


@pytest.mark.parametrize(("pause", "rows"), [(12, 5), (6 * 86_400, 2)])
def test_a_pause_is_neither_clean_nor_flagged(run, summary, tmp_path, pause, rows):
    onsets = [0, 1, 2, 3, *range(4 + pause, 8 + pause)]
    signal = edf_files.Signal("C3", edf_files.alpha())
    path = edf_files.write(tmp_path / "in.edf", [signal], onsets=onsets)
    part = summary(path)
    assert (part["epochs"], part["paused_epochs"]) == (2 + pause // 4, pause // 4)
    assert (part["channels"][0]["clean_epochs"], part["channels"][0]["flagged_epochs"]) == (2, 0)
    table = pl.read_parquet(tmp_path / "table.parquet")
    assert len(table) == rows and table.drop_nulls("alpha")["start_s"].to_list() == [0, 4 + pause]
    shown = run("meower-analyze", "bands", path).stdout
    assert " 2/2 " in shown and "100% of the recorded epochs are clean" in shown


def test_no_condition_vanishes_between_epochs(run, summary, tmp_path):
    signal = edfio.EdfSignal(eeg(150)[0], 250, label="C3", physical_dimension="uV")
    stages = [(0, 65, "N2"), (65, 20, "N3"), (85, 10, "N2"), (95, 20, "N3"), (115, 35, "N2")]
    stages = [edfio.EdfAnnotation(*stage) for stage in stages]
    edfio.Edf([signal], annotations=stages).write(tmp_path / "in.edf")
    part = summary(tmp_path / "in.edf", "--epoch", 30)
    found = [(entry["name"], entry["epochs"], entry["duration_s"]) for entry in part["conditions"]]
    assert found == [("N2", 3, 110), ("N3", 0, 40)]
    assert part["epochs_between_conditions"] == 2
    assert "no whole epoch lies within `N3` (40 s), and 2 of 5 epochs" in part["warnings"][0]
    shown = run("meower-analyze", "bands", tmp_path / "in.edf", "--epoch", 30).stdout
    assert "\nN3 " in shown and "2 epochs of 5" in shown


def test_brief_events_are_listed_without_a_warning(summary, tmp_path):
    events = [(at, "target" if at % 5 == 0 else "standard") for at in range(1, 30)]
    save(tmp_path / "in.bdf", eeg(40), markers=events)
    part = summary(tmp_path / "in.bdf", "--epoch", 5)
    assert [entry["name"] for entry in part["conditions"]] == ["standard", "target"]
    assert part["warnings"] == []


def test_a_stray_marker_is_named(summary, tmp_path):
    blocks = [(0, "open"), (10, "closed"), (20, "open"), (30, "closed")]
    save(tmp_path / "in.bdf", eeg(40), markers=[*blocks, (12, "cough")])
    assert "`cough`, which cuts short `closed`" in summary(tmp_path / "in.bdf")["warnings"][0]


@pytest.mark.parametrize("exponent", [0, 1, 2])
@pytest.mark.parametrize("epoch", [2, 4, 30])
def test_noise_seldom_has_an_alpha_peak(summary, tmp_path, exponent, epoch):
    save(tmp_path / "in.bdf", background(600, 100, 16, exponent=exponent), 100)
    part = summary(tmp_path / "in.bdf", "--epoch", epoch)
    assert pl.read_parquet(tmp_path / "table.parquet")["peak_alpha_hz"].is_not_null().mean() < 0.05
    assert all(channel["peak_alpha_hz"] is None for channel in part["channels"])
