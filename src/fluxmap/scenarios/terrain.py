"""The level of the ground: flat, or read from a terrain model in any CRS."""

import threading
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import shapely
from rasterio.errors import RasterioError
from rasterio.windows import Window

from fluxmap.errors import InputError, reason_of, refused_file
from fluxmap.geometry import contains_xy
from fluxmap.notices import Place, fault, in_file, routine, warning
from fluxmap.radiation.layout import Floats, Ints
from fluxmap.text import Text, joined, tr, trn

_BLOCK = 256
_PLAUSIBLE_LEVELS = (-500.0, 9000.0)  # m: anything else is an undeclared no-data value
_RASTER_SUFFIXES = (".asc", ".tif", ".tiff", ".vrt", ".img", ".bil", ".xyz", ".hgt")


class Ground:
    """Flat ground at level zero."""

    is_flat = True
    notice = routine("flat-ground", tr("The ground is flat."), brief=tr("flat ground"))

    def level(self, x: Floats, y: Floats) -> Floats:
        """Return the ground level at points, NaN where it is unknown."""
        return np.zeros(np.shape(x))

    def level_under(self, area: shapely.Geometry, where: Text, places: Sequence[Place]) -> float:
        """Return the median level under an area, which must be known all over."""
        return 0.0

    def lowest_along(self, outlines: np.ndarray) -> Floats:
        """Return the lowest level at the corners of each outline, NaN if one is unknown."""
        points, outline = shapely.get_coordinates(outlines, return_index=True)
        starts = np.flatnonzero(np.diff(outline, prepend=-1))
        levels = self.level(points[:, 0], points[:, 1])
        return np.minimum.reduceat(levels, starts) if len(starts) else levels

    def missing(self, x: float, y: float, where: Text, places: Sequence[Place] = ()) -> InputError:
        """Return the error for a point that needs a level and has none."""
        text = tr(
            "--dem: the terrain model has a hole or no cover at ({x}, {y}), {where}. Use a model "
            "that covers the fires and their zones, fill its holes (QGIS: Raster > Analysis > "
            "Fill nodata), or check its CRS.",
            x=round(x),
            y=round(y),
            where=where,
        )
        doubts = [self.notice] if self.notice.level == "warning" else []
        return InputError(
            fault("terrain-hole", text, places or self.notice.places), warnings=doubts
        )


class Terrain(Ground):
    """A terrain model, read block by block and interpolated between its cell centres."""

    is_flat = False

    def __init__(self, path: Path, crs: pyproj.CRS) -> None:
        self._path, self._source = path, _raster_source(path)
        self._blocks: dict[tuple[int, int], Floats] = {}
        self._lock = threading.Lock()
        with self._open() as raster:
            own_crs, self._to_pixels = raster.crs, ~raster.transform
            self._rows, self._columns = raster.shape
            is_placed = raster.count > 0 and not raster.transform.is_identity
            is_picture = raster.count >= 3 and raster.dtypes[0] == "uint8"
        if not is_placed or is_picture:
            raise refused_file(
                "terrain-not-altitudes",
                path,
                tr(
                    "--dem: {file} is not a georeferenced grid of altitudes. Export the terrain "
                    "from QGIS as a one-band GeoTIFF.",
                    file=path.name,
                ),
            )
        is_located = own_crs is not None and (own_crs.is_projected or own_crs.is_geographic)
        self._to_own_crs = pyproj.Transformer.from_crs(
            crs, own_crs.to_wkt() if is_located else crs, always_xy=True
        )
        text = tr(
            "Flames, receivers and screens follow the terrain model {name}. "
            "The terrain itself hides nothing.",
            name=path.name,
        )
        brief = tr("terrain of {name}", name=path.name)
        self.notice = routine("terrain", text, in_file(path), brief)
        if not is_located:
            doubt = tr("It has no CRS, so it is taken to be in {crs}.", crs=crs.name)
            self.notice = warning("terrain-without-crs", joined([text, doubt]), in_file(path))

    def _open(self) -> rasterio.DatasetReader:
        try:
            with warnings.catch_warnings(action="ignore"):
                return rasterio.open(self._source)
        except RasterioError as error:
            raise refused_file(
                "terrain-unreadable",
                self._path,
                tr(
                    "--dem: {file} cannot be read as a raster ({reason}). Give a GeoTIFF or an "
                    "ASCII grid.",
                    file=str(self._path),
                    reason=reason_of(error),
                ),
            ) from None

    def level(self, x: Floats, y: Floats) -> Floats:
        east, north = map(np.asarray, self._to_own_crs.transform(x, y))
        a, b, c, d, e, f = tuple(self._to_pixels)[:6]
        with np.errstate(invalid="ignore"):
            column, row = a * east + b * north + c, d * east + e * north + f
        covered = (column >= 0) & (column <= self._columns) & (row >= 0) & (row <= self._rows)
        column = np.clip(column[covered] - 0.5, 0, self._columns - 1)
        row = np.clip(row[covered] - 0.5, 0, self._rows - 1)
        left, top = column.astype(np.int64), row.astype(np.int64)
        right, bottom = np.ceil(column).astype(np.int64), np.ceil(row).astype(np.int64)
        upper_left, lower_left = self._cells(top, left), self._cells(bottom, left)
        upper = upper_left + (self._cells(top, right) - upper_left) * (column - left)
        lower = lower_left + (self._cells(bottom, right) - lower_left) * (column - left)
        levels = np.full(np.shape(x), np.nan)
        levels[covered] = upper + (lower - upper) * (row - top)
        return levels

    def _cells(self, rows: Ints, columns: Ints) -> Floats:
        values = np.empty(len(rows))
        blocks = rows // _BLOCK * self._columns + columns // _BLOCK
        for block in np.unique(blocks):
            inside = blocks == block
            cells = self._block(*divmod(int(block), self._columns))
            values[inside] = cells[rows[inside] % _BLOCK, columns[inside] % _BLOCK]
        return values

    def _block(self, row: int, column: int) -> Floats:
        with self._lock:
            if (row, column) not in self._blocks:
                window = Window(column * _BLOCK, row * _BLOCK, _BLOCK, _BLOCK)
                with self._open() as raster:
                    try:
                        cells = raster.read(1, window=window, masked=True)
                    except RasterioError:
                        raise refused_file(
                            "terrain-damaged",
                            self._path,
                            tr(
                                "--dem: {file} is damaged. Download or export it again.",
                                file=str(self._path),
                            ),
                        ) from None
                    levels = cells.astype(float).filled(np.nan) * raster.scales[0]
                    levels += raster.offsets[0]
                levels[(levels < _PLAUSIBLE_LEVELS[0]) | (levels > _PLAUSIBLE_LEVELS[1])] = np.nan
                self._blocks[row, column] = levels
            return self._blocks[row, column]

    def level_under(self, area: shapely.Geometry, where: Text, places: Sequence[Place]) -> float:
        west, south, east, north = area.bounds
        shares = (np.arange(64) + 0.5) / 64
        x, y = np.meshgrid(west + (east - west) * shares, south + (north - south) * shares)
        inside = contains_xy(area, x, y)
        centre = area.representative_point()
        x, y = np.append(x[inside], centre.x), np.append(y[inside], centre.y)
        levels = self.level(x, y)
        if (holes := np.flatnonzero(np.isnan(levels))).size:
            raise self.missing(x[holes[0]], y[holes[0]], where, places)
        return float(np.median(levels))


def _raster_source(path: Path) -> str:
    if not path.exists():
        raise refused_file(
            "terrain-missing",
            path,
            tr("--dem: {file} does not exist. Check the path.", file=str(path)),
        )
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return str(path)
    with zipfile.ZipFile(path) as archive:
        rasters = [name for name in archive.namelist() if name.lower().endswith(_RASTER_SUFFIXES)]
    if len(rasters) != 1:
        raise refused_file(
            "terrain-not-one-raster",
            path,
            trn(
                "--dem: {file} holds {count} raster. Give one, or merge them in QGIS.",
                "--dem: {file} holds {count} rasters. Give one, or merge them in QGIS.",
                len(rasters),
                file=path.name,
            ),
        )
    return f"/vsizip/{path.resolve().as_posix()}/{rasters[0]}"
