"""The columns, units and markers of other programs' files. All are simulated."""

import json
import struct

import mne
import numpy as np
import pandas as pd
import pytest
from edf_files import Signal, alpha
from edf_files import write as write_edf
from hearts import N, ecg
from test_witnesses import gaps, markers, read  # noqa: F401
from test_xdf import chunk, noise, stream
from test_xdf import write as write_xdf

# ruff: noqa: F811

SITES = ["AF3", "T7", "Pz", "T8", "AF4"]
WHOLE = (-32768, 32767) * 2


def of_type(facts, kind):
    return [channel["label"] for channel in facts["channels"] if channel["type"] == kind]


def described(*channels):
    fields = ("".join(f"<{key}>{value}</{key}>" for key, value in it.items()) for it in channels)
    return "<channels>" + "".join(f"<channel>{it}</channel>" for it in fields) + "</channels>"


def amplifier(values=None, start=500, desc="", form="float32", offsets=()):
    values = noise(4000) if values is None else values
    times = start + np.arange(len(values)) / 200
    return stream(1, "amp", "EEG", 200, form, times, values, offsets, desc)


@pytest.mark.parametrize("case", [str, str.lower])
def test_emotivs_table(read, tmp_path, case):
    row = np.arange(1536)
    frame = pd.DataFrame({"Timestamp": 1.7e9 + row / 128, "OriginalTimestamp": 1.7e9 + row / 128})
    frame["EEG.Counter"], frame["EEG.Interpolated"] = row % 128, 0
    frame[[f"EEG.{site}" for site in SITES]] = 4200 + noise(1536, 5)
    frame["EEG.RawCq"], frame["EEG.Battery"], frame["EEG.MarkerHardware"] = row * 37 % 500, 4, 0
    frame.loc[[200, 456], ["MarkerIndex", "MarkerType", "MarkerValueInt"]] = [[1, 1, 7], [2, 1, 7]]
    frame[[f"CQ.{site}" for site in SITES]] = 4
    frame.loc[700:704, "EEG.Interpolated"] = 1
    title = "title:demo, start timestamp:1700000000.0, sampling rate:eeg_128;mot_64, samples:1536\n"
    (tmp_path / "a.csv").write_text(title + case(frame.to_csv(index=False)))
    facts, _ = read(tmp_path / "a.csv")
    assert of_type(facts, "eeg") == [case(f"EEG.{site}") for site in SITES]
    assert (facts["nominal_rate"], markers(facts)) == (128, [(200, "7"), (456, "7")])
    assert gaps(facts) == [(700, 5)]


@pytest.mark.parametrize("version", [b"0       ", b"20150101"])
def test_emotivs_edf(read, tmp_path, version):
    others = ["COUNTER", "INTERPOLATED", "RAW_CQ", "GYROX", "CQ_AF3"]
    signals = [Signal(label, alpha()) for label in SITES + others]
    signals.append(Signal("MARKER", 7 * (np.arange(800) == 200), limits=WHOLE))
    path = write_edf(tmp_path / "a.edf", signals)
    path.write_bytes(version + path.read_bytes()[8:])
    facts, _ = read(path)
    assert (of_type(facts, "eeg"), markers(facts)) == (SITES, [(200, "7")])
    assert ("version field" in str(facts["warnings"])) == (version[0] != ord("0"))


def test_sensors_and_states_are_no_electrodes_but_a_dead_one_is(read, tmp_path):
    frame = pd.DataFrame(noise(2000, 4), columns=["EEG 1", "Gyroscope X", "AccY", "EEG EKG1-REF"])
    frame["EEG 2"], frame["Validation Indicator"], frame["Battery Level"] = 0.0, 1, 80
    frame["Button"] = np.arange(2000) // 300 % 2
    frame.to_csv(tmp_path / "a.csv", index=False)
    facts, _ = read(tmp_path / "a.csv", "--rate", 250)
    assert (of_type(facts, "eeg"), of_type(facts, "ecg")) == (["EEG 1", "EEG 2"], ["EEG EKG1-REF"])


def test_a_triggers_fall_back_is_no_event_as_in_mne(read, tmp_path):
    codes = np.tile(np.repeat([0, 4, 68, 4, 0], [50, 40, 10, 10, 90]), 4)
    raw = mne.io.RawArray([codes], mne.create_info(["s"], 100, "stim"), verbose="error")
    found = mne.find_events(raw, verbose="error")
    signals = [Signal("Cz", alpha()), Signal("TRG", codes, limits=WHOLE)]
    desc = described({"label": "Cz"}, {"label": "TRG", "type": "EEG", "unit": "microvolts"})
    line = stream(2, "port", "Markers", 200, "int32", 500 + np.arange(800) / 200, codes[:, None])
    pd.DataFrame({"time": np.arange(800) / 100, "Cz": alpha() / 7, "TRG": codes}).to_csv(
        tmp_path / "a.csv"
    )
    for path, prefix in [
        (write_edf(tmp_path / "a.edf", signals), "TRG "),
        (write_xdf(tmp_path / "a.xdf", amplifier(np.c_[alpha(), codes], desc=desc)), "TRG "),
        (write_xdf(tmp_path / "b.xdf", amplifier(noise(800, 1)), line), ""),
        (tmp_path / "a.csv", ""),
    ]:
        facts, _ = read(path)
        assert markers(facts) == [(sample, f"{prefix}{code}") for sample, _, code in found], path
        assert len(of_type(facts, "eeg")) == 1


@pytest.mark.parametrize("rate", [0, 1, 100])
def test_a_number_that_is_sent_again_is_another_marker(read, tmp_path, rate):
    codes = [1, 1, 1, 2, 1, 1]
    cues = stream(2, "cues", "Markers", rate, "int32", 502 + 1.25 * np.arange(6), np.c_[codes])
    facts, _ = read(write_xdf(tmp_path / "a.xdf", amplifier(), cues))
    assert markers(facts) == [(400 + 250 * at, str(code)) for at, code in enumerate(codes)]


def test_one_text_from_two_streams_stays_two(read, tmp_path):
    cues = stream(2, "cues", "Markers", 0, "string", [502, 503], [["1"], ["rest"]])
    keys = stream(3, "keys", "Markers", 0, "int32", [504], [[1]])
    facts, _ = read(write_xdf(tmp_path / "a.xdf", amplifier(), cues, keys))
    assert markers(facts) == [(400, "cues 1"), (600, "rest"), (800, "keys 1")]


def test_markers_on_another_clock_are_not_piled_up(run, read, tmp_path):
    cues = stream(2, "cues", "Markers", 0, "string", [502, 503], [["tone"]] * 2)
    path = write_xdf(tmp_path / "a.xdf", amplifier(start=1.7e9), cues)
    facts, _ = read(path)
    assert markers(facts) == [] and "different clocks" in str(facts["warnings"])
    assert "different clocks" in run("meower-analyze", "evoked", path, status=1).stderr


def test_a_stream_that_joins_late_starts_late(read, tmp_path):
    header = chunk(1, b"<info><datetime>2024-03-05T10:00:00+0000</datetime></info>")
    cues = stream(2, "cues", "Markers", 0, "string", [501, 625], [["early"], ["go"]], [(500, 0)])
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + header + amplifier(start=620) + cues)
    facts, _ = read(tmp_path / "a.xdf")
    assert (facts["start"][:22], markers(facts)) == ("2024-03-05T10:02:00.00", [(1000, "go")])


@pytest.mark.parametrize(("last", "frames"), [(9e5, 1000), (505, 1001)])
def test_a_last_sample_beyond_the_footers_count_is_dropped_if_its_stamp_is_wild(
    read, tmp_path, last, frames
):
    times = np.r_[500 + np.arange(1000) / 200, last]
    offsets = [(500, 0), (502, 0), (504, 0), (509, -7e5)]
    signal = stream(1, "amp", "EEG", 200, "float32", times, noise(1001), offsets)
    footer = chunk(6, struct.pack("<I", 1) + b"<info><sample_count>1000</sample_count></info>")
    facts, _ = read(write_xdf(tmp_path / "a.xdf", signal, footer))
    assert (facts["frames"], gaps(facts)) == (frames, [])


def test_a_streams_scaling_factor(read, tmp_path):
    counts = noise(4000).round() * 10
    desc = described(*({"label": it, "unit": "microvolts", "scaling_factor": 0.1} for it in "AB"))
    _, table = read(write_xdf(tmp_path / "a.xdf", amplifier(counts, desc=desc, form="int16")))
    np.testing.assert_allclose(table["A", "B"], counts / 10, atol=1e-4)


@pytest.mark.parametrize("wild", [1e9, -1e11, 1e20, np.inf, np.nan])
@pytest.mark.parametrize("row", [0, 3500])
def test_one_wild_value_costs_only_itself(read, tmp_path, wild, row):
    values = noise(4000)
    values[row, 0] = wild
    frame = pd.DataFrame({"time": np.arange(4000) / 200, "CH1": values[:, 0], "CH2": values[:, 1]})
    frame.to_csv(tmp_path / "a.csv")
    frame.to_parquet(tmp_path / "a.parquet")
    write_xdf(tmp_path / "a.xdf", amplifier(values))
    for name in ["a.csv", "a.parquet", "a.xdf"]:
        facts, table = read(tmp_path / name)
        assert facts["channels"][0]["railed"] == [{"start": row, "end": row + 1}]
        np.testing.assert_allclose(table["CH2"], values[:, 1], atol=1e-5)
        np.testing.assert_allclose(
            np.delete(table["CH1"], row), np.delete(values[:, 0], row), atol=1e-5
        )


def heart(rate):
    return ecg([N] * 12, rate)[0]


def wave(size):
    return size * np.sin(np.arange(3000) * 2 * np.pi / 25) + noise(3000, 1)[:, 0] / 10


@pytest.mark.parametrize(
    ("label", "microvolts", "unit"),
    [
        ("ECG", heart(250), 1e3),
        ("ECG", heart(250), 1e6),
        ("ECG", heart(250) + 700 * np.sin(np.arange(len(heart(250))) / 100), 1e3),
        ("O1", wave(20), 1e3),
        ("EMG", noise(3000, 1)[:, 0] * 5, 1e3),
        ("shorted", noise(3000, 1)[:, 0] / 140, 1),
    ],
)
def test_a_unit_that_is_not_named_shows_in_the_size(read, tmp_path, label, microvolts, unit):
    frame = pd.DataFrame({"time": np.arange(len(microvolts)) / 250, label: microvolts / unit})
    frame.to_csv(tmp_path / "a.csv")
    np.testing.assert_allclose(read(tmp_path / "a.csv")[1][label], microvolts, atol=1e-3)


@pytest.mark.parametrize(
    ("label", "numbers", "factor"),
    [
        ("O1", wave(200), 1),
        ("O1", wave(20) + np.arange(3000) - 40_000, 1),
        ("ECG", heart(250) + 700 * np.sin(np.arange(len(heart(250))) / 100), 1),
        ("EMG", noise(3000, 1)[:, 0] * 30, 1),
        ("O1", wave(20) * 44.74, 0.02235),
        ("O1", wave(5) * 44.74 + 900_000, 0.02235),
    ],
)
def test_whole_numbers_are_microvolts_unless_too_large_for_that(
    read, tmp_path, label, numbers, factor
):
    whole = numbers.round().astype(int)
    pd.DataFrame({"sample": np.arange(len(whole)), label: whole}).to_csv(
        tmp_path / "a.csv", index=False
    )
    _, table = read(tmp_path / "a.csv", "--rate", 250)
    np.testing.assert_allclose(table[label], whole * factor, rtol=1e-3)


@pytest.mark.parametrize(
    ("device", "lines", "bits", "wrap", "span"),
    [
        ("bitalino_rev", ["I1", "I2", "O1", "O2"], 10, 16, 3.3e6 / 1100),
        ("biosignalsplux", ["DI"], 16, 65536, 3e6 / 1019),
    ],
)
def test_opensignals(read, tmp_path, device, lines, bits, wrap, span):
    signal = heart(1000)
    header = {"device": device, "sampling rate": 1000, "date": "2024-3-5", "time": "10:0:0.5"}
    header |= {"sensor": ["ECG", "EDA"], "label": ["A2", "A3"], "resolution": [bits, bits]}
    header["column"] = ["nSeq", *lines, "A2", "A3"]
    rows = np.ones((len(signal), len(lines) + 3))
    rows[:, 0], rows[:, -2] = np.arange(len(signal)) % wrap, (signal / span + 0.5) * 2**bits
    rows[3000:3050, 1] = 0
    kept = np.r_[:2000, 2005 : len(signal)]
    text = f"OpenSignals Text File Format\n{json.dumps({'00:07': header})}\nEndOfHeader"
    np.savetxt(tmp_path / "a.txt", rows[kept].round(), "%d", "\t", "\t\n", text)
    facts, table = read(tmp_path / "a.txt")
    assert (facts["nominal_rate"], gaps(facts)) == (1000, [(2000, 5)])
    assert (of_type(facts, "ecg"), of_type(facts, "misc")) == (["A2"], ["A3"])
    assert (facts["start"][:21], markers(facts)) == ("2024-03-05T10:00:00.5", [(3000, lines[0])])
    np.testing.assert_allclose(table["A2"], signal[kept], atol=span / 2**bits)


@pytest.mark.parametrize(
    ("name", "unit", "time"),
    [
        ("Elapsed time", "hh:mm:ss.mmm", lambda row: f"'{row // 21600}:{row / 360 % 60:06.3f}'"),
        ("Elapsed time", "seconds", lambda row: f"{row / 360:.3f}"),
        ("sample interval", "0.00277778 sec", str),
        (
            "Time and date",
            "hh:mm:ss.mmm dd/mm/yyyy",
            lambda row: f"'[10:00:{row / 360:06.3f} 05/03/2024]'",
        ),
    ],
)
def test_physionets_export(read, tmp_path, name, unit, time):
    signal = heart(360).round()
    lines = [f"'{name}','MLII','V','ABP'", f"'{unit}','mV','mV','mmHg'"]
    lines += [f"{time(row)},{it / 1e3:.3f},{it / 2e3:.4f},80.5" for row, it in enumerate(signal)]
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
    facts, table = read(tmp_path / "a.csv")
    assert (facts["nominal_rate"], gaps(facts), of_type(facts, "misc")) == (360, [], ["ABP"])
    assert of_type(facts, "ecg") == ["MLII", "V"]
    np.testing.assert_allclose(table["MLII", "V"], np.c_[signal, signal / 2], atol=1e-3)


def test_mind_monitor_at_a_row_a_second_is_no_raw_eeg(run, tmp_path):
    frame = pd.DataFrame(800 + noise(90), columns=["Alpha_TP9", "RAW_TP9"])
    frame.insert(0, "TimeStamp", pd.date_range("2024-03-05", periods=90, freq="1016ms"))
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert '"Constant"' in run("meower-analyze", "bands", tmp_path / "a.csv", status=1).stderr
