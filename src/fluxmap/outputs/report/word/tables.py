"""Lay a sheet out as a Word table."""

import math
from collections.abc import Mapping
from typing import Any

from docx.shared import Mm, Pt

from fluxmap.outputs.report.word.markup import element
from fluxmap.outputs.sheets import Sheet

_UNBROKEN = 8  # rows: a longer table may run over a page, so that none is left half empty
_MARGIN = 1.2  # mm, on each side of a cell's text
_SMALLEST = 0.7  # times the style's size
_EMS = dict.fromkeys("ijl'.,:;\xa0", 0.37) | dict.fromkeys("ftrI()/-²", 0.5)
_EMS |= dict.fromkeys("mwMW%", 1.08)
_SIDES = ("top", "left", "bottom", "right", "insideH", "insideV")


def add_table(word: Any, sheet: Sheet, width: float, fills: Mapping[tuple[int, int], str]) -> None:
    """Add a sheet as a table. In a cell with a fill, the first line is small and the rest bold.

    A sheet with no header lists labels and their values.
    """
    table = word.add_table(0, len(sheet.numeric))
    table.autofit = False
    borders = element("tblBorders")
    borders.extend(element(side, val="single", sz="4", color="9AA0A6") for side in _SIDES)
    table._tbl.tblPr.xpath("w:tblLayout")[0].addprevious(borders)
    margins = element("tblCellMar")
    margins.extend(
        element(side, w=str(Mm(_MARGIN).twips), type="dxa") for side in ("left", "right")
    )
    table._tbl.tblPr.xpath("w:tblLayout")[0].addnext(margins)
    size = word.styles["Table Text"].font.size or Pt(11)
    widths, shrinking = _column_widths(sheet, width, size.mm)
    if fills:
        widths = [width / len(sheet.header)] * len(sheet.header)
    elif not sheet.header:
        widths = [0.25 * width, 0.75 * width]
    for column, column_width in zip(table.columns, widths, strict=True):
        column.width = Mm(column_width)
    style = word.styles["Table Text"].style_id
    for line, texts in enumerate([sheet.header, *sheet.rows], start=-1):
        if not texts:
            continue
        row, is_header = table.add_row(), line < 0
        tags = ["cantSplit", "tblHeader"] if is_header else ["cantSplit"]
        row._tr.get_or_add_trPr().extend(map(element, tags))
        for position, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            fill = "E9EBEE" if is_header else fills.get((line, position))
            keeps_next = line < len(sheet.rows) - 1 and (line < 1 or len(sheet.rows) <= _UNBROKEN)
            # Written directly: python-docx searches the schema for the place of each property.
            properties, paragraph = element("pPr"), cell.paragraphs[0]
            properties.append(element("pStyle", val=style))
            properties.extend([element("keepNext")] if keeps_next else [])
            properties.extend([element("jc", val="right")] if sheet.numeric[position] else [])
            paragraph._p.append(properties)
            if (line, position) in fills:
                first, *gap_and_rest = text.partition("\n")
                paragraph.add_run(first).font.size = Pt(7)
                paragraph.add_run("".join(gap_and_rest)).bold = True
            else:
                run = paragraph.add_run(text)
                if is_header or not (sheet.header or position):
                    run.bold = True
                if shrinking < 1:
                    run.font.size = Pt(math.floor(2 * shrinking * size.pt) / 2)
            if fill:
                cell._tc.get_or_add_tcPr().append(element("shd", val="clear", fill=fill))


def _ems(text: str) -> float:
    """Return about the width of a text in bold DejaVu Sans, the widest font that may stand in."""
    return sum(_EMS.get(character, 0.8 if character.isupper() else 0.71) for character in text)


def _wanted_length(column: tuple[str, ...]) -> float:
    """Characters to a line: most cells then take one line, and none takes more than two."""
    lengths = sorted(map(len, column[1:] or column))
    return max(lengths[3 * (len(column) - 1) // 4], max(map(len, column)) / 2)


def _column_widths(sheet: Sheet, whole: float, em: float) -> tuple[list[float], float]:
    """Give each column room for its longest word, then share the rest by length of text.

    Also return the factor by which the text must shrink for every word to fit.
    """
    columns = list(zip(*filter(None, [sheet.header, *sheet.rows]), strict=True))
    words = [
        em * max(_ems(word[:26]) for text in set(column) for word in text.split(" "))
        for column in columns
    ]
    room = whole - (2 * _MARGIN + 0.3) * len(columns)
    shrinking = max(_SMALLEST, min(1.0, room / sum(words)))
    wanted = [
        max(2.0, 0.6 * em * _wanted_length(column) - least)
        for column, least in zip(columns, words, strict=True)
    ]
    spare = max(0.0, room - sum(words))
    widths = [
        least + spare * extra / sum(wanted) for least, extra in zip(words, wanted, strict=True)
    ]
    return [
        (whole - room) / len(columns) + width * room / sum(widths) for width in widths
    ], shrinking
