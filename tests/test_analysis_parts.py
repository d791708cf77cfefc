"""Analysis of recordings that are damaged, or whose settings change midway."""

import json

import edfio
import numpy as np
import polars as pl
from traffic import START_NANOS, Run, data_packets, eeg_counts, write_capture, write_pcap


def test_each_part_is_analysed_at_its_own_rate(run, tmp_path):
    later = START_NANOS + 10 * 10**9
    second = Run(eeg_counts(6000, seed=1), 500, start=later, first_tick=6_250_000)
    packets = data_packets(Run(eeg_counts(2000))) + data_packets(second)
    pcap = write_pcap(tmp_path / "a.pcap", packets)
    outputs = ["-o", tmp_path / "results", "--outputs", "bands,report,bdf"]
    run("meower-analyze", "batch", tmp_path, "--gain", 24, *outputs)

    table = pl.read_parquet(tmp_path / "results" / "bands")
    places = table.filter(channel="CH0").select("part", "start_s").rows()
    assert places == [(1, 0), (1, 4), (2, 0), (2, 4), (2, 8)]
    # The same white noise, spread over twice the bandwidth.
    ratio = table.filter(part=1)["beta"].mean() / table.filter(part=2)["beta"].mean()
    assert 1.8 < ratio < 2.2
    sessions = pl.read_parquet(tmp_path / "results" / "sessions.parquet")
    assert sessions.select("parts", "duration_s", "epochs").rows() == [(2, 20, 5)]
    exports = sorted((tmp_path / "results" / "bdf").iterdir())
    assert [edfio.read_bdf(path).signals[0].sampling_frequency for path in exports] == [250, 500]
    page = next((tmp_path / "results" / "reports").iterdir()).read_text(encoding="utf-8")
    assert "Part 1: 8 s at 250 Hz" in page and "Part 2: 12 s at 500 Hz" in page

    done = run("meower-analyze", "bands", pcap, "--gain", 24, "--epoch", 10, "--json")
    assert [part["part"] for part in json.loads(done.stdout)["parts"]] == [2]
    assert "part 1 is left out" in done.stderr


def test_damage_gives_results_and_exit_status_3(run, tmp_path):
    alpha = np.c_[1000 * np.sin(2 * np.pi * 10 * np.arange(5000) / 250)].astype(np.int32)
    capture = write_capture(tmp_path / "a.mcap", Run(eeg_counts(5000) + alpha))
    content = bytearray(capture.read_bytes())
    content[len(content) // 2] ^= 0xFF
    capture.write_bytes(content)
    assert "damaged: " in run("meower-analyze", "bands", capture, status=3).stderr
    table = pl.read_parquet(tmp_path / "a.bands.parquet").filter(channel="CH0")
    assert (table["missing"] > 0).to_list() == [False, False, True, False, False]
    for _ in range(2):
        done = run("meower-analyze", "batch", tmp_path, "-o", tmp_path / "results", status=3)
        assert done.stderr.splitlines()[-1].startswith("damaged: a.mcap: bytes")
    sessions = pl.read_parquet(tmp_path / "results" / "sessions.parquet")
    assert sessions.select("status", "verdict").rows() == [("damaged", "fair")]
