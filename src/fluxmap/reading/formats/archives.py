"""List the files of an archive or a folder, and unpack what is compressed."""

import gzip
import re
import shutil
import tarfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from fluxmap.reading.formats.opening import scratch_folder
from fluxmap.site.names import folded

_TAR = re.compile(r"(?i)\.(tar(\.(bz2|gz|xz))?|tgz|tbz2?)$")
# What Windows, macOS, OneDrive, Dropbox, Nextcloud, Mergin Maps and people add to a copy's name.
_COPY_BEFORE = r"(copie|copy)( \(\d+\))? (de|of) "
_COPY_AFTER = (
    r"[ _.-]+(copie|copy|old|bak|backup|ancien(ne)?|sauvegarde)( ?\(?\d+\)?)?| ?\(\d+\)"
    r"|[ _.-]*\(?[^()]*conflic?t.*|-(desktop|laptop|pc)-.+"
)


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" or bool(_TAR.search(path.name))


def is_geodatabase(path: Path) -> bool:
    return path.is_dir() and (
        path.suffix.lower() == ".gdb" or (path / "a00000001.gdbtable").exists()
    )


def members_of(path: Path, stack: ExitStack) -> list[Path]:
    if path.is_dir():
        return sorted(_files_under(path))
    folder = scratch_folder(stack)
    if _TAR.search(path.name):
        _untar(path, folder)
    else:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(folder)
    return [folder] if is_geodatabase(folder) else sorted(_files_under(folder))


def _untar(path: Path, folder: Path) -> None:
    """Extract the plain files. Before Python 3.11.4, tarfile has no filter that confines them."""
    with tarfile.open(path) as archive:
        for member in archive:
            parts = [part for part in re.split(r"[\\/:]", member.name) if part.strip(". ")]
            if parts and member.isfile() and (packed := archive.extractfile(member)):
                target = folder.joinpath(*parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)


def _files_under(folder: Path) -> Iterator[Path]:
    """Yield the files of a tree, except macOS and Office leftovers and fluxmap's results."""
    for path in folder.iterdir():
        if path.name.startswith(("__MACOSX", ".", "~$")):
            continue
        if not path.is_dir() or is_geodatabase(path):
            yield path
        elif not path.is_symlink() and not (path / "run.json").exists():
            yield from _files_under(path)


def copies_among(files: Sequence[Path]) -> dict[Path, Path]:
    """Return each file whose name marks it as a copy of another beside it, with that other."""
    marked = [f for f in files if re.search(f"^{_COPY_BEFORE}|({_COPY_AFTER})$", folded(f.stem))]
    return {
        copy: original
        for copy in marked
        for original in files
        if (original.parent, original.suffix) == (copy.parent, copy.suffix)
        and (stem := re.escape(folded(original.stem)))
        and re.fullmatch(f"{_COPY_BEFORE}{stem}|{stem}({_COPY_AFTER})", folded(copy.stem))
    }


def gunzipped(path: Path, stack: ExitStack) -> Path:
    plain = scratch_folder(stack) / path.stem
    with gzip.open(path) as packed, plain.open("wb") as unpacked:
        shutil.copyfileobj(packed, unpacked, 1 << 20)
    return plain
