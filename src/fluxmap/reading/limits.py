"""The sizes past which a site is refused. They are well above real use."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fluxmap.notices import Notice, Place, fault
from fluxmap.text import Text, grouped, tr

MAX_FIRES = 1_000
MAX_FEATURES = 200_000  # that do not burn, in a layer or over all the buildings and tanks
MAX_CELLS = 5_000_000  # of a sheet, up to its last row and column that are filled
MAX_EXTENT = 50_000.0  # m
READ_WHOLE = 20_000  # features: a larger layer is read in parts, and clipped if it is public data
SURROUNDINGS = 2_000.0  # m round the fires that a clipped layer keeps
MAX_FIRE_SIZE = 3_000.0  # m across
MAX_FIRE_VERTICES = 10_000


def too_many_features(what: Text, count: int, places: Iterable[Place] = ()) -> Notice:
    text = tr(
        "{what}: {count} features, and the limit is {limit}. In QGIS, select those around the "
        "site and use Export > Save Selected Features As.",
        what=what,
        count=grouped(count),
        limit=grouped(MAX_FEATURES),
    )
    return fault("too-many-features", text, places)


def too_many_fires(count: int) -> Notice:
    text = tr(
        "{count} features burn, and the limit is {limit}. Give a fuel only to those on the site "
        "(with --fuel, pick them with --where, such as --where \"ID = 'B12'\").",
        count=grouped(count),
        limit=grouped(MAX_FIRES),
    )
    return fault("too-many-fires", text)


def extent_fault(bounds: dict[Place, NDArray[np.float64]]) -> Notice | None:
    """Return a fault if the layers span too far, naming the farthest from the first (a fire's)."""
    boxes = np.array(list(bounds.values()))
    extent = (boxes[:, 2:].max(axis=0) - boxes[:, :2].min(axis=0)).max()
    if extent <= MAX_EXTENT:
        return None
    centre = (boxes[0, :2] + boxes[0, 2:]) / 2
    farthest = list(bounds)[int(np.abs(boxes - np.tile(centre, 2)).max(axis=1).argmax())]
    text = tr(
        "The site spans {extent} km, and the limit is {limit} km. Layer '{layer}' goes farthest: "
        "check its CRS and units, and remove or clip the features far from the fires.",
        extent=grouped(extent / 1000),
        limit=MAX_EXTENT / 1000,
        layer=farthest.layer or "",
    )
    return fault("site-too-wide", text, [farthest])
