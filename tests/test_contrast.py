"""`evoked` with `--contrast`, `--peak` and `--trials`."""

import json
import warnings
from xml.etree import ElementTree

import mne
import numpy as np
import peer_clusters
import polars as pl
import pytest
from scipy import sparse, stats
from synthetic import background, save
from test_python_types import fits

import meower_eeg
from meower_eeg.summaries import EvokedSummary

RATE = 125
LABELS = ["Fz", "Cz", "Pz"]
CONTRAST = ["--contrast", "target,nontarget"]
AS_IT_IS = ["--bandpass", "none"]


def with_responses(path, values, rate, labels, microvolts, seed):
    """Adds a simulated response to 12 of 56 trials in a minute of EEG."""
    random = np.random.default_rng(seed)
    onsets = np.round((1 + 1.03 * np.arange(56)) * rate) / rate
    targets = random.choice(onsets, 12, replace=False)
    time = np.arange(values.shape[1]) / rate
    wave = sum(np.exp(-0.5 * ((time - onset - 0.35) / 0.05) ** 2) for onset in targets)
    markers = [(onset, "target" if onset in targets else "nontarget") for onset in onsets]
    save(path, values + microvolts * wave, rate, labels, markers)
    return path


@pytest.fixture(scope="module")
def oddball(tmp_path_factory):
    path = tmp_path_factory.mktemp("contrast") / "study" / "oddball.bdf"
    return with_responses(path, background(60, RATE, 3), RATE, LABELS, 10, seed=0)


@pytest.fixture(scope="module")
def epochs(oddball):
    raw = mne.io.read_raw_bdf(oddball, verbose="error")
    events, names = mne.events_from_annotations(raw, verbose="error")
    return mne.Epochs(raw, events, names, -0.2, 0.8, baseline=None, preload=True, verbose="error")


def evoked(run, path, folder, *flags):
    done = run("meower-analyze", "evoked", path, "-o", folder / "e.parquet", "--json", *flags)
    return json.loads(done.stdout)


def test_a_contrast_has_mnes_clusters_of_what_the_baselines_leave(run, oddball, epochs, tmp_path):
    found = evoked(run, oddball, tmp_path, *CONTRAST, *AS_IT_IS)
    clusters = found["parts"][0]["contrast"]["clusters"]
    values, times = epochs.get_data(units="uV"), epochs.times
    for channel in range(3):
        design = np.c_[np.ones(56), values[:, channel, times <= 0].mean(1)]
        values[:, channel] -= design @ np.linalg.lstsq(design, values[:, channel])[0]
    values = values[:, :, times > 0].transpose(0, 2, 1)
    is_target = epochs.events[:, 2] == epochs.event_id["target"]
    t, theirs, p, _ = peer_clusters.of_groups(
        [values[is_target], values[~is_target]],
        mne.stats.ttest_ind_no_p,
        stats.t.ppf(0.975, 54),
        sparse.coo_array([[1, 1, 0], [1, 1, 1], [0, 1, 1]]),
    )
    expected = sorted(
        zip([t[cells].sum() for cells in theirs], p, strict=True), key=lambda it: -abs(it[0])
    )
    np.testing.assert_allclose([it["mass"] for it in clusters], [it[0] for it in expected], 1e-6)
    np.testing.assert_allclose([it["p"] for it in clusters], [it[1] for it in expected], atol=0.06)
    best = clusters[0]
    assert (
        best["p"] < 0.01 and best["start_s"] < 0.35 < best["end_s"] and best["channels"] == LABELS
    )
    assert found["outputs"] == [str(tmp_path / "e.parquet"), str(tmp_path / "e.svg")]
    assert "target \u2212 nontarget" in ElementTree.parse(tmp_path / "e.svg").getroot().itertext()


def test_peaks_and_trials_are_those_of_mnes_epochs(run, oddball, epochs, tmp_path):
    flags = ["--peak", "248ms-0.496", "--trials", tmp_path / "trials.csv", *AS_IT_IS]
    (part,) = evoked(run, oddball, tmp_path, *flags)["parts"]
    window = epochs.copy().apply_baseline((None, 0), verbose="error").crop(0.248, 0.496)

    def assert_amplitudes(table, values):
        np.testing.assert_allclose(table["window_uv"], values.mean(-1).ravel(), atol=1e-6)
        np.testing.assert_allclose(table["highest_uv"], values.max(-1).ravel(), atol=1e-6)
        np.testing.assert_allclose(table["lowest_uv"], values.min(-1).ravel(), atol=1e-6)
        np.testing.assert_allclose(table["highest_s"], window.times[values.argmax(-1)].ravel())
        np.testing.assert_allclose(table["lowest_s"], window.times[values.argmin(-1)].ravel())

    for text in part["markers"]:
        assert_amplitudes(
            pl.DataFrame(text["amplitudes"]), window[text["marker"]].average().data * 1e6
        )
        assert 0.248 <= text["peak"]["time_s"] <= 0.496
    trials = pl.read_csv(tmp_path / "trials.csv")
    assert_amplitudes(trials, window.get_data(units="uV"))
    first = trials.filter(channel="Fz")
    assert first["trial"].to_list() == list(range(1, 57))
    np.testing.assert_allclose(first["onset_s"], epochs.events[:, 0] / RATE)


def test_a_dropped_trial_has_its_reason_and_no_values(run, oddball, tmp_path):
    flags = ["--before", "1.5", "--trials", tmp_path / "trials.parquet"]
    markers = evoked(run, oddball, tmp_path, *flags)["parts"][0]["markers"]
    trials = pl.read_parquet(tmp_path / "trials.parquet").filter(channel="Pz")
    assert trials.row(0, named=True).items() >= {"dropped": "edge", "window_uv": None}.items()
    assert trials["window_uv"].count() == sum(text["trials"] for text in markers)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--contrast target,other", 1, 'names "other", but its markers are'),
        ("--contrast target", 2, "two different"),
        ("--peak 0.5-0.9", 2, "within the trial"),
        ("--peak 0.5-0.2", 2, "before it begins"),
        ("--peak 0.201-0.202", 1, "no sample"),
    ],
)
def test_what_cannot_be_measured_is_refused(run, oddball, tmp_path, flags, status, words):
    flags = [*flags.split(), "-o", tmp_path / "e.csv"]
    assert words in run("meower-analyze", "evoked", oddball, *flags, status=status).stderr
    assert list(tmp_path.iterdir()) == []


def test_a_figure_is_not_replaced_unasked(run, oddball, tmp_path):
    (tmp_path / "e.svg").write_text("mine")
    run("meower-analyze", "evoked", oddball, *CONTRAST, "-o", tmp_path / "e.csv", status=1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_too_few_trials_are_not_tested(run, oddball, tmp_path):
    found = evoked(run, oddball, tmp_path, *CONTRAST, "--reject", 1)
    assert "contrast" not in found["parts"][0]
    assert "contrast_not_tested" in [notice["code"] for notice in found["notices"]]


def test_python_the_batch_and_the_report_give_the_same(run, oddball, tmp_path):
    flags = [*CONTRAST, "--peak", "0.25-0.5"]
    (part,) = evoked(run, oddball, tmp_path, *flags)["parts"]
    recording = meower_eeg.open(oddball)
    summary = recording.evoked(contrast=["target", "nontarget"], peak=(0.25, 0.5)).summary
    assert summary["parts"] == [part] and fits(summary, EvokedSummary)

    outputs = ["--outputs", "evoked,trials,report"]
    run("meower-analyze", "batch", oddball.parent, "-o", tmp_path / "results", *outputs, *flags)
    rows = pl.read_parquet(tmp_path / "results" / "evoked_summary").filter(marker="target")
    (target,) = [text for text in part["markers"] if text["marker"] == "target"]
    assert rows.select(list(target["amplitudes"][0])).to_dicts() == target["amplitudes"]
    assert set(rows["contrast_p"]) == {part["contrast"]["clusters"][0]["p"]}
    trials = pl.read_parquet(tmp_path / "results" / "trials").drop("session")
    assert trials.equals(pl.DataFrame(recording.trials(peak="0.25-0.5")))
    page = next((tmp_path / "results" / "reports").iterdir()).read_text("utf-8")
    assert (
        "The difference wave" in page
        and "target \u2212 nontarget" in page
        and "does not show" in page
    )


def is_significant(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", meower_eeg.RecordingWarning)
        (part,) = meower_eeg.open(path).evoked(contrast="target,nontarget").summary["parts"]
    clusters = part.get("contrast", {"clusters": []})["clusters"]
    return any(cluster["p"] <= 0.05 for cluster in clusters)


@pytest.mark.parametrize(("microvolts", "allowed"), [(15, range(22, 25)), (0, range(5))])
def test_a_response_is_found_in_real_resting_eeg(corpus, tmp_path, microvolts, allowed):
    found = 0
    for seed, path in enumerate(sorted((corpus / "study" / "arithmetic").glob("*.edf"))):
        real = meower_eeg.open(path)
        made = tmp_path / f"{seed}.bdf"
        found += is_significant(
            with_responses(made, real.read(), real.rate, real.labels, microvolts, seed)
        )
    assert found in allowed
