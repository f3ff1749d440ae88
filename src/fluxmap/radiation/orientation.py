"""Turn a receiver towards the pieces of flame that it sees.

The length of the summed vector view factor is the most it can receive when every piece lies
within 60° of that vector. Beyond, facing one side may give more, even with nothing behind the
receiver, so the orientation is searched.
"""

import math

from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import (
    FIRST_VERTEX,
    HORIZONTAL,
    OWNER,
    VERTEX_COUNT,
    VERTICAL,
    WEIGHT,
    Floats,
    Pieces,
    Vector,
)
from fluxmap.radiation.vectors import (
    between,
    dot,
    edge_view_factor,
    is_off_axis,
    plus,
    row_vector,
    scaled,
    store,
)

_STARTS = 8
# Some start is within 28° of the best orientation, so it receives at least cos 28° of the most.
_PROMISING = 0.88
_SAME_SUMMIT = math.cos(math.radians(12))


@inner
def received_flux(
    pieces: Pieces, count: int, weights: Floats, receiver: int, orientation: int
) -> float:
    """Return the flux on a receiver of the given orientation."""
    vertices, spans, vectors = pieces.vertices, pieces.spans, pieces.vectors
    total = (0.0, 0.0, 0.0)
    sideways = 0.0
    for piece in range(count):
        start, size = spans[piece, FIRST_VERTEX], spans[piece, VERTEX_COUNT]
        vector = (0.0, 0.0, 0.0)
        a = row_vector(vertices, start + size - 1, 0)
        for vertex in range(start, start + size):
            b = row_vector(vertices, vertex, 0)
            vector = plus(vector, edge_view_factor(a, b))
            a = b
        weight = weights[spans[piece, OWNER], receiver]
        vector = scaled(vector, weight)
        store(vectors, piece, 0, vector)
        vectors[piece, WEIGHT] = weight
        total = plus(total, vector)
        sideways += math.sqrt(vector[0] * vector[0] + vector[1] * vector[1])
    if orientation == HORIZONTAL:
        return max(0.0, _vector_in_front(pieces, count, (0.0, 0.0, 1.0))[2])
    tilts = 0.0 if orientation == VERTICAL else 1.0
    total = (total[0], total[1], total[2] * tilts)
    if _within_60_degrees(pieces, count, total, tilts):
        return math.sqrt(dot(total, total))
    return _search(pieces, count, total, sideways, tilts)


@inlined
def _within_60_degrees(pieces: Pieces, count: int, axis: Vector, tilts: float) -> bool:
    for piece in range(count):
        start = pieces.spans[piece, FIRST_VERTEX]
        for vertex in range(start, start + pieces.spans[piece, VERTEX_COUNT]):
            x, y, z = row_vector(pieces.vertices, vertex, 0)
            if is_off_axis(axis, (x, y, z * tilts)):
                return False
    return True


@inner
def _search(pieces: Pieces, count: int, total: Vector, sideways: float, tilts: float) -> float:
    """Return the highest flux over orientations, by climbing from the mean direction and a ring.

    A step faces the vector view factor of what is in front, which never lowers the flux.
    """
    best, summit = 0.0, (0.0, 0.0, 0.0)
    level = math.hypot(total[0], total[1])
    x, y = (total[0] / level, total[1] / level) if level > 1e-12 else (1.0, 0.0)
    turn_cos, turn_sin = math.cos(2 * math.pi / _STARTS), math.sin(2 * math.pi / _STARTS)
    for start in range(_STARTS + 1):
        normal = total
        if start > 0:
            x, y = x * turn_cos - y * turn_sin, x * turn_sin + y * turn_cos
            normal = (x, y, total[2] / (sideways + 1e-12))
        flux = 0.0
        for _ in range(60):
            nears_summit = dot(normal, summit) > _SAME_SUMMIT * math.sqrt(dot(normal, normal))
            if nears_summit and flux <= best:
                break
            vector = _vector_in_front(pieces, count, normal)
            normal = (vector[0], vector[1], vector[2] * tilts)
            previous, flux = flux, math.sqrt(dot(normal, normal))
            if flux < _PROMISING * best or flux <= previous * (1.0 + 2e-6):
                break
        if flux > best:
            best, summit = flux, scaled(normal, 1.0 / flux)
    return best


@inner
def _vector_in_front(pieces: Pieces, count: int, normal: Vector) -> Vector:
    """Sum the weighted vector view factors of what lies in front of the receiver."""
    vertices, spans, vectors = pieces.vertices, pieces.spans, pieces.vectors
    total = (0.0, 0.0, 0.0)
    for piece in range(count):
        start, size = spans[piece, FIRST_VERTEX], spans[piece, VERTEX_COUNT]
        in_front = 0
        for vertex in range(start, start + size):
            in_front += dot(normal, row_vector(vertices, vertex, 0)) >= 0.0
        if in_front == size:
            total = plus(total, row_vector(vectors, piece, 0))
        elif in_front > 0:
            part = _front_part(vertices, start, size, normal)
            total = plus(total, scaled(part, vectors[piece, WEIGHT]))
    return total


@inlined
def _front_part(vertices: Floats, start: int, size: int, normal: Vector) -> Vector:
    vector = (0.0, 0.0, 0.0)
    a = row_vector(vertices, start + size - 1, 0)
    a_height = dot(normal, a)
    leaves = returns = a
    for vertex in range(start, start + size):
        b = row_vector(vertices, vertex, 0)
        b_height = dot(normal, b)
        if (a_height >= 0.0) != (b_height >= 0.0):
            crossing = between(a, b, a_height / (a_height - b_height))
            if a_height >= 0.0:
                vector, leaves = plus(vector, edge_view_factor(a, crossing)), crossing
            else:
                vector, returns = plus(vector, edge_view_factor(crossing, b)), crossing
        elif a_height >= 0.0:
            vector = plus(vector, edge_view_factor(a, b))
        a, a_height = b, b_height
    return plus(vector, edge_view_factor(leaves, returns))
