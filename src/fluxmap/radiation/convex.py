"""The fast path: a convex flame that nothing hides, with receivers in the vectorised loops."""

import math

from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    FACING,
    HORIZONTAL,
    NEEDS_PIECES,
    ON_PLANE,
    VERTICAL,
    X0,
    X1,
    Y0,
    Y1,
    Batch,
    Floats,
    Plane,
    Record,
    Vector,
)
from fluxmap.radiation.solids import Wind, foot, rise
from fluxmap.radiation.vectors import (
    column_vector,
    cross,
    dot,
    edge_view_factor,
    height_over,
    height_range,
    minus,
    plane_through,
    plus,
    unmasked,
)


@inner
def sum_convex_flame(
    flame: Record, edges: Floats, wind: Wind, batch: Batch, lanes: Floats, count: int, sums: Floats
) -> None:
    """Put the flame's vector view factor from each receiver in `sums[:3]`."""
    for axis in range(3):
        for lane in range(count):
            sums[axis, lane] = 0.0
    up = rise(flame, wind)
    roof = (0.0, 0.0, 1.0, flame.top - batch.centre[2])
    floor = (0.0, 0.0, 0.0, 1.0)  # no receiver is in front of it: the underside does not radiate
    _, _, previous = _wall(flame, edges, flame.end_edge - 1, up, batch.centre)
    for edge in range(flame.first_edge, flame.end_edge):
        a, b, wall = _wall(flame, edges, edge, up, batch.centre)
        _add_edge(a, b, wall, floor, batch.half_size, lanes, count, sums)
        _add_edge(plus(b, up), plus(a, up), wall, roof, batch.half_size, lanes, count, sums)
        _add_edge(plus(a, up), a, wall, previous, batch.half_size, lanes, count, sums)
        previous = wall


@inlined
def _wall(
    flame: Record, edges: Floats, edge: int, up: Vector, centre: Vector
) -> tuple[Vector, Vector, Plane]:
    a = foot(flame, edges[edge, X0], edges[edge, Y0], centre)
    b = foot(flame, edges[edge, X1], edges[edge, Y1], centre)
    return a, b, plane_through(a, cross(minus(b, a), up))


@inner
def _add_edge(
    a: Vector,
    b: Vector,
    left: Plane,
    right: Plane,
    half_size: Vector,
    lanes: Floats,
    count: int,
    sums: Floats,
) -> None:
    """Add an edge between two faces. It cancels out where both or neither face the receiver."""
    left_low, left_high = height_range(left, half_size)
    right_low, right_high = height_range(right, half_size)
    # With a margin each side of ON_PLANE: all of a face's edges must agree on who is in front.
    if min(left_low, right_low) > 2 * ON_PLANE or max(left_high, right_high) <= 0.0:
        return
    xs, ys, zs = lanes[0], lanes[1], lanes[2]
    sum_x, sum_y, sum_z = sums[0], sums[1], sums[2]
    for lane in range(count):
        point = (xs[lane], ys[lane], zs[lane])
        weight = (1.0 if height_over(left, point) > ON_PLANE else 0.0) - (
            1.0 if height_over(right, point) > ON_PLANE else 0.0
        )
        term = edge_view_factor(minus(a, point), minus(b, point))
        sum_x[lane] += weight * term[0]
        sum_y[lane] += weight * term[1]
        sum_z[lane] += weight * term[2]


@inner
def face_convex_flame(
    flame: Record,
    edges: Floats,
    wind: Wind,
    batch: Batch,
    orientation: int,
    lanes: Floats,
    count: int,
    sums: Floats,
) -> None:
    """Turn each receiver to the flame, and put its view factor in `sums[FACING]`.

    That is NEEDS_PIECES where part of the flame lies behind the receiver, and must be cut off.
    """
    up = rise(flame, wind)
    centre = foot(flame, flame.x + up[0] / 2, flame.y + up[1] / 2, batch.centre)
    reach = flame.radius + math.sqrt(dot(up, up)) / 2
    gap = math.sqrt(centre[0] * centre[0] + centre[1] * centre[1]) - batch.radius
    within_right_angle = orientation != HORIZONTAL and gap > 1.42 * reach
    for lane in range(count):
        vector = column_vector(sums, lane)
        if orientation == HORIZONTAL:
            sums[FACING, lane] = max(vector[2], 0.0)
            sums[0, lane], sums[1, lane], sums[2, lane] = 0.0, 0.0, 1.0
        else:
            if orientation == VERTICAL:
                sums[2, lane] = 0.0
                vector = (vector[0], vector[1], 0.0)
            sums[FACING, lane] = math.sqrt(dot(vector, vector))
    if within_right_angle:
        return
    xs, ys, zs = lanes[0], lanes[1], lanes[2]
    normal_x, normal_y, normal_z, factor = sums[0], sums[1], sums[2], sums[FACING]
    for edge in range(flame.first_edge, flame.end_edge):
        corner = foot(flame, edges[edge, X0], edges[edge, Y0], batch.centre)
        for lane in range(count):
            normal = (normal_x[lane], normal_y[lane], normal_z[lane])
            low = dot(normal, minus(corner, (xs[lane], ys[lane], zs[lane])))
            behind = (low < 0.0) | (low + dot(normal, up) < 0.0)
            factor[lane] = unmasked(NEEDS_PIECES if behind else factor[lane])
