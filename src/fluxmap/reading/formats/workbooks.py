"""Read the cells of Excel and OpenDocument workbooks as their programs show them."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from fluxmap.reading.formats.number_formats import as_formatted, with_unit

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_MOST_REPEATS = 1_000  # of a filled row or cell: a value can be dragged down a whole sheet
_SHOWN_NUMBER = re.compile(r"(\D*?)(-?\d(?:[\d\s.,']*\d)?(?:[Ee][-+]?\d+)?)(.*)", re.DOTALL)


class Block(NamedTuple):
    """Merged cells, by their first and last row and column, from 0."""

    top: int
    left: int
    bottom: int
    right: int


class Grid(NamedTuple):
    name: str
    rows: list[list[Any]]
    merged: Sequence[Block] = ()
    is_hidden: bool = False


class Struck(str):
    """The text of a cell that is struck out, in whole or in part."""

    __slots__ = ()


def xlsx_grids(path: Path) -> Iterator[Grid]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # on styles and validation rules
            book = openpyxl.load_workbook(path, data_only=True)
            typed = openpyxl.load_workbook(path, rich_text=True)
    except (KeyError, SyntaxError, TypeError) as error:
        raise ValueError(f"malformed workbook: {error}") from error
    for sheet in book.worksheets:
        rows: list[list[Any]] = []
        # Not iter_rows, which makes every cell up to the last that has a format.
        for (row, column), source in sorted(typed[sheet.title]._cells.items()):
            if (value := _xlsx_cell(sheet.cell(row, column), source)) is not None:
                runs = source.value if isinstance(source.value, list) else []
                fonts = [source.font, *(getattr(run, "font", source.font) for run in runs)]
                rows += [[] for _ in range(row - len(rows))]
                rows[-1] += [None] * (column - 1 - len(rows[-1]))
                rows[-1].append(Struck(value) if any(font.strike for font in fonts) else value)
        merged = [
            Block(cells.min_row - 1, cells.min_col - 1, cells.max_row - 1, cells.max_col - 1)
            for cells in sheet.merged_cells.ranges
        ]
        yield Grid(sheet.title, rows, merged, sheet.sheet_state != "visible")


def _xlsx_cell(cell: Any, formula: Any) -> Any:
    """Return what Excel shows. A formula that was never calculated stays as it was typed."""
    value = cell.value
    if value is None:
        is_pending = formula.data_type == "f" and cell.data_type != "str"
        return str(getattr(formula.value, "text", formula.value)) if is_pending else None
    if isinstance(value, str):
        return value.replace("_x000D_", "")  # how Excel stores a carriage return
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.datetime) and value.year == 1900:  # 24 hours or more
        value -= datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 60:g} min"
    return as_formatted(value, cell.number_format or "") if type(value) in (int, float) else value


def ods_grids(path: Path) -> Iterator[Grid]:
    """GDAL's reader is not used: it drops merges, units and hidden sheets, and misreads times."""
    try:
        with zipfile.ZipFile(path) as archive:
            root = ElementTree.fromstring(archive.read("content.xml"))
            formats = {"content.xml", "styles.xml"}.intersection(archive.namelist())
            is_scaled = any(b"display-factor" in archive.read(name) for name in formats)
    except (KeyError, SyntaxError) as error:
        raise ValueError(f"malformed workbook: {error}") from error
    styles = [(s.get(f"{_STYLE}name"), part) for s in root.iter(f"{_STYLE}style") for part in s]
    hidden = {name for name, part in styles if part.get(f"{_TABLE}display") == "false"}
    line = f"{_STYLE}text-line-through-style"
    struck = {name for name, part in styles if part.get(line, "none") != "none"}
    for table in root.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table"):
        rows: list[list[Any]] = []
        merged: list[Block] = []
        top = 0
        for row in table.iter(f"{_TABLE}table-row"):
            repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
            if cells := _ods_row(row, top, merged, struck, is_scaled):
                rows += [[] for _ in range(top - len(rows))] + [cells] * min(repeats, _MOST_REPEATS)
            top += repeats
        yield Grid(
            table.get(f"{_TABLE}name", ""), rows, merged, table.get(f"{_TABLE}style-name") in hidden
        )


def _ods_row(
    row: ElementTree.Element,
    top: int,
    merged: list[Block],
    struck: set[str | None],
    is_scaled: bool,
) -> list[Any]:
    """Return a row's cells up to the last that is filled, and add its merged ones to `merged`."""
    cells: list[Any] = []
    left = 0
    for cell in row:
        repeats, down, across = (
            int(cell.get(f"{_TABLE}number-{what}", 1))
            for what in ("columns-repeated", "rows-spanned", "columns-spanned")
        )
        if down > 1 or across > 1:
            merged += [
                Block(top, at, top + down - 1, at + across - 1)
                for at in range(left, left + repeats)
            ]
        if cell.tag == f"{_TABLE}table-cell" and (value := _ods_cell(cell, is_scaled)) is not None:
            styles = (
                v for part in cell.iter() for k, v in part.items() if k.endswith("style-name")
            )
            value = value if struck.isdisjoint(styles) else Struck(value)
            cells += [None] * (left - len(cells)) + [value] * min(repeats, _MOST_REPEATS)
        left += repeats
    return cells


def _ods_cell(cell: ElementTree.Element, has_scaled_formats: bool) -> Any:
    for space in (part for part in cell.iter() if part.tag.endswith(("}s", "}tab", "}line-break"))):
        space.text = "\n" if space.tag.endswith("}line-break") else " "
    shown = "\n".join("".join(line.itertext()) for line in cell.iterfind("{*}p"))
    if time := cell.get(f"{_OFFICE}time-value"):
        minutes = {"D": 1440, "H": 60, "M": 1, "S": 1 / 60}
        parts = re.findall(r"([\d.]+)([DHMS])", time)
        return f"{sum(float(count) * minutes[unit] for count, unit in parts):g} min"
    if (number := cell.get(f"{_OFFICE}value")) is None or shown.startswith(("#", "Err")):
        return shown or cell.get(f"{_TABLE}formula", "").partition(":")[2] or None
    value = float(number)
    if (parts_shown := _SHOWN_NUMBER.fullmatch(shown)) is None:
        return value
    before, digits, after = parts_shown.groups()
    # "120,000" is 120 in French. For 120,000, only a format that scales numbers would show that.
    may_be_scaled = has_scaled_formats or not re.search(r"[.,]\d{3}$", digits)
    return with_unit(value, before, after, _divisor(value, digits) if may_be_scaled else 1)


def _divisor(value: float, shown: str) -> int:
    """Return 1,000 if a format shows a number in thousands, as kilograms can be shown in tonnes."""
    figures, _, exponent = re.sub(r"[\s']", "", shown).replace(",", ".").upper().partition("E")
    whole, _, decimals = figures.rpartition(".") if "." in figures else (figures, "", "")
    number = float(f"{whole.replace('.', '')}.{decimals}e{exponent or 0}")
    return min((1, 1000, 1_000_000), key=lambda divisor: abs(value / divisor - number))
