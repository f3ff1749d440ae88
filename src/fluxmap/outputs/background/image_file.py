"""The user's own georeferenced image: an orthophoto, or a scanned plan."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from rasterio.enums import ColorInterp, Resampling
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from fluxmap.disk import is_there
from fluxmap.errors import refused_file
from fluxmap.geometry import Bounds
from fluxmap.outputs.background.picture import Picture
from fluxmap.reading.formats.rasters import open_raster, raster_files
from fluxmap.site.names import one_line
from fluxmap.text import some_names, tr

_OPTION = "--background"
_SUFFIXES = (".tif", ".tiff", ".jp2", ".jpg", ".jpeg", ".png", ".vrt")


class Images:
    """The tiles of an image, checked on creation. `unstated` is the CRS of those with none."""

    def __init__(self, paths: Sequence[Path], unstated: CRS, site_crs: CRS, fires: Bounds) -> None:
        self._crs = site_crs
        self.tiles = [tile for path in paths for tile in _tiles(path, unstated, site_crs)]
        credits = [tile.credit for tile in self.tiles if tile.credit]
        self.credit = some_names(list(dict.fromkeys(credits or [p.name for p in paths])), 2).en
        if all(tile.picture(fires, 64) is None for tile in self.tiles):
            text = tr(
                "--background: {file}, read in {crs}, does not cover the fires. Check the image "
                "and its CRS.",
                file=some_names([path.name for path in paths], 3),
                crs=self.tiles[0].crs.name,
            )
            raise refused_file("background-elsewhere", paths[0], text)

    def picture(self, bounds: Bounds, most_pixels: int) -> Picture | None:
        """Join the parts that cover a box of the site. Where tiles overlap, the first shows."""
        parts = [part for tile in self.tiles if (part := tile.picture(bounds, most_pixels))]
        if len(parts) < 2:
            return parts[0] if parts else None
        finest = min(parts, key=lambda part: part.pixel_in(self._crs))
        whole = finest.warped(self._crs, bounds, most_pixels)
        whole.pixels[:] = 0
        for part in parts:
            pixels = part.on_grid(self._crs, whole.transform, whole.pixels.shape[1:]).pixels
            np.copyto(whole.pixels, pixels, where=pixels[3] > whole.pixels[3])
        return whole


def _tiles(path: Path, unstated: CRS, site_crs: CRS) -> list["_Tile"]:
    with rasterio.Env():
        files = raster_files(path, _OPTION, _is_image) if is_there(path) else ()
        found = [_Tile(path, name, source, unstated, site_crs) for name, source in files]
    if not found:
        text = tr(
            "--background: {file} is not a file or a folder of images. Give one, or 'ign'.",
            file=str(path),
        )
        raise refused_file("background-missing", path, text)
    if not (placed := [tile for tile in found if tile.is_placed]):  # a folder may hold previews
        text = tr(
            "--background: {file} has no position. Place it with QGIS's Georeferencer, or "
            "keep its world file beside it.",
            file=path.name,
        )
        raise refused_file("background-without-position", path, text)
    return placed


def _is_image(name: str) -> bool:
    return name.lower().endswith(_SUFFIXES) and not re.search(r"(^|/)(__MACOSX|\._)", name)


class _Tile:
    def __init__(self, given: Path, name: str, source: str, unstated: CRS, site_crs: CRS) -> None:
        self._given, self.name, self._source = given, name, source
        with self._open() as raster:
            self._transform, self._shape, file_crs = raster.transform, raster.shape, raster.crs
            self.credit = one_line(raster.tags().get("TIFFTAG_COPYRIGHT", ""))
            self.is_placed = bool(raster.count) and not raster.transform.is_identity
        self.states_crs = bool(file_crs and (file_crs.is_projected or file_crs.is_geographic))
        self.crs = CRS(file_crs.to_wkt()) if self.states_crs else unstated
        self._to_image = Transformer.from_crs(site_crs, self.crs, always_xy=True)

    def _open(self) -> Any:
        return open_raster(self._given, self.name, self._source, _OPTION)

    def picture(self, bounds: Bounds, most_pixels: int) -> Picture | None:
        """Read the part of the image that covers a box of the site, or return None if none does."""
        x, y = self._to_image.transform(*shapely.get_coordinates(shapely.box(*bounds)).T)
        a, b, c, d, e, f = tuple(~self._transform)[:6]
        cells = np.array([a * x + b * y + c, d * x + e * y + f])
        if not np.isfinite(cells).all():
            return None
        first = np.maximum(0, np.floor(cells.min(axis=1)) - 1)
        size = np.minimum(self._shape[::-1], np.ceil(cells.max(axis=1)) + 1) - first
        if size.min() <= 0:
            return None
        across = np.ptp(cells, axis=1).max()  # of the whole box, which may take many tiles
        width, height = np.ceil(size * min(1, 1.5 * most_pixels / max(across, 1))).astype(int)
        with rasterio.Env(), self._open() as raster:
            try:
                pixels = _colours(raster, Window(*first, *size), (height, width))
            except RasterioError:
                text = tr(
                    "--background: {file} is damaged. Download or export it again.",
                    file=self.name,
                )
                raise refused_file("background-damaged", self._given, text) from None
        part = Affine(size[0] / width, 0, first[0], 0, size[1] / height, first[1])
        placed = np.reshape(self._transform, (3, 3)) @ np.reshape(part, (3, 3))
        return Picture(pixels, Affine(*placed.ravel()[:6]), self.crs)


def _colours(raster: Any, window: Window, shape: tuple[int, int]) -> NDArray[np.uint8]:
    part = {"window": window, "out_shape": shape}
    if raster.colorinterp[0] == ColorInterp.palette:
        palette = np.zeros((65_536, 4), np.uint8)
        for index, colour in raster.colormap(1).items():
            palette[index] = colour
        return np.ascontiguousarray(np.moveaxis(palette[raster.read(1, **part)], 2, 0))
    indexes = (1, 2, 3) if raster.count >= 3 else (1, 1, 1)
    bands = np.array([raster.read(i, resampling=Resampling.average, **part) for i in indexes])
    opacity = raster.read_masks(1, **part)
    if (bands.dtype != np.uint8 or bands.max() == 1) and opacity.any():
        low, high = np.nanpercentile(bands[:, opacity > 0].astype(float), (0.1, 99.9))
        bands = np.nan_to_num(255 * np.clip((bands - low) / (high - low or 1), 0, 1))
    return np.array([*bands, opacity], dtype=np.uint8)
