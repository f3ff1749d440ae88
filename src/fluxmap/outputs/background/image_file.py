"""The user's own georeferenced image: an orthophoto, or a scanned plan."""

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

from fluxmap.errors import refused_file
from fluxmap.geometry import Bounds
from fluxmap.outputs.background.picture import Picture
from fluxmap.reading.formats.rasters import check_raster, open_raster
from fluxmap.site.names import one_line
from fluxmap.text import tr

_OPTION = "--background"


class ImageFile:
    """A georeferenced image, checked on creation. `unstated` is its CRS if the file gives none."""

    def __init__(self, path: Path, unstated: CRS, site_crs: CRS, fires: Bounds) -> None:
        self._path = path
        if not path.is_file():
            text = tr(
                "--background: {file} is not a file. Give an image, or 'ign'.", file=str(path)
            )
            raise refused_file("background-missing", path, text)
        with rasterio.Env():
            check_raster(path, _OPTION)
            with self._open() as raster:
                self._transform, self._shape, file_crs = raster.transform, raster.shape, raster.crs
                self.credit = one_line(raster.tags().get("TIFFTAG_COPYRIGHT", "")) or path.name
                is_placed = raster.count and not raster.transform.is_identity
        if not is_placed:
            text = tr(
                "--background: {file} has no position. Place it with QGIS's Georeferencer, or "
                "keep its world file beside it.",
                file=path.name,
            )
            raise refused_file("background-without-position", path, text)
        self.states_crs = bool(file_crs and (file_crs.is_projected or file_crs.is_geographic))
        self.crs = CRS(file_crs.to_wkt()) if self.states_crs else unstated
        self._to_image = Transformer.from_crs(site_crs, self.crs, always_xy=True)
        if self.picture(fires, 512) is None:
            text = tr(
                "--background: {file}, read in {crs}, does not cover the fires. Check the image "
                "and its CRS."
            )
            raise refused_file(
                "background-elsewhere", path, text.format(file=path.name, crs=self.crs.name)
            )

    def _open(self) -> Any:
        return open_raster(self._path, self._path.name, str(self._path.absolute()), _OPTION)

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
        width, height = np.ceil(size * min(1, 1.5 * most_pixels / size.max())).astype(int)
        with rasterio.Env(), self._open() as raster:
            try:
                pixels = _colours(raster, Window(*first, *size), (height, width))
            except RasterioError:
                text = tr(
                    "--background: {file} is damaged. Download or export it again.",
                    file=self._path.name,
                )
                raise refused_file("background-damaged", self._path, text) from None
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
