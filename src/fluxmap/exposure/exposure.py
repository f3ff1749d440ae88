"""What one scenario does to its surroundings. Every output reports these same decisions."""

import math
from collections.abc import Mapping
from functools import cached_property
from operator import attrgetter

from shapely import MultiPolygon

from fluxmap.exposure.neighbours import Neighbour
from fluxmap.exposure.persons.tally import Tally, tally
from fluxmap.exposure.possible import Cause, Doubt
from fluxmap.exposure.readings import Readings, Surroundings, combined_readings
from fluxmap.geometry import merged
from fluxmap.regulation.gravity import Gravity, gravity_class
from fluxmap.regulation.thresholds import INTENSITIES, SEI, SEL, SELS, Intensity, Threshold
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.source import Peak, SimpleSource
from fluxmap.zones.maps import Zones

_intensity = attrgetter("intensity")


class Exposure:
    """A scenario's readings and zones off site, and the verdicts that follow from them alone."""

    def __init__(
        self,
        scenario: Scenario,
        around: Surroundings,
        zones: Mapping[SimpleSource, Zones],
        readings: Mapping[SimpleSource, Readings],
    ) -> None:
        self.scenario, self._around, parts = scenario, around, scenario.source.parts
        self.readings = combined_readings([readings[p] for p in parts], scenario.source.burning)
        self._zones = [zones[part] for part in parts]
        outside: dict[Threshold, list[MultiPolygon]] = {}
        unknown: set[Intensity] = set()
        self._if_moved = Intensity.NONE  # what would leave if the boundary were misplaced
        for part in parts:
            staying = []
            for threshold, zone in zones[part].items():
                if around.boundary is None:
                    continue
                if not (beyond := around.boundary.beyond(zone)).is_empty:
                    outside.setdefault(threshold, []).append(beyond)
                elif threshold.value not in map(part.measure.threshold, part.missing):
                    staying.append(threshold.value)  # one that is known in part proves nothing
                if (error := around.position_error) and around.boundary.beyond(zone.buffer(error)):
                    self._if_moved = max(self._if_moved, threshold.intensity)
            # A missing zone may leave the site, unless a milder one stays on it.
            lowest_staying = min(staying, default=math.inf)
            unknown.update(i for i in part.missing if part.measure.threshold(i) < lowest_staying)
        self.zones_off_site = {
            t: areas[0] if len(areas) == 1 else merged(areas) for t, areas in outside.items()
        }
        self.unknown = frozenset(unknown)  # the intensities that may leave, for want of their zones

    @cached_property
    def ground(self) -> dict[Intensity, MultiPolygon]:
        """The ground, on the site or off it, that gets each intensity or more."""
        zones = [pair for own in self._zones for pair in own.items()]
        return {i: merged(zone for t, zone in zones if t.intensity >= i) for i in INTENSITIES}

    @cached_property
    def ground_off_site(self) -> dict[Intensity, MultiPolygon]:
        """The ground off site that gets each intensity or more."""
        zones = self.zones_off_site.items()
        return {i: merged(zone for t, zone in zones if t.intensity >= i) for i in INTENSITIES}

    @cached_property
    def reached(self) -> dict[Neighbour, Peak]:
        """The neighbours that get an intensity off site, each with its peak there."""
        peaks = (
            (n, max(r.known_off_site, key=_intensity, default=None))
            for n, r in self.readings.items()
        )
        return {neighbour: peak for neighbour, peak in peaks if peak and peak.intensity}

    @cached_property
    def struck(self) -> list[Neighbour]:
        """The neighbours that take a domino effect, the worst first."""
        fluxes = {n: r.hits[0].peak.flux or 0.0 for n, r in self.readings.items() if r.hits}
        return sorted(fluxes, key=lambda neighbour: -fluxes[neighbour])

    @cached_property
    def doubtful(self) -> dict[Neighbour, Doubt]:
        """The neighbours that could get a graver intensity off site, each with its worst doubt."""
        doubtful = {}
        for neighbour, reading in self.readings.items():
            known = max(map(_intensity, reading.known_off_site), default=Intensity.NONE)
            if graver := [d for d in reading.possible_off_site if d.peak.intensity > known]:
                doubtful[neighbour] = max(graver, key=lambda doubt: doubt.peak.intensity)
        return doubtful

    @cached_property
    def gravest(self) -> Intensity:
        """The gravest effect that leaves the site."""
        return Intensity(
            max(map(_intensity, (*self.zones_off_site, *self.reached.values())), default=0)
        )

    @cached_property
    def possible(self) -> dict[Cause, Intensity]:
        """What could leave the site beyond what is known to, by the cause of that doubt."""
        possible: dict[Cause, Intensity] = (
            {"not_computed": max(self.unknown)} if self.unknown else {}
        )
        if self._if_moved > self.gravest:
            possible["position"] = self._if_moved
        for cause, peak, _ in self.doubtful.values():
            possible[cause] = max(possible.get(cause, peak.intensity), peak.intensity)
        return possible

    def causes_of(self, intensity: Intensity) -> list[Cause]:
        """Return the reasons for which an intensity could leave the site."""
        return [cause for cause, possible in self.possible.items() if possible >= intensity]

    @property
    def leaves(self) -> bool | None:
        """Whether any effect leaves the site; None if that is not known."""
        if self._around.boundary is None or (self.possible and not self.gravest):
            return None
        return bool(self.gravest)

    @cached_property
    def tally(self) -> Tally:
        """It is empty on a site with no boundary or no neighbour."""
        if self._around.boundary is None or not self._around.census.knows_neighbours:
            return Tally({}, {})
        return tally(self._around, self.ground_off_site, self.readings)

    @cached_property
    def gravity(self) -> Gravity:
        if not (persons := self.tally.persons):
            return Gravity.NOT_ASSESSED
        gravity = gravity_class(
            persons[SELS], persons[SEL], persons[SEI], is_lethal=self.gravest >= SEL
        )
        return (
            Gravity.NOT_ASSESSED if gravity is Gravity.MODERATE and self.is_lower_bound else gravity
        )

    @property
    def is_lower_bound(self) -> bool:
        """Whether a missing head count, or any other doubt, could make its gravity higher."""
        return bool(self.tally.uncounted or self.possible)

    @property
    def is_mild_by_its_count(self) -> bool:
        """Whether one person on the open land that it reaches would make it serious."""
        return self.gravity is Gravity.MODERATE and self.ground_off_site[SEI].area > 0
