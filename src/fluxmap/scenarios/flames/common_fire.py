"""Fires that burn side by side feed one flame, sized on all of them."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple, cast

import shapely

from fluxmap.geometry import connected
from fluxmap.scenarios.flames.diameters import (
    FILLED_GAP,
    GAP_SLACK,
    OPEN_GAP,
    Piece,
    closed,
    greatest_diameters,
    idealised_outline,
)
from fluxmap.scenarios.flames.sizing import Flame, resized
from fluxmap.scenarios.screens.panels import SLACK, Panel
from fluxmap.scenarios.screens.partitions import facing_ways
from fluxmap.site.options import Options


class CommonFlame(NamedTuple):
    """A flame that the fires beside it make larger."""

    alone: Flame
    common: Flame
    members: tuple[Flame, ...]  # those of the closed surface that it is sized on, itself included


class Joining(NamedTuple):
    """What comes of some flames burning at one time."""

    flames: tuple[CommonFlame, ...] = ()
    parted: tuple[str, ...] = ()  # the fires that a standing wall keeps from a close neighbour

    def at_common_size(self, flames: Sequence[Flame]) -> tuple[Flame, ...]:
        """Swap in the common flames. One that its cap or overrides hold to its size stays."""
        swaps = {alone: common for alone, common, _ in self.flames if _differ(alone, common)}
        return tuple(swaps.get(flame, flame) for flame in flames)


class Joiner:
    """Finds the common flames of any stage. Stages share most of the work, so it is kept."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._common_flames, self._open_gap = cache(self._size_together), cache(_open_gap)

    def join(self, flames: Sequence[Flame], standing: Sequence[Panel]) -> Joining:
        flames = [flame for flame in flames if flame.fire.kind != "tank"]
        if self._options.is_published or len(flames) < 2:
            return Joining()
        footprints = [flame.footprint for flame in flames]
        walls = shapely.STRtree([panel.line for panel in standing])
        near = [set(walls.query(area, "dwithin", OPEN_GAP).tolist()) for area in footprints]
        gaps = {}
        for i, j in shapely.STRtree(footprints).query(footprints, "dwithin", OPEN_GAP).T.tolist():
            if i < j and _are_alike(flames[i], flames[j]):
                between = tuple(standing[k] for k in sorted(near[i] & near[j]))
                gaps[flames[i], flames[j]] = self._open_gap(flames[i], flames[j], between)
        links = tuple((pair, gap) for pair, gap in gaps.items() if gap < OPEN_GAP)
        common = [
            flame
            for group in _groups(flames, dict(links), OPEN_GAP)
            for flame in self._common_flames(
                group, tuple(link for link in links if link[0][0] in group)
            )
        ]
        together = {flame: group for group in _groups(flames, gaps, FILLED_GAP) for flame in group}
        close = (pair for pair in gaps if pair[0].footprint.dwithin(pair[1].footprint, FILLED_GAP))
        parted = (
            f.fire.name
            for one, other in close
            if other not in together.get(one, ())
            for f in (one, other)
        )
        return Joining(tuple(common), tuple(dict.fromkeys(parted)))

    def _size_together(
        self, flames: tuple[Flame, ...], links: tuple[tuple[tuple[Flame, Flame], float], ...]
    ) -> list[CommonFlame]:
        """Give each flame the greatest diameter over the gaps, if it is larger than its own."""
        ratio, open_gaps = flames[0].fire.method.ratio, dict(links)
        inner_points = {flame: flame.footprint.representative_point() for flame in flames}
        # In one order, so that a spread finds what another scenario has closed.
        places = {flame: flame.footprint.bounds for flame in flames}

        @cache
        def close(gap: float) -> dict[Flame, Piece]:
            pieces: dict[Flame, Piece] = {}
            for group in _groups(flames, open_gaps, gap):
                footprints = tuple(f.footprint for f in sorted(group, key=places.__getitem__))
                for surface in closed(footprints, gap):
                    held = tuple(f for f in group if surface.intersects(inner_points[f]))
                    # A piece that holds one fire can still bulge towards the others.
                    members = held if len(held) > 1 else group
                    pieces |= dict.fromkeys(held, Piece(idealised_outline(surface, ratio), members))
            return pieces

        hull = shapely.MultiPolygon([flame.footprint for flame in flames]).convex_hull
        ceiling = 2 * idealised_outline(hull, ratio).width  # no piece's diameter is greater
        own = {flame: flame.size.diameter for flame in flames}
        return [
            CommonFlame(
                flame,
                resized(flame, diameter, self._options),
                cast(tuple[Flame, ...], close(diameter.gap)[flame].members),
            )
            for flame, diameter in greatest_diameters(own, ceiling, close).items()
            if diameter is not own[flame]
        ]


def _groups(
    flames: Sequence[Flame], gaps: Mapping[tuple[Flame, Flame], float], widest: float
) -> list[tuple[Flame, ...]]:
    """Group the flames that gaps up to a width link, directly or not. Lone ones are left out."""
    index = {flame: position for position, flame in enumerate(flames)}
    pairs = (
        (index[one], index[other])
        for (one, other), gap in gaps.items()
        if gap <= widest + GAP_SLACK
    )
    return [
        tuple(flames[i] for i in group) for group in connected(len(flames), pairs) if len(group) > 1
    ]


def _are_alike(one: Flame, other: Flame) -> bool:
    is_same_state = one.fire.fuel.is_liquid == other.fire.fuel.is_liquid
    return is_same_state and one.fire.method is other.fire.method


def _open_gap(one: Flame, other: Flame, panels: Sequence[Panel]) -> float:
    """Return the narrowest gap between two fires that no wall as high as both stands across.

    It is infinite if such walls run along their whole facing facades. Only buildings are parted so,
    and not those that the user names in one scenario: that says that the fire has passed the wall.
    """
    distance = one.footprint.distance(other.footprint)
    are_named = not set(one.fire.groups).isdisjoint(other.fire.groups)
    if not panels or are_named or {one.fire.kind, other.fire.kind} != {"building"}:
        return float(distance)
    height = max(one.facade_height, other.facade_height)
    ways = facing_ways(one.shape.outline, other.shape.outline, OPEN_GAP, panels)
    narrowest = min((way.gap for way in ways if not way.covering(height)), default=math.inf)
    return max(narrowest, float(distance))


def _differ(alone: Flame, common: Flame) -> bool:
    return any(
        abs(getattr(alone.size, name) - getattr(common.size, name)) > SLACK
        for name in ("height", "tilt", "emissive_power")
    )
