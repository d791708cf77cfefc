"""An open recording, and all that can be done with it."""

from __future__ import annotations

import json
import operator
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import OptionError, RecordingWarning
from ._handle import Handle, HeldHandle
from ._held import EPOCH, Held
from ._measures import Exports, Measures
from ._options import as_json, with_recipe
from ._table import Table

# NumPy is imported where it is used, so that the commands start without it.
if TYPE_CHECKING:
    import mne
    import numpy as np
    from numpy.typing import NDArray
    from typing_extensions import Unpack

    from . import options as typed

_Path = str | os.PathLike[str]
_VALUES_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class Marker:
    """A text at a sample. It lasts for `frames` samples, or is a moment if that is 0."""

    sample: int
    text: str
    frames: int


@dataclass(frozen=True)
class Gap:
    """So many `frames` are missing from `sample` on. That number may be `estimated`."""

    sample: int
    frames: int
    estimated: bool


def open(path: _Path, **options: Unpack[typed.Options]) -> Recording:
    """Opens a recording of any kind that the commands read, and applies its edits.

    The options are the commands' flags, with `_` for `-`. A value is written as in a flag, or as a
    number, a list or a dict.

    >>> import meower_eeg
    >>> back = meower_eeg.open("eyes.mcap", channels=["O1", "O2"], filters="firmware", mains=50)
    >>> back.labels, back.rate
    (['O1', 'O2'], 250.0)
    """
    return Recording(path, options)


class Recording(Measures, Exports):
    """A file or an array, and its options. Samples are read and processed only when needed.

    Measures and exports take more options, on top of those given to `open`. Exports return their
    files, one for each part. Without a path they go beside the recording, and only `force` lets
    them replace a file.
    """

    path: Path
    """Its file, or the header among its files. For an array, what its outputs are named after."""
    labels: list[str]
    types: list[str]
    """For each channel `eeg`, `ecg`, `emg`, `eog` or `misc`."""
    units: list[str]
    """For each channel `µV`, unless it is no voltage."""
    bad: list[str]
    """The labels of the electrodes that are marked as bad."""
    positions: dict[str, tuple[float, float, float]]
    """By label, the metres to the right, to the front and upwards, where the source states them."""
    rate: float
    """Samples a second, nominally."""
    measured_rate: float | None
    """The same by an independent clock, if the file has one."""
    samples: range
    """Its sample numbers, lost ones included. They start at 0 unless `start` was given."""
    start: datetime | None
    """The time of its first sample, in UTC."""
    markers: list[Marker]
    gaps: list[Gap]
    not_signal: list[range]
    """The samples that were received but hold no signal. They have the nearest real value."""
    settling: list[range]
    """The samples over which a filter is still settling."""
    simulated: bool

    def __init__(self, source: _Path | Held, options: Mapping[str, object]) -> None:
        options = with_recipe(options)
        self._handle: Handle | HeldHandle
        self._held = source if isinstance(source, Held) else None
        self._is_as_given = all(value is None for value in options.values())
        if isinstance(source, Held):
            self._options = source.options | dict(options)
            self._handle = HeldHandle(source, as_json(self._options))
        else:
            self._options = dict(options)
            self._handle = Handle(Path(source).expanduser().absolute(), as_json(options))
        self.path = self._handle.path
        facts = json.loads(self._handle.file.facts())
        channels = facts["channels"]
        self.labels = [it["label"] for it in channels]
        self.types = [it["type"] for it in channels]
        self.units = ["µV" if it["unit"] is None else it["unit"] for it in channels]
        self.bad = [it["label"] for it in channels if it["bad"]]
        self.rate, self.measured_rate = facts["rate"], facts["measured_rate"]
        self.samples, self.simulated = range(*facts["samples"]), facts["simulated"]
        self.positions = {
            own["label"]: tuple(own["position"]) for own in channels if own["position"]
        }
        nanos = facts["start_nanos"]
        self.start = None if nanos is None else EPOCH + timedelta(microseconds=nanos // 1000)
        self.markers = [Marker(**it) for it in facts["markers"]]
        self.gaps = [Gap(**it) for it in facts["gaps"]]
        self.not_signal = [range(span["start"], span["end"]) for span in facts["not_signal"]]
        self.settling = [range(span["start"], span["end"]) for span in facts["settling"]]
        self._told = set[str]()
        if facts["parts"] > 1:
            text = (
                f"its settings change midway, so it has {facts['parts']} parts. Attributes, read() "
                "and to_mne() show only the first: `part` chooses another"
            )
            facts["notices"].append(("first_part_only", text))
        self._warn(facts["notices"])

    @property
    def duration(self) -> float:
        """Its length in seconds, gaps included."""
        return len(self.samples) / self.rate

    def read(
        self,
        start: int | None = None,
        stop: int | None = None,
        channels: str | Sequence[str] | None = None,
    ) -> NDArray[np.float64]:
        """Channels by samples, in µV, with NaN where frames were lost.

        `start` and `stop` are sample numbers. As in a slice, `stop` may lie beyond the end.

        >>> import meower_eeg
        >>> meower_eeg.open("eyes.mcap").read(start=250, stop=750, channels=["O1"]).shape
        (1, 500)
        """
        import numpy as np

        first, end = self.samples.start, self.samples.stop
        start = first if start is None else operator.index(start)
        stop = end if stop is None else min(operator.index(stop), end)
        if not first <= start <= stop:
            raise IndexError(f"{self.path}: it has samples {first} to {end}, not {start} to {stop}")
        wanted = (
            self.labels
            if channels is None
            else [channels]
            if isinstance(channels, str)
            else channels
        )
        if unknown := [it for it in wanted if it not in self.labels]:
            raise OptionError(
                f"{self.path}: no channel is called {unknown[0]!r}; it has {self.labels}"
            )
        rows = [self.labels.index(it) for it in wanted]
        values = np.empty((len(rows), stop - start))
        if self._held is not None and self._is_as_given and self._is_in_own_units(self._held):
            values[:] = self._held.values()[rows, start:stop]
        else:
            for offset, piece in self._pieces(start, stop):
                values[:, offset : offset + piece.shape[1]] = piece[rows]
        for gap in self.gaps:
            if gap.sample < stop and gap.sample + gap.frames > start:
                values[:, max(gap.sample - start, 0) : gap.sample + gap.frames - start] = np.nan
        return values

    def to_mne(self) -> mne.io.BaseRaw:
        """An MNE Raw that reads on demand, until its `load_data()`. It needs the package `mne`.

        It has the types, the bad channels, the start, the filters' edges, the mains frequency, and
        the file's positions or those of 10-20 labels. Markers are annotations. Lost frames,
        settling and railing are annotated as in an EDF+ file, and finding the railing takes one
        pass over the samples. What `from_mne` took without options comes back as it went.

        >>> import meower_eeg
        >>> "eyes closed" in meower_eeg.open("eyes.mcap").to_mne().annotations.description
        True
        """
        from ._mne import RawMeower, as_it_went

        held = self._held
        if held is not None and held.origin is not None and self._is_as_given:
            return as_it_went(held, held.origin)
        facts = json.loads(self._handle.file.facts_for_mne(as_json(self._options)))
        return RawMeower(self, facts, held)

    def to_bids(
        self,
        root: _Path,
        *,
        subject: str,
        task: str,
        force: bool = False,
        **options: Unpack[typed.BidsOptions],
    ) -> list[Path]:
        """Adds it to an EEG-BIDS dataset."""
        return self._write("bids", root, force, dict(options, subject=subject, task=task))

    def report(
        self,
        path: _Path | None = None,
        *,
        force: bool = False,
        **options: Unpack[typed.ReportOptions],
    ) -> Path:
        """Writes the HTML report."""
        return self._write("report", path, force, options)[0]

    def _is_in_own_units(self, held: Held) -> bool:
        return self.units == [channel["unit"] for channel in held.facts["channels"]]

    def _pieces(self, start: int, stop: int) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """Channels by samples with gaps filled, and where each piece lies from `start`."""
        import numpy as np

        step = max(1, _VALUES_AT_ONCE // len(self.labels))
        for first in range(start, stop, step):
            values = self._handle.file.read(first, min(first + step, stop))
            yield first - start, np.frombuffer(values).reshape(-1, len(self.labels)).T

    def _table(self, name: str, given: Mapping[str, object], **full_names: str) -> Table[Any]:
        options = {full_names.get(key, key): value for key, value in given.items()}
        # Some options make it open the file again.
        file = self._handle.unchanged_file() if options else self._handle.file
        batches, summary, notices = file.table(name, as_json(self._options | with_recipe(options)))
        self._follow_edits(notices)
        self._warn(notices)
        return Table(batches, json.loads(summary))

    def _write(
        self, name: str, path: _Path | None, force: bool, given: Mapping[str, object]
    ) -> list[Path]:
        path = None if path is None else os.path.expanduser(path)
        file = self._handle.unchanged_file()
        paths, notices = file.write(name, path, force, as_json(self._options | with_recipe(given)))
        self._follow_edits(notices)
        self._warn(notices)
        return paths

    def _follow_edits(self, notices: list[tuple[str, str]]) -> None:
        """Takes in the stages that scoring has just stored."""
        if self._held is None and any(code == "stages_stored" for code, _ in notices):
            self._handle = Handle(self.path, as_json(self._options))
            facts = json.loads(self._handle.file.facts())
            self.markers = [Marker(**own) for own in facts["markers"]]

    def _warn(self, notices: list[tuple[str, str]]) -> None:
        """Each once, and at the line that called the public method."""
        for code, text in notices:
            if text not in self._told:
                self._told.add(text)
                warning = RecordingWarning(f"{self.path.name}: {text}")
                warning.code = code
                warnings.warn(warning, stacklevel=4)

    def __deepcopy__(self, memo: object) -> Recording:
        return self

    def __repr__(self) -> str:
        facts = f"{len(self.labels)} channels, {self.duration:.1f} s at {self.rate:g} Hz"
        return f"<Recording {self.path.name!r}: {facts}{', simulated' * self.simulated}>"
