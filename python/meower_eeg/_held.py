"""Samples in memory, and what the library is told of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import TYPE_CHECKING, TypedDict

if TYPE_CHECKING:
    import mne
    import numpy as np
    from numpy.typing import NDArray

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


class HeldChannel(TypedDict):
    label: str
    unit: str
    kind: str | None
    bad: bool
    position: list[float] | None


class HeldMarker(TypedDict):
    sample: float
    frames: float
    text: str
    channels: list[str]


class HeldFacts(TypedDict):
    name: str
    format: str
    rate: float
    channels: list[HeldChannel]
    markers: list[HeldMarker]
    start: int | None
    subject: str | None
    notes: str | None
    simulated: bool
    processing: list[str]


@dataclass(frozen=True)
class Origin:
    """All of a Raw but its samples."""

    info: mne.Info
    first_samp: int
    annotations: mne.Annotations


@dataclass(frozen=True)
class Held:
    """The library reads `samples` in place: little-endian float64, frame after frame."""

    samples: bytes = field(repr=False)
    facts: HeldFacts
    origin: Origin | None = None
    options: dict[str, object] = field(default_factory=dict)
    """Those that hold unless others are given."""

    def values(self) -> NDArray[np.float64]:
        """Channels by samples, as they were given."""
        import numpy as np

        return np.frombuffer(self.samples, "<f8").reshape(-1, len(self.facts["channels"])).T


def nanos_of(moment: datetime) -> int:
    return (moment - EPOCH) // timedelta(microseconds=1) * 1000
