"""Read the rows of `imported_distances` and `imported_zones`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import shapely

from fluxmap.errors import BadValueError
from fluxmap.reading import repair
from fluxmap.reading.log import Log, refusal
from fluxmap.reading.table import Table
from fluxmap.regulation.thresholds import (
    DOSE,
    EFFECTS,
    FLUX,
    INTENSITIES,
    OVERPRESSURE,
    PRESSURE,
    SEI,
    THERMAL,
    Effect,
    Measure,
    Threshold,
)
from fluxmap.site import headers, schema
from fluxmap.site.hazards import Account, ImportedRow
from fluxmap.site.names import folded
from fluxmap.site.values import Quantity, is_blank
from fluxmap.text import tr

INDIRECT_REACH = 2.0  # broken glass goes this many times as far as the SEI, unless it is given
_NOT_DRAWN = shapely.Point()
_FLUX = Quantity(FLUX.unit, 0.1, 400, advice=tr("A dose is 600, 1000 or 1800."))
_MBAR = Quantity(PRESSURE.unit, 5, 5000, {"hPa": 1.0, "kPa": 10.0, "Pa": 0.01, "bar": 1000.0})
_ONLY_USUAL_IN_MBAR = (50, 140, 300)


def _row(table: Table, position: int, shape: shapely.Geometry, measure: Measure) -> ImportedRow:
    cells = table.row(position)
    return ImportedRow(
        scenario=cells["scenario"],
        name=cells.get("name"),
        structure=cells["structure"],
        geometry=shape,
        measure=measure,
        account=Account(*map(cells.get, Account._fields)),
        duration=cells["duration"],
        source=cells.get("source"),
        place=table.place(position),
        target_height=cells["target_height"],
    )


def read_distances(
    table: Table, geometries: Mapping[int, shapely.Geometry | None], log: Log
) -> Iterator[ImportedRow]:
    """Yield the rows at some positions of a table, each with its geometry if it has one."""
    for position, drawn in geometries.items():
        cells, is_drawn = table.row(position), drawn is not None and not drawn.is_empty
        if position in table.faulty or not (is_drawn or any(cells.values())):
            continue
        try:
            measure = _effect_of_distances(table, position).main
            distances = _distances(cells, measure)
        except BadValueError as error:
            log.add(refusal(error, table.place(position, "sei")))
            continue
        shape = shapely.make_valid(drawn, method="structure") if is_drawn else _NOT_DRAWN
        yield replace(_row(table, position, shape, measure), distances=distances)


def stated_effect(table: Table, position: int) -> str | None:
    """Return the effect that a row states, in its own cell or in the headers of its distances."""
    typed = (
        header
        for column in schema.DISTANCE_COLUMNS.values()
        for sheet, at in [table.typed_in(position, column.name)]
        for header in sheet.raw.columns
        if sheet.role.column(header) is column and not is_blank(sheet.source[header].iloc[at])
    )
    stated = table.values["effect"][position]
    return stated or next(filter(None, map(headers.effect_in, typed)), None)


def _effect_of_distances(table: Table, position: int) -> Effect:
    if stated := stated_effect(table, position):
        return EFFECTS[stated]
    if table.values["glass"][position]:
        text = tr("it gives a distance for broken glass, but no 'effect'. Give 'overpressure'.")
        raise BadValueError("effect-missing", text)
    return THERMAL


def _distances(cells: Mapping[str, Any], measure: Measure) -> dict[float, float | None]:
    """Return a row's distances by threshold, having checked their order.

    Where a milder effect is not reached, a graver one is not either.
    """
    bands = measure.effect.bands
    given = {code: cells[code.lower()] for code in bands}
    for (milder, far), (graver, near) in combinations(given.items(), 2):
        if far is not None and near is not None and near > far:
            text = tr(
                "{graver} ({near} m) goes farther than {milder} ({far} m). The gravest effect has "
                "the shortest distance: check the columns.",
                graver=graver,
                near=near,
                milder=milder if milder.isupper() else schema.GLASS.label,
                far=far,
            )
            raise BadValueError("distances-out-of-order", text)
    distances: dict[float, float | None] = {}
    for code, distance in given.items():
        distances[bands[code].value] = 0.0 if 0 in distances.values() else distance
    if measure.effect.indirect and distances[glass := measure.effect.indirect[1]] is None:
        irreversible = distances[measure.threshold(SEI)]
        distances[glass] = irreversible and INDIRECT_REACH * irreversible
    return distances


def read_zones(table: Table, geometries: np.ndarray, log: Log) -> Iterator[ImportedRow]:
    areas = repair.as_areas(table, geometries, np.ones(len(table), dtype=bool), log)
    for position in np.flatnonzero(~repair.is_absent(areas)).tolist():
        if position in table.faulty:
            continue
        try:
            effect = EFFECTS.get(table.values["effect"][position])
            value, measure = _threshold(table.values["threshold"][position], effect)
        except BadValueError as error:
            log.add(refusal(error, table.place(position, "threshold"), of=tr("threshold")))
            continue
        yield replace(_row(table, position, areas[position], measure), threshold=value)


def _threshold(typed: str | None, effect: Effect | None) -> Threshold:
    """Read a zone's threshold. With no `effect`, its unit says whether it is heat or a blast."""
    if typed is None:
        raise BadValueError(
            "threshold-empty", tr("it is empty. Give the flux in kW/m², such as 3, 5 or 8.")
        )
    plain = folded(typed).replace(" ", "")
    is_blast = bool(re.search(r"(bars?|pa)$|vitre|glass", plain))
    measure = (effect or (OVERPRESSURE if is_blast else THERMAL)).main
    if intensity := next((each for each in INTENSITIES if plain == each.name.lower()), None):
        return Threshold(measure.threshold(intensity), measure)
    if not measure.has_figures:
        text = tr("'{value}' is no intensity. Give SEI, SEL or SELS.", value=typed)
        raise BadValueError("threshold-not-intensity", text)
    if measure is PRESSURE:
        is_glass = re.search("vitre|glass", plain)
        return OVERPRESSURE.bands["glass"] if is_glass else Threshold(_MBAR(typed) or 0.0, PRESSURE)
    if plain in (f"{dose:g}" for dose in DOSE.limits):
        return Threshold(float(plain), DOSE)
    flux = _FLUX(typed) or 0.0
    if effect is None and flux in _ONLY_USUAL_IN_MBAR and not re.search("[a-z]", plain):
        text = tr("{value} may be mbar or kW/m². Write its unit, or give its 'effect'.", value=flux)
        raise BadValueError("threshold-ambiguous", text)
    return Threshold(flux, FLUX)
