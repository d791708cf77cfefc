"""Simulators and recorders as background processes, on addresses of their own."""

import json
import random
import socket
import subprocess
import time
from contextlib import suppress

from mcap.exceptions import EndOfFile
from mcap.records import Channel, Message
from mcap.stream_reader import StreamReader

PATIENCE = 90


def wait_for(condition, describe=lambda: ""):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain\n" + describe()
        time.sleep(0.05)
    return result


def free_port():
    """Between LSL's ports and those that the system hands out, so that nothing else takes it."""
    while True:
        port = random.SystemRandom().randrange(18_000, 30_000)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe, suppress(OSError):
            probe.bind(("0.0.0.0", port))
            return port


def messages(path, topic):
    """A topic's payloads by Python's own MCAP reader, also from a capture that is still growing."""
    topics, found = {}, []
    with open(path, "rb") as stream:
        try:
            for record in StreamReader(stream, validate_crcs=True).records:
                if isinstance(record, Channel):
                    topics[record.id] = record.topic
                elif isinstance(record, Message) and topics[record.channel_id] == topic:
                    found.append(record.data)
        except EndOfFile:
            pass
    return found


class Process:
    def __init__(self, command, log, **options):
        self.out, self.err = log.with_suffix(".out"), log.with_suffix(".err")
        options.setdefault("stdin", subprocess.DEVNULL)
        with self.out.open("w") as out, self.err.open("w") as err:
            self.child = subprocess.Popen(
                list(map(str, command)), stdout=out, stderr=err, **options
            )

    def log(self):
        return self.err.read_text()

    def wait_to_say(self, words):
        def said():
            has_ended = self.child.poll() is not None
            assert words in self.log() or not has_ended, self.log()
            return words in self.log()

        wait_for(said, self.log)

    def finish(self, status=0):
        assert self.child.wait(PATIENCE) == status, self.log()
        return self.out.read_text()

    def summary(self, status=0):
        return json.loads(self.finish(status))


class Rig:
    def __init__(self, binaries, folder):
        self.binaries, self.folder, self.processes = binaries, folder, []
        self.capture = folder / "session.mcap"
        self.control, self.data = free_port(), free_port()
        self.ports = ["--control-port", self.control, "--data-port", self.data]

    def start(self, name, *arguments, prefix=(), **options):
        log = self.folder / f"{name}-{len(self.processes)}"
        self.processes.append(Process([*prefix, self.binaries / name, *arguments], log, **options))
        return self.processes[-1]

    def simulator(self, *arguments, **options):
        """Returns its address or port, once it is ready."""
        process = self.start("meower-sim", *arguments, **options)
        wait_for(lambda: process.out.read_text().endswith("\n"), process.log)
        return process.out.read_text().strip()

    def board(self, *arguments):
        return self.simulator(*self.ports, *arguments)

    def tool(self, *arguments, **options):
        return self.start("meower-rec", *arguments, *self.ports, **options)

    def recorder(self, *arguments, **options):
        return self.tool("-o", self.capture, "--json", *arguments, **options)

    def info(self):
        return self.start("meower-convert", "info", self.capture, "--json").summary()

    def close(self):
        for process in self.processes:
            process.child.kill()
            process.child.wait()
