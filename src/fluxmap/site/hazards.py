"""What can go wrong on a site: one `Hazard` for each, whether it is computed or imported."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from shapely import Geometry, MultiPolygon, Polygon

from fluxmap.notices import Notice, Place
from fluxmap.regulation.thresholds import Effect, Intensity, Measure
from fluxmap.site.kinds import IMPORTED, Kind
from fluxmap.text import Text

if TYPE_CHECKING:
    from fluxmap.site.model import Fire, Vessel


class Structure(NamedTuple):
    """A building, stock, bund, tank or vessel that a hazard belongs to."""

    name: str
    kind: str
    footprint: Polygon | MultiPolygon
    height: float | None = None


class Account(NamedTuple):
    """What the author says of a phenomenon."""

    probability: str | None = None  # "A" to "E"
    probability_basis: str | None = None
    kinetics: str | None = None  # "fast" or "slow"
    description: str | None = None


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


class ImportedZone(NamedTuple):
    """One zone as another tool drew it."""

    scenario: str
    threshold: float
    unit: str
    probability: str | None
    geometry: Polygon | MultiPolygon


@dataclass(frozen=True, eq=False)
class Imported:
    """Another tool's results, as zones."""

    zones: Mapping[float, MultiPolygon]  # nested, by ascending threshold
    missing: tuple[Intensity, ...]  # the intensities whose zones are not known in full
    origin: Geometry  # what its distances are measured from
    measured_from: Text
    method: tuple[Text, ...]  # the note's paragraphs on it
    notices: tuple[Notice, ...]
    # What it was made from. Each row of distances comes with the structures along its line.
    distances: tuple[tuple[ImportedDistances, tuple[str, ...]], ...] = ()
    drawn_zones: tuple[ImportedZone, ...] = ()
    around: frozenset[str] = frozenset()  # the structures that it starts in, and so cannot strike


@dataclass(frozen=True, eq=False)
class Hazard:
    """One thing that can happen to a structure, with one effect. It is a phenomenon by itself."""

    name: str  # of that phenomenon
    kind: Kind
    subject: str  # its name less any suffix
    measure: Measure
    structure: Structure | None  # as the siting rules take it, if it has walls
    footprint: Polygon | MultiPolygon
    set_off_by: frozenset[str]  # the structures that give it when they take a domino effect
    model: "Fire | Vessel | Imported"  # what its kind of source is built from
    account: Account
    groups: tuple[str, ...] = ()  # the named scenarios that it is part of

    @property
    def effect(self) -> Effect:
        return self.measure.effect

    @property
    def map_name(self) -> str:
        """The name of its footprint on the maps, which the hazards of one feature share."""
        return self.name.removesuffix(self.effect.suffix) if self.kind is IMPORTED else self.subject
