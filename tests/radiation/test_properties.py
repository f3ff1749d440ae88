import numpy as np
import pytest
import shapely
from pytest import approx
from shapely import Point, Polygon, affinity, box
from sites import SHED, flux, only, row, shed, star, study, wall

from fluxmap.physics.correlations import bagster, brzustowski
from fluxmap.radiation.scene import Scene
from fluxmap.radiation.shapes import FlameShape, Screens

COARSE = {"resolution": 2, "thresholds": [8], "scenario": "all"}


def scatter(seed, count=600):
    return np.random.default_rng(seed).uniform(-45, 75, (count, 2))


def fences(seed, height, count=5):
    random = np.random.default_rng(seed)
    starts = random.uniform(-35, 35, (count, 2))
    segments = np.hstack([starts, starts + random.normal(0, 20, (count, 2))])
    return Screens.of_walls(segments, np.full((count, 2), float(height)))


def one_body(seed, slope=0.0):
    outline = star(np.random.default_rng(seed), (0, 0), 25, 12)
    cells = [outline & box(-30, -30, 2, 30), outline & box(2, -30, 30, 30)]
    parts = [part for cell in cells for part in shapely.get_parts(cell)]
    shapes = [
        FlameShape(part, 0, 12 + 5 * i, slope, 30 - 3 * i, brzustowski(70))
        for i, part in enumerate(parts)
    ]
    return Scene([shapes])


@pytest.mark.parametrize("seed", range(3))
def test_moving_and_rotating_a_site_changes_nothing(seed):
    random = np.random.default_rng(seed)
    outline, points = star(random, (10, 10), 25), shapely.MultiPoint(scatter(seed))
    angle, shift = random.uniform(0, 360), random.uniform(-9000, 9000, 2)

    def fluxes(move):
        walls = [row("w", move(wall("", (-20, -20), (10, -25), (40, -18))["geometry"]), height=5)]
        results = study(COARSE, buildings=[row("a", move(outline), fuel="wood")], walls=walls)
        return flux(results, shapely.get_coordinates(move(points)))

    moved = fluxes(lambda each: affinity.translate(affinity.rotate(each, angle, (0, 0)), *shift))
    assert moved == approx(fluxes(lambda each: each), rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("redraw", [shapely.reverse, lambda each: each.segmentize(0.7)])
def test_ring_direction_and_collinear_vertices_change_nothing(redraw):
    outline = star(np.random.default_rng(1), (10, 10), 25) - Point(10, 10).buffer(4, quad_segs=1)
    first, second = (
        flux(study(COARSE, buildings=[row("a", each, fuel="wood")]), scatter(1))
        for each in (outline, redraw(outline))
    )
    assert second == approx(first, rel=1e-3)


@pytest.mark.parametrize("slope", [0.0, 0.8])
@pytest.mark.parametrize("receiver", ["max", "vertical", "horizontal"])
def test_one_body_never_gives_more_than_its_highest_emissive_power(slope, receiver):
    x, y = scatter(2, 3000).T / 2
    z = np.random.default_rng(2).uniform(0, 25, len(x))
    received = one_body(2, slope).flux(x, y, z, receiver=receiver)
    assert received.min() >= 0
    assert 29.9 < received.max() <= 30 * (1 + 1e-6)


@pytest.mark.parametrize("receiver", ["max", "vertical", "horizontal"])
def test_singular_places_give_finite_values(receiver):
    scene = Scene([[FlameShape(SHED - box(10, 10, 20, 20), 0, 17, 0, 30, brzustowski(70))]])
    screens = Screens.of_walls(np.array([[0.0, -5, 36, -5]]), np.full((1, 2), 4.0))
    x, y, z = np.meshgrid([-9, 0, 10, 15, 36, 50], [-9, -5, 0, 10, 15, 30], [0, 1.8, 4, 17, 20])
    received = scene.flux(x, y, z, screens, receiver=receiver)
    assert ((received >= 0) & (received <= 30)).all()
    assert scene.flux(
        [18, 0, 18, 5], [0, 0, 0, 5], [1.8, 1.8, 17, 17], receiver=receiver
    ) == approx(30)
    # On a wall's line, or at the flame's height, the value is that of the points beside.
    for point in ((-9, 0, 1.8), (18, 40, 17)):
        beside = scene.flux(*(np.array(point) + 1e-7), receiver=receiver)
        assert scene.flux(*point, receiver=receiver) == approx(beside, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_screen_never_raises_the_flux_nor_does_raising_it(seed):
    scene, (x, y) = one_body(seed, slope=0.7 * (seed % 2)), scatter(seed, 2000).T
    bare, low, high = (
        scene.flux(x, y, 1.8, screens, wind_from=40)
        for screens in (None, fences(seed, 3), fences(seed, 9))
    )
    # The margin is the orientation search's own tolerance.
    assert (low <= bare * 1.001 + 1e-9).all()
    assert (high <= low * 1.001 + 1e-9).all()
    assert high.sum() < low.sum() < bare.sum()


def test_a_fire_drawn_twice_radiates_once():
    shape = FlameShape(SHED, 0, 17, 0, 30, brzustowski(70))
    x, y = scatter(4).T
    assert Scene([[shape, shape]]).flux(x, y, 1.8) == approx(
        Scene([[shape]]).flux(x, y, 1.8), rel=1e-3
    )


def test_threads_and_neighbours_do_not_change_a_value():
    scene, screens = one_body(5), fences(5, 5)
    x, y = scatter(5, 20_000).T
    together = scene.flux(x, y, 1.8, screens, threads=1)
    assert np.array_equal(scene.flux(x, y, 1.8, screens, threads=3), together)
    alone = [scene.flux(x[i], y[i], 1.8, screens) for i in range(200)]
    assert alone == approx(together[:200], rel=1e-3, abs=1e-6)


def test_scratch_space_grows_for_a_fence_of_many_posts():
    """Posts that cover half the width, seen from afar, let half the flux through."""
    scene = Scene([[FlameShape(box(-10, 100, 10, 110), 0, 10, 0, 30, brzustowski(70))]])
    left = np.arange(-12, 12, 0.02)
    posts = np.column_stack([left, np.full_like(left, 90), left + 0.01, np.full_like(left, 90)])
    screens = Screens.of_walls(posts, np.full((len(left), 2), 20.0))
    assert scene.flux(0, 0, 1.8, screens) == approx(scene.flux(0, 0, 1.8) / 2, rel=0.002)


@pytest.mark.parametrize("seed", range(8))
def test_the_ceiling_is_never_exceeded(seed):
    random = np.random.default_rng(seed)
    outline = affinity.scale(star(random, (0, 0), 20), random.uniform(0.2, 3), 1)
    base, height = random.choice([0, 12]), random.uniform(2, 40)
    scene = Scene([[FlameShape(outline, base, base + height, seed % 2 * 1.2, 30, bagster(70, 15))]])
    x, y = random.uniform(-150, 150, (2, 1500))
    z = random.choice([0, 1.8, 20, 80], len(x))
    received = scene.flux(x + random.uniform(-5, 5, len(x)), y, z)
    assert (received <= scene.ceiling(x, y, 5, z, z)).all()
    assert (received <= scene.ceiling(x, y, 5, -np.inf, np.inf)).all()
    assert (
        received[shapely.distance(outline.envelope, shapely.points(x, y)) > scene.reach(3) + 5] < 3
    ).all()


def test_a_finely_drawn_circle_gives_the_flux_of_its_own_outline():
    circle = Polygon(Point(0, 0).buffer(12, quad_segs=90).exterior)
    results = study(COARSE, buildings=[row("a", circle, fuel="wood")])
    exact = Scene(
        [[FlameShape(circle, 0, only(results.fires)["flame_height"], 0, 30, brzustowski(70))]]
    )
    points = scatter(6)[np.hypot(*scatter(6).T) > 13]
    assert flux(results, points) == approx(exact.flux(*points.T, 1.8), rel=0.003)


def test_cutting_a_fire_into_cells_changes_only_the_transmissivity():
    cells = [
        row(n, box(x, 0, x + 18, 30), fuel="straw", flame_height=17.44)
        for n, x in (("a", 0), ("b", 18))
    ]
    points = [(18, -14), (-12, 15), (18, 60)]
    assert flux(study(COARSE, buildings=cells), points) == approx(
        flux(study(COARSE, buildings=[shed()]), points), rel=1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_distant_fire_is_simplified_within_its_allowance(seed):
    random = np.random.default_rng(seed)
    outline = affinity.scale(star(random, (0, 0), 50, 30), 1, random.uniform(0.4, 1))
    scene = Scene([[FlameShape(outline, 0, 25, 0, 30, brzustowski(70))]])
    for centre in random.uniform(200, 900, (12, 2)) * random.choice([-1, 1], (12, 2)):
        x, y = (centre + random.uniform(-20, 20, (200, 2))).T
        fence = np.array([[*(0.9 * centre), *(0.9 * centre + random.normal(0, 30, 2))]])
        screens = Screens.of_walls(fence, np.full((1, 2), 3.5))
        exact, quick = (scene.flux(x, y, 1.8, screens, faint=faint) for faint in (0, 0.003))
        assert quick == approx(exact, abs=0.003)
        assert not np.array_equal(quick, exact) or np.hypot(*centre) < 600


@pytest.mark.parametrize("case", ["open", "screened", "leaning", "two cells"])
def test_the_flux_has_no_dip_in_the_plane_of_a_wall_or_of_the_roof(case):
    """Such a plane can be the very edge of a batch, where roundings could disagree."""
    random, west, south = np.random.default_rng(0), 650_000.0, 6_860_000.0
    fence = np.array([[west + 20, south - 0.1, west + 26, south - 0.1]])
    screens = Screens.of_walls(fence, np.full((1, 2), 3.0)) if case == "screened" else None
    for _ in range(30):
        top, north = random.uniform(8, 25), south + random.uniform(15, 30)
        sides = [(0, 16), (16, 32)] if case == "two cells" else [(0, 32)]
        outlines = [box(west + start, south, west + end, north) for start, end in sides]
        slope = 0.5 * (case == "leaning")
        scene = Scene([[FlameShape(each, 0, top, slope, 30, bagster(70, 15)) for each in outlines]])
        x, y = west + random.uniform(20, 48, 200), south - random.uniform(0.5, 30, 200)
        x[:60], z = west + 32, random.choice([0, 1.8, top], 200)
        on_plane, beside = (
            scene.flux(x + shift, y, z + shift, screens, wind_from=180) for shift in (0, 1e-5)
        )
        assert on_plane == approx(beside, rel=1e-3)
