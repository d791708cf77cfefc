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


def samples_of(run, path, status):
    table = path.with_name("samples.parquet")
    run("meower-convert", "to-parquet", path, "-o", table, "--force", status=status)
    return pl.read_parquet(table).drop("time", "marker")


def flipped(path, at):
    data = bytearray(path.read_bytes())
    data[at] ^= 1
    damaged = path.with_stem("damaged")
    damaged.write_bytes(data)
    return damaged


def regions(data):
    """A place in the opening, in each block and its header, in the table and in the closing."""
    places, at = [3, 9], 16
    while data[at : at + 4] == b"\xb1ock":
        length = int.from_bytes(data[at + 16 : at + 20], "little")
        places += [at + 5, at + 32 + length // 2]
        at += 32 + length
    return [*places, at + 1, len(data) - 30, len(data) - 2]


@pytest.mark.parametrize("is_finished", [True, False])
@pytest.mark.parametrize(("device", "seconds"), [("meower", 40), ("cyton", 60)])
def test_a_flip_in_any_region_costs_a_block_at_most(run, tmp_path, device, seconds, is_finished):
    path = tmp_path / "a.mcap"
    flags = ["--device", device, "--gain", "12", "--labels", "Fp1,O1", "--duration", seconds]
    run("meower-sim", "--write", path, *flags)
    if not is_finished:
        path.write_bytes(path.read_bytes()[:-20_000])
    whole = samples_of(run, path, status=0)
    run("meower-convert", "pack", path, "--remove")
    packed = path.with_suffix(".mcapz")
    most_lost = (256 << 10) / {"meower": 52, "cyton": 33}[device]
    for at in regions(packed.read_bytes()):
        left = samples_of(run, flipped(packed, at), status=3)
        assert whole.height - left.height < most_lost, at
        assert left.select("sample", "O1").equals(
            whole.join(left, on="sample", how="semi").select("sample", "O1")
        ), at


@pytest.mark.parametrize("rate", [250, 4000])
def test_samples_keep_their_numbers_when_the_start_is_lost(run, tmp_path, rate):
    """Zeros are what the first block of a packed file of version 1 gives when it is damaged."""
    path = tmp_path / "a.mcap"
    flags = ["--gain", "12", "--labels", "Fp1,O1", "--wifi-delays", "--rate", rate]
    run("meower-sim", "--write", path, "--duration", 40 if rate == 250 else 12, *flags)
    whole = samples_of(run, path, status=0)
    path.write_bytes(bytes(270_000) + path.read_bytes()[270_000:])
    left = samples_of(run, path, status=3)
    assert 4000 < left["sample"][0] < 6000 and left.equals(whole.tail(left.height))
    shown = run("meower-convert", "info", path, status=3)
    assert "damage took its first" in shown.stderr and "lost      none" not in shown.stdout
    run("meower-convert", "repair", path, "-o", repaired := tmp_path / "b.mcap", status=3)
    run("meower-convert", "repair", repaired, "-o", again := tmp_path / "c.mcap")
    assert samples_of(run, repaired, status=0).equals(left)
    assert samples_of(run, again, status=0).equals(left)


def test_a_lost_start_that_nothing_tells_is_said_to_be_assumed(run, capture):
    capture.write_bytes(bytes(270_000) + capture.read_bytes()[270_000:900_000])
    assert "assumed to be sample 0" in run("meower-convert", "info", capture, status=3).stderr


def test_newer_edits_go_along_and_others_stop_the_packing(run, capture, tmp_path):
    packed = tmp_path / "a.mcapz"
    run("meower-convert", "edit", capture, "--marker", "4=old")
    run("meower-convert", "pack", capture, "-o", packed)
    run("meower-convert", "edit", capture, "--bad", "CH3", "--marker", "5=new")
    run("meower-convert", "pack", capture, "-o", packed)
    assert "new" in run("meower-convert", "info", packed).stdout

    run("meower-convert", "edit", packed, "--marker", "6=archived")
    run("meower-convert", "edit", capture, "--marker", "7=newest")
    refused = run("meower-convert", "pack", capture, "-o", packed, "--remove", status=1)
    assert "a.mcap.edits.toml: it has edits that" in refused.stderr
    assert capture.exists() and "archived" in run("meower-convert", "info", packed).stdout
