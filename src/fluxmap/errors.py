"""The faults that fluxmap reports without a traceback."""

import errno
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fluxmap.notices import Notice, fault, in_file
from fluxmap.text import Language, Text, as_text, tr

_HELD_ELSEWHERE = (32, 33)  # Windows' sharing and lock violations
_LONGEST_PATH = 248  # of a folder on Windows
_DAMAGED = ("malformed", "decompressing", "bad crc", "error at line", "fread", "read failed")


class InputError(ValueError):
    """The site or the options cannot be used. Each fault says where it is and how to fix it."""

    def __init__(self, *faults: Notice | str, warnings: Iterable[Notice] = ()) -> None:
        self.causes = tuple(
            item if isinstance(item, Notice) else fault("input", as_text(item)) for item in faults
        )
        self.faults = tuple(cause.text.en for cause in self.causes)
        self.warnings = tuple(warnings)  # earlier notices, which may explain the faults
        super().__init__("\n".join(self.faults))

    def details(self, lang: Language = "en") -> list[dict[str, Any]]:
        """Return each fault with its code, and its file, layer, feature and column."""
        return [cause.as_json(lang) for cause in self.causes]


class OutputError(OSError):
    """The results could not be written. The previous ones are left whole."""

    def __init__(self, *arguments: object) -> None:
        cause = arguments[0] if arguments else None
        super().__init__(*((cause.text.en,) if isinstance(cause, Notice) else arguments))
        self.cause = cause if isinstance(cause, Notice) else fault("output", as_text(str(self)))


class BadValueError(ValueError):
    """A value that cannot be used. The code that catches it adds the layer, row and column."""

    def __init__(self, code: str, text: Text) -> None:
        super().__init__(text.en)
        self.code, self.text = code, text


@contextmanager
def explained_by(notices: Sequence[Notice]) -> Iterator[None]:
    """Attach `notices` to any InputError raised in the block: they may explain its cause."""
    try:
        yield
    except InputError as error:
        error.warnings = tuple(dict.fromkeys([*notices, *error.warnings]))
        raise


def refused_file(code: str, path: object, text: Text) -> InputError:
    return InputError(fault(code, text, in_file(path)))


def unusable_path(error: OSError) -> Notice:
    text = tr(
        "{path} cannot be used ({reason}). Choose another place.",
        path=str(error.filename),
        reason=reason_of(error),
    )
    return fault("path-unusable", text, in_file(error.filename))


def is_disk_full(error: BaseException) -> bool:
    """Tell whether an error means a full disk, an exceeded quota or a file size limit."""
    message = str(error).lower()
    says_full = "disk is full" in message or "no space left" in message
    return says_full or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def reason_of(error: BaseException) -> Text:
    """Return why the system or a library failed, translated if the cause is a common one."""
    message = getattr(error, "strerror", None) or str(error)
    number, words = getattr(error, "errno", None), message.lower()
    if is_disk_full(error):
        return tr("no space left on the disk")
    if getattr(error, "winerror", None) in _HELD_ELSEWHERE:
        return tr("it is open in another program")
    if number in (errno.EACCES, errno.EPERM) or "permission denied" in words:
        return tr("permission denied")
    if number == errno.EROFS or "readonly" in words:
        return tr("it is read-only")
    if "locked" in words:
        return tr("it is locked")
    if any(sign in words for sign in ("not recognized", "not a database", "not a zip file")):
        return tr("its content is not in a known format")
    is_too_long = os.name == "nt" and len(str(getattr(error, "filename", ""))) >= _LONGEST_PATH
    if number == errno.ENAMETOOLONG or (is_too_long and number in (errno.ENOENT, errno.EINVAL)):
        return tr("its name is too long")
    if number == errno.ENOENT:
        return tr("a file or a folder is missing")
    if number == errno.EINVAL and os.name == "nt":
        return tr("its name is not allowed, or its drive does not answer")
    if number in (errno.EEXIST, errno.ENOTDIR):
        return tr("a file stands where a folder should be")
    if "is encrypted" in words or "compression method" in words:
        return tr("it is encrypted, or compressed in an unusual way: unzip it first")
    if any(sign in words for sign in _DAMAGED):
        return tr("it is damaged")
    if "no such table: gpkg" in words:
        return tr("it lists no layer")
    return tr("{detail}", detail=message.split(";")[0].strip(". "))
