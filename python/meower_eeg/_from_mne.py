"""An MNE Raw as samples in memory. Only `from_mne` imports this."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from ._held import Held, HeldChannel, HeldMarker, Origin, nanos_of

_FIFF = mne.io.constants.FIFF
# Any other of MNE's types is misc.
_TYPES = dict.fromkeys(["eeg", "seeg", "ecog", "dbs"], "eeg") | {
    kind: kind for kind in ("ecg", "emg", "eog")
}
_UNITS = {
    _FIFF[f"FIFF_UNIT_{name}"]: unit
    for name, unit in {
        "V": "V",
        "T": "T",
        "T_M": "T/m",
        "V_M2": "V/m²",
        "S": "S",
        "CEL": "°C",
        "MOL": "mol",
    }.items()
}


def _channel(channel: dict[str, Any], kind: str, bads: list[str]) -> HeldChannel:
    position = channel["loc"][:3]
    is_placed = kind in _TYPES and np.isfinite(position).all() and position.any()
    return {
        "label": channel["ch_name"],
        # MNE calls a trigger's codes volts.
        "unit": "" if kind == "stim" else _UNITS.get(channel["unit"], ""),
        "kind": _TYPES.get(kind, "misc"),
        "bad": channel["ch_name"] in bads,
        "position": position.tolist() if is_placed else None,
    }


def _annotated(raw: mne.io.BaseRaw) -> list[HeldMarker]:
    notes = raw.annotations
    rate = raw.info["sfreq"]
    return [
        {
            "sample": float(onset * rate - raw.first_samp),
            "frames": float(np.nan_to_num(duration) * rate),
            "text": str(text),
            "channels": [str(label) for label in labels],
        }
        for onset, duration, text, labels in zip(
            notes.onset, notes.duration, notes.description, notes.ch_names, strict=True
        )
    ]


def _triggered(raw: mne.io.BaseRaw, values: NDArray[np.float64]) -> list[HeldMarker]:
    """Each new code of the trigger channel that MNE would take."""
    labels = [raw.ch_names[index] for index in mne.pick_types(raw.info, stim=True, exclude=())]
    for label in ("STI101", "STI 014", *labels):
        if label in labels:
            codes = values[raw.ch_names.index(label)]
            is_new = (np.diff(codes, prepend=0) != 0) & (codes > 0) & (codes == np.round(codes))
            return [
                {"sample": at, "frames": 0, "text": f"{label} {codes[at]:.0f}", "channels": []}
                for at in np.flatnonzero(is_new).tolist()
            ]
    return []


def held_raw(raw: mne.io.BaseRaw) -> Held:
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"from_mne takes a Raw, and not {type(raw).__name__}")
    info = raw.info
    values = raw.get_data()
    if np.iscomplexobj(values):
        raise TypeError("from_mne takes a Raw of real numbers")
    markers = _annotated(raw)
    if all(marker["text"].lower().startswith(("bad", "edge")) for marker in markers):
        markers += _triggered(raw, values)
    person = info["subject_info"] or {}
    names = (person.get(key) for key in ("his_id", "first_name", "middle_name", "last_name"))
    filters = [f"HP:{info['highpass']:g}Hz"] if info["highpass"] else []
    filters += [f"LP:{info['lowpass']:g}Hz"] if 0 < info["lowpass"] < info["sfreq"] / 2 else []
    start = info["meas_date"]
    is_simulated = info["description"] == "simulated"
    return Held(
        values.astype("<f8", copy=False).tobytes(order="F"),
        {
            "name": "from_mne",
            "format": "MNE Raw",
            "rate": float(info["sfreq"]),
            "channels": [
                _channel(channel, kind, info["bads"])
                for channel, kind in zip(info["chs"], raw.get_channel_types(), strict=True)
            ],
            "markers": markers,
            "start": None if start is None else nanos_of(start) + round(raw.first_time * 1e9),
            "subject": " ".join(name for name in names if name and name != "X") or None,
            "notes": None if is_simulated else info["description"],
            "simulated": is_simulated,
            "processing": [" ".join(filters)] if filters else [],
        },
        Origin(info.copy(), int(raw.first_samp), raw.annotations.copy()),
        {"mains": int(info["line_freq"])} if info["line_freq"] in (50, 60) else {},
    )
