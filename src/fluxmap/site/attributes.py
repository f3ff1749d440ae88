"""Match a layer's columns with the schema, and read their values."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, SupportsIndex

import pandas as pd

from fluxmap.site import bdtopo, schema
from fluxmap.site.files import RawLayer
from fluxmap.site.log import LayerReading, Log
from fluxmap.site.names import key, repaired
from fluxmap.site.schema import FUEL_NAMES, Column, Layer
from fluxmap.site.values import Quantity, is_blank, read_text
from fluxmap.text import Text, some_names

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

    def where(self, position: SupportsIndex) -> str:
        """Locate a feature for an error message."""
        names, number = self.values.get("name"), self.source.index[position]
        named = f" '{names[position]}'" if names and names[position] else ""
        return f"Layer '{self.name}', feature {number}{named}"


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
            isinstance(value, ValueError)
            and forgiving
            and typed.lower() == "hauteur"
            and not isinstance(cell, str)
        ):
            discarded.append(table.label(position))
        elif isinstance(value, ValueError):
            table.faulty.add(position)
            faults.append(f"{table.where(position)}, column '{typed}': {value}")
        elif value is None:
            zeros += [] if is_blank(cell) or column.name == "height" else [table.label(position)]
        elif values[position] is None:
            values[position] = value
        elif values[position] != value and column.name != "name":
            faults.append(
                f"{table.where(position)}: column '{typed}' gives {column.name} = {value}, and "
                f"another column gives {values[position]}. Keep one of the two columns."
            )
    log.faults += faults[:_MOST_FAULTS]
    if len(faults) > _MOST_FAULTS:
        more = len(faults) - _MOST_FAULTS
        log.faults.append(f"Layer '{table.name}', column '{typed}': {more} more such faults.")
    unknown = Text("implausible height, taken as unknown", "hauteur aberrante, tenue pour inconnue")
    log.note_features("warning", table.name, unknown, discarded)
    not_given = Text("'{column}' is 0, taken as not given", "« {column} » vaut 0, tenu pour vide")
    log.note_features("assumption", table.name, not_given.format(column=typed), zeros)


def _read_cell(cell: object, column: Column, unit: str) -> object:
    if column.name in ("name", "value"):
        return read_text(cell) or None
    if is_blank(cell):
        return None
    try:
        return column.read(cell, unit) if isinstance(column.read, Quantity) else column.read(cell)
    except ValueError as error:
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
        start = f"Layer '{table.name}', column '{typed}'"
        close = vocabulary.near_miss(typed)
        elsewhere = {each[0] for role in schema.LAYERS if (each := column_meaning(role, typed))}
        inside = set(vocabulary.contained(typed)) - {schema.NAME}
        if len(cut := vocabulary.meanings(typed)) > 1:
            names = " or ".join(f"'{column.name}'" for column in cut)
            log.faults.append(f"{start} was cut short, and may be {names}. Rename it.")
        elif schema.RUPTURE_PRESSURE in elsewhere:
            log.faults.append(f"{start}: only a tank has one. Move those features to 'tanks'.")
        elif close and not elsewhere and vocabulary.lookup(close) not in found:
            log.faults.append(f"{start} is not known. Did you mean '{close}'? Rename or remove it.")
        elif schema.REI in inside - found:
            # Passed over, it would make a wall stand for ever.
            log.faults.append(f"{start} is not known. If it is the rating, rename it 'rei'.")
        elif schema.FUEL in set(table.role.columns) - found and _names_fuels(table.source[typed]):
            log.note(
                "warning",
                "Layer '{layer}': column '{column}' holds fuels but is not used, so they do not "
                "burn. If they should, rename it 'fuel'.",
                "Couche « {layer} » : la colonne « {column} » cite des combustibles, mais n'est "
                "pas utilisée ; ces objets ne brûlent pas.",
                layer=table.name,
                column=typed,
            )
        elif close or inside or elsewhere & {*schema.BUILDINGS.columns[1:], schema.DIAMETER}:
            doubtful.append(typed)
    unrated = table.role is schema.WALLS and None in table.values["rei"]
    if doubtful := [typed for typed in unknown if typed in doubtful or (unrated and typed != "id")]:
        log.note(
            "warning",
            "Layer '{layer}': these columns are not used: {names}.",
            "Couche « {layer} » : ces colonnes ne sont pas utilisées : {names}.",
            layer=table.name,
            names=some_names(doubtful, 12),
        )
