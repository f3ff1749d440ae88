"""Refine a grid on the exact kernel wherever interpolation would misplace a zone's edge."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fluxmap.radiation.layout import Floats, Ints
from fluxmap.zones.grid import TILE, Grid, Values, find_tiles, node_coordinates

FINEST = 0.125  # m: refinement stops at this spacing or below
# Limit on second difference ÷ first difference. Interpolation moves an edge by ratio ÷ 8 cells.
_BENT = 0.3
_CHUNK = 512  # tiles refined at a time

Singles = NDArray[np.float32]
Mask = NDArray[np.bool_]


def refined_tiles(
    grid: Grid, values_at: Values, thresholds: Sequence[float], seeds: Floats
) -> Iterator[tuple[Ints, Singles]]:
    """Yield tiles with their values, each on as fine a lattice as it needs.

    The cells that hold one of the `seeds` (x, y) are always refined.
    """
    seed_nodes = seeds / grid.spacing - 0.5
    for start in range(0, len(grid.tiles), _CHUNK):
        tiles, values = grid.tiles[start : start + _CHUNK], grid.values[start : start + _CHUNK]
        is_exact = np.ones(values.shape, dtype=bool)
        split = 1
        while grid.spacing / split > FINEST and len(tiles):
            doubtful = _doubtful_cells(values, thresholds, grid.spacing / split)
            seed_tiles, cells = np.divmod(np.floor(seed_nodes * split).astype(int), TILE * split)
            index = find_tiles(tiles, seed_tiles)
            doubtful[index[index >= 0], cells[index >= 0, 1], cells[index >= 0, 0]] = True
            is_rough = doubtful.any(axis=(1, 2))
            yield tiles[~is_rough], values[~is_rough]
            tiles, values, split = tiles[is_rough], interpolated(values[is_rough]), 2 * split
            was_exact, is_exact = is_exact[is_rough], np.zeros(values.shape, dtype=bool)
            is_exact[:, ::2, ::2] = was_exact
            wanted = nodes_of(doubtful[is_rough]) & ~is_exact
            tile, row, column = np.unravel_index(np.flatnonzero(wanted), wanted.shape)
            columns = tiles[tile, 0] * TILE + column / split
            rows = tiles[tile, 1] * TILE + row / split
            values[tile, row, column] = values_at(*node_coordinates(grid.spacing, columns, rows))
            is_exact |= wanted
        yield tiles, values


def _doubtful_cells(values: Singles, thresholds: Sequence[float], spacing: float) -> Mask:
    """Flag the cells that may hold an edge, where the field bends too much to interpolate."""
    low, high = cell_range(values)
    inner_x, outer_x = bends(values)
    inner_y, outer_y = (bend.swapaxes(1, 2) for bend in bends(values.swapaxes(1, 2)))
    inner = inner_x + inner_y
    is_bent = (outer_x + outer_y) * max(spacing, 1.0) > _BENT * (high - low)
    low, high = low - inner, high + inner
    holds_edge = np.zeros(low.shape, dtype=bool)
    for threshold in thresholds:
        holds_edge |= (low < threshold) & (threshold <= high)
    return np.asarray(holds_edge & is_bent)


def cell_range(values: Singles) -> tuple[Singles, Singles]:
    corners = (values[:, :-1, :-1], values[:, :-1, 1:], values[:, 1:, :-1], values[:, 1:, 1:])
    low = np.minimum(np.minimum(corners[0], corners[1]), np.minimum(corners[2], corners[3]))
    high = np.maximum(np.maximum(corners[0], corners[1]), np.maximum(corners[2], corners[3]))
    return low, high


def bends(values: Singles) -> tuple[Singles, Singles]:
    """Return, per cell, the lesser and greater second difference at its two ends along a row.

    A ridge or a jump inside the cell bends both ends; one in the next cell bends only one.
    """
    bend = np.empty_like(values)
    bend[:, :, 1:-1] = np.abs(values[:, :, :-2] - 2 * values[:, :, 1:-1] + values[:, :, 2:])
    bend[:, :, 0], bend[:, :, -1] = bend[:, :, 1], bend[:, :, -2]
    lesser = np.minimum(bend[:, :, :-1], bend[:, :, 1:])
    greater = np.maximum(bend[:, :, :-1], bend[:, :, 1:])
    return np.maximum(lesser[:, :-1], lesser[:, 1:]), np.maximum(greater[:, :-1], greater[:, 1:])


def interpolated(values: Singles) -> Singles:
    size = 2 * values.shape[1] - 1
    finer = np.empty((len(values), size, size), dtype=np.float32)
    finer[:, ::2, ::2] = values
    finer[:, ::2, 1::2] = (values[:, :, :-1] + values[:, :, 1:]) / 2
    finer[:, 1::2] = (finer[:, :-1:2] + finer[:, 2::2]) / 2
    return finer


def nodes_of(cells: Mask) -> Mask:
    """Return the nodes, on the twice finer lattice, of the flagged cells."""
    size = 2 * cells.shape[1] + 1
    nodes = np.zeros((len(cells), size, size), dtype=bool)
    tile, row, column = np.unravel_index(np.flatnonzero(cells), cells.shape)
    for down in range(3):
        for across in range(3):
            nodes[tile, 2 * row + down, 2 * column + across] = True
    return nodes
