"""The types of what `batch` and `diff` give, which is what the commands print with `--json`."""

from typing import Literal, TypedDict

from .summaries import Notice, Verdict


class _Told(TypedDict):
    warnings: list[str]
    notices: list[Notice]


class Copy(TypedDict):
    """A file that is no session, because another holds its recording."""

    file: str
    same_as: str


class Removal(TypedDict):
    """A file that stops being a result."""

    file: str
    fate: Literal["removed", "kept", "set_aside"]
    reason: str


class LeftOver(TypedDict):
    """A result that is kept, although this run would not make it."""

    session: str
    file: str
    reason: str


class _OtherFiles(_Told):
    skipped: list[str]
    copies: list[Copy]
    removed: list[str]
    removals: list[Removal]
    left_over: list[LeftOver]


class Planned(TypedDict):
    """`need` says why a session has to be worked on, and is `nothing` if it is up to date."""

    session: str
    bytes: int
    need: str
    make: list[str]


class Plan(_OtherFiles):
    sessions: list[Planned]


class Session(TypedDict):
    session: str
    need: str
    status: Literal["ok", "damaged", "failed"]
    verdict: Verdict | None
    error: str | None


class Outcome(_OtherFiles):
    sessions: list[Session]
    index: str | None
    key: str | None


_Value = str | float | bool | list[str | float] | None


class ChangedSetting(TypedDict):
    """A value is `None` where it is not set."""

    key: str
    before: _Value
    after: _Value


class Unpaired(TypedDict):
    """What only the second results have, and what only the first have."""

    gained: list[str]
    lost: list[str]


class CleanEpochs(TypedDict):
    """Each channel's count on their own."""

    before: int
    after: int
    gained: int
    lost: int


class ComparedSession(TypedDict):
    session: str
    edited: bool
    epochs: CleanEpochs


class Change(TypedDict):
    """The mean, the lowest and the highest of the sessions' changes in one channel and band."""

    channel: str
    band: str
    sessions: int
    change_db: float
    lowest_db: float
    highest_db: float


class Differences(_Told):
    settings: list[ChangedSetting]
    sessions: Unpaired
    channels: Unpaired
    bands: Unpaired
    compared: list[ComparedSession]
    epochs: CleanEpochs
    changes: list[Change]
    simulated: bool
    outputs: list[str]
