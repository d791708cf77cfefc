"""Packed sizes against FLAC on real recordings: python benchmarks/pack_sizes.py FILE...

It needs `flac` and the toolkit's commands on the PATH. Each file's counts go into a capture as the
Meower board would send them. A file of eight channels gives its two halves, side by side.
"""

import json
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from mcap.writer import CompressionType, IndexType, Writer
from numpy.typing import NDArray


def run(*command: str | Path) -> bytes:
    return subprocess.run(command, check=True, capture_output=True).stdout


def counts_of(path: str, folder: Path) -> NDArray[np.int64]:
    """Sixteen channels on the scale of gain 24, or on the file's own if that is coarser."""
    run("meower-convert", "to-parquet", path, "-fo", folder / "t.parquet")
    channels = json.loads(run("meower-convert", "info", path, "--json"))["channels"][:16]
    steps = [max(abs(it["microvolts_per_count"]), 4.5e6 / 24 / 2**23) for it in channels]
    values = pl.read_parquet(folder / "t.parquet")[:, 2 : 2 + len(steps)].to_numpy() / steps
    if len(steps) == 8:
        values = np.hstack(np.split(values[: len(values) // 2 * 2], 2))
    return np.asarray(np.clip(np.round(values), -(2**23), 2**23 - 1).astype(np.int64))


def write_capture(counts: NDArray[np.int64], path: Path) -> None:
    random = np.random.default_rng(0)
    triples = (
        np.ascontiguousarray(counts, ">i4")
        .view(np.uint8)
        .reshape(-1, 16, 4)[..., 1:]
        .reshape(-1, 48)
    )
    ticks = (np.arange(len(counts)) * 500.3 + random.integers(0, 3, len(counts))).astype("<u4")
    frames = np.hstack([triples, ticks.view(np.uint8).reshape(-1, 4)])
    with path.open("wb") as file:
        none = CompressionType.NONE
        writer = Writer(file, chunk_size=2900, compression=none, index_types=IndexType.NONE)
        writer.start()
        channel = [writer.register_channel(it, "", 0) for it in ("/session", "/settings", "/data")]
        for number in range(len(frames) // 5):
            payload = frames[5 * number : 5 * number + 5].tobytes()
            time = int(1.7e18) + number * 20_012_000 + int(random.exponential(2e6))
            volts = struct.pack("<f", 3.9 + random.normal(0, 1e-4))
            writer.add_message(channel[2], time, payload + volts, time, number)
        writer.finish()  # type: ignore[no-untyped-call]


def flac_bytes(counts: NDArray[np.int64], folder: Path) -> int:
    raw = "--force-raw-format --endian=little --sign=signed --bps=24 --channels=8 --sample-rate=250"
    size = 0
    for half in np.hsplit(counts, 2):
        triples = np.ascontiguousarray(half, "<i4").view(np.uint8).reshape(-1, 4)[:, :3]
        (folder / "raw").write_bytes(triples.tobytes())
        size += len(
            run("flac", "-8", "--no-padding", "--no-seektable", *raw.split(), "-c", folder / "raw")
        )
    return size


def main() -> None:
    print("| recording | frames | capture, kB | packed, kB | FLAC, kB | packed over FLAC |")
    print("|---|---|---|---|---|---|")
    for path in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as name:
            counts, capture = counts_of(path, Path(name)), Path(name) / "a.mcap"
            write_capture(counts, capture)
            done = json.loads(run("meower-convert", "pack", capture, "--json"))[0]
            sizes = [done["bytes"], done["packed_bytes"], flac_bytes(counts, Path(name))]
        cells = [Path(path).stem, len(counts), *(round(it / 1e3) for it in sizes)]
        print("|", " | ".join(map(str, cells)), f"| {sizes[1] / sizes[2]:.2f} |")


if __name__ == "__main__":
    main()
