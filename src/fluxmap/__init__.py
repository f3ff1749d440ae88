"""Thermal radiation zones of industrial fires, from a site plan.

The names below are the whole public API. The submodules may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from fluxmap.errors import InputError, OutputError
from fluxmap.version import VERSION as __version__

if TYPE_CHECKING:
    from fluxmap.api.functions import (
        build_site,
        compute,
        explain,
        read_site,
        size_wall,
        write_results,
    )
    from fluxmap.api.results import Results
    from fluxmap.site.model import Site
    from fluxmap.study.wall_sizing import WallSize

__all__ = [
    "InputError",
    "OutputError",
    "Results",
    "Site",
    "WallSize",
    "__version__",
    "build_site",
    "compute",
    "explain",
    "read_site",
    "size_wall",
    "write_results",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `fluxmap --help` need not import numba and geopandas.
    if name in __all__:
        import_module("fluxmap.environment").prefer_bundled_map_data()
        return getattr(import_module("fluxmap.api.functions"), name)
    raise AttributeError(f"module 'fluxmap' has no attribute '{name}'")
