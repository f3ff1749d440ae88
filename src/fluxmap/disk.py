"""File operations that hold on an office's drives: synced, scanned, shared or closed."""

import os
import re
import secrets
import stat
import time
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

Outcome = TypeVar("Outcome")

_PAUSES = (0.05, 0.1, 0.2, 0.3, 0.5)  # s
_JUNCTION = 0xA0000003  # its reparse tag on Windows
_PROBE = 2_000_000  # bytes


def unique(prefix: str) -> str:
    """Name a file or a folder for a moment.

    Not with tempfile: on Windows it retries for ever where it is denied, and closes its folders
    to other users.
    """
    return f"{prefix}{secrets.token_hex(3)}"


def patiently(action: Callable[[], Outcome]) -> Outcome:
    """Try again for about a second: an antivirus or a sync client holds new files briefly."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def write_refusal(folder: Path, size: int = 0, *, of_folder: bool = False) -> OSError | None:
    """Return what making a file, or a folder, there raises. On Windows, os.access says yes."""
    probe = folder / unique(".fluxmap-")
    try:
        probe.mkdir() if of_folder else probe.write_bytes(bytes(size))
    except OSError as error:
        return OSError(error.errno, error.strerror, str(folder))
    finally:
        remove(probe)
    return None


def cause_of_failed_write(error: Exception, folder: Path) -> OSError:
    """GDAL and SQLite hide the system's reason, so ask the system again."""
    return write_refusal(folder, _PROBE) or OSError(str(error))


def is_link(path: Path) -> bool:
    with suppress(OSError):
        own = path.lstat()
        return stat.S_ISLNK(own.st_mode) or getattr(own, "st_reparse_tag", 0) == _JUNCTION
    return False


def remove(path: Path) -> None:
    """Remove a file or a folder, as far as that can be done."""
    with suppress(OSError):
        if is_link(path):
            path.unlink()
        elif path.is_dir():
            for each in list(path.iterdir()):
                remove(each)
            remove_if_empty(path)
        else:
            _unprotected(path, path.unlink)


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        if not any(folder.iterdir()):
            _unprotected(folder, folder.rmdir)


def _unprotected(path: Path, delete: Callable[[], None]) -> None:
    """Windows removes nothing that is marked read-only, as OneDrive marks its folders."""
    try:
        delete()
    except PermissionError:
        path.chmod(path.stat().st_mode | stat.S_IWRITE)
        patiently(delete)


def is_there(path: Path) -> bool:
    """Tell whether a path exists. A drive that is not ready raises, rather than say no."""
    return os.path.exists(path)  # noqa: PTH110


def name_on_disk(path: Path) -> Path | None:
    """Return the path as the folder spells it: on Windows, "A.tif" opens "a.tif".

    Not by samefile, for which all the files of a WebDAV or sshfs drive are the same.
    """
    if not os.path.lexists(path):
        return None
    entries = [each.name for each in path.parent.iterdir()]
    alike = (name for name in entries if _folded(name) == _folded(path.name))
    return path if path.name in entries else path.with_name(next(alike, path.name))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def network_share(path: Path | str) -> str | None:
    """Return the server and share that a path names, without touching it."""
    text = re.sub(r"(?i)^//[?.]/unc/", "//", str(path).replace("\\", "/"))
    found = re.match(r"(//|/\?\?/)(?![?.]/[A-Za-z]:)[^/]+(/[^/]+)?", text)
    return found[0].casefold() if found else None
