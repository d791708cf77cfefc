"""The tables of measures."""

from typing import TYPE_CHECKING, Any, Generic

from ._native import Batches

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    _Summary = TypeVar("_Summary", default=Any)
else:
    from typing import TypeVar

    _Summary = TypeVar("_Summary")


class Table(Generic[_Summary]):
    """Arrow data with the columns of the commands' own tables.

    `polars.DataFrame(table)`, `pandas.DataFrame.from_arrow(table)`, `pyarrow.table(table)` and
    DuckDB's `FROM table` take it through Arrow's C interface, as often as you like.

    >>> import meower_eeg, polars
    >>> table = meower_eeg.open("eyes.mcap").bands()
    >>> polars.DataFrame(table).height == len(table)
    True
    """

    summary: _Summary
    """What the command prints with `--json`."""

    def __init__(self, batches: Batches, summary: _Summary) -> None:
        self._batches, self.summary = batches, summary

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return self._batches.columns()

    def __len__(self) -> int:
        return self._batches.rows()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._batches.stream()

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {', '.join(self.columns)}>"
