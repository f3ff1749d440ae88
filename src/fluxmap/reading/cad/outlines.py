"""Find the areas that one layer of a drawing encloses, however they were drawn."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np
import shapely
from shapely import LineString, Polygon

from fluxmap.geometry import connected, merged, polygons_of
from fluxmap.reading.cad.entities import Entity
from fluxmap.reading.cad.thick_walls import (
    DOOR,
    THICKEST,
    WALL,
    closed,
    is_narrower,
    is_well_walled,
    named_cells,
    opened,
    stores_within,
    wall_bodies,
)
from fluxmap.reading.gaps import close_gaps, faces_between, noded

GAP = 0.5  # m: the widest that is closed between loose lines
_GRID = 0.001  # m
_SPECK = 0.6  # m²: the most that closing a gap can enclose by itself
_STRIP = 2.0  # m: a face this narrow is part of its neighbour
_SHARP = math.cos(math.radians(50))  # no cell has a sharper corner; hatching and hips do
_MOST_CELLS = 1_000


class Outline(NamedTuple):
    area: Polygon
    entity: Entity  # the first that draws it
    origin: Literal["curve", "lines", "walls", "fill"]


Line = tuple[LineString, Entity]


class Traced(NamedTuple):
    outlines: list[Outline]
    loose: list[Line]  # the lines that close nothing, outside every outline
    gaps: Sequence[LineString] = ()  # the wide ones that were closed


def as_drawn(entities: Sequence[Entity]) -> Traced:
    """Sort entities into closed areas and open lines. Lengths are in metres."""
    outlines, loose = list(_filled_areas(entities)), []
    for entity in (e for e in entities if e.kind in ("line", "face")):
        points = entity.parts[0][:, :2]
        if entity.kind == "face" and _areas(points):  # only upright faces count as lines
            continue
        if len(points) < 2 or (line := LineString(points)).length <= _GRID:
            continue
        gap = math.dist(points[0], points[-1])
        areas = _areas(points) if gap <= min(GAP, line.length / 10) else []
        outlines += [Outline(area, entity, "curve") for area in areas]
        loose += [] if areas else [(line, entity)]
    return Traced(outlines, loose)


def trace(entities: Sequence[Entity], named_spots: np.ndarray, widest_door: float) -> Traced:
    """Extend `as_drawn` with what lines and walls enclose. `named_spots` locate wanted names."""
    outlines, loose, _ = as_drawn(entities)
    lines = np.array([line for line, _ in loose], dtype=object)
    tree, drawn = shapely.STRtree(lines), list(outlines)
    for area in _enclosed(lines, [each.area for each in drawn], named_spots) if loose else ():
        sides = tree.query(area.exterior, "dwithin", 2 * _GRID)
        if len(sides):
            outlines.append(Outline(area, loose[sides.min()][1], "lines"))
    stores = list(_walled_in(Traced(drawn, loose), outlines, named_spots, widest_door))
    outlines = [
        *(o for o in outlines if not any(_is_wall_of(s.area, o.area) for s in stores)),
        *stores,
    ]
    return Traced(outlines, _outside(loose, outlines))


def with_gaps_closed(traced: Traced) -> Traced:
    """Add the outlines that the lines left over go most of the way round."""
    if not traced.loose:
        return traced
    lines = shapely.STRtree([line for line, _ in traced.loose])
    drawn = merged(outline.area for outline in traced.outlines)
    strokes = shapely.MultiLineString(list(lines.geometries))
    blocks = [block for block in polygons_of(closed(drawn, GAP)) if block.dwithin(strokes, GAP)]
    areas, gaps, *_ = close_gaps([*lines.geometries, *(b.exterior for b in blocks)], math.inf)
    added = [
        Outline(area, traced.loose[lines.nearest(area.exterior)][1], "lines")
        for area in polygons_of(opened(merged(areas) - drawn, WALL))
        if area.exterior.intersection(strokes.buffer(GAP / 10)).length > GAP
    ]
    outlines = [*traced.outlines, *added]
    return Traced(outlines, _outside(traced.loose, outlines), gaps)


def _outside(loose: Sequence[Line], outlines: Sequence[Outline]) -> list[Line]:
    lines = np.array([line for line, _ in loose], dtype=object)
    areas = np.array([outline.area for outline in outlines], dtype=object)
    rims = shapely.STRtree(shapely.buffer(areas, GAP, quad_segs=1) if loose else [])
    outside = lines.copy()
    for line, rim in rims.query(lines, "intersects").T:
        outside[line] = outside[line].difference(rims.geometries[rim])
    is_left = shapely.length(outside) > shapely.length(lines) / 4
    return [pair for pair, left in zip(loose, is_left, strict=True) if left]


def faces_of(drawn: Traced) -> np.ndarray:
    """Return the faces that a layer's outlines and lines cut the plane into, with their holes."""
    rings = shapely.get_rings(np.array([outline.area for outline in drawn.outlines], dtype=object))
    return _faces([*rings, *(line for line, _ in drawn.loose)])


def _walled_in(
    drawn: Traced, found: Sequence[Outline], named_spots: np.ndarray, widest_door: float
) -> Iterator[Outline]:
    """Yield the stores inside walls drawn with their thickness, unless outlines give them."""
    if not found or (walls := wall_bodies(faces_of(drawn))).length <= DOOR:
        return
    tree = shapely.STRtree([outline.area for outline in found])
    doorless = [Polygon(body.exterior) for body in polygons_of(walls)]
    for store in stores_within(walls, widest_door):
        if not len(touching := tree.query(store, "intersects")):
            continue
        # The symbol of a door closes a room with thin lines, and that room is not the store.
        whole = [found[i].area for i in touching if found[i].origin != "lines"]
        covers = [tree.geometries[touching], *[[*whole, *doorless]] * is_well_walled(store, walls)]
        if not all(is_narrower(store - merged(areas), THICKEST) for areas in covers):
            for area in (store, *named_cells(store, walls, named_spots)):
                yield Outline(area, found[touching.min()].entity, "walls")


def _is_wall_of(store: Polygon, area: Polygon) -> bool:
    """Tell whether an outline is a store's wall that stands out from it, as by its pillars."""
    return (
        area.dwithin(store.exterior, WALL)
        and bool(is_narrower(area, THICKEST))
        and store.buffer(WALL, join_style="mitre").covers(area)
    )


def _areas(points: np.ndarray) -> list[Polygon]:
    if len(points) < 3:
        return []
    area = Polygon(points[:, :2])
    return polygons_of(area if area.is_valid else shapely.make_valid(area, method="structure"))


def _filled_areas(entities: Sequence[Entity]) -> Iterator[Outline]:
    for entity in (e for e in entities if e.kind == "fill"):
        loops = list(dict.fromkeys(merged(_areas(ring)).normalize() for ring in entity.parts))
        area = reduce(shapely.symmetric_difference, loops)
        yield from (Outline(part, entity, "fill") for part in polygons_of(area))
    # A surface is often cut into triangles.
    faces = [(a, e) for e in entities if e.kind == "face" for a in _areas(e.parts[0])]
    tree = shapely.STRtree([area for area, _ in faces])
    for part in polygons_of(shapely.union_all(tree.geometries, grid_size=_GRID)):
        if len(touching := tree.query(part, "intersects")):
            yield Outline(shapely.set_precision(part, 0), faces[touching.min()][1], "fill")


def _enclosed(lines: np.ndarray, drawn: Sequence[Polygon], spots: np.ndarray) -> list[Polygon]:
    """Return the areas that loose lines enclose, alone or together with `drawn` outlines."""
    whole = shapely.STRtree(drawn)
    beside = whole.geometries[np.unique(whole.query(lines, "dwithin", GAP)[1])]
    faces = _faces([*lines, *shapely.get_exterior_ring(beside)])
    inside, holder = whole.query(shapely.point_on_surface(faces), "within")
    named = np.isin(np.arange(len(faces)), shapely.STRtree(faces).query(spots, "within")[1])
    # A line across a closed outline cuts it only if the user names the parts.
    is_cut = np.bincount(holder, named[inside], len(drawn)) > 1
    kept = np.ones(len(faces), dtype=bool)
    kept[inside] = False
    kept[inside[is_cut[holder]]] = True
    return _rooms(faces[kept], named[kept])


def _faces(lines: Sequence[shapely.Geometry]) -> np.ndarray:
    edges = noded(lines)
    return faces_between([*edges, *_bridges(edges)])


def _bridges(edges: np.ndarray) -> np.ndarray:
    """Return short segments that join each free line end to the lines within GAP of it."""
    ends = np.concatenate([shapely.get_point(edges, 0), shapely.get_point(edges, -1)])
    spots, counts = np.unique(shapely.get_coordinates(ends), axis=0, return_counts=True)
    free = shapely.points(spots[counts == 1])
    end, edge = shapely.STRtree(edges).query(free, "dwithin", GAP)
    bridges = shapely.shortest_line(free[end], edges[edge])
    return np.asarray(bridges[shapely.length(bridges) > 0])


def _rooms(faces: np.ndarray, named: np.ndarray) -> list[Polygon]:
    """Return the rooms: cells stay separate, and faces cut by hatching or a cross are merged."""
    faces = shapely.polygons(shapely.get_exterior_ring(faces))
    if (shapely.area(faces) > _SPECK).sum() > _MOST_CELLS:  # a pattern, not cells
        return [Polygon(part.exterior) for part in polygons_of(merged(faces))]
    tree = shapely.STRtree(faces)
    first, second = tree.query(faces, "touches")
    shared = shapely.length(shapely.intersection(faces[first], faces[second]))
    first, second, shared = first[shared > 0], second[shared > 0], shared[shared > 0]
    is_pointed = np.array([_is_pointed(face) for face in shapely.simplify(faces, GAP)], dtype=bool)
    is_minor = ~named & (is_narrower(faces, _STRIP) | is_pointed)
    rooms = []
    for body in connected(len(faces), zip(first.tolist(), second.tolist(), strict=True)):
        cells = list(faces[body][~is_minor[body]])
        for scrap in polygons_of(merged(faces[body][is_minor[body]])):
            if len(cells) > 1 and is_narrower(scrap, WALL):
                continue
            if cells and is_narrower(scrap, _STRIP):
                borders = shapely.length(shapely.intersection(scrap, cells))
                cells[borders.argmax()] = cells[borders.argmax()].union(scrap)
            else:
                cells.append(scrap)
        rooms += [part for cell in cells for part in polygons_of(cell) if part.area > _SPECK]
    return [Polygon(room.exterior).simplify(2 * _GRID) for room in rooms]


def _is_pointed(face: Polygon) -> bool:
    sides = np.diff(shapely.get_coordinates(face), axis=0)
    sides /= np.maximum(np.hypot(*sides.T), _GRID)[:, None]
    return len(sides) <= 3 or bool(
        (-(sides * np.roll(sides, 1, axis=0)).sum(axis=1) > _SHARP).any()
    )
