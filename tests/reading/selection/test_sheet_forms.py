"""Tables of distances, vessels, stock and neighbours, in the forms that people save."""

import zipfile

import docx
import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from pytest import approx
from shapely import box
from sites import X0, Y0, notice, row, shed, wall, write_site

import fluxmap
from fluxmap.site import schema

SIDES = ("Nord", "Est", "Sud", "Ouest")


@pytest.fixture
def read(tmp_path):
    cells = [row(f"C{n}", box(100 * n, 0, 100 * n + 40, 20)) for n in (1, 2)]
    walls = [wall("M1", (0, -9), (40, -9), height=2)]
    plan = write_site(tmp_path / "site.gpkg", buildings=[shed(), *cells], walls=walls)

    def with_sheet(rows, name="table.csv", change=None, **options):
        path = tmp_path / name
        if name.endswith(".csv"):
            path.write_text("\n".join(";".join(map(str, r)) for r in rows), encoding="cp1252")
        else:
            book = openpyxl.Workbook()
            for each in rows:
                book.active.append(each)
            change and change(book.active)
            book.save(path)
        return fluxmap.read_site(plan, path, **options)

    with_sheet.plan = plan
    return with_sheet


def refusal(read, *arguments, **options):
    with pytest.raises(fluxmap.InputError) as error:
        read(*arguments, **options)
    return {cause.code for cause in error.value.causes}


def distances(site):
    rows = (r for hazard in site.hazards for r in getattr(hazard.model, "rows", ()))
    return {
        (r.structure, r.name, r.measure.effect.key): sorted(r.distances.values())[:3] for r in rows
    }


def on_each_side(*cells):
    return {(cell, side, "thermal"): [10, 17, 28] for cell in cells for side in SIDES}


@pytest.mark.parametrize(
    ("header", "column"),
    [
        *(
            (each, "sels")
            for each in ("8 kW/m² (SELS)", "Effets létaux significatifs (m)", "Effets dominos")
        ),
        *(
            (each, "sel")
            for each in ("Effets létaux (m)", "Distance à 5,0 kW/m2", "SEL – 1000 (kW/m²)^4/3.s")
        ),
        *(
            (each, "sei")
            for each in (
                "Flux thermique de 3 kW/m²",
                "Seuil des effets irréversibles",
                "Zone 50 mbar",
            )
        ),
        ("Bris de vitres (20 mbar)", "glass"),
        *(
            (each, None)
            for each in ("20 kW/m²", "1,8 kW/m²", "SEL (3 kW/m²)", "Personnes en SEI", "SEI (km)")
        ),
    ],
)
def test_a_threshold_among_other_words(header, column):
    assert getattr(schema.IMPORTED_DISTANCES.column(header), "name", None) == column


BY_THRESHOLD = [[f"{flux} kW/m²", *[d] * 4] for flux, d in ((8, 10), (5, 17), (3, 28))]
FORMS = {
    "beside the product": [
        ["cellule", "produit", "hauteur de flamme", "face", "SELS", "SEL", "SEI"],
        *(["C1", "Palette type 1510", 25, side, 10, 17, 28] for side in SIDES),
    ],
    "two rows of header": [
        ["Cellule", "Face", "Distances d'effets (m)", "", ""],
        ["", "", "8 kW/m²", "5 kW/m²", "3 kW/m²"],
        *(["C1", side, 10, 17, 28] for side in SIDES),
    ],
    "sides as columns": [["C1", *SIDES], *BY_THRESHOLD],
    "sides as columns, cell once": [
        ["Résultats", "", "", "", "", ""],
        ["Cellule", "Seuil", *(f"{side} (m)" for side in SIDES)],
        *([cell, *rest] for cell, rest in zip(("C1", "", ""), BY_THRESHOLD, strict=True)),
    ],
    "one row for each distance": [
        ["cellule", "face", "seuil", "distance (m)"],
        *(["C1", side, threshold, d] for side in SIDES for threshold, d, *_ in BY_THRESHOLD),
    ],
}


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
@pytest.mark.parametrize("form", FORMS)
def test_tables_of_distances(read, form, name):
    assert distances(read(FORMS[form], name)) == on_each_side("C1")


def test_a_distance_that_is_given_twice_is_not_lost(read):
    header = ["cellule", "seuil", "Distance (longueur)", "Distance (largeur)"]
    (hazard,) = [h for h in read([header, ["C1", "3 kW/m²", 28, 19]]).hazards if h.subject == "C1"]
    assert [each.distances[3] for each in hazard.model.rows] == [28, 19]


def test_each_row_takes_the_effect_of_the_columns_that_it_fills(read):
    rows = [["cellule", "50 mbar", "3 kW/m²"], ["C1", 90, ""], ["C2", "", 28]]
    effects = {h.subject: h.effect.key for h in read(rows).hazards if h.subject != "shed"}
    assert effects == {"C1": "overpressure", "C2": "thermal"}


def test_one_table_under_another(read):
    rows = [["C1", *SIDES], *BY_THRESHOLD, [], ["C2", *SIDES], *BY_THRESHOLD]
    assert distances(read(rows, "t.xlsx")) == on_each_side("C1", "C2")


@pytest.mark.parametrize(
    ("word", "effect"), [("toxique", "toxic"), ("surpression", "overpressure")]
)
def test_a_header_states_the_effect(read, word, effect):
    rows = [["cellule", *(f"{code} {word}" for code in ("SELS", "SEL", "SEI"))], ["C1", 10, 17, 28]]
    assert distances(read(rows)) == {("C1", None, effect): [10, 17, 28]}


def test_the_user_names_the_columns_and_check_shows_them(read, cli, tmp_path):
    rows = [["Local", "Z0", "Z1", "Z2", "SEI à 10 m"], ["C1", 10, 17, 28, 40]]
    naming = {"Local": "structure", "Z0": "sels", "z1": "sel", "Z2": "sei"}
    assert refusal(read, rows, column=naming) == {"column-not-understood"}
    site = read(rows, column=naming | {"SEI à 10 m": "", "Z9": "sei"})
    assert distances(site) == {("C1", None, "thermal"): [10, 17, 28]}
    assert "'Z9'" in notice(site, "column-not-found")
    flags = [part for pair in naming.items() for part in ("--column", "=".join(pair))]
    shown = cli("check", read.plan, tmp_path / "table.csv", *flags, "--column", "SEI à 10 m=").out
    assert ("column 'Z2': sei" in shown, "not used: SEI à 10 m" in shown) == (True, True)


def test_a_named_column_keeps_its_unit(read):
    rows = [["nom", "combustible", "Tonnage (t)", "Volume (m3)"], ["C1", "bois", 120, 900]]
    (fire,) = [f for f in read(rows, column={"Tonnage (t)": "masse"}).fires if f.name == "C1"]
    assert fire.fuel_mass == 120_000
    assert refusal(read, rows, column={"Volume (m3)": "masse"}) == {"unit-unknown"}
    assert refusal(read, rows, column={"Volume (m3)": "volume"}) == {"column-unknown"}


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("t.csv", [["nom", "Matière"], ["C1", "bois"]]),
        ("t.csv", [["nom", "combustible", "Flamme maxi (m)"], ["C1", "bois", 30]]),
        ("t.csv", [["nom", "combustible", "SEI"], ["C1", "bois", 30]]),
        ("t.csv", [["cellule", "face", "Z1", "Z2"], ["C1", "Nord", 17, 28]]),
        ("t.csv", [["cellule", "Risque", "SELS", "SEL", "SEI"], ["C1", "toxique", 1, 2, 3]]),
        ("t.csv", [["cellule", "seuil", "longueur", "largeur"], ["C1", "3 kW/m²", 28, 19]]),
        ("enjeux.csv", [["nom", "X", "Y", "Salariés présents"], ["U", X0, Y0 + 90, 40]]),
        ("enjeux.csv", [["nom", "X", "Y", "Usage"], ["U", X0, Y0 + 90, "habitation"]]),
        ("justifications.csv", [["Code", "Ouvrage", "Justification"], ["a-b", "M1", "Béton"]]),
    ],
)
def test_a_column_without_which_the_result_is_milder_stops_the_run(read, name, rows):
    assert "column-not-understood" in refusal(read, rows, name)


def test_another_unknown_column_is_only_warned_of(read):
    site = read([["nom", "combustible", "Responsable"], ["C1", "bois", "service achats"]])
    assert "Responsable" in notice(site, "columns-unused")


@pytest.mark.parametrize(
    ("header", "typed", "pressure"),
    [
        ("pression d'éclatement (barg)", 26, 27.013),
        ("Pression d'éclatement (en bar relatif)", 26, 27.013),
        ("pression d'éclatement", "26 barg", 27.013),
        ("Pression de rupture (bar abs)", 26, 26),
    ],
)
def test_a_vessel_s_pressure(read, header, typed, pressure):
    site = read(
        [
            ["nom", "X", "Y", "produit", "masse (t)", header],
            ["V", X0, Y0 + 90, "propane", "3,2", typed],
        ]
    )
    assert [h.model.burst_pressure for h in site.hazards if h.subject == "V"] == approx([pressure])


@pytest.mark.parametrize(
    ("fuel", "code"), [("propane", "vessel-incomplete"), ("bois", "row-not-placed")]
)
def test_a_hazard_with_coordinates_is_never_dropped(read, fuel, code):
    assert code in refusal(read, [["nom", "X", "Y", "produit"], ["V", X0, Y0 + 90, fuel]])


@pytest.mark.parametrize("category", [3, "3e catégorie", "5ème", ""])
def test_the_legal_category_of_an_erp(read, category):
    rows = [
        ["libelle", "type", "categorie", "effectif", "X", "Y"],
        ["M", "M", category, 450, X0, Y0 + 90],
    ]
    targets = read(rows, "Liste des ERP.csv").targets
    assert targets[["category", "persons"]].to_numpy().tolist() == [["erp", 450]]


def test_what_is_struck_out_stops_the_run(read):
    def whole(sheet):
        sheet["A2"].font = sheet["B2"].font = Font(strike=True)

    def in_part(sheet):
        sheet["B2"] = CellRichText(TextBlock(InlineFont(strike=True), "1"), "3")

    def of_a_remark(sheet):
        sheet["C2"].font = Font(strike=True)

    rows = [["nom", "hauteur", "remarque"], ["M1", 12, "à voir"]]
    for change in (whole, in_part):
        assert refusal(read, rows, "murs.xlsx", change) == {"cell-struck-out"}
    assert read(rows, "murs.xlsx", of_a_remark).walls[0].height == 12


def open_document(path, *rows):
    names = ("office", "table", "text", "style")
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in names)
    body = "".join(f"<table:table-row>{each}</table:table-row>" for each in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><style:style style:name="x"><style:text-properties '
            'style:text-line-through-style="solid"/></style:style><office:spreadsheet>'
            f'<table:table table:name="t">{body}</table:table></office:spreadsheet>'
            "</office:document-content>",
        )
    return path


def test_an_open_document_s_lines_and_strokes(read, tmp_path):
    def cells(*texts, style="plain"):
        lines = ("".join(f"<text:p>{line}</text:p>" for line in t.split("|")) for t in texts)
        return "".join(
            f'<table:table-cell table:style-name="{style}">{each}</table:table-cell>'
            for each in lines
        )

    header, path = cells("nom", "description"), tmp_path / "t.ods"
    site = fluxmap.read_site(read.plan, open_document(path, header, cells("shed", "a|- b")))
    assert site.hazards[0].account.description == "a\n- b"
    open_document(path, header, cells("shed", "a", style="x"))
    assert refusal(fluxmap.read_site, read.plan, path) == {"cell-struck-out"}


@pytest.mark.slow
def test_the_author_s_words_reach_the_note_as_typed(read, tmp_path):
    text = "STOCK CAFÉ\u00a0A :\n- un ;\n\n- deux"
    site = read([["nom", "description"], ["shed", text.replace("\n", "\r\n")]], "t.xlsx")
    fluxmap.write_results(fluxmap.compute(site, resolution=4), tmp_path / "out", report=True)
    tables = docx.Document(tmp_path / "out" / "note.docx").tables
    assert text in [cell.text for table in tables for each in table.rows for cell in each.cells]


def test_a_justification_keeps_its_lines(read):
    site = read([["code", "texte"], ["probability-missing", "a :\n- b"]], "justifications.xlsx")
    assert site.justifications[0].text == "a :\n- b"


@pytest.mark.parametrize("cell", ["H1048576", "XFD5000"])
def test_a_far_cell_costs_nothing_or_is_refused(read, cell):
    rows = [["nom", "hauteur"], ["M1", 5]]
    site = read(rows, "t.xlsx", lambda sheet: setattr(sheet[cell], "font", Font(bold=True)))
    assert site.walls[0].height == 5
    assert refusal(read, rows, "t.xlsx", lambda sheet: sheet.__setitem__(cell, 1)) == {
        "sheet-too-large"
    }
