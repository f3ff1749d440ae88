"""Unite the pieces of a zone that were traced square by square.

An edge is a row of x0, y0, x1, y1, with the area on its left. The sides that two squares share
run both ways and cancel, so the outline is what remains. An overlay takes several times as long.
"""

import math
from contextlib import suppress

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats


def stitched(edges: Floats) -> np.ndarray:
    """Return the polygons that some pieces make, from the edges of their rings, ring by ring."""
    is_vertical, is_level = edges[:, 0] == edges[:, 2], edges[:, 1] == edges[:, 3]
    flipped = [1, 0, 3, 2]
    outline = np.vstack(
        [
            edges[~is_vertical & ~is_level],
            _uncancelled(edges[is_vertical]),
            _uncancelled(edges[is_level][:, flipped])[:, flipped],
        ]
    )
    if len(outline) == 0:
        return np.array([], dtype=object)
    lines = _chains(outline)
    x0, y0, x1, y1 = outline.T
    area = ((y1 - y0) * (x0 + x1 - 2 * x0[0])).sum() / 2
    with suppress(shapely.errors.GEOSException):
        inside = _on_the_left(shapely.get_parts(shapely.polygonize([lines])), outline)
        if math.isclose(shapely.area(inside).sum(), area, abs_tol=1e-3):
            return inside
    # The outline touches itself, which is rare: find its faces, and test each one.
    faces = shapely.get_parts(shapely.polygonize([shapely.node(lines)]))
    points = shapely.get_coordinates(shapely.point_on_surface(faces))
    inside = faces[[_is_inside(outline, *point) for point in points]]
    return np.asarray(shapely.get_parts(shapely.union_all(inside)))


def _uncancelled(vertical: Floats) -> Floats:
    """Return the stretches along which more of some vertical edges run one way than the other."""
    ends, signs = np.vstack([vertical[:, :2], vertical[:, 2:]]), np.repeat([1, -1], len(vertical))
    order = np.lexsort(ends.T[::-1])
    ends, upwards = ends[order], np.cumsum(signs[order])
    is_last = (np.diff(ends, axis=0, append=np.inf) != 0).any(axis=1)
    ends, upwards = ends[is_last], upwards[is_last]
    up, down = np.flatnonzero(upwards > 0), np.flatnonzero(upwards < 0)[::-1]
    return np.vstack([np.hstack([ends[up], ends[up + 1]]), np.hstack([ends[down + 1], ends[down]])])


def _chains(edges: Floats) -> shapely.Geometry:
    """Join the consecutive edges that follow on, except where another edge starts too."""
    _, start, count = np.unique(
        edges[:, 0] + 1j * edges[:, 1], return_inverse=True, return_counts=True
    )
    is_first = count[start] > 1
    is_first[1:] |= (edges[1:, :2] != edges[:-1, 2:]).any(axis=1)
    is_first[0] = True
    is_kept = np.column_stack([is_first, np.ones(len(edges), dtype=bool)]).ravel()
    chain = np.repeat(np.cumsum(is_first) - 1, 2)[is_kept]
    return shapely.multilinestrings(
        shapely.linestrings(edges.reshape(-1, 2)[is_kept], indices=chain)
    )


def _on_the_left(faces: np.ndarray, outline: Floats) -> np.ndarray:
    """Keep the faces that the outline goes round anticlockwise. The others are its holes."""
    shells = shapely.get_exterior_ring(faces)
    start, end = (shapely.get_coordinates(shapely.get_point(shells, at)) for at in (0, 1))
    is_anticlockwise = shapely.is_ccw(shells)[:, None]
    sides = np.where(is_anticlockwise, np.hstack([start, end]), np.hstack([end, start]))
    return np.asarray(faces[np.isin(_keys(sides), _keys(outline))])


def _keys(edges: Floats) -> np.ndarray:
    """Tell edges apart, and their two directions, by the point a third of the way along them."""
    x0, y0, x1, y1 = edges.T
    return np.asarray(2 * x0 + x1 + 1j * (2 * y0 + y1))


def _is_inside(outline: Floats, x: float, y: float) -> bool:
    """Tell whether the outline goes round a point, by the parity of its edges to the east."""
    x0, y0, x1, y1 = outline[(outline[:, 1] > y) != (outline[:, 3] > y)].T
    return bool((x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)).sum() % 2)
