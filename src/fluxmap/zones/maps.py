"""The map of one source: its grid, its zones and how far they reach."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from shapely import MultiPolygon

from fluxmap.geometry import around, padded, united
from fluxmap.keeping import Answer, digest
from fluxmap.radiation.layout import Ints
from fluxmap.records import Area, ScenarioName, Table, ThresholdValue, Unit
from fluxmap.regulation.thresholds import THERMAL, Threshold
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.envelope import Together
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.peaks import GRID_ALLOWANCE
from fluxmap.scenarios.sources.source import SimpleSource, Source
from fluxmap.text import tr
from fluxmap.zones import grid as grids
from fluxmap.zones.contours import COARSEST, trace_zones
from fluxmap.zones.distances import Reach, reaches
from fluxmap.zones.filling import filled_grid
from fluxmap.zones.grid import Grid, Values

_MOST_ACROSS = 1000  # cells

Plan = dict[float, Ints]  # tiles by spacing: the raster's first, the zones' last
Zones = Mapping[Threshold, MultiPolygon]  # nested, from the widest; empty where never reached


class ZoneMap(NamedTuple):
    grid: Grid
    zones: Zones
    reach: Mapping[Threshold, Reach]  # for the zones that go beyond their origins


class ZoneRow(NamedTuple):
    scenario: ScenarioName
    threshold: ThresholdValue
    unit: Unit
    area: Area
    geometry: MultiPolygon


ZONES = Table("zones", tr("Effect zones"), ZoneRow, "MultiPolygon")


def zone_within(zones: Zones, threshold: Threshold) -> MultiPolygon:
    """Return the ground that reaches a threshold, or its like in another measure of its effect."""
    return next((zone for own, zone in zones.items() if own.rank >= threshold.rank), MultiPolygon())


def _spacing(source: SimpleSource, resolution: float | None) -> float:
    """The default is 1 m, halved until the largest body of fire is at least ten cells across."""
    if source.measure.effect is not THERMAL:  # its raster only repeats its wide zones
        west, south, east, north = source.extent(source.traced[0])
        needed = max(east - west, north - south) / _MOST_ACROSS
        return max(resolution or 1.0, float(2.0 ** math.ceil(math.log2(needed))))
    if resolution or not isinstance(source, Flames):
        return resolution or 1.0
    size = math.sqrt(max(stage.largest_area for stage in source.stages))
    return float(2.0 ** np.clip(math.floor(math.log2(size / 10) + 1e-9), -3, 0))


def plan_grids(source: SimpleSource, resolution: float | None) -> Plan:
    spacing = _spacing(source, resolution)
    spacings = {spacing, min(spacing, COARSEST)} if isinstance(source, Flames) else {spacing}
    return {size: grids.plan_tiles(source, size) for size in sorted(spacings, reverse=True)}


def plan_sources(
    sources: Collection[SimpleSource], resolution: float | None, fire_count: int, copies: int
) -> dict[SimpleSource, Plan]:
    """Plan the sources from the smallest, which are quickest, so that too many cells show early.

    `copies` is how many maps cover every fire: `all`, and the envelope if it is chosen.
    """
    plans: dict[SimpleSource, Plan] = {}
    tiles = 0
    for source in sorted(sources, key=lambda source: len(source.origins)):
        if len(source.origins) == fire_count:  # it covers at least what each fire covers alone
            spacing = _spacing(source, resolution)
            alone = [plan[spacing] for plan in plans.values() if spacing in plan]
            _require_room(tiles + copies * len(grids.sorted_tiles(alone)) if alone else tiles)
        plans[source] = plan_grids(source, resolution)
        tiles += sum(map(len, plans[source].values()))
        _require_room(tiles)
    return plans


def _require_room(tiles: int) -> None:
    if tiles * grids.TILE**2 > grids.MAX_CELLS:
        raise grids.too_many_cells()


def _grid_values(source: SimpleSource) -> Values:
    if isinstance(source, Flames):
        return partial(source.values, allowance=GRID_ALLOWANCE)
    return source.values


def _grid(source: SimpleSource, spacing: float, tiles: Ints) -> Grid:
    if isinstance(source, Flames):
        barriers = source.barriers(grids.bounds_of(tiles, spacing))
        # For upright, convex flames in the open, computing every node is as quick as filling.
        if len(barriers) or any(f.lean or not f.shape.is_convex for f in source.flames):
            edges = np.vstack([barriers, *(flame.shape.edges for flame in source.flames)])
            return filled_grid(_grid_values(source), spacing, tiles, source.traced, edges)
    return grids.compute_grid(_grid_values(source), spacing, tiles)


def trace(source: SimpleSource, plan: Plan) -> tuple[Grid, Zones]:
    """Compute a source's raster and its zones."""
    raster, *_ = computed = [_grid(source, spacing, tiles) for spacing, tiles in plan.items()]
    outlines = (
        trace_zones(source, computed[-1]) if isinstance(source, Flames) else source.outlines()
    )
    return raster, {Threshold(value, source.measure): zone for value, zone in outlines.items()}


def trace_outside(
    source: SimpleSource, land: shapely.Geometry, only: Collection[float] = ()
) -> Zones:
    """Trace a source's zones only where they may lie off a site. On it, they are cut short."""
    if only and isinstance(source, Flames):
        source = copy(source)
        source.traced = sorted(only)
    tiles = grids.plan_tiles(source, COARSEST)
    corners = tiles * grids.TILE * COARSEST
    squares = shapely.box(*(corners - COARSEST).T, *(corners + (grids.TILE + 1) * COARSEST).T)
    outside = np.delete(tiles, shapely.STRtree(squares).query(land, "contains"), axis=0)
    plan = {COARSEST: outside}
    return _recalled(source, "zones", plan, lambda: trace(source, plan)[1]) if len(outside) else {}


def map_source(source: SimpleSource, plan: Plan) -> ZoneMap:
    def work() -> ZoneMap:
        raster, zones = trace(source, plan)
        return ZoneMap(raster, zones, reaches(zones, source.origins))

    return _recalled(source, "map", plan, work)


def _recalled(source: SimpleSource, what: str, plan: Plan, work: Callable[[], Answer]) -> Answer:
    # The tiles' last nodes lie half a cell beyond them.
    boxes = [padded(grids.bounds_of(tiles, spacing), spacing) for spacing, tiles in plan.items()]
    question = (
        what,
        tuple(source.traced),
        tuple(plan),
        digest(tiles.tobytes() for tiles in plan.values()),
    )
    return source.recall(around(*boxes), question, work)


def combined_map(source: Source, maps: Mapping[SimpleSource, ZoneMap]) -> ZoneMap:
    """Return a source's map from those of its parts.

    Each distance is the greatest of the parts', in one measure: measured anew, a small fire inside
    a large zone would shorten it.
    """
    parts = [maps[part] for part in source.parts]
    if len(parts) == 1 and list(source.traced) == list(source.parts[0].traced):
        return parts[0]
    limits = [Threshold(value, source.measure) for value in source.traced]
    zones = {limit: united(zone_within(part.zones, limit) for part in parts) for limit in limits}
    links = [(limit, link) for part in parts for limit, link in part.reach.items()]
    reach = {}
    for value, measure in source.thresholds:
        if inside := [r for limit, r in links if limit.measure is measure and limit.value >= value]:
            reach[Threshold(value, measure)] = max(inside, key=lambda r: r.link.length)
    if isinstance(source, Together):  # one fire, whose distances run from its nearest part
        reach = reaches(zones, source.origins)
    alike = [
        (p, maps[p].grid, _grid_values(p)) for p in source.parts if p.measure is source.measure
    ]
    return ZoneMap(grids.envelope_grid(alike), zones, reach)


def zone_rows(scenario: Scenario, zones: Zones) -> Iterator[ZoneRow]:
    for (value, measure), zone in zones.items():
        if value in scenario.source.drawn and not zone.is_empty:
            yield ZoneRow(scenario.name, value, measure.unit, zone.area, zone)
