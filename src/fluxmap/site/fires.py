"""Turn the rows of the buildings, bunds and tanks into fires."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fluxmap.physics.fuels import FUELS, Fuel
from fluxmap.physics.methods import METHODS, default_method
from fluxmap.site import repair, schema
from fluxmap.site.attributes import Table
from fluxmap.site.fuel_book import FuelBook, means_no_fuel, names_light_fuel
from fluxmap.site.limits import MAX_FIRE_SIZE, MAX_FIRE_VERTICES
from fluxmap.site.log import Level, Log
from fluxmap.site.model import ALL, ENVELOPE, FIREBALL_SUFFIX, SPREAD_SUFFIX, Fire, Kind
from fluxmap.site.names import UniqueNames, folded
from fluxmap.site.schema import Layer
from fluxmap.text import Notice, Text, some_names

KINDS: dict[Layer, Kind] = {
    schema.BUILDINGS: "building",
    schema.BUNDS: "bund",
    schema.TANKS: "tank",
}

_COPIED = (
    "height burning_rate emissive_power flame_height flame_temperature emissivity duration "
    "fuel_mass base_height rupture_pressure wall_rei probability"
)
_SHORT_FIRE = 15.0  # min


def burning_rows(table: Table, chosen: np.ndarray, fuel: str | None, log: Log) -> np.ndarray:
    """Flag the features that burn, having given `fuel` to the `chosen` ones that name none."""
    fuels = table.values["fuel"]
    refusals = {typed for typed in set(fuels) if typed and means_no_fuel(typed)}
    is_refused = np.array([typed in refusals for typed in fuels], dtype=bool)
    for position in np.flatnonzero(is_refused | chosen):
        fuels[position] = None if is_refused[position] else fuels[position] or fuel

    def has(*columns: schema.Column) -> np.ndarray:
        own = [table.values[column.name] for column in columns if column.name in table.values]
        given = [[value is not None for value in values] for values in own]
        return np.asarray(np.array(given or [[False] * len(table)], dtype=bool).any(axis=0))

    burns = has(*schema.IGNITING) | (table.role is schema.BUNDS)
    for position in np.flatnonzero(has(schema.RUPTURE_PRESSURE) & ~has(schema.FUEL)):
        log.faults.append(f"{table.where(position)} has a rupture pressure. Give it a 'fuel' too.")
    idle = Text("fire values but no fuel, so no fire", "des données de feu sans combustible")
    labels = [
        table.label(position) for position in np.flatnonzero(has(*schema.FIRE_DETAILS) & ~burns)
    ]
    log.note_features("warning", table.name, idle, labels)
    return np.asarray(burns)


def read_fire(
    table: Table, position: int, name: str, area: shapely.Geometry, book: FuelBook, log: Log
) -> Fire | None:
    """Return the fire of one row, or log its faults."""
    row, kind = table.row(position), KINDS[table.role]
    method = METHODS.get(row["method"])
    is_liquid = kind != "building" or (method is not None and method.has_wind)
    try:
        fuel = book.read(row["fuel"] or ("hydrocarbon" if is_liquid else "wood"))
    except ValueError as error:
        log.faults.append(f"{table.where(position)}, fuel: {error}")
        return None
    if row["fuel"] is None and not is_liquid:
        fuel = replace(FUELS["wood"], name=Text("solid", "solide"))
    parts = shapely.get_parts(area if kind == "building" else repair.filled(area))
    fire = Fire(
        name=name,
        kind=kind,
        layer=table.name,
        footprint=parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts),
        fuel=fuel,
        method=method or default_method(fuel, in_building=kind == "building"),
        fuel_given=row["fuel"] is not None,
        method_given=method is not None,
        screen=bool(row.get("screen")),
        groups=tuple(filter(None, map(str.strip, re.split("[,;]", row["scenario"] or "")))),
        **{column: row.get(column) for column in _COPIED.split()},
    )
    faults = [] if position in table.faulty else _faults(fire, fuel, row)
    log.faults += [f"{table.where(position)}: {fault}" for fault in faults]
    return fire


def _faults(fire: Fire, fuel: Fuel, row: dict[str, Any]) -> list[str]:
    faults = []
    if fire.method.has_wind and not fuel.is_liquid:
        faults.append(
            f"the method {fire.method.name} is for liquids, and '{row['fuel']}' is a solid. "
            "Empty the method, or use omega2."
        )
    if fuel.is_light and _follows_mudan_croce(fire):
        faults.append(
            f"'{fuel.name.en}' is a light fuel (by its name, or boiling under 320 K). Such flames "
            "measure 160 to 190 kW/m², several times what Mudan–Croce gives for sooty ones. Give "
            "its 'emissive_power', here or in the 'fuels' table."
        )
    if fire.kind == "tank" and fire.height is None:
        faults.append(
            "a burning tank needs a 'height', since its flame starts at the top. Give it."
        )
    if fire.rupture_pressure and not fuel.substances:
        faults.append(
            f"a rupture pressure needs the liquid's properties, which '{row['fuel']}' lacks. Use "
            "petrol, diesel or hydrocarbon, or give them in a 'fuels' table: "
            f"{', '.join(column.name for column in schema.SUBSTANCE_COLUMNS)}."
        )
    size = max(
        math.dist(part.bounds[:2], part.bounds[2:]) for part in shapely.get_parts(fire.footprint)
    )
    drawn = 2 * math.sqrt(
        fire.footprint.area / shapely.get_num_geometries(fire.footprint) / math.pi
    )
    if row.get("diameter") and abs(drawn / row["diameter"] - 1) > 0.15:
        faults.append(
            f"it is drawn {drawn:.1f} m across, and its 'diameter' is {row['diameter']:g} m. "
            "Redraw it, or empty the diameter."
        )
    if size > MAX_FIRE_SIZE:
        faults.append(
            f"it is {size / 1000:,.1f} km across, and the limit for a fire is "
            f"{MAX_FIRE_SIZE / 1000:.0f} km. Check the layer's CRS and units (millimetres?)."
        )
    if shapely.get_num_coordinates(fire.footprint) > MAX_FIRE_VERTICES:
        faults.append(f"it has over {MAX_FIRE_VERTICES:,} vertices. Simplify it in QGIS.")
    return faults


def _follows_mudan_croce(fire: Fire) -> bool:
    return not (fire.emissive_power or fire.flame_temperature or fire.fuel.emissive_power)


def safe_scenario_name(name: str) -> str:
    """Keep a user's name from passing for a scenario that fluxmap makes."""
    for suffix in (FIREBALL_SUFFIX, SPREAD_SUFFIX):
        if name.casefold().endswith(suffix):
            return f"{name[: -len(suffix)]}_{name[1 - len(suffix) :]}"
    return name


def with_distinct_groups(fires: Sequence[Fire], log: Log) -> list[Fire]:
    """Merge the spellings of each named scenario, and rename those that clash."""
    names = UniqueNames([ALL, ENVELOPE, *(fire.name for fire in fires)])
    final: dict[str, str] = {}
    for group in (group for fire in fires for group in fire.groups):
        if _group_key(group) not in final:
            wanted = safe_scenario_name(group)
            final[_group_key(group)] = names.take(
                wanted if names.is_free(wanted) else f"{wanted}_group"
            )
            if final[_group_key(group)] != group:
                log.note(
                    "warning",
                    "The name of the scenario '{old}' is taken, so it is called '{new}'.",
                    "Le nom du scénario « {old} » est déjà pris ; il devient « {new} ».",
                    old=group,
                    new=final[_group_key(group)],
                )
    grouped = [
        replace(
            fire, groups=tuple(dict.fromkeys(final[_group_key(group)] for group in fire.groups))
        )
        for fire in fires
    ]
    sizes = Counter(group for fire in grouped for group in fire.groups)
    if len(fires) > 1 and (lone := [group for group, size in sizes.items() if size == 1]):
        log.note(
            "warning",
            "These named scenarios hold a single fire. Check their spelling, and separate names "
            "with commas: {names}.",
            "Ces scénarios ne comptent qu'un foyer : {names}.",
            names=some_names(lone),
        )
    return grouped


def _group_key(group: str) -> str:
    return re.sub(r"[\s_]", "", folded(group))


def note_fire_assumptions(fires: Sequence[Fire], log: Log) -> None:
    def note(level: Level, en: str, fr: str, concerned: list[Fire]) -> None:
        if names := [fire.name for fire in concerned]:
            text = Text(en + ": {names}.", fr + " : {names}.").format(names=some_names(names))
            log.notices.append(Notice(level, text, tuple(names)))

    note(
        "assumption",
        "No fuel is given, so hydrocarbon is taken",
        "Faute de combustible indiqué, un hydrocarbure est retenu",
        [fire for fire in fires if not fire.fuel_given and fire.fuel.is_liquid],
    )
    note(
        "assumption",
        "No fuel is given, so the missing values are those of wood",
        "Faute de combustible indiqué, les valeurs manquantes sont celles du bois",
        [fire for fire in fires if not fire.fuel_given and not fire.fuel.is_liquid],
    )
    note(
        "warning",
        "The emissive power is Mudan–Croce's, which is for sooty fuels, and the site's own liquid "
        "may be brighter: pentane, LPG and LNG measure two to eight times more. Check it, or give "
        "'emissive_power'",
        "Le pouvoir émissif est celui de Mudan et Croce, établi pour des flammes chargées de "
        "suies. Le liquide propre au site peut rayonner davantage : deux à huit fois plus pour le "
        "pentane, le GPL ou le GNL. Il est à vérifier",
        [
            fire
            for fire in fires
            if _follows_mudan_croce(fire)
            and (fire.fuel.user_defined or names_light_fuel(fire.name))
        ],
    )
    note(
        "warning",
        "The site's own fuel burns as a solid in a bund or a tank. If it is a liquid, give its "
        "'family' and 'vapour_density'",
        "Un combustible propre au site est traité comme un solide dans une rétention ou un bac. "
        "S'il s'agit d'un liquide, sa famille et la masse volumique de sa vapeur sont à renseigner",
        [f for f in fires if f.fuel.user_defined and not f.fuel.is_liquid and f.kind != "building"],
    )
    note(
        "warning",
        "The method is not made for light fuels. Even with their emissive power, it gives under "
        "half the measured flux on some gauges, so these zones may be too small",
        "La méthode n'est pas conçue pour les produits légers. Même avec leur pouvoir émissif, "
        "elle donne par endroits moins de la moitié du flux mesuré ; ces zones peuvent donc être "
        "trop petites",
        [fire for fire in fires if fire.fuel.is_light],
    )
    note(
        "assumption",
        "Each part of a multi-part fire has its own flame",
        "Chaque partie d'un foyer en plusieurs parties a sa propre flamme",
        [fire for fire in fires if fire.footprint.geom_type == "MultiPolygon"],
    )
    note(
        "assumption",
        "The flame temperature is in kelvins, unless written with °C",
        "La température de flamme est en kelvins, sauf mention °C",
        [fire for fire in fires if fire.flame_temperature and not fire.emissive_power],
    )
    note(
        "warning",
        "The emissive power is given, so the flame temperature is not used",
        "Le pouvoir émissif étant donné, la température de flamme n'est pas utilisée",
        [fire for fire in fires if fire.flame_temperature and fire.emissive_power],
    )
    note(
        "warning",
        "An emissivity is used only with a flame temperature",
        "L'émissivité ne sert qu'avec une température de flamme",
        [fire for fire in fires if fire.emissivity and not fire.flame_temperature],
    )
    note(
        "warning",
        "The fuel mass is not used for a liquid, or when a duration is given",
        "La masse de combustible ne sert ni pour un liquide, ni quand une durée est donnée",
        [fire for fire in fires if fire.fuel_mass and (fire.fuel.is_liquid or fire.duration)],
    )
    note(
        "warning",
        "The fire lasts under 15 min, so almost any wall stands. Durations are in minutes and "
        "masses in kg",
        "L'incendie dure moins de 15 min, et presque tout mur y résiste. Les durées sont en "
        "minutes et les masses en kg",
        [fire for fire in fires if _is_short(fire)],
    )
    note(
        "warning",
        "These fires overlap. Where they burn together, the shared part counts once",
        "Ces foyers se recouvrent. Quand ils brûlent ensemble, la partie commune compte une fois",
        _overlapping(fires),
    )


def _is_short(fire: Fire) -> bool:
    if fire.duration or fire.fuel.is_liquid or not fire.fuel_mass:
        return (fire.duration or math.inf) < _SHORT_FIRE
    rate = fire.burning_rate or fire.fuel.burning_rate
    return bool(fire.fuel_mass < 60 * _SHORT_FIRE * rate * fire.footprint.area)


def _overlapping(fires: Sequence[Fire]) -> list[Fire]:
    footprints = np.array([fire.footprint for fire in fires], dtype=object)
    return list(
        {
            fires[i].name: fires[i]
            for i, j in shapely.STRtree(footprints).query(footprints, "intersects").T
            if i != j
            and {fires[i].kind, fires[j].kind} != {"tank", "bund"}
            and footprints[i].intersection(footprints[j]).area > 1e-3
        }.values()
    )
