"""One function per published correlation, with its formula, its source and where it holds.

D is the fire's diameter (m), m its burning rate (kg/m²/s), ρ the air's density, u the wind (m/s),
and m* = m/(ρ·√(g·D)). French practice applies them beyond the ranges they were fitted on, and so
does fluxmap: docs/validation.md compares the result with measured fires.
"""

import math
from typing import NamedTuple

from fluxmap.physics.passages import EMISSION, FLAME_SIZE, FLUX_RECEIVED, correlation
from fluxmap.text import as_text, tr

GRAVITY = 9.81
AIR_VISCOSITY = 1.9e-5  # Pa·s
KINEMATIC_VISCOSITY = 1.5e-5  # m²/s, of air
SOOT_SHARE = 0.8  # of the flame's surface, for a fuel that is not light
LIGHT_FUEL_FACTOR = 2.0  # calibrated on Sandia's 5 m fires of propane and pentane
BRIGHTEST_FLAME = 350.0  # kW/m²
YELLOW_BOOK_REFERENCE = tr(
    "TNO, Yellow Book (CPR 14E), chapter 6: pool fires. Its formulas were read second-hand, in "
    "public code that quotes it."
)
RECTANGLE_FILL = 0.9  # share of its minimum rotated rectangle that makes a footprint a rectangle

_FILL_RAMP = 0.08
_ROUNDING = 1e-6  # keeps a footprint drawn exactly on a bound there when it is rotated


def counts_as_strip(area: float, length: float, width: float, ratio: float) -> bool:
    """Tell whether a footprint is a rectangle longer than `ratio` times its width."""
    is_rectangle = area >= RECTANGLE_FILL * length * width * (1 - _ROUNDING)
    return is_rectangle and length > ratio * width * (1 + _ROUNDING)


def rectangle_share(area: float, length: float, width: float) -> float:
    """Say how much of a rectangle a footprint is, from 0 to 1, so that its diameter has no step."""
    fullness = (area / (length * width) - RECTANGLE_FILL) / _FILL_RAMP
    return round(min(max(fullness, 0.0), 1.0), 6)


def compact_diameter(width: float, ratio: float) -> float:
    """Return 4·area/perimeter for the longest rectangle of a width that is not yet a strip."""
    return 2 * ratio * width / (ratio + 1)


@correlation(
    as_text("Thomas"),
    FLAME_SIZE,
    tr("In still air, the length L of the flame follows Thomas's correlation:"),
    "L = 42 · D · m*^{0.61}      m* = m / (ρ · √(g·D))",
    reference=tr("Thomas (1963), as INERIS Omega 2 gives it: flame length."),
)
def thomas(
    diameter: float, burning_rate: float, air_density: float, wind_speed: float = 0
) -> float:
    """Flame length in m. Fitted on wood cribs: it overstates fires over 2,000 m²."""
    return 42 * diameter * math.pow(_reduced_rate(diameter, burning_rate, air_density), 0.61)


@correlation(
    as_text("Thomas"),
    FLAME_SIZE,
    tr("In a wind u, the length L of the flame follows Thomas's correlation:"),
    "L = 55 · D · m*^{0.67} · u*^{−0.21}",
    "m* = m / (ρ · √(g·D))      u* = max[1 ; u / (g·m·D/ρ)^{1/3}]",
    reference=tr("Thomas (1963), with the exponents of the GTDLI (2006): flame length in a wind."),
)
def thomas_with_wind(
    diameter: float, burning_rate: float, air_density: float, wind_speed: float
) -> float:
    """Flame length in m. It holds as in still air; the GTDLI uses it for pools at 5 m/s."""
    critical_speed = math.cbrt(GRAVITY * burning_rate * diameter / air_density)
    reduced_speed = max(1.0, wind_speed / critical_speed)
    rate = _reduced_rate(diameter, burning_rate, air_density)
    return 55 * diameter * math.pow(rate, 0.67) * math.pow(reduced_speed, -0.21)


def _reduced_rate(diameter: float, burning_rate: float, air_density: float) -> float:
    return burning_rate / (air_density * math.sqrt(GRAVITY * diameter))


@correlation(
    tr("Welker and Sliepcevich"),
    FLAME_SIZE,
    tr("The tilt θ from the vertical follows Welker and Sliepcevich, for a vapour of density ρv:"),
    "tan θ / cos θ = 3.3 · Fr^{0.8} · Re^{0.07} · (ρv/ρ)^{−0.6}      H = L · cos θ",
    "Fr = u² / (g·D)      Re = D·u·ρ / (1.9·10^{−5})",
    reference=tr("Welker and Sliepcevich (1966), with the exponents of the GTDLI (2006): tilt."),
)
def welker_sliepcevich(
    diameter: float, wind_speed: float, air_density: float, vapour_density: float
) -> float:
    """Tilt of a pool's flame, in degrees. Fitted on pans under 1 m wide, in a wind tunnel."""
    froude = wind_speed**2 / (GRAVITY * diameter)
    reynolds = diameter * wind_speed * air_density / AIR_VISCOSITY
    k = 3.3 * froude**0.8 * reynolds**0.07 * (vapour_density / air_density) ** -0.6
    return _tilt(k)


@correlation(
    tr("Yellow Book"),
    FLAME_SIZE,
    tr("The tilt θ from the vertical follows the Yellow Book:"),
    "tan θ / cos θ = 0.666 · Fr^{0.333} · Re^{0.117}      H = L · cos θ",
    "Fr = u² / (g·D)      Re = D·u / (1.5·10^{−5})",
    reference=YELLOW_BOOK_REFERENCE,
)
def yellow_book_tilt(
    diameter: float, wind_speed: float, air_density: float, vapour_density: float
) -> float:
    """Tilt of a pool's flame, in degrees. Neither density counts."""
    return tilt_at_viscosity(diameter, wind_speed, KINEMATIC_VISCOSITY)


def tilt_at_viscosity(diameter: float, wind_speed: float, viscosity: float) -> float:
    """The Yellow Book's tilt, whose own example takes another viscosity."""
    froude, reynolds = wind_speed**2 / (GRAVITY * diameter), diameter * wind_speed / viscosity
    return _tilt(0.666 * math.pow(froude, 0.333) * math.pow(reynolds, 0.117))


def _tilt(k: float) -> float:
    """Solve tan θ / cos θ = k, which is a quadratic in sin θ."""
    return math.degrees(math.asin(2 * k / (1 + math.sqrt(1 + 4 * k * k))))


@correlation(
    tr("Mudan and Croce"),
    EMISSION,
    tr("Hydrocarbons (Mudan and Croce):"),
    "E = 120 · e^{−0.12·D} + 20",
    reference=tr("Mudan and Croce, SFPE Handbook (1988): emissive power of hydrocarbons."),
)
def mudan_croce_hydrocarbon(diameter: float) -> float:
    """Mean emissive power in kW/m² of a sooty flame and its smoke, for petrol and heavier fuels.

    Pentane, LPG and LNG flames are two to eight times brighter.
    """
    return 120 * math.exp(-0.12 * diameter) + 20


@correlation(
    tr("Mudan and Croce"),
    EMISSION,
    tr("Alcohols (Mudan and Croce):"),
    "E = 37.5 · e^{−0.15·D} + 31",
    reference=tr("GTDLI (2006), in the form of Mudan and Croce: emissive power of alcohols."),
)
def mudan_croce_alcohol(diameter: float) -> float:
    """Emissive power in kW/m² of a pool of ethanol or methanol."""
    return 37.5 * math.exp(-0.15 * diameter) + 31


@correlation(
    tr("Yellow Book"),
    EMISSION,
    tr("From the heat of combustion ΔHc in MJ/kg, with soot on 80 % of the flame (Yellow Book):"),
    "E = 0.2 · Emax + 0.8 · 20      Emax = 400 · m · ΔHc / (1 + 4·L/D)",
    reference=YELLOW_BOOK_REFERENCE,
)
def yellow_book_emission(
    diameter: float, length: float, burning_rate: float, heat_of_combustion: float
) -> float:
    """Mean emissive power in kW/m² of a sooty flame. Not for alcohols."""
    clear = _clear_flame(diameter, length, burning_rate, heat_of_combustion)
    return (1 - SOOT_SHARE) * clear + 20 * SOOT_SHARE


@correlation(
    tr("Yellow Book, calibrated"),
    EMISSION,
    tr(
        "A light fuel burns with no soot. With the Yellow Book's Emax alone, propane and pentane "
        "get half their measured flux. The factor 2 is a calibration on those fires (Sandia), and "
        "the cap is Phast's, read second-hand. ΔHc is in MJ/kg:"
    ),
    "E = min[2 · Emax ; 350]      Emax = 400 · m · ΔHc / (1 + 4·L/D)",
    reference=YELLOW_BOOK_REFERENCE,
)
def light_fuel_emission(
    diameter: float, length: float, burning_rate: float, heat_of_combustion: float
) -> float:
    """Mean emissive power in kW/m² of a pool of pentane, LPG or LNG."""
    clear = _clear_flame(diameter, length, burning_rate, heat_of_combustion)
    return min(LIGHT_FUEL_FACTOR * clear, BRIGHTEST_FLAME)


def _clear_flame(diameter: float, length: float, rate: float, heat_of_combustion: float) -> float:
    """The Yellow Book's Emax in kW/m²: the flame radiates 40 % of its heat."""
    return 400 * rate * heat_of_combustion / (1 + 4 * length / diameter)


@correlation(
    tr("Stefan–Boltzmann"),
    EMISSION,
    tr("From a flame temperature T in kelvins and an emissivity ε (Stefan–Boltzmann):"),
    "E = ε · 5.67·10^{−11} · T^{4}",
    reference=tr("The law of Stefan and Boltzmann."),
)
def stefan_boltzmann(temperature: float, emissivity: float) -> float:
    """Emissive power in kW/m² of a grey flame at one temperature, with no smoke in front of it."""
    return emissivity * 5.67e-11 * temperature**4


class Transmissivity(NamedTuple):
    """τ = min(1, scale·x^−exponent) over a path of x metres: the form both laws share."""

    scale: float
    exponent: float

    def over(self, distance: float) -> float:
        return min(1.0, self.scale * math.pow(distance, -self.exponent)) if distance > 0 else 1.0


@correlation(
    as_text("Brzustowski"),
    FLUX_RECEIVED,
    tr("Brzustowski's transmissivity, with RH in percent:"),
    "τ = 0.79 · (100/x)^{1/16} · (30.5/RH)^{1/16}",
    reference=tr("Brzustowski and Sommer (1973), as INERIS Omega 2 gives it: transmissivity."),
)
def brzustowski(humidity: float, temperature: float = 15) -> Transmissivity:
    """Holds for luminous hydrocarbon flames, from 30 to 150 m and above 10 % humidity."""
    return Transmissivity(0.79 * math.pow(100 * 30.5 / humidity, 1 / 16), 1 / 16)


@correlation(
    as_text("Bagster"),
    FLUX_RECEIVED,
    tr("Bagster's transmissivity, with RH as a fraction and the air's temperature Ta in °C:"),
    "τ = 2.02 · (RH · Psat · x)^{−0.09}",
    "Psat = 1665 · e^{17.62 · (Ta/(243.12 + Ta) − 15/258.12)}",
    reference=tr("Bagster and Pitblado (1989), as the GTDLI (2006) gives it: transmissivity."),
)
def bagster(humidity: float, temperature: float) -> Transmissivity:
    """Holds where RH·Psat·x is from 10⁴ to 10⁵ Pa·m: from 9 to 86 m at 15 °C and 70 %."""
    vapour_pressure = humidity / 100 * saturation_pressure(temperature)
    return Transmissivity(2.02 * math.pow(vapour_pressure, -0.09), 0.09)


def saturation_pressure(temperature: float) -> float:
    """The GTDLI's 1665 Pa at 15 °C, scaled by Magnus's formula, which holds from −45 to 60 °C."""

    def magnus(celsius: float) -> float:
        return math.exp(17.62 * celsius / (243.12 + celsius))

    return 1665 * magnus(temperature) / magnus(15)
