"""List, for each radiating face, the faces that may hide part of it from a batch of receivers."""

import math

from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    COPLANAR,
    NO_FLAME,
    OUT_OF_ROOM,
    PLANE,
    Faces,
    Floats,
    Ints,
    Plane,
    Records,
    Vector,
)
from fluxmap.radiation.vectors import corner_of, height_over, row_plane

Sight = tuple[Vector, Vector]  # two lines in plan, with a batch and a face between them


@inner
def list_blockers(flames: Records, faces: Faces, first: int, emitters: int, radius: float) -> int:
    """Fill `faces.blockers`, steepest first. Return how many there are, or OUT_OF_ROOM."""
    count = faces.gathered[0]
    _sort_steepest_first(faces.order, faces.steepness, count)
    listed = 0
    for emitter in range(first, emitters):
        faces.first_blocker[emitter] = listed
        sight = sight_of(faces.shapes, emitter, radius)
        for position in range(count):
            face = faces.order[position]
            if may_block(flames, faces, face, emitter, sight):
                if listed == len(faces.blockers):
                    return OUT_OF_ROOM
                faces.blockers[listed] = face
                listed += 1
    faces.first_blocker[emitters] = listed
    return listed


@inner
def _sort_steepest_first(order: Ints, steepness: Floats, count: int) -> None:
    """Shell sort, with Ciura's gaps: NumPy's sorts would allocate."""
    for position in range(count):
        order[position] = position
    for gap in (1750, 301, 57, 23, 10, 4, 1):
        for position in range(gap, count):
            face, hole = order[position], position
            while hole >= gap and steepness[order[hole - gap]] < steepness[face]:
                order[hole] = order[hole - gap]
                hole -= gap
            order[hole] = face


@inlined
def sight_of(shapes: Floats, emitter: int, radius: float) -> Sight:
    return _tangent(shapes, emitter, radius, 1.0), _tangent(shapes, emitter, radius, -1.0)


@inlined
def is_outside(circle: Vector, sight: Sight, plane: Plane) -> bool:
    """Tell whether a circle in plan is beside the lines of sight, or behind an upright face."""
    x, y, radius = circle
    left, right = sight
    beside = max(left[0] * x + left[1] * y - left[2], right[0] * x + right[1] * y - right[2])
    return max(beside, -height_over(plane, (x, y, 0.0))) > radius


@inlined
def may_block(flames: Records, faces: Faces, face: int, emitter: int, sight: Sight) -> bool:
    emitting, blocking = faces.flame[emitter], faces.flame[face]
    if blocking == emitting and flames[emitting].convex:
        return False
    if is_beyond(faces.shapes, face, sight[0]) | is_beyond(faces.shapes, face, sight[1]):
        return False
    outranks = blocking == NO_FLAME or flames[blocking].rank < flames[emitting].rank
    return _may_hide(faces.shapes, face, emitter, outranks)


@inner
def _tangent(shapes: Floats, face: int, radius: float, side: float) -> Vector:
    """Return a line in plan (normal, offset) with the batch and the face both on its inner side."""
    normal_x = normal_y = 0.0
    has_tangent = False
    for corner in range(4):
        x, y, _ = corner_of(shapes, face, corner)
        squared = x * x + y * y
        if squared > radius * radius and (not has_tangent or normal_x * x + normal_y * y > radius):
            across = side * math.sqrt(squared - radius * radius)
            normal_x = (radius * x - across * y) / squared
            normal_y = (radius * y + across * x) / squared
            has_tangent = True
    offset = radius
    for corner in range(4):
        x, y, _ = corner_of(shapes, face, corner)
        offset = max(offset, normal_x * x + normal_y * y)
    return normal_x, normal_y, offset


@inlined
def is_beyond(shapes: Floats, face: int, line: Vector) -> bool:
    """Tell whether a face is wholly on the outer side of a line in plan."""
    x, y, _ = corner_of(shapes, face, 0)
    nearest = line[0] * x + line[1] * y
    for corner in range(1, 4):
        x, y, _ = corner_of(shapes, face, corner)
        nearest = min(nearest, line[0] * x + line[1] * y)
    return bool(nearest > line[2])


@inlined
def _heights(shapes: Floats, face: int, over: int) -> tuple[float, float]:
    plane = row_plane(shapes, over, PLANE)
    low, high = math.inf, -math.inf
    for corner in range(4):
        height = height_over(plane, corner_of(shapes, face, corner))
        low, high = min(low, height), max(high, height)
    return low, high


@inlined
def _may_hide(shapes: Floats, face: int, emitter: int, outranks: bool) -> bool:
    face_low, face_high = _heights(shapes, face, emitter)
    emitter_low, emitter_high = _heights(shapes, emitter, face)
    if max(-face_low, face_high) < COPLANAR or max(-emitter_low, emitter_high) < COPLANAR:
        return outranks
    return face_high > 0.1 * COPLANAR and emitter_low < -0.1 * COPLANAR
