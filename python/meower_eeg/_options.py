"""Keyword arguments on their way to the library."""

import json
import os
from collections.abc import Mapping
from datetime import time, timedelta, tzinfo

from ._errors import OptionError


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


def as_json(options: Mapping[str, object]) -> str:
    """Refuses a value that no flag could have, by its key."""
    items = []
    for key, value in options.items():
        try:
            items.append(f"{json.dumps(key)}: {json.dumps(value, default=_plain, allow_nan=False)}")
        except (TypeError, ValueError) as error:
            raise OptionError(f"{key} = {value!r}: {error}") from None
    return "{" + ", ".join(items) + "}"
