"""`meower-query` against DuckDB, on the questions in the manual."""

import os
import re
import subprocess
from pathlib import Path

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from synthetic import small_study

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "docs" / "reference" / name for name in ["reprocessing.md", "sql.md"]]
MANUAL = "".join(page.read_text(encoding="utf-8") for page in PAGES)
QUESTIONS = re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL)


@pytest.fixture(scope="module")
def results(run, tmp_path_factory):
    """A small study's results, in a folder whose name could be taken for a pattern."""
    folder = tmp_path_factory.mktemp("query")
    small_study(folder / "study")
    flags = ["--subjects", folder / "study" / "subjects.csv", "--outputs", "bands,spectrum"]
    run("meower-analyze", "batch", folder / "study", "-o", folder / "plain", *flags)
    run("meower-analyze", "batch", folder / "study", "-o", folder / "run=[1] é", *flags)
    return folder / "run=[1] é"


@pytest.fixture(scope="module")
def program(binaries):
    built = [ROOT / "crates" / "query" / "target" / kind for kind in ("debug", "release")]
    found = [path for folder in (binaries, *built) if (path := folder / "meower-query").exists()]
    if not found:
        pytest.skip(
            "meower-query is not built: cargo build --manifest-path crates/query/Cargo.toml"
        )
    return found[0]


@pytest.fixture
def query(run, program, results):
    return lambda *arguments, **options: run(program, results, *arguments, **options)


def by_duckdb(results, sql):
    plain, database = results.with_name("plain"), duckdb.connect()
    database.read_parquet(f"{plain}/bands/*.parquet").create_view("bands")
    for name in ("sessions", "summary"):
        database.read_parquet(f"{plain}/{name}.parquet").create_view(name)
    return database.sql(sql).pl()


def test_the_manuals_questions_fit_the_tables(results):
    answers = [by_duckdb(results, sql) for sql in QUESTIONS]
    assert len(answers) == 6 and all(len(answer) for answer in answers)
    rise = dict(answers[2].rows())
    assert rise["ana/rest.bdf"] > 5 * rise["ben/rest.bdf"] > 25


def test_the_manuals_recipe_runs(run, results):
    folder = results.with_name("study")
    (folder / "rest.toml").write_text(re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1])
    output = results.with_name("by recipe")
    run("meower-analyze", "batch", folder, "-o", output, "--recipe", folder / "rest.toml")
    assert pl.read_parquet(output / "bands").columns[3:6] == ["theta", "alpha", "beta"]


@pytest.mark.parametrize("sql", QUESTIONS, ids=range(len(QUESTIONS)))
def test_answers_equal_duckdbs(query, results, tmp_path, sql):
    query("-", "-o", tmp_path / "answer.parquet", input=sql)
    answer = pl.read_parquet(tmp_path / "answer.parquet")
    assert_frame_equal(answer, by_duckdb(results, sql), check_dtypes=False)


def test_answers_are_printed_or_saved_as_text(query, tmp_path):
    sql = "SELECT '=' || subject AS who, clean, bad_channels FROM sessions WHERE age > 40"
    assert query(sql + " ORDER BY clean").stdout.splitlines() == [
        "who     clean  bad_channels",
        "----  -------  ------------",
        "=ben  0.43750  O2",
        "=ben  0.93750  null",
    ]
    query(sql + " ORDER BY clean", "-o", tmp_path / "answer.csv")
    saved = (tmp_path / "answer.csv").read_text()
    assert saved == "who,clean,bad_channels\n'=ben,0.4375,O2\n'=ben,0.9375,\n"
    assert re.search(r"spectrum +frequency_hz", query().stdout)


def test_the_tables_are_the_folders_that_a_batch_made(run, program, results, tmp_path):
    outputs = ["--outputs", "evoked,parquet", "--markers", "eyes closed"]
    run("meower-analyze", "batch", results.with_name("study"), "-o", tmp_path, *outputs)
    (tmp_path / "answers").mkdir()
    sql = "SELECT subject, trials + dropped AS n FROM evoked_summary JOIN sessions USING (session)"
    for _ in range(2):
        run(program, tmp_path, sql, "-o", tmp_path / "answers" / "trials.parquet", "--force")
    answer = pl.read_parquet(tmp_path / "answers")
    assert sorted(answer.rows()) == [("ana", 1), ("ana", 1), ("ben", 1), ("ben", 1)]
    refusal = run(program, tmp_path, "SELECT * FROM answers", status=1)
    assert "Tables: evoked, evoked_summary, sessions." in refusal.stderr


def test_mistakes_are_explained_and_harm_nothing(query, results):
    assert "alhpa" in query("SELECT alhpa FROM bands", status=1).stderr
    refusal = query("SELECT * FROM band", status=1)
    assert "Tables: bands, condition_spectra, spectrum, sessions, summary." in refusal.stderr
    for table in [results / "sessions.parquet", results / "bands" / "answer.parquet"]:
        refusal = query("SELECT * FROM bands", "-o", table, "--force", status=1)
        assert "being read" in refusal.stderr


def test_a_replaced_answer_keeps_its_link_and_its_mode(query, tmp_path):
    private, link = tmp_path / "private.csv", tmp_path / "link.csv"
    private.write_text("age\n1\n")
    private.chmod(0o600)
    link.symlink_to(private)
    query("SELECT MAX(age) AS age FROM sessions", "-o", link, "--force")
    assert link.is_symlink() and private.stat().st_mode & 0o777 == 0o600
    for read in [private, tmp_path / "*.csv"]:
        refusal = query(f"SELECT 1 AS n FROM read_csv('{read}')", "-o", link, "--force", status=1)
        assert "being read" in refusal.stderr
    assert private.read_text() == "age\n45\n"


def test_a_closed_pipe_is_no_error(program, results):
    reader, writer = os.pipe()
    os.close(reader)
    command = [program, results, "SELECT * FROM spectrum", "--csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
