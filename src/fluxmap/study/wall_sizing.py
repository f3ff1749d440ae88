"""Find the lowest wall that keeps a zone on the site, or off a target."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from fluxmap.errors import InputError
from fluxmap.site.model import Site
from fluxmap.site.options import FLUX_THRESHOLD, Options
from fluxmap.study.distances import farthest
from fluxmap.study.exposure import beyond
from fluxmap.study.outcomes import map_field, plan_grids
from fluxmap.study.peaks import OUTSIDE
from fluxmap.study.scenarios import Study
from fluxmap.study.targets import Targets
from fluxmap.text import some_names

_SIZED = ("single", "group")
_RATINGS = (15, 30, 45, 60, 90, 120, 180, 240, 360)  # min


@dataclass(frozen=True)
class Escape:
    """Where a zone still passes with the wall as high as the flames."""

    scenario: str
    x: float
    y: float
    distance: float | None  # m beyond the boundary; None when it reaches a target


@dataclass(frozen=True)
class WallSize:
    """The answer of `size_wall`."""

    height: float | None  # m; 0 if the wall is not needed, None if no height is enough
    rei: float | None  # min: the usual rating that outlasts the fires it must hold back
    scenario: str | None  # the one that sets the height
    escapes: tuple[Escape, ...] = ()


def read_keep(typed: object) -> float:
    try:
        return FLUX_THRESHOLD(typed) or 0.0
    except ValueError as error:
        raise InputError(f"--keep: {error}") from None


def size_wall(site: Site, options: Options, wall: str, keep: float, target: str | None) -> WallSize:
    """Search by halving: a higher wall never raises the flux."""
    _require_name("--wall", "walls", wall, [each.name for each in site.walls])
    if target is not None:
        _require_name("--target", "targets", target, site.targets["name"].tolist())
        chosen = site.targets[site.targets["name"] == target].assign(derived=False)
        if chosen.length.sum() == 0:  # as an area, one inside a screen is read on its facades
            chosen = chosen.set_geometry(chosen.buffer(OUTSIDE))
        site = replace(site, targets=chosen)
    elif site.boundary is None:
        raise InputError(
            "There is no 'boundary' layer to keep the zone inside. Draw one, or use --target NAME."
        )
    # The same thresholds as a full run, so that the same edges are traced.
    options = replace(options, thresholds=tuple(sorted({*options.thresholds, keep})), spread=False)

    def study_at(decimetres: int) -> Study:
        others = [each for each in site.walls if each.name != wall]
        sized = [
            replace(each, height=decimetres / 10, rei=None)
            for each in site.walls
            if each.name == wall and decimetres
        ]
        return Study(replace(site, walls=(*others, *sized)), options)

    def escape(study: Study, index: int) -> Escape | None:
        return _escape(study, index, keep, to_target=target is not None)

    bare = study_at(0)
    if options.scenario and any(each.kind not in _SIZED for each in bare.scenarios):
        raise InputError(
            "--scenario: a wall is sized on single and named scenarios. Name only those."
        )
    failing = {
        index: scenario
        for index, scenario in enumerate(bare.scenarios)
        if scenario.kind in _SIZED and escape(bare, index)
    }
    if not failing:
        return WallSize(0.0, None, None)
    duration = max(scenario.duration or 0.0 for scenario in failing.values())
    rei = float(next((rating for rating in _RATINGS if rating >= duration), math.ceil(duration)))
    useful = math.ceil(10 * _greatest_useful_height(bare, wall, site))
    tallest = study_at(useful)
    if escapes := tuple(filter(None, (escape(tallest, index) for index in failing))):
        return WallSize(None, rei, None, escapes)
    enough, governing = 0, None
    for index, scenario in failing.items():
        if enough == 0 or escape(study_at(enough), index):
            too_low, enough, governing = enough, useful, scenario.name
            while enough - too_low > 1:
                middle = (too_low + enough) // 2
                if escape(study_at(middle), index):
                    too_low = middle
                else:
                    enough = middle
    return WallSize(enough / 10, rei, governing)


def _require_name(option: str, layer: str, name: str, names: Sequence[str]) -> None:
    if name not in names:
        close = difflib.get_close_matches(name, names, 1)
        known = f"It has: {some_names(list(names), 12)}." if names else "Draw it first."
        fix = f"Did you mean '{close[0]}'?" if close else known
        raise InputError(f"{option}: layer '{layer}' has no feature named '{name}'. {fix}")


def _greatest_useful_height(study: Study, wall: str, site: Site) -> float:
    """No line of sight passes above both the flames and the receivers."""
    line = next(each.line for each in site.walls if each.name == wall)
    foot = study.ground.level(*shapely.get_coordinates(line).T).min()
    if math.isnan(foot):
        raise study.ground.missing(line.centroid.x, line.centroid.y, f"under the wall '{wall}'")
    top = max(flame.shape.top for parts in study.flames.values() for flame in parts)
    receivers = (
        site.targets["height"].fillna(0.0).to_numpy().max(initial=study.options.target_height)
    )
    surroundings = shapely.segmentize([site.boundary, *site.targets.geometry], 10.0)
    ground = np.nanmax(study.ground.level(*shapely.get_coordinates(surroundings).T), initial=foot)
    return float(max(top, ground + receivers) - foot + 1)


def _escape(study: Study, index: int, keep: float, *, to_target: bool) -> Escape | None:
    scenario = study.scenarios[index]
    field = scenario.field
    assert field is not None
    if to_target:
        (reading,) = Targets(study).read_field(field, shapely.Point()).values()
        return Escape(scenario.name, reading.x, reading.y, None) if reading.flux >= keep else None
    _, zones = map_field(field, plan_grids(field), study.thresholds)
    outside = beyond(zones[keep], study.site.boundary)
    if outside.is_empty:
        return None
    link = farthest(outside, study.site.boundary)
    x, y = link.coords[-1] if link else outside.representative_point().coords[0]
    return Escape(scenario.name, x, y, link.length if link else 0.0)
