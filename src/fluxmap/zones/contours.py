"""Trace the zones of a scenario: valid, nested polygons that stop exactly at walls."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator
from shapely import MultiPolygon

from fluxmap.geometry import as_multipolygon, merged
from fluxmap.radiation.layout import Floats, Ints
from fluxmap.radiation.threads import with_idle_threads
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.peaks import GRID_ALLOWANCE
from fluxmap.text import tr
from fluxmap.zones.barriers import Barriers
from fluxmap.zones.grid import TILE, Grid, find_tiles
from fluxmap.zones.refine import FINEST, Patches, refined_patches
from fluxmap.zones.stitching import stitched

COARSEST = 2.0  # m: zones are never traced on a coarser grid, whatever the rasters'
_SIDES = np.array([(0, 0, 1, 0), (1, 0, 1, 1), (1, 1, 0, 1), (0, 1, 0, 0)])  # of a unit square
_SIMPLIFY = 0.01  # m
_SPECK = 1e-6  # m²


def trace_zones(source: Flames, grid: Grid) -> dict[float, MultiPolygon]:
    """Return the area at or above each threshold."""
    thresholds = source.traced
    for stage in source.stages:
        _require_ground_under_screens(source, stage.screens_within(grid.bounds)[1])
    edges: dict[float, list[Floats]] = {threshold: [] for threshold in thresholds}
    flux = partial(source.values, allowance=GRID_ALLOWANCE)
    barriers = Barriers(source.barriers(grid.bounds))
    for patches in refined_patches(grid, flux, thresholds, _seeds(source, grid, barriers)):
        for threshold in thresholds:
            edges[threshold].extend(_edges(patches, threshold))

    def outlined(threshold: float) -> np.ndarray:
        islands = stitched(np.vstack(edges.pop(threshold)))
        placed = shapely.transform(islands, lambda at: barriers.snap((at + 0.5) * grid.spacing))
        # As an array: shapely keeps other threads waiting while it simplifies a lone geometry.
        return np.asarray(shapely.simplify(valid_areas(placed), _SIMPLIFY))

    outlines = dict(zip(thresholds, with_idle_threads(outlined, thresholds), strict=True))
    zones = {}
    inner = MultiPolygon()
    for threshold in sorted(thresholds, reverse=True):
        burning = [f.footprint for f in source.flames if f.shape.emissive_power >= threshold]
        inner = zones[threshold] = _sound(merged([*outlines[threshold], inner, *burning]))
    return dict(sorted(zones.items()))


def _sound(zone: MultiPolygon) -> MultiPolygon:
    """Drop the parts of no area that a union can leave, which make a zone invalid."""
    parts = shapely.get_parts(zone)
    kept = MultiPolygon(list(parts[shapely.area(parts) > _SPECK]))
    return as_multipolygon(valid_areas(np.array([kept]))[0])


def _require_ground_under_screens(source: Flames, unplaced: Floats) -> None:
    """A screen on unknown ground is left out. Refuse that where it would have hidden a zone."""
    if len(unplaced):
        flux = source.values(unplaced[:, 0], unplaced[:, 1])
        if flux.max() >= source.traced[0]:
            x, y = unplaced[flux.argmax()]
            raise source.ground.missing(x, y, tr("under a screen"))


def _seeds(source: Flames, grid: Grid, barriers: Barriers) -> Floats:
    """Return points of what could slip between the grid's nodes: narrow fires and lit alleys."""
    narrow = [f.footprint for f in source.flames if f.published.diameter.value < 3 * grid.spacing]
    alleys = barriers.passages(1.5 * grid.spacing)
    tile = find_tiles(grid.tiles, np.floor(alleys / (TILE * grid.spacing)).astype(np.int64))
    alleys = alleys[(tile >= 0) & (grid.values.max(axis=(1, 2))[tile] >= source.traced[0] / 2)]
    is_lit = (
        source.values(alleys[:, 0], alleys[:, 1], allowance=GRID_ALLOWANCE)
        >= 0.9 * source.traced[0]
    )
    return np.vstack([shapely.get_coordinates(shapely.segmentize(narrow, FINEST)), alleys[is_lit]])


def _edges(patches: Patches, threshold: float) -> Iterator[Floats]:
    """Yield the edges round what reaches a threshold in some squares, in cells of the grid."""
    corners, split, values = patches
    level, size = np.nextafter(np.float32(threshold), np.float32(0)), values.shape[1]
    is_above = values > level
    is_full = is_above.all(axis=(1, 2))
    yield (np.tile(corners[is_full], 2)[:, None] + (size - 1) * _SIDES).reshape(-1, 4) / split
    if not (cut := np.flatnonzero(is_above.any(axis=(1, 2)) & ~is_full)).size:
        return
    # One call traces them all: they are stacked, each with a row of NaN above it.
    stacked = np.full((len(cut), size + 1, size), np.nan)
    stacked[:, :size] = values[cut]
    x = corners[cut, 0, None, None] + np.arange(size * 1.0)
    y = corners[cut, 1, None, None] + np.arange(size + 1.0)[:, None]
    x, y, stacked = (each.reshape(-1, size) for each in np.broadcast_arrays(x, y, stacked))
    generator = contour_generator(x, y, stacked, fill_type="ChunkCombinedOffset", corner_mask=False)
    filled: Any = generator.filled(float(level), math.inf)
    (points,), (rings,) = filled
    # Rounding puts the vertices on a square's sides exactly there, so that squares join.
    points = np.round(points / split * 4096) / 4096
    is_corner = _is_corner(points, rings)
    points, rings = points[is_corner], np.cumsum(is_corner)[rings[1:-1] - 1]
    yield np.delete(np.hstack([points[:-1], points[1:]]), rings - 1, axis=0)


def _is_corner(points: Floats, rings: Ints) -> np.ndarray:
    """Flag all but the nodes that lie along a square's sides, which are most of the vertices."""
    x, y = points.T
    is_straight = (x[:-2] == x[1:-1]) & (x[1:-1] == x[2:]) | (y[:-2] == y[1:-1]) & (
        y[1:-1] == y[2:]
    )
    kept = np.concatenate([[True], ~is_straight, [True]])
    kept[rings[:-1]] = kept[rings[1:] - 1] = True
    return kept


def valid_areas(areas: np.ndarray) -> np.ndarray:
    for index in np.flatnonzero(~shapely.is_valid(areas)):
        try:
            areas[index] = shapely.make_valid(
                areas[index], method="structure", keep_collapsed=False
            )
        except shapely.errors.GEOSException:  # it can fail on an edge folded back along a wall
            areas[index] = as_multipolygon(shapely.make_valid(areas[index]))
    return areas
