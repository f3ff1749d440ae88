"""The equivalent diameter of a surface on fire: as published, or with its gaps closed."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import shapely
from shapely import Polygon

from fluxmap.geometry import is_convex, merged, polygons_of
from fluxmap.physics.correlations import counts_as_strip, strip_share
from fluxmap.radiation.shapes import smallest_rectangle

FILLED_GAP, OPEN_GAP = 4.0, 12.0  # m: a gap counts in full up to the first, and not from the second
GAPS = (1.0, 2.0, 3.0, *(quarter / 4 for quarter in range(16, 48)))
GAP_SLACK = 0.001  # m: closes a gap of exactly that width, however the plan is turned

_WORTH_CLOSING = 1.03  # closing rounds inner corners too, which must not change a plain outline


class Outline(NamedTuple):
    """The measures of a surface that give its diameter."""

    area: float  # m²
    perimeter: float  # m
    length: float  # m, of the smallest rectangle around it
    width: float
    strip_share: float  # the weight of the width, from 0 to 1
    strip_diameter: float  # what a long rectangle takes: its width, unless it is taken as compact

    @property
    def diameter(self) -> float:
        share = self.strip_share
        return share * self.strip_diameter + (1 - share) * 4 * self.area / self.perimeter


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

    @property
    def is_blended(self) -> bool:
        return any(0 < outline.strip_share < 1 for outline in (self.drawn, self.closed) if outline)

    def is_worth_taking_over(self, other: "Diameter") -> bool:
        return self.value > max(other.value * (1 + 1e-9), _WORTH_CLOSING * self.drawn.diameter)


class Rule(NamedTuple):
    """How a long rectangle is measured."""

    ratio: float
    is_compact: bool = False  # it takes the diameter of its longest part within the ratio

    def measure(
        self, surface: Polygon, share: Callable[[float, float, float, float], float] = strip_share
    ) -> Outline:
        rectangle, ratio = smallest_rectangle(surface), self.ratio
        area, length, width = surface.area, rectangle.length, rectangle.width
        strip = width * 2 * ratio / (ratio + 1) if self.is_compact else width
        return Outline(
            area, surface.length, length, width, float(share(area, length, width, ratio)), strip
        )


def gap_weight(gap: float) -> float:
    return min(1.0, (OPEN_GAP - gap) / (OPEN_GAP - FILLED_GAP))


def published_diameter(footprint: Polygon, rule: Rule) -> Diameter:
    return Diameter(rule.measure(footprint, counts_as_strip))


@lru_cache(maxsize=4096)  # each edit, and most cases of the sensitivity, size the same fires
def idealised_diameter(footprint: Polygon, rule: Rule) -> Diameter:
    """Return a diameter that neither steps at the ratio nor shrinks with slits and recesses."""
    best = Diameter(rule.measure(footprint))
    if is_convex(footprint):
        return best
    hull = rule.measure(footprint.convex_hull)
    for gap in GAPS:
        if not could_gain(best, max(hull.strip_diameter, 4 * hull.area / hull.perimeter), gap):
            break
        piece = max(closed((footprint,), gap), key=lambda part: part.area)
        candidate = Diameter(best.drawn, rule.measure(piece), gap)
        best = candidate if candidate.is_worth_taking_over(best) else best
    return best


def could_gain(best: Diameter, ceiling: float, gap: float) -> bool:
    """Tell whether closing this gap or a wider one could win, if no piece's D passes `ceiling`."""
    alone = best.drawn.diameter
    most = alone * math.pow(ceiling / alone, gap_weight(gap))
    return most > max(best.value, _WORTH_CLOSING * alone)


@lru_cache(maxsize=4096)  # scenarios and sensitivity cases close the same surfaces
def closed(footprints: tuple[Polygon, ...], gap: float) -> list[Polygon]:
    """Fill the slits, docks and aisles up to a width. Convex corners stay as they are."""
    surface, radius = merged(footprints), (gap + GAP_SLACK) / 2
    # Buffers shave corners, and can lose a thin wing, so the surface itself is added back.
    return polygons_of(shapely.union(surface.buffer(radius).buffer(-radius), surface))
