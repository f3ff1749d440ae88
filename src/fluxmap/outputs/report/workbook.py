"""tables.xlsx: every result table, the hazardous phenomena first."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from fluxmap.outputs.advice import advice_remarks, aim_of
from fluxmap.outputs.comparison.comparison import TITLE as BEFORE_AND_AFTER
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.exhibits import risk_grid
from fluxmap.outputs.labels import key_sheet
from fluxmap.outputs.sheets import ASSUMPTIONS, CONCLUSIONS, WARNINGS, Sheet, Sheets, printed_value
from fluxmap.outputs.statements import is_stated, statement
from fluxmap.records import Column
from fluxmap.study.result import TABLES
from fluxmap.text import tr
from fluxmap.version import FORMAT_VERSION

_LONGEST_SHEET_NAME = 31
_WIDEST_WORDS = 900  # pixels across a column of sentences


def write_workbook(dossier: Dossier, path: Path) -> None:
    lang, result = dossier.lang, dossier.result
    sheets, file = Sheets(result, lang), io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": dossier.site_name, "comments": dossier.imprint})
        book.set_custom_property("fluxmap_format_version", FORMAT_VERSION)
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#e9ebee"})
        for name, table in TABLES.items():
            rows = sheets.arranged(result.tables[name])
            if rows.empty and name != "phenomena":
                continue
            sheet = book.add_worksheet(table.title(lang)[:_LONGEST_SHEET_NAME])
            for position, (key, column) in enumerate(table.columns.items()):
                sheet.write_string(0, position, column.label(lang), heading)
                digits = "General" if column.decimals is None else f"{0:.{column.decimals}f}"
                style = book.add_format({"num_format": digits, "align": "right"})
                cells = zip(rows[key].tolist(), sheets.cells(key, column, rows), strict=True)
                for line, (value, printed) in enumerate(cells, start=1):
                    _write_cell(sheet, (line, position), column, value, printed, style)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
        if result.site.boundary:
            _write_grid(book, dossier, heading)
        for words in _in_words(dossier):
            _write_words(book, words, heading)
    path.write_bytes(file.getvalue())


def _in_words(dossier: Dossier) -> Iterator[Sheet]:
    result, lang = dossier.result, dossier.lang
    conclusions = [*(line.text for line in result.verdict), *result.qualifiers]
    conclusions += [dossier.comparison.growth.text] if dossier.comparison else []
    yield Sheet(CONCLUSIONS(lang), [], [[text(lang)] for text in conclusions], [])
    rows = [
        [
            (WARNINGS if notice.level == "warning" else ASSUMPTIONS)(lang),
            statement(notice, result, lang),
        ]
        for notice in filter(is_stated, result.notices)
    ]
    yield Sheet(ASSUMPTIONS(lang), [], rows, [])
    if result.has_advice:
        texts = map(result.names.within, [aim_of(result), *advice_remarks(result)])
        yield Sheet(tr("Aim of the advice")(lang), [], [[text(lang)] for text in texts], [])
    if comparison := dossier.comparison:
        yield comparison.summary(lang)._replace(title=BEFORE_AND_AFTER(lang))
        yield from (comparison.inputs_sheet(lang), comparison.details(lang))
    if (key := key_sheet(result, dossier.labels, dossier.labels, lang)).rows:
        yield key


def _write_words(book: Any, words: Sheet, heading: Any) -> None:
    sheet = book.add_worksheet(words.title[:_LONGEST_SHEET_NAME])
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})  # or a line break is not shown
    for line, texts in enumerate(filter(None, [words.header, *words.rows])):
        for position, text in enumerate(texts):
            sheet.write_string(line, position, text, heading if texts is words.header else wrapped)
    sheet.autofit(_WIDEST_WORDS)


def _write_grid(book: Any, dossier: Dossier, heading: Any) -> None:
    grid, fills, footnote = risk_grid(dossier.result, dossier.lang)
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
    sheet.write_string(len(grid.rows) + 2, 0, footnote)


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
