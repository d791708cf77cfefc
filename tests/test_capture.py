"""Captures in other hands, damaged, and protected from being overwritten."""

import hashlib
import json
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from mcap.reader import make_reader
from traffic import Run, eeg_counts, write_capture

LABELS = [f"CH{index}" for index in range(16)]


@pytest.fixture(scope="module")
def simulate(run, tmp_path_factory):
    def simulate(*flags):
        path = tmp_path_factory.mktemp("simulated") / "s.mcap"
        run("meower-sim", "--write", path, *flags)
        return path

    return simulate


@pytest.fixture(scope="module")
def short(simulate):
    return simulate("--duration", "12", "--eyes", "5s", "--gain", "12", "--labels", "Cz")


@pytest.fixture(scope="module")
def long(simulate):
    """Long enough to be opened by its index."""
    return simulate("--duration", "170", "--rate", "4000", "--loss", "1%")


@pytest.fixture
def table(run, tmp_path):
    def table(capture, *flags, status=0):
        path = tmp_path / "table.parquet"
        run("meower-convert", "to-parquet", capture, "-o", path, "--force", *flags, status=status)
        return pl.read_parquet(path)

    return table


def test_the_mcap_package_opens_a_capture(short):
    with open(short, "rb") as file:
        reader = make_reader(file, validate_crcs=True)
        messages = [(channel.topic, message.data) for _, channel, message in reader.iter_messages()]
        assert reader.get_summary().statistics.message_count == len(messages)
        metadata = next(reader.iter_metadata()).metadata
    assert metadata == {"format_version": "1", "simulated": "true"}
    assert ("/sent", b"sys start_cnt") in messages


def test_the_reader_in_the_docs_agrees_with_ours(short, table):
    page = (Path(__file__).parent.parent / "docs" / "maintainers" / "capture-format.md").read_text(
        "utf-8"
    )
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    microvolts, ticks, markers = names["read_capture"](short)
    ours = table(short)
    recorded = table(short, "--sign", "recorded").select("Cz", *LABELS[1:]).to_numpy()
    assert (microvolts.astype(np.float32) == recorded)[3:].all()
    assert np.median(np.diff(ticks)) == pytest.approx(500, abs=15)
    assert [text for _, text in markers] == ours["marker"].drop_nulls().to_list() != []


@pytest.mark.parametrize("where", ["start", "middle", "long"])
def test_damage_costs_its_chunks_and_repair_still_tells(run, tmp_path, short, long, table, where):
    sound, damaged = (long if where == "long" else short), tmp_path / "damaged.mcap"
    content = bytearray(sound.read_bytes())
    at = 0 if where == "start" else len(content) // 2
    content[at : at + 2000] = bytes(2000)
    damaged.write_bytes(content)

    assert ": ok" in run("meower-convert", "verify", sound).stdout
    assert "bytes" in run("meower-convert", "verify", damaged, status=3).stderr
    whole, rest = table(sound).drop("time"), table(damaged, status=3).drop("time")
    assert 0 <= len(whole) - len(rest) <= 0.45 * (4000 if where == "long" else 250)
    assert rest.equals(whole.filter(pl.col("sample").is_in(rest["sample"].implode())))

    run("meower-convert", "repair", damaged, status=3)
    repaired = tmp_path / "damaged.repaired.mcap"
    assert "made from a damaged file" in run("meower-convert", "verify", repaired).stderr
    assert table(repaired).drop("time").equals(rest)


def test_an_unfinished_capture_is_read_as_it_is(run, tmp_path, short, table):
    cut = tmp_path / "cut.mcap"
    cut.write_bytes(short.read_bytes()[:100_000])
    assert ": unfinished" in run("meower-convert", "verify", cut).stdout
    rest = table(cut).drop("time")
    assert len(rest) > 1000 and rest.equals(table(short).drop("time").head(len(rest)))


def test_the_index_tells_what_a_scan_does(run, tmp_path, long, table):
    scanned = json.loads(run("meower-convert", "info", long, "--json").stdout)
    indexed = table(long, "--start", "100", "--end", "110")
    lost = {gap["sample"] + at for gap in scanned["gaps"] for at in range(gap["frames"])}
    assert indexed["sample"].to_list() == sorted(set(range(400_000, 440_000)) - lost)
    assert len(indexed) < 40_000
    metadata = json.loads(pl.read_parquet_metadata(tmp_path / "table.parquet")["meower"])
    assert metadata["source_hash"] == "sha256:" + hashlib.sha256(long.read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("start", "end", "delay"), [(60, 240, 0.08), (90, 210, 0.3), (0, 20, 0.3), (240, 300, 0.3)]
)
def test_late_datagrams_move_no_marker_and_no_time(run, tmp_path, table, start, end, delay):
    """Unlike the simulator's, these are overtaken when the queue ends, and have no wall clock."""

    class LateRun(Run):
        def datagrams(self):
            for arrival, payload in super().datagrams():
                is_late = start <= (arrival - self.start) / 1e9 < end
                yield arrival + is_late * round(delay * 1e9), payload

    samples = list(range(100, 75_000, 1000))
    board = LateRun(eeg_counts(75_000), markers=[(sample, "tone") for sample in samples])
    capture = write_capture(tmp_path / "late.mcap", board)
    assert json.loads(run("meower-convert", "info", capture, "--json").stdout)["warnings"] == []
    frames = table(capture)
    assert frames.filter(pl.col("marker") == "tone")["sample"].to_list() == samples
    times = frames["time"].dt.epoch("ns").to_numpy()
    assert abs(times[samples] - [board.nanos(sample) for sample in samples]).max() < 1e6


def test_the_index_knows_of_queues_and_of_uncertain_markers(run, simulate, tmp_path):
    flags = ["--duration", 170, "--rate", 4000, "--clock-error", 0, "--queueing", "20+5m=80ms"]
    capture = simulate(*flags, "--marker", "40=near", "--marker", "160=far")
    output = tmp_path / "table.parquet"
    told = run("meower-convert", "to-parquet", capture, "-o", output, "--channels", "CH0").stderr
    assert 'uncertain: "far" at 160.0 s' in told and "near" not in told
    marked = pl.read_parquet(output).drop_nulls("marker")["sample"].to_list()
    assert marked == pytest.approx([160_000, 640_000], abs=4)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89MCAP0\r\n", "no samples"),
        (b"\x89MCAP0\r\n\x06" + b"\xff" * 80, "no samples"),
        (b"\xd4\xc3\xb2\xa1\x02", "header"),
        (b"%PDF-1.7\n" + bytes(range(256)), "recording"),
    ],
)
def test_bad_input_gets_an_error_and_no_output(run, tmp_path, content, cause):
    path = tmp_path / "bad input"
    path.write_bytes(content)
    error = run("meower-convert", "to-bdf", path, status=1).stderr
    assert "bad input" in error and cause in error
    assert list(tmp_path.iterdir()) == [path]


def test_only_force_overwrites_and_never_an_input_or_a_capture(run, tmp_path, short):
    other, output = tmp_path / "other.edf", tmp_path / "s.csv"
    other.write_bytes(short.read_bytes())
    output.write_text("mine")
    assert "--force" in run("meower-convert", "to-csv", short, "-o", output, status=1).stderr
    assert output.read_text() == "mine"
    run("meower-convert", "to-csv", short, "-o", output, "--force")
    assert "input" in run("meower-convert", "to-csv", output, "-o", output, "-f", status=1).stderr
    assert "capture" in run("meower-convert", "to-edf", short, "-o", other, "-f", status=1).stderr
    assert other.read_bytes() == short.read_bytes()


def test_one_bad_input_does_not_stop_the_others(run, tmp_path, short):
    run("meower-convert", "to-bdf", tmp_path / "none", short, "-o", tmp_path / "out", status=1)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["s.bdf"]


def test_an_interrupted_conversion_leaves_nothing(binaries, tmp_path, long):
    command = [binaries / "meower-convert", "to-csv", long, "-o", tmp_path / "s.csv", "-j", "1"]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not any(
            file.stat().st_size for file in tmp_path.iterdir()
        ):
            time.sleep(0.001)
        process.send_signal(signal.SIGTERM)
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])
