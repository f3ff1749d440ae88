"""Estimate a distant, upright flame behind screens from a few vertical columns of it.

Each column stands for so little flux that a shadow's edge inside it stays within the error allowed
on a distant body. An exact skyline would cost more than all the near flames together.
"""

import math

import numpy as np

from fluxmap.radiation.batch import distant_flux
from fluxmap.radiation.corridor import View
from fluxmap.radiation.faces import is_hidden_side, is_upright
from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    ON_PLANE,
    TOP0,
    TOP1,
    X0,
    X1,
    Y0,
    Y1,
    Faces,
    Floats,
    Geometry,
    Record,
    Scratch,
    Vector,
)
from fluxmap.radiation.skyline import load_lanes
from fluxmap.radiation.vectors import column_vector, corner_of, unmasked

_MOST_COLUMNS = 32
_NEAREST = 3.0  # radii of the flame and the batch: nearer, the lanes see it too differently
_ON_FACADE = 1e-6  # of a line of sight: a blocker this far behind the column still hides it

# The direction from the batch's centre to a column, its distance, and the slope of the two lines
# that run from it past the batch.
Cone = tuple[float, float, float, float]


@inner
def column_count(geometry: Geometry, view: View, faces: Faces) -> int:
    """Return how many columns a lone flame needs, or 0 if it has to be summed exactly."""
    batch, flame = view.batch, geometry.flames[faces.flame[0]]
    x, y = flame.x - batch.centre[0], flame.y - batch.centre[1]
    distance = math.sqrt(x * x + y * y)
    if batch.faint == 0.0 or distance < _NEAREST * (flame.radius + batch.radius):
        return 0
    columns = distant_flux(flame, x, y, distance, batch.centre[2]) / batch.faint
    return int(columns) + 1 if columns < _MOST_COLUMNS else 0


@inner
def add_columns(geometry: Geometry, view: View, columns: int, count: int, scratch: Scratch) -> None:
    """Add the flux of a flame to the chosen receivers, by columns of equal angle from the batch.

    A column of width w, of which a height h shows, sends E·τ·w·h·d/(π·r³) to a receiver at a
    distance d in plan and r in space.
    """
    receivers, _, faces, _, skyline = scratch
    lanes, index, shapes = skyline.lanes[0], faces.flame[0], faces.shapes
    base, top = corner_of(shapes, 0, 0)[2], corner_of(shapes, 0, 2)[2]
    load_lanes(receivers, count, lanes)
    for lane in range(count):
        lanes.seen[lane] = 0.0
    x, y, right, left = _bearings(shapes, view.emitters)
    step = (left - right) / columns
    for column in range(columns):
        tangent = right + (column + 0.5) * step
        cosine = 1.0 / math.sqrt(1.0 + tangent * tangent)
        east, north = (x - tangent * y) * cosine, (y + tangent * x) * cosine
        distance = _nearest_wall(shapes, view.emitters, east, north)
        radius = view.batch.radius
        cone = (east, north, distance, radius / math.sqrt(distance**2 - radius**2))
        for lane in range(count):
            lanes.floor[lane], lanes.under[lane] = base, 0.0
        if _raise_by_screens(geometry, view, cone, base, top, count, scratch):
            _raise_by_flames(view, cone, top, count, faces, lanes)
            # The cosines turn a step of tangent into a width, and face the flame's middle.
            _add_column(cone, step * distance * cosine**3 / math.pi, top, count, lanes)
    weights = receivers.weights[index]
    for lane in range(count):
        receivers.flux[lane] += weights[receivers.chosen[lane]] * lanes.seen[lane]


@inlined
def _bearings(shapes: Floats, walls: int) -> tuple[float, float, float, float]:
    """Return the direction of the flame's middle, and the tangents of its right and left edges."""
    x, y, _ = corner_of(shapes, 0, 0)
    right = left = 0.0
    for _ in range(2):  # the first pass finds the middle
        x, y = x - (right + left) / 2 * y, y + (right + left) / 2 * x
        right, left = math.inf, -math.inf
        for wall in range(walls):
            for corner in range(2):
                point = corner_of(shapes, wall, corner)
                tangent = (x * point[1] - y * point[0]) / (x * point[0] + y * point[1])
                right, left = min(right, tangent), max(left, tangent)
    length = math.sqrt(x * x + y * y)
    return x / length, y / length, right, left


@inlined
def _nearest_wall(shapes: Floats, walls: int, east: float, north: float) -> float:
    """Return the distance from the batch's centre to the flame, in a direction that meets it."""
    nearest = math.inf
    for wall in range(walls):
        a, b = corner_of(shapes, wall, 0), corner_of(shapes, wall, 1)
        a_side, b_side = east * a[1] - north * a[0], east * b[1] - north * b[0]
        if min(a_side, b_side) <= 0.0 < max(a_side, b_side):
            a_along, b_along = east * a[0] + north * a[1], east * b[0] + north * b[1]
            nearest = min(nearest, a_along + (b_along - a_along) * a_side / (a_side - b_side))
    return min(nearest, 1e9)


@inlined
def _margins(cone: Cone, x: float, y: float) -> Vector:
    """Return how far a point is left of the cone, right of it, and behind its column."""
    east, north, distance, spread = cone
    behind, side = east * x + north * y - distance, east * y - north * x
    return side + behind * spread, behind * spread - side, behind


@inlined
def _crosses(cone: Cone, a: Vector, b: Vector) -> bool:
    at_a, at_b = _margins(cone, a[0], a[1]), _margins(cone, b[0], b[1])
    beside = max(min(at_a[0], at_b[0]), min(at_a[1], at_b[1]))
    return max(beside, min(at_a[2], at_b[2])) < 0.01


@inner
def _raise_by_screens(
    geometry: Geometry,
    view: View,
    cone: Cone,
    base: float,
    top: float,
    count: int,
    scratch: Scratch,
) -> bool:
    """Raise each `floor` to the level that screens hide. Return whether any of the column shows."""
    obstacles, lanes, edges = scratch[1], scratch[4].lanes[0], geometry.screen_edges
    batch = view.batch
    (x, y, z), half_height, radius = batch.centre, batch.half_size[2], batch.radius
    farthest = cone[2] + radius
    lowest_slope = max(base - half_height, 0.0) / farthest
    for entry in obstacles.in_way[: view.in_way]:
        circle = column_vector(obstacles.circles, entry)
        left, right, behind = _margins(cone, circle[0], circle[1])
        is_outside = max(max(left, right), behind) > circle[2] * (1.0 + cone[3])
        if is_outside | (obstacles.steepness[entry] < lowest_slope):
            continue
        screen, is_raised = geometry.screens[obstacles.screen[entry]], False
        for edge in range(screen.first_edge, screen.end_edge):
            a = (edges[edge, X0] - x, edges[edge, Y0] - y, edges[edge, TOP0] - z)
            b = (edges[edge, X1] - x, edges[edge, Y1] - y, edges[edge, TOP1] - z)
            gap = min(cone[0] * a[0] + cone[1] * a[1], cone[0] * b[0] + cone[1] * b[1]) - radius
            is_low = max(max(a[2], b[2]) + half_height, 0.0) < lowest_slope * gap
            if _crosses(cone, a, b) & (not is_low) & (not is_hidden_side(screen, a, b, batch)):
                _raise(cone, a, b, count, lanes)
                is_raised = True
        if is_raised:
            least = _least_hidden(top, count, lanes)
            if least > 1e29:
                return False
            lowest_slope = max(least, 0.0) / farthest
    return True


@inlined
def _stretch(cone: Cone, a: Vector, b: Vector, x: float, y: float) -> tuple[float, float]:
    """Follow the line of sight from a point to the column, across an edge.

    Return its length over that up to the edge, or 0 if they miss, and where it cuts the edge.
    """
    run_x, run_y = cone[0] * cone[2] - x, cone[1] * cone[2] - y
    edge_x, edge_y, to_x, to_y = b[0] - a[0], b[1] - a[1], a[0] - x, a[1] - y
    whole, part = run_x * edge_y - run_y * edge_x, to_x * edge_y - to_y * edge_x
    inverse = 1.0 / max(whole * part, 1e-30)
    stretch, share = whole * whole * inverse, (to_x * run_y - to_y * run_x) * part * inverse
    cuts = (whole * part > ON_PLANE) & (stretch > 1.0 - _ON_FACADE) & (abs(share - 0.5) <= 0.5)
    return stretch if cuts else 0.0, share


@inner
def _raise(cone: Cone, a: Vector, b: Vector, count: int, lanes: Record) -> None:
    """Raise each `floor` to the shadow of a screen's top edge."""
    for lane in range(count):
        stretch, share = _stretch(cone, a, b, lanes.x[lane], lanes.y[lane])
        z, floor = lanes.z[lane], lanes.floor[lane]
        level = z + (a[2] + (b[2] - a[2]) * share - z) * stretch
        lanes.floor[lane] = unmasked(max(floor, level if stretch > 0.0 else floor))


@inner
def _least_hidden(top: float, count: int, lanes: Record) -> float:
    """Return the least height of `floor` above a receiver that sees the column, or else 1e30."""
    least = np.int32(2e9)  # in whole millimetres: LLVM vectorises the least of integers only
    for lane in range(count):
        floor = lanes.floor[lane]
        least = min(least, np.int32(1000 * min(floor - lanes.z[lane], 1e5) if floor < top else 2e9))
    return least / 1000 if least < 2e9 else 1e30


@inner
def _raise_by_flames(
    view: View, cone: Cone, top: float, count: int, faces: Faces, lanes: Record
) -> None:
    """Raise each `floor` past the other flames, and keep in `under` what shows beneath them."""
    for face in range(view.emitters, view.flame_faces):
        a, b = corner_of(faces.shapes, face, 0), corner_of(faces.shapes, face, 2)
        is_other = faces.flame[face] != faces.flame[0]
        if is_other and is_upright(faces.shapes, face) and _crosses(cone, a, b):
            for lane in range(count):
                stretch, _ = _stretch(cone, a, b, lanes.x[lane], lanes.y[lane])
                z, floor = lanes.z[lane], lanes.floor[lane]
                low, high = z + (a[2] - z) * stretch, z + (b[2] - z) * stretch
                lanes.under[lane] += max(min(low, top) - floor, 0.0) if stretch > 0.0 else 0.0
                lanes.floor[lane] = unmasked(max(floor, high if stretch > 0.0 else floor))


@inner
def _add_column(cone: Cone, width: float, top: float, count: int, lanes: Record) -> None:
    for lane in range(count):
        x, y = cone[0] * cone[2] - lanes.x[lane], cone[1] * cone[2] - lanes.y[lane]
        height = max(top - lanes.floor[lane], 0.0) + lanes.under[lane]
        in_plan = x * x + y * y
        in_space = in_plan + (top - height / 2 - lanes.z[lane]) ** 2
        lanes.seen[lane] += width * height * math.sqrt(in_plan / in_space**3)
