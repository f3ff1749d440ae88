"""A spreadsheet of values beside the geometry."""

import datetime
import zipfile

import openpyxl
import pandas as pd
import pyogrio
import pytest
from pytest import approx
from shapely import Point, box
from sites import frame, local, notice, refused, reported, row, shed, wall, write_site

import fluxmap

HEADER = ["Nom", "Combustible", "Hauteur (m)", "Durée", "Masse"]
BODY = [["Dépôt n°1", "polyéthylène", "12,5", "2h", None], [2, "bois", 8, None, "1 200 t"]]
EXPECTED = {
    "Dépôt n°1": ("polyethylene", 12.5, 120, None),
    "2": ("wood", 8, None, 1.2e6),
}


@pytest.fixture
def plan(tmp_path):
    names = ["Dépôt n°1", "2", "Bureaux"]
    rows = [row(name, box(50 * i, 0, 50 * i + 40, 20)) for i, name in enumerate(names)]
    return write_site(
        tmp_path / "site.gpkg", emprises=rows, murs=[wall("2", (0, -5), (40, -5), height=3)]
    )


def fires(site):
    return {f.name: (f.fuel.name.en, f.height, f.duration, f.fuel_mass) for f in site.fires}


def text_sheet(plan, rows, separator=";", encoding="cp1252", name="stock.csv"):
    def cell(value):
        text = "" if value is None else str(value)
        return f'"{text}"' if separator in text else text

    path = plan.with_name(name)
    path.write_bytes("".join(separator.join(map(cell, r)) + "\r\n" for r in rows).encode(encoding))
    return path


def workbook(plan, rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for each in rows:
        book.active.append(each)
    change(book.active)
    book.save(plan.with_name("stock.xlsx"))
    return plan.with_name("stock.xlsx")


@pytest.mark.parametrize("separator", [";", ",", "\t"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
@pytest.mark.platform
def test_csv_as_excel_saves_it(plan, separator, encoding):
    rows = [["État des stocks", *[None] * 4], [], HEADER, BODY[0], [None] * 5, BODY[1]]
    site = fluxmap.read_site(plan, text_sheet(plan, rows, separator, encoding))
    assert fires(site) == EXPECTED
    assert site.walls[0].height == 3
    assert "Bureaux" in notice(site, "feature-without-row")


def test_a_workbook_is_read_as_excel_shows_it(plan):
    def change(sheet):
        sheet["D3"], sheet["E4"], sheet["E4"].number_format = datetime.time(2), 1200, '#,##0" t"'
        sheet.parent.create_sheet("Vide")
        sheet.parent.copy_worksheet(sheet).sheet_state = "hidden"

    site = fluxmap.read_site(plan, workbook(plan, [["Stocks"], HEADER, *BODY], change))
    assert fires(site) == EXPECTED
    assert notice(site, "sheet-hidden")


def test_merged_cells_and_a_row_of_units(plan):
    rows = [
        ["Cellule", "Produit", "Masse"],
        [None, None, "t"],
        ["DEPOT  N°1", "bois", 50],
        [2, None, 60],
    ]
    site = fluxmap.read_site(plan, workbook(plan, rows, lambda sheet: sheet.merge_cells("B3:B4")))
    assert [(f.fuel.name.en, f.fuel_mass) for f in site.fires] == [("wood", 5e4), ("wood", 6e4)]


def test_an_opendocument_sheet(plan):
    table = pd.DataFrame(BODY, columns=HEADER).map(lambda v: None if pd.isna(v) else str(v))
    pyogrio.write_dataframe(table, plan.with_name("stock.ods"), driver="ODS")
    assert fires(fluxmap.read_site(plan, plan.with_name("stock.ods"))) == EXPECTED


def test_rows_that_match_nothing_are_reported(plan):
    rows = [HEADER, BODY[1], ["Dépôt 1", "PE", *[None] * 3], [None, "PE", *[None] * 3]]
    site = fluxmap.read_site(plan, text_sheet(plan, rows))
    assert reported(site, "rows-unmatched", "'Dépôt 1'", "'Dépôt n°1'", feature=4)


@pytest.mark.parametrize(
    ("rows", "code", "number"),
    [
        ([HEADER, BODY[0], [2, "boiss", 8, None, None]], "fuel-unknown", 3),
        ([HEADER, [2, "bois", "haut", None, None]], "not-a-number", 2),
        ([HEADER, BODY[0], ["Bureaux", "#N/A", 8, None, None]], "cell-error", 3),
        ([HEADER, BODY[1], [2, "PE", 8, None, None]], "rows-disagree", 3),
        ([HEADER, BODY[0], [2, None, 8, None, None]], "row-ambiguous", 3),
        ([HEADER, [2, "bois", 8, 5, None, "900 t"]], "row-shifted", 2),
        ([HEADER, ['"2', "bois", 8, None, None], BODY[0]], "quote-misplaced", 2),
        ([["nom", "fuel", "fuel"], [2, "bois", "PE"]], "column-twice", None),
        ([["rubrique", "fuel"], [1510, "bois"]], "sheet-without-names", None),
    ],
)
def test_faults_point_at_the_row(plan, rows, code, number):
    sheet = text_sheet(plan, rows)
    with pytest.raises(fluxmap.InputError) as raised:
        fluxmap.read_site(plan, sheet)
    (found,) = (each for each in raised.value.details() if each["code"] == code)
    assert (found["file"], found["feature"]) == (str(sheet), number)


def test_a_formula_that_was_never_calculated_is_refused(plan):
    with refused("not-a-number", "=4*2", feature=2, column="Hauteur (m)"):
        fluxmap.read_site(plan, workbook(plan, [HEADER, [2, "bois", "=4*2"]]))


def test_a_sheet_named_like_a_layer_replaces_its_values_and_says_so(plan):
    walls = text_sheet(plan, [["nom", "hauteur", "REI"], [2, 5, "REI 120"]], name="murs.csv")
    site = fluxmap.read_site(plan, text_sheet(plan, [HEADER, *BODY]), walls)
    assert (site.walls[0].height, site.walls[0].rei, fires(site)) == (5, 120, EXPECTED)
    assert "2 (hauteur)" in notice(site, "sheet-replaces-value")


def test_a_filter_can_use_the_sheets_columns(plan):
    sheet = text_sheet(plan, [["nom", "rubrique"], ["Dépôt n°1", 1510], ["Bureaux", 2925]])
    site = fluxmap.read_site(plan, sheet, fuel="wood", where="rubrique = 1510")
    assert list(fires(site)) == ["Dépôt n°1"]


def test_tables_of_fuels_and_settings_and_a_csv_with_geometry(plan):
    own = [["nom", "taux_de_combustion", "pci"], ["liège", "0,02", 26]]
    layer = [
        ["WKT", "nom", "fuel"],
        [
            "POLYGON ((650000 6860100, 650020 6860100, 650020 6860120, 650000 6860100))",
            "Tas",
            "liège",
        ],
    ]
    site = fluxmap.read_site(
        text_sheet(plan, layer, ",", "utf-8", "tas.csv"),
        text_sheet(plan, own, name="combustibles.csv"),
        text_sheet(plan, [["cle", "valeur"], ["scr", "EPSG:2154"]], name="parametres.csv"),
    )
    assert [(f.fuel.burning_rate, f.footprint.area) for f in site.fires] == [(0.02, 200)]


def merging(*ranges):
    return lambda sheet: [sheet.merge_cells(cells) for cells in ranges]


@pytest.mark.parametrize(
    ("masses", "merged", "total", "code"),
    [
        ([60, 60], [], 120, "rows-added-up"),
        ([60, 40], ["A2:A3"], 100, "rows-added-up"),
        ([120, None], ["A2:A3", "C2:C3"], 120, None),
        ([120, None], ["C2:C3"], 120, None),
    ],
)
def test_lots_add_up_and_a_merged_total_counts_once(plan, masses, merged, total, code):
    rows = [
        ["Nom", "Produit", "Masse (t)"],
        *([2, "bois", mass] for mass in masses),
        ["Total", None, 120],
    ]
    site = fluxmap.read_site(plan, workbook(plan, rows, merging(*merged)))
    assert site.fires[0].fuel_mass == 1000 * total
    assert [each.code for each in site.notices if each.level == "warning"] == [code] * bool(code)


def test_a_total_over_two_cells_and_a_row_in_two_sheets(plan):
    rows = [["Nom", "Produit", "Masse (t)"], [2, "bois", 120], ["Bureaux", "bois", None]]
    site = fluxmap.read_site(plan, workbook(plan, rows, merging("C2:C3")))
    assert [fire.fuel_mass for fire in site.fires] == [120_000] * 2
    assert notice(site, "total-shared")
    site = fluxmap.read_site(plan, workbook(plan, rows[:2]), text_sheet(plan, rows[:2]))
    assert (site.fires[0].fuel_mass, bool(notice(site, "rows-repeated"))) == (120_000, True)


@pytest.mark.parametrize("is_csv", [False, True])
@pytest.mark.parametrize(
    ("upper", "lower", "merged"),
    [
        (
            ["Nom", "Produit", "Hauteur (m)", None],
            [None, None, "stockage", "bâtiment"],
            "A1:A2 B1:B2 C1:D1",
        ),
        (
            ["Nom", "Produit", "Hauteur", None],
            [None, None, "du stock (m)", "du bâtiment (m)"],
            "C1:D1",
        ),
        (
            ["Nom", "Stockage", None, "Bâtiment"],
            [None, "Produit", "Hauteur", "Hauteur"],
            "A1:A2 B1:C1",
        ),
        (["Cellule", "Stockage", None, "Bâti"], ["Nom", "Produit", "Hauteur", "Haut"], "B1:C1"),
        (["Nom", "Produit", "Hauteur de", "Hauteur du"], [None, None, "stockage", "bâtiment"], ""),
    ],
)
def test_a_header_on_two_rows(plan, upper, lower, merged, is_csv):
    rows = [upper, lower, ["Bureaux", "bois", 3, 10]]
    sheet = text_sheet(plan, rows) if is_csv else workbook(plan, rows, merging(*merged.split()))
    site = fluxmap.read_site(plan, sheet)
    assert fires(site) == {"Bureaux": ("wood", 10, None, None)}
    assert not notice(site, "rows-unmatched")


@pytest.mark.parametrize(
    ("value", "shown_as"),
    [
        (120, 'General" t"'),
        (120, "0 t"),
        (120, '0" (t)"'),
        (120, r"#,##0.0\ \t"),
        (120, '0_ "tonnes";[Red]-0'),
        (120, "#,##0 [$t-40C]"),
        (120, '"t "0'),
        (120, '_-* #,##0\\ "t"_-;\\-* #,##0'),
        (120_000, '0.0," t"'),
        (120_000, '[>=1000]0," t";0" kg"'),
        (120_000, "#,##0"),
        (120_000, "0.00E+00"),
    ],
)
def test_the_unit_in_a_number_format(plan, value, shown_as):
    def change(sheet):
        sheet["C2"].number_format = shown_as

    sheet = workbook(plan, [["nom", "produit", "masse"], [2, "bois", value]], change)
    assert fluxmap.read_site(plan, sheet).fires[0].fuel_mass == 120_000


@pytest.mark.parametrize(
    ("rows", "merged", "height"),
    [
        ([[None, "Stockage"], ["Nom", "Hauteur (m)", "Masse (t)"]], "B1:C1", None),
        ([["Nom", "Marchandises"], [None, "Hauteur (m)", "Masse (t)"]], "A1:A2 B1:C1", None),
        ([["Nom", "Hauteur", "Masse"], [None, "de stockage (m)", "(t)"]], "A1:A2", None),
        ([["Site :", "Entrepôt de stockage"], ["Nom", "Hauteur (m)", "Masse (t)"]], "", 3),
        ([["Nom", "Hauteur", "Masse"], ["Unité", "m", "t"]], "", 3),
        ([["Nom", "Hauteur", "Masse"], ["-", "en m", "en tonnes"]], "", 3),
        ([["Nom", "Hauteur", "Masse"], ["(texte)", "(m)", "(tonnes)"]], "", 3),
        ([["Nom", "Hauteur (m)", "Masse (t)"]], "", 3),
    ],
)
def test_titles_groups_and_units_round_a_header(plan, rows, merged, height):
    sheet = workbook(plan, [*rows, ["Bureaux", 3, 120]], merging(*merged.split()))
    site = fluxmap.read_site(plan, sheet, fuel="wood", where="name = 'Bureaux'")
    assert fires(site) == {"Bureaux": ("wood", height, None, 120_000)}


def test_a_total_under_its_lots_is_not_added_to_them(plan):
    rows = [
        ["Nom", "Lot", "Produit", "Masse (t)"],
        ["Bureaux", "a", "bois", 60],
        [None, "b", "bois", 50],
    ]
    sheet = workbook(plan, [*rows, [None, "Total", None, 110]], merging("A2:A4"))
    assert fluxmap.read_site(plan, sheet).fires[0].fuel_mass == 110_000


@pytest.mark.parametrize("shown", ["120,0 t", "1,20E+05", "120 000 kg", "0,12E+03 t"])
def test_an_opendocument_sheet_as_libreoffice_writes_it(plan, shown):
    def cell(text="", **attributes):
        written = " ".join(
            f'{k.replace("__", ":").replace("_", "-")}="{v}"' for k, v in attributes.items()
        )
        return f"<t:table-cell {written}><x:p>{text}</x:p></t:table-cell>"

    rows = [
        [cell(title) for title in ("Nom", "Produit", "Durée", "Masse", "REI")],
        [
            cell("Dépôt<x:s/>n°1"),
            cell("bois", t__number_rows_spanned=2),
            cell("02:30", o__time_value="PT02H30M00S"),
            cell("1 200 t", o__value=1200),
        ],
        [
            cell("Bureaux"),
            "<t:covered-table-cell/>",
            cell("26:00:00", o__time_value="PT26H00M00S"),
            cell(shown, o__value=120_000),
            cell(t__number_columns_repeated=1020),
        ],
    ]
    spaces = {"o": "office", "t": "table", "x": "text"}
    declared = " ".join(
        f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in spaces.items()
    )
    body = "".join(f"<t:table-row>{''.join(cells)}</t:table-row>" for cells in rows)
    body += '<t:table-row t:number-rows-repeated="1048000"><t:table-cell/></t:table-row>'
    with zipfile.ZipFile(plan.with_name("stock.ods"), "w") as archive:
        sheet = f'<o:spreadsheet><t:table t:name="F">{body}</t:table></o:spreadsheet>'
        archive.writestr(
            "content.xml", f"<o:document-content {declared}>{sheet}</o:document-content>"
        )
    assert fires(fluxmap.read_site(plan, plan.with_name("stock.ods"))) == {
        "Dépôt n°1": ("wood", None, 150, 1.2e6),
        "Bureaux": ("wood", None, 1560, 1.2e5),
    }


def test_a_clock_time_in_a_csv_is_hours_and_minutes(plan):
    sheet = text_sheet(plan, [["nom", "produit", "durée"], [2, "bois", "02:30:00"]])
    assert fluxmap.read_site(plan, sheet).fires[0].duration == 150


@pytest.mark.parametrize(
    "axes", [("X", "Y"), ("X (L93)", "Y (L93)"), ("coord_x", "coord_y"), ("Longitude", "Latitude")]
)
def test_targets_listed_with_their_coordinates(tmp_path, axes):
    drawn = [row("École", box(0, 90, 9, 99))]
    plan = write_site(tmp_path / "site.gpkg", stockages=[shed()], enjeux=drawn)
    house = (
        frame([row("h", Point(20, 42))]).to_crs(4326 if "Latitude" in axes else 2154).geometry[0]
    )
    place = [f"{value:.8f}".replace(".", ",") for value in (house.x, house.y)]
    rows = [["nom", "personnes", *axes], ["Maison", 3, *place], ["École", 80, *place]]
    site = fluxmap.read_site(plan, text_sheet(plan, rows, name="voisins.csv"))
    found = {t.name: (t.persons, local(t.geometry).bounds) for t in site.targets.itertuples()}
    assert found == {"École": (80, (0, 90, 9, 99)), "Maison": (3, approx((20, 42) * 2, abs=0.01))}
    assert not notice(site, "crs-option-ignored")
    with refused("coordinate-invalid", feature=2, column=axes[1]):
        fluxmap.read_site(plan, text_sheet(plan, [rows[0], ["Maison", 3, place[0], None]]))
