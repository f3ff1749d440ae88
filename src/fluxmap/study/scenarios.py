"""The scenarios of a site: what burns in each, and which screens stand."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

from shapely import Point

from fluxmap.errors import InputError
from fluxmap.physics.fireball import Fireball
from fluxmap.physics.regulation import DOSE_UNIT, FLUX_UNIT, INTENSITIES
from fluxmap.site.model import ALL, ENVELOPE, FIREBALL_SUFFIX, SPREAD_SUFFIX, Fire, Site
from fluxmap.site.options import Options
from fluxmap.study.boundary import Boundary
from fluxmap.study.common_fire import CommonFire, Joiner, Obstacle
from fluxmap.study.field import Field, Stage
from fluxmap.study.flames import Flame, size_fireball, size_flames
from fluxmap.study.screens import SiteScreens, stands
from fluxmap.study.spread import Cells, Moment, Spread
from fluxmap.study.terrain import Ground, Terrain
from fluxmap.text import Text, did_you_mean, some_names

ScenarioKind = Literal["all", "envelope", "single", "group", "spread", "fireball"]

_TITLES: dict[ScenarioKind, Text] = {
    "all": Text("All fires at once", "Tous les foyers à la fois"),
    "envelope": Text("Envelope of the scenarios", "Enveloppe des scénarios"),
    "single": Text("Fire: {name}", "Incendie : {name}"),
    "group": Text("Combined fire: {name}", "Incendie généralisé : {name}"),
    "spread": Text("Spread from {name}", "Propagation depuis {name}"),
    "fireball": Text("Fireball: {name}", "Boule de feu : {name}"),
}
_FRENCH_LABELS = {
    "all": "tous les foyers à la fois",
    "envelope": "enveloppe",
    "spread": "{name} (propagation)",
    "fireball": "{name} (boule de feu)",
}


class _Burning(NamedTuple):
    field: Field
    common_fires: tuple[CommonFire, ...]
    parted: tuple[tuple[str, Obstacle], ...]


@dataclass(frozen=True, eq=False)
class Scenario:
    """One hazardous phenomenon, or a view over several. A fireball alone has no `field`."""

    name: str
    kind: ScenarioKind
    fires: tuple[Fire, ...]
    field: Field | None = None
    common_fires: tuple[CommonFire, ...] = ()
    parted: tuple[tuple[str, Obstacle], ...] = ()  # the fires kept out of a common one
    duration: float | None = None  # min
    spread: Spread | None = None
    fireballs: tuple[tuple[Point, Fireball], ...] = ()  # one per part of the tank, on its axis
    members: tuple["Scenario", ...] = ()  # of the envelope

    @property
    def title(self) -> Text:
        name = self.fires[0].name if self.kind in ("spread", "fireball") else self.name
        return _TITLES[self.kind].format(name=name)

    @property
    def label(self) -> Text:
        """Its name where the title is too long, without fluxmap's English keywords in French."""
        french = _FRENCH_LABELS.get(self.kind, "{name}")
        name = self.fires[0].name if self.kind in ("spread", "fireball") else self.name
        return Text(self.name, french.format(name=name))

    @property
    def unit(self) -> str:
        return DOSE_UNIT if self.kind == "fireball" else FLUX_UNIT

    @property
    def is_phenomenon(self) -> bool:
        """Whether a hazard study lists it, and merges it by probability."""
        return self.kind not in ("all", "envelope")

    @property
    def probability(self) -> str | None:
        """The class of the fire that starts it; for a group, the most probable of its fires."""
        classes = [fire.probability for fire in self.fires[: 1 if self.spread else None]]
        if not self.is_phenomenon or None in classes:
            return None
        return min(filter(None, classes))


class Study:
    """A site under given options: its flames, its screens and its scenarios."""

    def __init__(self, site: Site, options: Options) -> None:
        self.site, self.options = site, options
        self.ground = Terrain(options.dem, site.crs) if options.dem else Ground()
        self.boundary = Boundary(site.boundary) if site.boundary else None
        self.flames = {fire.name: size_flames(fire, options, self.ground) for fire in site.fires}
        self.screens = SiteScreens(site, self.flames, self.ground, options.screen_buildings)
        # Merged maps and gravity need the three intensities, whichever zones are asked for.
        self.thresholds = sorted({*options.thresholds, *(level.flux for level in INTENSITIES)})
        self.cells = (
            Cells(self.flames, self.screens.panels, self.ground) if options.spread else None
        )
        self._joiner = Joiner(options)
        self._burning = cache(self._burn)  # scenarios with the same moments share a field
        every = self._every_scenario()
        self.scenario_names = frozenset(scenario.name for scenario in every)
        self.scenarios = self._chosen(every)

    @property
    def computed(self) -> list[Scenario]:
        """The scenarios to compute for the chosen ones: the envelope needs its members."""
        return list(dict.fromkeys(each for one in self.scenarios for each in one.members or [one]))

    @property
    def shows_members(self) -> bool:
        """Whether every member of the envelope is in the results, so that it adds no conclusion."""
        return set(self.computed) <= set(self.scenarios)

    @property
    def all_flames(self) -> list[Flame]:
        return [flame for parts in self.flames.values() for flame in parts]

    def published_thresholds(self, scenario: Scenario) -> list[float]:
        if scenario.unit == DOSE_UNIT:
            return [level.dose for level in INTENSITIES]
        return list(self.options.thresholds)

    def listed(self, names: Iterable[str]) -> Text:
        """Name some scenarios in a sentence."""
        labels = {scenario.name: scenario.label.fr for scenario in self.scenarios}
        names = list(names)
        return Text(some_names(names), some_names([labels.get(name, name) for name in names]))

    def _every_scenario(self) -> list[Scenario]:
        fires = self.site.fires
        groups: dict[str, list[Fire]] = {}
        for fire in fires:
            for group in fire.groups:
                groups.setdefault(group, []).append(fire)
        steady = [self._steady(fire.name, "single", [fire]) for fire in fires]
        steady += [self._steady(name, "group", members) for name, members in groups.items()]
        fireballs = [self._fireball(fire) for fire in fires if fire.rupture_pressure]
        if self.cells:
            steady += [self._spread(self.cells, fire) for fire in fires if fire.kind == "building"]
        stages = [stage for member in steady if member.field for stage in member.field.stages]
        envelope = Scenario(
            ENVELOPE, "envelope", fires, self._field(stages), members=(*steady, *fireballs)
        )
        return [self._steady(ALL, "all", fires), envelope, *steady, *fireballs]

    def _chosen(self, scenarios: list[Scenario]) -> list[Scenario]:
        names = [scenario.name for scenario in scenarios]
        wanted: list[str] = []
        for entry in self.options.scenario:
            wanted += [entry] if entry in names else [name.strip() for name in entry.split(",")]
        for name in wanted:
            if name not in names:
                fix = did_you_mean(name, names) or f"Use {some_names(names, 12)}."
                needs = " It needs --spread." if name.endswith(SPREAD_SUFFIX) else ""
                raise InputError(f"--scenario: there is no scenario '{name}'.{needs} {fix}")
        return [scenario for scenario in scenarios if scenario.name in wanted or not wanted]

    def _steady(self, name: str, kind: ScenarioKind, fires: Sequence[Fire]) -> Scenario:
        names = tuple(fire.name for fire in fires)
        duration = max(self.flames[fire][0].duration for fire in names)
        panels = tuple(panel for panel in self.screens.panels if stands(panel.wall.rei, duration))
        burning = self._burning((Moment(names, panels, frozenset(names)),), duration)
        return Scenario(name, kind, tuple(fires), *burning, duration)

    def _spread(self, cells: Cells, start: Fire) -> Scenario:
        spread = cells.spread_from(start.name, self.options.spread_speed)
        reached = [event.subject for event in spread.events if event.kind == "ignition"]
        fires = tuple(self.flames[name][0].fire for name in reached)
        burning = self._burning(spread.moments, spread.duration)
        name = start.name + SPREAD_SUFFIX
        return Scenario(name, "spread", fires, *burning, spread.duration, spread)

    def _fireball(self, tank: Fire) -> Scenario:
        fireballs = tuple(
            (flame.footprint.centroid, size_fireball(flame, self.options))
            for flame in self.flames[tank.name]
        )
        return Scenario(tank.name + FIREBALL_SUFFIX, "fireball", (tank,), fireballs=fireballs)

    def _burn(self, moments: Sequence[Moment], duration: float) -> _Burning:
        """Give each moment a stage with its flames at their own size, and one at the common."""
        stages: list[Stage] = []
        joinings = []
        for burning, panels, ignited in moments:
            own = tuple(flame for name in burning for flame in self.flames[name])
            joinings.append(self._joiner.join(own, panels))
            lost = self.screens.solids.fallen(duration).union(
                name for name in ignited if self.flames[name][0].fire.kind != "tank"
            )
            for flames in dict.fromkeys((own, joinings[-1].at_common_size(own))):
                # The same flames behind fewer walls give at least as much everywhere.
                stages = [s for s in stages if s.flames != flames or set(panels) - set(s.panels)]
                stages.append(Stage(flames, panels, lost, self.screens))
        return _Burning(
            self._field(stages),
            tuple(dict.fromkeys(fire for each in joinings for fire in each.fires)),
            tuple(dict.fromkeys(fire for each in joinings for fire in each.parted)),
        )

    def _field(self, stages: Sequence[Stage]) -> Field:
        return Field(list(dict.fromkeys(stages)), self.ground, self.options, self.thresholds[0])
