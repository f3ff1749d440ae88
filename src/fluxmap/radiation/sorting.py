"""Sort a batch's receivers by what a body needs at each: nothing, skylines, or clipping."""

import math

from fluxmap.radiation.batch import weight_at
from fluxmap.radiation.corridor import View, is_beside
from fluxmap.radiation.faces import NO_BILLBOARD, add_billboard, is_upright
from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import COPLANAR, Batch, Faces, Geometry, Receivers, Record, Scratch
from fluxmap.radiation.shadow_lines import HIDDEN, cast_lines, is_left, wall_of
from fluxmap.radiation.skyline import load_lanes
from fluxmap.radiation.vectors import corner_of, squared_gap


@inner
def light_under_flames(
    geometry: Geometry, view: View, is_lone: bool, faces: Faces
) -> tuple[float, float]:
    """Bound the lines of sight that reach the body by passing under a flame.

    Return their greatest slope, and the level from which a receiver has none. The slope is -inf if
    none matters. A shadow line hides all that is below it, so it is wrong for them.
    """
    batch, flames = view.batch, geometry.flames
    lowest, floor = batch.centre[2] - batch.half_size[2], math.inf
    for face in range(view.emitters):
        floor = min(floor, flames[faces.flame[face]].base)
    steepest = level = -math.inf
    for face in range(view.flame_faces):
        flame = flames[faces.flame[face]]
        hides_nothing = is_lone and flame.convex and faces.flame[face] == faces.flame[0]
        if flame.base <= min(floor, lowest) + COPLANAR or hides_nothing:
            continue
        # What passes under a flame passes under one of the walls that face the receiver.
        a, b = corner_of(faces.shapes, face, 0), corner_of(faces.shapes, face, 1)
        if is_upright(faces.shapes, face) and not is_beside(view.corridor, batch, a, b):
            gap = math.sqrt(squared_gap(-a[0], -a[1], b[0] - a[0], b[1] - a[1])) - batch.radius
            run = max(gap, 1e-9) if flame.base > lowest else _range_of(flame, batch)[1]
            steepest = max(steepest, (flame.base - lowest) / run)
            level = max(level, flame.base - batch.centre[2])
    if steepest > -math.inf and _flux_under(geometry, view, steepest, faces) < batch.faint:
        steepest = -math.inf
    return steepest, level if level + batch.centre[2] <= floor + COPLANAR else math.inf


@inlined
def _range_of(flame: Record, batch: Batch) -> tuple[float, float]:
    distance = math.hypot(flame.x - batch.centre[0], flame.y - batch.centre[1])
    size = flame.radius + batch.radius
    return max(distance - size, 1e-9), distance + size


@inner
def _flux_under(geometry: Geometry, view: View, slope: float, faces: Faces) -> float:
    """Bound what a body sends along the lines of sight that are under a slope."""
    batch, flux = view.batch, 0.0
    for face in range(view.emitters):
        if face == 0 or faces.flame[face] != faces.flame[face - 1]:
            flame = geometry.flames[faces.flame[face]]
            nearest, farthest = _range_of(flame, batch)
            rise = flame.base - batch.centre[2] - batch.half_size[2]
            depth = max(slope - rise / (farthest if rise > 0.0 else nearest), 0.0)
            flux += weight_at(flame, nearest) * depth * 2 * flame.radius / (math.pi * nearest)
    return flux


@inner
def put_clipped_last(
    geometry: Geometry, view: View, under: tuple[float, float], count: int, scratch: Scratch
) -> int:
    """Move to the end the receivers that may get light from under a flame. Count the others."""
    receivers, (slope, level), clipped = scratch[0], under, 0
    for lane in range(count):
        if receivers.lanes[2, lane] < level - COPLANAR:
            _swap(receivers, lane, clipped)
            clipped += 1
    if clipped and view.in_way:
        clipped = put_seeing_first(geometry, view, slope, clipped, scratch)
    for lane in range(min(clipped, count - clipped)):
        _swap(receivers, lane, count - 1 - lane)
    return count - clipped


@inner
def put_seeing_first(
    geometry: Geometry, view: View, slope: float, count: int, scratch: Scratch
) -> int:
    """Move to the front the receivers that may see the body under a slope. Return their count.

    Among buildings, most receivers cannot see a distant fire. Test one wall that spans the fire
    first: if it is hidden, so is the whole fire.
    """
    receivers, _, faces, _, skyline = scratch
    billboard = add_billboard(view, slope, faces)
    if billboard == NO_BILLBOARD:
        return count
    lanes = skyline.lanes[0]
    load_lanes(receivers, count, lanes)
    top = wall_of(faces.shapes, billboard)[3]
    if cast_lines(geometry, view, billboard, top - COPLANAR, count, scratch) == HIDDEN:
        return 0
    seeing = 0
    for lane in range(count):
        if is_left(lanes, lane):
            _swap(receivers, lane, seeing)
            seeing += 1
    return seeing


@inner
def _swap(receivers: Receivers, one: int, other: int) -> None:
    chosen, flux = receivers.chosen, receivers.flux
    chosen[one], chosen[other] = chosen[other], chosen[one]
    flux[one], flux[other] = flux[other], flux[one]
    for axis in range(3):
        values = receivers.lanes[axis]
        values[one], values[other] = values[other], values[one]
