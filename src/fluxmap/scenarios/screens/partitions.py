"""The ways from one fire into its neighbour, and the walls that stand across them."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import contains_xy, polygons_of
from fluxmap.radiation.layout import COPLANAR, Floats, Ints
from fluxmap.radiation.shapes import ring_edges
from fluxmap.scenarios.flames.diameters import FILLED_GAP, GAP_SLACK
from fluxmap.scenarios.screens.panels import SLACK, Panel
from fluxmap.site.model import TOUCHING

_STEP = 0.1  # m between the points at which the fire tries a facade
_END_SLACK = 0.3  # m: a wall that stops this close to the end of a shared facade closes it
_OVERSHOOT = 0.01  # m into each fire, so that a way crosses a wall on either facade
_CORNER = 1.0  # m of facade tried on each side of a corner


class Way(NamedTuple):
    """All the places at which the same stretches of wall are in the way."""

    panels: frozenset[Panel]
    starts: Floats  # (n, 2), on the first fire
    gap: float  # m, the narrowest

    def covering(self, height: float) -> frozenset[Panel]:
        """Return the panels that are as high as a facade."""
        return frozenset(panel for panel in self.panels if panel.wall.height >= height - SLACK)


def ways_between(
    one: shapely.Geometry, other: shapely.Geometry, reach: float, panels: Sequence[Panel]
) -> list[Way]:
    """Return the ways across the gap between two outlines, where it is at most `reach` wide."""
    links, gaps, tree = _links(one, other, reach)
    is_crossed = np.zeros((len(links), len(panels) + 1), dtype=bool)
    for index, panel in enumerate(panels):
        is_crossed[_cut_by(tree, panel.line), index] = True
    alike: dict[bytes, list[int]] = {}
    for index, in_way in enumerate(np.packbits(is_crossed, axis=1)):
        alike.setdefault(in_way.tobytes(), []).append(index)
    return [
        Way(frozenset(compress(panels, is_crossed[same[0]])), links[same, 0], gaps[same].min())
        for same in alike.values()
    ]


@lru_cache(maxsize=256)
def _cut_by(links: shapely.STRtree, line: shapely.LineString) -> Ints:
    return np.asarray(links.query(line, "dwithin", COPLANAR))


@lru_cache(maxsize=64)  # each moment of a spread, and each edit of a wall, asks for the same
def _links(
    one: shapely.Geometry, other: shapely.Geometry, reach: float
) -> tuple[Floats, Floats, shapely.STRtree]:
    """Return the links (n, 2, 2) across a gap, their widths, and those that a wall can cut."""
    depth = -TOUCHING - SLACK
    if one.buffer(depth).intersects(other) or other.buffer(depth).intersects(one):
        # No wall parts fires that overlap by more than a slip of the hand.
        nearest = shapely.shortest_line(one.intersection(other), one.centroid)
        return shapely.get_coordinates(nearest)[None, [0, 0]], np.zeros(1), shapely.STRtree([])
    links = np.vstack([_across(one, other, reach), _across(other, one, reach)[:, ::-1]])
    links = np.vstack(
        [
            links,
            *_round_corners(one, other, reach, links[:, 0]),
            *(corner[:, ::-1] for corner in _round_corners(other, one, reach, links[:, 1])),
        ]
    )
    lines = shapely.linestrings(links)
    lengths = shapely.length(lines)
    # A link of no length is a point, which GEOS finds near nothing as a line.
    lines[lengths == 0] = shapely.points(links[lengths == 0, 0])
    return links, lengths - 2 * _OVERSHOOT, shapely.STRtree(lines)


def facing_ways(
    one: shapely.Geometry, other: shapely.Geometry, reach: float, panels: Sequence[Panel]
) -> Iterator[Way]:
    """Yield the ways up to `reach`, and those at the nearest places, which they could leave out.

    A way round a corner is only sought where no facade faces the other fire.
    """
    for limit in (max(one.distance(other), FILLED_GAP + GAP_SLACK) + SLACK, reach):
        yield from ways_between(one, other, limit, panels)


@lru_cache(maxsize=16)
def _along(outline: shapely.Geometry) -> tuple[Floats, Floats]:
    """Return evenly spaced points of an outline, and the outward normal at each."""
    edges = ring_edges([outline])[0]
    along = edges[:, 2:] - edges[:, :2]
    lengths = np.hypot(*along.T)
    ends = np.cumsum(lengths)
    runs = np.arange(_STEP / 2, ends[-1], _STEP)
    edge = np.searchsorted(ends, runs)
    tangents = (along / lengths[:, None])[edge]
    return edges[edge, 2:] - tangents * (ends[edge] - runs)[:, None], tangents[:, ::-1] * (1, -1)


def _across(one: shapely.Geometry, other: shapely.Geometry, reach: float) -> Floats:
    """Return the links (n, 2, 2) that leave a facade at right angles and land on the other fire."""
    points, outwards = _along(one)
    west, south, east, north = other.bounds
    beyond = np.maximum((west, south) - points, points - (east, north)).max(axis=1)
    near = np.flatnonzero(beyond <= reach + _OVERSHOOT)
    starts = points - _OVERSHOOT * outwards
    rays = np.stack([starts, points + (reach + _OVERSHOOT) * outwards], axis=1)[near]
    edges = ring_edges([other])[0]
    tree = shapely.STRtree(shapely.linestrings(edges.reshape(-1, 2, 2)))
    ray, edge = tree.query(shapely.linestrings(rays), "intersects")
    ray = near[ray]
    normals = (edges[edge, 2:] - edges[edge, :2])[:, ::-1] * (1, -1)
    slant = (outwards[ray] * normals).sum(axis=1)
    enters = slant < 0
    runs = ((edges[edge, :2] - points[ray]) * normals).sum(axis=1)[enters] / slant[enters]
    gaps = np.full(len(points), np.inf)
    np.minimum.at(gaps, ray[enters], runs)
    gaps[near[contains_xy(other, *points[near].T)]] = 0.0
    lands, slack = np.isfinite(gaps), round(_END_SLACK / _STEP)
    kept = lands & np.roll(lands, slack) & np.roll(lands, -slack)
    ends = points[kept] + (gaps[kept, None] + _OVERSHOOT) * outwards[kept]
    return np.stack([starts[kept], ends], axis=1)


def _round_corners(
    one: shapely.Geometry, other: shapely.Geometry, reach: float, facing: Floats
) -> Iterator[Floats]:
    """Yield the links from each part of a fire that nears the other and has no `facing` point."""
    faced = shapely.multipoints(facing)
    for part in polygons_of(one.intersection(other.buffer(reach + _OVERSHOOT))):
        if len(facing) == 0 or not part.dwithin(faced, 2 * _OVERSHOOT):
            shortest = shapely.get_coordinates(shapely.shortest_line(part, other))
            points = _along(one)[0]
            points = points[np.hypot(*(points - shortest[0]).T) <= _CORNER]
            links = shapely.get_coordinates(shapely.shortest_line(shapely.points(points), other))
            yield np.vstack([shortest, links]).reshape(-1, 2, 2)
