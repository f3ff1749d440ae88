"""The plain face of the kernels: checked arrays in, flux out, on all the cores."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from fluxmap.radiation.ceiling import sum_ceilings
from fluxmap.radiation.jit import thread_count
from fluxmap.radiation.kernel import sum_flux
from fluxmap.radiation.layout import ORIENTATIONS, Floats, Geometry, Ints, scratch
from fluxmap.radiation.shapes import FlameShape, Screens, pack_flames

_CELL = 16.0  # m: receivers in one such square share their selection of faces
_POINTS_PER_TASK = 4096
_TASKS_PER_THREAD = 8


class Scene:
    """Bodies of flame that burn together. The receiver takes one orientation towards each body."""

    def __init__(self, bodies: Sequence[Sequence[FlameShape]]) -> None:
        self._flames = pack_flames(bodies)
        self._records = self._flames[0][: sum(map(len, bodies))]

    def flux(
        self,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        screens: Screens | None = None,
        *,
        receiver: str = "max",
        wind_from: float | None = None,
        faint: float = 0.0,
        threads: int | None = None,
    ) -> Floats:
        """Return the flux in kW/m² at points. The number of threads never changes it.

        `wind_from` is in degrees clockwise from north, or None for each point's worst direction.
        `faint` is the error in kW/m² allowed on each distant body, in exchange for speed.
        """
        x, y, z = np.broadcast_arrays(*(np.asarray(axis, dtype=np.float64) for axis in (x, y, z)))
        if not (np.isfinite(x).all() and np.isfinite(y).all() and np.isfinite(z).all()):
            raise ValueError("Receivers need finite coordinates.")
        cells = (np.floor(y / _CELL) * 2.0**26 + np.floor(x / _CELL)).astype(np.int64).ravel()
        order = np.argsort(cells, kind="stable")
        cells = cells[order]
        points = np.empty((3, len(order)))
        for row, axis in zip(points, (x, y, z), strict=True):
            np.take(axis, order, out=row, mode="clip")
        screens = screens or Screens.none()
        geometry = Geometry(*self._flames, screens.records, screens.edges)
        downwind = -1.0 if wind_from is None else math.radians((270.0 - wind_from) % 360)
        settings = (ORIENTATIONS[receiver], downwind, float(faint))
        sorted_flux, flux = np.empty(len(order)), np.empty(len(order))

        def compute(span: tuple[int, int]) -> None:
            (first, end), room = span, 2048
            while first < end:
                space = scratch(geometry, room)
                first = sum_flux(geometry, points, cells, first, end, *settings, space, sorted_flux)
                room *= 8
            flux[order[slice(*span)]] = sorted_flux[slice(*span)]

        threads = threads or thread_count()
        spans = _whole_cell_spans(cells, threads)
        if len(spans) > 1:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(compute, spans))
        elif spans:
            compute(spans[0])
        return flux.reshape(x.shape)

    def ceiling(
        self, x: ArrayLike, y: ArrayLike, radius: ArrayLike, lowest: ArrayLike, highest: ArrayLike
    ) -> Floats:
        """Bound the flux in discs, for receivers between two levels (infinite if unknown)."""
        columns = np.broadcast_arrays(x, y, radius, lowest, highest)
        regions = np.ascontiguousarray(np.column_stack(columns), dtype=np.float64)
        ceilings = np.empty(len(regions))
        sum_ceilings(self._records, regions, ceilings)
        return ceilings

    def reach(self, flux: float) -> float:
        """Return a distance from the flames' rectangles beyond which `flux` is never reached."""
        flames = self._records
        leans = (flames["top"] - flames["base"]) * flames["slope"]
        power = (flames["emissive_power"] * flames["silhouette"]).sum()
        return float(leans.max() + math.sqrt(power / (math.pi * flux)))


def _whole_cell_spans(cells: Ints, threads: int) -> list[tuple[int, int]]:
    """Share the points out between tasks, without changing how they fall into batches."""
    if len(cells) == 0:
        return []
    tasks = 1 if threads == 1 else min(len(cells) // _POINTS_PER_TASK, _TASKS_PER_THREAD * threads)
    marks = cells[np.linspace(0, len(cells), max(tasks, 1), endpoint=False).astype(int)]
    return list(pairwise([*np.unique(np.searchsorted(cells, marks)).tolist(), len(cells)]))
