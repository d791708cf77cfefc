"""`meower-analyze batch`: its results, what a second run redoes, and shards."""

import hashlib
import json
import os
import subprocess

import duckdb
import edfio
import polars as pl
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal
from synthetic import eeg, save, small_study

SESSIONS = ["ana/día 2/rest.bdf", "ana/rest.bdf", "ben/late.bdf", "ben/rest.bdf"]


@pytest.fixture
def study(tmp_path):
    small_study(tmp_path / "study")
    return tmp_path / "study"


@pytest.fixture
def results(study):
    return study / "my results"


@pytest.fixture
def batch(run, study, results):
    """batch(flags…) runs it, and gives the reason for each session that needed work."""

    def run_batch(*flags, status=0):
        done = run("meower-analyze", "batch", study, "-o", results, "--json", *flags, status=status)
        sessions = json.loads(done.stdout)["sessions"]
        return {it["session"]: it["need"] for it in sessions if it["need"] != "nothing"}

    return run_batch


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def test_three_readers_take_the_results_in_one_call(run, batch, study, results):
    (study / "notes.txt").write_text("Ben was late.\n")
    (study / "scan.pdf").write_bytes(b"%PDF-1.4" + bytes(range(256)))
    os.symlink(study, study / "ana" / "loop")
    run("meower-analyze", "bands", study / "ben" / "rest.bdf", "--spectrum", study / "mean.csv")
    assert list(batch("--subjects", study / "subjects.csv")) == SESSIONS

    bands = pl.read_parquet(results / "bands")
    assert len(bands) == len(pq.read_table(results / "bands")) == 4 * 8 * 2
    assert duckdb.sql(f"SELECT count(*) FROM '{results}/bands/*.parquet'").fetchall() == [(64,)]
    alone = pl.read_parquet(study / "ben" / "rest.bands.parquet")
    assert_frame_equal(bands.filter(session="ben/rest.bdf").drop("session"), alone)

    sessions = pl.read_parquet(results / "sessions.parquet")
    assert sessions.select("session", "subject", "age", "verdict", "bad_channels").rows() == [
        (SESSIONS[0], "ana", 31, "good", None),
        (SESSIONS[1], "ana", 31, "good", None),
        (SESSIONS[2], "ben", 45, "poor", "O2"),
        (SESSIONS[3], "ben", 45, "good", None),
    ]
    first = sessions.row(0, named=True)
    assert (first["duration_s"], first["loss"], first["clean"]) == (32, 0, 15 / 16)
    digest = hashlib.sha256((study / SESSIONS[0]).read_bytes()).hexdigest()
    assert first["source_hash"] == f"sha256:{digest}"
    assert json.loads(first["recipe"])["method"]["epoch"] == 4
    assert first["version"] in run("meower-analyze", "--version").stdout


def test_a_second_run_redoes_only_what_changed_and_leaves_nothing_stale(batch, study, results):
    batch()
    assert batch() == {}
    os.utime(study / "ana" / "rest.bdf", (0, 0))
    assert batch() == {}

    changed = study / "ben" / "rest.bdf"
    before = changed.stat()
    save(changed, eeg(32, seed=9), markers=[(0, "eyes open"), (16, "eyes closed")])
    os.utime(changed, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert changed.stat().st_size == before.st_size
    (study / "ben" / "late.bdf").rename(study / "ben" / "early.bdf")
    next((results / "bands").glob("ana-rest-*")).unlink()
    expected = {
        "ana/rest.bdf": "output_missing",
        "ben/early.bdf": "new",
        "ben/rest.bdf": "source_changed",
    }
    untouched = contents(results)
    assert batch("--dry-run") == expected and contents(results) == untouched
    assert batch() == expected
    names = set(pl.read_parquet(results / "bands")["session"])
    assert names == set(pl.read_parquet(results / "sessions.parquet")["session"])
    assert len(names) == 4 and "ben/late.bdf" not in names

    def stamps(folder):
        return sorted(path.stat().st_mtime_ns for path in (results / folder).iterdir())

    bands = stamps("bands")
    batch("--outputs", "bands,edf")
    edf = stamps("edf")
    assert stamps("bands") == bands and len(edf) == 4
    batch("--outputs", "bands,edf", "--bands", "mu=9-11")
    assert stamps("edf") == edf and "alpha" not in pl.read_parquet(results / "bands").columns
    assert batch("--bands", "mu=9-11") == {} and stamps("edf") == edf
    assert batch("--bands", "mu=9-11", "--prune") == {} and stamps("edf") == []
    assert not (results / "left-over").exists()


def test_a_bad_file_costs_only_itself(run, batch, study, results):
    batch()
    (study / "ana" / "rest.bdf").write_bytes(b"\xffBIOSEMI and then nothing")
    (study / "empty.mcap").touch()
    for _ in range(2):
        done = run("meower-analyze", "batch", study, "-o", results, status=3)
        named = [line.split(": ")[:2] for line in done.stderr.splitlines()[-2:]]
        assert named == [["failed", "ana/rest.bdf"], ["failed", "empty.mcap"]]
    sessions = pl.read_parquet(results / "sessions.parquet")
    assert sessions["status"].to_list() == ["ok", "failed", "ok", "ok", "failed"]
    assert pl.read_parquet(results / "bands")["session"].n_unique() == 3


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "#NAME?", "#WERT!", "Err:502", "N/A", "####"])
def test_an_error_cell_is_one_missing_value(batch, study, results, cell):
    (study / "subjects.csv").write_text(f"subject,age,cohort\nana,{cell},#1\nben,45,{cell}\n")
    batch("--subjects", study / "subjects.csv")
    sessions = pl.read_parquet(results / "sessions.parquet")
    assert sessions.select("age", "cohort").rows()[1:3] == [(None, "#1"), (45, None)]


def test_a_recipe_is_the_flags_and_flags_override_it(run, batch, study, results, tmp_path):
    recipe = """
        bandpass = [1, 40]
        notch = true
        mains = 50
        reference = "average"
        epoch = 8
        max_missing = "5%"
        subjects = "study/subjects.csv"
        outputs = ["bands", "spectrum", "report", "edf", "bdf", "parquet"]
        [bands]
        theta = [4, 8]
        alpha = "8-13"
    """
    (tmp_path / "recipe.toml").write_text(recipe, encoding="utf-16")
    batch("--recipe", tmp_path / "recipe.toml", "--epoch", "2s")
    flags = "--bandpass 1-40 --notch --mains 50 --reference average --epoch 2 --max-missing 0.05"
    flags += " --bands theta=4-8,alpha=8-13 --outputs bands,spectrum,report,edf,bdf,parquet"
    other = ["-o", tmp_path / "by flags", "--subjects", study / "subjects.csv"]
    run("meower-analyze", "batch", study, *other, *flags.split())
    assert contents(results) == contents(tmp_path / "by flags")
    left, right = edfio.read_bdf(next((results / "bdf").iterdir())).signals
    assert left.data == pytest.approx(-right.data, abs=0.05) and left.data.std() > 1


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        (
            'epoch = 2\nrefrence = "average"',
            "line 2: there is no key `refrence`; did you mean `reference`?",
        ),
        ('outputs = ["pdf"]', "line 1: outputs = pdf: expected any of bands"),
        ("epoch = -1", "line 1: epoch = -1: give a time"),
        ("\n\nepoch = 4s", "line 3:"),
    ],
)
def test_a_mistake_in_a_recipe_is_named(run, study, results, recipe, cause):
    (study / "recipe.toml").write_text(recipe)
    flags = ["-o", results, "--recipe", study / "recipe.toml"]
    assert cause in run("meower-analyze", "batch", study, *flags, status=2).stderr
    assert not results.exists()


def test_the_users_own_files_are_safe(run, batch, study, results):
    (study / "index.html").write_text("mine")
    assert "no batch made" in run("meower-analyze", "batch", study, "-o", study, status=1).stderr
    batch("--outputs", "edf")
    again = run("meower-analyze", "batch", results / "edf", "-o", results, status=1)
    assert "part of the results" in again.stderr
    (results / "edf" / "my-notes.txt").write_text("mine")
    batch("--prune")
    assert [path.name for path in (results / "edf").iterdir()] == ["my-notes.txt"]
    # A share that is not mounted looks like an empty folder.
    (study / "unmounted").mkdir()
    run("meower-analyze", "batch", study / "unmounted", "-o", results, status=1)
    assert batch() == {}


def test_shards_at_once_give_a_single_runs_bytes(run, binaries, batch, study, results, tmp_path):
    command = [binaries / "meower-analyze", "batch", study, "-o", results, "--json", "--shard"]
    shards = [subprocess.Popen([*command, f"{k}/3"], stdout=subprocess.PIPE) for k in range(3)]
    shares = [json.loads(shard.communicate(timeout=300)[0])["sessions"] for shard in shards]
    assert sorted(it["session"] for share in shares for it in share) == SESSIONS
    assert sorted(map(len, shares)) == [1, 1, 2] and not (results / "index.html").exists()
    assert batch() == {}
    run("meower-analyze", "batch", study, "-o", tmp_path / "single", "--jobs", 1)
    assert contents(results) == contents(tmp_path / "single")


def test_a_killed_run_resumes(run, binaries, batch, study, results, tmp_path):
    for copy in range(40):
        os.link(study / "ana" / "rest.bdf", study / f"copy {copy}.bdf")
    command = [binaries / "meower-analyze", "batch", study, "-o", results, "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as killed:
        killed.stderr.readline()
        killed.kill()
    done = len(list((results / "records").iterdir()))
    assert done >= 1 and len(pl.read_parquet(results / "bands")) >= 16 * done
    assert len(batch()) == 44 - done
    run("meower-analyze", "batch", study, "-o", tmp_path / "single")
    assert contents(results) == contents(tmp_path / "single")
