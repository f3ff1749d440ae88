"""The fireball of a fixed-roof tank that a surrounding fire has pressurised."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fluxmap.physics.correlations import GRAVITY, Transmissivity
from fluxmap.physics.fuels import Substance

EMISSIVE_POWER = 150.0  # kW/m²
ATMOSPHERE = 101325.0  # Pa


@dataclass(frozen=True)
class Fireball:
    """A sphere of burning vapour resting on the ground, with each step that sized it."""

    substance: Substance
    rupture_temperature: float  # K
    gas_density: float  # kg/m³
    flash_fraction: float
    aerosol_factor: float
    superheated_depth: float  # m
    mass: float  # kg
    radius: float  # m
    duration: float  # s
    transmissivity: Transmissivity

    def flux(self, distance: ArrayLike, height: ArrayLike = 0.0) -> NDArray[np.float64]:
        """Flux in kW/m², `distance` metres from the tank's axis and `height` above the ground."""
        to_centre = np.hypot(np.asarray(distance, dtype=float), self.radius - np.asarray(height))
        to_centre = np.maximum(to_centre, self.radius)
        path = np.maximum(to_centre - self.radius, 1e-9)
        tau = np.minimum(1.0, self.transmissivity.scale * path**-self.transmissivity.exponent)
        return np.asarray(EMISSIVE_POWER * tau * (self.radius / to_centre) ** 2)

    def dose(self, distance: ArrayLike, height: ArrayLike = 0.0) -> NDArray[np.float64]:
        """Thermal dose in (kW/m²)^(4/3)·s."""
        return np.asarray(self.flux(distance, height) ** (4 / 3) * self.duration)

    def reach(self, dose: float) -> float:
        """Distance from the axis at which the dose falls to `dose`; 0 if it is never reached."""
        near = 0.0
        far = self.radius * math.sqrt(EMISSIVE_POWER * (self.duration / dose) ** 0.75)
        for _ in range(60):
            middle = (near + far) / 2
            near, far = (middle, far) if self.dose(middle) >= dose else (near, middle)
        return near


def pressurisation_fireball(
    substance: Substance,
    section: float,
    liquid_height: float,
    overpressure: float,
    transmissivity: Transmissivity,
) -> Fireball:
    """Size the fireball of a tank of `section` m² that bursts at `overpressure` Pa.

    The vapour above the liquid and the flash of its superheated layer make a mass M. Diluted to
    the upper flammability limit, it fills a sphere that burns for t = 0.295·M^0.32 seconds.

    Source: the French environment ministry's note on the pressurisation of tanks.
    Holds: for an atmospheric fixed-roof tank of a pure liquid, whose vents are too small for the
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
    return Fireball(
        substance=substance,
        rupture_temperature=temperature,
        gas_density=gas_density,
        flash_fraction=flash,
        aerosol_factor=aerosol,
        superheated_depth=depth,
        mass=mass,
        radius=math.cbrt(3 * volume / (4 * math.pi)),
        duration=0.295 * math.pow(mass, 0.32),
        transmissivity=transmissivity,
    )
