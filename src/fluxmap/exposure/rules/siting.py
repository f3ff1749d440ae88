"""The flux on each target, and the check against the siting rules."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import shapely
from geopandas import GeoDataFrame

from fluxmap.exposure.readings import Peak, Readings
from fluxmap.exposure.targets import CategoryName, Targets
from fluxmap.notices import Notice, named, routine, warning
from fluxmap.records import (
    Column,
    Dose,
    Flux,
    IntensityCode,
    PeakHeight,
    ScenarioName,
    Table,
    TargetName,
)
from fluxmap.regulation.rubriques import Rules
from fluxmap.regulation.siting import CATEGORIES, is_over_limit
from fluxmap.regulation.thresholds import rank_of
from fluxmap.text import naming, tr

VERDICTS = {
    "reached": tr("limit reached: to be examined"),
    "clear": tr("below the limit"),
    "no_rule": tr("no rule for it"),
    "exempt": tr("exempt"),
}


class TargetRow(NamedTuple):
    scenario: ScenarioName
    target: TargetName
    category: CategoryName
    height: PeakHeight
    flux: Flux
    dose: Dose
    intensity: IntensityCode
    geometry: shapely.Point


class SitingRow(NamedTuple):
    target: TargetName
    category: CategoryName
    scenario: Annotated[str, Column(tr("Worst fire"))]
    flux: Flux
    limit: Annotated[float | None, Column(tr("Limit (kW/m²)"))]
    verdict: Annotated[str, Column(tr("Check"), words=VERDICTS)]
    height: PeakHeight
    geometry: shapely.Point


TARGET_FLUX = Table("target_flux", tr("Flux on targets"), TargetRow, "Point")
SITING = Table("siting", tr("Siting rules"), SitingRow, "Point")


def target_rows(targets: Targets, scenario: str, readings: Readings) -> list[TargetRow]:
    return [
        TargetRow(scenario, targets.names[target], targets.categories[target], *reading.peak.values)
        for target, reading in readings.items()
    ]


def siting_rows(
    targets: Targets, singles: Mapping[str, Readings], rules: Rules
) -> Iterator[SitingRow]:
    """Check each target with a category against the worst of the fires taken alone."""
    worst: dict[int, tuple[Peak, str]] = {}
    for fire, readings in singles.items():
        for target, reading in readings.items():
            if target not in worst or reading.peak.flux > worst[target][0].flux:
                worst[target] = (reading.peak, fire)
    for target, (peak, fire) in sorted(worst.items()):
        if (category := targets.categories[target]) is not None:
            name, limit = (
                targets.names[target],
                CATEGORIES[category].limit if rules.has_lists else None,
            )
            verdict = "no_rule" if limit is None else "reached" if peak.flux >= limit else "clear"
            verdict = "exempt" if limit and targets.is_exempt[target] else verdict
            yield SitingRow(
                name, category, fire, peak.flux, limit, verdict, peak.height, peak.point
            )


def over_limit_if_tall(targets: Targets, readings: Readings) -> list[str]:
    """Name the targets of unknown height that would be over their limit below the flames' top."""
    return [
        targets.names[target]
        for target, reading in readings.items()
        if targets.lacks_height[target]
        and is_over_limit(targets.categories[target], reading.upstairs.rank)
    ]


def over_limit_in_imported_zones(targets: Targets, zones: GeoDataFrame) -> list[str]:
    ranks = list(map(rank_of, zones["threshold"], zones["unit"]))
    over = {
        target
        for zone, target in targets.tree.query(zones.geometry.to_numpy(), "intersects").T.tolist()
        if (category := targets.categories[target])
        and CATEGORIES[category].limit
        and not targets.is_exempt[target]
        and is_over_limit(category, ranks[zone])
    }
    return [targets.names[target] for target in sorted(over)]


def height_notices(
    targets: Targets, readings: Readings, doubtful: Sequence[str]
) -> Iterator[Notice]:
    """Say what the targets' heights leave in doubt. `readings` are the worst of the study."""
    if doubtful:
        text = naming(
            "This inhabited target has no height, so its upper floors are not counted. It would "
            "be over its limit somewhere below the top of the flames: {names}. Give it its "
            "'height'.",
            "These inhabited targets have no height, so their upper floors are not counted. They "
            "would be over their limit somewhere below the top of the flames: {names}. Give each "
            "its 'height'.",
            doubtful,
            30,
        )
        yield warning("target-height-missing", text, named("target", doubtful, "height"))
    if borrowers := [target for target in readings if targets.borrows_height[target]]:
        names = [targets.names[target] for target in borrowers]
        text = naming(
            "This inhabited target has no height, and takes that of the building that holds it: "
            "{names}.",
            "These inhabited targets have no height, and take that of the building that holds "
            "them: {names}.",
            names,
            30,
        )
        places = named("target", names, "height")
        if any(is_over_limit(targets.categories[t], readings[t].peak.rank) for t in borrowers):
            yield warning("reached-at-building-height", text, places)
        else:
            yield routine("height-of-building", text, places)
