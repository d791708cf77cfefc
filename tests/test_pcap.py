"""pcap and pcapng files of the board's traffic."""

import json
import re

import numpy as np
import polars as pl
import pytest
from traffic import (
    BOARD,
    HOST,
    LINK_HEADERS,
    START_NANOS,
    STEP,
    Run,
    data_packets,
    eeg_counts,
    exchange,
    write_pcap,
)

SECOND = 10**9


@pytest.fixture
def info(run):
    def info(path, *flags, status=0):
        done = run("meower-convert", "info", path, "--json", *flags, status=status)
        return json.loads(done.stdout) if done.stdout else None, done.stderr

    return info


def set_up(time, gain=24, rate=250):
    return [
        *exchange(time - 900_000_000, "sys stop_cnt"),
        *exchange(
            time - 700_000_000, f"usr gain ALL {gain}", f"OK: all channels set to gain {gain}"
        ),
        *exchange(
            time - 600_000_000,
            f"usr set_sampling_freq {rate}",
            f"OK: sampling_freq set to {rate} Hz",
        ),
        *exchange(time - 500_000_000, "SYS DIGITALGAIN 1\r\n", "OK: digitalgain set to 1"),
        *exchange(time - 400_000_000, "sys filters_off", "OK: filters_off"),
        *exchange(time - 50_000_000, "sys start_cnt"),
    ]


@pytest.mark.parametrize("link", LINK_HEADERS)
@pytest.mark.parametrize("style", [{}, {"order": ">"}, {"ng": True}, {"ng": True, "order": ">"}])
def test_every_container_gives_the_counts_and_the_settings(run, tmp_path, link, style):
    board = Run(eeg_counts(1000), lost=(9, 10), first_tick=2**32 - 23_000)
    noise = [
        (START_NANOS + 5, "192.0.2.9", HOST, 53, bytes(56)),
        (START_NANOS, BOARD, HOST, 5001, b"?"),
    ]
    packets = set_up(START_NANOS) + data_packets(board) + noise
    pcap = write_pcap(tmp_path / "traffic.bin", packets, link, **style)
    done = run("meower-convert", "to-parquet", pcap)
    table = pl.read_parquet(tmp_path / "traffic.parquet")
    assert table["sample"].to_list() == list(board.received)
    assert ((table["CH9"].cast(float) / STEP).round() == board.counts[board.received, 9])[3:].all()
    assert "impossible length, left out: 1" in done.stderr and "assumed" not in done.stderr


def test_what_the_traffic_does_not_tell_is_assumed_aloud_or_taken_from_flags(run, info, tmp_path):
    pcap = write_pcap(tmp_path / "a.pcap", data_packets(Run(eeg_counts(2000), 1000)))
    facts, warnings = info(pcap)
    assert (facts["nominal_rate"], facts["channels"][0]["gain"]) == (1000, 1)
    assert "assumed 1" in warnings and "--gain" in warnings
    run("meower-convert", "import", pcap, "--gain", "12", "--digital-gain", "2", "--labels", "Cz")
    facts, warnings = info(tmp_path / "a.mcap")
    assert (facts["channels"][0]["label"], facts["channels"][0]["microvolts_per_count"]) == (
        "Cz",
        STEP,
    )
    assert (facts["frames"], warnings) == (2000, "")


@pytest.mark.parametrize("packing", [1, 2, 28])
def test_any_packing_is_numbered_though_every_datagram_is_late_or_doubled(run, tmp_path, packing):
    board = Run(eeg_counts(2800), 1000, lost=(20, 21, 50), true_rate=1019, packing=packing)
    delays = np.random.default_rng(0).exponential(3e6, 6000).astype(int).tolist()
    twice = zip(data_packets(board) * 2, delays, strict=False)
    pcap = write_pcap(tmp_path / "a.pcap", [(at + late, *rest) for (at, *rest), late in twice])
    done = run("meower-convert", "to-parquet", pcap, "--units", "counts")
    table = pl.read_parquet(tmp_path / "a.parquet")
    assert table["sample"].to_list() == list(board.received)
    assert table["CH0"].to_list() == list(board.counts[board.received, 0])
    assert f"repeat another's time, left out: {len(table)} of" in done.stderr


@pytest.mark.parametrize("step", [-2, 2, -34_360, -5 * 10**8, 5 * 10**8])
def test_setting_the_hosts_clock_moves_no_sample_and_no_time(run, tmp_path, step):
    board = Run(eeg_counts(10_000), lost=(1000,))
    packets = data_packets(board)
    before = write_pcap(tmp_path / "before.pcap", packets[:1000]).read_bytes()
    stepped = [(at + step * SECOND, *rest) for at, *rest in packets[1000:]]
    pcap = write_pcap(tmp_path / "a.pcap", stepped)
    pcap.write_bytes(before + pcap.read_bytes()[24:])
    assert "its clock was set" in run("meower-convert", "to-parquet", pcap).stderr
    table = pl.read_parquet(tmp_path / "a.parquet")
    assert table["sample"].to_list() == list(board.received)
    micros = table["time"].dt.epoch("us").to_numpy()
    assert np.abs(micros - START_NANOS // 1000 - board.received * 4000).max() < 1000


def test_left_over_frames_stay_out_of_the_timeline(run, tmp_path):
    board = Run(eeg_counts(1000))
    packets = data_packets(board)
    old = next(Run(eeg_counts(5) + 99, 4000, first_tick=1_000_000).datagrams())[1][: 4 * 52]
    packets[0] = (*packets[0][:4], old + packets[0][4])
    run(
        "meower-convert",
        "to-parquet",
        write_pcap(tmp_path / "a.pcap", packets),
        "--units",
        "counts",
    )
    assert pl.read_parquet(tmp_path / "a.parquet")["CH0"].to_list() == list(board.counts[:, 0])


@pytest.mark.parametrize(
    ("gain", "rate", "control"), [(8, 250, True), (24, 500, True), (24, 500, False)]
)
def test_a_change_of_gain_or_rate_splits_the_recording(run, info, tmp_path, gain, rate, control):
    later = START_NANOS + 5 * SECOND
    second = Run(eeg_counts(1500, seed=1), rate, start=later, first_tick=5_625_000)
    packets = data_packets(Run(eeg_counts(1000))) + data_packets(second)
    packets += set_up(START_NANOS) + set_up(later, gain, rate) if control else []
    pcap = write_pcap(tmp_path / "a.pcap", packets)
    facts, warnings = info(pcap, "--gain", "24")
    parts = [(it["frames"], it["nominal_rate"], it["channels"][0]["gain"]) for it in facts["parts"]]
    assert parts == [(1000, 250, 24), (1500, rate, gain)] and "2 parts" in warnings
    run("meower-convert", "to-parquet", pcap, "--units", "counts")
    assert pl.read_parquet(tmp_path / "a-part2.parquet")["CH0"].to_list() == list(
        second.counts[:, 0]
    )


def test_filters_switched_on_in_mid_stream_are_not_applied_again(run, info, tmp_path):
    packets = set_up(START_NANOS) + data_packets(Run(eeg_counts(2000)))
    packets += exchange(START_NANOS + 2 * SECOND, "sys filter_dc_on", "OK: filter_dc_on")
    packets += exchange(START_NANOS + 4 * SECOND, "sys filters_on", "OK: filters_on")
    pcap = write_pcap(tmp_path / "a.pcap", packets)
    parts = info(pcap)[0]["parts"]
    assert [part["board_filters"]["dc"] for part in parts] == [False, True]
    assert sum(part["frames"] for part in parts) == 2000
    run("meower-convert", "to-bdf", pcap, "--filters", "dc", "--dc-cutoff", "1", status=1)
    assert list(tmp_path.iterdir()) == [pcap]
    done = run("meower-convert", "to-parquet", pcap, "--filters", "dc")
    assert done.stderr.count("taken as it is") == 1
    run("meower-convert", "to-parquet", pcap, "--part", "2", "-o", tmp_path / "plain.parquet")
    plain = pl.read_parquet(tmp_path / "plain.parquet")
    assert pl.read_parquet(tmp_path / "a-part2.parquet").equals(plain)


def test_a_refused_or_unanswered_command_is_not_believed(info, tmp_path):
    packets = set_up(START_NANOS) + data_packets(Run(eeg_counts(500)))
    packets += exchange(START_NANOS - 300_000_000, "usr gain 3 5", "ERR: invalid gain")
    packets += exchange(START_NANOS - 200_000_000, "usr gain 4 2")
    facts, warnings = info(write_pcap(tmp_path / "a.pcap", packets))
    assert facts["channels"][3]["gain"] == 24
    assert "`usr gain 4 2` got no reply" in warnings and "the gain of CH4 is not" in warnings


def test_a_reboot_returns_the_settings_to_their_defaults(info, tmp_path):
    later = START_NANOS + 12 * SECOND
    packets = set_up(START_NANOS) + data_packets(Run(eeg_counts(500)))
    packets += exchange(later - 50_000_000, "sys start_cnt")
    packets += data_packets(Run(eeg_counts(500), start=later, first_tick=600_000))
    parts = info(write_pcap(tmp_path / "a.pcap", packets))[0]["parts"]
    assert [part["channels"][0]["gain"] for part in parts] == [24, 1]


def test_timestamps_that_are_no_clock_keep_their_data(info, tmp_path):
    board = Run(eeg_counts(1000))
    packets = [(*packet[:4], bytearray(packet[4])) for packet in data_packets(board)]
    for index, packet in enumerate(packets):
        for frame in range(5):
            packet[4][frame * 52 + 48 : frame * 52 + 52] = bytes(
                [20 + (index + frame) % 3, 0, 0, 0]
            )
    facts, warnings = info(write_pcap(tmp_path / "a.pcap", packets))
    assert (facts["frames"], facts["nominal_rate"], facts["gaps"]) == (1000, 250, [])
    assert "gaps cannot be found" in warnings


def test_two_boards_never_mix(info, tmp_path):
    packets = data_packets(Run(eeg_counts(500))) + data_packets(Run(eeg_counts(750)), "192.0.2.8")
    pcap = write_pcap(tmp_path / "a.pcap", packets)
    error = info(pcap, status=1)[1]
    assert BOARD in error and "192.0.2.8" in error and "--board" in error
    assert info(pcap, "--board", "192.0.2.8")[0]["frames"] == 750


@pytest.mark.parametrize("ng", [False, True])
def test_cut_damaged_and_snapped_files(info, tmp_path, ng):
    packets = data_packets(Run(eeg_counts(30_000)))
    pcap = write_pcap(tmp_path / "a.pcap", packets, ng=ng)
    whole = pcap.read_bytes()
    assert info(pcap)[0]["frames"] == 30_000
    pcap.write_bytes(whole[:-100])
    facts, warnings = info(pcap)
    assert facts["frames"] == 29_995 and "ends in the middle" in warnings
    pcap.write_bytes(whole[:50_000] + b"\x7f" * 1000 + whole[51_000:])
    facts, warnings = info(pcap, status=3)
    assert 700 < facts["frames"] < 800 and re.search(r"byte (49|50)\d{3}:", warnings)
    assert "whole packets" in info(write_pcap(pcap, packets, ng=ng, snap=96), status=1)[1]


def test_register_writes_count_only_when_the_chips_were_stopped(info, tmp_path):
    def write(time, register, value, reply):
        command = exchange(time, f"spi B 3 {0x40 + register} 0 {value}")
        return [*command, (time + 30_000_000, BOARD, HOST, 5000, reply)]

    packets = [
        *set_up(START_NANOS - 3 * SECOND),
        *write(START_NANOS - 2 * SECOND, 0x05, 0x08, b"\xc0\0\0"),
        *exchange(START_NANOS - SECOND, "sys stop_cnt"),
        *write(START_NANOS - SECOND // 2, 0x15, 0x20, bytes(3)),
        *exchange(START_NANOS - 50_000_000, "sys start_cnt"),
        *data_packets(Run(eeg_counts(1000))),
    ]
    facts, warnings = info(write_pcap(tmp_path / "a.pcap", packets))
    assert facts["channels"][0]["gain"] == 24 and "the chips were running" in warnings
    assert facts["changed_registers"][0].startswith("SRB1 replaces")
