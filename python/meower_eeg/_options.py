"""Keyword arguments on their way to the library."""

import json
import os
import warnings
from collections.abc import Mapping
from datetime import time, timedelta, tzinfo

from . import _native
from ._errors import OptionError, RecordingWarning


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, time | tzinfo):
        return str(value)
    if isinstance(value, range | set | frozenset):
        return sorted(value)
    for method in ("tolist", "to_list"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise TypeError(f"it cannot be a {type(value).__name__}")


def with_recipe(options: Mapping[str, object], *, is_for_batch: bool = False) -> dict[str, object]:
    """Puts what the file `recipe` says in that keyword's place. The other keywords override it."""
    given = dict(options)
    path = given.pop("recipe", None)
    if path is None:
        return given
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"recipe = {path!r}: give the path of a TOML file")
    stated, doubt = _native.recipe(os.path.expanduser(path), list(given), is_for_batch)
    if doubt is not None:
        warning = RecordingWarning(f"{path}: {doubt}")
        warning.code = "recipe_encoding"
        warnings.warn(warning, stacklevel=2)
    return {**json.loads(stated), **given}


def as_json(options: Mapping[str, object]) -> str:
    """Refuses a value that no flag could have, by its key."""
    items = []
    for key, value in with_recipe(options).items():
        try:
            items.append(f"{json.dumps(key)}: {json.dumps(value, default=_plain, allow_nan=False)}")
        except (TypeError, ValueError) as error:
            raise OptionError(f"{key} = {value!r}: {error}") from None
    return "{" + ", ".join(items) + "}"
