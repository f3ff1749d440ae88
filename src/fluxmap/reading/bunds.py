"""Say what a bund with no fuel holds."""

import math
from collections.abc import Sequence

import shapely

from fluxmap.errors import BadValueError
from fluxmap.physics.fuels import Fuel
from fluxmap.physics.methods import USUAL_WIND, default_method
from fluxmap.physics.view_factors import reach_of_wall
from fluxmap.reading.fuels import names_light_fuel
from fluxmap.regulation.thresholds import SEI
from fluxmap.site.options import DEFAULTS
from fluxmap.text import tr

Container = tuple[shapely.Geometry, Fuel]  # a tank or a vessel, with what it holds


def liquid_of_bund(
    name: str, bund: shapely.Geometry, containers: Sequence[Container]
) -> Fuel | None:
    """Return the farthest-reaching liquid of its tanks, if it has any."""
    held = [
        fuel for shape, fuel in containers if fuel.is_liquid and bund.intersects(shape.centroid)
    ]
    if names_light_fuel(name) and not any(fuel.is_light for fuel in held):
        text = tr("it is named after a gas, and has no 'fuel'. Give it.")
        raise BadValueError("gas-bund-without-fuel", text)
    return max(held, key=lambda fuel: _reach(fuel, bund), default=None)


def _reach(fuel: Fuel, bund: shapely.Geometry) -> float:
    """Estimate how far 3 kW/m² goes, in the wind or in calm air: enough to rank two liquids."""
    method = default_method(fuel, in_building=False, has_power=bool(fuel.emissive_power))
    diameter, rate = 4 * bund.area / bund.length, fuel.burning_rate
    air = method.transmissivity(DEFAULTS.humidity, DEFAULTS.temperature)

    def in_wind(speed: float) -> float:
        length, tilt = method.length_and_tilt(fuel, diameter, rate, speed)
        power = fuel.emissive_power or method.emissive_power(fuel, diameter, length, rate)[0]
        lean, height = (length * of(math.radians(tilt)) for of in (math.sin, math.cos))
        return lean / 2 + reach_of_wall(diameter, height, power, air, SEI.flux)

    return max(in_wind(USUAL_WIND), in_wind(0.0))
