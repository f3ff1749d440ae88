"""Read spreadsheets as people keep them: any separator or encoding, titles above the header."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio

from fluxmap.errors import InputError, refused_file
from fluxmap.notices import Place, fault, warning
from fluxmap.reading.formats.gdal import layer_names, quietly
from fluxmap.reading.formats.opening import decoded
from fluxmap.reading.formats.raw import RawLayer, Source
from fluxmap.reading.log import Log
from fluxmap.site import schema
from fluxmap.site.values import is_blank, read_text
from fluxmap.text import Text, tr

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".ods")

Grid = list[list[Any]]

_TITLE_ROWS = 30
_SEPARATORS = ";\t,|"
_SHOWN_UNIT = re.compile(r'[0#][\\ _]*(?:"([^"]+)"|((?:\\.)+))')  # the format 0" t" shows 12 t


def holds_geometry(path: Path) -> bool:
    """Tell whether a file is a CSV with a WKT column, which is read as a map layer."""
    if path.suffix.lower() != ".csv":
        return False
    with path.open("rb") as file:
        return bool(re.search(rb'(?i)(^|[,;\t\xbf])"?_?WKT', file.readline()))


def sheet_layers(path: Path, given: Path, log: Log) -> Iterator[RawLayer]:
    """Yield each sheet that has rows. A feature's id is its row number."""
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        grids = {path.stem: _text_grid(path, given)}
    else:
        grids = dict(_ods_grids(path) if suffix == ".ods" else _xlsx_grids(path, given, log))
    grids = {name: grid for name, grid in grids.items() if any(map(_filled, grid))}
    if not grids:
        text = tr("{file} is empty.", file=str(given))
        raise refused_file("sheet-empty", given, text)
    for name, grid in grids.items():
        rows = _table(grid, Place(str(given), name))
        names = tuple(dict.fromkeys([name, path.stem] if len(grids) == 1 else [name]))
        yield RawLayer(given, names, tuple(rows), False, len(rows), Source(rows.copy), "sheet")


def _filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if cell is not None and str(cell).strip()]


def _header_score(row: Sequence[Any]) -> int:
    """Count the distinct schema columns that a row's cells name."""
    names = [cell for cell in _filled(row) if isinstance(cell, str) and len(cell) < 80]
    return max(
        len({meaning[0] for name in names if (meaning := layer.meaning(name))})
        for layer in schema.LAYERS
    )


def _header_row(grid: Grid) -> int:
    """Return the header's index: the first row with two known columns, else one, else two cells."""
    top = [number for number, row in enumerate(grid) if _filled(row)][:_TITLE_ROWS]
    return max(top, key=lambda n: (min(_header_score(grid[n]), 2), min(len(_filled(grid[n])), 2)))


def _table(grid: Grid, place: Place) -> pd.DataFrame:
    start = _header_row(grid)
    width = max(map(len, grid))
    header, *body = [[*row, *[None] * (width - len(row))] for row in grid[start:]]
    names = [" ".join(read_text(cell).split()) if _filled([cell]) else "" for cell in header]
    rows = {
        number: row
        for number, row in enumerate(body, start=start + 2)
        if _filled(row) and row != header
    }
    if (units := rows.get(start + 2)) and _is_row_of_units(names, units):
        names = [
            f"{name} ({read_text(unit).strip('()[]')})" if not is_blank(unit) else name
            for name, unit in zip(names, rows.pop(start + 2), strict=True)
        ]
    columns: dict[str, list[Any]] = {}
    for position, name in enumerate(names):
        cells = [row[position] for row in rows.values()]
        if not _filled(cells) and (not name or name in columns):
            continue
        name = name or f"#{position + 1}"
        if columns.get(name, cells) != cells and _header_score([name]):
            text = tr(
                "Sheet '{layer}' has two columns called '{column}'. Keep one.",
                layer=place.layer or "",
                column=name,
            )
            raise InputError(fault("column-twice", text, [place._replace(column=name)]))
        columns.setdefault(name, cells)
    return pd.DataFrame(columns, index=list(rows), dtype=object)


def _is_row_of_units(names: Sequence[str], row: Sequence[Any]) -> bool:
    return all(
        any(layer.meaning(f"{name} {str(cell).strip('()[] ')}") for layer in schema.LAYERS)
        for name, cell in zip(names, row, strict=True)
        if not is_blank(cell) and _header_score([name])
    ) and any(_header_score([n]) for n, c in zip(names, row, strict=True) if not is_blank(c))


def _text_grid(path: Path, given: Path) -> Grid:
    content = decoded(path.read_bytes()).replace("\0", "").rstrip("\x1a")
    stated = re.match(r'"?sep=(.)"?(?=[\r\n])', content, re.IGNORECASE)
    content = content[stated.end() :] if stated else content

    def rows(text: str, separator: str, *, strict: bool = False) -> Any:
        lines = io.StringIO(text, newline="")
        return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)

    def likelihood(separator: str) -> tuple[int, int]:
        top = list(rows(content[:20_000], separator))[:_TITLE_ROWS] or [[]]
        return max((_header_score(row), len(row)) for row in top)

    separator = stated[1] if stated else max(_SEPARATORS, key=likelihood)
    reader, grid = rows(content, separator, strict=True), []
    try:
        for row in reader:
            grid.append([re.sub(r'^="(.*)"$', r"\1", cell) for cell in row])
    except csv.Error:
        text = tr(
            "{file}, row {row}: a quotation mark is not closed, or is out of place. Correct it."
        )
        raise _bad_row("quote-misplaced", text, given, len(grid) + 1) from None
    start = _header_row(grid) if any(map(_filled, grid)) else len(grid)
    for number, row in enumerate(grid[start + 1 :], start=start + 2):
        if _filled(row[len(grid[start]) :]) or 1 < len(row) < len(_filled(grid[start])):
            text = tr(
                "{file}, row {row} does not have as many cells as the header, so its values may "
                "have shifted. Save the sheet again from your spreadsheet program."
            )
            raise _bad_row("row-shifted", text, given, number)
    return grid


def _bad_row(code: str, text: Text, given: Path, number: int) -> InputError:
    text = text.format(file=str(given), row=str(number))
    return InputError(fault(code, text, [Place(str(given), feature=number)]))


def _xlsx_grids(path: Path, given: Path, log: Log) -> Iterator[tuple[str, Grid]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # on styles and validation rules
            book, typed = (openpyxl.load_workbook(path, data_only=b) for b in (True, False))
    except (KeyError, SyntaxError, TypeError) as error:
        raise ValueError(f"malformed workbook: {error}") from error
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            text = tr("Sheet '{layer}' is hidden, so it is not read.", layer=sheet.title)
            log.add(warning("sheet-hidden", text, [Place(str(given), sheet.title)]))
            continue
        grid = [
            [_shown(cell, formula) for cell, formula in zip(*rows, strict=False)]
            for rows in zip(sheet.iter_rows(), typed[sheet.title].iter_rows(), strict=False)
        ]
        for block in sheet.merged_cells.ranges:
            for row in grid[block.min_row : block.max_row]:
                row[block.min_col - 1] = grid[block.min_row - 1][block.min_col - 1]
        yield sheet.title, grid


def _shown(cell: Any, formula: Any) -> Any:
    """Return what Excel shows. A formula that was never calculated stays as it was typed."""
    value = cell.value
    if value is None:
        is_pending = formula.data_type == "f" and cell.data_type != "str"
        return str(getattr(formula.value, "text", formula.value)) if is_pending else None
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 60:g} min"
    unit = _SHOWN_UNIT.search(cell.number_format or "")
    if unit and type(value) in (int, float):
        word = (unit[1] or unit[2]).replace("\\", "").strip()
        return f"{value:.4f} {word}" if word[:1].isalpha() or word[:1] == "°" else value
    return value


def _ods_grids(path: Path) -> Iterator[tuple[str, Grid]]:
    for name in layer_names(path):
        rows = quietly(
            pyogrio.read_dataframe, path, layer=name, HEADERS="DISABLE", FIELD_TYPES="STRING"
        )
        yield name, rows.astype(object).where(rows.notna(), None).to_numpy().tolist()
