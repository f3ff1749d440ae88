"""Upright flames are summed by their skylines. The least lean sends them to the clipping."""

import numpy as np
import pytest
import shapely
from pytest import approx
from shapely import affinity, box

from fluxmap.geometry import connected
from fluxmap.physics.correlations import brzustowski
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import FlameShape, Screens

LATTICE = 4  # m: so that walls touch, overlap and line up, and receivers are level with their tops


def blocks(random, span, count):
    corner = random.integers(0, span, 2) * LATTICE
    starts = corner + random.integers(-3, 3, (count, 2)) * LATTICE
    whole = shapely.union_all([box(*s, *(s + random.integers(1, 6, 2) * LATTICE)) for s in starts])
    return max(shapely.get_parts(whole), key=lambda part: part.area)


def town(seed):
    """Return flames as (outline, top, power), screens, and receivers in clusters."""
    random = np.random.default_rng(seed)
    span, angle = (10, 20, 80)[seed % 3], (0, 17)[seed % 2]

    def turned(geometry):
        return affinity.rotate(geometry, angle, (0, 0))

    flames = [
        (turned(blocks(random, span, 4)), random.choice([4.0, 8, 15]), random.choice([20.0, 30]))
        for _ in range(3)
    ]
    solids = np.array([turned(blocks(random, span, 2)) for _ in range(span // 3)])
    ends = shapely.multipoints(random.integers(0, span, (8, 2)) * LATTICE + [(0, 0), (2, 0)] * 4)
    facades = shapely.get_coordinates(flames[0][0].exterior)[:4]
    walls = np.vstack([shapely.get_coordinates(turned(ends)), facades]).reshape(-1, 4)
    screens = Screens.of_solids(
        solids, random.choice([2.0, 4, 8, 20], len(solids))
    ) + Screens.of_walls(walls, random.choice([4.0, 4, 5.5, 12], (6, 2)))
    centres = random.uniform(-30, span * LATTICE + 30, (40, 1, 2))
    plan = (centres + random.uniform(-6, 6, (40, 24, 2))).reshape(-1, 2)
    plan[::3] = np.round(plan[::3] / 2) * 2 + (1e-3, -6e-4)
    x, y = shapely.get_coordinates(turned(shapely.multipoints(plan))).T
    z = random.choice([0, 1.8, 3.99, 10, 25], len(x)) if seed % 4 < 2 else np.full(len(x), 1.8)
    return flames, screens, (x, y, z)


def scene(flames, slope, bases=(0, 0, 0)):
    shapes = [
        FlameShape(shape, base, base + top, slope, power, brzustowski(70))
        for (shape, top, power), base in zip(flames, bases, strict=True)
    ]
    outlines = [shape.outline for shape in shapes]
    pairs = shapely.STRtree(outlines).query(outlines, "dwithin", 0.01).T
    return Scene([[shapes[index] for index in body] for body in connected(len(shapes), pairs)])


@pytest.mark.parametrize("seed", range(24))
def test_skylines_and_clipping_agree(seed):
    flames, screens, points = town(seed)
    receiver = ("vertical", "horizontal", "max", "max", "max")[seed % 5]
    clipped = scene(flames, 1e-9).flux(*points, screens, receiver=receiver, wind_from=0)
    assert ((clipped > 0.05) & (clipped < 20)).sum() > 20
    upright = scene(flames, 0.0).flux(*points, screens, receiver=receiver)
    assert upright == approx(clipped, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("seed", range(18))
def test_they_agree_where_light_passes_under_a_flame(seed):
    flames, screens, (x, y, z) = town(3 * seed + 1 + seed % 2)
    random = np.random.default_rng(seed)
    bases, points = random.uniform(-4, 9, 3), (x, y, z + random.uniform(-0.03, 0.01) * x)
    clipped = scene(flames, 1e-9, bases).flux(*points, screens, wind_from=0)
    assert (clipped > 0.05).sum() > 20
    assert scene(flames, 0.0, bases).flux(*points, screens) == approx(clipped, rel=1e-3, abs=1e-4)
