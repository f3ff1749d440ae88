"""The map of one scenario: its grid, its zones and how far they reach."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import merged, padded
from fluxmap.radiation.layout import Ints
from fluxmap.records import Area, ScenarioName, Table, Threshold, Unit
from fluxmap.regulation.thresholds import SEI
from fluxmap.scenarios.field import GRID_ALLOWANCE, Field
from fluxmap.scenarios.fireballs import fireball_values
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import tr
from fluxmap.zones.contours import COARSEST, Zones, fireball_zones, joining_threshold, trace_zones
from fluxmap.zones.distances import Reach, reaches
from fluxmap.zones.filling import filled_grid
from fluxmap.zones.grid import (
    MAX_CELLS,
    TILE,
    Grid,
    bounds_of,
    compute_grid,
    default_spacing,
    envelope_grid,
    plan_tiles,
    sorted_tiles,
    tiles_over,
    too_many_cells,
)

Plan = dict[float, Ints]  # tiles by spacing: the raster's first, the zones' last


@dataclass(frozen=True, eq=False)
class ZoneMap:
    grid: Grid
    zones: Zones
    reach: Mapping[float, Reach]  # by threshold, for those reached beyond the footprints
    members: Mapping[Scenario, "ZoneMap"] = field(default_factory=dict)  # of the envelope


class ZoneRow(NamedTuple):
    scenario: ScenarioName
    threshold: Threshold
    unit: Unit
    area: Area
    geometry: shapely.MultiPolygon


ZONES = Table("zones", tr("Effect zones"), ZoneRow, "MultiPolygon")


def plan_grids(field: Field) -> Plan:
    spacing = field.options.resolution or default_spacing(field)
    return {
        each: plan_tiles(field, each)
        for each in sorted({spacing, min(spacing, COARSEST)}, reverse=True)
    }


def plan_fields(
    fields: Collection[Field], fire_count: int, *, has_envelope: bool
) -> dict[Field, Plan]:
    """Plan the fields from the smallest, which are quickest, so that too many cells show early."""
    plans: dict[Field, Plan] = {}
    tiles = 0
    for each in sorted(fields, key=lambda each: len(each.burning)):
        if plans and len(each.burning) == fire_count:
            # Every fire at once covers at least what each covers alone, and so does the envelope.
            spacing = each.options.resolution or default_spacing(each)
            alone = [plan[spacing] for plan in plans.values() if spacing in plan]
            _require_room(tiles + (1 + has_envelope) * len(sorted_tiles(alone)) if alone else tiles)
        plans[each] = plan_grids(each)
        tiles += sum(map(len, plans[each].values()))
        _require_room(tiles)
    return plans


def _require_room(tiles: int) -> None:
    if tiles * TILE**2 > MAX_CELLS:
        raise too_many_cells()


def trace_field(field: Field, plan: Plan) -> tuple[Grid, Zones]:
    flux = partial(field.flux, allowance=GRID_ALLOWANCE)
    thresholds, grids = field.options.traced_thresholds, []
    for spacing, tiles in plan.items():
        barriers = field.barriers(bounds_of(tiles, spacing))
        if len(barriers) or any(flame.lean for flame in field.flames):
            edges = np.vstack([barriers, *(flame.shape.edges for flame in field.flames)])
            grids.append(filled_grid(flux, spacing, tiles, thresholds, edges))
        else:  # in the open, computing is about as quick as filling
            grids.append(compute_grid(flux, spacing, tiles))
    return grids[0], trace_zones(field, grids[-1], thresholds)


def map_field(field: Field, plan: Plan) -> ZoneMap:
    grid, zones = trace_field(field, plan)
    fires = dict.fromkeys(flame.fire for flame in field.flames)
    return ZoneMap(grid, zones, reaches(zones, [(fire.name, fire.footprint) for fire in fires]))


def map_fireball(scenario: Scenario, resolution: float | None) -> ZoneMap:
    zones, spacing = fireball_zones(scenario.fireballs), resolution or 1.0
    extent = shapely.total_bounds([zones[SEI.dose], scenario.fires[0].footprint])
    tiles = tiles_over(padded(tuple(extent), 5.0), spacing)
    grid = compute_grid(partial(fireball_values, scenario.fireballs, dose=True), spacing, tiles)
    return ZoneMap(
        grid, zones, reaches(zones, [(scenario.name, axis) for axis, _ in scenario.fireballs])
    )


def map_envelope(members: Mapping[Scenario, ZoneMap], thresholds: Sequence[float]) -> ZoneMap:
    """Its distances are its members' greatest: a small fire in a large zone must not cut them."""
    units = {own: scenario.unit for scenario, own in members.items()}
    zones, reach = {}, {}
    for flux in thresholds:
        joining = [
            (own, level) for own, unit in units.items() if (level := joining_threshold(flux, unit))
        ]
        areas = [own.zones[level] for own, level in joining]
        zones[flux] = areas[0] if len(areas) == 1 else merged(areas)
        if found := [own.reach[level] for own, level in joining if level in own.reach]:
            reach[flux] = max(found, key=lambda each: each.link.length)
    grids = {each.field: own.grid for each, own in members.items() if each.field}
    return ZoneMap(envelope_grid(list(grids.items())), zones, reach, members)


def zone_rows(scenario: Scenario, zones: Zones, thresholds: Sequence[float]) -> Iterator[ZoneRow]:
    for threshold in thresholds:
        if not (zone := zones[threshold]).is_empty:
            yield ZoneRow(scenario.name, threshold, scenario.unit, zone.area, zone)
