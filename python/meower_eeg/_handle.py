"""An open file that other processes can take over, by a pickle or a fork."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

from . import _native
from ._errors import RecordingError
from ._held import Held
from ._options import as_json

_END_BYTES = 1 << 20

# Files that were opened under another value of this may have locks that no thread will release.
_busy_forks = 0


def _after_fork() -> None:
    global _busy_forks
    _busy_forks += _native.forget_jobs()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def _hash_of_ends(path: Path, length: int) -> bytes:
    with path.open("rb") as file:
        start = file.read(min(length, _END_BYTES))
        file.seek(max(0, length - _END_BYTES))
        return hashlib.sha256(start + file.read(len(start))).digest()


@dataclass(frozen=True)
class _Content:
    """Enough to know a file again without reading all of it."""

    length: int
    modified: int
    hash_of_ends: bytes

    @staticmethod
    def of(path: Path) -> "_Content | None":
        if not path.is_file():
            return None
        status = path.stat()
        return _Content(status.st_size, status.st_mtime_ns, _hash_of_ends(path, status.st_size))

    def has_grown(self, path: Path) -> bool:
        return path.stat().st_size > self.length

    def is_in(self, path: Path) -> bool:
        """A capture that is being recorded grows, and is still the same."""
        is_untouched = path.stat().st_mtime_ns == self.modified
        is_alike = _hash_of_ends(path, self.length) == self.hash_of_ends
        return is_alike and (is_untouched or self.has_grown(path))


class Handle:
    """Opens its file again in another process, and makes sure that it is the same recording.

    That happens on the first use, since an error during unpickling would hang a process pool.
    """

    def __init__(self, path: Path, options: str) -> None:
        self.path, *companions = _native.files_of(path)
        self._options = options
        self._content = _Content.of(self.path)
        self._companions = {companion: _Content.of(companion) for companion in companions}
        self._opened: tuple[_native.File, int] | None = (_native.File(path, options), _busy_forks)
        self._edited_facts = _edited_facts(self.file)

    @property
    def file(self) -> _native.File:
        """The file as it was opened."""
        if self._opened is None or self._opened[1] != _busy_forks:
            self._check_content()
            file = _native.File(self.path, self._options)
            has_grown = self._content is not None and self._content.has_grown(self.path)
            if not has_grown and _edited_facts(file) != self._edited_facts:
                raise self._changed("its edits or events have")
            self._opened = (file, _busy_forks)
        return self._opened[0]

    def unchanged_file(self) -> _native.File:
        """The same, for work that may read it by its name again."""
        if self.path.exists():
            self._check_content()
        return self.file

    def _check_content(self) -> None:
        if self._content is None or not self._content.is_in(self.path):
            raise self._changed("the file has been replaced or")
        for companion, content in self._companions.items():
            if _Content.of(companion) != content:
                raise self._changed(f"{companion.name} has")

    def _changed(self, what: str) -> RecordingError:
        return RecordingError(f"{self.path}: {what} changed since it was opened; open it again")

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_opened": None}


class HeldHandle:
    """The same for samples in memory, which a pickle takes along."""

    def __init__(self, held: Held, options: str) -> None:
        self.path = Path(held.facts["name"])
        self._held = held
        self._options = options
        self._opened: tuple[_native.File, int] | None = None

    @property
    def file(self) -> _native.File:
        """The recording of those samples."""
        if self._opened is None or self._opened[1] != _busy_forks:
            facts = as_json(self._held.facts)
            file = _native.File.of_array(self._held.samples, facts, self._options)
            self._opened = (file, _busy_forks)
        return self._opened[0]

    def unchanged_file(self) -> _native.File:
        """Nothing can change it."""
        return self.file

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_opened": None}


def _edited_facts(file: _native.File) -> bytes:
    facts = json.loads(file.facts())
    return hashlib.sha256(json.dumps([facts["channels"], facts["markers"]]).encode()).digest()
