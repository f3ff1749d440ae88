"""The table of hazardous phenomena, which gathers each one's distances and gravity."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

from fluxmap.exposure.persons.gravity import GravityClass, Judgement, LeavesSite
from fluxmap.exposure.persons.risk import RiskGrid
from fluxmap.records import KINETICS, Column, Probability, ScenarioName, Table, distance_column
from fluxmap.regulation.gravity import NOT_ASSESSED
from fluxmap.regulation.thresholds import INTENSITIES
from fluxmap.scenarios.scenario import Scenario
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
    mmr: Annotated[str | None, Column(tr("MMR grid"), words={NOT_ASSESSED: tr("not placed")})]


PHENOMENA = Table("phenomena", tr("Hazardous phenomena"), PhenomenonRow)


def phenomenon_row(
    scenario: Scenario, reach: Mapping[float, Reach], judgement: Judgement, grid: RiskGrid
) -> PhenomenonRow:
    found = (reach.get(level.threshold_in(scenario.unit)) for level in INTENSITIES)
    sei, sel, sels = (own.link.length if own else None for own in found)
    return PhenomenonRow(
        scenario.name,
        scenario.probability,
        sels,
        sel,
        sei,
        judgement.leaves,
        judgement.gravity.class_,
        scenario.kinetics,
        grid.rank_of(judgement),
    )
