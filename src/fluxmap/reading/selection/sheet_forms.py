"""Bring sheets to the usual form: a row for each feature, under headers that are understood."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from fluxmap.reading.formats.files import Found
from fluxmap.reading.formats.headers import sides_among
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.log import Log
from fluxmap.site import headers, schema
from fluxmap.site.names import loose, words
from fluxmap.site.values import is_blank, read_text
from fluxmap.text import quoted, some_names, tr

Naming = Iterable[tuple[str, str]]  # each header, with what --column says that it means
_ROLE = schema.IMPORTED_DISTANCES
_DISTANCES = (*schema.DISTANCE_COLUMNS.values(), schema.GLASS)


def in_usual_form(found: Sequence[Found], stored: Naming, given: Naming, log: Log) -> list[Found]:
    """Apply the site's and the command's --column, and turn the tables of thresholds."""
    known = {loose(c) for raw in found if isinstance(raw, RawLayer) for c in raw.columns}
    if absent := [quoted(header) for header, _ in given if loose(header) not in known]:
        text = tr("--column: no file has this header: {names}.", names=some_names(absent))
        remedy = tr("Copy it as 'fluxmap check' shows it.")
        log.warning("column-not-found", text, (), remedy)
    meanings = {loose(header): meaning for header, meaning in (*stored, *given)}

    def settled(raw: RawLayer) -> RawLayer:
        own = [column for column in raw.columns if loose(column) in meanings]
        raw = raw.renamed({c: headers.named(c, meanings[loose(c)]) for c in own}) if own else raw
        return _one_row_per_side(raw) if raw.kind == "sheet" else raw

    return [settled(item) if isinstance(item, RawLayer) else item for item in found]


def _one_row_per_side(sheet: RawLayer) -> RawLayer:
    """Turn a table with a row for each threshold, and its distances by side or in one column."""
    rows = sheet.source.frame
    sides = sides_among(rows)
    sides = sides if len(sides) > 2 else [c for c in rows if words(c)[:1] == ["distance"]]
    of_thresholds = [c for c in rows if sides and any(map(_is_threshold, rows[c].tolist()[:50]))]
    if not of_thresholds or any(map(_is_threshold, rows)):
        return sheet
    corner = of_thresholds[0]
    others = [column for column in rows if column not in (*sides, corner)]
    # The corner often names the cell, and so does that of each further table under the first.
    title = None if schema.IMPORTED_ZONES.column(corner) or corner[0] == "#" else corner
    is_titled = not any(
        _ROLE.column(c) in (schema.STRUCTURE, schema.IMPORTED_SCENARIO) for c in others
    )
    turned: dict[tuple[Any, ...], dict[str, Any]] = {}
    shared: dict[str, Any] = {}
    seen: Counter[tuple[Any, ...]] = Counter()
    for row in rows.to_dict("records"):
        shared |= {c: row[c] for c in others if not is_blank(row[c])}  # often written only once
        if all(is_blank(row[side]) or row[side] == side for side in sides):
            title = title if _is_threshold(row[corner]) else row[corner]
            continue
        header = " ".join(read_text(row[corner]).split())
        for side in sides:
            own = {c: shared.get(c) for c in others} | ({"structure": title} if is_titled else {})
            own |= {"side": side.partition("(")[0].strip()} if len(sides) > 2 else {}
            own |= {"effect": effect} if (effect := headers.effect_in(header)) else {}
            # A distance that is given twice makes another row, so that neither is lost.
            seen[key := (*own.items(), header)] += 1
            turned.setdefault((*own.items(), seen[key]), own)[header] = row[side]
    frame = pd.DataFrame(list(turned.values()), dtype=object)
    return sheet.reshaped(frame.set_axis(range(rows.index[0], rows.index[0] + len(frame))))


def _is_threshold(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) < 80 and _ROLE.column(cell) in _DISTANCES
