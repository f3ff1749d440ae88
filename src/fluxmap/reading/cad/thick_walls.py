"""Find the walls that are drawn with their thickness, and the stores that they go round."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import Polygon

from fluxmap.geometry import merged, polygons_of

WALL = 0.6  # m: the usual most for a wall's thickness
THICKEST = 1.1  # m
DOOR = 6.0  # m by which a wall's end is prolonged, to shut a door

_GRID = 0.001  # m
_LEAST_WALLED = 0.5  # of a store's perimeter
_FACING = 0.7  # cosine of the angle within which the end of a wall looks at another


def is_narrower(areas: np.ndarray | Polygon, width: float) -> np.ndarray:
    return np.asarray(shapely.is_empty(shapely.buffer(areas, -width / 2, join_style="mitre")))


def opened(area: shapely.Geometry, width: float) -> shapely.Geometry:
    """Return an area without its parts that are narrower than `width`."""
    return area.buffer(-width / 2, join_style="mitre").buffer(width / 2, join_style="mitre")


def closed(area: shapely.Geometry, width: float) -> shapely.Geometry:
    """Return an area with its gaps filled, where they are narrower than `width`."""
    return area.buffer(width / 2, join_style="mitre").buffer(-width / 2, join_style="mitre")


def wall_bodies(faces: np.ndarray, thickest: float) -> shapely.Geometry:
    """Join the faces as thin as a wall. A short one must be thinner, or it may be a pallet."""
    is_long = shapely.length(faces) > DOOR
    is_thin = (is_long & is_narrower(faces, thickest)) | is_narrower(faces, WALL)
    return merged(faces[is_thin]).simplify(2 * _GRID)


def stores_within(walls: shapely.Geometry, widest_door: float) -> list[Polygon]:
    """Return what walls enclose, themselves included, once their doors are shut."""
    stores = _enclosed(walls, list(_wall_ends(walls)), min(DOOR, widest_door))
    if widest_door > DOOR:  # only for the walls that enclose nothing yet
        inside = merged(stores).buffer(WALL)
        ends = [end for end in _wall_ends(walls) if not inside.contains(shapely.Point(end[0]))]
        wider = _enclosed(merged([walls, *stores]), ends, widest_door) if ends else []
        stores = [Polygon(part.exterior) for part in polygons_of(merged([*stores, *wider]))]
    return stores


def _enclosed(walls: shapely.Geometry, ends: Sequence[np.ndarray], door: float) -> list[Polygon]:
    shut = merged([walls, *_doors(walls, ends, door)]).buffer(_GRID, join_style="mitre")
    near_walls = walls.buffer(WALL / 2)
    return [
        store.simplify(_GRID)
        for body in polygons_of(shut)
        for whole in polygons_of(opened(Polygon(body.exterior), THICKEST + 4 * _GRID))
        for store in polygons_of(whole.buffer(-_GRID, join_style="mitre"))
        if (store.exterior & near_walls).length > _LEAST_WALLED * store.length
    ]


def _wall_ends(walls: shapely.Geometry) -> Iterator[np.ndarray]:
    """Yield the two corners of each short side that ends a wall, with the wall on their left."""
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(walls))):
        corners = shapely.get_coordinates(ring)[:-1]
        sides = np.roll(corners, -1, axis=0) - corners
        lengths = np.hypot(*sides.T)
        after = np.roll(sides, -1, axis=0)
        turns = sides[:, 0] * after[:, 1] - sides[:, 1] * after[:, 0]
        turns_left = turns > 0.5 * lengths * np.roll(lengths, -1)
        longest = np.maximum(np.roll(lengths, 1), np.roll(lengths, -1)) + _GRID
        is_short = lengths <= np.minimum(longest, THICKEST)
        for at in np.flatnonzero(is_short & turns_left & np.roll(turns_left, 1)):
            yield np.array([corners[at], corners[at] + sides[at]])


def _doors(walls: shapely.Geometry, ends: Sequence[np.ndarray], door: float) -> Iterator[Polygon]:
    """Prolong each wall up to the next, and join the ends that look at one another."""
    if not ends:
        return
    corners = np.array(ends)
    across, middles = corners[:, 1] - corners[:, 0], corners.mean(axis=1)
    ahead = np.column_stack([across[:, 1], -across[:, 0]]) / np.hypot(*across.T)[:, None]
    rays = shapely.linestrings(
        np.stack([middles + 2 * _GRID * ahead, middles + door * ahead], axis=1)
    )
    parts = shapely.STRtree(shapely.get_parts(walls))
    lengths = np.full(len(ends), door + _GRID)
    for ray, part in parts.query(rays, "intersects").T:
        hit = shapely.Point(middles[ray]).distance(rays[ray] & parts.geometries[part])
        lengths[ray] = np.fmin(lengths[ray], hit + 2 * _GRID)
    for pair, direction, length in zip(corners, ahead, lengths, strict=True):
        yield Polygon([*pair, *(pair[::-1] + length * direction)])
    spots = shapely.points(middles)
    for first, second in shapely.STRtree(spots).query(spots, "dwithin", door).T:
        link = middles[second] - middles[first]
        least = _FACING * np.hypot(*link)
        is_clear = min(lengths[first], lengths[second]) > door
        if first < second and is_clear and min(link @ ahead[first], -link @ ahead[second]) > least:
            yield shapely.MultiPoint([*corners[first], *corners[second]]).convex_hull
