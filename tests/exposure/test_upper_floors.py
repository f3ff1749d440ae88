"""Inhabited targets are read over their whole height, and structures on their roofs."""

import math

import numpy as np
import oracle
import pytest
import shapely
from oracle import Fence
from pytest import approx
from shapely import LineString, MultiPoint, Point, affinity, box
from sites import (
    cast_store,
    first_quick,
    flux,
    local,
    names_in,
    only,
    row,
    rows_of,
    site,
    site_down_to,
    south_wall,
    store,
    study,
    turned,
    wall,
)

import fluxmap

QUICK = {"scenario": "A", "resolution": 2}
FLATS = box(10, -42, 50, -30)
SCHOOL = box(10, -54, 50, -34)
WALL = Fence((-60, -20), (120, -20), 0, 8)


def behind_the_wall(*targets, options=None, **layers):
    plan = {"buildings": [store()], "walls": [south_wall(-20, 8)], "boundary": site_down_to(-21)}
    return study(QUICK | (options or {}), **plan | layers, targets=list(targets))


@pytest.mark.parametrize("shape", [FLATS, Point(30, -30)])
@pytest.mark.parametrize(
    "columns",
    first_quick(
        1,
        [{"category": "dwelling"}, {"category": "erp"}, {"persons": 2}, {"category": "high_rise"}],
    ),
)
def test_an_inhabited_target_peaks_on_its_worst_floor(shape, columns):
    found = only(behind_the_wall(row("t", shape, height=60, **columns)).target_flux)
    heights = np.arange(10, 14.1, 0.5)
    cast = [cast_store((30, -30, height), WALL) for height in heights]
    assert found["flux"] == approx(max(cast), rel=0.005)
    assert found["height"] == approx(heights[np.argmax(cast)], abs=0.6)


@pytest.mark.parametrize("columns", [{}, {"category": "road"}, {"persons": 0}])
def test_a_bare_point_stays_a_probe_at_its_height(columns):
    found = only(behind_the_wall(row("t", Point(30, -30), height=40, **columns)).target_flux)
    assert (found["flux"], found["height"]) == approx(
        (cast_store((30, -30, 40), WALL), 40), rel=0.01
    )


@pytest.mark.parametrize("y", [-20, -15])
def test_a_bd_topo_block_is_found_and_read_upstairs(y):
    """On the ground it gets 0.5 kW/m², and with the nearer wall no zone comes near it."""
    block = {"geometry": FLATS, "HAUTEUR": 18, "USAGE1": "Résidentiel", "NB_LOGTS": 24}
    found = only(
        study(buildings=[store()], batiment=[block], walls=[south_wall(y, 8)]).table("siting")
    )
    fence = Fence((-60, y), (120, y), 0, 8)
    expected = max(cast_store((30, -30, height), fence) for height in range(11, 19))
    assert (found["verdict"], found["flux"]) == ("reached", approx(expected, rel=0.005))
    assert found["height"] > 10


def test_a_target_with_no_height_takes_that_of_its_building():
    results = behind_the_wall(
        row("t", Point(30, -30.01), category="dwelling"),
        buildings=[store(), row("block", FLATS, height=18)],
    )
    assert only(results.table("siting"))["flux"] == approx(6.98, rel=0.01)
    assert names_in(results, "reached-at-building-height", level="warning") == ["t"]


def test_an_unknown_height_is_read_to_9_m_and_is_not_known_above():
    results = behind_the_wall(
        row("near", Point(30, -23), category="dwelling"),
        row("in the shade", Point(30, -36), category="dwelling"),
        row("low", box(10, -42, 20, -30), category="dwelling", height=3),
        row("under its limit", Point(30, -45), category="dwelling"),
        row("street", LineString([(0, -30), (60, -30)]), category="road", persons=3),
    )
    assert cast_store((30, -36, 9), WALL) < 5 < cast_store((30, -36, 15), WALL)
    assert 3 < cast_store((30, -45, 14), WALL) < 5
    siting = results.table("siting").set_index("target")
    assert siting["verdict"].tolist() == ["reached", "not_checked", "clear", "clear", "clear"]
    assert siting.at["near", "flux"] == approx(cast_store((30, -23, 9), WALL), rel=0.01)
    assert siting.at["in the shade", "reason"] == "no_height"
    doubtful = names_in(results, "target-height-missing", level="warning")
    assert doubtful == ["near", "in the shade", "under its limit"]


def test_an_area_with_a_height_is_read_up_to_it_whatever_its_use():
    found = only(
        study(QUICK, buildings=[store()], targets=[row("t", FLATS, height=60)]).target_flux
    )
    assert found["flux"] == approx(cast_store((30, -30, 11.4)), rel=0.01)


def test_persons_upstairs_are_counted_by_the_share_of_the_plan_reached():
    results = behind_the_wall(row("flats", box(29, -60, 31, -30), persons=100, height=15))
    depths = np.arange(-30, -60, -0.05)
    by_height = [flux(results, [(30, y) for y in depths], "A", z) for z in np.linspace(1.8, 15, 67)]
    found, columns = only(results.table("gravity")), np.max(by_height, axis=0)
    assert found["persons_sei"] == approx(100 * np.mean(columns >= 3), abs=2)
    assert found["persons_sel"] == approx(100 * np.mean(columns >= 5), abs=2)
    assert (found["persons_sels"], found["class"]) == (0, "catastrophique")


@pytest.mark.parametrize(
    "shape", [SCHOOL, Point(30, -50), box(20, -52, 40, -45), box(0, -54, 50, -34)]
)
@pytest.mark.parametrize(
    ("columns", "options"),
    [({"wall_rei": 120}, {}), ({"screen": True}, {}), ({}, {"screen_buildings": True})],
)
def test_people_in_a_building_that_screens_are_read_on_its_facades(shape, columns, options):
    layers = turned(
        40,
        buildings=[store(), row("school", SCHOOL, height=8, **columns)],
        boundary=site_down_to(-20),
        targets=[row("pupils", shape, category="erp", persons=200, height=1.8)],
    )
    results = study(QUICK | options, **layers)
    assert only(results.table("siting"))["flux"] == approx(cast_store((30, -34, 8)), rel=0.005)
    found, sheltered = only(results.table("gravity")), 160 if shape.area > SCHOOL.area else 200
    assert (found["persons_sel"], found["class"]) == (approx(sheltered, abs=0.5), "désastreux")


def test_a_building_drawn_as_its_own_walls_is_read_outside_them():
    results = study(
        QUICK,
        buildings=[store()],
        walls=[row("facades", SCHOOL, height=8)],
        targets=[row("pupils", SCHOOL, category="erp", height=1.8)],
    )
    assert only(results.table("siting"))["flux"] == approx(5.442, rel=0.005)


@pytest.mark.parametrize("screens", [False, True])
def test_a_house_against_the_boundary_wall_is_behind_it(screens):
    house = box(10, -30, 50, -20)
    layers = turned(
        15,
        buildings=[store(), row("house", house, height=6, screen=screens)],
        walls=[south_wall(-20, 25)],
        boundary=site_down_to(-20),
        targets=[row("house", house, category="dwelling", persons=3)],
    )
    results = study(QUICK, **layers)
    assert only(results.target_flux)["flux"] == 0
    assert not only(results.table("gravity"))["off_site"]


def test_a_fireball_is_read_level_with_its_centre_on_a_tall_building():
    tank = row("t", Point(0, 0), diameter=10, height=10, fuel="petrol", rupture_pressure=250)
    tower = row("tower", Point(44, 0), persons=50, height=40)  # the dose of 600 reaches 40.03 m
    results = study(
        {"scenario": "t:fireball"},
        tanks=[tank],
        targets=[tower],
        boundary=[row("s", box(-99, -99, 42, 99))],
    )
    found = only(results.target_flux)
    assert found["flux"] == approx(150 * oracle.bagster(44 - 23.7) * (23.7 / 44) ** 2, rel=2e-3)
    assert (found["height"], found["intensity"]) == (approx(23.7, abs=0.01), "SEI")
    assert only(results.table("gravity"))["persons_sei"] == 50


@pytest.mark.parametrize("angle", [0, 50])
def test_a_roof_behind_a_firewall_is_a_domino_effect(angle):
    layers = {
        "buildings": [
            store(),
            store(name="N", geometry=box(0, 40, 60, 80)),
            row("open", box(0, -20, 60, -10), height=10),
        ],
        "walls": [wall("w", (-1, 40), (61, 40), height=12, rei=120)],
    }
    table = study(QUICK, **turned(angle, **layers)).table("domino")
    hit = only(table, target="N")
    assert (hit["surface"], hit["flux"]) == ("roof", approx(10.75, rel=0.005))
    assert affinity.rotate(local(hit["geometry"]), -angle, (0, 0)).y == approx(44.5, abs=0.3)
    assert only(table, target="open")["surface"] == "facade"


def test_size_wall_protects_the_top_floor():
    flats = row("flats", FLATS, category="dwelling", height=12)
    plan = site(
        buildings=[store()], walls=[south_wall(-20, 1)], boundary=site_down_to(-21), targets=[flats]
    )
    for target in ("flats", None):
        height = fluxmap.size_wall(plan, "w", 5, target=target).height
        top_floor = [
            cast_store((30, -30, 12), Fence(WALL.start, WALL.end, 0, h))
            for h in (height, height - 0.1)
        ]
        assert top_floor[0] < 5.02
        assert top_floor[1] > 4.98


def random_street(seed):
    """A fire, a wall and a building beside them, which may screen."""
    random = np.random.default_rng(seed)
    gap = random.uniform(4, 25)
    outline = box(0, 0, *random.uniform(6, 30, 2))
    outline = affinity.rotate(outline, random.uniform(0, 90))
    outline = affinity.translate(outline, random.uniform(-20, 50), -gap - 2 - outline.bounds[3])
    fire = store(
        fuel=random.choice(["wood", "tyres", "ethanol"]), base_height=random.choice([0, 6])
    )
    layers = {
        "walls": [south_wall(-gap, random.uniform(2, 14))],
        "boundary": site_down_to(-gap - 1),
    }
    return random, fire, outline, layers


@pytest.mark.parametrize("seed", first_quick(2, range(8)))
def test_raising_a_building_never_lowers_its_exposure(seed):
    random, fire, outline, layers = random_street(seed)
    shape = outline.centroid if seed % 3 == 0 else outline
    found = []
    for height in np.cumsum([2, *random.uniform(0.3, 12, 4)]):
        results = study(
            QUICK,
            buildings=[fire, row("b", outline, height=height, screen=seed % 2 == 1)],
            targets=[row("t", shape, persons=100, height=height)],
            **layers,
        )
        persons = results.table("gravity").filter(like="persons").iloc[0]
        found.append([only(results.target_flux)["flux"], *persons])
    found = np.array(found)
    assert found[-1, 0] > 1
    assert (found[1:] >= found[:-1] * (1 - 1e-3)).all()


@pytest.mark.parametrize("seed", range(6))
def test_peaks_match_a_dense_search(seed):
    random, fire, outline, layers = random_street(seed)
    height = random.uniform(5, 50)
    results = study(
        QUICK, buildings=[fire], targets=[row("t", outline, persons=1, height=height)], **layers
    )
    edge = shapely.get_coordinates(outline.exterior.segmentize(0.3))
    inner = [
        point
        for point in random.uniform(edge.min(0), edge.max(0), (500, 2))
        if outline.contains(Point(point))
    ]
    levels = np.linspace(1.8, height, math.ceil(4 * height))
    dense = max(flux(results, [*edge, *inner], "A", level).max() for level in levels)
    assert only(rows_of(results.target_flux, scenario="A"))["flux"] == approx(dense, rel=0.01)


@pytest.mark.parametrize(
    "shape", [FLATS.exterior, FLATS | box(50, -42, 100, -30), MultiPoint([(30, -30), (80, -35)])]
)
def test_what_no_building_of_known_height_holds_is_still_warned_of(shape):
    annex = row("annex", box(50, -42, 100, -30), height=3)
    results = behind_the_wall(row("t", shape, category="dwelling"), buildings=[store(), annex])
    assert names_in(results, "target-height-missing", level="warning") == ["t"]


@pytest.mark.parametrize("angle", [0, 61, 200])
def test_a_point_snapped_on_the_far_facade_is_in_the_building(angle):
    layers = turned(
        angle,
        buildings=[store(), row("school", SCHOOL, height=8, screen=True)],
        targets=[row("pupils", Point(30, -54), category="erp", height=1.8)],
    )
    assert only(study(QUICK, **layers).table("siting"))["flux"] == approx(
        cast_store((30, -34, 8)), rel=0.005
    )


def test_a_building_across_the_boundary_is_judged_on_its_part_off_site():
    def leaves(south):
        hall = row("hall", box(0, -33, 60, -10), height=10)  # mostly the site's own
        results = study(QUICK, buildings=[store(), hall], boundary=site_down_to(south))
        return rows_of(results.table("reached_off_site"), scenario="A")["intensity"].tolist()

    assert cast_store((30, -22, 10)) > 8 > cast_store((30, -30, 10)) > 5
    # Under 2 m of it off site is a roughly drawn boundary.
    assert (leaves(-22), leaves(-30), leaves(-31.5)) == (["SELS"], ["SEL"], [])
