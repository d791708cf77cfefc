"""`--clean eyes`, on signals whose brain and eyes are known, and on real blinks."""

import json
import os

import heads
import mne
import numpy as np
import pyarrow.parquet as pq
import pytest
import synthetic
from heads import BLINK, CYTON, GLANCE, LABELS, left, size
from scipy import ndimage, signal

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")


def read(path, **options):
    return meower_eeg.open(path, **options).read().astype(float)


@pytest.fixture
def cleaned(tmp_path):
    def clean(microvolts, rate=250, labels=LABELS, **options):
        synthetic.save(tmp_path / "head.bdf", microvolts, rate, labels)
        return read(tmp_path / "head.bdf", clean="eyes", **options)

    return clean


def filtered(values, rate, band=(0.5, 30)):
    return signal.sosfiltfilt(signal.butter(4, band, "band", fs=rate, output="sos"), values)


@pytest.mark.parametrize("rate", [64, 125, 250, 2000])
@pytest.mark.parametrize("rows", [CYTON, list(range(16))], ids=["8", "16"])
def test_blinks_go_and_a_signal_without_them_stays_as_it_is(cleaned, tmp_path, rows, rate):
    labels = [LABELS[row] for row in rows]
    pure = heads.brain(40, rate)[rows]
    eyes = heads.blinks(40, rate)[rows]
    assert left(cleaned(pure + eyes, rate, labels), pure, eyes) < 0.3
    assert np.array_equal(cleaned(pure, rate, labels), read(tmp_path / "head.bdf"))


def test_looks_to_the_side_go_too(cleaned):
    gaze = np.repeat(np.random.default_rng(0).choice([-150, 0, 0, 150], 40), 375)
    eyes = np.outer(GLANCE, filtered(ndimage.gaussian_filter1d(gaze * 1.0, 4), 250))
    pure = heads.brain(60)
    assert left(cleaned(pure + eyes), pure, eyes) < 0.25


def average(values):
    return values - values.mean(axis=0)


def with_row(row, values):
    return lambda signals: np.vstack([signals[:row], values(signals), signals[row + 1 :]])


@pytest.mark.parametrize(
    "change",
    [
        average,
        lambda signals: -signals,
        lambda signals: signals - 0.9 * signals[:2].mean(axis=0),
        with_row(8, lambda signals: signals[7]),
        with_row(1, lambda signals: 0 * signals[1]),
    ],
    ids=["average reference", "upside down", "forehead reference", "a copy", "a dead Fp2"],
)
def test_other_references_and_dependent_channels(cleaned, change):
    pure = change(heads.brain(60))
    eyes = change(heads.blinks(60))
    assert left(cleaned(pure + eyes), pure, eyes) < 0.25


def test_without_labels_the_eyes_are_found_and_a_heartbeat_is_not_taken_for_them(cleaned):
    beats = np.arange(0.5, 59.5, 0.9)
    heart = 900 * heads.bumps(beats, 60, width=0.012) + 200 * heads.bumps(
        beats + 0.28, 60, width=0.05
    )
    order = [4, 5, 6, 0, 2, 1, 3]
    pure = np.vstack([heart, heads.brain(60)[CYTON][order]])
    eyes = np.vstack([0 * heart, heads.blinks(60)[CYTON][order]])
    result = cleaned(pure + eyes, labels=[f"ch{number}" for number in range(1, 9)])
    assert left(result[1:], pure[1:], eyes[1:]) < 0.33
    assert size(result[0] - heart) < 0.1 * size(heart)


def test_an_eog_serves_where_no_electrode_is_near_and_other_signals_stay(cleaned):
    others = synthetic.background(60, channels=3, seed=9)
    pure = np.vstack([heads.brain(60)[7:9], others])
    eyes = np.outer([50, 50, -300, 0, 0], heads.bumps(heads.blink_times(60), 60))
    result = cleaned(pure + eyes, labels=["C3", "C4", "VEOG", "ECG", "EMG"])
    assert left(result[:2], pure[:2], eyes[:2]) < 0.3
    np.testing.assert_allclose(result[2:], (pure + eyes)[2:], atol=0.03)


@pytest.mark.parametrize("band", [None, (1, 40)])
def test_drift_hum_and_a_railed_electrode_do_not_matter(cleaned, band):
    time = np.arange(15000) / 250
    random = np.random.default_rng(1)
    offsets = random.uniform(-5e4, 5e4, (16, 1)) + random.uniform(-60, 60, (16, 1)) * time
    hum = random.uniform(50, 300, (16, 1)) * np.sin(2 * np.pi * 50.03 * time)
    pure = heads.brain(60) + offsets + hum + 2000 * random.normal(size=(16, 1)) * np.exp(-time / 30)
    eyes = heads.blinks(60)
    pure[8] = synthetic.RAIL
    eyes[8] = 0
    result = cleaned(pure + eyes, bandpass=band)
    if band:
        pure, eyes = filtered(pure, 250, band), filtered(eyes, 250, band)
    inner = slice(1000, -1000)
    assert left(result[:, inner], pure[:, inner], eyes[:, inner]) < 0.3


def test_it_follows_electrodes_that_change(cleaned):
    """Each of four stretches has its own pattern, which are more than one fit could hold."""
    gains = np.random.default_rng(2).uniform(0.7, 1.3, (4, 16))
    gains[2, 0] = gains[3, 3] = 0
    gain = np.repeat(gains, 200 * 125, axis=0).T
    pure = gain * heads.brain(800, 125)
    eyes = gain * heads.blinks(800, 125)
    result = cleaned(pure + eyes, 125)
    for stretch in zip(*(np.split(each, 4, axis=1) for each in (result, pure, eyes)), strict=True):
        assert left(*(each[:, 70 * 125 : 130 * 125] for each in stretch)) < 0.25


@pytest.mark.parametrize("change", [lambda signals: signals, average], ids=["ears", "average"])
@pytest.mark.parametrize("rows", [CYTON, list(range(16))], ids=["8", "16"])
def test_the_slow_waves_of_sleep_stay_even_between_blinks(cleaned, rows, change):
    onsets = np.arange(35, 88, 6.0)
    course = heads.bumps(onsets + 0.45, 90, width=0.17) - 1.4 * heads.bumps(onsets, 90, width=0.11)
    waves = change(np.outer(90 * heads.patch(0, 0.45, 0.65), course)[rows])
    pure = change(heads.brain(90)[rows]) + waves
    eyes = change(heads.blinks(90)[rows]) * (np.arange(22500) < 7400)
    result = cleaned(pure + eyes, labels=[LABELS[row] for row in rows])
    assert left(result[:, :7000], pure[:, :7000], eyes[:, :7000]) < 0.3
    assert size((result - pure)[:, 8500:]) < 0.05 * size(waves)


@pytest.mark.parametrize("rows", [CYTON, list(range(16))], ids=["8", "16"])
@pytest.mark.parametrize("lag", [None, (0.2, 0.9)], ids=["at random", "after the stimulus"])
def test_a_p300_and_alpha_keep_their_size(cleaned, rows, lag):
    onsets = np.arange(2, 178, 1.7)
    pattern = heads.patch(0, -0.25, 0.7)[rows]
    response = np.outer(12 * pattern / pattern.max(), heads.bumps(onsets + 0.35, 180, width=0.08))
    times = heads.blink_times(180)
    if lag:
        times = onsets[::2] + np.random.default_rng(3).uniform(*lag, len(onsets[::2]))
    pure = heads.brain(180)[rows] + response
    eyes = np.outer(150 * BLINK[rows], heads.bumps(times, 180))
    result = cleaned(pure + eyes, labels=[LABELS[row] for row in rows])
    peaks = np.round((onsets + 0.35) * 250).astype(int)
    before, after = (
        (values[pattern.argmax(), peaks] - values[pattern.argmax(), peaks - 100]).mean()
        for values in (pure, result)
    )
    assert after == pytest.approx(before, abs=0.6) and before > 9
    decibels = 20 * np.log10(
        filtered(result, 250, (8, 13)).std(1) / filtered(pure, 250, (8, 13)).std(1)
    )
    assert np.abs(decibels[2:]).max() < 0.2 and np.abs(decibels).max() < 1


@pytest.fixture(scope="module")
def blinking(tmp_path_factory):
    path = tmp_path_factory.mktemp("blinking") / "blinking.bdf"
    values = heads.brain(200, 125) + heads.blinks(200, 125)
    values[6] = 0
    markers = [(time - 0.3, "blink") for time in heads.blink_times(200)]
    synthetic.save(path, values, 125, LABELS, markers)
    return path


def test_values_depend_neither_on_threads_nor_on_ranges_nor_on_the_choice(run, blinking, tmp_path):
    def export(*flags, threads=2):
        path = tmp_path / "out.parquet"
        flags = ["--clean", "eyes", "--bad", "auto", "--interpolate", *flags, "-o", path, "--force"]
        variables = os.environ | {"RAYON_NUM_THREADS": str(threads)}
        run("meower-convert", "to-parquet", blinking, *flags, env=variables)
        return pq.read_table(path)

    whole = export().select(LABELS)
    assert export(threads=1).select(LABELS).equals(whole)
    excerpt = export("--start", "97.008", "--end", "104").select(LABELS)
    assert excerpt.equals(whole.slice(12126, 874))
    for chosen in (["Fp2"], ["O2", "T7"]):
        assert export("--channels", ",".join(chosen)).select(chosen).equals(whole.select(chosen))
    pairs = export("--montage", "Fp1-T7,Fp1-F3,F3-Fp1")
    for first, second in [("Fp1", "T7"), ("Fp1", "F3"), ("F3", "Fp1")]:
        expected = whole[first].to_numpy() - whole[second].to_numpy()
        np.testing.assert_allclose(pairs[f"{first}-{second}"], expected, atol=0.01)


def test_cleaned_epochs_and_trials_count_again_and_the_summary_says_what_went(run, blinking):
    def analyse(measure, *flags):
        printed = run("meower-analyze", measure, blinking, "--json", "--force", *flags).stdout
        return json.loads(printed)["parts"][0]

    plain, clean = analyse("bands"), analyse("bands", "--clean", "eyes")
    assert plain["channels"][0]["clean_epochs"] < 10 and "cleaning" not in plain
    assert clean["channels"][0]["clean_epochs"] >= 48 and clean["processing"] == ["CLEAN:eyes"]
    eyes = clean["cleaning"]["eyes"]
    assert eyes["events"] == pytest.approx(len(heads.blink_times(200)), abs=2)
    taken = np.sqrt(np.mean((read(blinking) - read(blinking, clean="eyes")) ** 2, axis=1))
    assert [own["removed_uv"] for own in eyes["channels"]] == pytest.approx(taken, rel=0.03)
    assert (
        "removed µV"
        in run("meower-analyze", "bands", blinking, "--clean", "eyes", "--force").stdout
    )
    trials = analyse("evoked", "--clean", "eyes", "--channels", "Fp1")
    assert trials["cleaning"]["eyes"] == eyes
    assert trials["markers"][0]["trials"] >= eyes["events"] - 4


def test_it_goes_with_the_boards_filters_and_with_lost_frames(run, tmp_path):
    path = tmp_path / "lossy.mcap"
    flags = ["--duration", "60s", "--rate", "250", "--loss", "2%", "--seed", "1"]
    run("meower-sim", "--write", path, *flags, "--labels", ",".join(LABELS))
    options = {"filters": "firmware", "mains": 50, "bad": ["T7"], "interpolate": True}
    plain, clean = (
        meower_eeg.open(path, **options, **more).bands().summary["parts"][0]["channels"][0]
        for more in ({}, {"clean": "eyes"})
    )
    assert clean["flags"]["eyes"] == 0 < plain["flags"]["eyes"]


@pytest.mark.parametrize(
    ("labels", "rate", "cause"),
    [
        (["Fp1", "Fp2", "Cz"], 250, "needs 4 good EEG channels"),
        (["C3", "C4", "O1", "O2"], 250, "near the eyes"),
        (["Fp1", "Fp2", "O1", "O2"], 20, "at least 40 samples a second"),
    ],
)
def test_it_refuses_where_it_cannot_work(run, tmp_path, labels, rate, cause):
    synthetic.save(tmp_path / "a.bdf", synthetic.eeg(20, rate, len(labels)), rate, labels)
    done = run("meower-convert", "to-edf", tmp_path / "a.bdf", "--clean", "eyes", status=1)
    assert "--clean " in done.stderr and cause in done.stderr
    assert not (tmp_path / "a.edf").exists()


@pytest.mark.parametrize("seconds", [1, 20])
def test_it_says_when_it_finds_no_eyes(run, tmp_path, seconds):
    synthetic.save(tmp_path / "a.bdf", heads.brain(seconds), labels=LABELS)
    done = run("meower-convert", "to-edf", tmp_path / "a.bdf", "--clean", "eyes")
    assert "no blinks or eye movements were found" in done.stderr


@pytest.mark.parametrize("channels", [8, 16])
def test_real_eyes_in_real_backgrounds(corpus, channels):
    remains, harms = [], []
    for path in sorted((corpus / "cleaning").glob(f"*-{channels}ch.edf")):
        pure_path = path.with_suffix(".pure.edf")
        pure = read(pure_path)
        remains.append(left(read(path, clean="eyes"), pure, read(path) - pure))
        harms.append(size(read(pure_path, clean="eyes") - pure) / size(pure))
    print(f"left {np.mean(remains):.3f}, harm {np.mean(harms):.3f}")
    assert len(remains) == 8 and np.mean(remains) < 0.21 and np.mean(harms) < 0.01


@pytest.mark.parametrize("subject", ["S002", "S003"])
def test_real_blinks_go_and_real_alpha_stays(corpus, subject):
    path = corpus / "study" / "eyes" / f"{subject}-open.edf"
    before, after = (
        meower_eeg.open(path, **options).bands().summary["parts"][0]["channels"][0]["flags"]["eyes"]
        for options in ({}, {"clean": "eyes"})
    )
    assert before >= 8 and after <= 2
    path = path.with_name(f"{subject}-closed.edf")
    alphas = [filtered(read(path, **more), 160, (8, 13)).std(1) for more in ({}, {"clean": "eyes"})]
    assert np.abs(20 * np.log10(alphas[1] / alphas[0])).max() < 0.5


def test_a_real_response_survives_on_a_headband(corpus):
    path = corpus / "erp" / "muse_p300.edf"
    sizes = []
    for options in ({}, {"clean": "eyes"}):
        raw = meower_eeg.open(path, bandpass=(1, 30), **options).to_mne()
        events, _ = mne.events_from_annotations(raw, {"target": 1}, verbose=False)
        # One target meets a blink.
        events = events[np.abs(events[:, 0] / 256 - 42) > 1]
        mean = mne.Epochs(raw, events, picks="TP10", verbose=False).average()
        sizes.append(
            [mean.get_data(tmin=0.3, tmax=0.4).mean(), np.ptp(raw.get_data("TP10", 2560, 28000))]
        )
    assert sizes[1][0] == pytest.approx(sizes[0][0], rel=0.1)
    assert sizes[1][1] < 0.5 * sizes[0][1]


def test_blinks_of_a_real_board_go_whatever_its_drift_and_hum(corpus):
    path = corpus / "openbci" / "gui_v4_8ch_alpha_60hz.txt"
    before, after = (read(path, bandpass=(1, 30), **more) for more in ({}, {"clean": "eyes"}))
    burst, closed = slice(1200, 1600), slice(30 * 250, 70 * 250)
    assert np.ptp(after[:2, burst]) < 0.3 * np.ptp(before[:2, burst])
    assert size((after - before)[6:, closed]) < 0.05 * size(before[6:, closed])
