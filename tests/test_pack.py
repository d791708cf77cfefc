"""Packed captures: every byte comes back, and every command reads them."""

import json
import shutil

import polars as pl
import pytest
from conftest import ROOT
from rig import wait_for
from unpack import unpack

FAULTS = ["--loss", "2%", "--wifi-delays", "--marker", "3=tone"]


@pytest.fixture
def capture(run, tmp_path):
    path = tmp_path / "study" / "a.mcap"
    path.parent.mkdir()
    run("meower-sim", "--write", path, "--duration", "90", *FAULTS)
    return path


def test_the_frozen_example_is_read_by_us_and_by_the_specification(run, tmp_path):
    packed, original = (ROOT / "datasets" / f"format-1.{it}" for it in ["mcapz", "mcap"])
    run("meower-convert", "unpack", packed, "-o", tmp_path)
    assert (
        (tmp_path / original.name).read_bytes()
        == original.read_bytes()
        == unpack(packed.read_bytes())
    )


@pytest.mark.parametrize("device", ["meower", "cyton", "cyton-daisy", "xiao", "lucid-candy"])
def test_every_board_shrinks_and_follows_the_specification(run, tmp_path, device):
    path = tmp_path / "a.mcap"
    run("meower-sim", "--write", path, "--duration", "20", "--device", device)
    run("meower-convert", "pack", path)
    packed = path.with_suffix(".mcapz").read_bytes()
    assert unpack(packed) == path.read_bytes()
    assert len(packed) < 0.4 * path.stat().st_size


@pytest.mark.parametrize(
    "harm",
    [lambda it: it, lambda it: it[:700_001], lambda it: it[9:300_000] + bytes(999) + it[300_500:]],
)
def test_any_capture_comes_back_and_reads_the_same(run, capture, tmp_path, harm):
    capture.write_bytes(original := harm(capture.read_bytes()))
    status = run(
        "meower-convert", "to-parquet", capture, "-o", tmp_path / "a.parquet", status=None
    ).returncode
    run("meower-convert", "pack", capture, "--remove")
    assert [it.name for it in capture.parent.iterdir()] == ["a.mcapz"]
    packed = capture.with_suffix(".mcapz")
    run("meower-convert", "to-parquet", packed, "-o", tmp_path / "b.parquet", status=status)
    tables = [tmp_path / f"{it}.parquet" for it in "ab"]
    assert pl.read_parquet(tables[0]).equals(pl.read_parquet(tables[1]))
    first, second = (json.loads(pl.read_parquet_metadata(it)["meower"]) for it in tables)
    assert first | {"source": "a.mcapz"} == second
    run("meower-convert", "unpack", packed)
    assert capture.read_bytes() == original


def test_damage_costs_one_block_and_is_reported(run, capture):
    whole = json.loads(run("meower-convert", "info", capture, "--json").stdout)
    run("meower-convert", "pack", capture, "--remove")
    packed = capture.with_suffix(".mcapz")
    data = bytearray(packed.read_bytes())
    data[len(data) // 2] ^= 1
    packed.write_bytes(data)
    left = json.loads(run("meower-convert", "info", packed, "--json", status=3).stdout)
    assert left["duration_s"] == whole["duration_s"] and left["markers"] == whole["markers"]
    assert 3000 < whole["frames"] - left["frames"] < 4500
    assert "packed block is damaged" in run("meower-convert", "unpack", packed, status=3).stderr
    packed.write_bytes(data[:40])
    assert "not one block" in run("meower-convert", "info", packed, status=1).stderr


def test_edits_and_batch_results_stay_valid(run, capture, tmp_path):
    run("meower-convert", "edit", capture, "--labels", "Fp1")

    def needs():
        done = run("meower-analyze", "batch", capture.parent, "-o", tmp_path / "results", "--json")
        return [(it["session"], it["need"]) for it in json.loads(done.stdout)["sessions"]]

    assert needs() == [("a.mcap", "new")]
    run("meower-convert", "pack", capture.parent)
    assert needs() == [("a.mcap", "nothing")]
    run("meower-convert", "pack", capture, "-o", tmp_path / "other.bin")
    assert "there already" in run("meower-convert", "pack", capture.parent, "--remove").stdout
    assert not capture.exists() and needs() == [("a.mcap", "nothing")]
    for path in [capture.with_suffix(".mcapz"), tmp_path / "other.bin"]:
        assert "Fp1" in run("meower-convert", "info", path).stdout


def test_a_tree_keeps_its_shape_and_nothing_is_replaced(run, capture, tmp_path):
    (capture.parent / "day 2").mkdir()
    shutil.copy(ROOT / "datasets" / "format-1.mcap", other := capture.parent / "day 2" / "a.mcap")
    (capture.parent / "notes.txt").write_text("mine")
    run("meower-convert", "pack", capture.parent, "-o", out := tmp_path / "out")
    assert sorted(str(it.relative_to(out)) for it in out.rglob("*.*")) == [
        "a.mcapz",
        "day 2/a.mcapz",
    ]
    run("meower-convert", "pack", other, "-o", out / "a.mcapz", "--force", "--remove", status=1)
    run("meower-convert", "unpack", out / "a.mcapz", "-o", other, "--force", status=1)
    run("meower-convert", "pack", capture.parent / "notes.txt", "--remove", status=1)
    assert other.read_bytes() == (ROOT / "datasets" / "format-1.mcap").read_bytes()
    assert (capture.parent / "notes.txt").exists()


def test_a_capture_that_is_being_recorded_is_left_alone(run, rig):
    recorder = rig.recorder("--board", rig.board())
    wait_for(lambda: rig.capture.exists() and rig.capture.stat().st_size > 9000, recorder.log)
    assert (
        "still being recorded"
        in run("meower-convert", "pack", rig.capture, "--remove", status=1).stderr
    )
    assert rig.capture.exists() and not rig.capture.with_suffix(".mcapz").exists()
