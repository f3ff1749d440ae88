"""What every search for a wall's height shares: its bounds, its halving, and its rating."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np
import shapely

from fluxmap.exposure.neighbours import USUAL_HEIGHT
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.site.model import TALLEST_WALL, Site, Wall
from fluxmap.text import tr

_RATINGS = (15, 30, 45, 60, 90, 120, 180, 240, 360)  # min

Key = TypeVar("Key")


def rating_for(duration: float) -> float | None:
    """Return the usual rating that outlasts a fire. With none, the wall must be permanent."""
    return next((float(rating) for rating in _RATINGS if rating >= duration), None)


def first_enough(is_enough: Callable[[int], bool], too_low: int, enough: int) -> int:
    """Find by halving the lowest level above `too_low` that is enough."""
    while enough - too_low > 1:
        middle = (too_low + enough) // 2
        too_low, enough = (too_low, middle) if is_enough(middle) else (middle, enough)
    return enough


def lowest_together(
    levels: Mapping[Key, int],
    is_enough: Callable[[Mapping[Key, int]], bool],
    too_low: int,
    steps: Callable[[Key], Iterable[int]] = lambda _: (),
) -> Mapping[Key, int]:
    """Find one level for all the walls, so that none is sacrificed, then lower each.

    Between two of a wall's `steps` a higher wall never raises the flux, so halving finds the level.
    """

    def lowered(start: Mapping[Key, int], moved: Sequence[Key]) -> Mapping[Key, int]:
        def at(level: int) -> Mapping[Key, int]:
            return {**start, **{wall: min(level, start[wall]) for wall in moved}}

        def holds(level: int) -> bool:
            return is_enough(at(level))

        top = max(start[wall] for wall in moved)
        lower = {step for wall in moved for step in steps(wall) if step < top}
        spans = pairwise([too_low, *sorted(lower), top])
        return at(next((first_enough(holds, *span) for span in spans if holds(span[1])), top))

    for moved in filter(None, dict.fromkeys([tuple(levels), *((wall,) for wall in levels)])):
        levels = lowered(levels, moved)
    return levels


def greatest_useful_height(
    wall: Wall, site: Site, scenarios: ScenarioSet, receiver_height: float
) -> float:
    """No line of sight passes above both the flames and the receivers."""
    ground = scenarios.ground
    foot = ground.level(*shapely.get_coordinates(wall.line).T).min()
    if math.isnan(foot):
        where = tr("under the wall '{name}'", name=wall.name)
        centre, origin = wall.line.centroid, site.origins.get(("wall", wall.name))
        raise ground.missing(centre.x, centre.y, where, [origin.place] if origin else [])
    top = max(flame.shape.top for flame in scenarios.every_flame)
    heights = [*site.targets["height"], *site.structures["height"], receiver_height, USUAL_HEIGHT]
    receivers = np.nanmax([*heights, *(fire.height or 0.0 for fire in site.fires)])
    surroundings = shapely.segmentize([site.boundary, *site.targets.geometry], 10.0)
    highest = np.nanmax(ground.level(*shapely.get_coordinates(surroundings).T), initial=foot)
    return min(float(max(top, highest + receivers) - foot + 1), TALLEST_WALL)
