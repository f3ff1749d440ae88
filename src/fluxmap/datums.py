"""Warn when a datum conversion is inaccurate because PROJ lacks its grid."""

import warnings
from collections.abc import Sequence
from functools import cache

from pyproj import CRS
from pyproj.transformer import TransformerGroup

from fluxmap.notices import Notice, Place, warning
from fluxmap.text import Text, tr

ROUGH_DATUM = "datum-grid-missing"
DATUM_ERROR = 4.0  # m, of a conversion without the grid


@cache
def _is_rough(source: CRS, target: CRS) -> bool:
    if not source.ellipsoid or not target.ellipsoid:
        return False
    # The modern datums share an ellipsoid, and differ by under a metre.
    if abs(source.ellipsoid.semi_major_metre - target.ellipsoid.semi_major_metre) < 1:
        return False
    with warnings.catch_warnings(action="ignore"):
        group = TransformerGroup(source, target)
    return (
        not group.transformers
        or not 0 <= group.transformers[0].accuracy <= 1
        or not group.best_available
    )


def datum_doubts(source: CRS, target: CRS, what: Text, places: Sequence[Place]) -> list[Notice]:
    text = tr(
        "{what} is converted from {source} to {target} without the datum's grid, so it "
        "may be off by several metres.",
        what=what,
        source=source.name,
        target=target.name,
    )
    return (
        [
            warning(
                "datum-grid-missing",
                text,
                places,
                remedy=tr("Reproject the older of the two in QGIS, with the grid installed."),
            )
        ]
        if _is_rough(source, target)
        else []
    )
