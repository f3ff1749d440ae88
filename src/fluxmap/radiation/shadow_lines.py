"""Cast the shadows of upright blockers on an upright wall of flame, vectorised over receivers.

A blocker hides a stretch of the wall up to a straight line, its shadow line. A position along the
wall is a share t of its length, from 0 to 1. docs/kernel.md has the geometry, with a figure.
"""

import math

import numpy as np

from fluxmap.radiation.blockers import is_outside, may_block, sight_of
from fluxmap.radiation.corridor import View
from fluxmap.radiation.faces import gather_screen, is_upright
from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    COPLANAR,
    ON_PLANE,
    PLANE,
    Floats,
    Geometry,
    Record,
    Scratch,
    Vector,
)
from fluxmap.radiation.vectors import (
    column_vector,
    corner_of,
    cross,
    height_over,
    minus,
    row_plane,
    unmasked,
)

HAIR = 1e-9  # of a wall's length: a gap this narrow between two shadows is closed
CLEARLY = 1e-7  # m by which a line must pass another to count
HIDDEN = -1  # in place of a count of lines: no receiver sees any of the wall
_FLAMES = -1  # a position before the first screen, at which the flames' faces are cast
_NO_STRETCH = -1.0  # a line's end: it comes before any start, so the line hides nothing

Wall = tuple[Vector, float, float, float]  # the foot of its start, its run in x and y, its top


@inlined
def wall_of(shapes: Floats, face: int) -> Wall:
    a, c = corner_of(shapes, face, 0), corner_of(shapes, face, 2)
    return a, c[0] - a[0], c[1] - a[1], c[2]


@inlined
def is_left(lanes: Record, lane: int) -> bool:
    """Tell whether the receiver's open stretch of wall, not yet hidden or summed, is not empty."""
    return bool(lanes.start[lane] + HAIR < lanes.end[lane])


@inlined
def _point(lanes: Record, lane: int) -> Vector:
    return lanes.x[lane], lanes.y[lane], lanes.z[lane]


@inner
def cast_lines(
    geometry: Geometry, view: View, emitter: int, above: float, count: int, scratch: Scratch
) -> int:
    """Fill `skyline.lines` for one wall. Return how many there are, or HIDDEN.

    Shadows that stay under the level `above` are left out. Casting stops when the array is full.
    A screen's faces are gathered when first needed: most are behind steeper ones.
    """
    _, obstacles, faces, _, skyline = scratch
    shapes, lanes, radius = faces.shapes, skyline.lanes[0], view.batch.radius
    plane, wall = row_plane(shapes, emitter, PLANE), wall_of(shapes, emitter)
    sight = sight_of(shapes, emitter, radius)
    (x, y, _), run_x, run_y, _ = wall
    farthest = math.sqrt(max(x * x + y * y, (x + run_x) ** 2 + (y + run_y) ** 2)) + radius
    for lane in range(count):
        lanes.start[lane], lanes.floor[lane] = 0.0, above
        lanes.middle_start[lane] = lanes.middle_end[lane] = 2.0
        lanes.end[lane] = 1.0 if height_over(plane, _point(lanes, lane)) > ON_PLANE else 0.0
    lines, lowest_slope = 0, (above - view.batch.half_size[2]) / farthest
    span = (0, count)
    for position in range(_FLAMES, view.in_way):
        first, end = 0, view.flame_faces
        if position > _FLAMES:
            column = obstacles.in_way[position]
            circle = column_vector(obstacles.circles, column)
            if obstacles.steepness[column] < lowest_slope or is_outside(circle, sight, plane):
                continue
            first, end = gather_screen(geometry, column, view, obstacles, faces)
        before = lines
        for face in range(first, end):
            if (
                faces.steepness[face] >= lowest_slope
                and may_block(geometry.flames, faces, face, emitter, sight)
                and is_upright(shapes, face)
            ):
                if _cast_line(shapes, face, wall, span, lanes, skyline.lines[lines]):
                    _clear(skyline.lines[lines], 0, span[0])
                    _clear(skyline.lines[lines], span[1], count)
                    lines += 1
                span = _trimmed(span, lanes)
                if span[0] == span[1]:
                    return HIDDEN
                if lines == len(skyline.lines):
                    return lines
        if lines > before:
            lowest_slope = _least_hidden(count, lanes) / farthest
    return lines


@inner
def _clear(line: Record, first: int, end: int) -> None:
    for lane in range(np.uint64(first), np.uint64(end)):
        line.start[lane] = line.end[lane] = line.level[lane] = line.slope[lane] = 0.0


@inlined
def _trimmed(span: tuple[int, int], lanes: Record) -> tuple[int, int]:
    """Drop from both ends of a range of receivers those from which the whole wall is hidden."""
    first, end = span
    while first < end and not is_left(lanes, first):
        first += 1
    while first < end and not is_left(lanes, end - 1):
        end -= 1
    return first, end


@inner
def _least_hidden(count: int, lanes: Record) -> float:
    """Return the least height of `floor` above a receiver, among those that may see the wall."""
    least = math.inf
    for lane in range(count):
        least = min(least, lanes.floor[lane] - lanes.z[lane] if is_left(lanes, lane) else math.inf)
    return least


@inlined
def _where_negative(
    at_start: float, at_end: float, start: float, end: float
) -> tuple[float, float]:
    """Narrow a stretch to where a quantity, linear along the wall, is not positive."""
    zero = at_start / (at_start - at_end + 1e-300)
    return max(start, zero if at_start > 0.0 else 0.0), min(end, zero if at_end > 0.0 else 1.0)


@inner
def _cast_line(
    shapes: Floats, blocker: int, wall: Wall, span: tuple[int, int], lanes: Record, line: Record
) -> bool:
    """Write a blocker's shadow line for each receiver. Return True if any receiver needs the line.

    Seen from the receiver P, the wall is w(t) = foot + t·run − P in plan, and the blocker's top
    corners are a (left) and b (right). The plane through P, a and b, of normal n = a × b, cuts
    the wall along the line

        z(t) = P_z − (n_x·w_x(t) + n_y·w_y(t)) / n_z = level + slope·t

    The wall is hidden below it where w(t) is behind the blocker, (a × w)_z ≤ 0 and (w × b)_z ≤ 0.
    All three are linear in t, so they leave one stretch, from `start` to `end`.
    """
    foot, run_x, run_y, top = wall
    plane = row_plane(shapes, blocker, PLANE)
    depth = height_over(plane, foot) - 2 * COPLANAR
    first, last = _where_negative(depth, depth + plane[0] * run_x + plane[1] * run_y, 0.0, 1.0)
    left, right = corner_of(shapes, blocker, 3), corner_of(shapes, blocker, 2)
    kept_count = 0
    for lane in range(np.uint64(span[0]), np.uint64(span[1])):  # a signed index stops vectorising
        point = _point(lanes, lane)
        a, b, (x, y, _) = minus(left, point), minus(right, point), minus(foot, point)
        open_start, open_end = lanes.start[lane], lanes.end[lane]
        start, end = max(first, open_start), min(last, open_end)
        side = a[0] * y - a[1] * x
        start, end = _where_negative(side, side + a[0] * run_y - a[1] * run_x, start, end)
        side = x * b[1] - y * b[0]
        start, end = _where_negative(side, side + run_x * b[1] - run_y * b[0], start, end)
        normal = cross(a, b)
        scale = 1.0 / max(-normal[2], 1e-30)
        level = point[2] + (normal[0] * x + normal[1] * y) * scale
        slope = (normal[0] * run_x + normal[1] * run_y) * scale
        at_start, at_end = level + slope * start, level + slope * end
        covers = (height_over(plane, point) > ON_PLANE) & (start < end)
        from_start, to_end = start < open_start + HAIR, end > open_end - HAIR
        # Full-height shadows merge. One that reaches an end of the open stretch shortens it;
        # of the others, the widest is remembered as the middle stretch.
        is_whole = covers & (min(at_start, at_end) > top - CLEARLY)
        low, high = lanes.middle_start[lane], lanes.middle_end[lane]
        merges = is_whole & (start < high + HAIR) & (low < end + HAIR)
        merged = (min(low, start), max(high, end)) if merges else (start, end)
        at_first, at_last = merged[0] < open_start + HAIR, merged[1] > open_end - HAIR
        shortens = is_whole & (at_first | at_last)
        open_start = merged[1] if is_whole & at_first else open_start
        open_end = merged[0] if is_whole & at_last else open_end
        middle_width = min(high, open_end) - max(low, open_start)
        is_wider = is_whole & (not shortens) & (merged[1] - merged[0] > middle_width)
        low, high = merged if is_wider else (low, high)
        lanes.middle_start[lane], lanes.middle_end[lane] = unmasked(low), unmasked(high)
        floor = lanes.floor[lane]  # the whole open stretch is hidden below this level
        is_kept = covers & (not shortens) & (max(at_start, at_end) > floor + CLEARLY)
        spans = is_kept & from_start & to_end
        lanes.floor[lane] = unmasked(max(floor, min(at_start, at_end) if spans else floor))
        lanes.start[lane], lanes.end[lane] = unmasked(open_start), unmasked(open_end)
        line.start[lane], line.end[lane] = start, end if is_kept else _NO_STRETCH
        line.level[lane], line.slope[lane] = level, slope
        kept_count += is_kept
    return kept_count > 0
