"""The samples of a recording while it goes on."""

from __future__ import annotations

import json
import os
import warnings
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from . import _native
from ._errors import RecordingWarning, SilenceError
from ._options import as_json
from ._recording import Marker
from ._table import Table

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import DTypeLike, NDArray
    from typing_extensions import Unpack

    from . import options as typed
    from . import summaries

_Path = str | os.PathLike[str]
_Length = float | str | timedelta
_Result = TypeVar("_Result")
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive live samples, and what is known of them. NumPy takes it as its `data`."""

    data: NDArray[np.float64]
    """Channels by samples, in µV. It never has NaN."""
    labels: list[str]
    rate: float
    part: int
    """It grows when the board's settings change, and sample numbers then start again."""
    samples: range
    """Their sample numbers."""
    start: datetime | None
    """When the first was taken, in UTC."""
    filled: list[range]
    """The samples that the board did not give, and that were filled in."""
    settling: bool
    """Whether a filter is still settling in any of them."""
    skipped: int
    """For an iterator, the samples lost just before these, in a gap too long to bridge."""
    markers: list[Marker]

    @property
    def shape(self) -> tuple[int, int]:
        """How many channels and samples it has."""
        return len(self.labels), len(self.samples)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self.data.astype(dtype or self.data.dtype, copy=bool(copy))


def _chunk(values: bytearray, text: str) -> Chunk:
    import numpy as np

    facts = json.loads(text)
    nanos = facts["start_nanos"]
    return Chunk(
        data=np.frombuffer(values).reshape(len(facts["labels"]), -1),
        labels=facts["labels"],
        rate=facts["rate"],
        part=facts["part"],
        samples=range(facts["samples"]["start"], facts["samples"]["end"]),
        start=None if nanos is None else _UNIX_EPOCH + timedelta(microseconds=nanos // 1000),
        filled=[range(span["start"], span["end"]) for span in facts["filled"]],
        settling=facts["settling"],
        skipped=facts["skipped"],
        markers=[Marker(**marker) for marker in facts["markers"]],
    )


def _as_text(length: _Length) -> str:
    return str(length.total_seconds() if isinstance(length, timedelta) else length)


def record(path: _Path | None, **options: Unpack[typed.RecordOptions]) -> Live:
    """Records a board into a new capture in the background, and returns once samples flow.

    The options are the flags of `meower-rec`, with `_` for `-`. With `None` as the path, no capture
    is kept. Leaving the `with` block finishes the capture, and so does the end of the program.

    >>> import meower_eeg
    >>> with meower_eeg.record(None, simulate=True, preset="10-20", timeout="1m") as live:
    ...     live.marker("eyes closed")
    ...     live.window("1s", bandpass=(1, 40), channels=["O1", "O2"]).shape
    (2, 250)
    """
    capture = None if path is None else Path(path).expanduser().absolute()
    return Live(capture, _native.Live.record(capture, as_json(options)))


def follow(path: _Path, **options: Unpack[typed.FollowOptions]) -> Live:
    """Reads along in a capture that another process is recording, and returns once it has samples.

    The recorder writes five times a second, so the newest sample is up to 0.25 s old.
    Leaving the `with` block does not end the recording.
    """
    capture = Path(path).expanduser().absolute()
    return Live(capture, _native.Live.follow(capture, as_json(options)))


class Live:
    """A recording that is going on, from `record` or `follow`. Several threads may use it.

    A length is a number of seconds, a `timedelta`, or a text such as `"250ms"`. Filters are causal,
    and keep their state from call to call. Iterating over it hands over every sample once.
    """

    path: Path | None

    def __init__(self, path: Path | None, native: _native.Live) -> None:
        self.path = path
        self._native = native
        # It runs when this object is collected, or else before the interpreter exits.
        weakref.finalize(self, native.close)
        self._cursor = native.cursor(None, "start", "{}")
        self._warn(stacklevel=4)
        # The first window should not have to wait for this.
        import numpy  # noqa: F401

    @property
    def labels(self) -> list[str]:
        """The channels' labels."""
        return list(self._fact("labels"))

    @property
    def types(self) -> list[str]:
        """For each channel `eeg`, `ecg`, `emg`, `eog` or `misc`."""
        return list(self._fact("types"))

    @property
    def kilohms(self) -> list[float | None]:
        """Each electrode's impedance, if `impedance` was asked for at the start."""
        return list(self._fact("kilohms"))

    @property
    def rate(self) -> float:
        """Samples a second, nominally."""
        return float(self._fact("rate"))

    @property
    def part(self) -> int:
        """The present part, from 1. Another begins if the board's settings change."""
        return int(self._fact("part"))

    @property
    def simulated(self) -> bool:
        """Whether the board is simulated."""
        return bool(self._fact("simulated"))

    @property
    def counts_from_start(self) -> bool:
        """Whether sample numbers are the capture's. It is false after joining a long capture."""
        return bool(self._fact("counts_from_start"))

    @property
    def age(self) -> float:
        """How many seconds old the newest samples are."""
        return float(self._fact("age"))

    @property
    def available(self) -> float:
        """The seconds of the longest unfiltered window that needs no wait. In a silence it is 0."""
        return float(self._fact("available"))

    @property
    def is_running(self) -> bool:
        """Whether more samples may come."""
        return bool(self._fact("is_running"))

    def window(
        self, length: _Length, **options: Unpack[typed.WindowOptions]
    ) -> NDArray[np.float64]:
        """The newest samples, channels by samples, in µV. Short gaps are bridged.

        It waits until there is a whole window since the start, or since the last long gap. It never
        gives stale samples, but raises `SilenceError` or `EndedError`.
        """
        return _chunk(*self._told(self._native.window, _as_text(length), as_json(options))).data

    def latest(self, length: _Length, **options: Unpack[typed.WindowOptions]) -> Chunk:
        """The same as `window`, together with its labels, sample numbers, time and markers."""
        return _chunk(*self._told(self._native.window, _as_text(length), as_json(options)))

    def bands(
        self, length: _Length, **options: Unpack[typed.LiveBandsOptions]
    ) -> Table[summaries.BandsSummary]:
        """Band powers and quality flags of the newest samples, with a row for each channel.

        It waits and raises as `window` does.
        """
        batches, summary = self._told(self._native.bands, _as_text(length), as_json(options))
        return Table(batches, json.loads(summary))

    def delay(self, hz: float = 10, **options: Unpack[typed.WindowOptions]) -> float:
        """The seconds by which these filters delay a wave of `hz`."""
        return self._told(self._native.delay, hz, as_json(options))

    def marker(self, text: str | int) -> None:
        """Sets a marker at this moment. After `follow`, that needs the recorder's `marker_port`."""
        self._native.marker(str(text))

    def wait(self, length: _Length | None = None) -> bool:
        """Waits for new samples, or for this length of them. False if the recording ends first."""
        text = None if length is None else _as_text(length)
        return self._outlasting_silence(lambda: self._native.wait(text))

    def chunks(
        self,
        length: _Length | None = None,
        *,
        since: Literal["start", "oldest", "now"] = "start",
        **options: Unpack[typed.WindowOptions],
    ) -> Iterator[Chunk]:
        """Hands over every sample once, as it comes or in chunks of this length, until the end.

        It waits through a silence. If it falls behind by more than `history`, it raises
        `OverrunError`, and can then go on.
        """
        text = None if length is None else _as_text(length)
        return _Chunks(self, self._native.cursor(text, since, as_json(options)))

    def close(self) -> None:
        """Finishes the capture, and waits until it is on the disk. A follower only lets go."""
        self._told(self._native.close)

    def __iter__(self) -> Iterator[Chunk]:
        """Every unfiltered sample once. A second loop goes on where the first has stopped."""
        return _Chunks(self, self._cursor)

    def __enter__(self) -> Live:
        return self

    def __exit__(self, *exception: object) -> None:
        self._told(self._native.close)

    def __reduce__(self) -> str:
        raise TypeError("a live recording stays in its process; another can `follow` its capture")

    def __repr__(self) -> str:
        name = "without a capture" if self.path is None else repr(self.path.name)
        states = ", simulated" * self.simulated + ", ended" * (not self.is_running)
        return f"<Live {name}: {len(self.labels)} channels at {self.rate:g} Hz{states}>"

    def _fact(self, name: str) -> Any:
        return json.loads(self._native.facts())[name]

    def _told(self, call: Callable[..., _Result], *arguments: object) -> _Result:
        try:
            return call(*arguments)
        finally:
            self._warn(stacklevel=4)

    def _outlasting_silence(self, call: Callable[[], _Result]) -> _Result:
        """It warns before each try, so that a warning which is raised costs no samples."""
        has_warned = False
        while True:
            self._warn(stacklevel=4)
            try:
                return call()
            except SilenceError as silence:
                if not has_warned:
                    self._warn_of("silent", f"{silence}; waiting for more", stacklevel=4)
                has_warned = True

    def _warn(self, stacklevel: int) -> None:
        for code, text in self._native.notices():
            self._warn_of(code, text, stacklevel + 1)

    def _warn_of(self, code: str, text: str, stacklevel: int) -> None:
        warning = RecordingWarning(text if self.path is None else f"{self.path.name}: {text}")
        warning.code = code
        warnings.warn(warning, stacklevel=stacklevel)


class _Chunks(Iterator[Chunk]):
    """Unlike a generator, it can go on after an exception."""

    def __init__(self, live: Live, cursor: _native.Cursor) -> None:
        self._live = live
        self._cursor = cursor

    def __next__(self) -> Chunk:
        live = self._live
        samples = live._outlasting_silence(lambda: live._native.next(self._cursor))
        if samples is None:
            raise StopIteration
        return _chunk(*samples)
