"""Brief spheres of flame: the fireball of a tank that bursts, and the BLEVE of a gas vessel."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import shapely
from contourpy import contour_generator
from numpy.typing import ArrayLike
from shapely import MultiPolygon, Point

from fluxmap.geometry import Bounds, merged, padded, polygons_of
from fluxmap.notices import FeatureKind, Notice, about, assumption, named, routine
from fluxmap.physics.correlations import bagster
from fluxmap.physics.fireball import SPHERE_FLUX, Sphere, pressurisation_fireball, roberts_bleve
from fluxmap.physics.passages import Passage
from fluxmap.radiation.layout import Floats
from fluxmap.records import Column, ScenarioName, Table, TableRows
from fluxmap.regulation.thresholds import DOSE, FLUX, INTENSITIES
from fluxmap.scenarios.screens.site_screens import Solid
from fluxmap.scenarios.sources.source import Peak, Probe, Silhouette, SimpleSource
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.hazards import Hazard
from fluxmap.site.model import Fire, Vessel, Wall
from fluxmap.site.options import Options, Receiver
from fluxmap.text import Text, as_text, joined, tr

_PASCALS_PER_MBAR = 100
_BARS_PER_MPA = 10
_CIRCLE_SEGMENTS = 64  # a quarter
_FINEST_CELL, _MOST_CELLS_ACROSS = 0.5, 1000  # m and count, of the grid for zones on a terrain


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


class Placed(NamedTuple):
    """A sphere over its axis."""

    axis: Point
    ground: float  # m, the level under it
    ball: Sphere


class Spheres(SimpleSource):
    """Spheres that nothing hides, each on its axis. A subclass says how they are sized.

    As published, their zones are on flat ground. Otherwise they are like any other's.
    """

    measure, drawn, traced = DOSE, DOSE.limits, DOSE.limits
    measured_from = tr("from the tank's axis")
    _feature_kind: FeatureKind = "fire"

    def __init__(
        self,
        hazard: Hazard,
        spheres: Sequence[tuple[Point, Sphere]],
        options: Options,
        ground: Ground,
    ) -> None:
        self.zone_height = 0.0 if options.is_published else options.target_height
        self.ground = Ground() if options.is_published else ground
        self.burning = frozenset([hazard.subject])
        self.origins = [(hazard.name, axis) for axis, _ in spheres]
        where = tr("under '{name}'", name=hazard.subject)
        places = named(self._feature_kind, self.burning)
        self._spheres = [
            Placed(axis, self.ground.level_under(axis.buffer(1.0), where, places), ball)
            for axis, ball in spheres
        ]

    @property
    def fingerprint(self) -> Hashable:
        return tuple(self._spheres), self.zone_height, self.ground.is_flat

    def _highest(
        self,
        of: Callable[[Sphere, Floats, Floats], Floats],
        x: ArrayLike,
        y: ArrayLike,
        lowest: ArrayLike,
        highest: ArrayLike,
        radius: ArrayLike = 0.0,
    ) -> Floats:
        """Return the most that discs get from any sphere, between two levels. NaN is any level."""
        east, north, values = np.asarray(x, float), np.asarray(y, float), []
        for axis, ground, ball in self._spheres:
            run = np.maximum(np.hypot(east - axis.x, north - axis.y) - np.asarray(radius), 0)
            level = np.fmin(np.fmax(ground + ball.centre_height, lowest), highest)
            values.append(of(ball, run, level - ground))
        return np.asarray(np.max(values, axis=0))

    def _level(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None) -> Floats:
        ground = self.ground.level(*np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)))
        return np.asarray(ground + (self.zone_height if height is None else np.asarray(height)))

    def values(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        level = self._level(x, y, height)
        return self._highest(Sphere.dose, x, y, level, level)

    def flux(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        level = self._level(x, y, height)
        return self._highest(Sphere.flux, x, y, level, level)

    def upper_bound(
        self, x: Floats, y: Floats, radius: ArrayLike, lowest: ArrayLike, highest: ArrayLike
    ) -> Floats:
        return self._highest(Sphere.dose, x, y, lowest, highest, radius)

    def extent(self, value: float) -> Bounds:
        reach = max(ball.reach(value, ball.centre_height) for *_, ball in self._spheres)
        return padded(self.footprint.bounds, reach + 0.01)

    def peaks(
        self, probes: Sequence[Probe], floor: float = 0.0, receiver: Receiver | None = None
    ) -> list[Peak]:
        return list(map(self._peak, probes))

    def _peak(self, probe: Probe) -> Peak:
        """On flat ground it is at the point nearest to an axis. On a slope, any may be nearer."""
        nearest = [shapely.shortest_line(probe.geometry, s.axis).coords[0] for s in self._spheres]
        x, y = np.vstack([nearest, *([] if self.ground.is_flat else [probe.plan])]).T
        ground = self.ground.level(x, y)
        centres = np.array([[s.ground + s.ball.centre_height] for s in self._spheres])
        heights = np.fmax(np.fmin(centres - ground, probe.highest), probe.lowest)
        doses = self.values(x, y, heights)
        sphere, at = np.unravel_index(doses.argmax(), doses.shape)
        spot, dose = (float(x[at]), float(y[at]), float(heights[sphere, at])), float(doses.max())
        return Peak(*spot, DOSE, {DOSE: dose, FLUX: float(self.flux(*spot))}, DOSE.intensity(dose))

    def outlines(self) -> Mapping[float, MultiPolygon]:
        """On flat ground they are discs, drawn just outside the true circles."""
        if not self.ground.is_flat:
            return self._outlines_on_terrain()
        outside = 1 / math.cos(math.pi / (4 * _CIRCLE_SEGMENTS))
        return {
            dose: merged(
                axis.buffer(ball.reach(dose, self.zone_height) * outside, _CIRCLE_SEGMENTS)
                for axis, _, ball in self._spheres
            )
            for dose in self.traced
        }

    def _outlines_on_terrain(self) -> dict[float, MultiPolygon]:
        west, south, east, north = padded(self.extent(self.traced[0]), 1.0)
        step = max(_FINEST_CELL, max(east - west, north - south) / _MOST_CELLS_ACROSS)
        x, y = np.meshgrid(np.arange(west, east + step, step), np.arange(south, north + step, step))
        contours = contour_generator(x, y, self.values(x, y), fill_type="OuterOffset")

        def zone(dose: float) -> MultiPolygon:
            filled = zip(*contours.filled(dose, math.inf), strict=True)
            rings = (np.split(points, offsets[1:-1]) for points, offsets in filled)
            areas = [shapely.make_valid(shapely.Polygon(outer, holes)) for outer, *holes in rings]
            return merged(part for area in areas for part in polygons_of(area.simplify(0.01)))

        return {dose: zone(dose) for dose in self.traced}

    def notices(self) -> Iterable[Notice]:
        text = tr(
            "The fireball of {names} has a radius of {radius} m, and is so brief that these zones "
            "are smaller than that: {zones}. The ground under the ball may still be in flames."
        )
        for *_, ball in self._spheres:
            reaches = {i.name: ball.reach(i.dose, self.zone_height) for i in INTENSITIES}
            if small := [name for name, reach in reaches.items() if reach < ball.radius]:
                notice = assumption("zone-inside-fireball", text)
                values = {"radius": as_text(ball.radius, 1), "zones": joined(small, ", ")}
                yield from about(notice, self._feature_kind, [*self.burning], None, **values)

    def departures(self) -> Iterator[Text]:
        yield from [tr("at the receiver's height")] if self.zone_height else ()
        yield from () if self.ground.is_flat else [tr("on the terrain")]

    def top_over(self, place: shapely.Geometry) -> float:
        level = self.ground.lowest_along(np.array([place]))[0]
        tops = (g + b.centre_height + b.radius - np.fmin(level, g) for _, g, b in self._spheres)
        return float(max(tops))

    def credit(self, screen: Wall | Solid) -> str:
        return "fireball"

    def silhouettes(self, line: shapely.LineString) -> Iterable[Silhouette]:
        return ()  # the gravest dose already shows the sphere


class TankFireballs(Spheres):
    """The fireball of each part of a tank, from whichever of its substances reaches farthest."""

    def __init__(self, hazard: Hazard, options: Options, ground: Ground) -> None:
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
        super().__init__(hazard, [(axis, b.sphere) for axis, b in self._bursts], options, ground)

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

    def __init__(self, hazard: Hazard, options: Options, ground: Ground) -> None:
        vessel = hazard.model
        assert isinstance(vessel, Vessel)
        air = bagster(options.humidity, options.temperature)
        pressure, heat = vessel.burst_pressure / _BARS_PER_MPA, vessel.fuel.heat_of_combustion
        self._vessel, self._bleve = vessel, roberts_bleve(vessel.fuel_mass, pressure, heat, air)
        centres = (part.centroid for part in polygons_of(vessel.outline))
        super().__init__(hazard, [(axis, self._bleve.sphere) for axis in centres], options, ground)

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
            for axis, *_ in self._spheres
        )
        return {BLEVES: list(rows)}
