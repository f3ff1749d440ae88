"""List the files of a zip or a folder, and unpack what is compressed."""

import gzip
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from fluxmap.reading.formats.opening import scratch_folder


def members_of(path: Path, stack: ExitStack) -> list[Path]:
    if path.is_dir():
        return sorted(_files_under(path))
    with zipfile.ZipFile(path) as archive:
        folder = scratch_folder(stack)
        archive.extractall(folder)
    return sorted(_files_under(folder))


def _files_under(folder: Path) -> Iterator[Path]:
    """Yield the files of a tree, except macOS and Office leftovers and fluxmap's results."""
    for path in folder.iterdir():
        if path.name.startswith(("__MACOSX", ".", "~$")):
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink() and not (path / "run.json").exists():
            yield from _files_under(path)


def gunzipped(path: Path, stack: ExitStack) -> Path:
    plain = scratch_folder(stack) / path.stem
    with gzip.open(path) as packed, plain.open("wb") as unpacked:
        shutil.copyfileobj(packed, unpacked, 1 << 20)
    return plain
