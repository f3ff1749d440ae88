"""The equivalent diameter of a surface on fire: as published, or with its gaps closed."""

import math
from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

import shapely
from shapely import Polygon

from fluxmap.geometry import is_convex, merged, polygons_of
from fluxmap.physics.correlations import compact_diameter, counts_as_strip, rectangle_share
from fluxmap.radiation.shapes import smallest_rectangle

FILLED_GAP, OPEN_GAP = 4.0, 12.0  # m: a gap counts in full up to the first, and not from the second
GAP_SLACK = 0.001  # m: closes a gap of exactly that width, however the plan is turned

_STEPS_PER_METRE = 20  # from FILLED_GAP, gaps go by 0.05 m
_FIRST_STEPS = (*range(20, 240, 20), 239)  # each metre, then the last gap that counts
_WORTH_CLOSING = 1.03  # closing rounds inner corners too, which must not change a plain outline

Key = TypeVar("Key", bound=Hashable)


class Outline(NamedTuple):
    """The measures of a surface that give its diameter."""

    area: float  # m²
    perimeter: float  # m
    length: float  # m, of the smallest rectangle around it
    width: float
    strip_share: float  # the weight of `strip_diameter`, from 0 to 1
    strip_diameter: float  # what a long rectangle takes

    @property
    def hydraulic_diameter(self) -> float:
        return 4 * self.area / self.perimeter

    @property
    def diameter(self) -> float:
        share = self.strip_share
        return share * self.strip_diameter + (1 - share) * self.hydraulic_diameter


class Diameter(NamedTuple):
    """D = D₀·(Dg/D₀)^w, between the footprint's own and that of the surface closed over a gap g."""

    drawn: Outline
    closed: Outline | None = None
    gap: float | None = None  # m

    @property
    def weight(self) -> float:
        return 0.0 if self.gap is None else gap_weight(self.gap)

    @property
    def value(self) -> float:
        alone = self.drawn.diameter
        return alone * math.pow(self.closed.diameter / alone, self.weight) if self.closed else alone

    @property
    def strip_share(self) -> float:
        return (self.closed or self.drawn).strip_share

    def is_worth_taking_over(self, other: "Diameter") -> bool:
        return self.value > max(other.value * (1 + 1e-9), _WORTH_CLOSING * self.drawn.diameter)


class Piece(NamedTuple):
    """A closed surface, and the footprints that it holds."""

    outline: Outline
    members: tuple[Hashable, ...] = ()


def gap_weight(gap: float) -> float:
    return min(1.0, (OPEN_GAP - gap) / (OPEN_GAP - FILLED_GAP))


def published_diameter(footprint: Polygon, ratio: float) -> Diameter:
    """A long rectangle takes its width."""
    rectangle = smallest_rectangle(footprint)
    area, length, width = footprint.area, rectangle.length, rectangle.width
    share = float(counts_as_strip(area, length, width, ratio))
    return Diameter(Outline(area, footprint.length, length, width, share, width))


def idealised_outline(surface: Polygon, ratio: float) -> Outline:
    """A long rectangle takes the diameter of its longest part within the ratio."""
    rectangle = smallest_rectangle(surface)
    area, length, width = surface.area, rectangle.length, rectangle.width
    compact = compact_diameter(width, ratio)
    is_long = 4 * area / surface.length > compact * (1 + 1e-6)
    share = rectangle_share(area, length, width) if is_long else 0.0
    return Outline(area, surface.length, length, width, share, compact)


@lru_cache(maxsize=4096)  # each edit, and most cases of the sensitivity, size the same fires
def idealised_diameter(footprint: Polygon, ratio: float) -> Diameter:
    """Return a diameter that shrinks neither with length, nor with slits and recesses."""
    own = Diameter(idealised_outline(footprint, ratio))
    if is_convex(footprint):
        return own

    def close(gap: float) -> dict[Polygon, Piece]:
        piece = max(closed((footprint,), gap), key=lambda part: part.area)
        return {footprint: Piece(idealised_outline(piece, ratio))}

    hull = footprint.convex_hull
    return greatest_diameters({footprint: own}, 4 * hull.area / hull.length, close)[footprint]


def greatest_diameters(
    own: Mapping[Key, Diameter], ceiling: float, close: Callable[[float], Mapping[Key, Piece]]
) -> dict[Key, Diameter]:
    """Give each of some footprints its greatest diameter over the gaps.

    `close` returns the piece that holds each one once a gap is closed, and no piece's diameter
    passes `ceiling`. Each metre is tried, then each interval that could hold more is halved.
    """
    best, pieces = dict(own), dict[int, Mapping[Key, Piece]]()

    def try_gap(step: int) -> None:
        pieces[step] = close(gap := step / _STEPS_PER_METRE)
        for key, piece in pieces[step].items():
            candidate = Diameter(own[key].drawn, piece.outline, gap)
            best[key] = candidate if candidate.is_worth_taking_over(best[key]) else best[key]

    def could_gain(key: Key, most: float, after: int) -> bool:
        alone, weight = own[key].drawn.diameter, gap_weight((after + 1) / _STEPS_PER_METRE)
        bound = alone * math.pow(most / alone, weight)
        return bound > max(best[key].value, _WORTH_CLOSING * alone)

    for last, step in pairwise((0, *_FIRST_STEPS)):
        if not any(could_gain(key, ceiling, last) for key in own):
            break
        try_gap(step)
    intervals = list(pairwise(step for step in pieces if step >= FILLED_GAP * _STEPS_PER_METRE))
    while intervals:
        low, high = intervals.pop(0)
        if high - low > 1 and any(
            could_gain(key, min(ceiling, _most_between(pieces[low].get(key), piece)), low)
            for key, piece in pieces[high].items()
        ):
            try_gap(middle := (low + high) // 2)
            intervals[:0] = [(low, middle), (middle, high)]
    return best


def _most_between(narrow: Piece | None, wide: Piece) -> float:
    """Bound the diameter at the gaps between two. It grows with the gap, until a fire joins."""
    if narrow is None or narrow.members != wide.members:
        return 2 * wide.outline.width
    if narrow.outline.strip_share == wide.outline.strip_share:
        return max(narrow.outline.diameter, wide.outline.diameter)
    return max(narrow.outline.hydraulic_diameter, wide.outline.hydraulic_diameter)


@lru_cache(maxsize=4096)  # scenarios and sensitivity cases close the same surfaces
def closed(footprints: tuple[Polygon, ...], gap: float) -> list[Polygon]:
    """Fill the slits, docks and aisles up to a width. Convex corners stay as they are."""
    surface, radius = merged(footprints), (gap + GAP_SLACK) / 2
    # Buffers shave corners, and can lose a thin wing, so the surface itself is added back.
    return polygons_of(shapely.union(surface.buffer(radius).buffer(-radius), surface))
