"""Edits, events from other files, montages and time zones."""

import datetime
import hashlib
import json
import shutil
import subprocess

import edfio
import mne
import numpy as np
import polars as pl
import pyedflib
import pytest
import synthetic

START = datetime.datetime(2026, 7, 1, 21, 59, 0)


def save(path, seconds=120, seed=0, **header):
    values = synthetic.eeg(seconds, channels=3, seed=seed)
    signals = [
        edfio.EdfSignal(it, 250, label=label, physical_dimension="uV", physical_range=(-500, 500))
        for label, it in zip(["C3", "C4", "A2"], values, strict=True)
    ]
    signals.append(edfio.EdfSignal(np.arange(seconds, dtype=float), 1, label="SpO2"))
    notes = [edfio.EdfAnnotation(5, None, "start"), edfio.EdfAnnotation(9, None, "Ana moved")]
    header |= {"recording": edfio.Recording(startdate=START.date()), "starttime": START.time()}
    edfio.Edf(signals, annotations=notes, **header).write(path)
    return path


@pytest.fixture
def night(tmp_path):
    return save(tmp_path / "night.edf")


def edits_of(path):
    return path.with_name(path.name + ".edits.toml")


@pytest.fixture
def info(run):
    return lambda path, *flags: json.loads(
        run("meower-convert", "info", path, "--json", *flags).stdout
    )


def markers(info):
    return [(it["sample"] / 250, it["frames"] / 250, it["text"]) for it in info["markers"]]


def test_every_kind_of_edit_reaches_mne_and_the_recording_stays(run, info, night):
    before = night.read_bytes()
    flags = ["--labels", "C3=Cz", "--bad", "Cz,C4", "--types", "A2=eog", "--subject", "S07"]
    flags += ["--marker", "1m=a=b", "--marker", "70+10s=rest", "--bad-stretch", "21-23=cough"]
    run("meower-convert", "edit", night, *flags, "--remove-marker", "5=start")
    run("meower-convert", "edit", night, "--good", "C4", "--marker", "60=a=b")
    found = info(night)
    assert [(it["label"], it["type"], it["bad"]) for it in found["channels"]] == [
        ("Cz", "eeg", True),
        ("C4", "eeg", False),
        ("A2", "eog", False),
    ]
    assert found["subject"] == "S07"
    assert "edits applied" in run("meower-convert", "to-bdf", night).stderr
    raw = mne.io.read_raw_bdf(night.with_suffix(".bdf"), verbose="error")
    notes = [(it["onset"], it["duration"], it["description"]) for it in raw.annotations]
    assert notes == [(9, 0, "Ana moved"), (21, 2, "BAD cough"), (60, 0, "a=b"), (70, 10, "rest")]
    assert info(night, "--no-edits")["channels"][0]["label"] == "C3"
    assert info(night, "--channels", "SpO2")["nominal_rate"] == 1
    assert night.read_bytes() == before


def test_a_bad_stretch_flags_its_epochs_and_keeps_their_condition(run, night):
    run("meower-convert", "edit", night, "--bad-stretch", "21+4s")
    run("meower-analyze", "bands", night, "--channels", "C3")
    table = pl.read_parquet(night.with_suffix(".bands.parquet")).filter("flagged")
    assert table.select("start_s", "bad_stretch", "condition").rows() == [
        (20, True, "Ana moved"),
        (24, True, "Ana moved"),
    ]


def test_a_renamed_signal_of_another_rate_is_found_by_its_new_label(run, info, night):
    run("meower-convert", "edit", night, "--channels", "SpO2", "--labels", "SpO2=Oxygen")
    assert info(night, "--channels", "Oxygen")["nominal_rate"] == 1
    assert info(night)["nominal_rate"] == 250


@pytest.mark.parametrize(
    "encoding,ending", [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_comments_survive(run, info, night, encoding, ending):
    lines = ["# über", "[channel.c3] # left", "bad = true # loose", "# why", "[[marker]]"]
    lines += [
        'time = "1m" # about',
        "text = “x”",
        "[[marker]]",
        "time = 2",
        'text = "y"',
        "# end",
        "",
    ]
    edits_of(night).write_bytes(ending.join(lines).encode(encoding))
    run("meower-convert", "edit", night, "--good", "C3", "--remove-marker", "x", "--subject", "S1")
    text = edits_of(night).read_bytes().decode()
    assert all(f"# {it}{ending}" in text for it in ["über", "left", "loose", "why", "about", "end"])
    assert [it[2] for it in markers(info(night))] == ["y", "start", "Ana moved"]
    assert not info(night)["channels"][0]["bad"]


@pytest.mark.parametrize(
    "text,line,cause",
    [
        ("\nsubjet = 'x'", 2, "subjet"),
        ("[channel.C3]\ntype = 'brain'", 2, "eeg, ecg"),
        ("\n\n[channel.Fp9]\nbad = true", 3, "Fp9"),
        ("[channel.C3]\nlabel = 'C4'", 1, "two channels"),
        ("[[marker]]\ntime = 1\ntext = 'a'\n[[marker]]\ntime = 500\ntext = 'b'", 4, "outside"),
        ("[[marker]]\ntime = -1\ntext = 'a'", 2, "give a time"),
        ("[[removed_marker]]\ntime = 6\ntext = 'start'", 1, "no marker"),
        ("[[bad_stretch]]\ntime = 6", 1, "duration"),
        ("bad = = 1", 1, ""),
    ],
)
def test_a_mistake_names_its_line_and_is_not_overwritten(run, night, text, line, cause):
    edits_of(night).write_text(text)
    for command in [["info"], ["edit", "--bad", "C3"]]:
        said = run("meower-convert", *command, night, status=1).stderr
        assert f"night.edf.edits.toml: line {line}: " in said and cause in said
    assert edits_of(night).read_text() == text


def test_edits_of_another_recording_or_a_newer_format_are_refused(run, night, tmp_path):
    run("meower-convert", "edit", night, "--bad", "C3")
    other = save(tmp_path / "other.edf", seed=1)
    shutil.copy(edits_of(night), edits_of(other))
    assert "another recording" in run("meower-analyze", "bands", other, status=1).stderr
    edits_of(other).write_text("format = 2\nnovelty = 1")
    assert "install a newer" in run("meower-convert", "info", other, status=1).stderr


def test_a_refused_edit_writes_nothing_and_edits_at_once_all_count(run, binaries, info, night):
    run("meower-convert", "edit", night, "--bad", "C3", "--marker", "9h=late", status=1)
    assert not edits_of(night).exists()
    command = [binaries / "meower-convert", "edit", night, "--marker"]
    editors = [
        subprocess.Popen([*command, f"{20 + it}=m"], stdout=subprocess.DEVNULL) for it in range(8)
    ]
    assert [it.wait() for it in editors] == [0] * 8
    assert len(info(night)["markers"]) == 10
    assert sorted(night.parent.iterdir()) == [night, edits_of(night)]


def test_thousands_of_events_are_stored_and_removed(run, info, night):
    rows = [f"{it / 50},0,e{it % 2}" for it in range(6000)]
    (events := night.with_suffix(".csv")).write_text("\n".join(["onset,duration,text", *rows]))
    run("meower-convert", "edit", night, "--events", events)
    assert len(info(night)["markers"]) == 6002
    run("meower-convert", "edit", night, "--remove-marker", "e1")
    assert [it[2] for it in markers(info(night))].count("e0") == 3000
    assert edits_of(night).read_text().count("[[marker]]") == 3000


def test_a_marker_at_the_very_end_can_be_removed(run, info, night):
    run("meower-convert", "edit", night, "--marker", "120=end")
    run("meower-convert", "edit", night, "--remove-marker", "end")
    assert [it[2] for it in markers(info(night))] == ["start", "Ana moved"]


def as_released(recording):
    """Leaves the edits file with only what version 0.1 knew of its recording."""
    lines = edits_of(recording).read_text().splitlines(keepends=True)
    kept = [it for it in lines if not it.startswith(("source_marks", "source_starts"))]
    assert len(kept) < len(lines)
    assert hashlib.sha256(recording.read_bytes()).hexdigest() in "".join(kept)
    edits_of(recording).write_text("".join(kept))


def spoil(path, share, length=1):
    content = bytearray(path.read_bytes())
    start = min(int(share * len(content)), len(content) - length)
    content[start : start + length] = bytes(it ^ 0x55 for it in content[start : start + length])
    path.write_bytes(content)


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize("is_packed", [False, True])
def test_edits_outlive_damage_anywhere_and_its_repair(run, tmp_path, is_packed, is_released):
    sound = tmp_path / "s.mcap"
    run("meower-sim", "--write", sound, "--duration", "4m", "--marker", "100=slip")
    flags = ["--bad", "CH3", "--marker", "170=kept", "--marker", "239=late", "--marker", "0=early"]
    run("meower-convert", "edit", sound, *flags, "--remove-marker", "slip")
    if is_released:
        as_released(sound)
    if is_packed:
        run("meower-convert", "pack", sound, "--remove")
        sound = sound.with_suffix(".mcapz")
    for case, share in enumerate([0.00001, 0.0001, 0.001, 0.42, 0.99, 1]):
        (folder := tmp_path / str(case)).mkdir()
        shutil.copy(tmp_path / "s.mcap.edits.toml", folder)
        spoil(damaged := shutil.copy(sound, folder / sound.name), share)
        run("meower-convert", "repair", damaged, "-o", repaired := folder / "r.mcap", status=None)
        for path in [damaged, repaired]:
            done = run("meower-convert", "info", path, "--json", status=None)
            assert done.stdout, (share, done.stderr)
            found = json.loads(done.stdout)
            places = {it["text"]: it["sample"] for it in found["markers"]}
            assert found["channels"][3]["bad"] and "slip" not in places
            assert places["kept"] == 170 * 250, share


def test_edits_keep_their_samples_when_the_start_is_lost_and_renumbered(run, tmp_path):
    path = tmp_path / "s.mcap"
    run("meower-sim", "--write", path, "--duration", "1m", "--device", "cyton")
    run("meower-convert", "edit", path, "--marker", "40=kept", "--bad-stretch", "0-20")

    def marked(recording):
        """The values of the rows that have a marker."""
        output = tmp_path / "rows.parquet"
        run("meower-convert", "to-parquet", recording, "-o", output, "--force", status=None)
        rows = pl.read_parquet(output).filter(pl.col("marker").is_not_null())
        return {it["marker"]: (it["sample"], it["CH1"]) for it in rows.iter_rows(named=True)}

    before = marked(path)
    spoil(path, 0.002, 60_000)
    run("meower-convert", "edit", path, "--marker", "10=later", status=None)
    run("meower-convert", "repair", path, "-o", repaired := tmp_path / "r.mcap", status=None)
    for after in [marked(path), marked(repaired)]:
        assert after["kept"][0] < before["kept"][0] - 250
        assert after["kept"][1] == before["kept"][1]
        assert (after["BAD stretch"][0], after["later"][0]) == (0, 2500)


def test_edits_know_a_damaged_file_from_another(run, info, night, tmp_path):
    run("meower-convert", "edit", night, "--bad", "C3")
    spoil(night, 0.5)
    assert info(night)["channels"][0]["bad"]
    assert "bytes have changed" in run("meower-convert", "info", night).stderr

    captures = [tmp_path / f"{seed}.mcap" for seed in range(2)]
    for seed, path in enumerate(captures):
        run("meower-sim", "--write", path, "--duration", "20s", "--seed", seed)
    run("meower-convert", "edit", captures[0], "--bad", "CH3")
    shutil.copy(edits_of(captures[0]), edits_of(captures[1]))
    spoil(captures[1], 0.5)
    assert "another recording" in run("meower-convert", "info", captures[1], status=1).stderr


def test_edits_do_not_pass_to_an_excerpt_under_the_same_name(run, night, tmp_path):
    run("meower-convert", "to-bdf", night, "-o", export := tmp_path / "export.bdf")
    run("meower-convert", "edit", export, "--marker", "50=here")
    run("meower-convert", "to-bdf", night, "-o", export, "--force", "--start", "2")
    assert "another recording" in run("meower-convert", "info", export, status=1).stderr


def test_anonymizing_removes_the_name_that_an_edit_replaced(run, tmp_path):
    path = save(tmp_path / "a.edf", patient=edfio.Patient(code="Ana"))
    run("meower-convert", "edit", path, "--subject", "S01")
    run("meower-convert", "to-bdf", path, "--anonymize", "--zone", "Europe/Berlin")
    written = path.with_suffix(".bdf").read_bytes()
    assert b"Ana" not in written and b"UTC" not in written[:256]
    assert written[168:184] == b"01.01.8521.59.00"


def test_a_batch_redoes_just_the_sessions_whose_edits_changed(run, tmp_path):
    (study := tmp_path / "study").mkdir()
    first, _ = (save(study / f"{name}.edf", 20, seed) for seed, name in enumerate("ab"))

    def needs():
        done = run("meower-analyze", "batch", study, "-o", tmp_path / "results", "--json")
        assert json.loads(done.stdout)["skipped"] == []
        return [it["need"] for it in json.loads(done.stdout)["sessions"]]

    assert needs() == ["new", "new"]
    run("meower-convert", "edit", first, "--labels", "C3=Cz")
    assert needs() == ["edits_changed", "nothing"]
    assert "Cz" in pl.read_parquet(tmp_path / "results" / "bands")["channel"]
    edits_of(first).write_text("# only a comment\n" + edits_of(first).read_text())
    assert needs() == ["nothing", "nothing"]
    edits_of(first).unlink()
    assert needs() == ["edits_changed", "nothing"]


EVENTS = [(12.5, 30, "eyes, shut"), (60, 0, "tone")]
STAGES = [(0, 60, "W"), (90, 30, "N2")]


@pytest.mark.parametrize(
    "text,expected",
    [
        ('onset,duration,text\n12.5,30,"eyes, shut"\n60,0,tone\n', EVENTS),
        ("sep=;\r\nOnset;Duration;Text\r\n12,5;30;eyes, shut\r\n60;;tone\r\n;;\r\n", EVENTS),
        ("12.5\t30\teyes, shut\n60\t0\ttone", EVENTS),
        ("Beginn;Dauer;Ereignis\n12,5;30;eyes, shut\n60;0;tone", EVENTS),
        (
            "onset\tduration\ttrial_type\tvalue\tsample\n"
            "12.5\t30\teyes, shut\t1\t9\n60\tn/a\tn/a\ttone\t9\n",
            EVENTS,
        ),
        ("label;start (ms);end (ms)\neyes, shut;12500;42500\ntone;60000;60000", EVENTS),
        ("time;duration;text\n21:59:12,5;00:00:30;eyes, shut\n22:00:00;0;tone", EVENTS),
        ("onset;duration;text\n0:00:12,5;0:00:30;eyes, shut\n0:01:00;0;tone", EVENTS),
        (
            'onset,duration,description\n2026-07-01 21:59:12.500,30,"eyes, shut"\n'
            "2026-07-01 22:00:00.000,0,tone",
            EVENTS,
        ),
        ("W\nW\n\nN2\n", STAGES),
        ("Stage\r\r\nW\r\r\nW\r\r\nn/a\r\r\nN2\r\r\n", STAGES),
        ("epoch,stage\n1,W\n2,W\n3,\n4,N2\n", STAGES),
        ("Sleep stage W\nSleep stage 2\n", [(0, 30, "Sleep stage W"), (30, 30, "Sleep stage 2")]),
        ("0.0e+00\n2.0e+00\n2.0e+00\n", [(0, 30, "0"), (30, 60, "2")]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_events_are_read_as_people_save_them(info, night, text, expected, encoding):
    (events := night.with_suffix(".txt")).write_bytes(text.encode(encoding))
    found = markers(info(night, "--events", events))
    assert [it for it in found if it[2] not in ["start", "Ana moved"]] == expected


@pytest.mark.parametrize(
    "text,said",
    [
        ("onset,text\n1,a\nsoon,b", "line 3"),
        ("onset,duration,text\n1,-2,a", "line 2"),
        ("12.5\n13.1", "no sleep stage"),
        ("onset,text\n5000,a", "none of its 1 events"),
        ("", "no event"),
    ],
)
def test_events_that_cannot_be_placed_are_refused(run, night, text, said):
    (events := night.with_suffix(".csv")).write_text(text)
    assert said in run("meower-convert", "info", night, "--events", events, status=1).stderr


def test_annotations_are_aligned_by_the_two_starts_and_stored_once(run, info, night):
    notes = [
        edfio.EdfAnnotation(0, 90, "W"),
        edfio.EdfAnnotation(90, 600, "N1"),
        edfio.EdfAnnotation(900, 30, "N2"),
    ]
    header = {
        "recording": edfio.Recording(startdate=START.date()),
        "starttime": datetime.time(21, 58),
    }
    edfio.Edf([], annotations=notes, **header).write(stages := night.with_name("stages.edf"))
    for _ in range(2):
        said = run("meower-convert", "edit", night, "--events", stages).stderr
    assert "60 s before" in said and "1 event outside" in said
    assert [it for it in markers(info(night)) if it[1]] == [(0, 30, "W"), (30, 90, "N1")]


def test_band_power_by_sleep_stage_is_one_command(run, corpus, tmp_path):
    psg, stages = (corpus / "edf" / f"edfio_{it}.edf" for it in ["short_psg", "SC4001EC-Hypnogram"])
    done = run(
        "meower-analyze", "bands", psg, "--events", stages, "-o", tmp_path / "b.csv", "--json"
    )
    conditions = json.loads(done.stdout)["parts"][0]["conditions"]
    assert [(it["name"], it["epochs"]) for it in conditions] == [("Sleep stage W", 75)]


def test_a_montage_equals_mnes(run, night, tmp_path):
    run("meower-convert", "to-parquet", night, "--montage", "C3-A2,c4-3,ECG=C3-C4,A2")
    table = pl.read_parquet(night.with_suffix(".parquet"))
    raw = mne.io.read_raw_edf(night, exclude=["SpO2"], preload=True, verbose="error")
    names = ["C3-A2", "C4-A2", "ECG"]
    raw = mne.set_bipolar_reference(
        raw, ["C3", "C4", "C3"], ["A2", "A2", "C4"], names, drop_refs=False, verbose="error"
    )
    assert table.columns[2:6] == [*names, "A2"]
    np.testing.assert_allclose(
        table[:, 2:6].to_numpy().T, raw.get_data([*names, "A2"]) * 1e6, atol=1e-4
    )
    done = run(
        "meower-analyze",
        "bands",
        night,
        "--montage",
        "C3-A2,C3-C4,ECG=C4-A2",
        "--bad",
        "C4",
        "--json",
    )
    channels = json.loads(done.stdout)["parts"][0]["channels"]
    assert [(it["type"], it["status"]) for it in channels] == [
        ("eeg", "good"),
        ("eeg", "bad"),
        ("ecg", "bad"),
    ]
    for wrong in ["C3-C3", "C3-Fp9", "C3-A2,C3-A2"]:
        assert (
            "--montage" in run("meower-convert", "info", night, "--montage", wrong, status=1).stderr
        )


def test_a_zone_gives_local_time_and_an_excerpt_by_the_clock(run, info, tmp_path):
    capture, zone = tmp_path / "a.mcap", ["--zone", "Europe/Berlin"]
    run(
        "meower-sim", "--write", capture, "--duration", "2m", "--start-time", "2026-07-01T21:59:00Z"
    )
    run("meower-convert", "to-edf", capture, *zone, "--start", "23:59:30", "--end", "0:00:10")
    with pyedflib.EdfReader(str(edf := capture.with_suffix(".edf"))) as reader:
        assert (
            abs(
                reader.getStartdatetime() - datetime.datetime(2026, 7, 1, 23, 59, 30)
            ).total_seconds()
            < 1
        )
        assert reader.getFileDuration() in [40, 41]
    assert info(edf)["start"][:18] in ["2026-07-01T21:59:2", "2026-07-01T21:59:3"]
    run("meower-analyze", "report", capture, *zone)
    assert "2026-07-01 23:59:00 CEST" in capture.with_suffix(".report.html").read_text()
    for name in ["b.csv", "b.parquet"]:
        run("meower-analyze", "bands", capture, *zone, "-o", tmp_path / name)
    text = pl.read_csv(tmp_path / "b.csv")["time"]
    assert text[0].startswith("2026-07-01T23:59:00") and text[0].endswith("+02:00")
    assert text.str.to_datetime(time_zone="UTC").equals(
        pl.read_parquet(tmp_path / "b.parquet")["time"]
    )
    assert (
        "needs a zone"
        in run("meower-convert", "to-edf", capture, "--start", "1:30", status=2).stderr
    )


def test_a_foreign_header_is_taken_as_local_time(run, info, night):
    assert info(night, "--zone", "Asia/Tokyo")["start"] == "2026-07-01T12:59:00.000000Z"
    run("meower-convert", "to-bdf", night, "--zone", "Asia/Tokyo", "--start", "22:00")
    assert night.with_suffix(".bdf").read_bytes()[168:184] == b"01.07.2622.00.00"
