"""A board's traffic with known content, built here from the protocol alone."""

import json
import struct
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
from mcap.writer import CompressionType, Writer

START = datetime(2026, 3, 14, 9, 26, 53, 250000, tzinfo=UTC)
START_NANOS = round(START.timestamp() * 1000) * 10**6
STEP = 4.5e6 / 2**23 / 24
BOARD, HOST = "192.0.2.7", "192.0.2.1"
PACKING = {250: 5, 500: 10, 1000: 20, 2000: 28, 4000: 28}


def eeg_counts(frames, seed=0):
    """Noise on offsets of up to 150 mV, after the three zeros that a fresh board starts with."""
    random = np.random.default_rng(seed)
    counts = np.linspace(-6_700_000, 6_700_000, 16) + random.normal(0, 900, (frames, 16))
    counts[:3] = 0
    return counts.astype(np.int32)


@dataclass
class Run:
    """Frames as a board sends them. Frame 3 holds the signal of the moment `start`."""

    counts: np.ndarray
    rate: int = 250
    lost: tuple = ()
    true_rate: float | None = None
    start: int = START_NANOS
    first_tick: int = 5_000_000
    markers: list = field(default_factory=list)
    packing: int | None = None

    def __post_init__(self):
        self.packing = self.packing or PACKING[self.rate]

    def nanos(self, sample):
        """When the signal in this sample was taken."""
        return self.start + round(sample / (self.true_rate or self.rate) * 1e9)

    @property
    def received(self):
        samples = np.arange(len(self.counts))
        return samples[~np.isin(samples // self.packing, self.lost)]

    def datagrams(self):
        """Arrival time and payload. A frame leaves the board three samples after it was taken."""
        frames, packing = len(self.counts), self.packing
        ticks = self.first_tick + np.arange(frames) * 125_000 / (self.true_rate or self.rate)
        ticks = (ticks.round().astype(np.int64) % 2**32).astype("<u4").view(np.uint8).reshape(-1, 4)
        counts = self.counts.astype(">i4").view(np.uint8).reshape(frames, 16, 4)[:, :, 1:]
        encoded = np.hstack([counts.reshape(frames, 48), ticks])
        for index, first in enumerate(range(0, frames, packing)):
            if index not in self.lost:
                body = encoded[first : first + packing]
                yield self.nanos(first + len(body) + 2), body.tobytes() + struct.pack("<f", 3.75)


def microvolts(counts):
    """Electrode minus reference, with the first real value in the three frames before it."""
    return -np.vstack([counts[[3, 3, 3]], counts[3:]]) * STEP


def write_capture(path, run, wiring=(), **session):
    """A capture as docs/maintainers/capture-format.md describes it, by the `mcap` package."""
    channel = {"gain": 24, "srb2": True}
    channels = [channel | own for own in wiring] + [channel] * (16 - len(wiring))
    settings = {"rate": run.rate, "digital_gain": 1, "channels": channels}
    switches = dict.fromkeys(["equalizer", "dc", "notch", "harmonic"], False)
    settings["filters"] = switches | {"dc_cutoff": 0.5, "mains": 50}
    messages = [
        (run.start - 3, "/session", json.dumps({"device": "meower"} | session).encode()),
        (run.start - 2, "/settings", json.dumps(settings).encode()),
        (run.start - 1, "/sent", b"sys start_cnt"),
        *((time, "/data", payload) for time, payload in run.datagrams()),
        *((run.nanos(sample), "/marker", text.encode()) for sample, text in run.markers),
    ]
    with open(path, "wb") as file:
        writer = Writer(file, compression=CompressionType.NONE, chunk_size=4096)
        writer.start()
        writer.add_metadata("meower", {"format_version": "1"})
        topics = sorted({message[1] for message in messages})
        channels = {topic: writer.register_channel(topic, "", 0) for topic in topics}
        for time, topic, payload in sorted(messages, key=lambda message: message[0]):
            writer.add_message(channels[topic], time, payload, time)
        writer.finish()
    return path


def data_packets(run, board=BOARD):
    return [(time, board, HOST, 5001, payload) for time, payload in run.datagrams()]


def exchange(time, command, reply=None):
    packets = [(time, HOST, BOARD, 5000, command.encode())]
    if reply:
        packets.append((time + 30_000_000, BOARD, HOST, 5000, f"{reply}\r\n".encode()))
    return packets


LINK_HEADERS = {
    "ethernet": (1, bytes(12) + b"\x08\x00"),
    "vlan": (1, bytes(12) + b"\x81\x00\x00\x05\x08\x00"),
    "any": (113, bytes(14) + b"\x08\x00"),
    "any2": (276, b"\x08\x00" + bytes(18)),
    "loopback": (0, struct.pack("<I", 2)),
    "raw": (101, b""),
}


def write_pcap(path, packets, link="ethernet", order="<", ng=False, snap=65535):
    """Packets of (nanoseconds, source, destination, port, payload), as pcap or pcapng."""
    link_type, link_header = LINK_HEADERS[link]

    def block(kind, body):
        body += bytes(-len(body) % 4)
        length = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + length + body + length

    with open(path, "wb") as file:
        if ng:
            file.write(block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1)))
            nanoseconds = struct.pack(order + "HHB3xI", 9, 1, 9, 0)
            file.write(block(1, struct.pack(order + "HHI", link_type, 0, snap) + nanoseconds))
        else:
            file.write(struct.pack(order + "IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap, link_type))
        for time, source, destination, port, payload in sorted(packets, key=lambda it: it[0]):
            addresses = bytes(map(int, f"{source}.{destination}".split(".")))
            ip = struct.pack(">BBHHHBBH", 0x45, 0, 28 + len(payload), 0, 0, 64, 17, 0) + addresses
            udp = struct.pack(">HHHH", 49152, port, 8 + len(payload), 0)
            frame = link_header + ip + udp + payload
            lengths = struct.pack(order + "II", min(len(frame), snap), len(frame))
            if ng:
                head = struct.pack(order + "III", 0, time >> 32, time & 0xFFFFFFFF)
                file.write(block(6, head + lengths + frame[:snap]))
            else:
                head = struct.pack(order + "II", time // 10**9, time % 10**9 // 1000)
                file.write(head + lengths + frame[:snap])
    return path
