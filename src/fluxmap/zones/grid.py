"""Square tiles of flux, computed only where a zone can lie."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.transform import Affine

from fluxmap.errors import InputError
from fluxmap.geometry import Bounds
from fluxmap.notices import fault
from fluxmap.radiation.layout import Floats, Ints
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.text import grouped, tr

TILE = 16  # cells a side
MAX_CELLS = 200_000_000  # over all the scenarios of a run
QUARTERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_CHUNK = 1024  # tiles computed at a time
# Keeps cell centres off the walls drawn on round coordinates, where the flux has two values.
_NUDGE = (1.3e-5, 0.7e-5)

Values = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Grid:
    """Tiles of a lattice anchored on the CRS's origin. Rows run northwards."""

    spacing: float  # m
    tiles: Ints  # (n, 2): column and row of each tile, sorted by row then column
    values: NDArray[np.float32]  # (n, TILE + 1, TILE + 1): shares a row and a column with the next

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.tiles, self.spacing)

    @property
    def shape(self) -> tuple[int, int]:
        columns, rows = (np.ptp(self.tiles, axis=0) + 1) * TILE
        return int(rows), int(columns)

    @property
    def transform(self) -> Affine:
        west, _, _, north = self.bounds
        return Affine(self.spacing, 0.0, west, 0.0, -self.spacing, north)

    def blocks(self, size: int) -> Iterator[tuple[int, int, NDArray[np.float32]]]:
        """Yield the north-up raster's blocks that hold a tile: top row, left column, values."""
        rows = (self.tiles[:, 1].max() - self.tiles[:, 1]) * TILE
        columns = (self.tiles[:, 0] - self.tiles[:, 0].min()) * TILE
        height, width = self.shape
        keys = rows // size * width + columns // size
        order = np.argsort(keys, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            top, left = rows[members[0]] // size * size, columns[members[0]] // size * size
            down, across = min(size, height - top) // TILE, min(size, width - left) // TILE
            block = np.full((down, TILE, across, TILE), np.nan, dtype=np.float32)
            at = ((rows[members] - top) // TILE, (columns[members] - left) // TILE)
            block[at[0], :, at[1]] = self.values[members, TILE - 1 :: -1, :TILE]
            yield int(top), int(left), block.reshape(down * TILE, across * TILE)

    def array(self) -> NDArray[np.float32]:
        """Return the whole north-up raster, NaN where nothing was computed."""
        return next(self.blocks(max(self.shape)))[2]


def bounds_of(tiles: Ints, spacing: float) -> Bounds:
    west, south = tiles.min(axis=0) * TILE * spacing
    east, north = (tiles.max(axis=0) + 1) * TILE * spacing
    return west, south, east, north


def node_coordinates(spacing: float, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Return the position of lattice nodes, whole or fractional. Whole ones are cell centres."""
    return (columns + 0.5) * spacing + _NUDGE[0], (rows + 0.5) * spacing + _NUDGE[1]


def tile_keys(tiles: Ints) -> Ints:
    return np.asarray(tiles[:, 1] * 2**31 + tiles[:, 0])


def find_tiles(tiles: Ints, wanted: Ints) -> Ints:
    """Return the index of each wanted tile among sorted ones, or -1."""
    keys, sought = tile_keys(tiles), tile_keys(wanted)
    index = np.minimum(np.searchsorted(keys, sought), len(keys) - 1)
    return np.where(keys[index] == sought, index, -1)


def too_many_cells() -> InputError:
    text = tr(
        "This study needs more than {limit} grid cells. Use a coarser --resolution, a higher "
        "lowest value in --thresholds, or fewer scenarios with --scenario.",
        limit=grouped(MAX_CELLS),
    )
    return InputError(fault("too-many-cells", text))


def tiles_over(bounds: Bounds, spacing: float) -> Ints:
    """Return the tiles that cover a box."""
    west, south, east, north = (math.floor(edge / (TILE * spacing)) for edge in bounds)
    if (east - west + 1) * (north - south + 1) * TILE**2 > MAX_CELLS:
        raise too_many_cells()
    columns, rows = np.meshgrid(np.arange(west, east + 1), np.arange(south, north + 1))
    return np.column_stack([columns.ravel(), rows.ravel()])


def plan_tiles(source: SimpleSource, spacing: float) -> Ints:
    """Return the tiles in which the lowest threshold may be reached, by splitting large squares."""
    west, south, east, north = source.extent(source.traced[0])
    size = 2 ** max(0, math.ceil(math.log2(max(east - west, north - south) / (4 * TILE * spacing))))
    squares = tiles_over((west - spacing, south - spacing, east, north), size * spacing) * size
    while True:
        squares = squares[tile_ceilings(source, spacing, squares, size) >= source.traced[0]]
        if size == 1:
            break
        if len(squares) * 2 * TILE**2 > MAX_CELLS:
            raise too_many_cells()
        size //= 2
        squares = (squares[:, None] + size * QUARTERS).reshape(-1, 2)
    centres = shapely.centroid(shapely.get_parts([origin for _, origin in source.origins]))
    return sorted_tiles([squares, *(tiles_over(centre.bounds, spacing) for centre in centres)])


def sorted_tiles(groups: Sequence[Ints]) -> Ints:
    tiles = np.vstack(groups)
    return np.asarray(tiles[np.unique(tile_keys(tiles), return_index=True)[1]])


def tile_ceilings(source: SimpleSource, spacing: float, tiles: Ints, size: int = 1) -> Floats:
    """Bound the flux in squares of `size` tiles a side, given by their south-west tile."""
    lowest = highest = np.full(len(tiles), 0.0 if source.ground.is_flat else math.nan)
    if size == 1 and not source.ground.is_flat:
        levels = source.ground.level(*tile_nodes(spacing, tiles))
        lowest, highest = levels.min(axis=(1, 2)), levels.max(axis=(1, 2))
    height = source.zone_height
    radius = size * TILE * spacing / math.sqrt(8)
    quarters = [
        node_coordinates(spacing, *((tiles + size * (0.25 + quarter / 2)) * TILE).T)
        for quarter in QUARTERS
    ]
    ceilings = [
        source.upper_bound(x, y, radius, lowest + height, highest + height) for x, y in quarters
    ]
    return np.asarray(np.max(ceilings, axis=0))


def tile_nodes(spacing: float, tiles: Ints) -> tuple[Floats, Floats]:
    """Return the coordinates of the tiles' nodes, shaped like their values."""
    steps = np.arange(TILE + 1.0)
    x, y = node_coordinates(
        spacing,
        tiles[:, 0, None, None] * TILE + steps,
        tiles[:, 1, None, None] * TILE + steps[:, None],
    )
    x, y = np.broadcast_arrays(x, y)
    return x, y


def compute_grid(values_at: Values, spacing: float, tiles: Ints) -> Grid:
    grid = Grid(spacing, tiles, np.zeros((len(tiles), TILE + 1, TILE + 1), dtype=np.float32))
    compute_nodes(grid, np.ones(grid.values.shape, dtype=bool), values_at)
    return grid


def compute_nodes(grid: Grid, wanted: NDArray[np.bool_], values_at: Values) -> None:
    """Evaluate some nodes, each once. A tile shares its last row and column with the next."""
    spacing, tiles, values = grid.spacing, grid.tiles, grid.values
    east, north = (find_tiles(tiles, tiles + step) for step in ((1, 0), (0, 1)))
    has_east, has_north = east >= 0, north >= 0
    first = wanted.copy()  # where each shared node is computed
    first[north[has_north], 0, :] |= first[has_north, TILE, :]
    first[east[has_east], :, 0] |= first[has_east, :, TILE]
    first[has_east, :TILE, TILE] = first[has_north, TILE, :] = False
    for start in range(0, len(tiles), _CHUNK):
        tile, row, column = np.nonzero(first[start : start + _CHUNK])
        tile += start
        nodes = (tiles[tile, 0] * TILE + column * 1.0, tiles[tile, 1] * TILE + row * 1.0)
        values[tile, row, column] = values_at(*node_coordinates(spacing, *nodes))
    values[has_east, :TILE, TILE] = values[east[has_east], :TILE, 0]
    values[has_north, TILE, :] = values[north[has_north], 0, :]


def envelope_grid(members: Sequence[tuple[SimpleSource, Grid, Values]]) -> Grid:
    """Return the highest of several grids, on the coarsest of their lattices.

    A member is also computed outside its own tiles wherever it may be the highest, down to
    a tenth of the lowest threshold.
    """
    spacing = max(grid.spacing for _, grid, _ in members)
    alike = [(s, grid if grid.spacing == spacing else None, at) for s, grid, at in members]
    tiles = sorted_tiles([grid.tiles if grid else plan_tiles(s, spacing) for s, grid, _ in alike])
    values = np.zeros((len(tiles), TILE + 1, TILE + 1), dtype=np.float32)
    for _, grid, _ in alike:
        if grid:
            index = find_tiles(tiles, grid.tiles)
            values[index] = np.maximum(values[index], grid.values)
    centres = (tiles + 0.5) * TILE * spacing
    for source, grid, values_at in alike:
        floor = source.traced[0] / 10
        reach = np.array(source.extent(floor))
        margin = TILE * spacing
        is_near = np.asarray(
            ((centres > reach[:2] - margin) & (centres < reach[2:] + margin)).all(axis=1)
        )
        if grid:
            is_near[find_tiles(tiles, grid.tiles)] = False
        near = np.flatnonzero(is_near)
        ceilings = tile_ceilings(source, spacing, tiles[near])
        tile, row, column = np.nonzero(ceilings[:, None, None] > np.maximum(values[near], floor))
        x, y = tile_nodes(spacing, tiles[near])
        flux = values_at(x[tile, row, column], y[tile, row, column])
        values[near[tile], row, column] = np.maximum(values[near[tile], row, column], flux)
    return Grid(spacing, tiles, values)
