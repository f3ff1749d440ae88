"""Decide whether a scenario's effects leave the site. Every output reports this decision."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from geopandas import GeoDataFrame
from shapely import MultiPolygon, Point

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.domino import Hit
from fluxmap.exposure.impacts import Impacts
from fluxmap.exposure.readings import Peak
from fluxmap.geometry import merged
from fluxmap.records import (
    Area,
    Column,
    Dose,
    Flux,
    IntensityCode,
    KindName,
    PeakHeight,
    ScenarioName,
    Table,
    Threshold,
    Unit,
    distance_column,
)
from fluxmap.regulation.thresholds import INTENSITIES, SELS, Intensity, rank_of
from fluxmap.text import tr
from fluxmap.zones.contours import Zones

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
        ranks = [
            *(rank_of(*level) for level in self.zones),
            *(peak.rank for peak in self.targets.values()),
            *(len(INTENSITIES) for _ in self.structures),
        ]
        return INTENSITIES[max(ranks) - 1] if any(ranks) else None


class OffSiteRow(NamedTuple):
    scenario: ScenarioName
    threshold: Threshold
    unit: Unit
    area: Area
    distance: Annotated[float, distance_column(tr("Beyond the boundary (m)"))]
    geometry: MultiPolygon


class ReachedRow(NamedTuple):
    scenario: ScenarioName
    target: Annotated[str, Column(tr("Neighbour"))]
    kind: KindName
    height: PeakHeight
    flux: Flux
    dose: Dose
    intensity: IntensityCode
    geometry: Point


OFF_SITE = Table("off_site", tr("Effects off site"), OffSiteRow, "MultiPolygon")
REACHED_OFF_SITE = Table("reached_off_site", tr("Neighbours reached off site"), ReachedRow, "Point")


def judge(boundary: Boundary, zones: Zones, unit: str, impacts: Impacts) -> Verdict:
    readings = impacts.readings
    off_site = {t: reading.off_site for t, reading in readings.items() if reading.off_site}
    return Verdict(
        _beyond(boundary, {(threshold, unit): zone for threshold, zone in zones.items()}),
        off_site,
        tuple(impacts.hits.off_site),
        tuple(t for t in off_site if readings[t].upstairs.rank > readings[t].peak.rank),
    )


def judge_imported(boundary: Boundary, zones: GeoDataFrame) -> Verdict:
    """An imported scenario's zones are all that is known of it."""
    levels = zones.groupby(["threshold", "unit"])
    return Verdict(_beyond(boundary, {key: merged(own.geometry) for key, own in levels}))


def off_site_rows(scenario: str, verdict: Verdict, boundary: Boundary) -> Iterator[OffSiteRow]:
    for (threshold, unit), part in verdict.zones.items():
        *_, distance = boundary.farthest_point(part)
        yield OffSiteRow(scenario, threshold, unit, part.area, distance, part)


def reached_rows(scenario: str, verdict: Verdict, names: Sequence[str]) -> Iterator[ReachedRow]:
    """`names` are those of the site's targets."""
    for target, peak in verdict.targets.items():
        if peak.rank:
            yield ReachedRow(scenario, names[target], "target", *peak.values)
    for hit in verdict.structures:
        yield ReachedRow(
            scenario, hit.target, hit.kind, hit.height, hit.flux, None, SELS.code, hit.geometry
        )


def _beyond(boundary: Boundary, zones: Mapping[Level, MultiPolygon]) -> dict[Level, MultiPolygon]:
    parts = {level: boundary.beyond(zone) for level, zone in zones.items()}
    return {level: part for level, part in parts.items() if not part.is_empty}
