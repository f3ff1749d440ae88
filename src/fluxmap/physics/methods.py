"""The calculation methods, each a value that holds its correlations."""

from collections.abc import Callable
from dataclasses import dataclass

from fluxmap.physics import correlations
from fluxmap.physics.correlations import Transmissivity
from fluxmap.physics.fuels import Fuel


@dataclass(frozen=True)
class Method:
    """How a footprint and a fuel become a flame."""

    name: str
    ratio: float  # length over width beyond which a rectangle's diameter is its width
    air_density: float  # kg/m³
    has_wind: bool  # such a method is for liquids only
    leans: bool
    least_emissive_power: float  # kW/m², floor on Mudan–Croce
    transmissivity_law: str
    transmissivity: Callable[[float, float], Transmissivity]  # of humidity (%), temperature (°C)


OMEGA2 = Method(
    name="omega2",
    ratio=2.0,
    air_density=1.22,
    has_wind=False,
    leans=False,
    least_emissive_power=0.0,
    transmissivity_law="Brzustowski",
    transmissivity=lambda humidity, _: correlations.brzustowski(humidity),
)
GTDLI = Method(
    name="gtdli",
    ratio=2.5,
    air_density=1.161,
    has_wind=True,
    leans=True,
    least_emissive_power=0.0,
    transmissivity_law="Bagster",
    transmissivity=correlations.bagster,
)
FLUMILOG_LIQUID = Method(
    name="flumilog_liquid",
    ratio=2.5,
    air_density=1.161,
    has_wind=True,
    leans=False,
    least_emissive_power=30.0,
    transmissivity_law="Bagster",
    transmissivity=correlations.bagster,
)

METHODS = {method.name: method for method in (OMEGA2, GTDLI, FLUMILOG_LIQUID)}


def default_method(fuel: Fuel, *, in_building: bool) -> Method:
    """Return the method for a fire that names none."""
    if not fuel.is_liquid:
        return OMEGA2
    return FLUMILOG_LIQUID if in_building else GTDLI
