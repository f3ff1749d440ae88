"""Small geometric helpers shared by the reader, the study and the outputs."""

from collections.abc import Iterable
from copy import copy

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely import MultiPolygon, Polygon

Bounds = tuple[float, float, float, float]  # west, south, east, north


_HAIRLINE = 0.005  # m: half the width of a crack or a sliver that rounding alone has made
_SHORTEST_CRACK = 0.5  # m of outline that it adds


def around(*boxes: Bounds) -> Bounds:
    west, south, east, north = zip(*boxes, strict=True)
    return min(west), min(south), max(east), max(north)


def padded(bounds: Bounds, margin: float) -> Bounds:
    return bounds[0] - margin, bounds[1] - margin, bounds[2] + margin, bounds[3] + margin


def polygons_of(geometry: shapely.Geometry) -> list[Polygon]:
    """Return the polygons in any geometry, leaving out its points and lines."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, Polygon) and not part.is_empty]


def as_multipolygon(geometry: shapely.Geometry) -> MultiPolygon:
    return MultiPolygon(polygons_of(geometry))


def contains_xy(area: shapely.Geometry, x: ArrayLike, y: ArrayLike) -> NDArray[np.bool_]:
    """Test points on a copy: shapely would leave the area prepared, which threads cannot share."""
    return np.asarray(shapely.contains_xy(copy(area), x, y))


def is_convex(area: shapely.Geometry) -> bool:
    return bool(area.convex_hull.area <= area.area * (1 + 1e-9))


def share_inside(geometry: shapely.Geometry, area: shapely.Geometry) -> float:
    """Return the share of a geometry's area, else of its length, else of its points, in an area."""
    if not area.intersects(geometry):
        return 0.0
    inside = geometry.intersection(area)
    if geometry.area > 0:
        return float(inside.area / geometry.area)
    if geometry.length > 0:
        return float(inside.length / geometry.length)
    return float(shapely.get_num_coordinates(inside) / shapely.get_num_coordinates(geometry))


def connected(count: int, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Group the numbers below `count` that the pairs link, directly or through others."""
    links = np.array(list(pairs), dtype=np.int64).reshape(-1, 2)
    first, second = np.vstack([links, links[:, ::-1]]).T
    labels = np.arange(count)
    while (labels[first] != labels[second]).any():
        np.minimum.at(labels, first, labels[second])
    groups: dict[int, list[int]] = {}
    for index, label in enumerate(labels.tolist()):
        groups.setdefault(label, []).append(index)
    return list(groups.values())


def merged(areas: Iterable[shapely.Geometry]) -> MultiPolygon:
    return as_multipolygon(shapely.union_all(list(areas)))


def united(zones: Iterable[shapely.Geometry]) -> MultiPolygon:
    """Merge zones, and seal the hairline cracks that rounding leaves between two that touch."""
    parts = [zone for zone in zones if not zone.is_empty]
    whole = merged(parts)
    if len(parts) < 2:
        return whole
    sealed = whole.buffer(_HAIRLINE, join_style="mitre").buffer(-_HAIRLINE, join_style="mitre")
    # Buffers move every edge a little, so an area with no crack is left as it is.
    return as_multipolygon(sealed) if whole.length - sealed.length > _SHORTEST_CRACK else whole


def without_slivers(area: shapely.Geometry) -> MultiPolygon:
    """Return an area less the hairlines that it keeps where two of its edges coincide."""
    opened = area.buffer(-_HAIRLINE, join_style="mitre").buffer(_HAIRLINE, join_style="mitre")
    return as_multipolygon(opened if area.length - opened.length > _SHORTEST_CRACK else area)


def crossings(line: shapely.LineString, geometry: shapely.Geometry) -> list[tuple[float, float]]:
    """Return the stretches of a line that lie on a geometry, in metres from its start."""
    parts = [p for p in shapely.get_parts(shapely.get_parts(line & geometry)) if not p.is_empty]
    runs = (line.project(shapely.points(shapely.get_coordinates(part))) for part in parts)
    return [(float(run.min()), float(run.max())) for run in runs]


def strokes_of(shapes: Iterable[shapely.Geometry | None]) -> list[np.ndarray]:
    """Return the points of each ring and each line."""
    parts = shapely.get_parts(shapely.get_parts(np.array(list(shapes), dtype=object)))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    return [shapely.get_coordinates(line) for line in lines]
