"""Read the site's limit, drawn as areas or as lines, with its enclaves."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np
import shapely
from shapely import MultiLineString, Polygon

from fluxmap.geometry import merged, polygons_of
from fluxmap.notices import Notice, assumption, warning
from fluxmap.reading.log import Log
from fluxmap.reading.repair import SLIVER, as_areas, enclosed, is_absent
from fluxmap.reading.table import Table
from fluxmap.site.model import Fire
from fluxmap.text import quoted, some_names, tr

Key = TypeVar("Key")

_SAME_AREA = 0.99
_SAME_LIMIT = 0.5  # m between two drawings of one limit
_SHARED_LIMIT = 1.0  # m: a ring that follows another for longer may be one of its parcels

_ENCLAVE = assumption(
    "enclave", tr("ring inside the boundary, taken as an enclave that is off site")
)
_PLOT = warning(
    "plot-on-boundary",
    tr(
        "ring along the boundary with no fire in it, taken as a neighbour's plot (if it is the "
        "site's, remove it)"
    ),
)
_CROSSING = warning(
    "boundaries-cross",
    tr(
        "outline that overlaps another round a fire, both taken as the site (if they are two "
        "versions of the limit, keep one)"
    ),
)
_NESTED = warning(
    "boundary-nested",
    tr("outline inside another, taken as part of the site (for a neighbour's enclave, cut a hole)"),
)


class _Outline(NamedTuple):
    area: Polygon
    is_line: bool
    table: Table
    position: int


def read_boundary(
    shapes: Mapping[Table, np.ndarray], fires: Sequence[Fire], log: Log
) -> shapely.Geometry | None:
    outlines = [each for table, own in shapes.items() for each in _outlines(table, own, log)]
    if not outlines:
        return None
    layers = {table: [each for each in outlines if each.table is table] for table in shapes}
    rivals = _rivals({t: merged(o.area for o in own) for t, own in layers.items()}, fires)
    if not rivals:
        return _land(outlines, fires, log)
    text = tr(
        "The layers {names} are different boundaries round the same fires. Only the land inside "
        "all of them is taken as the site. Keep the one that is meant.",
        names=some_names([quoted(table.name) for table in rivals]),
    )
    log.add(warning("boundaries-differ", text, [table.raw.place for table in rivals]))
    others = [each for each in outlines if each.table not in rivals]
    return merged(
        [shapely.intersection_all([_land([*layers[t], *others], fires, log) for t in rivals])]
    )


def _rivals(areas: Mapping[Key, shapely.Geometry], fires: Sequence[Fire]) -> list[Key]:
    """Return the areas that share a fire with another, and are not the same."""
    spots = shapely.MultiPoint([fire.footprint.point_on_surface() for fire in fires])
    holding = {key: area for key, area in areas.items() if area.intersects(spots)}
    pairs = [
        (first, second)
        for (first, one), (second, other) in combinations(holding.items(), 2)
        if one.intersection(other).intersects(spots)
        and not one.symmetric_difference(other).buffer(-_SAME_LIMIT / 2).is_empty
    ]
    return list(dict.fromkeys(key for pair in pairs for key in pair))


def _land(outlines: Sequence[_Outline], fires: Sequence[Fire], log: Log) -> shapely.Geometry:
    areas = merged(each.area for each in outlines if not each.is_line)
    holes = merged(Polygon(ring) for part in areas.geoms for ring in part.interiors) - areas
    land: shapely.Geometry = Polygon()
    drawn: list[Polygon] = []
    noted: dict[tuple[Notice, Table], set[int]] = {}
    for area, is_line, table, position in sorted(outlines, key=lambda each: -each.area.area):
        if any(_holds(area, other) for other in drawn if _holds(other, area)):
            continue  # drawn twice
        drawn.append(area)
        if not _holds(land, area):
            if _rivals({0: land, 1: area}, fires):
                noted.setdefault((_CROSSING, table), set()).add(position)
            land = merged([land, area]) if len(drawn) > 1 else area
            continue
        limit = shapely.union_all([part.exterior for part in polygons_of(land)]).buffer(SLIVER)
        follows_limit = (area.exterior & limit).length > _SHARED_LIMIT
        if not is_line or (follows_limit and any(_holds(area, fire.footprint) for fire in fires)):
            what = _NESTED
        else:
            land, what = land.difference(area), _PLOT if follows_limit else _ENCLAVE
        noted.setdefault((what, table), set()).add(position)
    for (what, table), positions in noted.items():
        log.add(*table.about(what, sorted(positions)))
    # A line drawn over an area does not fill that area's holes.
    land = land if holes.is_empty else land - holes
    # Neighbouring parcels leave hairline gaps, which are not outside the site.
    closed = land.buffer(SLIVER / 2, join_style="mitre").buffer(-SLIVER / 2, join_style="mitre")
    return merged([closed if closed.length < land.length - 10 * SLIVER else land])


def _holds(outer: shapely.Geometry, inner: Polygon) -> bool:
    return bool(outer.intersection(inner).area > _SAME_AREA * inner.area)


def _outlines(table: Table, geometries: np.ndarray, log: Log) -> list[_Outline]:
    """Return each area and each ring. A ring may be drawn in several lines that close together."""
    is_line = np.isin(shapely.get_type_id(geometries), (1, 2, 5)) & ~is_absent(geometries)
    lines = shapely.line_merge(MultiLineString(list(shapely.get_parts(geometries[is_line]))))
    checked = np.where(is_line, lines, geometries)
    areas = as_areas(table, checked, np.ones(len(geometries), dtype=bool), log)
    outlines = [
        _Outline(part, False, table, int(position))
        for position in np.flatnonzero(~is_line & ~is_absent(areas))
        for part in polygons_of(areas[position])
    ]
    for line in shapely.get_parts(lines):
        on_ring = shapely.dwithin(geometries, line.interpolate(0.5, normalized=True), SLIVER)
        first = int((on_ring & is_line).argmax())
        outlines += [_Outline(part, True, table, first) for part in enclosed(line).geoms]
    return outlines
