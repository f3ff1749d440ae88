"""Where a flux gets past what should hold it, and which walls stand in its way."""

from collections.abc import Iterator
from typing import NamedTuple

import shapely

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import Neighbour
from fluxmap.scenarios.scenario import Scenario
from fluxmap.scenarios.sources.source import Peak
from fluxmap.site.model import TOUCHING


class Leak(NamedTuple):
    """One piece of a zone off site, or one neighbour that is reached."""

    scenario: Scenario
    shape: shapely.Geometry
    point: shapely.Point  # its worst place
    target: str | None = None
    peak: Peak | None = None  # on that neighbour

    @classmethod
    def on(cls, scenario: Scenario, neighbour: Neighbour, peak: Peak) -> "Leak":
        return cls(scenario, neighbour.plan, peak.point, neighbour.name, peak)

    def is_behind(self, wall: shapely.Geometry) -> bool:
        """Tell whether a wall stands between it and the edge or the middle of the nearest fire."""
        fire = min((each.footprint for each in self.scenario.hazards), key=self.point.distance)
        eyes = (self.point, self.shape.representative_point())
        seen = (fire.buffer(-TOUCHING) or fire, fire.representative_point())
        return any(wall.intersects(shapely.shortest_line(eye, to)) for eye in eyes for to in seen)


def leaks_off_site(exposure: Exposure, boundary: Boundary, flux: float) -> Iterator[Leak]:
    """Yield the pieces of a zone that leave the site, then the neighbours that get as much."""
    scenario, zones = exposure.scenario, exposure.zones_off_site
    # An imported zone stands for every flux up to the next one.
    traced = max((value for value in scenario.source.traced if value <= flux), default=flux)
    for zone in (zone for threshold, zone in zones.items() if threshold.value == traced):
        for piece in zone.geoms:
            yield Leak(scenario, piece, shapely.Point(boundary.farthest_point(piece)[:2]))
    for neighbour, reading in exposure.readings.items():
        peak = max(reading.known_off_site, key=lambda each: each.value, default=None)
        if peak and peak.value >= traced:
            yield Leak.on(scenario, neighbour, peak)
