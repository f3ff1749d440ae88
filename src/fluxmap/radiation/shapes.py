"""Flames and screens as plain shapes, and their packing into the kernels' arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from fluxmap.geometry import is_convex
from fluxmap.physics.correlations import Transmissivity
from fluxmap.radiation.layout import (
    FLAME,
    NO_HOST,
    SCREEN,
    TOP0,
    TOP1,
    X0,
    X1,
    Y0,
    Y1,
    Floats,
    Ints,
    Records,
)


@dataclass(frozen=True, eq=False)
class FlameShape:
    """An opaque, radiating prism, sheared downwind by `slope` metres per metre of height."""

    outline: Polygon
    base: float
    top: float
    slope: float
    emissive_power: float
    transmissivity: Transmissivity

    @cached_property
    def is_convex(self) -> bool:
        return is_convex(self.outline)

    @cached_property
    def edges(self) -> Floats:
        return ring_edges([self.outline])[0]

    @cached_property
    def caps(self) -> Floats:
        """Convex quadrilaterals that tile the outline. A triangle repeats its last corner."""
        if self.is_convex:
            corners = self.edges[:, :2]
            last = len(corners) - 1
            fans = [(0, i, i + 1, min(i + 2, last)) for i in range(1, last, 2)]
            return np.asarray(corners[np.array(fans)].reshape(-1, 8))
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self.outline))
        rings = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)
        return np.asarray(rings[:, [0, 1, 2, 2]].reshape(-1, 8))

    @cached_property
    def from_afar(self) -> "FlameShape":
        """The flame on a hull of few sides, which looks the same from far away."""
        if len(self.edges) <= 6:
            return self
        hull = self.outline.convex_hull
        return replace(self, outline=hull.simplify(0.004 * hull.length))

    @cached_property
    def rectangle(self) -> "Rectangle":
        return smallest_rectangle(self.outline)


@dataclass(frozen=True)
class Rectangle:
    """A rotated rectangle. `axis` is the unit vector along its length."""

    centre: tuple[float, float]
    axis: tuple[float, float]
    length: float
    width: float


def smallest_rectangle(outline: shapely.Geometry) -> Rectangle:
    """Return the minimum rotated rectangle, worked near the origin to keep its precision."""
    points = shapely.get_coordinates(outline)
    origin = points[0]
    envelope = shapely.oriented_envelope(shapely.linestrings(points - origin))
    corners = shapely.get_coordinates(envelope)[:4]
    short, long = sorted(np.diff(corners[:3], axis=0), key=lambda side: math.hypot(*side))
    length = math.hypot(*long)
    x, y = origin + corners.mean(axis=0)
    return Rectangle((x, y), (long[0] / length, long[1] / length), length, math.hypot(*short))


def line_edges(lines: Sequence[shapely.Geometry] | NDArray[np.object_]) -> tuple[Floats, Ints]:
    """Return the segments (x0, y0, x1, y1) of simple lines or rings, and the index of each line."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    joined = (line[:-1] == line[1:]) & (points[:-1] != points[1:]).any(axis=1)
    return np.hstack([points[:-1], points[1:]])[joined], line[:-1][joined]


def ring_edges(areas: Sequence[shapely.Geometry] | NDArray[np.object_]) -> tuple[Floats, Ints]:
    """Return the edges of (multi)polygons, the inside to their left, and the index of each area."""
    polygons, area = shapely.get_parts(areas, return_index=True)
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    edges, ring = line_edges(rings)
    return edges, area[polygon[ring]]


def pack_flames(bodies: Sequence[Sequence[FlameShape]]) -> tuple[Records, Ints, Floats, Floats]:
    """Return the flame records, where each body starts, the edges and the caps."""
    # The flames of a body hide one another, so only a lone one can be replaced by its hull.
    bodies = [*bodies, *([body[0].from_afar] if len(body) == 1 else body for body in bodies)]
    shapes = [shape for body in bodies for shape in body]
    flames = np.zeros(len(shapes), FLAME)
    for name, sizes in (
        ("edge", [len(shape.edges) for shape in shapes]),
        ("cap", [len(shape.caps) for shape in shapes]),
    ):
        flames[f"end_{name}"] = np.cumsum(sizes)
        flames[f"first_{name}"] = flames[f"end_{name}"] - sizes
    for flame, shape in zip(flames, shapes, strict=True):
        rectangle = shape.rectangle
        flame["convex"] = shape.is_convex
        flame["base"], flame["top"], flame["slope"] = shape.base, shape.top, shape.slope
        flame["emissive_power"] = shape.emissive_power
        flame["tau_scale"], flame["tau_exponent"] = shape.transmissivity
        flame["x"], flame["y"] = rectangle.centre
        flame["axis_x"], flame["axis_y"] = rectangle.axis
        flame["half_length"], flame["half_width"] = rectangle.length / 2, rectangle.width / 2
        flame["radius"] = np.hypot(*(shape.edges[:, :2] - rectangle.centre).T).max() + 1e-3
    side = 2 * flames["radius"] * (flames["top"] - flames["base"])
    from_above = 4 * flames["half_length"] * flames["half_width"] + side * flames["slope"]
    flames["silhouette"] = side + 0.385 * from_above  # 0.385: the most that sin·cos² can be
    flames["rank"] = 1 + np.argsort(np.argsort(-flames["emissive_power"], kind="stable"))
    hosts = _hosts(shapes[: len(shapes) // 2])
    flames["host"] = np.concatenate([hosts, hosts])
    return (
        flames,
        np.cumsum([0] + [len(body) for body in bodies], dtype=np.int64),
        np.vstack([shape.edges for shape in shapes]),
        np.vstack([shape.caps for shape in shapes]),
    )


def _hosts(shapes: Sequence[FlameShape]) -> Ints:
    hosts = np.full(len(shapes), NO_HOST, dtype=np.int64)
    if len(shapes) > 1:
        outlines = [shape.outline for shape in shapes]
        for host, guest in shapely.STRtree(outlines).query(outlines, "contains_properly").T:
            if shapes[host].is_convex:
                hosts[guest] = host
    return hosts


@dataclass(frozen=True, eq=False)
class Screens:
    """Opaque walls and solids, which reach down without end. Add two to join them."""

    records: Records
    edges: Floats

    @classmethod
    def of_walls(cls, segments: Floats, tops: Floats) -> "Screens":
        """Make thin walls from segments (n, 4), with the levels (n, 2) at both ends of each."""
        edges = np.hstack([segments, tops])
        return cls._packed(edges, np.arange(len(edges)), closed=False)

    @classmethod
    def of_solids(cls, outlines: NDArray[np.object_], tops: Floats) -> "Screens":
        """Make closed solids with flat roofs."""
        segments, solid = ring_edges(outlines)
        levels = np.column_stack([tops, tops])[solid]
        return cls._packed(np.hstack([segments, levels]), solid, closed=True)

    @classmethod
    def none(cls) -> "Screens":
        return cls(np.zeros(0, SCREEN), np.zeros((0, 6)))

    @classmethod
    def _packed(cls, edges: Floats, owner: Ints, *, closed: bool) -> "Screens":
        if len(edges) == 0:
            return cls.none()
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        ends = edges[:, [X0, Y0]], edges[:, [X1, Y1]]
        low = np.minimum.reduceat(np.minimum(*ends), starts)
        high = np.maximum.reduceat(np.maximum(*ends), starts)
        records = np.zeros(len(starts), SCREEN)
        records["first_edge"], records["end_edge"] = starts, np.append(starts[1:], len(edges))
        records["closed"] = closed
        records["top"] = np.maximum(edges[starts, TOP0], edges[starts, TOP1])
        records["x"], records["y"] = ((low + high) / 2).T
        records["radius"] = np.hypot(*(high - low).T) / 2 + 1e-3
        return cls(records, edges)

    def __add__(self, other: "Screens") -> "Screens":
        shifted = other.records.copy()
        shifted["first_edge"] += len(self.edges)
        shifted["end_edge"] += len(self.edges)
        return Screens(
            np.concatenate([self.records, shifted]), np.vstack([self.edges, other.edges])
        )
