"""The flux of each scenario as a cloud-optimised GeoTIFF."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import rasterio.shutil
from rasterio.crs import CRS
from rasterio.io import MemoryFile
from rasterio.windows import Window

from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.names import UniqueNames
from fluxmap.version import FORMAT_VERSION, VERSION
from fluxmap.zones.grid import Grid

_BLOCK = 256
_OVERVIEWS_UP_TO = 64_000_000  # cells in the bounding box: GDAL builds overviews over all of it
_MOST_UNCOMPRESSED = 16_000_000  # cells
_CACHE = 64_000_000  # bytes: GDAL would fill a twentieth of the memory with empty blocks
_LONGEST_NAME = 60  # characters: Windows limits a whole path to 260
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)


def raster_paths(scenarios: Iterable[Scenario]) -> dict[Scenario, str]:
    """Give each scenario a file name that is safe, and distinct, on Windows too."""
    stems = {}
    for scenario in scenarios:
        stem = re.sub(r'[<>:"/\\|?*]|^\.+', "_", scenario.name)[:_LONGEST_NAME].rstrip(". ")
        stems[scenario] = f"_{stem}" if _WINDOWS_DEVICES.match(stem) or not stem else stem
    unique = UniqueNames().take_all(list(stems.values()))
    return {scenario: f"rasters/{stem}.tif" for scenario, stem in zip(stems, unique, strict=True)}


def write_geotiff(grid: Grid, unit: str, crs: CRS, path: Path) -> None:
    """Build the file in memory, where only the blocks that hold a tile take room."""
    height, width = grid.shape
    with rasterio.Env(GDAL_CACHEMAX=_CACHE), MemoryFile() as sparse, MemoryFile() as optimised:
        with sparse.open(
            driver="GTiff",
            width=width,
            height=height,
            count=1,
            dtype="float32",
            nodata=np.nan,
            crs=crs,
            transform=grid.transform,
            tiled=True,
            blockxsize=_BLOCK,
            blockysize=_BLOCK,
            sparse_ok=True,
            compress="lzw" if height * width > _MOST_UNCOMPRESSED else None,
        ) as raster:
            raster.units = (unit,)
            raster.update_tags(FLUXMAP_VERSION=VERSION, FLUXMAP_FORMAT_VERSION=FORMAT_VERSION)
            for top, left, values in grid.blocks(_BLOCK):
                raster.write(values, 1, window=Window(left, top, *values.shape[::-1]))
        rasterio.shutil.copy(
            sparse.name,
            optimised.name,
            driver="COG",
            compress="deflate",
            level=1,
            predictor="YES",
            blocksize=_BLOCK,
            sparse_ok=True,
            overviews="AUTO" if height * width <= _OVERVIEWS_UP_TO else "NONE",
            resampling="nearest",
        )
        path.write_bytes(optimised.getbuffer())
