"""tables.xlsx: every result table, the hazardous phenomena first."""

import io
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from fluxmap.outputs.report.risk_sheet import SOURCE, risk_sheet
from fluxmap.outputs.sheets import ASSUMPTIONS, CONCLUSIONS, WARNINGS, Sheets, printed_value
from fluxmap.outputs.views import Dossier
from fluxmap.records import Column
from fluxmap.study.result import TABLES
from fluxmap.version import FORMAT_VERSION

_LONGEST_SHEET_NAME = 31


def write_workbook(dossier: Dossier, path: Path) -> None:
    lang, result = dossier.lang, dossier.result
    sheets, file = Sheets(result, lang), io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": dossier.site_name, "comments": dossier.imprint})
        book.set_custom_property("fluxmap_format_version", FORMAT_VERSION)
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#e9ebee"})
        for name, table in TABLES.items():
            rows = result.tables[name]
            if rows.empty and name != "phenomena":
                continue
            sheet = book.add_worksheet(table.title(lang)[:_LONGEST_SHEET_NAME])
            for position, (key, column) in enumerate(table.columns.items()):
                sheet.write_string(0, position, column.label(lang), heading)
                digits = "General" if column.decimals is None else f"{0:.{column.decimals}f}"
                style = book.add_format({"num_format": digits, "align": "right"})
                cells = zip(rows[key].tolist(), sheets.cells(key, column, rows), strict=True)
                for line, (value, printed) in enumerate(cells, start=1):
                    # Scenarios keep their names in results.gpkg, so that the two can be joined.
                    text = value if key == "scenario" else printed
                    _write_cell(sheet, (line, position), column, value, text, style)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
        if result.site.boundary:
            _write_grid(book, dossier, heading)
        sheet = book.add_worksheet(CONCLUSIONS(lang))
        for line, conclusion in enumerate([*result.conclusions, *result.cautions]):
            sheet.write_string(line, 0, conclusion(lang))
        sheet.autofit()
        sheet = book.add_worksheet(ASSUMPTIONS(lang))
        for line, notice in enumerate(result.notices):
            sheet.write_string(
                line, 0, (WARNINGS if notice.level == "warning" else ASSUMPTIONS)(lang)
            )
            sheet.write_string(line, 1, notice.text(lang))
        sheet.autofit()
    path.write_bytes(file.getvalue())


def _write_grid(book: Any, dossier: Dossier, heading: Any) -> None:
    grid, fills = risk_sheet(dossier.result.findings.grid, dossier.lang)
    sheet = book.add_worksheet(grid.title)
    sheet.set_column(0, len(grid.header) - 1, 26)
    for position, text in enumerate(grid.header):
        sheet.write_string(0, position, text, heading)
    for line, texts in enumerate(grid.rows):
        sheet.set_row(line + 1, 15 * (3 + max(text.count("\n") for text in texts)))
        for position, text in enumerate(texts):
            colour = "#" + fills.get((line, position), "E9EBEE")
            style = {"bg_color": colour, "text_wrap": True, "valign": "top", "border": 1}
            sheet.write_string(line + 1, position, text, book.add_format(style))
    sheet.write_string(len(grid.rows) + 2, 0, SOURCE(dossier.lang))


def _write_cell(
    sheet: Any, place: tuple[int, int], column: Column, value: Any, text: str, style: Any
) -> None:
    """Write a cell by its type, since the general `write` would take "=1+1" for a formula."""
    if not column.is_number:
        if text:
            sheet.write_string(*place, text)
    elif not pd.isna(value):
        sheet.write_number(*place, printed_value(column, value), style)
    elif text:
        sheet.write_string(*place, text, style)
