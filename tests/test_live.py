"""Live samples from `record` and `follow`, held against the finished capture and SciPy."""

import json
import os
import signal
import socket
import subprocess
import sys
import textwrap
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
from conftest import ROOT
from growing import append, bytes_read, growing, pieces
from rig import PATIENCE, free_port, messages, wait_for
from scipy import signal as scipy_signal
from viewing import ask, serve

import meower_eeg
from meower_eeg import EndedError, OptionError, OverrunError, RecordingError, SilenceError

pytestmark = pytest.mark.filterwarnings("ignore::meower_eeg.RecordingWarning")
# However busy the machine is, no test must take that for a silent board.
PATIENT = {"timeout": PATIENCE}


def joined(chunks):
    return np.concatenate(chunks, axis=1)


def real_samples(chunk):
    """For each sample, whether the board gave it."""
    is_real = np.ones(len(chunk.samples), bool)
    for filled in chunk.filled:
        is_real[filled.start - chunk.samples.start : filled.stop - chunk.samples.start] = False
    return is_real


def assert_is_in(recording, chunk):
    stored = recording.read(chunk.samples.start, chunk.samples.stop)
    is_real = real_samples(chunk)
    assert chunk.labels == recording.labels and np.isfinite(chunk.data).all()
    np.testing.assert_array_equal(chunk.data[:, is_real], stored[:, is_real])


def assert_has_every_sample_once(recording, chunks):
    assert [sample for chunk in chunks for sample in chunk.samples] == list(recording.samples)
    for chunk in chunks:
        assert_is_in(recording, chunk)


def causal(values, *filters):
    """SciPy's filters, each started settled on the first sample."""
    sections = np.vstack(filters)
    state = scipy_signal.sosfilt_zi(sections)[:, None, :] * values[None, :, :1]
    return scipy_signal.sosfilt(sections, values, zi=state)[0]


def butter(order, edges, kind, rate=250):
    return scipy_signal.butter(order, edges, kind, fs=rate, output="sos")


def alpha(recording, label, start, end):
    values = recording.read(round(start * recording.rate), round(end * recording.rate), label)[0]
    hz, density = scipy_signal.welch(values, recording.rate, nperseg=int(recording.rate))
    return density[(hz >= 8) & (hz < 13)].sum()


@pytest.fixture
def simulate(run, tmp_path):
    def write(*flags, name="whole.mcap"):
        run("meower-sim", "--write", tmp_path / name, *flags)
        return tmp_path / name

    return write


def replayed(capture, *option_sets):
    """For each set of options, the chunks of a follower that sees the whole capture grow."""
    parts = pieces(capture)
    path = capture.with_name("growing.mcap")
    with growing(path, parts[:-2]):
        live = meower_eeg.follow(path, wait=PATIENCE, **PATIENT)
        readers = [live.chunks(since="oldest", **options) for options in option_sets]
        with ThreadPoolExecutor(len(readers)) as pool:
            results = pool.map(list, readers)
            wait_for(lambda: path.stat().st_size == sum(map(len, parts[:-2])))
            append(path, b"".join(parts[-2:]))
            return list(results)


BOARDS = {
    "meower": {"preset": "10-20", "gain": {"Fp1": 6}, "srb2": "15=off", "rate": 1000},
    "cyton": {"device": "cyton", "labels": ["A", "B"], "gain": 12},
    "cyton-daisy": {"device": "cyton-daisy"},
    "xiao": {"device": "xiao"},
    "lucid-candy": {"device": "lucid-candy"},
    "raw-ads1299": {"device": "raw-ads1299", "channels": 16, "rate": 250, "baud": 921600},
}


@pytest.mark.skipif(sys.platform == "win32", reason="there are no simulated serial ports")
def test_every_boards_live_samples_are_those_of_its_capture(tmp_path):
    def record(name):
        path = tmp_path / f"{name}.mcap"
        with meower_eeg.record(path, simulate=True, wait="1m", **BOARDS[name], **PATIENT) as live:
            live.marker("gö")
            window = live.latest("0.4s")
            live.wait("0.3s")
        return meower_eeg.open(path), live, window, list(live)

    with ThreadPoolExecutor(len(BOARDS)) as pool:
        for name, (recording, live, window, chunks) in zip(
            BOARDS, pool.map(record, BOARDS), strict=True
        ):
            assert (live.labels, live.types) == (recording.labels, recording.types), name
            assert live.simulated and not live.is_running
            assert window.shape == (len(live.labels), round(0.4 * live.rate))
            [marker] = [marker for chunk in chunks for marker in chunk.markers]
            assert marker.text == recording.markers[0].text == "gö"
            if name in ("meower", "cyton", "cyton-daisy"):
                assert live.rate == recording.rate
                assert_is_in(recording, window)
                assert_has_every_sample_once(recording, chunks)
            else:
                # Without a counter of conversions, a busy machine's delays may pass for gaps.
                stored = recording.read()
                received = stored[:, ~np.isnan(stored[0])]
                given = np.hstack([chunk.data[:, real_samples(chunk)] for chunk in chunks])
                assert set(map(bytes, given.T.copy())) == set(map(bytes, received.T.copy())), name


def test_filters_are_causal_keep_their_state_and_do_not_disturb_each_other(simulate):
    capture = simulate("--duration", 12, "--labels", "O1,O2,Cz", "--mains", 60)
    stored = meower_eeg.open(capture).read()
    referenced = meower_eeg.open(capture, reference="average", channels=["O1", "O2", "Cz"]).read()
    board = {"filters": "firmware", "mains": 60}
    cases = [
        ({"bandpass": (1, 40)}, causal(stored, butter(4, (1, 40), "bandpass"))),
        ({"bandpass": "0.5-", "length": "0.3s"}, causal(stored, butter(4, 0.5, "highpass"))),
        ({"bandpass": (0, 30)}, causal(stored, butter(4, 30, "lowpass"))),
        ({"notch": True}, causal(stored, butter(2, (58, 62), "bandstop"))),
        (
            {"reference": "average", "channels": ["O1", "O2", "Cz"], "bandpass": (8, 13)},
            causal(referenced, butter(4, (8, 13), "bandpass")),
        ),
        (board, meower_eeg.open(capture, settled=True, **board).read()),
        ({"resample": 100}, meower_eeg.open(capture, resample=100).read()),
        ({"montage": "O1-O2"}, stored[:1] - stored[1:2]),
    ]
    results = replayed(capture, *(options for options, _ in cases))
    for (options, expected), chunks in zip(cases, results, strict=True):
        np.testing.assert_allclose(joined(chunks), expected, atol=2e-3, err_msg=str(options))
    assert {len(chunk.samples) for chunk in results[1][:-1]} == {75}
    # The electrodes' offsets are 10 to 45 mV.
    assert np.abs(joined(results[0])[:, :250]).max() < 300
    assert results[0][0].settling and not results[0][-1].settling


def test_windows_hold_the_filtered_signal_and_delays_are_scipys(simulate, tmp_path):
    capture = simulate("--duration", "5m")
    stored = meower_eeg.open(capture).read()
    narrow, wide = butter(4, (8, 13), "bandpass"), butter(4, (1, 40), "bandpass")
    expected = {(8, 13): causal(stored, narrow), (1, 40): causal(stored, wide)}
    resampled = meower_eeg.open(capture, resample=125).read()
    path = tmp_path / "growing.mcap"
    with growing(path, pieces(capture)[:-1]), meower_eeg.follow(path, **PATIENT) as live:
        for length in [2, 0.5, 3, 2] * 2:
            for band, filtered in expected.items():
                window = live.latest(length, bandpass=band)
                assert window.shape == (16, length * 250) and window.data.flags.writeable
                np.testing.assert_allclose(window.data, filtered[:, window.samples], atol=2e-3)
            window = live.latest(length, resample=125)
            np.testing.assert_allclose(window.data, resampled[:, window.samples], atol=2e-3)
            assert live.wait()
        for sections, band in [(narrow, (8, 13)), (wide, (1, 40))]:
            frames = sum(
                scipy_signal.group_delay((s[:3], s[3:]), [10], fs=250)[1] for s in sections
            )
            assert live.delay(10, bandpass=band) == pytest.approx(frames[0] / 250)
        assert live.delay() == 0 and live.delay(resample=125) == 34 / 125
        assert 3 / 250 < live.delay(filters="firmware", mains=50) < 4 / 250


def test_with_loss_and_hum_windows_are_whole_and_close_to_the_truth(rig):
    # A loose electrode has 400 µV of hum.
    head = ["--seed", 3, "--broken-channel", "0=loose"]
    board = rig.board(*head, "--loss", "4%")
    ports = {"bind": "127.0.0.1", "control_port": rig.control, "data_port": rig.data}
    filters = {"bandpass": (1, 40), "notch": 50}
    windows = []
    with meower_eeg.record(rig.capture, board=board, wait="1m", **ports, **PATIENT) as live:
        while len({filled.start for window in windows for filled in window.filled}) < 6:
            windows.append(live.latest("2s"))
            filtered = live.window("2s", **filters)
            assert filtered.shape == (16, 500) and np.isfinite(filtered).all()
            assert np.abs(filtered.mean(axis=1)).max() < 20
            live.wait("0.1s")
    recording = meower_eeg.open(rig.capture)
    assert recording.gaps
    for window in windows:
        assert_is_in(recording, window)
    # Offline bridging knows the future too. A straight line would be off by 500 µV.
    offline = meower_eeg.open(rig.capture, gaps="bridge").to_mne().get_data() * 1e6
    for window in windows[1:]:
        late = [sample for filled in window.filled for sample in filled if sample > 250]
        errors = window.data[:, np.array(late, int) - window.samples.start] - offline[:, late]
        assert np.abs(errors).max(initial=0) < 60


def test_a_long_gap_is_flagged_and_no_window_spans_it(simulate, tmp_path):
    capture = simulate("--duration", 60, "--outage", "3s+1s")
    recording = meower_eeg.open(capture)
    [gap] = recording.gaps
    parts, path = pieces(capture), tmp_path / "growing.mcap"
    with growing(path, parts[:-1], pause=0.03), meower_eeg.follow(path, **PATIENT) as live:
        chunks = live.chunks(since="oldest")
        window = live.latest("4s", bandpass=(1, 40))
        assert window.samples.start >= gap.sample + gap.frames and np.abs(window.data).max() < 400
        before, after = next(chunks), next(chunks)
    assert (before.samples.stop, after.skipped) == (gap.sample, gap.frames)
    assert_is_in(recording, after)


def test_a_silent_board_raises_until_it_is_back(rig):
    board = rig.board()
    simulator = rig.processes[-1].child
    ports = {"bind": "127.0.0.1", "control_port": rig.control, "data_port": rig.data}
    with meower_eeg.record(rig.capture, board=board, wait="1m", timeout=0.2, **ports) as live:
        assert live.wait("0.2s")
        simulator.send_signal(signal.SIGSTOP)
        wait_for(lambda: live.age > 0.5)
        assert live.available == 0 and live.is_running
        for call in (live.window, live.bands):
            with pytest.raises(SilenceError, match="no fresh samples"):
                call("0.1s")
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            with pytest.raises(meower_eeg.RecordingWarning, match=r"no fresh samples|silent"):
                live.wait()
        simulator.send_signal(signal.SIGCONT)
        assert live.wait("0.2s")
    with pytest.raises(EndedError, match="the recording has ended"):
        live.window("0.1s")
    with pytest.raises(EndedError):
        live.marker("too late")
    assert not live.wait()


def test_samples_that_the_network_has_held_up_are_not_fresh(simulate, tmp_path):
    parts = pieces(simulate("--duration", 20, "--queueing", "4s+10s=2s"))
    path = tmp_path / "growing.mcap"
    append(path, b"".join(parts[:30]))
    with meower_eeg.follow(path, timeout=0.05, wait=PATIENCE) as live:
        assert live.age > 1.9 and live.available == 0
        with pytest.raises(SilenceError):
            live.window(1)


def test_a_change_of_rate_and_gain_begins_a_part_with_its_own_scale(simulate):
    slow = simulate("--duration", 4, name="slow.mcap")
    later = ["--start-time", "2026-01-01T12:01:00Z"]
    fast = simulate("--duration", 2, "--rate", 1000, "--gain", 4, *later, name="fast.mcap")
    second = pieces(fast)
    second[0] = second[0][second[0].index(b"\x06", second[0].index(b"true")) :]
    both = slow.with_name("both.mcap")
    ending = b"\x0f\x04" + bytes(11) + b"\x02\x14" + bytes(27) + b"\x89MCAP0\r\n"
    both.write_bytes(b"".join([*pieces(slow)[:-1], *second[:-1], ending]))
    plain, filtered = replayed(both, {}, {"bandpass": (1, 40)})
    for part in (1, 2):
        own = [chunk for chunk in plain if chunk.part == part]
        recording = meower_eeg.open(both, part=part)
        assert {chunk.rate for chunk in own} == {recording.rate}
        assert_has_every_sample_once(recording, own)
    assert max(np.abs(chunk.data).max() for chunk in filtered) < 400


def test_bands_are_those_of_the_capture_with_its_flags(simulate, tmp_path):
    flags = ["--labels", "O1,T7,Cz", "--eyes", "20s", "--broken-channel", "2=railed"]
    capture = simulate("--duration", "5m", *flags)
    path = tmp_path / "growing.mcap"
    parts = pieces(capture)
    append(path, b"".join(parts[:125]))
    with growing(path, parts[125:-1], pause=0.1), meower_eeg.follow(path, **PATIENT) as live:
        rows = pl.DataFrame(live.bands("2s"))
        own = pl.DataFrame(live.bands(1, channels="O1", bands={"a": (8, 13)}, bandpass=(1, 40)))
        resampled = pl.DataFrame(live.bands(2, resample=125, filters="firmware"))
    start = rows["start_s"][0]
    offline = meower_eeg.open(capture, start=start, end=start + 2).bands(epoch="2s")
    offline = pl.DataFrame(offline)
    assert rows.columns == offline.columns and rows.height == 16
    np.testing.assert_allclose(rows["alpha"], offline["alpha"], rtol=1e-6)
    assert rows.filter("railed")["channel"].to_list() == ["Cz"]
    assert rows["condition"].to_list() == offline["condition"].to_list()
    assert abs((rows["time"][0] - offline["time"][0]).total_seconds()) < 0.01
    assert own["a"][0] > 0 and not own["settling"][0] and not resampled["settling"].any()


def test_the_iterator_says_when_it_has_fallen_behind(simulate, tmp_path):
    capture, path = simulate("--duration", 30), tmp_path / "growing.mcap"
    parts = pieces(capture)
    append(path, b"".join(parts[:10]))
    with meower_eeg.follow(path, history="2s", **PATIENT) as live:
        append(path, b"".join(parts[10:]))
        wait_for(lambda: not live.is_running)
        with pytest.raises(OverrunError, match="only the last 2 s are kept"):
            next(iter(live))
        assert [chunk.samples for chunk in live] == [range(7000, 7500)]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts the bytes that are read")
@pytest.mark.parametrize("board", [["--rate", 4000], ["--device", "cyton-daisy"]])
def test_following_reads_only_the_end_of_a_long_capture(simulate, tmp_path, board):
    capture = simulate("--duration", "2m" if "--rate" in board else "25m", *board)
    parts, path = pieces(capture), tmp_path / "growing.mcap"
    append(path, b"".join(parts[:-20]))
    before = bytes_read()
    with meower_eeg.follow(path, wait=PATIENCE, **PATIENT) as live:
        append(path, b"".join(parts[-20:]))
        new = joined(list(live))
    assert bytes_read() - before < 10 << 20 < path.stat().st_size and not live.counts_from_start
    recording = meower_eeg.open(capture)
    assert 3 < new.shape[1] / recording.rate < 5
    np.testing.assert_array_equal(new, recording.read(recording.samples.stop - new.shape[1]))


@pytest.mark.parametrize("board", [["--rate", 4000], ["--device", "cyton-daisy"]])
def test_the_viewer_reads_only_what_is_new(rig, simulate, board):
    parts = pieces(simulate("--duration", "1m" if "--rate" in board else "10m", *board))
    append(rig.capture, b"".join(parts[:-10]))
    address = serve(rig, rig.capture)

    def status():
        return json.loads(ask(address, ask="status")[1])

    before = bytes_read(rig.processes[-1].child.pid)
    for piece in parts[-10:-8]:
        revision = status()["revision"]
        append(rig.capture, piece)
        wait_for(lambda revision=revision: status()["revision"] > revision)
    assert status()["trouble"] is None
    assert (
        bytes_read(rig.processes[-1].child.pid) - before < 2 << 20 < rig.capture.stat().st_size / 3
    )


def test_the_viewers_summaries_of_a_growing_capture_are_redone_only_at_its_end(rig, simulate):
    parts = pieces(simulate("--duration", "20m", "--loss", "2%"))
    append(rig.capture, b"".join(parts[:-60]))
    address = serve(rig, rig.capture)
    viewer = rig.processes[-1].child.pid
    view = json.loads(ask(address, ask="opening")[1])["view"]
    whole = {"ask": "traces", "view": view, "step": 256, "first": 0, "count": 1200}
    summaries = [whole, {"ask": "overview", "part": 1}, {"ask": "artefactShares", "view": view}]

    def finished(address, question):
        wait_for(lambda: ask(address, **question)[0] == 200)
        return np.frombuffer(ask(address, **question)[1], "<f4")

    def revision():
        return json.loads(ask(address, ask="status")[1])["revision"]

    for question in summaries:
        finished(address, question)
    for piece in parts[-60:-55]:
        before, earlier = bytes_read(viewer), revision()
        append(rig.capture, piece)
        wait_for(lambda earlier=earlier: revision() > earlier)
        grown = [finished(address, question) for question in summaries]
        assert bytes_read(viewer) - before < rig.capture.stat().st_size / 2
    anew = serve(rig, rig.capture)
    np.testing.assert_allclose(grown[0], finished(anew, summaries[0]), atol=0.1)
    np.testing.assert_allclose(grown[1], finished(anew, summaries[1]), atol=0.01)
    assert np.corrcoef(grown[2], finished(anew, summaries[2]))[0, 1] > 0.95


def test_bands_among_markers_warn_of_nothing(tmp_path):
    with meower_eeg.record(tmp_path / "s.mcap", simulate=True, **PATIENT) as live:
        for text in ["eyes open", "eyes closed"]:
            live.marker(text)
            live.wait("300ms")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            live.bands("1s")
    # A busy machine may lose a datagram, and is then rightly warned of.
    assert [warning for warning in caught if "eyes" in str(warning.message)] == []


def test_following_a_recorder_with_markers_until_it_dies(rig):
    port = free_port()
    recorder = rig.recorder("--simulate", "--marker-port", port)
    with meower_eeg.follow(rig.capture, marker_port=port, wait=PATIENCE, **PATIENT) as live:
        live.marker("from beside")
        marker = next(marker for chunk in live for marker in chunk.markers)
        window = live.latest("1s")
        with pytest.raises(OptionError, match="Start it with a marker port"):
            meower_eeg.follow(rig.capture).marker("nowhere")
        with pytest.raises(OptionError, match="did not take it"):
            meower_eeg.follow(rig.capture, marker_port=free_port()).marker("unheard")
        recorder.child.kill()
        with pytest.raises(EndedError, match="gone without finishing"):
            list(live)
    recording = meower_eeg.open(rig.capture)
    assert_is_in(recording, window)
    assert marker.text == "from beside" and abs(marker.sample - recording.markers[0].sample) < 25


def test_what_cannot_be_followed_is_refused(simulate, tmp_path):
    with pytest.raises(FileNotFoundError):
        meower_eeg.follow(tmp_path / "none.mcap", wait=0.05)
    capture = simulate("--duration", 2)
    with pytest.raises(EndedError, match="finished, so there is nothing to follow"):
        meower_eeg.follow(capture)
    capture.write_bytes(b"".join(pieces(capture)[:-1]))
    os.utime(capture, (0, 0))
    with pytest.raises(EndedError, match="gone without finishing"):
        meower_eeg.follow(capture)
    capture.write_text("time,Cz\n0,1\n")
    with pytest.raises(RecordingError, match="not a capture"):
        meower_eeg.follow(capture)


def test_mistakes_are_named_and_leave_no_file(tmp_path):
    path = tmp_path / "s.mcap"
    (tmp_path / "lab.toml").write_text("gain = 5")
    nobody = {"board": "127.0.0.9", "bind": "127.0.0.1", "wait": 0.2}
    for options, kind, words in [
        ({"simulate": True, "gian": 24}, OptionError, "did you mean `gain`"),
        ({"simulate": True, "rate": 300}, OptionError, "250"),
        ({"simulate": True, "board": "127.0.0.1"}, OptionError, "`simulate` cannot .* `board`"),
        ({"simulate": True, "profile": tmp_path / "lab.toml"}, OptionError, "lab.toml: line 1"),
        ({**nobody, "control_port": 0, "data_port": 0}, RecordingError, "no answer from the board"),
    ]:
        with pytest.raises(kind, match=words):
            meower_eeg.record(path, **options)
        assert not path.exists()
    path.write_text("mine")
    with pytest.raises(FileExistsError):
        meower_eeg.record(path, simulate=True)
    assert path.read_text() == "mine"
    with meower_eeg.record(None, simulate=True, **PATIENT) as live:
        for length, options, words in [
            (0.1, {"bad": "auto"}, "cannot be used in this call on live samples"),
            (0.1, {"start": 1}, "cannot be used in this call on live samples"),
            (0.1, {"band_pass": "1-40"}, "did you mean `bandpass`"),
            ("10m", {}, "raise `history`"),
            ("soon", {}, "length = soon"),
            (0.001, {}, "no sample"),
        ]:
            with pytest.raises(OptionError, match=words):
                live.window(length, **options)
        with pytest.raises(RecordingError, match="Oz"):
            live.window(0.1, channels="Oz")
        with pytest.raises(RecordingError, match="half the rate"):
            live.window(0.1, bandpass=(1, 200))


ENDINGS = {
    "an exception": ("with start() as live:\n    live.wait(0.3)\n    1 / 0", "ZeroDivisionError"),
    "the exit": ("live = start()\nlive.wait(0.3)", ""),
    "Ctrl-C in a wait": (
        """
        with start() as live:
            live.wait(0.3)
            threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
            live.window("2m")
        """,
        "KeyboardInterrupt",
    ),
    "a held lock": (
        """
        with start() as live:
            live.wait(0.3)
            ctypes.PyDLL(None).sleep(2)
            assert live.window(2).shape == (16, 500)
        """,
        "",
    ),
    "a fork": (
        """
        warnings.simplefilter("ignore", DeprecationWarning)
        with start() as live:
            if os.fork() == 0:
                try:
                    live.window(0.1)
                except meower_eeg.RecordingError as error:
                    sys.exit("only the process that began" not in str(error))
            assert os.wait()[1] == 0 and live.wait(0.5)
        """,
        "",
    ),
}
OPENING = """
import ctypes, os, signal, sys, threading, warnings
import meower_eeg

signal.signal(signal.SIGINT, signal.default_int_handler)

def start():
    caught = lambda: [line for line in open("/proc/self/status") if line.startswith("SigCgt")]
    threading.Thread().start()
    before = caught()
    live = meower_eeg.record(sys.argv[1], simulate=True, timeout=90, wait=90)
    assert caught() == before
    return live
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it uses forks, signals and /proc")
def test_however_the_program_goes_the_capture_is_whole(tmp_path):
    def run_script(ending):
        script = OPENING + textwrap.dedent(ENDINGS[ending][0])
        return subprocess.run(
            [sys.executable, "-c", script, tmp_path / f"{ending}.mcap"],
            env={**os.environ, "PYTHONPATH": str(ROOT / "python")},
            capture_output=True,
            text=True,
            timeout=2 * PATIENCE,
        )

    with ThreadPoolExecutor(len(ENDINGS)) as pool:
        for ending, done in zip(ENDINGS, pool.map(run_script, ENDINGS), strict=True):
            last_line = done.stderr.strip().rpartition("\n")[2]
            assert (done.stdout, last_line.partition(":")[0]) == ("", ENDINGS[ending][1]), (
                done.stderr
            )
            assert (tmp_path / f"{ending}.mcap").read_bytes().endswith(b"\x89MCAP0\r\n"), ending
            recording = meower_eeg.open(tmp_path / f"{ending}.mcap")
            assert recording.duration > 0.3 and not recording.gaps, ending


def test_the_simulated_head_follows_markers_however_they_come(rig, simulate):
    """By itself it would keep its eyes open for the first 2 to 4 s, and then close them."""
    port = free_port()
    by_pipe = rig.folder / "pipe.mcap"
    by_port = rig.folder / "port.mcap"
    flags = ["--simulate", "--duration", 3]
    recorders = [
        rig.start("meower-rec", *flags, "--device", "cyton", "-o", by_pipe, stdin=subprocess.PIPE),
        rig.start("meower-rec", *flags, "--marker-port", port, "-o", by_port),
    ]
    recorders[0].child.stdin.write(b"Eyes closed\n")
    recorders[0].child.stdin.close()
    recorders[1].wait_to_say("Taking markers")
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.sendto(b"eyes closed", ("127.0.0.1", port))
    ports = {"bind": "127.0.0.1", "control_port": rig.control, "data_port": rig.data}
    with meower_eeg.record(rig.capture, board=rig.board(), wait="1m", **ports, **PATIENT) as live:
        live.marker("eyes closed")
        live.wait(2.2)
    for recorder in recorders:
        recorder.finish()
    written = simulate("--duration", 30, "--marker", "0=eyes closed", "--marker", "4=eyes open")
    is_open = alpha(meower_eeg.open(written), "CH4", 5, 30)
    assert is_open < 20
    for path, label in [(by_pipe, "CH7"), (by_port, "CH4"), (rig.capture, "CH4"), (written, "CH4")]:
        assert alpha(meower_eeg.open(path), label, 0.5, 2) > 5 * is_open, path
    assert all(command.isascii() for command in messages(rig.capture, "/sent"))
