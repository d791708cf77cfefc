"""A name, notes and a date are sought in every byte and file name that --anonymize gives."""

import json
import re
from datetime import UTC, datetime, timedelta

import edfio
import polars as pl
import pyarrow.parquet as pq
import pytest
from mcap.reader import NonSeekingReader
from test_bids import validator_errors
from traffic import START, START_NANOS, Run, data_packets, eeg_counts, write_capture, write_pcap

import meower_eeg

DAY = 86_400 * 10**9
# The last is the start in seconds since 1970, which any time stamp of those weeks begins with.
SECRETS = re.compile(
    rb"jane|quillfeather|migraine|wilbur|2026-?0[34]|1[4-9]\.03\.26|mar\w*[- ]2026|\b177[345]\d{6}",
    re.IGNORECASE,
)
MARKERS = [(250, "Jane Quillfeather rests"), (750, "go"), (1250, "go"), (1500, "on 2026-03-14")]
OUTPUTS = "bands,spectrum,epoch_spectra,heart,muscle,evoked,report,edf,bdf,xdf,parquet,csv,bids"


def planted(path, days=0, subject="Jane Quillfeather"):
    path.parent.mkdir(parents=True, exist_ok=True)
    board = Run(eeg_counts(2250, seed=days + 9), markers=MARKERS, start=START_NANOS + days * DAY)
    labels = ["Quillfeather", "O2", "ECG", "EMG"]
    return write_capture(path, board, subject=subject, notes="has migraine", labels=labels)


def readable(path):
    """All that a file holds, with a Parquet file's columns and metadata decoded."""
    content = path.read_bytes()
    if path.suffix == ".parquet":
        table = pl.read_parquet(path)
        texts = table.select(pl.exclude(pl.Float32, pl.Float64)).write_csv()
        content += (texts + str(pq.read_metadata(path).metadata)).encode()
    # Pictures are random letters, which spell a short name now and then.
    return re.sub(rb"base64,[\w+/=]+", b"", content)


def leaks(folder):
    paths = list(folder.rglob("*"))
    assert paths
    found = {}
    for path in paths:
        name = path.relative_to(folder).as_posix()
        content = name.encode() + (readable(path) if path.is_file() else b"")
        if match := SECRETS.search(content):
            found[name] = content[max(match.start() - 40, 0) : match.end() + 40]
    return found


@pytest.fixture
def capture(tmp_path):
    return planted(tmp_path / "study/JaneQuillfeather/jane_wilbur_2026-03-14_rest.mcap")


COMMANDS = [
    *(f"meower-convert to-{kind}" for kind in ["edf", "bdf", "xdf", "parquet", "csv"]),
    "meower-convert to-bids --subject 01 --task rest",
    *(f"meower-analyze {name}" for name in ["bands", "report", "heart", "muscle", "evoked"]),
    "meower-analyze sleep --stages all",
    "meower-analyze bands --spectrum {out} --epoch-spectra {out}",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_no_command_writes_a_name_a_note_or_a_date(run, capture, tmp_path, command):
    events = capture.with_name("wilbur's log of 2026-03-14.csv")
    events.write_text("onset,duration,text\n0.01,0,Jane blinks\n")
    flags = ["--events", events, "--zone", "Europe/Berlin", "--channels", "Quillfeather,O2,ECG,EMG"]

    def written(folder, *more):
        words = [word.format(out=f"{folder}/") for word in command.split()]
        done = run(*words, capture, "-o", f"{folder}/", *flags, *more)
        assert all(path.name in done.stdout for path in folder.glob("*rest*"))
        return leaks(folder)

    assert written(tmp_path / "plain")
    assert written(tmp_path / "shared", "--anonymize") == {}


@pytest.mark.parametrize("command", ["repair", "import"])
def test_a_capture_is_anonymized_with_its_samples_and_its_edits(run, capture, tmp_path, command):
    source = capture
    if command == "import":
        source = write_pcap(capture.with_suffix(".pcap"), data_packets(Run(eeg_counts(2250))))
    edits = [
        "--subject",
        "Wilbur",
        "--bad",
        "5",
        "--labels",
        "6=WilburC3",
        "--marker",
        "2s=Wilbur nods",
    ]
    run("meower-convert", "edit", source, *edits)
    before = set(source.parent.iterdir())
    run("meower-convert", command, source, "--anonymize")
    (shared := tmp_path / "shared").mkdir()
    for path in set(source.parent.iterdir()) - before:
        path.rename(shared / path.name)
    assert leaks(shared) == {}

    [copy] = shared.glob("*.mcap")
    with copy.open("rb") as file:
        times = [
            it[2].log_time for it in NonSeekingReader(file).iter_messages(log_time_order=False)
        ]
    assert {datetime.fromtimestamp(time / 1e9, UTC).year for time in times} == {1985}
    run("meower-convert", "to-csv", source, "--anonymize", "-o", tmp_path / "direct.csv")
    run("meower-convert", "to-csv", copy, "-o", tmp_path / "of the copy.csv")
    assert (tmp_path / "direct.csv").read_text() == (tmp_path / "of the copy.csv").read_text()
    part = json.loads(run("meower-convert", "info", copy, "--json").stdout)
    assert part["channels"][5]["bad"] and "X nods" in [it["text"] for it in part["markers"]]


@pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
def test_python_gives_the_names_of_what_it_anonymized(capture, tmp_path):
    recording = meower_eeg.open(capture)
    written = [recording.report(anonymize=True), *recording.to_parquet(anonymize=True)]
    (shared := tmp_path / "shared").mkdir()
    for path in written:
        path.rename(shared / path.name)
    assert leaks(shared) == {}


@pytest.mark.parametrize("kind", ["parquet", "xdf", "bdf"])
def test_nothing_comes_through_an_earlier_conversion(run, capture, tmp_path, kind):
    run("meower-convert", f"to-{kind}", capture)
    capture.unlink()
    flags = ["-o", tmp_path / "shared", "--outputs", OUTPUTS, "--anonymize"]
    run("meower-analyze", "batch", tmp_path / "study", *flags)
    assert leaks(tmp_path / "shared") == {}


def test_how_far_the_date_moved_is_not_written(run, capture, tmp_path):
    flags = ["--outputs", OUTPUTS, "--anonymize", "--days-back", "12347"]
    run("meower-analyze", "batch", tmp_path / "study", "-o", tmp_path / "shared", *flags)
    for path in (tmp_path / "shared").rglob("*.*"):
        assert path.is_dir() or not re.search(rb"days.back|12347 days", readable(path)), path
    [bdf] = tmp_path.glob("shared/bdf/*")
    assert edfio.read_bdf(bdf).startdate == START.date() - timedelta(12347)


def test_anonymizing_changes_no_number(run, capture, tmp_path):
    flags = ["--reference", "quillfeather", "--conditions", "Jane Quillfeather rests,go"]
    flags += ["--zone", "Asia/Tokyo", "--start", "18:26:54", "--epoch", "1s"]
    run("meower-analyze", "bands", capture, "-o", tmp_path / "a.parquet", *flags)
    run("meower-analyze", "bands", capture, "-o", tmp_path / "b.parquet", *flags, "--anonymize")
    plain, shared = (pl.read_parquet(tmp_path / f"{name}.parquet") for name in "ab")
    assert plain.select(~pl.selectors.string() & ~pl.selectors.datetime()).equals(
        shared.select(~pl.selectors.string() & ~pl.selectors.datetime())
    )
    assert set(shared["condition"].drop_nulls()) == {"X X rests", "go"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("night2", "night2"),
        ("S01_eyes_closed", "S01_eyes_closed"),
        ("wilbur_eyesClosed", "eyes-closed-[0-9a-f]{8}"),
        ("j_q_rest", "rest-[0-9a-f]{8}"),
        ("2026-03-14_09-26-53", "recording-[0-9a-f]{8}"),
    ],
)
def test_an_output_keeps_only_a_harmless_name(run, tmp_path, name, expected):
    run("meower-convert", "to-bdf", planted(tmp_path / f"{name}.mcap"), "--anonymize")
    [bdf] = tmp_path.glob("*.bdf")
    assert re.fullmatch(expected, bdf.stem)


def days_apart(folder):
    starts = sorted(edfio.read_bdf(path).startdatetime for path in folder.rglob("*.bdf"))
    return [round((start - starts[0]) / timedelta(1), 4) for start in starts]


def test_a_subjects_sessions_keep_their_intervals(run, tmp_path):
    captures = [planted(tmp_path / f"day{days}.mcap", days) for days in (9, 0, 30)]
    root = tmp_path / "shared"
    for capture in captures:
        labels = ["--subject", "01", "--task", "rest", "--session", capture.stem]
        run("meower-convert", "to-bids", capture, "-o", root, *labels, "--anonymize")
    assert days_apart(root) == [0, 9, 30] and leaks(root) == {}
    scans = [pl.read_csv(path, separator="\t")["acq_time"][0] for path in root.rglob("*scans.tsv")]
    assert sorted(scan[:10] for scan in scans) == ["1985-11-22", "1985-12-01", "1985-12-22"]
    run("meower-convert", "to-bdf", *captures, "-o", tmp_path / "files", "--anonymize")
    assert days_apart(tmp_path / "files") == [0, 9, 30]


class TestBatch:
    @pytest.fixture
    def batch(self, run, capture, tmp_path):
        def run_batch(*flags, status=0):
            command = ["batch", tmp_path / "study", "-o", tmp_path / "shared", "--json", *flags]
            done = run("meower-analyze", *command, status=status)
            return json.loads(done.stdout) if done.stdout else done.stderr

        return run_batch

    def test_nothing_among_the_results_names_anyone(self, batch, tmp_path):
        study, shared = tmp_path / "study", tmp_path / "shared"
        planted(study / "JaneQuillfeather/2026-03-23_09-26-53.mcap", days=9)
        planted(study / "Wilbur/sub-07_ses-b_task-go.mcap", days=1, subject="Jane Quillfeather II")
        (study / "Wilbur/wilbur.mcap").write_text("Wilbur has migraine")
        (study / "Jane's consent.txt").write_text("yes")
        table = "subject,age,cohort,Full name,remark on it,first visit\n"
        table += "Jane Quillfeather,31,control,Wilbur,migraine,2026-03-14\n"
        (study / "wilbur.csv").write_text(table)
        flags = ["--anonymize", "--outputs", OUTPUTS, "--subjects", study / "wilbur.csv"]
        outcome = batch(*flags, status=3)
        assert leaks(shared) == {} and validator_errors(shared / "bids") == []

        key = json.loads((tmp_path / "shared.key.json").read_text())
        label = key["labels"]["Jane Quillfeather"]
        assert re.fullmatch(r"sub-00[12]", label) and outcome["key"].endswith("shared.key.json")
        assert sorted(path.name for path in shared.glob("bids/**/*.bdf")) == [
            f"{label}_task-recording_eeg.bdf",
            f"{label}_task-rest_eeg.bdf",
            "sub-07_ses-b_task-go_eeg.bdf",
        ]
        assert days_apart(shared / "bids" / label) == [0, 9]
        rows = pl.read_parquet(shared / "sessions.parquet").filter(subject=label)
        assert rows.select("age", "cohort").rows() == [(31, "control")] * 2
        assert rows["start"].min() - datetime(1985, 1, 1, tzinfo=UTC) < timedelta(1)

    def test_pseudonyms_stay_as_the_study_grows(self, batch, tmp_path):
        flags = ["--anonymize", "--outputs", "bands,bids"]
        [first] = batch(*flags)["sessions"]
        assert first["session"] == "sub-001/task-rest_001"
        for days, name in enumerate(["Aaron", "Abe", "Zed"], 1):
            planted(tmp_path / f"study/{name}/rest.mcap", days, subject=name)
        for shard in ["1/2", "0/2"]:
            batch(*flags, "--shard", shard)
        sessions = batch(*flags)["sessions"]
        assert [it["session"] for it in sessions] == [f"sub-00{n}/task-rest_001" for n in "1234"]
        assert {it["need"] for it in sessions} == {"nothing"}

        planted(tmp_path / "study/JaneQuillfeather/a_rest.mcap", days=-5)
        assert batch(*flags)["left_over"] == []
        assert days_apart(tmp_path / "shared/bids/sub-001") == [0, 5]

        key = (tmp_path / "shared.key.json").rename(tmp_path / "elsewhere.json")
        assert "--key" in batch(*flags, status=1)
        assert "among the results" in batch(*flags, "--key", tmp_path / "shared/key", status=1)
        assert {it["need"] for it in batch(*flags, "--key", key)["sessions"]} == {"nothing"}

    def test_named_results_never_stay_among_anonymized_ones(self, batch, tmp_path):
        batch("--outputs", "bands,edf")
        assert "not anonymized" in batch("--anonymize", status=1)
        assert len(list(tmp_path.glob("shared/*/Jane*"))) == 3
        batch("--anonymize", "--prune")
        assert leaks(tmp_path / "shared") == {}
