"""Find the lowest walls that keep a flux on the site, or off a target."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from fluxmap.errors import BadValueError, InputError
from fluxmap.exposure.doubts import height_notices
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import Neighbour, Volume
from fluxmap.exposure.readings import Readings
from fluxmap.exposure.screen_credit import credit_notices, screen_rows, source_screens
from fluxmap.notices import Notice, fault, located, sentences, warning
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.flames.diameters import OPEN_GAP
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.envelope import Together
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.site import schema
from fluxmap.site.justifications import justified
from fluxmap.site.kinds import SPREAD
from fluxmap.site.model import TALLEST_WALL, Site, Wall
from fluxmap.site.option_values import FLUX_THRESHOLD
from fluxmap.site.options import Options, option_fault
from fluxmap.study.escapes import Leak, leaks_off_site
from fluxmap.study.run import Prepared, open_ground, prepare
from fluxmap.study.wall_heights import greatest_useful_height, lowest_together, rating_for
from fluxmap.text import Text, did_you_mean, flag_text, joined, some_names, tr
from fluxmap.zones.maps import Zones, plan_grids, trace

_FINEST_STEP = 0.1  # m

Levels = tuple[int, ...]  # the height of each wall that is sized, in steps


@dataclass(frozen=True)
class Escape:
    """Where the flux still passes, however high the wall is."""

    scenario: str
    x: float
    y: float
    distance: float | None  # m beyond the boundary; None when the wall is sized for a target
    target: str | None = None  # the neighbour that it reaches, where no zone shows it
    height: float | None = None  # m above the ground, on that neighbour


@dataclass(frozen=True)
class WallSize:
    """The answer of `size_wall`."""

    height: float | None  # m; 0 if the wall is not needed, None if no height is enough
    rei: float | None  # min: the usual rating that outlasts the fires it must hold back
    scenario: str | None  # the one that sets the height
    escapes: tuple[Escape, ...] = ()  # with a height, they are those that it cannot shield
    not_counted: tuple[str, ...] = ()  # the site's other scenarios, which the wall may not hold
    warnings: tuple[str, ...] = ()
    permanent: bool = False  # no rating is shown to outlast those fires


def read_keep(typed: object) -> float:
    try:
        return FLUX_THRESHOLD(typed) or 0.0
    except BadValueError as error:
        raise InputError(option_fault("keep", error)) from None


def read_step(typed: object) -> float:
    try:
        return _FINEST_STEP if typed is None else schema.length(0.05, 5)(typed) or _FINEST_STEP
    except BadValueError as error:
        raise InputError(option_fault("step", error)) from None


class _Trial:
    """The site with the walls at some heights, at which they stand whatever the fire."""

    def __init__(
        self, prepared: Prepared, options: Options, keep: float, target: str | None
    ) -> None:
        self.scenario_set, self._around, _ = prepared
        self._keep, self._resolution = keep, options.resolution
        self._target = None if target is None else self._protected(target)
        self.scenarios = {
            s.name: s for s in self.scenario_set.chosen if s.kind.is_walled and s.fires
        }
        self._exposure, self._read = cache(self._expose), cache(self._read_flames)
        self.leaks = cache(self._leaks)

    def _protected(self, name: str) -> Neighbour:
        """Find the neighbour of that name, or the one that the building of that name became."""
        peopled = [neighbour for neighbour in self._around.neighbours if neighbour.has_people]
        by_name = {v.structure: n for n in peopled for v in n.volumes} | {
            n.name: n for n in peopled
        }
        if name not in by_name:
            raise _unknown_feature("--target", schema.TARGETS, name, [n.name for n in peopled])
        target, shelters = by_name[name], self.scenario_set.screens.shelters
        # A bare point inside a screen gets nothing, so the screen is protected in its place.
        inside = [] if target.is_inhabited else shelters.tree.query(target.plan, "within")
        volumes = [Volume(s.outline, s.height, s.name) for s in map(shelters.__getitem__, inside)]
        return replace(target, volumes=(*target.volumes, *volumes))

    def _expose(self, name: str) -> Exposure:
        """Read a scenario's computed flames. No wall changes the imported zones that join them."""
        scenario = self.scenarios[name]
        parts = [part for part in scenario.source.parts if isinstance(part, Flames)]
        source = Together(parts, parts[0].options) if len(parts) > 1 else parts[0]
        zones: dict[SimpleSource, Zones] = {part: self._read(part)[0] for part in parts}
        readings: dict[SimpleSource, Readings] = {part: self._read(part)[1] for part in parts}
        return Exposure(replace(scenario, source=source), self._around, zones, readings)

    def _read_flames(self, flames: Flames) -> tuple[Zones, Readings]:
        zones = {} if self._target else trace(flames, plan_grids(flames, self._resolution))[1]
        return zones, self._around.read(flames, zones, self._target)

    def _leaks(self, name: str) -> list[Leak]:
        exposure, boundary = self._exposure(name), self._around.boundary
        if boundary and not self._target:
            return list(leaks_off_site(exposure, boundary, self._keep))
        peaks = ((neighbour, reading.peak) for neighbour, reading in exposure.readings.items())
        return [Leak.on(exposure.scenario, n, p) for n, p in peaks if p and p.value >= self._keep]

    def escape(self, leaks: Sequence[Leak]) -> Escape:
        """Return the farthest of a scenario's leaks: a zone's, or else the hottest neighbour's."""
        land = self._around.boundary.land if self._around.boundary and not self._target else None

        def rank(leak: Leak) -> tuple[bool, float]:
            return leak.peak is None, leak.peak.value if leak.peak else leak.point.distance(land)

        scenario, _, point, target, peak = max(leaks, key=rank)
        distance = point.distance(land) if land else None
        return Escape(scenario.name, point.x, point.y, distance, target, peak and peak.height)

    def longest_fire(self, failing: Scenario) -> float:
        """Return how long the wall must stand, for a scenario that failed with a lower wall.

        A spread that the wall now stops has become that of each of its starts.
        """
        own = {scenario.name: scenario for scenario in self.scenario_set.every}
        if not failing.starts:
            return own[failing.name].source.duration or 0.0
        spreads = (self.scenario_set.spread_of(own[start.name]) for start in failing.starts)
        return max(spread.duration for spread in spreads if spread)

    def notices(self) -> Iterator[Notice]:
        """Yield the doubts of the answer."""
        exposures, rows = list(map(self._exposure, self.scenarios)), {}
        for exposure in exposures:
            source = exposure.scenario.source.parts[0]
            judged = {source: source_screens(source, self.scenario_set.screens, exposure.readings)}
            rows[exposure.scenario] = screen_rows(exposure.scenario, judged)
        yield from credit_notices(rows, self.scenario_set.undated)
        doubtful = [
            neighbour
            for exposure in exposures
            for neighbour, reading in exposure.readings.items()
            for cause, peak, _ in (reading.doubts if self._target else reading.possible_off_site)
            if cause == "no_height" and peak.value >= self._keep
        ]
        yield from height_notices(exposures, doubtful)


class Sizing(NamedTuple):
    sizes: dict[str, WallSize]  # by wall
    notices: list[Notice]
    labels: dict[str, Text]  # the printed form of each scenario that the sizes name
    on_crests: frozenset[str]
    undated: list[str]  # the fires of unknown duration that the walls must hold back


class _Search:
    """Sizes some walls together. Each answers for the leaks that it can shield."""

    def __init__(
        self,
        walls: Sequence[Wall],
        tops: Levels,
        trial: Callable[[Levels], _Trial],
        has_target: bool,
    ) -> None:
        self._walls, self._tops, self._trial, self._has_target = walls, tops, trial, has_target
        self.bare = bare = trial((0,) * len(walls))
        leaks = [leak for name in bare.scenarios for leak in bare.leaks(name)]
        self._own = [
            [leak for leak in leaks if self._shields(wall, leak) or self._ends(index, leak)]
            for index, wall in enumerate(walls)
        ]
        # By wall, the scenarios that it must hold. A wall changes the common flames and spreads.
        self.held = [{leak.scenario.name: leak.scenario for leak in own} for own in self._own]

    def _shields(self, wall: Wall, leak: Leak) -> bool:
        return self._has_target or leak.is_behind(wall.line)

    def _ends(self, index: int, leak: Leak) -> bool:
        """Tell whether a wall ends a leak from afar, as one that stops a spread does."""
        trial = self._trial(_at((0,) * len(self._walls), {index: self._tops[index]}))
        left = trial.leaks(name) if (name := leak.scenario.name) in trial.scenarios else []
        return not any(each.shape.intersects(leak.shape) for each in left)

    def _answers_for(self, index: int, leak: Leak) -> bool:
        """What passes round the end of a wall is what is left of a leak that it shields."""
        bare = (each for each in self._own[index] if each.scenario.subject == leak.scenario.subject)
        is_left = any(each.shape.intersects(leak.shape) for each in bare)
        return is_left or self._shields(self._walls[index], leak)

    def failing(self, levels: Levels, judged: Sequence[int]) -> str | None:
        """Return a scenario whose flux passes one of some walls. The last to fail comes first."""
        trial = self._trial(levels)
        suspects = (name for index in judged for name in reversed(self.held[index]))
        for name in dict.fromkeys([*suspects, *trial.scenarios]):
            for leak in trial.leaks(name) if name in trial.scenarios else ():
                for index in (index for index in judged if self._answers_for(index, leak)):
                    self.held[index][name] = self.held[index].pop(name, leak.scenario)
                    return name
        return None

    def able(self) -> list[int]:
        """Return the walls for which some height is enough, when the others are left out."""
        able, tops = [index for index, own in enumerate(self._own) if own], self._tops
        while True:
            levels = _at(tops, {index: 0 for index in range(len(tops)) if index not in able})
            kept = [index for index in able if not self.failing(levels, [index])]
            if kept == able:
                return able
            able = kept

    def lowest(self, steps: Sequence[Sequence[int]], able: Sequence[int]) -> Levels:
        """Return the lowest levels of the walls that are able. The others are left out."""
        none = (0,) * len(steps)
        found = lowest_together(
            {index: self._tops[index] for index in able},
            lambda levels: not self.failing(_at(none, levels), able),
            too_low=-1,
            steps=lambda index: (0, *steps[index]),
        )
        return _at(none, found)


def _at(levels: Levels, changed: Mapping[int, int]) -> Levels:
    return tuple(changed.get(index, level) for index, level in enumerate(levels))


def _walls_to_size(site: Site, names: Sequence[str], target: str | None) -> list[Wall]:
    drawn = {wall.name: wall for wall in site.walls}
    for name in (name for name in names or [""] if name not in drawn):
        raise _unknown_feature("--wall", schema.WALLS, name, list(drawn))
    if target is None and site.boundary is None:
        text = tr(
            "There is no 'boundary' layer to keep the zone inside. Draw one, or name a target "
            "(--target NAME)."
        )
        raise InputError(fault("boundary-needed", text))
    if not site.fires:
        text = tr("Nothing burns on this site, and no wall changes imported zones or a BLEVE.")
        raise InputError(fault("no-fire-to-hold", text))
    return [drawn[name] for name in dict.fromkeys(names)]


def _raised(wall: Wall, height: float) -> list[Wall]:
    """A wall on a crest is sized on top of it, and the bank stays whatever the answer."""
    sized = replace(wall, height=height, is_permanent=True)
    return [replace(sized, is_bank=False)] if wall.is_crest else [sized] if height else []


def size_walls(
    site: Site,
    options: Options,
    names: Sequence[str],
    keep: float,
    target: str | None,
    step: float = _FINEST_STEP,
) -> Sizing:
    walls = _walls_to_size(site, names, target)
    # The same thresholds as a full run, so that the same edges are traced.
    options = replace(options, thresholds=tuple(sorted({*options.thresholds, keep})))
    ground, others = open_ground(site, options), [w for w in site.walls if w not in walls]

    @cache
    def prepared(levels: Levels) -> Prepared:
        heights = (round(level * step, 6) for level in levels)
        own = (each for pair in zip(walls, heights, strict=True) for each in _raised(*pair))
        return prepare(replace(site, walls=(*others, *own)), options, ground)

    @cache
    def trial(levels: Levels) -> _Trial:
        return _Trial(prepared(levels), options, keep, target)

    scenarios = prepared((0,) * len(walls)).scenarios
    if options.scenario and any(not s.kind.is_walled for s in scenarios.named):
        text = tr(
            "--scenario: a wall is sized on single and named scenarios, and on spreads. "
            "Name only those."
        )
        raise InputError(fault("scenario-not-sized", text))
    steps = [_steps(wall, site, scenarios, options.target_height, step) for wall in walls]
    search = _Search(walls, tuple(own[-1] for own in steps), trial, target is not None)
    able = search.able()
    levels = search.lowest(steps, able)
    governing = {
        i: search.failing(_at(levels, {i: levels[i] - 1}), able) for i in able if levels[i]
    }
    # What still escapes is shown with the walls that cannot hold it at their highest.
    unable = {i: own[-1] for i, own in enumerate(steps) if i not in able and search.held[i]}
    last = trial(_at(levels, unable))
    escapes = tuple(last.escape(leaks) for name in last.scenarios if (leaks := last.leaks(name)))
    doubts = (located(notice, site.origins) for notice in last.notices())
    notices = [*prepared(_at(levels, unable)).notices, *justified(doubts, site.justifications)]
    held = [scenario for own in search.held for scenario in own.values()]
    labels = {s.name: s.label for s in (*held, *last.scenarios.values())} | _labels(site, scenarios)
    if escapes and able:
        notices.append(_still_escaping(keep, [labels[each.scenario] for each in escapes]))
    left_out = tuple(name for name in _labels(site, scenarios) if name not in search.bare.scenarios)

    def size_of(index: int) -> WallSize:
        is_needed = index in unable or levels[index] > 0
        rei = rating_for(max(map(last.longest_fire, search.held[index].values()), default=0.0))
        has_answer = index in able or not (escapes or is_needed)
        return WallSize(
            height=round(levels[index] * step, 6) if has_answer else None,
            rei=rei if is_needed else None,
            scenario=governing.get(index),
            escapes=escapes,
            not_counted=left_out,
            warnings=tuple(sentences(notices, "warning")),
            permanent=is_needed and rei is None,
        )

    burning = dict.fromkeys(hazard.name for scenario in held for hazard in scenario.hazards)
    return Sizing(
        {wall.name: size_of(index) for index, wall in enumerate(walls)},
        notices,
        labels,
        frozenset(wall.name for wall in walls if wall.is_crest),
        [name for name in burning if name in scenarios.undated],
    )


def _still_escaping(keep: float, labels: Sequence[Text]) -> Notice:
    text = tr(
        "These heights hold only what the walls can shield: {flux} kW/m² still leaves the site "
        "in: {names}.",
        flux=keep,
        names=some_names(labels),
    )
    remedy = tr("Size the walls of that side too, or draw one there.")
    return warning("flux-escapes-elsewhere", text, remedy=remedy)


def _steps(
    wall: Wall, site: Site, scenarios: ScenarioSet, receiver_height: float, step: float
) -> list[int]:
    """Return, in steps, the last heights under each cell beside the wall, then the greatest.

    From a cell's height the wall parts it from its neighbour, which changes the flames.
    """
    beside = [flame for flame in scenarios.flames if flame.footprint.dwithin(wall.line, OPEN_GAP)]
    tops = {math.ceil(round(flame.facade_height / step, 6)) - 1 for flame in beside}
    greatest = greatest_useful_height(wall, site, scenarios, receiver_height)
    useful = min(math.ceil(greatest / step), math.floor(round(TALLEST_WALL / step, 6)))
    return [*sorted(top for top in tops if len(beside) > 1 and 0 < top < useful), useful]


def _labels(site: Site, scenarios: ScenarioSet) -> dict[str, Text]:
    """Label all that could be computed or is imported, less the overviews that add nothing."""
    listed = (
        s
        for s in scenarios.every
        if s.kind.is_phenomenon or (len(site.fires) > 1 and not s.members)
    )
    starts = (start.name for start in scenarios.spreads_left_out)
    spreads = {name + SPREAD.suffix: SPREAD.label.format(name=name) for name in starts}
    return {scenario.name: scenario.label for scenario in listed} | spreads


def _unknown_feature(
    option: str, layer: schema.Layer, name: str, names: Sequence[str]
) -> InputError:
    text = tr("{option}: layer '{layer}' has no feature named '{name}'.")
    text = text.format(option=flag_text(option), layer=layer.called, name=name)
    known = tr("It has: {names}.", names=some_names(names, 12)) if names else tr("Draw it first.")
    return InputError(fault("feature-unknown", joined([text, did_you_mean(name, names) or known])))
