"""Refuse the values that can only be a slip, where the slip would make a zone smaller."""

from collections.abc import Iterator
from typing import Any

from fluxmap.errors import BadValueError
from fluxmap.notices import Notice
from fluxmap.reading.log import refusal
from fluxmap.reading.table import Table
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.site import schema
from fluxmap.site.model import TALLEST_WALL, Fire
from fluxmap.site.schema import Layer
from fluxmap.text import tr

# A bare mass is in tonnes if it would fit as tonnes: it is then a mere film as kilograms.
_HEAVIEST_LOAD = 5.0  # t/m², or one tonne a cubic metre in what is taller
_SHORTEST_DURATION = 5.0  # min: a smaller bare number is in hours
_HIGHEST_STRUCTURE = 60.0  # m, for a height that lifts a flame, hides one or lifts a road


def mass_in_tonnes(mass: float) -> BadValueError:
    text = tr(
        "a mass of {mass} kg is only plausible in tonnes. For tonnes, write {kilograms} or "
        "'{mass} t'. If kilograms are meant, write '{mass} kg', or name the column "
        "'fuel_mass (kg)'.",
        mass=mass,
        kilograms=round(1000 * mass),
    )
    return BadValueError("mass-in-tonnes", text)


def altitudes(table: Table) -> Iterator[Notice]:
    """Refuse each height that lifts a flame, a screen or a way, and that must be an altitude."""
    limit = TALLEST_WALL if table.role is schema.WALLS else _HIGHEST_STRUCTURE
    text = tr(
        "{height} m is over the limit of {limit} m, and looks like an altitude. Give the height "
        "above the ground."
    )
    for column in ("height", "base_height"):
        for position, height in enumerate(table.values.get(column, ())):
            if (height or 0.0) > limit and _lifts(table.role, table.row(position), column):
                slip = BadValueError("height-is-altitude", text.format(height=height, limit=limit))
                yield refusal(slip, table.place(position, column))


def _lifts(role: Layer, row: dict[str, Any], column: str) -> bool:
    burns = role is schema.BUNDS or any(row.get(each.name) for each in schema.IGNITING)
    if column == "base_height":
        return burns
    is_screen = role is schema.WALLS or bool(row.get("screen") or row.get("wall_rei"))
    # A way is read at its own height alone, so an altitude would put it out of reach.
    is_way = CATEGORIES[row.get("category") or "other"].kind == "way"
    return is_screen or is_way or (burns and role is schema.TANKS)


def fire_slips(fire: Fire, table: Table, position: int) -> Iterator[tuple[str, BadValueError]]:
    """Yield each with the column to correct."""
    room = fire.footprint.area * max(_HEAVIEST_LOAD, fire.height or 0.0)
    is_light = fire.duration is None and fire.fuel_mass is not None and fire.fuel_mass < room
    if is_light and table.lacks_unit(position, "fuel_mass"):
        yield "fuel_mass", mass_in_tonnes(fire.fuel_mass or 0.0)
    is_brief = fire.duration is not None and fire.duration < _SHORTEST_DURATION
    if is_brief and table.lacks_unit(position, "duration"):
        text = tr(
            "a fire of {minutes} min is only plausible in hours. Give it in minutes, or write "
            "'{minutes} h'. If minutes are meant, write '{minutes} min'.",
            minutes=fire.duration or 0.0,
        )
        yield "duration", BadValueError("duration-in-hours", text)
