"""Refine a grid on the exact kernel wherever interpolation would misplace a zone's edge."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluxmap.radiation.layout import Floats, Ints
from fluxmap.zones.grid import QUARTERS, TILE, Grid, Values, find_tiles, node_coordinates, tile_keys

FINEST = 0.125  # m: refinement stops at this spacing or below
# Limit on second difference ÷ first difference. Interpolation moves an edge by ratio ÷ 8 cells.
_BENT = 0.3
_CHUNK = 512  # tiles refined at a time

Singles = NDArray[np.float32]
Mask = NDArray[np.bool_]


class Patches(NamedTuple):
    """Squares of one size, on a lattice with `split` cells to each of the grid's."""

    corners: Ints  # (n, 2): column and row of each south-west node, on that lattice
    split: int
    values: Singles


def refined_patches(
    grid: Grid, values_at: Values, thresholds: Sequence[float], seeds: Floats
) -> Iterator[Patches]:
    """Yield squares that cover the grid, each on as fine a lattice as it needs.

    A square that is refined is cut in four before the next step, which spares its smooth quarters.
    The cells that hold one of the `seeds` (x, y) are always refined.
    """
    seed_nodes = seeds / grid.spacing - 0.5
    for start in range(0, len(grid.tiles), _CHUNK):
        corners = grid.tiles[start : start + _CHUNK] * TILE
        values, split = grid.values[start : start + _CHUNK], 1
        is_exact = np.ones(values.shape, dtype=bool)
        while grid.spacing / split > FINEST and len(corners):
            doubtful = _doubtful_cells(values, thresholds, grid.spacing / split)
            _flag_seeds(doubtful, corners, np.floor(seed_nodes * split).astype(int))
            wanted = nodes_of(doubtful)
            if split > 1:
                # Both quarters get the nodes on their common side, since an edge may cross it.
                corners = (corners + TILE * QUARTERS[:, None]).reshape(-1, 2)
                values, is_exact, wanted = map(_quarters, (values, is_exact, wanted))
            is_rough = wanted.any(axis=(1, 2))
            yield Patches(corners[~is_rough], split, values[~is_rough])
            corners, split = 2 * corners[is_rough], 2 * split
            values, was_exact = interpolated(values[is_rough]), is_exact[is_rough]
            is_exact = np.zeros(values.shape, dtype=bool)
            is_exact[:, ::2, ::2] = was_exact
            wanted = wanted[is_rough] & ~is_exact
            patch, row, column = np.unravel_index(np.flatnonzero(wanted), wanted.shape)
            columns, rows = (corners[patch, 0] + column) / split, (corners[patch, 1] + row) / split
            values[patch, row, column] = values_at(*node_coordinates(grid.spacing, columns, rows))
            is_exact |= wanted
        yield Patches(corners, split, values)


def _quarters(squares: NDArray[Any]) -> NDArray[Any]:
    """Return the nodes of a quarter of every square, for each of QUARTERS in turn."""
    size = squares.shape[1] // 2 + 1
    ends = (slice(size), slice(-size, None))
    return np.concatenate([squares[:, ends[north], ends[east]] for east, north in QUARTERS])


def _flag_seeds(doubtful: Mask, corners: Ints, seeds: Ints) -> None:
    size = doubtful.shape[1]
    order = np.argsort(tile_keys(corners // size))
    squares, cells = np.divmod(seeds, size)
    index = find_tiles(corners[order] // size, squares)
    doubtful[order[index[index >= 0]], cells[index >= 0, 1], cells[index >= 0, 0]] = True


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
