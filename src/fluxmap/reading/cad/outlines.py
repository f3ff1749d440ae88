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

GAP = 0.5  # m: the widest that is closed between loose lines
_GRID = 0.001  # m
_SPECK = 0.6  # m²: the most that closing a gap can enclose by itself
_WALL = 0.6  # m: a face this narrow is the thickness of a wall
_STRIP = 2.0  # m: a face this narrow is part of its neighbour
_SAME = 0.98  # share of an area
_MOSTLY = 0.8


class Outline(NamedTuple):
    area: Polygon
    entity: Entity  # the first that draws it
    origin: Literal["curve", "fill", "lines"]


class Traced(NamedTuple):
    outlines: list[Outline]
    loose: list[tuple[LineString, Entity]]  # the lines that close nothing, outside every outline


def trace(entities: Sequence[Entity], named_spots: np.ndarray) -> Traced:
    """`named_spots` are the points of the names that the user asks for. Lengths are in metres."""
    outlines, loose = list(_filled_areas(entities)), []
    for entity in (each for each in entities if each.kind == "line"):
        points = entity.parts[0][:, :2]
        if len(points) < 2 or (line := LineString(points)).length <= _GRID:
            continue
        gap = math.dist(points[0], points[-1])
        areas = _areas(points) if gap <= min(GAP, line.length / 10) else []
        outlines += [Outline(area, entity, "curve") for area in areas]
        loose += [] if areas else [(line, entity)]
    if not loose:
        return Traced(outlines, [])
    lines = np.array([line for line, _ in loose], dtype=object)
    tree = shapely.STRtree(lines)
    for area in _enclosed(lines, [each.area for each in outlines], named_spots):
        sides = tree.query(area.exterior, "dwithin", 2 * _GRID)
        if len(sides):
            outlines.append(Outline(area, loose[sides.min()][1], "lines"))
    covered = shapely.STRtree([each.area for each in outlines])
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    used = set(covered.query(middles, "dwithin", GAP)[0].tolist())
    return Traced(outlines, [each for index, each in enumerate(loose) if index not in used])


def _areas(points: np.ndarray) -> list[Polygon]:
    if len(points) < 3:
        return []
    area = Polygon(points[:, :2])
    return polygons_of(area if area.is_valid else shapely.make_valid(area, method="structure"))


def _filled_areas(entities: Sequence[Entity]) -> Iterator[Outline]:
    for entity in (each for each in entities if each.kind == "fill"):
        loops = list(dict.fromkeys(merged(_areas(ring)).normalize() for ring in entity.parts))
        area = reduce(shapely.symmetric_difference, loops)
        yield from (Outline(part, entity, "fill") for part in polygons_of(area))
    # A surface is often cut into triangles.
    faces = [(a, e) for e in entities if e.kind == "face" for a in _areas(e.parts[0])]
    tree = shapely.STRtree([area for area, _ in faces])
    for part in polygons_of(shapely.union_all(tree.geometries, grid_size=_GRID)):
        if len(found := tree.query(part, "intersects")):
            yield Outline(shapely.set_precision(part, 0), faces[found.min()][1], "fill")


def _enclosed(lines: np.ndarray, drawn: Sequence[Polygon], spots: np.ndarray) -> list[Polygon]:
    """Return what loose lines enclose, alone or against the areas that are drawn whole."""
    whole = shapely.STRtree(drawn)
    beside = whole.geometries[np.unique(whole.query(lines, "dwithin", GAP)[1])]
    edges = _noded([*lines, *shapely.get_exterior_ring(beside)])
    faces = shapely.get_parts(shapely.polygonize(_noded([*edges, *_bridges(edges)])))
    faces = shapely.set_precision(faces, 0)
    inside, holder = whole.query(shapely.point_on_surface(faces), "within")
    named = np.isin(np.arange(len(faces)), shapely.STRtree(faces).query(spots, "within")[1])
    # A line across a closed outline cuts it only if the user names the parts.
    is_cut = np.bincount(holder, named[inside], len(drawn)) > 1
    kept = np.ones(len(faces), dtype=bool)
    kept[inside] = False
    kept[inside[is_cut[holder]]] = True
    return _rooms(faces[kept], named[kept])


def _noded(lines: Sequence[shapely.Geometry]) -> np.ndarray:
    return np.asarray(shapely.get_parts(shapely.union_all(lines, grid_size=_GRID)))


def _bridges(edges: np.ndarray) -> np.ndarray:
    """Join each free end to the lines that it stops just short of."""
    ends = np.concatenate([shapely.get_point(edges, 0), shapely.get_point(edges, -1)])
    spots, counts = np.unique(shapely.get_coordinates(ends), axis=0, return_counts=True)
    free = shapely.points(spots[counts == 1])
    end, edge = shapely.STRtree(edges).query(free, "dwithin", GAP)
    bridges = shapely.shortest_line(free[end], edges[edge])
    return np.asarray(bridges[shapely.length(bridges) > 0])


def _rooms(faces: np.ndarray, named: np.ndarray) -> list[Polygon]:
    """Keep apart the faces that are cells, and join those that hatching or a cross has cut up."""
    faces = shapely.polygons(shapely.get_exterior_ring(faces))
    tree = shapely.STRtree(faces)
    first, second = tree.query(faces, "touches")
    shared = shapely.length(shapely.intersection(faces[first], faces[second]))
    first, second, shared = first[shared > 0], second[shared > 0], shared[shared > 0]
    corners = shapely.get_num_coordinates(shapely.simplify(faces, GAP)) - 1
    is_minor = ~named & (_is_narrower(faces, _STRIP) | (corners <= 3))
    rooms = []
    for body in connected(len(faces), zip(first.tolist(), second.tolist(), strict=True)):
        cells = list(faces[body][~is_minor[body]])
        for scrap in polygons_of(merged(faces[body][is_minor[body]])):
            if len(cells) > 1 and _is_narrower(scrap, _WALL):
                continue
            if cells and _is_narrower(scrap, _STRIP):
                borders = shapely.length(shapely.intersection(scrap, cells))
                cells[borders.argmax()] = cells[borders.argmax()].union(scrap)
            else:
                cells.append(scrap)
        rooms += [part for cell in cells for part in polygons_of(cell) if part.area > _SPECK]
    return [Polygon(room.exterior).simplify(2 * _GRID) for room in rooms]


def _is_narrower(areas: np.ndarray | Polygon, width: float) -> np.ndarray:
    return np.asarray(shapely.is_empty(shapely.buffer(areas, -width / 2, join_style="mitre")))


def without_doubles(outlines: Sequence[Outline]) -> list[Outline]:
    """Keep one of each area: the one with a courtyard, else the one drawn as a closed curve."""
    order = ("curve", "lines", "fill")
    ranked = sorted(outlines, key=lambda each: (not each.area.interiors, order.index(each.origin)))
    shells = _shells(ranked)
    first, second = _inside(shells)
    pairs = set(zip(first.tolist(), second.tolist(), strict=True))
    doubles = {max(pair) for pair in pairs if pair[::-1] in pairs}
    return [each for index, each in enumerate(ranked) if index not in doubles]


def outermost(outlines: Sequence[Outline], named: Sequence[bool]) -> list[int]:
    """Choose among nested outlines: the cells that tile an envelope, else the envelope.

    One that the user names is always kept.
    """
    shells, is_named = _shells(outlines), np.array(named, dtype=bool)
    inner, outer = _inside(shells)
    kept = np.ones(len(shells), dtype=bool)
    for envelope in sorted(set(outer.tolist()), key=lambda index: -shells[index].area):
        held = inner[outer == envelope]
        if not kept[envelope]:
            continue
        area = outlines[envelope].area
        tiled, claimed = (
            merged(shells[own]).intersection(area).area / area.area
            for own in (held, held[is_named[held]])
        )
        is_wash = outlines[envelope].origin == "fill" and len(held) > 1 and tiled > _MOSTLY
        if not is_named[envelope] and (tiled > _SAME or claimed > _MOSTLY or is_wash):
            kept[envelope] = False
        else:
            kept[held] &= is_named[held]
    return np.flatnonzero(kept).tolist()


def _shells(outlines: Sequence[Outline]) -> np.ndarray:
    return np.array([Polygon(each.area.exterior) for each in outlines], dtype=object)


def _inside(shells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of shells in which the first lies in the second."""
    first, second = shapely.STRtree(shells).query(shells, "intersects")
    areas = shapely.area(shells)
    may_fit = (first != second) & (_SAME * areas[first] < areas[second])
    first, second = first[may_fit], second[may_fit]
    shared = shapely.area(shapely.intersection(shells[first], shells[second]))
    return first[shared > _SAME * areas[first]], second[shared > _SAME * areas[first]]
