"""Recordings of samples that a program already holds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime, timezone
from typing import TYPE_CHECKING

from ._errors import OptionError
from ._held import Held, HeldChannel, HeldMarker, nanos_of
from ._recording import Marker, Recording

if TYPE_CHECKING:
    import mne
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

    from . import options as typed


def from_array(
    microvolts: ArrayLike,
    rate: float,
    labels: Sequence[str] | None = None,
    *,
    units: Sequence[str] | None = None,
    markers: Iterable[Marker | tuple[int, str] | tuple[int, str, int]] = (),
    start_time: datetime | None = None,
    **options: Unpack[typed.ArrayOptions],
) -> Recording:
    """A recording of a copy of an array of channels by samples. NaN in every channel is a gap.

    `units` are for channels that are not in µV. A marker has a sample, a text and perhaps a number
    of frames. A `start_time` without a zone is taken as UTC. The options are those of `open`.

    >>> import meower_eeg, numpy as np
    >>> wave = 20 * np.sin(2 * np.pi * 10 * np.arange(2500) / 250)
    >>> meower_eeg.from_array([wave, -wave], 250, labels=["O1", "O2"]).duration
    10.0
    """
    import numpy as np

    if np.iscomplexobj(microvolts):
        raise OptionError("the array must hold real numbers")
    values: NDArray[np.float64] = np.ma.asarray(microvolts, dtype="<f8").filled(np.nan)
    values = np.atleast_2d(values)
    if values.ndim != 2:
        raise OptionError(f"the array must be channels by samples, but has shape {values.shape}")
    count = len(values)
    labels = [f"CH{number + 1}" for number in range(count)] if labels is None else labels
    units = ["µV"] * count if units is None else units
    for key, texts in (("labels", labels), ("units", units)):
        if isinstance(texts, str) or len(texts) != count:
            raise OptionError(
                f"{key} must be a list with one text for each row, and the array has shape "
                f"{values.shape}; it must be channels by samples"
            )
    if start_time is not None and start_time.tzinfo is None:
        start_time = start_time.replace(tzinfo=timezone.utc)
    held = Held(
        values.tobytes(order="F"),
        {
            "name": "from_array",
            "format": "array",
            "rate": float(rate),
            "channels": [_channel(*named) for named in zip(labels, units, strict=True)],
            "markers": [_marker(marker) for marker in markers],
            "start": None if start_time is None else nanos_of(start_time),
            "subject": None,
            "notes": None,
            "simulated": False,
            "processing": [],
        },
    )
    return Recording(held, options)


def from_mne(raw: mne.io.BaseRaw, **options: Unpack[typed.Options]) -> Recording:
    """A recording of a copy of an MNE Raw, with its types, bad channels, annotations and positions.

    Without options, `to_mne` gives the Raw back as it was. The options are those of `open`.

    >>> import meower_eeg
    >>> raw = meower_eeg.open("eyes.mcap").to_mne()
    >>> "alpha" in meower_eeg.from_mne(raw).bands().columns
    True
    """
    from ._from_mne import held_raw

    return Recording(held_raw(raw), options)


def _channel(label: str, unit: str) -> HeldChannel:
    return {"label": str(label), "unit": str(unit), "kind": None, "bad": False, "position": None}


def _marker(given: Marker | tuple[int, str] | tuple[int, str, int]) -> HeldMarker:
    if not isinstance(given, Marker):
        given = Marker(given[0], given[1], given[2] if len(given) > 2 else 0)
    return {
        "sample": float(given.sample),
        "frames": float(given.frames),
        "text": str(given.text),
        "channels": [],
    }
