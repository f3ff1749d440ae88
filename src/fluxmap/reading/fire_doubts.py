"""Notices about the fires' values: defaults taken, values not used, and doubtful ones."""

import math
from collections.abc import Iterator, Sequence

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


def _doubts(fire: Fire) -> Iterator[tuple[str | None, Notice]]:
    """Yield the notices that apply to a fire, each with the column that it is about."""
    fuel = fire.fuel
    if not fire.fuel_given and fire.kind == "bund" and fuel.name.en != "hydrocarbon":
        text = tr("With no fuel, a bund holds the farthest-reaching liquid of its tanks: {names}.")
        yield "fuel", assumption("bund-holds-tanks-liquid", text)
    elif not fire.fuel_given and fuel.is_liquid:
        text = tr("No fuel is given, so hydrocarbon is taken: {names}.")
        yield "fuel", assumption("default-liquid", text)
    elif not fire.fuel_given:
        text = tr("No fuel is given, so the missing values are those of wood: {names}.")
        yield "fuel", assumption("default-solid", text)
    if follows_mudan_croce(fire) and (fuel.user_defined or names_light_fuel(fire.name)):
        text = tr(
            "The emissive power is Mudan–Croce's, which is for sooty fuels. Pentane, LPG and LNG "
            "measure two to eight times more, and the site's own liquid may be brighter too: "
            "{names}."
        )
        remedy = tr("Check it, or give 'emissive_power' or a light fuel of the table.")
        yield "emissive_power", warning("own-liquid-on-mudan-croce", text, remedy=remedy)
    if fuel.is_light and not fire.method.has_heat_balance:
        text = tr(
            "The method is not made for light fuels. Even with their emissive power, it gives "
            "under half the measured flux on some gauges, so these zones may be too small: "
            "{names}."
        )
        remedy = tr("Compare with the method yellow_book, and keep the graver results.")
        yield "fuel", warning("light-fuel", text, remedy=remedy)
    if fire.kind == "tank" and fuel.is_gas:
        text = tr("This gas burns as a pool, with no BLEVE: {names}.")
        remedy = tr("If it is stored under pressure, give its 'fuel_mass' and 'burst_pressure'.")
        yield "fuel", warning("gas-in-tank", text, remedy=remedy)
    if fire.footprint.geom_type == "MultiPolygon":
        text = tr("Each part of a multi-part fire has its own flame: {names}.")
        yield None, assumption("multi-part-fire", text)
    if fire.flame_temperature and fire.emissive_power:
        text = tr("The emissive power is given, so the flame temperature is not used: {names}.")
        remedy = tr("Clear one of the two.")
        yield "flame_temperature", warning("flame-temperature-unused", text, remedy=remedy)
    elif fire.flame_temperature:
        text = tr("The flame temperature is in kelvins, unless written with °C: {names}.")
        yield "flame_temperature", assumption("flame-temperature-in-kelvins", text)
    elif fire.emissivity:
        text = tr("An emissivity is used only with a flame temperature: {names}.")
        remedy = tr("Give the flame temperature, or clear the emissivity.")
        yield "emissivity", warning("emissivity-unused", text, remedy=remedy)
    if fire.fuel_mass and fire.duration:
        text = tr("The fuel mass is not used when a duration is given: {names}.")
        yield "fuel_mass", assumption("fuel-mass-unused", text)
    by_mass = None if fuel.is_liquid else fire.time_to_burn
    if (fire.duration or by_mass or math.inf) < _SHORT_FIRE:
        text = tr("The fire lasts under 15 min, so almost any wall stands: {names}.")
        remedy = tr("Check the duration, in minutes, and the mass, in kg.")
        yield "duration", warning("fire-very-short", text, remedy=remedy)


def fire_doubts(fires: Sequence[Fire]) -> Iterator[Notice]:
    names: dict[tuple[str | None, Notice], list[str]] = {}
    for fire in fires:
        for doubt in _doubts(fire):
            names.setdefault(doubt, []).append(fire.name)
    for (column, notice), own in names.items():
        yield from about(notice, "fire", own, column)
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
