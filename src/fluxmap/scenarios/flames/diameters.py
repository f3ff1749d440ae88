"""The equivalent diameter of a surface on fire: as published, or with its outline idealised."""

from collections.abc import Callable
from typing import NamedTuple

import shapely
from shapely import Polygon

from fluxmap.geometry import is_convex, polygons_of
from fluxmap.physics.correlations import counts_as_strip, strip_share
from fluxmap.radiation.shapes import smallest_rectangle

CLOSED_GAP = 4.001  # m. The last millimetre closes an aisle of 4 m however the plan is turned.

_WORTH_CLOSING = 1.03  # closing rounds inner corners too, which must not change a plain outline


class Diameter(NamedTuple):
    """An equivalent diameter, with the measures that it comes from."""

    area: float  # m²
    perimeter: float  # m
    length: float  # m, of the smallest rectangle around it
    width: float
    strip_share: float  # the weight of the width, from 0 to 1
    is_closed: bool = False  # measured on the outline with its gaps filled

    @property
    def value(self) -> float:
        share = self.strip_share
        return share * self.width + (1 - share) * 4 * self.area / self.perimeter


def published_diameter(footprint: Polygon, ratio: float) -> Diameter:
    return _measured(footprint, ratio, counts_as_strip)


def stepless_diameter(footprint: Polygon, ratio: float) -> Diameter:
    return _measured(footprint, ratio, strip_share)


def idealised_diameter(footprint: Polygon, ratio: float) -> Diameter:
    """Return a diameter that neither steps at the ratio nor shrinks with slits and docks."""
    drawn = stepless_diameter(footprint, ratio)
    if is_convex(footprint):
        return drawn
    whole = max(closed(footprint), key=lambda part: part.area)
    filled = stepless_diameter(whole, ratio)._replace(is_closed=True)
    return filled if filled.value > _WORTH_CLOSING * drawn.value else drawn


def closed(area: shapely.Geometry) -> list[Polygon]:
    """Fill the slits, docks and aisles up to 4 m wide. Convex corners stay as they are."""
    shrunk = area.buffer(CLOSED_GAP / 2).buffer(-CLOSED_GAP / 2)
    return polygons_of(shrunk.union(area))  # buffers shave corners, and can lose a thin wing


def _measured(
    footprint: Polygon, ratio: float, share: Callable[[float, float, float, float], float]
) -> Diameter:
    rectangle = smallest_rectangle(footprint)
    area, length, width = footprint.area, rectangle.length, rectangle.width
    return Diameter(area, footprint.length, length, width, float(share(area, length, width, ratio)))
