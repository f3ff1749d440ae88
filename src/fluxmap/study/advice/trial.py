"""One fire, taken alone and perhaps changed, judged against the aim."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import shapely

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.rules.site_rules import RuleRow
from fluxmap.regulation.rubriques import Rules
from fluxmap.regulation.thresholds import SEL
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.site.hazards import Hazard
from fluxmap.site.model import Fire, Site, Wall
from fluxmap.site.options import Options
from fluxmap.study.escapes import Leak, leaks_off_site
from fluxmap.zones.maps import Zones, trace_outside

# A place that may be inhabited, or may be nearer than it is drawn, is one to protect.
_CURABLE_DOUBTS = ("unknown_use", "position")


class Brief(NamedTuple):
    """The study that is advised on. With no `options.keep`, the aim is the rubriques' rules."""

    site: Site
    options: Options
    scenarios: ScenarioSet
    findings: Findings
    boundary: Boundary
    tags: Mapping[str, str]  # that stand on the maps for long ids

    def rules_of(self, hazard: Hazard) -> list[Rules]:
        rubriques = [] if self.options.keep else self.findings.rulebook.of(hazard)
        fitting = (self.findings.rule_check.rules_for(hazard, each) for each in rubriques)
        return list(filter(None, fitting))

    def alone(self, hazard: Hazard, walls: Sequence[Wall], *, has_screens: bool) -> ScenarioSet:
        """Return the scenarios of a site on which nothing else burns."""
        site, keep = self.site, self.options.keep

        def screens(other: Hazard) -> bool:
            is_fire = has_screens and other.name != hazard.name and other.is_fire
            fire = other.model if is_fire and isinstance(other.model, Fire) else None
            return bool(fire and (fire.screen or fire.wall_rei))

        hazards = (*filter(screens, site.hazards), hazard)
        structures = site.structures if has_screens else site.structures.iloc[:0]
        lone = replace(
            site,
            hazards=tuple(replace(each, groups=()) for each in hazards),
            walls=tuple(walls),
            structures=structures,
        )
        options = replace(self.options, thresholds=(keep or SEL.flux,), spread=False, scenario=())
        return ScenarioSet(lone, options, self.scenarios.ground)


def at_height(hazard: Hazard, fire: Fire, height: float) -> Hazard:
    structures = tuple(each._replace(height=height) for each in hazard.structures)
    return replace(hazard, model=replace(fire, height=height), structures=structures)


class Trial:
    def __init__(self, brief: Brief, hazard: Hazard, walls: Sequence[Wall]) -> None:
        self._brief, self._hazard = brief, hazard
        self.scenarios = brief.alone(hazard, walls, has_screens=True)
        self.scenario = next(each for each in self.scenarios.every if each.name == hazard.name)

    @cached_property
    def exposure(self) -> Exposure:
        around, source = self._brief.findings.surroundings, self.scenario.source.parts[0]
        limits = (rules.on_site for rules in self._brief.rules_of(self._hazard))
        fluxes = {self._brief.options.keep or SEL.flux, *(each.flux for each in limits if each)}
        zones: Mapping[SimpleSource, Zones] = {
            source: trace_outside(source, self._brief.boundary.land, fluxes)
        }
        readings = {source: around.read(source, zones[source], verdicts_only=True)}
        return Exposure(self.scenario, around, zones, readings)

    @cached_property
    def _rows(self) -> list[RuleRow]:
        changed = {self.scenario.name: self.exposure}
        check = self._brief.findings.rule_check.given(self.scenarios, changed)
        return [] if self._brief.options.keep else list(check.rows(self.scenario))

    @cached_property
    def unmet(self) -> list[RuleRow]:
        return [r for r in self._rows if r.verdict == "reached" or r.reason in _CURABLE_DOUBTS]

    @property
    def is_met(self) -> bool:
        return not (self.leaks if self._brief.options.keep else self.unmet)

    @property
    def is_sure(self) -> bool:
        """Whether nothing that is unknown could keep the aim from being met."""
        if keep := self._brief.options.keep:
            return not any(each.flux >= keep for each in self.exposure.possible.values())
        return all(row.verdict != "not_checked" for row in self._rows)

    @cached_property
    def leaks(self) -> list[Leak]:
        """What a screen would have to stop. A waiver turns a distance into a limit on the flux."""
        if keep := self._brief.options.keep:
            return list(leaks_off_site(self.exposure, self._brief.boundary, keep))
        return [leak for row in self.unmet for leak in self._leaks_of(row)]

    def _leaks_of(self, row: RuleRow) -> Iterator[Leak]:
        if not row.targets:
            flux = SEL.flux if row.rule == "distance" else row.limit or 0.0
            yield from leaks_off_site(self.exposure, self._brief.boundary, flux)
        for neighbour, reading in self.exposure.readings.items():
            if neighbour.name in row.targets and reading.peak:
                yield Leak.on(self.scenario, neighbour, reading.peak)

    @property
    def is_too_near(self) -> bool:
        """Whether it breaks a distance that no lower flux would waive."""
        broken = {row.limit for row in self.unmet if row.rule == "distance"}
        check, hazard = self._brief.findings.rule_check, self._hazard
        setbacks = (rules.setback for rules in self._brief.rules_of(hazard))
        return any(s and not s.waiver and check.required(hazard, s) in broken for s in setbacks)

    @property
    def way_out(self) -> shapely.LineString | None:
        """The line from the fire to the farthest place that its flux should not reach."""
        links = (shapely.shortest_line(self._hazard.footprint, leak.point) for leak in self.leaks)
        return max(links, key=lambda link: link.length, default=None)
