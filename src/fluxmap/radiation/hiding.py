"""Cut from each radiating face the shadows that other faces cast from one receiver.

A face hides the inside of a pyramid, beyond its own plane. Taking that convex region away from
a convex piece leaves convex pieces, so the result is exact for faces at any angle.
"""

import math

from fluxmap.radiation.blockers import is_beyond
from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    ABOVE,
    BELOW,
    COPLANAR,
    CORNER_A,
    CORNER_B,
    CORNER_C,
    CORNER_D,
    DEPTH,
    FIRST_VERTEX,
    LEFT,
    NO_FLAME,
    OFFSET,
    ON_PLANE,
    OUT_OF_ROOM,
    OWNER,
    PLANE,
    PLANE_COLUMNS,
    RIGHT,
    SHADOW_PLANES,
    VERTEX_COUNT,
    Faces,
    Floats,
    Ints,
    Pieces,
    Plane,
    Vector,
)
from fluxmap.radiation.vectors import (
    between,
    corner_of,
    cross,
    height_over,
    minus,
    row_plane,
    row_vector,
    scaled,
    store,
)


@inner
def visible_pieces(
    point: Vector, receiver: int, faces: Faces, emitters: tuple[int, int], pieces: Pieces
) -> int:
    """Fill `pieces` with what the receiver sees. Return their count, or OUT_OF_ROOM."""
    shapes, shadows, vertices, spans = faces.shapes, faces.shadows, pieces.vertices, pieces.spans
    count = used = 0
    for emitter in range(emitters[0], emitters[1]):
        if height_over(row_plane(shapes, emitter, PLANE), point) <= ON_PLANE:
            continue
        if count == len(spans) or used + 4 > len(vertices):
            return OUT_OF_ROOM
        for corner in range(4):
            store(vertices, used + corner, 0, minus(corner_of(shapes, emitter, corner), point))
        spans[count, FIRST_VERTEX], spans[count, VERTEX_COUNT] = used, 4
        spans[count, OWNER] = faces.flame[emitter]
        first = count
        count, used = count + 1, used + 4
        lowest_slope = 0.0
        left = _side_line(vertices, used - 4, point, 1.0)
        right = _side_line(vertices, used - 4, point, -1.0)
        for position in range(faces.first_blocker[emitter], faces.first_blocker[emitter + 1]):
            blocker = faces.blockers[position]
            if faces.steepness[blocker] < lowest_slope:
                break
            if is_beyond(shapes, blocker, left) | is_beyond(shapes, blocker, right):
                continue
            if height_over(row_plane(shapes, blocker, PLANE), point) <= ON_PLANE:
                continue
            if faces.shadow_of[blocker] != receiver:
                _cast_shadow(shapes, blocker, point, shadows)
                faces.shadow_of[blocker] = receiver
            was_cut = False
            for piece in range(first, count):
                start, size = spans[piece, FIRST_VERTEX], spans[piece, VERTEX_COUNT]
                if not _misses(vertices, start, size, shadows, blocker):
                    count, used = _subtract(vertices, spans, piece, shadows, blocker, count, used)
                    if count == OUT_OF_ROOM:
                        return OUT_OF_ROOM
                    was_cut = True
            if was_cut:
                count = _drop_empty(spans, first, count)
                if count == first:
                    break
                if faces.flame[blocker] == NO_FLAME:
                    lowest_slope = _lowest_slope(vertices, spans, first, count)
    return count


@inlined
def _side_line(vertices: Floats, start: int, point: Vector, side: float) -> Vector:
    """Return a line in plan (normal, offset) with the receiver and a face on its inner side."""
    x, y = vertices[start, 0], vertices[start, 1]
    for vertex in range(start + 1, start + 4):
        is_wider = side * (x * vertices[vertex, 1] - y * vertices[vertex, 0]) > 0.0
        x, y = (vertices[vertex, 0], vertices[vertex, 1]) if is_wider else (x, y)
    normal_x, normal_y = -side * y, side * x
    offset = 0.0
    for vertex in range(start, start + 4):
        offset = max(offset, normal_x * vertices[vertex, 0] + normal_y * vertices[vertex, 1])
    return normal_x, normal_y, offset + normal_x * point[0] + normal_y * point[1]


@inlined
def _cast_shadow(shapes: Floats, face: int, point: Vector, shadows: Floats) -> None:
    """Store the five planes of the shadow, facing out of it: sides, top, bottom and depth."""
    a = minus(row_vector(shapes, face, CORNER_A), point)
    b = minus(row_vector(shapes, face, CORNER_B), point)
    c = minus(row_vector(shapes, face, CORNER_C), point)
    d = minus(row_vector(shapes, face, CORNER_D), point)
    _store_side(shadows, face, RIGHT, cross(b, c))
    _store_side(shadows, face, LEFT, cross(d, a))
    _store_side(shadows, face, ABOVE, cross(c, d))
    _store_side(shadows, face, BELOW, cross(a, b))
    store(shadows, face, DEPTH, row_vector(shapes, face, PLANE))
    shadows[face, DEPTH + OFFSET] = 2 * COPLANAR - height_over(
        row_plane(shapes, face, PLANE), point
    )


@inlined
def _store_side(shadows: Floats, face: int, column: int, normal: Vector) -> None:
    size = abs(normal[0]) + abs(normal[1]) + abs(normal[2])
    # A triangle repeats a corner: that side bounds nothing.
    is_side = size > 1e-9
    store(shadows, face, column, scaled(normal, 1.0 / size if is_side else 0.0))
    shadows[face, column + OFFSET] = 0.0 if is_side else 1.0


@inlined
def _misses(vertices: Floats, start: int, size: int, shadows: Floats, face: int) -> bool:
    """Tell whether a piece is wholly outside one of a shadow's planes, with few branches."""
    a, b = row_vector(vertices, start, 0), row_vector(vertices, start + 1, 0)
    c, d = row_vector(vertices, start + 2, 0), row_vector(vertices, start + size - 1, 0)
    for side in range(SHADOW_PLANES):
        plane = row_plane(shadows, face, PLANE_COLUMNS * side)
        low = min(height_over(plane, a), height_over(plane, b))
        low = min(low, min(height_over(plane, c), height_over(plane, d)))
        for vertex in range(start + 3, start + size - 1):
            low = min(low, height_over(plane, row_vector(vertices, vertex, 0)))
        if low >= -ON_PLANE:
            return True
    return False


@inlined
def _subtract(
    vertices: Floats, spans: Ints, piece: int, shadows: Floats, face: int, count: int, used: int
) -> tuple[int, int]:
    """Replace a piece by its parts outside the shadow. Return the new counts of both arrays."""
    start, size = spans[piece, FIRST_VERTEX], spans[piece, VERTEX_COUNT]
    new_count, new_used = count, used
    for side in range(SHADOW_PLANES):
        plane = row_plane(shadows, face, PLANE_COLUMNS * side)
        low, high = math.inf, -math.inf
        for vertex in range(start, start + size):
            height = height_over(plane, row_vector(vertices, vertex, 0))
            low, high = min(low, height), max(high, height)
        if low >= -ON_PLANE:
            return count, used
        if high <= ON_PLANE:
            continue
        if new_count == len(spans) or new_used + 4 * size > len(vertices):
            return OUT_OF_ROOM, used
        inside_start = new_used + 2 * size
        outside_size, size = _split(vertices, start, size, plane, new_used, inside_start)
        spans[new_count, FIRST_VERTEX], spans[new_count, VERTEX_COUNT] = new_used, outside_size
        spans[new_count, OWNER] = spans[piece, OWNER]
        start, new_count, new_used = inside_start, new_count + 1, inside_start + size
    spans[piece, VERTEX_COUNT] = 0
    return new_count, new_used


@inlined
def _split(
    vertices: Floats, start: int, size: int, plane: Plane, front: int, back: int
) -> tuple[int, int]:
    """Write the parts of a polygon in front of a plane and behind it, and return their sizes."""
    in_front = behind = 0
    a = row_vector(vertices, start + size - 1, 0)
    a_height = height_over(plane, a)
    for vertex in range(start, start + size):
        b = row_vector(vertices, vertex, 0)
        b_height = height_over(plane, b)
        if min(a_height, b_height) < -ON_PLANE and max(a_height, b_height) > ON_PLANE:
            crossing = between(a, b, a_height / (a_height - b_height))
            store(vertices, front + in_front, 0, crossing)
            store(vertices, back + behind, 0, crossing)
            in_front, behind = in_front + 1, behind + 1
        if b_height >= -ON_PLANE:
            store(vertices, front + in_front, 0, b)
            in_front += 1
        if b_height <= ON_PLANE:
            store(vertices, back + behind, 0, b)
            behind += 1
        a, a_height = b, b_height
    return in_front, behind


@inlined
def _drop_empty(spans: Ints, first: int, count: int) -> int:
    end = first
    for piece in range(first, count):
        if spans[piece, VERTEX_COUNT] > 0:
            for column in (FIRST_VERTEX, VERTEX_COUNT, OWNER):
                spans[end, column] = spans[piece, column]
            end += 1
    return end


@inlined
def _lowest_slope(vertices: Floats, spans: Ints, first: int, count: int) -> float:
    """Return the slope above which all the pieces lie; 0 if one reaches the horizon."""
    lowest = math.inf
    for piece in range(first, count):
        start = spans[piece, FIRST_VERTEX]
        for vertex in range(start, start + spans[piece, VERTEX_COUNT]):
            x, y, z = row_vector(vertices, vertex, 0)
            if z <= 0.0:
                return 0.0
            lowest = min(lowest, z * z / (x * x + y * y + 1e-300))
    return math.sqrt(lowest)
