"""A batch deletes only what it has made again or is told to prune, and its tables never mix."""

import json
import os
import shutil
import subprocess
import sys

import polars as pl
import pytest
from conftest import ROOT
from synthetic import eeg, save, small_study
from traffic import START_NANOS, Run, eeg_counts, write_capture

ALL = ["--outputs", "bands,spectrum,edf,report"]


class Study:
    def __init__(self, run, folder):
        self.run, self.folder, self.results = run, folder / "study", folder / "results"
        self.folder.mkdir()

    def batch(self, *flags, status=0):
        command = ["batch", self.folder, "-o", self.results, "--json", *flags]
        done = self.run("meower-analyze", *command, status=status)
        return json.loads(done.stdout) if done.stdout else done.stderr

    def files(self):
        """The results of single sessions, wherever they lie."""
        found = [path for path in self.results.glob("[!.]*/**/*") if path.is_file()]
        places = {path.relative_to(self.results).as_posix(): path for path in found}
        return {at: path.read_bytes() for at, path in places.items() if "records/" not in at}

    def sessions(self, table="bands"):
        """The sessions in a table, which must all have a row of their own and one recipe."""
        files = list((self.results / table).glob("*.parquet"))
        stated = [json.loads(pl.read_parquet_metadata(file)["meower_analysis"]) for file in files]
        assert len({json.dumps([it["version"], it["recipe"]]) for it in stated}) <= 1
        names = {name for file in files for name in pl.read_parquet(file)["session"]}
        if (self.results / "sessions.parquet").exists():
            rows = pl.read_parquet(self.results / "sessions.parquet")
            assert rows["session"].is_unique().all() and rows["recipe"].n_unique() == 1
            assert names <= set(rows.filter(pl.col("status") != "failed")["session"])
        return sorted(names)


@pytest.fixture
def empty(run, tmp_path):
    return Study(run, tmp_path)


@pytest.fixture
def study(empty):
    small_study(empty.folder)
    empty.batch(*ALL)
    return empty


def needs(outcome):
    return {it["session"]: it["need"] for it in outcome["sessions"] if it["need"] != "nothing"}


def test_outputs_that_are_not_asked_for_stay_until_they_are_pruned(study):
    made = study.files()
    outcome = study.batch()
    assert study.files() == made and outcome["removals"] == []
    left = {it["file"] for it in outcome["left_over"]}
    assert left == {place for place in made if not place.startswith("bands/")}
    index = (study.results / "index.html").read_text()
    assert "Left over" in index and all(place in index for place in left)
    assert needs(study.batch(*ALL)) == {}

    plan = study.batch("--prune", "--dry-run")
    assert study.files() == made
    assert {it["file"] for it in plan["removals"]} == left
    assert {it["file"] for it in study.batch("--prune")["removals"]} == left
    assert study.files().keys() == made.keys() - left
    assert "Left over" not in (study.results / "index.html").read_text()


def test_an_archived_recording_keeps_its_results_and_never_mixes_with_others(study, tmp_path):
    made, everyone = study.files(), study.sessions()
    shutil.move(study.folder / "ben", tmp_path / "archive")
    assert {it["reason"] for it in study.batch(*ALL)["left_over"]} == {"its recording is gone"}
    assert study.files() == made and study.sessions() == everyone
    rows = pl.read_parquet(study.results / "sessions.parquet")
    assert rows.filter("left_over")["session"].to_list() == everyone[2:]

    plan = study.batch(*ALL, "--epoch", "2s", "--dry-run")
    assert study.files() == made
    assert study.batch(*ALL, "--epoch", "2s")["left_over"] == plan["left_over"]
    assert study.sessions() == study.sessions("spectrum") == everyone[:2]
    assert {made[place] for place in made if "ben-" in place} <= set(study.files().values())

    study.batch(*ALL)
    assert study.files() == made and study.sessions() == everyone
    assert study.batch(*ALL, "--prune")["removed"] == everyone[2:]
    assert study.sessions() == everyone[:2] and not list(study.results.rglob("ben-*"))


def test_a_table_that_is_not_asked_for_leaves_when_the_recipe_changes(study):
    made = study.files()
    study.batch("--epoch", "2s")
    assert study.sessions("spectrum") == []
    kept = {made[place] for place in made if not place.startswith("bands/")}
    assert kept <= set(study.files().values()) and len(study.files()) == len(made)


def test_one_shard_with_a_new_recipe_mixes_nothing(study):
    made = study.files()
    share = study.batch(*ALL, "--epoch", "2s", "--shard", "0/2", "--prune")["sessions"]
    assert study.sessions() == [it["session"] for it in share] and len(study.files()) == len(made)
    study.batch(*ALL, "--epoch", "2s", "--shard", "1/2")
    outcome = study.batch(*ALL, "--epoch", "2s")
    assert needs(outcome) == {} and outcome["left_over"] == []
    assert study.files().keys() == made.keys()


@pytest.mark.parametrize("shards", [0, 3])
def test_a_renamed_recording_counts_once(study, binaries, shards):
    (study.folder / "ben").rename(study.folder / "bob")
    command = [binaries / "meower-analyze", "batch", study.folder, "-o", study.results, "--shard"]
    running = [subprocess.Popen([*command, f"{k}/{shards}"]) for k in range(shards)]
    assert [shard.wait(timeout=300) for shard in running] == [0] * shards
    study.batch()
    assert study.sessions()[2:] == ["bob/late.bdf", "bob/rest.bdf"]
    assert study.sessions("spectrum") == study.sessions()[:2]
    assert len(list(study.results.glob("edf/ben-*"))) == 2
    assert study.batch(*ALL)["left_over"] == [] and not list(study.results.rglob("ben-*"))


def test_another_studys_results_are_refused_and_a_moved_study_is_known(study, tmp_path):
    made = study.files()
    own = study.folder.rename(tmp_path / "moved")
    study.folder = tmp_path / "other"
    save(study.folder / "ana/rest.bdf", eeg(32, seed=77))
    shutil.copy(own / "ben/rest.bdf", study.folder / "calibration.bdf")
    for flags in [[], ["--prune"], ["--force"], ["--dry-run"], ["--shard", "0/2"]]:
        assert "another study" in study.batch(*flags, status=1)
    assert study.files() == made
    study.folder = own
    assert needs(study.batch(*ALL)) == {}


@pytest.mark.skipif(sys.platform != "linux", reason="it takes permissions away")
@pytest.mark.parametrize("shut", ["ben", "ben/rest.bdf", "ben/late.bdf"])
def test_what_cannot_be_read_keeps_its_results_even_when_pruning(study, run, binaries, shut):
    made, everyone = study.files(), study.sessions()
    run("meower-convert", "to-edf", study.folder / "ben/late.bdf")
    (study.folder / shut).chmod(0)
    # With its capabilities, root reads anything.
    plain = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
    command = [binaries / "meower-analyze", "batch", study.folder, "-o", study.results, *ALL]
    done = subprocess.run([*plain, *command, "--prune"], capture_output=True, check=False)
    (study.folder / shut).chmod(0o755)
    assert done.returncode == 3, done.stderr
    assert set(made.values()) <= set(study.files().values()) and len(study.sessions()) == 4
    assert needs(study.batch(*ALL, "--prune")) == {}
    assert study.files() == made and study.sessions() == everyone


@pytest.mark.skipif(sys.platform == "win32", reason="its files have no modes")
def test_what_is_made_again_stays_private(study):
    files = [path for path in study.results.glob("[!.]*") if path.is_file()]
    files += study.results.glob("[!.]*/*")
    for path in files:
        path.chmod(0o600)
    study.batch(*ALL, "--bandpass", "1-40")
    assert {path.stat().st_mode & 0o777 for path in files} == {0o600}


def test_a_recipe_that_fails_loses_nothing(study):
    made = study.files()
    study.batch(*ALL, "--channels", "Oz", "--prune", status=3)
    assert study.sessions() == [] and sorted(study.files().values()) == sorted(made.values())
    study.batch(*ALL)
    assert study.files() == made


def test_no_table_holds_a_file_that_is_no_result(study):
    changed, orphaned = sorted(study.results.glob("bands/ben-*"))
    pl.read_parquet(changed).head(1).write_parquet(changed)
    own = {changed.read_bytes(), orphaned.read_bytes()}
    (study.results / "records" / f"{orphaned.stem}.json").unlink()
    shutil.rmtree(study.folder / "ben")
    study.batch("--prune")
    assert len(study.sessions()) == 2
    assert {path.read_bytes() for path in study.results.glob("set-aside/bands/*")} == own


def test_another_recording_under_the_same_name_replaces_nothing(empty):
    write_capture(empty.folder / "rest.mcap", Run(eeg_counts(1500)))
    empty.batch("--outputs", "bands,bdf")
    first = set(empty.files().values())
    later = Run(eeg_counts(1500, seed=1), start=START_NANOS + 10**12)
    write_capture(empty.folder / "rest.mcap", later)
    empty.batch("--outputs", "bands,bdf")
    assert empty.sessions() == ["rest.mcap"] and first < set(empty.files().values())


def test_damage_to_a_packed_capture_is_noticed_and_the_sound_results_are_kept(run, empty):
    capture = empty.folder / "rest.mcap"
    run("meower-sim", "--write", capture, "--duration", "2m")
    empty.batch()
    sound = empty.files()
    run("meower-convert", "pack", capture, "--remove")
    assert needs(empty.batch()) == {}
    packed = capture.with_suffix(".mcapz")
    content = bytearray(packed.read_bytes())
    content[len(content) * 3 // 4] ^= 1
    packed.write_bytes(content)
    for need in ["source_changed", "nothing"]:
        [session] = empty.batch(status=3)["sessions"]
        assert (session["need"], session["status"]) == (need, "damaged")
    assert set(sound.values()) < set(empty.files().values())


@pytest.mark.parametrize("release", ["", "0.1.1"])
def test_the_results_of_each_release_are_kept_and_can_be_pruned(empty, release):
    shutil.copytree(ROOT / "released/files" / release / "results", empty.results)
    # A checkout gives files new times in any order, and the first release's records hold no hashes.
    next(empty.results.glob("records/*")).touch()
    shutil.copy(ROOT / "datasets/format-1.mcap", empty.folder / "renamed.mcap")
    kept = {content for place, content in empty.files().items() if not place.startswith("bands/")}
    empty.batch()
    assert kept < set(empty.files().values())
    assert (empty.sessions(), empty.sessions("spectrum")) == (["renamed.mcap"], [])
    empty.batch("--prune")
    assert len(empty.files()) == 1
