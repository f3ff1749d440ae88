"""Match a layer's columns with the schema, and read their values."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from fluxmap.errors import BadValueError
from fluxmap.notices import Notice, assumption, fault, warning
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.formats.workbooks import Struck
from fluxmap.reading.log import LayerReading, Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.stray_columns import report_stray_columns
from fluxmap.reading.table import Table
from fluxmap.site import headers, schema
from fluxmap.site.names import words
from fluxmap.site.schema import LAYER_NAMES, Column, Layer
from fluxmap.site.values import EffectDistance, Quantity, is_blank, read_text, says_not_reached
from fluxmap.text import joined, tr, trn

_MOST_FAULTS = 20  # per column


def read_table(raw: RawLayer, role: Layer, log: Log) -> Table:
    source = raw.source.frame
    table = Table(
        raw, role, source, {column.name: [None] * len(source) for column in role.columns}, set()
    )
    log.add(*raw.source.remarks)
    understood: dict[str, str | None] = {}
    if role is schema.TARGETS and (theme := public_theme(raw)):
        table.values["name"] = bdtopo.target_names(theme, source)
        table.values["category"] = bdtopo.target_categories(theme, source)
        table.values["persons"] = bdtopo.capacities(source)
        log.add(*_head_counts_unused(table))
        for typed in (name for name in raw.columns if name in source):  # the user may add some
            if (column := role.column(typed)) in (schema.TRAFFIC, schema.EXEMPT) and column:
                _read_column(table, typed, column, "", log, forgiving=False)
                understood[typed] = column.name
    else:
        understood = _read_columns(table, log)
    log.layers.append(
        LayerReading(str(raw.path or ""), raw.name, role.name, len(source), understood)
    )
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


def _read_columns(table: Table, log: Log) -> dict[str, str | None]:
    """Fill the table's values, and return what each column was read as."""
    raw, role, source = table.raw, table.role, table.source
    typed = tuple(column for column in raw.columns if column not in raw.tags)
    is_bdtopo = bdtopo.is_bdtopo(typed)
    identifier, commune = bdtopo.name_columns(typed)
    meanings = {column: role.meaning(column) for column in typed if column != commune}
    for column in (column for column in typed if column not in source):
        meaning = meanings.pop(column, None)
        log.add(_unreadable(table, column, is_needed=bool(meaning and not meaning[0].is_lenient)))
    if identifier in meanings and role.geometry_type and "name" in table.values:
        is_text = not pd.api.types.is_numeric_dtype(source[identifier])
        meanings |= {identifier: (schema.NAME, "")} if is_text else {}
    if role is schema.TARGETS and any("erp" in words(name) for name in raw.names):
        meanings = {c: meaning for c, meaning in meanings.items() if not _ranks_erps(table, c)}
        if not any(meaning and meaning[0] is schema.CATEGORY for meaning in meanings.values()):
            table.values["category"] = ["erp"] * len(table)
    # Read names first, since messages quote them. An identifier only fills the missing names.
    for column in sorted(
        meanings, key=lambda c: (_read_as(meanings[c]) != "name", c == identifier)
    ):
        if meaning := meanings[column]:
            _read_column(table, column, *meaning, log, forgiving=is_bdtopo)
    unknown = [c for c, meaning in meanings.items() if not meaning and not headers.is_set_aside(c)]
    recognised = {meaning[0] for meaning in meanings.values() if meaning}
    report_stray_columns(table, unknown, recognised, log)
    return {
        headers.as_typed(column): _read_as(meanings.get(column)) or headers.named_as(column) or None
        for column in typed
    }


def _ranks_erps(table: Table, typed: str) -> bool:
    """Tell whether a column gives the legal category of an ERP, from 1 to 5."""
    cells = (read_text(cell) for cell in table.source[typed].tolist() if not is_blank(cell))
    is_rank = (re.fullmatch(r"\D*[1-5]\D*", cell) for cell in cells)
    return table.role.column(typed) is schema.CATEGORY and all(is_rank)


def _head_counts_unused(table: Table) -> Iterator[Notice]:
    for typed in table.raw.columns:
        if schema.TARGETS.vocabulary.lookup(typed) is schema.PERSONS:
            text = tr(
                "{where} is not used in a layer of BD TOPO.",
                where=table.column_label(typed),
            )
            yield warning(
                "bdtopo-persons-unused",
                text,
                [table.raw.place._replace(column=typed)],
                remedy=tr("Copy those features to 'targets'."),
            )


def _unreadable(table: Table, typed: str, *, is_needed: bool) -> Notice:
    where, places = table.column_label(typed), [table.raw.place._replace(column=typed)]
    if is_needed:
        text = tr("{where} holds a value that cannot be read. Correct it in QGIS.")
        return fault("column-unreadable", text.format(where=where), places)
    text = tr(
        "{where} holds a value that cannot be read, such as an impossible date. It is not used."
    )
    return warning(
        "unused-column-unreadable",
        text.format(where=where),
        places,
        remedy=tr("Correct it in QGIS, if it matters."),
    )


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
            table.faulty.update([] if column.is_lenient else [position])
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
            where=table.column_label(typed),
        )
        log.add(fault("more-faults", text, [extra.places[0] for extra in faults[_MOST_FAULTS:]]))
    unknown = warning(
        "height-implausible",
        tr("implausible height, taken as unknown"),
        remedy=tr("Give the true height."),
    )
    not_given = assumption(
        "zero-not-given", tr("'{column}' is 0, taken as not given", column=typed)
    )
    log.add(*table.about(unknown, discarded, typed), *table.about(not_given, zeros, typed))


def _shown(value: object) -> str | float:
    return value if isinstance(value, float) else str(value)


def _read_cell(cell: object, column: Column, unit: str) -> object:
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
