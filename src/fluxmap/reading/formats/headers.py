"""Find a sheet's header, which may come after titles and take several rows."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from fluxmap.reading.formats.workbooks import Block
from fluxmap.reading.imported.compass import direction_of, is_a_side
from fluxmap.site import schema
from fluxmap.site.names import key, words
from fluxmap.site.values import Quantity, is_blank, read_text

Row = Sequence[Any]

TITLE_ROWS = 30

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]")
_OTHER_KEYS = set(
    map(key, ["repere", "cellule", "batiment", "stockage", "ilot", "zone", "bac", "code", "id"])
)
# Groups under which a height is the feature's own. Under another, it may be that of its stock.
_OWN_HEIGHT = re.compile(
    r"(batiment|building|bati|cellule|cell|dimension|geometrie|geometry|caracteristique|"
    r"construction|structure|mur|wall|paroi|cible|target|enjeu|bac|tank|cuvette|bund)[sx]?"
)
_STOCK_WORDS = {"stock", "stockage", "storage", "rack", "palette", "pile"}


def is_key(column: str) -> bool:
    """Tell whether a column can hold the names that join a sheet to the features."""
    return schema.BOUNDARY.column(column) is schema.NAME or key(column) in _OTHER_KEYS


def filled(row: Row) -> list[Any]:
    return [cell for cell in row if cell is not None and str(cell).strip()]


def header_score(row: Row) -> int:
    """Count the distinct schema columns that a row's cells name."""
    names = [cell for cell in filled(row) if isinstance(cell, str) and len(cell) < 80]
    known = [{layer.column(name) for name in names} - {None} for layer in schema.LAYERS]
    distances = {*schema.DISTANCE_COLUMNS.values(), schema.THRESHOLD}
    # Without distances, "Bâtiment" is more often the heading of a group of columns.
    return max(
        len(columns) for columns in known if schema.STRUCTURE not in columns or columns & distances
    )


def header_row(rows: Sequence[Row]) -> int:
    """Return the header's index: the first row with two known columns, else one, else two cells."""
    top = [number for number, row in enumerate(rows) if filled(row)][:TITLE_ROWS]

    def rank(row: Row) -> tuple[int, int]:
        score = 2 if len(sides_among(_texts(row))) > 2 else header_score(row)
        return min(score, 2), min(len(filled(row)), 2)

    return max(top, key=lambda number: rank(rows[number]))


def sides_among(names: Iterable[str]) -> list[str]:
    """Return the headers that are a side of a cell, such as "Nord (m)" or "P1"."""
    bare = {name: _UNIT.sub("", name) for name in names if not header_score([name])}
    return [name for name, side in bare.items() if direction_of(side) or is_a_side(side)]


def column_names(rows: Sequence[Row], merged: Sequence[Block]) -> tuple[list[str], slice]:
    """Return each column's name, and the rows that the header takes. Rows are of one length."""
    first = last = header_row(rows)
    names = _texts(rows[first])
    if first + 1 < len(rows) and _is_subheader(names, _texts(rows[first + 1])):
        last += 1
    elif first and _is_group_row(_texts(rows[first - 1]), names):
        first -= 1
    if first < last:
        lower = _texts(rows[last])
        upper = _spread(
            _texts(rows[first]), lower, [b for b in merged if b.top <= first <= b.bottom]
        )
        names = [
            _combined(up, low, lower.count(low) > 1) for up, low in zip(upper, lower, strict=True)
        ]
    if last + 1 < len(rows) and _is_row_of_units(names, units := rows[last + 1]):
        last += 1
        names = [
            f"{name} ({_bare(unit)})" if _is_unit(name, unit) and unit != above else name
            for name, unit, above in zip(names, units, rows[last - 1], strict=True)
        ]
    return names, slice(first, last + 1)


def _texts(row: Row) -> list[str]:
    return [" ".join(read_text(cell).split()) if filled([cell]) else "" for cell in row]


def _is_figure(cell: str) -> bool:
    """Tell a value from a header that starts with a number, such as "8 kW/m²"."""
    return bool(re.match(r"[-+]?\d", cell)) and (cell.isdigit() or not header_score([cell]))


def _is_subheader(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Tell a header's second row from a feature's: it has no name of its own, and no figure."""
    own = [(up, low) for up, low in zip(upper, lower, strict=True) if low and low != up]
    if any(_is_figure(low) or is_key(up) for up, low in own):
        return False
    has_names = any(map(is_key, upper))
    if _is_row_of_units(upper, lower):
        return False
    is_divided = any(not up or _quantities(up) for up, _ in own)
    is_known = [header_score([low, f"{up} {low}"]) for up, low in own if not _is_unit(up, low)]
    return (has_names and is_divided) or sum(map(bool, is_known)) > (0 if has_names else 1)


def _is_group_row(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Tell whether the row over a header groups its columns, rather than titles the sheet."""
    has_figures = any(map(_is_figure, upper))
    is_needed = any(up and not low for up, low in zip(upper, lower, strict=True))
    is_caption = any(cell.endswith(":") for cell in upper)
    has_groups = bool(filled(upper[1:])) or (is_needed and header_score(upper) > 0)
    return has_groups and not has_figures and not is_caption


def _spread(upper: list[str], lower: Sequence[str], merged: Sequence[Block]) -> list[str]:
    """Give a group's title to each of its columns. A CSV keeps only the first of merged cells."""
    for position in range(1, len(upper)):
        is_merged = any(block.left < position <= block.right for block in merged)
        is_in_group = lower[position] and lower[position - 1] not in ("", upper[position - 1])
        if not upper[position] and (is_merged or (is_in_group and not merged)):
            upper[position] = upper[position - 1]
    return upper


def _combined(upper: str, lower: str, is_repeated: bool) -> str:
    """Name a column from its two header cells, as "Hauteur bâtiment (m)"."""
    if not lower or not upper or upper == lower:
        return upper or lower
    unit = "".join(_UNIT.findall(lower)[:1] or _UNIT.findall(upper)[:1])
    group, own = _UNIT.sub("", upper), _UNIT.sub("", lower)
    both = [f"{group} {own}{unit}".strip(), f"{own} {group}{unit}".strip()]
    # The height of a stock is not that of its building, which caps the flame.
    is_own = any(map(_OWN_HEIGHT.fullmatch, words(group))) and not _STOCK_WORDS & set(words(group))
    is_of_stock = schema.HEIGHT is schema.BUILDINGS.column(own) and not is_own
    alone = [] if is_repeated or is_of_stock else [own + unit, lower]
    usual = lower if alone and not header_score([upper]) else both[0]
    return next((name for name in (*both, *alone) if header_score([name])), usual)


def _bare(unit: Any) -> str:
    return re.sub(r"(?i)^(en|in) ", "", str(unit).strip("()[] "))


def _is_unit(name: str, cell: Any) -> bool:
    """Tell whether a cell is a unit of a column. The header's own unit must not answer for it."""
    is_text = isinstance(cell, str) and not is_blank(cell)
    return is_text and any(quantity.size_of(_bare(cell)) for quantity in _quantities(name))


def _quantities(name: str) -> list[Quantity]:
    """Return the readers of the columns of numbers that a header can stand for."""
    columns = (layer.column(name) for layer in schema.LAYERS)
    return [column.read for column in columns if column and isinstance(column.read, Quantity)]


def _is_row_of_units(names: Sequence[str], row: Row) -> bool:
    """Only the columns of numbers tell: the others may hold anything, such as "Unit" or "text"."""
    cells = [
        (name, cell)
        for name, cell in zip(names, row, strict=True)
        if not is_blank(cell) and cell != name and _quantities(name)
    ]
    has_subtitles = any(not name and filled([cell]) for name, cell in zip(names, row, strict=True))
    return bool(cells) and all(_is_unit(*cell) for cell in cells) and not has_subtitles
