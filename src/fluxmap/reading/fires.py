"""Turn the rows of the buildings, bunds and tanks into fires."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fluxmap.errors import BadValueError
from fluxmap.notices import named, warning
from fluxmap.physics.fuels import FUELS
from fluxmap.physics.methods import METHODS, default_method
from fluxmap.reading import repair
from fluxmap.reading.bunds import Container, liquid_of_bund
from fluxmap.reading.fuels import FuelBook, means_no_fuel
from fluxmap.reading.limits import MAX_FIRE_SIZE, MAX_FIRE_VERTICES
from fluxmap.reading.log import Log, refusal
from fluxmap.reading.slips import fire_slips
from fluxmap.reading.table import Table
from fluxmap.site import schema
from fluxmap.site.kinds import safe_scenario_name
from fluxmap.site.model import ALL, ENVELOPE, Fire, FireKind
from fluxmap.site.names import UniqueNames, folded
from fluxmap.site.options import Options
from fluxmap.site.schema import Layer
from fluxmap.text import grouped, joined, naming, tr

KINDS: dict[Layer, FireKind] = {
    schema.BUILDINGS: "building",
    schema.BUNDS: "bund",
    schema.TANKS: "tank",
}

_COPIED = (
    "height burning_rate emissive_power flame_height flame_temperature emissivity duration "
    "fuel_mass base_height rupture_pressure wall_rei probability kinetics open_air"
)


def burning_rows(table: Table, chosen: np.ndarray, options: Options, log: Log) -> np.ndarray:
    """Give --fuel to the `chosen` features that have none, then flag those that burn."""
    fuels = table.values["fuel"]
    is_refused = np.array([bool(typed) and means_no_fuel(typed) for typed in fuels], dtype=bool)
    for position in np.flatnonzero(is_refused | chosen):
        fuels[position] = None if is_refused[position] else fuels[position] or options.fuel

    def has(*columns: schema.Column) -> np.ndarray:
        present = [table.values[column.name] for column in columns if column.name in table.values]
        given = [[value is not None for value in values] for values in present]
        return np.asarray(np.array(given or [[False] * len(table)], dtype=bool).any(axis=0))

    burns = has(*schema.IGNITING) | (table.role is schema.BUNDS)
    for position in np.flatnonzero(has(schema.RUPTURE_PRESSURE) & ~has(schema.FUEL)):
        text = tr("{where} has a rupture pressure. Give it a 'fuel' too.")
        log.fault("rupture-pressure-without-fuel", text, table.place(position, "fuel"))
    # A stock with no fuel was forgotten, unless the user says that it has none or filters it out.
    is_forgotten = (
        has(schema.DURATION, schema.FUEL_MASS) & ~burns & ~is_refused & (not options.where)
    )
    for position in np.flatnonzero(is_forgotten):
        text = tr(
            "{where} has a mass or a duration, but no 'fuel'. Give it, or write 'incombustible' "
            "there."
        )
        log.fault("stock-without-fuel", text, table.place(position, "fuel"))
    idle = warning(
        "fire-values-without-fuel",
        tr("fire values but no fuel, so no fire"),
        remedy=tr("If it can burn, give its 'fuel'."),
    )
    is_idle = has(*schema.STOCK, *schema.FIRE_DETAILS) & ~burns & ~is_forgotten
    log.add(*table.about(idle, np.flatnonzero(is_idle), "fuel"))
    return np.asarray(burns)


def read_fire(
    table: Table,
    position: int,
    name: str,
    area: shapely.Geometry,
    book: FuelBook,
    containers: Sequence[Container],
    log: Log,
) -> Fire | None:
    """Return the fire of one row, or log its faults."""
    row, kind = table.row(position), KINDS[table.role]
    method = METHODS.get(row["method"])
    is_liquid = kind != "building" or bool(method and method.tilt)
    try:
        fuel = book.read(row["fuel"] or ("hydrocarbon" if is_liquid else "wood"))
        if kind == "bund" and not row["fuel"]:
            fuel = liquid_of_bund(name, shapely.union_all(repair.filled(area)), containers) or fuel
        if kind != "building" and fuel in book.guessed_solids:
            text = tr(
                "'{fuel}' has no 'family' in the table 'fuels', and would burn here as a solid. "
                "Give its family, with its 'vapour_density' if it is a liquid.",
                fuel=fuel.name,
            )
            raise BadValueError("fuel-without-family", text)
    except BadValueError as error:
        log.add(refusal(error, table.place(position, "fuel"), of=tr("fuel")))
        return None
    if row["fuel"] is None and not is_liquid:
        fuel = replace(FUELS["wood"], name=tr("solid"))
    parts = shapely.get_parts(area if kind == "building" else repair.filled(area))
    has_power = bool(row["emissive_power"] or row["flame_temperature"] or fuel.emissive_power)
    fire = Fire(
        name=name,
        kind=kind,
        layer=table.name,
        footprint=parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts),
        fuel=fuel,
        method=method or default_method(fuel, in_building=kind == "building", has_power=has_power),
        fuel_given=row["fuel"] is not None,
        method_given=method is not None,
        screen=bool(row.get("screen")),
        groups=tuple(filter(None, map(str.strip, re.split("[,;]", row["scenario"] or "")))),
        **{column: row.get(column) for column in _COPIED.split()},
    )
    if position not in table.faulty:
        faults = (*_faults(fire, row), *fire_slips(fire, table, position))
        log.add(*(refusal(error, table.place(position, column)) for column, error in faults))
    return fire


def _faults(fire: Fire, row: dict[str, Any]) -> Iterator[tuple[str | None, BadValueError]]:
    """Yield what is wrong with a fire, each with the column to correct."""
    fuel, typed = fire.fuel, row["fuel"] or fire.fuel.name
    if fire.method.tilt and not fuel.is_liquid:
        text = tr(
            "the method {method} is for liquids, and '{fuel}' is a solid. Empty the method, or "
            "use omega2.",
            method=fire.method.name,
            fuel=typed,
        )
        yield "method", BadValueError("method-for-liquids", text)
    if fire.method.has_heat_balance and fuel.family == "alcohol":
        text = tr(
            "the method {method} is not for alcohols. Empty the method.", method=fire.method.name
        )
        yield "method", BadValueError("method-not-for-alcohols", text)
    if fuel.is_light and follows_mudan_croce(fire):
        text = tr(
            "'{fuel}' is a light fuel (by its name, or boiling under 320 K). Such flames measure "
            "160 to 190 kW/m², several times what Mudan–Croce gives for sooty ones. Empty the "
            "method, so as to use yellow_book, or give its 'emissive_power'.",
            fuel=fuel.name,
        )
        yield "emissive_power", BadValueError("light-fuel-without-emissive-power", text)
    if fire.kind == "tank" and fire.height is None:
        text = tr("a burning tank needs a 'height', since its flame starts at the top. Give it.")
        yield "height", BadValueError("tank-without-height", text)
    if fire.rupture_pressure and not fuel.substances:
        text = tr(
            "a rupture pressure needs the liquid's properties, which '{fuel}' lacks. Use petrol, "
            "diesel or hydrocarbon, or give them in a 'fuels' table: {columns}.",
            fuel=typed,
            columns=joined((column.called for column in schema.SUBSTANCE_COLUMNS), ", "),
        )
        yield "fuel", BadValueError("fireball-without-substance", text)
    parts = shapely.get_parts(fire.footprint)
    size = max(math.dist(part.bounds[:2], part.bounds[2:]) for part in parts)
    drawn = 2 * math.sqrt(fire.footprint.area / len(parts) / math.pi)
    if row.get("diameter") and abs(drawn / row["diameter"] - 1) > 0.15:
        text = tr(
            "it is drawn {drawn} m across, and its 'diameter' is {given} m. Redraw it, or empty "
            "the diameter.",
            drawn=grouped(drawn, 1),
            given=row["diameter"],
        )
        yield "diameter", BadValueError("diameter-mismatch", text)
    if size > MAX_FIRE_SIZE:
        text = tr(
            "it is {size} km across, and the limit for a fire is {limit} km. Check the layer's "
            "CRS and units (millimetres?). For a drawing, give --drawing-unit.",
            size=grouped(size / 1000, 1),
            limit=MAX_FIRE_SIZE / 1000,
        )
        yield None, BadValueError("fire-too-wide", text)
    if shapely.get_num_coordinates(fire.footprint) > MAX_FIRE_VERTICES:
        text = tr(
            "it has over {limit} vertices. Simplify it in QGIS.", limit=grouped(MAX_FIRE_VERTICES)
        )
        yield None, BadValueError("fire-too-detailed", text)


def follows_mudan_croce(fire: Fire) -> bool:
    has_power = fire.emissive_power or fire.flame_temperature or fire.fuel.emissive_power
    return not (has_power or fire.method.has_heat_balance)


def with_distinct_groups(fires: Sequence[Fire], log: Log) -> list[Fire]:
    """Merge the spellings of each named scenario, and rename those that clash."""
    members: dict[str, dict[str, str]] = {}  # each scenario's fires, with how each spells it
    for fire in fires:
        for group in fire.groups:
            members.setdefault(_group_key(group), {}).setdefault(fire.name, group)
    names, final = UniqueNames([ALL, ENVELOPE, *(fire.name for fire in fires)]), {}
    for key, spellings in members.items():
        old = next(iter(spellings.values()))
        wanted = safe_scenario_name(old)
        new = final[key] = names.take(wanted if names.is_free(wanted) else f"{wanted}_group")
        if new != old:
            text = tr(
                "The name of the scenario '{old}' is taken, so it is called '{new}'.",
                old=old,
                new=new,
            )
            places = named("fire", spellings, "scenario")
            remedy = tr("Give it another name.")
            log.warning("scenario-renamed", text, places, remedy)
    lone = {final[key]: name for key, own in members.items() if len(own) == 1 for name in own}
    if lone and len(fires) > 1:
        text = naming(
            "This named scenario holds a single fire: {names}.",
            "These named scenarios each hold a single fire: {names}.",
            lone,
        )
        places = named("fire", lone.values(), "scenario")
        remedy = tr("Check its spelling, and separate names with commas.")
        log.warning("scenario-of-one-fire", text, places, remedy)
    return [
        replace(fire, groups=tuple(dict.fromkeys(final[_group_key(g)] for g in fire.groups)))
        for fire in fires
    ]


def _group_key(group: str) -> str:
    return re.sub(r"[\s_]", "", folded(group))
