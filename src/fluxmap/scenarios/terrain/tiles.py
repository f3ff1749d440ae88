"""Find the tiles of a terrain model, and read those that share a grid as one."""

import re
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from fluxmap.disk import is_there
from fluxmap.environment import require_sound_projections
from fluxmap.errors import InputError, refused_file
from fluxmap.radiation.layout import Floats
from fluxmap.reading.formats.rasters import open_raster, raster_files
from fluxmap.reading.formats.signatures import linked_files
from fluxmap.site.values import Quantity
from fluxmap.text import tr

_BLOCK = 256
_PLAUSIBLE_LEVELS = (-500.0, 9000.0)  # m: anything else is an undeclared no-data value
_SAME_LEVEL = 1.0  # m
_UNITS = {
    1.0: "metre metres meter meters",
    0.1: "dm decimetre decimetres decimeter decimeters",
    0.01: "cm centimetre centimetres centimeter centimeters",
    0.001: "mm millimetre millimetres millimeter millimeters",
    0.3048: "ft foot feet pied pieds international_foot",
    1200 / 3937: "us_survey_foot us_survey_feet ftUS us-ft foot_us",
}
_LEVELS = Quantity(
    "m",
    *_PLAUSIBLE_LEVELS,
    {name: size for size, names in _UNITS.items() for name in names.split()},
)
_OPTION = "--dem"
_SUFFIXES = (".asc", ".tif", ".tiff", ".vrt", ".img", ".bil", ".xyz", ".hgt")
_NOT_TILES = re.compile(r"(^|/)(__MACOSX|\._)|_(SRC|DST)_")  # RGE ALTI's quality masks
_GROUND_MODELS = {"mnt", "dtm", "dem", "rgealti", "bdalti"}
_SURFACE_MODELS = {"mns", "mnh", "mne", "mnc", "dsm", "ndsm", "dhm", "chm"}


class Tile(NamedTuple):
    given: Path
    name: str
    source: str  # as GDAL opens it
    crs: pyproj.CRS | None
    transform: Any
    shape: tuple[int, int]
    is_eight_bit: bool
    unit: float  # m in one of its levels


def find_tiles(path: Path) -> list[Tile]:
    if not is_there(path):
        text = tr("--dem: {file} does not exist. Check the path.", file=str(path))
        raise refused_file("terrain-missing", path, text)
    require_sound_projections()
    with rasterio.Env():
        rasters = [
            _tile(path, name, source) for name, source in raster_files(path, _OPTION, _is_tile)
        ]
    tiles = [tile for tile in rasters if tile]  # a folder may also hold aerial photos
    if rasters and not tiles:
        text = tr(
            "--dem: {file} is not a georeferenced grid of altitudes. Export the terrain "
            "from QGIS as a one-band GeoTIFF.",
            file=path.name,
        )
        raise refused_file("terrain-not-altitudes", path, text)
    if not tiles:
        text = tr(
            "--dem: {file} holds no raster. Give GeoTIFF files or ASCII grids.", file=str(path)
        )
        raise refused_file("terrain-not-one-raster", path, text)
    return tiles


def terrain_files(paths: Sequence[Path]) -> list[Path]:
    """List the files that --dem names, with those that a .vrt is made of."""
    files = [f for path in paths for f in (sorted(path.rglob("*")) if path.is_dir() else [path])]
    for mosaic in [file for file in files if file.suffix.lower() == ".vrt"]:
        with suppress(InputError, OSError):  # opening the terrain reports it
            files += linked_files(mosaic)
    return [file for file in dict.fromkeys(files) if file.is_file()]


def _is_tile(name: str) -> bool:
    return name.lower().endswith(_SUFFIXES) and not _NOT_TILES.search(name)


def is_surface_model(tile: Tile) -> bool:
    """Tell whether a tile's name, or else its folder's, says that it holds roofs and trees."""
    for name in reversed(tile.source.replace("\\", "/").split("/")[-2:]):
        named = set(re.findall("[a-z]+", name.lower()))
        if named & (_GROUND_MODELS | _SURFACE_MODELS):
            return not named & _GROUND_MODELS
    return False


def _tile(given: Path, name: str, source: str) -> Tile | None:
    with open_raster(given, name, source, _OPTION) as raster:
        is_eight_bit = raster.count > 0 and raster.dtypes[0] == "uint8"
        if raster.count == 0 or raster.transform.is_identity or (raster.count > 2 and is_eight_bit):
            return None
        crs = raster.crs
        tile_crs = _crs(crs.to_wkt()) if crs and (crs.is_projected or crs.is_geographic) else None
        unit = _unit_of_levels(given, name, raster.units[0], tile_crs)
        grid = raster.transform, raster.shape
        return Tile(given, name, source, tile_crs, *grid, is_eight_bit, unit)


def _unit_of_levels(given: Path, name: str, declared: str | None, crs: pyproj.CRS | None) -> float:
    """Return the unit that the band declares, or else that of the vertical CRS, in metres."""
    if not declared:
        upwards = (axis for axis in (crs.axis_info if crs else ()) if axis.direction == "up")
        return next((axis.unit_conversion_factor for axis in upwards), 1.0)
    if (size := _LEVELS.size_of(re.sub(r"(?i)\(?(ngf|ign|asl).*", "", declared))) is None:
        text = tr(
            "--dem: {file} gives its levels in '{unit}', which is not known. Convert them to "
            "metres in QGIS.",
            file=name,
            unit=declared,
        )
        raise refused_file("terrain-unit-unknown", given, text)
    return size


_crs = cache(pyproj.CRS)  # a folder can hold thousands of tiles


def _cell_of(transform: Any, x: Any, y: Any) -> tuple[Any, Any]:
    a, b, c, d, e, f = tuple(~transform)[:6]
    with np.errstate(invalid="ignore"):
        return a * x + b * y + c, d * x + e * y + f


class Mosaic:
    """Tiles of one grid, read block by block and interpolated between their cell centres."""

    def __init__(self, first: Tile, crs: pyproj.CRS, site_crs: pyproj.CRS) -> None:
        self.crs, self.tiles = crs, [first]
        self.cell = abs(first.transform.determinant) ** 0.5 * (1e5 if crs.is_geographic else 1)
        self.used: dict[Tile, None] = {}
        self.clashes: dict[str, None] = {}  # the tiles that overlap another and disagree with it
        self._spans = [(0, 0, *first.shape)]  # top, left, bottom, right
        self._to_tile_crs = pyproj.Transformer.from_crs(site_crs, crs, always_xy=True)
        self._blocks: dict[tuple[int, int], Floats] = {}
        self._zero_is_hole = False
        self._lock = threading.Lock()

    def take(self, tile: Tile) -> bool:
        """Add a tile if it is aligned with this grid, and return whether it was added."""
        grid, other = self.tiles[0].transform, tile.transform
        column, row = _cell_of(grid, other.c, other.f)
        steps = [(affine.a, affine.b, affine.d, affine.e) for affine in (grid, other)]
        if tile.crs is not self.tiles[0].crs or not np.allclose(
            steps[0], steps[1], rtol=1e-6, atol=0
        ):
            return False
        if max(abs(column - round(column)), abs(row - round(row))) > 0.01:
            return False
        top, left = round(row), round(column)
        self.tiles.append(tile)
        self._spans.append((top, left, top + tile.shape[0], left + tile.shape[1]))
        return True

    def treat_zero_as_hole(self) -> None:
        self._zero_is_hole, self._blocks = True, {}

    def covers(self, x: Floats, y: Floats) -> bool:
        column, row = self._place(x, y)
        return any(
            ((top <= row) & (row <= bottom) & (left <= column) & (column <= right)).any()
            for top, left, bottom, right in self._spans
        )

    def _place(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        east, north = map(np.asarray, self._to_tile_crs.transform(x, y))
        return _cell_of(self.tiles[0].transform, east, north)

    def level(self, x: Floats, y: Floats) -> Floats:
        column, row = self._place(x, y)
        spans = np.array(self._spans)
        (first_row, first_column), (rows, columns) = spans[:, :2].min(0), spans[:, 2:].max(0)
        covered = (
            (column >= first_column) & (column <= columns) & (row >= first_row) & (row <= rows)
        )
        column = np.clip(column[covered] - 0.5, first_column, columns - 1)
        row = np.clip(row[covered] - 0.5, first_row, rows - 1)
        blocks = np.floor(row / _BLOCK) * 2**26 + np.floor(column / _BLOCK)
        known, levels = np.empty(len(row)), np.full(np.shape(x), np.nan)
        # Points come tile by tile, so few of them start a new block.
        for block in np.unique(blocks[np.flatnonzero(np.diff(blocks, prepend=blocks[:1] - 1))]):
            inside = np.flatnonzero(blocks == block)
            known[inside] = self._interpolated(row[inside], column[inside])
        levels[covered] = known
        return levels

    def _interpolated(self, row: Floats, column: Floats) -> Floats:
        """Return the levels at some points of one block."""
        block = int(row[0] // _BLOCK), int(column[0] // _BLOCK)
        cells = self._block(*block).ravel()
        row, column = row - block[0] * _BLOCK, column - block[1] * _BLOCK
        top, left = np.floor(row), np.floor(column)
        first = (top * (_BLOCK + 1) + left).astype(np.int64)
        across, down = column > left, (row > top) * (_BLOCK + 1)  # a hole beside it does not count
        upper, lower = (
            cells[start] + (cells[start + across] - cells[start]) * (column - left)
            for start in (first, first + down)
        )
        return np.asarray(upper + (lower - upper) * (row - top))

    def _block(self, row: int, column: int) -> Floats:
        with self._lock:
            if (row, column) not in self._blocks:
                self._blocks[row, column] = self._read_block(row * _BLOCK, column * _BLOCK)
            return self._blocks[row, column]

    def _read_block(self, north: int, west: int) -> Floats:
        """Read a block, and one more row and column. Of overlapping tiles, the first wins."""
        block = np.full((_BLOCK + 1, _BLOCK + 1), np.nan)
        for tile, (top, left, bottom, right) in zip(self.tiles, self._spans, strict=True):
            rows = (max(top, north), min(bottom, north + _BLOCK + 1))
            columns = (max(left, west), min(right, west + _BLOCK + 1))
            if rows[0] >= rows[1] or columns[0] >= columns[1]:
                continue
            window = Window(
                columns[0] - left, rows[0] - top, columns[1] - columns[0], rows[1] - rows[0]
            )
            levels = _levels(tile, window)
            if self._zero_is_hole:
                levels[levels == 0] = np.nan
            part = block[rows[0] - north : rows[1] - north, columns[0] - west : columns[1] - west]
            if (np.abs(part - levels) > _SAME_LEVEL).any():
                self.clashes[tile.name] = None
            self.used[tile] = None
            np.copyto(part, levels, where=np.isnan(part))
        return block


def _levels(tile: Tile, window: Window) -> Floats:
    with rasterio.Env(), open_raster(tile.given, tile.name, tile.source, _OPTION) as raster:
        try:
            cells = raster.read(1, window=window, masked=True)
        except RasterioError:
            text = tr("--dem: {file} is damaged. Download or export it again.", file=tile.name)
            raise refused_file("terrain-damaged", tile.given, text) from None
        levels = cells.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]
    levels *= tile.unit
    levels[(levels < _PLAUSIBLE_LEVELS[0]) | (levels > _PLAUSIBLE_LEVELS[1])] = np.nan
    return np.asarray(levels)


def mosaics_of(tiles: Sequence[Tile], unstated: pyproj.CRS, site_crs: pyproj.CRS) -> list[Mosaic]:
    """Group tiles by grid, the finest first. `unstated` is the CRS of those that have none."""
    mosaics: list[Mosaic] = []
    for tile in tiles:
        if not any(mosaic.take(tile) for mosaic in mosaics):
            mosaics.append(Mosaic(tile, tile.crs or unstated, site_crs))
    return sorted(mosaics, key=lambda mosaic: round(mosaic.cell, 3))
