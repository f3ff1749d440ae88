"""Join spreadsheets to the features, by name."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from fluxmap.notices import Notice, Place, assumption, fault, warning
from fluxmap.reading import limits
from fluxmap.reading.columns import name_columns, public_theme, read_table
from fluxmap.reading.formats.headers import is_key
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.imported.rows import stated_effect
from fluxmap.reading.log import Log, fault_at, where
from fluxmap.reading.public import bdtopo
from fluxmap.reading.selection.sheet_points import coordinate_columns, holds_distances, point_layer
from fluxmap.reading.table import Table
from fluxmap.site import headers, schema
from fluxmap.site.names import key, loose
from fluxmap.site.schema import FIRE_LAYERS, LAYER_NAMES, Layer
from fluxmap.site.values import is_blank, read_text
from fluxmap.text import did_you_mean, joined, naming, quoted, some_names, tr

_JOINED_LAYERS = (*FIRE_LAYERS, schema.VESSELS, schema.WALLS, schema.TARGETS)
_ADDED_UP = (schema.FUEL_MASS.name, schema.PERSONS.name, schema.DWELLINGS.name)
_DISTANCES = tuple(schema.DISTANCE_COLUMNS.values())
_TOTAL = re.compile(r"(sous[- ]?|sub[- ]?|grand )?tota(l|ux)\b.*")
_CELL_ERROR = re.compile(r"#(N/A|REF!|VALUE!|VALEUR!|DIV/0!|NAME\?|NOM\?|NUM!|NOMBRE!|#+)|=.+")

WITHOUT_ROW = assumption("feature-without-row", tr("no row in the spreadsheet"))
_REPLACED = warning(
    "sheet-replaces-value",
    tr("the spreadsheet's value replaces another in the layer"),
    remedy=tr("Clear the value that is wrong."),
)
_ADDED = warning(
    "rows-added-up",
    tr("repeated rows are added up as lots"),
    remedy=tr("If one is a duplicate, remove it."),
)
_REPEATED = warning(
    "rows-repeated",
    tr("repeated in another sheet, and counted once"),
    remedy=tr("If they are two lots, put them in one sheet."),
)
_SHARED = warning(
    "total-shared",
    tr("one total for several features, each of which takes it whole"),
    remedy=tr("Give each its own share."),
)

Match = tuple[Table, int]


class SheetRows(NamedTuple):
    """Rows of a sheet of distances that stand by themselves, each with the feature it is on."""

    table: Table
    features: dict[int, Match | None]  # by position; None for a row by cell and side

    def geometries(self, shapes: Mapping[Table, Any]) -> dict[int, Any]:
        return {at: on and shapes[on[0]][on[1]] for at, on in self.features.items()}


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
        self.points = {raw: points for raw in raws if (points := point_layer(raw, log))}
        self.of_distances = [raw for raw in raws if holds_distances(raw) and raw not in self.points]
        self.unjoined: list[SheetRows] = []
        others = (raw for raw in raws if not holds_distances(raw))
        self._sheets = {raw: sheet for raw in others if (sheet := self._keyed(raw))}
        self._names_of = cache(feature_names)
        keyed = self._sheets.values()
        self.names = {name for raw in keyed for name in self._keys_of(raw)}
        self.with_fuel = {name for raw in keyed for name in self._keys_of(raw)[_has_fuel(raw)]}

    def _keys_of(self, raw: RawLayer) -> pd.Series:
        """Return the names as they are compared, by id, of the rows that have one."""
        return self._names_of(raw).dropna().map(loose)

    def take_points(self, drawn: Sequence[RawLayer]) -> dict[RawLayer, RawLayer]:
        """Remove from each sheet the rows that have coordinates and are not drawn, as a layer."""
        searched = [raw for raw in drawn if self.points and is_searched(raw)]
        taken = {name for raw in searched for name in self.named_in(raw)}
        layers = {}
        for raw, points in self.points.items():
            ids = points.source.frame.index
            if sheet := self._sheets.get(raw):
                names = self._keys_of(sheet)
                ids = ids.difference(names.index[names.isin(taken)])
                self._sheets[raw] = sheet.holding(sheet.source.frame.drop(ids))
            if len(ids):
                layers[raw] = points.holding(points.source.frame.loc[ids])
        return layers

    def _keyed(self, raw: RawLayer) -> RawLayer | None:
        """Return the sheet with one column of names, which comes first."""
        keys = sorted(name_columns(raw), key=lambda column: key(column) not in ("nom", "name"))
        keys += [column for column in raw.columns if is_key(column)]
        if keys:
            rows = raw.source.frame
            others = [c for c in raw.columns if c not in (keys[0], *name_columns(raw))]
            is_plain = schema.BOUNDARY.meaning(keys[0])
            renamed = {} if is_plain else {keys[0]: headers.named(keys[0], "name")}
            return raw.reshaped(rows[[keys[0], *others]]).renamed(renamed)
        if raw in self.points and self.points[raw].features == raw.features:
            return None
        text = tr(
            "Sheet '{layer}' has no column 'name', so it cannot be joined to the features. Its "
            "columns are: {names}."
        )
        names = some_names(raw.columns, 15)
        if _has_fuel(raw).any():
            self._log.fault("sheet-without-names", text, raw.place, names=names)
        else:
            remedy = tr("If it describes the site, add that column.")
            self._log.warning("sheet-unused", text, raw.place, remedy, names=names)
        self._log.record(raw, None)
        return None

    def named_in(self, raw: RawLayer) -> pd.Series:
        """Return the names of the layer's features that have a row, by id."""
        if not (self.names and is_searched(raw) and name_columns(raw)):
            return pd.Series([], dtype=object)
        names = self._keys_of(raw)
        return names[names.isin(self.names)]

    def column_for(self, raw: RawLayer, name: str, role: Layer) -> pd.Series | None:
        """Return a sheet's column for each feature of a layer."""
        asked = role.column(name)
        for sheet in self._sheets.values() if name_columns(raw) else ():
            for column in sheet.columns:
                if loose(column) == name or (asked and role.column(column) is asked):
                    rows = self._keys_of(sheet).items()
                    cells = {row: sheet.source.frame.at[number, column] for number, row in rows}
                    names = self._names_of(raw).fillna("")
                    values = [cells.get(loose(feature)) for feature in names.tolist()]
                    return pd.Series(values, names.index, dtype=object, name=column)
        return None

    def join(self, tables: Sequence[Table]) -> list[Notice]:
        """Give the features the values of their rows, and return notices of those with none."""
        for sheet in self.of_distances:
            self._join_distances(sheet, [t for t in tables if t.role is schema.IMPORTED_DISTANCES])
        self._log.add(*(n for t in tables if t.raw.merged for n in _shared_totals(t)))
        tables = [t for t in tables if t.role in _JOINED_LAYERS and not public_theme(t.raw)]
        features: dict[str, list[Match]] = {}
        for table in tables if self._sheets else ():
            for position, name in enumerate(self._names_of(table.raw).tolist()):
                features.setdefault(loose(name or ""), []).append((table, position))
        features.pop("", None)
        with_row: dict[Table, set[int]] = {}
        for sheet in self._sheets.values():
            matches = dict(self._matches(sheet, features))
            for role in dict.fromkeys(hits[0][0].role for hits in matches.values()):
                ids = [number for number, hits in matches.items() if hits[0][0].role is role]
                rows = read_table(sheet.holding(sheet.source.frame.loc[ids]), role, self._log)
                self._log.add(*_cell_errors(rows))
                self._copy(rows, [matches[number] for number in ids])
            for table, position in (match for hits in matches.values() for match in hits):
                with_row.setdefault(table, set()).add(position)
        return [
            notice
            for table, positions in with_row.items()
            if not bdtopo.is_public_data(table.raw)
            for notice in table.about(WITHOUT_ROW, sorted(set(range(len(table))) - positions))
        ]

    def _join_distances(self, sheet: RawLayer, tables: Sequence[Table]) -> None:
        """Join on the scenario and on the side's name, since every building has a north side."""
        rows = read_table(sheet, schema.IMPORTED_DISTANCES, self._log)
        features = [(table, position) for table in tables for position in range(len(table))]
        # A workbook often has a tab for each scenario.
        if any(loose(_side_keys(feature)[0] or "") == loose(sheet.name) for feature in features):
            rows.values["scenario"] = [own or sheet.name for own in rows.values["scenario"]]
        matches = [
            [f for f in features if _is_same_side((rows, row), f)] for row in range(len(rows))
        ]
        for row, hits in enumerate(matches):
            if len(scenarios := {_side_keys(hit)[0] or "" for hit in hits}) > 1:
                text = tr(
                    "{where} fits several scenarios ({names}). Add a column 'scenario', or give "
                    "the sheet the name of its scenario."
                )
                self._log.fault(
                    "row-ambiguous", text, rows.place(row), names=some_names(sorted(scenarios))
                )
                rows.faulty.add(row)
                hits.clear()
        self._log.add(*_cell_errors(rows))
        lost = [row for row, hits in enumerate(matches) if not hits]
        self._copy(rows, self._less_further_effects(rows, matches))
        columns = [rows.values[column.name] for column in _DISTANCES]
        filled = [row for row in lost if any(cells[row] is not None for cells in columns)]
        if filled:
            self.unjoined.append(SheetRows(rows, dict.fromkeys(filled)))
        if empty := {rows.source.index[at]: _side((rows, at)) for at in lost if at not in filled}:
            self._log.add(_rows_unmatched(sheet, empty, list(filter(None, map(_side, features)))))

    def _less_further_effects(
        self, rows: Table, matches: Sequence[list[Match]]
    ) -> list[list[Match]]:
        """Join one effect to each feature. A row of another effect only borrows its geometry."""
        effects: dict[Match, str] = {}
        kept: list[list[Match]] = []
        for row, hits in enumerate(matches):
            kept.append([])
            for table, position in hits:
                is_filled = any(table.values[c.name][position] is not None for c in _DISTANCES)
                own = stated_effect(table, position)
                effect = stated_effect(rows, row) or own or "thermal"
                first = own or ("thermal" if is_filled else effect)
                if effects.setdefault((table, position), first) == effect:
                    kept[-1].append((table, position))
                else:
                    scenario = rows.values["scenario"][row] or table.values["scenario"][position]
                    rows.values["scenario"][row] = scenario
                    self.unjoined.append(SheetRows(rows, {row: (table, position)}))
        return kept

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
                hits = [m for m in hits if m[0].role in (*FIRE_LAYERS, schema.VESSELS)] or hits
            hits = [(t, p) for t, p in hits if self._names_of(t.raw).iloc[p] == name] or hits
            if len({table.role for table, _ in hits}) > 1:
                text = tr(
                    "Sheet '{layer}', row {id}: '{name}' is in several layers ({names}). Rename "
                    "one feature, or give the sheet the name of its layer."
                )
                place = sheet.place._replace(feature=number)
                layers = some_names(list(dict.fromkeys(table.name for table, _ in hits)))
                self._log.fault("row-ambiguous", text, place, name=name, names=layers)
            elif hits:
                yield number, hits
            elif not _is_total(name):
                lost[number] = name
        if lost:
            known = [self._names_of(t.raw).iloc[p] for (t, p), *_ in list(features.values())[:5000]]
            notice = _rows_unmatched(sheet, lost, known)
            if coordinate_columns(sheet) and has_fuel[list(lost)].any():  # a hazard would be lost
                notice = fault("row-not-placed", notice.advised, notice.places)
            self._log.add(notice)

    def _copy(self, rows: Table, matches: Sequence[Sequence[Match]]) -> None:
        replaced, added, repeated = [], [], []
        shared: dict[tuple[int, str], set[Match]] = {}  # the features that each cell went to
        is_total = [any(map(_is_total, cells)) for cells in rows.source.to_numpy().tolist()]
        totals_last = sorted(range(len(matches)), key=is_total.__getitem__)
        for row, (table, position) in ((r, m) for r in totals_last for m in matches[r]):
            if row in rows.faulty:
                table.faulty.add(position)
            table.values["name"][position] = (
                table.values["name"][position] or rows.values["name"][row]
            )
            for column, value in rows.row(row).items():
                only_joins = column == "name" or column not in rows.typed_as  # as a sheet's name is
                if value is None or only_joins or _is_respelt(column, value, table, position):
                    continue
                old, (_, first) = table.values[column][position], rows.cell_of(row, column)
                if (table, position) in shared.setdefault((first, column), set()):
                    continue
                shared[first, column].add((table, position))
                earlier, _ = table.joined_from.get((position, column), (None, 0))
                if earlier is None:
                    replaced += [] if old in (None, value) else [(row, column)]
                    table.values[column][position] = value
                    table.joined_from[position, column] = (rows, row)
                    table.typed_as.setdefault(column, rows.typed_as[column])
                elif earlier is rows and is_total[row]:
                    table.values[column][position] = max(old, value) if column in _ADDED_UP else old
                elif earlier is rows and column in _ADDED_UP:
                    table.values[column][position] += value
                    added.append((row, column))
                elif old != value:
                    self._log.add(
                        _rows_disagree(rows.place(row, column), table.place(position, column))
                    )
                elif column in _ADDED_UP:
                    repeated.append((row, column))
        totals = [
            (rows.source.index.get_loc(first), column)
            for (first, column), features in shared.items()
            if len(features) > 1 and column in _ADDED_UP and first in rows.source.index
        ]
        doubts = {_REPLACED: replaced, _ADDED: added, _REPEATED: repeated, _SHARED: totals}
        for what, cells in doubts.items():
            labels = [f"{rows.label(row)} ({rows.typed_as[column]})" for row, column in cells]
            self._log.add(*rows.about(what, [row for row, _ in cells], labels=labels))


def _side(match: Match) -> str | None:
    return " ".join(filter(None, _side_keys(match))) or None


def _is_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(loose(cell)))


def _shared_totals(points: Table) -> list[Notice]:
    """Warn of the merged cells in a sheet whose rows are themselves features."""
    cells = [(row, column) for row in range(len(points)) for column in _ADDED_UP]
    counts = Counter(
        (points.cell_of(row, column), column) for row, column in cells if column in points.typed_as
    )
    shared = [row for row, column in cells if counts[points.cell_of(row, column), column] > 1]
    return list(points.about(_SHARED, list(dict.fromkeys(shared))))


def _side_keys(match: Match) -> tuple[str | None, str | None]:
    table, position = match
    cells = table.row(position)
    return cells["scenario"] or cells["structure"], cells["name"]


def _is_same_side(row: Match, feature: Match) -> bool:
    """All that both give must agree. A lone name on either may also be the other's scenario."""
    cells = {loose(name) for t, at in (row, feature) if (name := t.values["structure"][at])}
    if len(cells) > 1:
        return False
    first, second = ([loose(k) if k else None for k in _side_keys(m)] for m in (row, feature))
    if shared := [a == b for a, b in zip(first, second, strict=True) if a and b]:
        return all(shared)
    return bool(set(filter(None, first)) & set(second))


def _is_respelt(column: str, value: object, table: Table, position: int) -> bool:
    old = table.values[column][position]
    return column == "scenario" and old is not None and loose(old) == loose(str(value))


def _has_fuel(sheet: RawLayer) -> pd.Series:
    """Flag the rows that make a feature burn."""
    cells = sheet.source.attributes(sheet.columns_for(schema.BUILDINGS, *schema.IGNITING))
    return ~cells.map(is_blank).astype(bool).all(axis=1)


def _cell_errors(rows: Table) -> Iterator[Notice]:
    """Yield a fault for each error cell. In a sheet, "#N/A" is a failed lookup, not a blank."""
    text = tr(
        "{where}: column '{name}' holds {value}, an error or a formula that was not calculated. "
        "Correct it, and save the sheet again."
    )
    for typed in (typed for column, typed in rows.typed_as.items() if column != "name"):
        for row, cell in enumerate(rows.source[typed].tolist()):
            if row not in rows.faulty and _CELL_ERROR.fullmatch(str(cell).strip()):
                yield fault_at(
                    "cell-error", text, rows.place(row, typed), name=typed, value=str(cell)
                )


def _rows_disagree(cell: Place, earlier: Place) -> Notice:
    text = tr(
        "{where} gives another '{name}' than an earlier row ({other}). Keep one row for each "
        "feature. Several fuels make a mixture, such as 'wood 60%, PE 40%'."
    )
    return fault_at("rows-disagree", text, cell, name=cell.column or "", other=where(earlier))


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
    located = tr("Its coordinates only place targets, vessels of gas, and tanks with a diameter.")
    advice = [
        hint or (listed if known else unnamed),
        located if coordinate_columns(sheet) else None,
    ]
    return warning("rows-unmatched", text, places, remedy=joined(advice))
