"""Read spreadsheets as people keep them: any separator or encoding, titles above the header."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from fluxmap.errors import InputError, refused_file
from fluxmap.notices import Place, fault
from fluxmap.reading import limits
from fluxmap.reading.formats.headers import (
    TITLE_ROWS,
    column_names,
    filled,
    header_row,
    header_score,
)
from fluxmap.reading.formats.opening import decoded
from fluxmap.reading.formats.raw import RawLayer, Source
from fluxmap.reading.formats.workbooks import Grid, ods_grids, xlsx_grids
from fluxmap.reading.log import Log, fault_at
from fluxmap.text import grouped, tr

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".ods")

_SEPARATORS = ";\t,|"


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
        found = [Grid(path.stem, _text_rows(path, given))]
    else:
        found = list(ods_grids(path) if suffix == ".ods" else xlsx_grids(path))
    for name in (grid.name for grid in found if grid.is_hidden):
        text = tr("Sheet '{layer}' is hidden, so it is not read.")
        log.warning("sheet-hidden", text, Place(str(given), name), tr("If it is needed, show it."))
    grids = [grid for grid in found if not grid.is_hidden and any(map(filled, grid.rows))]
    if not grids:
        text = tr("{file} is empty.", file=str(given))
        raise refused_file("sheet-empty", given, text)
    for grid in grids:
        rows, merged = _table(grid, Place(str(given), grid.name))
        source = Source(rows.copy)
        names = tuple(dict.fromkeys([grid.name, path.stem] if len(grids) == 1 else [grid.name]))
        yield RawLayer(given, names, tuple(rows), False, len(rows), source, "sheet", merged=merged)


def _table(grid: Grid, place: Place) -> tuple[pd.DataFrame, dict[tuple[int, str], int]]:
    """Return the rows under the header, and the first row of each cell that is merged downwards."""
    width = max(map(len, grid.rows))
    if width * len(grid.rows) > limits.MAX_CELLS:
        text = tr(
            "Sheet '{layer}' is filled up to row {row} and column {column}, and the limit is "
            "{limit} cells. Delete what lies far from the table.",
            layer=grid.name,
            row=grouped(len(grid.rows)),
            column=grouped(width),
            limit=grouped(limits.MAX_CELLS),
        )
        raise InputError(fault("sheet-too-large", text, [place]))
    cells = [[*row, *[None] * (width - len(row))] for row in grid.rows]
    first_rows = {}
    for top, left, bottom, _ in grid.merged:
        for number in range(
            top, min(bottom + 1, len(cells)) if bottom > top and left < width else 0
        ):
            cells[number][left], first_rows[number + 1, left] = cells[top][left], top + 1
    names, header = column_names(cells, grid.merged)
    rows = {
        number + 1: row
        for number, row in enumerate(cells)
        if number >= header.stop and filled(row) and row not in cells[header]
    }
    columns: dict[str, list[Any]] = {}
    for position, name in enumerate(names):
        values = [row[position] for row in rows.values()]
        if not filled(values) and (not name or name in columns):
            continue
        name = names[position] = name or f"#{position + 1}"
        if columns.get(name, values) != values and header_score([name]):
            text = tr("Sheet '{layer}' has two columns called '{column}'. Keep one.")
            raise InputError(fault_at("column-twice", text, place._replace(column=name)))
        columns.setdefault(name, values)
    merged = {(row, names[position]): first for (row, position), first in first_rows.items()}
    return pd.DataFrame(columns, index=list(rows), dtype=object), merged


def _text_rows(path: Path, given: Path) -> list[list[Any]]:
    content = str(decoded(path.read_bytes(), given)).replace("\0", "").rstrip("\x1a")
    stated = re.match(r'"?sep=(.)"?(?=[\r\n])', content, re.IGNORECASE)
    content = content[stated.end() :] if stated else content

    def rows(text: str, separator: str, *, strict: bool = False) -> Any:
        lines = io.StringIO(text, newline="")
        return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)

    def likelihood(separator: str) -> tuple[int, int]:
        top = list(rows(content[:20_000], separator))[:TITLE_ROWS] or [[]]
        return max((header_score(row), len(row)) for row in top)

    separator = stated[1] if stated else max(_SEPARATORS, key=likelihood)
    reader, grid = rows(content, separator, strict=True), []
    try:
        for row in reader:
            grid.append([re.sub(r'^="(.*)"$', r"\1", cell) for cell in row])
    except csv.Error:
        text = tr(
            "{file}, row {row}: a quotation mark is not closed, or is out of place. Correct it."
        )
        place = Place(str(given), feature=len(grid) + 1)
        raise InputError(fault_at("quote-misplaced", text, place, row=str(place.feature))) from None
    start = header_row(grid) if any(map(filled, grid)) else len(grid)
    for number, row in enumerate(grid[start + 1 :], start=start + 2):
        if filled(row[len(grid[start]) :]) or 1 < len(row) < len(filled(grid[start])):
            text = tr(
                "{file}, row {row} does not have as many cells as the header, so its values may "
                "have shifted. Save the sheet again from your spreadsheet program."
            )
            place = Place(str(given), feature=number)
            raise InputError(fault_at("row-shifted", text, place, row=str(number)))
    return grid
