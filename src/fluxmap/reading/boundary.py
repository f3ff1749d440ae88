"""Read the site's limit, drawn as areas or as lines, with its enclaves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from shapely import LineString, MultiLineString, Polygon

from fluxmap.geometry import merged, polygons_of
from fluxmap.notices import Notice, about, assumption, warning
from fluxmap.reading.gaps import close_gaps, described, end_to_end
from fluxmap.reading.log import Log
from fluxmap.reading.repair import SLIVER, as_areas, enclosed, is_absent
from fluxmap.reading.table import Table
from fluxmap.site.model import Fire, Wall, facade_name
from fluxmap.text import joined, quoted, some_names, tr

_WIDEST_GATE = 20.0  # m: a wider gap in the limit is not closed
_SAME_AREA = 0.99
_SAME_LIMIT = 0.5  # m between two drawings of one limit
_SLIT = 0.499  # m: a narrower gap between two parcels is part of the site
_ON_LIMIT = 0.2501  # m: a wall this far outside the boundary is on it
_SHARED_LIMIT = 1.0  # m: a ring that follows another for longer may be one of its parcels

_ENCLAVE = assumption(
    "enclave", tr("ring inside the boundary, taken as an enclave that is off site")
)
_PLOT = warning(
    "plot-on-boundary",
    tr("ring along the boundary with no fire in it, taken as a neighbour's plot"),
    remedy=tr("If it is the site's, remove it."),
)
_CROSSING = warning(
    "boundaries-cross",
    tr("outline that overlaps another round a fire, both taken as the site"),
    remedy=tr("If they are two versions of the limit, keep one."),
)
_NESTED = warning(
    "boundary-nested",
    tr("outline inside another, taken as part of the site"),
    remedy=tr("For a neighbour's enclave, cut a hole."),
)
_INNER = warning(
    "boundary-doubled",
    tr("ring inside another, round every fire, taken as the limit"),
    remedy=tr("Remove the wrong one."),
)


class _Outline(NamedTuple):
    area: Polygon
    is_line: bool
    table: Table
    position: int


def read_boundary(
    shapes: Mapping[Table, np.ndarray],
    fires: Sequence[shapely.Geometry],
    log: Log,
    widest_gap: float = _WIDEST_GATE,
) -> shapely.Geometry | None:
    """Return the site's land. `fires` are the footprints, which tell its parcels from others'."""
    outlines = [o for table in shapes for o in _outlines(table, shapes[table], widest_gap, log)]
    if not outlines:
        return None
    layers = {table: [o for o in outlines if o.table is table] for table in shapes}
    lands = {table: merged(outline.area for outline in own) for table, own in layers.items()}
    pairs = [(a, b) for a, b in combinations(lands, 2) if _are_rivals(lands[a], lands[b], fires)]
    rivals = list(dict.fromkeys(table for pair in pairs for table in pair))
    if not rivals:
        return _land(outlines, fires, log)
    text = tr(
        "The layers {names} are different boundaries round the same fires. Only the land "
        "inside all of them is taken as the site.",
        names=some_names([quoted(table.name) for table in rivals]),
    )
    remedy = tr("Keep the one that is meant.")
    log.warning("boundaries-differ", text, [table.raw.place for table in rivals], remedy)
    others = [outline for outline in outlines if outline.table not in rivals]
    return merged(
        [shapely.intersection_all([_land([*layers[t], *others], fires, log) for t in rivals])]
    )


def _are_rivals(
    one: shapely.Geometry, other: shapely.Geometry, fires: Sequence[shapely.Geometry]
) -> bool:
    """Tell whether two areas share a fire, and are not the same."""
    shares_fire = any((one & other).intersects(shapely.point_on_surface(fires)))
    return shares_fire and not (one ^ other).buffer(-_SAME_LIMIT / 2).is_empty


def _land(
    outlines: Sequence[_Outline], fires: Sequence[shapely.Geometry], log: Log
) -> shapely.Geometry:
    areas = merged(outline.area for outline in outlines if not outline.is_line)
    holes = merged(Polygon(ring) for part in areas.geoms for ring in part.interiors) - areas
    land: shapely.Geometry = Polygon()
    drawn: list[Polygon] = []
    noted: dict[tuple[Notice, Table], set[int]] = {}
    for area, is_line, table, position in sorted(outlines, key=lambda outline: -outline.area.area):
        if any(_holds(area, other) for other in drawn if _holds(other, area)):
            continue  # drawn twice
        drawn.append(area)
        if not _holds(land, area):
            if _are_rivals(land, area, fires):
                noted.setdefault((_CROSSING, table), set()).add(position)
            land = merged([land, area]) if len(drawn) > 1 else area
            continue
        limit = shapely.union_all([part.exterior for part in polygons_of(land)]).buffer(SLIVER)
        follows_limit = (area.exterior & limit).length > _SHARED_LIMIT
        if not is_line or (
            follows_limit
            and any(_holds(area, fire if fire.area else fire.buffer(SLIVER)) for fire in fires)
        ):
            what = _NESTED
        elif fires and all(area.intersects(fire.point_on_surface()) for fire in fires):
            around = merged(part for part in polygons_of(land) if _holds(part, area))
            land, what = merged([land - around, area]), _INNER
        else:
            land, what = land.difference(area), _PLOT if follows_limit else _ENCLAVE
        noted.setdefault((what, table), set()).add(position)
    for (what, table), positions in noted.items():
        log.add(*table.about(what, sorted(positions)))
    # A line drawn over an area does not fill that area's holes.
    land = land if holes.is_empty else land - holes
    closed = land.buffer(_SLIT / 2, join_style="mitre").buffer(-_SLIT / 2, join_style="mitre")
    if closed.length >= land.length - 10 * SLIVER:
        return merged([land])
    text = tr("Slits under 0.5 m wide between the parcels of the boundary are part of the site.")
    log.assumption("boundary-slit-closed", text, outlines[0].table.raw.place)
    return merged([closed, land] if land.difference(closed).area > SLIVER else [closed])


def onto_boundary(walls: Sequence[Wall], land: shapely.Geometry, log: Log) -> list[Wall]:
    """Move onto the boundary the stretches of wall that run along it, up to 0.25 m outside."""
    limit, moved = land.boundary, {}
    strip = limit.buffer(_ON_LIMIT, join_style="mitre")
    corners = shapely.get_parts(shapely.extract_unique_points(limit))
    for wall in (wall for wall in walls if strip.intersects(wall.line)):
        drawn = shapely.get_parts(wall.line)
        lines = [_snapped(line, land, strip, corners) for line in drawn]
        if any(new is not old for new, old in zip(lines, drawn, strict=True)):
            moved[wall.name] = replace(wall, line=MultiLineString(lines))
    _report_on_boundary(list(moved), log)
    return [moved.get(wall.name, wall) for wall in walls]


def out_to_facades(
    land: shapely.Geometry, fires: Sequence[Fire], structures: GeoDataFrame, log: Log
) -> shapely.Geometry:
    """Move the boundary onto the site's rated facades that stand up to 0.25 m outside it."""
    rated = {fire.name: fire.footprint for fire in fires if fire.wall_rei}
    rated |= {row.name: row.geometry for row in structures[structures["wall_rei"] > 0].itertuples()}
    inner, outer = (land.buffer(width, join_style="mitre") for width in (1e-3, _ON_LIMIT))
    over = {
        name: plan for name, plan in rated.items() if outer.covers(plan) and not inner.covers(plan)
    }
    _report_on_boundary([facade_name(name) for name in over], log)
    return merged([land, *over.values()]) if over else land


def _report_on_boundary(walls: Sequence[str], log: Log) -> None:
    text = tr("Drawn up to 0.25 m outside the boundary, and taken to be on it: {names}.")
    log.add(*about(assumption("wall-on-boundary", text), "wall", walls))


def _snapped(
    line: LineString, land: shapely.Geometry, strip: shapely.Geometry, corners: np.ndarray
) -> LineString:
    """Return the line itself if none of it moves. A ring round a neighbour is that neighbour's."""
    is_off_site = line.is_ring and not Polygon(line).intersects(land.buffer(-_ON_LIMIT))
    if is_off_site and not strip.covers(line):  # unless it follows the edge of an enclave
        return line
    vertices = shapely.get_coordinates(line)
    runs = np.append(0, np.cumsum(np.hypot(*np.diff(vertices, axis=0).T)))
    # It gets a vertex opposite each corner of the boundary, so as to follow it.
    corners = corners[shapely.dwithin(line, corners, math.sqrt(2) * _ON_LIMIT)]
    opposite = np.round(line.project(corners), 6)
    is_passed = line.is_closed | ((opposite > 0) & (opposite < round(line.length, 6)))
    corners, opposite = corners[is_passed], opposite[is_passed]
    runs = np.unique([*np.round(runs, 6), *opposite])
    points = line.interpolate(runs)
    xy = shapely.get_coordinates(points)
    is_along = shapely.covers(strip, shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1)))
    is_moved = np.append(is_along, False) | np.append(False, is_along)
    is_moved &= shapely.distance(points, land) > 1e-3
    nearest = shapely.get_coordinates(shapely.shortest_line(land, points))[::2]
    nearest[np.searchsorted(runs, opposite)] = shapely.get_coordinates(corners)
    if line.is_closed and 0 in opposite:
        nearest[-1] = nearest[0]
    xy[is_moved] = nearest[is_moved]
    return (
        shapely.remove_repeated_points(LineString(xy))
        if is_moved.any() and np.ptp(xy, axis=0).any()
        else line
    )


def _holds(outer: shapely.Geometry, inner: Polygon) -> bool:
    return bool(outer.intersection(inner).area > _SAME_AREA * inner.area)


def _outlines(table: Table, geometries: np.ndarray, widest_gap: float, log: Log) -> list[_Outline]:
    """Return each area and each ring. A ring may be drawn in several lines that close together."""
    is_line = np.isin(shapely.get_type_id(geometries), (1, 2, 5)) & ~is_absent(geometries)
    shapes = np.where(is_line, shapely.box(0, 0, 1, 1), geometries)  # lines are checked below
    areas = as_areas(table, shapes, np.ones(len(geometries), dtype=bool), log)
    outlines = [
        _Outline(part, False, table, int(position))
        for position in np.flatnonzero(~is_line & ~is_absent(areas))
        for part in polygons_of(areas[position])
    ]
    parts = shapely.get_parts(geometries[is_line])
    is_ring = np.array([not enclosed(part).is_empty for part in parts], dtype=bool)
    chains = end_to_end(parts[~is_ring])
    rings = [ring for line in (*parts[is_ring], *chains) for ring in enclosed(line).geoms]
    if open_lines := [line for line in chains if enclosed(line).is_empty]:
        rings += _across_gaps(table, open_lines, rings, widest_gap, log)
    for ring in rings:
        first = np.where(is_line, shapely.distance(geometries, ring.exterior), np.inf).argmin()
        outlines.append(_Outline(ring, True, table, int(first)))
    return outlines


def _across_gaps(
    table: Table,
    lines: Sequence[LineString],
    rings: Sequence[Polygon],
    widest: float,
    log: Log,
) -> list[Polygon]:
    """Return what open lines enclose once their gates are shut, and report each gap."""
    closed = close_gaps(lines, widest)
    if closed.gaps:
        text = tr(
            "Layer '{layer}': the boundary is open, and is closed by a straight line: {gaps}."
        )
        remedy = tr("If the limit runs otherwise there, draw it.")
        log.warning(
            "boundary-gap-closed", text, table.raw.place, remedy, gaps=described(closed.gaps)
        )
    if closed.left:
        longest = max(closed.left, key=lambda line: line.length)
        gaps = described(closed.open_gaps or [LineString([longest.coords[0], longest.coords[-1]])])
        text = tr(
            "Layer '{layer}': some lines of the boundary do not close. Gaps between their ends: "
            "{gaps}."
        )
        # A drawing has stray strokes. They are harmless unless they dwarf what closes.
        whole = max((ring.length for ring in (*rings, *closed.areas)), default=0.0)
        remedy = tr("Join them, or remove the lines that are not the limit.")
        if table.raw.kind == "drawing" and 4 * whole > longest.length:
            log.warning("lines-unclosed", text, table.raw.place, remedy, gaps=gaps)
        else:
            log.fault("area-needed", joined([text, remedy]), table.raw.place, gaps=gaps)
    return closed.areas
