"""A capture that grows as fast as a test wants, from the bytes of a finished one."""

import struct
import threading
from contextlib import contextmanager

CHUNK = 6


def pieces(capture):
    """Its bytes, cut after each chunk as the recorder writes them. The last piece is the ending."""
    data, found, start, at = capture.read_bytes(), [], 0, 8
    while at < len(data) - 8:
        opcode, length = struct.unpack_from("<BQ", data, at)
        at += 9 + length
        if opcode == CHUNK:
            found.append(data[start:at])
            start = at
    return [*found, data[start:]]


def append(path, data):
    with path.open("ab") as file:
        file.write(data)


@contextmanager
def growing(path, pieces, pause=0.012):
    """Appends the pieces in the background, until the block is left."""
    is_over = threading.Event()

    def write():
        for piece in pieces:
            append(path, piece)
            if is_over.wait(pause):
                return

    writer = threading.Thread(target=write)
    writer.start()
    try:
        yield
    finally:
        is_over.set()
        writer.join()


def bytes_read(pid="self"):
    """All that a process has read so far. Only Linux tells."""
    with open(f"/proc/{pid}/io") as counters:
        return int(counters.read().split()[1])
