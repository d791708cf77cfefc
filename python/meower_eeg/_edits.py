"""Corrections that stay with a recording."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._errors import OptionError, RecordingWarning
from ._options import as_json

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import options as typed

_Time = float | str | timedelta
_Marker = str | tuple[_Time, str] | tuple[_Time, _Time, str]
_Stretch = str | tuple[_Time, _Time] | tuple[_Time, _Time, str]


def edit(
    path: str | os.PathLike[str],
    *,
    good: str | Iterable[str] = (),
    subject: str | None = None,
    marker: _Marker | list[_Marker] | None = None,
    remove_marker: _Marker | list[_Marker] | None = None,
    bad_stretch: _Stretch | list[_Stretch] | None = None,
    **options: Unpack[typed.EditOptions],
) -> Path:
    """Adds to a recording's edits file, as `meower-convert edit` does, and returns that file.

    It stores `labels`, `types`, `bad` and the markers of `events`. A marker is `(time, text)` or
    `(time, duration, text)`, and a bad stretch is `(time, duration)`, with or without a reason.
    Each may also be worded as its flag is, and a list gives several. The recording never changes.

    >>> import shutil, tempfile, meower_eeg
    >>> copy = shutil.copy("eyes.mcap", tempfile.mkdtemp())
    >>> meower_eeg.edit(copy, bad=["O1"], marker=(1.5, "cough")).name
    'eyes.mcap.edits.toml'
    >>> meower_eeg.open(copy).bad
    ['O1']
    """
    labels = good.split(",") if isinstance(good, str) else [str(label) for label in good]
    markers = (
        _flags("marker", marker, least_times=1),
        _flags("bad_stretch", bad_stretch, least_times=2),
        _flags("remove_marker", remove_marker, least_times=1),
    )
    file = Path(path).expanduser().absolute()
    edits, notices = _native.edit(file, as_json(options), (labels, subject), markers)
    for code, text in notices:
        warning = RecordingWarning(text)
        warning.code = code
        warnings.warn(warning, stacklevel=2)
    return edits


def _time(value: object) -> str:
    seconds = value.total_seconds() if isinstance(value, timedelta) else value
    return seconds if isinstance(seconds, str) else f"{seconds:.9f}"


def _flags(key: str, given: object, least_times: int) -> list[str]:
    """Each item as the command's flag words it."""
    flags = []
    for item in given if isinstance(given, list) else [] if given is None else [given]:
        if isinstance(item, str):
            flags.append(item)
        elif isinstance(item, tuple | list) and len(item) in (2, 3):
            times = max(least_times, len(item) - 1)
            flags.append("=".join(["+".join(map(_time, item[:times])), *map(str, item[times:])]))
        else:
            raise OptionError(f"{key} = {item!r}: give a text, or a tuple of two or three items")
    return flags
