"""The recipe among the results, `--recipe` everywhere, and `meower-analyze diff`."""

import doctest
import json
import multiprocessing
import shutil
import sys
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest
import tomllib
from conftest import ROOT
from polars.testing import assert_frame_equal
from scipy.signal import butter, sosfreqz
from synthetic import eeg, save, small_study
from test_python_types import fits

import meower_eeg
from meower_eeg import studies

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    small_study(tmp_path / "study")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "study"


@pytest.fixture
def batch(run):
    def run_batch(results, *flags, status=0):
        command = ["meower-analyze", "batch", "study", "-o", results, "--json", *flags]
        return json.loads(run(*command, status=status).stdout)

    return run_batch


@pytest.fixture
def diff(run):
    return lambda *flags: json.loads(run("meower-analyze", "diff", *flags, "--json").stdout)


def needs(outcome):
    return {session["need"] for session in outcome["sessions"]}


FLAGS = [
    *("--bandpass", "1-40", "--notch", "50", "--epoch", "2s", "--overlap", "50%", "--fit", "3-20"),
    *("--bands", "z=8-13,a=4-8", "--labels", "O2=Oz", "--events", "events.csv", "--start", "2s"),
    *("--conditions", 'eyes open,eyes closed,say "é\\', "--range", "-900:900"),
    *("--outputs", "bands,spectrum,aperiodic,edf", "--names", "{subject}/{task}"),
    *("--subjects", "study/subjects.csv", "--extensions", "bdf"),
]


@pytest.fixture
def made(batch, tmp_path):
    (tmp_path / "events.csv").write_text("onset,duration,text\n20,2,BAD cough\n")
    batch("out/first", *FLAGS)
    return tmp_path / "out" / "first"


def test_the_recipe_among_the_results_makes_them_again(batch, made, tmp_path, monkeypatch):
    text = (made / "recipe.toml").read_text("utf-8")
    assert tomllib.loads(text)["conditions"][2] == 'say "é\\'
    assert needs(batch("out/first", "--recipe", "out/first/recipe.toml")) == {"nothing"}
    assert needs(meower_eeg.batch("study", "out/first", recipe="out/first/recipe.toml")) == {
        "nothing"
    }
    batch("out/second", "--recipe", "out/first/recipe.toml")
    for path in filter(lambda path: path.suffix in (".parquet", ".edf", ".toml"), made.rglob("*")):
        assert (made.with_name("second") / path.relative_to(made)).read_bytes() == path.read_bytes()
    monkeypatch.chdir(made)
    meower_eeg.batch(tmp_path / "study", "../third", recipe="recipe.toml")
    assert_frame_equal(
        pl.read_parquet("../third/summary.parquet"), pl.read_parquet("summary.parquet")
    )


def test_every_command_and_python_take_a_batchs_recipe(run, made):
    recipe = ["study/ana/rest.bdf", "--recipe", made / "recipe.toml"]
    expected = pl.read_parquet(made / "bands").filter(session="ana/rest.bdf").drop("session")
    run("meower-analyze", "bands", *recipe, "-o", "one.parquet")
    assert_frame_equal(pl.read_parquet("one.parquet"), expected)
    opened = meower_eeg.open("study/ana/rest.bdf", recipe=made / "recipe.toml")
    assert_frame_equal(pl.DataFrame(opened.bands()), expected)
    plain = meower_eeg.open("study/ana/rest.bdf", epoch=8)
    assert_frame_equal(pl.DataFrame(plain.bands(recipe=made / "recipe.toml")), expected)

    run("meower-convert", "to-edf", *recipe, "-o", "one.edf")
    assert np.array_equal(
        meower_eeg.open("one.edf").read(), meower_eeg.open(*made.glob("edf/ana-rest*")).read()
    )
    assert '"Oz"' in run("meower-convert", "info", *recipe, "--json").stdout
    done = run("meower-analyze", "bands", *recipe, "--epoch", "1.5s", "--json")
    assert json.loads(done.stdout)["method"]["window"] == 1.5

    (made / "recipe.toml").write_text('epoch = 2\nbandpas = "1-40"\n')
    assert_frame_equal(pl.DataFrame(opened.bands()), expected)
    done = run("meower-analyze", "report", *recipe, status=2)
    assert "line 2" in done.stderr and "`bandpass`" in done.stderr
    with pytest.raises(meower_eeg.OptionError, match="line 2"):
        meower_eeg.open("study/ana/rest.bdf", recipe=made / "recipe.toml")


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_recipe_of_the_users_is_never_overwritten(batch, tmp_path, is_edited):
    recipe = tmp_path / "results" / "recipe.toml"
    if is_edited:
        batch("results")
    recipe.parent.mkdir(exist_ok=True)
    recipe.write_text("epoch = 2  # mine\n")
    outcome = batch("results", "--recipe", recipe, "--notch", "50", "--prune")
    assert recipe.read_text() == "epoch = 2  # mine\n"
    assert "recipe.used.toml" in outcome["warnings"][0]
    assert needs(batch("results", "--recipe", "results/recipe.used.toml")) == {"nothing"}
    recipe.unlink()
    batch("results")
    assert [path.name for path in recipe.parent.glob("recipe*")] == ["recipe.toml"]


@pytest.mark.parametrize("as_export", [False, True])
def test_what_the_board_filtered_is_taken_as_it_is(run, tmp_path, as_export):
    source = tmp_path / "rest.mcap"
    shutil.copy(ROOT / "datasets" / "eyes-board-filters.mcap", source)
    if as_export:
        run("meower-convert", "to-bdf", source)
        source = source.with_suffix(".bdf")
    plain, asked = meower_eeg.open(source), meower_eeg.open(source, filters="firmware")
    assert np.array_equal(plain.read(), asked.read(), equal_nan=True)
    assert_frame_equal(pl.DataFrame(plain.bands()), pl.DataFrame(asked.bands()))
    for other in ({"filters": "dc"}, {"dc_cutoff": 2}, {"mains": 60}):
        with pytest.raises(meower_eeg.RecordingError, match="twice"):
            meower_eeg.open(source, **{"filters": "firmware", **other})


def test_a_diff_shows_the_gain_of_a_filter(run, batch, diff, study, tmp_path):
    shutil.rmtree(study)
    tone = 200 * np.sin(2 * np.pi * 35 * np.arange(10_000) / 250)
    save(study / "a.bdf", eeg(40) + tone, labels=["O1", "<b>&"])
    batch("plain", "--artefact", "1000")
    batch("low", "--artefact", "1000", "--bandpass", "0-36")
    found = diff("plain", "low", "-o", "changes")
    assert found["settings"] == [{"key": "bandpass", "before": None, "after": "0-36"}]
    changes = {own["band"]: own["change_db"] for own in found["changes"] if own["channel"] == "O1"}
    gain = abs(sosfreqz(butter(4, 36, fs=250, output="sos"), [35], fs=250)[1][0])
    assert changes["gamma"] == pytest.approx(40 * np.log10(gain), abs=0.02)
    assert changes["alpha"] == pytest.approx(0, abs=0.01)
    # The filter settles in the first and in the last epoch.
    assert found["epochs"] == {"before": 20, "after": 16, "gained": 0, "lost": 4}
    texts = [node.text for node in ElementTree.parse("changes/changes.svg").iter()]
    assert "<b>&" in texts and f"\N{MINUS SIGN}{-changes['gamma']:.2f}" in texts
    assert "<b>" not in (tmp_path / "changes" / "index.html").read_text("utf-8")
    assert f"{changes['gamma']:.2f}" in run("meower-analyze", "diff", "plain", "low").stdout
    run("meower-analyze", "diff", "plain", "low", "-o", "changes", status=1)
    run("meower-analyze", "diff", "plain", "low", "-o", "plain", "--force", status=1)


def test_a_diff_takes_only_the_epochs_that_are_clean_in_both(batch, diff):
    batch("first", "--artefact", "5000")
    batch("second", "--artefact", "200", "--detrend", "constant")
    found = diff("first", "second", "-o", "changes")
    keys = ["session", "channel", "start_s"]
    both = pl.read_parquet("first/bands").join(pl.read_parquet("second/bands"), keys)
    clean = both.filter(~pl.col("flagged") & ~pl.col("flagged_right")).group_by(keys[:2])
    expected = clean.agg(change_db=10 * (pl.mean("delta_right") / pl.mean("delta")).log10())
    rows = pl.read_parquet("changes/changes.parquet").filter(band="delta").drop_nulls()
    assert_frame_equal(rows.select(expected.columns), expected, check_row_order=False)
    [first] = [own for own in found["changes"] if (own["channel"], own["band"]) == ("O1", "delta")]
    assert first["change_db"] == pytest.approx(expected.filter(channel="O1")["change_db"].mean())
    assert found["epochs"]["lost"] == (both["flagged_right"] & ~both["flagged"]).sum() == 4
    assert diff("second", "first")["epochs"]["gained"] == 4


def test_a_diff_of_other_epochs_takes_the_same_time(batch, diff, study):
    shutil.rmtree(study)
    # The loud quarter is clean only in the second half of the first long epoch.
    signal = eeg(16, alpha=np.repeat([60, 20], [1000, 3000]))
    signal[:, 100:150] += 900
    save(study / "a.bdf", signal)
    batch("long", "--artefact", "500")
    batch("short", "--artefact", "500", "--epoch", "2s")
    found = diff("long", "short")
    assert found["epochs"] == {"before": 6, "after": 14, "gained": 2, "lost": 0}
    assert all(abs(own["change_db"]) < 0.2 for own in found["changes"] if own["band"] == "alpha")


def test_a_diff_names_what_was_gained_and_lost(run, batch, diff, study):
    batch("first")
    (study / "ana" / "rest.bdf").rename(study / "ana" / "renamed.bdf")
    (study / "ben" / "late.bdf").write_bytes(b"broken")
    save(study / "new.bdf", eeg(8), labels=["O1", "O2"])
    run("meower-convert", "edit", study / "ben" / "rest.bdf", "--bad-stretch", "20+1s")
    batch("second", "--channels", "O1", "--bands", "alpha=8-13,mu=9-11", status=3)
    found = diff("first", "second")
    assert found["sessions"] == {"gained": ["new.bdf"], "lost": ["ben/late.bdf"]}
    assert found["channels"] == {"gained": [], "lost": ["O2"]}
    assert found["bands"] == {"gained": ["mu"], "lost": ["delta", "theta", "beta", "gamma"]}
    assert [own["session"] for own in found["compared"] if own["edited"]] == ["ben/rest.bdf"]
    assert [(own["sessions"], own["change_db"]) for own in found["changes"]] == [(3, 0)]


def test_a_diff_refuses_what_it_cannot_trust(run, batch, tmp_path):
    def refusal(*folders):
        return run("meower-analyze", "diff", *folders, "-o", "changes", status=1).stderr

    batch("first")
    assert "no results" in refusal("first", "study")
    batch("hidden", "--anonymize")
    assert "anonymized" in refusal("first", "hidden")
    batch("second", "--epoch", "2s", "--shard", "0/2")
    assert "not finished" in refusal("first", "second")
    batch("second", "--epoch", "2s")
    table = min((tmp_path / "second" / "bands").iterdir())
    shutil.copy(tmp_path / "first" / "bands" / table.name, table)
    assert "different settings: `epoch`" in refusal("first", "second")
    table.write_bytes(b"PAR1")
    assert table.name in refusal("first", "second")
    assert not list(tmp_path.glob("changes/*"))


@pytest.mark.parametrize("release", ["", "0.1.1"])
def test_stored_results_of_releases_can_be_compared(diff, release):
    stored = ROOT / "released" / "files" / release / "results"
    found = diff(stored, stored)
    clean = (~pl.read_parquet(stored / "bands")["flagged"]).sum()
    assert found["epochs"] == {"before": clean, "after": clean, "gained": 0, "lost": 0}
    assert len(found["compared"]) == 1 and not found["warnings"]


def test_python_gives_what_the_commands_print(batch, diff, study):
    (study / "broken.edf").write_bytes(b"0       nonsense")
    plan = meower_eeg.batch("study", "first", dry_run=True)
    assert fits(plan, studies.Plan) and plan == batch("first", "--dry-run")
    with pytest.warns(meower_eeg.RecordingWarning, match="failed: broken.edf"):
        outcome = meower_eeg.batch(study, "first", outputs=["bands", "spectrum"], epoch=2)
    assert fits(outcome, studies.Outcome)
    batch("second", "--outputs", "bands,spectrum", "--epoch", "2", status=3)
    assert_frame_equal(pl.read_parquet("first/bands"), pl.read_parquet("second/bands"))
    meower_eeg.batch("study", "second", epoch=2, notch=True, prune=True)
    found = meower_eeg.diff("first", "second")
    assert fits(found, studies.Differences) and found == diff("first", "second")
    with pytest.raises(meower_eeg.OptionError, match="outputs"):
        meower_eeg.batch("study", "first", output="bands")


def run_shard(number):
    return len(meower_eeg.batch("study", "shared", shard=f"{number}/2")["sessions"])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_forked_processes_run_shards():
    meower_eeg.batch("study", "first")
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(run_shard, [0, 1]).get(60) == [2, 2]
    assert needs(meower_eeg.batch("study", "shared")) == {"nothing"}


def test_the_examples_in_the_docstrings_hold(study):
    (study / "ben" / "late.bdf").unlink()
    failed, attempted = doctest.testmod(sys.modules["meower_eeg._study"])
    assert attempted and not failed
