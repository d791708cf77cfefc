"""EDF and BDF files as other software writes them, and what becomes of them on the way out."""

import json
from datetime import date, time

import edfio
import numpy as np
import pyarrow.parquet as pq
import pyedflib
import pytest
from edf_files import Signal, alpha, write

GUI_LIMITS = (-187500, 187500, -8388608, 8388607)


@pytest.fixture
def read(run, tmp_path):
    """read(path, *flags) gives a file's description and its table."""

    def read_file(path, *flags):
        output = tmp_path / "read.parquet"
        run("meower-convert", "to-parquet", path, "-o", output, "--force", *flags)
        return json.loads(pq.read_metadata(output).metadata[b"meower"]), pq.read_table(output)

    return read_file


def labels(description):
    return [channel["label"] for channel in description["channels"]]


def texts(description):
    return [marker["text"] for marker in description["markers"]]


@pytest.mark.parametrize("command", ["to-edf", "to-bdf", "to-bids"])
def test_the_whole_header_is_kept(run, tmp_path, command):
    signals = [
        Signal("EEG C3", alpha(), transducer="cup electrode", prefiltering="HP:0.3Hz LP:35Hz"),
        Signal("EMG chin", alpha(), transducer="Klebefläche", prefiltering="HP:10Hz"),
        Signal("Temp", alpha(), "°C"),
    ]
    fields = {
        "patient": "P7 F 09-SEP-1980 Zoë_Test left-handed",
        "recording": "Startdate 02-MAR-2021 PSG77 T5 Amp9 second night",
    }
    source = write(tmp_path / "in.edf", signals, encoding="latin-1", **fields)
    flags = ["--subject", "01", "--task", "rest"] if command == "to-bids" else []
    done = run("meower-convert", command, source, "-o", f"{tmp_path}/out/", "--json", *flags)
    with pyedflib.EdfReader(json.loads(done.stdout)[0]["output"]) as file:
        header, fields = file.getHeader(), file.getSignalHeaders()
        assert (file.readSignal(2, digital=True) == signals[2].digital).all()
    # A dataset goes by the subject's label, and holds no name.
    code, name, more = ("01", "X", "") if flags else ("P7", "Zoe Test", "left-handed")
    keys = ["patientcode", "sex", "birthdate", "patientname"]
    assert [header[key] for key in keys] == [code, "Female", "09 sep 1980", name]
    keys = ["patient_additional", "admincode", "technician", "equipment", "recording_additional"]
    assert [header[key] for key in keys] == [more, "PSG77", "T5", "Amp9", "second night"]
    assert [(it["transducer"], it["dimension"], it["prefilter"]) for it in fields] == [
        ("cup electrode", "uV", "HP:0.3Hz LP:35Hz"),
        ("Klebeflache", "uV", "HP:10Hz"),
        ("", "degC", ""),
    ]


def test_free_text_is_kept_and_what_does_not_fit_is_named(run, tmp_path):
    signals = [Signal("C3", alpha(), prefiltering="remark" * 11 + " HP:1Hz")]
    fields = {"patient": "Ana Test, born 1980", "recording": "a quiet night"}
    source = write(tmp_path / "in.edf", signals, **fields)
    done = run("meower-convert", "to-bdf", source, "--resample", "50")
    with pyedflib.EdfReader(str(tmp_path / "in.bdf")) as file:
        assert file.getPatientAdditional() == "Ana Test, born 1980"
        assert file.getRecordingAdditional() == "a quiet night"
        assert file.getPrefilter(0) == "HP:1Hz LP:20Hz RS:50Hz"
    assert 'the prefiltering "remark' in done.stderr


def test_the_time_of_day_outlasts_an_unknown_date(run, tmp_path):
    fields = {"recording": "Startdate X X X X", "date": "01.01.85", "time": "22.41.07"}
    source = write(tmp_path / "in.edf", [Signal("C3", alpha())], **fields)
    run("meower-convert", "to-bdf", source, "--start", "2.5")
    file = edfio.read_bdf(tmp_path / "in.bdf")
    assert file.local_recording_identification == "Startdate X X X X"
    assert file.starttime == time(22, 41, 9, 500000)


def gui_file(path, digital):
    signals = [
        Signal(f"EEG {number}", digital, limits=GUI_LIMITS, transducer="AgAgCl electrode")
        for number in (1, 2)
    ]
    return write(path, [*signals, Signal("Accel X", alpha(250), "g")])


def test_the_openbci_guis_whole_microvolts_are_corrected(read, tmp_path):
    microvolts = alpha(250, steps=20) - 14_000
    path = gui_file(tmp_path / "v5.bdf", microvolts)
    description, table = read(path)
    assert (np.array(table["EEG 2"]) == microvolts).all()
    assert "44.7 times" in description["warnings"][0]
    description, table = read(path, "--signal-unit", "uV")
    np.testing.assert_allclose(table["EEG 2"], microvolts / 44.739, atol=0.02)
    assert description["warnings"] == [] and description["channels"][2]["other_unit"] == "g"


def test_the_openbci_guis_microvolts_are_known_under_hum_and_by_their_rails(read, tmp_path):
    railing = np.minimum(alpha(250, steps=895) + 187_000, 187_500)
    for microvolts in [alpha(250, steps=300) - 14_000, railing]:
        assert (
            np.array(read(gui_file(tmp_path / "a.bdf", microvolts))[1]["EEG 2"]) == microvolts
        ).all()


def test_the_openbci_guis_counts_are_left_alone_and_doubt_is_told(read, tmp_path):
    counts = alpha(250, steps=895) - 600_000
    description, table = read(gui_file(tmp_path / "v4.bdf", counts))
    np.testing.assert_allclose(table["EEG 1"], counts / 44.739, rtol=1e-4)
    assert description["warnings"] == []
    humming = gui_file(tmp_path / "hum.bdf", alpha(250, steps=895) - 60_000)
    assert "--signal-unit whole-uV" in read(humming)[0]["warnings"][0]
    assert np.mean(read(humming, "--signal-unit", "whole-uV")[1]["EEG 1"]) == pytest.approx(
        -60_000, abs=5
    )


@pytest.mark.parametrize(("suffix", "steps"), [("bdf", 900), ("edf", 200), ("edf", 6)])
def test_a_trigger_that_is_a_voltage_is_a_signal(read, tmp_path, suffix, steps):
    signals = [Signal("O1", alpha(250)), Signal("Trigger", alpha(250, steps))]
    description, _ = read(write(tmp_path / f"a.{suffix}", signals, [(1, "eyes closed")]))
    assert (labels(description), texts(description)) == (["O1", "Trigger"], ["eyes closed"])


@pytest.mark.parametrize("eeg", [["EEG 1", "EEG 2"], ["C3-M2", "Oz"]])
def test_a_sleep_file_is_read_at_the_eegs_rate(read, tmp_path, eeg):
    signals = [
        Signal("ECG", alpha(512), "mV"),
        Signal("X1", alpha(512)),
        Signal("Status", np.repeat([0, 4], 512)),
        *(Signal(label, alpha(128)) for label in eeg),
    ]
    path = write(tmp_path / "night.edf", signals)
    assert labels(read(path)[0]) == eeg
    assert labels(read(path, "--channels", "ecg")[0]) == ["ECG"]
    assert labels(read(path, "--channels", "1-2")[0]) == eeg
    assert labels(read(path, "--channels", "Status,2")[0]) == ["Status", eeg[1]]


def test_a_number_is_not_taken_for_a_signal_of_another_rate(run, tmp_path):
    signals = [Signal("ECG", alpha(200)), Signal("EMG", alpha(200)), Signal("C3", alpha())]
    path = write(tmp_path / "night.edf", signals)
    done = run("meower-convert", "to-csv", path, "--channels", "EMG,1", status=1)
    assert "different rates" in done.stderr


@pytest.mark.parametrize(
    ("encoding", "name", "text"),
    [("gbk", "GBK", "闭眼实验开始"), ("cp1251", "Windows-1251", "глаза закрыты")],
)
def test_annotations_in_another_encoding(read, tmp_path, encoding, name, text):
    path = write(tmp_path / "a.edf", [Signal("C3", alpha())], [(1, text)], encoding=encoding)
    description, _ = read(path)
    assert texts(description) == [text] and name in description["warnings"][0]


@pytest.mark.parametrize("limit", ["NaN", "", "1e999", "n/a"])
def test_one_odd_signal_or_character_refuses_no_file(read, tmp_path, limit):
    signals = [
        Signal("C3\0junk", alpha(), limits=("-3276,8", "3276.7\xa0", -32768, 32767)),
        Signal("Position", alpha(), "", (limit, limit, -32768, 32767)),
    ]
    path = write(tmp_path / "a.edf", signals, patient="X X X two\nlines", encoding="latin-1")
    description, table = read(path)
    np.testing.assert_allclose(table["C3"], alpha() / 10, atol=1e-4)
    assert (np.array(table["Position"]) == alpha()).all()
    assert "Position has equal or unreadable limits" in description["warnings"][0]


def test_units_are_understood_or_can_be_given(read, tmp_path):
    signals = [Signal("C3", alpha(), "uVolt"), Signal("C4", alpha(), ".V")]
    path = write(tmp_path / "a.edf", signals)
    assert [it["other_unit"] for it in read(path)[0]["channels"]] == [None, ".V"]
    description, table = read(path, "--signal-unit", "C4=mV")
    assert [it["other_unit"] for it in description["channels"]] == [None, None]
    np.testing.assert_allclose(table["C4"], np.array(table["C3"]) * 1000, atol=0.01)


def test_another_programs_discontinuity_is_a_pause_and_stays_one(run, read, tmp_path):
    onsets = [0, 1, 2, 3, 10, 11, 12, 13]
    path = write(tmp_path / "a.edf", [Signal("C3", alpha())], onsets=onsets)
    assert read(path)[0]["pauses"] == [{"start": 400, "end": 1000}]
    for flags in [[], ["--discontinuous"]]:
        done = run("meower-convert", "to-bdf", path, "--force", *flags)
        assert "paused for 6.0 s" in done.stdout and "lost" not in done.stdout
        assert read(tmp_path / "a.bdf")[0]["pauses"] == [{"start": 400, "end": 1000}]


def test_pyedflib_opens_every_real_file_once_converted(run, corpus, tmp_path):
    for source in sorted(corpus.glob("e*/*.?df")):
        if "Hypnogram" not in source.name:
            run("meower-convert", "to-bdf", source, "-o", tmp_path / "a.bdf", "--force")
            with pyedflib.EdfReader(str(tmp_path / "a.bdf")) as file:
                assert file.getStartdatetime().date() >= date(1985, 1, 1), source
