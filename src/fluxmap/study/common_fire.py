"""Fires that burn side by side feed one flame, sized on all of them."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import shapely

from fluxmap.geometry import connected, merged
from fluxmap.site.options import Options
from fluxmap.study.diameters import CLOSED_GAP, closed, stepless_diameter
from fluxmap.study.facades import SLACK, Panel
from fluxmap.study.flames import Flame, resized
from fluxmap.study.partitions import ways_between

_SAME_LEVEL = 1.0  # m between the bases of flames that join


class CommonFire(NamedTuple):
    own: tuple[Flame, ...]  # its members, each at its own size
    common: tuple[Flame, ...]  # the same, at the size of the whole


class Joining(NamedTuple):
    """What comes of some flames burning at one time."""

    fires: tuple[CommonFire, ...]
    parted: tuple[Flame, ...]  # those that only a standing wall keeps from a neighbour

    def at_common_size(self, flames: Sequence[Flame]) -> tuple[Flame, ...]:
        """Swap in the common flames. One that its cap or overrides hold to its size stays."""
        swaps = {
            own: common
            for fire in self.fires
            for own, common in zip(*fire, strict=True)
            if _differ(own, common)
        }
        return tuple(swaps.get(flame, flame) for flame in flames)


class Joiner:
    """Finds the common fires of any stage. Stages share most of the work, so it is kept."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._common_fires = cache(self._size_together)
        self._is_parted = cache(_is_parted)

    def join(self, flames: Sequence[Flame], standing: Sequence[Panel]) -> Joining:
        flames = [flame for flame in flames if flame.fire.kind != "tank"]
        if self._options.flame_sizing == "as-drawn" or len(flames) < 2:
            return Joining((), ())
        footprints = [flame.footprint for flame in flames]
        walls = shapely.STRtree([panel.line for panel in standing])
        near = [set(walls.query(each, "dwithin", CLOSED_GAP).tolist()) for each in footprints]
        joined: list[tuple[int, int]] = []
        parted: list[tuple[int, int]] = []
        for i, j in shapely.STRtree(footprints).query(footprints, "dwithin", CLOSED_GAP).T.tolist():
            if i < j and _are_alike(flames[i], flames[j]):
                between = tuple(standing[index] for index in sorted(near[i] & near[j]))
                (parted if self._is_parted(flames[i], flames[j], between) else joined).append(
                    (i, j)
                )
        groups = connected(len(flames), joined)
        group_of = {index: rank for rank, group in enumerate(groups) for index in group}
        apart = {index for i, j in parted if group_of[i] != group_of[j] for index in (i, j)}
        return Joining(
            tuple(
                fire
                for group in groups
                if len(group) > 1
                for fire in self._common_fires(tuple(flames[index] for index in group))
            ),
            tuple(flames[index] for index in sorted(apart)),
        )

    def _size_together(self, flames: tuple[Flame, ...]) -> list[CommonFire]:
        fires = []
        for whole in closed(merged(flame.footprint for flame in flames)):
            own = tuple(f for f in flames if whole.intersects(f.footprint.representative_point()))
            if len(own) > 1:
                diameter = stepless_diameter(whole, own[0].fire.method.ratio)
                common = tuple(resized(flame, diameter, self._options) for flame in own)
                fires.append(CommonFire(own, common))
        return fires


def _are_alike(one: Flame, other: Flame) -> bool:
    return (
        one.fire.method is other.fire.method
        and one.fire.fuel.is_liquid == other.fire.fuel.is_liquid
        and abs(one.shape.base - other.shape.base) <= _SAME_LEVEL + SLACK
    )


def _is_parted(one: Flame, other: Flame, panels: tuple[Panel, ...]) -> bool:
    """Tell whether walls as high as two buildings run along their whole shared facade."""
    if not panels or "bund" in (one.fire.kind, other.fire.kind):
        return False
    height = max(one.facade_height, other.facade_height)
    ways = ways_between(one.shape.outline, other.shape.outline, CLOSED_GAP, panels)
    return all(way.covering(height) for way in ways)


def _differ(own: Flame, common: Flame) -> bool:
    return any(
        abs(getattr(own.size, name) - getattr(common.size, name)) > SLACK
        for name in ("height", "tilt", "emissive_power")
    )
