"""The sizes past which a site is refused. They are well above real use."""

import numpy as np
from numpy.typing import NDArray

MAX_FIRES = 1_000
MAX_FEATURES = 200_000  # that do not burn, in a layer or over all the buildings and tanks
MAX_EXTENT = 50_000.0  # m
MAX_FIRE_SIZE = 3_000.0  # m across
MAX_FIRE_VERTICES = 10_000


def too_many_features(what: str, count: int) -> str:
    return (
        f"{what}: {count:,} features, and the limit is {MAX_FEATURES:,}. In QGIS, select those "
        "around the site and use Export > Save Selected Features As."
    )


def too_many_fires(count: int) -> str:
    return (
        f"{count:,} features burn, and the limit is {MAX_FIRES:,}. Give a fuel only to those on "
        "the site; with --fuel, pick them with --where, such as --where \"ID = 'B12'\"."
    )


def extent_fault(bounds: dict[str, NDArray[np.float64]]) -> str | None:
    """Name the layers at fault when, together, they are too wide. The first one burns."""
    boxes = np.array(list(bounds.values()))
    extent = (boxes[:, 2:].max(axis=0) - boxes[:, :2].min(axis=0)).max()
    if extent <= MAX_EXTENT:
        return None
    centre = (boxes[0, :2] + boxes[0, 2:]) / 2
    farthest = list(bounds)[int(np.abs(boxes - np.tile(centre, 2)).max(axis=1).argmax())]
    return (
        f"The site spans {extent / 1000:,.0f} km, and the limit is {MAX_EXTENT / 1000:.0f} km. "
        f"Layer '{farthest}' goes farthest: check its CRS and units, and remove or clip the "
        "features far from the fires."
    )
