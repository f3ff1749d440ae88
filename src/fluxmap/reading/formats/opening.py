"""What the readers of every format share."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from fluxmap.errors import InputError, refused_file
from fluxmap.text import Text, joined, tr

FORMATS = tr(
    "Give a GeoPackage, a Shapefile, or a GeoJSON, KML, MapInfo or DXF file, zipped or not."
)


def unusable(code: str, path: Path, text: Text) -> InputError:
    return refused_file(code, path, joined([text, FORMATS]))


def scratch_folder(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))


def decoded(data: bytes, given: Path, code_page: str = "cp1252") -> CharsetMatch:
    """Read bytes as Unicode or in one code page. `str()` gives the text."""
    pages = ["utf_8", "utf_16", code_page]
    # Tables of figures look chaotic, and would be rejected at the usual threshold.
    if (match := from_bytes(data, cp_isolation=pages, threshold=100).best()) is None:
        text = tr("{file} is in an unknown encoding. Save it again as UTF-8.", file=str(given))
        raise refused_file("encoding-unknown", given, text)
    return match
