"""Bound in plan the lines of sight from a batch of receivers to one body."""

import math
from typing import NamedTuple

from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import NOT_GATHERED, Batch, Obstacles, Record, Records, Vector
from fluxmap.radiation.solids import Wind, foot, is_within, rise

# The two outward normals of the tangents from a batch to a body, then a circle around both.
Corridor = tuple[float, float, float, float, float, float, float]


class View(NamedTuple):
    """What lies between a batch and one body."""

    batch: Batch
    corridor: Corridor
    emitters: int  # the number of the body's faces, which come first in `Faces`
    flame_faces: int  # that number, plus the faces of the other flames
    in_way: int  # the number of screens in the corridor


@inlined
def leaning_circle(flame: Record, wind: Wind, centre: Vector) -> Vector:
    up = rise(flame, wind)
    lean = flame.slope * up[2]
    x, y, _ = foot(flame, flame.x + up[0] / 2, flame.y + up[1] / 2, centre)
    return x, y, flame.radius + lean / 2


@inner
def corridor_to(flames: Records, first: int, end: int, wind: Wind, batch: Batch) -> Corridor:
    """Bound, in plan, every line of sight from the batch to the flames of a body."""
    x = y = radius = 0.0
    for index in range(first, end):
        circle = leaning_circle(flames[index], wind, batch.centre)
        x, y = x + circle[0] / (end - first), y + circle[1] / (end - first)
    for index in range(first, end):
        circle = leaning_circle(flames[index], wind, batch.centre)
        radius = max(radius, math.hypot(circle[0] - x, circle[1] - y) + circle[2])
    distance = math.hypot(x, y)
    outer = distance / 2 + max(radius, batch.radius)
    if distance <= abs(radius - batch.radius) + 1e-6:
        return 0.0, 0.0, 0.0, 0.0, x / 2, y / 2, outer
    along = (batch.radius - radius) / distance
    across = math.sqrt(1.0 - along * along)
    ux, uy = x / distance, y / distance
    left = (along * ux - across * uy, along * uy + across * ux)
    right = (along * ux + across * uy, along * uy - across * ux)
    return left[0], left[1], right[0], right[1], x / 2, y / 2, outer


@inlined
def in_corridor(corridor: Corridor, batch: Batch, circle: Vector) -> bool:
    x, y, radius = circle
    beside = max(corridor[0] * x + corridor[1] * y, corridor[2] * x + corridor[3] * y)
    is_near = is_within(x - corridor[4], y - corridor[5], corridor[6] + radius)
    return is_near & (beside <= batch.radius + radius)


@inlined
def is_beside(corridor: Corridor, batch: Batch, a: Vector, b: Vector) -> bool:
    left = min(corridor[0] * a[0] + corridor[1] * a[1], corridor[0] * b[0] + corridor[1] * b[1])
    right = min(corridor[2] * a[0] + corridor[3] * a[1], corridor[2] * b[0] + corridor[3] * b[1])
    return max(left, right) > batch.radius


@inner
def list_in_way(obstacles: Obstacles, in_range: int, corridor: Corridor, batch: Batch) -> int:
    """List in `obstacles.in_way` the screens in the corridor, and return their count."""
    count, is_in_way = 0, obstacles.end_face  # borrowed: unused until a screen is gathered
    xs, ys, radii = obstacles.circles[0], obstacles.circles[1], obstacles.circles[2]
    for column in range(in_range):  # apart from the listing, so that it is vectorised
        is_in_way[column] = in_corridor(corridor, batch, (xs[column], ys[column], radii[column]))
    for column in range(in_range):
        obstacles.in_way[count] = column
        count += is_in_way[column]
    for column in obstacles.in_way[:count]:
        obstacles.first_face[column] = NOT_GATHERED
    return count
