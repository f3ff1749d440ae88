"""The note and the workbook carry the figures of results.gpkg."""

import math
import re
from itertools import pairwise

import docx
import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from shapely import box
from sites import SHED, cells, row, store, study, thomas

import fluxmap
from fluxmap.study.result import TABLES

pytestmark = pytest.mark.platform


def layer(folder, name):
    return gpd.read_file(folder / "results.gpkg", layer=name)


def tables_of(note, caption):
    """Return the cells of each table under a caption that starts so."""
    content = list(note.iter_inner_content())
    return [
        [[cell.text for cell in line.cells] for line in table.rows]
        for before, table in pairwise(content)
        if hasattr(table, "rows") and before.text.startswith(caption)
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
        assert len(lines) == len(rows)
        for (key, column), written in zip(
            table.columns.items(), zip(*lines, strict=True), strict=True
        ):
            for cell, value in zip(written, rows[key], strict=True):
                assert cell.data_type != "f"
                if key == "scenario":
                    assert cell.value == value
                elif column.is_number and not pd.isna(value):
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
        assert all(map(is_rounded_up, line[2:5], exact[2::-1]))
    by_scenario = tables_of(note, "Distances d'effets")
    printed = [cell for table in by_scenario for line in table[1:] for cell in line[1:]]
    assert len(printed) == len(distances)
    assert all(map(is_rounded_up, printed, distances["distance"]))
    fluxes = [table[1][2] for table in tables_of(note, "Flux sur les enjeux")]
    assert all(
        is_rounded_up(*pair, 0.01)
        for pair in zip(fluxes, layer(awkward_study, "target_flux")["flux"], strict=True)
    )
    shed_lines = tables_of(note, f"Foyer\xa0: {awkward_names[0]}")[0]
    for expected in (
        ["Combustible", "paille", "donnée saisie"],
        ["Taux de combustion m (kg/m²/s)", "0,017", "table des combustibles"],
        ["Hauteur de flamme (m)", "17,44", "calcul"],
        ["Durée (min)", "120,0", "valeur par défaut"],
    ):
        assert expected in shed_lines
    text = "\n".join(paragraph.text for paragraph in note.paragraphs)
    assert len(note.inline_shapes) == 2 * len(by_scenario) + 2
    assert re.search(r"SHA-256.* [0-9a-f]{64}", text)
    assert "Mudan et Croce" in text
    assert "Stefan" not in text  # only the formulae used


@pytest.mark.parametrize(
    "layers",
    [{"buildings": [row("a", SHED, fuel="straw")]}, {"bunds": [row("a", SHED, fuel="diesel")]}],
)
def test_the_worked_point_can_be_redone_from_the_printed_figures(layers, tmp_path):
    results = study({"scenario": "a"}, **layers)
    fluxmap.write_results(results, tmp_path, report=True, lang="en")
    note = docx.Document(tmp_path / "note.docx")
    text = "\n".join(paragraph.text for paragraph in note.paragraphs)
    if "buildings" in layers:
        ((_, upper, lower),) = tables_of(note, "View factors")
        vertical, horizontal = (
            2 * (float(upper[4]) + float(lower[4])),
            2 * (float(upper[5]) - float(lower[5])),
        )
    else:
        ((_, *edges),) = tables_of(note, "Edges")
        vertical, horizontal = (
            sum(float(e[4]) * float(e[axis]) for e in edges) / (2 * math.pi) for axis in (5, 6)
        )
    power, tau, factor, flux = map(
        float, re.search(r"F = (\S+) × (\S+) × (\S+) = (\S+)", text).groups()
    )
    assert math.hypot(vertical, horizontal) == approx(factor, abs=2e-4)
    assert power * tau * factor == approx(flux, abs=0.01)
    x, y = map(float, re.search(r"X = ([\d.]+), Y = ([\d.]+)", text).groups())
    assert results.flux_at(x, y, scenario="a") == approx(flux, abs=0.01)


def test_the_atlas_has_an_a4_page_per_map(awkward_study):
    pdf = (awkward_study / "maps.pdf").read_bytes()
    maps = layer(awkward_study, "zones")["scenario"].nunique() + 2
    assert len(re.findall(rb"/MediaBox \[ 0 0 841\.8\d+ 595\.2\d+ \]", pdf)) == maps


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
    share, width = value["Weight s of the width"], value["Rectangle's width (m)"]
    redone = share * width + (1 - share) * 4 * value["Area S (m²)"] / value["Perimeter P (m)"]
    assert [value["Equivalent diameter (m)"], redone] == approx([37.234] * 2, abs=0.02)
    assert value["Published diameter (m)"] == 30
    text = "\n".join(paragraph.text for paragraph in note.paragraphs)
    assert "form a common fire" in text
    assert "Slits and recesses" in text
