"""Scripts and files from earlier releases keep working. released/README.md lists the files."""

import json
import shutil

import edfio
import interface
import numpy as np
import polars as pl
import pytest
from conftest import ROOT

FILES = ROOT / "released" / "files"
FROZEN = json.loads((FILES / "interface.json").read_text())


def missing(found):
    assert found.keys() & FROZEN.keys()
    lacking = {name: set(FROZEN.get(name, [])) - set(items) for name, items in found.items()}
    # The swing is null unless it is given, as the changelog says.
    lacking = {
        name: {item for item in items if not item.endswith("/method/artefact: number")}
        for name, items in lacking.items()
    }
    return {name: items for name, items in lacking.items() if items}


@pytest.mark.parametrize("program", interface.PROGRAMS)
def test_every_flag_is_still_there(binaries, program):
    found = interface.flags(binaries, program)
    assert {name for name in FROZEN if name.startswith(program)} <= found.keys()
    assert missing(found) == {}


def test_every_json_field_and_column_is_still_there(binaries, rig, tmp_path):
    found = interface.of_files(binaries, tmp_path) | interface.of_recorder(rig)
    assert {name for name in FROZEN if not name.startswith("meower-")} <= found.keys()
    assert missing(found) == {}


@pytest.mark.parametrize("name", ["counts", "filtered"])
def test_a_stored_parquet_file_opens_whole(run, tmp_path, name):
    stored, again = FILES / f"{name}.parquet", tmp_path / "again.parquet"
    flags = ["--units", "counts"] if name == "counts" else ["--sign", "recorded"]
    run("meower-convert", "to-parquet", stored, "-o", again, *flags)
    table = pl.read_parquet(stored)
    assert pl.read_parquet(again)[:, : table.width].equals(table)
    old, new = (json.loads(pl.read_parquet_metadata(it)["meower"]) for it in (stored, again))
    of_the_source = {"version", "source", "source_hash", "format", "channels"}
    assert {key: new[key] for key in old.keys() - of_the_source} == {
        key: old[key] for key in old.keys() - of_the_source
    }
    for before, after in zip(old["channels"], new["channels"], strict=True):
        assert before.items() <= after.items()


@pytest.fixture
def study(tmp_path):
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "study").mkdir()
    shutil.copy(ROOT / "datasets" / "format-1.mcap", tmp_path / "study")
    # A checkout gives files new times in any order, and these records hold no hashes.
    for record in tmp_path.glob("results/records/*"):
        record.touch()
    return tmp_path


def test_stored_results_answer_queries(run, study):
    sql = "SELECT age, COUNT(*) AS n FROM bands JOIN sessions USING (session) GROUP BY age"
    assert run("meower-query", study / "results", sql, "--csv").stdout.split() == ["age,n", "30,18"]


def test_a_stored_recipe_makes_its_results_again(run, study):
    # The recipe names no detrend, and that release chose this one for it.
    flags = ["--recipe", study / "recipe.toml", "--detrend", "constant", "--json"]
    done = run("meower-analyze", "batch", study / "study", "-o", study / "results", *flags)
    outcome = json.loads(done.stdout)
    assert [it["need"] for it in outcome["sessions"]] == ["version_changed"]
    assert outcome["removals"] == []
    for table in ["bands", "spectrum"]:
        old, new = (pl.read_parquet(it / "results" / table) for it in (FILES, study))
        if table == "bands":
            # That release also gave peaks that noise could have made.
            is_kept = new["peak_alpha_hz"].is_not_null()
            assert is_kept.any()
            old = old.with_columns(pl.when(is_kept).then("peak_alpha_hz"))
        assert new.select(old.columns).equals(old)
    old, new = (edfio.read_edf(next(it.glob("results/edf/*"))) for it in (FILES, study))
    assert new.labels == old.labels
    assert all(
        np.array_equal(a.data, b.data) for a, b in zip(new.signals, old.signals, strict=True)
    )


def test_a_stored_profile_sets_the_same(rig):
    flags = ["--profile", FILES / "profile.toml", "--duration", "1s", "--board", rig.board()]
    rig.recorder(*flags).summary()
    part = rig.info()
    stored = json.loads((FILES / "profile.json").read_text())
    for before, after in zip(stored.pop("channels"), part["channels"], strict=True):
        assert before.items() <= after.items()
    assert stored.items() <= part.items()


@pytest.fixture
def edited_study(tmp_path):
    shutil.copytree(FILES / "0.1.1", tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_a_stored_packed_capture_gives_every_byte_back(run, edited_study):
    packed = edited_study / "study" / "format-1.mcapz"
    run("meower-convert", "unpack", packed)
    original = ROOT / "datasets" / "format-1.mcap"
    assert packed.with_suffix(".mcap").read_bytes() == original.read_bytes()


def test_every_stored_edit_applies(run, edited_study):
    done = run("meower-convert", "info", edited_study / "study" / "format-1.mcapz", "--json")
    part = json.loads(done.stdout)
    channels = part["channels"]
    assert part["subject"] == "sim07"
    assert (channels[2]["label"], channels[15]["label"]) == ("Cz", "ECG")
    assert channels[14]["type"] == "eog"
    assert [channel["label"] for channel in channels if channel["bad"]] == ["CH3"]
    markers = [(marker["sample"], marker["text"]) for marker in part["markers"]]
    assert markers == [(250, "rest"), (501, "début"), (1500, "BAD cough")]


def test_a_batch_knows_its_stored_results_by_their_hashes(run, edited_study):
    results = edited_study / "results"
    sql = "SELECT subject, COUNT(*) AS n FROM bands JOIN sessions USING (session) GROUP BY subject"
    assert run("meower-query", results, sql, "--csv").stdout.split() == ["subject,n", "sim07,12"]
    [changed] = results.glob("bdf/*")
    changed.write_bytes(b"the user's own")
    flags = ["-o", results, "--recipe", edited_study / "recipe.toml", "--json"]
    outcome = json.loads(run("meower-analyze", "batch", edited_study / "study", *flags).stdout)
    assert [session["need"] for session in outcome["sessions"]] == ["version_changed"]
    assert [file.read_bytes() for file in results.glob("set-aside/*/*")] == [b"the user's own"]
    assert pl.read_parquet(results / "bands").height == 12
