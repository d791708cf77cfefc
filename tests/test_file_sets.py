"""Writing BrainVision and EEGLAB, and what holds for every recording of several files."""

import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest
from exchange_files import (
    annotations,
    counts,
    eeglab,
    markers,
    opened,
    plain_brainvision,
    positions,
    read_raw,
)
from numpy.testing import assert_allclose, assert_array_equal
from test_bids import validator_errors
from viewing import saved, serve, visit

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
EYES = Path(__file__).parent.parent / "datasets" / "eyes.mcap"
FORMATS = pytest.mark.parametrize("kind", ["brainvision", "eeglab"])
START = datetime(2021, 3, 2, 10, 20, 30, 123456, UTC)
MARKS = [
    (3, 0, "één, twee"),
    (10, 1, "闭眼 🙂"),
    (20, 50, "Stimulus/S  1"),
    (30, 0, "Comment/as read"),
    (40, 20, "BAD blink"),
]


def written(recording, kind, folder, **options):
    return getattr(recording, f"to_{kind}")(folder, **options)[0]


def made(**options):
    values = np.random.default_rng(0).normal(0, 20, (4, 2500))
    values[:, 1000:1010] = np.nan
    return meower_eeg.from_array(
        values,
        250,
        ["a,b", "Tempé", "wrist", "skin"],
        units=["µV", "µV", "µV", "°C"],
        markers=[(sample, text, frames) for sample, frames, text in MARKS],
        start_time=START,
        types={"wrist": "ecg"},
        bad=["Tempé"],
        **options,
    )


@FORMATS
def test_mne_reads_the_same_values_labels_and_markers(tmp_path, kind):
    source = made()
    path = written(source, kind, tmp_path)
    raw = read_raw(path)
    there = np.isfinite(source.read()[0])
    assert (raw.ch_names, raw.info["sfreq"]) == (source.labels, 250)
    assert_allclose(raw.get_data()[:3, there] * 1e6, source.read()[:3, there], atol=1e-5)
    expected = [*MARKS, (1000, 10, "BAD_gap")]
    if kind == "brainvision":
        kinds = ["Comment/", "Comment/", "", "", "Bad Interval/", "Bad Interval/"]
        expected = [(*own[:2], kind + own[2]) for own, kind in zip(expected, kinds, strict=True)]
        assert raw.info["meas_date"] == START
    else:
        assert raw.get_channel_types() == ["eeg", "eeg", "ecg", "misc"]
    assert annotations(raw) == expected
    assert len(mne.Epochs(raw, [[1002, 0, 1], [1500, 0, 1]], preload=True, verbose="error")) == 1


@FORMATS
def test_all_that_was_known_is_read_back(tmp_path, kind):
    source = made(zone="Asia/Tokyo")
    back, told = opened(written(source, kind, tmp_path))
    for name in ("labels", "types", "units", "bad", "rate", "start", "markers", "gaps"):
        assert getattr(back, name) == getattr(source, name), name
    assert_allclose(back.read(), source.read(), atol=1e-5)
    assert told == ""


@FORMATS
@pytest.mark.parametrize("marks", [[], [(1, "only")]])
def test_one_channel_with_one_marker_or_none(tmp_path, kind, marks):
    source = meower_eeg.from_array(counts()[0], 360, markers=marks)
    raw = read_raw(written(source, kind, tmp_path))
    assert_allclose(raw.get_data() * 1e6, counts()[:1], atol=1e-9)
    assert len(raw.annotations) == len(marks)


@FORMATS
def test_a_capture_keeps_every_count_and_its_sign(tmp_path, run, kind):
    source = meower_eeg.open(EYES, start=1, end=9)
    path = written(source, kind, tmp_path)
    # A count is 0.022 µV.
    assert_allclose(read_raw(path).get_data() * 1e6, source.read(), atol=0.008, rtol=0)
    back = meower_eeg.open(path)
    assert_allclose(back.read(), source.read(), atol=0.008, rtol=0)
    assert back.simulated and back.start == source.start


@FORMATS
def test_a_loss_of_resolution_is_announced(tmp_path, kind):
    source = meower_eeg.from_array(counts() / 100 + 4e6, 250)
    with pytest.warns(meower_eeg.RecordingWarning, match="too wide to keep every count"):
        written(source, kind, tmp_path)


@FORMATS
def test_positions_reach_mne(tmp_path, kind):
    coordinates = "[Coordinates]\nCh1=1,-90,-72\nCh2=88,0,0\nCh3=91.5,100,-72\n"
    source = plain_brainvision(tmp_path / "x.vhdr", sections=coordinates)
    path = written(meower_eeg.open(source), kind, None)
    assert_allclose(positions(read_raw(path)), positions(read_raw(source)), atol=1e-7)


@FORMATS
def test_anonymizing_leaves_no_name_or_date_in_any_file(tmp_path, kind):
    source = eeglab(
        tmp_path / "Zoe Quist.set",
        counts(),
        with_fdt=True,
        subject="Zoe Quist",
        comments="seen by Dr Marlow",
        event={"type": "Zoe coughs", "latency": 5.0},
        etc={"T0": [2021.0, 3, 2, 10, 20, 30]},
        pnts=1001.0,
    )
    out = tmp_path / "out"
    out.mkdir()
    recording = meower_eeg.open(source, anonymize=True)
    path = written(recording, kind, out)
    recording.to_parquet(out)
    for file in out.iterdir():
        content = file.name.encode() + file.read_bytes()
        assert not any(word in content for word in (b"Zoe", b"Quist", b"Marlow", b"20210302"))
    assert meower_eeg.open(path).start == datetime(1985, 1, 1, 10, 20, 30, tzinfo=UTC)


def test_a_set_is_written_whole_or_not_at_all_and_spares_its_input(tmp_path, run):
    source = plain_brainvision(tmp_path / "x.vhdr")
    (tmp_path / "y.vmrk").write_text("mine")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for command, name, flags, cause in [
        ("to-brainvision", "y.vhdr", [], "y.vmrk: it exists"),
        ("to-brainvision", "x.header", ["--force"], "x.eeg: it is an input"),
        ("to-brainvision", "z.eeg", ["--force"], "named for two outputs"),
        ("to-edf", "x.eeg", ["--force"], "x.eeg: it is an input"),
    ]:
        done = run("meower-convert", command, source, "-o", tmp_path / name, *flags, status=None)
        assert done.returncode in (1, 2) and cause in done.stderr
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    done = run("meower-convert", "to-brainvision", *tmp_path.glob("x.*"), "--json")
    [result] = json.loads(done.stdout)
    assert_array_equal(read_raw(result["output"]).get_data(), read_raw(source).get_data())


def test_brainvision_in_bids_passes_the_validator(tmp_path):
    root = tmp_path / "study"
    source = made(mains=50)
    [path] = source.to_bids(root, subject="01", task="rest", format="brainvision")
    assert validator_errors(root) == []
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path), verbose="error")
    assert (raw.ch_names, raw.info["bads"]) == (source.labels, ["Tempé"])
    assert annotations(raw)[:5] == MARKS
    with pytest.raises(meower_eeg.RecordingError, match="has this recording"):
        source.to_bids(root, subject="01", task="rest", force=True)


def test_edits_belong_to_the_set_and_to_its_samples(tmp_path):
    path = plain_brainvision(tmp_path / "x.vhdr")
    edits = meower_eeg.edit(tmp_path / "x.eeg", bad=["Cz"], marker=(1, "tone"))
    assert edits.name == "x.vhdr.edits.toml"
    for name in ("x.vhdr", "x.eeg", "x.vmrk"):
        ours = meower_eeg.open(tmp_path / name)
        assert (ours.path, ours.bad, markers(ours)) == (path, ["Cz"], [(250, 0, "tone")])
    plain_brainvision(path, counts(seed=1))
    with pytest.raises(meower_eeg.RecordingError, match="another recording"):
        meower_eeg.open(path)
    with pytest.raises(meower_eeg.RecordingError, match="changed since it was opened"):
        ours.to_csv()


def test_the_viewer_edits_a_set_by_any_of_its_files(tmp_path, rig, browser):
    path = plain_brainvision(tmp_path / "x.vhdr", counts(2500))
    meower_eeg.edit(path, bad=["O2"])
    visit(browser, serve(rig, tmp_path / "x.eeg"))
    browser.wait("document.querySelector('#labels .bad')?.textContent == 'O2'")
    meower_eeg.edit(path, bad=["Fp1"])
    browser.wait("document.querySelectorAll('#labels .bad').length == 2")
    browser.click("#labels button:nth-child(2)")
    browser.click("[aria-label='Cz is bad']")
    saved(path, lambda edits: sorted(edits["channel"]) == ["Cz", "Fp1", "O2"])


def test_a_batch_counts_a_set_once_and_follows_each_of_its_files(tmp_path, run):
    study = tmp_path / "study"
    study.mkdir()
    plain_brainvision(study / "a.vhdr", counts(2500))
    eeglab(study / "b.set", counts(2500, seed=1), with_fdt=True)
    (study / "c.hea").write_text("c 3 250\n" + "c.dat 16 1/uV\n" * 3)
    (study / "c.dat").write_bytes(counts(2500, seed=2).astype("<i2").tobytes())
    results = tmp_path / "results"

    def batch(*more):
        outputs = ["--outputs", "bands,brainvision,eeglab"]
        run("meower-analyze", "batch", study, "-o", results, *outputs, *more)
        return {file.name[0]: file.stat().st_mtime_ns for file in results.glob("bands/*")}

    first = batch()
    assert sorted(first) == ["a", "b", "c"] and batch() == first
    for header in [*results.glob("brainvision/*.vhdr"), *results.glob("eeglab/*.set")]:
        assert read_raw(header).n_times == 2500
    assert len([*results.glob("brainvision/*"), *results.glob("eeglab/*")]) == 15
    for name, more in [("a.vmrk", b"Mk1=S,1,5,1,0\r\n"), ("b.fdt", bytes(12)), ("c.atr", bytes(2))]:
        with (study / name).open("ab") as file:
            file.write(more)
        second = batch()
        assert [key for key in sorted(first) if first[key] != second[key]] == [name[0]]
        first = second
    shutil.rmtree(results)
    assert sorted(batch("--extensions", "eeg,fdt")) == ["a", "b"]


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("x.gdf", b"GDF 2.20", "read_raw_gdf"),
        ("x.cnt", b"Version 3.0\0", "read_raw_cnt"),
        ("x.cnt", b"RIFF\0\0\0\0CNT ", "read_raw_ant"),
        ("x.nwb", b"\x89HDF\r\n\x1a\n", "an NWB file"),
        ("x.mff", None, "read_raw_egi"),
    ],
)
def test_a_known_kind_that_is_not_read_is_named(tmp_path, run, name, start, words):
    path = tmp_path / name
    path.write_bytes(start + bytes(500)) if start else path.mkdir()
    told = run("meower-convert", "info", path, status=1).stderr
    assert words in told and "meower_eeg.from_mne(raw)" in told


def test_the_two_lines_bring_a_fif_file_in(tmp_path, run):
    path = tmp_path / "it's a_raw.fif"
    made(channels=["wrist"]).to_mne().save(path, verbose="error")
    first, *lines = run("meower-convert", "info", path, status=1).stderr.splitlines()
    names = {"mne": mne, "meower_eeg": meower_eeg}
    exec("\n".join(line.strip() for line in lines), names)
    assert "a FIF file" in first and len(lines) == 2
    assert names["recording"].gaps == made().gaps
