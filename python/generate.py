"""Writes the keywords' types and the measures' methods, from the native module's registry.

Run `python python/generate.py` after a setting or a measure has changed. A test fails until then.
"""

import json
import sys
import textwrap
from pathlib import Path
from typing import Any, TypedDict

PACKAGE = Path(__file__).resolve().parent / "meower_eeg"
WIDTH = 100
NOTE = "# python/generate.py writes this file.\n"


class Key(TypedDict):
    name: str
    kind: str | dict[str, str]
    value_name: str
    help: str


class Product(TypedDict):
    name: str
    about: str
    is_table: bool
    export_help: str | None
    keys: list[str]


BY_KIND = {
    "Switch": "bool",
    "Optional": "bool | float | str | Sequence[float]",
    "Range": "float | str | Sequence[float]",
    "List": "_Items",
    "Markers": "_Items",
    "PerChannel": "_Items | Mapping[Any, str | int]",
    "Repeated": "_Path | Sequence[_Path]",
}
# For keys that take one value. Any other placeholder stands for a text or a number.
BY_VALUE_NAME = {
    "D": "float | str | timedelta | time",
    "HZ": "float",
    "UV": "float",
    "N": "int",
    "G": "int",
    "DAYS": "int",
    "ADDR": "str",
    "eyes": 'Literal["eyes"]',
    "TEXT": "str",
    "R.toml": "_Path",
    "NAME": "str | int",
    "LABEL": "str | int",
    "ZONE": "str | tzinfo",
    "KOHM": "float",
    "PORT": "_Path",
    "P.toml": "_Path",
    "LIST": "str | Sequence[str]",
    "LO-HI": "str | Sequence[float]",
    "NAME=LO-HI,…": "str | Sequence[str] | Mapping[str, str | Sequence[float]]",
}
BY_OPTIONAL_VALUE = {"STATE": "bool", "NAME,…": "bool | str | Sequence[str]"}
# It is no setting, but stands for any number of them.
RECIPE: Key = {
    "name": "recipe",
    "kind": "One",
    "value_name": "R.toml",
    "help": "A TOML file of settings, such as a batch's recipe.toml. Other keywords override it",
}
# `to_bids` requires these, so they are parameters of its own.
OWN_PARAMETERS = {"subject", "task"}
# Every product takes these, and `from_array` has them as parameters of its own.
ARRAY_PARAMETERS = ("rate", "labels")
# These keys do otherwise on live samples than on a whole recording.
LIVE_HELP = {
    "bad": "Bad electrodes, which stay out of an average reference",
    "bandpass": "Causal Butterworth filter of order 4, such as 1-40, 1- (high-pass) or 0-40",
    "notch": "Causal band-stop, 4 Hz wide, at the mains frequency or at those given",
    "settled": "Live filters always start settled on their first sample",
}

OPTIONS = f'''"""The keywords of `open` and of every other call. `None` leaves one unset."""

{NOTE}
import os
from collections.abc import Mapping, Sequence
from datetime import time, timedelta, tzinfo
from typing import Any, Literal, TypedDict

_Items = str | int | Sequence[str | int]
_Path = str | os.PathLike[str]
'''

MEASURES = f'''"""A method for each measure and each export."""

{NOTE}
from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import options, summaries
    from ._table import Table


class Measures:
    def _table(self, name: str, given: Mapping[str, object], **full_names: str) -> Table[Any]:
        raise NotImplementedError
'''


def export_methods(products: list[Product]) -> str:
    """`to_bids` has parameters of its own, and is written by hand."""
    text = """

class Exports:
    def _write(
        self, name: str, path: str | PathLike[str] | None, force: bool, given: Mapping[str, object]
    ) -> list[Path]:
        raise NotImplementedError
"""
    for product in products:
        name = product["name"]
        if product["export_help"] and name != "bids":
            text += f"""
    def to_{name}(
        self,
        path: str | PathLike[str] | None = None,
        *,
        force: bool = False,
        **given: Unpack[options.{camel(name)}Options],
    ) -> list[Path]:
{docstring(product["export_help"].replace("Write", "Writes", 1) + ".", 2)}\
        return self._write("{name}", path, force, given)
"""
    return text


def annotation(key: Key) -> str:
    # A kind that carries a value is a dict with one item.
    kind = key["kind"] if isinstance(key["kind"], str) else next(iter(key["kind"]))
    words = key["value_name"].split("|")
    if kind == "Optional" and key["value_name"] in BY_OPTIONAL_VALUE:
        return BY_OPTIONAL_VALUE[key["value_name"]]
    if kind != "One":
        return BY_KIND[kind]
    if len(words) > 1 and all(word.islower() for word in words):
        return f"Literal{json.dumps(words)}"
    if key["value_name"] not in BY_VALUE_NAME and key["value_name"].endswith(",…"):
        return "_Items"
    return BY_VALUE_NAME.get(key["value_name"], "str | float")


def docstring(text: str, depth: int) -> str:
    indent = "    " * depth
    lines = textwrap.wrap(text, WIDTH - len(indent) - 6, break_on_hyphens=False)
    return textwrap.indent('"""' + "\n".join(lines) + '"""\n', indent)


def camel(name: str) -> str:
    return name.title().replace("_", "")


def typed_dict(name: str, bases: list[str], about: str, keys: list[Key]) -> str:
    listed = [*(bases or ["TypedDict"]), *(["total=False"] if keys else [])]
    head = f"class {name}({', '.join(listed)}):\n"
    if len(head) > WIDTH + 1:
        head = f"class {name}(\n" + "".join(f"    {base},\n" for base in listed) + "):\n"
    fields = "".join(
        f"    {key['name']}: {annotation(key)} | None\n{docstring(key['help'], 1)}" for key in keys
    )
    return "\n\n" + head + "\n".join(filter(None, [about and docstring(about, 1), fields]))


def short_names(product: Product) -> dict[str, str]:
    """A key that begins with its measure's name also goes without it, in that measure."""
    prefix = product["name"] + "_"
    return {key: key.removeprefix(prefix) for key in product["keys"] if key.startswith(prefix)}


def options(keys: list[Key], products: list[Product]) -> str:
    """Keys that the same products take share a base class, which is named after the first."""
    groups: dict[tuple[str, ...], list[Key]] = {}
    for key in keys:
        takers = tuple(product["name"] for product in products if key["name"] in product["keys"])
        takers = ARRAY_PARAMETERS if key["name"] in ARRAY_PARAMETERS else takers
        groups.setdefault(("",) if key["name"] in OWN_PARAMETERS else takers, []).append(key)
    names = {takers: "_" + camel(group[0]["name"]) for takers, group in groups.items()}
    names[()] = "_Common"
    text = OPTIONS
    for takers, group in groups.items():
        text += typed_dict(names[takers], [], "", group)
    text += typed_dict("Options", list(names.values()), "Every keyword, for `open`.", [])
    common = [names[()], names[ARRAY_PARAMETERS]]
    taken = {*ARRAY_PARAMETERS, "markers", "units"}
    free = (
        takers for takers, group in groups.items() if taken.isdisjoint(k["name"] for k in group)
    )
    of_arrays = [names[takers] for takers in free]
    text += typed_dict("ArrayOptions", of_arrays, "The keywords for `from_array`.", [])
    text += typed_dict("EditOptions", common, "The keywords for `edit`.", [])
    for product in products:
        name = product["name"]
        bases = [base for takers, base in names.items() if base in common or name in takers]
        short = short_names(product)
        own: list[Key] = [
            {**key, "name": short[key["name"]]} for key in keys if key["name"] in short
        ]
        text += typed_dict(f"{camel(name)}Options", bases, f"The keywords for `{name}`.", own)
    return text


def live_options(keys: dict[str, list[Key]]) -> str:
    for key in keys["samples"]:
        key["help"] = LIVE_HELP.get(key["name"], key["help"])
    classes: list[tuple[str, list[str], str, str]] = [
        ("RecordOptions", [], "`record`", "record"),
        ("FollowOptions", [], "`follow`", "follow"),
        ("WindowOptions", [], "the calls that give live samples", "samples"),
        ("LiveBandsOptions", ["WindowOptions"], "`bands` of a live recording", "bands"),
    ]
    return "".join(
        typed_dict(name, bases, f"The keywords for {call}.", keys[group])
        for name, bases, call, group in classes
    )


def method(product: Product, summaries: Any) -> str:
    name = product["name"]
    summary = f"{camel(name)}Summary"
    # A measure works before anyone has typed its summary.
    summary = f"summaries.{summary}" if hasattr(summaries, summary) else "dict[str, Any]"
    parameters = f"self, **given: Unpack[options.{camel(name)}Options]"
    head = f"    def {name}({parameters}) -> Table[{summary}]:\n"
    if len(head) > WIDTH + 1:
        head = f"    def {name}(\n        {parameters}\n    ) -> Table[{summary}]:\n"
    full_names = "".join(f', {short}="{full}"' for full, short in short_names(product).items())
    body = f'        return self._table("{name}", given{full_names})\n'
    return "\n" + head + docstring(product["about"], 2) + body


def files() -> dict[Path, str]:
    """What each generated file should hold."""
    sys.path.insert(0, str(PACKAGE.parent))
    from meower_eeg import _native, summaries

    keys, products = json.loads(_native.registry())
    methods = (method(product, summaries) for product in products if product["is_table"])
    live = live_options(json.loads(_native.Live.registry()))
    return {
        PACKAGE / "options.py": options([RECIPE, *keys], products) + live,
        PACKAGE / "_measures.py": MEASURES + "".join(methods) + export_methods(products),
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
