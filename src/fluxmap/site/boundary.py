"""Read the site's limit, drawn as areas or as lines, with its enclaves."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import MultiLineString, Polygon

from fluxmap.geometry import merged, polygons_of
from fluxmap.site.attributes import Table
from fluxmap.site.log import Level, Log
from fluxmap.site.model import Fire
from fluxmap.site.repair import SLIVER, as_areas, enclosed, is_absent
from fluxmap.text import Text

_SAME_AREA = 0.99
_SHARED_LIMIT = 1.0  # m: a ring that follows another for longer may be one of its parcels

_ENCLAVE = Text(
    "ring inside the boundary, taken as an enclave that is off site",
    "contour situé dans la limite, pris pour une enclave extérieure au site",
)
_PLOT = Text(
    "ring along the boundary with no fire in it, taken as a neighbour's plot (if it is the site's, "
    "remove it)",
    "contour sans foyer le long de la limite, pris pour la parcelle d'un voisin (à supprimer s'il "
    "appartient au site)",
)
_NESTED = Text(
    "outline inside another, taken as part of the site (for a neighbour's enclave, cut a hole)",
    "contour situé dans un autre, compté dans le site (une enclave se dessine par un trou)",
)


class _Outline(NamedTuple):
    area: Polygon
    is_line: bool
    layer: str
    label: str


def read_boundary(
    shapes: Mapping[Table, np.ndarray], fires: Sequence[Fire], log: Log
) -> shapely.Geometry | None:
    outlines = [each for table, own in shapes.items() for each in _outlines(table, own, log)]
    if not outlines:
        return None
    areas = merged(each.area for each in outlines if not each.is_line)
    holes = merged(Polygon(ring) for part in areas.geoms for ring in part.interiors) - areas
    land: shapely.Geometry = Polygon()
    drawn: list[Polygon] = []
    noted: dict[tuple[Text, str], list[str]] = {}
    for area, is_line, layer, label in sorted(outlines, key=lambda each: -each.area.area):
        if any(_holds(area, other) for other in drawn if _holds(other, area)):
            continue  # drawn twice
        drawn.append(area)
        if not _holds(land, area):
            land = land.union(area)
            continue
        limit = shapely.union_all([part.exterior for part in polygons_of(land)]).buffer(SLIVER)
        follows_limit = (area.exterior & limit).length > _SHARED_LIMIT
        if not is_line or (follows_limit and any(_holds(area, fire.footprint) for fire in fires)):
            what = _NESTED
        else:
            land, what = land.difference(area), _PLOT if follows_limit else _ENCLAVE
        noted.setdefault((what, layer), []).append(label)
    for (what, layer), labels in noted.items():
        level: Level = "assumption" if what is _ENCLAVE else "warning"
        log.note_features(level, layer, what, list(dict.fromkeys(labels)))
    # A line drawn over an area does not fill that area's holes.
    land = merged([land - holes])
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
        _Outline(part, False, table.name, table.label(position))
        for position in np.flatnonzero(~is_line & ~is_absent(areas))
        for part in polygons_of(areas[position])
    ]
    for line in shapely.get_parts(lines):
        on_ring = shapely.dwithin(geometries, line.interpolate(0.5, normalized=True), SLIVER)
        label = table.label(int((on_ring & is_line).argmax()))
        outlines += [_Outline(part, True, table.name, label) for part in enclosed(line).geoms]
    return outlines
