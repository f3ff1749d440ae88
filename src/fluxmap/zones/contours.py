"""Trace the zones of a scenario: valid, nested polygons that stop exactly at walls."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator
from shapely import MultiPolygon

from fluxmap.geometry import as_multipolygon, merged
from fluxmap.radiation.layout import Floats, Ints
from fluxmap.radiation.threads import with_idle_threads
from fluxmap.regulation.thresholds import DOSE_UNIT, INTENSITIES
from fluxmap.scenarios.field import GRID_ALLOWANCE, Field
from fluxmap.scenarios.fireballs import Fireballs
from fluxmap.text import tr
from fluxmap.zones.barriers import Barriers
from fluxmap.zones.grid import TILE, Grid, find_tiles
from fluxmap.zones.refine import FINEST, Singles, refined_tiles

Zones = dict[float, MultiPolygon]  # by ascending threshold; empty where it is never reached

COARSEST = 2.0  # m: zones are never traced on a coarser grid, whatever the rasters'
_SIMPLIFY = 0.01  # m
_CIRCLE_SEGMENTS = 64  # a quarter


def trace_zones(field: Field, grid: Grid, thresholds: Sequence[float]) -> Zones:
    """Return the area at or above each threshold."""
    for stage in field.stages:
        _require_ground_under_screens(field, stage.screens_within(grid.bounds)[1])
    pieces: dict[float, list[shapely.Geometry]] = {threshold: [] for threshold in thresholds}
    flux = partial(field.flux, allowance=GRID_ALLOWANCE)
    barriers = Barriers(field.barriers(grid.bounds))
    for tiles, values in refined_tiles(grid, flux, thresholds, _seeds(field, grid, barriers)):
        for threshold, polygons in _tile_polygons(tiles, values, thresholds):
            pieces[threshold].extend(polygons)

    def outlined(threshold: float) -> shapely.Geometry:
        zone = _joined(np.array(pieces[threshold], dtype=object))
        zone = shapely.transform(zone, lambda nodes: barriers.snap((nodes + 0.5) * grid.spacing))
        # As an array: shapely keeps other threads waiting while it simplifies a lone geometry.
        return shapely.simplify(valid_areas(np.array([zone])), _SIMPLIFY)[0]

    outlines = dict(zip(thresholds, with_idle_threads(outlined, thresholds), strict=True))
    zones = {}
    inner = MultiPolygon()
    for threshold in sorted(thresholds, reverse=True):
        burning = [f.footprint for f in field.flames if f.shape.emissive_power >= threshold]
        inner = zones[threshold] = merged([outlines[threshold], inner, *burning])
    return dict(sorted(zones.items()))


def _joined(pieces: np.ndarray) -> shapely.Geometry:
    """A buffer of zero joins them in one pass. They do not overlap, so their area checks it."""
    whole = shapely.geometrycollections(pieces).buffer(0) if len(pieces) else MultiPolygon()
    if math.isclose(whole.area, shapely.area(pieces).sum(), abs_tol=1e-3):
        return whole
    return shapely.union_all(pieces)


def _require_ground_under_screens(field: Field, unplaced: Floats) -> None:
    """A screen on unknown ground is left out. Refuse that where it would have hidden a zone."""
    if len(unplaced):
        flux = field.flux(unplaced[:, 0], unplaced[:, 1])
        if flux.max() >= field.lowest_threshold:
            x, y = unplaced[flux.argmax()]
            raise field.ground.missing(x, y, tr("under a screen"))


def _seeds(field: Field, grid: Grid, barriers: Barriers) -> Floats:
    """Return points of what could slip between the grid's nodes: narrow fires and lit alleys."""
    narrow = [f.footprint for f in field.flames if f.published.diameter.value < 3 * grid.spacing]
    alleys = barriers.passages(1.5 * grid.spacing)
    tile = find_tiles(grid.tiles, np.floor(alleys / (TILE * grid.spacing)).astype(np.int64))
    alleys = alleys[
        (tile >= 0) & (grid.values.max(axis=(1, 2))[tile] >= field.lowest_threshold / 2)
    ]
    is_lit = (
        field.flux(alleys[:, 0], alleys[:, 1], allowance=GRID_ALLOWANCE)
        >= 0.9 * field.lowest_threshold
    )
    return np.vstack([shapely.get_coordinates(shapely.segmentize(narrow, FINEST)), alleys[is_lit]])


def _tile_polygons(
    tiles: Ints, values: Singles, thresholds: Sequence[float]
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the parts of tiles at or above each threshold, in lattice coordinates."""
    levels = np.nextafter(np.array(thresholds, dtype=np.float32), np.float32(0))
    is_full = values.min(axis=(1, 2))[:, None] > levels
    is_cut = ~is_full & (values.max(axis=(1, 2))[:, None] > levels)
    x, y = np.meshgrid(*[np.linspace(0, TILE, values.shape[1])] * 2)
    traced: list[list[Any]] = [[] for _ in thresholds]
    for index in np.flatnonzero(is_cut.any(axis=1)):
        generator = contour_generator(x, y, values[index], fill_type="ChunkCombinedOffsetOffset")
        for rank in np.flatnonzero(is_cut[index]).tolist():
            filled: Any = generator.filled(float(levels[rank]), math.inf)
            (points,), (rings,), (shells,) = filled
            traced[rank].append((points + tiles[index] * TILE, np.diff(rings), np.diff(shells)))
    for rank, threshold in enumerate(thresholds):
        corners = tiles[is_full[:, rank]] * TILE
        yield threshold, shapely.box(*corners.T, *(corners + TILE).T)
        if traced[rank]:
            points, *sizes = map(np.concatenate, zip(*traced[rank], strict=True))
            offsets = [np.append(0, np.cumsum(each)).astype(np.int64) for each in sizes]
            # Rounding puts the vertices on a tile's sides exactly there, so that tiles join.
            points, offsets[0] = _corners_only(np.round(points * 4096) / 4096, offsets[0])
            yield (
                threshold,
                valid_areas(
                    shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets)
                ),
            )


def _corners_only(points: Floats, rings: Ints) -> tuple[Floats, Ints]:
    """Drop the nodes that lie along a tile's sides: they are most of the vertices."""
    steps = np.diff(points, axis=0)
    is_straight = ((steps[1:] == 0) & (steps[:-1] == 0)).any(axis=1)
    is_straight &= (steps[1:] * steps[:-1]).sum(axis=1) > 0
    kept = np.concatenate([[True], ~is_straight, [True]])
    kept[rings[:-1]] = kept[rings[:-1] + 1] = kept[rings[1:] - 2] = kept[rings[1:] - 1] = True
    return points[kept], np.append(0, np.cumsum(kept))[rings]


def valid_areas(areas: np.ndarray) -> np.ndarray:
    for index in np.flatnonzero(~shapely.is_valid(areas)):
        try:
            areas[index] = shapely.make_valid(
                areas[index], method="structure", keep_collapsed=False
            )
        except shapely.errors.GEOSException:  # it can fail on an edge folded back along a wall
            areas[index] = as_multipolygon(shapely.make_valid(areas[index]))
    return areas


def fireball_zones(fireballs: Fireballs) -> Zones:
    """Return the discs in which each dose is reached, drawn just outside the true circles."""
    outside = 1 / math.cos(math.pi / (4 * _CIRCLE_SEGMENTS))
    return {
        level.dose: merged(
            axis.buffer(ball.reach(level.dose) * outside, quad_segs=_CIRCLE_SEGMENTS)
            for axis, ball in fireballs
        )
        for level in INTENSITIES
    }


def joining_threshold(flux: float, unit: str) -> float | None:
    """Return the threshold of a member that joins a flux in the envelope.

    A dose joins the flux of its intensity, and so every lower one.
    """
    if unit != DOSE_UNIT:
        return flux
    return next((level.dose for level in INTENSITIES if level.flux >= flux), None)
