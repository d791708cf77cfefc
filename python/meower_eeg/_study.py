"""Whole studies: a batch, and what differs between two of its results."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, cast, overload

from . import _native
from ._errors import RecordingWarning
from ._options import as_json, with_recipe
from .options import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import studies

_Path = str | os.PathLike[str]
_IMPORTING_PROCESS = os.getpid()


class BatchOptions(Options, total=False):
    """The keywords for `batch`: those of `open`, and the following."""

    outputs: str | Sequence[str] | None
    """Any of the measures, the report and the formats of samples [default: bands]"""
    names: str | None
    """What the words of each path stand for, such as `{subject}-{condition}`"""
    subjects: _Path | None
    """A CSV or TSV file with a `subject` or `session` column, to join the table of sessions"""
    extensions: str | Sequence[str] | None
    """Take only files with these extensions, such as mcap [default: every recording]"""
    key: _Path | None
    """When anonymizing, the file that says whose each pseudonym is [default: RESULTS.key.json]"""
    shard: str | None
    """Do only share `K/N`, with K from 0. A last run without this writes the index"""
    force: bool | None
    """Redo even what is up to date"""
    prune: bool | None
    """Remove the results that are left over"""


def _warn(result: dict[str, Any]) -> None:
    """Tells of the notices and of each session's trouble, at the line that made the call."""
    told = list(
        zip((notice["code"] for notice in result["notices"]), result["warnings"], strict=True)
    )
    for session in result["sessions"] if isinstance(result["sessions"], list) else []:
        if session.get("error"):
            status = session["status"]
            told.append((status, f"{status}: {session['session']}: {session['error']}"))
    for code, text in told:
        warning = RecordingWarning(text)
        warning.code = code
        warnings.warn(warning, stacklevel=3)


@overload
def batch(
    folder: _Path, results: _Path, *, dry_run: Literal[True], **options: Unpack[BatchOptions]
) -> studies.Plan: ...


@overload
def batch(
    folder: _Path,
    results: _Path,
    *,
    dry_run: Literal[False] = False,
    **options: Unpack[BatchOptions],
) -> studies.Outcome: ...


def batch(
    folder: _Path, results: _Path, *, dry_run: bool = False, **options: Unpack[BatchOptions]
) -> studies.Plan | studies.Outcome:
    """Runs one recipe over every recording in a tree, as `meower-analyze batch` does.

    It gives what that prints with `--json`. A session that fails is a warning, and the others are
    still done. With `dry_run` it writes nothing, and gives the plan.

    >>> import meower_eeg, polars
    >>> outcome = meower_eeg.batch("study", "results", outputs=["bands"])
    >>> [session["status"] for session in outcome["sessions"]]
    ['ok', 'ok', 'ok']
    >>> "clean_epochs" in polars.read_parquet("results/summary.parquet").columns
    True
    """
    given: dict[str, object] = dict(options)
    running: dict[str, object] = {key: bool(given.pop(key, False)) for key in ("force", "prune")}
    running["shard"] = given.pop("shard", None)
    running["dry_run"] = bool(dry_run)
    running["is_forked"] = os.getpid() != _IMPORTING_PROCESS
    settings = as_json(with_recipe(given, is_for_batch=True))
    folders = os.path.expanduser(folder), os.path.expanduser(results)
    result = json.loads(_native.batch(*folders, settings, running))
    _warn(result)
    return cast("studies.Plan | studies.Outcome", result)


def diff(
    results: _Path, other_results: _Path, path: _Path | None = None, *, force: bool = False
) -> studies.Differences:
    """What differs between two results of one study, as `meower-analyze diff --json` prints it.

    A change is the second less the first. The folder `path` gets a page, the figure and a table of
    each session's changes, which only `force` lets it replace.

    >>> import meower_eeg
    >>> _ = meower_eeg.batch("study", "plain")
    >>> _ = meower_eeg.batch("study", "filtered", recipe="plain/recipe.toml", bandpass=(1, 40))
    >>> meower_eeg.diff("plain", "filtered")["settings"]
    [{'after': '1-40', 'before': None, 'key': 'bandpass'}]
    """
    both = [os.path.expanduser(results), os.path.expanduser(other_results)]
    folder = None if path is None else os.path.expanduser(path)
    result = json.loads(_native.diff(both, folder, force))
    _warn(result)
    return cast("studies.Differences", result)
