"""The kernel against the slow ray caster, on seeded random scenes."""

import numpy as np
import oracle
import pytest
import shapely
from oracle import Fence, Prism
from pytest import approx
from shapely import Point, box
from sites import first_quick, star

from fluxmap.physics.correlations import bagster, brzustowski
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import FlameShape, Screens

LAWS = {oracle.brzustowski: brzustowski(70), oracle.bagster: bagster(70, 15)}


def kernel(points, prisms, fences=(), **options):
    bodies = {}
    for p in (each for each in prisms if each.power):
        shape = FlameShape(p.outline, p.base, p.top, p.slope, p.power, LAWS[p.tau])
        bodies.setdefault(p.body, []).append(shape)
    solids = [each for each in prisms if not each.power]
    screens = Screens.of_solids(
        np.array([each.outline for each in solids], dtype=object),
        np.array([each.top for each in solids]),
    ) + Screens.of_walls(
        np.array([(*each.start, *each.end) for each in fences]).reshape(-1, 4),
        np.array([[each.top] * 2 for each in fences]).reshape(-1, 2),
    )
    return Scene(list(bodies.values())).flux(*np.array(points, dtype=float).T, screens, **options)


def agree(points, prisms, fences=(), **options):
    expected = [oracle.cast(point, prisms, fences, **options) for point in points]
    assert max(expected) > 0.5
    # The absolute term is the ray caster's own noise on a sliver of flame.
    assert kernel(points, prisms, fences, **options) == approx(expected, rel=0.01, abs=0.005)


def random_scene(seed, *, screened, leaning):
    random = np.random.default_rng(seed)
    law = oracle.bagster if leaning else oracle.brzustowski
    prisms = []
    for body, centre in enumerate([(0, 0), (42, 8)]):
        base = random.choice([0, 0, 6])
        top, power = base + random.uniform(8, 25), random.uniform(20, 60)
        slope = random.uniform(0.3, 1.4) * leaning
        prisms.append(Prism(star(random, centre, 20, 7), base, top, power, slope, body, law))
    fences = []
    if screened:
        prisms.append(Prism(star(random, (15, -32), 10, 5), 0, random.uniform(4, 12)))
        for _ in range(4):
            start = random.uniform((-35, -30), (70, 35))
            fences.append(Fence(start, start + random.normal(0, 18, 2), 0, random.uniform(2, 12)))
    wind_from = random.uniform(0, 360)
    downwind = -np.array([np.sin(np.radians(wind_from)), np.cos(np.radians(wind_from))])
    points = []
    while len(points) < 4:
        point = (*random.uniform((-32, -40), (72, 36)), random.choice([0, 1.8, 1.8, 10, 35]))
        if not any(
            each.outline.distance(Point(point[:2] - each.slope * rise * downwind)) < 0.3
            for each in prisms
            for rise in (0, point[2] - each.base)
        ):
            points.append(point)
    return points, prisms, fences, wind_from


@pytest.mark.parametrize("seed", first_quick(2, range(6)))
@pytest.mark.parametrize(("screened", "leaning"), [(False, False), (True, False), (True, True)])
def test_random_scenes(seed, screened, leaning):
    points, prisms, fences, wind_from = random_scene(seed, screened=screened, leaning=leaning)
    receiver = ("max", "max", "max", "max", "vertical", "horizontal")[seed]
    agree(points, prisms, fences, receiver=receiver, wind_from=wind_from)


def test_under_the_overhang_and_behind_a_wall_that_the_flame_crosses():
    flame = Prism(box(0, 0, 30, 20) - box(10, 0, 20, 8), 0, 20, 25, 1.1, tau=oracle.bagster)
    fences = [Fence((-5, -4), (14, -4), 0, 7)]
    agree([(15, -3, 1.8), (6, -5, 1.8), (25, -12, 1.8), (15, 4, 0)], [flame], fences, wind_from=10)


def test_a_tank_flame_that_comes_out_of_its_bund_flame():
    bund = Prism(box(0, 0, 30, 24), 0, 16, 22, 0.6, tau=oracle.bagster)
    tank = Prism(Point(22, 12).buffer(6, quad_segs=3), 9, 24, 45, 1.1, tau=oracle.bagster)
    agree([(50, 12, 1.8), (38, -8, 1.8), (10, 40, 30), (-9, 9, 1.8)], [bund, tank], wind_from=260)


def test_a_receiver_above_the_top():
    flame = Prism(star(np.random.default_rng(3), (0, 0), 20), 0, 10, 30, tau=oracle.brzustowski)
    agree([(1, 1, 14), (22, 0, 12), (0, 30, 40)], [flame])


def test_against_a_wall_whose_shadow_runs_off_the_foot_of_the_flame():
    flame = Prism(box(-40, 20, 40, 30), 0, 12, 30, tau=oracle.brzustowski)
    for side in (-6, 6):
        agree([(0, 0, 3.25)], [flame], [Fence((-side, 0.2), (side, 3), 0, 3)])


def test_the_far_end_of_a_narrow_fire_shows_past_a_wall_that_hides_its_near_end():
    flame = Prism(box(-1, 40, 1, 140), 0, 60, 400, tau=oracle.brzustowski)
    agree([(0.1, 0, 1.8), (15.9, 0, 1.8)], [flame], [Fence((-9, 20), (13.1, 20), 0, 40)])


def test_over_a_low_roof_of_flame_towards_a_taller_fire():
    notched = box(0, 0, 40, 30) - box(10, 10, 40, 18)
    low = Prism(notched, 0, 6, 20, tau=oracle.brzustowski)
    tall = Prism(box(0, 40, 40, 50), 0, 18, 40, body=1, tau=oracle.brzustowski)
    fences = [Fence((5, -3), (20, -3), 0, 9)]
    agree([(20, -12, 12), (30, -6, 7), (50, 5, 25)], [low, tall], fences)


def test_a_distant_fire_through_a_gap_between_buildings():
    flame = Prism(box(-50, 200, 50, 230), 0, 30, 300, tau=oracle.brzustowski)
    row = [Prism(box(x, 20, x + 12, 28), 0, 10) for x in (-26, -14, 2, 14)]
    agree([(x, 0, 1.8) for x in (-7, 0.5, 3, 7, 14)], [flame, *row])


@pytest.mark.parametrize("top", [4, 8, 16])
def test_the_centre_of_a_courtyard_where_the_vector_sum_is_exactly_zero(top):
    """With τ at 1 and E a power of two, no rounding is left to point the vector anywhere."""
    ring = box(-30, -30, 30, 30) - box(-1, -1, 1, 1)
    agree([(0, 0, top / 2)], [Prism(ring, 0, top, 32, tau=oracle.brzustowski)])


def test_the_vector_sum_is_too_low_even_with_all_the_flame_in_front():
    """Two wings, 75° either side of the mean direction: facing one of them receives more."""
    wings = shapely.union_all([box(-21, 3, -20, 9), box(20, 3, 21, 9)])
    prisms = [Prism(each, 0, 3.6, 30, tau=oracle.brzustowski) for each in wings.geoms]
    one_wing = oracle.cast((0, 0, 1.8), prisms[:1])
    vector_sum = 2 * one_wing * 6 / np.hypot(20, 6)
    assert vector_sum < 0.6 * one_wing
    assert kernel([(0, 0, 1.8)], prisms) == approx(one_wing, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_worst_wind_is_the_highest_of_all_directions(seed):
    _, prisms, fences, _ = random_scene(seed, screened=seed > 0, leaning=True)
    x, y = np.random.default_rng(seed).uniform((-60, -60), (100, 60), (150, 2)).T
    points = np.column_stack([x, y, np.full(len(x), 1.8)])
    is_the_worst_wind(points, prisms, fences)


def test_the_worst_wind_is_found_for_a_tank_in_its_bund_behind_a_wall():
    bund = Prism(box(0, 0, 26, 26), 0, 19, 25, 0.8, tau=oracle.bagster)
    tank = Prism(Point(13, 15).buffer(6, quad_segs=4), 10, 19, 48, 1.1, tau=oracle.bagster)
    points = np.random.default_rng(0).uniform((-50, -50, 0), (75, 75, 15), (150, 3))
    is_the_worst_wind(points, [bund, tank], [Fence((-20, -12), (30, -12), 0, 9)])


def is_the_worst_wind(points, prisms, fences):
    highest = np.max([kernel(points, prisms, fences, wind_from=w) for w in range(360)], axis=0)
    assert kernel(points, prisms, fences) == approx(highest, rel=0.01, abs=0.005)
