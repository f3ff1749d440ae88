"""The ground round a source over which a flux is reached, at any of some heights."""

import math
from functools import cache

import numpy as np
import shapely

from fluxmap.radiation.layout import Floats
from fluxmap.scenarios.sources.flames import Flames
from fluxmap.scenarios.sources.source import SimpleSource
from fluxmap.site.options import Receiver

_TURN = math.radians(6)  # between the rays round a corner
_RAYS_ALONG = 80  # round the outline, or one a metre if that is fewer
_SAMPLES, _HALVINGS = 16, 9  # along each ray
_SHADOW = 1.5  # m between the lengths of two rays, from which the edge of a shadow lies between
_RUNGS = 7  # heights that are tried
_SAFETY = 0.02  # m, for what lies between two rays or two heights


class Halo:
    """Rays leave the hull of what burns, so that its hollows and near shadows count as reached."""

    def __init__(self, source: SimpleSource) -> None:
        self._source = source
        self.zone = cache(self._zone)

    def _zone(
        self, flux: float, top: float | None = None, receiver: Receiver | None = None
    ) -> shapely.Geometry:
        """Return it from the height of the zones up to `top`, or at that height alone."""
        source = self._source
        if not isinstance(source, Flames):
            # An imported zone stands for every flux up to the next one.
            zones = source.outlines()
            return zones[max(value for value in zones if value <= flux)].union(source.footprint)
        highest = min(top or 0.0, source.top_over(source.footprint) + 1)
        low, high = sorted([source.zone_height, highest if top else source.zone_height])
        heights = np.linspace(low, high, _RUNGS if high > low else 1)
        starts, ways = _rays(source.footprint.convex_hull)

        def reaches(rays: np.ndarray, lengths: Floats) -> np.ndarray:
            x, y = np.moveaxis(starts[rays] + ways[rays] * lengths[..., None], -1, 0)
            fluxes = source.values(x[..., None], y[..., None], heights, receiver=receiver)
            return _highest(fluxes) >= flux

        every = np.arange(len(starts))
        step = (source.footprint.bounds[0] - source.extent(flux)[0]) / _SAMPLES
        ladder = step * np.arange(1, _SAMPLES + 1)
        near = (reaches(every[:, None], ladder[None, :]) * ladder).max(axis=1)
        for _ in range(_HALVINGS):
            step /= 2
            near += step * reaches(every, near + step)
        # The chord between two rays of a fan cuts inside the zone.
        is_fanned = (ways * np.roll(ways, 1, 0)).sum(1) + (ways * np.roll(ways, -1, 0)).sum(
            1
        ) < 2 - 1e-9
        far = (near + step) / np.where(is_fanned, math.cos(_TURN / 2), 1.0) + _SAFETY
        beside = np.maximum(np.roll(far, 1), np.roll(far, -1))
        far = np.where(beside > far + _SHADOW, beside, far)
        return shapely.Polygon(starts + ways * far[:, None])


def _highest(fluxes: Floats) -> Floats:
    """Return the peak over the last axis. It may lie between two heights, on their parabola."""
    most = np.asarray(fluxes.max(axis=-1))
    if fluxes.shape[-1] < 3:
        return most
    middle = np.clip(fluxes.argmax(axis=-1), 1, fluxes.shape[-1] - 2)[..., None]
    low, mid, high = (np.take_along_axis(fluxes, middle + at, -1)[..., 0] for at in (-1, 0, 1))
    slope, bend = (high - low) / 2, np.minimum(low - 2 * mid + high, -1e-12)
    rung = np.clip(-slope / bend, -1, 1)
    return np.asarray(np.maximum(most, mid + slope * rung + bend * rung**2 / 2))


def _rays(hull: shapely.Polygon) -> tuple[Floats, Floats]:
    """Return the start and direction of rays square to each edge, and fanned round each corner."""
    ring = shapely.orient_polygons(hull.simplify(_SAFETY / 2)).exterior
    corners, spacing = shapely.get_coordinates(ring), max(1.0, ring.length / _RAYS_ALONG)
    east, north = np.diff(corners, axis=0).T
    normals, starts, angles = np.arctan2(-east, north), [], []
    for at, normal in enumerate(normals):
        count = math.ceil(math.hypot(east[at], north[at]) / spacing / 2) * 2  # one at the middle
        turn = (normals[(at + 1) % len(normals)] - normal) % math.tau
        fan = np.linspace(normal, normal + turn, math.ceil(turn / _TURN), endpoint=False)
        along = np.linspace(corners[at], corners[at + 1], count, endpoint=False)
        starts += [*along, *[corners[at + 1]] * len(fan)]
        angles += [*[normal] * count, *fan]
    return np.array(starts), np.column_stack([np.cos(angles), np.sin(angles)])
