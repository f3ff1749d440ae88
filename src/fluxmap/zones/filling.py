"""Compute every other node of a grid, and interpolate the rest wherever that is accurate."""

from collections.abc import Sequence

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats, Ints
from fluxmap.zones.grid import TILE, Grid, Values, compute_grid, compute_nodes, find_tiles
from fluxmap.zones.refine import Mask, Singles, bends, cell_range, interpolated, nodes_of

_COARSEST = 1.0  # m: a coarser grid is computed whole
# The error allowed on an interpolated node. At a jump, the error is half the second difference.
_OFF_BY, _SHARE_OFF = 0.009, 0.004  # kW/m², and share of the flux
_BLOCK = 4  # cells a side: the blocks next to an edge are computed whole
_AROUND = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)])


def filled_grid(
    values_at: Values, spacing: float, tiles: Ints, thresholds: Sequence[float], edges: Floats
) -> Grid:
    """Return the grid of a field. Every node near `edges`, of walls and flames, is computed."""
    if spacing > _COARSEST:
        return compute_grid(values_at, spacing, tiles)
    values = np.full((len(tiles), TILE + 1, TILE + 1), np.nan, dtype=np.float32)
    is_first = np.zeros(values.shape, dtype=bool)
    is_first[:, ::2, ::2] = True
    is_near = _near_edges(edges, spacing, tiles)
    # The nodes near edges are always needed: computing them in the first pass shares its batches.
    is_first |= nodes_of(is_near)
    grid = Grid(spacing, tiles, values)
    compute_nodes(grid, is_first, values_at)
    coarse = values[:, ::2, ::2]
    is_missing = np.isnan(values)
    wanted = nodes_of(_doubtful(coarse, thresholds)) & is_missing
    np.copyto(values, interpolated(coarse), where=is_missing)
    compute_nodes(grid, wanted, values_at)
    return grid


def _near_edges(edges: Floats, spacing: float, tiles: Ints) -> Mask:
    """Flag the coarse cells within one block of an edge."""
    lines = shapely.segmentize(shapely.linestrings(edges.reshape(-1, 2, 2)), _BLOCK * spacing / 2)
    blocks = np.unique(
        np.floor(shapely.get_coordinates(lines) / (_BLOCK * spacing)).astype(np.int64), axis=0
    )
    tile, within = np.divmod((blocks[:, None] + _AROUND).reshape(-1, 2), TILE // _BLOCK)
    index = find_tiles(tiles, tile)
    flags = np.zeros((len(tiles), TILE // _BLOCK, TILE // _BLOCK), dtype=bool)
    flags[index[index >= 0], within[index >= 0, 1], within[index >= 0, 0]] = True
    return flags.repeat(_BLOCK // 2, axis=1).repeat(_BLOCK // 2, axis=2)


def _doubtful(coarse: Singles, thresholds: Sequence[float]) -> Mask:
    """Flag the cells that bend too much, or that may hold a zone's edge."""
    low, high = cell_range(coarse)
    error = (bends(coarse)[1] + bends(coarse.swapaxes(1, 2))[1].swapaxes(1, 2)) / 2
    doubtful = error > np.maximum(_OFF_BY, _SHARE_OFF * low)
    for threshold in thresholds:
        doubtful |= (low - error - _OFF_BY < threshold) & (threshold <= high + error + _OFF_BY)
    return np.asarray(doubtful)
