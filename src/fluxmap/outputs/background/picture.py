"""A picture with its place on the ground."""

import base64
import io
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.io import MemoryFile
from rasterio.transform import array_bounds, from_bounds
from rasterio.warp import reproject, transform_bounds

from fluxmap.geometry import Bounds
from fluxmap.version import FORMAT_VERSION

WEB_CRS = CRS.from_epsg(3857)

_STRENGTH = 0.7


class Picture(NamedTuple):
    pixels: NDArray[np.uint8]  # red, green, blue and opacity, by row and column
    transform: Any
    crs: CRS

    @property
    def bounds(self) -> Bounds:
        return tuple(array_bounds(*self.pixels.shape[1:], self.transform))

    def bounds_in(self, crs: CRS) -> Bounds:
        return tuple(transform_bounds(self.crs.to_wkt(), crs.to_wkt(), *self.bounds))

    def pixel_in(self, crs: CRS) -> float:
        west, _, east, _ = self.bounds_in(crs)
        return float(abs(east - west) / self.pixels.shape[2])

    def warped(self, crs: CRS, bounds: Bounds, most_pixels: int) -> "Picture":
        """Return the picture reprojected north up into a box, with little or no upsampling."""
        spans = np.array(bounds[2:]) - bounds[:2]
        finest = 0.7 * self.pixel_in(crs)
        pixel = max(spans.max() / most_pixels, finest)
        width, height = np.maximum(64, np.ceil(spans / pixel)).astype(int)
        return self.on_grid(crs, from_bounds(*bounds, width, height), (height, width))

    def on_grid(self, crs: CRS, transform: Any, shape: tuple[int, ...]) -> "Picture":
        pixels = np.zeros((4, *shape), np.uint8)
        reproject(
            self.pixels,
            pixels,
            src_transform=self.transform,
            src_crs=self.crs.to_wkt(),
            dst_transform=transform,
            dst_crs=crs.to_wkt(),
            resampling=Resampling.bilinear,
        )
        return Picture(pixels, transform, crs)

    def on_white(self) -> NDArray[np.uint8]:
        """Return its colours by row and column, paled so that lines show on it."""
        strength = (_STRENGTH * self.pixels[3]).astype(np.uint16)
        ink = (255 - self.pixels[:3]) * strength // 255
        return np.ascontiguousarray(np.moveaxis(255 - ink, 0, 2), np.uint8)

    def geotiff(self) -> bytes:
        colours = np.moveaxis(self.on_white(), 2, 0)
        shape = dict(zip(("count", "height", "width"), colours.shape, strict=True))
        place = {"crs": self.crs.to_wkt(), "transform": self.transform}
        packing = {"compress": "JPEG", "photometric": "YCBCR", "jpeg_quality": 88, "tiled": True}
        with MemoryFile() as file:
            with file.open(driver="GTiff", dtype="uint8", **shape, **place, **packing) as raster:
                raster.write(colours)
                raster.update_tags(fluxmap_format_version=FORMAT_VERSION)
            return bytes(file.read())

    def data_address(self) -> str:
        from PIL import Image  # only a map with a background needs it

        file = io.BytesIO()
        Image.fromarray(self.on_white()).save(file, "JPEG", quality=82)
        return "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()
