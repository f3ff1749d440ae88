"""How a fire is drawn must not lower its flame. Distances are from ray casting."""

import math

import numpy as np
import oracle
import pytest
import shapely
from pytest import approx
from shapely import Point, affinity, box
from sites import (
    STORE,
    STORE_DISTANCES,
    cells,
    first_quick,
    flux,
    only,
    reach,
    reported,
    row,
    rows_of,
    star,
    store,
    study,
    thomas,
    turned,
    wall,
)

QUICK = {"scenario": "all", "resolution": 2, "thresholds": [3, 5, 8]}
SLITTED = STORE - box(19.85, 0, 20.15, 37) - box(39.85, 0, 40.15, 37)


def common_diameters(results, scenario="all"):
    rows = rows_of(results.table("common_flames"), scenario=scenario)
    return dict(zip(rows["fire"], rows["common_diameter"], strict=True))


@pytest.mark.parametrize("angle", [0, 31])
def test_cells_that_burn_together_reach_as_far_as_one_polygon(angle):
    layers = turned(angle, buildings=cells(4, 24, 60, height=12, scenario="G"))
    results = study({"scenario": "G"}, **layers)
    assert (reach(results, "G") >= 0.95 * np.array([72.8, 51.0, 33.6])).all()
    shown = only(results.table("common_flames"), fire="c1")
    assert (shown["published_diameter"], shown["common_diameter"]) == approx((24, 73.846), 1e-3)
    assert (shown["published_flame_height"], shown["common_flame_height"]) == approx(
        (thomas(24), thomas(73.846)), rel=1e-3
    )
    assert shown["joined"] == "c0, c1, c2, c3"
    assert list(results.fires["equivalent_diameter"]) == approx([32] * 4)


def test_cells_behind_rated_outer_walls_keep_their_zones():
    ring = [row("facades", box(0, 0, 96, 60), height=12, rei=180)]
    whole = study(QUICK, buildings=[store(geometry=box(0, 0, 96, 60), height=12)], walls=ring)
    cut = study(QUICK, buildings=cells(4, 24, 60, height=12), walls=ring)
    assert reach(whole)[0] > 40
    assert reach(cut) == approx(reach(whole), rel=0.05)


def test_as_drawn_sizes_each_polygon_alone_and_says_so():
    results = study(QUICK | {"flame_sizing": "as-drawn"}, buildings=cells(4, 24, 60, height=12))
    flames = [
        oracle.Prism(box(x, 0, x + 24, 60), 0, thomas(24), 30, tau=oracle.brzustowski)
        for x in (0, 24, 48, 72)
    ]
    assert flux(results, [(48, -30)]) == approx(oracle.cast((48, -30, 1.8), flames), rel=0.01)
    assert results.table("common_flames").empty
    assert reported(results, "sized-as-drawn", level="warning")


def test_flame_sizing_is_also_a_setting():
    settings = [{"key": "flame_sizing", "value": "as drawn"}]
    fire = only(study(QUICK, buildings=[store(geometry=SLITTED)], settings=settings).fires)
    assert fire["equivalent_diameter"] == approx(4 * SLITTED.area / 348)


def test_ten_centimetres_longer_is_no_smaller():
    results = study(buildings=[store(geometry=box(0, 0, 60.1, 30))])
    assert reach(results) == approx([47.7, 33.7, 22.7], abs=0.15)
    fire = only(results.fires)
    assert (fire["sizing"], fire["published_diameter"]) == ("blended", approx(30))


def test_slits_do_not_lower_the_flame():
    results = study(buildings=[store(geometry=SLITTED)])
    assert reach(results) == approx(STORE_DISTANCES, rel=0.01)
    fire = only(results.fires)
    assert (fire["sizing"], fire["area"]) == ("closed", approx(SLITTED.area))
    assert fire["published_flame_height"] == approx(thomas(4 * SLITTED.area / 348))


@pytest.mark.parametrize(
    "outline", [STORE, Point(0, 0).buffer(15, 64), box(0, 0, 40, 20), STORE - box(20, 0, 40, 20)]
)
def test_a_plain_outline_keeps_its_published_size(outline):
    fire = only(study(QUICK, **turned(20, buildings=[store(geometry=outline)])).fires)
    assert fire["sizing"] == "published"
    assert fire["equivalent_diameter"] == fire["published_diameter"]


def pair(gap=0.0, **second):
    first, other = cells(2, 30, gap=gap)
    return [first, other | second]


def partition(height=10, x=30, north=40, **columns):
    return wall("w", (x, 0), (x, north), height=height, **columns)


@pytest.mark.parametrize(
    ("layers", "joins"),
    [
        ({"buildings": pair(3.9)}, True),
        ({"buildings": pair(4.1)}, True),
        ({"buildings": pair(8)}, True),
        ({"buildings": pair(11.9)}, False),
        ({"buildings": pair(8), "walls": [partition(x=34)]}, False),
        ({"buildings": pair(8), "walls": [partition(x=34, north=38)]}, True),
        ({"buildings": pair(base_height=1)}, True),
        ({"buildings": pair(base_height=6)}, True),
        ({"buildings": pair(fuel="tyres")}, True),
        ({"buildings": pair(fuel="diesel")}, False),
        ({"buildings": pair(fuel="diesel", method="omega2")}, False),
        ({"buildings": pair(), "walls": [partition()]}, False),
        ({"buildings": pair(3), "walls": [partition(x=31.5)]}, False),
        (
            {"buildings": pair(0.6), "walls": [row("w", box(30, 0, 30.6, 40), height=11, rei=120)]},
            False,
        ),
        ({"buildings": pair(wall_rei=120)}, False),
        ({"buildings": pair(wall_rei=60)}, True),
        ({"buildings": pair(), "walls": [partition(rei=60)]}, True),
        ({"buildings": pair(), "walls": [partition(9.9)]}, True),
        ({"buildings": pair(height=12), "walls": [partition(11)]}, True),
        ({"buildings": pair(height=None), "walls": [partition(11)]}, True),
        ({"buildings": pair(), "walls": [partition(north=38)]}, True),
        ({"buildings": pair(3), "walls": [partition(x=31.5, north=38)]}, True),
        ({"bunds": cells(2, 30, fuel="diesel", height=None), "walls": [partition(30)]}, True),
        ({"tanks": cells(2, 30, fuel="diesel")}, False),
    ],
)
def test_which_fires_join(layers, joins):
    results = study(QUICK | {"wind_from": 0}, **turned(25, **layers))
    assert set(common_diameters(results)) == ({"c0", "c1"} if joins else set())


def test_firewalls_that_cross_also_part_the_cells_that_meet_at_a_corner():
    quarters = [
        store(name=f"{x}{y}", geometry=box(x, y, x + 30, y + 30)) for x in (0, 30) for y in (0, 30)
    ]
    walls = [partition(north=60), wall("across", (0, 30), (60, 30), height=10)]
    assert common_diameters(study(QUICK, **turned(25, buildings=quarters, walls=walls))) == {}
    halves = study(QUICK, **turned(25, buildings=quarters, walls=walls[:1]))
    assert list(common_diameters(halves).values()) == approx([40] * 4, rel=1e-3)


def test_no_wall_parts_the_fires_that_are_named_in_one_scenario():
    results = study({"scenario": "G"}, buildings=cells(2, 30, wall_rei=180, scenario="G"))
    assert common_diameters(results, "G") == approx({"c0": 48, "c1": 48})


@pytest.mark.parametrize(("aisle", "weight"), [(4, 1), (5, 7 / 8), (4.9, 7.1 / 8), (9, 3 / 8)])
def test_an_aisle_closes_by_degrees(aisle, weight):
    """Two stacks of D = 16. Closing leaves a half disc open at each end of the aisle."""
    stacks = [store(name=f"s{y}", geometry=box(0, y, 50, y + 12)) for y in (0, 12 + aisle)]
    width, radius = 24 + aisle, aisle / 2 + 0.0005
    half_angle = math.asin(aisle / 2 / radius)
    area = 50 * width - radius**2 * (2 * half_angle - math.sin(2 * half_angle))
    closed = 4 * area / (148 + 4 * radius * half_angle)
    found = study(QUICK, **turned(25, buildings=stacks)).table("common_flames")
    # A gap wider than the aisle leaves a flatter arc, which can win by a little.
    assert list(found["common_diameter"]) == approx([16 * (closed / 16) ** weight] * 2, rel=0.01)
    assert found["closed_gap"].iloc[0] == approx(12 - 8 * weight, abs=0.25)


def test_a_third_fire_across_a_yard_does_not_undo_a_firewall():
    beside = store(name="C", geometry=box(0, 50, 60, 90))
    found = study(QUICK, buildings=[*pair(), beside], walls=[partition()]).table("common_flames")
    assert set(found["closed_gap"]) <= {10, 10.05, 10.1, 10.15, 10.2, 10.25, 10.5}


@pytest.mark.parametrize(
    ("columns", "options", "height", "rule"),
    [
        ({"height": 8}, {}, thomas(20), "correlation"),  # 12.39 m, over 1.5 heights
        ({"height": 12.5}, {}, 18.75, "clears_stock"),
        ({"height": 30}, {}, 30 + thomas(20), "clears_stock"),
        ({"height": 4}, {}, 12, "capped"),
        ({"height": 12.5}, {"flame_cap": 1.2}, 15, "capped"),
        ({"height": 12.5, "flame_height": 9}, {}, 9, "given"),
        ({"height": 12.5}, {"flame_sizing": "as-drawn"}, thomas(20), "correlation"),
        (
            {"height": 30, "fuel": "diesel", "method": "omega2"},
            {},
            45,
            "clears_stock",
        ),
    ],
)
def test_a_flame_clears_its_stock(columns, options, height, rule):
    fire = only(
        study(QUICK | options, buildings=[store(geometry=box(0, 0, 20, 20), **columns)]).fires
    )
    assert (fire["flame_height"], fire["height_rule"]) == (approx(height), rule)


def test_the_parts_of_one_fire_join():
    results = study(QUICK, buildings=[store(geometry=STORE - box(29.5, 0, 30.5, 40))])
    assert list(results.table("common_flames")["common_diameter"]) == approx([48, 48], rel=2e-3)
    assert (reach(results) >= 0.95 * np.array(STORE_DISTANCES)).all()


def test_each_stage_of_a_spread_has_its_common_flame():
    """Two cells make D = 48 until the second wall falls. Three make a long rectangle, of 53.3."""
    walls = [partition(x=60, rei=60)]
    results = study({"spread": True, "scenario": "c0:spread"}, buildings=cells(3, 30), walls=walls)
    rows = rows_of(results.table("common_flames"), fire="c0")
    assert list(rows["common_diameter"]) == approx([48, 160 / 3], rel=1e-3)
    all_alight = [
        oracle.Prism(box(x, 0, x + 30, 40), 0, thomas(160 / 3), 30, tau=oracle.brzustowski)
        for x in (0, 30)
    ]
    expected = oracle.cast((-30, 20, 1.8), all_alight)
    assert flux(results, [(-30, 20)], "c0:spread") == approx(expected, rel=0.01)


def random_fire(random):
    """A rectangle (often near the ratio), an L or a star, turned anyhow."""
    width = random.uniform(8, 45)
    length = width * random.choice([random.uniform(1, 4), random.uniform(1.95, 2.05)])
    outline = box(0, 0, length, width)
    kind = random.integers(4)
    if kind == 0:
        outline -= box(0, 0, length * random.uniform(0.1, 0.6), width * random.uniform(0.1, 0.6))
    elif kind == 1:
        outline = star(random, np.zeros(2), width, 7)
    columns = {
        "fuel": random.choice(["wood", "tyres", "PE"]),
        "height": random.choice([6, 12, None]),
    }
    return affinity.rotate(outline, random.uniform(0, 180)), columns


def knife(random, outline, length):
    """A line into an outline, from outside it."""
    inner = outline.exterior.interpolate(random.uniform(), normalized=True)
    inner = np.array(shapely.LineString([inner, outline.representative_point()]).centroid.coords[0])
    angle = random.uniform(0, np.pi)
    along = np.array([np.cos(angle), np.sin(angle)])
    return shapely.LineString([inner - 400 * along, inner + length * along])


def in_cells(random, outline):
    knives = shapely.union_all([knife(random, outline, 400) for _ in range(random.integers(1, 4))])
    pieces = shapely.get_parts(shapely.polygonize([shapely.union(knives, outline.exterior)]))
    return [piece for piece in pieces if outline.contains(piece.representative_point())]


def with_slits(random, outline):
    for _ in range(random.integers(1, 5)):
        slit = knife(random, outline.convex_hull, 3)
        outline -= slit.buffer(random.uniform(0.03, 0.49), cap_style="flat")
    return [outline]


def with_a_vertex_moved(random, outline):
    corners, angle = shapely.get_coordinates(outline)[:-1], random.uniform(0, 2 * np.pi)
    corners[random.integers(len(corners))] += 0.1 * np.array([np.cos(angle), np.sin(angle)])
    return [shapely.Polygon(corners)]


def worst_share(seed, redraw):
    random = np.random.default_rng(seed)
    outline, columns = random_fire(random)
    before = reach(study(QUICK, buildings=[row("a", outline, **columns)]))
    pieces = [row(f"p{i}", each, **columns) for i, each in enumerate(redraw(random, outline))]
    return (reach(study(QUICK, buildings=pieces)) / before).min()


@pytest.mark.parametrize("redraw", [in_cells, with_slits, with_a_vertex_moved])
@pytest.mark.parametrize("seed", first_quick(3, range(10)))
def test_redrawing_a_fire_never_shortens_its_zones_by_five_percent(seed, redraw):
    assert worst_share(seed, redraw) >= 0.95
