"""List the scenarios of a site: what burns in each, and which screens stand."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from fluxmap.errors import InputError
from fluxmap.notices import Notice, fault, located
from fluxmap.radiation.layout import Floats
from fluxmap.regulation.thresholds import THERMAL
from fluxmap.scenarios.accounts import described, joint_kinetics, unmatched_warnings
from fluxmap.scenarios.assumptions import (
    SOME_SCENARIOS_ONLY,
    common_fire_notices,
    flame_notices,
    option_notices,
    united_notices,
)
from fluxmap.scenarios.burning import Burner
from fluxmap.scenarios.cells import Cell, computed_cell, imported_cell
from fluxmap.scenarios.flames.common_fire import CommonFlame, Joining
from fluxmap.scenarios.flames.sizing import Flame, prepare_diameters, size_flames
from fluxmap.scenarios.ignition import Ignition
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.screens import doubts
from fluxmap.scenarios.screens.site_screens import SiteScreens
from fluxmap.scenarios.sources.envelope import Envelope
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.imported import KnownByZones
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.scenarios.sources.spheres import Bleves, TankFireballs
from fluxmap.scenarios.spread import Partitions, Spread
from fluxmap.scenarios.terrain.altitudes import altitude_warnings
from fluxmap.scenarios.terrain.doubts import cliff_warnings
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.scenarios.terrain.model import Terrain
from fluxmap.site import kinds
from fluxmap.site.hazards import Account, Hazard
from fluxmap.site.kinds import Kind
from fluxmap.site.model import ALL, ENVELOPE, Site
from fluxmap.site.options import Options
from fluxmap.site.values import use_one_of
from fluxmap.text import did_you_mean, joined, some_names, tr

# How each kind of hazard becomes a source. Fires are not here: they share their flames and walls.
_SOURCES: dict[Kind, Callable[[Hazard, Options, Ground], SimpleSource]] = {
    kinds.FIREBALL: TankFireballs,
    kinds.BLEVE: Bleves,
    kinds.IMPORTED: KnownByZones,
}


class ScenarioSet:
    """A site's scenarios under given options, with the flames and screens that they share."""

    def __init__(self, site: Site, options: Options, ground: Ground) -> None:
        self._site, self._options, self.ground = site, options, ground
        prepare_diameters(site.fires, options)
        try:
            self._flames = {fire.name: size_flames(fire, options, ground) for fire in site.fires}
        except InputError as error:
            causes = (located(cause, site.origins) for cause in error.causes)
            raise InputError(*causes, warnings=error.warnings) from None
        self.flames = tuple(flame for parts in self._flames.values() for flame in parts)
        self.screens = SiteScreens(site, self._flames, ground, options.screen_buildings)
        self._sources = {
            hazard: build(hazard, options, ground)
            for hazard in site.hazards
            if (build := _SOURCES.get(hazard.kind))
        }
        self._cells = {hazard.name: self._cell(hazard) for hazard in site.hazards if hazard.is_fire}
        self._burner = Burner(self._cells, self.screens, ground, options)
        self._follow = cache(self._follow_spread)
        self.every, self.is_whole = self._every_scenario()
        self.named = _named(self.every, options.scenario, site)
        # Imported scenarios cost nothing, and always count.
        self.chosen = [
            s for s in self.every if s in self.named or s.kind is kinds.IMPORTED or not self.named
        ]
        # What is chosen, with the envelope's members in its place.
        self.computed = list(dict.fromkeys(s for one in self.chosen for s in one.members or [one]))
        self.phenomena = [scenario for scenario in self.computed if scenario.kind.is_phenomenon]

    def _cell(self, hazard: Hazard) -> Cell:
        bund_top = self._options.target_height
        if hazard in self._sources:
            return imported_cell(hazard, self._sources[hazard], self.ground, bund_top)
        return computed_cell(hazard, self._flames[hazard.name], bund_top)

    @cached_property
    def _partitions(self) -> Partitions:
        return Partitions(self._cells, self.screens.panels, self.ground, self._options.spread_speed)

    @cached_property
    def _ignition(self) -> Ignition:
        return Ignition(self._cells, self._partitions, self._burner)

    def _follow_spread(self, starts: tuple[str, ...]) -> Spread:
        return self._partitions.spread_from(starts, self._ignition.ignites, self._burner.heated)

    def spread_of(self, scenario: Scenario) -> Spread | None:
        """Follow the fire of a single or named scenario. Return None for any other scenario."""
        is_start = scenario.is_alone or scenario.kind is kinds.GROUP
        if is_start and all(hazard.is_fire for hazard in scenario.hazards):
            return self._follow(tuple(hazard.name for hazard in scenario.hazards))
        return None

    def ignited_by(self, scenario: Scenario) -> dict[str, str]:
        """Return the fires that a scenario spreads to, each with the one it catches from."""
        spread = self.spread_of(scenario) if len(self._cells) > len(scenario.hazards) else None
        return {name: cause for name, cause in spread.ignitions.items() if cause} if spread else {}

    def again(self, scenario: Scenario, *, lets_spread: bool) -> Scenario:
        """Return a phenomenon of another set of the same site, as this set computes it."""
        own = {each.name: each for each in self.every}
        if scenario.starts:
            return replace(self._spread([own[s.name] for s in scenario.starts]), name=scenario.name)
        scenario = own[scenario.name]
        if not (lets_spread and self.ignited_by(scenario)):
            return scenario
        spread = self._spread([scenario])
        return replace(scenario, source=spread.source, hazards=spread.hazards)

    @cached_property
    def spreads_left_out(self) -> list[Scenario]:
        """The scenarios whose fire spreads, if --no-spread keeps those spreads off the list."""
        is_off = self._options.spread is False
        return [scenario for scenario in self.phenomena if is_off and self.ignited_by(scenario)]

    @cached_property
    def filed(self) -> list[Scenario]:
        """The computed scenarios that the file describes: `all` is none, unless it is alone."""
        return [scenario for scenario in self.computed if scenario.name != ALL] or self.computed

    @property
    def _joinings(self) -> list[Joining]:
        return [source.joining for s, source in self._steady_sources() if s in self.filed]

    @property
    def common_flames(self) -> list[CommonFlame]:
        return list(dict.fromkeys(flame for joining in self._joinings for flame in joining.flames))

    @property
    def every_flame(self) -> list[Flame]:
        """Each flame at its own size, then at the others that the computed scenarios give it."""
        others = (flame for _, source in self._steady_sources() for flame in source.flames)
        return list(dict.fromkeys([*self.flames, *others]))

    @property
    def undated(self) -> set[str]:
        """The fires, computed or imported, whose duration is not known."""
        return {name for name, cell in self._cells.items() if math.isinf(cell.duration)}

    @property
    def is_partial(self) -> bool:
        """Whether --scenario leaves out some phenomena."""
        count = sum(scenario.kind.is_phenomenon for scenario in self.every)
        return not self.is_whole or len(self.phenomena) < count

    def _steady_sources(self) -> list[tuple[Scenario, Flames]]:
        return [(s, p) for s in self.computed for p in s.source.parts[:1] if isinstance(p, Flames)]

    def notices(self) -> Iterator[Notice]:
        """Yield what the scenarios assume, and the doubts that need no flux."""
        site, options, screens, steady = (
            self._site,
            self._options,
            self.screens,
            self._steady_sources(),
        )

        def could_be_reached(x: Floats, y: Floats) -> np.ndarray:
            bounds = [source.upper_bound(x, y, 0.0, np.nan, np.nan) for _, source in steady]
            return np.asarray(np.max(bounds, axis=0) >= options.traced_thresholds[0])

        has_spreads = any(scenario.starts for scenario in self.computed)
        yield from option_notices(options, site, has_spreads=has_spreads)
        yield from [SOME_SCENARIOS_ONLY] if self.is_partial else ()
        yield from self.ground.notices if site.computed_hazards else ()
        if isinstance(self.ground, Terrain) and steady:
            yield from cliff_warnings(self.ground.surveys, could_be_reached)
        yield from altitude_warnings(site, screens.shelters, self.ground)
        yield from flame_notices(self.flames, options)
        yield from common_fire_notices(self._joinings)
        yield from united_notices([s.label for s in self.phenomena if self._unites_zones(s)])
        yield from screens.notices
        yield from doubts.drawn_wall_notices(site.walls, screens.on_ridges, self.ground)
        yield from doubts.shell_warnings(screens.shells.names.tolist())
        yield from doubts.low_wall_notices(
            sorted(self._partitions.low_walls) if has_spreads else []
        )
        alone = (s.source for s in self.every if s.lone_fire and isinstance(s.source, Flames))
        walls = {name: own.stages[0].wall_names for own in alone for name in own.burning}
        standing = {flame: walls[flame.fire.name] for flame in self.flames}
        yield from doubts.enclosed_flame_warnings(standing, screens.panels, self.ground)
        yield from doubts.walls_in_flames(screens.walls, self.every_flame, options.wind_from)
        if self.is_whole and options.spread is not False:
            listed = [scenario for scenario in self.every if scenario.kind.is_phenomenon]
            yield from unmatched_warnings(listed, site.described)
        for scenario in self.phenomena:
            yield from (notice for part in scenario.source.parts for notice in part.notices())

    def _unites_zones(self, scenario: Scenario) -> bool:
        return not scenario.is_alone and any(hazard in self._sources for hazard in scenario.hazards)

    def _every_scenario(self) -> tuple[list[Scenario], bool]:
        """List them, and say if that is all: spreads are not followed when none is asked for."""
        hazards, groups = self._site.hazards, dict[str, list[Scenario]]()
        alone = [self._described(self._alone(hazard)) for hazard in hazards]
        for scenario, hazard in zip(alone, hazards, strict=True):
            for group in hazard.groups if hazard.is_fire else ():
                groups.setdefault(group, []).append(scenario)
        fires = [scenario for scenario in alone if scenario.kind is kinds.SINGLE]
        others = [scenario for scenario in alone if scenario.kind is not kinds.SINGLE]
        named = [self._described(self._group(name, group)) for name, group in groups.items()]
        asked = {name.strip() for typed in self._options.scenario for name in typed.split(",")}
        fixed = {ALL, *(scenario.name for scenario in (*alone, *named))}
        is_whole = not (
            asked and asked <= fixed and len(self._cells) > 1 and self._options.spread is None
        )
        spreads = self._spreads([*alone, *named]) if is_whole else []
        phenomena = [*fires, *named, *map(self._described, spreads), *others]
        return [*self._every_fire(fires), *self._envelope(phenomena), *phenomena], is_whole

    def _described(self, scenario: Scenario) -> Scenario:
        return described(scenario, self._site.described)

    def _every_fire(self, fires: Sequence[Scenario]) -> Iterator[Scenario]:
        if fires and (flames := self._burner.steady([fire.name for fire in fires])):
            yield Scenario(ALL, kinds.EVERY_FIRE, ALL, flames, tuple(f.hazards[0] for f in fires))

    def _envelope(self, phenomena: Sequence[Scenario]) -> Iterator[Scenario]:
        """Yield the envelope, which is of heat alone, if the site has any."""
        if members := tuple(scenario for scenario in phenomena if scenario.effect is THERMAL):
            source = Envelope((scenario.source for scenario in members), self._options)
            hazards = tuple(hazard for hazard in self._site.hazards if hazard.effect is THERMAL)
            yield Scenario(ENVELOPE, kinds.OVERVIEW, ENVELOPE, source, hazards, members=members)

    def _alone(self, hazard: Hazard) -> Scenario:
        source = self._sources.get(hazard) or self._burner.at_once([hazard.name])
        return Scenario(hazard.name, hazard.kind, hazard.subject, source, (hazard,), hazard.account)

    def _group(self, name: str, fires: Sequence[Scenario]) -> Scenario:
        hazards = tuple(fire.hazards[0] for fire in fires)
        # A group is as likely as its likeliest fire, provided that each has a class.
        probability = min(fire.account.probability or "" for fire in fires) or None
        account = Account(probability, kinetics=joint_kinetics(hazards))
        source = self._burner.at_once([fire.name for fire in fires])
        return Scenario(name, kinds.GROUP, name, source, hazards, account)

    def _spreads(self, scenarios: Sequence[Scenario]) -> list[Scenario]:
        """Return one for each set of fires that end up burning; with --spread, for each start."""
        by_outcome: dict[object, list[Scenario]] = {}
        for start in scenarios if self._options.spread is not False else ():
            ignited = self.ignited_by(start)
            if self._options.spread and (ignited or start.kind is kinds.SINGLE):
                by_outcome[start] = [start]
            elif ignited:
                burnt = frozenset([*ignited, *(hazard.name for hazard in start.hazards)])
                by_outcome.setdefault(burnt, []).append(start)
        return list(map(self._spread, by_outcome.values()))

    def _spread(self, starts: Sequence[Scenario]) -> Scenario:
        """Return the envelope of the spreads from some starts, named after the likeliest."""
        starts = sorted(starts, key=lambda start: start.account.probability or "F")
        spreads, first = list(filter(None, map(self.spread_of, starts))), starts[0]
        burnt = dict.fromkeys(name for spread in spreads for name in spread.ignitions)
        hazards = tuple(self._cells[name].hazard for name in burnt)
        return Scenario(
            name=first.name + kinds.SPREAD.suffix,
            kind=kinds.SPREAD,
            subject=first.name,
            source=self._burner.in_turn(spreads),
            hazards=hazards,
            account=Account(first.account.probability, kinetics=joint_kinetics(hazards)),
            timeline=spreads[0].events,
            starts=tuple(starts),
        )


def _named(scenarios: Sequence[Scenario], typed: Sequence[str], site: Site) -> list[Scenario]:
    """Return the scenarios that --scenario names."""
    names = [scenario.name for scenario in scenarios]
    wanted: list[str] = []
    for entry in typed:
        wanted += [entry] if entry in names else [name.strip() for name in entry.split(",")]
    # A drawing's outline keeps the name that it would have with no text inside.
    by_id = {f"{f.kind}_{site.origins['fire', f.name].place.feature}": f.name for f in site.fires}
    for position, name in enumerate(wanted):
        fire, colon, suffix = name.partition(":")
        wanted[position] = name if name in names else by_id.get(fire, fire) + colon + suffix
    for name in wanted:
        if name not in names:
            unknown = tr("--scenario: there is no scenario '{name}'.", name=name)
            needs = (
                tr("To list a spread from every fire, give --spread.")
                if name.endswith(kinds.SPREAD.suffix)
                else None
            )
            fix = did_you_mean(name, names) or use_one_of([some_names(names, 12)])
            text = joined([unknown, needs, fix])
            raise InputError(fault("scenario-unknown", text, option="scenario"))
    return [scenario for scenario in scenarios if scenario.name in wanted]
