"""The table of the neighbours: where each is, whom it holds, and the most that it gets."""

import math
from collections.abc import Iterable, Iterator
from typing import Annotated, NamedTuple

import shapely

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.neighbours import CategoryName, Neighbour
from fluxmap.exposure.persons.gravity import BASES
from fluxmap.records import Column, Dose, Flux, IntensityCode, Table, TargetName
from fluxmap.regulation.thresholds import SEI
from fluxmap.scenarios.sources.source import Peak
from fluxmap.text import tr

_NEAREST = 12  # that are listed even if they get nothing
_ORIGINS = {"drawn": tr("site plan"), "public": tr("public data")}


class NeighbourRow(NamedTuple):
    target: TargetName
    category: CategoryName
    distance: Annotated[float, Column(tr("From the site (m)"), 0)]
    height: Annotated[float | None, Column(tr("Height (m)"), 1)]
    persons: Annotated[float | None, Column(tr("Persons"))]
    traffic: Annotated[float | None, Column(tr("Daily traffic"))]
    basis: Annotated[str, Column(tr("Basis"), words=BASES)]
    rate: Annotated[float | None, Column(tr("Rate"))]
    source: Annotated[str, Column(tr("Source"), words=_ORIGINS)]
    worst: Annotated[str | None, Column(tr("Worst phenomenon"))]
    flux: Flux
    dose: Dose
    intensity: IntensityCode
    geometry: shapely.Point


NEIGHBOURS = Table("neighbours", tr("Neighbours"), NeighbourRow, "Point")


def peak_rank(peak: Peak | None) -> tuple[int, bool, float]:
    """Order peaks by gravity. At equal intensity, a steady flux is the figure to show."""
    if peak is None:
        return -1, False, 0.0
    excess = peak.value / peak.measure.threshold(peak.intensity or SEI)
    return peak.intensity, peak.measure.is_steady_heat, excess


def worst_peak(
    exposures: Iterable[Exposure], neighbour: Neighbour
) -> tuple[Peak | None, str | None]:
    """Return the most that a neighbour gets in some scenarios, and the name of that scenario."""
    readings = ((e.readings.get(neighbour), e.scenario.name) for e in exposures)
    peaks = [(reading.peak, name) for reading, name in readings if reading and reading.peak]
    return max(peaks, key=lambda pair: peak_rank(pair[0]), default=(None, None))


def neighbour_rows(findings: Findings, site: shapely.Geometry) -> Iterator[NeighbourRow]:
    """List, from the nearest to `site`, those that are drawn, reached or close."""
    around = findings.surroundings
    listed = [n for n in around.neighbours if n.has_people and n.is_off_site]
    gaps = shapely.distance(site, [neighbour.plan for neighbour in listed]).tolist()
    for rank, (gap, neighbour) in enumerate(
        sorted(zip(gaps, listed, strict=True), key=lambda p: p[0])
    ):
        peak, worst = worst_peak(findings.phenomena, neighbour)
        is_near = rank < _NEAREST and neighbour.kind != "road"
        if not (neighbour.is_drawn or is_near or (peak and peak.intensity)):
            continue
        count, top = around.census.count(neighbour), max(v.top for v in neighbour.volumes)
        is_rated = count.basis not in ("given", "missing")
        has_total = count.basis != "missing" and count.traffic is None
        yield NeighbourRow(
            target=neighbour.name,
            category=neighbour.category,
            distance=gap,
            height=None if math.isnan(top) else top,
            persons=round(count.persons, 2) if has_total else None,
            traffic=count.traffic,
            basis=count.basis,
            rate=count.rate if is_rated else None,
            source="public" if neighbour.kind == "target" and not neighbour.is_drawn else "drawn",
            worst=worst,
            flux=peak.flux if peak else None,
            dose=peak.dose if peak else None,
            intensity=peak.intensity.code if peak else None,
            geometry=peak.point if peak else neighbour.plan.representative_point(),
        )
