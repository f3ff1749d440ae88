"""What the readers of every format share."""

import re
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from fluxmap.errors import InputError, refused_file
from fluxmap.text import Text, joined, tr

EDIGEO_FILES = (".vec", ".dic", ".gen", ".geo", ".qal", ".scd")
FORMATS = tr(
    "Give a GeoPackage, a Shapefile, or a GeoJSON, KML, MapInfo or DXF file, zipped or not."
)


def unusable(code: str, path: Path, text: Text) -> InputError:
    return refused_file(code, path, joined([text, FORMATS]))


def scratch_folder(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))


def plain_copy(path: Path, stack: ExitStack) -> Path:
    """Copy a file and its companions, or a geodatabase.

    pyogrio reads a path with "!" as a member of an archive, and knows a geodatabase by its suffix.
    """
    folder = scratch_folder(stack)
    if path.is_dir():
        return Path(shutil.copytree(path, folder / "copy.gdb"))
    for part in path.parent.iterdir():
        if path.suffix.lower() == ".thf" and part.suffix.lower() in EDIGEO_FILES:
            shutil.copyfile(part, folder / part.name)
        companion = path.with_name(path.stem + part.suffix)
        if part.stem.casefold() == path.stem.casefold() and companion.is_file():
            shutil.copyfile(companion, folder / re.sub("[!;]", "_", companion.name))
    return folder / re.sub("[!;]", "_", path.name)


def decoded(data: bytes, given: Path, code_page: str = "cp1252") -> CharsetMatch:
    """Read bytes as Unicode or in one code page. `str()` gives the text."""
    pages = ["utf_8", "utf_16", code_page]
    # Tables of figures look chaotic, and would be rejected at the usual threshold.
    if (match := from_bytes(data, cp_isolation=pages, threshold=100).best()) is None:
        text = tr("{file} is in an unknown encoding. Save it again as UTF-8.", file=str(given))
        raise refused_file("encoding-unknown", given, text)
    return match
