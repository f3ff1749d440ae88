"""What reaches a place, and the calculation by hand."""

import json

import numpy as np
import pytest
from oracle import Fence
from pytest import approx
from shapely import Point, box
from sites import (
    X0,
    Y0,
    cast_store,
    first_quick,
    flux,
    only,
    row,
    shed,
    shed_flux,
    site_down_to,
    south_wall,
    star,
    store,
    study,
    wall,
    write_site,
)
from terrains import write_terrain

import fluxmap

FLATS = row("flats", box(10, -42, 50, -30), category="dwelling", persons=60, height=15)
UPSTAIRS = {
    "buildings": [store(probability="C")],
    "walls": [south_wall(-20, 8), wall("fence", (-60, -5), (120, -5), height=3, rei=30)],
    "boundary": site_down_to(-21),
    "targets": [FLATS],
}
SIDE = {"structure": "B", "scenario": "note", "source": "x"}


@pytest.fixture(scope="module")
def upstairs():
    return study({"resolution": 2}, **UPSTAIRS)


def at(results, x, y, **more):
    return fluxmap.explain(results, (X0 + x, Y0 + y), **more)


def test_each_phenomenon_is_listed_from_the_gravest():
    blast = {"scenario": "blast", "effect": "overpressure", "sels": 5, "sel": 30, "sei": 60}
    results = study(
        {"resolution": 2},
        buildings=[shed(probability="B")],
        imported_distances=[row("b", Point(18, -50), **blast, probability="E")],
    )
    (answer,) = at(results, 18, -30)["answers"]
    keys = ("scenario", "effect", "value", "at_least", "intensity", "probability", "height")
    assert [tuple(each[key] for key in keys) for each in answer["phenomena"]] == [
        ("blast:overpressure", "overpressure", 140, True, "SEL", "E", 1.8),
        ("shed", "thermal", approx(shed_flux(30), rel=1e-3), False, "SEI", "B", 1.8),
    ]
    (answer,) = at(results, 18, 130)["answers"]
    assert (answer["phenomena"], answer["not_known"]) == ([], [])
    assert answer["highest_below"]["value"] == approx(shed_flux(100), rel=1e-3)


def test_a_point_on_a_house_also_gives_its_upper_floors(upstairs):
    ground, house = at(upstairs, 30, -31)["answers"]
    assert (ground["target"], ground["phenomena"]) == (None, [])
    (share,) = house["phenomena"]
    stored = only(upstairs.target_flux, scenario="A")
    assert (house["target"], share["intensity"], share["probability"]) == ("flats", "SEL", "C")
    assert (share["value"], share["height"]) == (stored["flux"], stored["height"])
    assert fluxmap.explain(upstairs, target="FLATS")["answers"] == [house]


def test_the_walls_that_count_and_the_flux_through_them(upstairs):
    of_flats = at(upstairs, 30, -30, height=6)["by_hand"]  # they get more, and see over the wall
    assert (of_flats["height"] > 12, of_flats["screens"][0]["hides_to"]) == (True, 0)
    by_hand = at(upstairs, 70, -30, height=6)["by_hand"]
    assert by_hand["flux"] == approx(
        cast_store((70, -30, 6), Fence((-60, -20), (120, -20), 0, 8)), rel=0.01
    )
    assert by_hand["unscreened_flux"] == approx(cast_store((70, -30, 6)), rel=0.01)
    standing, fallen = by_hand["screens"]
    # By Thales, the 2 m of wall above the point hide 6 m more of the facade, three times as far;
    # and 14 m more at the far end of the gable.
    assert (standing["screen"], standing["distance"]) == ("w", approx(10))
    assert standing["hides_to"] == approx(6 + 2 * 70 / 10, abs=0.01)
    assert (fallen["screen"], fallen["hides_to"], fallen["reason"]) == ("fence", None, "falls")


@pytest.mark.parametrize("seed", first_quick(6, range(40)))
def test_the_calculation_by_hand_agrees_with_the_kernel(seed, tmp_path):
    """They share no geometry, so each checks the other."""
    random = np.random.default_rng(seed)
    fuel = ["wood", "diesel", "ethanol"][seed % 3]
    options = {"receiver": ["max", "max", "vertical", "horizontal"][seed % 4], "scenario": "both"}
    if seed % 5 == 0:
        options["dem"] = write_terrain(tmp_path / "dem.tif", lambda x, y: 50 + 0.1 * x - 0.05 * y)
    fire = {"fuel": fuel, "scenario": "both", "duration": 60}
    results = study(
        options | {"resolution": 4},
        buildings=[
            row("a", star(random, (0, 0), 18), **fire),
            row("office", box(-45, -10, -35, 12), height=random.uniform(4, 12), screen=True),
        ],
        tanks=[row("t", Point(38, 5), diameter=10, height=8, **fire | {"fuel": "diesel"})],
        walls=[wall("w", *random.uniform(-50, 50, (3, 2)), height=random.uniform(2, 9))],
    )
    for x, y, height in random.uniform((-70, -70, 0.5), (70, 70, 20), (6, 3)):
        by_hand = at(results, x, y, height=height)["by_hand"]
        computed = flux(results, [(x, y)], by_hand["scenario"], height)[0]
        assert by_hand["flux"] == approx(computed, rel=0.015, abs=0.005), (x, y, height)


@pytest.mark.parametrize(
    ("sides", "place", "height", "reasons"),
    [
        ({"sels": 5, "sel": 10, "sei": None}, (30, -15), None, ["not_computed"]),
        ({"sels": None, "sel": 10, "sei": 20}, (30, -5), None, ["not_computed"]),
        ({"sels": None, "sel": 10, "sei": 20}, (30, -15), None, []),  # outside the whole SEL
        ({"sels": 5, "sel": 10, "sei": 20}, (30, -22), 9, ["above_import"]),
        ({"sels": 5, "sel": 10, "sei": 20}, (30, -22), None, []),
    ],
)
def test_what_is_not_known_at_a_point_is_said(sides, place, height, reasons):
    results = study(
        buildings=[row("B", box(0, 0, 60, 40), height=10)], imported_distances=[SIDE | sides]
    )
    explained = at(results, *place, height=height)
    assert [each["reason"] for each in explained["answers"][0]["not_known"]] == reasons
    assert explained["by_hand"] is None


@pytest.mark.parametrize("typed", ["650018,6859970", "650018,0;6859970,0", "650 018.0, 6 859 970"])
def test_the_command(cli, tmp_path, typed):
    path = write_site(tmp_path / "site.gpkg", buildings=[shed()])
    done = json.loads(cli("explain", path, "--at", typed, "--resolution", 4, "--json").out)
    assert done["by_hand"]["flux"] == approx(shed_flux(30), rel=1e-3)
    assert done["picture"] == str(tmp_path / "site_explain.png")
    assert (tmp_path / "site_explain.png").read_bytes().startswith(b"\x89PNG")
    assert not (tmp_path / "site_flux").exists()


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ([], "place-not-given"),
        (["--at", "1,2", "--target", "flats"], "place-not-given"),
        (["--at", "650018"], "point-not-understood"),
        (["--at", "nan,nan"], "point-not-understood"),
        (["--at", "48.84, 2.32"], "point-far-away"),  # in degrees
        (["--at", "6859970,650018"], "point-far-away"),
        (["--at", "650018,6859970", "--height", "-2"], "out-of-range"),
        (["--at", "650018,6859970", "--picture", "site.gpkg"], "picture-not-png"),
        (["--target", "flat"], "feature-unknown"),
        (["--target", "flats", "--height", "3"], "height-without-point"),
    ],
)
def test_a_question_that_cannot_be_answered(cli, tmp_path, arguments, code):
    path = write_site(tmp_path / "site.gpkg", buildings=[store()], targets=[FLATS])
    done = cli("explain", path, *arguments, "--resolution", 4, "--json")
    assert (done.code, [each["code"] for each in json.loads(done.out)["fault_details"]]) == (
        2,
        [code],
    )


def test_the_terminal_prints_the_answer_then_the_steps(cli, tmp_path):
    path = write_site(tmp_path / "site.gpkg", **UPSTAIRS)
    lines = [line.split() for line in cli("explain", path, "--target", "flats").out.splitlines()]
    assert any(line[:2] == ["A", "thermal"] and "SEL" in line for line in lines)
    assert [line[:2] for line in lines if line[:1] in (["w"], ["fence"])] == [
        ["w", "8.0"],
        ["fence", "3.0"],
    ]
