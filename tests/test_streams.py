"""Files with several rates or streams, against edfio, pyedflib, MNE and pyxdf."""

import csv
import json
from datetime import date, time

import edfio
import mne
import numpy as np
import pyarrow.parquet as pq
import pyedflib
import pytest
import pyxdf
from edf_files import Signal, alpha, write
from test_xdf import stream
from test_xdf import write as write_xdf

SECONDS = 60
RATES = {"C3": 128, "C4": 128, "ECG": 256, "Temp": 1, "EMG chin": 1}


def wave(hz, rate, seconds=SECONDS, start=0.0):
    return np.sin(2 * np.pi * hz * (start + np.arange(round(seconds * rate)) / rate))


@pytest.fixture
def night(tmp_path):
    values = {
        "C3": 30 * wave(10, 128) + 200,
        "C4": 20 * wave(6, 128),
        "ECG": 300 * wave(5, 256) + 100 * wave(50, 256) + 400,
        "Temp": 36 + np.arange(SECONDS) / 100,
        "EMG chin": 3 + wave(0.1, 1),
    }
    signals = [
        edfio.EdfSignal(
            values[label], rate, label=label, physical_dimension="degC" if label == "Temp" else "uV"
        )
        for label, rate in RATES.items()
    ]
    edfio.Edf(
        signals,
        patient=edfio.Patient(name="Ana_Hart"),
        recording=edfio.Recording(startdate=date(2021, 3, 2)),
        starttime=time(22, 0),
        annotations=[edfio.EdfAnnotation(20.5, 4, "Ana turns")],
    ).write(tmp_path / "night.edf")
    return tmp_path / "night.edf"


@pytest.fixture
def convert(run, tmp_path):
    """convert(source, "edf", *flags) gives the file and the warnings."""

    def convert_file(source, kind, *flags):
        output = tmp_path / f"{source.stem}-out.{kind}"
        return output, run("meower-convert", f"to-{kind}", source, "-fo", output, *flags).stderr

    return convert_file


@pytest.fixture
def info(run):
    return lambda *flags: json.loads(run("meower-convert", "info", "--json", *flags).stdout)


def signals(path):
    file = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
    return {signal.label: signal for signal in file.signals}


def layout(facts):
    """Each stream's rate, labels, first sample, frames and gaps."""
    return [
        (
            own["nominal_rate"],
            [channel["label"] for channel in own["channels"]],
            own["first_sample"],
            own["frames"],
            [(gap["sample"], gap["frames"]) for gap in own["gaps"]],
        )
        for own in [facts, *facts["other_streams"]]
    ]


def test_info_lists_the_streams(run, info, night):
    assert layout(info(night)) == [
        (128, ["C3", "C4"], 0, 7680, []),
        (256, ["ECG"], 0, 15360, []),
        (1, ["Temp", "EMG chin"], 0, 60, []),
    ]
    done = run("meower-convert", "info", night)
    assert "1 channel at 256 Hz" in done.stdout and "Temp: " in done.stdout and not done.stderr


@pytest.mark.parametrize("kind", ["edf", "bdf"])
def test_every_signal_keeps_its_rate_and_its_values(convert, info, night, kind):
    output, warnings = convert(night, kind)
    assert not warnings
    source, written = signals(night), signals(output)
    assert {label: own.sampling_frequency for label, own in written.items()} == RATES
    with pyedflib.EdfReader(str(output)) as file:
        for index, (label, own) in enumerate(source.items()):
            step = np.ptp(own.physical_range) / 65535
            np.testing.assert_allclose(written[label].data, own.data, atol=step / 2)
            np.testing.assert_allclose(file.readSignal(index), own.data, atol=step / 2)
    raw = mne.io.read_raw(output, include=["ECG"], verbose="error")
    np.testing.assert_allclose(raw.get_data()[0] * 1e6, source["ECG"].data, atol=0.01)
    assert mne.io.read_raw(output, verbose="error").ch_names == list(RATES)
    assert list(raw.annotations.onset) == [20.5]
    assert layout(info(output)) == layout(info(night))


def test_an_excerpt_cuts_every_stream_and_its_padding_goes_again(convert, info, night):
    output, _ = convert(night, "bdf", "--start", "10", "--end", "20.25")
    source, written = signals(night), signals(output)
    np.testing.assert_allclose(written["ECG"].data[:2624], source["ECG"].data[2560:5184], atol=0.01)
    np.testing.assert_allclose(written["Temp"].data, source["Temp"].data[10:21], atol=1e-4)
    assert [own[3] for own in layout(info(output))] == [1312, 2624, 11]


def test_filters_spare_trends_and_resampling_only_lowers_other_rates(convert, night):
    flags = ["--bandpass", "1-40", "--reference", "C4", "--resample", "200"]
    output, warnings = convert(night, "bdf", *flags)
    source, written = signals(night), signals(output)
    assert [own.sampling_frequency for own in written.values()] == [200, 200, 200, 1, 1]
    assert abs(written["ECG"].data - 300 * wave(5, 200))[2000:-2000].max() < 12
    assert "REF" not in written["ECG"].prefiltering.upper()
    assert "HP:1Hz" in written["ECG"].prefiltering
    for label in ["Temp", "EMG chin"]:
        np.testing.assert_allclose(written[label].data, source[label].data, atol=1e-4)
        assert not written[label].prefiltering
    assert "left unfiltered, as too slow or not from an electrode: Temp, EMG chin" in warnings


def test_a_report_says_what_its_other_streams_were_spared(run, night, tmp_path):
    page = tmp_path / "night.html"
    run("meower-analyze", "report", night, "--bandpass", "1-40", "-o", page)
    assert "not from an electrode: Temp, EMG chin" in page.read_text(encoding="utf-8")


def test_a_slower_waveform_gets_the_filters_that_fit(convert, tmp_path):
    source = write(tmp_path / "a.edf", [Signal("C3", alpha(250)), Signal("EOG", alpha(50) + 900)])
    output, warnings = convert(source, "bdf", "--bandpass", "1-70", "--notch", "--mains", "50")
    eog = signals(output)["EOG"]
    assert "HP:1Hz" in eog.prefiltering and "LP" not in eog.prefiltering
    assert abs(eog.data[100:-100].mean()) < 1 and "at 50 Hz, so without the filters" in warnings


def test_channels_and_montages_reach_into_every_stream(run, convert, night):
    assert list(signals(convert(night, "edf", "--channels", "temp,2")[0])) == ["C4", "Temp"]
    assert list(signals(convert(night, "edf", "--channels", "ECG")[0])) == ["ECG"]
    assert list(signals(convert(night, "edf", "--montage", "C3-C4,ECG")[0])) == ["C3-C4", "ECG"]
    error = run("meower-convert", "to-edf", night, "--channels", "C3,Fz", status=1).stderr
    assert "C3, C4, ECG, Temp, EMG chin" in error


def test_a_table_names_what_it_leaves_out(convert, night):
    output, warnings = convert(night, "parquet")
    assert "left out: ECG (256 Hz), Temp (1 Hz), EMG chin (1 Hz); --channels picks" in warnings
    assert "ECG" not in pq.read_schema(output).names
    output, warnings = convert(night, "parquet", "--channels", "ECG")
    assert not warnings and pq.read_table(output).num_rows == 15360


def test_edits_options_and_anonymizing_reach_every_stream(run, convert, info, night):
    run("meower-convert", "edit", night, "--labels", "Temp=Hart temp", "--bad", "ECG")
    run("meower-convert", "edit", night, "--types", "Hart temp=emg")
    ecg, slow = info(night, "--labels", "EMG chin=Chin")["other_streams"]
    assert ecg["channels"][0]["bad"]
    assert [(it["label"], it["type"]) for it in slow["channels"]] == [
        ("Hart temp", "emg"),
        ("Chin", "emg"),
    ]
    assert (
        "4 entries for 2"
        in run("meower-convert", "info", night, "--labels", "a,b,c,d", status=1).stderr
    )
    for kind in ["edf", "xdf"]:
        content = convert(night, kind, "--anonymize")[0].read_bytes()
        assert b"X temp" in content and b"Hart" not in content and b"Ana " not in content


def test_a_unit_is_given_to_another_stream_by_its_label(info, tmp_path):
    source = write(tmp_path / "a.edf", [Signal("C3", alpha()), Signal("ECG", alpha(200), "")])
    assert "--signal-unit ECG=uV" in info(source)["warnings"][0]
    facts = info(source, "--signal-unit", "ECG=mV")
    own, other = facts["channels"][0], facts["other_streams"][0]["channels"][0]
    assert other["microvolts_per_count"] == pytest.approx(1000 * own["microvolts_per_count"])


@pytest.mark.parametrize("flags", [[], ["--discontinuous"]])
def test_a_pause_stays_in_every_stream(convert, info, tmp_path, flags):
    both = [Signal("C3", alpha()), Signal("SpO2", np.arange(8) + 90, "%")]
    source = write(tmp_path / "a.edf", both, onsets=[0, 1, 2, 3, 10, 11, 12, 13])
    expected = [(100, ["C3"], 0, 800, [(400, 600)]), (1, ["SpO2"], 0, 8, [(4, 6)])]
    output, _ = convert(source, "bdf", *flags)
    assert layout(info(source)) == layout(info(output)) == expected
    assert b"@@" not in output.read_bytes()


def test_bids_states_each_channels_rate(run, night, tmp_path):
    flags = ["-o", tmp_path / "study", "--subject", "01", "--task", "rest", "--mains", "50"]
    run("meower-convert", "to-bids", night, *flags)
    stem = tmp_path / "study" / "sub-01" / "eeg" / "sub-01_task-rest"
    with open(f"{stem}_channels.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert {row["name"]: float(row["sampling_frequency"]) for row in rows} == RATES
    assert [row["type"] for row in rows] == ["EEG", "EEG", "ECG", "TEMP", "EMG"]
    with open(f"{stem}_eeg.json") as file:
        sidecar = json.load(file)
    assert (sidecar["SamplingFrequency"], sidecar["ECGChannelCount"]) == (128, 1)


def test_xdf_has_a_stream_for_each_rate(convert, info, night):
    output, _ = convert(night, "xdf")
    eeg, _, ecg, slow = sorted(pyxdf.load_xdf(output)[0], key=lambda it: it["info"]["stream_id"])
    source = signals(night)
    for own, label in [(eeg, "C3"), (ecg, "ECG"), (slow, "Temp")]:
        np.testing.assert_allclose(own["time_series"][:, 0], source[label].data, atol=1e-3)
        times = np.arange(SECONDS * RATES[label]) / RATES[label]
        np.testing.assert_allclose(own["time_stamps"], times, atol=1e-6)
    assert layout(info(output)) == layout(info(night))
    assert info(output)["markers"] == info(night)["markers"]


def lab(path, true_rate=130.0, start=5.0, more=()):
    """An amplifier that loses 2 s, and a strap on another clock that joins late and loses 1 s."""
    own = np.r_[0:5000, 5500:15000]
    amplifier = (30 * wave(10, 250))[own, None].astype("float32")
    kept = np.r_[0:3900, 4030:6500]
    times = start + kept / true_rate
    strap = (500 * np.sin(2 * np.pi * 3 * times))[:, None].astype("float32")
    place = "<location><X>-65</X><Y>0</Y><Z>70.5</Z></location>"
    unit = "<channels><channel><unit>uV</unit>{}</channel></channels>"
    offsets = [(7000, -6900), (7060, -6900)]
    return write_xdf(
        path,
        stream(
            1, "amp", "EEG", 250, "float32", 100 + own / 250, amplifier, desc=unit.format(place)
        ),
        stream(2, "strap", "ECG", 130, "float32", 7000 + times, strap, offsets, unit.format("")),
        *more,
    )


def test_an_xdfs_streams_keep_their_own_starts_and_gaps_in_every_export(convert, info, tmp_path):
    source = lab(tmp_path / "lab.xdf")
    expected = [
        (250, ["CH1"], 0, 14500, [(5000, 500)]),
        (130, ["strap CH1"], 650, 6370, [(4550, 130)]),
    ]
    assert layout(info(source)) == expected
    assert info(source)["other_streams"][0]["channels"][0]["type"] == "ecg"
    for kind in ["xdf", "edf", "bdf"]:
        facts = info(convert(source, kind)[0])
        assert layout(facts) == expected and not facts["markers"]
    output, _ = convert(source, "bdf")
    notes = mne.io.read_raw(output, verbose="error").annotations
    gaps = {(it["onset"], it["duration"], it["ch_names"]) for it in notes}
    strap = ("strap CH1",)
    assert gaps == {(0, 5, strap), (20, 2, ("CH1",)), (35, 1, strap), (55, 5, strap)}
    assert layout(info(convert(source, "bdf", "--discontinuous")[0])) == expected


def test_a_stream_whose_clock_drifts_stays_in_step(convert, info, tmp_path):
    source = lab(tmp_path / "lab.xdf", true_rate=130.2137)
    assert info(source)["other_streams"][0]["nominal_rate"] == pytest.approx(130.2137, abs=1e-3)
    output, warnings = convert(source, "bdf")
    strap = signals(output)["strap CH1"]
    assert strap.sampling_frequency == 130 and "resampled from 130.21" in warnings
    # Half a sample is 36 µV of this wave. At its stated rate it would be 75 ms out by the end.
    for seconds in [slice(6 * 130, 30 * 130), slice(40 * 130, 53 * 130)]:
        np.testing.assert_allclose(strap.data[seconds], 500 * wave(3, 130)[seconds], atol=38)


def test_what_has_no_place_beside_the_main_stream_is_named(info, tmp_path):
    rows = np.ones((300, 1), "float32")
    elsewhere = stream(3, "far", "EMG", 100, "float32", 9000 + np.arange(300) / 100, rows)
    facts = info(lab(tmp_path / "lab.xdf", start=-2.0, more=[elsewhere]))
    assert [own["stream"] for own in facts["other_streams"]] == ["strap"]
    told = {notice["code"]: notice["text"] for notice in facts["notices"]}
    assert '"far"' in told["signals_left_out"] and told["stream_cut"].endswith("left out: 260")


def test_a_choice_that_makes_the_shorter_stream_the_first_says_what_it_cuts(convert, tmp_path):
    rows = wave(3, 100)[:, None].astype("float32") * 50
    whole = stream(3, "arm", "EMG", 100, "float32", 100 + np.arange(6000) / 100, rows)
    source = lab(tmp_path / "lab.xdf", more=[whole])
    assert "left out" not in convert(source, "bdf")[1]
    assert "left out: 1000" in convert(source, "bdf", "--channels", "strap CH1,arm CH1")[1]


def test_one_stream_can_be_read_alone_whatever_the_edits_name(run, convert, info, tmp_path):
    source = lab(tmp_path / "lab.xdf")
    run("meower-convert", "edit", source, "--labels", "strap CH1=Heart")
    assert [own[:3] for own in layout(info(source, "--stream", "amp"))] == [(250, ["CH1"], 0)]
    assert [own[:3] for own in layout(info(source, "--stream", "strap"))] == [(130, ["CH1"], 0)]
    table = pq.read_table(convert(source, "parquet", "--channels", "Heart")[0])
    assert table["sample"][0].as_py() == 650 and table.num_rows == 6370


def test_a_position_is_read_and_outlasts_parquet(convert, info, tmp_path):
    source = lab(tmp_path / "lab.xdf")
    for path in [source, convert(source, "parquet")[0]]:
        assert info(path)["channels"][0]["position"] == [-0.065, 0, 0.0705]


@pytest.mark.parametrize(
    "name",
    [
        "edfio_short_psg.edf",
        "mne_test_uneven_samp.edf",
        "pyedflib_test_generator_datarec_generator_2.bdf",
        "pyedflib_test_generator_datarec_generator_0_5.bdf",
    ],
)
def test_real_files_keep_all_their_signals(convert, corpus, name):
    source = signals(corpus / "edf" / name)
    output, _ = convert(corpus / "edf" / name, name[-3:])
    written = signals(output)
    assert sorted(written) == sorted(source)
    with pyedflib.EdfReader(str(output)) as file:
        assert file.getSignalLabels() == list(written)
    for label, own in source.items():
        scale = (
            1e6
            if own.physical_dimension == "V" and written[label].physical_dimension == "uV"
            else 1
        )
        step = np.ptp(own.physical_range) / np.ptp(own.digital_range) * scale
        assert written[label].sampling_frequency == pytest.approx(own.sampling_frequency)
        np.testing.assert_allclose(
            written[label].data[: len(own.data)], own.data * scale, atol=step / 2
        )
