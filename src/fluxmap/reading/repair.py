"""Make drawn geometry usable, and report every repair and every drop."""

import math

import numpy as np
import shapely
from shapely import LineString, MultiLineString, MultiPolygon, Polygon

from fluxmap.geometry import merged, polygons_of
from fluxmap.notices import info, warning
from fluxmap.reading.log import Log
from fluxmap.reading.table import Table
from fluxmap.text import tr

SLIVER = 0.05  # m: anything thinner is an accident of drawing
_SMALLEST_COURTYARD = 4.0  # m²: a smaller hole is a pillar
_CLOSING_GAP = 0.1  # m between the ends of a line that counts as closed

_NO_GEOMETRY = warning(
    "geometry-missing", tr("no geometry, left out"), remedy=tr("Draw it, or delete its row.")
)
_INVALID = warning(
    "outline-repaired",
    tr("invalid outline (it crosses itself), repaired"),
    remedy=tr("Check its shape on the map."),
)
_CLOSED_LINE = info("closed-line", tr("closed line, read as a polygon"))
_NOT_AN_AREA = warning(
    "not-an-area",
    tr("neither a polygon nor a closed line, left out"),
    remedy=tr("Draw it as a polygon."),
)
_ALL_SLIVER = warning(
    "sliver-left-out",
    tr("sliver under 5 cm wide, left out"),
    remedy=tr("Draw it again, or delete it."),
)
_SLIVERS = warning(
    "slivers-removed",
    tr("slivers, spikes or cracks under 5 cm, or holes under 4 m², removed"),
    remedy=tr("Check its shape on the map."),
)


def is_absent(geometries: np.ndarray) -> np.ndarray:
    return np.asarray(shapely.is_missing(geometries) | shapely.is_empty(geometries))


def present(table: Table, geometries: np.ndarray, log: Log) -> np.ndarray:
    """Return valid geometries of any kind, with None for those that are missing."""
    absent = is_absent(geometries)
    invalid = ~absent & ~shapely.is_valid(geometries)
    geometries = geometries.copy()
    geometries[absent] = None
    geometries[invalid] = shapely.make_valid(geometries[invalid], method="structure")
    log.add(*table.about(_NO_GEOMETRY, np.flatnonzero(absent)))
    log.add(*table.about(_INVALID, np.flatnonzero(invalid)))
    return geometries


def as_areas(table: Table, geometries: np.ndarray, required: np.ndarray, log: Log) -> np.ndarray:
    """Return valid polygons, None for other shapes. Log a fault if such a shape is `required`."""
    drawn_as_area = shapely.get_dimensions(geometries) == 2
    geometries = present(table, geometries, log)
    is_other = ~np.isin(shapely.get_type_id(geometries), (-1, 3, 6))
    for position in np.flatnonzero(is_other):
        parts = shapely.get_parts(shapely.get_parts(geometries[position]))
        lines = shapely.line_merge(MultiLineString([p for p in parts if isinstance(p, LineString)]))
        areas = polygons_of(geometries[position])
        areas += [
            enclosed(line) for line in shapely.get_parts(lines) if not drawn_as_area[position]
        ]
        geometries[position] = merged(areas) if areas and all(areas) else None
    lost = is_other & is_absent(geometries)
    for position in np.flatnonzero(lost & required & ~drawn_as_area):
        text = tr("{where} is a point or an open line. Draw it as a polygon.")
        if "diameter" in table.values:
            text = tr(
                "{where} is a point or an open line. Draw it as a polygon, or give it a 'diameter'."
            )
        log.fault("area-needed", text, table.place(position))
    log.add(*table.about(_CLOSED_LINE, np.flatnonzero(is_other & ~lost & ~drawn_as_area)))
    log.add(*table.about(_NOT_AN_AREA, np.flatnonzero(lost & (~required | drawn_as_area))))
    geometries[lost] = None
    is_sliver = 2 * shapely.area(geometries) < SLIVER * shapely.length(geometries)
    log.add(*table.about(_ALL_SLIVER, np.flatnonzero(is_sliver)))
    geometries[is_sliver] = None
    return geometries


def enclosed(line: LineString) -> MultiPolygon:
    if len(line.coords) < 4 or math.dist(line.coords[0], line.coords[-1]) > _CLOSING_GAP:
        return MultiPolygon()
    return merged(polygons_of(shapely.make_valid(Polygon(line.coords), method="structure")))


def tidy_footprints(table: Table, areas: np.ndarray, burning: np.ndarray, log: Log) -> np.ndarray:
    """Remove slivers from the fires: they lengthen the perimeter, which would lower the flame."""
    areas, changed = areas.copy(), np.zeros(len(areas), dtype=bool)
    for position in np.flatnonzero(burning & ~is_absent(areas)):
        parts = [part for whole in polygons_of(areas[position]) for part in _without_slivers(whole)]
        if parts and sum(part.length for part in parts) < areas[position].length * (1 - 1e-9):
            areas[position], changed[position] = merged(parts), True
    log.add(*table.about(_SLIVERS, np.flatnonzero(changed)))
    return areas


def _without_slivers(polygon: Polygon) -> list[Polygon]:
    courtyards = [ring for ring in polygon.interiors if Polygon(ring).area >= _SMALLEST_COURTYARD]
    tidy = polygon = Polygon(polygon.exterior, courtyards)
    for distance in (SLIVER / 2, -SLIVER, SLIVER / 2):
        tidy = tidy.buffer(distance, join_style="mitre", mitre_limit=20)
    return polygons_of(tidy) if tidy.length < 0.995 * polygon.length else [polygon]


def filled(area: shapely.Geometry) -> MultiPolygon:
    return merged(Polygon(part.exterior) for part in polygons_of(area))


def main_parts(shape: shapely.Geometry) -> shapely.Geometry:
    """Drop the points and lines that cutting or repairing leaves beside the main parts."""
    parts = shapely.get_parts(shape)
    return shapely.union_all(parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shape)])


def as_lines(table: Table, geometries: np.ndarray, log: Log) -> np.ndarray:
    """Return lines (a polygon gives its outline), with None for shapes that have no length."""
    absent = is_absent(geometries)
    log.add(*table.about(_NO_GEOMETRY, np.flatnonzero(absent)))
    lines = np.full(len(geometries), None, dtype=object)
    for position in np.flatnonzero(~absent):
        parts = shapely.get_parts(shapely.get_parts(geometries[position]))
        outlines = [*shapely.get_rings(parts), *(p for p in parts if isinstance(p, LineString))]
        if not outlines:
            log.fault(
                "line-needed", tr("{where} is a point. Draw it as a line."), table.place(position)
            )
        elif kept := [line.coords for line in outlines if line.length > 1e-3]:
            lines[position] = MultiLineString(kept)
        else:
            log.add(*table.about(_ALL_SLIVER, [position]))
    return lines
