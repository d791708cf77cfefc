"""Nothing deletes a file of the user's, and nothing unfinished is left behind."""

import json
import os
import signal
import subprocess
import sys
import time

import edfio
import numpy as np
import polars as pl
import pytest
from synthetic import eeg, save, small_study

posix = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")


@pytest.fixture
def study(tmp_path):
    small_study(tmp_path / "study")
    return tmp_path / "study"


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def batch(run, study, results):
    return lambda *flags, **more: run(
        "meower-analyze", "batch", study, "-o", results, *flags, **more
    )


def one(folder, pattern):
    [path] = folder.glob(pattern)
    return path


def test_files_beside_results_outlive_every_kind_of_run(batch, study, results):
    batch("--outputs", "bands,edf")
    result = one(results / "edf", "ben-rest-*")
    mine = [result.with_suffix(it) for it in [".hypnogram.csv", ".cleaned.edf", ".part2.edf"]]
    mine += [results / "edf" / "ana-202612230540.mcap", results / "records" / "a-202612230540.json"]
    for path in mine:
        path.write_text("mine")
    batch("--outputs", "bands,edf")
    batch("--outputs", "bands,edf", "--force")
    (study / "ben" / "rest.bdf").unlink()
    batch("--outputs", "bands,edf")
    assert result.exists()
    batch("--outputs", "bands,edf", "--prune")
    assert not result.exists()
    batch("--prune")
    assert [path.read_text() for path in mine] == ["mine"] * 5
    assert len(list((results / "edf").iterdir())) == 4


def test_a_changed_result_is_kept_or_set_aside(batch, results):
    batch("--outputs", "edf,report")
    paths = [one(results / it, "ben-rest-*") for it in ["edf", "reports"]]
    paths.append(results / "sessions.parquet")
    # Of the same size as before.
    changed = [path.read_bytes()[:-1] + b"?" for path in paths]
    for path, content in zip(paths, changed, strict=True):
        path.write_bytes(content)
    done = batch("--outputs", "edf", "--force", "--prune", "--json")
    fates = {it["file"]: it["fate"] for it in json.loads(done.stdout)["removals"]}
    places = [path.relative_to(results) for path in paths]
    assert [fates[place.as_posix()] for place in places] == ["set_aside", "kept", "set_aside"]
    found = [results / "set-aside" / places[0], paths[1], results / "set-aside" / places[2]]
    assert [path.read_bytes() for path in found] == changed
    assert paths[0].read_bytes() != changed[0]


def test_every_removal_is_named_also_in_a_dry_run(batch, results):
    batch("--outputs", "bands,report")
    reports = list((results / "reports").iterdir())
    planned = batch("--dry-run", "--prune").stdout
    assert len(reports) == 4
    assert all(path.exists() and f"reports/{path.name}" in planned for path in reports)
    told = batch("--prune").stderr
    assert all(not path.exists() and f"reports/{path.name}" in told for path in reports)


def test_a_record_cannot_name_a_file_elsewhere(batch, study, results):
    batch()
    path = one(results / "records", "ben-rest-*")
    record, precious = json.loads(path.read_text()), study / "subjects.csv"
    record["outputs"]["bands"]["files"]["../study/subjects.csv"] = precious.stat().st_size
    path.write_text(json.dumps(record))
    batch("--force")
    assert precious.exists()


def test_a_study_is_told_of_hypnograms_and_misfiled_subjects(run, batch, study, results):
    stages = [edfio.EdfAnnotation(0, 30, "Sleep stage W")]
    edfio.Edf([], annotations=stages).write(study / "ana" / "hypnogram.edf")
    save(study / "ben" / "drift.bdf", eeg(32) + np.arange(8000) * 0.4)
    (study / "S08").mkdir()
    capture = study / "S08" / "S08_rest.mcap"
    run("meower-sim", "--write", capture, "--duration", "9s", "--subject", "S07")
    outcome = json.loads(batch("--json").stdout)
    assert "ana/hypnogram.edf" in outcome["skipped"]
    [misfiled] = outcome["warnings"]
    assert "S08/S08_rest.mcap was recorded as S07, but its path says S08" in misfiled
    sessions = pl.read_parquet(results / "sessions.parquet")
    assert set(sessions["detrend"]) == {"linear"}


def test_a_recipe_pasted_from_a_web_page_is_read(batch, results, tmp_path):
    (tmp_path / "r.toml").write_text("mains\u00a0=\u00a060\nepoch = \u201c8s\u201d\n", "utf-8")
    batch("--recipe", tmp_path / "r.toml")
    recipe = json.loads(pl.read_parquet(results / "sessions.parquet")["recipe"][0])
    assert (recipe["processing"]["mains"], recipe["method"]["epoch"]) == (60, 8)


@pytest.fixture
def converting(run, binaries, tmp_path):
    """converting(flags…) starts a long conversion, and holds it once it has begun to write."""
    run("meower-sim", "--write", tmp_path / "in.mcap", "--duration", "1m")
    started = []

    def start(verb, output, **options):
        command = [binaries / "meower-convert", *verb, tmp_path / "in.mcap", "--resample", "8000"]
        started.append(process := subprocess.Popen([*command, "-o", output], **options))
        while not list(tmp_path.rglob(".meower-*.part")):
            assert process.poll() is None
            time.sleep(0.002)
        process.send_signal(signal.SIGSTOP)
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()


def resume(process, with_signal):
    process.send_signal(with_signal)
    process.send_signal(signal.SIGCONT)
    return process.wait(timeout=300)


@posix
def test_a_hangup_that_is_ignored_stays_ignored(converting, tmp_path):
    def nohup():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    assert resume(converting(["to-edf"], tmp_path / "a.edf", preexec_fn=nohup), signal.SIGHUP) == 0
    assert (tmp_path / "a.edf").exists()


@posix
def test_an_interrupt_leaves_no_file_and_no_folder(converting, tmp_path):
    verb = ["to-bids", "--subject", "01", "--task", "rest"]
    assert resume(converting(verb, tmp_path / "new" / "bids"), signal.SIGTERM) == 130
    assert os.listdir(tmp_path) == ["in.mcap"]


@posix
def test_what_a_killed_run_left_is_cleared_but_not_a_living_runs_file(run, converting, tmp_path):
    process = converting(["to-edf"], tmp_path / "a.edf")
    (tmp_path / ".meower-notes.part").write_text("mine")
    run("meower-convert", "to-bdf", tmp_path / "in.mcap")
    assert len(list(tmp_path.glob(".meower-*.part"))) == 2
    resume(process, signal.SIGKILL)
    run("meower-convert", "to-edf", tmp_path / "in.mcap")
    assert [path.name for path in tmp_path.glob(".meower-*")] == [".meower-notes.part"]
