"""Check each fire, taken alone, against the siting rules of its rubriques."""

import math
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Annotated, NamedTuple

import numpy as np
import shapely

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.readings import Surroundings
from fluxmap.exposure.rules.rulebook import Rulebook
from fluxmap.exposure.rules.siting import VERDICTS, Check, Reason, Verdict, check_neighbour
from fluxmap.exposure.rules.walls import Hosts, hosts_of, stand_between
from fluxmap.geometry import merged
from fluxmap.records import Column, FireName, Flux, Table
from fluxmap.regulation.rubriques import BARRIER_RATING, Rubrique, Rules, Setback
from fluxmap.regulation.thresholds import FLUX, SEI, SEL, Intensity
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.hazards import Hazard, Structure
from fluxmap.site.model import Site
from fluxmap.text import tr

_LOWEST_BARRIER = 2.0  # m
_DRAWING_ERROR = 1e-6  # m: a wall drawn at 20 m is at 20 m

RULE_NAMES = {
    "flux_on_site": tr("the flux stays on the site"),
    "targets_5": tr("no dwelling, third party or road"),
    "targets_3": tr("no ERP, high-rise or main way"),
    "distance": tr("distance to the boundary"),
}
_VERDICTS = VERDICTS | {"reached": tr("to be examined"), "clear": tr("met")}


class RuleRow(NamedTuple):
    fire: FireName
    rule: Annotated[str, Column(tr("Rule"), words=RULE_NAMES)]
    limit: Annotated[float | None, Column(tr("Limit"))]
    unit: Annotated[str, Column(tr("Unit"))]
    verdict: Annotated[Verdict, Column(tr("Check"), words=_VERDICTS)]
    reason: Reason = None
    flux: Flux = None
    distance: Annotated[float | None, Column(tr("Distance (m)"), 2)] = None
    targets: Annotated[tuple[str, ...], Column(tr("Targets"), is_list=True)] = ()
    rubrique: Annotated[str | None, Column(tr("Rubrique"))] = None


SITE_RULES = Table("site_rules", tr("Rules of the rubrique"), RuleRow)


def _as_one_fire(hazard: Hazard) -> Structure | None:
    """Return the walls that a hazard has, under its own name. A bare installation has none."""
    built = [each for each in hazard.structures if each.kind != "installation"]
    if not built:
        return None
    heights = [each.height for each in built]
    tallest = None if None in heights else max(filter(None, heights))
    footprint = merged([hazard.footprint, *(each.footprint for each in built)])
    return Structure(hazard.name, built[0].kind, footprint, tallest)


class RuleCheck:
    """`exposures` holds those of the computed scenarios, by name."""

    def __init__(
        self,
        site: Site,
        book: Rulebook,
        around: Surroundings,
        scenarios: ScenarioSet,
        exposures: Mapping[str, Exposure],
    ) -> None:
        self._site, self._book, self._boundary = site, book, around.boundary
        self._panels, self._exposures = scenarios.screens.panels, exposures
        self._has_categories = site.targets["category"].notna().any()
        self._hosts: dict[str, Hosts] = {}

    def given(self, scenarios: ScenarioSet, exposures: Mapping[str, Exposure]) -> "RuleCheck":
        """Return the same check, for other walls or heights on the same footprints."""
        check = copy(self)
        check._panels, check._exposures = scenarios.screens.panels, {**self._exposures, **exposures}
        return check

    def _built(self, hazard: Hazard) -> tuple[Structure | None, Hosts]:
        """Return a hazard as one fire, and the buildings that hold it."""
        fire = _as_one_fire(hazard)
        if fire and hazard.name not in self._hosts:
            self._hosts[hazard.name] = hosts_of(self._site, fire, hazard.structure_names)
        return fire, self._hosts.get(hazard.name, [])

    def rules_for(self, hazard: Hazard, rubrique: Rubrique) -> Rules | None:
        """Return the rules that a rubrique has for that kind of fire."""
        fire, hosts = self._built(hazard)
        kinds = (None, fire.kind, "building" if hosts else None) if fire else None
        return next((r for r in rubrique.rules if kinds is None or r.only_for in kinds), None)

    def walls_of(self, hazard: Hazard) -> shapely.Geometry:
        """Return the outline from which the distance to the boundary is measured."""
        fire, hosts = self._built(hazard)
        return merged([(fire or hazard).footprint, *(outline for outline, _ in hosts)])

    def required(self, hazard: Hazard, setback: Setback) -> float | None:
        """Return the distance that a hazard's known heights call for, unless it is exempt."""
        fire, hosts = self._built(hazard)
        is_open = not hosts and self._site.in_open_air >= hazard.structure_names
        heights = [(fire and fire.height) or 0.0, *(height for _, height in hosts)]
        distance = round(setback.required(float(np.nanmax(heights))), 6)
        return None if setback.is_for_closed_cells and is_open else distance

    def rows(self, scenario: Scenario) -> Iterator[RuleRow]:
        """Check a scenario that is taken as one fire, against each of its rubriques."""
        hazard = scenario.hazards[0]
        for rubrique in (each for each in self._book.of(hazard) if each.rules):
            rules = self.rules_for(hazard, rubrique)
            for row in self._rows_of(scenario, rules or rubrique.rules[0]):
                kept = row if rules else RuleRow(row.fire, row.rule, None, row.unit, "no_rule")
                yield kept._replace(rubrique=str(rubrique))

    def _rows_of(self, scenario: Scenario, rules: Rules) -> Iterator[RuleRow]:
        name = scenario.name
        if limit := rules.on_site:
            yield RuleRow(name, "flux_on_site", limit.flux, FLUX.unit, *self._stays([name], limit))
        yield from (self._listed(name, limit) for limit in (SEL, SEI) if rules.has_lists)
        yield from [self._setback(scenario.hazards[0], rules.setback)] if rules.setback else ()

    def _stays(self, names: Sequence[str], limit: Intensity) -> Check:
        """Check that an intensity leaves the site in none of some scenarios."""
        if self._boundary is None:
            return Check("not_checked", "no_boundary")
        computed = [self._exposures[name] for name in names if name in self._exposures]
        if any(exposure.gravest >= limit for exposure in computed):
            return Check("reached")
        if len(computed) < len(names):
            return Check("not_checked", "not_computed")
        if causes := [cause for exposure in computed for cause in exposure.causes_of(limit)]:
            return Check("not_checked", causes[0])
        return Check("clear")

    def _listed(self, name: str, limit: Intensity) -> RuleRow:
        """Check that an intensity reaches none of the neighbours on its list."""
        row = RuleRow(name, f"targets_{limit.flux:g}", limit.flux, FLUX.unit, "not_checked")
        if (exposure := self._exposures.get(name)) is None:
            return row._replace(reason="not_computed")
        names: dict[Check, list[str]] = {}
        for neighbour in exposure.readings:
            names.setdefault(check_neighbour(exposure, neighbour, limit), []).append(neighbour.name)
        peaks = (reading.peak for n, reading in exposure.readings.items() if limit in n.limits)
        row = row._replace(
            flux=max((p.flux for p in peaks if p and p.flux is not None), default=None)
        )
        worst = max(names, key=lambda check: check.severity, default=Check("clear"))
        if worst.verdict in ("reached", "not_checked"):
            return row._replace(**worst._asdict(), targets=tuple(names[worst]))
        if limit in exposure.unknown:
            return row._replace(reason="not_computed")
        return (
            row._replace(verdict="clear")
            if self._has_categories
            else row._replace(reason="no_targets")
        )

    def _setback(self, hazard: Hazard, setback: Setback) -> RuleRow:
        (fire, hosts), required = self._built(hazard), self.required(hazard, setback)
        row = RuleRow(hazard.name, "distance", required, "m", "not_checked")
        if required is None:
            return row._replace(verdict="exempt", reason="open_air")
        if fire is None:
            return row._replace(reason="no_walls")
        own = fire.height or (0.0 if fire.kind == "bund" else math.nan)
        heights, walls = [height for _, height in hosts] or [own], self.walls_of(hazard)
        is_known = not (setback.in_heights and np.isnan(heights).any())
        if self._boundary is None:
            return row._replace(reason="no_boundary")
        land = self._boundary.land
        gap = (walls.distance(land.boundary) if land.covers(walls) else 0.0) + _DRAWING_ERROR
        row = row._replace(distance=math.floor(100 * gap) / 100)
        if gap >= required + self._site.position_error and is_known:
            return row._replace(verdict="clear")
        unmet = row._replace(reason="position" if is_known else "no_height")
        if gap < required:
            unmet = row._replace(verdict="reached")
        if setback.waiver is None:
            return unmet
        verdict, reason = self._stays(self._events_of(fire), SEL)
        if verdict != "clear":
            return unmet._replace(reason=reason or unmet.reason)
        if setback.waiver == "behind_barrier" and not (
            is_known and self._is_behind_barrier(fire, walls, land, required)
        ):
            return unmet._replace(reason=unmet.reason or "no_barrier")
        return row._replace(verdict="clear", reason="waived")

    def _events_of(self, fire: Structure) -> list[str]:
        """Name the scenarios that make a fire's lethal zone. A tank's has its bund and fireball."""
        own = next(hazard for hazard in self._site.hazards if hazard.name == fire.name)
        if fire.kind != "tank":
            return [own.name]
        centre = fire.footprint.representative_point()

        def is_its_bund(hazard: Hazard) -> bool:
            is_pool = hazard.may_cover or any(each.kind == "bund" for each in hazard.structures)
            is_pool = is_pool and hazard.measure.is_steady_heat
            return bool(is_pool and (hazard.may_cover or hazard.footprint).covers(centre))

        return [
            hazard.name
            for hazard in self._site.hazards
            if hazard.effect is own.effect
            and not hazard.is_general
            and (hazard.structure_names & own.structure_names or is_its_bund(hazard))
        ]

    def _is_behind_barrier(
        self, fire: Structure, walls: shapely.Geometry, land: shapely.Geometry, required: float
    ) -> bool:
        """Tell whether a rated wall stands before each point of the boundary that is too near."""
        source = self._exposures[fire.name].scenario.source
        standing = source.parts[0].standing_near(walls, required)
        rated = [
            panel.line
            for panel in self._panels
            if panel.wall.height >= _LOWEST_BARRIER
            and (panel.wall.rei or 0) >= BARRIER_RATING
            and (panel in standing or panel.wall.endurance >= (source.duration or 0.0))
        ]
        near = land.boundary.intersection(walls.buffer(required))
        return stand_between(rated, near, fire.footprint)
