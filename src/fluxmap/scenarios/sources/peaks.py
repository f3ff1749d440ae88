"""Find the highest value on points, lines and areas, each over a range of heights."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fluxmap.geometry import contains_xy
from fluxmap.radiation.layout import Floats, Ints
from fluxmap.scenarios.screens.facades import OUTSIDE
from fluxmap.scenarios.sources.source import Probe, SimpleSource

GRID_ALLOWANCE = 1e-3  # error allowed on each distant fire, as a share of the lowest threshold

_FINEST_STEP = 0.5  # m
_ROUGH_ALLOWANCE = 0.03
_HEIGHT_STEP = 3.0  # m
_SHRINKING = (1.0, 0.5, 0.25, 0.125, 0.0625)  # the steps of a climb, as shares of the first
_WORTHWHILE = 2e-4  # relative gain for which a climb keeps its stride
_UP_AND_DOWN = np.array([-0.5, 0.5])
_MOST_SAMPLES = 20_000  # along an outline, and again inside it
_AROUND = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y], dtype=float)


def probe_on(
    geometry: shapely.Geometry,
    lowest: float,
    highest: float,
    fires: shapely.Geometry,
    least_step: float = 0.0,
    walls: Iterable[shapely.Geometry] = (),
) -> Probe:
    """Spread points over a geometry, closer together the nearer it is to the fires."""
    if geometry.length == 0:
        step, plan = 0.0, shapely.get_coordinates(geometry)
    else:
        link = shapely.shortest_line(geometry, fires)
        step = max(
            least_step, _FINEST_STEP, min(link.length / 30, 20.0), geometry.length / _MOST_SAMPLES
        )
        outline = shapely.get_coordinates(shapely.segmentize(geometry, step))
        # The flux jumps at a wall, and often peaks right against it.
        beside = [geometry.intersection(wall.buffer(OUTSIDE).boundary) for wall in walls]
        against = shapely.get_coordinates(shapely.segmentize(beside, step))
        plan = np.vstack([outline, link.coords[0], against])
    if geometry.area > 0:
        plan = np.vstack([plan, _inner_points(geometry, fires, 3 * step)])
    return Probe(geometry, lowest, highest, plan, step)


def _ladder(lowest: float, highest: float) -> Floats:
    """Return the heights to try. They do not depend on the top, so a taller probe finds no less."""
    heights = [lowest]
    while heights[-1] < highest:
        heights.append(min(heights[-1] + float(_rung(heights[-1])), highest))
    return np.array(heights)


def _rung(height: ArrayLike) -> Floats:
    return np.asarray(np.maximum(_HEIGHT_STEP, np.divide(height, 10)))


def _stacked(plan: Floats, heights: Floats) -> Floats:
    return np.column_stack([np.tile(plan, (len(heights), 1)), np.repeat(heights, len(plan))])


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
    """Sample the inside of an area near the fires: elsewhere the flux peaks on its outline."""
    near = np.array(fires.bounds) + np.array([-300, -300, 300, 300])
    low, high = np.maximum(area.bounds[:2], near[:2]), np.minimum(area.bounds[2:], near[2:])
    step = max(step, math.sqrt(np.prod(np.maximum(high - low, 0)) / _MOST_SAMPLES))
    x, y = np.meshgrid(*(np.arange(a, b, step) for a, b in zip(low, high, strict=True)))
    inside = contains_xy(area, x, y)
    burning = shapely.get_parts(area.intersection(fires)) if area.intersects(fires) else []
    on_fires = shapely.get_coordinates(shapely.point_on_surface(burning))
    return np.vstack([np.column_stack([x[inside], y[inside]]), on_fires])


def within_reach(
    source: SimpleSource, tree: shapely.STRtree, tops: Floats, value: float
) -> list[int]:
    """Return the geometries that could get a value if nothing hid it. A NaN top is any height."""
    near = np.sort(tree.query(shapely.box(*source.extent(value))))
    west, south, east, north = shapely.bounds(tree.geometries[near]).T
    radius = np.hypot(east - west, north - south) / 2
    ground = 0.0 if source.ground.is_flat else math.nan
    bounds = source.upper_bound(
        (west + east) / 2, (south + north) / 2, radius, ground, tops[near] + ground
    )
    return [int(index) for index in near[bounds >= value]]


def highest_in_columns(
    source: SimpleSource, plan: Floats, lowest: float, highest: float, enough: float
) -> Floats:
    """Return the highest value above each point, exact enough to tell its intensity.

    The search above a point ends once it finds `enough`.
    """
    best, at = np.full(len(plan), -1.0), np.zeros(len(plan))
    for height in _ladder(lowest, highest)[::-1]:
        short = np.flatnonzero(best < enough)
        value = source.values(plan[short, 0], plan[short, 1], height)
        at[short] = np.where(value >= best[short], height, at[short])
        best[short] = np.maximum(value, best[short])
    for share in _SHRINKING if highest > lowest else ():
        shortfall = best[:, None] / source.measure.limits
        near = np.flatnonzero(((shortfall > 0.8) & (shortfall < 1)).any(axis=1) & (best < enough))
        for move in _UP_AND_DOWN[:, None] * share * _rung(at[near]):
            tried = np.clip(at[near] + move, lowest, highest)
            moved, tried = near[tried != at[near]], tried[tried != at[near]]
            value = source.values(plan[moved, 0], plan[moved, 1], tried)
            at[moved] = np.where(value > best[moved], tried, at[moved])
            best[moved] = np.maximum(value, best[moved])
    return np.asarray(best)


def search_peaks(
    source: SimpleSource,
    flux_at: Callable[[Floats, float], Floats],
    probes: Sequence[Probe],
    floor: float,
) -> Floats:
    """Return rows of x, y, height and flux: the peak on each probe, or less under `floor`.

    `flux_at` takes rows of x, y and height, and the error allowed on each distant fire.
    """
    samples = [_stacked(probe.plan, _ladder(probe.lowest, probe.highest)) for probe in probes]
    points = np.vstack(samples)
    owner = np.repeat(np.arange(len(probes)), list(map(len, samples)))
    x, y, height = points.T
    z = source.ground.level(x, y) + height
    ceilings = source.upper_bound(x, y, 0.0, z, z)

    # With no floor, even a faint target's peak must be found.
    usual = GRID_ALLOWANCE if floor else GRID_ALLOWANCE / 20

    def measured(at: Floats, allowance: float = usual) -> Floats:
        return np.column_stack([at, flux_at(at, allowance)])

    likeliest = points[_best_of_each(owner, ceilings)]
    peaks = np.column_stack([likeliest, np.zeros(len(probes))]) if floor else measured(likeliest)
    may_beat = ceilings > np.maximum(peaks[owner, 3], 0.9 * floor)
    may_beat &= (np.bincount(owner)[owner] > 1) | (floor > 0)
    # A quick pass, which is rough on distant fires, leaves only the samples near the top.
    rough, owner = measured(points[may_beat], _ROUGH_ALLOWANCE), owner[may_beat]
    tops = np.zeros(len(probes))
    np.maximum.at(tops, owner, rough[:, 3])
    is_near = rough[:, 3] >= np.maximum(0.8 * tops[owner] - 0.5, 0.8 * floor)
    peaks = _raised(peaks, owner[is_near], measured(rough[is_near, :3]))

    peaks = _climbed(measured, probes, peaks, 0.8 * floor)
    matters = peaks[:, 3] >= 0.9 * floor
    peaks[matters] = measured(peaks[matters, :3], 0.0)
    return peaks


def _climbed(
    measured: Callable[[Floats], Floats], probes: Sequence[Probe], peaks: Floats, floor: float
) -> Floats:
    """Move each peak over `floor` uphill on its probe, halving the stride when it stops gaining."""
    geometries = np.array([probe.geometry for probe in probes], dtype=object)
    lowest, highest, steps = np.array([(p.lowest, p.highest, p.step) for p in probes]).T
    shares = np.where(peaks[:, 3] > floor, _SHRINKING[0], 0.0)

    def tried(owners: Ints, trials: Floats) -> Floats:
        return _raised(peaks, np.repeat(owners, trials.shape[1]), measured(trials.reshape(-1, 3)))

    def sideways(owners: Ints, starts: Floats, strides: Floats) -> Floats:
        trials = np.repeat(starts, len(_AROUND), axis=1)
        moves = np.tile(_AROUND, (starts.shape[1], 1)) * strides[owners, None, None]
        links = shapely.shortest_line(
            geometries[owners, None], shapely.points(trials[..., :2] + moves)
        )
        trials[..., :2] = shapely.get_coordinates(links)[::2].reshape(moves.shape)
        return trials

    def up_and_down(owners: Ints) -> Floats:
        trials = np.repeat(peaks[owners, None, :3], 2, axis=1)
        moved = trials[..., 2] + _UP_AND_DOWN * _rung(trials[..., 2]) * shares[owners, None]
        trials[..., 2] = np.clip(moved, lowest[owners, None], highest[owners, None])
        return trials

    while (is_climbing := shares >= _SHRINKING[-1]).any():
        before = peaks[:, 3]
        wide = np.flatnonzero(is_climbing & (steps > 0))
        peaks = tried(wide, sideways(wide, peaks[wide, None, :3], steps * shares))
        tall = np.flatnonzero(is_climbing & (highest > lowest))
        peaks = tried(tall, up_and_down(tall))
        # The edge of a wall's shadow slants gently: to follow it, stride along it while rising.
        is_stuck = (peaks[:, 3] <= before) & (peaks[:, 2] < highest) & (peaks[:, 2] > lowest)
        both = np.flatnonzero(is_climbing & (steps > 0) & is_stuck)
        peaks = tried(both, sideways(both, up_and_down(both), steps))
        shares[peaks[:, 3] <= before * (1 + _WORTHWHILE)] /= 2
    return peaks


def _best_of_each(owner: Ints, scores: Floats) -> Ints:
    order = np.lexsort((-scores, owner))
    return order[np.flatnonzero(np.diff(owner[order], prepend=-1))]


def _raised(peaks: Floats, owner: Ints, trials: Floats) -> Floats:
    rows = np.vstack([peaks, trials])
    return rows[_best_of_each(np.concatenate([np.arange(len(peaks)), owner]), rows[:, 3])]
