"""Replace the results in a folder, all or nothing, and touch no one else's file.

New files are written aside, then swapped in by renames. A journal lists the swap, so that it is
undone after an error, or by the next run if the process was killed in its few milliseconds.
"""

import json
import os
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from filelock import Timeout

from fluxmap import geopackage
from fluxmap.disk import (
    cause_of_failed_write,
    is_link,
    is_there,
    name_on_disk,
    patiently,
    remove,
    remove_if_empty,
    sole_writer,
    unique,
    write_refusal,
)
from fluxmap.errors import OutputError, refused_file
from fluxmap.notices import fault, in_file
from fluxmap.outputs.failures import WORK, half_swapped, held_open, not_written
from fluxmap.outputs.users_work import digest_of, holds_users_work
from fluxmap.text import tr

RECORD = "run.json"
RESULTS = "results.gpkg"
REVIEW = "review.html"
BACKGROUND = "background.tif"

_LOCK = "lock"
_JOURNAL = "journal.json"
RESULT_NAME = re.compile(
    r"results\.gpkg|(map|review)\.html|project\.qgz|note\.docx|maps\.pdf|tables\.xlsx"
    r"|zones\.(dxf|kmz)|background\.tif|rasters/[^/\\:]+\.(tif|qml)",
    re.IGNORECASE,
)
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")
_ANY_SIDECAR = "|".join(map(re.escape, _SIDECARS))


def previous_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    try:
        record = json.loads(patiently(path.read_bytes)) if path.is_file() else None
    except PermissionError:
        raise held_open(path) from None
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and isinstance(record.get("files"), dict) else {}


class Move(NamedTuple):
    """One rename of the swap, in paths relative to the folder."""

    source: str
    target: str
    digest: str | None = None  # of a new file that users may edit


class Draft:
    """The new results, before they replace the old."""

    def __init__(self, folder: Path, *, may_set_aside: bool) -> None:
        self._folder, self._work, self._may_set_aside = folder, folder / WORK, may_set_aside
        # Fresh names, since an earlier run's folders cannot always be removed.
        self.path, self._old = self._work / unique("n"), self._work / unique("o")
        self._journal = self._work / _JOURNAL
        self.kept: list[Path] = []  # the users' files that were in the way, under their new names

    def require_unlocked(self) -> None:
        """Raise if results.gpkg is open. SQLite is asked, since on Unix a rename would succeed."""
        results = self._folder / RESULTS
        if not results.is_file():
            return
        try:
            with closing(geopackage.connect(results, "rw", timeout=0.5)) as database:
                database.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise held_open(results) from None
        else:
            if results.with_name(RESULTS + "-wal").exists():
                raise held_open(results)

    def publish(self, record: dict[str, Any]) -> list[Path]:
        """Swap the draft in, and return its paths."""
        new = sorted(
            p.relative_to(self.path).as_posix() for p in self.path.rglob("*") if p.is_file()
        )
        files = {name: digest_of(self.path / name) for name in new}
        text = json.dumps({**record, "files": files}, indent=2, ensure_ascii=False)
        (self.path / RECORD).write_text(text + "\n", encoding="utf-8")
        new.append(RECORD)  # moved in last and out first, so it marks a complete set of results
        for name in new:
            _flush(self.path / name)
        moves, kept = self._clearing(new)
        moves += [Move(self._relative(self.path / name), name, files.get(name)) for name in new]
        for move in moves:
            (self._folder / move.target).parent.mkdir(parents=True, exist_ok=True)
        self._journal.write_text(json.dumps(moves), encoding="utf-8")
        _flush(self._journal)
        for move in moves:
            _rename(self._folder / move.source, self._folder / move.target)
        patiently(self._journal.unlink)
        self.kept += kept
        return [self._folder / name for name in new]

    def _relative(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix()

    def _clearing(self, new: Sequence[str]) -> tuple[list[Move], list[Path]]:
        """List the moves that clear the way: old results out, and users' work aside."""
        previous = previous_record(self._folder)
        listed = {RECORD: None, **previous["files"]} if previous else {}
        digests = {
            path: digest
            for name, digest in listed.items()
            if (name == RECORD or RESULT_NAME.fullmatch(name))
            and (path := name_on_disk(self._folder / name))
        }
        paths = (
            name_on_disk(self._folder / name) or self._folder / name for name in (RECORD, *new)
        )
        moves, kept = [], []
        for path in dict.fromkeys([next(paths), *digests, *paths]):
            target = self._old / self._relative(path)
            if os.path.lexists(path) and (
                path not in digests or holds_users_work(path, digests[path])
            ):
                kept.append(target := self._aside(path))
            for suffix in ("", *_SIDECARS):
                if os.path.lexists(part := path.with_name(path.name + suffix)):
                    moves.append(Move(self._relative(part), self._relative(target) + suffix))
        return moves, kept

    def _aside(self, path: Path) -> Path:
        if not self._may_set_aside:
            text = tr(
                "{path} is in the way, and is not fluxmap's. Only the site's settings ask for "
                "that folder, so nothing in it is changed. To write there all the same, give it "
                "yourself (-o).",
                path=str(path),
            )
            raise refused_file("settings-output-taken", path, text)
        names = (path.with_stem(f"{path.stem}.kept{number}") for number in count(1))
        return next(name for name in names if not os.path.lexists(name))

    def undo(self) -> None:
        """Reverse an unfinished swap, and remove what is left of any draft."""
        if self._journal.exists():
            try:
                for move in reversed(self._journal_moves()):
                    self._take_back(move)
                patiently(self._journal.unlink)
            except OSError as error:
                raise half_swapped(self._folder, error) from None
        with suppress(OSError):
            for leftover in [path for path in self._work.iterdir() if path.name != _LOCK]:
                remove(leftover)

    def _journal_moves(self) -> list[Move]:
        """Return the journal's moves of result files only: the folder may be someone else's."""
        try:
            moves = [Move(*entry) for entry in json.loads(patiently(self._journal.read_bytes))]
            return [move for move in moves if all(map(self._is_swapped, move[:2]))]
        except (TypeError, ValueError):  # a cut journal: no move was made yet
            return []

    def _is_swapped(self, name: str) -> bool:
        is_inside = (self._folder / name).resolve().is_relative_to(self._folder.resolve())
        name = re.sub(rf"^{re.escape(WORK)}/\w+/|\.kept\d+|({_ANY_SIDECAR})$", "", name)
        return is_inside and (name.lower() == RECORD or bool(RESULT_NAME.fullmatch(name)))

    def _take_back(self, move: Move) -> None:
        source, target = self._folder / move.source, self._folder / move.target
        if not os.path.lexists(target) or os.path.lexists(source):
            return
        is_new = move.source.startswith(WORK)
        if is_new and not source.parent.exists():
            return  # the draft is gone, so there is no telling whose file this is
        if is_new and holds_users_work(target, move.digest):
            # It was edited after the run was killed. The journal must not name it again.
            aside = self._aside(target)
            _rename(target, aside)
            self.kept.append(aside)
            source.touch()
        else:
            _rename(target, source)


def _flush(path: Path) -> None:
    try:
        with patiently(lambda: path.open("r+b")) as file:
            os.fsync(file.fileno())
    except PermissionError:
        raise held_open(path) from None


def _rename(source: Path, target: Path) -> None:
    try:
        patiently(lambda: source.replace(target))
    except PermissionError:
        closed = write_refusal(source.parent) or write_refusal(target.parent)
        raise closed or held_open(source) from None


def restore_interrupted(folder: Path) -> None:
    """Put back the results that a run was replacing when it was killed."""
    if (folder / WORK / _JOURNAL).exists():
        with drafting(folder):
            pass


@contextmanager
def drafting(folder: Path, *, may_set_aside: bool = True) -> Iterator[Draft]:
    """Yield a draft to fill and publish. After any failure, the folder has no partial results."""
    created = [path for path in (folder / "rasters", folder, *folder.parents) if not is_there(path)]
    draft, work = Draft(folder, may_set_aside=may_set_aside), folder / WORK
    try:
        if is_link(work):  # remove the link only: its target is not ours to clear
            remove(work)
        work.mkdir(parents=True, exist_ok=True)
        with sole_writer(work / _LOCK, patience=0.2):
            draft.undo()
            try:
                draft.require_unlocked()
                (draft.path / "rasters").mkdir(parents=True)
                yield draft
            finally:
                draft.undo()
    except Timeout:
        text = tr(
            "Another fluxmap run is writing in {path}. Wait for it, or use another folder (-o).",
            path=str(folder),
        )
        raise OutputError(fault("results-being-written", text, in_file(folder))) from None
    except OutputError:
        raise
    except (OSError, sqlite3.Error) as error:
        cause = error if isinstance(error, OSError) else cause_of_failed_write(error, work)
        raise not_written(folder, cause) from None
    finally:
        for empty in (work, *created):
            remove_if_empty(empty)
