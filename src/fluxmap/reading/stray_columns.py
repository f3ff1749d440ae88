"""Stop at a column that looks mistyped, and warn of one that looks meant for fluxmap."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from fluxmap.errors import BadValueError
from fluxmap.notices import Notice, Place, warning
from fluxmap.reading.log import Log, fault_at
from fluxmap.reading.public import bdtopo
from fluxmap.reading.table import Table
from fluxmap.reading.vessels import NO_BLEVE
from fluxmap.site import headers, schema
from fluxmap.site.names import SHAPEFILE_NAME, folded, key
from fluxmap.site.schema import FUEL_NAMES, Column
from fluxmap.site.values import is_blank, read_text
from fluxmap.text import Value, joined, quoted, suggestion, tr

# Ordinary columns that happen to be one typo away from a known name.
_INNOCENT = {key(name) for name in ("auteur", "weight", "right", "full", "date", "route", "prob")}
SHEET_PREFIX = re.compile(r"(?i)(feuil(le)?|sheet|classeur|tableau)[ _]?\d*(_|$)")


_SEI = schema.IMPORTED_DISTANCES.column("sei")
_OF_A_STUDY = {*schema.BUILDINGS.columns[1:], schema.DIAMETER, schema.PERSONS}
_UNUSED = warning(
    "columns-unused",
    tr("columns that are not used"),
    remedy=tr("If one holds a value for the study, rename it, or name it with --column."),
)
_HOLDS_FUELS = warning(
    "fuel-column-unused",
    tr("fuels in a column that is not used, so they do not burn"),
    remedy=tr("If they should, rename it 'fuel'."),
)
_PREFIXED = warning(
    "columns-prefixed",
    tr("columns that are not used, since the prefix of a joined sheet hides their names"),
    remedy=tr("Give the sheet itself after the layer, or join it with no prefix."),
)
# Words of a header that speak of a figure without which the result would be milder.
_CUES = {
    "burst_pressure": "eclatement|burst",
    "flame_height": "flamme|flame",
    "emissive_power": "emissif|emissive|emittance",
    "burning_rate": "(taux|vitesse|debit).*(combustion|massique)|burning",
    "persons": "person|effectif|occupant|habitant|capacite|public|salarie",
    "dwellings": "logement",
    "traffic": "traff?ic|vehicule",
}


def _missed_column(table: Table, typed: str, cells: np.ndarray, known: set[Column]) -> str | None:
    """Return the column that an unknown one seems to be, if the result is milder without it."""
    missing = {column.name for column in table.role.columns if column not in known}
    texts = {read_text(cell) for cell in cells[:200]}
    has_figures = any(re.match(r"[<≤ ]*\d", text) for text in texts)
    thresholds, _ = headers.thresholds_in(typed)
    lacking = [name for name in ("sels", "sel", "sei") if name in missing]
    is_of_distances = table.role is schema.IMPORTED_DISTANCES
    seems = {name: has_figures and re.search(cue, folded(typed)) for name, cue in _CUES.items()} | {
        "fuel": any(map(FUEL_NAMES.lookup, texts)),
        "category": "category" in missing and any(_choice(schema.CATEGORY, text) for text in texts),
        "effect": "effect" in missing
        and any(_choice(schema.EFFECT, text) in ("overpressure", "toxic") for text in texts),
        "name": table.role is schema.JUSTIFICATIONS,
    }
    if not is_of_distances and any(
        schema.IMPORTED_DISTANCES.column(text) is _SEI for text in texts
    ):
        return "sei"  # a table with a row for each threshold
    if has_figures and (is_of_distances or schema.IMPORTED_DISTANCES.column(typed)):
        seems |= dict.fromkeys(thresholds + lacking, True)
        missing.update(thresholds)
    return next((name for name, is_so in seems.items() if is_so and name in missing), None)


def _choice(column: Column, text: str) -> object:
    with suppress(BadValueError):
        return column.read(text)
    return None


def report_stray_columns(table: Table, unknown: list[str], known: set[Column], log: Log) -> None:
    vocabulary = table.role.vocabulary
    doubtful: dict[str, Notice] = {}
    # The layers of a GIS have many columns for other uses, and stored sites must open.
    is_drawn = table.raw.has_geometry and table.raw.kind != "sheet"
    for typed in unknown:
        cells = table.source[typed].to_numpy()
        cells = cells[pd.notna(cells)]
        if key(typed) in _INNOCENT or all(map(is_blank, cells)):
            continue
        place = table.raw.place._replace(column=typed)
        close = vocabulary.near_miss(typed)
        meant = vocabulary.lookup(close or "")
        elsewhere = {match[0] for role in schema.LAYERS if (match := role.meaning(typed))}
        inside = set(vocabulary.contained(typed)) - {schema.NAME}
        if len(cut := vocabulary.meanings(typed)) > 1:
            names = joined((quoted(column.name) for column in cut), tr(" or "))
            text = tr("{where} was cut short, and may be {names}. Rename it.")
            log.fault("column-cut-short", text, place, names=names)
        elif schema.RUPTURE_PRESSURE in elsewhere and table.role is not schema.IMPORTED_DISTANCES:
            text = tr("{where}: only a tank has one. Move those features to 'tanks'.")
            log.fault("rupture-pressure-not-on-tank", text, place)
        elif close and not elsewhere and meant and not meant.is_lenient and meant not in known:
            text = tr("{where} is not known. {hint} Rename or remove it.")
            log.fault("column-mistyped", text, place, hint=suggestion(close))
        elif schema.REI in inside - known:
            text = tr("{where} is not known. If it is the rating, rename it 'rei'.")
            log.fault("rating-column-unknown", text, place)
        elif (missed := _missed_column(table, typed, cells, known)) and not is_drawn:
            log.add(_needed(table, place, missed))
        elif missed == "fuel" or schema.TANK_BURST_PRESSURE in elsewhere:
            doubtful[typed] = _HOLDS_FUELS if missed == "fuel" else NO_BLEVE
        elif is_drawn and _is_from_join(typed, table):
            doubtful[typed] = _PREFIXED
        elif not is_drawn or close or inside or elsewhere & _OF_A_STUDY:
            doubtful[typed] = _UNUSED
    if table.role is schema.WALLS and None in table.values["rei"]:
        doubtful = dict.fromkeys((typed for typed in unknown if typed != "id"), _UNUSED) | doubtful
    for notice in dict.fromkeys(doubtful.values()):
        unused = [typed for typed, own in doubtful.items() if own is notice]
        places = [table.raw.place._replace(column=name) for name in unused]
        log.add(*table.listed(notice, unused, places, 12))


def _needed(table: Table, place: Place, missed: str) -> Notice:
    fix = tr('If it is, rename it so, or give --column "{header}={name}".')
    if missed not in table.values:
        fix = tr("Give distances in a sheet of their own, with a row for each side.")
    text = tr(
        "{where} is not used, but looks like '{name}', without which the result is milder. {fix} "
        'To leave it out, delete it, or give --column "{header}=".'
    )
    called = column.called if (column := table.role.column(missed)) else missed
    values: dict[str, Value] = {"header": headers.as_typed(place.column or ""), "name": called}
    return fault_at("column-not-understood", text, place, fix=fix.format(**values), **values)


def _is_from_join(typed: str, table: Table) -> bool:
    """Tell whether a column comes from a QGIS join: a sheet's name as prefix, maybe cut short."""
    if SHEET_PREFIX.match(typed):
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
