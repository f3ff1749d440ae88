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
    Rule,
    idealised_diameter,
    published_diameter,
)
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import Fire
from fluxmap.site.options import Options
from fluxmap.text import tr

DEFAULT_DURATION = 120.0  # min
LIQUID_DURATION = 119.9  # min: just under, so that REI 120 stands
LIQUID_SPREAD_DURATION = 239.9  # min: a liquid cell in which a spread starts

_COLLINEAR = 1e-5  # m
_CIRCLE_DEVIATION = 0.02  # m between a round footprint and the polygon that carries its flame

EmissiveSource = Literal["given", "fuel", "correlation", "floor"]
DurationSource = Literal["given", "fuel_mass", "liquid", "default"]
Sizing = Literal["published", "blended", "closed"]
HeightRule = Literal["correlation", "clears_stock", "capped", "given"]


class FlameSize(NamedTuple):
    """What the correlations give for one diameter."""

    diameter: Diameter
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
    duration: float  # min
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
        if self.size.diameter == self.published.diameter:
            return "published"
        return "closed" if self.size.diameter.closed else "blended"

    @property
    def facade_height(self) -> float:
        """What a wall must cover to part it from a neighbour. If unknown, that is its flame."""
        if self.fire.kind == "bund":
            return 0.0
        return self.fire.height or self.shape.top - self.ground


def burning_rate(fire: Fire) -> float:
    return fire.burning_rate or fire.fuel.burning_rate


def outline_of(parts: Iterable[Flame]) -> MultiPolygon:
    """Return the plan that carries a fire's walls of flame."""
    return merged(part.shape.outline for part in parts)


def rule_of(fire: Fire, options: Options) -> Rule:
    return Rule(fire.method.ratio, options.is_compact)


def structure_top(fire: Fire, bund_top: float) -> float:
    """Return how high a fire's building, tank or bund rises above the ground; NaN if unknown."""
    top = fire.height or (bund_top if fire.kind == "bund" else math.nan)
    return top + (0.0 if fire.kind == "building" else fire.base_height or 0.0)


def prepare_diameters(fires: Iterable[Fire], options: Options) -> None:
    """Work out on all the cores the diameters that `size_flames` will ask for."""
    if options.flame_sizing == "common":
        parts = [(p, rule_of(fire, options)) for fire in fires for p in polygons_of(fire.footprint)]
        with_idle_threads(lambda part: idealised_diameter(*part), parts)


def size_flames(fire: Fire, options: Options, ground: Ground) -> tuple[Flame, ...]:
    """Return one flame per part of the fire, each sized alone."""
    return tuple(
        _size_flame(fire, number, part, options, ground)
        for number, part in enumerate(polygons_of(fire.footprint), start=1)
    )


def resized(flame: Flame, diameter: Diameter, options: Options) -> Flame:
    """Size a flame again on another diameter. It keeps its footprint, fuel, cap and overrides."""
    size = _size(flame.fire, diameter, options, clears_stock=True)
    shape = _shape(flame.fire, size, flame.shape.outline, flame.shape.base, options)
    return replace(flame, size=size, shape=shape)


def _size_flame(
    fire: Fire, part: int, footprint: Polygon, options: Options, ground: Ground
) -> Flame:
    rule = rule_of(fire, options)
    size = published = _size(fire, published_diameter(footprint, rule), options, clears_stock=False)
    if options.flame_sizing == "common":
        size = _size(fire, idealised_diameter(footprint, rule), options, clears_stock=True)
    where = tr("under the fire '{name}' (layer '{layer}')", name=fire.name, layer=fire.layer)
    level = ground.level_under(footprint, where, named("fire", [fire.name]))
    base = level + (fire.base_height or 0.0) + (fire.height or 0.0) * (fire.kind == "tank")
    shape = _shape(fire, size, _outline(footprint), base, options)
    return Flame(fire, part, footprint, size, published, *_duration(fire), level, shape)


def _size(fire: Fire, diameter: Diameter, options: Options, *, clears_stock: bool) -> FlameSize:
    length, tilt = _length_and_tilt(fire, diameter.value, burning_rate(fire), options.wind_speed)
    height = length * math.cos(math.radians(tilt))
    rule: HeightRule = "given" if fire.flame_height else "correlation"
    if (
        rule == "correlation"
        and fire.height
        and fire.kind == "building"
        and not fire.fuel.is_liquid
    ):
        # The correlation's length starts at the floor, and could end under the roof.
        if clears_stock and (least := fire.height + min(length, fire.height / 2)) > height:
            height, rule = least, "clears_stock"
        if options.flame_cap and height > options.flame_cap * fire.height:
            height, rule = options.flame_cap * fire.height, "capped"
    return FlameSize(
        diameter, length, tilt, height, rule, *_emissive_power(fire, diameter.value, length)
    )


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


def _length_and_tilt(
    fire: Fire, diameter: float, rate: float, wind_speed: float
) -> tuple[float, float]:
    method, vapour = fire.method, fire.fuel.vapour_density
    length = method.length(diameter, rate, method.air_density, wind_speed)
    tilt = (
        method.tilt(diameter, wind_speed, method.air_density, vapour or 0) if method.tilt else 0.0
    )
    if fire.flame_height is not None:
        length = fire.flame_height / math.cos(math.radians(tilt))
    return length, tilt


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
    if balance := fire.method.heat_balance:
        soot = 0.0 if fire.fuel.is_light else correlations.SOOT_SHARE
        power = balance(diameter, length, burning_rate(fire), fire.fuel.heat_of_combustion, soot)
        return power, "correlation", balance
    law, floor = fire.method.emission[fire.fuel.family], fire.method.least_emissive_power
    return (floor, "floor", law) if law(diameter) < floor else (law(diameter), "correlation", law)


def _duration(fire: Fire) -> tuple[float, DurationSource]:
    if fire.duration is not None:
        return fire.duration, "given"
    if fire.fuel.is_liquid:
        return LIQUID_DURATION, "liquid"
    if fire.fuel_mass is not None:
        seconds = fire.fuel_mass / (burning_rate(fire) * fire.footprint.area)
        return round(seconds / 60, 6), "fuel_mass"
    return DEFAULT_DURATION, "default"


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
