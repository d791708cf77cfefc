"""What heads do and a clean simulation does not: drift, other signals, bad electrodes, hum."""

import json

import edfio
import mne
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from scipy.signal import welch
from synthetic import RAIL, eeg, save

TIME = np.arange(40 * 250) / 250


@pytest.fixture
def bands(run, tmp_path):
    """bands(input, flags…) gives the table, the first part's summary and the warnings."""

    def analyse(source, *flags):
        table = tmp_path / "table.parquet"
        done = run("meower-analyze", "bands", source, "-o", table, "--force", "--json", *flags)
        return pl.read_parquet(table), json.loads(done.stdout)["parts"][0], done.stderr

    return analyse


def power(signal, low, high, detrend="linear"):
    """SciPy's power at 250 Hz, for each epoch of 4 s and each channel."""
    epochs = signal.reshape(len(signal), -1, 1000).swapaxes(0, 1)
    hz, density = welch(epochs, 250, nperseg=500, detrend=detrend)
    return density[..., (hz >= low) & (hz < high)].sum(-1).ravel() * hz[1]


def by_label(part, field):
    return {channel["label"]: channel[field] for channel in part["channels"]}


def heartbeat():
    return 1000 * np.exp(-((((TIME % 0.83) - 0.4) / 0.012) ** 2))


@pytest.mark.parametrize("drift", [0 * TIME, -200 * TIME], ids=["none", "fast"])
def test_every_recording_loses_its_windows_lines(bands, tmp_path, drift):
    signal = save(tmp_path / "in.bdf", eeg(40, channels=3) + 90_000 + drift)
    table, part, _ = bands(tmp_path / "in.bdf")
    np.testing.assert_allclose(table["delta"], power(signal, 0.5, 4), rtol=1e-4)
    stored = json.loads(pq.read_metadata(tmp_path / "table.parquet").metadata[b"meower_analysis"])
    assert part["detrend"] == stored["detrend"] == stored["recipe"]["method"]["detrend"] == "linear"
    assert not table["flagged"].any()
    for given, used in [("constant", "constant"), ("auto", "linear")]:
        table, _, _ = bands(tmp_path / "in.bdf", "--detrend", given)
        np.testing.assert_allclose(table["delta"], power(signal, 0.5, 4, used), rtol=1e-4)


def test_real_drift_is_no_delta(bands, corpus):
    source = corpus / "openbci" / "gui_v4_8ch_alpha_60hz.txt"
    found, filtered = bands(source)[1], bands(source, "--bandpass", "0.5-")[1]
    delta = [by_label(part, "power")["CH7"]["delta"] for part in (found, filtered)]
    assert delta[0] == pytest.approx(delta[1], rel=0.5)


def test_only_good_eeg_enters_an_average_as_in_mne(bands, tmp_path):
    signal = eeg(40, channels=7, alpha=np.c_[[10, 5, 2, 1, 0, 0, 0]])
    signal[4] += heartbeat()
    signal[5] += 400 * np.sin(2 * np.pi * 0.25 * TIME)
    signal[6] += 300 * (TIME % 3 < 0.3)
    labels = ["EEG C3", "EEG C4", "EEG O1", "EEG O2", "ECG II", "Resp chest", "EOG left"]
    save(tmp_path / "in.bdf", signal, labels=labels, markers=[(0, "rest")])
    raw = mne.io.read_raw_bdf(tmp_path / "in.bdf", infer_types=True, preload=True)
    raw.info["bads"] = ["O2"]
    expected = raw.set_eeg_reference("average").get_data() * 1e6

    table, part, warnings = bands(tmp_path / "in.bdf", "--reference", "average", "--bad", "EEG O2")
    kept = (table["channel"] != "EEG O2").to_numpy()
    np.testing.assert_allclose(table["beta"].filter(kept), power(expected, 13, 30)[kept], rtol=1e-3)
    assert table["channel_type"][:7].to_list() == [*["eeg"] * 4, "ecg", "misc", "eog"]
    assert table["flagged"].to_list() == table["bad_channel"].to_list() == list(~kept)
    assert "ECG II, Resp chest, EOG left" in warnings
    assert part["verdict"] == "good"
    assert list(by_label(part, "status").values()) == ["good"] * 3 + ["bad"] + ["good"] * 3


def test_types_override_labels_and_keep_an_ecg_out_of_the_means(run, bands, tmp_path):
    signal = eeg(40, channels=3)
    signal[2] += heartbeat()
    signal = save(tmp_path / "in.bdf", signal, markers=[(0, "rest")])
    assert by_label(bands(tmp_path / "in.bdf")[1], "status")["E2"] == "bad"
    assert bands(tmp_path / "in.bdf", "--types", "E2=ecg")[1]["verdict"] == "good"
    shown = run("meower-analyze", "bands", tmp_path / "in.bdf", "--types", "3=ecg").stdout
    beta = float(next(it for it in shown.splitlines() if it.startswith("rest")).split()[4])
    assert beta == pytest.approx(power(signal[:2], 13, 30).mean(), rel=0.01)
    flags = ["--labels", "3=EKG,1=VEOG", "--bad", "E1", "--json"]
    channels = json.loads(run("meower-convert", "info", tmp_path / "in.bdf", *flags).stdout)
    assert [(it["label"], it["type"], it["bad"]) for it in channels["channels"]] == [
        ("VEOG", "eog", False),
        ("E1", "eeg", True),
        ("EKG", "ecg", False),
    ]


@pytest.mark.parametrize("fault", ["noisy", "flat", "railed"])
@pytest.mark.parametrize("reference", ["average", "CH7", "6-7"])
def test_a_bad_electrode_never_spoils_others_unannounced(run, bands, tmp_path, fault, reference):
    source = tmp_path / "in.mcap"
    run("meower-sim", "--write", source, "--duration", "30s", "--broken-channel", f"7={fault}")
    table, part, warnings = bands(source, "--reference", reference)
    assert table.filter(channel="CH4")["bad_reference"].all()
    assert table.filter(pl.col("channel") != "CH7")["flagged"].all()
    assert by_label(part, "power")["CH4"]["gamma"] is None
    assert "--bad CH7" in warnings
    assert "--bad CH7" in run("meower-convert", "to-bdf", source, "--reference", reference).stderr
    if reference != "CH7":
        table, part, warnings = bands(source, "--reference", reference, "--bad", "CH7")
        assert not table["bad_reference"].any()
        assert by_label(part, "status")["CH4"] == "good"
        assert "spoils" not in warnings


def test_a_reference_that_fails_for_a_while_flags_only_those_epochs(bands, tmp_path):
    signal = eeg(40, channels=4)
    signal[3, 2100:2900] = RAIL
    save(tmp_path / "in.bdf", signal)
    table, _, _ = bands(tmp_path / "in.bdf", "--reference", "average")
    assert table.filter("bad_reference")["start_s"].to_list() == [8] * 3
    _, part, _ = bands(tmp_path / "in.bdf", "--channels", "E0,E1,E2", "--reference", "E2")
    assert part["verdict"] == "good"


def test_joined_inputs_and_a_dead_channel_are_named(bands, tmp_path):
    signal = eeg(40, channels=5)
    noise = np.random.default_rng(1).normal(0, 0.1, (2, len(TIME)))
    signal[2], signal[4] = signal[1] + noise[0] + 500, noise[1] * 3
    save(tmp_path / "in.bdf", signal)
    _, part, _ = bands(tmp_path / "in.bdf")
    assert list(by_label(part, "problems").values()) == [
        [],
        ["the same signal as E2"],
        ["the same signal as E1"],
        [],
        ["under 0.5 µV rms in 100% of epochs"],
    ]
    # A narrow filter leaves little of a healthy channel.
    assert (
        bands(tmp_path / "in.bdf", "--channels", "E0", "--bandpass", "40-41")[1]["channels"][0][
            "problems"
        ]
        == []
    )


def test_real_joined_inputs_are_named(bands, corpus):
    _, part, _ = bands(corpus / "openbci" / "gui_2016_8ch_dropped_packets.txt")
    assert sum("same signal" in it for it in part["findings"]) == 1
    assert any(it.startswith("CH5, CH6, CH7, CH8 are the same signal") for it in part["findings"])


@pytest.mark.parametrize(
    ("rate", "mains", "harmonic", "lands"), [(125, 50, 2, 25), (200, 60, 3, 20)]
)
def test_a_folded_harmonic_is_named_with_its_notch(bands, tmp_path, rate, mains, harmonic, lands):
    time = np.arange(40 * rate) / rate
    signal = eeg(40, rate) + 30 * np.sin(2 * np.pi * mains * time)
    save(tmp_path / "clean.bdf", signal, rate)
    save(tmp_path / "in.bdf", signal + 9 * np.sin(2 * np.pi * mains * harmonic * time), rate)
    assert "folds" not in bands(tmp_path / "clean.bdf")[2]
    clean, table = (bands(tmp_path / name)[0] for name in ["clean.bdf", "in.bdf"])
    for column in ["beta", "alpha_rel"]:
        assert table[column].mean() == pytest.approx(clean[column].mean(), rel=0.1)
    _, part, warnings = bands(tmp_path / "in.bdf", "--notch")
    assert f"{mains * harmonic} Hz folds to {lands} Hz" in warnings
    assert f"--notch {mains},{lands} " in warnings
    assert part["verdict"] == "fair"
    assert "folds" not in bands(tmp_path / "in.bdf", "--notch", f"{mains},{lands}")[2]


def test_a_stage_resumes_after_an_arousal(bands, tmp_path):
    signal = edfio.EdfSignal(eeg(300)[0], 250, label="C3", physical_dimension="uV")
    stages = [edfio.EdfAnnotation(0, 300, "N2"), edfio.EdfAnnotation(41, 5, "Arousal")]
    edfio.Edf([signal], annotations=stages).write(tmp_path / "in.edf")
    assert bands(tmp_path / "in.edf")[0]["condition"].to_list().count("N2") == 73
    table, _, warnings = bands(tmp_path / "in.edf", "--conditions", "N2")
    assert table["condition"].to_list() == ["N2"] * 75
    assert "runs on" not in warnings


def test_a_condition_that_runs_over_other_markers_names_them(bands, tmp_path):
    save(tmp_path / "in.bdf", eeg(40), markers=[(0, "eyes open"), (20, "eyes closed")])
    warnings = bands(tmp_path / "in.bdf", "--conditions", "eyes open")[2]
    assert "`eyes open` runs on over the markers `eyes closed`" in warnings


def test_channels_are_named_one_way_everywhere(run, tmp_path):
    source = tmp_path / "in.mcap"
    run("meower-sim", "--write", source, "--duration", "5s")
    flags = ["--labels", "2=P3,P4", "--channels", "1-3,ch9", "--reference", "9", "--bad", "P4"]
    run("meower-convert", "to-parquet", source, *flags)
    info = json.loads(run("meower-convert", "info", tmp_path / "in.parquet", "--json").stdout)
    assert [it["label"] for it in info["channels"]] == ["CH1", "P3", "P4", "CH9"]
    assert [it["bad"] for it in info["channels"]] == [False, False, True, False]
    assert info["processing"] == ["REF:CH9"]
    for flag, value in [("--labels", "16=P3"), ("--bad", "P9"), ("--types", "20-22=ecg")]:
        refused = run("meower-convert", "info", source, flag, value, status=1).stderr
        assert f"{flag} names" in refused
        assert "numbered from 0" in refused


def test_an_ecg_that_rests_between_beats_is_not_flat(bands, tmp_path):
    signal = eeg(40, channels=3)
    signal[1] = np.where(TIME % 1 < 0.02, 1000, 0)
    signal[2] = 0
    save(tmp_path / "in.bdf", signal, labels=["O1", "ECG", "EMG"])
    _, part, _ = bands(tmp_path / "in.bdf")
    assert by_label(part, "status") == {"O1": "good", "ECG": "good", "EMG": "bad"}
