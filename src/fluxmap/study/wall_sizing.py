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
from fluxmap.exposure.impacts import Impacts
from fluxmap.exposure.off_site import judge
from fluxmap.exposure.peaks import OUTSIDE
from fluxmap.exposure.readings import envelope_readings
from fluxmap.exposure.rules.siting import height_notices
from fluxmap.exposure.screen_credit import credit_warnings, screen_rows
from fluxmap.exposure.targets import is_inhabited
from fluxmap.notices import Notice, fault, located
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.flames.diameters import CLOSED_GAP
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site import schema
from fluxmap.site.model import ALL, FIREBALL_SUFFIX, IMPORTED_SUFFIX, SPREAD_SUFFIX, Site, Wall
from fluxmap.site.options import FLUX_THRESHOLD, Options, option_fault
from fluxmap.study.run import Prepared, prepare
from fluxmap.text import did_you_mean, joined, some_names, tr
from fluxmap.zones.maps import plan_grids, trace_field

_SIZED = ("single", "group", "spread")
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


def read_keep(typed: object) -> float:
    try:
        return FLUX_THRESHOLD(typed) or 0.0
    except BadValueError as error:
        raise InputError(option_fault("keep", error)) from None


class _Trial:
    """The site with the wall at one height, at which it stands whatever the fire."""

    def __init__(self, prepared: Prepared, keep: float, *, to_target: bool) -> None:
        self.scenario_set, self._surroundings, _ = prepared
        self._keep, self._to_target = keep, to_target
        self.scenarios = {
            each.name: each for each in self.scenario_set.chosen if each.kind in _SIZED
        }
        self._impacts = cache(self._surroundings.under_field)
        self.escape = cache(self._find_escape)

    def _impacts_of(self, scenario: Scenario) -> Impacts:
        return self._impacts(scenario.field)

    def _find_escape(self, name: str) -> Escape | None:
        scenario, boundary, keep = self.scenarios[name], self._surroundings.boundary, self._keep
        impacts, names = self._impacts_of(scenario), self._surroundings.targets.names
        if self._to_target or boundary is None:
            ((x, y, height, flux, *_),) = (reading.peak for reading in impacts.readings.values())
            return Escape(name, x, y, None, names[0], height) if flux >= keep else None
        assert scenario.field is not None
        _, zones = trace_field(scenario.field, plan_grids(scenario.field))
        verdict = judge(boundary, {keep: zones[keep]}, scenario.unit, impacts)
        for part in verdict.zones.values():
            return Escape(name, *boundary.farthest_point(part))
        reached = [(p.flux, names[t], p.height, p.x, p.y) for t, p in verdict.targets.items()]
        reached += [
            (h.flux, h.target, h.height, h.geometry.x, h.geometry.y) for h in verdict.structures
        ]
        flux, target, height, x, y = max(reached, default=(0.0, "", 0.0, 0.0, 0.0))
        distance = boundary.land.distance(shapely.Point(x, y))
        return Escape(name, x, y, distance, target, height) if flux >= keep else None

    def failing(self) -> list[str]:
        return [name for name in self.scenarios if self.escape(name)]

    def notices(self, wall: str, rei: float | None) -> Iterator[Notice]:
        """Yield the doubts of the answer, in which the wall has that rating."""
        impacts = {each: self._impacts_of(each) for each in self.scenarios.values()}
        targets, screens = self._surroundings.targets, self.scenario_set.screens
        rows = {
            each: [
                row._replace(rei=rei, flux=None)
                if (row.kind, row.screen) == ("wall", wall)
                else row
                for row in screen_rows(each, screens, targets.geometries, own)
            ]
            for each, own in impacts.items()
        }
        yield from credit_warnings(rows)
        worst = envelope_readings([own.readings for own in impacts.values()])
        doubtful = [
            targets.names[target]
            for target, reading in worst.items()
            if targets.lacks_height[target]
            and (self._to_target or reading.off_site)
            and reading.upstairs.flux >= self._keep
        ]
        yield from height_notices(targets, worst, doubtful)


class Sizing(NamedTuple):
    size: WallSize
    notices: list[Notice]


def size_wall(site: Site, options: Options, wall: str, keep: float, target: str | None) -> Sizing:
    _require_name("--wall", schema.WALLS, wall, [each.name for each in site.walls])
    if target is not None:
        _require_name("--target", schema.TARGETS, target, site.targets["name"].tolist())
        chosen = site.targets[site.targets["name"] == target].assign(derived=False)
        if chosen.length.sum() == 0 and not is_inhabited(chosen).all():
            # As an area, a bare point inside a screen is read on its facades.
            chosen = chosen.set_geometry(chosen.buffer(OUTSIDE))
        site = replace(site, targets=chosen)
    elif site.boundary is None:
        raise InputError(
            fault(
                "boundary-needed",
                tr(
                    "There is no 'boundary' layer to keep the zone inside. Draw one, or use "
                    "--target NAME."
                ),
            )
        )
    # The same thresholds as a full run, so that the same edges are traced.
    options = replace(options, thresholds=tuple(sorted({*options.thresholds, keep})))

    def prepared(decimetres: int, rei: float | None = None) -> Prepared:
        others = [each for each in site.walls if each.name != wall]
        sized = [
            replace(each, height=decimetres / 10, rei=rei)
            for each in site.walls
            if each.name == wall and decimetres
        ]
        return prepare(replace(site, walls=(*others, *sized)), options)

    @cache
    def trial(decimetres: int) -> _Trial:
        return _Trial(prepared(decimetres), keep, to_target=target is not None)

    bare = trial(0)
    if options.scenario and len(bare.scenarios) < len(bare.scenario_set.chosen):
        raise InputError(
            fault(
                "scenario-not-sized",
                tr(
                    "--scenario: a wall is sized on single and named scenarios, and on spreads. "
                    "Name only those."
                ),
            )
        )
    steps = _steps(
        next(each for each in site.walls if each.name == wall),
        site,
        bare.scenario_set,
        options.target_height,
    )
    failing, found, governing = bare.failing(), 0, None
    # A wall can part a common flame into taller ones, so the scenarios that passed are tried again.
    while failing and found < steps[-1] and trial(found).failing():
        failing = list(dict.fromkeys([*failing, *trial(found).failing()]))
        found, governing = _lowest(trial, failing, [found, *(s for s in steps if s > found)])
    last = trial(found)
    escapes = tuple(filter(None, map(last.escape, last.scenarios)))
    duration = max((last.scenarios[name].duration or 0.0 for name in failing), default=0.0)
    rei = float(next((rating for rating in _RATINGS if rating >= duration), math.ceil(duration)))
    doubts = (located(each, site.origins) for each in last.notices(wall, rei))
    notices = [*prepared(found, rei).notices, *doubts]
    size = WallSize(
        height=None if escapes else found / 10,
        rei=rei if failing else None,
        scenario=None if escapes else governing,
        escapes=escapes,
        not_counted=tuple(name for name in _every_scenario(site) if name not in bare.scenarios),
        warnings=tuple(notice.text.en for notice in notices if notice.level == "warning"),
    )
    return Sizing(size, notices)


def _lowest(
    trial: Callable[[int], _Trial], names: Sequence[str], steps: Sequence[int]
) -> tuple[int, str | None]:
    """Return the lowest height above the first step that holds, and the scenario that sets it.

    Between two steps a higher wall never raises the flux, so it is found by halving. If none
    holds, return the last step.
    """
    for too_low, high in pairwise(steps):
        if any(trial(high).escape(name) for name in names):
            continue
        enough, governing = too_low, None
        for name in names:
            if trial(enough).escape(name):
                too_low, enough, governing = enough, high, name
                while enough - too_low > 1:
                    middle = (too_low + enough) // 2
                    too_low, enough = (
                        (middle, enough) if trial(middle).escape(name) else (too_low, middle)
                    )
        return enough, governing
    return steps[-1], None


def _steps(wall: Wall, site: Site, scenarios: ScenarioSet, receiver_height: float) -> list[int]:
    """Return, in decimetres, the last heights under each cell beside the wall, then the greatest.

    From a cell's height the wall parts it from its neighbour, which changes the flames.
    """
    beside = [flame for flame in scenarios.flames if flame.footprint.dwithin(wall.line, CLOSED_GAP)]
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
    top = max(f.shape.top for each in scenarios.chosen if each.field for f in each.field.flames)
    heights = [*site.targets["height"], *site.structures["height"], receiver_height]
    receivers = np.nanmax([*heights, *(fire.height or 0.0 for fire in site.fires)])
    surroundings = shapely.segmentize([site.boundary, *site.targets.geometry], 10.0)
    highest = np.nanmax(ground.level(*shapely.get_coordinates(surroundings).T), initial=foot)
    return float(max(top, highest + receivers) - foot + 1)


def _every_scenario(site: Site) -> Iterator[str]:
    """Name all that could be computed or is imported. The envelope adds nothing to its members."""
    if len(site.fires) > 1:
        yield ALL
    yield from (fire.name for fire in site.fires)
    yield from dict.fromkeys(group for fire in site.fires for group in fire.groups)
    yield from (fire.name + SPREAD_SUFFIX for fire in site.fires if fire.kind == "building")
    yield from (fire.name + FIREBALL_SUFFIX for fire in site.fires if fire.rupture_pressure)
    yield from (name + IMPORTED_SUFFIX for name in dict.fromkeys(site.imported_zones["scenario"]))


def _require_name(option: str, layer: schema.Layer, name: str, names: Sequence[str]) -> None:
    if name not in names:
        text = tr(
            "{option}: layer '{layer}' has no feature named '{name}'.",
            option=option,
            layer=layer.called,
            name=name,
        )
        known = (
            tr("It has: {names}.", names=some_names(names, 12)) if names else tr("Draw it first.")
        )
        raise InputError(
            fault("feature-unknown", joined([text, did_you_mean(name, names) or known]))
        )
