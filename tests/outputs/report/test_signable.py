"""The note speaks to the inspector, and review.html to its author."""

import html
import json
import re
import zipfile
from collections import Counter

import docx
import openpyxl
import pytest
from cli.test_language import ENGLISH, TYPED, words
from documents import cells_of
from shapely import Point, box
from sites import (
    SAMPLES,
    STORE_DISTANCES,
    first_quick,
    row,
    site_down_to,
    south_wall,
    store,
    study,
    write_site,
)

import fluxmap

HOSTILE = "<script>alert(1)</script> {0} & =1+1"
FOR_THE_AUTHOR = re.compile(
    r"--\w|\b(?!assez|chez|nez|rez)[A-Za-zéèêô]+ez\b|à renseigner|[Ii]l (faut|convient)|"
    r"inspecteurs|avis juridique|[Tt]ous les foyers à la fois|fluxmap(?! \d)"
)
RAW_ID = re.compile(r"[A-Z]{4}_*\d{8}|\b[a-z]+_[-a-z\d]+\b|:(fireball|bleve|spread)|119,9")


def text_of(path, *, with_key=True):
    note = docx.Document(path)
    tables = [t for t in note.tables if with_key or t.cell(0, 0).text != "Repère"]
    cells = (cell for table in tables for line in cells_of(table) for cell in line)
    return "\n".join([*(each.text for each in note.paragraphs), *cells])


def assert_is_signable(folder):
    text = re.sub(
        r"(Fichiers du site|Empreinte).*|olemps_site",
        "",
        text_of(folder / "note.docx", with_key=False),
    )
    assert FOR_THE_AUTHOR.findall(text) == RAW_ID.findall(text) == []
    # The names of a book and of an institute, and the symbols of the formulas.
    english = words(text.replace("Yellow Book", "")) & ENGLISH - (TYPED - {"fuel", "check"})
    assert english == set()
    paragraphs = (each.text for each in docx.Document(folder / "note.docx").paragraphs)
    said = Counter(paragraph for paragraph in paragraphs if len(paragraph) > 110)
    assert [paragraph for paragraph, count in said.items() if count > 1] == []


@pytest.mark.parametrize(
    "sample",
    first_quick(1, sorted(SAMPLES, key=lambda path: path.stem != "farm")),
    ids=lambda path: path.stem,
)
def test_a_sample_is_a_model(cli, tmp_path, sample):
    done = cli(sample, "-o", tmp_path, "--report", "--resolution", 2)
    assert "Warning" not in done.err
    assert 2 <= done.out.splitlines().index("") - 1 <= 5
    assert_is_signable(tmp_path)
    text = text_of(tmp_path / "note.docx")
    assert "Projet" not in text and "Bureau d'études fictif" in text
    review = (tmp_path / "review.html").read_text(encoding="utf-8")
    assert review.count("Rien.") == 2 or "--rubrique" in review


@pytest.mark.slow
def test_olemps_with_its_bd_topo(cli, tmp_path, real_data):
    files = (real_data / name for name in ("olemps_site.gpkg", "olemps_bdtopo3_layers.zip"))
    done = cli(*files, "-o", tmp_path, "--report", "--rubrique", 1510, "--regime", "E")
    assert "BATIMENT0" not in done.out + done.err
    notices = json.loads((tmp_path / "run.json").read_bytes())["notices"]
    assert "features-repeated" not in [each["code"] for each in notices]
    assert_is_signable(tmp_path)
    assert text_of(tmp_path / "note.docx").count("BATIMENT0000002008229570") == 1


@pytest.fixture(scope="module")
def answered(tmp_path_factory):
    """One neighbour's missing head count is justified, and the other's is not."""
    folder = tmp_path_factory.mktemp("answered")
    shop = row("BATIMENT0000000012345678", box(0, -40, 20, -35), category="erp", height=4)
    firm = row("Usine", box(40, -40, 60, -35), category="third_party", height=4)
    answers = [
        {"code": "persons-missing", "name": "usine", "text": HOSTILE},
        {"code": "counting-rates", "name": None, "text": "Fiche 1, relue."},
    ]
    told = {"description": f"Grumes {HOSTILE}", "probability_basis": "Rondes.", "probability": "C"}
    results = study(
        {"resolution": 2},
        buildings=[store(fuel_mass=250_000, **told)],
        walls=[south_wall(-5, 2, rei=240)],
        boundary=site_down_to(-10),
        targets=[shop, firm, row("Maison", Point(30, -45), dwellings=1, height=5)],
        justifications=answers,
    )
    fluxmap.write_results(results, folder, report=True, client=HOSTILE, revision="B")
    return folder


@pytest.mark.slow
def test_the_note_states_each_warning_and_the_review_its_remedy(answered):
    text = text_of(answered / "note.docx")
    review = html.unescape((answered / "review.html").read_text(encoding="utf-8"))
    shop = "ERP à 25\xa0m au sud (V5678)"
    assert f"n'est pas entièrement connu\xa0: {shop}." in text
    assert re.search(rf"connu\xa0: Usine\..* Justification\xa0: {re.escape(HOSTILE)}", text)
    assert "Renseignez" not in text and "Renseignez l'effectif" in review
    assert f"<code>{shop}</code>" in review and "<td>BATIMENT0000000012345678</td>" in review
    assert text.splitlines()[2] == "Projet"
    assert "Fiche 1, relue." in text and "justifiées par l'auteur" in text
    assert "Auteur (--author)" in review and "Client (--client)" not in review


def test_what_stands_beside_a_scenario(answered):
    text = text_of(answered / "note.docx")
    for words_ in ("Grumes", "250 t", "classe C. Rondes.", "w (2\xa0m de haut, REI\xa0240)"):
        assert words_ in text
    # To the north, east, south and west of a 60 × 40 m store, in box(-100, -10, 200, 140).
    assert "Limite du site, au plus près\n10,0\n100,0\n140,0\n10,0\n100,0" in text
    assert "Maison\nhabitation\n35\n5\n2,5\n2,5 par logement" in text


@pytest.mark.slow
def test_fires_that_burn_together_have_their_distances_by_side(tmp_path):
    halves = [
        store(name=name, geometry=box(west, 0, west + 30, 40), scenario="Hall")
        for name, west in (("A", 0), ("B", 30))
    ]
    results = study({"scenario": "Hall"}, buildings=halves, boundary=site_down_to(-10))
    fluxmap.write_results(results, tmp_path, report=True)
    (table,) = (t for t in docx.Document(tmp_path / "note.docx").tables if "max." in cells_of(t)[0])
    header, *effects, boundary = cells_of(table)
    assert header[1:] == ["max.", "N", "E", "S", "O"]
    assert boundary[1:] == ["10,0", "100,0", "140,0", "10,0", "100,0"]
    # Their common flame is that of the whole store, whose long sides face north and south.
    _, north, east, south, west = (float(cell.replace(",", ".")) for cell in effects[0][1:])
    assert [north, south] == pytest.approx([STORE_DISTANCES[0]] * 2, abs=0.3)
    assert east == pytest.approx(west, abs=0.1) and east < north - 5
    assert set(results.distances["side"]) == {"max"}  # as programs have always found it


def test_users_text_stays_text(answered):
    assert text_of(answered / "note.docx").count(HOSTILE) == 3
    review = (answered / "review.html").read_text(encoding="utf-8")
    assert "<script" not in review and HOSTILE in html.unescape(review)
    book = openpyxl.load_workbook(answered / "tables.xlsx")
    cells = [cell for sheet in book for line in sheet.iter_rows() for cell in line]
    assert [c.data_type for c in cells if HOSTILE in str(c.value)] == ["s"]
    with zipfile.ZipFile(answered / "note.docx") as note:
        assert b"<script>" not in note.read("word/document.xml")


def test_the_terminal_only_counts_what_is_justified(cli, tmp_path):
    answers = [{"code": "probability-missing", "text": "Étude à venir."}]
    path = write_site(tmp_path / "s.gpkg", buildings=[store()], justifications=answers)
    done = cli(path, "--resolution", 4)
    assert "- 1 warning is justified." in done.out
    assert "probability" not in done.err
    record = json.loads((tmp_path / "s_flux" / "run.json").read_text(encoding="utf-8"))
    (notice,) = (each for each in record["notices"] if each["level"] == "warning")
    assert (record["warnings"], notice["justification"]) == ([], "Étude à venir.")
