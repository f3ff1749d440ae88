"""Match a layer's columns with the schema, and read their values."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import pandas as pd

from fluxmap.errors import BadValueError
from fluxmap.notices import Place, assumption, warning
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.formats.workbooks import Struck
from fluxmap.reading.log import Log, refusal, where
from fluxmap.reading.public import bdtopo
from fluxmap.reading.stray_columns import report_stray_columns
from fluxmap.reading.table import Table
from fluxmap.site import headers, schema
from fluxmap.site.names import key, words
from fluxmap.site.schema import LAYER_NAMES, Column, Layer
from fluxmap.site.values import EffectDistance, Quantity, is_blank, read_text, says_not_reached
from fluxmap.text import joined, tr, trn

_MOST_FAULTS = 20  # per column


def read_table(raw: RawLayer, role: Layer, log: Log) -> Table:
    source = raw.source.frame
    counted = replace(raw, features=len(source))  # some formats give no count until they are read
    table = Table(
        raw, role, source, {column.name: [None] * len(source) for column in role.columns}, set()
    )
    log.add(*raw.remarks)
    if role is schema.TARGETS and (theme := public_theme(raw)):
        table.values["name"] = bdtopo.target_names(theme, source)
        table.values["category"] = bdtopo.target_categories(theme, source)
        table.values["persons"] = bdtopo.capacities(source)
        for typed in raw.columns_for(role, schema.PERSONS):
            text = tr("{where} is not used in a layer of BD TOPO.")
            remedy = tr("Copy those features to 'targets'.")
            log.warning("bdtopo-persons-unused", text, raw.place._replace(column=typed), remedy)
        used = raw.columns_for(role, schema.TRAFFIC, schema.EXEMPT)  # the user may add these
    else:
        used = [column for column in raw.columns if column not in raw.tags]
    log.record(counted, role, _read_columns(table, used, log))
    if role is schema.PARCELS and (codes := [c for c in source if key(c) == "idu"]):
        named = zip(source[codes[0]].tolist(), table.values["name"], strict=True)
        table.values["name"] = [code if isinstance(code, str) else name for code, name in named]
    return table


def public_theme(raw: RawLayer) -> bdtopo.Theme | None:
    """Return a BD TOPO layer's theme, or None if the layer's name gives it a fluxmap role."""
    has_role = (
        LAYER_NAMES.lookup(n) or schema.TARGETS in LAYER_NAMES.contained(n) for n in raw.names
    )
    return None if any(has_role) else bdtopo.theme_of(raw)


def name_columns(raw: RawLayer) -> list[str]:
    """Return the columns that can name a feature, the best first."""
    identifier, commune = bdtopo.name_columns(raw.columns)
    named = [c for c in raw.columns if c != commune and schema.BOUNDARY.meaning(c)]
    return [*named, *filter(None, [identifier])]


def _read_columns(table: Table, typed: Sequence[str], log: Log) -> dict[str, str | None]:
    """Fill the table's values from some columns, and return what each was read as."""
    raw, role, source = table.raw, table.role, table.source
    identifier, commune = bdtopo.name_columns(typed)
    meanings = {column: role.meaning(column) for column in typed if column != commune}
    for column in (column for column in typed if column not in source):
        _report_unreadable(raw.place._replace(column=column), meanings.pop(column, None), log)
    if identifier in meanings and role.geometry_type and "name" in table.values:
        is_text = not pd.api.types.is_numeric_dtype(source[identifier])
        meanings |= {identifier: (schema.NAME, "")} if is_text else {}
    is_of_erps = any("erp" in words(name) for name in raw.names) and not public_theme(raw)
    if role is schema.TARGETS and is_of_erps:
        meanings = {c: meaning for c, meaning in meanings.items() if not _ranks_erps(table, c)}
        if not any(meaning and meaning[0] is schema.CATEGORY for meaning in meanings.values()):
            table.values["category"] = ["erp"] * len(table)
    known = {column: meaning for column, meaning in meanings.items() if meaning}
    read_as = {column: meaning[0].name for column, meaning in known.items()}
    # Read names first, since messages quote them. An identifier only fills the missing names.
    for column in sorted(known, key=lambda c: (read_as[c] != "name", c == identifier)):
        _read_column(table, column, *known[column], log)
    unknown = [c for c in meanings if c not in known and not headers.is_set_aside(c)]
    report_stray_columns(table, unknown, {column for column, _ in known.values()}, log)
    return {headers.as_typed(c): read_as.get(c) or headers.named_as(c) or None for c in typed}


def _ranks_erps(table: Table, typed: str) -> bool:
    """Tell whether a column gives the legal category of an ERP, from 1 to 5."""
    cells = (read_text(cell) for cell in table.source[typed].tolist() if not is_blank(cell))
    is_rank = (re.fullmatch(r"\D*[1-5]\D*", cell) for cell in cells)
    return table.role.column(typed) is schema.CATEGORY and all(is_rank)


def _report_unreadable(place: Place, meaning: tuple[Column, str] | None, log: Log) -> None:
    if meaning and not meaning[0].is_lenient:
        text = tr("{where} holds a value that cannot be read. Correct it in QGIS.")
        log.fault("column-unreadable", text, place)
    else:
        text = tr(
            "{where} holds a value that cannot be read, such as an impossible date. It is not used."
        )
        remedy = tr("Correct it in QGIS, if it matters.")
        log.warning("unused-column-unreadable", text, place, remedy)


def _read_column(table: Table, typed: str, column: Column, unit: str, log: Log) -> None:
    values = table.values[column.name]
    table.typed_as.setdefault(column.name, typed)
    faults, discarded, zeros = [], [], []
    is_public_height = typed.lower() == "hauteur" and bdtopo.is_bdtopo(table.raw.columns)
    read = lru_cache(maxsize=None, typed=True)(_read_cell)
    cells = table.source[typed].astype(object).reset_index(drop=True)
    for position, cell in cells.dropna().items():
        cell = cell if pd.api.types.is_scalar(cell) else read_text(cell)
        value = read(cell, column, unit)
        if isinstance(value, BadValueError) and is_public_height and not isinstance(cell, str):
            discarded.append(position)
        elif isinstance(value, BadValueError):
            table.faulty.update([] if column.is_lenient else [position])
            faults.append(
                refusal(value, table.place(position, typed), of=tr("column '{name}'", name=typed))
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
                value=value if isinstance(value, float) else str(value),
                other=values[position] if isinstance(value, float) else str(values[position]),
            )
            faults.append(
                refusal(BadValueError("columns-disagree", text), table.place(position, typed))
            )
    if column.is_lenient:
        unused, fix = tr("It is not used."), tr("Correct it, or rename the column.")
        faults = [
            replace(notice, level="warning", text=joined([notice.text, unused]), remedy=fix)
            for notice in faults[:_MOST_FAULTS]
        ]
    log.add(*faults[:_MOST_FAULTS])
    if len(faults) > _MOST_FAULTS:
        text = trn(
            "{where}: {count} more such fault.",
            "{where}: {count} more such faults.",
            len(faults) - _MOST_FAULTS,
            where=where(table.raw.place._replace(column=typed)),
        )
        log.fault("more-faults", text, [extra.places[0] for extra in faults[_MOST_FAULTS:]])
    unknown = warning(
        "height-implausible",
        tr("implausible height, taken as unknown"),
        remedy=tr("Give the true height."),
    )
    not_given = assumption(
        "zero-not-given", tr("'{column}' is 0, taken as not given", column=typed)
    )
    log.add(*table.about(unknown, discarded, typed), *table.about(not_given, zeros, typed))


def _read_cell(cell: object, column: Column, unit: str) -> object:
    """Return a cell's value, None if it is blank, or the BadValueError that refuses it."""
    if isinstance(cell, Struck):  # a wall that is kept and a stock that is dropped both reassure
        text = tr("'{value}' is struck out. Delete it, or remove the line through it.", value=cell)
        return BadValueError("cell-struck-out", text)
    if column.name in ("name", "value"):
        return read_text(cell) or None
    if is_blank(cell) and not (isinstance(column.read, EffectDistance) and says_not_reached(cell)):
        return None
    try:
        return column.read(cell, unit) if isinstance(column.read, Quantity) else column.read(cell)
    except BadValueError as error:
        return error
