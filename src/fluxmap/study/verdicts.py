"""Decide whether a scenario's effects leave the site. Every output reports this decision."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from geopandas import GeoDataFrame
from shapely import MultiPolygon

from fluxmap.geometry import merged
from fluxmap.physics.regulation import INTENSITIES, SELS, Intensity
from fluxmap.study.boundary import Boundary
from fluxmap.study.domino import Hit
from fluxmap.study.impacts import Impacts
from fluxmap.study.readings import Peak
from fluxmap.study.zones import Zones

Level = tuple[float, str]  # a threshold and its unit


@dataclass(frozen=True, eq=False)
class Verdict:
    """All that one scenario, computed or imported, does off site."""

    zones: Mapping[Level, MultiPolygon]  # the parts off site, for those that have one
    targets: Mapping[int, Peak] = field(default_factory=dict)  # the peak off site, however low
    structures: tuple[Hit, ...] = ()
    doubtful: tuple[int, ...] = ()  # targets of unknown height that would be reached if tall

    def zone(self, intensity: Intensity) -> MultiPolygon:
        """Return the ground off site that gets an intensity or more."""
        return merged(
            part
            for (threshold, unit), part in self.zones.items()
            if threshold >= intensity.threshold_in(unit)
        )

    @property
    def gravest(self) -> Intensity | None:
        """The gravest effect on people that leaves the site, or None if none does."""
        levels = [peak.intensity for peak in self.targets.values()]
        levels += [SELS for _ in self.structures]
        levels += [
            level
            for level in INTENSITIES
            for threshold, unit in self.zones
            if threshold >= level.threshold_in(unit)
        ]
        return max(filter(None, levels), key=INTENSITIES.index, default=None)


def judge(boundary: Boundary, zones: Zones, unit: str, impacts: Impacts) -> Verdict:
    readings = impacts.readings
    off_site = {t: reading.off_site for t, reading in readings.items() if reading.off_site}
    return Verdict(
        _beyond(boundary, {(threshold, unit): zone for threshold, zone in zones.items()}),
        off_site,
        tuple(impacts.hits.off_site),
        tuple(t for t in off_site if readings[t].upstairs.rank > readings[t].peak.rank),
    )


def judge_imported(boundary: Boundary, imported: GeoDataFrame) -> Iterator[tuple[str, Verdict]]:
    """Yield each imported scenario. Its zones are all that is known of it."""
    for name, rows in imported.groupby("scenario", sort=False):
        levels = rows.groupby(["threshold", "unit"])
        yield name, Verdict(_beyond(boundary, {key: merged(own.geometry) for key, own in levels}))


def _beyond(boundary: Boundary, zones: Mapping[Level, MultiPolygon]) -> dict[Level, MultiPolygon]:
    parts = {level: boundary.beyond(zone) for level, zone in zones.items()}
    return {level: part for level, part in parts.items() if not part.is_empty}
