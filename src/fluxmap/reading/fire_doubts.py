"""Notices about the fires' values: defaults taken, values not used, and doubtful ones."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import shapely

from fluxmap.geometry import connected
from fluxmap.notices import Notice, about, assumption, warning
from fluxmap.reading.fires import follows_mudan_croce
from fluxmap.reading.fuels import names_light_fuel
from fluxmap.site.model import Fire
from fluxmap.text import tr

_SHORT_FIRE = 15.0  # min
_PILE, _SMALL, _SIDE_BY_SIDE = 6, 20.0, 1.0  # so many fires, each under so many m², so many m apart


def _holds_tanks_liquid(fire: Fire) -> bool:
    return fire.kind == "bund" and not fire.fuel_given and fire.fuel.name.en != "hydrocarbon"


# Each notice, the column that it is about, and the fires that it applies to.
_DOUBTS: tuple[tuple[Notice, str | None, Callable[[Fire], object]], ...] = (
    (
        assumption("default-liquid", tr("No fuel is given, so hydrocarbon is taken: {names}.")),
        "fuel",
        lambda fire: not fire.fuel_given and fire.fuel.is_liquid and not _holds_tanks_liquid(fire),
    ),
    (
        assumption(
            "bund-holds-tanks-liquid",
            tr("With no fuel, a bund holds the farthest-reaching liquid of its tanks: {names}."),
        ),
        "fuel",
        _holds_tanks_liquid,
    ),
    (
        assumption(
            "default-solid",
            tr("No fuel is given, so the missing values are those of wood: {names}."),
        ),
        "fuel",
        lambda fire: not fire.fuel_given and not fire.fuel.is_liquid,
    ),
    (
        warning(
            "own-liquid-on-mudan-croce",
            tr(
                "The emissive power is Mudan–Croce's, which is for sooty fuels. Pentane, LPG and "
                "LNG measure two to eight times more, and the site's own liquid may be brighter "
                "too: {names}."
            ),
            remedy=tr("Check it, or give 'emissive_power' or a light fuel of the table."),
        ),
        "emissive_power",
        lambda fire: (
            follows_mudan_croce(fire) and (fire.fuel.user_defined or names_light_fuel(fire.name))
        ),
    ),
    (
        warning(
            "light-fuel",
            tr(
                "The method is not made for light fuels. Even with their emissive power, it gives "
                "under half the measured flux on some gauges, so these zones may be too small: "
                "{names}."
            ),
            remedy=tr("Compare with the method yellow_book, and keep the graver results."),
        ),
        "fuel",
        lambda fire: fire.fuel.is_light and not fire.method.has_heat_balance,
    ),
    (
        warning(
            "gas-in-tank",
            tr("This gas burns as a pool, with no BLEVE: {names}."),
            remedy=tr("If it is stored under pressure, give its 'fuel_mass' and 'burst_pressure'."),
        ),
        "fuel",
        lambda fire: fire.kind == "tank" and fire.fuel.is_gas,
    ),
    (
        assumption(
            "multi-part-fire", tr("Each part of a multi-part fire has its own flame: {names}.")
        ),
        None,
        lambda fire: fire.footprint.geom_type == "MultiPolygon",
    ),
    (
        assumption(
            "flame-temperature-in-kelvins",
            tr("The flame temperature is in kelvins, unless written with °C: {names}."),
        ),
        "flame_temperature",
        lambda fire: fire.flame_temperature and not fire.emissive_power,
    ),
    (
        warning(
            "flame-temperature-unused",
            tr("The emissive power is given, so the flame temperature is not used: {names}."),
            remedy=tr("Clear one of the two."),
        ),
        "flame_temperature",
        lambda fire: fire.flame_temperature and fire.emissive_power,
    ),
    (
        warning(
            "emissivity-unused",
            tr("An emissivity is used only with a flame temperature: {names}."),
            remedy=tr("Give the flame temperature, or clear the emissivity."),
        ),
        "emissivity",
        lambda fire: fire.emissivity and not fire.flame_temperature,
    ),
    (
        assumption(
            "fuel-mass-unused",
            tr("The fuel mass is not used when a duration is given: {names}."),
        ),
        "fuel_mass",
        lambda fire: fire.fuel_mass and fire.duration,
    ),
)


def fire_doubts(fires: Sequence[Fire]) -> Iterator[Notice]:
    for notice, column, applies in _DOUBTS:
        yield from about(notice, "fire", [fire.name for fire in fires if applies(fire)], column)
    short = warning(
        "fire-very-short",
        tr("The fire lasts under 15 min, so almost any wall stands: {names}."),
        remedy=tr("Check the duration, in minutes, and the mass, in kg."),
    )
    yield from about(short, "fire", [fire.name for fire in fires if _is_short(fire)], "duration")
    pile = warning(
        "fires-look-like-one-stock",
        tr(
            "These small fires lie side by side, like the pallets of one stock. Each is a "
            "scenario of its own, far smaller than the fire of the whole: {names}."
        ),
        remedy=tr(
            "Draw the stock as one outline, or merge them with 'fluxmap import' (--merge-within 1)."
        ),
    )
    yield from about(pile, "fire", [fire.name for fire in _piled(fires)])
    overlap = warning(
        "fires-overlap",
        tr("These fires overlap. Where they burn together, the shared part counts once: {names}."),
        remedy=tr("Check that neither is drawn twice."),
    )
    yield from about(overlap, "fire", [fire.name for fire in _overlapping(fires)])


def _is_short(fire: Fire) -> bool:
    by_mass = None if fire.fuel.is_liquid else fire.time_to_burn
    return (fire.duration or by_mass or math.inf) < _SHORT_FIRE


def _piled(fires: Sequence[Fire]) -> list[Fire]:
    small = [fire for fire in fires if fire.kind == "building" and fire.footprint.area < _SMALL]
    footprints = np.array([fire.footprint for fire in small], dtype=object)
    pairs = shapely.STRtree(footprints).query(footprints, "dwithin", _SIDE_BY_SIDE).T
    piles = (group for group in connected(len(small), pairs) if len(group) >= _PILE)
    return [small[index] for pile in piles for index in pile]


def _overlapping(fires: Sequence[Fire]) -> Iterator[Fire]:
    footprints = np.array([fire.footprint for fire in fires], dtype=object)
    for i, j in shapely.STRtree(footprints).query(footprints, "intersects").T:
        is_apart = i == j or {fires[i].kind, fires[j].kind} == {"tank", "bund"}
        if not is_apart and footprints[i].intersection(footprints[j]).area > 1e-3:
            yield fires[i]
