"""Read the rows of `imported_distances` and `imported_zones`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from fluxmap.errors import BadValueError
from fluxmap.reading import repair
from fluxmap.reading.log import Log
from fluxmap.reading.table import Table
from fluxmap.regulation.thresholds import DOSE, FLUX, INTENSITIES, Intensity, Measure, Threshold
from fluxmap.site import schema
from fluxmap.site.hazards import Account, ImportedRow
from fluxmap.site.values import Quantity
from fluxmap.text import tr

_NOT_DRAWN = shapely.Point()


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
            measure = FLUX
            given = _in_order({i: cells[c.name] for i, c in schema.DISTANCE_COLUMNS.items()})
        except BadValueError as error:
            log.add(table.refusal(error, position, "sei"))
            continue
        distances = {measure.threshold(intensity): given[intensity] for intensity in INTENSITIES}
        shape = shapely.make_valid(drawn, method="structure") if is_drawn else _NOT_DRAWN
        yield replace(_row(table, position, shape, measure), distances=distances)


def _in_order(given: dict[Intensity, float | None]) -> dict[Intensity, float | None]:
    """Check their order. Where a milder effect is not reached, a graver one is not either."""
    known = [(i, distance) for i in INTENSITIES if (distance := given[i]) is not None]
    for (milder, far), (graver, near) in combinations(known, 2):
        if near > far:
            text = tr(
                "{graver} ({near} m) goes farther than {milder} ({far} m). The gravest effect has "
                "the shortest distance: check the columns.",
                graver=graver.name,
                near=near,
                milder=milder.name,
                far=far,
            )
            raise BadValueError("distances-out-of-order", text)
    nil = [intensity for intensity, distance in known if distance == 0]
    return {i: 0.0 if nil and i >= nil[0] else given[i] for i in INTENSITIES}


def read_zones(table: Table, geometries: np.ndarray, log: Log) -> Iterator[ImportedRow]:
    areas = repair.as_areas(table, geometries, np.ones(len(table), dtype=bool), log)
    for position in np.flatnonzero(~repair.is_absent(areas)).tolist():
        try:
            value, measure = _threshold(table.values["threshold"][position])
        except BadValueError as error:
            log.add(table.refusal(error, position, "threshold", of=tr("threshold")))
            continue
        yield replace(_row(table, position, areas[position], measure), threshold=value)


def _threshold(typed: str | None) -> Threshold:
    if typed is None:
        raise BadValueError(
            "threshold-empty", tr("it is empty. Give the flux in kW/m², such as 3, 5 or 8.")
        )
    for intensity in INTENSITIES:
        if typed.upper() == intensity.code:
            return Threshold(intensity.flux, FLUX)
        if typed.replace(" ", "") == f"{intensity.dose:g}":
            return Threshold(intensity.dose, DOSE)
    flux = Quantity(FLUX.unit, 0.1, 400, advice=tr("A dose is 600, 1000 or 1800."))(typed)
    return Threshold(flux or 0.0, FLUX)
