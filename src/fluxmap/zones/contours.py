"""Trace the zones of a scenario: valid, nested polygons that stop exactly at walls."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator
from shapely import MultiPolygon

from fluxmap.geometry import as_multipolygon, connected, merged
from fluxmap.radiation.layout import Floats, Ints
from fluxmap.radiation.threads import with_idle_threads
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.peaks import GRID_ALLOWANCE
from fluxmap.text import tr
from fluxmap.zones.barriers import Barriers
from fluxmap.zones.grid import TILE, Grid, find_tiles
from fluxmap.zones.refine import FINEST, Singles, refined_tiles

COARSEST = 2.0  # m: zones are never traced on a coarser grid, whatever the rasters'
_MOST_JOINED = 2_000  # pieces
_SIMPLIFY = 0.01  # m


def trace_zones(source: Flames, grid: Grid) -> dict[float, MultiPolygon]:
    """Return the area at or above each threshold."""
    thresholds = source.traced
    for stage in source.stages:
        _require_ground_under_screens(source, stage.screens_within(grid.bounds)[1])
    pieces: dict[float, list[shapely.Geometry]] = {threshold: [] for threshold in thresholds}
    flux = partial(source.values, allowance=GRID_ALLOWANCE)
    barriers = Barriers(source.barriers(grid.bounds))
    for tiles, values in refined_tiles(grid, flux, thresholds, _seeds(source, grid, barriers)):
        for threshold, polygons in _tile_polygons(tiles, values, thresholds):
            pieces[threshold].extend(polygons)

    def outlined(threshold: float) -> np.ndarray:
        islands = np.array([*map(_joined, _islands(np.array(pieces.pop(threshold), dtype=object)))])
        placed = shapely.transform(islands, lambda at: barriers.snap((at + 0.5) * grid.spacing))
        # As an array: shapely keeps other threads waiting while it simplifies a lone geometry.
        return np.asarray(shapely.simplify(valid_areas(placed), _SIMPLIFY))

    outlines = dict(zip(thresholds, with_idle_threads(outlined, thresholds), strict=True))
    zones = {}
    inner = MultiPolygon()
    for threshold in sorted(thresholds, reverse=True):
        burning = [f.footprint for f in source.flames if f.shape.emissive_power >= threshold]
        inner = zones[threshold] = merged([*outlines[threshold], inner, *burning])
    return dict(sorted(zones.items()))


def _islands(pieces: np.ndarray) -> list[np.ndarray]:
    """Group a large site's pieces that touch: GEOS takes 1 kB a vertex to outline a group."""
    if len(pieces) < _MOST_JOINED:
        return [pieces]
    return [
        pieces[each] for each in connected(len(pieces), shapely.STRtree(pieces).query(pieces).T)
    ]


def _joined(pieces: np.ndarray) -> shapely.Geometry:
    """Unite pieces that do not overlap: by a quick buffer of zero, if that keeps their area."""
    whole = shapely.geometrycollections(pieces).buffer(0) if len(pieces) else MultiPolygon()
    if math.isclose(whole.area, shapely.area(pieces).sum(), abs_tol=1e-3):
        return whole
    return shapely.union_all(pieces)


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
            offsets = [np.append(0, np.cumsum(size)).astype(np.int64) for size in sizes]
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
