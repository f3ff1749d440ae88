"""A site as fluxmap understood it: valid 2D geometry in true metres, and checked values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from geopandas import GeoDataFrame
from pyproj import CRS
from shapely import Geometry, LineString, MultiLineString, MultiPolygon, Polygon, union_all

from fluxmap.notices import Notice, Origins, Place
from fluxmap.physics.fuels import Fuel
from fluxmap.physics.methods import Method
from fluxmap.regulation.thresholds import Intensity
from fluxmap.site.justifications import Justification
from fluxmap.site.names import loose

Kind = Literal["building", "bund", "tank"]

ALL = "all"
ENVELOPE = "envelope"
BLEVE_SUFFIX = ":bleve"
FIREBALL_SUFFIX = ":fireball"
IMPORTED_SUFFIX = ":imported"
SPREAD_SUFFIX = ":spread"

TOUCHING = 0.5  # m: fires this close form one body, and a wall this close is on the facade


def facade_name(building: str) -> str:
    """Name the wall that a building's `wall_rei` stands for."""
    return f"{building} (façades)"


@dataclass(frozen=True)
class Fire:
    """A burning feature. A value left at None was not given."""

    name: str  # unique among fires, groups, structures and the built-in scenarios
    kind: Kind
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
class ImportedDistances:
    """The distances that another tool gives from one point, line or area."""

    scenario: str
    side: str | None
    geometry: Geometry
    distances: Mapping[Intensity, float | None]  # m; 0 if it is not reached, and None if unknown
    probability: str | None
    kinetics: str | None
    source: str | None
    place: Place = field(repr=False)


class Seat(NamedTuple):
    """Where a phenomenon starts, if that is not one of the fires."""

    name: str
    kind: str  # of the structure; "" where there is none
    footprint: Polygon | MultiPolygon
    height: float | None = None


@dataclass(frozen=True)
class Wall:
    """An opaque vertical screen. One drawn as a polygon is its outline."""

    name: str  # unique among walls
    line: LineString | MultiLineString
    height: float  # m above the ground; 0 for a crest that has none of its own
    rei: float | None = None  # min; None stands whatever the fire
    is_crest: bool = False  # the terrain model holds the bank that it runs along


class Account(NamedTuple):
    """What the author says of a fire, a vessel or an imported scenario."""

    description: str | None = None
    probability_basis: str | None = None


class Context(NamedTuple):
    """The layers that change no zone. Each has `name` and `scenario`, which may be missing."""

    parcels: GeoDataFrame
    roads: GeoDataFrame
    sections: GeoDataFrame


@dataclass(frozen=True, eq=False)
class Site:
    """Everything a study needs. Get one from `read_site` or `build_site`."""

    name: str
    crs: CRS
    fires: tuple[Fire, ...]
    structures: GeoDataFrame
    """What is built and does not burn: `name` (unique), `kind`, `height` and `wall_rei`
    (NaN when unknown), `screen` and `light` (booleans)."""
    walls: tuple[Wall, ...]
    boundary: Polygon | MultiPolygon | None
    targets: GeoDataFrame
    """`name` (unique); `height`, `persons`, `dwellings` and `traffic` (NaN when unknown);
    `category` (a key of CATEGORIES, or missing); `exempt`; and `derived` (True for one found in
    public data)."""
    imported_zones: GeoDataFrame
    """`scenario`, `threshold`, `unit` (that of a Measure), `probability` (or missing)."""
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
    vessels: tuple[Vessel, ...] = ()
    imported_distances: tuple[ImportedDistances, ...] = ()
    accounts: Mapping[str, Account] = field(default_factory=dict)  # by name
    justifications: tuple[Justification, ...] = ()

    @property
    def hazards(self) -> list[Geometry]:
        """The shapes of all that gives a phenomenon, which say where the site is."""
        return hazard_shapes(self.fires, self.vessels, self.imported_distances, self.imported_zones)

    def account_of(self, name: str) -> Account:
        return self.accounts.get(name) or self.accounts.get(loose(name)) or Account()

    @property
    def grounds(self) -> Geometry:
        """What a neighbour's distance is measured from: the site's land, or else its hazards."""
        return self.boundary or union_all(self.hazards)


def hazard_shapes(
    fires: Sequence[Fire],
    vessels: Sequence[Vessel],
    distances: Sequence[ImportedDistances],
    zones: GeoDataFrame,
) -> list[Geometry]:
    """Imported zones are wide: their middles stand for them, if there is nothing else."""
    shapes = [fire.footprint for fire in fires] + [vessel.outline for vessel in vessels]
    return [*shapes, *(row.geometry for row in distances)] or list(zones.representative_point())
