"""The note and the workbook carry the figures of results.gpkg."""

import re
import zipfile
from itertools import pairwise

import docx
import ezdxf
import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
from documents import cells_of
from pytest import approx
from shapely import Point, box
from sites import (
    STORE_DISTANCES,
    cast_store,
    cells,
    row,
    site_down_to,
    south_wall,
    store,
    study,
    thomas,
)

import fluxmap
from fluxmap.study.result import TABLES

LABELS = {"all": "tous les foyers à la fois", "envelope": "enveloppe"}
LABELS |= {"merged_abcd": "Carte fusionnée A à D", "merged_e": "Carte fusionnée E"}
FIREBALL, SPREAD = (":fireball", " – boule de feu"), (":spread", " – propagation")


def layer(folder, name):
    return gpd.read_file(folder / "results.gpkg", layer=name)


def tables_of(note, caption):
    """Return the cells of each table under a caption that starts so."""
    content = list(note.iter_inner_content())
    return [
        cells_of(table)
        for before, table in pairwise(content)
        if hasattr(table, "rows") and before.text.partition(" – ")[2].startswith(caption)
    ]


def is_rounded_up(printed, exact, step=0.1):
    if pd.isna(exact):
        return printed == "non atteint"
    return -1e-9 <= float(str(printed).replace(",", ".")) - exact < step


def test_the_workbook(awkward_study):
    book = openpyxl.load_workbook(awkward_study / "tables.xlsx")
    assert book.sheetnames[0] == "Phénomènes dangereux"
    compared = 0
    for name, table in TABLES.items():
        rows = layer(awkward_study, name)
        if rows.empty:
            continue
        lines = list(book[table.title.fr].iter_rows(min_row=2))
        if "scenario" in rows:
            rows = pd.concat([rows.query("scenario != 'all'"), rows.query("scenario == 'all'")])
        assert len(lines) == len(rows)
        for (key, column), written in zip(
            table.columns.items(), zip(*lines, strict=True), strict=True
        ):
            for cell, value in zip(written, rows[key], strict=True):
                assert cell.data_type != "f"
                if key == "scenario":
                    assert cell.value == LABELS.get(
                        value, value.replace(*FIREBALL).replace(*SPREAD)
                    )
                elif column.is_number and key != "tilt" and not pd.isna(value):
                    assert cell.data_type == "n"
                    assert is_rounded_up(
                        cell.value, value, 10.0**-column.decimals if column.rounds_up else 1e-9
                    )
                    compared += 1
    assert compared > 300
    assert "=1+1" in [cell.value for cell in book.worksheets[0]["A"]]


def test_the_note(awkward_study, awkward_names):
    note = docx.Document(awkward_study / "note.docx")
    ((_, *lines),) = tables_of(note, "Phénomènes dangereux")
    distances = layer(awkward_study, "distances")
    greatest = (
        distances[distances["side"] == "max"].groupby("scenario", sort=False)["distance"].agg(list)
    )
    for line, exact in zip(lines, greatest[2:], strict=True):
        assert all(map(is_rounded_up, line[3:6], exact[2::-1]))
    by_fire = tables_of(note, "Distances d'effets")
    of_fires = distances[distances["scenario"].isin(layer(awkward_study, "fires")["name"])]
    *alone, spread = by_fire
    printed = [cell for table in alone for line in table[1:-1] for cell in line[1:]]
    assert all(is_rounded_up(*pair) for pair in zip(printed, of_fires["distance"], strict=True))
    farthest = greatest[f"{awkward_names[0]}:spread"]
    assert all(is_rounded_up(line[1], d) for line, d in zip(spread[1:-1], farthest, strict=True))
    ((_, *lines),) = tables_of(note, "Enjeux atteints hors site")
    reached = layer(awkward_study, "reached_off_site").query("scenario not in ('all', 'envelope')")
    fluxes = sorted(reached["flux"], reverse=True)
    assert all(is_rounded_up(n[2].split()[0], f, 0.01) for n, f in zip(lines, fluxes, strict=True))
    shed_lines = tables_of(note, f"Incendie\xa0: {awkward_names[0]}")[0]
    for expected in (
        ["Combustible", "paille", "donnée saisie"],
        ["Taux de combustion m (kg/m²/s)", "0,017", "table des combustibles"],
        ["Hauteur de flamme (m)", "17,44", "par la corrélation"],
        ["Durée (min)", "inconnue", "dépasse tout degré REI"],
    ):
        assert expected in shed_lines
    text = "\n".join(paragraph.text for paragraph in note.paragraphs)
    # A site plan, a map and a curve per scenario, a section per fire and for the point that is
    # worked out, and two merged maps.
    figures = re.findall(r"^Figure (\d+) – ", text, re.MULTILINE)
    assert len(note.inline_shapes) == len(figures) == 1 + 2 * len(greatest[1:]) + len(alone) + 1 + 2
    for numbers in (figures, re.findall(r"^Tableau (\d+) – ", text, re.MULTILINE)):
        assert list(map(int, numbers)) == list(range(1, len(numbers) + 1))
    styled = [(each.style.name, each.text.rstrip("\t")) for each in note.paragraphs]
    listed = [text for style, text in styled if style.startswith("toc")]
    assert listed == [text for style, text in styled if style.startswith("Heading")]
    cells = [str(cells_of(table)) for table in note.tables]
    cells = [
        each for each in cells if not re.search("'(Cinétique|Date|Enjeux)', .[^G]", each)
    ]  # of facts
    assert len(set(cells)) == len(cells) == len(numbers)
    assert re.search(r"SHA-256.* [0-9a-f]{64}", text)
    assert "Mudan et Croce" in text
    assert "Stefan" not in text  # only the formulae used


@pytest.mark.slow
def test_the_first_page_and_the_sensitivity(tmp_path):
    """Behind its 23 m wall the store stays in. Without, it reaches the house at 30 m."""
    assert cast_store((30, -30, 1.8)) > 5
    results = study(
        {"resolution": 2},
        buildings=[store(duration=60, probability="B")],
        walls=[south_wall(-1, 23, rei=120)],
        boundary=site_down_to(-10),
        targets=[row("house", Point(30, -30), category="dwelling", height=3)],
        justifications=[{"code": "wall-far-taller", "text": "It is built so."}],
    )
    fluxmap.write_results(results, tmp_path, report=True, lang="en")
    note = docx.Document(tmp_path / "note.docx")
    leaves, reached, grave, rules, left = (each.text for each in note.paragraphs[4:9])
    assert "stay within the boundary" in leaves
    assert "None of the listed targets is reached" in reached
    assert grave.startswith("No phenomenon")
    assert rules.startswith("No rubrique is given") and "1510" not in note.element.xml
    assert left.startswith("1 warning is justified. The verdict gets worse")
    ((_, fallen),) = tables_of(note, "Sensitivity: verdicts")
    assert fallen[:4] == ["Every rated wall falls, and the fire spreads", "A", "SELS", "important"]
    assert float(fallen[-1]) == approx(STORE_DISTANCES[0] - 10, abs=0.2)


def test_the_grid_is_coloured_in_the_note_and_the_workbook(awkward_study, awkward_names):
    """The shed is of class B, and gives its neighbour's 3 persons 5 kW/m²: important."""
    sheet = openpyxl.load_workbook(awkward_study / "tables.xlsx")["Grille probabilité-gravité"]
    assert (sheet["A4"].value, sheet["E1"].value) == ("important", "B")
    shed = awkward_names[0]  # its neighbour, which has no class, may set it alight
    assert sheet["E4"].value == f"NON rang 1\n1.\xa0{shed}\xa0*\n5.\xa0{shed} – propagation\xa0*"
    assert len({cell.fill.fgColor.rgb for line in sheet["B2:F6"] for cell in line}) == 4
    note = docx.Document(awkward_study / "note.docx")
    (grid,) = (table for table in note.tables if table.cell(0, 1).text == "E")
    assert grid.cell(3, 4).text == sheet["E4"].value
    assert grid.cell(3, 4)._tc.xpath(".//w:shd/@w:fill") == [sheet["E4"].fill.fgColor.rgb[2:]]


def test_the_zones_as_dxf_and_kmz(awkward_study):
    zones = layer(awkward_study, "zones").query("scenario == 'envelope'")
    drawing = ezdxf.readfile(awkward_study / "zones.dxf")
    assert (drawing.units, len(drawing.audit().errors)) == (6, 0)
    outlines = drawing.modelspace().query('LWPOLYLINE[layer=="envelope - SEI"]')
    assert sum(len(each) for each in outlines) == sum(
        len(ring.coords) - 1 for ring in shapely.get_rings(zones.geometry.iloc[0].geoms)
    )
    drawn = shapely.union_all([shapely.Polygon(each.get_points("xy")) for each in outlines])
    assert drawn.bounds == approx(zones.geometry.iloc[0].bounds)
    with zipfile.ZipFile(awkward_study / "zones.kmz") as archive:
        marks = gpd.read_file(archive.read("doc.kml"), layer=1).to_crs(2154)
    assert list(marks.area) == approx(list(zones.area), rel=1e-4)
    assert marks.total_bounds == approx(zones.total_bounds, abs=0.01)


def test_the_atlas_has_an_a4_page_per_map(awkward_study):
    pdf = (awkward_study / "maps.pdf").read_bytes()
    maps = layer(awkward_study, "zones")["scenario"].nunique() - 1 + 2  # less `all`
    assert len(re.findall(rb"/MediaBox \[ 0 0 841\.8\d+ 595\.2\d+ \]", pdf)) == maps + 2


def test_the_note_shows_the_published_and_the_common_sizes_and_why(tmp_path):
    slitted = store(geometry=box(0, 90, 64, 120) - box(30, 90, 30.5, 115))
    results = study({"scenario": "all", "resolution": 2}, buildings=[*cells(2, 30), slitted])
    fluxmap.write_results(results, tmp_path, report=True, lang="en")
    note = docx.Document(tmp_path / "note.docx")
    ((_, first, _),) = tables_of(note, "Common flames")
    assert first[:6] == [
        "c0",
        "c0, c1",
        "34.29",
        f"{thomas(240 / 7):.2f}",
        "48.00",
        f"{thomas(48):.2f}",
    ]
    (lines,) = tables_of(note, "Fire: A")
    value = {label: float(text) for label, text, _ in lines[3:]}
    redone = 2 * 2 * value["Rectangle's width (m)"] / 3
    assert [value["Equivalent diameter (m)"], redone] == approx([40] * 2, abs=0.03)
    assert value["Published diameter (m)"] == 30
    text = "\n".join(paragraph.text for paragraph in note.paragraphs)
    assert "are closed as one surface" in text
    assert "Slits, recesses and aisles" in text


@pytest.mark.slow
def test_the_note_gives_each_step_from_a_recessed_outline_to_its_raised_flame(tmp_path):
    recessed = box(0, 0, 40, 30) - box(17, 0, 23, 24)
    results = study({"scenario": "A"}, buildings=[store(geometry=recessed, height=14)])
    fluxmap.write_results(results, tmp_path, report=True, lang="en")
    (lines,) = tables_of(docx.Document(tmp_path / "note.docx"), "Fire: A")
    value = {label: float(text) for label, text, _ in lines[3:]}
    alone, closed = (
        4 * recessed.area / recessed.length,
        4 * value["Area S (m²)"] / value["Perimeter P (m)"],
    )
    redone = alone * (closed / alone) ** ((12 - value["Gap closed g (m)"]) / 8)
    assert value["Equivalent diameter (m)"] == approx(redone, abs=0.02)
    assert value["Flame length (m)"] == approx(thomas(redone), abs=0.02)
    assert ["Flame height (m)", "21.00", "raised above the stock"] in lines
