"""Replace the results in a folder, all or nothing, and touch no one else's file.

New files are written aside, then swapped in by renames. A journal lists the swap, so that it is
undone after an error, or by the next run if the process was killed in its few milliseconds.
"""

import hashlib
import json
import os
import re
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from fluxmap import geopackage
from fluxmap.errors import OutputError, reason_of, refused_file
from fluxmap.notices import fault, in_file
from fluxmap.text import tr
from fluxmap.version import FORMAT_VERSION

RECORD = "run.json"
RESULTS = "results.gpkg"

_WORK = ".fluxmap"
_EDITABLE = ("note.docx", "tables.xlsx", "project.qgz")
_OWN_NAME = re.compile(
    r"results\.gpkg|map\.html|project\.qgz|note\.docx|maps\.pdf|tables\.xlsx"
    r"|rasters/[^/\\:]+\.(tif|qml)"
)
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")


def check_folder(folder: Path, inputs: Sequence[Path]) -> None:
    """Refuse early, before any computing, a folder that could not take the results."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise refused_file(
            "output-is-file",
            nearest,
            tr("-o: {path} is a file. Give a folder for the results.", path=str(nearest)),
        )
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise refused_file(
            "output-read-only",
            nearest,
            tr(
                "{path} is read-only. Give another folder for the results with -o.",
                path=str(nearest),
            ),
        )
    for path in inputs:
        place = path.resolve()
        if place.is_relative_to(folder.resolve()) and _OWN_NAME.fullmatch(
            place.relative_to(folder.resolve()).as_posix().lower()
        ):
            raise refused_file(
                "output-replaces-input",
                path,
                tr(
                    "The results would replace {path}. Give another folder with -o.", path=str(path)
                ),
            )
    version = _previous_record(folder).get("format_version", 0)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise refused_file(
            "results-too-new",
            folder,
            tr(
                "{path} holds results of a newer fluxmap. Upgrade, or use another -o.",
                path=str(folder),
            ),
        )


def _previous_record(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if isinstance(record, dict) and isinstance(record.get("files"), dict):
            return record
    return {}


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _locked(path: Path) -> OutputError:
    text = tr(
        "{path} is open in another program (QGIS, Word, Excel?). Close it there, or use another "
        "-o, then run again. The previous results are unchanged.",
        path=str(path),
    )
    return OutputError(fault("result-open", text, in_file(path)))


class Draft:
    """The new results, before they replace the old."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._work = folder, folder / _WORK
        self.path, self._old = self._work / "new", self._work / "old"
        self._journal = self._work / "journal.json"

    def require_unlocked(self) -> None:
        """On Linux and macOS a rename succeeds under an open file, so ask SQLite instead."""
        results = self._folder / RESULTS
        if not results.is_file():
            return
        try:
            with closing(geopackage.connect(results, "rw", timeout=0.5)) as database:
                database.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise _locked(results) from None
        else:
            if results.with_name(RESULTS + "-wal").exists():
                raise _locked(results)

    def publish(self, record: dict[str, Any]) -> tuple[list[Path], list[Path]]:
        """Swap the draft in. Return its paths, and those of the users' files that it set aside."""
        new = sorted(
            p.relative_to(self.path).as_posix() for p in self.path.rglob("*") if p.is_file()
        )
        files = {name: _digest(self.path / name) if name in _EDITABLE else None for name in new}
        text = json.dumps({**record, "files": files}, indent=2, ensure_ascii=False)
        (self.path / RECORD).write_text(text + "\n", encoding="utf-8")
        new.append(RECORD)  # last in and first out: a folder that has it is whole
        for name in new:
            with (self.path / name).open("r+b") as file:
                os.fsync(file.fileno())
        moves, kept = self._clearing(new)
        moves += [(self.path / name, self._folder / name) for name in new]
        for _, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
        steps = [[path.relative_to(self._folder).as_posix() for path in move] for move in moves]
        self._journal.write_text(json.dumps(steps), encoding="utf-8")
        for source, target in moves:
            try:
                source.replace(target)
            except PermissionError:
                raise _locked(target if source.is_relative_to(self._work) else source) from None
        self._journal.unlink()
        return [self._folder / name for name in new], kept

    def _clearing(self, new: Sequence[str]) -> tuple[list[tuple[Path, Path]], list[Path]]:
        """List the moves that clear the way: old results out, and users' work aside."""
        previous = _previous_record(self._folder)
        own = {
            name: digest
            for name, digest in previous.get("files", {}).items()
            if _OWN_NAME.fullmatch(name)
        }
        own |= {RECORD: None} if previous else {}
        moves, kept = [], []
        # On Windows, "A.tif" and "a.tif" are one file.
        seen: list[Path] = []
        for name in dict.fromkeys([RECORD, *own, *new]):
            path = self._folder / name
            if not path.exists() or (name not in own and any(map(path.samefile, seen))):
                continue
            seen.append(path)
            target = self._old / name
            if name not in own or _holds_users_work(path, own[name]):
                target = next(
                    candidate
                    for number in count(1)
                    if not (candidate := path.with_stem(f"{path.stem}.kept{number}")).exists()
                )
                kept.append(target)
            moves.append((path, target))
            for suffix in _SIDECARS:
                if (sidecar := path.with_name(path.name + suffix)).exists():
                    moves.append((sidecar, target.with_name(target.name + suffix)))
        return moves, kept

    def undo(self) -> None:
        """Reverse an unfinished swap, and remove what is left of any draft."""
        steps = []
        with suppress(FileNotFoundError, ValueError):  # a cut journal: no move was made yet
            steps = json.loads(self._journal.read_text(encoding="utf-8"))
        for step in reversed(steps):
            source, target = (self._folder / name for name in step)
            inside = all(
                p.resolve().is_relative_to(self._folder.resolve()) for p in (source, target)
            )
            if inside and target.exists() and not source.exists():
                target.replace(source)
        self._journal.unlink(missing_ok=True)
        for leftover in (self.path, self._old):
            shutil.rmtree(leftover, ignore_errors=True)


def _holds_users_work(path: Path, digest: str | None) -> bool:
    if path.name == RESULTS:
        with suppress(sqlite3.Error), closing(geopackage.connect(path, "ro")) as database:
            return None in geopackage.layer_marks(database).values()
    return digest is not None and _digest(path) != digest


@contextmanager
def drafting(folder: Path) -> Iterator[Draft]:
    """Give a draft to fill and publish. Whatever happens, only whole results are left."""
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    draft, work = Draft(folder), folder / _WORK
    try:
        work.mkdir(parents=True, exist_ok=True)
        with _sole_writer(work):
            try:
                draft.undo()
                draft.require_unlocked()
                (draft.path / "rasters").mkdir(parents=True)
                yield draft
            finally:
                draft.undo()
    except OutputError:
        raise
    except (OSError, sqlite3.Error) as error:
        text = tr(
            "The results cannot be written in {path} ({reason}). Free some disk space, or use "
            "another -o. The previous results are unchanged.",
            path=str(folder),
            reason=reason_of(error),
        )
        raise OutputError(fault("results-not-written", text, in_file(folder))) from None
    finally:
        for empty in (work, folder / "rasters", *created):
            with suppress(OSError):
                empty.rmdir()


@contextmanager
def _sole_writer(work: Path) -> Iterator[None]:
    """Hold a lock that the system frees if the process dies. SQLite's works on every platform."""
    lock = work / "lock"
    with closing(sqlite3.connect(lock, timeout=0.2, isolation_level=None)) as database:
        try:
            database.execute("PRAGMA journal_mode = OFF")
            database.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if "locked" not in str(error):
                raise
            text = tr(
                "Another fluxmap run is writing in {path}. Wait for it, or use another -o.",
                path=str(work.parent),
            )
            raise OutputError(fault("results-being-written", text, in_file(work.parent))) from None
        try:
            yield
        finally:
            database.close()
            with suppress(OSError):
                lock.unlink()
