"""Before and after."""

import json
import zipfile

import docx
import geopandas as gpd
import openpyxl
import pytest
from documents import cells_of
from pytest import approx
from shapely import Point, affinity, box
from sites import (
    ROOT,
    STORE,
    STORE_DISTANCES,
    row,
    said,
    site_down_to,
    south_wall,
    store,
    write_site,
)

HOUSE = row("house", Point(30, -30), category="dwelling", dwellings=1, height=3)
BEFORE = {"buildings": [store(duration=60)], "boundary": site_down_to(-10), "targets": [HOUSE]}


@pytest.fixture
def compared(cli, tmp_path):
    def run(*flags, **changed):
        cli(write_site(tmp_path / "a.gpkg", **BEFORE), "--resolution", 2)
        path = write_site(tmp_path / "b.gpkg", **BEFORE | changed)
        done = cli(
            path, "--resolution", 2, "--compare", tmp_path / "a_flux", "--lang", "en", *flags
        )
        record = json.loads((tmp_path / "b_flux" / "run.json").read_text(encoding="utf-8"))
        figures = {
            (each.get("scenario") or each["target"], each["figure"].replace("\xa0", " ")): each
            for each in record["comparison"]["figures"]
        }
        inputs = [" | ".join(each.values()) for each in record["comparison"]["inputs"]]
        return done.out, figures, inputs

    return run


@pytest.mark.slow
def test_a_new_wall_in_every_output(compared, tmp_path):
    printed, figures, inputs = compared("--report", walls=[south_wall(-1, 23, rei=120)])
    assert inputs == ["w | added; Height (m)\xa0= 23; REI (min)\xa0= 120"]
    assert figures["A", "3 kW/m² off site"]["step"] == approx(10 - STORE_DISTANCES[0], abs=0.2)
    assert figures["A", "3 kW/m², side S"]["step"] < -45
    assert figures["A", "3 kW/m²"]["step"] == 0 and ("A", "3 kW/m², side N") not in figures
    verdict = figures["A", "Effects off site"]
    assert (verdict["before"], verdict["after"]) == ("SELS", "none")
    assert figures["house", "Limit of 5 kW/m²"]["after"] == "below the limit"
    line, folder = ["A", "Effects off site", "SELS", "none", "better"], tmp_path / "b_flux"
    assert " ".join(line) in " ".join(printed.split())
    tables = docx.Document(folder / "note.docx").tables
    assert line in (each for table in tables for each in cells_of(table))
    assert tuple(line) in openpyxl.load_workbook(folder / "tables.xlsx")["Before and after"].values
    old = gpd.read_file(tmp_path / "a_flux" / "results.gpkg", layer="zones").query(
        "scenario == 'A'"
    )
    former = gpd.read_file(folder / "results.gpkg", layer="former_zones").query("scenario == 'A'")
    assert list(former.area) == approx(list(old.area))
    assert '"former":[{' in (folder / "map.html").read_text(encoding="utf-8")


def test_what_changed_in_the_inputs(compared):
    moved = store(duration=60, geometry=affinity.translate(STORE, 3, 4), fuel="PE")
    fires = [moved, store(name="B", geometry=box(150, 80, 160, 90))]
    _, figures, inputs = compared("--humidity", 50, buildings=fires, boundary=site_down_to(-20))
    for words in (
        ("A |", "moved by 5.0 m"),
        ("A |", "wood → polyethylene"),
        ("B | added",),
        ("Site boundary", "45,000 → 48,000 m²"),
        ("humidity", "70 → 50"),
    ):
        assert said(inputs, *words)
    assert figures["B", "3 kW/m²"]["before"] is None


def test_nothing_changed(compared):
    _, figures, inputs = compared()
    assert (inputs, {each["step"] for each in figures.values()}) == ([], {0})


@pytest.mark.platform
def test_results_of_format_1_even_in_the_folder_that_is_written(cli, tmp_path):
    with zipfile.ZipFile(ROOT / "tests" / "format_1" / "farm_results.zip") as archive:
        archive.extractall(tmp_path)
    site = ROOT / "tests" / "format_1" / "farm.gpkg"
    done = cli(site, "-o", tmp_path, "--compare", tmp_path, "--resolution", 4, "--json")
    comparison = json.loads(done.out)["comparison"]
    changed = [each["input"] for each in comparison["inputs"]]
    assert changed[2:] == [
        "Fires that spread",
        "Wind on liquid fires (m/s)",
        "Flames are sized",
        "Version of the program",
    ]
    assert [each["change"] for each in comparison["inputs"][:2]] == ["Duration (min): 120 → –"] * 2
    lengths = [each for each in comparison["figures"] if each["figure"] == "3\xa0kW/m²"]
    assert [abs(each["step"]) < 0.25 and bool(each["before"]) for each in lengths] == [True] * 4


@pytest.mark.parametrize(
    ("record", "results", "words"),
    [
        (None, None, "holds no results"),
        ({"files": {}, "format_version": 99}, b"", "newer fluxmap"),
        ({"files": {}, "format_version": 1}, b"<VRT/>", "cannot be read"),
    ],
)
@pytest.mark.platform
def test_a_folder_that_cannot_be_compared(cli, tmp_path, record, results, words):
    if record:
        (tmp_path / "run.json").write_text(json.dumps(record))
        (tmp_path / "results.gpkg").write_bytes(results)
    path = write_site(tmp_path / "a.gpkg", **BEFORE)
    done = cli(path, "--compare", tmp_path, "--resolution", 4)
    assert (done.code, words in done.err, (tmp_path / "a_flux").exists()) == (2, True, False)
