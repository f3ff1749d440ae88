"""Say which screens each scenario credits, and why not the others."""

import math
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import shapely

from fluxmap.geometry import merged
from fluxmap.site.model import TOUCHING, Wall
from fluxmap.study.facades import SLACK
from fluxmap.study.impacts import Impacts
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.screens import Solids, stands

_LISTED_WITHIN = 500.0  # m of a scenario's fires

Reason = Literal[
    "unrated",
    "holds",
    "marked",
    "building",
    "falls_in_spread",
    "in_some",
    "falls",
    "inside_fire",
    "shell",
    "burning",
    "fireball",
]


class Credit(NamedTuple):
    """What one scenario makes of one screen."""

    screen: str
    kind: Literal["wall", "solid"]
    height: float
    rei: float | None
    reason: Reason
    flux: float | None = None  # on one credited with no rating, where it is 8 kW/m² or more

    @property
    def credited(self) -> bool:
        return self.reason not in ("falls", "inside_fire", "shell", "burning", "fireball")


def screen_credits(study: Study, scenario: Scenario, impacts: Impacts) -> list[Credit]:
    """Judge each screen near the fires, or between them and a zone or a target."""
    footprints = merged(fire.footprint for fire in scenario.fires)
    sights = [footprints.buffer(_LISTED_WITHIN), *_lines_of_sight(study, scenario, impacts)]
    walls = shapely.STRtree([wall.line for wall in study.screens.walls])

    def seen(tree: shapely.STRtree) -> list[int]:
        return sorted(set(tree.query(sights, "intersects")[1].tolist()))

    credits = [
        Credit(wall.name, "wall", wall.height, wall.rei, _wall_reason(wall, scenario))
        for wall in (study.screens.walls[index] for index in seen(walls))
    ]
    solids, shells = study.screens.solids, study.screens.shells
    credits += _solid_credits(solids, seen(solids.tree), scenario)
    credits += [
        each._replace(reason="shell")
        for each in _solid_credits(shells, seen(shells.tree), scenario)
    ]
    heated = {
        "wall": impacts.heated_walls,
        "solid": {h.target: h.flux for h in impacts.hits.anywhere},
    }
    return [
        each._replace(flux=heated[each.kind].get(each.screen))
        if each.credited and each.rei is None
        else each
        for each in credits
    ]


def envelope_credits(members: Iterable[list[Credit]]) -> list[Credit]:
    """Sum up the credits of the envelope's steady members."""
    by_screen: dict[tuple[str, str], list[Credit]] = {}
    for credit in (credit for own in members for credit in own):
        by_screen.setdefault((credit.kind, credit.screen), []).append(credit)
    credits = []
    for own in by_screen.values():
        worst = max(own, key=lambda credit: credit.flux or 0.0)
        varies = any(each.credited for each in own) and len({each.reason for each in own}) > 1
        credits.append(worst._replace(reason="in_some") if varies else worst)
    return credits


def _lines_of_sight(study: Study, scenario: Scenario, impacts: Impacts) -> list[shapely.Geometry]:
    if (field := scenario.field) is None:
        return []
    zones = shapely.box(*field.reach(field.lowest_threshold))
    flames = shapely.union_all([shapely.box(*stage.bounds) for stage in field.stages])
    targets = study.site.targets.geometry.to_numpy()[list(impacts.readings)]
    return [zones, *shapely.convex_hull(shapely.union(shapely.envelope(targets), flames))]


def _solid_credits(solids: Solids, listed: list[int], scenario: Scenario) -> Iterator[Credit]:
    burning = {fire.name: fire for fire in scenario.fires}
    footprints = [fire.footprint for fire in scenario.fires]
    touched = set(solids.tree.query(footprints, "intersects")[1].tolist())
    for index in listed:
        name, rating = solids.names[index], float(solids.ratings[index])
        rei = None if math.isnan(rating) else rating
        others = (fire.footprint for fire in scenario.fires if fire.name != name)
        reason: Reason = "marked" if solids.marked[index] else "building"
        if scenario.duration is None:
            reason = "fireball"
        elif name in burning and burning[name].kind != "tank":
            reason = "burning"
        elif index in touched and merged(others).covers(solids.outlines[index]):
            reason = "inside_fire"
        elif not stands(rei, scenario.duration):
            reason = "falls"
        yield Credit(name, "solid", solids.heights[index], rei, reason)


def _wall_reason(wall: Wall, scenario: Scenario) -> Reason:
    if scenario.field is None or scenario.duration is None:
        return "fireball"
    if scenario.spread:
        stages = scenario.field.stages
        kept = [any(panel.wall is wall for panel in stage.panels) for stage in stages]
        fails = any(
            (e.kind, e.subject) == ("wall_failure", wall.name) for e in scenario.spread.events
        )
        if fails or not all(kept):
            return "falls_in_spread" if any(kept) else "falls"
    elif not stands(wall.rei, scenario.duration):
        return "falls"
    footprints = dict.fromkeys(flame.footprint for flame in scenario.field.flames)
    inside = sum(length_inside(wall, footprint) for footprint in footprints)
    if inside > max(wall.line.length - 2 * TOUCHING - 0.01, 0):
        return "inside_fire"
    return "unrated" if wall.rei is None else "holds"


def length_inside(wall: Wall, footprint: shapely.Geometry) -> float:
    """Return the length of a wall that is too deep in a fire to be on its facade."""
    if not wall.line.intersects(footprint):
        return 0.0
    return float(wall.line.intersection(footprint.buffer(-TOUCHING - 10 * SLACK)).length)
