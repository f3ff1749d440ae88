"""Lay an exhibit out on A4 landscape pages, for the printed maps and for QGIS's layout."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from fluxmap.outputs.exhibits import Exhibit

LEFT, TOP, WIDTH, HEIGHT = 12.0, 22.0, 273.0, 160.0  # mm of the table's frame, from the top left
FONT_SIZE = 7.5  # pt
LINE = 3.4  # mm
PADDING = 1.2  # mm round a cell's text

_CHARACTER = 1.6  # mm, in the widest font that may stand in
_LONGEST_LINE = 44  # characters
_GRID_LINES = 5  # in each cell, at least
_HEADER_FILL = "E9EBEE"


class PaperCell(NamedTuple):
    lines: list[str]
    fill: str
    is_number: bool


class PaperTable(NamedTuple):
    title: str
    widths: list[float]  # mm
    rows: list[list[PaperCell]]  # the header first
    footnote: str


def height_of(row: list[PaperCell]) -> float:
    return LINE * max(len(cell.lines) for cell in row) + 2 * PADDING


def paper_tables(exhibit: Exhibit) -> Iterator[PaperTable]:
    """Yield one table for each page that it takes."""
    sheet, widths = exhibit.sheet, _widths(exhibit)

    def laid(line: int, texts: list[str]) -> list[PaperCell]:
        fills = [exhibit.fills.get((line, at), "FFFFFF") for at in range(len(texts))]
        least = _GRID_LINES if exhibit.fills and line >= 0 else 1
        return [
            PaperCell(_wrapped(text, width, least), _HEADER_FILL if line < 0 else fill, is_number)
            for text, width, fill, is_number in zip(
                texts, widths, fills, sheet.numeric, strict=True
            )
        ]

    header = laid(-1, sheet.header)
    rows = [header]
    for row in (laid(line, texts) for line, texts in enumerate(sheet.rows)):
        if len(rows) > 1 and sum(map(height_of, [*rows, row])) > HEIGHT:
            yield PaperTable(sheet.title, widths, rows, exhibit.footnote)
            rows = [header]
        rows.append(row)
    yield PaperTable(sheet.title, widths, rows, exhibit.footnote)


def _widths(exhibit: Exhibit) -> list[float]:
    """Give each column room for its longest word, and share the rest by length of text."""
    sheet = exhibit.sheet
    if exhibit.fills:  # a grid, whose coloured cells are all alike
        return [0.1 * WIDTH, *[0.9 * WIDTH / len(sheet.header[1:])] * len(sheet.header[1:])]
    least, extra = [], []
    for heading, *cells in zip(sheet.header, *sheet.rows, strict=True):
        word = max(len(word) for text in (heading, *cells) for word in text.split(" "))
        least.append(_CHARACTER * min(word, 16) + 3 * PADDING)
        extra.append(max(1, min(_LONGEST_LINE, max(map(len, cells))) - min(word, 16)))
    spare = (WIDTH - sum(least)) / sum(extra)
    return [width + spare * more for width, more in zip(least, extra, strict=True)]


def _wrapped(text: str, width: float, least: int) -> list[str]:
    characters = int((width - 2 * PADDING) / _CHARACTER)
    lines = [line for part in text.split("\n") for line in textwrap.wrap(part, characters)]
    return lines + [""] * (least - len(lines))
