"""Find the lowest wall that keeps a flux on the site, or off a target."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.errors import BadValueError, InputError
from fluxmap.exposure.doubts import height_notices
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import USUAL_HEIGHT, Neighbour, Volume
from fluxmap.exposure.readings import Readings
from fluxmap.exposure.screen_credit import credit_notices, screen_rows, source_screens
from fluxmap.notices import Notice, fault, located, sentences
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
from fluxmap.study.run import Prepared, open_ground, prepare
from fluxmap.text import Text, did_you_mean, flag_text, joined, some_names, tr
from fluxmap.zones.maps import Zones, plan_grids, trace

_RATINGS = (15, 30, 45, 60, 90, 120, 180, 240, 360)  # min


@dataclass(frozen=True)
class Escape:
    """Where the flux still passes with the wall as high as the flames."""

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
    escapes: tuple[Escape, ...] = ()
    not_counted: tuple[str, ...] = ()  # the site's other scenarios, which the wall may not hold
    warnings: tuple[str, ...] = ()
    permanent: bool = False  # no rating is shown to outlast those fires


def read_keep(typed: object) -> float:
    try:
        return FLUX_THRESHOLD(typed) or 0.0
    except BadValueError as error:
        raise InputError(option_fault("keep", error)) from None


class _Trial:
    """The site with the wall at one height, at which it stands whatever the fire."""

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

    def escape(self, name: str) -> Escape | None:
        """Return where the flux passes in a scenario, if it does."""
        exposure, boundary = self._exposure(name), self._around.boundary
        for threshold, zone in exposure.zones_off_site.items():
            if boundary and threshold.value == self._keep:
                return Escape(name, *boundary.farthest_point(zone))
        peaks = [
            (neighbour.name, peak)
            for neighbour, reading in exposure.readings.items()
            for peak in ([reading.peak] if self._target else reading.known_off_site)
            if peak and peak.value >= self._keep
        ]
        if not peaks:
            return None
        target, peak = max(peaks, key=lambda pair: pair[1].value)
        distance = boundary.land.distance(peak.point) if boundary and not self._target else None
        return Escape(name, peak.x, peak.y, distance, target, peak.height)

    def failing(self) -> list[str]:
        return [name for name in self.scenarios if self.escape(name)]

    def first_failing(self, suspects: Sequence[str]) -> str | None:
        """Return a scenario in which the flux passes, having tried the `suspects` first."""
        names = [*(name for name in suspects if name in self.scenarios), *self.scenarios]
        return next((name for name in names if self.escape(name)), None)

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
    size: WallSize
    notices: list[Notice]
    labels: dict[str, Text]  # the printed form of each scenario that `size` names
    is_on_crest: bool
    undated: list[str]  # the fires of unknown duration that the wall must hold back


def size_wall(site: Site, options: Options, wall: str, keep: float, target: str | None) -> Sizing:
    drawn = next((candidate for candidate in site.walls if candidate.name == wall), None)
    if drawn is None:
        raise _unknown_feature("--wall", schema.WALLS, wall, [other.name for other in site.walls])
    if target is None and site.boundary is None:
        text = tr(
            "There is no 'boundary' layer to keep the zone inside. Draw one, or name a target "
            "(--target NAME)."
        )
        raise InputError(fault("boundary-needed", text))
    if not site.fires:
        text = tr("Nothing burns on this site, and no wall changes imported zones or a BLEVE.")
        raise InputError(fault("no-fire-to-hold", text))
    # The same thresholds as a full run, so that the same edges are traced.
    options = replace(options, thresholds=tuple(sorted({*options.thresholds, keep})))
    ground, others = open_ground(site, options), [w for w in site.walls if w is not drawn]

    @cache
    def prepared(decimetres: int) -> Prepared:
        sized = replace(drawn, height=decimetres / 10, is_permanent=True)
        # A wall on a crest is sized on top of it, and the bank stays whatever the answer.
        sized = replace(sized, is_bank=False) if drawn.is_crest else sized
        own = [sized] if decimetres or drawn.is_crest else []
        return prepare(replace(site, walls=(*others, *own)), options, ground)

    @cache
    def trial(decimetres: int) -> _Trial:
        return _Trial(prepared(decimetres), options, keep, target)

    bare = trial(0)
    scenarios = bare.scenario_set
    if options.scenario and any(not s.kind.is_walled for s in scenarios.named):
        text = tr(
            "--scenario: a wall is sized on single and named scenarios, and on spreads. "
            "Name only those."
        )
        raise InputError(fault("scenario-not-sized", text))
    steps = _steps(drawn, site, scenarios, options.target_height)
    failed = {name: bare.scenarios[name] for name in bare.failing()}
    height, governing = _lowest(trial, steps, failed) if failed else (0, None)
    last = trial(height)
    escapes = tuple(filter(None, map(last.escape, last.scenarios)))
    duration = max(map(last.longest_fire, failed.values()), default=0.0)
    rei = next((float(rating) for rating in _RATINGS if rating >= duration), None)
    doubts = (located(notice, site.origins) for notice in last.notices())
    notices, labels = (
        [*prepared(height).notices, *justified(doubts, site.justifications)],
        {s.name: s.label for s in (*failed.values(), *last.scenarios.values())}
        | _labels(site, scenarios),
    )
    size = WallSize(
        height=None if escapes else height / 10,
        rei=rei if failed else None,
        scenario=None if escapes else governing,
        escapes=escapes,
        not_counted=tuple(name for name in _labels(site, scenarios) if name not in bare.scenarios),
        warnings=tuple(sentences(notices, "warning")),
        permanent=bool(failed) and rei is None,
    )
    held = (hazard.name for scenario in failed.values() for hazard in scenario.hazards)
    undated = [name for name in dict.fromkeys(held) if name in scenarios.undated]
    return Sizing(size, notices, labels, drawn.is_crest, undated)


def _lowest(
    trial: Callable[[int], _Trial], steps: Sequence[int], failed: dict[str, Scenario]
) -> tuple[int, str | None]:
    """Return the lowest height that holds, and the scenario that sets it; or else the last step.

    Between two steps a higher wall never raises the flux, so the height is found by halving.
    `failed` holds the scenarios that fail with no wall, and gains those that fail with one: a wall
    changes the common flames and the spreads.
    """

    def failing_at(height: int) -> str | None:
        if name := trial(height).first_failing(list(reversed(failed))):
            failed[name] = failed.pop(name) if name in failed else trial(height).scenarios[name]
        return name

    for too_low, enough in pairwise([0, *steps]):
        if failing_at(enough):
            continue
        while enough - too_low > 1:
            middle = (too_low + enough) // 2
            too_low, enough = (middle, enough) if failing_at(middle) else (too_low, middle)
        return enough, failing_at(too_low)
    return steps[-1], None


def _steps(wall: Wall, site: Site, scenarios: ScenarioSet, receiver_height: float) -> list[int]:
    """Return, in decimetres, the last heights under each cell beside the wall, then the greatest.

    From a cell's height the wall parts it from its neighbour, which changes the flames.
    """
    beside = [flame for flame in scenarios.flames if flame.footprint.dwithin(wall.line, OPEN_GAP)]
    tops = {math.ceil(round(10 * flame.facade_height, 6)) - 1 for flame in beside}
    useful = math.ceil(10 * _greatest_useful_height(wall, site, scenarios, receiver_height))
    return [*sorted(top for top in tops if len(beside) > 1 and 0 < top < useful), useful]


def _greatest_useful_height(
    wall: Wall, site: Site, scenarios: ScenarioSet, receiver_height: float
) -> float:
    """No line of sight passes above both the flames and the receivers."""
    ground = scenarios.ground
    foot = ground.level(*shapely.get_coordinates(wall.line).T).min()
    if math.isnan(foot):
        where = tr("under the wall '{name}'", name=wall.name)
        centre = wall.line.centroid
        raise ground.missing(centre.x, centre.y, where, [site.origins["wall", wall.name].place])
    top = max(flame.shape.top for flame in scenarios.every_flame)
    heights = [*site.targets["height"], *site.structures["height"], receiver_height, USUAL_HEIGHT]
    receivers = np.nanmax([*heights, *(fire.height or 0.0 for fire in site.fires)])
    surroundings = shapely.segmentize([site.boundary, *site.targets.geometry], 10.0)
    highest = np.nanmax(ground.level(*shapely.get_coordinates(surroundings).T), initial=foot)
    return min(float(max(top, highest + receivers) - foot + 1), TALLEST_WALL)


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
