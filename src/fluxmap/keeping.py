"""Keep answers from one run to the next, under keys that hold all that each answer depends on.

Nothing is ever invalidated: a changed input makes another key.
"""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

Answer = TypeVar("Answer")

_MOST_HASHED = 64_000_000  # bytes


class Kept:
    """The answers of this run and of the one before it. Older ones are dropped."""

    def __init__(self) -> None:
        self._now: dict[Hashable, Any] = {}
        self._before: dict[Hashable, Any] = {}
        self._marks: dict[tuple[Path, ...], Hashable] = {}

    @contextmanager
    def run(self) -> Iterator[None]:
        """Start a run, during which `in_force` gives this store to the calling thread."""
        if self._now:  # a run that was refused at once must not cost the store
            self._before, self._now = self._now, {}
        self._marks = {}
        token = _IN_FORCE.set(self)
        try:
            yield
        finally:
            _IN_FORCE.reset(token)
            if any(_files_mark(files) != mark for files, mark in self._marks.items()):
                self._now = {}  # a file changed while it was read

    def recall(
        self,
        key: Hashable,
        work: Callable[[], Answer],
        still_holds: Callable[[], bool] = lambda: True,
    ) -> Answer:
        """A new answer is kept if `still_holds` then says that the key covers all that it used."""
        answer: Answer
        if key in self._now or key in self._before:
            answer = self._now[key] = self._now[key] if key in self._now else self._before[key]
            return answer
        answer = work()
        if still_holds():
            self._now[key] = answer
        return answer

    def mark_of(self, files: tuple[Path, ...]) -> Hashable:
        """Return the part of a key that stands for some files, before they are read."""
        if files not in self._marks:
            self._marks[files] = _files_mark(files)
        return self._marks[files]


_IN_FORCE: ContextVar[Kept | None] = ContextVar("kept", default=None)
in_force = _IN_FORCE.get


def digest(parts: Iterable[Any]) -> bytes:
    """Hash some bytes or contiguous arrays."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part).digest())
    return hashed.digest()


def _files_mark(files: Iterable[Path]) -> Hashable:
    """Return a value that changes with the files. Dates can lag, so they serve only for large ones.

    An empty file counts as none, since SQLite leaves its journals about.
    """
    marks: list[Hashable] = []
    try:
        found = [(file, file.stat()) for file in files if file.is_file()]
        is_large = sum(status.st_size for _, status in found) > _MOST_HASHED
        for file, status in (each for each in found if each[1].st_size):
            if is_large and not file.name.endswith("-wal"):
                marks.append((file, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
            else:
                marks.append((file.name, digest([file.read_bytes()])))
    except OSError:
        return object()  # equal to no other mark
    return tuple(marks)


def with_companions(file: Path) -> tuple[Path, ...]:
    """Return a file with those that GDAL may read beside it."""
    if file.suffix.lower() == ".gpkg":
        real = file.resolve()  # SQLite keeps its journals beside the file, not beside a link
        return tuple(real.with_name(real.name + end) for end in ("", "-wal", "-journal"))
    start = f"{file.stem.casefold()}."
    return tuple(sorted(p for p in file.parent.iterdir() if p.name.casefold().startswith(start)))
