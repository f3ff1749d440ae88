"""A site as fluxmap understood it: valid 2D geometry in true metres, and checked values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

from geopandas import GeoDataFrame
from pyproj import CRS
from shapely import (
    Geometry,
    LineString,
    MultiLineString,
    MultiPolygon,
    Polygon,
    centroid,
    get_coordinates,
    union_all,
)

from fluxmap.datums import DATUM_ERROR, ROUGH_DATUM
from fluxmap.notices import Notice, Origins, Place
from fluxmap.physics.fuels import Fuel
from fluxmap.physics.methods import Method
from fluxmap.site.hazards import Described, Hazard
from fluxmap.site.justifications import Justification
from fluxmap.site.kinds import IMPORTED, SINGLE, Kind

FireKind = Literal["building", "bund", "tank"]
Model = TypeVar("Model")

ALL = "all"
ENVELOPE = "envelope"

TALLEST_WALL = 40.0  # m: more is an altitude, or a slip
TOUCHING = 0.5  # m: fires this close form one body, and a wall this close is on the facade


def facade_name(building: str) -> str:
    """Name the wall that a building's `wall_rei` stands for."""
    return f"{building} (façades)"


@dataclass(frozen=True)
class Fire:
    """A burning feature. A value left at None was not given."""

    name: str  # unique among fires, groups, structures and the built-in scenarios
    kind: FireKind
    layer: str  # as the user named it, for messages
    footprint: Polygon | MultiPolygon  # holes are filled for a bund or a tank
    fuel: Fuel
    method: Method
    fuel_given: bool = True
    method_given: bool = False
    height: float | None = None  # m; always known for a tank
    burning_rate: float | None = None  # kg/m²/s
    emissive_power: float | None = None  # kW/m²
    flame_height: float | None = None  # m
    flame_temperature: float | None = None  # K
    emissivity: float | None = None
    duration: float | None = None  # min
    fuel_mass: float | None = None  # kg
    base_height: float | None = None  # m above the ground
    rupture_pressure: float | None = None  # mbar; only for a tank whose fuel has substances
    wall_rei: float | None = None  # min; only with a height
    screen: bool = False  # only with a height
    groups: tuple[str, ...] = ()  # the named scenarios that it burns in
    probability: str | None = None  # "A" to "E"
    kinetics: str | None = None  # "fast" or "slow"
    open_air: bool | None = None

    @property
    def time_to_burn(self) -> float | None:
        """The minutes that its mass takes to burn, if it has one."""
        rate = (self.burning_rate or self.fuel.burning_rate) * self.footprint.area
        return None if self.fuel_mass is None else round(self.fuel_mass / rate / 60, 6)


@dataclass(frozen=True)
class Vessel:
    """A vessel of liquefied gas. It is also one of the site's structures, under the same name."""

    name: str
    outline: Polygon | MultiPolygon
    fuel: Fuel
    fuel_mass: float  # kg
    burst_pressure: float  # bar, absolute
    probability: str | None = None
    kinetics: str | None = None


@dataclass(frozen=True)
class Wall:
    """An opaque vertical screen."""

    name: str  # unique among walls
    line: LineString | MultiLineString
    height: float  # m above the ground; 0 for a crest that has none of its own
    rei: float | None = None  # min
    is_crest: bool = False  # the terrain model holds the bank that it runs along
    is_permanent: bool = False  # no heat brings it down
    is_bank: bool = False  # it is named as an earth bank, and has no rating

    @property
    def endurance(self) -> float:
        """The minutes of fire that the site shows it to stand."""
        return math.inf if self.is_permanent or not self.height else self.rei or 0.0


class Context(NamedTuple):
    """The layers that change no zone. Each has `name`, and may have `scenario` and `height`."""

    parcels: GeoDataFrame
    roads: GeoDataFrame
    sections: GeoDataFrame
    check_points: GeoDataFrame


@dataclass(frozen=True, eq=False)
class Site:
    """Everything a study needs. Get one from `read_site` or `build_site`."""

    name: str
    crs: CRS
    hazards: tuple[Hazard, ...]
    structures: GeoDataFrame
    """What is built and does not burn: `name` (unique), `kind`, `height` and `wall_rei`
    (NaN when unknown), `screen` and `light` (booleans), and `open_air` (None if not given)."""
    walls: tuple[Wall, ...]
    boundary: Polygon | MultiPolygon | None
    targets: GeoDataFrame
    """`name` (unique); `height`, `persons`, `dwellings` and `traffic` (NaN when unknown);
    `category` (a key of CATEGORIES, or missing); `exempt`; and `derived` (True for one found in
    public data)."""
    settings: Mapping[str, object]  # the checked `settings` table, by field of Options
    notices: tuple[Notice, ...]
    sources: tuple[Path, ...]  # empty for a site built from frames
    content_hash: str  # SHA-256 of what was understood, not of the files' bytes
    origins: Origins
    setting_rows: Mapping[str, Place]  # where each of `settings` was typed
    buildings_off_site: Mapping[str, bool]  # by name: whether it may be inhabited
    target_buildings: Mapping[str, str]  # the structure that each derived target stands on, if any
    read_within: float | None  # m round the fires, if layers were clipped or downloaded
    context: Context
    services: GeoDataFrame  # the fire service's features: `name` and `category`. They hold nobody.
    rubriques: Mapping[str, str]  # of the structures that have their own, burning or not
    cooled: frozenset[str]  # the tanks that are
    justifications: tuple[Justification, ...] = ()
    described: tuple[Described, ...] = ()  # the table `scenarios`

    def models(self, kind: Kind, of_type: type[Model]) -> tuple[Model, ...]:
        """Return what the hazards of one kind are built from."""
        models = (hazard.model for hazard in self.hazards if hazard.kind is kind)
        return tuple(model for model in models if isinstance(model, of_type))

    @cached_property
    def fires(self) -> tuple[Fire, ...]:
        """The fires that fluxmap computes."""
        return self.models(SINGLE, Fire)

    @cached_property
    def in_open_air(self) -> frozenset[str]:
        """The stocks that the user says have no roof."""
        rows = (*self.fires, *self.structures.itertuples())
        return frozenset(row.name for row in rows if row.open_air is True)

    @cached_property
    def positions(self) -> dict[str, str]:
        """The centre of each feature, by name, as text: it outlasts a change of name."""
        shapes = {hazard.subject: hazard.footprint for hazard in self.hazards}
        shapes |= {wall.name: wall.line for wall in self.walls}
        for frame in (self.structures, self.targets, self.services):
            shapes |= dict(zip(frame["name"], frame.geometry.to_numpy(), strict=True))
        centres = get_coordinates(centroid(list(shapes.values())))
        return {name: f"{x:.1f} {y:.1f}" for name, (x, y) in zip(shapes, centres, strict=True)}

    @property
    def position_error(self) -> float:
        """By how many metres its layers may be misplaced, one against another."""
        return DATUM_ERROR if any(notice.code == ROUGH_DATUM for notice in self.notices) else 0.0

    @property
    def computed_hazards(self) -> list[Hazard]:
        return [hazard for hazard in self.hazards if hazard.kind is not IMPORTED]

    @property
    def footprints(self) -> list[Geometry]:
        """The shapes of the hazards, which say where the site is."""
        return [hazard.footprint for hazard in self.hazards]

    @property
    def grounds(self) -> Geometry:
        """What a neighbour's distance is measured from: the site's land, or else its hazards."""
        return self.boundary or union_all(self.footprints)
