"""Measures live samples in Python: from a datagram's arrival to its window, and each call's time.

Usage: python3 benchmarks/live.py target/release [--seconds 20]

Linux only. It needs the module `meower_eeg` from the same build, and talks only to loopback. The
simulator's datagrams pass through a process that notes when it sends each to the recorder.
"""

import argparse
import multiprocessing
import random
import socket
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
from recorder import free_ports, running

import meower_eeg
from meower_eeg.options import WindowOptions

RATE = 1000
BOARD = "127.0.0.2"
FRAME_BYTES = 52
FILTERS: WindowOptions = {"bandpass": (1, 40), "notch": 50}

# A sample number after the newest, and the time on the system's monotonic clock.
Times = list[tuple[int, float]]


def relay(listener: socket.socket, port: int, loss: float, results: Connection) -> None:
    """Forwards datagrams from the board's address, until it is asked for their times."""
    sent: Times = []
    frames = 0
    chance = random.Random(0)
    listener.settimeout(0.1)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind((BOARD, 0))
        while not results.poll():
            try:
                datagram = listener.recv(65_536)
            except TimeoutError:
                continue
            frames += len(datagram) // FRAME_BYTES
            if frames < RATE or chance.random() >= loss:
                sent.append((frames, time.monotonic()))
                sender.sendto(datagram, ("127.0.0.1", port))
    results.send(sent)


def watch(live: meower_eeg.Live, seconds: float) -> Times:
    """Asks for a filtered window whenever samples have come, as a feedback loop does."""
    returned: Times = []
    end = time.monotonic() + seconds
    while live.wait() and time.monotonic() < end:
        window = live.latest("2s", **FILTERS)
        returned.append((window.samples.stop, time.monotonic()))
    return returned


def latencies(sent: Times, returned: Times) -> list[float]:
    """For each datagram, the time until the first window that holds it."""
    ends = [end for end, _ in returned]
    own = [(end, at) for end, at in sent if ends[0] < end <= ends[-1]]
    return [returned[np.searchsorted(ends, end)][1] - at for end, at in own]


def call_times(live: meower_eeg.Live, call: Callable[[], object], count: int) -> list[float]:
    times = []
    call()
    for _ in range(count):
        live.wait()
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return times


def report(what: str, seconds: list[float]) -> None:
    median, high, highest = np.percentile(seconds, [50, 99, 100]) * 1e3
    print(f"{what:52}{median:7.2f} ms, 99% {high:7.2f}, at most {highest:7.2f}", flush=True)


def session(binaries: Path, folder: Path, loss: float, seconds: float) -> None:
    control, data = free_ports()
    capture = folder / f"{loss}.mcap"
    results, theirs = multiprocessing.Pipe()
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        ports = ["--control-port", control, "--data-port", listener.getsockname()[1]]
        arguments = (listener, data, loss, theirs)
        multiprocessing.Process(target=relay, args=arguments, daemon=True).start()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        running(binaries / "meower-sim", *ports, **quiet),
        meower_eeg.record(
            capture, board=BOARD, bind="127.0.0.1", control_port=control, data_port=data, rate=RATE
        ) as live,
    ):
        print(f"16 channels at {RATE} Hz with {loss:.0%} loss, and the median time:")
        live.window("2s", **FILTERS)
        start = time.process_time()
        recorded = watch(live, seconds)
        share = (time.process_time() - start) / seconds
        with meower_eeg.follow(capture) as follower:
            followed = watch(follower, seconds / 2)
        report("  window of 2 s", call_times(live, lambda: live.window("2s"), 150))
        filtered = call_times(live, lambda: live.window("2s", **FILTERS), 150)
        report("  window of 2 s, with a band-pass and a notch", filtered)
        report("  bands of 2 s", call_times(live, lambda: live.bands("2s"), 40))
        results.send(None)
        sent = results.recv()
    report("  from a datagram to its filtered window", latencies(sent, recorded))
    report("  the same when following the capture", latencies(sent, followed))
    print(f"  recording, with a filtered window for every datagram: {share:.1%} of a core")


def joining(binaries: Path, folder: Path) -> None:
    capture = folder / "long.mcap"
    command = [binaries / "meower-sim", "--write", capture, "--duration", "2h", "--rate", RATE]
    subprocess.run(
        [str(part) for part in [*command, "--loss", "2%"]], check=True, capture_output=True
    )
    with capture.open("r+b") as file:
        # Without its index and its last seconds, it is a capture that is being recorded.
        file.truncate(capture.stat().st_size - (8 << 20))
    start = time.perf_counter()
    with meower_eeg.follow(capture):
        print(f"Joining a capture of 2 h takes {(time.perf_counter() - start) * 1e3:.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder of meower-sim")
    parser.add_argument("--seconds", type=float, default=20, help="how long to measure latency")
    arguments = parser.parse_args()
    binaries = arguments.binaries.resolve()
    warnings.simplefilter("ignore", meower_eeg.RecordingWarning)
    with tempfile.TemporaryDirectory() as folder:
        for loss in [0, 0.02]:
            session(binaries, Path(folder), loss, arguments.seconds)
        joining(binaries, Path(folder))


if __name__ == "__main__":
    main()
