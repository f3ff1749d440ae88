"""Find what lies under a click on the map. Shapes are returned in the map's CRS."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from fluxmap_qgis.project.site_layers import is_result

_REACH = 10  # pixels
_STRAIGHT = math.radians(10)  # a facade goes on past a vertex that turns by less


class Hit(NamedTuple):
    layer: Any
    feature: Any
    shape: Any
    gap: float  # from the click


def dimension(layer: Any) -> int:
    """Return 0, 1 or 2, and more for a table. Later versions of QGIS give an enum."""
    kind = layer.geometryType()
    return int(getattr(kind, "value", kind))


def moved(shape: Any, source: Any, target: Any) -> Any:
    copy = QgsGeometry(shape)
    copy.convertToStraightSegment()
    copy.transform(QgsCoordinateTransform(source, target, QgsProject.instance()))
    return copy


def from_wkb(hexadecimal: str) -> Any:
    shape = QgsGeometry()
    shape.fromWkb(bytes.fromhex(hexadecimal))
    return shape


def visible(canvas: Any, of_dimension: int) -> list[Any]:
    layers = (layer for layer in canvas.layers() if isinstance(layer, QgsVectorLayer))
    return [layer for layer in layers if dimension(layer) == of_dimension and not is_result(layer)]


def hits(canvas: Any, layers: Iterable[Any], point: Any) -> Iterator[Hit]:
    settings, click = canvas.mapSettings(), QgsGeometry.fromPointXY(point)
    reach = _REACH * canvas.mapUnitsPerPixel()
    square = QgsRectangle.fromCenterAndSize(point, 2 * reach, 2 * reach)
    for layer in layers:
        request = QgsFeatureRequest().setFilterRect(settings.mapToLayerCoordinates(layer, square))
        for feature in layer.getFeatures(request):
            try:
                shape = moved(feature.geometry(), layer.crs(), settings.destinationCrs())
            except QgsCsException:
                continue
            if 0 <= (gap := shape.distance(click)) <= reach:
                yield Hit(layer, feature, shape, gap)


def is_on_edge(canvas: Any, hit: Hit, point: Any) -> bool:
    squared_gap = hit.shape.closestSegmentWithContext(point)[0]
    return bool(squared_gap <= (_REACH * canvas.mapUnitsPerPixel()) ** 2)


def facade(outline: Any, point: Any) -> tuple[float, Any]:
    """Return the distance to the nearest side of a polygon, and that whole straight side."""
    click = QgsGeometry.fromPointXY(point)
    parts = outline.asMultiPolygon() if outline.isMultipart() else [outline.asPolygon()]
    rings = [[a for a, b in zip(ring, ring[1:]) if a != b] for part in parts for ring in part]
    sides = (
        (QgsGeometry.fromPolylineXY([ring[at - 1], ring[at]]).distance(click), number, at)
        for number, ring in enumerate(rings)
        for at in range(len(ring))
    )
    gap, number, at = min(sides)
    ring, size = rings[number], len(rings[number])

    def bearing(end: int) -> float:
        return math.radians(ring[(end - 1) % size].azimuth(ring[end % size]))

    def goes_on(end: int) -> bool:
        return abs(math.remainder(bearing(end) - bearing(at), math.tau)) < _STRAIGHT

    first = last = at
    while last - first < size - 1 and goes_on(first - 1):
        first -= 1
    while last - first < size - 1 and goes_on(last + 1):
        last += 1
    return gap, QgsGeometry.fromPolylineXY([ring[i % size] for i in range(first - 1, last + 1)])
