"""Join spreadsheets to the features, by name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from fluxmap.notices import Notice, assumption, fault, warning
from fluxmap.reading import limits
from fluxmap.reading.columns import name_columns, public_theme, read_table
from fluxmap.reading.formats.raw import RawLayer, Source
from fluxmap.reading.log import LayerReading, Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.names import key, loose
from fluxmap.site.schema import FIRE_LAYERS, LAYER_NAMES, Layer
from fluxmap.site.values import is_blank, read_text
from fluxmap.text import Text, did_you_mean, joined, naming, quoted, some_names, tr

_JOINED_LAYERS = (*FIRE_LAYERS, schema.WALLS, schema.TARGETS)
_OTHER_KEYS = {
    key(name)
    for name in ["repere", "cellule", "batiment", "stockage", "ilot", "zone", "bac", "code"]
}
_CELL_ERROR = re.compile(r"#(N/A|REF!|VALUE!|VALEUR!|DIV/0!|NAME\?|NOM\?|NUM!|NOMBRE!|#+)|=.+")

Match = tuple[Table, int]


def is_searched(raw: RawLayer) -> bool:
    """Tell whether to look for feature names in a layer. Most BD TOPO layers are skipped."""
    theme = public_theme(raw)
    is_small = raw.features <= limits.READ_WHOLE
    return raw.has_geometry and (theme is None or (theme == "other" and is_small))


def feature_names(raw: RawLayer) -> pd.Series:
    """Return each feature's name as it is typed, or None."""
    rows = raw.source.attributes(name_columns(raw) or raw.columns[:1])
    names: list[str | None] = [None] * len(rows)
    for column in (column for column in name_columns(raw) if column in rows):
        cells = zip(names, rows[column].tolist(), rows[column].isna().tolist(), strict=True)
        names = [name or (None if absent else _text(cell)) for name, cell, absent in cells]
    return pd.Series(names, rows.index, dtype=object)


def _text(cell: Any) -> str | None:
    return (cell.strip() if isinstance(cell, str) and cell.isascii() else read_text(cell)) or None


class Sheets:
    """The spreadsheets of a site that hold its features' values."""

    def __init__(self, raws: Sequence[RawLayer], log: Log) -> None:
        self._log = log
        self._sheets = [sheet for raw in raws if (sheet := self._keyed(raw))]
        self._names_of = cache(feature_names)
        self.names = {loose(name) for raw in self._sheets for name in self._names_of(raw).dropna()}

        self.with_fuel = {
            loose(name)
            for raw in self._sheets
            for name in self._names_of(raw)[_has_fuel(raw)].dropna()
        }

    def _keyed(self, raw: RawLayer) -> RawLayer | None:
        """Return the sheet with one column of names, which comes first."""
        keys = sorted(name_columns(raw), key=lambda column: key(column) not in ("nom", "name"))
        keys += [column for column in raw.columns if key(column) in _OTHER_KEYS]
        if keys:
            rows = raw.source.frame
            others = [column for column in raw.columns if column not in name_columns(raw)]
            others = [column for column in others if column != keys[0]]
            name = keys[0] if schema.BOUNDARY.meaning(keys[0]) else schema.NAME.name
            rows = rows[[keys[0], *others]].set_axis([name, *others], axis=1)
            return replace(raw, columns=tuple(rows), source=Source(rows.copy))
        text = tr(
            "Sheet '{layer}' has no column 'name', so it cannot be joined to the features. Its "
            "columns are: {names}.",
            layer=raw.name,
            names=some_names(raw.columns, 15),
        )
        if _has_fuel(raw).any():
            self._log.add(fault("sheet-without-names", text, [raw.place]))
        else:
            self._log.add(warning("sheet-unused", text, [raw.place]))
        self._log.layers.append(LayerReading(str(raw.path or ""), raw.name, None, raw.features))
        return None

    def named_in(self, raw: RawLayer) -> pd.Series:
        """Return the names of the layer's features that have a row, by id."""
        if not (self.names and is_searched(raw) and name_columns(raw)):
            return pd.Series([], dtype=object)
        names = self._names_of(raw).dropna().map(loose)
        return names[names.isin(self.names)]

    def column_for(self, raw: RawLayer, name: str, role: Layer) -> pd.Series | None:
        """Return a sheet's column for each feature of a layer."""
        asked = role.column(name)
        for sheet in self._sheets if name_columns(raw) else ():
            for column in sheet.columns:
                if loose(column) == name or (asked and role.column(column) is asked):
                    keys = self._names_of(sheet).fillna("").map(loose)
                    cells = dict(zip(keys, sheet.source.frame[column], strict=True)) | {"": None}
                    names = self._names_of(raw).fillna("")
                    values = [cells.get(loose(feature)) for feature in names.tolist()]
                    return pd.Series(values, names.index, dtype=object, name=column)
        return None

    def join(self, tables: Sequence[Table]) -> None:
        """Give the features the values of their rows."""
        tables = [t for t in tables if t.role in _JOINED_LAYERS and not public_theme(t.raw)]
        features: dict[str, list[Match]] = {}
        for table in tables if self._sheets else ():
            for position, name in enumerate(self._names_of(table.raw).tolist()):
                features.setdefault(loose(name or ""), []).append((table, position))
        features.pop("", None)
        with_row: dict[Table, set[int]] = {}
        for sheet in self._sheets:
            matches = dict(self._matches(sheet, features))
            for role in dict.fromkeys(hits[0][0].role for hits in matches.values()):
                ids = [number for number, hits in matches.items() if hits[0][0].role is role]
                rows = read_table(sheet.holding(sheet.source.frame.loc[ids]), role, self._log)
                self._log.add(*_cell_errors(rows))
                self._copy(rows, [matches[number] for number in ids])
            for table, position in (match for hits in matches.values() for match in hits):
                with_row.setdefault(table, set()).add(position)
        for table in (table for table in with_row if not bdtopo.is_public_data(table.raw)):
            what = assumption("feature-without-row", tr("no row in the spreadsheet"))
            self._log.add(*table.about(what, sorted(set(range(len(table))) - with_row[table])))

    def _matches(
        self, sheet: RawLayer, features: dict[str, list[Match]]
    ) -> Iterator[tuple[int, list[Match]]]:
        """Yield each row's number and features, all of one role. The sheet's name breaks ties."""
        role = LAYER_NAMES.lookup(sheet.name) or LAYER_NAMES.lookup(sheet.names[-1])
        has_fuel, lost = _has_fuel(sheet), {}
        for number, name in self._names_of(sheet).items():
            hits = features.get(loose(name or ""), [])
            hits = [m for m in hits if m[0].role is role] or hits
            if has_fuel[number]:
                hits = [m for m in hits if m[0].role in FIRE_LAYERS] or hits
            hits = [(t, p) for t, p in hits if self._names_of(t.raw).iloc[p] == name] or hits
            if len({table.role for table, _ in hits}) > 1:
                text = tr(
                    "Sheet '{layer}', row {id}: '{name}' is in several layers ({names}). Rename "
                    "one feature, or give the sheet the name of its layer.",
                    layer=sheet.name,
                    id=str(number),
                    name=name,
                    names=some_names(list(dict.fromkeys(table.name for table, _ in hits))),
                )
                self._log.add(fault("row-ambiguous", text, [sheet.place._replace(feature=number)]))
            elif hits:
                yield number, hits
            else:
                lost[number] = name
        if lost:
            known = [self._names_of(t.raw).iloc[p] for (t, p), *_ in list(features.values())[:5000]]
            self._log.add(_rows_unmatched(sheet, lost, known))

    def _copy(self, rows: Table, matches: Sequence[Sequence[Match]]) -> None:
        replaced = []
        for row, (table, position) in ((r, m) for r, hits in enumerate(matches) for m in hits):
            if row in rows.faulty:
                table.faulty.add(position)
            table.values["name"][position] = table.values["name"][position] or rows.label(row)
            for column, value in rows.row(row).items():
                old = table.values[column][position]
                if value is None or column == "name" or old == value:
                    continue
                if (position, column) in table.joined_from:
                    self._log.add(_rows_disagree(rows, row, column, table.where(position, column)))
                    continue
                replaced += [] if old is None else [(row, rows.typed_as[column])]
                table.values[column][position] = value
                table.joined_from[position, column] = (rows, row)
                table.typed_as.setdefault(column, rows.typed_as[column])
        what = warning(
            "sheet-replaces-value", tr("the spreadsheet's value replaces another in the layer")
        )
        labels = [f"{rows.label(row)} ({column})" for row, column in replaced]
        self._log.add(*rows.about(what, [row for row, _ in replaced], labels=labels))


def _has_fuel(sheet: RawLayer) -> pd.Series:
    """Flag the rows that make a feature burn."""
    rows = sheet.source.frame
    igniting = [c for c in rows if schema.BUILDINGS.column(c) in schema.IGNITING]
    return ~rows[igniting].map(is_blank).astype(bool).all(axis=1)


def _cell_errors(rows: Table) -> Iterator[Notice]:
    """Yield a fault for each error cell. In a sheet, "#N/A" is a failed lookup, not a blank."""
    text = tr(
        "{where}: column '{name}' holds {value}, an error or a formula that was not calculated. "
        "Correct it, and save the sheet again."
    )
    for typed in (typed for column, typed in rows.typed_as.items() if column != "name"):
        for row, cell in enumerate(rows.source[typed].tolist()):
            if row not in rows.faulty and _CELL_ERROR.fullmatch(str(cell).strip()):
                yield rows.fault("cell-error", row, text, typed, name=typed, value=str(cell))


def _rows_disagree(rows: Table, row: int, column: str, other: Text) -> Notice:
    text = tr(
        "{where} gives another '{name}' than an earlier row ({other}). Keep one row for each "
        "feature. Several fuels make a mixture, such as 'wood 60%, PE 40%'."
    )
    return rows.fault("rows-disagree", row, text, column, name=rows.typed_as[column], other=other)


def _rows_unmatched(sheet: RawLayer, lost: dict[int, str | None], known: Sequence[str]) -> Notice:
    labels = [
        tr("row {id}", id=str(number)) if name is None else quoted(name)
        for number, name in lost.items()
    ]
    text = naming(
        "Sheet '{layer}': this row matches no feature, and is not used: {names}.",
        "Sheet '{layer}': these rows match no feature, and are not used: {names}.",
        labels,
        20,
        layer=sheet.name,
    )
    hint = did_you_mean(next(filter(None, lost.values()), ""), known) if len(lost) == 1 else None
    listed = tr("The features are named: {names}.", names=some_names(list(map(quoted, known)), 12))
    unnamed = tr("No feature has a name. In a drawing, write each name inside its outline.")
    places = [sheet.place._replace(feature=number, name=name) for number, name in lost.items()]
    return warning("rows-unmatched", joined([text, hint or (listed if known else unnamed)]), places)
