"""Read the vessels of liquefied gas."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import shapely

from fluxmap.errors import BadValueError
from fluxmap.geometry import merged
from fluxmap.notices import assumption, routine, warning
from fluxmap.reading import repair
from fluxmap.reading.fuels import FuelBook
from fluxmap.reading.log import Log, refusal
from fluxmap.reading.slips import mass_in_tonnes
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.model import Vessel
from fluxmap.text import naming, tr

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
_IN_TANKS = assumption("tank-is-vessel", tr("a gas with a burst pressure, taken as a vessel"))
NO_BLEVE = warning(
    "burst-pressure-not-on-vessel",
    tr("a burst pressure but no gas, so no BLEVE is computed"),
    remedy=tr("Move the gas vessels to 'vessels'."),
)


def with_gas_tanks_as_vessels(tables: Sequence[Table], book: FuelBook, log: Log) -> Iterator[Table]:
    """Part from each layer of tanks those that hold a gas and have a burst pressure."""
    for table in tables:
        pressures = table.values["burst_pressure"] if table.role is schema.TANKS else []
        bursting = [position for position, pressure in enumerate(pressures) if pressure]
        fuels = {position: book.find(table.values["fuel"][position] or "") for position in bursting}
        gases = [position for position, fuel in fuels.items() if fuel and fuel.is_light]
        log.add(*table.about(_IN_TANKS, gases, "burst_pressure"))
        log.add(*table.about(NO_BLEVE, sorted({*bursting} - {*gases}), "burst_pressure"))
        if not gases:
            yield table
            continue
        yield table.only(gases, schema.VESSELS)
        if others := sorted({*range(len(table))} - {*gases}):
            yield table.only(others, schema.TANKS)


def vessel_outlines(table: Table, geometries: np.ndarray, log: Log) -> np.ndarray:
    is_point, shapes = shapely.get_dimensions(geometries) == 0, geometries.copy()
    for position in np.flatnonzero(is_point).tolist():
        volume = (table.values["fuel_mass"][position] or 0.0) / _GAS_DENSITY
        radius = max(_LEAST_RADIUS, math.cbrt(3 * volume / (4 * math.pi)))
        table.values["height"][position] = table.values["height"][position] or round(2 * radius, 2)
        # Discs that touch stay apart, since each is a vessel.
        parts = shapely.get_parts(shapes[position])
        gaps = [a.distance(b) for a, b in combinations(parts, 2) if not a.equals(b)]
        shapes[position] = shapes[position].buffer(
            min(radius, 0.49 * min(gaps, default=math.inf)), quad_segs=6
        )
    for position in np.flatnonzero(repair.is_absent(shapes)).tolist():
        if any(value is not None for value in table.row(position).values()):
            text = tr("{where} has no geometry. Draw it.")
            log.fault("hazard-without-geometry", text, table.place(position))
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
        log.add(
            refusal(
                BadValueError("vessel-incomplete", text), table.place(position, missing[0].name)
            )
        )
        return None
    try:
        if not (fuel := book.read(row["fuel"])).is_liquid:
            text = tr("'{fuel}' is a solid. A vessel holds a liquefied gas.", fuel=row["fuel"])
            raise BadValueError("vessel-of-solid", text)
    except BadValueError as error:
        log.add(refusal(error, table.place(position, "fuel"), of=tr("fuel")))
        return None
    if row["fuel_mass"] < _SMALL_MASS and table.lacks_unit(position, "fuel_mass"):
        log.add(refusal(mass_in_tonnes(row["fuel_mass"]), table.place(position, "fuel_mass")))
        return None
    if not fuel.is_light:
        log.add(*table.about(_NOT_A_GAS, [position], "fuel"))
    if shapely.get_num_geometries(outline) > 1:
        log.add(*table.about(_SEVERAL, [position]))
    sizes = (row["fuel_mass"], row["burst_pressure"])
    return Vessel(name, merged([outline]), fuel, *sizes, row["probability"], row["kinetics"])
