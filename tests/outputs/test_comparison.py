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
    SAMPLES,
    STORE,
    STORE_DISTANCES,
    reported,
    row,
    said,
    site_down_to,
    south_wall,
    store,
    study,
    wall,
    write_site,
)

import fluxmap
from fluxmap.outputs.comparison.changes import SOURCE_TABLES, keys_of
from fluxmap.study.result import TABLES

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
    folder = tmp_path / "b_flux"
    book, note = openpyxl.load_workbook(folder / "tables.xlsx"), docx.Document(folder / "note.docx")
    detail = ("A", "Effects off site", "SELS", "none", "better")
    assert detail in book["Before and after, in detail"].values
    ((_, line),) = (cells for cells in map(cells_of, note.tables) if cells[0][-1] == "Better")
    assert (line[0], line[4], line[6]) == ("A", "SELS → none", "")
    assert [cell or "" for cell in list(book["Before and after"].values)[1]] == line
    assert "SELS → none" in printed
    page = (folder / "map.html").read_text(encoding="utf-8")
    assert json.dumps(line, ensure_ascii=False, separators=(",", ":")) in page
    captions = [each.text for each in note.paragraphs if each.style.name == "Caption"]
    assert sum(caption.endswith("before and after") for caption in captions) == 1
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


@pytest.fixture
def between(tmp_path):
    def comparison(before, after):
        fluxmap.write_results(before, tmp_path / "before")
        fluxmap.write_results(after, tmp_path / "after", compare=tmp_path / "before")
        return json.loads((tmp_path / "after" / "run.json").read_bytes())["comparison"]

    return comparison


def steps(comparison, sign):
    figures = (each for each in comparison["figures"] if sign * each["step"] > 0)
    return {(each["table"], each["column"]) for each in figures}


def test_a_vessel_that_moves_from_houses_to_a_school_is_worse(between):
    """Its distances, on and off the site, stay the same."""
    targets = [
        row("houses", Point(0, -100), category="dwelling", dwellings=8, height=6),
        row("school", Point(180, -100), category="erp", persons=90, height=6),
    ]
    gas = {"fuel": "propane", "fuel_mass": 3200, "burst_pressure": 17}
    layers = {"boundary": [row("site", box(-300, -40, 500, 300))], "targets": targets}
    found = between(
        *(
            study({"resolution": 4}, vessels=[row("V", Point(x, -10), **gas)], **layers)
            for x in (0, 180)
        )
    )
    assert (found["moved"], found["off_site"]["tone"]) == (["V:bleve"], "bad")
    assert steps(found, 1) >= {
        ("gravity", "persons_sei"),
        ("reached_off_site", "intensity"),
        ("off_site", "geometry"),
    }
    assert ("distances", "distance") not in steps(found, 1)


def test_a_height_that_is_lost_makes_nothing_better(between):
    layers = {"buildings": [store()], "walls": [south_wall(-20, 6)], "boundary": site_down_to(-21)}
    options = {"rubrique": "1510", "regime": "E", "resolution": 2}
    house = row("house", box(25, -33, 35, -25), category="dwelling", dwellings=1)
    found = between(
        *(study(options, **layers, targets=[house | {"height": h}]) for h in (12, None))
    )
    assert (steps(found, -1), found["moved"]) == (set(), ["A"])
    assert found["off_site"]["tone"] != "good"


def test_a_new_domino_effect_is_worse_though_no_zone_moves(between):
    office = row("office", box(0, -20, 20, -10), height=6)
    found = between(*(study({"resolution": 4}, buildings=[store(), *o]) for o in ([], [office])))
    assert (found["moved"], ("domino", "flux") in steps(found, 1)) == (["A"], True)


@pytest.mark.parametrize(
    "changed", [{"rupture_pressure": 50}, {"kinetics": "slow"}, {"screen": True}]
)
def test_a_wall_is_not_credited_with_another_change(between, changed):
    tank = row("T", Point(0, 0), fuel="petrol", diameter=10, height=10, rupture_pressure=500)
    runs = (
        study({"resolution": 4}, tanks=[own], walls=[wall("w", (-60, -30), (60, -30), height=high)])
        for own, high in ((tank, 2), (tank | changed, 4))
    )
    assert {each["input"] for each in between(*runs)["inputs"]} == {"w", "T"}


def test_a_target_that_is_deleted_is_not_spared(between):
    far = row("far", Point(30, -300), category="dwelling", height=3)
    layers = {"buildings": [store()], "boundary": site_down_to(-10)}
    found = between(*(study({"resolution": 4}, **layers, targets=[t]) for t in (HOUSE, far)))
    assert "reached_off_site" not in {table for table, _ in steps(found, -1)}


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_the_keys_of_each_table_tell_its_rows_apart(sample):
    """Two rows with the same keys would be compared as one."""
    results = fluxmap.compute(fluxmap.read_site(sample), resolution=4)
    for name in TABLES.keys() - SOURCE_TABLES:
        assert not results.table(name).duplicated(list(keys_of(name))).any(), name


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
    ("record", "results", "code"),
    [
        (None, None, "compare-without-results"),
        ({"files": {}, "format_version": 99}, b"", "results-too-new"),
        ({"files": {}, "format_version": 1}, b"<VRT/>", "compare-unreadable"),
    ],
)
def test_a_folder_that_cannot_be_compared(cli, tmp_path, record, results, code):
    if record:
        (tmp_path / "run.json").write_text(json.dumps(record))
        (tmp_path / "results.gpkg").write_bytes(results)
    path = write_site(tmp_path / "a.gpkg", **BEFORE)
    done = cli(path, "--compare", tmp_path, "--resolution", 4, "--json")
    assert (done.code, (tmp_path / "a_flux").exists()) == (2, False)
    assert reported(done, code, file=str(tmp_path))
