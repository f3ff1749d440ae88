"""A slow, plain ray caster that shares no code with the kernel.

Rays leave the receiver in a regular fan, and each keeps the first surface that it meets.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely


@dataclass
class Prism:
    """A flame, or a building that screens when its `power` is 0."""

    outline: shapely.Polygon
    base: float
    top: float
    power: float = 0.0
    slope: float = 0.0
    body: int = 0
    tau: object = None  # a function of the distance to the footprint


@dataclass
class Fence:
    start: tuple
    end: tuple
    bottom: float
    top: float


def fan(azimuths=900, elevations=500):
    """Directions of equal solid angle, staggered so that their errors cancel along any edge."""
    count = azimuths * elevations
    index = np.arange(count)
    z = 1 - 2 * (index + 0.5) / count
    angle = np.pi * (3 - 5**0.5) * index
    flat = np.sqrt(1 - z * z)
    return np.column_stack([flat * np.cos(angle), flat * np.sin(angle), z])


RAYS = fan()


def _wall_hits(origin, rays, start, end, bottom, top):
    """The distance along each ray to a vertical rectangle; infinite where it misses."""
    ax, ay = start[0] - origin[0], start[1] - origin[1]
    ex, ey = end[0] - start[0], end[1] - start[1]
    across = rays[:, 0] * ey - rays[:, 1] * ex
    distance = (ax * ey - ay * ex) / across
    share = (ax * rays[:, 1] - ay * rays[:, 0]) / across
    z = origin[2] + distance * rays[:, 2]
    hit = (distance > 0) & (share >= 0) & (share <= 1) & (z >= bottom) & (z <= top)
    return np.where(hit, distance, np.inf)


def _cap_hits(origin, rays, outline, level):
    distance = (level - origin[2]) / rays[:, 2]
    x, y = origin[0] + distance * rays[:, 0], origin[1] + distance * rays[:, 1]
    west, south, east, north = outline.bounds
    hit = (distance > 0) & (x > west) & (x < east) & (y > south) & (y < north)
    hit[hit] = shapely.contains_xy(outline, x[hit], y[hit])
    return np.where(hit, distance, np.inf)


def _surfaces(point, prisms, fences, downwind):
    """Yield the hits on each surface, with the prism whose light it gives, if any."""
    for prism in prisms:
        # Shearing the rays the other way stands the flame upright, and keeps their parameter.
        shear = prism.slope * np.array([*downwind, 0.0])
        origin = point - shear * (point[2] - prism.base)
        rays = np.asfortranarray(RAYS - shear * RAYS[:, 2:])
        for ring in (prism.outline.exterior, *prism.outline.interiors):
            corners = list(ring.coords)
            for start, end in pairwise(corners):
                yield _wall_hits(origin, rays, start, end, prism.base, prism.top), prism
        yield _cap_hits(origin, rays, prism.outline, prism.top), prism
        yield _cap_hits(origin, rays, prism.outline, prism.base), None
    for fence in fences:  # a hair nearer, so that one on a facade wins
        yield _wall_hits(point, RAYS, fence.start, fence.end, fence.bottom, fence.top) - 1e-7, None


def _best_orientation(rays, weights, receiver):
    """Try every orientation on a coarse grid, then on finer ones around the best."""
    if receiver == "horizontal":
        return weights @ np.maximum(rays[:, 2], 0)
    tilts = receiver == "max"
    azimuths, elevations = np.arange(0, 360, 10.0), np.arange(-90, 91, 15.0) if tilts else [0.0]
    for stride, step in (
        (max(1, len(rays) // 5000), 3.0),
        (max(1, len(rays) // 20000), 1.0),
        (1, 0),
    ):
        azimuth, elevation = (grid.ravel() for grid in np.meshgrid(azimuths, elevations))
        a, e = np.radians(azimuth), np.radians(elevation)
        normals = np.array([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)])
        received = weights[::stride] @ np.maximum(rays[::stride] @ normals, 0)
        best = received.argmax()
        azimuths = azimuth[best] + step * np.arange(-3, 4)
        elevations = elevation[best] + step * np.arange(-3, 4) if tilts else [0.0]
    return received[best]


def cast(point, prisms, fences=(), receiver="max", wind_from=0.0):
    """Return the flux at a point outside every prism."""
    point = np.array(point, dtype=float)
    downwind = (-np.sin(np.radians(wind_from)), -np.cos(np.radians(wind_from)))
    nearest, weight, body = np.full(len(RAYS), np.inf), np.zeros(len(RAYS)), np.zeros(len(RAYS))
    with np.errstate(divide="ignore", invalid="ignore"):
        for distance, prism in _surfaces(point, prisms, fences, downwind):
            first = np.flatnonzero(distance < nearest)
            nearest[first], weight[first] = distance[first], 0.0
            if prism and prism.power:
                gap = max(prism.outline.distance(shapely.Point(point[:2])), 1e-9)
                weight[first] = prism.power * min(1.0, prism.tau(gap) if prism.tau else 1.0)
                body[first] = prism.body
    total = 0.0
    for each in np.unique(body[weight > 0]):
        lit = (weight > 0) & (body == each)
        total += _best_orientation(RAYS[lit], weight[lit] * 4 / len(RAYS), receiver)
    return total


def brzustowski(distance):
    return 0.79 * (100 / distance) ** (1 / 16) * (30.5 / 70) ** (1 / 16)


def bagster(distance):
    return 2.02 * (0.7 * 1665 * distance) ** -0.09


def facing_wall(distance, width, height, level=1.8):
    """The greatest view factor opposite the middle of a wall, from the textbook closed forms."""

    def corner(a):
        x, y = a / distance, width / 2 / distance
        vertical = x / np.hypot(1, x) * np.arctan(y / np.hypot(1, x))
        vertical += y / np.hypot(1, y) * np.arctan(x / np.hypot(1, y))
        horizontal = np.arctan(y) - np.arctan(y / np.hypot(1, x)) / np.hypot(1, x)
        return vertical / np.pi, horizontal / np.pi

    (above_v, above_h), (below_v, below_h) = corner(height - level), corner(level)
    return np.hypot(above_v + below_v, above_h - below_h)
