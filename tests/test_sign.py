"""Microvolts are electrode minus reference, counts are the board's, and none is turned twice."""

import itertools
import json

import edfio
import numpy as np
import polars as pl
import pytest
from conftest import ROOT
from edf_files import Signal, alpha, write
from traffic import STEP, Run, eeg_counts, write_capture

import meower_eeg

OLD = ROOT / "released" / "files" / "0.1.1" / "exports"
pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
# SRB2 is on for two channels and off for the third, and the fourth has the test signal.
WIRING = [{}, {}, {"srb2": False}, {"input": "test"}]
TURNED = np.array([[-1], [-1], [1], [1]])


def read(path, **options):
    return meower_eeg.open(path, **options).read(start=3)[:4]


@pytest.fixture(scope="module")
def counts():
    counts = eeg_counts(1000)
    counts[500, :2] = -(2**23), 2**23 - 1
    return counts


@pytest.fixture(scope="module")
def recorded(counts):
    return counts[3:, :4].T * STEP


@pytest.fixture(scope="module")
def capture(tmp_path_factory, counts):
    return write_capture(tmp_path_factory.mktemp("sign") / "s.mcap", Run(counts), wiring=WIRING)


@pytest.fixture
def export(run, tmp_path):
    numbers = itertools.count()

    def export(kind, source, *flags):
        path = tmp_path / f"{next(numbers)}.{kind}"
        run("meower-convert", f"to-{kind}", source, "-o", path, *flags)
        return path

    return export


def test_only_electrodes_on_the_common_reference_are_turned(capture, recorded):
    np.testing.assert_array_equal(read(capture), recorded * TURNED)
    np.testing.assert_array_equal(read(capture, sign="recorded"), recorded)
    for sign in ["electrode", "recorded"]:
        inverted = read(capture, invert=True, sign=sign)
        np.testing.assert_allclose(inverted, -recorded, rtol=0, atol=1.01 * STEP)


def test_unknown_wiring_is_left_alone_unless_inverted(tmp_path):
    source = write(tmp_path / "a.edf", [Signal("C3", alpha())])
    stored = edfio.read_edf(source).signals[0].data[3:]
    np.testing.assert_allclose(read(source)[0], stored, atol=1e-9)
    np.testing.assert_allclose(read(source, invert=True)[0], -stored, atol=1e-9)


def test_references_and_derivations_of_mixed_wiring_subtract_electrodes(capture, recorded):
    right = recorded * TURNED
    derived = read(capture, montage=["CH0-CH1", "CH0-CH2"])
    np.testing.assert_allclose(derived, right[0] - right[1:3], rtol=0, atol=0.01)
    referred = read(capture, channels=["CH0", "CH1", "CH2"], reference="average")
    np.testing.assert_allclose(referred, right[:3] - right[:3].mean(axis=0), rtol=0, atol=0.01)


def test_a_derivation_keeps_its_sign_through_an_export(export, capture, recorded):
    for flags in [[], ["--sign", "recorded"], ["--invert"]]:
        path = export("bdf", capture, "--montage", "CH0-CH1", *flags)
        np.testing.assert_allclose(read(path)[0], recorded[1] - recorded[0], rtol=0, atol=0.05)


@pytest.mark.parametrize("first", [[], ["--sign", "recorded"]])
@pytest.mark.parametrize("kind", ["edf", "bdf", "xdf", "parquet"])
def test_an_export_answers_every_flag_as_its_capture_does(export, capture, kind, first):
    once = export(kind, capture, *first)
    twice = export(kind, once, *first)
    for path, options in itertools.product(
        [once, twice], [{}, {"sign": "recorded"}, {"invert": True}]
    ):
        step = 6 if kind == "edf" else 2.1 * STEP
        expected = read(capture, **options)
        np.testing.assert_allclose(read(path, **options), expected, rtol=0, atol=step)


@pytest.mark.parametrize("kind", ["bdf", "xdf", "parquet", "csv"])
def test_what_was_inverted_is_not_turned_again(export, capture, recorded, kind):
    path = export(kind, capture, "--invert")
    np.testing.assert_allclose(read(path), -recorded, rtol=0, atol=2.1 * STEP)


def test_csv_is_read_with_the_sign_that_it_has(export, capture, recorded):
    values = read(export("csv", capture))
    np.testing.assert_allclose(values, recorded * TURNED, rtol=0, atol=1.01 * STEP)


@pytest.mark.parametrize("through", [None, "parquet", "bdf", "xdf"])
def test_counts_are_what_the_board_sent(export, capture, counts, through):
    source = export(through, capture) if through else capture
    table = pl.read_parquet(export("parquet", source, "--units", "counts"))
    found, expected = table.select("^CH.*$").to_numpy(), counts.copy()
    if through:
        expected[:3] = counts[3]
    if through in ["bdf", "xdf"]:
        expected[500, 0] += 1
    np.testing.assert_array_equal(found, expected)


def test_the_boards_filters_run_on_the_boards_sign(run, export, capture):
    flags = ["--filters", "firmware", "--mains", "50"]
    sent = pl.read_parquet(export("parquet", capture, "--units", "counts", *flags))
    expected = sent.select("^CH[0-3]$").to_numpy().T * STEP * TURNED
    np.testing.assert_array_equal(
        meower_eeg.open(capture, filters="firmware", mains=50).read()[:4], expected
    )
    of_counts = export("parquet", capture, "--units", "counts")
    assert pl.read_parquet(export("parquet", of_counts, "--units", "counts", *flags)).equals(sent)
    # Microvolts lack the first three frames, on which the filters' state depends.
    of_microvolts = pl.read_parquet(export("parquet", export("bdf", capture), *flags))
    assert sent["exact"].any() and not of_microvolts["exact"].any()


def test_headers_state_the_sign_and_have_rising_limits(export, capture):
    signals = edfio.read_bdf(export("bdf", capture)).signals
    assert [signal.transducer_type for signal in signals[1:4]] == [
        "electrode minus reference",
        "positive minus negative input",
        "",
    ]
    assert all(signal.physical_min < signal.physical_max for signal in signals)
    metadata = json.loads(pl.read_parquet_metadata(export("parquet", capture))["meower"])
    assert metadata["polarity"].startswith("electrode minus reference (CH0, CH1, CH4")


@pytest.mark.parametrize(
    "name", ["plain.bdf", "plain.edf", "plain.parquet", "inverted.bdf", "inverted.parquet"]
)
def test_exports_of_an_earlier_version_come_out_the_right_way_up(export, name):
    expected = meower_eeg.open(ROOT / "datasets" / "format-1.mcap").read()[:2]
    for path in [OLD / name, export("bdf", OLD / name)]:
        np.testing.assert_allclose(meower_eeg.open(path).read(), expected, rtol=0, atol=0.02)


def test_an_earlier_xdf_states_no_wiring_and_keeps_its_sign():
    expected = read(ROOT / "datasets" / "format-1.mcap", sign="recorded")[:2]
    np.testing.assert_allclose(read(OLD / "plain.xdf"), expected, rtol=0, atol=0.01)


def test_the_annotations_of_an_earlier_version_are_understood():
    old = meower_eeg.open(OLD / "inverted-filtered-bridged.edf")
    new = meower_eeg.open(ROOT / "datasets" / "format-1.mcap", filters="dc", gaps="bridge")
    assert (old.gaps, old.markers, old.settling) == (new.gaps, new.markers, new.settling)
    np.testing.assert_allclose(old.read(3), new.read(3)[:2], rtol=0, atol=0.5)


def test_the_simulators_heartbeats_point_up(run, tmp_path):
    path = tmp_path / "s.mcap"
    run("meower-sim", "--write", path, "--duration", 20, "--labels", "ECG", "--biosignals")
    ecg = meower_eeg.open(path, bandpass=(1, 40)).read(500, 4500, "ECG")
    assert ecg.max() > -2 * ecg.min()
