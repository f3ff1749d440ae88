"""The table of hazardous phenomena, which gathers each one's distances and gravity."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.persons.gravity import GravityClass, LeavesSite
from fluxmap.records import KINETICS, Column, Probability, ScenarioName, Table, distance_column
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.thresholds import EFFECTS, SEI, SEL, SELS, Threshold
from fluxmap.text import tr
from fluxmap.zones.distances import Reach


class PhenomenonRow(NamedTuple):
    scenario: ScenarioName
    probability: Probability
    sels: Annotated[float | None, distance_column(tr("SELS (m)"))]
    sel: Annotated[float | None, distance_column(tr("SEL (m)"))]
    sei: Annotated[float | None, distance_column(tr("SEI (m)"))]
    off_site: LeavesSite
    gravity: GravityClass
    kinetics: Annotated[str, Column(tr("Kinetics"), words=KINETICS)]
    mmr: Annotated[
        str | None, Column(tr("MMR grid"), words={Gravity.NOT_ASSESSED.key: tr("not placed")})
    ]
    missing_zones: Annotated[str | None, Column(tr("Zones not imported"))]
    given_probability: Annotated[str | None, Column(tr("Class given"))]
    raised_by: Annotated[str | None, Column(tr("Raised by"))]
    number: Annotated[int, Column(tr("No."))]
    effect: Annotated[str, Column(tr("Effect"), words={key: e.name for key, e in EFFECTS.items()})]


PHENOMENA = Table("phenomena", tr("Hazardous phenomena"), PhenomenonRow)


def phenomenon_row(
    exposure: Exposure, reach: Mapping[Threshold, Reach], findings: Findings
) -> PhenomenonRow:
    scenario, measure = exposure.scenario, exposure.scenario.source.measure
    links = (reach.get(Threshold(measure.threshold(i), measure)) for i in (SELS, SEL, SEI))
    sels, sel, sei = (farthest.link.length if farthest else None for farthest in links)
    missing = (
        ", ".join(dict.fromkeys(i.name for part in scenario.source.parts for i in part.missing))
        or None
    )
    verdicts = (
        exposure.leaves,
        exposure.gravity.key,
        scenario.kinetics,
        findings.grid.rank_of(exposure),
    )
    probability, cause, _ = findings.likelihoods[scenario.name]
    raising = (scenario.account.probability, cause.name if cause else None)
    listed = (findings.numbers[exposure], scenario.effect.key)
    return PhenomenonRow(
        scenario.name, probability, sels, sel, sei, *verdicts, missing, *raising, *listed
    )
