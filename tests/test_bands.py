"""`meower-analyze bands` against SciPy, and its tables against outside readers."""

import hashlib
import json

import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from scipy.signal import welch
from synthetic import RAIL, eeg, save

BANDS = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}


@pytest.fixture
def bands(run, tmp_path):
    """bands(input, flags…) gives the table and the summary."""

    def analyse(source, *flags):
        table = tmp_path / "table.parquet"
        done = run("meower-analyze", "bands", source, "-o", table, "--force", "--json", *flags)
        return pl.read_parquet(table), json.loads(done.stdout)

    return analyse


def spectra(signal, rate, epoch=4, step=4, window=2):
    """Frequencies, and SciPy's densities by epoch, channel and frequency."""
    starts = range(0, signal.shape[1] - round(epoch * rate) + 1, round(step * rate))
    epochs = np.array([signal[:, start : start + round(epoch * rate)] for start in starts])
    return welch(epochs, rate, nperseg=round(window * rate), detrend="linear")


def assert_powers(table, hz, density, wanted=BANDS):
    for name, (low, high) in wanted.items():
        power = density[..., (hz >= low) & (hz < high)].sum(-1) * hz[1]
        np.testing.assert_allclose(table[name], power.ravel(), rtol=1e-4)


@pytest.mark.parametrize("rate", [125, 250, 4000])
def test_powers_equal_scipy_on_a_150_mv_offset(bands, tmp_path, rate):
    signal = save(tmp_path / "in.bdf", eeg(18, rate, 3) + np.c_[[150_000, -150_000, 0]], rate)
    table, _ = bands(tmp_path / "in.bdf")
    assert_powers(table, *spectra(signal, rate))
    assert table["start_s"].to_list() == [start for start in (0, 4, 8, 12) for _ in range(3)]
    assert table["channel"].to_list() == ["E0", "E1", "E2"] * 4
    total = sum(table[name] for name in BANDS)
    np.testing.assert_allclose(table["alpha_rel"], table["alpha"] / total)
    np.testing.assert_allclose(table["peak_alpha_hz"], 10.3, atol=0.1)
    assert not table["flagged"].any()


def test_own_bands_epochs_and_spectra_equal_scipy(bands, tmp_path):
    signal = save(tmp_path / "in.bdf", eeg(20))
    table, _ = bands(
        *[tmp_path / "in.bdf", "--epoch", "5s", "--overlap", "50%", "--window", "1.5"],
        *["--bands", "wide=2-100,mu=9.5-11", "--spectrum", tmp_path / "mean.csv"],
        *["--epoch-spectra", tmp_path / "each.parquet"],
    )
    hz, density = spectra(signal, 250, epoch=5, step=2.5, window=1.5)
    assert_powers(table, hz, density, {"wide": (2, 100), "mu": (9.5, 11)})
    # Bins that two bands share count once in the total.
    np.testing.assert_allclose(table["wide_rel"], 1)
    each, mean = pl.read_parquet(tmp_path / "each.parquet"), pl.read_csv(tmp_path / "mean.csv")
    np.testing.assert_allclose(each["density"], density.ravel(), rtol=1e-3, atol=1e-6)
    np.testing.assert_allclose(mean["density"], density.mean(0).ravel(), rtol=1e-4)
    np.testing.assert_allclose(mean["frequency_hz"], np.tile(hz, 2))


def test_a_capture_gives_the_powers_of_its_samples_whatever_the_threads(run, bands, tmp_path):
    capture = tmp_path / "in.mcap"
    run("meower-sim", "--write", capture, "--duration", 100, "--seed", 1)
    run("meower-convert", "to-parquet", capture, "--units", "counts")
    info = json.loads(run("meower-convert", "info", capture, "--json").stdout)
    counts = pl.read_parquet(tmp_path / "in.parquet")
    signal = np.array([counts[it["label"]] * it["microvolts_per_count"] for it in info["channels"]])
    table, summary = bands(capture, "--jobs", 1)
    # The frames that open the run are no signal, so the first epoch differs from SciPy's.
    assert_powers(table.filter(pl.col("start_s") > 0), *spectra(signal[:, 1000:], 250))
    assert table["gamma"][:16].max() < 10 * table["gamma"][16:].max()
    assert summary["simulated"]
    metadata = json.loads(pq.read_metadata(tmp_path / "table.parquet").metadata[b"meower_analysis"])
    assert metadata["source_hash"] == "sha256:" + hashlib.sha256(capture.read_bytes()).hexdigest()
    assert metadata["recipe"]["method"]["epoch"] == 4

    assert bands(capture, "--jobs", 3)[0].equals(table)
    measured = table["start_s"] * 250 / info["measured_rate"]
    np.testing.assert_allclose(bands(capture, "--clock", "measured")[0]["start_s"], measured, 1e-9)
    excerpt = table.filter(pl.col("start_s").is_between(40, 56))
    assert bands(capture, "--start", 40, "--end", "1m")[0].equals(excerpt)


def test_too_much_loss_gives_nulls(run, bands, tmp_path):
    run("meower-sim", "--write", tmp_path / "in.mcap", "--duration", 120, "--loss", "14%")
    table, summary = bands(tmp_path / "in.mcap")
    lossy, rest = table.filter(pl.col("missing") > 0.15), table.filter(pl.col("missing") < 0.14)
    assert len(lossy) and len(rest)
    assert lossy["alpha"].null_count() == lossy["alpha_rel"].null_count() == len(lossy)
    assert lossy["flagged"].all() and rest["alpha"].null_count() == 0
    assert (
        summary["parts"][0]["channels"][0]["flags"]["missing"] == table["alpha"].null_count() / 16
    )


def test_flagged_epochs_are_marked_counted_and_left_out(run, bands, tmp_path):
    signal = eeg(40, channels=5)
    signal[1, 4000:] = RAIL
    signal[2] = 12
    signal[3, 2400:2450] += 2000
    signal[4] += 100 * np.sqrt(2) * np.sin(2 * np.pi * 60 * np.arange(10_000) / 250)
    save(tmp_path / "in.bdf", signal)
    table, summary = bands(tmp_path / "in.bdf")

    def starts(flag, label):
        return table.filter(pl.col(flag), channel=label)["start_s"].to_list()

    assert starts("railed", "E1") == [16, 20, 24, 28, 32, 36]
    assert len(starts("flat", "E2")) == 10
    assert starts("artefact", "E3") == starts("flagged", "E3") == [8]
    np.testing.assert_allclose(table.filter(channel="E4")["hum_uv"], 100, rtol=0.02)
    part = summary["parts"][0]
    assert [it["status"] for it in part["channels"]] == ["good", "bad", "bad", "good", "check"]
    assert (part["verdict"], part["mains_hz"]) == ("fair", 60)
    clean = table.filter(~pl.col("flagged"), channel="E3")
    assert part["channels"][3]["flagged_epochs"] == 1
    assert part["channels"][3]["power"]["delta"] == pytest.approx(clean["delta"].mean())
    assert part["channels"][2]["power"]["delta"] is None
    text = run("meower-analyze", "bands", tmp_path / "in.bdf").stdout
    assert "17 flagged epochs of 50" in text and "2 bad electrodes of 5: E1, E2" in text


def test_conditions_follow_the_markers(bands, tmp_path):
    markers = [(2, "open"), (9, "cough"), (20, "closed")]
    save(tmp_path / "in.bdf", eeg(40, alpha=np.repeat([0, 20], 5000)), markers=markers)
    table, _ = bands(tmp_path / "in.bdf", "--channels", "E0")
    assert table["condition"].to_list() == [None, "open", None, "cough", "cough"] + ["closed"] * 5
    _, summary = bands(tmp_path / "in.bdf", "--conditions", "open,closed", "--start", 8)
    opened, closed = summary["parts"][0]["conditions"]
    assert (opened["name"], opened["epochs"], closed["epochs"]) == ("open", 3, 5)
    assert closed["channels"][0]["power"]["alpha"] == pytest.approx(200, rel=0.05)
    assert closed["channels"][0]["peak_alpha_hz"] == pytest.approx(10.3, abs=0.05)
    assert closed["peak_alpha_hz"] == pytest.approx(10.3, abs=0.05)
    assert opened["peak_alpha_hz"] is None
    assert opened["channels"][0]["power"]["alpha"] < 2


def test_no_power_above_half_the_rate(bands, tmp_path):
    signal = save(tmp_path / "in.bdf", eeg(20, rate=34), rate=34)
    table, summary = bands(tmp_path / "in.bdf")
    assert_powers(table, *spectra(signal, 34), {"alpha": (8, 13)})
    assert table["beta"].null_count() == table["gamma_rel"].null_count() == len(table)
    assert any("beta has no power" in warning for warning in summary["warnings"])


def test_csv_holds_the_same_values_and_no_formula(run, bands, tmp_path):
    save(tmp_path / "in.bdf", eeg(8), labels=["=1+1", 'a,"b"'], markers=[(0, "@cmd")])
    run("meower-analyze", "bands", tmp_path / "in.bdf", "-o", tmp_path / "out.csv")
    text, (table, _) = pl.read_csv(tmp_path / "out.csv"), bands(tmp_path / "in.bdf")
    assert text.columns == table.columns
    assert text["alpha"].equals(table["alpha"]) and text["flagged"].equals(table["flagged"])
    assert text["channel"].to_list() == ["'=1+1", 'a,"b"'] * 2
    assert (text["condition"][0], table["condition"][0]) == ("'@cmd", "@cmd")


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["--epoch", "0"], 2, "longer than zero"),
        (["--epoch", "1m"], 1, "less than one epoch"),
        (["--window", "8"], 2, "longer than the epoch"),
        (["--overlap", "100%"], 2, "less than the epoch"),
        (["--bands", "flat=1-2"], 2, "rename the band"),
        (["--part", "2"], 1, "no part 2"),
        (["-o", "out.txt"], 2, ".parquet or .csv"),
        (["-o", "a.csv", "--spectrum", "./a.csv"], 2, "two outputs"),
        (["-o", "taken.csv"], 1, "--force"),
    ],
)
def test_mistakes_are_explained_and_leave_nothing(run, tmp_path, flags, status, cause):
    save(tmp_path / "in.bdf", eeg(8))
    (tmp_path / "taken.csv").write_text("mine")
    done = run("meower-analyze", "bands", "in.bdf", *flags, status=status, cwd=tmp_path)
    assert cause in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.bdf", "taken.csv"]
    assert (tmp_path / "taken.csv").read_text() == "mine"


def test_a_real_recording_shows_its_alpha_and_hum(bands, corpus):
    source = corpus / "openbci" / "gui_v4_8ch_alpha_60hz.txt"
    table, summary = bands(source, "--channels", "CH7,CH8")
    signal = np.loadtxt(source, delimiter=",", comments="%", usecols=(7, 8)).T
    hz, density = spectra(signal, 250)
    # The file's two decimals differ a little from the counts that they stand for.
    np.testing.assert_allclose(table["alpha"], density[..., 16:26].sum(-1).ravel() * hz[1], 2e-3)
    part = summary["parts"][0]
    assert part["mains_hz"] == 60
    assert part["channels"][0]["peak_alpha_hz"] == pytest.approx(11.5, abs=0.5)
    assert 100 < part["channels"][0]["hum_uv"] < 200


def test_help_has_examples_and_completions_know_the_flags(run):
    for command in ["bands", "report", "batch"]:
        assert f"  meower-analyze {command} " in run("meower-analyze", command, "--help").stdout
    assert "--epoch-spectra" in run("meower-analyze", "completions", "bash").stdout
