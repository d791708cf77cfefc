"""EEGLAB's sets, against MNE and against what was put into them."""

import struct

import eeglabio.raw
import numpy as np
import pytest
import scipy.io
from exchange_files import (
    LABELS,
    RATE,
    annotations,
    counts,
    eeglab,
    markers,
    opened,
    positions,
    read_raw,
    structs,
)
from numpy.testing import assert_allclose, assert_array_equal

import meower_eeg

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")


def check_against_mne(path):
    ours = meower_eeg.open(path)
    raw = read_raw(path)
    assert (ours.labels, ours.rate) == (raw.ch_names, raw.info["sfreq"])
    values = raw.get_data() * 1e6
    assert_allclose(ours.read(), values, atol=max(1e-6, 2e-9 * abs(values).max()))
    assert sorted(markers(ours)) == sorted(annotations(raw))
    theirs = dict(zip(raw.ch_names, positions(raw), strict=True))
    placed = [label for label in theirs if np.isfinite(theirs[label]).all() and theirs[label].any()]
    for label in placed:
        assert_allclose(ours.positions[label], theirs[label], atol=1e-9)
    return ours


@pytest.mark.parametrize("name", ["eeglab_data", "test_raw_2021", "test_raw_hdf5"])
def test_real_sets_are_read_as_mne_reads_them(corpus, name):
    assert check_against_mne(corpus / "exchange" / f"{name}.set").markers


@pytest.mark.parametrize("version", ["v5", "v7.3"])
@pytest.mark.parametrize("events", [1, 3])
def test_what_eeglabio_writes_is_read_as_mne_reads_it(tmp_path, version, events):
    texts = ["één, twee", "闭眼", "7"][:events]
    eeglabio.raw.export_set(
        str(tmp_path / "x.set"),
        np.random.default_rng(0).normal(0, 2e-5, (3, 1000)),
        RATE,
        ["Tempé", "Cz", "wrist"],
        np.array([[0.08, 0.03, 0.0], [0.0, 0.0, 0.09], [-0.08, -0.03, 0.01]]),
        [texts, np.arange(events) + 0.4, np.arange(events) / 5],
        ch_types=["EEG", "EEG", "ECG"],
        fmt=version,
    )
    ours = check_against_mne(tmp_path / "x.set")
    assert ours.types == ["eeg", "eeg", "ecg"]
    assert [marker.text for marker in ours.markers] == texts


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("kind", ["f4", "f8", "i2", "fdt"])
def test_both_layouts_with_fields_of_any_type(tmp_path, flat, compressed, kind):
    event = structs(
        type=[np.uint8(7), 2.5, "rest", "lost"],
        latency=[np.int32(11), 20.6, 31.0, np.nan],
        duration=[[], np.nan, np.uint16(50), 0.0],
    )
    path = eeglab(
        tmp_path / "x.set",
        counts().astype(kind.replace("fdt", "f4")),
        flat,
        compressed,
        with_fdt=kind == "fdt",
        srate=np.uint8(RATE),
        nbchan=np.int64(3),
        event=event,
        chanlocs=structs(labels=LABELS, type=[[], "EOG", "odd"], X=[[]] * 3),
        reject={"mask": np.ones((3, 3), complex), "names": np.array(["a", "b"], object)},
    )
    ours, told = opened(path)
    assert_array_equal(ours.read(), counts())
    assert markers(ours) == [(10, 0, "7"), (20, 0, "2.5"), (30, 50, "rest")]
    assert (ours.labels, ours.types, ours.rate, told) == (LABELS, ["eeg", "eog", "eeg"], RATE, "")


def test_one_channel_without_a_label(tmp_path):
    ours = meower_eeg.open(eeglab(tmp_path / "x.set", counts()[:1] / 3, chanlocs=[]))
    assert ours.labels == ["EEG 000"]
    assert_allclose(ours.read(), counts()[:1] / 3, atol=1e-6)


def test_a_big_endian_file(tmp_path):
    def element(kind, content):
        return struct.pack(">II", kind, len(content)) + content + bytes(-len(content) % 8)

    def variable(name, values):
        shape = element(5, struct.pack(">ii", *values.shape))
        numbers = element(9, values.astype(">f8").tobytes(order="F"))
        return element(
            14, element(6, struct.pack(">II", 6, 0)) + shape + element(1, name) + numbers
        )

    path = tmp_path / "x.set"
    variables = variable(b"srate", np.array([[RATE]])) + variable(b"data", counts())
    path.write_bytes(b"MATLAB 5.0 MAT-file".ljust(116) + bytes(8) + b"\1\0MI" + variables)
    assert_array_equal(meower_eeg.open(path).read(), scipy.io.loadmat(path)["data"])


def test_boundaries_are_pauses_as_long_as_what_was_cut(tmp_path):
    event = structs(
        type=["boundary", "boundary", "go", "boundary", "stop", "boundary"],
        latency=[0.5, 100.5, 101.0, 500.5, 600.0, 1000.5],
        duration=[10.0, 40.0, 0.0, np.nan, 0.0, 5.0],
    )
    ours = meower_eeg.open(eeglab(tmp_path / "x.set", counts() * 1.0, event=event))
    assert ours.gaps == [meower_eeg.Gap(100, 40, False), meower_eeg.Gap(540, RATE, True)]
    assert markers(ours) == [(140, 0, "go"), (889, 0, "stop")]
    values = ours.read()
    assert_array_equal(values[:, ~np.isnan(values[0])], counts())
    assert_array_equal(values[:, [140, 889]], counts()[:, [100, 599]])


def test_positions_follow_the_nose(tmp_path):
    chanlocs = structs(labels=LABELS, X=[-30.0, 0.0, 30.0], Y=[80.0, 0.0, -80.0], Z=[0, 85, 0])
    path = eeglab(tmp_path / "x.set", counts(), chanlocs=chanlocs, chaninfo={"nosedir": "+Y"})
    assert_allclose(meower_eeg.open(path).positions["Fp1"], [-0.03, 0.08, 0])


def test_companions_may_be_renamed_and_are_named_when_short_or_missing(tmp_path):
    eeglab(tmp_path / "old.set", counts(), with_fdt=True)
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem("new"))
    samples = tmp_path / "new.fdt"
    assert_array_equal(meower_eeg.open(samples).read(), counts())
    samples.write_bytes(samples.read_bytes()[:6001])
    ours, told = opened(tmp_path / "new.set")
    assert "new.fdt: the file is cut: it has 500 whole frames of the 1000" in told
    assert_array_equal(ours.read(), counts()[:, :500])
    samples.unlink()
    with pytest.raises(meower_eeg.RecordingError, match=r"old\.fdt, is missing"):
        meower_eeg.open(tmp_path / "new.set")


def test_epochs_and_other_mat_files_are_refused_with_the_way_out(tmp_path):
    path = eeglab(tmp_path / "x.set", np.zeros((3, 100, 8)), trials=8.0)
    with pytest.raises(meower_eeg.RecordingError, match=r"8 epochs.*eeg_epoch2continuous"):
        meower_eeg.open(path)
    scipy.io.savemat(tmp_path / "x.mat", {"signal": counts()})
    with pytest.raises(meower_eeg.RecordingError, match="from_array"):
        meower_eeg.open(tmp_path / "x.mat")


@pytest.mark.parametrize("compressed", [False, True])
def test_a_damaged_set_gives_an_error_and_never_a_fault(tmp_path, compressed):
    event = structs(type=["a", "b"], latency=[1.0, 2.0])
    path = eeglab(tmp_path / "x.set", counts(8) * 1.0, compressed=compressed, event=event)
    sound = path.read_bytes()
    refusals = 0
    for at in range(128, len(sound), 5):
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 0xC1]) + sound[at + 1 :])
        try:
            values = meower_eeg.open(path).read()
        except meower_eeg.RecordingError as error:
            assert "fault of its own" not in str(error)
            refusals += 1
        else:
            assert not compressed or (values == counts(8)).all()
    assert refusals > 20
    path.write_bytes(sound[:-20])
    with pytest.raises(meower_eeg.RecordingError, match="byte 128: the file is cut"):
        meower_eeg.open(path)
