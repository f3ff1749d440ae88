"""List the scenarios of a site: what burns in each, and which screens stand."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from fluxmap.errors import InputError
from fluxmap.notices import Notice, fault, located
from fluxmap.radiation.layout import Floats
from fluxmap.regulation.thresholds import THERMAL
from fluxmap.scenarios.assumptions import common_fire_notices, flame_notices, option_notices
from fluxmap.scenarios.flames.common_fire import CommonFlame, Joiner, Joining
from fluxmap.scenarios.flames.sizing import Flame, prepare_diameters, size_flames
from fluxmap.scenarios.ignition import Ignition
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.screens import doubts
from fluxmap.scenarios.screens.site_screens import SiteScreens, stands
from fluxmap.scenarios.sources.envelope import Envelope
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.imported import KnownByZones
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.scenarios.sources.spheres import Bleves, TankFireballs
from fluxmap.scenarios.sources.stage import Stage
from fluxmap.scenarios.spread import Cells, Event, Moment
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
_SOURCES: dict[Kind, Callable[[Hazard, Options], SimpleSource]] = {
    kinds.FIREBALL: TankFireballs,
    kinds.BLEVE: Bleves,
    kinds.IMPORTED: KnownByZones,
}


class ScenarioSet:
    """A site's scenarios under given options, with the flames and screens that they share."""

    def __init__(self, site: Site, options: Options, ground: Ground) -> None:
        self._site, self._options, self.ground = site, options, ground
        self._hazards = {hazard.name: hazard for hazard in site.hazards}
        prepare_diameters(site.fires, options)
        try:
            self._flames = {fire.name: size_flames(fire, options, ground) for fire in site.fires}
        except InputError as error:
            causes = (located(cause, site.origins) for cause in error.causes)
            raise InputError(*causes, warnings=error.warnings) from None
        self.flames = tuple(flame for parts in self._flames.values() for flame in parts)
        self.screens = SiteScreens(site, self._flames, ground, options.screen_buildings)
        self._joiner = Joiner(options)
        self._burning = cache(self._burn)  # scenarios with the same moments share their source
        self.every = self._every_scenario()
        self.named = _named(self.every, options.scenario, site)
        # Imported scenarios cost nothing, and always count.
        self.chosen = [
            s for s in self.every if s in self.named or s.kind is kinds.IMPORTED or not self.named
        ]
        # What is chosen, with the envelope's members in its place.
        self.computed = list(dict.fromkeys(s for one in self.chosen for s in one.members or [one]))
        self.phenomena = [scenario for scenario in self.computed if scenario.kind.is_phenomenon]

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self._flames, self.screens.panels, self.ground, self._options.spread_speed)

    @cached_property
    def _ignition(self) -> Ignition:
        def burning(moment: Moment, duration: float, is_common: bool) -> Flames:
            return self._burning((moment,), duration, frozenset(), is_common)

        return Ignition(self._flames, self._cells, burning, self._options.target_height)

    def spreading(self, scenario: Scenario) -> Scenario:
        """Return a single or named scenario with its fire let free, or itself if it goes nowhere.

        A fire spreads only from buildings.
        """
        is_fixed = scenario.kind in (kinds.SINGLE, kinds.GROUP) and len(self._flames) > 1
        if not is_fixed or all(fire.kind != "building" for fire in scenario.fires):
            return scenario
        source, fires, _ = self._spread_from(scenario.hazards)
        return (
            replace(scenario, source=source, hazards=fires)
            if len(fires) > len(scenario.fires)
            else scenario
        )

    @property
    def spreads_left_out(self) -> list[str]:
        """The buildings from which a spread could be computed, and is not."""
        buildings = [fire.name for fire in self._site.fires if fire.kind == "building"]
        return [] if self._options.spread else buildings

    @property
    def common_flames(self) -> list[CommonFlame]:
        joinings = (source.joining for _, source in self._steady_sources())
        return list(dict.fromkeys(flame for joining in joinings for flame in joining.flames))

    @property
    def every_flame(self) -> list[Flame]:
        """Each flame at its own size, then at the common sizes of the computed scenarios."""
        return [*self.flames, *(flame.common for flame in self.common_flames)]

    def _steady_sources(self) -> list[tuple[Scenario, Flames]]:
        return [(s, s.source) for s in self.computed if isinstance(s.source, Flames)]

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

        yield from option_notices(options, site)
        yield from self.ground.notices if site.fires else ()
        if isinstance(self.ground, Terrain) and steady:
            yield from cliff_warnings(self.ground.surveys, could_be_reached)
        yield from altitude_warnings(site, screens.shelters, self.ground)
        yield from flame_notices(self.flames, options)
        yield from common_fire_notices([(s.kind is kinds.GROUP, f.joining) for s, f in steady])
        yield from screens.notices
        yield from doubts.drawn_wall_notices(site.walls, self.ground)
        yield from doubts.shell_warnings(screens.shells.names.tolist())
        yield from doubts.low_wall_warnings(sorted(self._cells.low_walls) if options.spread else [])
        yield from doubts.enclosed_flame_warnings(self.flames, screens.panels, self.ground)
        yield from doubts.walls_in_flames(screens.walls, self.every_flame, options.wind_from)
        for scenario in self.phenomena:
            yield from (notice for part in scenario.source.parts for notice in part.notices())

    def _every_scenario(self) -> list[Scenario]:
        hazards, groups = self._site.hazards, dict[str, list[Hazard]]()
        for hazard in hazards:
            for group in hazard.groups if hazard.kind is kinds.SINGLE else ():
                groups.setdefault(group, []).append(hazard)
        fires = [hazard for hazard in hazards if hazard.kind is kinds.SINGLE]
        phenomena = list(map(self._alone, fires))
        phenomena += [self._together(name, kinds.GROUP, group) for name, group in groups.items()]
        if self._options.spread:
            buildings = (h for h in fires if h.structures[0].kind == "building")
            phenomena += map(self._spread, buildings)
        phenomena += [self._alone(hazard) for hazard in hazards if hazard not in fires]
        at_once = [self._together(ALL, kinds.EVERY_FIRE, fires)] if fires else []
        return [*at_once, *self._envelope(phenomena), *phenomena]

    def _envelope(self, phenomena: Sequence[Scenario]) -> Iterator[Scenario]:
        """Yield the envelope, which is of heat alone, if the site has any."""
        if members := tuple(scenario for scenario in phenomena if scenario.effect is THERMAL):
            source = Envelope((scenario.source for scenario in members), self._options)
            hazards = tuple(hazard for hazard in self._site.hazards if hazard.effect is THERMAL)
            yield Scenario(ENVELOPE, kinds.OVERVIEW, ENVELOPE, source, hazards, members=members)

    def _alone(self, hazard: Hazard) -> Scenario:
        build = _SOURCES.get(hazard.kind)
        source = build(hazard, self._options) if build else self._steady([hazard])
        return Scenario(hazard.name, hazard.kind, hazard.subject, source, (hazard,), hazard.account)

    def _together(self, name: str, kind: Kind, fires: Sequence[Hazard]) -> Scenario:
        classes = [fire.account.probability or "" for fire in fires if kind.is_phenomenon]
        # A group is as likely as its likeliest fire, provided that each has a class.
        account = Account(min(classes, default="") or None, kinetics=_kinetics(fires))
        return Scenario(name, kind, name, self._steady(fires), tuple(fires), account)

    def _steady(self, fires: Sequence[Hazard]) -> Flames:
        names = tuple(fire.name for fire in fires)
        duration = max(self._flames[fire][0].duration for fire in names)
        panels = tuple(panel for panel in self.screens.panels if stands(panel.wall.rei, duration))
        moments = (Moment(names, panels, frozenset(names)),)
        return self._burning(moments, duration, frozenset(), True)

    def _spread(self, start: Hazard) -> Scenario:
        source, fires, events = self._spread_from([start])
        name, account = start.name + kinds.SPREAD.suffix, start.account
        account = account._replace(kinetics=_kinetics(fires))
        return Scenario(name, kinds.SPREAD, start.name, source, fires, account, events)

    def _spread_from(
        self, starts: Sequence[Hazard]
    ) -> tuple[Flames, tuple[Hazard, ...], tuple[Event, ...]]:
        names = [fire.name for fire in starts]
        moments, events, duration = self._cells.spread_from(names, self._ignition.ignites)
        fires = tuple(self._hazards[e.subject] for e in events if e.kind == "ignition")
        failed = frozenset(event.subject for event in events if event.kind == "wall_failure")
        return self._burning(moments, duration, failed, True), fires, events

    def _burn(
        self, moments: Sequence[Moment], duration: float, failed: frozenset[str], is_common: bool
    ) -> Flames:
        """Give each moment a stage with its flames at their own size, and one at the common."""
        stages: list[Stage] = []
        joinings = []
        for burning, panels, ignited in moments:
            alone = tuple(flame for name in burning for flame in self._flames[name])
            joinings.append(self._joiner.join(alone, panels) if is_common else Joining())
            lost = self.screens.solids.fallen(duration).union(
                name for name in ignited if self._flames[name][0].fire.kind != "tank"
            )
            for flames in dict.fromkeys((alone, joinings[-1].at_common_size(alone))):
                # The same flames behind fewer walls give at least as much everywhere.
                stages = [s for s in stages if s.flames != flames or set(panels) - set(s.panels)]
                smaller = None if flames is alone else alone
                stages.append(Stage(flames, panels, lost, self.screens, smaller))
        joining = Joining(
            tuple(dict.fromkeys(fire for moment in joinings for fire in moment.flames)),
            tuple(dict.fromkeys(fire for moment in joinings for fire in moment.parted)),
        )
        return Flames(stages, joining, duration, failed, self.ground, self._options)


def _kinetics(hazards: Sequence[Hazard]) -> str:
    """Several hazards together are slow only if the user says so of each."""
    return "slow" if {hazard.account.kinetics for hazard in hazards} == {"slow"} else "fast"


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
            needs = tr("It needs --spread.") if name.endswith(kinds.SPREAD.suffix) else None
            fix = did_you_mean(name, names) or use_one_of([some_names(names, 12)])
            text = joined([unknown, needs, fix])
            raise InputError(fault("scenario-unknown", text, option="scenario"))
    return [scenario for scenario in scenarios if scenario.name in wanted]
