"""Measures the recorder: loss under load, CPU and memory, and the highest packet rate.

Usage: python3 benchmarks/recorder.py target/release [--seconds 600] [--step-seconds 5] [--lsl]

Linux only. It talks only to loopback. `--lsl` repeats the run under load with a client of Lab
Streaming Layer, in a network namespace, and needs pylsl, `unshare` and `ip`.
"""

import argparse
import json
import os
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

FRAMES_PER_DATAGRAM = 28
TICKS_PER_FRAME = 31.25
BURST_SECONDS = 0.001
# liblsl multicasts, so it gets a network that holds only loopback.
ALONE = ["unshare", "--user", "--map-root-user", "--net"]
WITH_LOOPBACK = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
LSL_CLIENT = """
import pylsl
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("type", "EEG")[0])
while True:
    print(len(inlet.pull_chunk(timeout=1, max_samples=8000)[1]), flush=True)
"""


@contextmanager
def running(*command: object, **options: Any) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen([str(part) for part in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def free_ports() -> list[int]:
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(2)]
        for probe in probes:
            probe.bind(("127.0.0.1", 0))
        return [probe.getsockname()[1] for probe in probes]


@contextmanager
def session(binaries: Path, *flags: object) -> Iterator[tuple["subprocess.Popen[str]", int]]:
    """A recorder that has begun to get 4000 Hz from a simulator, and its data port."""
    control, data = free_ports()
    ports = ["--control-port", control, "--data-port", data]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
    with tempfile.TemporaryDirectory() as folder, open(f"{folder}/log", "w") as log:
        board = [binaries / "meower-sim", *ports]
        host = [binaries / "meower-rec", *ports, "--bind", "127.0.0.1", "--rate", 4000, "--json"]
        with (
            running(*board, stderr=subprocess.DEVNULL, **pipes),
            running(*host, "-o", f"{folder}/s.mcap", *flags, stderr=log, **pipes) as recorder,
        ):
            while "connected" not in (said := Path(log.name).read_text()):
                if recorder.poll() is not None:
                    sys.exit(said)
                time.sleep(0.05)
            yield recorder, data


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mib(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def finish(recorder: "subprocess.Popen[str]") -> dict[str, Any]:
    recorder.terminate()
    summary: dict[str, Any] = json.loads(recorder.communicate()[0])
    return summary


def under_load(binaries: Path, seconds: float, has_lsl: bool) -> None:
    with ExitStack() as stack:
        for _ in os.sched_getaffinity(0):
            stack.enter_context(running(sys.executable, "-c", "while True: pass"))
        flags = ["--lsl", "--lsl-markers"] if has_lsl else []
        recorder, _port = stack.enter_context(session(binaries, *flags))
        if has_lsl:
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            client = stack.enter_context(running(sys.executable, "-c", LSL_CLIENT, **pipes))
        before = cpu_seconds(recorder.pid)
        time.sleep(seconds)
        cpu_percent = 100 * (cpu_seconds(recorder.pid) - before) / seconds
        memory = peak_mib(recorder.pid)
        summary = finish(recorder)
        print(
            f"{seconds:g} s at 4000 Hz with every core busy: "
            f"{summary['frames']} frames, {summary['missing_frames']} lost, "
            f"{cpu_percent:.2f}% of a core, {memory:.1f} MiB at the peak",
            flush=True,
        )
        if has_lsl:
            client.kill()
            received = sum(map(int, client.communicate()[0].split()))
            print(f"That was with LSL, whose client got {received} frames", flush=True)


def flood(port: int, rate: int, seconds: float) -> tuple[int, float]:
    """Sends full datagrams from the board's address. Returns how many, and the rate reached."""
    layout = struct.Struct("<" + "48xI" * FRAMES_PER_DATAGRAM + "f")
    steps = [round(frame * TICKS_PER_FRAME) for frame in range(FRAMES_PER_DATAGRAM)]
    span = round(FRAMES_PER_DATAGRAM * TICKS_PER_FRAME)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.2", 0))
        sender.connect(("127.0.0.1", port))
        start, sent, total = time.monotonic(), 0, round(rate * seconds)
        while sent < total:
            while sent < min(total, (time.monotonic() - start) * rate):
                first = sent * span % 0xFFFF0000
                sender.send(layout.pack(*[first + step for step in steps], 4.0))
                sent += 1
            time.sleep(BURST_SECONDS)
        return sent, sent / (time.monotonic() - start)


def highest_rate(binaries: Path, seconds: float) -> None:
    """Raises the rate until the recorder drops a datagram, or the sender can go no faster."""
    for rate in [2_000, 5_000, 10_000, 20_000, 40_000, 60_000, 80_000, 120_000, 160_000]:
        with session(binaries) as (recorder, port):
            sent, reached = flood(port, rate, seconds)
            time.sleep(1)
            counters = finish(recorder)["counters"]
        lost = counters["host_dropped"] + counters["discarded"]
        print(f"{reached:8.0f} datagrams/s for {seconds:g} s: {lost} of {sent} lost", flush=True)
        if lost or reached < 0.95 * rate:
            print("The limit was the", "recorder's." if lost else "sender's.")
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder of meower-rec and meower-sim")
    parser.add_argument("--seconds", type=float, default=600, help="the length of the loaded run")
    parser.add_argument("--step-seconds", type=float, default=5, help="the time at each rate")
    parser.add_argument("--lsl", action="store_true", help="also measure with an LSL client")
    parser.add_argument("--is-alone", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    binaries = arguments.binaries.resolve()
    under_load(binaries, arguments.seconds, has_lsl=arguments.is_alone)
    if arguments.is_alone:
        return
    if arguments.lsl:
        again = [sys.executable, *sys.argv, "--is-alone"]
        subprocess.run([*ALONE, *WITH_LOOPBACK, *again], check=True)
    highest_rate(binaries, arguments.step_seconds)


if __name__ == "__main__":
    main()
