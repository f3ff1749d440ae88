"""The least height and rating of each wall that can help a fire, drawn or new."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from fluxmap.regulation.rubriques import BARRIER_RATING
from fluxmap.site.hazards import Hazard
from fluxmap.site.model import Fire, Wall
from fluxmap.site.names import UniqueNames
from fluxmap.study.advice.tables import AdviceRow
from fluxmap.study.advice.trial import Brief, Trial
from fluxmap.study.wall_heights import greatest_useful_height, lowest_together, rating_for
from fluxmap.zones.distances import COMPASS, sides_of

_ROUNDS = 3  # of adding the facades by which the flux passes round the ends of a wall
_FACING = 0.7  # of the best facade's cosine, from which another faces a leak too

Levels = Mapping[Wall, int]  # heights in decimetres


class WallAdvice:
    def __init__(self, brief: Brief, hazard: Hazard, now: Trial) -> None:
        self._brief, self._hazard, self._now = brief, hazard, now
        self._trials = cache(self._try)
        self._rei = rating_for(now.scenario.source.duration or math.inf)
        self._is_permanent = self._rei is None
        setbacks = (rules.setback for rules in brief.rules_of(hazard))
        if any(each and each.waiver == "behind_barrier" for each in setbacks):
            self._rei = max(self._rei or 0.0, BARRIER_RATING)

    def rows(self) -> list[AdviceRow]:
        nothing = AdviceRow(self._hazard.name, "wall", None, None, None, "no_effect")
        if not isinstance(self._hazard.model, Fire):
            return [nothing._replace(reason="imported")]
        if self._now.is_met:
            return list(self._margins())
        if self._now.is_too_near:
            return [nothing._replace(outcome="not_enough", reason="distance_rule")]
        leaks, drawn = self._now.leaks, self._brief.site.walls
        tops = self._tops([w for w in drawn if any(leak.is_behind(w.line) for leak in leaks)])
        if alone := [wall for wall, top in tops.items() if self._trial({wall: top}).is_met]:
            return [self._row(wall, self._lowest({wall: tops[wall]})[wall]) for wall in alone]
        tops = self._completed(tops)
        if not (highest := self._trial(tops)).is_met:
            return [self._escape(nothing, highest)]
        for wall in list(tops)[::-1]:  # a new wall is the first to be done without
            others = {other: top for other, top in tops.items() if other is not wall}
            tops = others if self._trial(others).is_met else tops
        rows = [self._row(wall, level) for wall, level in self._lowest(tops).items()]
        return [row._replace(reason="together") for row in rows] if len(rows) > 1 else rows

    def _try(self, levels: frozenset[tuple[Wall, int]]) -> Trial:
        changed = dict(levels)
        kept = [wall for wall in self._brief.site.walls if wall not in changed]
        raised = [
            replace(wall, height=level / 10, rei=self._rei, is_permanent=True, is_bank=False)
            for wall, level in changed.items()
            if level or wall.is_crest
        ]
        return Trial(self._brief, self._hazard, [*kept, *sorted(raised, key=lambda w: w.name)])

    def _trial(self, levels: Levels) -> Trial:
        return self._trials(frozenset(levels.items())) if levels else self._now

    def _tops(self, walls: Sequence[Wall]) -> dict[Wall, int]:
        site, options, scenarios, *_ = self._brief
        height = options.target_height
        return {
            w: math.ceil(10 * greatest_useful_height(w, site, scenarios, height)) for w in walls
        }

    def _lowest(self, levels: Levels) -> Levels:
        return lowest_together(levels, lambda tried: self._trial(tried).is_met, too_low=0)

    def _margins(self) -> Iterator[AdviceRow]:
        """Give the least height of each wall without which the aim would not be met."""
        source = self._now.scenario.source.parts[0]
        near = shapely.box(*source.extent(source.traced[0]))
        walls = [wall for wall in self._brief.site.walls if wall.line.intersects(near)]
        leaks = self._trial(dict.fromkeys(walls, 0)).leaks
        for wall in (w for w in walls if any(leak.is_behind(w.line) for leak in leaks)):
            if wall.height and not self._trial({wall: 0}).is_met:
                level = self._lowest({wall: math.ceil(round(10 * wall.height, 6))})[wall]
                needed = min(level / 10, wall.height)
                yield self._row(wall, level)._replace(outcome="margin", needed=needed)

    def _completed(self, tops: dict[Wall, int]) -> dict[Wall, int]:
        """Add a wall along each facade by which the flux still escapes. A tank has no facade."""
        structure, taken = self._hazard.structures[0], self._brief.site.walls
        tag = self._brief.tags.get(structure.name, structure.name)
        names, facades = UniqueNames(wall.name for wall in taken), dict[str, Wall]()
        for side in sides_of(structure.footprint) if structure.kind != "tank" else ():
            line = shapely.line_merge(shapely.multilinestrings(side.edges.reshape(-1, 2, 2)))
            facades[side.name] = Wall(names.take(f"{tag} ({side.name})"), line, 0.0)
        for _ in range(_ROUNDS):
            if not facades or (trial := self._trial(tops)).is_met:
                break
            points = [leak.point for leak in trial.leaks] or [self._brief.boundary.land.boundary]
            facing = {side for point in points for side in self._facing(point, list(facades))}
            tops = tops | self._tops([facades.pop(side) for side in COMPASS if side in facing])
        return tops

    def _facing(self, place: shapely.Geometry, sides: Sequence[str]) -> list[str]:
        """Return, among some sides of the fire, those that face a place the most."""
        footprint = self._hazard.footprint
        bearing = _bearing(shapely.shortest_line(footprint.buffer(-0.01) or footprint, place))
        cosines = np.cos(np.radians([45 * COMPASS.index(side) - bearing for side in sides]))
        return list(np.array(sides)[cosines >= _FACING * cosines.max()])

    def _row(self, wall: Wall, level: int) -> AdviceRow:
        is_new = wall not in self._brief.site.walls
        return AdviceRow(
            *(self._hazard.name, "wall", wall.name, wall.height, level / 10, "needed"),
            reason="new_wall" if is_new else None,
            rei=self._rei,
            permanent=self._is_permanent,
            geometry=wall.line,
        )

    def _escape(self, row: AdviceRow, trial: Trial) -> AdviceRow:
        way = trial.way_out
        side = COMPASS[round(_bearing(way) / 45) % 8] if way and way.length else None
        target = next((leak.target for leak in trial.leaks if leak.target), None)
        return row._replace(
            outcome="not_enough",
            reason="escapes",
            escape_side=side,
            escape_target=target,
            geometry=way,
        )


def _bearing(line: shapely.LineString) -> float:
    (x, y), (east, north) = line.coords
    return math.degrees(math.atan2(east - x, north - y))
