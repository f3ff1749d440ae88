"""What can go wrong on a site: one `Hazard` for each, whether it is computed or imported."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from shapely import Geometry, MultiPolygon, Polygon

from fluxmap.notices import Notice, Place
from fluxmap.regulation.thresholds import Effect, Intensity, Measure
from fluxmap.site.kinds import Kind
from fluxmap.text import Text

if TYPE_CHECKING:
    from fluxmap.site.model import Fire, Vessel

HEAD_HEIGHT = 1.8  # m


class Structure(NamedTuple):
    """A building, stock, bund, tank or vessel that a hazard belongs to.

    What is imported on nothing that the plan holds gets one of its own: a stock if it has a
    footprint, and otherwise an "installation".
    """

    name: str
    kind: str
    footprint: Polygon | MultiPolygon
    height: float | None = None
    is_on_plan: bool = True
    has_roof: bool = True  # otherwise its top can catch fire


class Account(NamedTuple):
    """What the author says of a phenomenon."""

    probability: str | None = None  # "A" to "E"
    probability_basis: str | None = None
    kinetics: str | None = None  # "fast" or "slow"
    description: str | None = None


class Described(NamedTuple):
    """A row of the table `scenarios`."""

    name: str
    account: Account
    place: Place


@dataclass(frozen=True, eq=False)
class ImportedRow:
    """One row of `imported_distances` or `imported_zones`. It has distances, or a threshold."""

    scenario: str | None  # as typed, so perhaps a list
    name: str | None  # of the side
    structure: str | None  # the name of what it belongs to, if the user gives it
    geometry: Geometry  # empty until a row by cell and side is put on its facade
    measure: Measure
    account: Account
    duration: float | None  # min
    source: str | None
    place: Place
    # In m, by threshold: 0 if it is not reached, and None if it is unknown.
    distances: Mapping[float, float | None] = field(default_factory=dict)
    threshold: float | None = None
    target_height: float | None = None  # m above the ground, at which the other tool computed it


@dataclass(frozen=True, eq=False)
class Imported:
    """Another tool's results, as zones."""

    zones: Mapping[float, MultiPolygon]  # nested, by ascending threshold
    # The same, less the edges that only run along a facade and so reach nothing behind it.
    interiors: Mapping[float, MultiPolygon]
    missing: tuple[Intensity, ...]  # the intensities whose zones are not known in full
    origin: Geometry  # what its distances are measured from
    measured_from: Text
    method: tuple[Text, ...]  # the note's paragraphs on it
    notices: tuple[Notice, ...]
    rows: tuple[ImportedRow, ...]
    facades: Mapping[ImportedRow, tuple[str, ...]]  # the structures along each row's line

    @property
    def duration(self) -> float | None:
        return max(filter(None, (row.duration for row in self.rows)), default=None)

    @property
    def height(self) -> float:
        """The height up to which all of it is known. A side or a zone may be given at several."""
        tops: dict[object, float] = {}
        for row in self.rows:
            part = row.threshold or row.geometry
            height = HEAD_HEIGHT if row.target_height is None else row.target_height
            tops[part] = max(tops.get(part, 0.0), height)
        return min(tops.values())


@dataclass(frozen=True, eq=False)
class Hazard:
    """One thing that can happen to a structure, with one effect. It is a phenomenon by itself."""

    name: str  # of that phenomenon
    kind: Kind
    subject: str  # its name less any suffix
    measure: Measure
    structures: tuple[Structure, ...]  # those that it belongs to: one, but for a general fire
    footprint: Polygon | MultiPolygon
    map_name: str  # of that footprint on the maps, which the hazards of one feature share
    model: "Fire | Vessel | Imported"  # what its kind of source is built from
    account: Account
    groups: tuple[str, ...] = ()  # the named scenarios that it is part of
    held_in: frozenset[str] = frozenset()  # the buildings and bunds round it
    may_cover: Geometry | None = None  # the ground that may be alight, if that is not known
    is_general: bool = False  # it only gathers what other imported scenarios give cell by cell

    @property
    def effect(self) -> Effect:
        return self.measure.effect

    @property
    def is_fire(self) -> bool:
        """Whether it is the fire of a building, a bund or a tank, and so takes part in spreads."""
        burns = self.structures[0].kind in ("building", "bund", "tank")
        return burns and self.measure.is_steady_heat and not self.is_general

    @property
    def structure_names(self) -> frozenset[str]:
        return frozenset(structure.name for structure in self.structures)
