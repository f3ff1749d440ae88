"""One function per published correlation. Lengths in m, burning rates in kg/m²/s."""

import math
from typing import NamedTuple

GRAVITY = 9.81
AIR_VISCOSITY = 1.9e-5  # Pa·s
RECTANGLE_FILL = 0.9  # share of its minimum rotated rectangle that makes a footprint a rectangle

_RATIO_RAMP = 0.2  # share of the ratio over which a rectangle becomes a strip
_FILL_RAMP = 0.08
_ROUNDING = 1e-6  # keeps a footprint drawn exactly on a bound there when it is rotated


def counts_as_strip(area: float, length: float, width: float, ratio: float) -> bool:
    """Tell whether a footprint is a rectangle longer than `ratio` times its width."""
    is_rectangle = area >= RECTANGLE_FILL * length * width * (1 - _ROUNDING)
    return is_rectangle and length > ratio * width * (1 + _ROUNDING)


def strip_share(area: float, length: float, width: float, ratio: float) -> float:
    """Return the weight s of the width in D = s·width + (1 − s)·4·area/perimeter.

    It rises from 0 to 1 where `counts_as_strip` jumps, so that D has no step.
    """
    elongation = (length / width / ratio - 1) / _RATIO_RAMP
    fullness = (area / (length * width) - RECTANGLE_FILL) / _FILL_RAMP
    return round(min(max(elongation, 0.0), 1.0) * min(max(fullness, 0.0), 1.0), 6)


def thomas(diameter: float, burning_rate: float, air_density: float) -> float:
    """Flame length in still air."""
    return 42 * diameter * math.pow(_reduced_rate(diameter, burning_rate, air_density), 0.61)


def thomas_with_wind(
    diameter: float, burning_rate: float, air_density: float, wind_speed: float
) -> float:
    """Flame length in a wind (m/s)."""
    critical_speed = math.cbrt(GRAVITY * burning_rate * diameter / air_density)
    reduced_speed = max(1.0, wind_speed / critical_speed)
    rate = _reduced_rate(diameter, burning_rate, air_density)
    return 55 * diameter * math.pow(rate, 0.67) * math.pow(reduced_speed, -0.21)


def _reduced_rate(diameter: float, burning_rate: float, air_density: float) -> float:
    return burning_rate / (air_density * math.sqrt(GRAVITY * diameter))


def welker_sliepcevich(
    diameter: float, wind_speed: float, air_density: float, vapour_density: float
) -> float:
    """Flame tilt from the vertical, in degrees, with the exponents of the GTDLI text."""
    froude = wind_speed**2 / (GRAVITY * diameter)
    reynolds = diameter * wind_speed * air_density / AIR_VISCOSITY
    k = 3.3 * froude**0.8 * reynolds**0.07 * (vapour_density / air_density) ** -0.6
    # tan θ / cos θ = k is a quadratic in sin θ.
    return math.degrees(math.asin(2 * k / (1 + math.sqrt(1 + 4 * k * k))))


def mudan_croce_hydrocarbon(diameter: float) -> float:
    """Emissive power of a sooty flame, kW/m²."""
    return 120 * math.exp(-0.12 * diameter) + 20


def mudan_croce_alcohol(diameter: float) -> float:
    """Emissive power of an alcohol flame, kW/m²."""
    return 37.5 * math.exp(-0.15 * diameter) + 31


def stefan_boltzmann(temperature: float, emissivity: float) -> float:
    """Emissive power in kW/m² of a flame at `temperature` kelvins."""
    return emissivity * 5.67e-11 * temperature**4


class Transmissivity(NamedTuple):
    """τ = min(1, scale·x^−exponent) over a path of x metres: the form both laws share."""

    scale: float
    exponent: float

    def over(self, distance: float) -> float:
        return min(1.0, self.scale * math.pow(distance, -self.exponent)) if distance > 0 else 1.0


def brzustowski(humidity: float) -> Transmissivity:
    """Transmissivity of air at a relative humidity in percent."""
    return Transmissivity(0.79 * math.pow(100 * 30.5 / humidity, 1 / 16), 1 / 16)


def bagster(humidity: float, temperature: float) -> Transmissivity:
    """Transmissivity of air at a relative humidity in percent and a temperature in °C."""
    vapour_pressure = humidity / 100 * saturation_pressure(temperature)
    return Transmissivity(2.02 * math.pow(vapour_pressure, -0.09), 0.09)


def saturation_pressure(temperature: float) -> float:
    """Water vapour pressure in Pa: the method's 1665 Pa at 15 °C, scaled by Magnus's formula."""

    def magnus(celsius: float) -> float:
        return math.exp(17.62 * celsius / (243.12 + celsius))

    return 1665 * magnus(temperature) / magnus(15)
