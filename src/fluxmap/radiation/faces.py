"""Gather the faces that can matter between a batch of receivers and one body."""

import math

from fluxmap.radiation.corridor import Corridor, View, in_corridor, is_beside, leaning_circle
from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    CAP_A,
    CAP_B,
    CAP_C,
    CAP_D,
    COPLANAR,
    CORNER_A,
    CORNER_B,
    CORNER_C,
    CORNER_D,
    NO_FLAME,
    NO_HOST,
    NOT_GATHERED,
    OFFSET,
    PLANE,
    TOP0,
    TOP1,
    X0,
    X1,
    Y0,
    Y1,
    Batch,
    Faces,
    Floats,
    Geometry,
    Ints,
    Obstacles,
    Record,
    Vector,
)
from fluxmap.radiation.solids import Wind, crosses_convex, foot, rise
from fluxmap.radiation.vectors import (
    corner_of,
    cross,
    height_range,
    minus,
    plane_through,
    plus,
    squared_gap,
    store,
)

NO_BILLBOARD = -1  # in place of its index: the body is too near
_DEPTH = 2e3  # m under the receivers, for a screen's face: it reaches down without end


@inlined
def is_upright(shapes: Floats, face: int) -> bool:
    b, c = corner_of(shapes, face, 1), corner_of(shapes, face, 2)
    return bool(b[0] == c[0] and b[1] == c[1] and b[2] < c[2])


@inlined
def _is_two_sided(screen: Record, batch: Batch) -> bool:
    """A line of sight that enters by the roof leaves by a far wall, which blocks in its place."""
    return bool(not screen.closed or batch.centre[2] + batch.half_size[2] >= screen.top)


@inlined
def is_hidden_side(screen: Record, a: Vector, b: Vector, batch: Batch) -> bool:
    """Tell whether a screen's edge is behind that screen itself, from the whole batch."""
    spread = abs(b[1] - a[1]) * batch.half_size[0] + abs(b[0] - a[0]) * batch.half_size[1]
    return a[0] * b[1] - a[1] * b[0] >= spread and not _is_two_sided(screen, batch)


@inlined
def _claim(faces: Faces, first: int, end: int, flame: Record, index: int) -> None:
    """Assign faces to a flame, with a steepness that sorts them before screens, widest first."""
    for face in range(first, end):
        faces.flame[face] = index
        faces.steepness[face] = 1e20 * flame.radius


@inner
def _add_face(
    shapes: Floats, count: int, a: Vector, b: Vector, c: Vector, d: Vector, half_size: Vector
) -> int:
    """Append the face if some receiver is in front of it, and return the new count."""
    plane = plane_through(a, cross(minus(c, a), minus(d, b)))
    if height_range(plane, half_size)[1] <= 0.0:
        return count
    store(shapes, count, CORNER_A, a)
    store(shapes, count, CORNER_B, b)
    store(shapes, count, CORNER_C, c)
    store(shapes, count, CORNER_D, d)
    store(shapes, count, PLANE, (plane[0], plane[1], plane[2]))
    shapes[count, PLANE + OFFSET] = plane[OFFSET]
    return count + 1


@inner
def _add_caps(
    flame: Record, caps: Floats, up: Vector, batch: Batch, shapes: Floats, count: int
) -> int:
    """Append the flame's top, `up` from its base, or its underside when `up` is zero."""
    for cap in range(flame.first_cap, flame.end_cap):
        a = plus(foot(flame, caps[cap, CAP_A], caps[cap, CAP_A + 1], batch.centre), up)
        b = plus(foot(flame, caps[cap, CAP_B], caps[cap, CAP_B + 1], batch.centre), up)
        c = plus(foot(flame, caps[cap, CAP_C], caps[cap, CAP_C + 1], batch.centre), up)
        d = plus(foot(flame, caps[cap, CAP_D], caps[cap, CAP_D + 1], batch.centre), up)
        if up[2] == 0.0:
            b, d = d, b
        count = _add_face(shapes, count, a, b, c, d, batch.half_size)
    return count


@inner
def add_radiating_faces(
    geometry: Geometry, index: int, wind: Wind, batch: Batch, faces: Faces, count: int
) -> int:
    """Append a flame's walls and top, except walls that its host hides. Return the new count."""
    flame, edges, shapes = geometry.flames[index], geometry.edges, faces.shapes
    up = rise(flame, wind)
    has_host, host = flame.host != NO_HOST, geometry.flames[flame.host]
    first = count
    for edge in range(flame.first_edge, flame.end_edge):
        a = foot(flame, edges[edge, X0], edges[edge, Y0], batch.centre)
        b = foot(flame, edges[edge, X1], edges[edge, Y1], batch.centre)
        added = _add_face(shapes, count, a, b, plus(b, up), plus(a, up), batch.half_size)
        if added > count and not (has_host and _is_behind(host, edges, wind, batch, shapes, count)):
            count = added
    if batch.centre[2] + batch.half_size[2] > flame.top:
        count = _add_caps(flame, geometry.caps, up, batch, shapes, count)
    _claim(faces, first, count, flame, index)
    return count


@inner
def _is_behind(
    host: Record, edges: Floats, wind: Wind, batch: Batch, shapes: Floats, face: int
) -> bool:
    """Tell whether a convex flame hides a face from a whole batch, by testing their corners."""
    x, y, z = batch.half_size
    for corner in range(4):
        point = plus(corner_of(shapes, face, corner), batch.centre)
        if crosses_convex(host, edges, point, point, wind):  # inside it
            continue
        for signs in range(8 if z > 0.0 else 4):
            offset = (x if signs & 1 else -x, y if signs & 2 else -y, z if signs & 4 else -z)
            if not crosses_convex(host, edges, plus(batch.centre, offset), point, wind):
                return False
    return True


@inner
def add_other_flames(
    geometry: Geometry,
    body: int,
    near_bodies: Ints,
    corridor: Corridor,
    wind: Wind,
    batch: Batch,
    faces: Faces,
    count: int,
) -> int:
    """Append the faces of other bodies in the corridor, and the undersides of raised flames."""
    for other in near_bodies:
        for index in range(geometry.body_starts[other], geometry.body_starts[other + 1]):
            flame = geometry.flames[index]
            if not in_corridor(corridor, batch, leaning_circle(flame, wind, batch.centre)):
                continue
            if other != body:
                count = add_radiating_faces(geometry, index, wind, batch, faces, count)
            if batch.centre[2] - batch.half_size[2] < flame.base and len(geometry.flames) > 1:
                first = count
                count = _add_caps(flame, geometry.caps, (0.0, 0.0, 0.0), batch, faces.shapes, count)
                _claim(faces, first, count, flame, index)
    return count


@inner
def add_far_walls(geometry: Geometry, batch: Batch, faces: Faces, count: int) -> int:
    """Append the inside of the walls of the flames whose roofs are among the faces.

    A line of sight that enters by the roof leaves by such a wall, which blocks in the roof's place.
    """
    first, previous, edges = count, NO_FLAME, geometry.edges
    for face in range(first):
        index = faces.flame[face]
        if index == previous or is_upright(faces.shapes, face):
            continue
        flame, previous, start = geometry.flames[index], index, count
        up = (0.0, 0.0, flame.top - flame.base)
        for edge in range(flame.first_edge, flame.end_edge):
            a = foot(flame, edges[edge, X1], edges[edge, Y1], batch.centre)
            b = foot(flame, edges[edge, X0], edges[edge, Y0], batch.centre)
            count = _add_face(faces.shapes, count, a, b, plus(b, up), plus(a, up), batch.half_size)
        _claim(faces, start, count, flame, index)
    return count


@inner
def add_billboard(view: View, slope: float, faces: Faces) -> int:
    """Add a wall that all lines of sight to the body cross, of those under a slope.

    Return its index, or NO_BILLBOARD.
    """
    shapes, radius = faces.shapes, view.batch.radius
    distance = math.hypot(view.corridor[4], view.corridor[5]) + 1e-9
    x, y = view.corridor[4] / distance, view.corridor[5] / distance
    nearest, left, right, top = math.inf, radius, -radius, view.batch.half_size[2]
    for face in range(view.emitters):
        for corner in range(4):
            point = corner_of(shapes, face, corner)
            across = x * point[1] - y * point[0]
            nearest, top = min(nearest, x * point[0] + y * point[1] - 0.01), max(top, point[2])
            left, right = max(left, across), min(right, across)
    if nearest < radius + (left - right) / 2:
        return NO_BILLBOARD
    run = math.hypot(nearest, max(left, -right)) + radius if slope > 0.0 else nearest - radius
    top = min(top, view.batch.half_size[2] + slope * run + COPLANAR)
    a = (nearest * x - left * y, nearest * y + left * x)
    b = (nearest * x - right * y, nearest * y + right * x)
    # In the last row, which the list of blockers never reaches.
    base, index = min(corner_of(shapes, 0, 0)[2], top - 1.0), len(shapes) - 1
    _add_face(shapes, index, (*a, base), (*b, base), (*b, top), (*a, top), view.batch.half_size)
    faces.flame[index] = faces.flame[0]
    return index


@inlined
def gather_screen(
    geometry: Geometry, column: int, view: View, obstacles: Obstacles, faces: Faces
) -> tuple[int, int]:
    """Return where a screen's faces start and end. They are appended the first time."""
    if obstacles.first_face[column] == NOT_GATHERED:
        first, index = faces.gathered[0], obstacles.screen[column]
        faces.gathered[0] = _add_screen(geometry, index, view.corridor, view.batch, faces, first)
        obstacles.first_face[column], obstacles.end_face[column] = first, faces.gathered[0]
    return obstacles.first_face[column], obstacles.end_face[column]


@inner
def _add_screen(
    geometry: Geometry, index: int, corridor: Corridor, batch: Batch, faces: Faces, count: int
) -> int:
    x, y, z = batch.centre
    screen, edges, shapes = geometry.screens[index], geometry.screen_edges, faces.shapes
    for edge in range(screen.first_edge, screen.end_edge):
        a = (edges[edge, X0] - x, edges[edge, Y0] - y, -_DEPTH)
        b = (edges[edge, X1] - x, edges[edge, Y1] - y, -_DEPTH)
        if is_hidden_side(screen, a, b, batch) or is_beside(corridor, batch, a, b):
            continue
        c, d = (b[0], b[1], edges[edge, TOP1] - z), (a[0], a[1], edges[edge, TOP0] - z)
        first = count
        count = _add_face(shapes, count, a, b, c, d, batch.half_size)
        if _is_two_sided(screen, batch):
            count = _add_face(shapes, count, b, a, d, c, batch.half_size)
        gap = math.sqrt(squared_gap(-a[0], -a[1], b[0] - a[0], b[1] - a[1])) - batch.radius
        above = max(c[2], d[2]) + batch.half_size[2]
        for face in range(first, count):
            faces.flame[face] = NO_FLAME
            faces.steepness[face] = max(above, 0.0) / max(gap, 1e-9)
    return count
