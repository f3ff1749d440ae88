"""Polygons in space, as a receiver at the origin sees them. Each is an array (n, 3) of corners."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats

_SAME_CORNER = 3  # decimals of a metre


def edge_terms(corners: Floats) -> tuple[Floats, Floats]:
    """Return the angle that each edge subtends, and the unit normal of its plane."""
    following = np.roll(corners, -1, axis=0)
    normals = np.cross(corners, following)
    sines = np.linalg.norm(normals, axis=1)
    angles = np.arctan2(sines, (corners * following).sum(axis=1))
    return angles, normals / np.maximum(sines, 1e-300)[:, None]


def view_vector(corners: Floats) -> Floats:
    """Apply Lambert's formula to corners that run clockwise. The vector points at the polygon."""
    angles, normals = edge_terms(corners)
    return np.asarray(angles @ normals / (2 * math.pi))


def clipped(corners: Floats, normal: Floats, offset: float = 0.0) -> Floats:
    """Return the part of a polygon where normal · point ≥ offset."""
    heights = corners @ normal - offset
    if (heights >= 0).all():
        return corners
    kept = []
    for at in range(-1, len(corners) - 1):
        here, there = heights[at], heights[at + 1]
        if here >= 0:
            kept.append(corners[at])
        if (here >= 0) != (there >= 0):
            kept.append(corners[at] + (corners[at + 1] - corners[at]) * here / (here - there))
    return np.reshape(kept, (-1, 3))


class Face:
    """A convex polygon, and the plane in which shadows are cast on it."""

    def __init__(self, corners: Floats) -> None:
        """The corners run clockwise for someone who stands in front of it."""
        self.corners = corners
        spokes = corners - corners[0]
        inwards = np.cross(spokes[1:-1], spokes[2:]).sum(axis=0)
        self._inwards = inwards / np.linalg.norm(inwards)
        self.distance = float(corners[0] @ self._inwards)  # negative if it faces away
        first = spokes[1] / np.linalg.norm(spokes[1])
        self._axes = np.array([first, np.cross(self._inwards, first)])

    @property
    def outline(self) -> shapely.Polygon:
        return shapely.Polygon(self.corners @ self._axes.T)

    def shadow_of(self, blocker: Floats, allowance: float) -> shapely.Geometry:
        """Return what a convex polygon hides. It counts to `allowance` metres behind the face."""
        blocker = clipped(blocker, -self._inwards, -self.distance - allowance)
        for side in np.cross(self.corners, np.roll(self.corners, -1, axis=0)):
            blocker = clipped(blocker, side)
        depths = blocker @ self._inwards
        cast = blocker[depths > 1e-9] * (self.distance / depths[depths > 1e-9])[:, None]
        hull = shapely.multipoints(cast @ self._axes.T).convex_hull
        return hull if hull.area > 1e-9 else shapely.Polygon()

    def in_space(self, area: shapely.Geometry) -> Iterator[Floats]:
        """Yield the rings of an area of its plane. Those of holes run the other way."""
        parts = [part for part in shapely.get_parts(area) if part.area > 1e-6]
        for ring in shapely.get_rings(shapely.orient_polygons(np.array(parts, dtype=object))):
            yield shapely.get_coordinates(ring)[:-1] @ self._axes + self.distance * self._inwards


def outlines_of(pieces: Iterable[Floats]) -> list[Floats]:
    """Join polygons into their outlines: in Lambert's formula, an edge that two share cancels."""
    edges = Counter[tuple[tuple[float, ...], tuple[float, ...]]]()
    for piece in pieces:
        corners = list(map(tuple, np.round(piece, _SAME_CORNER).tolist()))
        edges.update(zip(corners, [*corners[1:], *corners[:1]], strict=True))
    onwards: dict[tuple[float, ...], list[tuple[float, ...]]] = {}
    for (start, end), count in edges.items():
        onwards.setdefault(start, []).extend([end] * (count - edges[end, start]))
    outlines = []
    for start, ends in onwards.items():
        while ends:
            outline = [ends.pop()]
            while outline[-1] != start:
                outline.append(onwards[outline[-1]].pop())
            outlines.append(np.array(outline))
    return outlines


def simplified(outlines: Sequence[Floats], error: float) -> list[Floats]:
    """Drop the corners that matter least, until the view factor may have changed by `error`."""
    outlines = list(outlines)
    costs = list(map(_cost_of_corners, outlines))
    while outlines:
        at = min(range(len(outlines)), key=lambda each: costs[each].min())
        error -= costs[at].min()
        if error < 0:
            break
        outlines[at] = np.delete(outlines[at], costs[at].argmin(), axis=0)
        costs[at] = _cost_of_corners(outlines[at])
        if len(outlines[at]) < 3:
            del outlines[at], costs[at]
    return outlines


def _cost_of_corners(corners: Floats) -> Floats:
    """Return the view factor of the triangle that each corner makes with its two neighbours."""
    ears = np.stack([np.roll(corners, 1, axis=0), corners, np.roll(corners, -1, axis=0)], axis=1)
    following = np.roll(ears, -1, axis=1)
    normals = np.cross(ears, following)
    sines = np.maximum(np.linalg.norm(normals, axis=2), 1e-300)
    angles = np.arctan2(sines, (ears * following).sum(axis=2))
    vectors = (normals * (angles / sines)[..., None]).sum(axis=1)
    return np.asarray(np.linalg.norm(vectors, axis=1) / (2 * math.pi))
