"""Every screen that changes a result is listed, and a doubtful credit is warned of."""

import numpy as np
import pytest
from pytest import approx
from shapely import Point, box
from sites import (
    STORE_DISTANCES,
    cast_store,
    flux,
    only,
    reach,
    row,
    rows_of,
    said,
    south_wall,
    store,
    study,
    wall,
)
from terrains import write_terrain

QUICK = {"scenario": "A", "resolution": 2}


def test_the_buildings_of_screen_buildings_are_listed():
    results = study(
        {"screen_buildings": True}, buildings=[store(), row("N", box(-20, 41, 80, 50), height=12)]
    )
    for scenario in results.scenarios:
        found = only(results.table("screens"), scenario=scenario)
        assert (found["screen"], found["credited"], found["reason"]) == ("N", True, "building")
    assert said(results.warnings, "no REI and receives 8", ": N.")


def test_a_distant_screen_is_listed_if_it_stands_before_a_target():
    walls = [south_wall(-690, 5), wall("aside", (700, 0), (700, 50), height=5)]
    results = study(QUICK, buildings=[store()], walls=walls, targets=[row("t", Point(30, -700))])
    assert only(results.target_flux)["flux"] == 0
    assert only(results.table("screens"))["screen"] == "w"


def test_the_envelope_alone_still_reports_its_screens():
    fires = [store(duration=30), store(name="B", geometry=box(100, 0, 120, 20))]
    results = study({"scenario": "envelope"}, buildings=fires, walls=[south_wall(-5, 5, rei=60)])
    assert only(results.table("screens"))["reason"] == "in_some"
    assert said(results.assumptions, "falls before the fire ends: w.", ": B.")


@pytest.mark.parametrize(
    "outline", [box(-1, -1, 61, 41), box(-30, -8, 90, 48), box(-3, -3, 30, 20)]
)
def test_the_shell_of_a_fire_is_not_credited(outline):
    results = study(buildings=[store(), row("shell", outline, height=10, screen=True)])
    assert reach(results) == approx(STORE_DISTANCES, abs=0.1)
    assert said(results.warnings, "not credited: shell")
    assert not only(results.table("screens"), scenario="A")["credited"]


def test_a_screening_building_falls_with_its_rated_facades():
    hall = row("hall", box(-20, -20, 80, -10), height=30, screen=True, wall_rei=60)
    assert flux(study(QUICK, buildings=[store(duration=60), hall]), [(30, -30)], "A") == 0
    results = study(QUICK, buildings=[store(duration=61), hall])
    assert flux(results, [(30, -30)], "A") == approx(cast_store((30, -30, 1.8)), rel=0.01)
    assert not results.table("screens")["credited"].any()


@pytest.mark.parametrize(
    ("y", "rei", "warns"), [(-20, None, True), (-30, None, False), (-20, 180, False)]
)
def test_an_unrated_wall_that_gets_8_kw_is_warned_of(y, rei, warns):
    results = study(QUICK, buildings=[store()], walls=[south_wall(y, 4, rei=rei)])
    assert said(results.warnings, "no REI and receives 8", ": w.") == warns
    expected = cast_store((30, y, 4)) if warns else np.nan
    assert only(results.table("screens"))["flux"] == approx(expected, rel=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("columns", "rei", "warns"),
    [
        ({}, 120, True),
        ({}, 180, False),
        ({"duration": 120}, 120, False),
        ({"fuel": "ethanol"}, 120, False),
    ],
)
def test_a_wall_that_stands_on_the_default_duration_is_warned_of(columns, rei, warns):
    results = study(QUICK, buildings=[store(**columns)], walls=[south_wall(-5, 4, rei=rei)])
    assert rows_of(results.table("screens"), screen="w")["credited"].all()
    assert said(results.warnings, "default duration", ": w.", "of A.") == warns


@pytest.mark.parametrize(
    ("level", "warns"),
    [
        (lambda x, y: 100 + np.clip(5 - abs(y + 15) / 1.5, 0, None), True),
        (lambda x, y: 100 + 0.1 * y + np.clip(2 - abs(y + 16) / 2, 0, None) * (abs(x) < 15), True),
        (lambda x, y: 100 + 0.2 * y, False),
        (lambda x, y: 100 + np.minimum(0, (y + 15) / 1.5), False),
    ],
)
def test_a_wall_on_a_ridge_of_the_terrain_is_warned_of(tmp_path, level, warns):
    dem = write_terrain(tmp_path / "dem.tif", level)
    results = study(QUICK | {"dem": dem}, buildings=[store()], walls=[south_wall(-15, 5)])
    assert said(results.warnings, "ridge", ": w.") == warns
