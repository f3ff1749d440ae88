"""The note's body holds what an inspector decides on, and says nothing wrong beside the figures."""

import re
import shutil
import subprocess

import docx
import pytest
from documents import cells_of
from shapely import Point, box
from sites import ROOT, cells, row, site_down_to, store, study, wall

import fluxmap
from fluxmap.text import in_full, some_names, tr


def note_of(results, folder):
    fluxmap.write_results(results, folder, report=True, lang="en")
    return docx.Document(folder / "note.docx")


def table_under(note, *header):
    found = (
        cells for cells in map(cells_of, note.tables) if tuple(cells[0][: len(header)]) == header
    )
    return [line for table in found for line in table[1:]]


def facts(note, label):
    return [
        line[1] for t in note.tables for line in cells_of(t) if len(line) == 2 and line[0] == label
    ]


@pytest.fixture(scope="module")
def centre(tmp_path_factory):
    folder = tmp_path_factory.mktemp("centre")
    site = fluxmap.read_site(ROOT / "sample_sites" / "sorting_centre.gpkg")
    return note_of(fluxmap.compute(site, resolution=2), folder), folder


@pytest.mark.slow
def test_the_body_for_eight_bays_has_twelve_pages_at_most(centre, needs):
    office, folder = needs(shutil.which("soffice"), "LibreOffice"), centre[1]
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "pdf", "note.docx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    text = subprocess.check_output(["pdftotext", "note.pdf", "-"], cwd=folder, encoding="utf-8")
    pages = text.split("\f")
    first_annex = next(at for at, page in enumerate(pages) if page.startswith("Annex A"))
    assert first_annex <= 12
    assert "Signature" in pages[first_annex - 1]


@pytest.mark.slow
def test_what_the_note_of_the_sorting_centre_says(centre):
    note, _ = centre
    assert not re.search(r"\(\+\d+\)", note.element.xml)
    assert all(shape._inline.docPr.get("descr") for shape in note.inline_shapes)
    sources = {line[0]: line[-1] for line in table_under(note, "Fuel", "m (kg/m²/s)")}
    assert sources["DIB"] == "Essais de l'exploitant (valeurs fictives)"
    assert "Flumilog" in sources["cardboard"] and "30 kW/m²" in sources["cardboard"]
    of_first_bay = facts(note, "Screens credited")[0]
    assert "Mur ouest" in of_first_bay and " N" not in of_first_bay  # those are across the yard
    header, *lines = next(
        t for t in map(cells_of, note.tables) if t[0][:3] == ["Threshold", "max", "N"]
    )
    (at_8,) = (dict(zip(header, line, strict=True)) for line in lines if line[0] == "8 kW/m²")
    assert (at_8["W"], float(at_8["E"]) > 5) == ("held by the wall (0.5)", True)


def test_a_list_is_whole_or_points_to_its_table():
    names = [f"n{number}" for number in range(20)]
    assert in_full(some_names(names)).en == ", ".join(names)
    assert in_full(some_names(names[:9], 3, tr("Gravity"))).en == ", ".join(names[:9])
    assert (
        in_full(some_names(names, 2, tr("Gravity"))).en
        == "n0, n1 and 18 others, in the table 'Gravity'"
    )


@pytest.mark.slow
def test_every_target_has_its_row_and_an_imported_flux_is_a_range(tmp_path):
    homes = [
        row(f"h{n}", Point(6 * n, -12 - 4 * n), category="dwelling", height=1.8) for n in range(9)
    ]
    shop = row("shop", Point(58, -25), category="erp", dwellings=2, height=1.8)
    side = {
        "structure": "B",
        "scenario": "note",
        "sels": 10,
        "sel": 22,
        "sei": 34,
        "source": "Tool 7",
    }
    results = study(
        buildings=[row("B", box(0, 0, 60, 40), height=10), store(geometry=box(150, 90, 160, 99))],
        imported_distances=[side],
        boundary=site_down_to(-5),
        targets=[*homes, shop],
    )
    note = note_of(results, tmp_path)
    values = {line[0]: line[2] for line in table_under(note, "Target", "Phenomenon", "Value")}
    assert values.keys() == {each["name"] for each in (*homes, shop)}
    assert (values["h0"], values["h4"]) == ("5 to 8\xa0kW/m²", "3 to 5\xa0kW/m²")
    assert facts(note, "Computed with") == ["Tool 7"]
    (count,) = (line[4] for line in table_under(note, "Target", "Use") if line[0] == "shop")
    assert count == "≥ 5"
    about_cases = [each.text for each in note.paragraphs if "cannot be run again" in each.text]
    assert [text.endswith(": note.") for text in about_cases] == [True]


def test_no_fire_is_sized_that_no_phenomenon_burns():
    """Only `all` joins these cells: no scenario names them together, and no spread is listed."""
    walls = [wall("w", (33, -5), (33, 45), height=10.5)]
    results = study({"resolution": 4, "spread": False}, buildings=cells(2, 30, gap=6), walls=walls)
    assert not {"common-fire", "parted-by-wall"} & {each["code"] for each in results.notices()}
    assert results._result.scenarios.common_flames == []


def test_a_verdict_names_the_phenomena_of_every_intensity_that_leaves():
    fires = [store(), store(name="B", geometry=box(0, 55, 60, 95))]
    result = study(
        {"resolution": 2, "spread": False}, buildings=fires, boundary=site_down_to(-10)
    )._result
    assert re.search(r"\(SELS\).*\(A\).*\(SEI\).*: B\.", result.verdict[0].text.en)
