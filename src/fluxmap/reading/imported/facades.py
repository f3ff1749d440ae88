"""The geometry of lines along facades, and of the zones that spread from them.

Points are complex numbers. Edges run clockwise, so the outside is on their left.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString, Polygon

from fluxmap.geometry import polygons_of

ON_FACADE = 1.0  # m by which a line may lie outside the facade that it stands for
NEAR_FACADE = 5.0  # m by which it may lie inside; outside, it may have been meant for the facade
RECESS = 4.0  # m of facade that may go without a line
ARC_SEGMENTS = 64  # a quarter
# A flame wall sends little along its own plane. Over 679 computed corners, ellipses with this
# share of a side's distance held every zone within 0.1 m, and those with 0.6 did not.
FLAME_SIDEWAYS = 0.7
_PARALLEL = 0.9  # cosine
_SAME_POINT = 0.05  # m
_SAMPLES = 40  # along a line

Edges = NDArray[np.complex128]  # (n, 2): the start and the end of each


class Side(NamedTuple):
    """A straight stretch that radiates to its left."""

    start: complex
    end: complex
    setback: float = 0.0  # m from it out to the line that its distances were given on

    @property
    def way(self) -> complex:
        return (self.end - self.start) / abs(self.end - self.start)

    @property
    def line(self) -> LineString:
        return LineString([(point.real, point.imag) for point in self[:2]])

    def reversed(self) -> "Side":
        return Side(self.end, self.start)


def straight_pieces(shape: shapely.Geometry) -> list[Side]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    lines = parts[shapely.get_dimensions(parts) == 1]
    points = (shapely.get_coordinates(line.simplify(0.01)) @ (1, 1j) for line in lines)
    return [Side(start, end) for each in points for start, end in pairwise(each) if start != end]


def edges_of(area: shapely.Geometry) -> Edges:
    """Return the edges of an area's outer rings."""
    shells = (
        shapely.orient_polygons(part, exterior_cw=True).exterior for part in polygons_of(area)
    )
    ends = [piece[:2] for shell in shells for piece in straight_pieces(shell)]
    return np.array(ends, dtype=complex).reshape(-1, 2)


def followed(
    piece: Side, area: shapely.Geometry, outside: float = ON_FACADE
) -> tuple[float, float]:
    """Return the shares of a piece that run along an area on its right, and on its left."""
    edges = edges_of(area.simplify(ON_FACADE / 2))
    spots = piece.start + (np.arange(_SAMPLES) + 0.5) / _SAMPLES * (piece.end - piece.start)
    lengths = np.abs(edges[:, 1] - edges[:, 0])
    ways = (edges[:, 1] - edges[:, 0]) / lengths
    local = (spots[:, None] - edges[:, 0]) / ways  # along each edge, and outwards from it
    gaps = np.abs(local - np.clip(local.real, 0, lengths))
    cosines = (ways / piece.way).real
    is_inside = shapely.contains_xy(area.buffer(0), spots.real, spots.imag)[:, None]
    limit = np.where(is_inside, max(outside, _deepest(area)), outside)
    gaps = np.where((np.abs(cosines) > _PARALLEL) & (gaps <= limit), gaps, np.inf)
    nearest = np.where(np.isfinite(gaps.min(axis=1)), cosines[gaps.argmin(axis=1)], 0.0)
    return float(np.mean(nearest > 0)), float(np.mean(nearest < 0))


def _deepest(area: shapely.Geometry) -> float:
    """Return how far inside an area a line can lie and still stand for one facade."""
    return float(min(NEAR_FACADE, area.area / area.length))


def on_outline(piece: Side, area: shapely.Geometry) -> Iterator[Side]:
    """Yield the stretches of an area's outline that a piece, with the area on its right, is for.

    They run on to a corner that is near, since a line inside a facade is shorter than it.
    """
    for start, end in edges_of(area):
        edge, length = Side(start, end), abs(end - start)
        first, last = ((point - start) / edge.way for point in piece[:2])
        low, high = max(first.real, 0.0), min(last.real, length)
        if (piece.way / edge.way).real <= _PARALLEL or high - low <= _SAME_POINT:
            continue
        offsets = np.interp([low, high], [first.real, last.real], [first.imag, last.imag])
        if -NEAR_FACADE - _SAME_POINT <= offsets.mean() <= ON_FACADE + _SAME_POINT:
            slack = 2 * ON_FACADE - min(offsets.mean(), 0.0)
            is_short = piece.line.length < slack  # one of many along a curve, or a door
            low = 0.0 if low <= slack and not is_short else low
            high = length if length - high <= slack and not is_short else high
            setback = round(max(0.0, offsets.min()), 6)
            yield Side(start + low * edge.way, start + high * edge.way, setback)


def zone_pieces(sides: Sequence[tuple[Side, float]], sideways: float) -> Iterator[Polygon]:
    """Yield the areas that make up the zone of some sides, each with its distance.

    `sideways` is the share of that distance which a side sends along its own plane.
    """
    reaches = [(side, distance and distance + side.setback) for side, distance in sides]
    starts = np.array([side.start for side, _ in reaches], dtype=complex)
    for side, distance in reaches:
        if distance > 0:
            yield _in_front(side, distance, sideways)
        for index in np.flatnonzero(np.abs(starts - side.end) <= _SAME_POINT):
            following, its_distance = reaches[index]
            turn = -np.angle(following.way / side.way)  # positive round a convex corner
            if distance > 0 and its_distance > 0 and 1e-6 < turn < 0.99 * np.pi:
                yield _round_corner(
                    side,
                    turn,
                    max(distance, sideways * its_distance),
                    max(its_distance, sideways * distance),
                )


def _polygon(points: NDArray[np.complex128]) -> Polygon:
    return Polygon(np.column_stack([points.real, points.imag]))


def _in_front(side: Side, distance: float, sideways: float) -> Polygon:
    """Return the ground before a side, with a quarter ellipse beyond each of its ends."""
    angles = np.linspace(0, np.pi / 2, ARC_SEGMENTS + 1)
    quarter = distance * (sideways * np.cos(angles) + 1j * np.sin(angles))
    before_start = -quarter.conjugate()[::-1]
    return _polygon(
        np.concatenate([side.end + side.way * quarter, side.start + side.way * before_start])
    )


def _round_corner(side: Side, turn: float, first: float, second: float) -> Polygon:
    """Return the sector at the end of a side: a quarter ellipse, fitted to the corner."""
    shares = np.linspace(0, 1, int(np.ceil(ARC_SEGMENTS * turn / (np.pi / 2) - 1e-6)) + 1)
    radii = 1 / np.hypot(np.cos(shares * np.pi / 2) / first, np.sin(shares * np.pi / 2) / second)
    return _polygon(side.end + np.append(radii * 1j * side.way * np.exp(-1j * turn * shares), 0))
