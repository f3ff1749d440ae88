"""A verdict or a comparison never says more than was checked."""

import json

import pandas as pd
import pytest
from shapely import Point, box
from sites import STORE, row, store, write_site

LAND = [row("site", box(-100, -30, 200, 140))]
HOUSE = row("House", Point(30, -33), category="dwelling", height=6)
FAR = row("Far", Point(400, 0), category="dwelling", height=6)


@pytest.fixture
def run(cli, tmp_path):
    def recorded(name, *flags, **layers):
        path = write_site(tmp_path / f"{name}.gpkg", **{"boundary": LAND, **layers})
        assert cli(path, "-o", tmp_path / name, "--resolution", 4, *flags).code == 0
        record = json.loads((tmp_path / name / "run.json").read_bytes())
        return record | {"lines": {line["topic"]: line for line in record["verdict"]}}

    return recorded


def zones(*reaches, probability="C"):
    return [
        {"geometry": STORE.buffer(r), "scenario": "Z", "threshold": t, "probability": probability}
        for r, t in zip(reaches, ("3", "5", "8"), strict=True)
    ]


def test_imported_zones_do_not_meet_a_distance_that_was_never_measured(run):
    flags = ("--rubrique", "1510", "--regime", "E")
    siting = run("a", *flags, imported_zones=zones(10, 6, 3), targets=[FAR])["lines"]["siting"]
    assert (siting["tone"], "not checked (no building" in siting["text"]) == ("doubt", True)


def test_floors_that_were_not_counted_make_the_gravity_a_lower_bound(run):
    flats = row("Flats", Point(30, -38), category="dwelling", persons=50)
    assert "at least" in run("a", buildings=[store()], targets=[flats])["lines"]["gravity"]["text"]


def test_the_verdict_owns_to_any_worse_case(run):
    walled = store(wall_rei=120, height=13, flame_height=15, duration=100)
    record = run(
        "a", "--sensitivity", buildings=[walled], boundary=[row("s", box(-25, -25, 85, 65))]
    )
    assert [case["case"] for case in record["sensitivity"] if case["worse"]] == ["walls_fall"]
    assert "gets worse" in record["lines"]["open"]["text"]


def test_a_building_of_unknown_use_is_among_the_targets_reached(run):
    buildings = [store(), row("Shed", box(10, -50, 40, -33), height=8)]
    record = run("a", buildings=buildings, targets=[FAR])
    reached = record["lines"]["reached"]
    assert (reached["tone"], "Shed" in reached["text"]) == ("bad", True)
    assert "unknown-use-reached" in {notice["code"] for notice in record["notices"]}


def test_what_was_not_computed_is_not_better(run, tmp_path):
    site = {
        "buildings": [store(), store(name="B", geometry=box(0, 60, 30, 80))],
        "targets": [HOUSE],
    }
    run("a", **site)
    figures = run("b", "--compare", tmp_path / "a", "--scenario", "B", **site)["comparison"][
        "figures"
    ]
    of_house = [figure for figure in figures if figure.get("target") == "House"]
    assert any(figure["before"] != figure["after"] for figure in of_house)
    assert {figure["step"] for figure in of_house} == {0}


def test_imported_results_that_changed_are_among_the_inputs(run, tmp_path):
    run("a", imported_zones=zones(50, 30, 9), targets=[HOUSE])
    later = {"imported_zones": zones(20, 15, 9, probability="E"), "targets": [HOUSE, FAR]}
    inputs = run("b", "--compare", tmp_path / "a", **later)["comparison"]["inputs"]
    changes = [change["change"] for change in inputs]
    assert sum(change.startswith("redrawn") for change in changes) == 2
    assert any(change.endswith("C → E") for change in changes)


def test_the_file_lists_the_parcels_of_a_merged_map(run, tmp_path):
    run("a", "--report", buildings=[store()], parcels=[row("AB 12", box(0, -60, 60, -30))])
    cells = pd.concat(pd.read_excel(tmp_path / "a" / "tables.xlsx", None, header=None)).astype(str)
    assert cells[(cells == "AB 12").any(axis=1)][0].str.contains("fusionnée").any()
