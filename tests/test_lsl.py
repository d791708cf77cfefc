"""The recorder against the real liblsl. Each test runs again in a network namespace of its own."""

import json
import os
import re
import shutil
import signal
import socket
import struct
import subprocess
import sys
import time

import numpy as np
import polars as pl
import pytest
from conftest import ROOT
from mcap.reader import make_reader
from rig import messages, wait_for
from scipy.signal import butter, sosfilt, sosfilt_zi
from test_xdf import stream as xdf_stream
from test_xdf import write as write_xdf

ALONE = ["unshare", "--user", "--map-root-user", "--net"]
ON_LOOPBACK = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""
# Outside our range of ports and with no unicast, so that only multicast finds anything.
BY_MULTICAST = """
[ports]
IPv6 = disable
BasePort = 17000
[multicast]
AddressesOverride = {239.255.172.215}
"""
SENDER = """
import sys, time, pylsl
name, kind, text = sys.argv[1:]
outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, kind, name))
assert outlet.wait_for_consumers(60)
stamp, now = pylsl.local_clock(), time.time()
time.sleep(0.7)
outlet.push_sample([text if kind == "string" else int(text)], stamp)
time.sleep(0.5)
print(stamp, now)
"""
CROWD = """
import sys, pylsl
names = [f"s{number}" for number in range(int(sys.argv[1]))]
outlets = [pylsl.StreamOutlet(pylsl.StreamInfo(n, "Markers", 1, 0, "string", n)) for n in names]
print(flush=True)
for name, outlet in zip(names, outlets):
    assert outlet.wait_for_consumers(30), name
    outlet.push_sample([name])
sys.stdin.read()
"""


@pytest.fixture
def lsl(request, tmp_path):
    """pylsl inside the namespace. Outside, None, after the test has passed inside."""
    if os.environ.get("MEOWER_IS_ALONE"):
        import pylsl

        return pylsl
    if not all(map(shutil.which, ["unshare", "ip"])) or subprocess.run([*ALONE, "true"]).returncode:
        pytest.skip("this system does not allow network namespaces")
    settings = tmp_path / "lsl_api.cfg"
    settings.write_text(BY_MULTICAST if "network" in request.node.name else ON_LOOPBACK)
    again = [
        sys.executable,
        "-m",
        "pytest",
        "-qp",
        "no:cacheprovider",
        "--tb=short",
        request.node.nodeid,
    ]
    done = subprocess.run(
        [
            *ALONE,
            "sh",
            "-c",
            'ip link set lo up && exec "$@"',
            "sh",
            *again,
            f"--basetemp={tmp_path}/in",
        ],
        env={**os.environ, "MEOWER_IS_ALONE": "1", "LSLAPICFG": str(settings)},
        cwd=request.config.rootpath,
        capture_output=True,
        text=True,
        timeout=300,
    )
    if "1 skipped" in done.stdout:
        pytest.skip(done.stdout.splitlines()[-2])
    assert "1 passed" in done.stdout, done.stdout + done.stderr
    return None


def inlet(lsl, query):
    (stream,) = lsl.resolve_bypred(query, timeout=30)
    opened = lsl.StreamInlet(stream)
    opened.open_stream(timeout=30)
    return opened


def pull(opened, count):
    values, stamps = opened.pull_chunk(timeout=60, max_samples=count)
    assert len(stamps) == count
    return np.array(values), np.array(stamps)


def listening():
    rows = subprocess.run(["ss", "-Hltun"], capture_output=True, text=True).stdout.splitlines()
    return [row.split()[4] for row in rows if ":165" in row or ":166" in row]


def is_filled(values):
    return (values.astype(np.float32).view(np.uint32) & 15 == 0b1011).all(axis=1)


def microvolts(run, path, *flags):
    """A file's values by sample, with NaN where it has no signal."""
    output = path.with_name(f"{path.name}{''.join(flags)}.parquet")
    run("meower-convert", "to-parquet", path, "-o", output, *flags)
    info = json.loads(run("meower-convert", "info", path, "--json").stdout)
    table = pl.read_parquet(output)
    labels = [channel["label"] for channel in info["channels"]]
    whole = np.full((table["sample"].max() + 1, len(labels)), np.nan, np.float32)
    whole[table["sample"]] = table[labels].to_numpy()
    for stretch in info["not_signal"]:
        whole[stretch["start"] : stretch["end"]] = np.nan
    return whole


def assert_is_in_capture(rig, run, values, *flags):
    """Every row is the capture's at the same sample, and filled exactly where that has none."""
    whole = microvolts(run, rig.capture, *flags)
    values = np.where(is_filled(values)[:, None], np.nan, values).astype(np.float32)
    last = np.flatnonzero(~np.isnan(values[:, 0]))[-1]
    (place,) = np.flatnonzero((whole == values[last]).all(axis=1))
    np.testing.assert_array_equal(whole[place - last : place + 1], values[: last + 1])


def filtered(values, rate):
    """As a live client does it: an IIR band-pass that starts from the first frame."""
    sections = butter(4, [1, 40], "bandpass", fs=rate, output="sos")
    start = sosfilt_zi(sections)[:, :, None] * values[0]
    return sosfilt(sections, values, axis=0, zi=start)[0]


def test_the_stream_is_the_capture_with_even_stamps_and_a_line_for_loss(lsl, rig, run):
    if not lsl:
        return
    board = rig.board("--loss", "5%")
    flags = ["--labels", "0=A&<B>,15=ECG", "--gain", "24,15=4", "--rate", 500, "--lsl"]
    recorder = rig.recorder("--board", board, *flags, stdin=subprocess.PIPE)
    recorder.wait_to_say("connected")
    time.sleep(2)
    eeg, markers = (
        inlet(lsl, "type='EEG' and count(desc/channels/channel)=16"),
        inlet(lsl, "type='Markers'"),
    )
    assert listening() and all(it.startswith("127.0.0.1:") for it in listening())
    info = eeg.info()
    assert (info.name(), info.nominal_srate(), info.get_channel_labels()[:2]) == (
        "Meower",
        500,
        ["A&<B>", "CH1"],
    )
    assert info.get_channel_types()[14:] == ["EEG", "ECG"]
    assert set(info.get_channel_units()) == {"microvolts"}
    assert abs(eeg.time_correction(timeout=30)) < 0.005
    recorder.child.stdin.write("né\n".encode())
    recorder.child.stdin.flush()
    values, stamps = pull(eeg, 2000)
    assert -0.01 < lsl.local_clock() - stamps[-1] < 10
    assert np.abs(np.diff(stamps) * 500 - 1).max() < 0.1
    assert is_filled(values).any() and np.abs(filtered(values, 500)[:, :15]).max() < 1000
    assert {"né", "BAD_gap"} == {it[0] for it in markers.pull_chunk(timeout=1)[0]}
    recorder.child.terminate()
    recorder.finish()
    assert_is_in_capture(rig, run, values)


@pytest.mark.parametrize("sign", ["electrode", "recorded"])
def test_a_file_of_the_stream_has_its_gaps_and_is_never_turned_twice(lsl, rig, run, sign):
    if not lsl:
        return
    flags = ["--lsl", "--sign", sign, "--srb2", "1=off", "--input", "2=test"]
    recorder = rig.recorder("--board", rig.board("--loss", "5%"), *flags)
    recorder.wait_to_say("frames")
    eeg = inlet(lsl, "type='EEG'")
    desc = re.search("<desc>(.*)</desc>", eeg.info().as_xml(), re.S)[1]
    values, stamps = pull(eeg, 1000)
    recorder.child.terminate()
    recorder.finish()
    assert_is_in_capture(rig, run, values, "--sign", sign)

    def file_of(name, rows, desc):
        return write_xdf(
            rig.folder / name, xdf_stream(1, "M", "EEG", 250, "float32", stamps, rows, desc=desc)
        )

    measured = np.where(is_filled(values)[:, None], np.nan, values)
    first, *_, last = np.flatnonzero(~is_filled(values))
    turn = np.array([-1, 1, 1] + [-1] * 13)
    upright = measured[first : last + 1] * (turn if sign == "recorded" else 1)
    assert np.isnan(upright).any()
    new = file_of("new.xdf", values, desc)
    # Earlier releases sent NaN, and did not state the wiring.
    old = file_of("old.xdf", measured, desc.split("<filled_frames_end_in>")[0])
    for found, expected in [
        (microvolts(run, new), upright),
        (microvolts(run, new, "--sign", "recorded"), upright * turn),
        (microvolts(run, old), measured[first : last + 1]),
    ]:
        np.testing.assert_allclose(found[-len(expected) :], expected, rtol=1e-6)


@pytest.mark.parametrize("fault", ["--reboot 6", "--wifi-drop 6+1"])
def test_a_new_run_does_not_make_a_clients_filter_ring(lsl, rig, fault):
    if not lsl:
        return
    recorder = rig.recorder("--board", rig.board("--used-board", *fault.split()), "--lsl")
    recorder.wait_to_say("offering")
    eeg, markers = inlet(lsl, "type='EEG'"), inlet(lsl, "type='Markers'")
    recorder.wait_to_say("reconnected")
    time.sleep(2)
    values, stamps = map(np.array, eeg.pull_chunk(max_samples=100_000))
    filled = np.flatnonzero(is_filled(values))
    assert len(filled) > 250 and filled[-1] < len(values) - 250
    assert np.abs(values).max() > 10_000 and np.abs(filtered(values, 250)).max() < 1000
    assert markers.pull_chunk(timeout=1) == ([["BAD_gap"]], [stamps[filled[0]]])


@pytest.mark.parametrize(
    "device", ["cyton", "cyton-daisy", "xiao", "lucid-candy", "raw-ads1299 --channels 24"]
)
def test_serial_boards_stream_too(lsl, rig, run, device):
    if not lsl:
        return
    recorder = rig.start(
        "meower-rec", "--simulate", "--device", *device.split(), "--lsl", "-o", rig.capture
    )
    recorder.wait_to_say("connected")
    values, stamps = pull(inlet(lsl, "type='EEG'"), 200)
    assert np.all(np.diff(stamps) > 0) and abs(lsl.local_clock() - stamps[-1]) < 10
    recorder.child.terminate()
    recorder.finish()
    if device != "xiao":  # Its capture spreads the frames over the conversions that it skipped.
        assert_is_in_capture(rig, run, values)


def test_nothing_listens_unless_asked_and_a_client_follows_a_restart(lsl, rig):
    if not lsl:
        return
    opened = None
    for flags in [[], ["--lsl"], ["--lsl"]]:
        recorder = rig.start("meower-rec", "--simulate", "--monitor", *flags)
        recorder.wait_to_say("connected")
        if flags:
            opened, since = opened or inlet(lsl, "name='Meower'"), lsl.local_clock()
            wait_for(lambda it=opened, since=since: max(it.pull_chunk()[1], default=0) > since)
        else:
            assert not listening()
        recorder.child.terminate()
        recorder.finish()


def test_bad_clients_cost_the_recording_and_other_clients_nothing(lsl, rig):
    if not lsl:
        return
    recorder = rig.recorder("--board", rig.board(), "--rate", 4000, "--lsl")
    recorder.wait_to_say("connected")
    good = inlet(lsl, "type='EEG'")
    stuck = socket.socket()
    stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    stuck.connect(("127.0.0.1", 16572))
    stuck.sendall(f"LSL:streamfeed/110 {good.info().uid()}\r\n\r\n".encode())
    crowd = [socket.create_connection(("127.0.0.1", 16572), timeout=30) for _ in range(60)]
    assert crowd[-1].recv(1) == b""
    crowd[0].sendall(bytes(range(11, 256)) * 20)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as noise:
        for text in [b"", b"\xff" * 60000, b"LSL:shortinfo\r\n" + b"(" * 4000 + b"\r\n1 1\r\n"]:
            noise.sendto(text, ("127.0.0.1", 16571))
    values, _ = pull(good, 40_000)
    assert not is_filled(values).any()
    recorder.child.send_signal(signal.SIGINT)
    assert recorder.summary()["gaps"] == []


def test_markers_land_by_their_stamps_from_streams_that_come_and_go(lsl, rig):
    if not lsl:
        return
    later = ["unshare", "--time", "--fork", "--monotonic", "30000"]
    if subprocess.run([*later, "true"]).returncode:
        pytest.skip("this system has no time namespaces")
    recorder = rig.recorder("--board", rig.board(), "--rate", 1000, "--lsl", "--lsl-markers")
    recorder.wait_to_say("connected")
    sent = []
    for prefix, *stream in [
        ([], "a", "string", "né"),
        (later, "a", "string", "b"),
        (later, "c", "int32", "-7"),
    ]:
        command = [*prefix, sys.executable, "-c", SENDER, *stream]
        sent.append(
            list(
                map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())
            )
        )
    recorder.child.terminate()
    recorder.finish()
    info = rig.info()
    assert [it["text"] for it in info["markers"]] == ["né", "b", "-7"]
    events = [
        it for it in map(json.loads, messages(rig.capture, "/event")) if it["kind"] == "lsl_marker"
    ]
    assert [it["stamp"] for it in events] == [it[0] for it in sent]
    np.testing.assert_allclose(
        [it["offset"] for it in events], [0, -30000, -30000], atol=0.002, rtol=0
    )
    # By the capture's own clock, as a busy machine delays the simulator's frames too.
    with rig.capture.open("rb") as file:
        times = [it.log_time / 1e9 for _, _, it in make_reader(file).iter_messages("/marker")]
    np.testing.assert_allclose(times, [it[1] for it in sent], atol=0.01, rtol=0)
    samples = np.diff([it["sample"] for it in info["markers"]])
    np.testing.assert_allclose(samples / info["measured_rate"], np.diff(times), atol=0.003)


def test_the_oddball_guides_script_reaches_the_recorder(lsl, rig):
    if not lsl:
        return
    page = (ROOT / "docs" / "guides" / "oddball.md").read_text("utf-8")
    script = page.split("```python stimuli.py")[1].split("```")[0].replace(", 300)", ", 3)")
    recorder = rig.recorder("--board", rig.board(), "--lsl-markers", "oddball")
    recorder.wait_to_say("connected")
    subprocess.run([sys.executable, "-c", script], check=True)
    recorder.child.terminate()
    assert len(recorder.summary()["markers"]) == 3


def test_only_named_streams_count_and_a_stamp_by_another_clock_is_told(lsl, rig):
    if not lsl:
        return
    wanted, other = (
        lsl.StreamOutlet(lsl.StreamInfo(it, "Markers", 1, 0, "string", it)) for it in "ab"
    )
    recorder = rig.recorder("--board", rig.board(), "--lsl-markers", "a,typo")
    recorder.wait_to_say('no LSL stream called "typo"')
    assert wanted.wait_for_consumers(30) and not other.have_consumers()
    wanted.push_sample(["x"], time.time())
    recorder.wait_to_say("placed by their arrival")
    recorder.child.terminate()
    recorder.finish()
    assert [it["text"] for it in rig.info()["markers"]] == ["x"]
    assert any("placed by their arrival" in it for it in rig.info()["warnings"])


def test_a_sender_that_never_tells_its_time_holds_up_no_marker(lsl, rig):
    if not lsl:
        return
    recorder = rig.recorder("--board", rig.board(), "--lsl-markers")
    recorder.wait_to_say("connected")
    service = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    service.bind(("127.0.0.1", 16572))
    server = socket.create_server(("127.0.0.1", 16572))
    query, (host, _) = service.recvfrom(4096)
    port, query_id = query.decode().split()[-2:]
    fields = {"name": "mute", "type": "Markers", "channel_count": 1, "nominal_srate": 0}
    fields |= {"channel_format": "string", "uid": "u"}
    fields |= {"v4data_port": 16572, "v4service_port": 16572}
    xml = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    service.sendto(f"{query_id}\r\n<info>{xml}</info>".encode(), (host, int(port)))
    feed, _ = server.accept()
    feed.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    sample = struct.pack("<BdBB2s", 2, 123456.789, 1, 2, b"10")
    feed.sendall(b"LSL/110 200 OK\r\nData-Protocol-Version: 110\r\n\r\n" + 2 * sample)
    sent = []
    for _ in range(16):
        sent.append(time.time())
        feed.sendall(sample)
        time.sleep(0.25)
    recorder.child.terminate()
    recorder.finish()
    with rig.capture.open("rb") as file:
        times = [it.log_time / 1e9 for _, _, it in make_reader(file).iter_messages("/marker")]
    np.testing.assert_allclose(times, sent, atol=0.1, rtol=0)


@pytest.mark.parametrize(("count", "settings"), [(3, "[ports]\nBasePort = 17000"), (24, "[ports]")])
def test_streams_beyond_the_usual_ports_are_found_and_so_are_ours(lsl, rig, count, settings):
    if not lsl:
        return
    (rig.folder / "crowd.cfg").write_text(settings)
    environment = {**os.environ, "LSLAPICFG": str(rig.folder / "crowd.cfg")}
    command = [sys.executable, "-c", CROWD, str(count)]
    with subprocess.Popen(command, env=environment, stdin=-1, stdout=-1) as crowd:
        crowd.stdout.readline()
        recorder = rig.recorder("--board", rig.board(), "--lsl", "--lsl-markers")
        recorder.wait_to_say("frames")
        wait_for(lambda: len(messages(rig.capture, "/marker")) == count, recorder.log)
        for name in ["Meower", "Meower markers"]:
            assert lsl.resolve_byprop("name", name, timeout=30)


def test_only_the_network_scope_reaches_another_computer(lsl, rig):
    if not lsl:
        return
    command = ["unshare", "--net", "sh", "-c", "echo; exec cat"]
    with subprocess.Popen(command, stdin=-1, stdout=-1) as holder:
        holder.stdout.readline()
        there = ["nsenter", "-t", str(holder.pid), "-n"]
        pair = f"ip link add here type veth peer name there netns {holder.pid}"
        if subprocess.run(pair.split()).returncode:
            pytest.skip("this system cannot join network namespaces by a veth pair")
        for prefix, name, number in [([], "here", 1), (there, "there", 2)]:
            commands = f"link set lo up\naddr add 192.0.2.{number}/24 dev {name}\n"
            commands += f"link set {name} up\nroute add default dev {name}"
            subprocess.run([*prefix, "ip", "-batch", "-"], input=commands, text=True, check=True)
        outlet = lsl.StreamOutlet(lsl.StreamInfo("cues", "Markers", 1, 0, "string", "cues"))
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as overhearing:
            overhearing.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            overhearing.bind(("0.0.0.0", 16571))
            flags = ["--simulate", "--monitor", "--lsl", "--lsl-markers", "--lsl-name"]
            rig.start("meower-rec", *flags, "closed", prefix=there).wait_to_say("no LSL stream")
            with pytest.raises(BlockingIOError):
                overhearing.recv(1, socket.MSG_DONTWAIT)
        assert not outlet.have_consumers() and not lsl.resolve_byprop("name", "closed", timeout=1.5)
        rig.start("meower-rec", *flags, "open", "--lsl-network", prefix=there)
        assert outlet.wait_for_consumers(30)
        pull(inlet(lsl, "name='open'"), 50)
