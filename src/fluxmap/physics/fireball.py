"""A sphere of flame, and the sizes of those that a fixed-roof tank and a gas vessel give."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fluxmap.physics.correlations import GRAVITY, Transmissivity
from fluxmap.physics.fuels import Substance
from fluxmap.physics.passages import Passage, correlation
from fluxmap.text import as_text, tr

ATMOSPHERE = 101325.0  # Pa

_TOPIC = tr("Pressurisation fireball")
SPHERE_FLUX = Passage(
    tr("Dose from a fireball"),
    tr(
        "At a distance s from the centre of a sphere of radius R and emissive power E, with "
        "Bagster's τ over s − R, and for the t seconds that it lasts:"
    ),
    ("flux = E · τ · R² / s²      dose = flux^{4/3} · t",),
)


@dataclass(frozen=True)
class Sphere:
    """A brief ball of flame. Nothing hides it."""

    radius: float  # m
    centre_height: float  # m above the ground
    emissive_power: float  # kW/m²
    duration: float  # s
    transmissivity: Transmissivity

    def flux(self, distance: ArrayLike, height: ArrayLike = 0.0) -> NDArray[np.float64]:
        """Flux in kW/m², `distance` metres from its axis and `height` above the ground."""
        to_centre = np.hypot(np.asarray(distance, float), self.centre_height - np.asarray(height))
        to_centre = np.maximum(to_centre, self.radius)
        path = np.maximum(to_centre - self.radius, 1e-9)
        tau = np.minimum(1.0, self.transmissivity.scale * path**-self.transmissivity.exponent)
        return np.asarray(self.emissive_power * tau * (self.radius / to_centre) ** 2)

    def dose(self, distance: ArrayLike, height: ArrayLike = 0.0) -> NDArray[np.float64]:
        """Thermal dose in (kW/m²)^(4/3)·s."""
        return np.asarray(self.flux(distance, height) ** (4 / 3) * self.duration)

    def reach(self, dose: float, height: float = 0.0) -> float:
        """Distance from the axis at which the dose falls to `dose`; 0 if it is never reached."""
        near = 0.0
        far = self.radius * math.sqrt(self.emissive_power * (self.duration / dose) ** 0.75)
        for _ in range(60):
            middle = (near + far) / 2
            near, far = (middle, far) if self.dose(middle, height) >= dose else (near, middle)
        return near


class Burst(NamedTuple):
    """The steps that size a tank's fireball, and the sphere that they give."""

    substance: Substance
    rupture_temperature: float  # K
    gas_density: float  # kg/m³
    flash_fraction: float
    aerosol_factor: float
    superheated_depth: float  # m
    mass: float  # kg
    sphere: Sphere


@correlation(
    _TOPIC,
    _TOPIC,
    tr(
        "A fixed-roof tank of section S and liquid height h, caught in a fire, bursts at an "
        "overpressure ΔP (Pa). Its content is taken as a pure substance: Antoine constants A, "
        "B, C, boiling point Tb, heat capacity cp, heat of vaporisation ΔHv, densities ρl and "
        "ρ300, upper flammability limit LS. The sphere, of radius R, rests on the ground and "
        "lasts t seconds:"
    ),
    "T = −B / (ln(0.0075 · (101 325 + ΔP)) − A) − C      ρg = ρ300 · 300 / T",
    "β = max[0 ; 1 − e^{cp·(Tb − T)/ΔHv}]      f = 3^{min(1 ; β/0.3)}",
    "hs = min[h ; ΔP / (ρl·g)]      M = S·(h − hs)·ρg + min(1 ; f·β)·S·hs·ρl",
    "(4/3)·π·R³ = M / (ρg · LS)      t = 0.295 · M^{0.32}      E = 150",
    reference=tr("The ministry's note on tank pressurisation: fireballs."),
)
def pressurisation_fireball(
    substance: Substance,
    section: float,
    liquid_height: float,
    overpressure: float,
    transmissivity: Transmissivity,
) -> Burst:
    """Size the fireball of a tank of `section` m² that bursts at `overpressure` Pa.

    It holds for an atmospheric fixed-roof tank of a pure liquid, whose vents are too small for the
    fire around it. It is neither a boil-over nor the BLEVE of a liquefied gas.
    """
    a, b, c = substance.antoine
    temperature = -b / (math.log(0.0075 * (ATMOSPHERE + overpressure)) - a) - c
    gas_density = substance.gas_density * 300 / temperature
    superheat = substance.heat_capacity * (temperature - substance.boiling_point)
    flash = max(0.0, 1 - math.exp(-superheat / substance.heat_of_vaporisation))
    aerosol = math.pow(3, min(1.0, flash / 0.3))
    depth = min(liquid_height, overpressure / (substance.liquid_density * GRAVITY))
    mass = section * (
        (liquid_height - depth) * gas_density
        + min(1.0, aerosol * flash) * depth * substance.liquid_density
    )
    volume = mass / (gas_density * substance.upper_flammability_limit)
    radius = math.cbrt(3 * volume / (4 * math.pi))
    sphere = Sphere(radius, radius, 150.0, 0.295 * math.pow(mass, 0.32), transmissivity)
    return Burst(substance, temperature, gas_density, flash, aerosol, depth, mass, sphere)


class Bleve(NamedTuple):
    radiated_share: float
    sphere: Sphere


@correlation(
    as_text("Roberts"),
    tr("BLEVE"),
    tr(
        "A vessel that holds M kg of a liquefied gas, whose heat of combustion is ΔHc (MJ/kg), "
        "bursts at an absolute pressure P (MPa). Its fireball has a diameter D, its centre at a "
        "height z, and lasts t seconds:"
    ),
    "D = 5.8 · M^{1/3}      z = 0.75·D      f = min[0.4 ; 0.27 · P^{0.32}]",
    "t = 0.45 · M^{1/3}  (M < 30 000)      t = 2.6 · M^{1/6}  (M ≥ 30 000)",
    "E = 1000 · f · M · ΔHc / (π · D² · t)",
    reference=tr(
        "Roberts (1982), as the CCPS gives it: the fireball of a BLEVE. Its formulas were read "
        "second-hand, in public code that quotes it."
    ),
)
def roberts_bleve(
    mass: float, pressure: float, heat_of_combustion: float, transmissivity: Transmissivity
) -> Bleve:
    """Size the fireball of `mass` kg of gas, released at `pressure` MPa, absolute."""
    diameter = 5.8 * math.cbrt(mass)
    duration = 0.45 * math.cbrt(mass) if mass < 30_000 else 2.6 * math.pow(mass, 1 / 6)
    share = min(0.4, 0.27 * math.pow(pressure, 0.32))
    power = 1000 * share * mass * heat_of_combustion / (math.pi * diameter**2 * duration)
    return Bleve(share, Sphere(diameter / 2, 0.75 * diameter, power, duration, transmissivity))
