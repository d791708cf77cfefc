"""Follows docs/maintainers/packed-format.md, and shares no code with our own reader."""

import hashlib
import io
import itertools
import struct
import zlib


def unfold(code):
    return (code >> 1) ^ -(code & 1)


def signed(value, bits=32):
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def rounded(weights, values):
    return (sum(a * b for a, b in zip(weights, values, strict=False)) + 8192) >> 14


class Bits:
    def __init__(self, data):
        self.bits = (byte >> at & 1 for byte in data for at in range(8))

    def take(self, count):
        return sum(next(self.bits) << at for at in range(count))

    def number(self):
        return self.take(self.take(7))

    def series(self):
        count, offset, step, level = (self.number() for _ in range(4))
        codes = []
        for first in range(0, count, 64):
            has_any = self.take(1)
            for _ in range(min(64, count - first)):
                code = 0
                if has_any:
                    k = (level >> 6).bit_length()
                    zeros = next((it for it in range(20) if self.take(1)), None)
                    code = self.number() if zeros is None else (zeros << k) + self.take(k)
                    level = min(level - (level >> 5) + min(code, (level >> 2) + 8), 1 << 36)
                codes.append(code)
        return [signed(unfold(offset) + step * unfold(it), 64) for it in codes]


def numbers(steps, width):
    return [(it % 256**width).to_bytes(width, "little") for it in itertools.accumulate(steps)]


def counts(bits):
    starts, shifts, own, cross = (bits.series() for _ in range(4))
    order, errors = len(own) // len(starts), []
    for c, (value, shift) in enumerate(zip(starts, shifts, strict=True)):
        weights = cross[c * (c - 1) // 2 :]
        rests = enumerate(bits.series())
        errors.append([signed(r + rounded(weights, [e[t] for e in errors])) for t, r in rests])
        past, column = [], []
        for error in errors[c]:
            past = [signed(error + rounded(own[c * order :], past)), *past][:order]
            value += past[0] << shift
            column.append((value % (1 << 24)).to_bytes(3, "big"))
        yield column


def stream(bits, literals):
    widths, runs, between, words = (bits.series() for _ in range(4))
    words, rows, pieces = iter(numbers(words, 4)), iter([]), []
    if sum(runs):
        others, of_counts = (
            iter([numbers(bits.series(), it) for it in widths if it != 3]),
            counts(bits),
        )
        rows = zip(*[next(of_counts if it == 3 else others) for it in widths], strict=True)
    for length, run in zip(between, [*runs, 0], strict=True):
        pieces.append(next(words) if length == 4 else literals.read(length))
        pieces += map(b"".join, itertools.islice(rows, run))
    return io.BytesIO(b"".join(pieces))


def block(data):
    end = 4 + int.from_bytes(data[:4], "little")
    literals, bits = io.BytesIO(zlib.decompress(data[4:end], -15)), Bits(data[end:])
    before, opening, messages, *of_messages = (bits.series() for _ in range(7))
    samples, each = stream(bits, literals), zip(*of_messages, strict=True)
    original, expected, time = literals.read(before[0]), {}, 0
    for lead, count, after in zip(opening, messages, before[1:], strict=True):
        records, times = literals.read(lead), []
        for channel, skip, step, length in itertools.islice(each, count):
            sequence, time = (expected.get(channel, 0) + skip) % 2**32, (time + step) % 2**64
            expected[channel] = sequence + 1
            times.append(time)
            records += struct.pack("<BQHIQQ", 5, 22 + length, channel, sequence, time, time)
            records += (samples if channel in (3, 4) else literals).read(length)
        size, checksum = len(records), zlib.crc32(records)
        original += struct.pack(
            "<BQQQQIIQ", 6, size + 40, min(times), max(times), size, checksum, 0, size
        )
        original += records + literals.read(after)
    return original


def unpack(data):
    assert data[:8] == data[-8:] == b"\x89MCAPZ\r\n"
    version, _, _, _, _, first_length = struct.unpack_from("<II4sQII", data, 8)
    digest, count = struct.unpack("<32sI", data[-48:-12])
    original, at = b"", 16
    for _ in range(count):
        sync, offset, _, length, checksum, _, _ = struct.unpack_from("<4sQIIIII", data, at)
        assert (sync, offset) == (b"\xb1ock", len(original))
        original += block(data[at + 32 : at + 32 + length])
        assert zlib.crc32(original[offset:]) == checksum
        at += 32 + length
    assert data[at : -48 - 8 * count] == {1: b"", 2: data[16 : 48 + first_length]}[version]
    assert hashlib.sha256(original).digest() == digest
    return original
