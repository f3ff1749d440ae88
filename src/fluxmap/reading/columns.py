"""Match a layer's columns with the schema, and read their values."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, SupportsIndex

import pandas as pd

from fluxmap.errors import BadValueError
from fluxmap.notices import Notice, Place, assumption, fault, warning
from fluxmap.reading.formats import bdtopo
from fluxmap.reading.formats.files import RawLayer
from fluxmap.reading.log import LayerReading, Log
from fluxmap.site import schema
from fluxmap.site.names import key, repaired
from fluxmap.site.schema import FUEL_NAMES, Column, Layer
from fluxmap.site.values import Quantity, is_blank, read_text
from fluxmap.text import Text, Value, joined, naming, quoted, some_names, suggestion, tr, trn

# Ordinary columns that happen to be one slip away from a known name.
_INNOCENT = {key(name) for name in ("auteur", "weight", "right", "full", "date", "route", "prob")}
_MOST_FAULTS = 20  # per column


@dataclass(frozen=True, eq=False)
class Table:
    """A layer's features, with the schema's columns. A value that was not given is None."""

    raw: RawLayer
    role: Layer
    source: pd.DataFrame  # as it is in the file
    values: dict[str, list[Any]]
    faulty: set[int]  # the features with a value that could not be read
    typed_as: dict[str, str] = field(default_factory=dict)  # each column's name in the file

    @property
    def name(self) -> str:
        return self.raw.name

    @property
    def folder(self) -> Path:
        return self.raw.path.parent if self.raw.path else Path()

    def __len__(self) -> int:
        return len(self.source)

    def row(self, position: int) -> dict[str, Any]:
        return {name: values[position] for name, values in self.values.items()}

    def label(self, position: SupportsIndex) -> str:
        """Name a feature briefly, as QGIS shows it."""
        names = self.values.get("name")
        return str((names and names[position]) or f"#{self.source.index[position]}")

    def place(self, position: SupportsIndex, column: str | None = None) -> Place:
        """Locate a feature, and one of its columns by either of its names."""
        names = self.values.get("name")
        return self.raw.place._replace(
            feature=int(self.source.index[position]),
            column=self.typed_as.get(column or "", column),
            name=names[position] if names else None,
        )

    def where(self, position: SupportsIndex) -> Text:
        place = self.place(position)
        text = tr("Layer '{layer}', feature {id}", layer=self.name, id=str(place.feature))
        return joined([text, quoted(place.name) if place.name else None])

    def fault(
        self,
        code: str,
        position: SupportsIndex,
        text: Text,
        column: str | None = None,
        **values: Value,
    ) -> Notice:
        """Return a fault of one feature. `text` starts with `{where}`."""
        return fault(
            code, text.format(where=self.where(position), **values), [self.place(position, column)]
        )

    def refusal(
        self,
        error: BadValueError,
        position: SupportsIndex,
        column: str | None = None,
        *,
        of: Text | None = None,
    ) -> Notice:
        """Return the fault of a value. `of` says which, after the feature."""
        where = joined([self.where(position), of], ", ")
        text = tr("{where}: {reason}", where=where, reason=error.text)
        return fault(error.code, text, [self.place(position, column)])

    def about(
        self,
        what: Notice,
        positions: Iterable[SupportsIndex],
        column: str | None = None,
        *,
        labels: Sequence[str] = (),
    ) -> list[Notice]:
        """Report one thing that happened to some features, if it happened at all."""
        positions = list(positions)
        text = tr("Layer '{layer}': {what}: {names}.")
        names = some_names(labels or [self.label(position) for position in positions])
        places = tuple(self.place(position, column) for position in positions)
        text = text.format(layer=self.name, what=what.text, names=names)
        return [replace(what, text=text, places=places)] if positions else []


@cache
def column_meaning(role: Layer, typed: str) -> tuple[Column, str] | None:
    """Return the column that a name stands for, and the unit in it: "duree (h)" is in hours."""
    if column := role.vocabulary.lookup(typed):
        return column, ""
    for gap in re.finditer(r"[\s_(\[]+", typed):
        column, unit = role.vocabulary.lookup(typed[: gap.start()]), typed[gap.end() :].strip(")] ")
        if column and isinstance(column.read, Quantity) and unit and column.read.size_of(unit):
            return column, unit
    return None


def read_table(raw: RawLayer, role: Layer, log: Log) -> Table:
    source = raw.load()
    geometry = getattr(source, "active_geometry_name", None)
    source = source.rename(columns=lambda column: repaired(str(column)))
    if geometry not in (None, "geometry"):
        source = source.rename_geometry("geometry")
    typed = tuple(column for column in source.columns if column != "geometry")
    table = Table(
        raw, role, source, {each.name: [None] * len(source) for each in role.columns}, set()
    )
    is_bdtopo = bdtopo.is_bdtopo(typed)
    identifier, commune = bdtopo.name_columns(typed)
    meanings = {column: column_meaning(role, column) for column in typed if column != commune}
    if identifier and role.geometry_type and "name" in table.values:
        is_text = not pd.api.types.is_numeric_dtype(source[identifier])
        meanings |= {identifier: (schema.NAME, "")} if is_text else {}
    # Names first, for the messages; among them, identifiers last.
    for column in sorted(
        meanings, key=lambda c: (_read_as(meanings[c]) != "name", c == identifier)
    ):
        if meaning := meanings[column]:
            _read_column(table, column, *meaning, log, forgiving=is_bdtopo)
    unknown = [column for column, meaning in meanings.items() if meaning is None]
    _report_unknown(table, unknown, {meaning[0] for meaning in meanings.values() if meaning}, log)
    understood = {column: _read_as(meanings.get(column)) for column in typed}
    log.layers.append(
        LayerReading(str(raw.path or ""), raw.name, role.name, len(source), understood)
    )
    return table


def _read_as(meaning: tuple[Column, str] | None) -> str | None:
    return meaning[0].name if meaning else None


def _read_column(
    table: Table, typed: str, column: Column, unit: str, log: Log, *, forgiving: bool
) -> None:
    values = table.values[column.name]
    table.typed_as.setdefault(column.name, typed)
    known: dict[object, object] = {}
    faults, discarded, zeros = [], [], []
    cells = table.source[typed]
    for position, (cell, missing) in enumerate(
        zip(cells.tolist(), cells.isna().tolist(), strict=True)
    ):
        if missing:
            continue
        cell = cell if pd.api.types.is_scalar(cell) else read_text(cell)
        if (type(cell), cell) not in known:
            known[type(cell), cell] = _read_cell(cell, column, unit)
        value = known[type(cell), cell]
        if (
            isinstance(value, BadValueError)
            and forgiving
            and typed.lower() == "hauteur"
            and not isinstance(cell, str)
        ):
            discarded.append(position)
        elif isinstance(value, BadValueError):
            table.faulty.add(position)
            faults.append(
                table.refusal(value, position, typed, of=tr("column '{name}'", name=typed))
            )
        elif value is None:
            zeros += [] if is_blank(cell) or column.name == "height" else [position]
        elif values[position] is None:
            values[position] = value
        elif values[position] != value and column.name != "name":
            text = tr(
                "column '{typed}' gives {column} = {value}, and another column gives {other}. "
                "Keep one of the two columns.",
                typed=typed,
                column=column.called,
                value=_shown(value),
                other=_shown(values[position]),
            )
            faults.append(table.refusal(BadValueError("columns-disagree", text), position, typed))
    log.add(*faults[:_MOST_FAULTS])
    if len(faults) > _MOST_FAULTS:
        text = trn(
            "{where}: {count} more such fault.",
            "{where}: {count} more such faults.",
            len(faults) - _MOST_FAULTS,
            where=_column_of(table, typed),
        )
        log.add(fault("more-faults", text, [each.places[0] for each in faults[_MOST_FAULTS:]]))
    unknown = warning("height-implausible", tr("implausible height, taken as unknown"))
    not_given = assumption(
        "zero-not-given", tr("'{column}' is 0, taken as not given", column=typed)
    )
    log.add(*table.about(unknown, discarded, typed), *table.about(not_given, zeros, typed))


def _shown(value: object) -> str | float:
    return value if isinstance(value, float) else str(value)


def _column_of(table: Table, typed: str) -> Text:
    return tr("Layer '{layer}', column '{column}'", layer=table.name, column=typed)


def _read_cell(cell: object, column: Column, unit: str) -> object:
    if column.name in ("name", "value"):
        return read_text(cell) or None
    if is_blank(cell):
        return None
    try:
        return column.read(cell, unit) if isinstance(column.read, Quantity) else column.read(cell)
    except BadValueError as error:
        return error


def _names_fuels(cells: pd.Series) -> bool:
    return any(
        FUEL_NAMES.lookup(cell) for cell in cells.dropna().head(200) if isinstance(cell, str)
    )


def _report_unknown(table: Table, unknown: list[str], found: set[Column], log: Log) -> None:
    """Stop at a column that looks mistyped, and warn of one that looks meant for fluxmap."""
    vocabulary = table.role.vocabulary
    doubtful = []
    for typed in unknown:
        if key(typed) in _INNOCENT or all(map(is_blank, table.source[typed].dropna())):
            continue
        where, places = _column_of(table, typed), [table.raw.place._replace(column=typed)]
        close = vocabulary.near_miss(typed)
        elsewhere = {each[0] for role in schema.LAYERS if (each := column_meaning(role, typed))}
        inside = set(vocabulary.contained(typed)) - {schema.NAME}
        if len(cut := vocabulary.meanings(typed)) > 1:
            names = joined((quoted(column.name) for column in cut), tr(" or "))
            text = tr(
                "{where} was cut short, and may be {names}. Rename it.", where=where, names=names
            )
            log.add(fault("column-cut-short", text, places))
        elif schema.RUPTURE_PRESSURE in elsewhere:
            text = tr("{where}: only a tank has one. Move those features to 'tanks'.", where=where)
            log.add(fault("rupture-pressure-not-on-tank", text, places))
        elif close and not elsewhere and vocabulary.lookup(close) not in found:
            text = tr(
                "{where} is not known. {hint} Rename or remove it.",
                where=where,
                hint=suggestion(close),
            )
            log.add(fault("column-mistyped", text, places))
        elif schema.REI in inside - found:
            # Passed over, it would make a wall stand for ever.
            text = tr("{where} is not known. If it is the rating, rename it 'rei'.", where=where)
            log.add(fault("rating-column-unknown", text, places))
        elif schema.FUEL in set(table.role.columns) - found and _names_fuels(table.source[typed]):
            text = tr(
                "Layer '{layer}': column '{column}' holds fuels but is not used, so they do not "
                "burn. If they should, rename it 'fuel'.",
                layer=table.name,
                column=typed,
            )
            log.add(warning("fuel-column-unused", text, places))
        elif close or inside or elsewhere & {*schema.BUILDINGS.columns[1:], schema.DIAMETER}:
            doubtful.append(typed)
    unrated = table.role is schema.WALLS and None in table.values["rei"]
    if doubtful := [typed for typed in unknown if typed in doubtful or (unrated and typed != "id")]:
        text = naming(
            "Layer '{layer}': this column is not used: {names}.",
            "Layer '{layer}': these columns are not used: {names}.",
            doubtful,
            12,
            layer=table.name,
        )
        log.add(
            warning("columns-unused", text, [table.raw.place._replace(column=c) for c in doubtful])
        )
