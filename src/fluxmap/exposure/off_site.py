"""The tables of what each scenario reaches: targets anywhere, and zones and neighbours off site."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from shapely import MultiPolygon, Point

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import CategoryName
from fluxmap.records import (
    Area,
    Dose,
    Flux,
    IntensityCode,
    KindName,
    PeakHeight,
    ScenarioName,
    Table,
    TargetName,
    ThresholdValue,
    Unit,
    distance_column,
)
from fluxmap.regulation.thresholds import Threshold
from fluxmap.scenarios.sources.source import Peak
from fluxmap.text import tr


class TargetRow(NamedTuple):
    scenario: ScenarioName
    target: TargetName
    category: CategoryName
    height: PeakHeight
    flux: Flux
    dose: Dose
    intensity: IntensityCode
    geometry: Point


class OffSiteRow(NamedTuple):
    scenario: ScenarioName
    threshold: ThresholdValue
    unit: Unit
    area: Area
    distance: Annotated[float, distance_column(tr("Beyond the boundary (m)"))]
    geometry: MultiPolygon


class ReachedRow(NamedTuple):
    scenario: ScenarioName
    target: TargetName
    kind: KindName
    height: PeakHeight
    flux: Flux
    dose: Dose
    intensity: IntensityCode
    geometry: Point


TARGET_FLUX = Table("target_flux", tr("Flux on targets"), TargetRow, "Point")
OFF_SITE = Table("off_site", tr("Effects off site"), OffSiteRow, "MultiPolygon")
REACHED_OFF_SITE = Table("reached_off_site", tr("Targets reached off site"), ReachedRow, "Point")


def _columns(peak: Peak) -> tuple[float, float | None, float | None, str | None, Point]:
    return peak.height, peak.flux, peak.dose, peak.intensity.code, peak.point


def target_rows(exposure: Exposure) -> Iterator[TargetRow]:
    for neighbour, reading in exposure.readings.items():
        if reading.peak and (neighbour.kind == "target" or reading.intensity):
            yield TargetRow(
                exposure.scenario.name, neighbour.name, neighbour.category, *_columns(reading.peak)
            )


def off_site_row(name: str, limit: Threshold, part: MultiPolygon, boundary: Boundary) -> OffSiteRow:
    *_, distance = boundary.farthest_point(part)
    return OffSiteRow(name, limit.value, limit.measure.unit, part.area, distance, part)


def off_site_rows(exposure: Exposure, boundary: Boundary | None) -> Iterator[OffSiteRow]:
    if boundary:
        for limit, part in sorted(exposure.zones_off_site.items(), key=lambda zone: zone[0].value):
            yield off_site_row(exposure.scenario.name, limit, part, boundary)


def reached_rows(exposure: Exposure) -> Iterator[ReachedRow]:
    for neighbour, peak in exposure.reached.items():
        yield ReachedRow(exposure.scenario.name, neighbour.name, neighbour.kind, *_columns(peak))
