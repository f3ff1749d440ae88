"""Each case gives the verdicts of a whole study of the moved site, and a worse one is warned of."""

import json

import docx
import geopandas as gpd
import numpy as np
import openpyxl
import pytest
from pytest import approx
from shapely import Point, box
from sites import (
    cells,
    notice,
    only,
    row,
    rows_of,
    site,
    site_down_to,
    south_wall,
    store,
    study,
    thomas,
    wall,
    write_site,
)
from terrains import write_terrain

import fluxmap
from fluxmap.study.sensitivity import CASES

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
COMPACT = LONG | {"buildings": [LONG["buildings"][0] | {"flame_height": thomas(2 * 2 * 40 / 3)}]}


@pytest.mark.parametrize(
    ("case", "layers", "options", "moved_layers", "moved_options", "scenarios"),
    [
        ("calm", CELLAR, {}, CELLAR, {"wind_speed": 0}, "A A"),
        ("compact", LONG, {}, COMPACT, {}, "A A"),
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
    # Only the cases that are no one's choice of hypothesis raise the warning.
    is_warned_of = CASES[case].title.en in notice(results, "verdict-fragile")
    assert is_warned_of == (case in ("calm", "compact", "spread"))


def test_the_warning_names_the_case_and_what_it_changes():
    text = notice(study(**CELLAR), "verdict-fragile")
    assert all(
        words in text
        for words in ("air is calm", "A (effects off site", "SEL off site", "--wind-speed 0")
    )


def test_a_siting_verdict_alone_makes_a_row_worse():
    road = row("road", box(-50, -42, 150, -40.5), category="road", traffic=0)
    results = study(**LONG | {"boundary": site_down_to(-10), "targets": [road]})
    assert only(results.table("siting"))["verdict"] == "clear"
    assert only(results.table("sensitivity"))["changes"] == "siting"


@pytest.mark.parametrize(
    ("layers", "options", "cases"),
    [
        ({"buildings": [store()]}, {"sensitivity": True}, set()),
        (CELLS | {"walls": FIREWALLS}, {}, set()),
        (CELLS | {"walls": FIREWALLS}, {"sensitivity": True}, {"walls_fall"}),
        (CELLS, {"spread": True}, {"compact"}),
        (CELLS | {"buildings": cells(3, 40, 60, height=12, scenario="G")}, {}, set()),
        (CELLAR, {"wind_speed": 0}, set()),
    ],
)
def test_a_case_that_changes_nothing_is_left_out(layers, options, cases):
    found = set(study({"resolution": 2} | options, **layers).table("sensitivity")["case"])
    assert found <= cases and ("walls_fall" in found) == ("walls_fall" in cases)


def test_a_case_that_changes_the_flames_and_no_verdict_has_rows_and_no_warning():
    results = study(**LONG | {"boundary": site_down_to(-90)})
    found = only(results.table("sensitivity"))
    assert (found["worse"], found["flame_top"]) == (False, approx(thomas(160 / 3)))
    assert not notice(results, "verdict-fragile")


def test_a_case_that_cannot_be_computed_is_said_to_be_so(tmp_path):
    """The terrain covers the windy cellar's zones, and not those of calm air."""
    dem = write_terrain(tmp_path / "dem.tif", lambda x, y: np.where(y > -19, 50, -99999))
    results = study({"dem": dem}, **CELLAR)
    assert only(results.table("sensitivity").isna())["worse"]
    assert "air is calm" in notice(results, "sensitivity-not-computed")


@pytest.mark.slow
def test_every_output_has_the_table_and_the_report_has_every_case(cli, tmp_path):
    layers = CELLAR | {"walls": [south_wall(-60, 2, rei=240)]}
    path, folder = write_site(tmp_path / "s.gpkg", **layers), tmp_path / "s_flux"
    assert "Sensitivity: verdicts that get worse" in cli(path).out
    assert "Vent nul" in (folder / "map.html").read_text(encoding="utf-8")
    assert [each["case"] for each in json.loads(cli(path, "--json").out)["sensitivity"]] == ["calm"]
    assert len(json.loads(cli(path, "--json", "--sensitivity").out)["sensitivity"]) == 2
    results = fluxmap.compute(fluxmap.read_site(path))
    fluxmap.write_results(results, folder, report=True, lang="en")
    written = gpd.read_file(folder / "results.gpkg", layer="sensitivity")
    assert list(rows_of(written, worse=True)["case"]) == ["calm", "walls_fall"]
    recorded = json.loads((folder / "run.json").read_text("utf-8"))["sensitivity"]
    assert [case["case"] for case in recorded if case["worse"]] == ["calm", "walls_fall"]
    assert openpyxl.load_workbook(folder / "tables.xlsx")["Sensitivity"].max_row == 3
    (tried,) = (
        t for t in docx.Document(folder / "note.docx").tables if t.cell(0, 1).text == "Conclusions"
    )
    outcomes = [line.cells[1].text.split(":")[0] for line in tried.rows[1:]]
    nothing = "changes nothing on this site"
    assert outcomes == ["graver for", nothing, nothing, "graver for", nothing]


def test_the_note_does_not_say_that_verdicts_hold_on_a_site_with_no_boundary(tmp_path):
    fluxmap.write_results(study(buildings=CELLAR["buildings"]), tmp_path, report=True, lang="en")
    tables = docx.Document(tmp_path / "note.docx").tables
    (tried,) = (table for table in tables if table.cell(0, 1).text == "Conclusions")
    assert "for want of a boundary" in tried.cell(1, 1).text


def test_size_wall_warns_when_its_answer_holds_only_in_the_wind():
    plan = site(
        buildings=CELLAR["buildings"], boundary=site_down_to(-11), walls=[south_wall(-10, 2)]
    )
    windy, calm = (fluxmap.size_wall(plan, "w", 5, resolution=2, wind_speed=u) for u in (5, 0))
    assert windy.height == 0 < calm.height
    assert ["calm air" in " ".join(size.warnings) for size in (windy, calm)] == [True, False]
