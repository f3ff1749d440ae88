"""Relate walls to the facades they run along, and put those drawn just inside back on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.radiation.layout import COPLANAR, Floats
from fluxmap.radiation.shapes import FlameShape, line_edges
from fluxmap.site.model import TOUCHING, Wall

_PARALLEL = math.cos(math.radians(30))
_JOINED = 0.05  # m between two wall ends that make one corner
SLACK = 1e-6  # m: keeps a wall drawn exactly on a bound within it


@dataclass(frozen=True, eq=False)
class Panel:
    """A straight stretch of a wall."""

    wall: Wall
    segment: tuple[float, float, float, float]

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString([self.segment[:2], self.segment[2:]])


class Overlap(NamedTuple):
    """A segment running along an edge: the shares of each, from its start, that face the other."""

    segment: int
    edge: int
    on_segment: tuple[float, float]
    on_edge: tuple[float, float]  # ascending; `on_segment` follows the same order


def alongside(segments: Floats, edges: Floats, inside: float, outside: float) -> list[Overlap]:
    """Find where segments run along the edges of a footprint, within the depths given."""
    steps, sides = segments[:, 2:] - segments[:, :2], edges[:, 2:] - edges[:, :2]
    lengths = np.hypot(*sides.T)
    tangents = sides / lengths[:, None]
    normals = tangents[:, ::-1] * (-1, 1)
    offsets = segments[:, None, :2] - edges[None, :, :2]
    along, along_rate = (offsets * tangents).sum(axis=2), steps @ tangents.T
    depth, depth_rate = (offsets * normals).sum(axis=2), steps @ normals.T
    start, end = np.zeros(along.shape), np.ones(along.shape)
    for value, rate, low, high in (
        (along, along_rate, 0.0, lengths),
        (depth, depth_rate, -outside - SLACK, inside + SLACK),
    ):
        rate = np.where(np.abs(rate) < 1e-12, 1e-12, rate)
        first, second = (low - value) / rate, (high - value) / rate
        start = np.maximum(start, np.minimum(first, second))
        end = np.minimum(end, np.maximum(first, second))
    is_parallel = np.abs(along_rate) >= _PARALLEL * np.hypot(*steps.T)[:, None]
    overlaps = []
    for i, j in np.argwhere(is_parallel & ((end - start) * np.abs(along_rate) > 1e-4)).tolist():
        ends = (start[i, j], end[i, j]) if along_rate[i, j] > 0 else (end[i, j], start[i, j])
        first_share, last_share = ((along[i, j] + t * along_rate[i, j]) / lengths[j] for t in ends)
        overlaps.append(Overlap(i, j, ends, (first_share, last_share)))
    return overlaps


def point_at(segment: Sequence[float] | Floats, share: float) -> tuple[float, float]:
    x0, y0, x1, y1 = segment
    return x0 + (x1 - x0) * share, y0 + (y1 - y0) * share


def stretch(wall: Wall, segment: Sequence[float] | Floats, start: float, end: float) -> Panel:
    return Panel(wall, (*point_at(segment, start), *point_at(segment, end)))


def segments_of(panels: Sequence[Panel]) -> Floats:
    return np.array([panel.segment for panel in panels], dtype=float).reshape(-1, 4)


def lay_panels(walls: Sequence[Wall], shapes: Sequence[FlameShape]) -> list[Panel]:
    """Cut walls into panels. One drawn up to 0.5 m inside a fire moves onto its facade."""
    drawn = [
        Panel(wall, tuple(segment))
        for wall in walls
        for segment in line_edges(shapely.get_parts(wall.line.simplify(SLACK)))[0].tolist()
    ]
    if not drawn:
        return []
    segments = segments_of(drawn)
    tree = shapely.STRtree(shapely.linestrings(segments.reshape(-1, 2, 2)))
    moved: list[list[tuple[float, float]]] = [[] for _ in drawn]
    panels = []
    for shape in shapes:
        near = np.sort(tree.query(shape.outline, "dwithin", COPLANAR))
        depth = min(TOUCHING, 0.49 * shape.rectangle.width)
        overlaps = alongside(segments[near], shape.edges, depth, COPLANAR / 2)
        overlaps = [overlap._replace(segment=near[overlap.segment]) for overlap in overlaps]
        for overlap in overlaps:
            moved[overlap.segment].append((min(overlap.on_segment), max(overlap.on_segment)))
            start, end = _reaching_corners(overlap, overlaps, segments, shape.edges)
            wall = drawn[overlap.segment].wall
            panels.append(stretch(wall, shape.edges[overlap.edge], start, end))
    for panel, shares in zip(drawn, moved, strict=True):
        length, start = panel.line.length, 0.0
        for gap_start, gap_end in [*sorted(shares), (1.0, 1.0)]:
            if (gap_start - start) * length > SLACK:
                panels.append(stretch(panel.wall, panel.segment, start, gap_start))
            start = max(start, gap_end)
    return panels


def _reaching_corners(
    overlap: Overlap, overlaps: Sequence[Overlap], segments: Floats, edges: Floats
) -> tuple[float, float]:
    """Stretch a wall to the facade's corner where, as drawn, it turns that corner."""
    shares = list(overlap.on_edge)
    for end in (0, 1):
        corner = edges[overlap.edge].reshape(2, 2)[end]
        tip = point_at(segments[overlap.segment], overlap.on_segment[end])
        if math.dist(tip, corner) > 3 * TOUCHING:
            continue
        for other in overlaps:
            other_tip = point_at(segments[other.segment], other.on_segment[1 - end])
            shares_corner = (edges[other.edge].reshape(2, 2)[1 - end] == corner).all()
            if shares_corner and math.dist(tip, other_tip) < _JOINED:
                shares[end] = float(end)
    return shares[0], shares[1]


def length_inside(wall: Wall, footprint: shapely.Geometry) -> float:
    """Return the length of a wall that is too deep in a fire to be on its facade."""
    if not wall.line.intersects(footprint):
        return 0.0
    return float(wall.line.intersection(footprint.buffer(-TOUCHING - 10 * SLACK)).length)
