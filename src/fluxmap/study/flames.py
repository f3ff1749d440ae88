"""Size the flame of each burning polygon, by its method."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from shapely import Polygon

from fluxmap.geometry import polygons_of
from fluxmap.physics import correlations
from fluxmap.physics.fireball import Fireball, pressurisation_fireball
from fluxmap.physics.regulation import INTENSITIES
from fluxmap.radiation.shapes import FlameShape, Rectangle, smallest_rectangle
from fluxmap.site.model import Fire
from fluxmap.site.options import Options
from fluxmap.study.terrain import Ground

DEFAULT_DURATION = 120.0  # min
LIQUID_DURATION = 119.9  # min: just under, so that REI 120 stands
LIQUID_SPREAD_DURATION = 239.9  # min: a liquid cell in which a spread starts

_COLLINEAR = 1e-5  # m
_CIRCLE_DEVIATION = 0.02  # m between a round footprint and the polygon that carries its flame

EmissiveSource = Literal["given", "stefan_boltzmann", "fuel", "mudan_croce", "floor"]
DurationSource = Literal["given", "fuel_mass", "liquid", "default"]


@dataclass(frozen=True, eq=False)
class Flame:
    """The flame on one part of a fire, with the intermediate values that the note shows."""

    fire: Fire
    part: int  # from 1
    footprint: Polygon
    rectangle: Rectangle
    is_strip: bool  # its diameter is its width
    diameter: float  # m
    burning_rate: float  # kg/m²/s
    length: float  # m
    tilt: float  # degrees from the vertical
    height: float  # m
    is_capped: bool
    emissive_source: EmissiveSource
    duration: float  # min
    duration_source: DurationSource
    ground: float  # m, level
    shape: FlameShape

    @property
    def power(self) -> float:
        """Heat release in MW."""
        return float(self.burning_rate * self.fire.fuel.heat_of_combustion * self.footprint.area)


def size_flames(fire: Fire, options: Options, ground: Ground) -> tuple[Flame, ...]:
    """Return one flame per part of the fire."""
    return tuple(
        _size_flame(fire, number, part, options, ground)
        for number, part in enumerate(polygons_of(fire.footprint), start=1)
    )


def _size_flame(
    fire: Fire, part: int, footprint: Polygon, options: Options, ground: Ground
) -> Flame:
    method = fire.method
    rectangle = smallest_rectangle(footprint)
    is_strip = correlations.counts_as_strip(
        footprint.area, rectangle.length, rectangle.width, method.ratio
    )
    diameter = rectangle.width if is_strip else 4 * footprint.area / footprint.length
    rate = fire.burning_rate or fire.fuel.burning_rate
    length, tilt = _length_and_tilt(fire, diameter, rate, options.wind_speed)
    height = length * math.cos(math.radians(tilt))
    is_capped = False
    if fire.flame_height is None and fire.height and options.flame_cap and not fire.fuel.is_liquid:
        is_capped = fire.kind == "building" and height > options.flame_cap * fire.height
        height = options.flame_cap * fire.height if is_capped else height
    emissive_power, emissive_source = _emissive_power(fire, diameter)
    duration, duration_source = _duration(fire, rate)
    level = ground.level_under(footprint, f"the fire '{fire.name}' (layer '{fire.layer}')")
    base = level + (fire.base_height or 0.0) + (fire.height or 0.0) * (fire.kind == "tank")
    shape = FlameShape(
        outline=_outline(footprint),
        base=base,
        top=base + height,
        slope=math.tan(math.radians(tilt)) if method.leans else 0.0,
        emissive_power=emissive_power,
        transmissivity=method.transmissivity(options.humidity, options.temperature),
    )
    return Flame(
        fire=fire,
        part=part,
        footprint=footprint,
        rectangle=rectangle,
        is_strip=is_strip,
        diameter=diameter,
        burning_rate=rate,
        length=length,
        tilt=tilt,
        height=height,
        is_capped=is_capped,
        emissive_source=emissive_source,
        duration=duration,
        duration_source=duration_source,
        ground=level,
        shape=shape,
    )


def _length_and_tilt(
    fire: Fire, diameter: float, rate: float, wind_speed: float
) -> tuple[float, float]:
    air, vapour = fire.method.air_density, fire.fuel.vapour_density
    if fire.method.has_wind and vapour is not None:
        length = correlations.thomas_with_wind(diameter, rate, air, wind_speed)
        tilt = correlations.welker_sliepcevich(diameter, wind_speed, air, vapour)
    else:
        length, tilt = correlations.thomas(diameter, rate, air), 0.0
    if fire.flame_height is not None:
        length = fire.flame_height / math.cos(math.radians(tilt))
    return length, tilt


def _emissive_power(fire: Fire, diameter: float) -> tuple[float, EmissiveSource]:
    if fire.emissive_power is not None:
        return fire.emissive_power, "given"
    if fire.flame_temperature is not None:
        power = correlations.stefan_boltzmann(fire.flame_temperature, fire.emissivity or 1.0)
        return power, "stefan_boltzmann"
    if fire.fuel.emissive_power is not None:
        return fire.fuel.emissive_power, "fuel"
    if fire.fuel.family == "alcohol":
        power = correlations.mudan_croce_alcohol(diameter)
    else:
        power = correlations.mudan_croce_hydrocarbon(diameter)
    floor = fire.method.least_emissive_power
    return (floor, "floor") if power < floor else (power, "mudan_croce")


def _duration(fire: Fire, rate: float) -> tuple[float, DurationSource]:
    if fire.duration is not None:
        return fire.duration, "given"
    if fire.fuel.is_liquid:
        return LIQUID_DURATION, "liquid"
    if fire.fuel_mass is not None:
        return round(fire.fuel_mass / (rate * fire.footprint.area) / 60, 6), "fuel_mass"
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


def size_fireball(flame: Flame, options: Options) -> Fireball:
    """Return the fireball of a tank, with whichever of its fuel's substances reaches farthest."""
    fire = flame.fire
    assert fire.height is not None
    assert fire.rupture_pressure is not None
    transmissivity = correlations.bagster(options.humidity, options.temperature)
    candidates = [
        pressurisation_fireball(
            substance,
            flame.footprint.area,
            fire.height,
            100 * fire.rupture_pressure,
            transmissivity,
        )
        for substance in fire.fuel.substances
    ]
    return max(candidates, key=lambda ball: sum(ball.reach(level.dose) for level in INTENSITIES))
