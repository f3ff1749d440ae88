"""A flux that cannot be exceeded in a region, whatever the wind, screens or orientation.

It decides where to compute, so that no zone is ever cut off.
"""

import math

from fluxmap.radiation.batch import weight_at
from fluxmap.radiation.jit import inner, kernel
from fluxmap.radiation.layout import Floats, Record, Records

_SLICES = 4


@kernel
def sum_ceilings(flames: Records, regions: Floats, out: Floats) -> None:
    """Bound the flux in each region: rows of x, y, radius, lowest and highest receiver."""
    for region in range(len(regions)):
        x, y, radius = regions[region, 0], regions[region, 1], regions[region, 2]
        total = 0.0
        for flame in flames:
            along = abs((x - flame.x) * flame.axis_x + (y - flame.y) * flame.axis_y)
            across = abs((x - flame.x) * flame.axis_y - (y - flame.y) * flame.axis_x)
            along, across = max(along - flame.half_length, 0.0), max(across - flame.half_width, 0.0)
            gap = math.sqrt(along * along + across * across) - radius
            if gap <= (flame.top - flame.base) * flame.slope:  # it may be inside the flame
                total += flame.emissive_power
                continue
            factor = _view_factor_ceiling(
                flame, gap, gap + 2 * radius, regions[region, 3], regions[region, 4]
            )
            total += weight_at(flame, gap) * min(1.0, factor)
        out[region] = total


@inner
def _view_factor_ceiling(
    flame: Record, gap: float, widest_gap: float, lowest: float, highest: float
) -> float:
    """Bound the solid angle over π, by the azimuths and elevations of each slice of the flame."""
    height = flame.top - flame.base
    lean = height * flame.slope
    at_any_height = flame.silhouette / (math.pi * (gap - lean) ** 2)
    if not math.isfinite(highest - lowest):
        return float(at_any_height)
    slices = _SLICES if 0.0 < 20 * lean > gap else 1
    width = 2 * flame.radius + lean / slices
    total = 0.0
    for level in range(slices):
        nearest = gap - lean * (level + 1) / slices
        farthest = widest_gap + 2 * flame.radius + lean
        above = flame.base + height * (level + 1) / slices - lowest
        below = flame.base + height * level / slices - highest
        upper = above / math.hypot(above, nearest if above > 0.0 else farthest)
        lower = below / math.hypot(below, nearest if below < 0.0 else farthest)
        total += 2 * math.atan(width / (2 * nearest)) * (upper - lower) / math.pi
    return float(min(total, at_any_height))
