"""`--bad auto` and `--interpolate`, and how all cleaning shows in what is written."""

import json

import heads
import mne
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pyedflib
import pytest
import synthetic
from heads import CYTON, LABELS
from scipy import signal
from viewing import TRACES, serve, visit

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
ALL = ["--bad", "auto", "--interpolate", "--clean", "eyes"]


def pops(own, rate, random):
    jumps = np.zeros(len(own))
    jumps[random.integers(rate, len(own) - rate, 10)] = random.choice([-300, 300], 10)
    return own + signal.lfilter([1], [1, -np.exp(-3 / rate)], jumps)


def sway(own, rate, random):
    slow = signal.butter(2, [0.5, 8], "band", fs=rate, output="sos")
    noise = signal.sosfilt(slow, random.normal(size=len(own)))
    return own + 4 * own.std() * noise / noise.std()


SPOILERS = [
    ("flat", lambda own, rate, random: 0 * own + 17),
    ("flat", lambda own, rate, random: 0.05 * own),
    ("railed", lambda own, rate, random: own + np.linspace(0, 2 * synthetic.RAIL, len(own))),
    ("noisy", lambda own, rate, random: own + 3 * own.std() * random.normal(size=len(own))),
    ("noisy", sway),
    ("noisy", lambda own, rate, _: own + 200 * np.sin(np.arange(len(own)) / rate * 100 * np.pi)),
    ("popping", pops),
    ("unrelated", lambda own, rate, random: np.roll(own, len(own) // 3)),
]


def found(path):
    part = meower_eeg.open(path, bad="auto").bands().summary["parts"][0]
    faults = {own["label"]: own["fault"] for own in part["cleaning"]["found_bad"]}
    assert list(faults) == [channel["label"] for channel in part["channels"] if channel["bad"]]
    return faults


@pytest.mark.parametrize(
    ("row", "spoiler"), list(zip([0, 3, 6, 1, 9, 12, 14, 8], SPOILERS, strict=True))
)
def test_each_fault_is_found_and_named(tmp_path, row, spoiler):
    values = heads.brain(60, seed=row) + heads.blinks(60)
    values[row] = spoiler[1](values[row], 250, np.random.default_rng(row))
    synthetic.save(tmp_path / "a.bdf", values, labels=LABELS)
    assert found(tmp_path / "a.bdf") == {LABELS[row]: spoiler[0]}


@pytest.mark.parametrize("rows", [CYTON, list(range(16))], ids=["8", "16"])
def test_blinks_alpha_drift_and_other_signals_make_none_bad(tmp_path, rows):
    time = np.arange(15000) / 250
    blinks = np.outer(400 * heads.BLINK, heads.bumps(np.arange(1, 59, 1.1), 60))
    alpha = np.outer(90 * heads.patch(0, -0.8, 0.35), np.sin(2 * np.pi * 10.2 * time))
    drift = np.outer(np.arange(16) * 10, time + 300)
    values = (heads.brain(60) + blinks + alpha + drift)[rows]
    body = [1000 * heads.bumps(np.arange(1, 59), 60, width=0.01), np.zeros(15000)]
    body += np.random.default_rng(0).normal(size=(2, 15000)) * [[5], [200]]
    labels = [LABELS[row] for row in rows] + ["ECG", "EMG"]
    synthetic.save(tmp_path / "a.bdf", np.vstack([values, body]), labels=labels)
    assert found(tmp_path / "a.bdf") == {}


def test_real_heads_with_one_spoilt_electrode(corpus, tmp_path):
    random = np.random.default_rng(0)
    paths = sorted((corpus / "study").glob("*/*.edf"))
    wrong = 0
    for number, path in enumerate(paths):
        recording = meower_eeg.open(path)
        values, rate = recording.read().astype(float), round(recording.rate)
        row = random.integers(16)
        values[row] = SPOILERS[number % len(SPOILERS)][1](values[row], rate, random)
        synthetic.save(tmp_path / "a.bdf", values, rate, LABELS)
        faults = found(tmp_path / "a.bdf")
        assert faults.pop(LABELS[row], None), path
        wrong += bool(faults)
    print(f"another was named in {wrong} of {len(paths)}")
    assert len(paths) == 28 and wrong <= 4


@pytest.fixture(scope="module")
def spoilt(tmp_path_factory):
    path = tmp_path_factory.mktemp("spoilt") / "spoilt.bdf"
    values = heads.brain(40) + heads.blinks(40)
    values[7] = synthetic.RAIL
    synthetic.save(path, values, labels=LABELS, markers=[(5, "go"), (9, "go"), (14, "go")])
    return path


def test_what_is_found_stays_out_of_the_reference_and_shows_in_info(run, spoilt):
    named, sought = (
        meower_eeg.open(spoilt, bad=bad, reference="average").read()
        for bad in (["C3", "O2"], ["auto", "O2"])
    )
    assert np.array_equal(named, sought)
    facts = json.loads(run("meower-convert", "info", spoilt, "--bad", "auto", "--json").stdout)
    assert [channel["label"] for channel in facts["channels"] if channel["bad"]] == ["C3"]
    listed = run("meower-convert", "info", spoilt, "--bad", "auto,O2").stdout
    assert "C3: found " in listed and "O2: marked as bad" in listed


def test_an_edit_stores_what_is_found(run, spoilt, tmp_path):
    path = tmp_path / "a.bdf"
    path.write_bytes(spoilt.read_bytes())
    run("meower-convert", "edit", path, "--bad", "auto,O2")
    assert meower_eeg.open(path).bad == ["C3", "O2"]


def by_mne(values, labels, places, bad, origin):
    raw = mne.io.RawArray(values, mne.create_info(labels, 250, "eeg"), verbose=False)
    positions = dict(zip(labels, places, strict=True))
    raw.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
    raw.info["bads"] = bad
    return raw, raw.copy().interpolate_bads(origin=origin, verbose="error").get_data()


def test_splines_from_labels_are_those_of_mne(tmp_path):
    """The labels' places are MNE's of that name, which it rounds to whole degrees."""
    places = mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"]
    old = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
    labels = [f"EEG {old.get(label, label)}" for label in LABELS]
    values = synthetic.save(tmp_path / "a.bdf", heads.brain(10), labels=labels)
    _, expected = by_mne(values, LABELS, map(places.get, LABELS), ["T7", "P4", "Fp1"], (0, 0, 0))
    recording = meower_eeg.open(
        tmp_path / "a.bdf", bad=["EEG T3", "EEG P4", "EEG Fp1"], interpolate=True
    )
    errors = (recording.read() - expected).std(axis=1) / expected.std(axis=1)
    assert errors.max() < 0.02 and recording.bad == []


def test_splines_from_a_files_positions_equal_those_of_mne():
    cap = mne.channels.make_standard_montage("GSN-HydroCel-32").get_positions()["ch_pos"]
    labels = list(cap)[:32]
    places = [cap[label] + [0.002, 0.01, 0.04] for label in labels]
    values = synthetic.background(10, channels=32) * 1e-6
    raw, expected = by_mne(values, labels, places, ["E5", "E20"], "auto")
    rebuilt = meower_eeg.from_mne(raw, interpolate=True).read()
    np.testing.assert_allclose(rebuilt, expected * 1e6, atol=0.01)


def test_a_rebuilt_electrode_counts_again_and_enters_the_average(spoilt):
    recording = meower_eeg.open(
        spoilt, bad="auto", interpolate=True, clean="eyes", reference="average"
    )
    assert np.abs(recording.read().sum(axis=0)).max() < 0.1
    channel = recording.bands().summary["parts"][0]["channels"][7]
    assert (channel["rebuilt"], channel["bad"], channel["status"]) == (True, False, "good")
    assert channel["clean_epochs"] == 10


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ([LABELS[row] for row in CYTON], "cannot rebuild C3: that takes 2 good neighbours"),
        ([f"ch{number}" for number in range(8)], "cannot rebuild ch2, since neither the file nor"),
    ],
)
def test_it_refuses_without_neighbours_or_a_position(run, tmp_path, labels, cause):
    synthetic.save(tmp_path / "a.bdf", heads.brain(5)[CYTON], labels=labels)
    flags = ["--bad", labels[2], "--interpolate"]
    assert cause in run("meower-convert", "to-edf", tmp_path / "a.bdf", *flags, status=1).stderr


def test_exports_state_the_cleaning(run, spoilt, tmp_path):
    run("meower-convert", "to-edf", spoilt, *ALL, "-o", tmp_path / "a.edf")
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as reader:
        assert reader.getPrefilter(0) == "SPLINE:C3 CLEAN:eyes"
        assert reader.getPrefilter(7) == "interpolated SPLINE:C3 CLEAN:eyes"
    run("meower-convert", "to-parquet", spoilt, *ALL, "-o", tmp_path / "a.parquet")
    stated = json.loads(pq.read_schema(tmp_path / "a.parquet").metadata[b"meower"])["cleaning"]
    assert stated["found_bad"] == [{"label": "C3", "fault": "railed"}] and stated["rebuilt"] == [
        "C3"
    ]
    root = tmp_path / "bids"
    run("meower-convert", "to-bids", spoilt, *ALL, "--subject", "1", "--task", "a", "-o", root)
    assert json.loads(next(root.rglob("*_eeg.json")).read_text())["Cleaning"] == stated
    assert "interpolated" in next(root.rglob("*_channels.tsv")).read_text().splitlines()[8]
    assert "derivative" in (root / "dataset_description.json").read_text()


@pytest.mark.parametrize("measure", ["bands", "spectrum", "evoked"])
def test_tables_say_which_channels_are_rebuilt(spoilt, measure):
    table = getattr(meower_eeg.open(spoilt, bad="auto", interpolate=True), measure)()
    assert set(pl.DataFrame(table).filter("rebuilt")["channel"]) == {"C3"}


def test_a_batch_lists_what_was_done_to_each_session(run, spoilt, tmp_path):
    run("meower-analyze", "batch", spoilt.parent, *ALL, "-o", tmp_path / "results")
    (session,) = pq.read_table(tmp_path / "results" / "sessions.parquet").to_pylist()
    assert session["found_bad"] == session["rebuilt"] == "C3"
    assert session["eye_events"] == len(heads.blink_times(40))


def test_the_report_shows_the_work(run, spoilt, tmp_path):
    run("meower-analyze", "report", spoilt, *ALL, "-o", tmp_path / "a.html")
    section = (tmp_path / "a.html").read_text().split("<h2>Cleaning</h2>")[1].split("</section>")[0]
    for shown in ["C3 (railed)", "Channels before and after cleaning", "The head from above"]:
        assert shown in section


def test_the_viewer_lays_the_cleaned_traces_over_the_recorded(rig, browser, spoilt):
    orange = f"""{TRACES}.getContext('2d').getImageData(0, 0, {TRACES}.width, {TRACES}.height).data
        .filter((red, at, all) => at % 4 == 0 && red > 200 && all[at + 1] > 140
        && all[at + 2] < 120).length"""
    visit(browser, serve(rig, spoilt))
    browser.click("#clean")
    browser.wait(f"!document.querySelector('#beneath').hidden && {TRACES}.ariaBusy == 'false'")
    browser.wait(f"{orange} < 100")
    browser.click("#recorded")
    browser.wait(f"{orange} > 300")
