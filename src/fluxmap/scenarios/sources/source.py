"""The questions that every source answers. No other step asks which kind it has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import shapely
from numpy.typing import ArrayLike
from shapely import LineString, MultiPolygon

from fluxmap.geometry import Bounds
from fluxmap.keeping import Answer
from fluxmap.notices import Notice
from fluxmap.physics.passages import Passage
from fluxmap.radiation.layout import Floats
from fluxmap.records import TableRows
from fluxmap.regulation.thresholds import DOSE, FLUX, Intensity, Measure, Threshold
from fluxmap.scenarios.flames.sizing import Flame
from fluxmap.scenarios.screens.panels import Panel
from fluxmap.scenarios.screens.site_screens import Solid
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.model import Wall
from fluxmap.site.options import Receiver
from fluxmap.text import Text


class Silhouette(NamedTuple):
    """A flame that a section's line crosses."""

    name: str
    start: float  # m along the line
    end: float
    bottom: float  # m, level
    top: float
    lean: float  # m that the wind moves its top


class Probe(NamedTuple):
    """A geometry over a range of heights, with points of it about `step` metres apart."""

    geometry: shapely.Geometry
    lowest: float  # m above the ground
    highest: float
    plan: Floats  # (n, 2)
    step: float


class Peak(NamedTuple):
    """The most that something receives, and where."""

    x: float
    y: float
    height: float  # m above the ground
    measure: Measure  # that of its source
    values: Mapping[Measure, float]  # that one's, if it is known, and any other that is known too
    intensity: Intensity

    @classmethod
    def of(cls, x: float, y: float, height: float, measure: Measure, value: float) -> "Peak":
        return cls(x, y, height, measure, {measure: value}, measure.intensity(value))

    @property
    def value(self) -> float:
        return self.values.get(self.measure, 0.0)

    @property
    def flux(self) -> float | None:
        """For the result tables' column of that name, as `dose` is."""
        return self.values.get(FLUX)

    @property
    def dose(self) -> float | None:
        return self.values.get(DOSE)

    @property
    def point(self) -> shapely.Point:
        return shapely.Point(self.x, self.y)


class BlindSpot(NamedTuple):
    """Where a source's values are not known: over an area, above a height."""

    area: shapely.Geometry
    above: float  # m


class Source(ABC):
    """What a scenario emits, as maps, sections and the note see it."""

    measure: Measure
    drawn: Sequence[float]  # the thresholds of the zones that are published, ascending
    traced: Sequence[float]  # those, and any that the conclusions need
    origins: Sequence[tuple[str, shapely.Geometry]]  # what distances are measured from, by name
    measured_from: Text  # the same in words, such as "from the tank's axis"
    duration: float | None = None  # min, of a fire that walls must outlast; may be infinite
    # What is on fire in it, and so takes no domino effect from it.
    burning: frozenset[str] = frozenset()

    @property
    @abstractmethod
    def parts(self) -> Sequence["SimpleSource"]:
        """The simple sources whose highest effect it is: itself alone, unless it is an envelope."""

    @property
    def main_parts(self) -> Sequence["SimpleSource"]:
        """The parts whose screens the results list as its own."""
        return [part for part in self.parts if part.measure is self.measure]

    @cached_property
    def measures(self) -> list[Measure]:
        """Its own measure, then the others of its parts, which `values` leaves out."""
        return list(dict.fromkeys([self.measure, *(part.measure for part in self.parts)]))

    @cached_property
    def thresholds(self) -> list[Threshold]:
        """Those whose distances are published: its drawn ones, and those of the other measures."""
        others = [Threshold(value, other) for other in self.measures[1:] for value in other.limits]
        return [*(Threshold(value, self.measure) for value in self.drawn), *others]

    def gives_only_zone(self, measure: Measure, value: float) -> bool:
        """Tell whether a value is the threshold of an imported zone, and so only a least value."""
        imported = (part for part in self.parts if not part.varies_with_height)
        return any(part.measure is measure and value in part.traced for part in imported)

    @abstractmethod
    def values(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        """Compute its measure at heights above the ground, by default that of its zones."""

    @abstractmethod
    def flux(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        """Compute the flux in kW/m² at the same points, however brief it is."""

    @abstractmethod
    def top_over(self, place: shapely.Geometry) -> float:
        """Return the height above a place's ground beyond which its values only decrease."""

    @abstractmethod
    def silhouettes(self, line: LineString) -> Iterable[Silhouette]:
        """Return the flames to draw on a section."""

    @abstractmethod
    def passages(self) -> Iterable[Passage]:
        """Return the note's description of its models, with their formulas and references."""

    @abstractmethod
    def rows(self, scenario: str) -> TableRows:
        """Return its rows of the result tables that only its kind fills."""

    def may_strike(self, outlines: Sequence[shapely.Geometry]) -> Iterable[int]:
        """Yield the positions of the outlines that could take a domino effect that it misses."""
        return ()


class SimpleSource(Source):
    """A source that is no envelope. Neighbours are read under these."""

    zone_height: float  # m above the ground, at which its zones are drawn
    varies_with_height = True  # otherwise its zones hold for every floor
    missing: tuple[Intensity, ...] = ()  # the intensities whose zones it does not know
    flames: tuple[Flame, ...] = ()  # a footprint has one for each of its sizes
    blind_spot: BlindSpot | None = None
    ground = Ground()  # flat, for a source that ignores the terrain

    @property
    def parts(self) -> Sequence["SimpleSource"]:
        return (self,)

    @cached_property
    def footprint(self) -> shapely.Geometry:
        return shapely.union_all([geometry for _, geometry in self.origins])

    @property
    @abstractmethod
    def fingerprint(self) -> Hashable:
        """A value that is equal for two sources of one site if they emit the same everywhere."""

    @abstractmethod
    def extent(self, value: float) -> Bounds:
        """Return a box beyond which a value is reached at no height."""

    @abstractmethod
    def upper_bound(
        self, x: Floats, y: Floats, radius: ArrayLike, lowest: ArrayLike, highest: ArrayLike
    ) -> Floats:
        """Bound its values in discs, between two levels. A level that is NaN stands for any."""

    @abstractmethod
    def peaks(
        self, probes: Sequence[Probe], floor: float = 0.0, receiver: Receiver | None = None
    ) -> list[Peak]:
        """Find the peak on each probe. One under `floor` may be given too low."""

    @abstractmethod
    def credit(self, screen: Wall | Solid) -> str | None:
        """Return the `reason` of a screen in the table `screens`, or None to leave it out."""

    def recall(self, bounds: Bounds, question: Hashable, work: Callable[[], Answer]) -> Answer:
        """Answer a question about a box as an earlier run did, if it emits the same there."""
        return work()

    def departures(self) -> Iterable[Text]:
        """Say, in a few words each, how it departs from the published method."""
        return ()

    def notices(self) -> Iterable[Notice]:
        """Return what the user must know of it alone."""
        return ()

    def estimate_on(self, probes: Sequence[Probe]) -> float:
        """Return the most that some probes get, for adding to the heat of other fires."""
        return max((peak.value for peak in self.peaks(probes)), default=0.0)

    def standing_near(self, outline: shapely.Geometry, distance: float) -> tuple[Panel, ...]:
        """Return the stretches of wall near an outline that hide it from first to last."""
        return ()

    def outlines(self) -> Mapping[float, MultiPolygon]:
        """Return its nested zones, by threshold. Only flames are traced on a grid instead."""
        raise NotImplementedError
