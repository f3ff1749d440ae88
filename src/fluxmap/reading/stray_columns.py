"""Stop at a column that looks mistyped, and warn of one that looks meant for fluxmap."""

import re

import numpy as np
import pandas as pd

from fluxmap.notices import fault, warning
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.names import SHAPEFILE_NAME, key
from fluxmap.site.schema import FUEL_NAMES, Column
from fluxmap.site.values import is_blank
from fluxmap.text import joined, naming, quoted, suggestion, tr

# Ordinary columns that happen to be one typo away from a known name.
_INNOCENT = {key(name) for name in ("auteur", "weight", "right", "full", "date", "route", "prob")}
_SHEET_PREFIX = re.compile(r"(?i)(feuil(le)?|sheet|classeur|tableau)[ _]?\d*(_|$)")


def _names_fuels(cells: np.ndarray) -> bool:
    return any(map(FUEL_NAMES.lookup, {cell for cell in cells[:200] if isinstance(cell, str)}))


def report_stray_columns(table: Table, unknown: list[str], known: set[Column], log: Log) -> None:
    vocabulary = table.role.vocabulary
    doubtful, prefixed = [], []
    for typed in unknown:
        cells = table.source[typed].to_numpy()
        cells = cells[pd.notna(cells)]
        if key(typed) in _INNOCENT or all(map(is_blank, cells)):
            continue
        where, places = table.column_label(typed), [table.raw.place._replace(column=typed)]
        close = vocabulary.near_miss(typed)
        meant = vocabulary.lookup(close or "")
        elsewhere = {match[0] for role in schema.LAYERS if (match := role.meaning(typed))}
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
        elif is_burst_pressure(typed):
            text = tr(
                "{where} is not used, so no BLEVE is computed.",
                where=where,
            )
            log.add(
                warning(
                    "burst-pressure-not-on-vessel",
                    text,
                    places,
                    remedy=tr("Move the gas vessels to 'vessels'."),
                )
            )
        elif close and not elsewhere and meant and not meant.is_lenient and meant not in known:
            text = tr(
                "{where} is not known. {hint} Rename or remove it.",
                where=where,
                hint=suggestion(close),
            )
            log.add(fault("column-mistyped", text, places))
        elif schema.REI in inside - known:
            text = tr("{where} is not known. If it is the rating, rename it 'rei'.", where=where)
            log.add(fault("rating-column-unknown", text, places))
        elif schema.FUEL in set(table.role.columns) - known and _names_fuels(cells):
            text = tr(
                "Layer '{layer}': column '{column}' holds fuels but is not used, so they "
                "do not burn.",
                layer=table.name,
                column=typed,
            )
            log.add(
                warning(
                    "fuel-column-unused",
                    text,
                    places,
                    remedy=tr("If they should, rename it 'fuel'."),
                )
            )
        elif table.raw.kind == "sheet":
            doubtful.append(typed)
        elif _is_from_join(typed, table):
            prefixed.append(typed)
        elif (
            close
            or inside
            or elsewhere & {*schema.BUILDINGS.columns[1:], schema.DIAMETER, schema.PERSONS}
        ):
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
            warning(
                "columns-unused",
                text,
                [table.raw.place._replace(column=c) for c in doubtful],
                remedy=tr("If one holds a value for the study, rename it."),
            )
        )
    if prefixed:
        text = naming(
            "Layer '{layer}': this column seems to come from a joined sheet, whose prefix "
            "hides its name, so it is not used: {names}.",
            "Layer '{layer}': these columns seem to come from a joined sheet, whose "
            "prefix hides their names, so they are not used: {names}.",
            prefixed,
            12,
            layer=table.name,
        )
        places = [table.raw.place._replace(column=column) for column in prefixed]
        log.add(
            warning(
                "columns-prefixed",
                text,
                places,
                remedy=tr("Give the sheet itself after the layer, or join it with no prefix."),
            )
        )


def _is_from_join(typed: str, table: Table) -> bool:
    """Tell whether a column comes from a QGIS join: a sheet's name as prefix, maybe cut short."""
    if _SHEET_PREFIX.match(typed):
        return True
    if len(typed) > SHAPEFILE_NAME or len(typed.encode()) < SHAPEFILE_NAME - (not typed.isascii()):
        return False
    is_public = bdtopo.is_public_data(table.raw)
    rest = key(re.sub(r"_?\d+$", "", typed).partition("_")[2])
    if len(rest) >= (3 if is_public else 1) and table.role.vocabulary.has_name_starting(rest):
        return True
    # With a long prefix, the columns differ only by a number.
    twins = [column for column in table.raw.columns if column[:8] == typed[:8]]
    is_numbered = len(twins) > 1 and any(re.search(r"_\d$", column) for column in twins)
    return not is_public and (is_numbered or typed.endswith("_"))


def is_burst_pressure(column: str) -> bool:
    """Tell a vessel's column from a tank's, as both can be called `pression_de_rupture`."""
    return schema.TANKS.column(column) is schema.TANK_BURST_PRESSURE


def holds_fuel(column: str) -> bool:
    """Tell whether the name of an unused column suggests that it holds fuels."""
    is_cut = len(column) == SHAPEFILE_NAME and not re.search("(?i)insee|code|nom", column)
    endings = r"(?i)_(comb\w*|prod\w*|com|pro|fue)$" if is_cut else r"(?i)_(combu?s?t?|prod)$"
    is_named = schema.FUEL in schema.BUILDINGS.vocabulary.contained(column)
    return is_named or bool(re.search(endings, column))
