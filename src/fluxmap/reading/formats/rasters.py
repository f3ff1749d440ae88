"""Open a raster without letting it lead GDAL to other files, or to a server."""

import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import rasterio
from rasterio.errors import RasterioError

from fluxmap.disk import is_there
from fluxmap.errors import reason_of, refused_file
from fluxmap.reading.formats.signatures import checked_files, links_elsewhere
from fluxmap.text import flag_text, tr

_SIDE_RASTERS = (".msk", ".ovr")
# Drivers that follow no link to another dataset or to a server.
_PLAIN_DRIVERS = [
    *("GTiff", "AAIGrid", "HFA", "EHdr", "XYZ", "SRTMHGT", "JP2OpenJPEG", "netCDF", "GPKG", "SAGA"),
    *("AIG", "ENVI", "GSAG", "GSBG", "GS7BG", "USGSDEM", "DTED", "BT", "RST", "GRASSASCIIGrid"),
    *("PNG", "JPEG"),
]


def raster_files(
    path: Path, option: str, is_tile: Callable[[str], bool]
) -> Iterator[tuple[str, str]]:
    """Yield the name of each raster of a file, a zip or a folder, and what GDAL opens it by."""
    if path.is_dir() and not (path / "hdr.adf").exists():
        for entry in sorted(path.iterdir()):
            is_results = (entry / "run.json").exists()
            is_folder = entry.is_dir() and not entry.is_symlink()
            is_holder = is_folder or entry.suffix.lower() == ".zip"
            if (is_holder and not is_results) or is_tile(entry.name):
                yield from raster_files(entry, option, is_tile)
    elif path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = sorted(n for n in archive.namelist() if is_tile(n) and n[-4:].lower() != ".vrt")
            for member in (n for n in archive.namelist() if n.lower().endswith(_SIDE_RASTERS)):
                with archive.open(member) as file:
                    _require_tiff(file.read(2), Path(member), path)
        yield from ((Path(n).name, f"/vsizip/{path.resolve().as_posix()}/{n}") for n in names)
    else:
        _check_raster(path, option)
        yield path.name, str(path.absolute())


def _check_raster(path: Path, option: str) -> None:
    """Check a file, its side files and, for a .vrt, those that it is made of."""
    for plain in checked_files(path, path):
        sides = (plain.with_name(plain.name + s) for e in _SIDE_RASTERS for s in (e, e.upper()))
        for side in filter(is_there, sides):
            with side.open("rb") as file:
                _require_tiff(file.read(2), side, path)
        if plain != path:
            open_raster(path, plain.name, str(plain.absolute()), option).close()


def _require_tiff(start: bytes, side: Path, given: Path) -> None:
    """Refuse a mask or overview file that is not a TIFF: GDAL would open it with any driver."""
    if start not in (b"II", b"MM"):
        raise links_elsewhere(side, given)


def open_raster(given: Path, name: str, source: str, option: str) -> rasterio.DatasetReader:
    try:
        with warnings.catch_warnings(action="ignore"):
            drivers = ["VRT"] if name.lower().endswith(".vrt") else _PLAIN_DRIVERS
            return rasterio.DatasetReader(source, driver=drivers)
    except RasterioError as error:
        text = tr(
            "{option}: {file} cannot be read as a raster ({reason}). Export it from QGIS as a "
            "GeoTIFF.",
            option=flag_text(option),
            file=name,
            reason=reason_of(error),
        )
        if option == "--dem":
            raise refused_file("terrain-unreadable", given, text) from None
        raise refused_file("image-unreadable", given, text) from None
