"""Terrain models for the tests."""

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.transform import from_origin
from sites import X0, Y0


def write_terrain(path, level, crs="EPSG:2154", half=400, hole=None):
    """Write `level(x, y)`, in local metres, on a grid of about 2 m in any CRS."""
    size = 2.0 if crs == "EPSG:2154" else 2e-5
    west, north = Transformer.from_crs(2154, crs, always_xy=True).transform(X0 - half, Y0 + half)
    steps = (np.arange(int(1.6 * half) if size < 1 else half) + 0.5) * size
    x, y = Transformer.from_crs(crs, 2154, always_xy=True).transform(
        *np.meshgrid(west + steps, north - steps)
    )
    values = level(x - X0, y - Y0) + np.zeros(x.shape)
    if hole:
        values[np.hypot(x - X0 - hole[0], y - Y0 - hole[1]) < 4] = -99999
    profile = {
        "count": 1,
        "dtype": "float64",
        "crs": crs,
        "transform": from_origin(west, north, size, size),
    }
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], **profile) as raster:
        raster.write(values, 1)
    return path
