import re

import numpy as np
import oracle
import pytest
from oracle import Fence, Prism
from pytest import approx
from shapely import Point, box
from sites import (
    SHED,
    SHED_FLAME,
    flux,
    names_in,
    only,
    refused,
    reported,
    row,
    rows_of,
    shed,
    study,
    wall,
    zone,
)
from terrains import write_terrain

QUICK = {"resolution": 2, "thresholds": [8]}
AROUND = np.random.default_rng(0).uniform((-30, -30), (66, 60), (400, 2))


def around(**layers):
    return flux(study(QUICK, **({"buildings": [shed()]} | layers)), AROUND)


def test_a_wall_split_in_two_acts_as_one():
    whole = around(walls=[wall("w", (-5, -8), (40, -5), height=6)])
    halves = [wall("a", (-5, -8), (10, -7), height=6), wall("b", (40, -5), (10, -7), height=6)]
    assert around(walls=halves) == approx(whole, rel=1e-3, abs=1e-6)
    assert whole.sum() < around().sum() - 50


@pytest.mark.parametrize("depth", [0.3, 0.5])
def test_a_wall_just_inside_the_facade_acts_as_on_it(depth):
    on_it = around(walls=[wall("w", (0, 0), (36, 0), height=8)])
    assert around(walls=[wall("w", (0, depth), (36, depth), height=8)]) == approx(on_it, rel=1e-3)
    inset = row("w", SHED.buffer(-depth, join_style="mitre"), height=8, permanent=True)
    assert around(walls=[inset]) == approx(
        around(buildings=[shed(height=8, wall_rei=120, duration=60)]), rel=1e-3
    )


def test_a_wall_deep_inside_has_no_effect_even_above_the_flame():
    results = study(QUICK, buildings=[shed()], walls=[wall("w", (2, 0.6), (34, 15), height=40)])
    assert flux(results, AROUND, height=30) == approx(
        flux(study(QUICK, buildings=[shed()]), AROUND, height=30)
    )
    assert reported(results, "wall-inside-fire", level="warning", name="w")
    assert only(results.table("screens"), scenario="shed")["reason"] == "inside_fire"


def test_the_longest_fire_of_a_scenario_decides_which_walls_stand():
    results = study(
        QUICK,
        buildings=[shed(duration=60), row("long", box(200, 0, 220, 20), fuel="wood", duration=61)],
        walls=[
            wall("rated", (0, 0), (36, 0), height=30, rei=60),
            wall("bank", (0, 35), (36, 35), height=30),
        ],
    )
    table = results.table("screens").set_index(["scenario", "screen"])
    assert table.loc[("shed", "rated"), ["credited", "reason"]].tolist() == [True, "holds"]
    assert table.loc[("all", "rated"), ["credited", "reason"]].tolist() == [False, "falls"]
    assert table.loc[("all", "bank"), ["credited", "reason"]].tolist() == [True, "permanent"]
    assert flux(results, [(18, -14)], "shed") == 0
    assert flux(results, [(18, -14)], "all") > 10.16
    assert names_in(results, "wall-falls", level="assumption") == ["rated"]


def test_rei_120_outlasts_a_liquid():
    results = study(QUICK, buildings=[shed(fuel="ethanol", height=7, wall_rei=120)])
    assert only(results.table("screens"), scenario="shed")["credited"]


def test_a_leaning_flame_through_a_wall_is_warned_of():
    layers = {"bunds": [row("b", SHED)], "walls": [wall("w", (0, -1), (36, -1), height=6)]}
    assert reported(
        study(QUICK, **layers), "flame-through-wall", "flumilog_liquid", level="warning"
    )
    assert not reported(study(QUICK | {"wind_from": 180}, **layers), "flame-through-wall")


def test_screen_buildings_skips_and_counts_what_cannot_be_trusted():
    buildings = [
        shed(),
        row("sound", box(0, -12, 36, -8), height=30),
        row("light", box(0, 38, 36, 42), height=30, light=True),
        row("unknown", box(44, 0, 48, 30), height=0),
        row("twin", box(-2, -1, 35, 29), height=30),
    ]
    results = study(QUICK | {"screen_buildings": True}, buildings=buildings)
    behind = [(18, -14), (18, 44), (50, 15), (-14, 15)]
    assert flux(results, behind) == approx([0, 10.162, 9.515, 9.515], rel=1e-3)
    (counts,) = reported(results, "buildings-screen", level="assumption")
    assert re.findall(r"\d+", counts["text"]) == ["1"] * 4  # sound, light, unknown, twin


def test_a_building_screens_other_fires_but_not_its_own():
    other = row("other", box(0, -40, 36, -20), fuel="wood", height=30, screen=True)
    results = study(QUICK, buildings=[shed(), other])
    assert flux(results, [(18, -50)], "shed") == 0
    assert flux(results, [(18, -50)], "other") > 10
    assert rows_of(results.table("screens"), scenario="other")["reason"].tolist() == ["burning"]


def test_a_raised_base():
    results = study(QUICK, buildings=[shed(base_height=6)])
    flame = Prism(SHED, 6, 6 + SHED_FLAME, 30, tau=oracle.brzustowski)
    assert flux(results, [(18, -8)]) == approx(oracle.cast((18, -8, 1.8), [flame]), rel=0.01)


SCREENED = {
    "buildings": [shed(), row("office", box(45, 5, 55, 15), height=6, screen=True)],
    "walls": [wall("bank", (-5, -8), (40, -8), height=4)],
}


def test_a_flat_terrain_at_250_m_equals_no_terrain(tmp_path):
    plain = study(**SCREENED)
    raised = study({"dem": write_terrain(tmp_path / "flat.tif", lambda x, y: 250)}, **SCREENED)
    assert flux(raised, AROUND) == approx(flux(plain, AROUND), rel=1e-3, abs=1e-6)
    assert zone(raised, 3).hausdorff_distance(zone(plain, 3)) < 0.02


@pytest.mark.parametrize("crs", ["EPSG:2154", "EPSG:4326"])
def test_flames_receivers_and_walls_follow_a_slope(tmp_path, crs):
    dem = write_terrain(tmp_path / "slope.tif", lambda x, y: 100 - 0.2 * y, crs)
    results = study(QUICK | {"dem": dem}, buildings=[shed()], walls=SCREENED["walls"])
    flame = Prism(SHED, 97, 97 + SHED_FLAME, 30, tau=oracle.brzustowski)
    bank = Fence((-5, -8), (40, -8), -500, 105.6)
    points = [(18, -25), (18, 50), (-15, 10)]
    expected = [oracle.cast((x, y, 101.8 - 0.2 * y), [flame], [bank]) for x, y in points]
    assert flux(results, points) == approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("terrain", "fire"),
    [
        ({"hole": (18, 15)}, "shed"),
        ({"hole": (18, 45)}, None),
        ({"half": 50}, None),
    ],
)
def test_missing_terrain_where_it_matters_is_refused(tmp_path, terrain, fire):
    dem = write_terrain(tmp_path / "dem.tif", lambda x, y: 80, **terrain)
    with refused("terrain-hole", name=fire):
        study({"dem": dem}, buildings=[shed()])


def test_a_hole_far_from_the_zones_does_no_harm(tmp_path):
    dem = write_terrain(tmp_path / "dem.tif", lambda x, y: 80, hole=(18, -55))
    results = study({"dem": dem}, buildings=[shed()], targets=[row("t", Point(18, -14))])
    assert only(results.target_flux, scenario="all")["flux"] == approx(10.162, rel=1e-3)


def test_a_terrain_that_is_not_a_raster_is_refused(tmp_path):
    (tmp_path / "dem.tif").write_text("levels")
    with refused("terrain-unreadable", file=str(tmp_path / "dem.tif")):
        study({"dem": tmp_path / "dem.tif"}, buildings=[shed()])
