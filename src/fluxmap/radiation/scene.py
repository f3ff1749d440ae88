"""The entry point to the kernels: check the arrays, and compute the flux on all the cores."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from fluxmap.radiation.ceiling import sum_ceilings
from fluxmap.radiation.kernel import sum_flux
from fluxmap.radiation.layout import (
    BATCH,
    ORIENTATIONS,
    WORST_WIND,
    Floats,
    Geometry,
    Ints,
    scratch,
)
from fluxmap.radiation.shapes import FlameShape, Screens, pack_flames
from fluxmap.radiation.threads import with_idle_threads

_CELL = 16.0  # m: receivers in one such square share their selection of faces
_FLUXES_PER_TASK, _CEILINGS_PER_TASK = 4096, 65_536  # pairs of a point and a flame
_MOST_TASKS = 16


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
        points = np.array([axis.reshape(-1) for axis in (x, y, z)])
        if not np.isfinite(points).all():
            raise ValueError("Receivers need finite coordinates.")
        screens = screens or Screens.none()
        geometry = Geometry(*self._flames, screens.records, screens.edges)
        downwind = WORST_WIND if wind_from is None else math.radians((270.0 - wind_from) % 360)
        settings = (ORIENTATIONS[receiver], downwind, float(faint))
        column, row = np.floor(points[:2] * (1 / _CELL))
        cells = (row * 2.0**26 + column).astype(np.int64)
        order = np.argsort(cells, kind="stable")
        cells, flux = cells[order], np.empty(x.size)

        def compute(span: slice) -> None:
            own = order[span]
            flux[own] = _flux_of_task(geometry, points.take(own, axis=1), cells[span], settings)

        # A task starts with a cell, so that the batches do not depend on how the work is cut.
        starts = np.searchsorted(cells, cells[:: self._task_size(x.size, _FLUXES_PER_TASK)])
        spans = [slice(*ends) for ends in pairwise([*dict.fromkeys(starts.tolist()), x.size])]
        with_idle_threads(compute, spans, threads)
        return flux.reshape(x.shape)

    def ceiling(
        self, x: ArrayLike, y: ArrayLike, radius: ArrayLike, lowest: ArrayLike, highest: ArrayLike
    ) -> Floats:
        """Bound the flux in discs, for receivers between two levels (infinite if unknown)."""
        columns = np.broadcast_arrays(x, y, radius, lowest, highest)
        regions = np.ascontiguousarray(np.column_stack(columns), dtype=np.float64)
        ceilings = np.empty(len(regions))
        size = self._task_size(len(regions), _CEILINGS_PER_TASK)
        with_idle_threads(
            lambda span: sum_ceilings(self._records, regions[span], ceilings[span]),
            [slice(start, start + size) for start in range(0, len(regions), size)],
        )
        return ceilings

    def _task_size(self, points: int, least_pairs: int) -> int:
        """Return how many points make a task that is long enough to be worth another thread."""
        return max(least_pairs // len(self._records), BATCH, math.ceil(points / _MOST_TASKS))

    def reach(self, flux: float) -> float:
        """Return a distance from the flames' rectangles beyond which `flux` is never reached."""
        flames = self._records
        leans = (flames["top"] - flames["base"]) * flames["slope"]
        power = (flames["emissive_power"] * flames["silhouette"]).sum()
        return float(leans.max() + math.sqrt(power / (math.pi * flux)))


def _flux_of_task(
    geometry: Geometry, points: Floats, cells: Ints, settings: tuple[int, float, float]
) -> Floats:
    flux, first, room = np.empty(len(cells)), 0, 2048
    while first < len(cells):
        first = sum_flux(geometry, points, cells, first, *settings, scratch(geometry, room), flux)
        room *= 8
    return flux
