"""What the readers of every format share."""

import codecs
import json
import tempfile
from contextlib import ExitStack
from pathlib import Path

from fluxmap.errors import InputError, refused_file
from fluxmap.text import Text, joined, tr

FORMATS = tr(
    "Give a GeoPackage, a Shapefile, or a GeoJSON, KML, MapInfo or DXF file, zipped or not."
)

_FRENCH_SIGNS = "éèêëàâçîïôùûœÉ²³°"


def unusable(code: str, path: Path, text: Text) -> InputError:
    return refused_file(code, path, joined([text, FORMATS]))


def scratch_folder(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))


def decoded(data: bytes, stated: str = "cp1252") -> str:
    """Decode bytes as Unicode, or else in the code page that gives the most French letters."""
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        data = data.removeprefix(codecs.BOM_UTF8)
    if stated not in ("cp1252", "cp850"):
        return data.decode(stated, "replace")
    foreign = data.translate(None, bytes(range(128)))
    page = max(
        (stated, "cp1252", "cp850", "mac_roman"),
        key=lambda page: sum(map(foreign.decode(page, "replace").count, _FRENCH_SIGNS)),
    )
    # A file that several programs wrote to can hold both encodings.
    return "".join(_line(line, page) for line in data.splitlines(keepends=True))


def _line(data: bytes, page: str) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(page, "replace")
