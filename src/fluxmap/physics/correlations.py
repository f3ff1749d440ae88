"""One function per published correlation: its formula, its source and where it holds.

D is the fire's diameter (m), m its burning rate (kg/m²/s), ρ the air's density, u the wind (m/s),
and m* = m/(ρ·√(g·D)). French practice applies them beyond the ranges they were fitted on, and so
does fluxmap: docs/validation.md compares the result with measured fires.
"""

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
    """Flame length in still air: L = 42·D·m*^0.61.

    Source: Thomas (1963), as INERIS Omega 2 gives it.
    Holds: for compact fires. It was fitted on wood cribs, and overstates fires over 2,000 m².
    """
    return 42 * diameter * math.pow(_reduced_rate(diameter, burning_rate, air_density), 0.61)


def thomas_with_wind(
    diameter: float, burning_rate: float, air_density: float, wind_speed: float
) -> float:
    """Flame length in a wind: L = 55·D·m*^0.67·u*^−0.21, u* = max(1, u/(g·m·D/ρ)^(1/3)).

    Source: Thomas (1963), with the exponents of the GTDLI (2006).
    Holds: as in still air. The GTDLI uses it for liquid pools at 5 m/s.
    """
    critical_speed = math.cbrt(GRAVITY * burning_rate * diameter / air_density)
    reduced_speed = max(1.0, wind_speed / critical_speed)
    rate = _reduced_rate(diameter, burning_rate, air_density)
    return 55 * diameter * math.pow(rate, 0.67) * math.pow(reduced_speed, -0.21)


def _reduced_rate(diameter: float, burning_rate: float, air_density: float) -> float:
    return burning_rate / (air_density * math.sqrt(GRAVITY * diameter))


def welker_sliepcevich(
    diameter: float, wind_speed: float, air_density: float, vapour_density: float
) -> float:
    """Tilt from the vertical, in degrees: tan θ/cos θ = 3.3·Fr^0.8·Re^0.07·(ρv/ρ)^−0.6.

    Source: Welker and Sliepcevich (1966), with the exponents of the GTDLI (2006).
    Holds: for liquid pools. It was fitted on pans under 1 m wide, in a wind tunnel.
    """
    froude = wind_speed**2 / (GRAVITY * diameter)
    reynolds = diameter * wind_speed * air_density / AIR_VISCOSITY
    k = 3.3 * froude**0.8 * reynolds**0.07 * (vapour_density / air_density) ** -0.6
    # tan θ / cos θ = k is a quadratic in sin θ.
    return math.degrees(math.asin(2 * k / (1 + math.sqrt(1 + 4 * k * k))))


def mudan_croce_hydrocarbon(diameter: float) -> float:
    """Emissive power of a sooty flame, kW/m²: E = 120·e^(−0.12·D) + 20.

    Source: Mudan and Croce, SFPE Handbook (1988).
    Holds: for petrol and heavier fuels, as a mean over the flame and its smoke. Pentane, LPG and
    LNG flames are two to eight times brighter.
    """
    return 120 * math.exp(-0.12 * diameter) + 20


def mudan_croce_alcohol(diameter: float) -> float:
    """Emissive power of an alcohol flame, kW/m²: E = 37.5·e^(−0.15·D) + 31.

    Source: the GTDLI (2006), in the form of Mudan and Croce.
    Holds: for pools of ethanol and methanol.
    """
    return 37.5 * math.exp(-0.15 * diameter) + 31


def stefan_boltzmann(temperature: float, emissivity: float) -> float:
    """Emissive power in kW/m² of a flame at T kelvins: E = ε·σ·T⁴.

    Source: the law of Stefan and Boltzmann.
    Holds: for a grey flame at one temperature, with no smoke in front of it.
    """
    return emissivity * 5.67e-11 * temperature**4


class Transmissivity(NamedTuple):
    """τ = min(1, scale·x^−exponent) over a path of x metres: the form both laws share."""

    scale: float
    exponent: float

    def over(self, distance: float) -> float:
        return min(1.0, self.scale * math.pow(distance, -self.exponent)) if distance > 0 else 1.0


def brzustowski(humidity: float) -> Transmissivity:
    """Transmissivity of air, RH in percent: τ = 0.79·(100/x)^(1/16)·(30.5/RH)^(1/16).

    Source: Brzustowski and Sommer (1973), as INERIS Omega 2 gives it.
    Holds: for luminous hydrocarbon flames, from 30 to 150 m and above 10 % humidity.
    """
    return Transmissivity(0.79 * math.pow(100 * 30.5 / humidity, 1 / 16), 1 / 16)


def bagster(humidity: float, temperature: float) -> Transmissivity:
    """Transmissivity of air, RH in percent and T in °C: τ = 2.02·(RH/100·Psat(T)·x)^−0.09.

    Source: Bagster and Pitblado (1989), as the GTDLI (2006) gives it.
    Holds: where the bracket is from 10⁴ to 10⁵ Pa·m, that is 9 to 86 m at 15 °C and 70 %.
    """
    vapour_pressure = humidity / 100 * saturation_pressure(temperature)
    return Transmissivity(2.02 * math.pow(vapour_pressure, -0.09), 0.09)


def saturation_pressure(temperature: float) -> float:
    """Water vapour pressure in Pa: 1665·M(T)/M(15), M(T) = e^(17.62·T/(243.12 + T)).

    Source: the GTDLI's 1665 Pa at 15 °C, scaled by the formula of Magnus.
    Holds: from −45 to 60 °C.
    """

    def magnus(celsius: float) -> float:
        return math.exp(17.62 * celsius / (243.12 + celsius))

    return 1665 * magnus(temperature) / magnus(15)
