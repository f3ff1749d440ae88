"""A phenomenon that another tool computed, known only by its zones."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import MultiPolygon

from fluxmap.geometry import Bounds, contains_xy, padded
from fluxmap.notices import Notice
from fluxmap.physics.fuels import FUELS
from fluxmap.physics.methods import OMEGA2
from fluxmap.physics.passages import Passage
from fluxmap.physics.view_factors import reach_of_wall
from fluxmap.radiation.layout import Floats
from fluxmap.records import Column, ScenarioName, Table, TableRows
from fluxmap.regulation.thresholds import SEI, SEL, SELS, THERMAL
from fluxmap.scenarios.flames.sizing import size_flames
from fluxmap.scenarios.screens.site_screens import Solid
from fluxmap.scenarios.sources.source import BlindSpot, Peak, Probe, Silhouette, SimpleSource
from fluxmap.scenarios.terrain.ground import Ground
from fluxmap.site.hazards import Hazard, Imported
from fluxmap.site.model import Fire, Wall
from fluxmap.site.options import Options, Receiver
from fluxmap.text import Text, tr

_ON_EDGE = 1e-3  # m: a point this near to a zone's edge is in the zone
_AGAINST = 0.05  # m from a footprint, within which a structure touches it
_SAME_FLOOR = 1.0  # m above the height of its zones, up to which they hold
_HIGHER_UP = 1.2  # times its greatest distance, within which a floor above could be reached
_JUST_UNDER = 0.99  # of the way to a zone that a structure is not in


def _distance_column(label: Text) -> Column:
    return Column(label, missing=tr("unknown"))


class DistancesRow(NamedTuple):
    scenario: ScenarioName
    feature: Annotated[str | None, Column(tr("Side"))]
    facade_of: Annotated[tuple[str, ...], Column(tr("Facade of"), is_list=True)]
    sels: Annotated[float | None, _distance_column(tr("SELS (m)"))]
    sel: Annotated[float | None, _distance_column(tr("SEL (m)"))]
    sei: Annotated[float | None, _distance_column(tr("SEI (m)"))]
    tool: Annotated[str | None, Column(tr("Source"))]


# Not "imported_distances", which a results file beside the site would pass for.
GIVEN_DISTANCES = Table("given_distances", tr("Imported distances"), DistancesRow)


class KnownByZones(SimpleSource):
    """Its value at a point is the threshold of the gravest zone there, and 0 outside them all."""

    varies_with_height = False

    def __init__(self, hazard: Hazard, options: Options, ground: Ground) -> None:
        assert isinstance(hazard.model, Imported)
        self._imported = imported = hazard.model
        self._subject, self.duration = hazard.subject, imported.duration
        self._zones = zones = imported.zones
        self.measure, self.missing = hazard.measure, imported.missing
        self.zone_height, self.burning = options.target_height, hazard.structure_names
        self.origins, self.measured_from = [(hazard.name, imported.origin)], imported.measured_from
        self._closed = {t: zone.buffer(_ON_EDGE, join_style="mitre") for t, zone in zones.items()}
        self.drawn = self.traced = list(zones)
        self._interiors = imported.interiors
        if hazard.effect is THERMAL:
            reach = max(_beyond_its_zones(hazard, zones), _reach_of_wood(hazard, options))
            self.blind_spot = BlindSpot(
                hazard.footprint.buffer(reach), imported.height + _SAME_FLOOR
            )

    @property
    def fingerprint(self) -> Hashable:
        return tuple(self._zones.items())

    def values(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        x, y, _ = np.broadcast_arrays(x, y, 0.0 if height is None else height)
        inside = [t * contains_xy(zone, x, y) for t, zone in self._closed.items()]
        return np.asarray(np.max(inside, axis=0))

    def flux(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        values = self.values(x, y, height)
        return values if self.measure.is_steady_heat else np.full(values.shape, np.nan)

    def upper_bound(
        self, x: Floats, y: Floats, radius: ArrayLike, lowest: ArrayLike, highest: ArrayLike
    ) -> Floats:
        points = shapely.points(x, y)
        near = [t * shapely.dwithin(zone, points, radius) for t, zone in self._zones.items()]
        return np.asarray(np.max(near, axis=0))

    def extent(self, value: float) -> Bounds:
        return padded(
            tuple(shapely.total_bounds([self._zones[self.traced[0]], self.footprint])), 0.01
        )

    def peaks(
        self, probes: Sequence[Probe], floor: float = 0.0, receiver: Receiver | None = None
    ) -> list[Peak]:
        return [self._peak(probe) for probe in probes]

    def _peak(self, probe: Probe) -> Peak:
        value, place = 0.0, probe.geometry
        zones = self._interiors if place.length else self._closed
        for threshold, zone in zones.items():
            if zone.intersects(probe.geometry):
                value, place = threshold, zone.intersection(probe.geometry)
        x, y = (probe.geometry if place.is_empty else place).point_on_surface().coords[0]
        height = min(max(self.zone_height, probe.lowest), probe.highest)
        known = {self.measure: value} if value else {}  # beyond the zones, there is no figure
        return Peak(x, y, height, self.measure, known, self.measure.intensity(value))

    def outlines(self) -> Mapping[float, MultiPolygon]:
        return self._zones

    def estimate_on(self, probes: Sequence[Probe]) -> float:
        """Estimate it from above: several fires can light what none of their zones would."""
        reached = super().estimate_on(probes)
        graver = min((t for t, zone in self._zones.items() if t > reached and zone), default=None)
        if graver is None or not probes:
            return reached
        place = shapely.GeometryCollection([probe.geometry for probe in probes])
        link = shapely.shortest_line(place, self._zones[graver])
        if reached:  # a flux falls ever more slowly, so a straight line between edges is above it
            inwards = self._zones[reached].boundary.distance(shapely.get_point(link, 0))
            share = inwards / max(inwards + link.length, _ON_EDGE)
            return float(reached + min(share, _JUST_UNDER) * (graver - reached))
        # Beyond the zones, it falls as 1/distance while the fire looks wide, then as its square.
        distance = max(self.footprint.distance(place), _AGAINST)
        reach = max(distance - link.length - _AGAINST, 0.0)
        looks_wide_to = 2 * max(reach, shapely.minimum_bounding_radius(self.footprint))
        return float(graver * reach / distance * min(1.0, looks_wide_to / distance))

    def may_strike(self, outlines: Sequence[shapely.Geometry]) -> Iterable[int]:
        """Without its zone of domino effects, it may have one in the nearest zone that is whole."""
        domino = self.measure.domino
        if domino is None or self.measure.intensity(domino) not in self.missing:
            return ()
        unknown = [self.measure.threshold(intensity) for intensity in self.missing]
        whole = [limit for limit in self._zones if limit < domino and limit not in unknown]
        bound = self._zones[max(whole, default=self.traced[0])]
        return map(int, np.flatnonzero(shapely.intersects(bound, outlines)))

    def top_over(self, place: shapely.Geometry) -> float:
        return self.zone_height

    def credit(self, screen: Wall | Solid) -> None:
        return None  # what the other tool credited is not known

    def silhouettes(self, line: shapely.LineString) -> Iterable[Silhouette]:
        return ()

    def passages(self) -> Iterable[Passage]:
        topic = GIVEN_DISTANCES.title if self._imported.facades else tr("Imported zones")
        return (Passage(topic, text) for text in self._imported.method)

    def notices(self) -> Iterable[Notice]:
        return self._imported.notices

    def rows(self, scenario: str) -> TableRows:
        rows = [
            DistancesRow(
                scenario,
                row.name if row.name != self._subject else None,
                structures,
                row.distances[self.measure.threshold(SELS)],
                row.distances[self.measure.threshold(SEL)],
                row.distances[self.measure.threshold(SEI)],
                row.source,
            )
            for row, structures in self._imported.facades.items()
        ]
        return {GIVEN_DISTANCES: rows}


def _beyond_its_zones(hazard: Hazard, zones: Mapping[float, MultiPolygon]) -> float:
    widest = zones.get(hazard.measure.threshold(SEI), zones[min(zones)])
    corners = shapely.points(shapely.get_coordinates(widest))
    return _HIGHER_UP * float(shapely.distance(corners, hazard.footprint).max(initial=0.0))


def _reach_of_wood(hazard: Hazard, options: Options) -> float:
    """Return how far its footprint would reach with no screen: the other tool's may stop it all."""
    if not hazard.measure.is_steady_heat:
        return 0.0
    height = max(filter(None, (each.height for each in hazard.structures)), default=None)
    fire = Fire(hazard.name, "building", "", hazard.footprint, FUELS["wood"], OMEGA2, height=height)
    shapes = (flame.shape for flame in size_flames(fire, options, Ground()))
    return max(
        reach_of_wall(s.rectangle.length, s.top, s.emissive_power, s.transmissivity, SEI.flux)
        for s in shapes
    )
