"""Check each fire, taken alone, against the siting rules of the site's rubrique."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from fluxmap.exposure.impacts import Surroundings
from fluxmap.exposure.off_site import Verdict
from fluxmap.exposure.readings import Readings
from fluxmap.exposure.rules.siting import VERDICTS
from fluxmap.records import Column, FireName, Table
from fluxmap.regulation.rubriques import BARRIER_RATING, Rules, Setback
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.regulation.thresholds import FLUX_UNIT, SEI, SEL, rank_of
from fluxmap.scenarios.field import Field
from fluxmap.site.model import FIREBALL_SUFFIX, TOUCHING, Fire
from fluxmap.text import tr

_LOWEST_BARRIER = 2.0  # m
_DRAWING_ERROR = 1e-6  # m: a wall drawn at 20 m is at 20 m

RULE_NAMES = {
    "flux_on_site": tr("the flux stays on the site"),
    "targets_5": tr("no dwelling, third party or road"),
    "targets_3": tr("no ERP, high-rise or main way"),
    "distance": tr("distance to the boundary"),
}
_VERDICTS = VERDICTS | {
    "reached": tr("to be examined"),
    "clear": tr("met"),
    "not_checked": tr("not checked"),
}
REASONS = {
    "waived": tr("waived: 5 kW/m² stays on the site"),
    "no_barrier": tr("no waiver without a barrier rated 120 min"),
    "no_boundary": tr("the site has no boundary"),
    "no_targets": tr("no target has a category"),
    "no_height": tr("a height is missing"),
    "unknown_use": tr("a place of unknown use is reached"),
    "not_computed": tr("a scenario was not computed"),
}


class RuleRow(NamedTuple):
    fire: FireName
    rule: Annotated[str, Column(tr("Rule"), words=RULE_NAMES)]
    limit: Annotated[float | None, Column(tr("Limit"))]
    unit: Annotated[str, Column(tr("Unit"))]
    verdict: Annotated[str, Column(tr("Check"), words=_VERDICTS)]
    reason: Annotated[str | None, Column(tr("Remark"), words=REASONS)] = None
    flux: Annotated[float | None, Column(tr("Flux (kW/m²)"), 2, rounds_up=True)] = None
    distance: Annotated[float | None, Column(tr("Distance (m)"), 2)] = None
    targets: Annotated[str | None, Column(tr("Targets"))] = None


SITE_RULES = Table("site_rules", tr("Rules of the rubrique"), RuleRow)


class Burnt(NamedTuple):
    """What is known of one scenario. An imported one has only its zones."""

    verdict: Verdict | None
    zones: Mapping[int, shapely.Geometry]  # by the number of intensities that they reach
    readings: Readings | None = None
    field: Field | None = None


class RuleCheck:
    def __init__(
        self, rules: Rules, around: Surroundings, burnt: Mapping[str, Burnt], roads: GeoDataFrame
    ) -> None:
        self._rules, self._around, self._burnt = rules, around, burnt
        self._targets, self._roads = around.targets, roads

    def rows(self, fires: Sequence[Fire], imported: Sequence[str]) -> Iterator[RuleRow]:
        rules = self._rules
        for fire in fires:
            rows = list(self._flux_rules(fire.name))
            rows += [self._setback(fire, rules.setback, fires)] if rules.setback else []
            applies = rules.only_for in (None, fire.kind)
            yield from (
                r if applies else RuleRow(r.fire, r.rule, None, r.unit, "no_rule") for r in rows
            )
        for name in imported:
            yield from self._flux_rules(name)

    def _flux_rules(self, name: str) -> Iterator[RuleRow]:
        if limit := self._rules.on_site:
            yield RuleRow(name, "flux_on_site", limit, FLUX_UNIT, *self._stays([name], limit))
        if self._rules.has_lists:
            yield from (self._listed(name, level.flux) for level in (SEL, SEI))

    def _stays(self, names: Sequence[str], flux: float) -> tuple[str, str | None]:
        """Report the scenarios' own verdicts on what leaves the site."""
        if self._around.boundary is None:
            return "not_checked", "no_boundary"
        known = [self._burnt[name] for name in names if name in self._burnt]
        verdicts = [(each.verdict, each.readings or {}) for each in known if each.verdict]
        if any(verdict.gravest and verdict.gravest.flux >= flux for verdict, _ in verdicts):
            return "reached", None
        rank = rank_of(flux, FLUX_UNIT)
        if len(known) < len(names) or any(rank not in each.zones for each in known):
            return "not_checked", "not_computed"
        if any(own[t].upstairs.rank >= rank for verdict, own in verdicts for t in verdict.doubtful):
            return "not_checked", "no_height"
        return "clear", None

    def _listed(self, name: str, limit: float) -> RuleRow:
        row = RuleRow(name, f"targets_{limit:g}", limit, FLUX_UNIT, "not_checked")
        targets, rank = self._targets, rank_of(limit, FLUX_UNIT)
        if (burnt := self._burnt.get(name)) is None or rank not in burnt.zones:
            return row._replace(reason="not_computed")
        if not any(targets.categories):
            return row._replace(reason="no_targets")

        def is_listed(target: int) -> bool:
            category = CATEGORIES[targets.categories[target] or "other"]
            own = SEL.flux if targets.census.counts[target].homes else None
            return (category.limit or own) == limit and not targets.is_exempt[target]

        read = {t: own for t, own in (burnt.readings or {}).items() if is_listed(t)}
        reached = {t for t, own in (burnt.readings or {}).items() if own.peak.rank >= rank}
        if burnt.readings is None:
            reached = set(targets.tree.query(burnt.zones[rank], "intersects").tolist())
        row = row._replace(flux=max((own.peak.flux for own in read.values()), default=None))
        if over := [targets.names[target] for target in sorted(reached) if is_listed(target)]:
            return row._replace(verdict="reached", targets=", ".join(over))
        if tall := [targets.names[t] for t, own in read.items() if own.upstairs.rank >= rank]:
            return row._replace(reason="no_height", targets=", ".join(tall))
        unknown = self._around.unknown_uses.within(burnt.zones[rank])
        unknown += [
            targets.names[target]
            for target in sorted(reached)
            if targets.categories[target] is None
            and (targets.census.counts[target].persons or targets.geometries[target].length)
            and (burnt.verdict is None or target in burnt.verdict.targets)
        ]
        if self._around.boundary and len(self._roads):  # those that are only drawn
            outside = self._around.boundary.beyond(burnt.zones[rank])
            unknown += self._roads["name"][self._roads.intersects(outside)].tolist()
        if unknown:
            return row._replace(reason="unknown_use", targets=", ".join(unknown))
        return row._replace(verdict="clear")

    def _setback(self, fire: Fire, setback: Setback, fires: Sequence[Fire]) -> RuleRow:
        required = round(setback.required(fire.height or 0.0), 6)
        row = RuleRow(fire.name, "distance", required, "m", "not_checked")
        if (boundary := self._around.boundary) is None:
            return row._replace(reason="no_boundary")
        land = boundary.land
        gap = fire.footprint.distance(land.boundary) if land.covers(fire.footprint) else 0.0
        gap += _DRAWING_ERROR
        row = row._replace(distance=math.floor(100 * gap) / 100)
        is_known = not setback.in_heights or fire.height or fire.kind == "bund"
        if gap >= required and is_known:
            return row._replace(verdict="clear")
        unmet = (
            row._replace(verdict="reached") if gap < required else row._replace(reason="no_height")
        )
        if setback.waiver is None:
            return unmet
        verdict, reason = self._stays(_scenarios_of(fire, fires), SEL.flux)
        if verdict != "clear":
            return unmet._replace(reason=reason or unmet.reason)
        if setback.waiver == "behind_barrier" and not (
            is_known and self._is_behind_barrier(fire, land, required)
        ):
            return unmet._replace(reason=unmet.reason or "no_barrier")
        return row._replace(verdict="clear", reason="waived")

    def _is_behind_barrier(self, fire: Fire, land: shapely.Geometry, required: float) -> bool:
        """Tell whether a rated wall stands before each point of the boundary that is too near."""
        field = self._burnt[fire.name].field
        standing = field.standing_near(fire.footprint, required) if field else ()
        tall = (each for each in standing if each.wall.height >= _LOWEST_BARRIER)
        rated = [each.line for each in tall if (each.wall.rei or 0) >= BARRIER_RATING]
        near = land.boundary.intersection(fire.footprint.buffer(required))
        points = shapely.points(shapely.get_coordinates(shapely.segmentize(near, 1.0)))
        paths = shapely.shortest_line(points, fire.footprint)
        return bool(rated) and bool(
            np.all(shapely.dwithin(paths, shapely.union_all(rated), TOUCHING))
        )


def _scenarios_of(fire: Fire, fires: Sequence[Fire]) -> list[str]:
    """A tank's lethal zone includes those of its fireball and of its bund."""
    if fire.kind != "tank":
        return [fire.name]
    centre = fire.footprint.representative_point()
    bunds = [each.name for each in fires if each.kind == "bund" and each.footprint.covers(centre)]
    return [fire.name, *bunds, *([fire.name + FIREBALL_SUFFIX] if fire.rupture_pressure else [])]
