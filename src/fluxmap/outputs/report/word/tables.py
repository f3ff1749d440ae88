"""Lay a sheet out as a Word table."""

from collections.abc import Mapping
from typing import Any

from docx.shared import Mm, Pt

from fluxmap.outputs.report.word.markup import element
from fluxmap.outputs.sheets import Sheet

_UNBROKEN = 8  # rows: a longer table may run over a page, so that none is left half empty
_SIDES = ("top", "left", "bottom", "right", "insideH", "insideV")


def add_table(word: Any, sheet: Sheet, width: float, fills: Mapping[tuple[int, int], str]) -> None:
    """Add a sheet as a table. In a cell with a fill, the first line is small and the rest bold."""
    table = word.add_table(0, len(sheet.header))
    table.autofit = False
    borders = element("tblBorders")
    borders.extend(element(side, val="single", sz="4", color="9AA0A6") for side in _SIDES)
    table._tbl.tblPr.xpath("w:tblLayout")[0].addprevious(borders)
    even = [width / len(sheet.header)] * len(sheet.header)
    widths = even if fills else _column_widths(sheet, width)
    for column, column_width in zip(table.columns, widths, strict=True):
        column.width = Mm(column_width)
    style = word.styles["Table Text"].style_id
    for line, texts in enumerate([sheet.header, *sheet.rows], start=-1):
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
            elif is_header:
                paragraph.add_run(text).bold = True
            else:
                paragraph.add_run(text)
            if fill:
                cell._tc.get_or_add_tcPr().append(element("shd", val="clear", fill=fill))


def _column_widths(sheet: Sheet, whole: float) -> list[float]:
    """Give each column room for its longest word, then share the rest by length of text."""
    columns = list(zip(sheet.header, *sheet.rows, strict=True))
    least = [
        5 + 1.75 * min(24, max(len(word) for text in column for word in text.split(" ")))
        for column in columns
    ]
    wanted = [
        max(3.0, 5 + 1.6 * max(map(len, column[1:])) - low)
        for column, low in zip(columns, least, strict=True)
    ]
    spare = max(0.0, whole - sum(least))
    widths = [low + spare * extra / sum(wanted) for low, extra in zip(least, wanted, strict=True)]
    return [width * whole / sum(widths) for width in widths]
