"""Size the flame of each burning polygon, by its method."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from fluxmap.geometry import merged, polygons_of
from fluxmap.notices import named
from fluxmap.physics import correlations
from fluxmap.physics.passages import Correlation
from fluxmap.radiation.shapes import FlameShape
from fluxmap.radiation.threads import with_idle_threads
from fluxmap.scenarios.flames.diameters import (
    Diameter,
    idealised_diameter,
    published_diameter,
)
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import Fire
from fluxmap.site.options import Options
from fluxmap.text import tr

LIQUID_DURATION = 119.9  # min: just under, so that REI 120 stands
LIQUID_SPREAD_DURATION = 239.9  # min: a liquid cell in which a spread starts

_COLLINEAR = 1e-5  # m
_CIRCLE_DEVIATION = 0.02  # m between a round footprint and the polygon that carries its flame

EmissiveSource = Literal["given", "fuel", "correlation", "floor"]
DurationSource = Literal["given", "fuel_mass", "liquid", "unknown"]
Sizing = Literal["published", "blended", "closed"]
HeightRule = Literal["correlation", "clears_stock", "capped", "given"]


class FlameSize(NamedTuple):
    """What the correlations give for one diameter."""

    diameter: Diameter
    is_idealised: bool  # otherwise it is the published flame of the polygon alone
    length: float  # m
    tilt: float  # degrees from the vertical
    height: float  # m
    height_rule: HeightRule
    emissive_power: float  # kW/m²
    emissive_source: EmissiveSource
    emission: Correlation[..., float] | None  # the law that was applied, if any


@dataclass(frozen=True, eq=False)
class Flame:
    """The flame on one part of a fire, with the intermediate values that the note shows."""

    fire: Fire
    part: int  # from 1
    footprint: Polygon
    size: FlameSize
    published: FlameSize  # of the polygon alone, as drawn
    calm_height: float | None  # m, if calm air is tried and changes its flame
    duration: float  # min; infinite if unknown
    duration_source: DurationSource
    ground: float  # m, level
    shape: FlameShape

    @property
    def power(self) -> float:
        """Heat release in MW."""
        fire = self.fire
        return float(burning_rate(fire) * fire.fuel.heat_of_combustion * self.footprint.area)

    @property
    def lean(self) -> float:
        """How far the wind moves its top, in m."""
        return self.size.height * self.shape.slope

    @property
    def sizing(self) -> Sizing:
        """Why its own diameter is not the published one."""
        if self.size.diameter.closed:
            return "closed"
        is_same = math.isclose(self.size.diameter.value, self.published.diameter.value)
        return "published" if is_same else "blended"

    @property
    def facade_height(self) -> float:
        """What a wall must cover to part it from a neighbour. If unknown, that is its flame."""
        if self.fire.kind == "bund":
            return 0.0
        tallest = max(self.size.height, self.calm_height or 0.0)
        return self.fire.height or self.shape.base + tallest - self.ground


def burning_rate(fire: Fire) -> float:
    return fire.burning_rate or fire.fuel.burning_rate


def outline_of(parts: Iterable[Flame]) -> MultiPolygon:
    """Return the plan that carries a fire's walls of flame."""
    return merged(part.shape.outline for part in parts)


def structure_top(fire: Fire, bund_top: float) -> float:
    """Return how high a fire's building, tank or bund rises above the ground; NaN if unknown."""
    top = fire.height or (bund_top if fire.kind == "bund" else math.nan)
    return top + (0.0 if fire.kind == "building" else fire.base_height or 0.0)


def prepare_diameters(fires: Iterable[Fire], options: Options) -> None:
    """Work out on all the cores the diameters that `size_flames` will ask for."""
    if not options.is_published:
        parts = [(p, fire.method.ratio) for fire in fires for p in polygons_of(fire.footprint)]
        with_idle_threads(lambda part: idealised_diameter(*part), parts)


def size_flames(fire: Fire, options: Options, ground: Ground) -> tuple[Flame, ...]:
    """Return one flame per part of the fire, each sized alone."""
    return tuple(
        _size_flame(fire, number, part, options, ground)
        for number, part in enumerate(polygons_of(fire.footprint), start=1)
    )


def resized(flame: Flame, diameter: Diameter, options: Options) -> Flame:
    """Size a flame again on another diameter. It keeps its footprint, fuel, cap and overrides."""
    size = _size(flame.fire, diameter, options, options.wind, is_idealised=True)
    return _with_size(flame, size, options)


def as_published(flame: Flame, options: Options) -> Flame:
    """Return the published flame of its polygon: itself, if that is the same."""
    return _if_different(flame, _with_size(flame, flame.published, options))


def in_calm_air(flame: Flame, options: Options) -> Flame:
    """Return a flame with no wind: itself, if that is the same."""
    size = flame.size
    calm = _size(flame.fire, size.diameter, options, 0.0, is_idealised=size.is_idealised)
    return _if_different(flame, _with_size(flame, calm, options))


def _if_different(flame: Flame, other: Flame) -> Flame:
    names = ("top", "slope", "emissive_power")
    pairs = ((getattr(flame.shape, name), getattr(other.shape, name)) for name in names)
    return flame if all(math.isclose(*pair, abs_tol=1e-6) for pair in pairs) else other


def _with_size(flame: Flame, size: FlameSize, options: Options) -> Flame:
    shape = _shape(flame.fire, size, flame.shape.outline, flame.shape.base, options)
    return replace(flame, size=size, shape=shape)


def _size_flame(
    fire: Fire, part: int, footprint: Polygon, options: Options, ground: Ground
) -> Flame:
    diameter = published_diameter(footprint, fire.method.ratio)
    size = published = _size(fire, diameter, options, options.wind, is_idealised=False)
    if not options.is_published:
        diameter = idealised_diameter(footprint, fire.method.ratio)
        size = _size(fire, diameter, options, options.wind, is_idealised=True)
    calm_height = None
    if options.tries_calm_air and fire.method.tilt:
        calm_height = _size(fire, diameter, options, 0.0, is_idealised=True).height
    where = tr("under the fire '{name}' (layer '{layer}')", name=fire.name, layer=fire.layer)
    level = ground.level_under(footprint, where, named("fire", [fire.name]))
    base = level + (fire.base_height or 0.0) + (fire.height or 0.0) * (fire.kind == "tank")
    shape = _shape(fire, size, _outline(footprint), base, options)
    sizes = (size, published, calm_height)
    return Flame(fire, part, footprint, *sizes, *_duration(fire), level, shape)


def _size(
    fire: Fire, diameter: Diameter, options: Options, wind_speed: float, *, is_idealised: bool
) -> FlameSize:
    rate = burning_rate(fire)
    length, tilt = fire.method.length_and_tilt(fire.fuel, diameter.value, rate, wind_speed)
    height = length * math.cos(math.radians(tilt))
    rule: HeightRule = "correlation"
    if fire.flame_height is not None:
        length, height = fire.flame_height / math.cos(math.radians(tilt)), fire.flame_height
        rule = "given"
    elif fire.height and fire.kind == "building":
        # The correlation's flame starts at the floor, and could end under the roof.
        if is_idealised and (least := fire.height + min(height, fire.height / 2)) > height:
            height, rule = least, "clears_stock"
        cap = 0.0 if fire.fuel.is_liquid else options.flame_cap * fire.height
        if cap and height > cap:
            height, rule = cap, "capped"
    emission = _emissive_power(fire, diameter.value, length)
    return FlameSize(diameter, is_idealised, length, tilt, height, rule, *emission)


def _shape(
    fire: Fire, size: FlameSize, outline: Polygon, base: float, options: Options
) -> FlameShape:
    return FlameShape(
        outline=outline,
        base=base,
        top=base + size.height,
        slope=math.tan(math.radians(size.tilt)) if fire.method.leans else 0.0,
        emissive_power=size.emissive_power,
        transmissivity=fire.method.transmissivity(options.humidity, options.temperature),
    )


def _emissive_power(
    fire: Fire, diameter: float, length: float
) -> tuple[float, EmissiveSource, Correlation[..., float] | None]:
    if fire.emissive_power is not None:
        return fire.emissive_power, "given", None
    if fire.flame_temperature is not None:
        power = correlations.stefan_boltzmann(fire.flame_temperature, fire.emissivity or 1.0)
        return power, "correlation", correlations.stefan_boltzmann
    if fire.fuel.emissive_power is not None:
        return fire.fuel.emissive_power, "fuel", None
    power, law = fire.method.emissive_power(fire.fuel, diameter, length, burning_rate(fire))
    return power, "floor" if power == fire.method.least_emissive_power else "correlation", law


def _duration(fire: Fire) -> tuple[float, DurationSource]:
    if fire.duration is not None:
        return fire.duration, "given"
    minutes = fire.time_to_burn
    if fire.fuel.is_liquid and (minutes or 0.0) < LIQUID_DURATION:
        return LIQUID_DURATION, "liquid"
    return (math.inf, "unknown") if minutes is None else (minutes, "fuel_mass")


def _outline(footprint: Polygon) -> Polygon:
    """Return the polygon that carries the flame walls: the footprint, less useless vertices.

    A finely drawn circle becomes a regular polygon of the same perimeter, hence the same mean
    width, since each wall costs time in every wind direction.
    """
    outline = footprint.simplify(_COLLINEAR)
    corners = shapely.get_coordinates(outline)[:-1]
    centre = shapely.get_coordinates(outline.centroid)[0]
    radii = np.hypot(*(corners - centre).T)
    sides = 4 * math.ceil(max(24, math.pi * math.sqrt(radii.mean() / (3 * _CIRCLE_DEVIATION))) / 4)
    is_round = (
        np.ptp(radii) < 0.01
        and radii.mean() - outline.exterior.distance(outline.centroid) < _CIRCLE_DEVIATION
    )
    if outline.interiors or len(corners) <= sides or not is_round:
        return outline
    radius = outline.length / (2 * sides * math.sin(math.pi / sides))
    angles = 2 * math.pi * (np.arange(sides) + 0.5) / sides
    return Polygon(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))
