"""Find the highest flux on points, lines and areas, each over a range of heights."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fluxmap.geometry import contains_xy
from fluxmap.radiation.layout import Floats, Ints
from fluxmap.site.options import Receiver
from fluxmap.study.field import GRID_ALLOWANCE, Field

OUTSIDE = 1e-3  # m: a facade is read just outside, so that a screen does not hide its own face

_FINEST_STEP = 0.5  # m
_ROUGH_ALLOWANCE = 0.03
_HEIGHT_STEP = 3.0  # m
_MOST_SAMPLES = 20_000  # along an outline, and again inside it
_AROUND = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y], dtype=float)


class Probe(NamedTuple):
    geometry: shapely.Geometry
    lowest: float  # m above the ground
    highest: float


class Samples(NamedTuple):
    """Points (x, y, height) spread over a probe, about `step` metres apart."""

    points: Floats
    step: float


def sample(
    probe: Probe,
    fires: shapely.Geometry,
    least_step: float = _FINEST_STEP,
    walls: Iterable[shapely.Geometry] = (),
) -> Samples:
    """Spread points over a probe, closer together the nearer it is to the fires."""
    geometry = probe.geometry
    if geometry.length == 0:
        step, plan = 0.0, shapely.get_coordinates(geometry)
    else:
        link = shapely.shortest_line(geometry, fires)
        step = max(least_step, min(link.length / 30, 20.0), geometry.length / _MOST_SAMPLES)
        outline = shapely.get_coordinates(shapely.segmentize(geometry, step))
        # The flux jumps at a wall, and often peaks right against it.
        beside = [geometry.intersection(wall.buffer(OUTSIDE).boundary) for wall in walls]
        against = shapely.get_coordinates(shapely.segmentize(beside, step))
        plan = np.vstack([outline, link.coords[0], against])
    if geometry.area > 0:
        plan = np.vstack([plan, _inner_points(geometry, fires, 3 * step)])
    levels = 1 + math.ceil(min((probe.highest - probe.lowest) / _HEIGHT_STEP, 12))
    heights = np.linspace(probe.lowest, probe.highest, levels)
    points = np.column_stack([np.tile(plan, (levels, 1)), np.repeat(heights, len(plan))])
    return Samples(points, step)


def evenly_spread(geometry: shapely.Geometry, count: int = 2500) -> Floats:
    """Return points that each stand for the same share of a line, an area or a set of points."""
    if geometry.area > 0:
        west, south, east, north = geometry.bounds
        step = math.sqrt(max(geometry.area / count, (east - west) * (north - south) / 1e6))
        x, y = np.meshgrid(
            np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step)
        )
        inside = contains_xy(geometry, x, y)
        if inside.any():
            return np.column_stack([x[inside], y[inside]])
    if geometry.geom_type.endswith("LineString"):
        shares = (np.arange(count) + 0.5) / count
        geometry = shapely.line_interpolate_point(geometry, shares, normalized=True)
    return np.asarray(shapely.get_coordinates(geometry))


def _inner_points(area: shapely.Geometry, fires: shapely.Geometry, step: float) -> Floats:
    """Inside an area, the flux peaks only on a fire or behind a screen, so near the fires."""
    near = np.array(fires.bounds) + np.array([-300, -300, 300, 300])
    low, high = np.maximum(area.bounds[:2], near[:2]), np.minimum(area.bounds[2:], near[2:])
    step = max(step, math.sqrt(np.prod(np.maximum(high - low, 0)) / _MOST_SAMPLES))
    x, y = np.meshgrid(*(np.arange(a, b, step) for a, b in zip(low, high, strict=True)))
    inside = contains_xy(area, x, y)
    burning = shapely.get_parts(area.intersection(fires)) if area.intersects(fires) else []
    on_fires = shapely.get_coordinates(shapely.point_on_surface(burning))
    return np.vstack([np.column_stack([x[inside], y[inside]]), on_fires])


def find_peaks(
    field: Field,
    probes: Sequence[Probe],
    samples: Sequence[Samples],
    *,
    floor: float = 0.0,
    receiver: Receiver | None = None,
) -> Floats:
    """Return rows of x, y, height and flux: the peak on each probe, exact when above `floor`."""
    if not probes:
        return np.zeros((0, 4))
    points = np.vstack([each.points for each in samples])
    owner = np.repeat(np.arange(len(probes)), [len(each.points) for each in samples])
    x, y, height = points.T
    z = field.ground.level(x, y) + height
    ceilings = field.ceiling(x, y, 0.0, z, z)

    def measured(at: Floats, allowance: float = GRID_ALLOWANCE) -> Floats:
        flux = field.flux(at[:, 0], at[:, 1], at[:, 2], allowance=allowance, receiver=receiver)
        return np.column_stack([at, flux])

    peaks = measured(points[_best_of_each(owner, ceilings)])
    steps = np.array([each.step for each in samples])
    may_beat = ceilings > np.maximum(peaks[owner, 3], 0.9 * floor)
    may_beat &= np.bincount(owner)[owner] > 1
    # A quick pass, which overstates distant fires, leaves only the samples near the top.
    rough, owner = measured(points[may_beat], _ROUGH_ALLOWANCE), owner[may_beat]
    tops = np.zeros(len(probes))
    np.maximum.at(tops, owner, rough[:, 3])
    is_near = rough[:, 3] >= np.maximum(0.8 * tops[owner] - 0.5, 0.8 * floor)
    peaks = _raised(peaks, owner[is_near], measured(rough[is_near, :3]))

    climbing = np.flatnonzero((steps > 0) & (peaks[:, 3] > 0.8 * floor)).tolist()
    geometries = np.array([probes[index].geometry for index in climbing], dtype=object)
    ranges = np.array([probes[index][1:] for index in climbing]).reshape(-1, 2)
    for share in (1.0, 0.5, 0.25, 0.125, 0.0625):
        centres = peaks[climbing, None, :3]
        around = centres[..., :2] + _AROUND * (steps[climbing] * share)[:, None, None]
        links = shapely.shortest_line(geometries[:, None], shapely.points(around))
        trials = np.repeat(centres, len(_AROUND) + 2, axis=1)
        trials[:, :-2, :2] = shapely.get_coordinates(links)[::2].reshape(around.shape)
        moved = centres[..., 2] + np.array([-0.5, 0.5]) * _HEIGHT_STEP * share
        trials[:, -2:, 2] = np.clip(moved, ranges[:, :1], ranges[:, 1:])
        trial_owner = np.repeat(np.array(climbing, dtype=np.int64), trials.shape[1])
        peaks = _raised(peaks, trial_owner, measured(trials.reshape(-1, 3)))
    return measured(peaks[:, :3], 0.0)


def _best_of_each(owner: Ints, scores: Floats) -> Ints:
    order = np.lexsort((-scores, owner))
    return order[np.flatnonzero(np.diff(owner[order], prepend=-1))]


def _raised(peaks: Floats, owner: Ints, trials: Floats) -> Floats:
    rows = np.vstack([peaks, trials])
    return rows[_best_of_each(np.concatenate([np.arange(len(peaks)), owner]), rows[:, 3])]
