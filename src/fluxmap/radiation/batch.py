"""Prepare a batch of neighbouring receivers: everything that does not depend on the wind."""

import math

from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    GRADES,
    NOT_FIXED,
    ON_SURFACE,
    X0,
    X1,
    Y0,
    Y1,
    Batch,
    Floats,
    Geometry,
    Obstacles,
    Receivers,
    Record,
)
from fluxmap.radiation.solids import encloses, is_within, strictly_encloses
from fluxmap.radiation.vectors import column_vector, plus, squared_gap, unmasked

_STANDING_HEIGHT = 2.0  # m: someone on a burning footprint is in the fire, however low its flame


@inner
def load_batch(points: Floats, first: int, size: int, faint: float, receivers: Receivers) -> Batch:
    """Copy a batch's points into `receivers`, relative to their centre, and return the batch."""
    x, half_x = _centre_axis(points[0], first, size, receivers.points[0])
    y, half_y = _centre_axis(points[1], first, size, receivers.points[1])
    z, half_z = _centre_axis(points[2], first, size, receivers.points[2])
    for receiver in range(size):
        receivers.fixed[receiver] = NOT_FIXED
    radius = math.hypot(half_x, half_y) + 1e-3
    return Batch((x, y, z), (half_x, half_y, half_z), radius, size, faint)


@inlined
def _centre_axis(values: Floats, first: int, size: int, out: Floats) -> tuple[float, float]:
    low = high = values[first]
    for index in range(first, first + size):
        low, high = min(low, values[index]), max(high, values[index])
    middle = (low + high) / 2
    for index in range(size):
        out[index] = values[first + index] - middle
    return middle, (high - low) / 2


@inner
def sort_out_bodies(
    geometry: Geometry, batch: Batch, receivers: Receivers
) -> tuple[int, float, float]:
    """List the bodies to compute. Return their count, their farthest reach, and the others' flux.

    A body that sends less than `faint` is estimated as a point source that nothing hides. A body is
    replaced by its simplified hull if that changes its flux by less than `faint`.
    """
    faint = batch.faint
    # Among screens most point sources are in fact hidden, so their errors add up.
    as_point = faint / 2 if len(geometry.screens) else faint
    count, farthest, faint_flux = 0, 0.0, 0.0
    bodies = len(geometry.body_starts) // 2
    for body in range(bodies):
        estimate, hull_error, reach = 0.0, 0.0, 0.0
        for index in range(geometry.body_starts[body], geometry.body_starts[body + 1]):
            flame = geometry.flames[index]
            x, y = flame.x - batch.centre[0], flame.y - batch.centre[1]
            distance = math.sqrt(x * x + y * y)
            size = flame.radius + (flame.top - flame.base) * flame.slope + batch.radius
            reach = max(reach, distance + size)
            if faint > 0.0 and distance > 3 * size:
                flux = distant_flux(flame, x, y, distance, batch.centre[2])
                # Its hull brings part of the flame nearer, by a fraction of its radius.
                estimate += flux
                hull_error += flux * 0.25 * flame.radius / distance
            else:
                estimate = hull_error = math.inf
        if estimate < as_point:
            faint_flux += estimate
        else:
            receivers.near_bodies[count] = body + bodies if hull_error < faint else body
            count, farthest = count + 1, max(farthest, reach)
    return count, farthest, faint_flux


@inlined
def distant_flux(flame: Record, x: float, y: float, distance: float, z: float) -> float:
    """Estimate what a flame at (x, y) from a receiver sends it, if nothing hides the flame."""
    along = abs(x * flame.axis_x + y * flame.axis_y) / distance
    across = abs(x * flame.axis_y - y * flame.axis_x) / distance
    side = 2 * (flame.half_length * across + flame.half_width * along) * (flame.top - flame.base)
    top = 4 * flame.half_length * flame.half_width * max(z - flame.top, 0.0) / distance
    gap = distance - flame.half_width
    return float(weight_at(flame, gap) * (side + top) / (math.pi * gap * gap))


@inlined
def weight_at(flame: Record, gap: float) -> float:
    """Return E·τ at a distance from the footprint."""
    tau = flame.tau_scale * math.exp(-flame.tau_exponent * math.log(max(gap, 1e-9)))
    return float(flame.emissive_power * min(1.0, tau))


@inner
def sort_out_screens(
    geometry: Geometry, batch: Batch, farthest: float, receivers: Receivers, obstacles: Obstacles
) -> int:
    """List the screens in range, and give no flux to the receivers inside one.

    Return their count. A bucket sort puts the steepest first: a rough order is enough.
    """
    count, starts = 0, obstacles.grade_starts
    unsorted, grades = obstacles.in_way, obstacles.first_face  # borrowed: not in use yet
    for grade in range(GRADES + 1):
        starts[grade] = 0
    for index in range(len(geometry.screens)):
        screen = geometry.screens[index]
        if is_within(
            screen.x - batch.centre[0], screen.y - batch.centre[1], farthest + screen.radius
        ):
            grade = int((GRADES - 1) * (1.0 - math.sqrt(min(_steepness(screen, batch), 1.0))))
            unsorted[count], grades[count] = index, grade
            starts[grade + 1] += 1
            count += 1
    for grade in range(GRADES):
        starts[grade + 1] += starts[grade]
    for position in range(count):
        index, grade = unsorted[position], grades[position]
        screen, column = geometry.screens[index], starts[grade]
        starts[grade] += 1
        x, y = screen.x - batch.centre[0], screen.y - batch.centre[1]
        obstacles.screen[column], obstacles.steepness[column] = index, _steepness(screen, batch)
        obstacles.circles[0, column], obstacles.circles[1, column] = x, y
        obstacles.circles[2, column] = screen.radius
        if screen.closed and is_within(x, y, batch.radius + screen.radius):
            first, end = screen.first_edge, screen.end_edge
            for receiver in range(batch.size):
                x, y, z = plus(column_vector(receivers.points, receiver), batch.centre)
                if z < screen.top and strictly_encloses(geometry.screen_edges, first, end, x, y):
                    receivers.fixed[receiver] = 0.0
    return count


@inlined
def _steepness(screen: Record, batch: Batch) -> float:
    x, y = screen.x - batch.centre[0], screen.y - batch.centre[1]
    gap = math.sqrt(x * x + y * y) - screen.radius - batch.radius
    return float(max(screen.top - batch.centre[2] + batch.half_size[2], 0.0) / max(gap, 1e-9))


@inner
def weigh_flame(geometry: Geometry, index: int, batch: Batch, receivers: Receivers) -> None:
    """Set the flame's E·τ at each receiver, and give E to those on its footprint."""
    flame, edges = geometry.flames[index], geometry.edges
    xs, ys, weights = receivers.points[0], receivers.points[1], receivers.weights[index]
    for receiver in range(batch.size):
        weights[receiver] = math.inf
    for edge in range(flame.first_edge, flame.end_edge):
        x, y = edges[edge, X0] - batch.centre[0], edges[edge, Y0] - batch.centre[1]
        along_x, along_y = edges[edge, X1] - edges[edge, X0], edges[edge, Y1] - edges[edge, Y0]
        # From outside, the nearest point is on an edge that faces the receiver.
        if y * along_x - x * along_y < -batch.radius * (abs(along_x) + abs(along_y)):
            continue
        for receiver in range(batch.size):
            squared = squared_gap(xs[receiver] - x, ys[receiver] - y, along_x, along_y)
            weights[receiver] = unmasked(min(squared, weights[receiver]))
    x, y = flame.x - batch.centre[0], flame.y - batch.centre[1]
    if is_within(x, y, flame.radius + batch.radius):
        ceiling = max(flame.top, flame.base + _STANDING_HEIGHT) + ON_SURFACE
        for receiver in range(batch.size):
            x, y, z = plus(column_vector(receivers.points, receiver), batch.centre)
            on_edge = weights[receiver] <= ON_SURFACE * ON_SURFACE
            if on_edge or encloses(edges, flame.first_edge, flame.end_edge, x, y):
                weights[receiver] = 0.0
                if z <= ceiling:
                    receivers.fixed[receiver] = max(receivers.fixed[receiver], flame.emissive_power)
    for receiver in range(batch.size):
        weights[receiver] = weight_at(flame, math.sqrt(weights[receiver]))
