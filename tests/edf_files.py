"""EDF and BDF files put together byte by byte, so that they can break the rules as real ones do."""

from dataclasses import dataclass

import numpy as np

WIDTHS = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32]
SECONDS = 8


@dataclass
class Signal:
    label: str
    digital: np.ndarray
    unit: str = "uV"
    limits: tuple = (-3276.8, 3276.7, -32768, 32767)
    transducer: str = ""
    prefiltering: str = ""


def alpha(rate=100, steps=200, seed=0):
    """A simulated wave of 10 Hz with a little noise: 20 µV, at the usual 0.1 µV a step."""
    wave = np.sin(2 * np.pi * 10 * np.arange(SECONDS * rate) / rate)
    return (steps * (wave + np.random.default_rng(seed).normal(0, 0.05, len(wave)))).round()


def write(path, signals, markers=(), onsets=None, encoding="utf-8", **fields):
    """Writes records of 1 s. `fields` replace the header's patient, recording, date and time."""
    kind, width = ("BDF", 3) if path.suffix == ".bdf" else ("EDF", 2)
    top = 2 ** (8 * width - 1)
    lists = [f"+{onset}\x14\x14\0" for onset in onsets or range(SECONDS)]
    lists[0] += "".join(f"+{onset}\x14{text}\x14\0" for onset, text in markers)
    lists = [text.encode(encoding) for text in lists]
    room = len(lists[0]) // width + 8
    rows = [
        [it.label, it.transducer, it.unit, *it.limits, it.prefiltering, len(it.digital) // SECONDS]
        for it in signals
    ] + [[f"{kind} Annotations", "", "", -1, 1, -top, top - 1, "", room]]
    texts = [
        (fields.get("patient", "X X X X"), 80),
        (fields.get("recording", "Startdate 02-MAR-2021 X X X"), 80),
        (fields.get("date", "02.03.21"), 8),
        (fields.get("time", "10.20.30"), 8),
        (256 * (len(rows) + 1), 8),
        (kind + ("+D" if onsets else "+C"), 44),
        (SECONDS, 8),
        (1, 8),
        (len(rows), 4),
        *(([*row, ""][column], size) for column, size in enumerate(WIDTHS) for row in rows),
    ]
    content = b"\xffBIOSEMI" if width == 3 else b"0       "
    content += b"".join(str(text).encode(encoding).ljust(size) for text, size in texts)
    for record, annotations in enumerate(lists):
        for signal in signals:
            values = signal.digital.reshape(SECONDS, -1)[record].astype("<i4")
            content += values.view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
        content += annotations.ljust(room * width, b"\0")
    path.write_bytes(content)
    return path
