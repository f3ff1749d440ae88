"""Every screen that changes a result is listed, and a doubtful credit is warned of."""

import pytest
from oracle import Fence
from pytest import approx
from shapely import Point, box
from sites import (
    STORE_DISTANCES,
    cast_store,
    flux,
    names_in,
    only,
    reach,
    reported,
    row,
    south_wall,
    store,
    study,
    wall,
)

QUICK = {"scenario": "A", "resolution": 2}


def test_the_buildings_of_screen_buildings_are_listed():
    results = study(
        {"screen_buildings": True}, buildings=[store(), row("N", box(-20, 41, 80, 50), height=12)]
    )
    for scenario in results.scenarios:
        found = only(results.table("screens"), scenario=scenario)
        assert (found["screen"], found["credited"], found["reason"]) == ("N", True, "building")
    assert names_in(results, "unrated-screen-heated", level="warning") == ["N"]


def test_a_distant_screen_is_listed_if_it_stands_before_a_target():
    walls = [south_wall(-690, 5), wall("aside", (700, 0), (700, 50), height=5)]
    results = study(QUICK, buildings=[store()], walls=walls, targets=[row("t", Point(30, -700))])
    assert only(results.target_flux)["flux"] == 0
    assert only(results.table("screens"))["screen"] == "w"


def test_the_envelope_alone_still_reports_its_screens():
    fires = [store(duration=30), store(name="B", geometry=box(100, 0, 120, 20))]
    results = study({"scenario": "envelope"}, buildings=fires, walls=[south_wall(-5, 5, rei=60)])
    assert only(results.table("screens"))["reason"] == "in_some"
    assert names_in(results, "wall-falls", level="assumption") == ["w"]
    assert reported(results, "wall-falls", ": B.")


@pytest.mark.parametrize(
    "outline", [box(-1, -1, 61, 41), box(-30, -8, 90, 48), box(-3, -3, 30, 20)]
)
def test_the_shell_of_a_fire_is_not_credited(outline):
    results = study(buildings=[store(), row("shell", outline, height=10, screen=True)])
    assert reach(results) == approx(STORE_DISTANCES, abs=0.1)
    assert names_in(results, "screen-is-shell", level="warning") == ["shell"]
    assert not only(results.table("screens"), scenario="A")["credited"]


def test_a_screening_building_falls_with_its_rated_facades():
    hall = row("hall", box(-20, -20, 80, -10), height=30, screen=True, wall_rei=60)
    assert flux(study(QUICK, buildings=[store(duration=60), hall]), [(30, -30)], "A") == 0
    results = study(QUICK, buildings=[store(duration=61), hall])
    assert flux(results, [(30, -30)], "A") == approx(cast_store((30, -30, 1.8)), rel=0.01)
    assert not results.table("screens")["credited"].any()


BEHIND = (30, -45, 1.8)


@pytest.mark.parametrize(
    ("fire", "y", "columns", "reason", "code"),
    [
        ({}, -20, {}, "no_rating", "wall-rating-missing"),
        ({}, -20, {"name": "Mur du merlon"}, "no_rating", "wall-rating-missing"),
        ({}, -20, {"name": "Merlon", "permanent": False}, "no_rating", "wall-rating-missing"),
        ({}, -20, {"name": "Merlon", "rei": 60}, "falls", None),
        ({}, -20, {"name": "Talus sud"}, "permanent", None),
        ({}, -20, {"permanent": "oui", "rei": 60}, "permanent", None),
        ({}, -20, {"rei": 120}, "holds", None),
        ({}, -20, {"rei": 119}, "falls", None),
        ({}, -30, {}, "cold", None),
        ({}, -30, {"rei": 30}, "cold", None),
        ({"duration": None}, -30, {"rei": 30}, "cold", None),
        ({"duration": None}, -20, {"rei": 1440}, "no_duration", "fire-duration-missing"),
        ({"duration": None}, -20, {"permanent": True}, "permanent", None),
        ({"fuel_mass": 290_000}, -20, {"rei": 120}, "holds", None),  # 118 min
        ({"fuel_mass": 300_000}, -20, {"rei": 120}, "falls", None),
    ],
)
def test_a_wall_counts_only_when_the_site_shows_that_it_stands(fire, y, columns, reason, code):
    assert cast_store((30, -20, 4)) > 8 > cast_store((30, -30, 4))
    drawn = south_wall(y, 4) | {"permanent": None} | columns
    results = study(QUICK, buildings=[store(probability="C", **fire)], walls=[drawn])
    found, stands = only(results.table("screens")), reason in ("permanent", "holds", "cold")
    assert (found["reason"], found["credited"]) == (reason, stands)
    fences = [Fence((-60, y), (120, y), 0, 4)] * stands
    assert flux(results, [BEHIND[:2]], "A") == approx(cast_store(BEHIND, *fences), rel=0.01)
    asked = [each["code"] for each in results.notices() if each["level"] == "warning"]
    assert asked == ([code] if code else [])
    if reason == "no_rating":
        assert found["flux"] == approx(cast_store((30, y, 4)), rel=0.01)


def test_an_unrated_wall_is_cold_only_behind_one_that_stands():
    def reasons(**front):
        walls = [
            wall("front", (-60, -3), (120, -3), height=20, **front),
            south_wall(-12, 4, permanent=False),
        ]
        return list(study(QUICK, buildings=[store()], walls=walls).table("screens")["reason"])

    assert reasons(rei=120) == ["holds", "cold"]
    assert reasons(rei=60) == ["falls", "no_rating"]


@pytest.mark.parametrize(
    ("mass", "minutes", "as_start"),
    [(None, 119.9, 239.9), (5e4, 119.9, 239.9), (8e5, 202.02, 239.9), (12e5, 303.03, 303.03)],
)
def test_a_liquid_burns_for_its_mass_if_that_is_longer(mass, minutes, as_start):
    cell = row("A", box(0, 0, 40, 30), fuel="petrol", height=12, wall_rei=120, fuel_mass=mass)
    results = study({"spread": True, "resolution": 4}, buildings=[cell])
    assert only(results.fires)["duration"] == approx(minutes, abs=0.01)
    assert only(results.table("screens"), scenario="A")["credited"] == (minutes < 120)
    assert only(results.table("timeline"), event="burn_out")["time"] == approx(as_start, abs=0.01)


def test_a_wall_that_the_heat_of_a_spread_brings_down_stays_down():
    """A heats the fence and burns out. B, which burns longer, would leave it cold."""
    fires = [store(duration=60), store(name="B", geometry=box(0, 40, 60, 80), flame_height=40)]
    walls = [wall("between", (0, 40), (60, 40), height=10, rei=30), south_wall(-20, 6, rei=15)]
    results = study({"scenario": "A:spread", "resolution": 4}, buildings=fires, walls=walls)
    assert only(results.table("timeline"), name="w")["time"] == 15
    (source,) = (each.source.parts[0] for each in results._result.maps)
    late = [stage for stage in source.stages if "between" not in stage.wall_names]
    assert late and not any("w" in stage.wall_names for stage in late)
