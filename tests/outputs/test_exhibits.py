"""Three effects, one numbered table of phenomena and one grid, in every output."""

import json
import re
import shutil
import subprocess
import zipfile

import docx
import geopandas as gpd
import openpyxl
import pytest
from documents import cells_of
from shapely import Point, box
from sites import row, rows_of, site, site_down_to, store, study

import fluxmap
from fluxmap.outputs.exhibits import exhibits
from fluxmap.outputs.paper_tables import HEIGHT, WIDTH, height_of, paper_tables

HOUSE = row("house", box(20, -50, 32, -38), category="dwelling", height=6)
NAME = "<b>R&D [% 1 %]"
TITLES = [
    f"Merged map, {classes}{effect}"
    for effect in ("", " – overpressure", " – toxic")
    for classes in ("A to D", "E")
]


def given(name, effect, probability, x, sei=90):
    distances = {"sei": sei, "sel": sei / 2, "sels": sei / 9, "source": "Phast", "target_height": 6}
    columns = {"scenario": name, "effect": effect, "probability": probability, **distances}
    return {"geometry": Point(x, 20), **columns}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Each effect has a phenomenon on each of its two maps."""
    imported = [
        given(name, effect, probability, x)
        for effect in ("thermal", "overpressure", "toxic")
        for name, probability, x in ((NAME, "D", 90), ("rare", "E", -30))
    ]
    results = study(
        {"resolution": 4},
        buildings=[store(geometry=box(150, 100, 170, 120), probability="C")],
        imported_distances=imported,
        boundary=site_down_to(-30),
        targets=[HOUSE],
    )
    path = tmp_path_factory.mktemp("effects") / "results"
    fluxmap.write_results(results, path, report=True, lang="en")
    return path


def test_the_table_numbers_the_phenomena_effect_by_effect(folder):
    table = gpd.read_file(folder / "results.gpkg", layer="phenomena")
    assert list(table["number"]) == [1, 2, 3, 4, 5, 6, 7]
    assert list(table["effect"]) == 3 * ["thermal"] + 2 * ["overpressure"] + 2 * ["toxic"]
    assert table["scenario"].iloc[6] == "rare:toxic"


def test_the_note_and_the_workbook_hold_the_same_grid(folder):
    note = docx.Document(folder / "note.docx")
    tables = [cells_of(table) for table in note.tables]
    (listed,) = (table for table in tables if table[0][0] == "No.")
    assert listed[4][:4] == ["4", f"{NAME} – overpressure", "overpressure", "D"]
    (grid,) = (table for table in tables if table[0][:2] == ["Gravity", "E"])
    # The house is in the SEI of both, which is serious.
    assert grid[4][2].split("\n")[1:] == [
        f"2.\xa0{NAME}",
        f"4.\xa0{NAME} – overpressure",
        f"6.\xa0{NAME} – toxic",
    ]
    sheet = openpyxl.load_workbook(folder / "tables.xlsx")["Probability and gravity grid"]
    assert [[cell.value for cell in line] for line in sheet["A1:F6"]] == grid
    figures = [each.text for each in note.paragraphs if each.text.startswith("Figure")]
    assert [any(caption.endswith(title) for caption in figures) for title in TITLES] == [True] * 6


def test_the_web_map_and_the_project_hold_the_six_maps_and_the_grid(folder):
    page = (folder / "map.html").read_text("utf-8")
    views = json.loads(re.search('id="study">(.*?)</script>', page)[1])["views"][-6:]
    assert [view["title"] for view in views] == TITLES
    palettes = [{zone["fill"] for zone in view["zones"]} for view in views]
    assert palettes[::2] == palettes[1::2]
    assert len(set().union(*palettes)) == 3 + 4 + 3
    assert "<b>6.\xa0&lt;b&gt;R&amp;D [% 1 %] – toxic</b>" in page
    with zipfile.ZipFile(folder / "project.qgz") as archive:
        project = archive.read("project.qgs").decode()
    assert all(f'<layer-tree-group name="{title}"' in project for title in TITLES)
    assert "&#10;6.\xa0&lt;b&gt;R&amp;D [% 1 %] – toxic" in project


def test_the_printed_maps_end_with_the_table_and_the_grid(folder, needs):
    needs(shutil.which("pdftotext"), "pdftotext")
    text = subprocess.check_output(["pdftotext", folder / "maps.pdf", "-"], encoding="utf-8")
    *maps, table, grid, _ = text.split("\f")
    assert [title in page for title, page in zip(TITLES, maps[-6:], strict=True)] == [True] * 6
    assert "rare – toxic" in table
    assert "7. rare – toxic" in grid.replace("\xa0", " ")


def test_each_band_lists_the_phenomena_that_give_it():
    """The small cloud lies wholly within the SEL of the large one, beyond its SELS."""
    clouds = [given("large", "toxic", "C", 0, sei=180), given("small", "toxic", "D", 50, sei=18)]
    bands = study({"resolution": 4}, imported_distances=clouds).table("merged_toxic_abcd")
    assert dict(zip(bands["intensity"], bands["scenarios"], strict=True)) == {
        "SEI": "large:toxic",
        "SEL": "large:toxic, small:toxic",
        "SELS": "large:toxic, small:toxic",
    }


def test_a_long_table_runs_over_pages_and_a_full_cell_gives_ranges():
    clouds = [given(f"leak {at}", "toxic", "D" if at != 9 else "C", at) for at in range(1, 61)]
    layers = {"imported_distances": clouds, "boundary": site_down_to(-30), "targets": [HOUSE]}
    table, grid = exhibits(study({"resolution": 8}, **layers)._result, "en")
    assert grid.sheet.rows[3][2:4] == [
        "risque moindre\n1–8, 10–60",
        "MMR rang 1\n9.\xa0leak 9 – toxic",
    ]
    pages = list(paper_tables(table))
    assert [line[0].lines for page in pages for line in page.rows[1:]] == [
        [str(number)] for number in range(1, 61)
    ]
    assert len(pages) > 1
    assert all(sum(map(height_of, page.rows)) <= HEIGHT for page in pages)
    assert sum(pages[0].widths) == pytest.approx(WIDTH)


@pytest.mark.parametrize("effect", ["overpressure", "toxic"])
@pytest.mark.slow
def test_a_site_with_no_heat_is_reported_and_compared(effect, tmp_path):
    for sei, earlier in ((60, None), (90, tmp_path / "60")):
        cloud = [given("X", effect, "D", 30, sei)]
        plan = site(imported_distances=cloud, boundary=site_down_to(-30), targets=[HOUSE])
        results = fluxmap.compute(plan, resolution=4)
        fluxmap.write_results(results, tmp_path / str(sei), report=bool(earlier), compare=earlier)
    assert results.scenarios == [f"X:{effect}"]
    assert rows_of(results.table("head_counts"), target="house")["persons_sei"].item() == 2.5
    figures = json.loads((tmp_path / "90" / "run.json").read_text("utf-8"))["comparison"]["figures"]
    assert any(each["step"] == pytest.approx(30, abs=0.11) for each in figures)
    text = " ".join(each.text for each in docx.Document(tmp_path / "90" / "note.docx").paragraphs)
    assert "kW/m²" not in text
