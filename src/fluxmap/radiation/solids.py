"""Where a flame's corners are in a given wind, and what lies inside a flame or a screen."""

from fluxmap.radiation.jit import inlined, inner
from fluxmap.radiation.layout import ON_SURFACE, Floats, Record, Vector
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
        x0, y0, x1, y1 = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
        if (y0 > y) != (y1 > y) and x - x0 < (y - y0) * (x1 - x0) / (y1 - y0):
            inside = not inside
    return inside


@inner
def strictly_encloses(edges: Floats, first: int, end: int, x: float, y: float) -> bool:
    """Tell whether a point is inside the rings and not on them."""
    if not encloses(edges, first, end, x, y):
        return False
    for edge in range(first, end):
        x0, y0, x1, y1 = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
        if squared_gap(x - x0, y - y0, x1 - x0, y1 - y0) <= ON_SURFACE * ON_SURFACE:
            return False
    return True


@inner
def engulfs(flame: Record, edges: Floats, point: Vector, wind: Wind) -> bool:
    """Tell whether a point is inside the leaning flame."""
    if not flame.base - ON_SURFACE <= point[2] <= flame.top + ON_SURFACE:
        return False
    shift = flame.slope * (point[2] - flame.base)
    x, y = point[0] - shift * wind[0], point[1] - shift * wind[1]
    if not is_within(x - flame.x, y - flame.y, flame.radius):
        return False
    return strictly_encloses(edges, flame.first_edge, flame.end_edge, x, y)


@inlined
def is_within(x: float, y: float, radius: float) -> bool:
    return x * x + y * y <= radius * radius
