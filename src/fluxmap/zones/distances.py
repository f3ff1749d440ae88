"""Measure how far a zone goes: from the footprints, and square to each side of a fire."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Point

from fluxmap.geometry import is_convex, polygons_of
from fluxmap.radiation.layout import Floats
from fluxmap.radiation.shapes import ring_edges, smallest_rectangle
from fluxmap.radiation.threads import with_idle_threads
from fluxmap.records import Column, ScenarioName, Table, ThresholdValue, Unit, distance_column
from fluxmap.regulation.thresholds import Threshold
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import tr

MAX_SIDE = "max"
COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")

_REACHED = 0.05  # m: a zone that goes no farther is the footprint alone
_OWN_SIDE = 0.1  # share of the perimeter that gives oblique edges a row of their own


class Side(NamedTuple):
    name: str
    edges: Floats


class Reach(NamedTuple):
    """A scenario's greatest distance to a threshold."""

    link: LineString
    origin: str  # the fire that it is measured from, or else the scenario


SIDES = {"max": tr("max"), "SW": tr("SW"), "W": tr("W"), "NW": tr("NW")}


class DistanceRow(NamedTuple):
    scenario: ScenarioName
    threshold: ThresholdValue
    unit: Unit
    side: Annotated[str, Column(tr("Side"), words=SIDES)]
    distance: Annotated[float | None, distance_column(tr("Distance (m)"))]
    origin: Annotated[str | None, Column(tr("Measured from"))]
    geometry: LineString | None


DISTANCES = Table("distances", tr("Effect distances"), DistanceRow, "LineString")


def distance_rows(
    scenario: Scenario,
    zones: Mapping[Threshold, MultiPolygon],
    reach: Mapping[Threshold, Reach],
    footprint: MultiPolygon | None,
) -> Iterator[DistanceRow]:
    """Yield the greatest distance to each threshold, and that of each side of a footprint."""
    sides = sides_of(footprint) if footprint else []
    for threshold in scenario.source.thresholds:
        (value, measure), (longest, origin) = threshold, reach.get(threshold, (None, None))
        links = [longest, *(square_to_sides(zones[threshold], footprint, sides) if sides else ())]
        for side, link in zip([MAX_SIDE, *(side.name for side in sides)], links, strict=True):
            length, start = (link.length, origin) if link else (None, None)
            yield DistanceRow(scenario.name, value, measure.unit, side, length, start, link)


def reaches(
    zones: Mapping[Threshold, MultiPolygon], origins: Sequence[tuple[str, shapely.Geometry]]
) -> dict[Threshold, Reach]:
    """Measure each zone from the nearest of some named footprints or axes."""
    names, geometries = zip(*origins, strict=True)
    sources = shapely.union_all(geometries)
    links = with_idle_threads(partial(farthest, sources=sources), list(zones.values()))
    return {
        threshold: Reach(link, names[shapely.distance(geometries, Point(link.coords[0])).argmin()])
        for threshold, link in zip(zones, links, strict=True)
        if link
    }


def farthest(zone: shapely.Geometry, sources: shapely.Geometry) -> LineString | None:
    """Return the line from the sources to the zone's farthest point; None if it stays on them."""
    if zone.is_empty:
        return None
    parts = shapely.get_parts(sources)
    tree = shapely.STRtree(parts)

    def longest_link(area: shapely.Geometry) -> LineString:
        points = shapely.points(shapely.get_coordinates(area))
        (point, part), gaps = tree.query_nearest(points, return_distance=True, all_matches=False)
        return shapely.shortest_line(parts[part[gaps.argmax()]], points[point[gaps.argmax()]])

    link = longest_link(zone)
    if len(parts) > 1 or not is_convex(sources):
        # In a courtyard or between fires, the farthest point may be no vertex of the zone.
        step = 0.02
        while True:
            gap = link.length * 1.0004 + step
            near = parts[tree.query(zone, "dwithin", gap)]
            rest = zone.difference(shapely.union_all(shapely.buffer(near, gap, quad_segs=32)))
            longer = link if rest.is_empty else longest_link(rest)
            if longer.length > link.length + step / 2:
                zone, link, step = rest, longer, 4 * step
            elif step > 0.02:
                step /= 4
            else:
                break
    return link if link.length > _REACHED else None


def sides_of(footprint: shapely.Geometry) -> list[Side]:
    """Group a fire's outer edges by the way they face, in the frame of its own rectangle."""
    shells = [shapely.Polygon(part.exterior).simplify(1e-5) for part in polygons_of(footprint)]
    if not is_convex(footprint):
        # The deepest point before a long edge may lie beside a wing, and so be no distance away.
        shells = shapely.segmentize(shells, footprint.length / 120)
    edges = ring_edges(shells)[0]
    along = edges[:, 2:] - edges[:, :2]
    lengths, bearings = np.hypot(*along.T), np.degrees(np.arctan2(along[:, 1], -along[:, 0]))
    is_round = 4 * math.pi * footprint.area > 0.97 * footprint.length**2
    axis = (0.0, 1.0) if is_round else smallest_rectangle(footprint).axis
    frame = math.degrees(math.atan2(*axis))
    eighths = np.round((bearings - frame) / 45).astype(int) % 8
    for oblique in (1, 3, 5, 7):
        members = eighths == oblique
        if is_round or lengths[members].sum() < _OWN_SIDE * lengths.sum():
            eighths[members] = 2 * np.round((bearings[members] - frame) / 90).astype(int) % 8
    points = (math.floor(frame / 45 + 0.5) + eighths) % 8
    return [Side(COMPASS[point], edges[points == point]) for point in np.unique(points)]


def square_to_sides(
    zone: MultiPolygon, footprint: shapely.Geometry, sides: Sequence[Side]
) -> list[LineString | None]:
    """Return, per side, the line to the zone's farthest point in front of one of its edges."""
    if zone.is_empty:
        return [None] * len(sides)
    outline = ring_edges([zone])[0]
    links = []
    for side in sides:
        tips = _deepest_points(outline, side.edges)
        lines = shapely.shortest_line(footprint, shapely.points(tips))
        lengths = shapely.length(lines)
        links.append(lines[lengths.argmax()] if len(tips) and lengths.max() > _REACHED else None)
    return links


def _deepest_points(outline: Floats, edges: Floats) -> Floats:
    """Return the outline's deepest point in the strip in front of each edge, where it has one."""
    along = edges[:, 2:] - edges[:, :2]
    lengths = np.hypot(*along.T)[:, None]
    tangents = along / lengths
    normals = tangents[:, ::-1] * (1, -1)
    origin = edges[0, :2]
    starts, ends, corners = outline[:, :2] - origin, outline[:, 2:] - origin, edges[:, :2] - origin
    run, depth = (
        axes @ starts.T - (axes * corners).sum(1)[:, None] for axes in (tangents, normals)
    )
    run_step, depth_step = tangents @ (ends - starts).T, normals @ (ends - starts).T
    run_step[np.abs(run_step) < 1e-12] = 1e-12
    # A hair inside the strip, so that a zone that passes beside the facade does not count.
    margin = np.minimum(1e-3, lengths / 4)
    first, second = (margin - run) / run_step, (lengths - margin - run) / run_step
    enters = np.maximum(0, np.minimum(first, second))
    leaves = np.minimum(1, np.maximum(first, second))
    share = np.where(depth_step > 0, leaves, enters)
    depths = np.where(enters <= leaves, depth + share * depth_step, -np.inf)
    best, edge = depths.argmax(axis=1), np.arange(len(edges))
    tips = origin + starts[best] + (ends - starts)[best] * share[edge, best][:, None]
    return np.asarray(tips[depths[edge, best] > 0])


def gaps_to_boundary(footprint: shapely.Geometry, land: shapely.Geometry) -> list[float | None]:
    """Return a fire's least distance to the boundary, then that in front of each of its sides."""
    limit, far = land.boundary, math.dist(land.bounds[:2], land.bounds[2:])
    gaps: list[float | None] = [footprint.distance(limit)]
    for side in sides_of(footprint):
        starts, ends = side.edges[:, :2], side.edges[:, 2:]
        outwards = (ends - starts)[:, ::-1] * (1, -1) / np.hypot(*(ends - starts).T)[:, None]
        strips = np.stack([starts, ends, ends + far * outwards, starts + far * outwards], axis=1)
        facing = shapely.intersection(shapely.buffer(shapely.polygons(strips), -1e-3), limit)
        lengths = shapely.distance(footprint, facing[~shapely.is_empty(facing)])
        gaps.append(float(lengths.min()) if len(lengths) else None)
    return gaps if land.covers(footprint) else [0.0, *gaps[1:]]
