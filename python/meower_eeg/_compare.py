"""Whether two conditions or groups differ."""

import json
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from . import _native
from ._errors import OptionError, RecordingWarning
from ._options import as_json
from ._table import Table
from .answers import ComparisonSummary

_Level = str | float | bool


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` found. Printing it gives what the command prints."""

    tests: Table[None]
    """A row for each measure and channel."""
    clusters: Table[None]
    """A row for each cluster of the spectra and the evoked responses."""
    values: Table[None]
    """Each subject's value at each level, as the tests took it."""
    summary: ComparisonSummary
    """What the command prints with `--json`."""
    _text: str

    @property
    def methods(self) -> str:
        """A paragraph on what was done."""
        return self.summary["methods"]

    def __repr__(self) -> str:
        return self._text.rstrip()


def _as_typed(level: _Level) -> str:
    """A value as the command line has it."""
    plain = level.item() if hasattr(level, "item") else level
    if isinstance(plain, bool):
        return str(plain).lower()
    return str(plain).removesuffix(".0") if isinstance(plain, float) else str(plain)


def _stretch(name: str, given: str | Sequence[float] | None) -> list[float] | None:
    if given is None:
        return None
    try:
        low, high = given.rsplit("-", 1) if isinstance(given, str) else given
        return [float(low), float(high)]
    except (TypeError, ValueError):
        raise OptionError(f"{name} = {given!r}: expected two numbers") from None


def compare(
    results: str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    *,
    by: str,
    levels: str | Sequence[_Level],
    only: Mapping[str, _Level] | None = None,
    frequencies: str | Sequence[float] | None = None,
    times: str | Sequence[float] | None = None,
    permutations: int = 5000,
    seed: int = 0,
    force: bool = False,
) -> Comparison:
    """Tests the second of two `levels` against the first, in everything that a batch measured.

    `by` is `"condition"`, or any column of the table of sessions. The same subjects at both levels
    get paired tests, and different ones get Welch's. `only` keeps the sessions, or the condition,
    with the given values. The other keywords are those of the cluster tests.

    With a `path`, that folder gets the tables, a page, the figures and a methods text. Only `force`
    lets them replace files.
    """
    if isinstance(levels, str):
        levels = [level.strip() for level in levels.split(",")]
    if len(levels) != 2:
        raise OptionError(f"levels = {levels!r}: expected two values")
    question = {
        "by": by,
        "levels": [_as_typed(level) for level in levels],
        "only": {column: _as_typed(value) for column, value in (only or {}).items()},
        "frequencies": _stretch("frequencies", frequencies),
        "times": _stretch("times", times),
        "permutations": permutations,
        "seed": seed,
    }
    root = Path(results).expanduser()
    folder = None if path is None else Path(path).expanduser()
    tables, answer, text = _native.compare_levels(root, as_json(question), folder, force)
    summary: ComparisonSummary = json.loads(answer)
    for notice, words in zip(summary["notices"], summary["warnings"], strict=True):
        warning = RecordingWarning(f"{root.name}: {words}")
        warning.code = notice["code"]
        warnings.warn(warning, stacklevel=2)
    tests, clusters, values = (Table(rows, None) for rows in tables)
    return Comparison(tests, clusters, values, summary, text)
