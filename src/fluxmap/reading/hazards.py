"""Read the phenomena that are no fires of fluxmap's: gas vessels, and other tools' distances."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import shapely

from fluxmap.errors import BadValueError
from fluxmap.geometry import merged
from fluxmap.notices import assumption, fault, routine, warning
from fluxmap.reading import repair
from fluxmap.reading.fuels import FuelBook
from fluxmap.reading.log import Log
from fluxmap.reading.table import Table
from fluxmap.regulation.thresholds import INTENSITIES, Intensity
from fluxmap.site import schema
from fluxmap.site.model import ImportedDistances, Vessel
from fluxmap.site.names import loose
from fluxmap.text import naming, some_names, tr

_GAS_DENSITY = 500.0  # kg/m³ of liquid, near enough to size a vessel that is drawn as a point
_LEAST_RADIUS = 0.5  # m
_SMALL_MASS = 100.0  # kg: less than any fixed vessel holds, and so probably tonnes

_AS_SPHERE = routine(
    "vessel-as-sphere",
    tr("drawn as a point, and taken as a sphere of its gas for domino effects"),
    brief=tr("vessels as spheres"),
)
_SEVERAL = assumption("vessel-in-parts", tr("several parts, each of which holds the whole mass"))
_NOT_A_GAS = warning(
    "vessel-not-gas",
    tr("not a light fuel, though the BLEVE's formulas are for liquefied gases"),
    remedy=tr("Check its fuel."),
)
_LITTLE_GAS = warning(
    "vessel-mass-small", tr("under 100 kg of gas"), remedy=tr("For tonnes, write '3.2 t'.")
)


def vessel_outlines(table: Table, geometries: np.ndarray, log: Log) -> np.ndarray:
    is_point, shapes = shapely.get_dimensions(geometries) == 0, geometries.copy()
    for position in np.flatnonzero(is_point).tolist():
        volume = (table.values["fuel_mass"][position] or 0.0) / _GAS_DENSITY
        radius = max(_LEAST_RADIUS, math.cbrt(3 * volume / (4 * math.pi)))
        # Discs that touch stay apart, since each is a vessel.
        parts = shapely.get_parts(shapes[position])
        gaps = [a.distance(b) for a, b in combinations(parts, 2) if not a.equals(b)]
        shapes[position] = shapes[position].buffer(
            min(radius, 0.49 * min(gaps, default=math.inf)), quad_segs=6
        )
    for position in np.flatnonzero(repair.is_absent(shapes)).tolist():
        if any(value is not None for value in table.row(position).values()):
            text = tr("{where} has no geometry. Draw it.")
            log.add(table.fault("hazard-without-geometry", position, text))
    log.add(*table.about(_AS_SPHERE, np.flatnonzero(is_point)))
    return repair.as_areas(table, shapes, np.ones(len(shapes), dtype=bool), log)


def read_vessel(
    table: Table, position: int, name: str, outline: shapely.Geometry, book: FuelBook, log: Log
) -> Vessel | None:
    """Return the vessel of one row, or log its faults."""
    row = table.row(position)
    needed = (schema.FUEL, schema.FUEL_MASS, schema.BURST_PRESSURE)
    if position in table.faulty:
        return None
    if missing := [column for column in needed if row[column.name] is None]:
        text = naming(
            "a vessel needs {names}, which has no default. Give it.",
            "a vessel needs {names}, which have no default. Give them.",
            [tr("'{name}'", name=column.called) for column in missing],
        )
        log.add(table.refusal(BadValueError("vessel-incomplete", text), position, missing[0].name))
        return None
    try:
        if not (fuel := book.read(row["fuel"])).is_liquid:
            text = tr("'{fuel}' is a solid. A vessel holds a liquefied gas.", fuel=row["fuel"])
            raise BadValueError("vessel-of-solid", text)
    except BadValueError as error:
        log.add(table.refusal(error, position, "fuel", of=tr("fuel")))
        return None
    doubts = (
        (_NOT_A_GAS, "fuel", not fuel.is_light),
        (_LITTLE_GAS, "fuel_mass", row["fuel_mass"] < _SMALL_MASS),
        (_SEVERAL, None, shapely.get_num_geometries(outline) > 1),
    )
    for notice, column, applies in doubts:
        log.add(*table.about(notice, [position] if applies else [], column))
    sizes = (row["fuel_mass"], row["burst_pressure"])
    return Vessel(name, merged([outline]), fuel, *sizes, row["probability"], row["kinetics"])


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
