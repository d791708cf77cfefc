"""Simulated recordings in other programs' formats, and what the tests compare."""

import warnings

import mne
import numpy as np
import scipy.io

import meower_eeg

RATE = 250
LABELS = ["Fp1", "Cz", "O2"]
BINARY = {
    "INT_16": "i2",
    "UINT_16": "u2",
    "INT_32": "i4",
    "IEEE_FLOAT_32": "f4",
    "IEEE_FLOAT_64": "f8",
}


def counts(frames=1000, seed=0):
    return np.random.default_rng(seed).integers(0, 400, (len(LABELS), frames))


def opened(path, **options):
    """The recording, and the texts of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        recording = meower_eeg.open(path, **options)
    return recording, " | ".join(str(warning.message) for warning in caught)


def markers(recording):
    return [(marker.sample, marker.frames, marker.text) for marker in recording.markers]


def annotations(raw):
    notes = raw.annotations
    samples = np.round(notes.onset * raw.info["sfreq"]).astype(int) - raw.first_samp
    frames = np.round(np.nan_to_num(notes.duration) * raw.info["sfreq"]).astype(int)
    return list(zip(samples.tolist(), frames.tolist(), notes.description, strict=True))


def read_raw(path):
    return mne.io.read_raw(path, preload=True, verbose="error")


def positions(raw):
    return np.array([channel["loc"][:3] for channel in raw.info["chs"]])


def brainvision(path, content, common="", sections="", marks=(), encoding="utf-8", labels=LABELS):
    """`common` holds the keys that say how `content` is laid out."""
    channels = "".join(f"Ch{at}={label},,0.5,µV\n" for at, label in enumerate(labels, 1))
    codepage = "UTF-8" if encoding.startswith("utf") else "ANSI"
    shared = f"[Common Infos]\nCodepage={codepage}\nDataFile={path.stem}.eeg\n"
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{shared}MarkerFile={path.stem}.vmrk\n"
        f"NumberOfChannels={len(labels)}\nSamplingInterval={1e6 / RATE}\n{common}\n"
        f"[Channel Infos]\n{channels}{sections}",
        encoding=encoding,
        newline="\r\n",
    )
    lines = "".join(f"Mk{at}={mark}\n" for at, mark in enumerate(marks, 1))
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{shared}[Marker Infos]\n{lines}",
        encoding=encoding,
        newline="\r\n",
    )
    path.with_suffix(".eeg").write_bytes(content)
    return path


def plain_brainvision(path, values=None, sections="", **more):
    content = (counts() if values is None else values).astype("<i2").tobytes(order="F")
    common = "DataFormat=BINARY\nDataOrientation=MULTIPLEXED"
    sections = "[Binary Infos]\nBinaryFormat=INT_16\n" + sections
    return brainvision(path, content, common, sections, **more)


def structs(**columns):
    """A MATLAB array of structs."""
    rows = list(zip(*columns.values(), strict=True))
    array = np.empty(len(rows), [(name, object) for name in columns])
    array[:] = rows
    return array


def eeglab(path, values, flat=False, compressed=False, with_fdt=False, **more):
    fields = {
        "nbchan": float(len(values)),
        "pnts": float(values.shape[1]),
        "trials": 1.0,
        "srate": float(RATE),
        "data": path.stem + ".fdt" if with_fdt else values,
        "chanlocs": structs(labels=LABELS[: len(values)]),
        "event": [],
    } | more
    if with_fdt:
        path.with_suffix(".fdt").write_bytes(values.astype("<f4").tobytes(order="F"))
    scipy.io.savemat(path, fields if flat else {"EEG": fields}, do_compression=compressed)
    return path
