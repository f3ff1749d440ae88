"""The least distance from the boundary at which a fire meets the aim."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import strokes_of
from fluxmap.site.hazards import Hazard
from fluxmap.study.advice.clearances import Clearance, Demand
from fluxmap.study.advice.tables import AdviceRow
from fluxmap.study.advice.trial import Brief
from fluxmap.text import round_down, round_up

_FAR = 1e5  # m
_TRACING = 0.25  # m by which the study's own zones may differ from a halo


class _Need(NamedTuple):
    """What one side of the site asks."""

    gap: float  # m from the fire now; NaN for a target on the site, which no side stands for
    shortfall: float  # m to move away from that side; negative for a margin

    @property
    def rank(self) -> tuple[bool, float]:
        """Any shortfall comes before any margin, and the one that asks most comes first."""
        is_short = self.shortfall > 0
        return is_short, self.shortfall + (np.nan_to_num(self.gap) if is_short else 0.0)


def setback_row(brief: Brief, hazard: Hazard, demands: Sequence[Demand], is_met: bool) -> AdviceRow:
    land, walls = brief.boundary.land, brief.findings.rule_check.walls_of(hazard)
    lines = strokes_of([land.boundary.simplify(0.01)])
    sides = shapely.linestrings(np.vstack([np.stack([at[:-1], at[1:]], axis=1) for at in lines]))
    now = walls.distance(land.boundary) if land.covers(walls) else 0.0

    def of_way(way: Sequence[Clearance]) -> _Need:
        needs = (need for each in way for need in _needs(each, walls, sides, land))
        return max(needs, key=lambda need: need.rank, default=_Need(0.0, -math.inf))

    easiest = (min(map(of_way, demand), key=lambda need: need.rank) for demand in demands)
    need = max(easiest, key=lambda need: need.rank, default=_Need(0.0, -math.inf))
    row = AdviceRow(hazard.name, "setback", None, round_down(now + 1e-6, 2), None, "margin")
    if is_met and need.shortfall > 0:
        return row._replace(needed=row.now, reason="held_by_walls")
    if is_met:
        return row._replace(needed=min(round_up(max(now + need.shortfall, 0.0), 2), row.now or 0.0))
    if math.isnan(need.gap):
        return row._replace(outcome="not_enough", reason="on_site")
    if need.shortfall < -_TRACING:  # such as a tank's, whose waiver rests on its bund
        return row._replace(outcome="not_known")
    shortfall = need.shortfall if need.shortfall > 0 else _TRACING
    return row._replace(outcome="needed", needed=round_up(need.gap + shortfall, 2))


def _needs(
    clearance: Clearance, walls: shapely.Geometry, sides: np.ndarray, land: shapely.Geometry
) -> Iterator[_Need]:
    """Move the fire straight away from each side. A neighbour belongs to the side before it."""
    if clearance.distance:
        yield from (_Need(gap, clearance.distance - gap) for gap in walls.distance(sides))
        return
    if clearance.is_boundary:
        pairs = [(side, clearance._replace(obstacle=side)) for side in sides]
    elif len(crossed := sides[shapely.intersects(sides, _link(walls, clearance.obstacle))]):
        pairs = [(min(crossed, key=walls.distance), clearance)]
    else:
        pairs = []
        yield from [_Need(math.nan, _FAR)] if clearance.shape.intersects(clearance.obstacle) else ()
    for side, own in pairs:
        gap = walls.distance(side)
        # A fire on the boundary has no shortest line to it.
        towards, at = shapely.shortest_line(side, walls if gap > 0.01 else walls.centroid).coords
        away = np.subtract(at, towards) / max(math.dist(at, towards), 1e-9)
        track = shapely.LineString([-_FAR * away, _FAR * away]).intersection(own.blocked())
        if track:
            yield _Need(gap, float((shapely.get_coordinates(track) @ away).max()))


def _link(walls: shapely.Geometry, obstacle: shapely.Geometry) -> shapely.Geometry:
    """Widen it, so that it meets the boundary even where a neighbour stands on that line."""
    return shapely.shortest_line(walls, obstacle).buffer(0.05)
