"""Check what a file is before GDAL opens it: GDAL goes by content, and follows any link in it."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from fluxmap.disk import is_there, network_share
from fluxmap.errors import InputError, refused_file
from fluxmap.reading.formats.opening import unusable
from fluxmap.text import tr

HEAD = 65_536  # bytes, more than any driver looks at

_SQLITE, _ZIP, _TEXT = rb"SQLite format 3\0", rb"PK", rb"(\xef\xbb\xbf)?\s*"
_STARTS = {
    **{".shp": rb"\0\0\x27\x0a", ".gpkg": _SQLITE, ".sqlite": _SQLITE, ".fgb": rb"fgb"},
    **{".kmz": _ZIP, ".ods": _ZIP, ".tab": _TEXT + rb"!table", ".thf": rb"BOMT"},
    **dict.fromkeys((".kml", ".gml", ".osm", ".vrt"), _TEXT + rb"<"),
}
_VIRTUAL = rb"<(OGR)?VRTData[sS]"
_OTHER_LINKS = (
    rb"<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg|<GDAL_WM|<WCS_GDAL|<GDALTileIndex|"
    rb"Product_Observational|IsSeamless|open\s+table\s+\"[^\"]*[/\\:]"
)
_SOURCES = ("srcdatasource", "sourcefilename", "sourcedataset")
_ELSEWHERE = re.compile(r"(?i)/vsi|://|(?<!\w)join(?!\w)|^[\\/]{2}")


def links_elsewhere(path: Path, given: Path) -> InputError:
    text = tr(
        "{file} points at other files or at a server, which is not followed. Export its data from "
        "QGIS to a file of their own.",
        file=path.name,
    )
    return refused_file("file-links-elsewhere", given, text)


def check_head(head: bytes, path: Path, given: Path) -> None:
    """Refuse a file whose first bytes belie its suffix or link elsewhere (a .vrt may link)."""
    suffix = path.suffix.lower()
    links = _OTHER_LINKS if suffix == ".vrt" else _VIRTUAL + b"|" + _OTHER_LINKS
    if re.search(links, head.partition(b"\0")[0], re.IGNORECASE) or suffix == ".moaw":
        raise links_elsewhere(path, given)
    if not re.match(_STARTS.get(suffix, b""), head, re.IGNORECASE):
        text = tr("{file} is not a {suffix} file, despite its name.", file=path.name, suffix=suffix)
        raise unusable("file-not-as-named", given, text)


def checked_files(path: Path, given: Path, holders: tuple[Path, ...] = ()) -> list[Path]:
    """Check a file and, for a .vrt, its local sources. Return the files that are not .vrt."""
    if path.is_dir():
        return [path]
    with path.open("rb") as file:
        check_head(file.read(HEAD), path, given)
    if path.suffix.lower() != ".vrt":
        return [path]
    if path.resolve() in holders:
        raise links_elsewhere(path, given)
    return [
        plain
        for source, is_archive in dict.fromkeys(_sources(path, given))
        if not is_archive
        for plain in checked_files(source, given, (*holders, path.resolve()))
    ]


def linked_files(path: Path) -> Iterator[Path]:
    """Yield all that a .vrt is made of, with its archives and the other .vrt files on the way."""
    checked_files(path, path)  # which refuses a loop
    for source, _ in dict.fromkeys(_sources(path, path)):
        yield source
        yield from linked_files(source) if source.suffix.lower() == ".vrt" else ()


def _sources(path: Path, given: Path) -> Iterator[tuple[Path, bool]]:
    """Yield each file that a .vrt names, and whether it is an archive of tiles."""
    try:
        elements = list(ElementTree.parse(path).iter())
    except ElementTree.ParseError:
        raise links_elsewhere(path, given) from None
    for element in elements:
        # GDAL takes an attribute and a child alike, in any case.
        named = [(element.tag.rpartition("}")[2], element.text or ""), *element.attrib.items()]
        settings = {name.lower(): value.strip() for name, value in named}
        is_remark = not re.search("(?i)dataset|file|dem", settings.get("key", ""))
        remarks = ("srs", "layersrs", "description", "mdi" if is_remark else "")
        for name, value in settings.items():
            if name in _SOURCES:
                is_relative = settings.get("relativetovrt", "0").lower() not in ("0", "no", "false")
                if zipped := re.fullmatch(r"(?i)/vsizip/(.+?\.zip)/(.+)", value):
                    _check_members(
                        archive := _local(Path(zipped[1]), path, given), zipped[2], given
                    )
                    yield archive, True
                else:
                    source = path.parent / value if is_relative else Path(value)
                    yield _local(source, path, given), False
            elif name not in remarks and _ELSEWHERE.search(value):
                raise links_elsewhere(path, given)


def _check_members(archive: Path, name: str, given: Path) -> None:
    """Refuse a zipped source of a .vrt, unless it is a tile and no member links elsewhere."""
    if not zipfile.is_zipfile(archive) or not name.lower().endswith((".tif", ".tiff", ".asc")):
        raise links_elsewhere(archive, given)
    with zipfile.ZipFile(archive) as files:
        for member in files.namelist():
            with files.open(member) as file:
                check_head(file.read(HEAD), Path(member).with_suffix(".raster"), given)


def _local(source: Path, holder: Path, given: Path) -> Path:
    share = network_share(source)
    is_remote = share and share not in (network_share(holder), network_share(holder.resolve()))
    if is_remote or re.search(r"^[\\/]vsi|^\w{2,}:|[<>]", str(source)):
        raise links_elsewhere(holder, given)
    if not is_there(source):
        text = tr(
            "{file} is made of {source}, which does not exist.",
            file=holder.name,
            source=str(source),
        )
        raise refused_file("source-missing", given, text)
    return source
