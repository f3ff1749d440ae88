"""Give exact dimensions to an outline that was drawn as a rectangle, more or less."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

from qgis.core import QgsDistanceArea, QgsGeometry, QgsPointXY, QgsProject

_SQUARE = math.radians(15)  # by which a corner may miss a right angle
_TRUE_SCALE = 0.005


class Rectangle(NamedTuple):
    """Points are complex numbers here, so that a turn is a product."""

    corner: complex  # the first that was clicked
    along: complex  # the direction of the first side
    across: complex
    length: float
    width: float

    def shape(self, length: float, width: float) -> Any:
        steps = (0, length * self.along, length * self.along + width * self.across)
        corners = [self.corner + step for step in (*steps, width * self.across, 0)]
        return QgsGeometry.fromPolygonXY([[QgsPointXY(z.real, z.imag) for z in corners]])


def measurer(crs: Any) -> Any:
    """Return what measures metres on the ground, in any CRS."""
    ground = QgsDistanceArea()
    ground.setSourceCrs(crs, QgsProject.instance().transformContext())
    ground.setEllipsoid("EPSG:7019")
    return ground


def as_rectangle(shape: Any, crs: Any) -> Rectangle | None:
    """Return None for any other shape, and in a CRS whose units are not true metres."""
    points = [complex(vertex.x(), vertex.y()) for vertex in shape.vertices()]
    if len(points) != 5 or not shape.area():
        return None
    sides = [end - start for start, end in zip(points, points[1:])]
    if not all(sides):
        return None
    turns = [cmath.phase(after / before) for before, after in zip(sides, [*sides[1:], sides[0]])]
    is_square = all(abs(abs(turn) - math.pi / 2) < _SQUARE for turn in turns)
    scale = measurer(crs).measurePerimeter(shape) / shape.length()
    if not is_square or not abs(scale - 1) < _TRUE_SCALE:
        return None
    along = sides[0] / abs(sides[0])
    across = along * (1j if turns[0] > 0 else -1j)
    return Rectangle(points[0], along, across, abs(sides[0]), abs(sides[1]))
