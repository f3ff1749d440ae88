"""Sum a distant, upright body over narrow vertical strips, each hidden up to one height.

It replaces the clipping of polygons with loops that can be vectorised. A strip is hidden as its
middle line is, so each edge of a shadow can be off by half of a strip's flux.
"""

import math

from fluxmap.radiation.batch import weight_at
from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    COPLANAR,
    CORNER_A,
    CORNER_B,
    CORNER_C,
    CORNER_D,
    Batch,
    Faces,
    Floats,
    Receivers,
    Records,
    Vector,
)
from fluxmap.radiation.vectors import corner_of, squared_gap

_MOST_STRIPS = 500  # beyond, clipping is as quick
_WIDEST = 0.08  # radians
_STEEPEST = 0.4  # slope up to which the series below holds within 0.1 %
_WIDEST_BODY = 1.0  # over its distance: all of it then lies in front of one receiver
_TOP = CORNER_C + 2


@inner
def suits_strips(
    flames: Records, faces: Faces, emitters: int, batch: Batch, strip_flux: float
) -> bool:
    """Tell whether a body's faces are upright, and small enough as the batch sees them."""
    shapes, strips = faces.shapes, 0
    x, y, _ = corner_of(shapes, 0, 0)
    for face in range(emitters):
        a, b = corner_of(shapes, face, 0), corner_of(shapes, face, 1)
        gap = _gap(a, b) - batch.radius
        rise = max(abs(shapes[face, _TOP]), abs(a[2])) + batch.half_size[2]
        span = max(math.hypot(a[0] - x, a[1] - y), math.hypot(b[0] - x, b[1] - y))
        if rise > _STEEPEST * gap or span > _WIDEST_BODY * gap or not _is_plain(shapes, face):
            return False
        strips += _strip_count(flames, faces, face, batch, strip_flux)
    return strips <= _MOST_STRIPS + emitters


@inner
def are_plain_blockers(faces: Faces, emitters: int, total: int, batch: Batch) -> bool:
    """Tell whether all the faces are upright and level, and rise from under the lines of sight."""
    shapes, floor = faces.shapes, -batch.half_size[2]
    for face in range(emitters):
        floor = min(floor, shapes[face, CORNER_A + 2])
    for face in range(total):
        bottom = max(shapes[face, CORNER_A + 2], shapes[face, CORNER_B + 2])
        if bottom > floor + COPLANAR or not _is_plain(shapes, face):
            return False
    return True


@inlined
def _is_plain(shapes: Floats, face: int) -> bool:
    b, c = corner_of(shapes, face, 1), corner_of(shapes, face, 2)
    return bool(b[0] == c[0] and b[1] == c[1] and c[2] == shapes[face, CORNER_D + 2])


@inlined
def _gap(a: Vector, b: Vector) -> float:
    return math.sqrt(squared_gap(-a[0], -a[1], b[0] - a[0], b[1] - a[1]))


@inner
def _strip_count(flames: Records, faces: Faces, face: int, batch: Batch, strip_flux: float) -> int:
    a, b = corner_of(faces.shapes, face, 0), corner_of(faces.shapes, face, 1)
    flame, gap = flames[faces.flame[face]], _gap(a, b) - batch.radius
    length = math.hypot(b[0] - a[0], b[1] - a[1])
    angle = (abs(a[0] * b[1] - a[1] * b[0]) + length * batch.radius) / (gap * gap)
    flux = weight_at(flame, gap) * angle * (flame.top - flame.base) / (math.pi * gap)
    return 1 + int(max(flux / strip_flux, length / (_WIDEST * gap)))


@inner
def sum_strips(
    flames: Records,
    faces: Faces,
    emitters: int,
    total: int,
    batch: Batch,
    strip_flux: float,
    count: int,
    receivers: Receivers,
) -> None:
    """Add the body's flux to the chosen receivers, each turned to get the most."""
    shapes, sums, hidden = faces.shapes, receivers.sums, receivers.hidden
    xs, ys, zs = receivers.lanes[0], receivers.lanes[1], receivers.lanes[2]
    east, north, up, weights = sums[0], sums[1], sums[2], sums[3]
    for lane in range(count):
        east[lane] = north[lane] = up[lane] = 0.0
    for face in range(emitters):
        a, b, top = (
            corner_of(shapes, face, 0),
            corner_of(shapes, face, 1),
            shapes[face, _TOP],
        )
        strips = _strip_count(flames, faces, face, batch, strip_flux)
        step_x, step_y = (b[0] - a[0]) / strips, (b[1] - a[1]) / strips
        for lane in range(count):
            weights[lane] = receivers.weights[faces.flame[face], receivers.chosen[lane]]
        for strip in range(strips):
            foot = (a[0] + (strip + 0.5) * step_x, a[1] + (strip + 0.5) * step_y, a[2])
            if not _hide(faces, face, total, foot, top, batch, count, receivers):
                continue
            for lane in range(count):
                x, y = foot[0] - xs[lane], foot[1] - ys[lane]
                nearness = 1.0 / math.sqrt(x * x + y * y)
                angle = max(y * step_x - x * step_y, 0.0) * nearness * nearness
                low = _below((min(hidden[lane], top) - zs[lane]) * nearness)
                high = _below((top - zs[lane]) * nearness)
                share = weights[lane] * angle
                east[lane] += share * (high[0] - low[0]) * x * nearness
                north[lane] += share * (high[0] - low[0]) * y * nearness
                up[lane] += share * (high[1] - low[1])
    for lane in range(count):
        whole = math.sqrt(east[lane] ** 2 + north[lane] ** 2 + up[lane] ** 2)
        receivers.flux[lane] += whole / math.pi


@inlined
def _below(slope: float) -> tuple[float, float]:
    """Integrate cos² and sin·cos from the horizontal up to a slope."""
    squared = slope * slope
    level = slope * (1.0 - squared * (2 / 3 - squared * (3 / 5 - squared * 4 / 7)))
    return level, 0.5 * squared * (1.0 - squared * (1.0 - squared))


@inner
def _hide(
    faces: Faces,
    emitter: int,
    total: int,
    foot: Vector,
    top: float,
    batch: Batch,
    count: int,
    receivers: Receivers,
) -> bool:
    """Set the level up to which each receiver's view of a strip is hidden. Say if any sees it."""
    shapes, hidden = faces.shapes, receivers.hidden
    xs, ys, zs = receivers.lanes[0], receivers.lanes[1], receivers.lanes[2]
    for lane in range(count):
        hidden[lane] = foot[2]
    squared = foot[0] ** 2 + foot[1] ** 2
    distance = math.sqrt(squared)
    width = abs(foot[1]) * batch.half_size[0] + abs(foot[0]) * batch.half_size[1] + 1e-3
    narrowing = width / (squared - distance * batch.radius)
    for face in range(total):
        a, b, crest = (
            corner_of(shapes, face, 0),
            corner_of(shapes, face, 1),
            shapes[face, _TOP],
        )
        # The lines of sight narrow from the batch to the strip.
        beside_a, beside_b = foot[0] * a[1] - foot[1] * a[0], foot[0] * b[1] - foot[1] * b[0]
        room_a = narrowing * (squared - foot[0] * a[0] - foot[1] * a[1]) + COPLANAR
        room_b = narrowing * (squared - foot[0] * b[0] - foot[1] * b[1]) + COPLANAR
        if (
            min(beside_a - room_a, beside_b - room_b) > 0
            or max(beside_a + room_a, beside_b + room_b) < 0
        ):
            continue
        if face == emitter:
            continue
        # A wall along the flame's own face hides it.
        nearest = 1.0 + (COPLANAR if faces.flame[face] >= 0 else -COPLANAR) / distance
        along_x, along_y = b[0] - a[0], b[1] - a[1]
        open_lanes = 0
        for lane in range(count):
            x, y = foot[0] - xs[lane], foot[1] - ys[lane]
            from_x, from_y = a[0] - xs[lane], a[1] - ys[lane]
            whole = x * along_y - y * along_x
            share = from_x * y - from_y * x
            before = from_x * along_y - from_y * along_x
            stretch = whole / (before if abs(before) > 1e-12 else 1e-12)
            crosses = (share * (whole - share) >= 0.0) & (stretch > nearest)
            level = zs[lane] + (crest - zs[lane]) * stretch if crosses else foot[2]
            hidden[lane] = max(hidden[lane], level)
            open_lanes += hidden[lane] < top
        if open_lanes == 0:
            return False
    return True
