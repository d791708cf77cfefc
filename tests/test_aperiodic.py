"""`meower-analyze aperiodic`, on spectra of a known shape and against fooof."""

import json
import warnings

import edfio
import numpy as np
import polars as pl
import pytest
from synthetic import background, save

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
SETTINGS = {"peak_width_limits": [1, 8], "max_n_peaks": 6, "min_peak_height": 0.1, "verbose": False}


def with_peak(signal, hz, height=1.0, deviation=1.0, rate=250):
    """Lifts the spectrum by a Gaussian in log10 of power."""
    bins = np.fft.rfftfreq(signal.shape[-1], 1 / rate)
    gain = 10 ** (height / 2 * np.exp(-0.5 * ((bins - hz) / deviation) ** 2))
    return np.fft.irfft(np.fft.rfft(signal) * gain, signal.shape[-1])


def fits(path, **options):
    return pl.DataFrame(meower_eeg.open(path, artefact=1e5).aperiodic(**options))


def gaps_to_fooof(recordings):
    """For each channel's mean spectrum: our exponent, offset, R² and alpha less fooof's."""
    with warnings.catch_warnings(record=True):
        import fooof
    gaps = []
    for recording in recordings:
        spectra = pl.DataFrame(recording.spectrum())
        whole = pl.DataFrame(recording.aperiodic()).filter(pl.col("condition").is_null())
        for ours in whole.drop_nulls("exponent").rows(named=True):
            spectrum = spectra.filter(channel=ours["channel"])
            model = fooof.FOOOF(**SETTINGS)
            density = spectrum["density"].cast(float).to_numpy()
            model.fit(spectrum["frequency_hz"].to_numpy(), density, [2, 30])
            offset, exponent = model.aperiodic_params_
            alpha = fooof.analysis.get_band_peak_fm(model, (8, 13))
            names = ["exponent", "offset", "r2", "alpha_hz", "alpha_height", "alpha_width_hz"]
            found = np.array([ours[name] for name in names], float)
            gaps.append(np.abs(found - [exponent, offset, model.r_squared_, *alpha]))
    return np.array(gaps)


def test_a_known_spectrum_is_found_in_each_condition(run, tmp_path):
    flat = background(240, exponent=1.0)
    steep = with_peak(background(240, exponent=2.0, seed=1), 10.2)
    signal = np.vstack([np.hstack([flat, steep]), np.zeros((1, 120_000))])
    markers = [(0, "open"), (240, "shut")]
    save(tmp_path / "a.bdf", signal, labels=["O1", "ECG", "Cz"], markers=markers)
    done = run("meower-analyze", "aperiodic", tmp_path / "a.bdf", "--artefact", "1e5")
    assert "Condition `shut`" in done.stdout and "no epoch is clean: Cz" in done.stderr
    table = pl.read_parquet(tmp_path / "a.aperiodic.parquet")
    assert table["condition"].to_list() == [None, None, "open", "open", "shut", "shut"]
    assert table.filter(channel="Cz")["exponent"].null_count() == 3
    _, opened, shut = table.filter(channel="O1").rows(named=True)
    assert [opened["exponent"], shut["exponent"]] == pytest.approx([1, 2], abs=0.07)
    assert [opened["offset"], shut["offset"]] == pytest.approx(np.log10([20, 40]), abs=0.08)
    assert opened["alpha_hz"] is None
    alpha = [shut["alpha_hz"], shut["alpha_height"], shut["alpha_width_hz"]]
    assert alpha == pytest.approx([10.2, 1, 2], abs=0.3) and shut["r2"] > 0.99


def test_made_spectra_are_fitted_as_fooof_fits_them(tmp_path):
    random = np.random.default_rng(0)
    channels = []
    for seed in range(24):
        signal = background(60, channels=1, seed=seed, exponent=random.uniform(0.5, 2.2))[0]
        signal = with_peak(signal, random.uniform(8.5, 12), random.uniform(0.3, 1.5))
        channels.append(with_peak(signal, random.uniform(15, 28), 0.4, random.uniform(1, 3)))
    save(tmp_path / "a.bdf", channels)
    gaps = gaps_to_fooof([meower_eeg.open(tmp_path / "a.bdf", artefact=1e5)])
    assert len(gaps) == 24 and (np.nanquantile(gaps, 0.9, axis=0) < 0.02).all()


def test_real_spectra_are_fitted_as_fooof_fits_them(corpus):
    files = sorted(corpus.glob("study/*/*.edf"))[::4]
    gaps = gaps_to_fooof(map(meower_eeg.open, files))[:, 0]
    assert len(gaps) > 90 and np.median(gaps) < 0.003 and np.quantile(gaps, 0.9) < 0.01


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    path = tmp_path_factory.mktemp("aperiodic") / "a.bdf"
    save(path, background(120, channels=8, exponent=1.5))
    return path


@pytest.mark.parametrize(
    ("options", "fitted"),
    [
        ({"bandpass": "1-40"}, (2, 25)),
        ({"bandpass": "3-"}, (5, 30)),
        ({"notch": 50, "fit": "2-80"}, (2, 45)),
        ({"notch": 8, "fit": "2-80"}, (13, 80)),
        ({"resample": 64}, (2, 25.5)),
        ({"filters": "dc,notch", "dc_cutoff": 2, "mains": 60, "fit": "1-90"}, (4.5, 55)),
        ({"fit": "0.5-200"}, (1, 100)),
    ],
)
def test_the_fit_keeps_clear_of_our_filters(plain, options, fitted):
    table = meower_eeg.open(plain, artefact=1e5).aperiodic(**options)
    assert "fit_narrowed" in [notice["code"] for notice in table.summary["notices"]]
    found = pl.DataFrame(table)
    assert set(found.select("fit_low_hz", "fit_high_hz").rows()) == {fitted}
    changes = found["exponent"] - fits(plain, fit=fitted)["exponent"]
    assert abs(changes.median()) < 0.03


def test_the_fit_keeps_clear_of_the_boards_own_filters(run, tmp_path):
    capture = tmp_path / "a.mcap"
    run("meower-sim", "--write", capture, "--duration", "20", "--filters", "firmware")
    run("meower-convert", "to-bdf", capture, "-o", tmp_path / "a.bdf")
    for path in (capture, tmp_path / "a.bdf"):
        found = fits(path, fit="1-80").drop_nulls("exponent")
        assert set(found.select("fit_low_hz", "fit_high_hz").rows()) == {(1.5, 45)}


def test_the_fit_keeps_clear_of_what_a_file_states_for_each_channel(tmp_path):
    stated = {
        "HP:0Hz LP:0Hz N:0Hz": (2, 60),
        "HP: DC; LP: 70 Hz": (2, 32.5),
        "HP:1,6Hz Notch: 50": (3.5, 45),
        "HP:0.1s LP:1kHz": (3.5, 60),
        "highpass=8 lowpass=13": (None, None),
    }
    signals = [
        edfio.EdfSignal(values, 250, label=f"E{at}", physical_dimension="uV", prefiltering=text)
        for at, (text, values) in enumerate(zip(stated, background(20, channels=5), strict=True))
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    found = fits(tmp_path / "a.edf", fit="2-60").select("fit_low_hz", "fit_high_hz")
    assert found.rows() == list(stated.values())


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--bandpass", "8-13"], 1, "the high-pass at 8 Hz"),
        (["--window", "0.1s"], 1, "too few frequencies"),
        (["--types", "emg"], 1, "no EEG channel"),
        (["--fit", "0-30"], 2, "above 0"),
        (["--fit", "20-30"], 2, "twice"),
    ],
)
def test_what_cannot_be_fitted_is_refused(run, plain, flags, status, words):
    assert words in run("meower-analyze", "aperiodic", plain, *flags, status=status).stderr
    assert [path.name for path in plain.parent.iterdir()] == ["a.bdf"]


def test_a_batch_and_a_report_have_the_same_fits(run, plain, tmp_path):
    outputs = ["--outputs", "aperiodic,report", "--artefact", "1e5", "--json"]
    run("meower-analyze", "batch", plain.parent, "-o", tmp_path, *outputs)
    table = pl.read_parquet(tmp_path / "aperiodic").drop("session")
    assert table.equals(fits(plain))
    page = next(tmp_path.glob("reports/*")).read_text("utf-8")
    assert f"{table['exponent'][0]:.2f}" in page.split("<h2>Aperiodic background</h2>")[1]

    done = run(
        "meower-analyze", "batch", plain.parent, "-o", tmp_path, *outputs, "--bandpass", "8-13"
    )
    assert json.loads(done.stdout)["sessions"][0]["status"] == "ok"
    assert pl.read_parquet(tmp_path / "aperiodic").is_empty()
    assert "too few frequencies" in pl.read_parquet(tmp_path / "sessions.parquet")["warnings"][0]
