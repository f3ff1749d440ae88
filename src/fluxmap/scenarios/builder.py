"""List the scenarios of a site: what burns in each, and which screens stand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from fluxmap.errors import InputError
from fluxmap.notices import Notice, fault, located
from fluxmap.physics.correlations import bagster
from fluxmap.radiation.layout import Floats
from fluxmap.reading.crs import parse_crs
from fluxmap.scenarios.assumptions import common_fire_notices, flame_notices, option_notices
from fluxmap.scenarios.field import Field, Stage
from fluxmap.scenarios.fireballs import size_fireballs
from fluxmap.scenarios.flames.common_fire import CommonFire, Joiner, Obstacle
from fluxmap.scenarios.flames.sizing import Flame, size_flames
from fluxmap.scenarios.scenario import Scenario, ScenarioKind
from fluxmap.scenarios.screens import doubts
from fluxmap.scenarios.screens.site_screens import SiteScreens, stands
from fluxmap.scenarios.spread import Cells, Moment
from fluxmap.scenarios.terrain.altitudes import altitude_warnings
from fluxmap.scenarios.terrain.doubts import cliff_warnings
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.scenarios.terrain.model import Terrain
from fluxmap.site.model import ALL, ENVELOPE, FIREBALL_SUFFIX, SPREAD_SUFFIX, Fire, Site
from fluxmap.site.options import Options
from fluxmap.site.stored_options import refuse_other_shares
from fluxmap.site.values import use_one_of
from fluxmap.text import did_you_mean, joined, some_names, tr


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """A site's scenarios under given options, with the flames and screens that they share."""

    ground: Ground
    flames: tuple[Flame, ...]  # each part of each fire, sized alone
    screens: SiteScreens
    names: frozenset[str]  # of every scenario, chosen or not
    chosen: tuple[Scenario, ...]
    notices: tuple[Notice, ...]

    @property
    def computed(self) -> list[Scenario]:
        return _with_members(self.chosen)


def build_scenarios(site: Site, options: Options) -> ScenarioSet:
    refuse_other_shares(site, options)
    asked = parse_crs(options.crs) if options.crs and options.dem else None
    ground = Terrain(options.dem, site.crs, asked, site.fires) if options.dem else Ground()
    try:
        flames = {fire.name: size_flames(fire, options, ground) for fire in site.fires}
    except InputError as error:
        causes = (located(cause, site.origins) for cause in error.causes)
        raise InputError(*causes, warnings=error.warnings) from None
    screens = SiteScreens(site, flames, ground, options.screen_buildings)
    cells = Cells(flames, screens.panels, ground) if options.spread else None
    every = _Builder(flames, screens, ground, options).every_scenario(cells)
    chosen = _chosen(every, options.scenario, site)
    own = tuple(flame for parts in flames.values() for flame in parts)
    computed = _with_members(chosen)
    common = [flame for each in computed for fire in each.common_fires for flame in fire.common]
    notices = (
        *option_notices(options, site.fires, has_structures=len(site.structures) > 0),
        *ground.notices,
        *_cliff_warnings(ground, [each.field for each in chosen if each.field]),
        *altitude_warnings(site, screens.shelters, ground),
        *flame_notices(own, options),
        *common_fire_notices(computed),
        *screens.notices,
        *doubts.drawn_wall_notices(site.walls, ground),
        *doubts.shell_warnings(screens.shells.names.tolist()),
        *doubts.low_wall_warnings(sorted(cells.low_walls) if cells else []),
        *doubts.walls_in_flames(screens.walls, dict.fromkeys([*own, *common]), options.wind_from),
    )
    return ScenarioSet(
        ground, own, screens, frozenset(each.name for each in every), chosen, notices
    )


def _cliff_warnings(ground: Ground, fields: Sequence[Field]) -> Iterator[Notice]:
    def could_be_reached(x: Floats, y: Floats) -> np.ndarray:
        reached = [f.ceiling(x, y, 0.0, np.nan, np.nan) >= f.lowest_threshold for f in fields]
        return np.asarray(np.any(reached, axis=0))

    if isinstance(ground, Terrain) and fields:
        yield from cliff_warnings(ground.surveys, could_be_reached)


def _with_members(chosen: Sequence[Scenario]) -> list[Scenario]:
    """Return the scenarios to compute for the chosen ones: the envelope needs its members."""
    return list(dict.fromkeys(each for one in chosen for each in one.members or [one]))


def _chosen(
    scenarios: Sequence[Scenario], typed: Sequence[str], site: Site
) -> tuple[Scenario, ...]:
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
            needs = tr("It needs --spread.") if name.endswith(SPREAD_SUFFIX) else None
            fix = did_you_mean(name, names) or use_one_of([some_names(names, 12)])
            raise InputError(fault("scenario-unknown", joined([unknown, needs, fix])))
    return tuple(scenario for scenario in scenarios if scenario.name in wanted or not wanted)


class _Burning(NamedTuple):
    field: Field
    common_fires: tuple[CommonFire, ...]
    parted: tuple[tuple[str, Obstacle], ...]


class _Builder:
    def __init__(
        self,
        flames: Mapping[str, Sequence[Flame]],
        screens: SiteScreens,
        ground: Ground,
        options: Options,
    ) -> None:
        self._flames, self._screens, self._ground, self._options = flames, screens, ground, options
        self._joiner = Joiner(options)
        self._burning = cache(self._burn)  # scenarios with the same moments share a field

    def every_scenario(self, cells: Cells | None) -> list[Scenario]:
        fires = tuple(parts[0].fire for parts in self._flames.values())
        groups: dict[str, list[Fire]] = {}
        for fire in fires:
            for group in fire.groups:
                groups.setdefault(group, []).append(fire)
        steady = [self._steady(fire.name, "single", [fire]) for fire in fires]
        steady += [self._steady(name, "group", members) for name, members in groups.items()]
        fireballs = [self._fireball(fire) for fire in fires if fire.rupture_pressure]
        if cells:
            steady += [self._spread(cells, fire) for fire in fires if fire.kind == "building"]
        stages = [stage for member in steady if member.field for stage in member.field.stages]
        envelope = Scenario(
            ENVELOPE, "envelope", fires, self._field(stages), members=(*steady, *fireballs)
        )
        return [self._steady(ALL, "all", fires), envelope, *steady, *fireballs]

    def _steady(self, name: str, kind: ScenarioKind, fires: Sequence[Fire]) -> Scenario:
        names = tuple(fire.name for fire in fires)
        duration = max(self._flames[fire][0].duration for fire in names)
        panels = tuple(panel for panel in self._screens.panels if stands(panel.wall.rei, duration))
        burning = self._burning((Moment(names, panels, frozenset(names)),), duration)
        return Scenario(name, kind, tuple(fires), *burning, duration)

    def _spread(self, cells: Cells, start: Fire) -> Scenario:
        spread = cells.spread_from(start.name, self._options.spread_speed)
        reached = [event.subject for event in spread.events if event.kind == "ignition"]
        fires = tuple(self._flames[name][0].fire for name in reached)
        burning = self._burning(spread.moments, spread.duration)
        name = start.name + SPREAD_SUFFIX
        return Scenario(name, "spread", fires, *burning, spread.duration, spread)

    def _fireball(self, tank: Fire) -> Scenario:
        fireballs = size_fireballs(tank, bagster(self._options.humidity, self._options.temperature))
        return Scenario(tank.name + FIREBALL_SUFFIX, "fireball", (tank,), fireballs=fireballs)

    def _burn(self, moments: Sequence[Moment], duration: float) -> _Burning:
        """Give each moment a stage with its flames at their own size, and one at the common."""
        stages: list[Stage] = []
        joinings = []
        for burning, panels, ignited in moments:
            own = tuple(flame for name in burning for flame in self._flames[name])
            joinings.append(self._joiner.join(own, panels))
            lost = self._screens.solids.fallen(duration).union(
                name for name in ignited if self._flames[name][0].fire.kind != "tank"
            )
            for flames in dict.fromkeys((own, joinings[-1].at_common_size(own))):
                # The same flames behind fewer walls give at least as much everywhere.
                stages = [s for s in stages if s.flames != flames or set(panels) - set(s.panels)]
                stages.append(Stage(flames, panels, lost, self._screens))
        return _Burning(
            self._field(stages),
            tuple(dict.fromkeys(fire for each in joinings for fire in each.fires)),
            tuple(dict.fromkeys(fire for each in joinings for fire in each.parted)),
        )

    def _field(self, stages: Sequence[Stage]) -> Field:
        return Field(list(dict.fromkeys(stages)), self._ground, self._options)
