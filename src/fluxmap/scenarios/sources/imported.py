"""A phenomenon that another tool computed, known only by its zones."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike
from shapely import MultiPolygon

from fluxmap.geometry import Bounds, contains_xy, merged, padded
from fluxmap.notices import Notice, routine
from fluxmap.physics.passages import Passage
from fluxmap.radiation.layout import Floats
from fluxmap.records import TableRows
from fluxmap.regulation.thresholds import DOSE, FLUX, INTENSITIES, MEASURES
from fluxmap.scenarios.screens.site_screens import Solid
from fluxmap.scenarios.sources.source import Peak, Probe, Silhouette, SimpleSource
from fluxmap.site.model import Site, Wall
from fluxmap.site.options import Receiver
from fluxmap.text import tr

_EDGE = 0.01  # m: a zone that stops at a facade does not reach the building
_HOW_READ = tr(
    "An imported scenario is known only by its zones. Each point gets the threshold of the gravest "
    "zone that holds it, at every height and whatever the screens."
)


class KnownByZones(SimpleSource):
    """Its value at a point is the threshold of the gravest zone there, and 0 outside them all."""

    varies_with_height = False

    def __init__(self, zones: Mapping[float, MultiPolygon], height: float) -> None:
        """`zones` are nested, by ascending threshold."""
        self._zones, self.zone_height = zones, height
        self.drawn = self.traced = list(zones)
        self._interiors = {t: zone.buffer(-_EDGE) for t, zone in zones.items()}

    @property
    def fingerprint(self) -> Hashable:
        return tuple(self._zones.items())

    def values(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        x, y, _ = np.broadcast_arrays(x, y, 0.0 if height is None else height)
        inside = [t * contains_xy(zone, x, y) for t, zone in self._zones.items()]
        return np.asarray(np.max(inside, axis=0))

    def flux(self, x: ArrayLike, y: ArrayLike, height: ArrayLike | None = None) -> Floats:
        values = self.values(x, y, height)
        return values if self.measure is FLUX else np.full(values.shape, np.nan)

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
        for threshold, zone in self._interiors.items():
            if zone.intersects(probe.geometry):
                value, place = threshold, zone.intersection(probe.geometry)
        x, y = (probe.geometry if place.is_empty else place).point_on_surface().coords[0]
        height = min(max(self.zone_height, probe.lowest), probe.highest)
        known = {self.measure: value} if value else {}  # beyond the zones, there is no figure
        return Peak(x, y, height, self.measure, known, self.measure.intensity(value))

    def outlines(self) -> Mapping[float, MultiPolygon]:
        return self._zones

    def top_over(self, place: shapely.Geometry) -> float:
        return self.zone_height

    def credit(self, screen: Wall | Solid) -> None:
        return None  # what the other tool credited is not known

    def silhouettes(self, line: shapely.LineString) -> Iterable[Silhouette]:
        return ()


class ImportedZones(KnownByZones):
    measured_from = tr("from the centre of the gravest zone")

    def __init__(self, scenario: str, rows: GeoDataFrame, site: Site, height: float) -> None:
        """Among zones of flux, a dose stands for the flux of its intensity."""
        self.measure = measure = DOSE if (rows["unit"] == DOSE.unit).all() else FLUX
        values = np.array(
            [
                value if unit == measure.unit else MEASURES[unit].intensity(value).flux
                for value, unit in zip(rows["threshold"], rows["unit"], strict=True)
            ]
        )
        zones = {t: merged(rows.geometry[values >= t]) for t in sorted(set(values.tolist()))}
        super().__init__(zones, height)
        self.missing = tuple(i for i in INTENSITIES if measure.threshold(i) not in zones)
        centre = zones[self.traced[-1]].centroid
        self.origins = [(scenario, centre)]
        # What the site has at the centre is taken to be what burns.
        fires = [fire.name for fire in site.fires if fire.footprint.intersects(centre)]
        there = [*fires, *site.structures["name"][site.structures.intersects(centre)]]
        self.burning = frozenset(there).difference(site.buildings_off_site)

    def passages(self) -> Iterable[Passage]:
        text = tr("The distances of imported zones run from the centre of the gravest one.")
        return [Passage(tr("Imported zones"), text)]

    def notices(self) -> Iterable[Notice]:
        return [routine("imported-read-by-zones", _HOW_READ)]

    def rows(self, scenario: str) -> TableRows:
        return {}
