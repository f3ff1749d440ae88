"""A spreadsheet of values beside the geometry."""

import datetime

import openpyxl
import pandas as pd
import pyogrio
import pytest
from shapely import box
from sites import notice, row, wall, write_site

import fluxmap

pytestmark = pytest.mark.platform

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
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16", "cp850", "mac_roman"])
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
    assert "'Dépôt 1', row 4. The features are named: 'Dépôt n°1'" in notice(site, "rows-unmatched")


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
    with pytest.raises(fluxmap.InputError, match=r"row 2 .*=4\*2"):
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
