"""Read the rows of `imported_distances` and `imported_zones`."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from fluxmap.errors import BadValueError
from fluxmap.notices import fault, warning
from fluxmap.reading import repair
from fluxmap.reading.features import Shapes, column_of, drawn_features, frame_of
from fluxmap.reading.log import Log
from fluxmap.reading.table import Table
from fluxmap.regulation.thresholds import DOSE, FLUX, INTENSITIES, Intensity
from fluxmap.site import schema
from fluxmap.site.hazards import ImportedDistances
from fluxmap.site.names import loose
from fluxmap.site.values import Quantity
from fluxmap.text import some_names, tr


def read_distances(
    table: Table, geometries: np.ndarray, spellings: dict[str, str], log: Log
) -> Iterator[ImportedDistances]:
    """Yield a layer's rows. `spellings` keeps the first of each scenario's, from layer to layer."""
    is_absent = repair.is_absent(geometries)
    for position, shape in enumerate(shapely.make_valid(geometries, method="structure")):
        row = table.row(position)
        if position in table.faulty or (is_absent[position] and not any(row.values())):
            continue
        try:
            if is_absent[position]:
                raise BadValueError("hazard-without-geometry", tr("it has no geometry. Draw it."))
            distances = _distances({i: row[c.name] for i, c in schema.DISTANCE_COLUMNS.items()})
        except BadValueError as error:
            log.add(table.refusal(error, position, "sei"))
            continue
        scenario = row["scenario"] or row["name"] or table.name
        yield ImportedDistances(
            spellings.setdefault(loose(scenario), scenario),
            row["name"] if row["scenario"] else None,
            shape,
            distances,
            row["probability"],
            row["kinetics"],
            row["source"],
            table.place(position),
        )


def _distances(given: dict[Intensity, float | None]) -> dict[Intensity, float | None]:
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


def check_scenarios(rows: list[ImportedDistances], log: Log) -> None:
    """Refuse a scenario that has no distance at all, and warn of one that names no source."""
    by_scenario: dict[str, list[ImportedDistances]] = {}
    for row in rows:
        by_scenario.setdefault(row.scenario, []).append(row)
    for scenario, own in by_scenario.items():
        if all(distance is None for row in own for distance in row.distances.values()):
            text = tr(
                "Layer '{layer}': the scenario '{name}' has no distance. Give 'sels', 'sel' and "
                "'sei', in the layer or in a spreadsheet.",
                layer=own[0].place.layer or "",
                name=scenario,
            )
            log.add(fault("distances-missing", text, [row.place for row in own]))
    if bare := [own[0] for own in by_scenario.values() if not any(row.source for row in own)]:
        text = tr(
            "The tool or the report that gave these distances is not stated: {names}.",
            names=some_names([row.scenario for row in bare]),
        )
        log.add(
            warning(
                "imported-source-missing",
                text,
                [r.place._replace(column="source") for r in bare],
                remedy=tr("Give their 'source', for the note."),
            )
        )


def read_imported_zones(shapes: Shapes, crs: CRS, log: Log) -> GeoDataFrame:
    areas = {
        table: repair.as_areas(table, geometries, np.ones(len(table), dtype=bool), log)
        for table, geometries in shapes.items()
    }
    features = drawn_features(areas)
    levels = []
    for (table, position), typed in zip(features, column_of(features, "threshold"), strict=True):
        try:
            levels.append(_imported_threshold(typed))
        except BadValueError as error:
            log.add(table.refusal(error, position, "threshold", of=tr("threshold")))
            levels.append((np.nan, FLUX.unit))
    columns = {
        "scenario": pd.Series(
            [table.values["scenario"][position] or table.name for table, position in features],
            dtype=object,
        ),
        "threshold": np.array([threshold for threshold, _ in levels], dtype=float),
        "unit": pd.Series([unit for _, unit in levels], dtype=object),
        "probability": pd.Series(column_of(features, "probability"), dtype=object),
    }
    usual = {value for level in INTENSITIES for value in (level.flux, level.dose)}
    for name, thresholds in pd.Series(columns["threshold"]).groupby(columns["scenario"]):
        if len(usual.intersection(thresholds)) < len(INTENSITIES):
            text = tr(
                "The imported scenario '{name}' lacks one of the zones at 3, 5 and 8 kW/m², so "
                "the merged maps may be too small there.",
                name=name,
            )
            places = [
                table.place(position) for table, position in (features[i] for i in thresholds.index)
            ]
            log.add(
                warning(
                    "imported-zone-missing", text, places, remedy=tr("Import the missing zone.")
                )
            )
    return frame_of(columns, features, areas, crs)


def _imported_threshold(typed: str | None) -> tuple[float, str]:
    for level in INTENSITIES:
        if (typed or "").upper() == level.code:
            return level.flux, FLUX.unit
        if (typed or "").replace(" ", "") == f"{level.dose:g}":
            return level.dose, DOSE.unit
    if typed is None:
        raise BadValueError(
            "threshold-empty", tr("it is empty. Give the flux in kW/m², such as 3, 5 or 8.")
        )
    flux = Quantity(FLUX.unit, 0.1, 400, advice=tr("A dose is 600, 1000 or 1800."))(typed)
    return flux or 0.0, FLUX.unit
