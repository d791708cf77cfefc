"""Files whose header, counter and times disagree, and rows that come twice. All are simulated."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.data_filter import DataFilter
from edf_files import Signal, alpha
from edf_files import write as write_edf
from test_xdf import stream
from test_xdf import write as write_xdf

STEP = 4.5e6 / 24 / (2**23 - 1)
START = 1.7e9


@pytest.fixture
def read(run, tmp_path):
    """read(path, *flags) gives what `info` says, and the table of samples."""

    def read_file(path, *flags):
        output = tmp_path / "read.parquet"
        run("meower-convert", "to-parquet", path, "-fo", output, *flags)
        facts = json.loads(run("meower-convert", "info", path, "--json", *flags).stdout)
        return facts, pl.read_parquet(output)

    return read_file


def gaps(facts):
    return [(gap["sample"], gap["frames"]) for gap in facts["gaps"]]


def markers(facts):
    return [(marker["sample"], marker["text"]) for marker in facts["markers"]]


def microvolts(frames, channels):
    return np.random.default_rng(1).integers(-900, 900, (frames, channels)) * STEP


def arrivals(frames, rate, burst=4):
    """The host's times of samples that come in bursts."""
    sample = np.arange(frames)
    delays = np.random.default_rng(2).uniform(0, 0.002, frames)
    return (
        START
        + (sample // burst + 1) * burst / rate
        + delays[sample // burst]
        + sample % burst * 1e-5
    )


def cyton(frames=3000, rate=250):
    rows = np.zeros((frames, 24))
    rows[:, 0], rows[:, 1:9], rows[:, 12] = np.arange(frames) % 256, microvolts(frames, 8), 192
    rows[:, 22] = arrivals(frames, rate)
    rows[[100, 1400], 23] = 1, 2
    return rows


def save(path, rows, header=""):
    np.savetxt(path, rows, "%.6f", ",", header=header, comments="")
    return path


def check_samples(table, expected, kept=slice(None), label="CH1"):
    np.testing.assert_array_equal(table["sample"], np.arange(len(expected))[kept])
    np.testing.assert_allclose(table[label], expected[kept], atol=1e-4)


def presets():
    for board in BoardIds:
        if board.value >= BoardIds.SYNTHETIC_BOARD.value:
            for preset in BoardShim.get_board_presets(board.value):
                facts = BoardShim.get_board_descr(board.value, preset)
                if facts["timestamp_channel"] >= facts["num_rows"] - 2:
                    yield pytest.param(facts, id=f"{board.name}-{preset}")


@pytest.mark.parametrize("board", list(presets()))
def test_every_board_of_brainflow(run, read, tmp_path, board):
    kinds = {}
    for kind in ["eog", "emg", "ecg", "eeg"]:
        kinds |= dict.fromkeys(board.get(f"{kind}_channels", []), kind)
    signals, rate, path = sorted(kinds), board["sampling_rate"], tmp_path / "a.csv"
    rows = np.zeros((1500, board["num_rows"]))
    step = 2 if board["name"] == "CytonDaisy" else 1
    rows[:, board["package_num_channel"]] = np.arange(1500) * step % 256
    rows[:, signals] = microvolts(1500, len(signals))
    rows[:, board["timestamp_channel"]] = START + np.arange(1500) / rate
    rows[1000, board["marker_channel"]] = 2.5
    kept = np.r_[:700, 720:1500]
    DataFilter.write_file(np.ascontiguousarray(rows[kept].T), str(path), "w")
    if not signals:
        error = run("meower-convert", "info", path, status=1).stderr
        assert "BrainFlow" in error
        return
    facts, table = read(path)
    assert (facts["nominal_rate"], gaps(facts)) == (rate, [(700, 20)])
    assert markers(facts) == [(1000, "2.5")]
    labels = [channel["label"] for channel in facts["channels"]]
    # A Daisy's first row is no signal.
    np.testing.assert_allclose(table[labels][1:], rows[kept][1:, signals], atol=1e-4)
    # Where boards cannot be told apart, a channel is EEG, and has no name of a place.
    for channel, column in zip(facts["channels"], signals, strict=True):
        assert channel["type"] in (kinds[column], "eeg")
    named = [label for label in labels if not label.startswith("CH")]
    assert named in ([], board.get("eeg_names", "").split(","))


@pytest.mark.parametrize("channels", [8, 16])
def test_brainflow_from_before_the_marker_column(read, tmp_path, channels):
    rows = np.zeros((1200, channels + 15))
    rows[:, 0], rows[:, channels + 4] = np.arange(1200) * (channels // 8) % 256, 192
    rows[:, 1 : channels + 1], rows[:, -1] = (
        microvolts(1200, channels),
        arrivals(1200, 2000 / channels),
    )
    facts, table = read(save(tmp_path / "a.csv", rows))
    assert (len(facts["channels"]), facts["nominal_rate"]) == (channels, 2000 / channels)
    check_samples(table[1:], rows[:, 1], slice(1, None))


COPIES = {
    "windows": np.concatenate([np.arange(at, at + 500) for at in range(0, 2501, 250)]),
    "windows of whole wraps": np.r_[:1024, 512:2048, 1792:3000],
    "rows": np.sort(np.r_[:3000, 1000:1700]),
    "every row": np.repeat(np.arange(3000), 2),
    "blocks": np.repeat(np.arange(3000).reshape(-1, 25), 2, axis=0).ravel(),
    "the whole file": np.r_[:3000, :3000],
}


@pytest.mark.parametrize("order", COPIES)
@pytest.mark.parametrize("kind", ["cyton", "pieeg", "table", "untimed", "xdf"])
def test_rows_that_come_twice_count_once(read, tmp_path, kind, order):
    rows, path, flags = cyton(), tmp_path / "a.csv", []
    twice = rows[COPIES[order]]
    if kind == "cyton":
        save(path, twice)
    elif kind == "pieeg":
        save(path, twice[:, np.r_[:9, 22, 23]])
    elif kind == "table":
        save(path, twice[:, [22, 1, 2, 23]], "time,CH1,CH2,marker")
    elif kind == "untimed":
        if order == "windows of whole wraps":
            pytest.skip("without times, these look like a signal that repeats")
        save(path, twice[:, [0, 1, 2, 23]], "counter,CH1,CH2,marker")
        flags = ["--rate", 250]
    else:
        times = 50 + COPIES[order] / 250
        write_xdf(path, stream(1, "a", "EEG", 250, "float32", times, twice[:, 1:3]))
    facts, table = read(path, *flags)
    assert facts["nominal_rate"] == 250
    assert markers(facts) == ([] if kind == "xdf" else [(100, "1"), (1400, "2")])
    check_samples(table, rows[:, 1])


@pytest.mark.parametrize("signal", [np.zeros(15_000), np.sin(np.arange(15_000) % 25)])
def test_a_signal_that_repeats_has_no_copies(read, tmp_path, signal):
    rows = np.c_[np.arange(15_000) % 256, 20 * signal, 10 * signal]
    kept = np.r_[:9000, 9040:15_000]
    _, table = read(save(tmp_path / "a.csv", rows[kept], "counter,CH1,CH2"), "--rate", 250)
    check_samples(table, rows[:, 1], kept)


@pytest.mark.parametrize("columns", [np.r_[:24], np.r_[:9, 22, 23]], ids=["cyton", "pieeg"])
@pytest.mark.parametrize(
    "garbled",
    [np.r_[150:190, 700:1000], np.r_[10:1900:17], np.r_[:30], np.r_[2900:3000]],
    ids=["stretches", "single rows", "start", "end"],
)
def test_a_garbled_counter_makes_no_gap_and_hides_none(read, tmp_path, columns, garbled):
    rows = cyton()
    rows[garbled, 0] = np.random.default_rng(3).integers(0, 256, len(garbled))
    kept = np.r_[:2000, 2030:3000]
    facts, table = read(save(tmp_path / "a.csv", rows[kept][:, columns]))
    assert gaps(facts) == [(2000, 30)]
    check_samples(table, rows[:, 1], kept)


GANGLION_PACKETS = {
    "firmware 2": np.r_[0, np.repeat(np.arange(101, 201), 2)],
    "firmware 2 with accelerometer": np.r_[0, np.repeat(np.arange(1, 101), 2)],
    "firmware 3": np.repeat(np.arange(100, 200), 2),
    "firmware 3 with accelerometer": np.repeat(np.arange(100), 2),
}


@pytest.mark.parametrize("firmware", GANGLION_PACKETS)
@pytest.mark.parametrize("is_of_gui", [False, True])
def test_a_ganglion_shows_lost_packets_and_outages(read, tmp_path, firmware, is_of_gui):
    rows = np.zeros((4000, 15))
    rows[:, 0], rows[:, 1:5] = np.resize(GANGLION_PACKETS[firmware], 4000), microvolts(4000, 4)
    rows[:, 13], rows[3500, 14] = arrivals(4000, 200, 3), 1
    packet = np.cumsum(np.diff(rows[:, 0], prepend=-1) != 0)
    kept = ~np.isin(packet, np.r_[20:600:9, 1000:1330])
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(4)), *["Other"] * 8]
    header = (
        "%OpenBCI Raw EXG Data\n%Sample Rate = 200 Hz\n" + ",".join(names) + ",Timestamp,Marker"
    )
    facts, table = read(save(tmp_path / "a.txt", rows[kept], header * is_of_gui))
    assert (facts["nominal_rate"], markers(facts)) == (200, [(3500, "1")])
    check_samples(table, rows[:, 1], kept)


@pytest.mark.parametrize(("stated", "true"), [(1000, 500), (250, 1000), (250, 500)])
def test_times_overrule_a_stale_header(read, tmp_path, stated, true):
    rows = cyton(rate=true)
    gui = f"%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = {stated} Hz"
    table = f"# sampling rate: {stated}\ntime,C3"
    for path in [save(tmp_path / "a", rows, gui), save(tmp_path / "b", rows[:, [22, 1]], table)]:
        facts, _ = read(path)
        assert (facts["nominal_rate"], gaps(facts)) == (true, [])
        assert f"states {stated} Hz" in str(facts["warnings"])


def test_a_rate_that_cannot_be_settled_is_asked_for(run, read, tmp_path):
    path = save(tmp_path / "a", cyton(9000, 360), "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz")
    error = run("meower-convert", "info", path, status=1).stderr
    assert "250 Hz" in error and "360" in error and "--rate" in error
    assert read(path, "--rate", 360)[0]["frames"] == 9000


def sd_card(path, before, after, aux=None):
    counts = np.random.default_rng(1).integers(0, 2000, (4000, 8))
    rows = (
        f"{row % 256:02X},"
        + ",".join(f"{count:06X}" for count in counts[row])
        + (aux or {}).get(row, "")
        for row in range(4000)
    )
    path.write_text(before + "\n".join(rows) + "\n" + after)
    return path


@pytest.mark.parametrize("rate", [250, 500, 1000])
def test_an_sd_cards_stamps_or_total_time_give_its_rate(read, tmp_path, rate):
    millis = 4_000_000 // rate
    for end in [f"%START AT\n{5000 + millis:08X}\n", f"%Total time mS:\n{millis + 150:08X}\n"]:
        facts, _ = read(sd_card(tmp_path / "a.TXT", f"%STOP AT\n{5000:08X}\n", end))
        assert (facts["nominal_rate"], facts["frames"], gaps(facts)) == (rate, 4000, [])


def test_an_sd_cards_markers_are_not_its_accelerometer(read, tmp_path):
    aux = {400: ",0039,0000,0000", 900: ",0001,0000,0000", 2000: ",0039,0000,1F40"}
    assert markers(read(sd_card(tmp_path / "a.TXT", "", "", aux))[0]) == [(400, "57"), (900, "1")]


@pytest.mark.parametrize("channels", [8, 16])
def test_a_converted_sd_file_has_the_accelerometer_on_some_rows(read, tmp_path, channels):
    values = microvolts(1500, channels)
    lines = (
        f"{row % 256},"
        + ",".join(f"{it:.3f}" for it in values[row])
        + ",0.01,0.8,0.4" * (row % 10 == 8)
        for row in range(1500)
    )
    (tmp_path / "a.txt").write_text("\n".join(lines) + "\n")
    check_samples(read(tmp_path / "a.txt")[1], values[:, 0])


@pytest.mark.parametrize("channels", [3, 8])
@pytest.mark.parametrize(
    ("name", "wrap"), [("Counter", 256), ("Sample Index", 128), ("Sample", 256), ("packet", 10**9)]
)
def test_a_tables_counter_shows_its_loss(read, tmp_path, name, wrap, channels):
    rows = np.c_[(42 + np.arange(4000)) % wrap, microvolts(4000, channels)]
    kept = np.r_[:1500, 1540:4000]
    header = ",".join([name, *(f"Channel{number}" for number in range(channels))])
    facts, table = read(save(tmp_path / "a.csv", rows[kept], header), "--rate", 500)
    assert len(facts["channels"]) == channels and not facts["hides_loss"]
    check_samples(table, rows[:, 1], kept, "Channel0")


def test_times_add_the_wraps_that_a_counter_misses_and_strike_out_its_false_loss(read, tmp_path):
    rows = cyton(6000)
    rows[4000:, 0] = (rows[4000:, 0] + 90) % 256
    kept = np.r_[:1501, 2050:6000]
    _, table = read(save(tmp_path / "a.csv", rows[kept][:, [0, 22, 1]], "counter,time,CH1"))
    check_samples(table, rows[:, 1], kept)


def test_an_edf_files_counter_shows_its_loss(read, tmp_path):
    counter = Signal("COUNTER", np.r_[:300, 320:820] % 128, limits=(-32768, 32767) * 2)
    path = write_edf(tmp_path / "a.edf", [counter, Signal("AF3", alpha())])
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"     ", 1))
    assert gaps(read(path)[0]) == [(300, 20)]


def test_no_loss_is_claimed_where_none_could_be_seen(run, tmp_path):
    rows = cyton()
    blind = save(tmp_path / "a.csv", rows[:, 1:3], "O1,O2")
    counted = save(tmp_path / "b.csv", rows[:, :3], "counter,O1,O2")
    said = [run("meower-analyze", "bands", it, "--rate", 250) for it in (blind, counted)]
    assert ["No frame was lost" in it.stdout + it.stderr for it in said] == [False, True]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["xdf", "first rows"])
@pytest.mark.parametrize(
    ("rate", "packet", "jitter"),
    [(130, 73, 0.25), (130, 73, 0.02), (256, 12, 0.02), (500, 50, 0.04)],
)
def test_packets_that_are_stamped_as_they_arrive(read, tmp_path, kind, rate, packet, jitter, seed):
    sample = np.arange(60 * rate // packet * packet)
    delays = np.random.default_rng(seed).uniform(0, jitter, len(sample))
    times = 500 + sample / rate + delays[sample // packet]
    values = microvolts(len(sample), 1) * 1.01
    for kept in [sample, sample[sample // packet != 40]]:
        path = tmp_path / "a"
        if kind == "xdf":
            write_xdf(path, stream(1, "a", "ECG", rate, "float32", times[kept], values[kept]))
        else:
            stamps = np.where(sample % packet == 0, times.round(3), np.nan)
            pd.DataFrame({"time": stamps, "CH1": values[:, 0]}).iloc[kept].to_csv(path, index=False)
        facts, table = read(path)
        assert facts["nominal_rate"] == rate
        check_samples(table, values[:, 0], kept)


@pytest.mark.parametrize(("rate", "packet"), [(256, 12), (1000, 200), (130, 73)])
def test_packets_that_wait_for_the_radios_next_turn(read, tmp_path, rate, packet):
    sample = np.arange(40 * rate // packet * packet)
    sent = sample // packet * packet / rate * 1.002
    times = 500 + np.ceil(sent / 0.049) * 0.049 + sample % packet / rate
    values = microvolts(len(sample), 1) * 1.01
    facts, _ = read(
        write_xdf(tmp_path / "a", stream(1, "a", "ECG", rate, "float32", times, values))
    )
    assert (facts["nominal_rate"], gaps(facts)) == (rate, [])


def test_a_xiaos_misread_frame_is_no_signal(read, tmp_path):
    counts = np.c_[np.arange(1, 1001) % 256, (microvolts(1000, 8) / STEP).round()].astype(int)
    counts[500, 3] = -0x400000
    frame = pd.DataFrame(counts, columns=["Sample", *(f"Ch{number}" for number in range(1, 9))])
    frame.insert(0, "Timestamp", pd.date_range("2025-06-05", periods=1000, freq="4ms"))
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert read(tmp_path / "a.csv")[0]["not_signal"] == [{"start": 500, "end": 501}]


@pytest.mark.parametrize("wild", [0, 9e5, 500_030.0])
@pytest.mark.parametrize("rows", [np.r_[0], np.r_[4999], np.r_[2000:2200], np.r_[:3]])
def test_wild_times_cost_no_sample_and_make_no_gap(read, tmp_path, wild, rows):
    times, values = 5e5 + np.arange(5000) / 250, microvolts(5000, 2)
    times[rows] = wild + np.arange(len(rows)) / 250
    cue = stream(2, "cues", "Markers", 0, "string", [5e5 + 9], [["go"]])
    xdf = write_xdf(tmp_path / "a.xdf", stream(1, "a", "EEG", 250, "float32", times, values), cue)
    facts, table = read(xdf)
    assert markers(facts) == [(2250, "go")]
    check_samples(table, values[:, 0])
    check_samples(
        read(save(tmp_path / "a.csv", np.c_[times, values], "time,CH1,CH2"))[1], values[:, 0]
    )


def test_the_guis_rows_are_no_ganglions_of_the_same_width(read, tmp_path):
    rows = cyton()
    lines = [
        ", ".join([*(f"{it:.6f}" for it in row[:12]), "12:00:53.329", f"{row[22] * 1e3:.0f}"])
        for row in rows
    ]
    for header in [[], ["%OpenBCI Raw EEG Data", "%Number of channels = 8"]]:
        (tmp_path / "a.txt").write_text("\n".join(header + lines) + "\n")
        check_samples(read(tmp_path / "a.txt")[1], rows[:, 8], label="CH8")
