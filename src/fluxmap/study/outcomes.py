"""Compute the grid, zones and impacts of every scenario."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from typing import TypeVar

import shapely

from fluxmap.geometry import merged
from fluxmap.physics.regulation import SEI
from fluxmap.radiation.jit import thread_count
from fluxmap.radiation.layout import Ints
from fluxmap.study.distances import reaches
from fluxmap.study.field import GRID_ALLOWANCE, Field, padded
from fluxmap.study.grid import (
    MAX_CELLS,
    TILE,
    Grid,
    compute_grid,
    default_spacing,
    envelope_grid,
    plan_tiles,
    sorted_tiles,
    tiles_over,
    too_many_cells,
)
from fluxmap.study.impacts import Surroundings, envelope_impacts
from fluxmap.study.results import Outcome, fireball_values
from fluxmap.study.scenarios import Scenario, Study
from fluxmap.study.zones import COARSEST, Zones, fireball_zones, joining_threshold, trace_zones

Progress = Callable[[str, int, int], None]  # what is being done, steps finished, steps in all
Plan = dict[float, Ints]  # tiles by spacing: the raster's first, the zones' last

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], label: str, progress: Progress
) -> dict[Item, Result]:
    """Do the work on each item, on all the cores. The results keep the items' order."""
    pool = ThreadPoolExecutor(thread_count())
    try:
        futures = {item: pool.submit(work, item) for item in items}
        progress(label, 0, len(items))
        for done, future in enumerate(as_completed(futures.values()), start=1):
            future.result()
            progress(label, done, len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return {item: future.result() for item, future in futures.items()}


def plan_grids(field: Field) -> Plan:
    spacing = field.options.resolution or default_spacing(field)
    return {
        each: plan_tiles(field, each)
        for each in sorted({spacing, min(spacing, COARSEST)}, reverse=True)
    }


def map_field(field: Field, plan: Plan, thresholds: Sequence[float]) -> tuple[Grid, Zones]:
    flux = partial(field.flux, allowance=GRID_ALLOWANCE)
    grids = [compute_grid(flux, spacing, tiles) for spacing, tiles in plan.items()]
    return grids[0], trace_zones(field, grids[-1], thresholds)


def _plan_all(study: Study) -> dict[Field, Plan]:
    """Plan the fields from the smallest, which are quickest, so that too many cells show early."""
    fields = dict.fromkeys(each.field for each in study.computed if each.field)
    copies = 1 + any(scenario.members for scenario in study.scenarios)  # the envelope's
    plans: dict[Field, Plan] = {}
    tiles = 0
    for field in sorted(fields, key=lambda each: len(each.burning)):
        if plans and len(field.burning) == len(study.flames):
            # Every fire at once covers at least what each covers alone, and so does the envelope.
            spacing = study.options.resolution or default_spacing(field)
            alone = [plan[spacing] for plan in plans.values() if spacing in plan]
            _require_room(tiles + copies * len(sorted_tiles(alone)) if alone else tiles)
        plans[field] = plan_grids(field)
        tiles += sum(map(len, plans[field].values()))
        _require_room(tiles)
    return plans


def _require_room(tiles: int) -> None:
    if tiles * TILE**2 > MAX_CELLS:
        raise too_many_cells()


def compute_outcomes(
    study: Study, surroundings: Surroundings, progress: Progress
) -> dict[Scenario, Outcome]:
    """Return the outcome of each chosen scenario. Those with the same fires share one."""
    plans = _plan_all(study)

    def steady(field: Field) -> Outcome:
        grid, zones = map_field(field, plans[field], study.thresholds)
        impacts = surroundings.under_field(field, zones[study.thresholds[0]])
        fires = dict.fromkeys(flame.fire for flame in field.flames)
        return Outcome(grid, zones, impacts, reaches(zones, [(f.name, f.footprint) for f in fires]))

    by_field = in_parallel(steady, list(reversed(plans)), "Computing zones", progress)
    outcomes = {
        each: by_field[each.field] if each.field else _fireball(study, surroundings, each)
        for each in study.computed
    }
    for scenario in study.scenarios:
        if scenario.members:
            members = {each: outcomes[each] for each in scenario.members}
            outcomes[scenario] = _envelope(members, study.thresholds)
    return {scenario: outcomes[scenario] for scenario in study.scenarios}


def _fireball(study: Study, surroundings: Surroundings, scenario: Scenario) -> Outcome:
    zones = fireball_zones(scenario.fireballs)
    spacing = study.options.resolution or 1.0
    extent = shapely.total_bounds([zones[SEI.dose], scenario.fires[0].footprint])
    tiles = tiles_over(padded(tuple(extent), 5.0), spacing)
    grid = compute_grid(partial(fireball_values, scenario, dose=True), spacing, tiles)
    reach = reaches(zones, [(scenario.name, axis) for axis, _ in scenario.fireballs])
    return Outcome(grid, zones, surroundings.under_fireball(scenario), reach)


def _envelope(members: dict[Scenario, Outcome], thresholds: Sequence[float]) -> Outcome:
    """Its distances are its members' greatest: a small fire in a large zone must not cut them."""
    units = {outcome: scenario.unit for scenario, outcome in members.items()}
    zones, reach = {}, {}
    for flux in thresholds:
        joining = [
            (outcome, own)
            for outcome, unit in units.items()
            if (own := joining_threshold(flux, unit))
        ]
        areas = [outcome.zones[own] for outcome, own in joining]
        zones[flux] = areas[0] if len(areas) == 1 else merged(areas)
        if found := [outcome.reach[own] for outcome, own in joining if own in outcome.reach]:
            reach[flux] = max(found, key=lambda each: each.link.length)
    grids = {each.field: outcome.grid for each, outcome in members.items() if each.field}
    impacts = envelope_impacts([outcome.impacts for outcome in units])
    return Outcome(envelope_grid(list(grids.items())), zones, impacts, reach, members)
