"""Find the walls that are drawn with their thickness, and the stores that they go round."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import Polygon

from fluxmap.geometry import merged, polygons_of

WALL = 0.6  # m: the usual most for a wall's thickness
THICKEST = 2.0  # m
DOOR = 6.0  # m by which a wall's end is prolonged, to shut a door

_GRID = 0.001  # m
_THICKEST_STRAIGHT = 1.1  # m: a straight shape that is wider may be a row of pallets
_GROWTH = 0.05  # m
_THINNEST = 0.08  # m
_LEAST_WALLED, _WELL_WALLED = 0.5, 0.85  # of a store's perimeter
_FACING = 0.7  # cosine of the angle within which the end of a wall looks at another


def is_narrower(areas: np.ndarray | Polygon, width: float) -> np.ndarray:
    return np.asarray(shapely.is_empty(shapely.buffer(areas, -width / 2, join_style="mitre")))


def opened(area: shapely.Geometry, width: float) -> shapely.Geometry:
    """Return an area without its parts that are narrower than `width`."""
    return area.buffer(-width / 2, join_style="mitre").buffer(width / 2, join_style="mitre")


def closed(area: shapely.Geometry, width: float) -> shapely.Geometry:
    """Return an area with its gaps filled, where they are narrower than `width`."""
    return area.buffer(width / 2, join_style="mitre").buffer(-width / 2, join_style="mitre")


def wall_bodies(faces: np.ndarray) -> shapely.Geometry:
    """Join the faces as thin as a wall. A short one must be thinner, or it may be a pallet."""
    is_long = shapely.length(faces) > DOOR
    is_bent = 2 * shapely.area(faces) < shapely.area(shapely.convex_hull(faces))
    is_thin = is_narrower(faces, WALL) | (is_long & is_narrower(faces, _THICKEST_STRAIGHT))
    is_thin[is_bent] |= is_narrower(faces[is_bent], THICKEST)
    return merged(faces[is_thin]).simplify(2 * _GRID)


def stores_within(walls: shapely.Geometry, widest_door: float) -> list[Polygon]:
    """Return what walls enclose, themselves included, once their doors are shut."""
    ends = list(_wall_ends(walls))
    stores = _walled(_shut(walls, ends, DOOR), walls)
    # The walls that enclose nothing yet may have wider doors, or ends that are not square.
    inside = merged(stores).buffer(WALL)
    if (bare := walls - inside).length > 4 * DOOR:
        ends = [end for end in ends if not inside.contains(shapely.Point(end[0]))]
        around = merged([bare, *(store for store in stores if store.dwithin(bare, 2 * WALL))])
        # Walls that are not quite parallel would meet far outside the building.
        bounds = shapely.oriented_envelope(walls).buffer(WALL, join_style="mitre")
        more = _walled(_shut(merged([walls, *stores]), ends, widest_door) & bounds, walls)
        if merged(more).area < merged(stores).area + DOOR:
            more = [s for s in _walled(_ringed(around), walls) if is_well_walled(s, walls)]
        stores = [Polygon(part.exterior) for part in polygons_of(merged([*stores, *more]))]
    return stores


def is_well_walled(store: Polygon, walls: shapely.Geometry) -> bool:
    """Tell walls with a few doors from slivers between lines, and from an elevation's strips."""
    solid = opened(walls, _THINNEST).buffer(WALL / 2)
    return bool((store.exterior & solid).length > _WELL_WALLED * store.length)


def named_cells(store: Polygon, walls: shapely.Geometry, spots: np.ndarray) -> list[Polygon]:
    """Return a store's rooms that hold a name, if several do, up to the middle of their walls."""
    if shapely.contains(store, spots).sum() < 2:
        return []
    own = walls & store.buffer(WALL)
    rooms = polygons_of(opened(store - _shut(own, list(_wall_ends(own)), DOOR), WALL))
    is_named = [shapely.dwithin(room, spots, _GROWTH).any() for room in rooms]
    for _ in range(round(THICKEST / _GROWTH) if sum(is_named) > 1 else 0):
        for index, room in enumerate(rooms):
            free = store - merged([*rooms[:index], *rooms[index + 1 :]])
            grown = polygons_of(opened(room.buffer(_GROWTH, join_style="mitre") & free, _GROWTH))
            rooms[index] = max(grown, key=lambda part: part.area).simplify(_GRID)
    cells = [room for room, named in zip(rooms, is_named, strict=True) if named]
    return cells if len(cells) > 1 else []


def _shut(walls: shapely.Geometry, ends: Sequence[np.ndarray], door: float) -> shapely.Geometry:
    return merged([walls, *_doors(walls, ends, door)]).buffer(_GRID, join_style="mitre")


def _ringed(walls: shapely.Geometry) -> shapely.Geometry:
    """Return what walls go round, across gaps of any shape up to a door's width."""
    wide = polygons_of(walls.buffer(DOOR / 2, join_style="mitre"))
    filled = merged(Polygon(part.exterior) for part in wide if part.interiors)
    return filled.buffer(_GRID - DOOR / 2, join_style="mitre")


def _walled(shut: shapely.Geometry, walls: shapely.Geometry) -> list[Polygon]:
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
