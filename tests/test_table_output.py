"""Parquet and CSV output, as pyarrow, polars and DuckDB read it."""

import csv
import hashlib
import json

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from traffic import STEP, Run, eeg_counts, microvolts, write_capture

LABELS = [f"CH{index}" for index in range(16)]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """Long enough for several row groups, with narrow, wide, flat and railed channels."""
    counts = eeg_counts(280_000)
    counts[:, 1] = np.random.default_rng(1).integers(-(2**23), 2**23, len(counts))
    counts[:, 2] = 2**23 - 1
    counts[3:, 3] += np.arange(len(counts) - 3) // 9
    markers = [(30, "first"), (5000, "one"), (5000, "two"), (279_999, "last")]
    board = Run(counts, 4000, lost=(7, 300, 301, 4400), markers=markers)
    return board, write_capture(tmp_path_factory.mktemp("night") / "night.mcap", board)


@pytest.mark.parametrize("units", ["microvolts", "counts"])
@pytest.mark.parametrize("reader", ["pyarrow", "polars", "duckdb"])
def test_parquet_has_one_row_for_each_frame_received(run, tmp_path, night, units, reader):
    board, capture = night
    path = tmp_path / "night.parquet"
    run("meower-convert", "to-parquet", capture, "-o", path, "--units", units)
    table = {
        "pyarrow": lambda: pl.from_arrow(pq.read_table(path)),
        "polars": lambda: pl.read_parquet(path),
        "duckdb": lambda: duckdb.read_parquet(str(path)).pl(),
    }[reader]()

    assert table.columns == ["sample", "time", *LABELS, "marker", "battery_v", "not_signal"]
    assert (table["sample"].to_numpy() == board.received).all()
    expected = board.counts if units == "counts" else microvolts(board.counts).astype(np.float32)
    expected = expected[board.received]
    values = table.select(LABELS).to_numpy()
    assert values.dtype == expected.dtype and (values == expected).all()
    micros = table["time"].dt.epoch("us").to_numpy()
    assert np.abs(micros - board.start // 1000 - board.received * 250).max() <= 8
    marked = table.select("sample", "marker").drop_nulls().rows()
    assert marked == [(30, "first"), (5000, "one | two"), (279_999, "last")]
    assert (table["battery_v"] == 3.75).all()


def test_parquet_metadata_tells_where_the_table_came_from(run, tmp_path, night):
    _, capture = night
    run("meower-convert", "to-parquet", capture, "-o", tmp_path / "a.parquet", "--end", "3")
    schema = pq.read_schema(tmp_path / "a.parquet")
    metadata = json.loads(schema.metadata[b"meower"])
    assert schema.field("time").type == pa.timestamp("us", "UTC")
    assert metadata["source_hash"] == "sha256:" + hashlib.sha256(capture.read_bytes()).hexdigest()
    assert metadata["version"] in run("meower-convert", "--version").stdout
    assert metadata["channels"][0]["microvolts_per_count"] == STEP
    assert (metadata["nominal_rate"], metadata["channels"][0]["gain"]) == (4000, 24)
    assert [(gap["sample"], gap["frames"]) for gap in metadata["gaps"]] == [(196, 28), (8400, 56)]
    assert [marker["text"] for marker in metadata["markers"]] == ["first", "one", "two"]


@pytest.mark.parametrize("kind", ["edf", "bdf", "parquet", "csv"])
def test_output_does_not_depend_on_the_number_of_threads(run, tmp_path, night, kind):
    flags = ["--filters", "firmware", "--mains", "50", "--end", "10" if kind == "csv" else "70"]
    for jobs in (1, 5):
        run(
            "meower-convert", f"to-{kind}", night[1], "-o", tmp_path / str(jobs), "-j", jobs, *flags
        )
    assert (tmp_path / "1").read_bytes() == (tmp_path / "5").read_bytes()


def test_csv_keeps_text_as_text_and_a_marker_in_a_gap(run, tmp_path):
    markers = [(10, "=cmd()"), (20, 'say "hi", then\ngo'), (52, "in the gap")]
    board = Run(eeg_counts(500), lost=(10,), markers=markers)
    capture = write_capture(tmp_path / "s.mcap", board, labels=["@A", "time"], simulated=True)
    assert "marker_sample" in run("meower-convert", "to-csv", capture).stderr
    with open(tmp_path / "s.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))

    assert list(rows[0])[:5] == ["sample", "time", "'@A", "time_2", "CH2"]
    assert [int(row["sample"]) for row in rows] == list(board.received)
    expected = microvolts(board.counts)[board.received, 2].astype(np.float32)
    assert (np.array([row["CH2"] for row in rows], np.float32) == expected).all()
    assert rows[0]["time"].startswith("2026-03-14T09:26:53.2") and rows[0]["simulated"] == "true"
    marked = [(row["sample"], row["marker"], row["marker_sample"]) for row in rows if row["marker"]]
    assert marked == [
        ("10", "'=cmd()", "10"),
        ("20", markers[1][1], "20"),
        ("55", "in the gap", "52"),
    ]


def test_exact_ends_three_frames_before_the_first_loss(run, tmp_path):
    capture = write_capture(tmp_path / "s.mcap", Run(eeg_counts(1000), lost=(100,)))
    run("meower-convert", "to-parquet", capture, "--filters", "firmware", "--mains", "50")
    table = pl.read_parquet(tmp_path / "s.parquet")
    assert table.filter("exact")["sample"].to_list() == list(range(497))


def test_results_have_the_same_values_in_both_formats_and_no_formula(run, tmp_path):
    board = Run(eeg_counts(3000), markers=[(0, '=say "hi", then')])
    capture = write_capture(tmp_path / "s.mcap", board, labels=["@A"])
    for name in ["b.csv", "b.parquet"]:
        run("meower-analyze", "bands", capture, "--zone", "Europe/Berlin", "-o", tmp_path / name)
    schema = pq.read_schema(tmp_path / "b.parquet")
    assert schema.field("time").type == pa.timestamp("us", "UTC")
    assert list(schema.metadata) == [b"meower_analysis"]
    stored = pl.read_parquet(tmp_path / "b.parquet")
    text = pl.read_csv(tmp_path / "b.csv", schema=stored.schema)
    assert (text["channel"][0], text["condition"][0]) == ("'@A", '\'=say "hi", then')
    assert text.drop("channel", "condition").equals(stored.drop("channel", "condition"))
