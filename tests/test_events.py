"""Files of events: their layouts, the clock that their times are by, and their limits."""

import datetime
import json
import subprocess
import sys

import edfio
import mne
import numpy as np
import polars as pl
import pytest

RATE = 100


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """Ten minutes from 23:55."""
    path = tmp_path_factory.mktemp("events") / "night.edf"
    values = np.random.default_rng(0).normal(0, 20, 600 * RATE)
    edfio.Edf(
        [edfio.EdfSignal(values, RATE, label="Cz", physical_dimension="uV")],
        recording=edfio.Recording(startdate=datetime.date(2024, 3, 5)),
        starttime=datetime.time(23, 55),
    ).write(path)
    return path


@pytest.fixture
def markers(run):
    """The samples, frames and texts that `info` lists."""

    def markers(path, *flags):
        found = json.loads(run("meower-convert", "info", path, "--json", *flags).stdout)
        return [(it["sample"], it["frames"], it["text"]) for it in found["markers"]]

    return markers


MOMENTS = [(1.5, 0, "1"), (4.2, 0, "2"), (90, 0, "1"), (300, 0, "2")]
SIDES = [(1.5, 0, "left"), (4.2, 0, "right"), (90, 0, "left")]
SPINDLES = [(45.2, 0.8, "spindles"), (130.6, 1.1, "spindles"), (400.1, 1, "spindles")]
BLOCKS = [(10, 15, "eyes shut"), (40, 5, "task"), (100, 20, "rest")]
STAGES = [(0, 120, "Wake"), (120, 60, "N1"), (180, 420, "N2")]
EPOCHS = [(270, 30, "W"), (300, 30, "N1"), (330, 30, "N2")]
SCORED = (
    "<ScoredEvent><EventConcept>{2}|9</EventConcept>"
    "<Start>{0}</Start><Duration>{1}</Duration></ScoredEvent>"
)
LAYOUTS = {
    "mne.txt": (
        "   150      0   1\n   420      0   2\n  9000      0   1\n 30000      0   2\n",
        MOMENTS,
    ),
    "mne.csv": ("150,0,1\n420,1,2\n9000,0,1\n30000,0,2\n", MOMENTS),
    "early-eve.txt": ("150 0 1\n420 0 2\n", MOMENTS[:2]),
    "old mne.txt": ("150 1.500 0 1\n420 4.200 0 2\n", MOMENTS[:2]),
    "numpy.txt": (
        "# sample previous id\n1.5e+02 0.0e+00 1.0e+00\n4.2e+02 0.0e+00 2.0e+00\n",
        MOMENTS[:2],
    ),
    "seconds and codes.txt": ("1.5 1\n4.2 2\n90 1\n300 2\n", MOMENTS),
    "eeglab.txt": (
        "number\tlatency\ttype\turevent\n1\t151\tleft\t1\n2\t421\tright\t2\n3\t9001\tleft\t3\n",
        SIDES,
    ),
    "eeglab with durations.csv": ("type,latency,duration\nrest,1001,1500\n", [(10, 15, "rest")]),
    "eeglab in seconds.txt": ("Latency Type\n1.5 left\n4.2 right\n90.0 left\n", SIDES),
    "fieldtrip.csv": ("type,sample,value,offset\nleft,151,,-20\nright,421,,-20\n", SIDES[:2]),
    "named samples.csv": (
        "trial,stimOnsetSample,condition\n1,150,left\n2,420,right\n3,9000,left\n",
        SIDES,
    ),
    "grouped.txt": ("latency\ttype\n151\tleft\n421\tright\n9,001\tleft\n", SIDES),
    "padded.csv": ("text,onset\nleft\0\0,1.5\nright\0,4.2\n", SIDES[:2]),
    "r.txt": ('"onset" "label"\n"1" 1.5 "left"\n"2" 4.2 "right"\n"3" 90 "left"\n', SIDES),
    "text first.csv": ("left,1.5\nright,4.2\nleft,90\n", SIDES),
    "unix.csv": ("timestamp,marker\n1709682901.5,left\n1709682904.2,right\n", SIDES[:2]),
    "stopwatch.csv": ("time,marker\n0:01.500,left\n0:04.200,right\n1:30.000,left\n", SIDES),
    "only onsets.txt": ("onset\n1,5\n4,2\n", [(1.5, 0, "event"), (4.2, 0, "event")]),
    "brainvision.vmrk": (
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n; Mk<n>=<Type>\n"
        "Mk1=New Segment,,1,1,0\nMk2=Stimulus,S  1,151,1,0\nMk3=Comment,a\\1b,421,50,0\n",
        [(1.5, 0, "Stimulus/S  1"), (4.2, 0.5, "Comment/a,b")],
    ),
    "durations.txt": (
        "[spindles]\n  45.2000\t  0.8000\n 130.6000\t  1.1000\n 400.1000\t  1.0000\n",
        SPINDLES,
    ),
    "spaced durations.txt": ("[spindles]\n 45.2  0.8\n130.6  1.1\n400.1  1.0\n", SPINDLES),
    "ends.txt": ("[spindles]\n45.2 46.0\n130.6 131.7\n400.1 401.1\n", SPINDLES),
    "audacity.txt": ("10.0\t25.0\teyes shut\n40.0\t45.0\ttask\n100.0\t120.0\trest\n", BLOCKS),
    "spaced.txt": ("10 15 eyes shut\n40 5 task\n100 20 rest\n", BLOCKS),
    "titled.csv": (
        "Study 7,,\nSubject,12,\n,,\nstart,length,label\n"
        "10,15,eyes shut\n# a pause\n40,5,task\n100,20,rest\n",
        BLOCKS,
    ),
    "stage ends.txt": ("Wake\t120.0\nN1\t180.0\nN2\t600.0\n", STAGES),
    "visbrain.txt": ("*Duration_sec\t180\nStage\tDuration\nWake\t120\nN1\t180\n", STAGES[:2]),
    "named stage ends.csv": ("stage,end\nWake,120\nN1,180\n", STAGES[:2]),
    "stage ends by the clock.txt": ("Wake\t23:57:00\nN1\t23:58:00\nN2\t00:05:00\n", STAGES),
    "named ends by the clock.csv": ("stage,end\nWake,23:57:00\nN1,23:58:00\n", STAGES[:2]),
    "stage ends first.csv": ("120,Wake\n180,N1\n600,N2\n", STAGES),
    "ends and durations.csv": ("text,end,duration\neyes shut,25,15\ntask,45,5\n", BLOCKS[:2]),
    "stage durations.txt": ("Wake 120\nN1 60\nN2 420\n", STAGES),
    "stage onsets.csv": ("Wake,0\nN1,120\nN2,180\n", STAGES),
    "titled stages.txt": ("[Hypnogram AASM]\nScorer: 2\n5\n5\n3\n", [(0, 60, "5"), (60, 30, "3")]),
    "numbered epochs.csv": ("Epoch,Stage\n10,W\n11,N1\n12,N2\n", EPOCHS),
    "preamble.txt": (
        "Scoring export\nPatient:\tX\nStart Time:\t23:55:00\nEpoch length\t30\n\n"
        "Sleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]\nW\t23:59:30\tSLEEP-S0\t30\n"
        "N1\t00:00:00\tSLEEP-S1\t30\nN2\t00:00:30\tSLEEP-S2\t30\nN2\t00:00:41\tAROUSAL\t4\n",
        [*EPOCHS, (341, 4, "AROUSAL")],
    ),
    "preamble without names.txt": (
        "Signal ID: profile\nStart Time: 05.03.2024 23:55:00\nRate: 30 s\n\n"
        "23:59:30,000; W\n00:00:00,000; N1\n00:00:30,000; N2\n",
        EPOCHS,
    ),
    "over midnight.csv": ("start,end,text\n23:59:50,00:00:10,turn\n", [(290, 20, "turn")]),
    "nsrr.xml": (
        '<?xml version="1.0"?>\n<PSGAnnotation><ScoredEvents>'
        + "".join(SCORED.format(*it) for it in [(0, 600, "Recording Start Time"), *STAGES])
        + "</ScoredEvents></PSGAnnotation>",
        STAGES,
    ),
    "profusion.xml": (
        "<CMPStudyConfig>\n<EpochLength>20</EpochLength><SleepStages>"
        + "".join(f"<SleepStage>{it}</SleepStage>" for it in "002")
        + "</SleepStages></CMPStudyConfig>",
        [(0, 40, "0"), (40, 20, "2")],
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_its_events(markers, night, tmp_path, name):
    text, expected = LAYOUTS[name]
    (tmp_path / name).write_text(text)
    in_samples = [
        (round(onset * RATE), round(length * RATE), text) for onset, length, text in expected
    ]
    assert markers(night, "--events", tmp_path / name) == in_samples


def test_the_events_that_mne_writes_are_samples(markers, night, tmp_path):
    events = np.array([[150, 0, 1], [420, 0, 2], [59_000, 0, 1]])
    mne.write_events(tmp_path / "a-eve.txt", events)
    found = markers(night, "--events", tmp_path / "a-eve.txt")
    assert found == [(sample, 0, str(code)) for sample, _, code in events]


@pytest.mark.parametrize(
    "text,said",
    [
        ("onset,duration,text\n10,5,rest\n#REF!,5,task\n40,5,rest\n", "line 3"),
        ("#N/A,task\n10,rest\n40,rest\n", "line 1"),
        ("onset;text\n#WERT!;task\n10;rest\n", "line 2"),
        ("onset,text\n10,rest\n########,task\n", "line 3"),
        ("onset,text\n10,rest\n20,#NAME?\n", "line 3"),
        ("onset,text\nsoon,task\n10,rest\n20,rest\n", "line 2"),
        ("Wake,n/a\nN1,180\nN2,600\n", "line 1"),
        ("W\n#DIV/0!\nN1\n", "line 2"),
        ('onset,text\n1,"a\n2,b\n', "never closed"),
        ("onset,text\n150,a\n420,b\n9000,a\n30000,b\n", "onset_samples"),
        ("position,text\n150,a\n420,b\n9000,a\n", "onset_samples"),
        ("0 0 1 1 2 2\n", "a line of its own"),
        ("latency,type\n151,a\n421,b\n", "latency_samples"),
        ("W,60\nN1,120\nN2,180\n", "stage,end"),
        ("0,60,rest\n60,120,task\n", "durations or ends"),
        ("10\n20\n30\n", "no sleep stage"),
        ("condition,rt\nleft,0.5\nright,0.3\n", "onset"),
        ("<html>\n<p>W</p>\n</html>\n", "ScoredEvent"),
        ('[\n{"onset": 1}\n]\n', "JSON"),
        ("PK\x03\x04\x14\n", "no text"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused_with_its_cause(run, night, tmp_path, text, said):
    (events := tmp_path / "events.txt").write_text(text)
    assert said in run("meower-convert", "info", night, "--events", events, status=1).stderr


def test_a_row_that_is_taken_for_a_comment_is_named(run, night, tmp_path):
    (events := tmp_path / "events.csv").write_text("text,onset\na,1\n#2,5\nb,9\n")
    done = run("meower-convert", "info", night, "--events", events)
    assert "line 3 is left out" in done.stdout + done.stderr


class Drifting:
    """A simulated capture whose clock is off, and the times of three of its samples."""

    samples = (2_500, 40_000, 72_500)

    def __init__(self, run, folder):
        self.path = folder / "drifting.mcap"
        start = ["--start-time", "2026-07-01T10:00:00.3721Z", "--clock-error", "0.15%"]
        run("meower-sim", "--write", self.path, "--duration", "5m", *start)
        run("meower-convert", "to-parquet", self.path)
        times = pl.read_parquet(self.path.with_suffix(".parquet"))["time"]
        self.times = [times[it] for it in self.samples]
        self.seconds = [(it - times[0]).total_seconds() for it in self.times]
        assert abs(self.seconds[-1] * 250 - self.samples[-1]) > 20


@pytest.fixture(scope="module")
def drifting(run, tmp_path_factory):
    return Drifting(run, tmp_path_factory.mktemp("drifting"))


@pytest.fixture
def placed(markers, drifting):
    return lambda *flags: tuple(it[0] for it in markers(drifting.path, "--events", *flags))


@pytest.mark.parametrize("names", ["time,text,note", "onset,duration,description"])
@pytest.mark.parametrize(
    "spell",
    [
        datetime.datetime.isoformat,
        datetime.datetime.timestamp,
        lambda time: round(time.timestamp() * 1000),
        lambda time: f"{time:%Y-%m-%d %H:%M:%S.%f}",
        lambda time: f"{time:%H:%M:%S.%f}",
    ],
)
def test_clock_times_land_on_their_samples(placed, drifting, tmp_path, names, spell):
    rows = [f"{spell(time)},0,tone" for time in drifting.times]
    (log := tmp_path / "log.csv").write_text("\n".join([names, *rows]))
    assert placed(log) == drifting.samples


def test_seconds_that_either_clock_may_have_counted_need_the_flag(
    run, markers, placed, drifting, tmp_path
):
    log = tmp_path / "log.csv"
    log.write_text("onset,text\n" + "".join(f"{it},tone\n" for it in drifting.seconds))
    said = run("meower-convert", "info", drifting.path, "--events", log, status=1).stderr
    assert "--events-clock computer" in said
    assert placed(log, "--events-clock", "computer") == drifting.samples
    by_samples = tuple(round(it * 250) for it in drifting.seconds)
    assert placed(log, "--events-clock", "samples") == by_samples

    (copy := tmp_path / "copy.mcap").write_bytes(drifting.path.read_bytes())
    run("meower-convert", "edit", copy, "--events", log, "--events-clock", "computer")
    assert tuple(it[0] for it in markers(copy)) == drifting.samples

    log.write_text("onset,text\n0.5,too early to have drifted\n")
    assert placed(log) == (125,)


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,stage\n10,150,W\n160,130,N1\n290,5,N2\n",
        "time,event\n10,Sleep stage W\n160,Sleep stage 1\n290,Sleep stage 2\n",
        "sample,text\n2500,a\n40000,b\n72500,a\n",
        "onset\tduration\ttrial_type\tsample\n10\t0\ta\t2500\n160\t0\tb\t40000\n290\t0\ta\t72500\n",
    ],
)
def test_what_was_scored_on_samples_stays_on_them(placed, drifting, tmp_path, text):
    (events := tmp_path / "events.txt").write_text(text)
    assert placed(events) == drifting.samples


@pytest.mark.parametrize("name", ["marks.txt", "marks.csv"])
def test_annotations_from_mne_return_to_their_samples(run, placed, drifting, tmp_path, name):
    run("meower-convert", "to-bdf", drifting.path, "-o", tmp_path / "a.bdf")
    raw = mne.io.read_raw_bdf(tmp_path / "a.bdf", verbose="error")
    raw.set_annotations(mne.Annotations(np.array(drifting.samples) / 250, 0, "mark"))
    raw.annotations.save(tmp_path / name)
    assert placed(tmp_path / name) == drifting.samples


def test_annotations_of_an_excerpt_return_to_their_samples(run, placed, drifting, tmp_path):
    (events := tmp_path / "events.csv").write_text("sample,text\n72500,mark\n")
    excerpt = tmp_path / "late.edf"
    run(
        "meower-convert",
        "to-edf",
        drifting.path,
        "--events",
        events,
        "--start",
        "4m",
        "-o",
        excerpt,
    )
    assert 72_500 in placed(excerpt)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's count of memory")
def test_the_most_events_fit_in_memory_and_more_are_refused(binaries, night, tmp_path):
    def mebibytes(text, status):
        (events := tmp_path / "many.csv").write_text(text)
        # A child starts with its parent's peak, so a small parent comes between.
        command = [binaries / "meower-convert", "info", night, "--events", events]
        script = (
            "import resource, subprocess, sys\n"
            "done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL)\n"
            "print(done.returncode, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        done = subprocess.run(
            [sys.executable, "-c", script, *command], capture_output=True, text=True, check=True
        )
        returned, kibibytes = map(int, done.stdout.split())
        assert returned == status and ("over 500000 events" in done.stderr) == bool(status)
        return kibibytes / 1024

    rows = "".join(f"{it / 1000},0,stimulus {it % 10}\n" for it in range(500_000))
    assert mebibytes("onset,duration,text\n" + rows, 0) < 100
    assert mebibytes("onset,duration,text\n" + rows * 3, 1) < 100
    assert mebibytes("W\n" * 8_000_000, 1) < 100
