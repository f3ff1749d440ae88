"""Each case gives the verdicts of a whole study of the moved site."""

import json

import docx
import geopandas as gpd
import numpy as np
import openpyxl
import pytest
from documents import cells_of
from pytest import approx
from shapely import Point, box
from sites import (
    cells,
    only,
    reach,
    row,
    rows_of,
    site_down_to,
    store,
    study,
    thomas,
    wall,
    write_site,
)
from terrains import write_terrain

import fluxmap

MEADOW = row("meadow", box(-90, 150, 0, 200), category="open_land")
CELLAR = {
    "buildings": [
        store(
            geometry=box(0, 0, 30, 16),
            fuel="ethanol_casks",
            height=7,
            wall_rei=240,
            probability="D",
        )
    ],
    "boundary": site_down_to(-11),
    "targets": [MEADOW],
}
LONG = {
    "buildings": [store(geometry=box(0, 0, 96, 40), height=12)],
    "boundary": site_down_to(-26),
    "targets": [MEADOW],
}
HOUSE = row("house", box(54, -58, 66, -48), category="dwelling", height=6)
CELLS = {
    "buildings": cells(3, 40, 60, height=12),
    "boundary": site_down_to(-45),
    "targets": [HOUSE],
}
FIREWALLS = [wall(f"w{x}", (x, 0), (x, 60), height=13, rei=120) for x in (40, 80)]
TYRES = {
    "buildings": [store(fuel="tyres", height=2)],
    "boundary": site_down_to(-22),
    "targets": [MEADOW],
}
TALL = {
    "buildings": [store(geometry=box(0, 0, 50, 20), height=12.5)],
    "boundary": site_down_to(-17),
    "targets": [MEADOW],
}
SCHOOL = {
    "buildings": [
        store(duration=60),
        row("hall", box(-40, -12, 100, -2), height=24, screen=True, wall_rei=90),
    ],
    "boundary": site_down_to(-20),
    "targets": [row("school", Point(30, -40), category="erp", persons=50, height=4)],
}


@pytest.mark.parametrize(
    ("case", "layers", "options", "moved_layers", "moved_options", "scenarios"),
    [
        ("no_cap", TYRES, {}, TYRES, {"flame_cap": 0}, "A A"),
        ("walls_fall", CELLS | {"walls": FIREWALLS}, {}, CELLS, {"spread": True}, "c0 c0:spread"),
        ("walls_fall", SCHOOL, {}, SCHOOL | {"buildings": [store()]}, {}, "A A"),
        ("as_drawn", TALL, {"flame_sizing": "as-drawn"}, TALL, {}, "A A"),
    ],
)
def test_a_case_agrees_with_a_study_of_the_moved_site(
    case, layers, options, moved_layers, moved_options, scenarios
):
    name, moved_name = scenarios.split()
    results = study({"sensitivity": True, "resolution": 2} | options, **layers)
    moved = study({"scenario": moved_name, "resolution": 2} | moved_options, **moved_layers)
    found, expected = (
        only(results.table("sensitivity"), case=case, scenario=name),
        only(moved.table("gravity")),
    )
    assert found["worse"]
    assert (found["gravest_off_site"], found["class"]) == (
        expected["gravest_off_site"],
        expected["class"],
    )
    assert found["distance"] == approx(
        only(moved.table("off_site"), threshold=3)["distance"], abs=0.1
    )


def test_a_siting_verdict_alone_makes_a_row_worse():
    road = row("road", box(-50, -42, 150, -40.5), category="road", traffic=0)
    options = {"sensitivity": True, "flame_sizing": "published"}
    results = study(options, **LONG | {"boundary": site_down_to(-10), "targets": [road]})
    assert only(results.table("siting"))["verdict"] == "clear"
    assert only(results.table("sensitivity"))["changes"] == "siting"


@pytest.mark.parametrize(
    ("layers", "options", "cases"),
    [
        ({"buildings": [store()]}, {"sensitivity": True}, set()),
        (CELLS | {"walls": FIREWALLS}, {}, set()),
        (
            CELLS | {"walls": FIREWALLS, "buildings": cells(3, 40, 60, height=9)},
            {"sensitivity": True},
            {"walls_fall"},
        ),
        (CELLAR, {}, set()),
    ],
)
def test_it_runs_on_request_and_leaves_out_a_case_that_changes_nothing(layers, options, cases):
    assert set(study({"resolution": 2} | options, **layers).table("sensitivity")["case"]) == cases


def test_it_claims_nothing_of_an_imported_phenomenon():
    imported = [row("jet", Point(150, 90), sei=9, sel=6, sels=3)]
    results = study({"sensitivity": True, "resolution": 2}, **LONG, imported_distances=imported)
    assert list(results.table("sensitivity")["scenario"]) == ["A"]


def test_a_case_that_cannot_be_computed_is_said_to_be_so(tmp_path):
    """The terrain covers the capped flame's zones, and no more."""
    dem = write_terrain(tmp_path / "dem.tif", lambda x, y: np.where(y > -45, 50, -99999))
    results = study({"dem": dem, "sensitivity": True}, **TYRES)
    assert only(results.table("sensitivity").isna())["worse"]


@pytest.mark.slow
def test_the_note_gives_the_published_figures_beside_its_own(tmp_path):
    vessel = row("V", Point(30, 130), fuel="propane", fuel_mass=3200, burst_pressure=17)
    plain = store(name="B", geometry=box(200, 0, 260, 40))
    layers = {"buildings": [*LONG["buildings"], plain], "vessels": [vessel]}
    results = study({"resolution": 2}, **layers)
    fluxmap.write_results(results, tmp_path, report=True, lang="en")
    tables = [cells_of(table) for table in docx.Document(tmp_path / "note.docx").tables]
    ((_, published, own, *bleve),) = (t for t in tables if t[0][-1] == "Why they differ")
    as_drawn = study({"resolution": 2, "flame_sizing": "published", "scenario": "A"}, **layers)
    for line, diameter, run in ((published, 40, as_drawn), (own, 160 / 3, results)):
        expected = [thomas(diameter), *reach(run, "A")[::-1]]
        assert list(map(float, line[2:6])) == approx(expected, abs=0.1)
    assert (published[0], own[-1]) == ("A", "long store")
    # On the ground and at 1.8 m, by Roberts's formulas.
    assert [line[5:] for line in bleve] == [["99.8", ""], ["100.9", "at the receiver's height"]]
    (tried,) = (table for table in tables if table[0][1] == "Conclusions")
    assert "for want of a boundary" in tried[-1][1]


@pytest.mark.slow
def test_every_output_has_the_table(cli, tmp_path):
    path, folder = write_site(tmp_path / "s.gpkg", **TYRES), tmp_path / "s_flux"
    assert json.loads(cli(path, "--json").out)["sensitivity"] == []
    assert "Sensitivity: verdicts that get worse" in cli(path, "--sensitivity").out
    assert "aggravent dans au moins un cas" in (folder / "map.html").read_text(encoding="utf-8")
    fluxmap.write_results(fluxmap.compute(fluxmap.read_site(path)), folder, report=True, lang="en")
    written = gpd.read_file(folder / "results.gpkg", layer="sensitivity")
    assert list(rows_of(written, worse=True)["case"]) == ["no_cap"]
    recorded = json.loads((folder / "run.json").read_text("utf-8"))["sensitivity"]
    assert [case["case"] for case in recorded if case["worse"]] == ["no_cap"]
    assert openpyxl.load_workbook(folder / "tables.xlsx")["Sensitivity"].max_row == 2
