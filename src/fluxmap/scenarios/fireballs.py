"""The fireball of a tank that bursts."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from shapely import Point

from fluxmap.geometry import polygons_of
from fluxmap.physics.correlations import Transmissivity
from fluxmap.physics.fireball import Fireball, pressurisation_fireball
from fluxmap.radiation.layout import Floats
from fluxmap.records import Column, ScenarioName, Table
from fluxmap.regulation.thresholds import INTENSITIES
from fluxmap.site.model import Fire
from fluxmap.text import tr

_PASCALS_PER_MBAR = 100

Fireballs = Sequence[tuple[Point, Fireball]]  # one per part of the tank, on its axis


class FireballRow(NamedTuple):
    scenario: ScenarioName
    substance: Annotated[str, Column(tr("Substance"))]
    rupture_pressure: Annotated[float | None, Column(tr("Overpressure ΔP (mbar)"))]
    rupture_temperature: Annotated[float, Column(tr("Temperature T (K)"), 1)]
    gas_density: Annotated[float, Column(tr("Gas density (kg/m³)"), 3)]
    flash_fraction: Annotated[float, Column(tr("Flash fraction β"), 4)]
    aerosol_factor: Annotated[float, Column(tr("Aerosol factor f"), 3)]
    superheated_depth: Annotated[float, Column(tr("Superheated depth (m)"), 2)]
    mass: Annotated[float, Column(tr("Mass (kg)"), 0)]
    radius: Annotated[float, Column(tr("Radius (m)"), 2)]
    duration: Annotated[float, Column(tr("Duration (s)"), 2)]
    geometry: Point


FIREBALLS = Table("fireballs", tr("Fireballs"), FireballRow, "Point")


def size_fireballs(tank: Fire, transmissivity: Transmissivity) -> Fireballs:
    """Size each with whichever of the fuel's substances reaches farthest."""
    assert tank.height is not None
    assert tank.rupture_pressure is not None
    fireballs = []
    for part in polygons_of(tank.footprint):
        bursting = (part.area, tank.height, _PASCALS_PER_MBAR * tank.rupture_pressure)
        ball = max(
            (
                pressurisation_fireball(each, *bursting, transmissivity)
                for each in tank.fuel.substances
            ),
            key=lambda ball: sum(ball.reach(level.dose) for level in INTENSITIES),
        )
        fireballs.append((part.centroid, ball))
    return tuple(fireballs)


def fireball_values(
    fireballs: Fireballs, x: Floats, y: Floats, height: Floats | float = 0.0, *, dose: bool
) -> Floats:
    """Return the dose, or the flux, at points that are on the ground by default."""
    values = [
        (ball.dose if dose else ball.flux)(np.hypot(x - axis.x, y - axis.y), height)
        for axis, ball in fireballs
    ]
    return np.asarray(np.max(values, axis=0))


def fireball_rows(scenario: str, tank: Fire, fireballs: Fireballs) -> list[FireballRow]:
    return [
        FireballRow(
            scenario=scenario,
            substance=ball.substance.name.en,
            rupture_pressure=tank.rupture_pressure,
            rupture_temperature=ball.rupture_temperature,
            gas_density=ball.gas_density,
            flash_fraction=ball.flash_fraction,
            aerosol_factor=ball.aerosol_factor,
            superheated_depth=ball.superheated_depth,
            mass=ball.mass,
            radius=ball.radius,
            duration=ball.duration,
            geometry=axis,
        )
        for axis, ball in fireballs
    ]
