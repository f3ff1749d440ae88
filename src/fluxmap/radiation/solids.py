"""Where a flame's corners are in a given wind, and what lies inside a flame or a screen."""

from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import ON_SURFACE, X0, X1, Y0, Y1, Floats, Record, Vector
from fluxmap.radiation.vectors import squared_gap

Wind = tuple[float, float]  # the unit vector that points downwind


@inlined
def foot(flame: Record, x: float, y: float, centre: Vector) -> Vector:
    """Return a point of the flame's base, relative to `centre`."""
    return x - centre[0], y - centre[1], flame.base - centre[2]


@inlined
def rise(flame: Record, wind: Wind) -> Vector:
    """Return the step from a point of the flame's base to the matching point of its top."""
    height = flame.top - flame.base
    return height * flame.slope * wind[0], height * flame.slope * wind[1], height


@inlined
def encloses(edges: Floats, first: int, end: int, x: float, y: float) -> bool:
    """Tell whether the rings go round a point, by the parity of the edges to its east."""
    inside = False
    for edge in range(first, end):
        x0, y0, x1, y1 = edges[edge, X0], edges[edge, Y0], edges[edge, X1], edges[edge, Y1]
        if (y0 > y) != (y1 > y) and x - x0 < (y - y0) * (x1 - x0) / (y1 - y0):
            inside = not inside
    return inside


@inner
def strictly_encloses(edges: Floats, first: int, end: int, x: float, y: float) -> bool:
    """Tell whether a point is inside the rings and not on them."""
    if not encloses(edges, first, end, x, y):
        return False
    for edge in range(first, end):
        x0, y0, x1, y1 = edges[edge, X0], edges[edge, Y0], edges[edge, X1], edges[edge, Y1]
        if squared_gap(x - x0, y - y0, x1 - x0, y1 - y0) <= ON_SURFACE * ON_SURFACE:
            return False
    return True


@inner
def engulfs(flame: Record, edges: Floats, point: Vector, wind: Wind) -> bool:
    """Tell whether a point is inside the leaning flame."""
    if not flame.base - ON_SURFACE <= point[2] <= flame.top + ON_SURFACE:
        return False
    x, y, _ = _upright(flame, point, wind)
    if not is_within(x - flame.x, y - flame.y, flame.radius):
        return False
    return strictly_encloses(edges, flame.first_edge, flame.end_edge, x, y)


@inlined
def crosses_convex(flame: Record, edges: Floats, start: Vector, end: Vector, wind: Wind) -> bool:
    """Tell whether a segment passes through a convex flame, by cutting it with each plane."""
    a, b = _upright(flame, start, wind), _upright(flame, end, wind)
    span = _inner_span((0.0, 1.0), a[2] - flame.base, b[2] - flame.base)
    span = _inner_span(span, flame.top - a[2], flame.top - b[2])
    for edge in range(flame.first_edge, flame.end_edge):
        x, y = edges[edge, X0], edges[edge, Y0]
        along_x, along_y = edges[edge, X1] - x, edges[edge, Y1] - y
        a_depth = (a[1] - y) * along_x - (a[0] - x) * along_y
        span = _inner_span(span, a_depth, (b[1] - y) * along_x - (b[0] - x) * along_y)
    return span[1] - span[0] > 1e-6


@inlined
def _inner_span(span: tuple[float, float], a_depth: float, b_depth: float) -> tuple[float, float]:
    if a_depth > 0.0 and b_depth > 0.0:
        return span
    if a_depth <= 0.0 and b_depth <= 0.0:
        return 1.0, 0.0
    crossing = a_depth / (a_depth - b_depth)
    return (
        (max(span[0], crossing), span[1]) if a_depth <= 0.0 else (span[0], min(span[1], crossing))
    )


@inlined
def _upright(flame: Record, point: Vector, wind: Wind) -> Vector:
    """Undo the flame's lean."""
    shift = flame.slope * (point[2] - flame.base)
    return point[0] - shift * wind[0], point[1] - shift * wind[1], point[2]


@inlined
def is_within(x: float, y: float, radius: float) -> bool:
    return x * x + y * y <= radius * radius
