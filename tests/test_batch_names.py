"""`batch --names`, and the tables that have a row for each condition."""

import json
import shutil

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.signal import welch
from synthetic import eeg, save, small_study

PATTERN = "{subject}-{condition}"
BANDS = ["delta", "theta", "alpha", "beta", "gamma"]


def record(study, *names, markers=()):
    for name in names:
        seed = list(name.encode())
        signal = eeg(12, alpha=20 if "rest" in name else 5, seed=seed)
        save(study / f"{name}.bdf", signal, labels=["O1", "O2"], markers=markers)


@pytest.fixture
def study(tmp_path):
    return tmp_path / "study"


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def batch(run, study, results):
    def run_batch(*flags, to=results):
        return json.loads(run("meower-analyze", "batch", study, "-o", to, "--json", *flags).stdout)

    return run_batch


def notice(outcome, code):
    found = [own for own in outcome["notices"] if own["code"] == code]
    return found[0] if found else None


def sessions(results, *columns):
    return pl.read_parquet(results / "sessions.parquet").select(columns).rows()


@pytest.mark.parametrize(
    ("pattern", "name", "expected"),
    [
        (PATTERN, "raw/s01-rest", {"subject": "s01", "condition": "rest"}),
        (PATTERN + ".bdf", "s01-eyes_open", {"subject": "s01", "condition": "eyes_open"}),
        ("{subject}-{condition*}", "s01-eyes-open", {"subject": "s01", "condition": "eyes-open"}),
        ("{group}/{subject}_*", "a/ADHD/zoë_2026_03", {"subject": "zoë", "group": "ADHD"}),
        ("{subject}R{run}", "S001R02", {"subject": "S001", "run": "02"}),
        ("{subject} ({session})", "ana (b)", {"subject": "ana", "name_session": "b"}),
        (
            "sub-{subject}/eeg/sub-{subject}_task-{condition}_eeg",
            "sub-07/eeg/sub-07_task-rest_eeg",
            {"subject": "07", "condition": "rest"},
        ),
    ],
)
def test_fields_become_columns(batch, study, results, pattern, name, expected):
    record(study, name)
    batch("--names", pattern)
    assert sessions(results, *expected) == [tuple(expected.values())]
    summary = pl.read_parquet(results / "summary.parquet")
    assert summary.select(*expected).rows() == [tuple(expected.values())] * 2


@pytest.mark.parametrize(
    ("pattern", "fitting", "misfit"),
    [
        (PATTERN, "s01-rest", "calibration"),
        (PATTERN, "s01-rest", "s02-rest-old"),
        ("{subject}R{run}", "S1R2", "SR1R2"),
        ("{subject}/{subject}_{condition}", "s1/s1_rest", "s1/s2_rest"),
    ],
)
def test_a_file_that_does_not_fit_is_named_and_not_guessed_at(
    batch, study, results, pattern, fitting, misfit
):
    record(study, fitting, misfit)
    batch()
    for flags in (["--dry-run"], []):
        outcome = batch("--names", pattern, *flags)
        assert notice(outcome, "name_does_not_fit")["text"].endswith(f": {misfit}.bdf")
    assert sessions(results, "session") == [(f"{fitting}.bdf",)]
    for table in ("bands", "summary.parquet"):
        assert set(pl.read_parquet(results / table)["session"]) == {f"{fitting}.bdf"}
    assert f"{misfit}.bdf" in {left["session"] for left in outcome["left_over"]}


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--names", "{subject"], 2, "braces"),
        (["--names", "subject-condition"], 2, "no field"),
        (["--names", "{a b}"], 2, "no field"),
        (["--names", PATTERN, "--conditions", "open"], 2, "{visit}"),
        (["--names", "{subject}_{condition}", "--prune"], 1, "s01-rest.bdf"),
    ],
)
def test_a_wrong_pattern_is_refused_before_any_work(run, study, results, flags, status, words):
    record(study, "s01-rest")
    done = run("meower-analyze", "batch", study, "-o", results, *flags, status=status)
    assert words in done.stderr
    assert not results.exists()


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        ("s00-rest s00-arithmetic s01-rest s01-arithmetic calibration", PATTERN),
        ("raw/rest_ana raw/nback_ana raw/rest_ben", "{condition}_{subject}"),
        ("lab_s1_open_2 lab_s1_shut_1 lab_s2_open_1", "lab_{subject}_{condition}_*"),
        ("s00-rest s00-arithmetic", PATTERN),
        ("s00-rest s01-rest", None),
        ("ana/eyes_open ana/eyes_shut ben/eyes_open", None),
        ("ana-lopez ben-meyer", None),
    ],
)
def test_a_pattern_is_suggested_where_names_look_like_one(batch, study, names, pattern):
    record(study, *names.split())
    suggested = notice(batch(), "names_suggested")
    assert (suggested and suggested["remedy"][0]["value"]) == pattern
    if pattern:
        assert not notice(batch("--names", pattern), "names_suggested")


def test_a_name_gives_the_tables_of_a_marker_that_spans_the_recording(batch, study, results):
    outputs = ["--outputs", "bands,spectrum,aperiodic"]
    record(study, "s01-rest", markers=[(0, "rest")])
    batch(*outputs, to=results.with_name("marked"))
    record(study, "s01-rest", markers=[(0, "open"), (6, "shut")])
    batch(*outputs, "--names", PATTERN)
    for table in ("bands", "condition_spectra", "aperiodic"):
        named = pl.read_parquet(results / table)
        assert "rest" in named["condition"]
        assert_frame_equal(named, pl.read_parquet(results.with_name("marked") / table))
    assert "`open`, `shut`" in sessions(results, "warnings")[0][0]

    outcome = batch(*outputs, "--names", "{subject}-{visit}")
    assert outcome["sessions"][0]["need"] == "recipe_changed"
    summary = pl.read_parquet(results / "summary.parquet").filter(channel="O1")
    assert summary["condition"].to_list() == [None, "open", "shut"]
    assert set(summary["visit"]) == {"rest"}
    assert batch(*outputs, "--names", "{subject}-{day}")["sessions"][0]["need"] == "nothing"
    assert "day" in pl.read_parquet(results / "summary.parquet").columns


def test_the_summary_holds_the_means_of_the_clean_epochs(batch, study, results):
    small_study(study)
    batch("--subjects", study / "subjects.csv")
    # A session that went into an archive stays.
    (study / "ben" / "rest.bdf").unlink()
    batch("--subjects", study / "subjects.csv")
    bands = pl.read_parquet(results / "bands")
    keys = ["session", "condition", "channel"]
    powers = BANDS + [f"{band}_rel" for band in BANDS]
    whole = bands.with_columns(condition=pl.lit(None, pl.String))
    expected = pl.concat([whole, bands.drop_nulls("condition")]).group_by(keys)
    expected = expected.agg(
        pl.len().alias("epochs"),
        (~pl.col("flagged")).sum().alias("clean_epochs"),
        pl.col(powers).filter(~pl.col("flagged")).mean(),
    )
    summary = pl.read_parquet(results / "summary.parquet")
    assert summary.height == 4 * 3 * 2 and summary["alpha"].null_count() == 3
    assert_frame_equal(
        summary.select(expected.columns), expected, check_row_order=False, check_dtypes=False
    )
    assert set(summary.select("subject", "age").rows()) == {("ana", 31), ("ben", 45)}


def test_the_spectra_of_conditions_are_scipys(batch, study, results):
    signal = eeg(16, alpha=np.repeat([1, 20], 2000))
    stored = save(study / "a.bdf", signal, markers=[(0, "open"), (8, "shut")])
    save(study / "b.bdf", eeg(8, seed=1))
    batch("--outputs", "spectrum")
    spectra = pl.read_parquet(results / "condition_spectra")
    assert set(spectra["session"]) == {"a.bdf"} and set(spectra["epochs"]) == {2}
    for condition, samples in zip(["open", "shut"], stored[1].reshape(2, 2, 1000), strict=True):
        expected = welch(samples, 250, nperseg=500, detrend="linear")[1].mean(axis=0)
        found = spectra.filter(condition=condition, channel="E1")["density"]
        np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_a_summary_of_the_users_is_kept_and_ours_goes_with_its_bands(batch, study, results):
    record(study, "s01-rest")
    batch("--outputs", "spectrum")
    (results / "summary.parquet").write_text("mine")
    batch()
    assert (results / "set-aside" / "summary.parquet").read_text() == "mine"
    assert pl.read_parquet(results / "summary.parquet").height == 2
    batch("--outputs", "spectrum", "--prune")
    assert not list(results.glob("summary.*")) and not list(results.glob(".*/summary.parquet"))


def test_a_damaged_band_table_costs_the_summary_only_its_own_rows(batch, study, results):
    record(study, "s01-rest", "s02-rest")
    batch()
    first = min((results / "bands").iterdir())
    first.write_bytes(bytes(first.stat().st_size))
    (results / "summary.parquet").unlink()
    assert first.name in notice(batch(), "summary_incomplete")["text"]
    assert set(pl.read_parquet(results / "summary.parquet")["session"]) == {"s02-rest.bdf"}


def test_shards_give_the_same_tables_and_datasets_take_the_names(batch, study, results):
    record(study, "s01-rest", "s01-task", "s02-rest", "s02-task")
    (study / "participants.tsv").write_text("participant_id\tage\nsub-s01\t30\nsub-s02\t40\n")
    flags = ["--names", PATTERN, "--outputs", "bands,bids"]
    flags += ["--subjects", study / "participants.tsv"]
    batch(*flags, to=results.with_name("whole"))
    for shard in ("0/2", "1/2"):
        batch(*flags, "--shard", shard)
    assert {own["need"] for own in batch(*flags)["sessions"]} == {"nothing"}
    summary = pl.read_parquet(results / "summary.parquet")
    assert_frame_equal(summary, pl.read_parquet(results.with_name("whole") / "summary.parquet"))
    assert summary["age"].to_list() == [30] * 4 + [40] * 4
    assert (results / "bids/sub-s02/eeg/sub-s02_task-rest_eeg.bdf").exists()


def test_anonymized_results_hold_no_name_from_a_path(run, batch, study, results):
    secrets = ["quill", "zelda", "ignaz", "vogler", "okafor", "20260314", "hartmann", "yusuf"]
    record(
        study / "quill",
        "zelda_arithmetic_vogler_20260314",
        "zelda_rest_vogler_20260314",
        "ignaz_arithmetic_vogler_20260314",
        "ignaz_okafor_vogler_20260314",
        "ignaz_zelda_vogler_20260314",
        "yusuf_zelda_vogler_20260314",
        "hartmann",
    )
    table = study / "hartmann.csv"
    table.write_text("subject,age\nzelda,30\nignaz,40\nyusuf,50\n")
    given = ["--names", "quill/{subject}_{condition}_{operator}_{visit}", "--subjects", table]
    flags = ["--anonymize", "--outputs", "bands,spectrum,aperiodic,report,bids", *given]
    assert "okafor" in notice(batch(*flags), "names_crossed_out")["text"]
    found = sorted(sessions(results, "age", "condition", "visit"))
    conditions = ["arithmetic", "rest", "X", "X", "arithmetic", "X"]
    assert found == list(zip([30, 30, 40, 40, 40, 50], conditions, "X" * 6, strict=True))

    recipe = ["--recipe", results / "recipe.toml"]
    refused = run("meower-analyze", "batch", study, "-o", results, *recipe, status=2)
    assert "give it again" in refused.stderr
    assert {own["need"] for own in batch(*recipe, *given)["sessions"]} == {"nothing"}
    other = results.with_name("zelda")
    batch(*recipe, *given, "--bandpass", "1-40", to=other)
    run("meower-analyze", "diff", results, other, "-o", results / "changes")
    shutil.move(other, results / "other")
    for path in filter(lambda path: path.is_file(), results.rglob("*")):
        text = str(path.relative_to(results)) + path.read_text("latin-1")
        if path.suffix == ".parquet":
            text += pl.read_parquet(path).write_csv()
        assert not [word for word in secrets if word in text.lower()], path


def test_the_real_study_has_the_alpha_of_scipy(run, corpus, results):
    folder = corpus / "study" / "arithmetic"
    run("meower-analyze", "batch", folder, "-o", results, "--names", PATTERN)
    summary = pl.read_parquet(results / "summary.parquet")
    assert summary.height == 12 * 2 * 16
    back = summary.filter(pl.col("channel").is_in(["O1", "O2"]))
    found = back.group_by("subject", "condition").agg(10 * pl.col("alpha").mean().log10())
    expected = json.loads((folder / "reference.json").read_text())["occipital_alpha_dB"]
    gaps = [db - expected[subject][kind != "rest"] for subject, kind, db in found.rows()]
    assert len(gaps) == 24 and np.median(np.abs(gaps)) < 0.3
