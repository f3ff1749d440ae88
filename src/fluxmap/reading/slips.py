"""Refuse the values that can only be a slip, where the slip would make a zone smaller."""

from collections.abc import Iterator

from fluxmap.errors import BadValueError
from fluxmap.reading.table import Table
from fluxmap.site.model import Fire
from fluxmap.text import tr

# A bare mass is in tonnes if it would fit as tonnes: it is then a mere film as kilograms.
_HEAVIEST_LOAD = 5.0  # t/m², or one tonne a cubic metre in what is taller
_SHORTEST_DURATION = 5.0  # min: a smaller bare number is in hours
HIGHEST_STRUCTURE = 60.0  # m, for a height that lifts a flame, hides one or lifts a road


def mass_in_tonnes(mass: float) -> BadValueError:
    text = tr(
        "a mass of {mass} kg is only plausible in tonnes. For tonnes, write {kilograms} or "
        "'{mass} t'. If kilograms are meant, write '{mass} kg', or name the column "
        "'fuel_mass (kg)'.",
        mass=mass,
        kilograms=round(1000 * mass),
    )
    return BadValueError("mass-in-tonnes", text)


def height_like_altitude(height: float, limit: float) -> BadValueError:
    text = tr(
        "{height} m is over the limit of {limit} m, and looks like an altitude. Give the height "
        "above the ground.",
        height=height,
        limit=limit,
    )
    return BadValueError("height-is-altitude", text)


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
    lifts = {"base_height": fire.base_height, "height": fire.kind == "tank" and fire.height}
    for column, height in lifts.items():
        if height and height > HIGHEST_STRUCTURE:
            yield column, height_like_altitude(height, HIGHEST_STRUCTURE)
