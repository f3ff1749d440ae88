"""Three-dimensional vectors as tuples, and Lambert's view factor of an edge."""

import math

from fluxmap.radiation.jit import inlined
from fluxmap.radiation.layout import CORNER_A, CORNER_B, OFFSET, Floats, Plane, Quad, Vector


@inlined
def unmasked(value: float) -> float:
    """Return a value as it is, before it is stored over one that it may have been chosen from.

    LLVM would otherwise store only the lanes that change, which is very slow on AMD processors.
    """
    return max(value, -1e300)


@inlined
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def between(a: Vector, b: Vector, share: float) -> Vector:
    return plus(a, scaled(minus(b, a), share))


@inlined
def row_vector(rows: Floats, row: int, column: int) -> Vector:
    return rows[row, column], rows[row, column + 1], rows[row, column + 2]


@inlined
def row_plane(rows: Floats, row: int, column: int) -> Plane:
    return rows[row, column], rows[row, column + 1], rows[row, column + 2], rows[row, column + 3]


@inlined
def corner_of(shapes: Floats, face: int, corner: int) -> Vector:
    return row_vector(shapes, face, CORNER_A + corner * (CORNER_B - CORNER_A))


@inlined
def column_vector(rows: Floats, column: int) -> Vector:
    return rows[0, column], rows[1, column], rows[2, column]


@inlined
def store(rows: Floats, row: int, column: int, value: Vector) -> None:
    rows[row, column], rows[row, column + 1], rows[row, column + 2] = value


@inlined
def plane_through(point: Vector, normal: Vector) -> Plane:
    unit = scaled(normal, 1.0 / math.sqrt(dot(normal, normal) + 1e-300))
    return unit[0], unit[1], unit[2], dot(unit, point)


@inlined
def height_over(plane: Plane, point: Vector) -> float:
    return plane[0] * point[0] + plane[1] * point[1] + plane[2] * point[2] - plane[OFFSET]


@inlined
def height_range(plane: Plane, half_size: Vector) -> tuple[float, float]:
    """Return the lowest and highest heights over a plane in a box centred on the origin."""
    spread = dot((abs(plane[0]), abs(plane[1]), abs(plane[2])), half_size)
    return -plane[OFFSET] - spread, -plane[OFFSET] + spread


@inlined
def squared_gap(x: float, y: float, along_x: float, along_y: float) -> float:
    """Return the squared distance from (x, y) to the segment from the origin to `along`."""
    share = (x * along_x + y * along_y) * (1.0 / (along_x * along_x + along_y * along_y + 1e-300))
    share = share if share > 0.0 else 0.0
    share = share if share < 1.0 else 1.0
    gap_x, gap_y = x - share * along_x, y - share * along_y
    return gap_x * gap_x + gap_y * gap_y


@inlined
def edge_view_factor(a: Vector, b: Vector) -> Vector:
    """Return Lambert's term γ·n/2π for an edge that runs anticlockwise as seen from the origin.

    It is zero for an edge in line with the origin. The arctangent is a polynomial (Abramowitz
    and Stegun 4.4.49, error 2e-8), because a call to libm would stop vectorisation.
    """
    normal = cross(b, a)
    sine = math.sqrt(dot(normal, normal) + 1e-100)
    cosine = dot(a, b)
    steep = sine > abs(cosine)
    low, high = (abs(cosine), sine) if steep else (sine, abs(cosine))
    shared_inverse = 1.0 / (high * sine)
    t = low * sine * shared_inverse
    # In pairs rather than by Horner's rule, whose long chain keeps the processor waiting.
    t2 = t * t
    t4 = t2 * t2
    head = 1.0 - 0.3333314528 * t2 + t4 * (0.1999355085 - 0.1420889944 * t2)
    tail = 0.1065626393 - 0.07528964 * t2 + t4 * (0.0429096138 - 0.0161657367 * t2)
    angle = t * (head + t4 * t4 * (tail + t4 * t4 * 0.0028662257))
    angle = 0.5 * math.pi - angle if steep else angle
    angle = math.pi - angle if cosine < 0.0 else angle
    return scaled(normal, angle * high * shared_inverse * (0.5 / math.pi))


@inlined
def quad_view_factor(corners: Quad) -> Vector:
    a, b, c, d = corners
    half = plus(edge_view_factor(a, b), edge_view_factor(b, c))
    return plus(half, plus(edge_view_factor(c, d), edge_view_factor(d, a)))


@inlined
def is_wide(axis: Vector, corners: Quad) -> bool:
    a, b, c, d = corners
    return is_off_axis(axis, a) | is_off_axis(axis, b) | is_off_axis(axis, c) | is_off_axis(axis, d)


@inlined
def is_off_axis(axis: Vector, corner: Vector) -> bool:
    """Tell whether a corner lies more than 60° from an axis. Always true for a zero axis."""
    along = dot(axis, corner)
    return (along <= 0.0) | (4 * along * along < dot(axis, axis) * dot(corner, corner))
