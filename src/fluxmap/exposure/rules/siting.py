"""The one check of a neighbour against a siting list. Both siting tables are made from it."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, NamedTuple

import shapely

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import CategoryName, Neighbour
from fluxmap.exposure.rules.rulebook import Rulebook
from fluxmap.records import Column, Flux, PeakHeight, Table, TargetName
from fluxmap.regulation.thresholds import SEI, Intensity
from fluxmap.scenarios.sources.source import Peak
from fluxmap.text import Text, tr

Verdict = Literal["no_rule", "exempt", "clear", "not_checked", "reached"]

# From the mildest.
VERDICTS: dict[Verdict, Text] = {
    "no_rule": tr("no rule for it"),
    "exempt": tr("exempt"),
    "clear": tr("below the limit"),
    "not_checked": tr("not checked"),
    "reached": tr("limit reached: to be examined"),
}
REASONS = {
    "waived": tr("waived: 5 kW/m² stays on the site"),
    "no_barrier": tr("no waiver without a barrier rated 120 min"),
    "open_air": tr("the distance is for closed cells"),
    "behind_wall": tr("a wall rated 120 min overtops the stock by 2 m"),
    "no_walls": tr("no building is tied to the imported results"),
    "no_boundary": tr("the site has no boundary"),
    "no_targets": tr("no target has a category"),
    "no_height": tr("a height is missing"),
    "above_import": tr("the imported results stop below the upper floors"),
    "position": tr("a layer may be 4 m out of place"),
    "unknown_use": tr("a place of unknown use is reached"),
    "not_computed": tr("a scenario was not computed"),
}
Reason = Annotated[str | None, Column(tr("Remark"), words=REASONS)]


class Check(NamedTuple):
    verdict: Verdict
    reason: str | None = None

    @property
    def severity(self) -> int:
        return list(VERDICTS).index(self.verdict)


class SitingRow(NamedTuple):
    target: TargetName
    category: CategoryName
    scenario: Annotated[str, Column(tr("Worst fire"))]
    flux: Flux
    limit: Annotated[float | None, Column(tr("Limit (kW/m²)"))]
    verdict: Annotated[Verdict, Column(tr("Check"), words=VERDICTS)]
    height: PeakHeight
    reason: Reason
    geometry: shapely.Point


SITING = Table("siting", tr("Siting rules"), SitingRow, "Point")


def check_neighbour(exposure: Exposure, neighbour: Neighbour, limit: Intensity) -> Check:
    """Check a neighbour against the list of those that an intensity must not reach."""
    reading, is_listed = exposure.readings[neighbour], limit in neighbour.limits
    if not is_listed and not neighbour.is_of_unknown_use:
        return Check("exempt" if neighbour.is_exempt and neighbour.use.limit else "no_rule")
    if reading.intensity >= limit:
        return Check("reached") if is_listed else Check("not_checked", "unknown_use")
    if causes := reading.causes_of(limit):
        return Check("not_checked", causes[0])
    is_missing = any(limit in part.missing for part in exposure.scenario.source.parts)
    if is_missing and (limit in exposure.unknown or (reading.peak and reading.peak.value)):
        return Check("not_checked", "not_computed")
    return Check("clear" if is_listed else "no_rule")


def strictest_limit(neighbour: Neighbour) -> Intensity:
    """One that no list names is held to the first intensity, since its use may be unknown."""
    return min(neighbour.limits, default=SEI)


def siting_rows(exposures: Sequence[Exposure], book: Rulebook) -> Iterator[SitingRow]:
    """Check each neighbour against the worst of the scenarios that are taken as one fire."""
    checks: dict[Neighbour, list[tuple[Check, Peak, str, bool]]] = {}
    for exposure in exposures:
        has_lists = book.has_lists(exposure.scenario.hazards[0])
        for neighbour, reading in exposure.readings.items():
            check = check_neighbour(exposure, neighbour, strictest_limit(neighbour))
            check = check if has_lists else Check("no_rule")
            if reading.peak and (neighbour.category or check.verdict != "no_rule"):
                checks.setdefault(neighbour, []).append(
                    (check, reading.peak, exposure.scenario.name, has_lists)
                )
    for neighbour, by_scenario in checks.items():
        (verdict, reason), peak, name, has_lists = max(
            by_scenario, key=lambda c: (c[0].severity, c[1].flux or 0.0)
        )
        listed = min(neighbour.limits, default=neighbour.use.limit) if has_lists else None
        about = (
            neighbour.name,
            neighbour.category,
            name,
            peak.flux,
            listed.flux if listed else None,
        )
        yield SitingRow(*about, verdict, peak.height, reason, peak.point)
