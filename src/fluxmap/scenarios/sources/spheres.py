"""Brief spheres of flame: the fireball of a tank that bursts, and the BLEVE of a gas vessel."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import MultiPolygon, Point

from fluxmap.geometry import Bounds, merged, padded, polygons_of
from fluxmap.notices import FeatureKind, Notice, about, assumption, routine
from fluxmap.physics.correlations import bagster
from fluxmap.physics.fireball import SPHERE_FLUX, Sphere, pressurisation_fireball, roberts_bleve
from fluxmap.physics.passages import Passage
from fluxmap.radiation.layout import Floats
from fluxmap.records import Column, ScenarioName, Table, TableRows
from fluxmap.regulation.thresholds import DOSE, FLUX, INTENSITIES
from fluxmap.scenarios.screens.site_screens import Solid
from fluxmap.scenarios.sources.source import Peak, Probe, Silhouette, SimpleSource
from fluxmap.site.hazards import Hazard
from fluxmap.site.model import Fire, Vessel, Wall
from fluxmap.site.options import Options, Receiver
from fluxmap.text import as_text, joined, tr

_PASCALS_PER_MBAR = 100
_BARS_PER_MPA = 10
_CIRCLE_SEGMENTS = 64  # a quarter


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


class BleveRow(NamedTuple):
    scenario: ScenarioName
    fuel: Annotated[str, Column(tr("Fuel"))]
    mass: Annotated[float, Column(tr("Mass (kg)"), 0)]
    burst_pressure: Annotated[float, Column(tr("Burst pressure (bar, absolute)"))]
    heat_of_combustion: Annotated[float, Column(tr("Heat of combustion ΔHc (MJ/kg)"))]
    radiated_share: Annotated[float, Column(tr("Share radiated f"), 3)]
    diameter: Annotated[float, Column(tr("Diameter D (m)"), 1)]
    centre_height: Annotated[float, Column(tr("Height of the centre z (m)"), 1)]
    duration: Annotated[float, Column(tr("Duration (s)"), 2)]
    emissive_power: Annotated[float, Column(tr("Emissive power (kW/m²)"), 1)]
    geometry: Point


BLEVES = Table("bleves", tr("BLEVEs"), BleveRow, "Point")


class Spheres(SimpleSource):
    """Spheres that nothing hides, each on its axis. A subclass says how they are sized."""

    measure, drawn, traced, zone_height = DOSE, DOSE.limits, DOSE.limits, 0.0
    measured_from = tr("from the tank's axis")
    _feature_kind: FeatureKind = "fire"

    def __init__(
        self, scenario: str, burning: str, spheres: Sequence[tuple[Point, Sphere]]
    ) -> None:
        self._spheres, self.burning = spheres, frozenset([burning])
        self.origins = [(scenario, axis) for axis, _ in spheres]

    @property
    def fingerprint(self) -> Hashable:
        return tuple(self._spheres)

    def _highest(
        self, x: ArrayLike, y: ArrayLike, of: Callable[[Sphere, Floats], Floats]
    ) -> Floats:
        """Take the highest over the spheres of a function of the distance to their axis."""
        east, north = np.asarray(x, float), np.asarray(y, float)
        values = [of(ball, np.hypot(east - axis.x, north - axis.y)) for axis, ball in self._spheres]
        return np.asarray(np.max(values, axis=0))

    def values(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        return self._highest(
            x, y, lambda ball, run: ball.dose(run, 0 if height is None else height)
        )

    def flux(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        return self._highest(
            x, y, lambda ball, run: ball.flux(run, 0 if height is None else height)
        )

    def upper_bound(
        self, x: Floats, y: Floats, radius: ArrayLike, lowest: ArrayLike, highest: ArrayLike
    ) -> Floats:
        def nearest(ball: Sphere, run: Floats) -> Floats:
            height = np.fmin(np.fmax(ball.centre_height, lowest), highest)
            return ball.dose(np.maximum(run - np.asarray(radius), 0), height)

        return self._highest(x, y, nearest)

    def extent(self, value: float) -> Bounds:
        reach = max(ball.reach(value, ball.centre_height) for _, ball in self._spheres)
        return padded(self.footprint.bounds, reach + 0.01)

    def peaks(
        self, probes: Sequence[Probe], floor: float = 0.0, receiver: Receiver | None = None
    ) -> list[Peak]:
        def peak(probe: Probe, axis: Point, ball: Sphere) -> Peak:
            link = shapely.shortest_line(probe.geometry, axis)
            height = min(max(ball.centre_height, probe.lowest), probe.highest)
            flux, dose = (float(of(link.length, height)) for of in (ball.flux, ball.dose))
            x, y = link.coords[0]
            return Peak(x, y, height, DOSE, {DOSE: dose, FLUX: flux}, DOSE.intensity(dose))

        on_probes = ([peak(probe, *sphere) for sphere in self._spheres] for probe in probes)
        return [max(peaks, key=lambda peak: peak.value) for peaks in on_probes]

    def outlines(self) -> Mapping[float, MultiPolygon]:
        """Return the discs on the ground, drawn just outside the true circles."""
        outside = 1 / math.cos(math.pi / (4 * _CIRCLE_SEGMENTS))
        return {
            dose: merged(
                axis.buffer(ball.reach(dose) * outside, _CIRCLE_SEGMENTS)
                for axis, ball in self._spheres
            )
            for dose in self.traced
        }

    def notices(self) -> Iterable[Notice]:
        text = tr(
            "The fireball of {names} has a radius of {radius} m, and is so brief that these zones "
            "are smaller than that: {zones}. The ground under the ball may still be in flames."
        )
        for _, ball in self._spheres:
            if small := [i.name for i in INTENSITIES if ball.reach(i.dose) < ball.radius]:
                notice = assumption("zone-inside-fireball", text)
                values = {"radius": as_text(ball.radius, 1), "zones": joined(small, ", ")}
                yield from about(notice, self._feature_kind, [*self.burning], None, **values)

    def top_over(self, place: shapely.Geometry) -> float:
        return max(ball.centre_height + ball.radius for _, ball in self._spheres)

    def credit(self, screen: Wall | Solid) -> str:
        return "fireball"

    def silhouettes(self, line: shapely.LineString) -> Iterable[Silhouette]:
        return ()  # the gravest dose already shows the sphere


class TankFireballs(Spheres):
    """The fireball of each part of a tank, from whichever of its substances reaches farthest."""

    def __init__(self, hazard: Hazard, options: Options) -> None:
        tank = hazard.model
        assert isinstance(tank, Fire)
        assert tank.height is not None and tank.rupture_pressure is not None
        air = bagster(options.humidity, options.temperature)
        self._pressure, self._bursts = tank.rupture_pressure, []
        for part in polygons_of(tank.footprint):
            bursting = (part.area, tank.height, _PASCALS_PER_MBAR * tank.rupture_pressure, air)
            bursts = [pressurisation_fireball(pure, *bursting) for pure in tank.fuel.substances]
            worst = max(bursts, key=lambda burst: sum(map(burst.sphere.reach, DOSE.limits)))
            self._bursts.append((part.centroid, worst))
        super().__init__(hazard.name, tank.name, [(axis, b.sphere) for axis, b in self._bursts])

    def passages(self) -> Iterable[Passage]:
        return bagster.passage, pressurisation_fireball.passage, SPHERE_FLUX

    def rows(self, scenario: str) -> TableRows:
        rows = [
            FireballRow._make(
                (scenario, pure.name.en, self._pressure, *steps, ball.radius, ball.duration, axis)
            )
            for axis, (pure, *steps, ball) in self._bursts
        ]
        return {FIREBALLS: rows}


class Bleves(Spheres):
    """The fireball of a gas vessel, over the centre of each of its parts."""

    measured_from, _feature_kind = tr("from the vessel's centre"), "structure"

    def __init__(self, hazard: Hazard, options: Options) -> None:
        vessel = hazard.model
        assert isinstance(vessel, Vessel)
        air = bagster(options.humidity, options.temperature)
        pressure, heat = vessel.burst_pressure / _BARS_PER_MPA, vessel.fuel.heat_of_combustion
        self._vessel, self._bleve = vessel, roberts_bleve(vessel.fuel_mass, pressure, heat, air)
        centres = (part.centroid for part in polygons_of(vessel.outline))
        super().__init__(hazard.name, vessel.name, [(axis, self._bleve.sphere) for axis in centres])

    def notices(self) -> Iterable[Notice]:
        text = tr(
            "A BLEVE's heat follows Roberts, not the circulaire du 10 mai 2010. No screen hides "
            "it. Blast and missiles are not computed, nor is a jet fire."
        )
        return [routine("bleve", text, brief=tr("heat of a BLEVE only")), *super().notices()]

    def passages(self) -> Iterable[Passage]:
        return bagster.passage, roberts_bleve.passage, SPHERE_FLUX

    def rows(self, scenario: str) -> TableRows:
        vessel, (share, ball) = self._vessel, self._bleve
        given = (vessel.fuel_mass, vessel.burst_pressure, vessel.fuel.heat_of_combustion)
        size = (2 * ball.radius, ball.centre_height, ball.duration, ball.emissive_power)
        rows = (
            BleveRow(scenario, vessel.fuel.name.en, *given, share, *size, axis)
            for axis, _ in self._spheres
        )
        return {BLEVES: list(rows)}
