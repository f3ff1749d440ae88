"""The walls that the rules speak of: those round a stock, and those between two places."""

import math
from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np
import shapely

from fluxmap.geometry import merged, share_inside
from fluxmap.site.hazards import Structure
from fluxmap.site.model import TOUCHING, Site

_LEAST_HOSTED = 0.1  # share of a stock in a building, under which it only touches it

Hosts = Sequence[tuple[shapely.Geometry, float]]


def hosts_of(site: Site, fire: Structure, own: Collection[str]) -> Hosts:
    """Return the outline and height (NaN if unknown) of each building that holds a stock."""
    near = site.structures.iloc[site.structures.sindex.query(fire.footprint)]
    buildings = [
        (row.geometry, row.height)
        for row in near.itertuples()
        if row.kind == "building" and row.name not in own
    ]
    others = (other for other in site.fires if other.name not in own and other.kind == "building")
    buildings += [(other.footprint, other.height or math.nan) for other in others]
    shares = np.array([share_inside(fire.footprint, outline) for outline, _ in buildings])
    hosts = list(compress(buildings, shares > _LEAST_HOSTED))
    is_inside = share_inside(fire.footprint, merged(outline for outline, _ in hosts)) > 0.5
    return hosts if is_inside else []


def stand_between(
    walls: Sequence[shapely.Geometry], line: shapely.Geometry, footprint: shapely.Geometry
) -> bool:
    """Tell whether a wall lies on the shortest way from each point of a line to a footprint."""
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(line, 1.0)))
    paths = shapely.shortest_line(points, footprint)
    return bool(walls and np.all(shapely.dwithin(paths, shapely.union_all(walls), TOUCHING)))
