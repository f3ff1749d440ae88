"""Fires that burn side by side feed one flame, sized on all of them."""

from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

import shapely

from fluxmap.geometry import connected, merged
from fluxmap.scenarios.flames.diameters import CLOSED_GAP, closed, stepless_diameter
from fluxmap.scenarios.flames.sizing import SAME_LEVEL, Flame, resized
from fluxmap.scenarios.screens.panels import SLACK, Panel
from fluxmap.scenarios.screens.partitions import ways_between
from fluxmap.site.options import Options

Obstacle = Literal["wall", "level"]


class CommonFire(NamedTuple):
    alone: tuple[Flame, ...]  # its members, each at its own size
    common: tuple[Flame, ...]  # the same, at the size of the whole


class Joining(NamedTuple):
    """What comes of some flames burning at one time."""

    fires: tuple[CommonFire, ...]
    parted: tuple[tuple[str, Obstacle], ...]  # the fires kept from a neighbour, and by what

    def at_common_size(self, flames: Sequence[Flame]) -> tuple[Flame, ...]:
        """Swap in the common flames. One that its cap or overrides hold to its size stays."""
        swaps = {
            alone: common
            for fire in self.fires
            for alone, common in zip(*fire, strict=True)
            if _differ(alone, common)
        }
        return tuple(swaps.get(flame, flame) for flame in flames)


class Joiner:
    """Finds the common fires of any stage. Stages share most of the work, so it is kept."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._common_fires = cache(self._size_together)
        self._obstacle = cache(_obstacle)

    def join(self, flames: Sequence[Flame], standing: Sequence[Panel]) -> Joining:
        flames = [flame for flame in flames if flame.fire.kind != "tank"]
        if self._options.flame_sizing == "as-drawn" or len(flames) < 2:
            return Joining((), ())
        footprints = [flame.footprint for flame in flames]
        walls = shapely.STRtree([panel.line for panel in standing])
        near = [set(walls.query(area, "dwithin", CLOSED_GAP).tolist()) for area in footprints]
        pairs = shapely.STRtree(footprints).query(footprints, "dwithin", CLOSED_GAP).T.tolist()
        obstacles = {
            (i, j): self._obstacle(
                flames[i], flames[j], tuple(standing[k] for k in sorted(near[i] & near[j]))
            )
            for i, j in pairs
            if i < j and _are_alike(flames[i], flames[j])
        }
        groups = connected(
            len(flames), (pair for pair, obstacle in obstacles.items() if not obstacle)
        )
        group_of = {index: rank for rank, group in enumerate(groups) for index in group}
        return Joining(
            tuple(
                fire
                for group in groups
                if len(group) > 1
                for fire in self._common_fires(tuple(flames[index] for index in group))
            ),
            tuple(
                (flames[index].fire.name, obstacle)
                for (i, j), obstacle in sorted(obstacles.items())
                if obstacle and group_of[i] != group_of[j]
                for index in (i, j)
            ),
        )

    def _size_together(self, flames: tuple[Flame, ...]) -> list[CommonFire]:
        fires = []
        for whole in closed(merged(flame.footprint for flame in flames)):
            alone = tuple(f for f in flames if whole.intersects(f.footprint.representative_point()))
            if len(alone) > 1:
                diameter = stepless_diameter(whole, alone[0].fire.method.ratio)
                common = tuple(resized(flame, diameter, self._options) for flame in alone)
                fires.append(CommonFire(alone, common))
        return fires


def _are_alike(one: Flame, other: Flame) -> bool:
    is_same_state = one.fire.fuel.is_liquid == other.fire.fuel.is_liquid
    return is_same_state and one.fire.method is other.fire.method


def _obstacle(one: Flame, other: Flame, panels: tuple[Panel, ...]) -> Obstacle | None:
    """A wall parts two buildings if it is as high as both, along their whole shared facade."""
    if panels and "bund" not in (one.fire.kind, other.fire.kind):
        height = max(one.facade_height, other.facade_height)
        ways = ways_between(one.shape.outline, other.shape.outline, CLOSED_GAP, panels)
        if all(way.covering(height) for way in ways):
            return "wall"
    return "level" if abs(one.shape.base - other.shape.base) > SAME_LEVEL + SLACK else None


def _differ(alone: Flame, common: Flame) -> bool:
    return any(
        abs(getattr(alone.size, name) - getattr(common.size, name)) > SLACK
        for name in ("height", "tilt", "emissive_power")
    )
