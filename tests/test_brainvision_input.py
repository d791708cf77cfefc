"""BrainVision files, against MNE and against what was put into them."""

import json
from datetime import UTC, datetime

import numpy as np
import pybv
import pytest
from exchange_files import (
    BINARY,
    LABELS,
    RATE,
    annotations,
    brainvision,
    counts,
    markers,
    opened,
    plain_brainvision,
    positions,
    read_raw,
)
from numpy.testing import assert_allclose, assert_array_equal

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")


@pytest.mark.parametrize("name", ["test", "test_units", "test_old_layout_latin1_software_filter"])
def test_real_files_have_the_values_and_markers_of_mne(corpus, name):
    path = corpus / "exchange" / f"{name}.vhdr"
    ours, told = opened(path)
    raw = read_raw(path)
    voltages = [at for at, unit in enumerate(ours.units) if unit == "µV"]
    assert voltages == [at for at, kind in enumerate(raw.get_channel_types()) if kind == "eeg"]
    assert (ours.labels, ours.rate, told) == (raw.ch_names, raw.info["sfreq"], "")
    assert ours.start == raw.info["meas_date"]
    assert_allclose(ours.read()[voltages], raw.get_data(voltages) * 1e6, atol=1e-6)
    assert markers(ours) == [(sample, 0, text) for sample, _, text in annotations(raw)]


@pytest.mark.parametrize("kind", ["binary_int16", "binary_float32"])
def test_what_pybv_writes_is_read_as_mne_reads_it(tmp_path, kind):
    pybv.write_brainvision(
        data=np.random.default_rng(1).normal(0, 2e-5, (3, 3600)),
        sfreq=360,
        ch_names=["a,b", "Tempé", "Cz"],
        fname_base="x",
        folder_out=tmp_path,
        events=[
            {"onset": 5, "description": 12},
            {"onset": 90, "duration": 30, "type": "Comment", "description": r"één\1 twee"},
        ],
        resolution=np.array([0.1, 1e-4, 1e-7]),
        unit=["µV", "mV", "V"],
        fmt=kind,
        meas_date=datetime(2021, 3, 2, 10, 20, 30, 123456, UTC),
    )
    ours = meower_eeg.open(tmp_path / "x.vhdr")
    raw = read_raw(tmp_path / "x.vhdr")
    assert (ours.labels, ours.rate, ours.start) == (raw.ch_names, 360, raw.info["meas_date"])
    assert_allclose(ours.read(), raw.get_data() * 1e6, atol=1e-6)
    assert markers(ours) == [(5, 0, "Stimulus/S 12"), (90, 30, "Comment/één, twee")]


@pytest.mark.parametrize("kind", BINARY)
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("layout", ["MULTIPLEXED", "VECTORIZED"])
def test_every_binary_type_in_both_layouts(tmp_path, kind, order, layout):
    values = counts() + (40_000 if kind == "UINT_16" else -200)
    content = values.astype(order + BINARY[kind]).tobytes(order="F" if layout[0] == "M" else "C")
    path = brainvision(
        tmp_path / "x.vhdr",
        b"skip" + content + b"end",
        f"DataFormat=BINARY\nDataOrientation={layout}",
        f"[Binary Infos]\nBinaryFormat={kind}\nDataOffset=4\nTrailerSize=3\n"
        f"UseBigEndianOrder={'YES' if order == '>' else 'NO'}\n",
    )
    ours, told = opened(path)
    assert_array_equal(ours.read(), values * 0.5)
    assert_array_equal(ours.read(333, 337), values[:, 333:337] * 0.5)
    assert told == ""


@pytest.mark.parametrize("layout", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize(("point", "between"), [(".", " "), (",", "\t"), (".", ","), (",", ";")])
def test_text_in_both_layouts(tmp_path, layout, point, between):
    values = counts() / 8 - 20
    rows = values.T if layout[0] == "M" else values
    lines = [between.join(["name", *(str(own).replace(".", point) for own in row)]) for row in rows]
    path = brainvision(
        tmp_path / "x.vhdr",
        "\r\n".join(["a title", *lines, ""]).encode("utf-8-sig"),
        f"DataFormat=ASCII\nDataOrientation={layout}",
        f"[ASCII Infos]\nDecimalSymbol={point}\nSkipLines=1\nSkipColumns=1\n",
    )
    assert_array_equal(meower_eeg.open(path).read(), values * 0.5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", ["Augen geöffnet", "é", "café", "Müller"])
def test_texts_keep_their_accents(tmp_path, encoding, text):
    labels = ["Fp1", "Tempé", "O2"]
    marks = [f"Comment,{text},3,1,0"]
    path = plain_brainvision(tmp_path / "x.vhdr", marks=marks, encoding=encoding, labels=labels)
    ours = meower_eeg.open(path)
    assert (ours.labels, ours.units) == (labels, ["µV"] * 3)
    assert markers(ours) == [(2, 0, f"Comment/{text}")]


def test_new_segments_are_pauses_and_markers_stay_on_their_samples(tmp_path, run):
    marks = [
        "New Segment,,1,1,0,20210302100000000000",
        "Bad Interval,,241,20,0",
        "New Segment,,251,1,0,20210302100011000000",
        "Stimulus,S  1,251,1,0",
        "New Segment,,501,1,0",
        "Stimulus,S  2,700,1,0",
    ]
    path = plain_brainvision(tmp_path / "x.vhdr", marks=marks)
    ours, told = opened(path)
    assert ours.gaps == [meower_eeg.Gap(250, 2500, False), meower_eeg.Gap(3000, RATE, True)]
    assert "taken as 1 s each: 1" in told
    values = ours.read()
    assert_array_equal(values[:, ~np.isnan(values[0])], counts() * 0.5)
    assert [sample for sample, _, _ in markers(ours)] == [240, 2750, 3449]
    assert_array_equal(values[:, [240, 2750, 3449]], counts()[:, [240, 250, 699]] * 0.5)
    assert "paused" in run("meower-convert", "to-bdf", path).stdout


def test_positions_are_those_of_mne(tmp_path):
    coordinates = "[Coordinates]\nCh1=1,-90,-72\nCh2=88,0,0\nCh3=91.5,90,-72\n"
    path = plain_brainvision(tmp_path / "x.vhdr", sections=coordinates)
    ours = meower_eeg.open(path)
    assert_allclose(list(ours.positions.values()), positions(read_raw(path)), atol=1e-12)
    assert_allclose(positions(ours.to_mne()), positions(read_raw(path)), atol=1e-12)


def test_floats_that_are_missing_or_wild_cost_no_other_value(tmp_path):
    values = np.random.default_rng(2).normal(0, 30, (3, 60_000)).astype("f4")
    values[:, 21_840:21_850] = np.nan
    values[0, :5] = np.inf
    values[1, 43_690:43_695] = 1e30
    common = "DataFormat=BINARY\nDataOrientation=MULTIPLEXED"
    binary = "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
    ours, told = opened(brainvision(tmp_path / "x.vhdr", values.tobytes("F"), common, binary))
    values[0, :5] = values[0, 5]
    values[1, 43_690:43_695] = values[1, 43_689]
    assert ours.gaps == [meower_eeg.Gap(21_840, 10, False)]
    assert_allclose(ours.read(), values * 0.5, atol=1e-6)
    assert "some values of Fp1, Cz" in told


def test_files_that_swapped_names_keep_their_own_samples(tmp_path):
    for seed, name in enumerate("ab"):
        plain_brainvision(tmp_path / f"{name}.vhdr", counts(seed=seed), marks=[f"S,{name},1,1,0"])
    for old, new in ("bc", "ab"):
        for file in list(tmp_path.glob(f"{old}.*")):
            file.rename(file.with_stem(new))
    for seed, (name, text) in enumerate([("b.eeg", "S/a"), ("c.vmrk", "S/b")]):
        ours = meower_eeg.open(tmp_path / name)
        assert_array_equal(ours.read(), counts(seed=seed) * 0.5)
        assert (ours.labels, markers(ours)) == (LABELS, [(0, 0, text)])


def test_a_missing_or_short_companion_is_named(tmp_path, run):
    path = plain_brainvision(tmp_path / "x.vhdr", marks=["S,1,900,1,0"])
    samples = path.with_suffix(".eeg")
    samples.write_bytes(samples.read_bytes()[:3001])
    done = run("meower-convert", "info", path, "--json", status=3)
    assert "x.eeg" in json.dumps(json.loads(done.stdout)) and "ends within frame 501" in done.stdout
    samples.write_bytes(samples.read_bytes()[:3000])
    assert "x.eeg may be cut short" in opened(path)[1]
    path.with_suffix(".vmrk").write_text("")
    assert "x.vmrk: it has no line [Marker Infos]" in opened(path)[1]
    path.with_suffix(".vmrk").unlink()
    assert "x.vmrk: this file of markers is missing" in opened(path)[1]
    samples.rename(tmp_path / "y.eeg")
    assert "x.eeg, is missing" in run("meower-convert", "info", path, status=1).stderr
    assert "y.vhdr" in run("meower-convert", "info", tmp_path / "y.eeg", status=1).stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("INT_16", "INT_12", 'BinaryFormat is "INT_12"'),
        ("4000.0", "0", "line 7: SamplingInterval"),
        ("Ch2=", "Ch9=", "Ch2 is missing"),
        ("Cz,,0.5", "Cz,,0,5", "Ch2 is"),
        ("Channels=3", "Channels=99999999", "from 1 to 4096"),
        ("DataFormat", "DataType=FREQUENCYDOMAIN\nDataFormat", "spectra are no recording"),
        ("MULTIPLEXED", "VECTORIZED\nDataPoints=2000", "x.eeg: the file is cut"),
    ],
)
def test_a_wrong_header_is_refused_with_its_place(tmp_path, old, new, cause):
    path = plain_brainvision(tmp_path / "x.vhdr")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(meower_eeg.RecordingError, match=cause):
        meower_eeg.open(path)
