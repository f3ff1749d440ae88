"""File operations that tolerate synced, virus-scanned, shared and write-protected drives."""

import os
import re
import secrets
import stat
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

_PAUSES = (0.05, 0.1, 0.2, 0.3, 0.5)  # s
_JUNCTION = 0xA0000003  # the reparse tag of a Windows junction
_PROBE = 2_000_000  # bytes


def unique(prefix: str) -> str:
    """Return a random name for a temporary file or folder.

    tempfile is avoided: on Windows it retries for ever where it is denied, and its folders are
    closed to other users.
    """
    return f"{prefix}{secrets.token_hex(3)}"


def patiently(action: Callable[[], Result]) -> Result:
    """Run `action`, retrying for a second if denied: antivirus and sync tools lock new files."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


@contextmanager
def sole_writer(lock: Path, patience: float) -> Iterator[None]:
    """Hold a lock, which the system frees if the process dies. Raise filelock.Timeout if taken."""
    from filelock import FileLock  # here, since `fluxmap --help` loads this module

    with FileLock(lock, timeout=patience):
        try:
            yield
        finally:
            with suppress(OSError):  # Windows removes it on release
                lock.unlink()


def write_refusal(folder: Path, size: int = 0, *, of_folder: bool = False) -> OSError | None:
    """Try writing in `folder`, and return the error or None. os.access is wrong on Windows."""
    probe = folder / unique(".fluxmap-")
    try:
        probe.mkdir() if of_folder else probe.write_bytes(bytes(size))
    except OSError as error:
        return OSError(error.errno, error.strerror, str(folder))
    finally:
        remove(probe)
    return None


def cause_of_failed_write(error: Exception, folder: Path) -> OSError:
    """Return the system's error for a failed write, by a test write: GDAL and SQLite hide it."""
    return write_refusal(folder, _PROBE) or OSError(str(error))


def is_link(path: Path) -> bool:
    with suppress(OSError):
        status = path.lstat()
        return stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION
    return False


def remove(path: Path) -> None:
    """Remove a file or a folder tree, ignoring errors."""
    with suppress(OSError):
        if is_link(path):
            path.unlink()
        elif path.is_dir():
            for child in list(path.iterdir()):
                remove(child)
            remove_if_empty(path)
        else:
            _unprotected(path, path.unlink)


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        if not any(folder.iterdir()):
            _unprotected(folder, folder.rmdir)


def _unprotected(path: Path, delete: Callable[[], None]) -> None:
    """Call `delete`; if denied, clear the read-only flag (which OneDrive sets) and retry."""
    try:
        delete()
    except PermissionError:
        path.chmod(path.stat().st_mode | stat.S_IWRITE)
        patiently(delete)


def is_there(path: Path) -> bool:
    """Tell whether a path exists. Unlike Path.exists, never raise on a drive that is not ready."""
    return os.path.exists(path)  # noqa: PTH110


def name_on_disk(path: Path) -> Path | None:
    """Return the path as the folder spells it: on Windows, "A.tif" opens "a.tif".

    samefile is avoided: it takes all the files of a WebDAV or sshfs drive for the same one.
    """
    if not os.path.lexists(path):
        return None
    entries = [entry.name for entry in path.parent.iterdir()]
    alike = (name for name in entries if _folded(name) == _folded(path.name))
    return path if path.name in entries else path.with_name(next(alike, path.name))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def network_share(path: Path | str) -> str | None:
    """Return the server and share that a path names, without touching it."""
    text = re.sub(r"(?i)^//[?.]/unc/", "//", str(path).replace("\\", "/"))
    share = re.match(r"(//|/\?\?/)(?![?.]/[A-Za-z]:)[^/]+(/[^/]+)?", text)
    return share[0].casefold() if share else None
