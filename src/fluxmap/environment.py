"""Keep other programs' settings from breaking the GDAL and PROJ that come in the wheels."""

import os
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fluxmap.errors import InputError
from fluxmap.notices import fault
from fluxmap.text import tr

# PostGIS's and QGIS's installers set these for the whole machine, to their own versions' files.
_FOREIGN = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")


@cache
def prefer_bundled_map_data() -> None:
    """Unset the PROJ and GDAL path variables if rasterio bundles its data (conda's does not)."""
    spec = find_spec("rasterio")
    proj_data = Path(spec.origin).with_name("proj_data") if spec and spec.origin else None
    if proj_data is None or not (proj_data / "proj.db").exists():
        return
    dropped = [os.environ.pop(name) for name in _FOREIGN if name in os.environ]
    if dropped and "rasterio.env" in sys.modules:  # the calling program imported it first
        sys.modules["rasterio.env"].set_proj_data_search_path(str(proj_data))


def require_sound_projections() -> None:
    """Raise InputError if PROJ's database is unusable: rasterio would silently drop every CRS."""
    import rasterio
    from rasterio.errors import CRSError

    try:
        with rasterio.Env():
            rasterio.CRS.from_epsg(2154)
    except CRSError:
        text = tr(
            "The database of coordinate systems cannot be read, so rasters would lose their CRS. "
            "Remove the variables PROJ_LIB and PROJ_DATA, or install rasterio again."
        )
        raise InputError(fault("projections-unreadable", text)) from None
