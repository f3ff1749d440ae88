"""A flux that cannot be exceeded in a region, whatever the wind, screens or orientation.

It decides where to compute, so that no zone is ever cut off.
"""

import math

from fluxmap.radiation.batch import weight_at
from fluxmap.radiation.jit import inlined, inner, kernel
from fluxmap.radiation.layout import (
    HIGHEST,
    LOWEST,
    REGION_RADIUS,
    REGION_X,
    REGION_Y,
    Floats,
    Record,
    Records,
)

_SLICES = 4
_NEGLIGIBLE = 1e-3  # a view factor not worth bounding more closely


@kernel
def sum_ceilings(flames: Records, regions: Floats, out: Floats) -> None:
    """Bound the flux in each region: rows of x, y, radius, lowest and highest receiver."""
    for region in range(len(regions)):
        x, y = regions[region, REGION_X], regions[region, REGION_Y]
        radius = regions[region, REGION_RADIUS]
        total = 0.0
        for flame in flames:
            along = abs((x - flame.x) * flame.axis_x + (y - flame.y) * flame.axis_y)
            across = abs((x - flame.x) * flame.axis_y - (y - flame.y) * flame.axis_x)
            beyond = (max(along - flame.half_length, 0.0), max(across - flame.half_width, 0.0))
            gap = math.sqrt(beyond[0] ** 2 + beyond[1] ** 2) - radius
            lean = (flame.top - flame.base) * flame.slope
            if gap <= lean:  # a receiver may be inside the flame
                total += flame.emissive_power
                continue
            if flame.silhouette < _NEGLIGIBLE * math.pi * (gap - lean) ** 2:
                total += flame.emissive_power * flame.silhouette / (math.pi * (gap - lean) ** 2)
                continue
            levels = (regions[region, LOWEST], regions[region, HIGHEST])
            factor = _view_factor_ceiling(flame, (along, across), gap, radius, levels)
            total += weight_at(flame, gap) * min(1.0, factor)
        out[region] = total


@inner
def _view_factor_ceiling(
    flame: Record,
    place: tuple[float, float],
    gap: float,
    radius: float,
    levels: tuple[float, float],
) -> float:
    """Bound the solid angle over π, by the azimuths and elevations of each slice of the flame."""
    height = flame.top - flame.base
    lean = height * flame.slope
    at_any_height = flame.silhouette / (math.pi * (gap - lean) ** 2)
    if levels[1] - levels[0] > 1e9:
        return float(at_any_height)
    slices = _SLICES if lean > 0.0 else 1
    farthest = gap + 2 * radius + 2 * flame.radius + lean
    total = 0.0
    for level in range(slices):
        shift = lean * (level + 1) / slices
        nearest = gap - shift
        above = flame.base + height * (level + 1) / slices - levels[0]
        below = flame.base + height * level / slices - levels[1]
        upper = above / math.sqrt(above**2 + (nearest if above > 0.0 else farthest) ** 2)
        lower = below / math.sqrt(below**2 + (nearest if below < 0.0 else farthest) ** 2)
        width = min(
            2 * math.atan((2 * flame.radius + lean / slices) / (2 * nearest)),
            _angle_of_rectangle(
                place, flame.half_length + radius + shift, flame.half_width + radius + shift
            ),
        )
        total += width * (upper - lower) / math.pi
    return float(min(total, at_any_height))


@inlined
def _angle_of_rectangle(place: tuple[float, float], half_length: float, half_width: float) -> float:
    """Return the angle that a rectangle subtends from a place in its own first quadrant."""
    x, y = place
    if x <= half_length and y <= half_width:
        return math.pi
    first = (x - half_length, y + half_width if x > half_length else y - half_width)
    second = (x + half_length if y > half_width else x - half_length, y - half_width)
    sine = abs(first[0] * second[1] - first[1] * second[0])
    return math.atan2(sine, first[0] * second[0] + first[1] * second[1])
