"""A few centimetres on the plan never take much off a zone, and no flame is hidden in silence."""

import os
from itertools import product

import numpy as np
import pytest
import shapely
from shapely import affinity, box
from sites import first_quick, flux, notice, reach, reported, row, site, study
from terrains import write_terrain

from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.options import Options

QUICK = {"scenario": "all", "resolution": 2, "thresholds": [3, 5, 8]}
SEEDS = first_quick(2, range(6 * int(os.environ.get("FLUXMAP_EXAMPLES", 1))))


def stacks(random):
    count, length, width = random.integers(2, 6), random.uniform(15, 70), random.uniform(5, 25)
    return lambda gap: [box(0, y, length, y + width) for y in np.arange(count) * (width + gap)]


def one_of_several_aisles(random):
    length, width, others = random.uniform(15, 70), random.uniform(5, 25), random.uniform(0, 8)
    starts = np.arange(4) * (width + others)
    return lambda gap: [
        box(0, y, length, y + width) for y in starts + (gap - others) * np.array([0, 0, 1, 1])
    ]


def slits(random, deepest=0.95):
    count, depth = random.integers(1, 5), random.uniform(20, 60)
    length, cut = count * random.uniform(18, 30), depth * random.uniform(0.2, deepest)
    middles = length * (np.arange(count) + 0.5) / count
    return lambda gap: [
        box(0, 0, length, depth)
        - shapely.union_all([box(x - gap / 2, 0, x + gap / 2, cut) for x in middles])
    ]


def recesses(random):
    return slits(random, 0.4)


def stock(random):
    return {
        "fuel": random.choice(["wood", "tyres", "PE"]),
        "height": random.choice([4, 8, 12, None]),
    }


def widening(seed, plan):
    """Return the worst ratio of the distances, after and before."""
    random = np.random.default_rng(seed)
    drawn, columns, angle = plan(random), stock(random), random.uniform(0, 180)
    gap = random.integers(1, 50) / 4 - random.uniform(0, 0.09)
    distances = []
    for width in (gap, gap + 0.1):
        fires = [
            row(f"s{i}", affinity.rotate(part, angle, (0, 0)), **columns)
            for i, part in enumerate(drawn(width))
        ]
        distances.append(reach(study(QUICK, buildings=fires)))
    return (distances[1] / distances[0]).min()


@pytest.mark.parametrize("plan", [stacks, one_of_several_aisles, slits, recesses])
@pytest.mark.parametrize("seed", SEEDS)
def test_ten_centimetres_wider_takes_under_five_percent_off(seed, plan):
    assert widening(seed, plan) >= 0.95


@pytest.mark.parametrize("seed", SEEDS)
def test_a_slightly_steeper_ground_takes_under_five_percent_off(seed, tmp_path):
    random = np.random.default_rng(seed)
    parts, columns = stacks(random)(random.uniform(0, 6)), stock(random)
    fires = [row(f"s{i}", part, **columns) for i, part in enumerate(parts)]
    slope, distances = random.uniform(0, 0.09), []
    for name, rise in (("a", slope), ("b", slope + 0.003)):
        dem = write_terrain(tmp_path / f"{name}.tif", lambda x, y, rise=rise: 50 + rise * y)
        distances.append(reach(study(QUICK | {"dem": dem}, buildings=fires)))
    assert (distances[1] >= 0.95 * distances[0]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_taller_stock_never_has_a_lower_flame(seed):
    random = np.random.default_rng(seed)
    outline, fuel = box(0, 0, *random.uniform(3, 60, 2)), random.choice(["wood", "rubber", "tyres"])
    heights = np.cumsum(random.uniform(0.1, 5, 12))
    fires = [
        row(f"s{i}", affinity.translate(outline, 99 * i), fuel=fuel, height=h)
        for i, h in enumerate(heights)
    ]
    options = {"scenario": "s0", "resolution": 4, "flame_cap": random.choice([0, 1.2, 3])}
    assert (np.diff(study(options, buildings=fires).fires["flame_height"]) >= 0).all()


@pytest.mark.parametrize("walls", ["its own", "drawn", "of the building round it"])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_fire_is_hidden_whole_by_its_facades_without_a_warning(seed, walls):
    random = np.random.default_rng(seed)
    outline, height = box(0, 0, *random.uniform(6, 50, 2)), random.uniform(3, 25)
    fire = row(
        "A", outline, fuel=random.choice(["wood", "rubber", "ethanol", "diesel"]), height=height
    )
    fire |= {"duration": 100}
    fire |= {"flame_height": height - 1} if seed % 6 == 5 else {}
    shell = outline.buffer(3, join_style="mitre")
    layers = {
        "its own": {"buildings": [fire | {"wall_rei": 240}]},
        "drawn": {
            "buildings": [fire],
            "walls": [row("w", outline.exterior, height=height, rei=240)],
        },
        "of the building round it": {
            "buildings": [fire | {"height": 2}, row("B", shell, height=height, wall_rei=240)]
        },
    }[walls]
    results = study(QUICK | {"flame_sizing": random.choice(["common", "as-drawn"])}, **layers)
    is_low = results.fires[["flame_height", "calm_flame_height"]].max(axis=None) < height + 1
    assert bool(notice(results, "flame-hidden-by-walls")) == is_low
    assert is_low or flux(results, [(outline.centroid.x, -30)], height=height)[0] > 0


def test_a_stock_in_the_corner_of_a_large_hall_is_warned_of():
    stock = row("A", box(0, 0, 20, 15), fuel="wood", height=3, duration=60)  # capped at 9 m
    hall = row("hall", box(-3, -3, 150, 120), height=12, wall_rei=120)
    assert reported(study(QUICK, buildings=[stock, hall]), "flame-hidden-by-walls", name="A")


@pytest.mark.parametrize(("rim", "is_hidden"), [(0, False), (4, True)])
def test_walls_on_higher_ground_hide_a_flame_too(rim, is_hidden, tmp_path):
    dem = write_terrain(tmp_path / "dem.tif", lambda x, y: 50 + rim * (np.hypot(x, y) > 18))
    results = study(
        QUICK | {"dem": dem},
        buildings=[row("A", box(-10, -8, 10, 8), fuel="wood", height=3)],
        walls=[row("w", box(-24, -24, 24, 24).exterior, height=5)],
    )
    assert bool(notice(results, "flame-hidden-by-walls")) == is_hidden


@pytest.mark.parametrize("plan", [stacks, one_of_several_aisles, slits, recesses])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_finds_the_gap_that_trying_them_all_would(seed, plan):
    random = np.random.default_rng([seed, 1])
    parts = plan(random)(random.uniform(3, 12))
    parts.append(box(-random.uniform(20, 90), 0, -random.uniform(4, 12), random.uniform(2, 9)))
    fires = site(buildings=[row(f"s{i}", part, fuel="wood") for i, part in enumerate(parts)])
    source = ScenarioSet(fires, Options(scenario=("all",)), Ground()).chosen[0].source
    found = max(flame.size.diameter.value for flame in source.flames if flame.fire.name == "s0")

    def diameter(piece):
        sides = np.hypot(*np.diff(piece.minimum_rotated_rectangle.exterior.coords, axis=0).T)
        share, plain = (
            np.clip((piece.area / sides[:2].prod() - 0.9) / 0.08, 0, 1),
            4 * piece.area / piece.length,
        )
        return share * min(plain, 4 * sides.min() / 3) + (1 - share) * plain

    own = best = diameter(parts[0])
    surfaces = (parts[0], shapely.union_all(parts))
    for whole, gap in product(surfaces, (1, 2, 3, *np.arange(80, 240) / 20)):
        closed = whole | whole.buffer(gap / 2 + 5e-4).buffer(-gap / 2 - 5e-4)
        piece = next(
            p for p in shapely.get_parts(closed) if p.intersects(parts[0].point_on_surface())
        )
        value = own * (diameter(piece) / own) ** min(1, (12 - gap) / 8)
        best = max(best, value) if value > 1.03 * own else best
    assert found == pytest.approx(best, rel=2e-3)
