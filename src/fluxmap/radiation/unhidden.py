"""The most that receivers could get in one wind if nothing hid the flames' faces."""

import math

from fluxmap.radiation.jit import inner
from fluxmap.radiation.layout import PLANE, Faces, Receivers
from fluxmap.radiation.vectors import (
    corner_of,
    dot,
    height_over,
    is_wide,
    minus,
    quad_view_factor,
    row_plane,
)


@inner
def add_unhidden(faces: Faces, emitters: int, count: int, receivers: Receivers) -> None:
    """Add an upper bound to the chosen receivers' flux: each face unhidden, and faced squarely."""
    shapes, factors = faces.shapes, receivers.sums[0]
    xs, ys, zs = receivers.lanes[0], receivers.lanes[1], receivers.lanes[2]
    for face in range(emitters):
        plane = row_plane(shapes, face, PLANE)
        a, b = corner_of(shapes, face, 0), corner_of(shapes, face, 1)
        c, d = corner_of(shapes, face, 2), corner_of(shapes, face, 3)
        for lane in range(count):
            point = (xs[lane], ys[lane], zs[lane])
            corners = (minus(a, point), minus(b, point), minus(c, point), minus(d, point))
            vector = quad_view_factor(corners)
            factor = 1.0 if is_wide(vector, corners) else math.sqrt(dot(vector, vector))
            factors[lane] = factor if height_over(plane, point) > 0.0 else 0.0
        weights = receivers.weights[faces.flame[face]]
        for lane in range(count):
            receivers.flux[lane] += factors[lane] * weights[receivers.chosen[lane]]
