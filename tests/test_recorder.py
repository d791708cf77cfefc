"""meower-rec against meower-sim, over real sockets and pseudo-terminals."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from rig import free_port, messages, wait_for


def send_from(address, port, payloads):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.bind((address, 0))
        for payload in payloads:
            sender.sendto(payload, ("127.0.0.1", port))


def test_a_board_is_found_set_up_recorded_and_stopped(rig):
    profile = rig.folder / "lab.toml"
    profile.write_text('preset = "10-20"\nrate = 1000\ngain = 12\nsubject = "S07"\n')
    marker_port = free_port()
    flags = ["--profile", profile, "--rate", 500, "--gain", "O1=4", "--marker-port", marker_port]
    recorder = rig.recorder(*flags, "--duration", 3, stdin=subprocess.PIPE)
    recorder.wait_to_say("Listening")
    rig.board("--used-board", "--broken-channel", "2=railed")
    recorder.wait_to_say("connected to the board at 127.0.0.2")
    send_from("127.0.0.1", marker_port, [b"by UDP\n"])
    recorder.child.stdin.write("eyes closed µ\r\n\n".encode())
    recorder.child.stdin.close()

    summary = recorder.summary()
    assert summary["simulated"] and summary["nominal_rate"] == 500
    assert summary["frames"] >= 1500 and summary["missing_frames"] == 0
    assert sorted(marker["text"] for marker in summary["markers"]) == ["by UDP", "eyes closed µ"]
    gains = {channel["label"]: channel["gain"] for channel in summary["channels"]}
    assert (gains["Fp1"], gains["O1"], gains["T6"]) == (12, 4, 12)
    assert summary["railed_channels"] == ["C3"] and "C3 at the rail" in recorder.log()
    sent = messages(rig.capture, "/sent")
    assert b"sys filters_off" in sent and sent[-1] == b"sys stop_cnt"
    assert json.loads(messages(rig.capture, "/session")[0])["subject"] == "S07"


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_signals_end_it_cleanly(rig, ending):
    recorder = rig.recorder("--simulate")
    recorder.wait_to_say("connected")
    recorder.child.send_signal(ending)
    assert recorder.summary()["frames"] > 0
    assert rig.capture.read_bytes().endswith(b"\x89MCAP0\r\n")


def test_a_killed_recording_is_readable_and_the_next_finds_the_board_still_streaming(rig):
    rig.board()
    recorder = rig.recorder()
    wait_for(lambda: rig.capture.exists() and rig.capture.stat().st_size > 30_000, recorder.log)
    recorder.child.kill()
    recorder.finish(-signal.SIGKILL)
    assert rig.info()["frames"] == 5 * len(messages(rig.capture, "/data")) > 250
    before = rig.capture.read_bytes()
    refused = rig.recorder()
    refused.finish(1)
    assert "never overwrites" in refused.log() and rig.capture.read_bytes() == before
    rig.capture = rig.folder / "next.mcap"
    assert rig.recorder("--duration", 1).summary()["missing_frames"] == 0


def test_a_reboot_goes_on_in_the_same_capture_and_strangers_stay_out(rig):
    rig.board("--reboot", 1, "--firmware", "late-floof")
    recorder = rig.recorder("--bind", "127.0.0.1", "--board", "127.0.0.2")
    recorder.wait_to_say("(old firmware)")
    send_from("127.0.0.9", rig.data, [b"\x55" * 264] * 7)
    send_from("127.0.0.2", rig.data, [b"\x55" * 100] * 3)
    recorder.wait_to_say("reconnected")
    recorder.child.terminate()
    summary = recorder.summary()
    assert len(summary["gaps"]) == 1
    assert (summary["counters"]["foreign"], summary["counters"]["malformed"]) == (7, 3)
    assert not any(data.startswith(b"\x55" * 8) for data in messages(rig.capture, "/data"))


def test_what_the_hosts_socket_buffer_drops_is_counted_apart(rig):
    recorder = rig.recorder("--simulate")
    recorder.wait_to_say("connected")
    recorder.child.send_signal(signal.SIGSTOP)
    send_from("127.0.0.9", rig.data, [bytes(60_000)] * 400)
    recorder.child.send_signal(signal.SIGCONT)
    recorder.wait_to_say("socket buffer overflowed")
    recorder.child.terminate()
    summary = recorder.summary()
    counters = summary["counters"]
    assert counters["host_dropped"] + counters["foreign"] >= 400 > counters["foreign"]


def limited_to(size):
    def limit():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return limit


def wait_to_grow(path, size=20_000):
    wait_for(lambda: path.exists() and path.stat().st_size > size)


def assert_is_whole(run, summary, seconds):
    assert summary["seconds"] >= seconds and summary["missing_frames"] == 0
    assert summary["warnings"] == []
    run("meower-convert", "verify", summary["path"])


def test_a_full_file_is_finished_and_the_session_goes_on_in_the_next(rig, run):
    taken = rig.folder / "session-2.mcap"
    taken.write_text("someone else's")
    flags = ["--simulate", "--rate", 2000, "--duration", 6, "--gain", 12, "--subject", "S07"]
    first = rig.recorder(*flags, preexec_fn=limited_to(300_000)).summary()
    files = [first, *first["next_files"]]
    assert len(files) >= 3 and taken.read_text() == "someone else's"
    assert files[1]["path"].endswith("session-3.mcap") and "file 2" in files[1]["warnings"][0]
    assert sum(file["frames"] for file in files) >= 12_000
    ticks = []
    for file in files:
        run("meower-convert", "verify", file["path"])
        assert file["missing_frames"] == 0 and file["channels"][0]["gain"] == 12
        assert not any("unfinished" in warning for warning in file["warnings"])
        with open(file["path"], "rb") as stream:
            for _, _, message in make_reader(stream).iter_messages("/data"):
                ticks.extend(np.frombuffer(message.data[:-4], "<u4")[12::13])
    np.testing.assert_allclose(np.diff(ticks), 62.5, atol=20)


def test_a_limit_too_low_for_any_file_ends_loudly_and_nothing_is_lost(rig):
    environment = {**os.environ, "TMPDIR": str(rig.folder)}
    flags = ["--simulate", "--rate", 4000]
    recorder = rig.recorder(*flags, preexec_fn=limited_to(90_000), env=environment)
    recorder.finish(status=1)
    assert "ALARM: THE FILE IS FULL" in recorder.log()
    assert list(rig.folder.glob("*.mcap")) == [rig.capture]
    (rest,) = rig.folder.glob("meower-*.rest")
    rig.capture.write_bytes(rig.capture.read_bytes() + rest.read_bytes())
    whole = rig.info()
    assert whole["frames"] > 1500 and whole["missing_frames"] == 0


@pytest.mark.parametrize("accident", ["deleted", "replaced", "folder deleted"])
def test_a_deleted_capture_raises_an_alarm_and_is_saved_at_once(rig, run, accident):
    folder = rig.folder / "today"
    folder.mkdir()
    rig.capture = folder / "night.mcap"
    recorder = rig.recorder("--simulate", "--duration", 4)
    wait_to_grow(rig.capture)
    rig.capture.chmod(0o600)
    if accident == "deleted":
        rig.capture.unlink()
    elif accident == "replaced":
        (folder / "other").write_text("someone else's")
        (folder / "other").replace(rig.capture)
    else:
        recorder.child.send_signal(signal.SIGSTOP)
        shutil.rmtree(folder)
        recorder.child.send_signal(signal.SIGCONT)
    summary = recorder.summary()
    saved = Path(summary["path"])
    assert recorder.log().count("ALARM: THE CAPTURE WAS DELETED") == 1
    assert f"saved whole as {saved}, where the recording goes on" in recorder.log()
    assert_is_whole(run, summary, 4)
    assert saved.stat().st_mode & 0o777 == 0o600
    assert (saved == rig.capture) == (accident == "deleted")
    assert accident != "replaced" or rig.capture.read_text() == "someone else's"


def test_a_renamed_folder_is_followed(rig, run):
    folder = rig.folder / "before"
    folder.mkdir()
    rig.capture = folder / "night.mcap"
    recorder = rig.recorder("--simulate", "--duration", 4)
    wait_to_grow(rig.capture)
    moved = folder.rename(rig.folder / "after") / "night.mcap"
    summary = recorder.summary()
    assert_is_whole(run, summary, 4)
    assert list(rig.folder.rglob("*.mcap")) == [moved] == [Path(summary["path"])]
    assert "ALARM" not in recorder.log() and "the capture was moved" in recorder.log()


def test_an_overwritten_capture_is_left_alone_and_the_rest_is_kept(rig, run):
    recorder = rig.recorder("--simulate")
    wait_to_grow(rig.capture)
    rig.capture.write_text("by mistake")
    recorder.wait_to_say("ALARM: ANOTHER PROGRAM")
    wait_to_grow(rig.folder / "session-2.mcap")
    recorder.child.terminate()
    summary = recorder.summary()
    assert summary["frames"] > 250 and rig.capture.read_text() == "by mistake"
    run("meower-convert", "verify", summary["path"])


def test_markers_that_come_while_it_is_stopped_are_placed_by_the_kernel_or_flagged(rig):
    port = free_port()
    recorder = rig.recorder("--board", rig.board(), "--marker-port", port, stdin=subprocess.PIPE)
    wait_to_grow(rig.capture, 40_000)
    sent = []
    for number, pause in enumerate([signal.SIGSTOP, None, None, signal.SIGCONT, None]):
        sent.append(time.monotonic())
        send_from("127.0.0.1", port, [b"%d" % number])
        time.sleep(0.3)
        if number == 1:
            os.write(recorder.child.stdin.fileno(), b"piped\n")
        if pause:
            recorder.child.send_signal(pause)
        time.sleep(0.5)
    recorder.wait_to_say("held up")
    recorder.child.terminate()
    recorder.finish()
    info = rig.info()
    samples = {marker["text"]: marker["sample"] for marker in info["markers"]}
    seconds = np.array([samples[text] for text in "01234"]) / info["measured_rate"]
    np.testing.assert_allclose(np.diff(seconds), np.diff(sent), atol=0.05)
    assert info["uncertain_times"] == [{"start": samples["piped"], "end": samples["piped"] + 1}]
    assert any("held up" in warning and '"piped"' in warning for warning in info["warnings"])


def test_a_lead_off_current_is_in_the_signal_only_if_it_is_asked_for(rig):
    at = ["--board", rig.board("--impedance", 50)]
    for address, value in [("0x44", "0x02"), ("0x50", "0xFF")]:
        rig.tool("send", "spi", "B", 3, address, 0, value, *at).finish()
    tones = []
    # The second recording finds the current only if the first has put it back.
    for flags in [[], ["--keep-lead-off"]]:
        rig.capture = rig.folder / f"{len(flags)}.mcap"
        rig.recorder("--duration", 2, *at, *flags).finish()
        frames = b"".join(data[:-4] for data in messages(rig.capture, "/data"))
        counts = (np.frombuffer(frames, ">i4")[::13] >> 8)[20:420]
        tones.append(abs(np.fft.rfft(counts)[50]) / 200 * 4.5e6 / 24 / 2**23)
    assert tones[0] < 10 and tones[1] > 300


def test_no_board_two_boards_and_a_port_in_use_each_say_what_to_do(rig):
    lonely = rig.recorder("--wait", 0.2)
    lonely.finish(1)
    assert "firewall" in lonely.log() and not rig.capture.exists()
    for port, flag in [(rig.control, "--control-port"), (rig.data, "--data-port")]:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
            other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            other.bind(("0.0.0.0", port))
            blocked = rig.recorder()
            blocked.finish(1)
            assert f"port {port} is already in use" in blocked.log() and flag in blocked.log()
    rig.board()
    rig.board("--bind", "127.0.0.3")
    boards = rig.tool("scan", "--json", "--wait", 4).summary()["boards"]
    assert [board["address"] for board in boards] == ["127.0.0.2", "127.0.0.3"]
    undecided = rig.recorder()
    undecided.finish(1)
    assert all(words in undecided.log() for words in ["127.0.0.2", "127.0.0.3", "--board"])


def test_the_default_address_hears_a_real_broadcast_between_network_namespaces(rig):
    def holder(*command):
        process = subprocess.Popen([*command, "sh", "-c", "echo; exec cat"], stdin=-1, stdout=-1)
        holders.append(process)
        if not process.stdout.readline():
            pytest.skip("this system does not allow network namespaces")
        return ["nsenter", "-t", str(process.pid), "-U", "-n", "--preserve-credentials"]

    def ip(inside, commands):
        return subprocess.run([*inside, "ip", "-batch", "-"], input=commands, text=True).returncode

    if not all(map(shutil.which, ["unshare", "nsenter", "ip"])):
        pytest.skip("unshare, nsenter or ip is missing, so no network namespace can be made")
    holders = []
    try:
        host = holder("unshare", "--user", "--map-root-user", "--net")
        board = holder(*host, "unshare", "--net")
        if ip(host, f"link add host type veth peer name board netns {holders[1].pid}"):
            pytest.skip("this system cannot join network namespaces by a veth pair")
        assert ip(host, "addr add 192.0.2.1/24 brd + dev host\nlink set host up") == 0
        assert ip(board, "addr add 192.0.2.50/24 brd + dev board\nlink set board up") == 0
        rig.simulator("--host", "192.0.2.255", prefix=board)
        recorder = rig.start("meower-rec", "-o", rig.capture, "--json", prefix=host)
        recorder.wait_to_say("connected to the board at 192.0.2.50")

        # The board stays loyal to the old address for as long as it hears anything at all.
        assert ip(host, "addr flush dev host\naddr add 192.0.2.2/24 brd + dev host") == 0
        recorder.wait_to_say("reconnected")
        recorder.child.terminate()
        assert len(recorder.summary()["gaps"]) == 1
    finally:
        for process in holders:
            process.communicate()


@pytest.mark.parametrize(
    ("device", "flags", "channels"),
    [
        ("cyton-daisy", ["--gain", "24,9=6"], 16),
        ("xiao", [], 8),
        ("lucid-candy", ["--device", "lucid-candy"], 8),
        ("raw-ads1299", ["--device", "raw-ads1299", "--channels", 16], 16),
    ],
)
def test_serial_boards_record_on_a_pseudo_terminal(rig, device, flags, channels):
    port = rig.simulator("--device", device)
    recorder = rig.start("meower-rec", "--serial", port, "-o", rig.capture, "--json", *flags)
    wait_for(lambda: "frames" in recorder.log(), recorder.log)
    recorder.child.terminate()
    summary = recorder.summary()
    assert summary["simulated"] and len(summary["channels"]) == channels
    assert summary["frames"] > 1.5 * summary["nominal_rate"]
    if device == "cyton-daisy":
        assert [channel["gain"] for channel in summary["channels"]][7:10] == [24, 6, 24]


def test_a_replugged_cyton_goes_on_in_the_same_capture_and_dump_checks_it(rig):
    link = rig.folder / "cyton"
    rig.simulator("--device", "cyton", "--link", link, "--unplug", "1+1", "--loss", "2%")
    recorder = rig.start("meower-rec", "--serial", link, "-o", rig.capture, "--json")
    recorder.wait_to_say("reconnected")
    recorder.child.terminate()
    assert max(gap["frames"] for gap in recorder.summary()["gaps"]) > 250
    dump = rig.start("meower-rec", "dump", rig.capture).finish()
    assert '"OpenBCI V3 8-16 channel\\n"' in dump and ": 1 missing" in dump


def test_dump_finds_a_lost_byte_and_a_lost_packet_in_a_file_and_reads_a_live_port(rig):
    def packet(counter):
        return bytes([0xA0, counter, *range(1, 25), *bytes(6), 0xC0])

    packets = [packet(counter) for counter in range(40) if counter != 30]
    packets[10] = packets[10][:5] + packets[10][6:]
    path = rig.folder / "bytes.bin"
    path.write_bytes(b"".join(packets))
    *problems, total = rig.start("meower-rec", "dump", path, "--problems").finish().splitlines()
    assert "byte 330: 32 bytes are no packet" in problems[0] and "29 to 31" in problems[2]
    assert total.startswith("38 packets, 32 bytes") and "2 packets missing" in total

    live = rig.start("meower-rec", "dump", "--serial", rig.simulator("--device", "cyton"))
    wait_for(lambda: "packet   A0 20" in live.out.read_text(), live.log)
    live.child.send_signal(signal.SIGINT)
    assert "0 counter jumps" in live.finish()


@pytest.mark.parametrize(
    "flags",
    [
        "--rate 300",
        "--rate nan",
        "--gain 16=2",
        "--duration 0",
        "--labels A,A",
        "--device cyton",
        "--serial X --filters firmware",
        "--monitor -o x.mcap",
    ],
)
def test_wrong_flags_are_refused_before_anything_is_made(run, tmp_path, flags):
    assert run("meower-rec", *flags.split(), status=2, cwd=tmp_path).stderr.startswith("error: ")
    assert not list(tmp_path.iterdir())
