"""WFDB records, against the wfdb package."""

import json
from datetime import UTC, date, datetime, time

import numpy as np
import pytest
import wfdb
from exchange_files import markers, opened
from numpy.testing import assert_allclose

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
BITS = {"16": 16, "24": 24, "32": 32, "80": 8, "212": 12}


def digital(kind, frames=1001):
    top = 2 ** (BITS[kind] - 1) - 1
    return np.random.default_rng(0).integers(-top, top, (frames, 3), endpoint=True)


def write(folder, kind, values):
    wfdb.wrsamp(
        "x",
        fs=128.5,
        units=["mV", "uV", "mmHg"],
        sig_name=["V2", "C3", "ABP left"],
        d_signal=values,
        fmt=[kind] * 3,
        adc_gain=[200.0, 3.5, 16.0],
        baseline=[10, -20, 0],
        base_time=time(10, 20, 30, 250_000),
        base_date=date(2021, 3, 2),
        write_dir=str(folder),
    )
    return folder / "x.hea"


def theirs(path):
    record = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
    signals = zip(record.sig_name, record.e_p_signal, record.units, strict=True)
    return {name: values * (1e3 if unit == "mV" else 1) for name, values, unit in signals}


@pytest.mark.parametrize("name", ["100", "100_3chan"])
def test_real_records_have_the_values_of_wfdb(corpus, name):
    path = corpus / "exchange" / f"{name}.hea"
    ours, told = opened(path)
    signals = theirs(path)
    assert (ours.labels, set(ours.types), ours.rate, told) == (list(signals), {"ecg"}, 360, "")
    assert_allclose(ours.read(), list(signals.values()), atol=1e-9)


def test_real_annotations_are_markers(corpus):
    notes = wfdb.rdann(str(corpus / "exchange" / "100"), "atr")
    found = markers(meower_eeg.open(corpus / "exchange" / "100.atr"))
    assert [sample for sample, _, _ in found] == notes.sample.tolist()
    assert [text for _, _, text in found] == ["+ (N", *notes.symbol[1:]]


@pytest.mark.parametrize("kind", BITS)
def test_every_format_with_its_missing_samples(tmp_path, kind):
    values = digital(kind)
    values[100:110] = -(2 ** (BITS[kind] - 1))
    path = write(tmp_path, kind, values)
    ours = meower_eeg.open(path)
    expected = np.array(list(theirs(path).values()))
    assert_allclose(ours.read(), expected, rtol=1e-12, atol=1e-9)
    assert_allclose(ours.read(333, 338), expected[:, 333:338], rtol=1e-12, atol=1e-9)
    assert ours.gaps == [meower_eeg.Gap(100, 10, False)]
    assert (ours.types, ours.units) == (["ecg", "eeg", "misc"], ["µV", "µV", "mmHg"])
    assert (ours.rate, ours.start) == (128.5, datetime(2021, 3, 2, 10, 20, 30, 250_000, UTC))


def test_several_files_with_skews_offsets_and_rates(tmp_path, run):
    random = np.random.default_rng(1)
    (tmp_path / "x_a.dat").write_bytes(bytes(24) + random.integers(-99, 99, 2000, "<i2").tobytes())
    (tmp_path / "x_b.dat").write_bytes(random.integers(1, 255, 1500, "u1").tobytes())
    path = tmp_path / "x.hea"
    path.write_text(
        "x 4 100 500\r\n"
        "x_a.dat 16x3+24 -50(7)/mV 12 0 0 0 0 II\r\n"
        "x_a.dat 16:4+24 0 12 5 0 0 0 Resp\r\n"
        "x_b.dat 80x2 2/uV 8 0 0 0 0 chin\r\n"
        "x_b.dat 80 1/% 8 0 0 0 0 SpO2\r\n"
    )
    expected = theirs(path)
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_name("new" + file.name[1:]))
    for label, values in expected.items():
        ours = meower_eeg.open(tmp_path / "new_b.dat", channels=[label])
        there = np.isfinite(values)
        assert ours.rate == len(values) / 5
        assert_allclose(ours.read()[0, there], values[there], atol=1e-9)
    info = json.dumps(
        json.loads(run("meower-convert", "info", tmp_path / "new.hea", "--json").stdout)
    )
    assert all(label in info for label in expected)


def test_annotations_with_texts_long_steps_and_symbols_of_their_own(tmp_path):
    path = write(tmp_path, "16", digital("16", 80_000))
    wfdb.wrann(
        "x",
        "atr",
        np.array([2, 10, 140_000, 140_002]),
        symbol=["N", "+", '"', "z"],
        aux_note=["", "(AFIB", "lead off", ""],
        subtype=np.array([0, 1, 0, 0]),
        chan=np.array([0, 1, 1, 2]),
        fs=257,
        custom_labels=[(42, "z", "a test")],
        write_dir=str(tmp_path),
    )
    assert markers(meower_eeg.open(path)) == [
        (1, 0, "N"),
        (5, 0, "+ (AFIB"),
        (70_000, 0, "lead off"),
        (70_001, 0, "z"),
    ]
    notes = path.with_suffix(".atr")
    notes.write_bytes(notes.read_bytes()[:-3])
    assert "x.atr: the file is cut" in opened(path)[1]


def test_other_formats_and_faulty_companions_are_named(tmp_path):
    path = write(tmp_path, "16", digital("16"))
    samples = path.with_suffix(".dat")
    samples.write_bytes(samples.read_bytes()[:600])
    assert "x.dat: the file is cut: it has 100 whole frames of the 1001" in opened(path)[1]
    samples.unlink()
    for text, cause in [
        (path.read_text(), "x.dat, is missing"),
        ("x 1 100\nx.dat 310\n", "line 2: WFDB's format 310"),
        ("x 1 100\nx.dat 516\n", "FLAC"),
        ("x/2 1 100\na 10\nb 10\n", "several segments"),
        ("x 2 100\nx.dat 16\n", "2 signals, but describes 1"),
    ]:
        path.write_text(text)
        with pytest.raises(meower_eeg.RecordingError, match=cause):
            meower_eeg.open(path)
