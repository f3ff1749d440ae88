"""The study's conclusions, worded once for the terminal, the maps, the note and the workbook."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fluxmap.exposure.off_site import Verdict
from fluxmap.exposure.persons.gravity import Judgement
from fluxmap.regulation.gravity import GRAVITY_CLASSES, NOT_ASSESSED, gravest_class
from fluxmap.regulation.thresholds import INTENSITIES, SELS
from fluxmap.text import Text, naming, some_names, tr

_ZONE_EDGE = 0.25  # m: how closely a zone is traced
EFFECTS = {
    "SEI": tr("Irreversible effects (SEI)"),
    "SEL": tr("Lethal effects (SEL)"),
    "SELS": tr("Significant lethal effects (SELS)"),
}


@dataclass(frozen=True)
class Conclusions:
    off_site: tuple[Text, ...]
    siting: tuple[Text, ...]
    caution: Text  # what the siting check is, and is not
    summary: tuple[Text, ...]  # what was studied, what leaves, whom it reaches, and how gravely
    to_examine: tuple[Text, ...]  # phrases
    by_scenario: Mapping[str, tuple[Text, ...]]  # empty for one that stays on the site

    @property
    def of_study(self) -> tuple[Text, ...]:
        return (*self.off_site, *self.siting)


class Scope(NamedTuple):
    """What was checked, which no sentence may go beyond."""

    targets: Sequence[str]  # the names of the site's targets
    receiver_height: float
    is_partial: bool  # --scenario left some out
    lacks_spreads: bool
    singles: Sequence[str]  # the fires that were computed alone
    has_every_single: bool


def scenario_conclusions(judgement: Judgement, scope: Scope) -> Iterator[Text]:
    if gravest := judgement.gravest:
        yield tr("{effects} leave the site.", effects=EFFECTS[gravest.code])
        yield from _above_zones([judgement], scope)


def off_site_conclusions(judgements: Sequence[Judgement], scope: Scope) -> Iterator[Text]:
    verdicts = [each.verdict for each in judgements if each.verdict]
    if not verdicts:
        yield tr("Effects off site and gravity are not assessed, since there is no site boundary.")
        return
    for level in reversed(INTENSITIES):
        if labels := [each.label for each in judgements if each.gravest is level]:
            yield naming(
                "{effects} leave the site in: {names}.",
                "{effects} leave the site in: {names}.",
                labels,
                effects=EFFECTS[level.code],
            )
    if leaving := [each for each in judgements if each.leaves]:
        yield from _above_zones(leaving, scope)
        yield from _gravity(leaving)
    elif not any(each.unknown for each in judgements):
        yield from _stays_on_site(verdicts, [each.label for each in judgements], scope)
    if labels := [each.label for each in judgements if each.unknown]:
        text = tr(
            "Some of the zones at 3, 5 and 8 kW/m² were not imported, and may leave the site, "
            "for: {names}."
        )
        yield text.format(names=some_names(labels))
    if doubtful := sorted({target for verdict in verdicts for target in verdict.doubtful}):
        yield naming(
            "The upper floors of this target off site could get graver effects. They were not "
            "counted, for want of a height: {names}.",
            "The upper floors of these targets off site could get graver effects. They were not "
            "counted, for want of a height: {names}.",
            [scope.targets[target] for target in doubtful],
        )
    if scope.is_partial:
        yield tr("The site's other scenarios were not computed, and may be graver.")


def _above_zones(leaving: Sequence[Judgement], scope: Scope) -> Iterator[Text]:
    """Name what gets more off site than the zones show."""
    names = []
    for verdict in (each.verdict for each in leaving if each.verdict):
        reached = [
            *(
                (scope.targets[t], peak.intensity, peak.point)
                for t, peak in verdict.targets.items()
            ),
            *((hit.target, SELS, hit.geometry) for hit in verdict.structures),
        ]
        zones = {
            level: verdict.zone(level) for level in {level for _, level, _ in reached} if level
        }
        names += [
            name
            for name, level, at in reached
            if level and not zones[level].dwithin(at, _ZONE_EDGE)
        ]
    if names:
        yield naming(
            "The zones are drawn {height} m above the ground. At its own height, this neighbour "
            "gets more than the zones show: {names}.",
            "The zones are drawn {height} m above the ground. At their own height, these "
            "neighbours get more than the zones show: {names}.",
            names,
            height=scope.receiver_height,
        )


def _gravity(leaving: Sequence[Judgement]) -> Iterator[Text]:
    def classed(found: str) -> list[Text]:
        return [each.label for each in leaving if each.gravity.class_ == found]

    worst = gravest_class(each.gravity.class_ for each in leaving)
    if worst != NOT_ASSESSED:
        text = tr("The highest gravity class is {gravity}, in: {names}.")
        if any(each.gravity.uncounted for each in leaving):
            text = tr(
                "The gravity class is at least {gravity}, in: {names}. Some targets that are "
                "reached have no head count."
            )
        yield text.format(gravity=GRAVITY_CLASSES[worst], names=some_names(classed(worst)))
    if unknown := classed(NOT_ASSESSED):
        yield tr(
            "Gravity is not assessed, for want of 'persons' on the targets, in: {names}.",
            names=some_names(unknown),
        )
    if needed := [name for each in leaving for name in each.gravity.uncounted]:
        text = tr("Head counts are still needed for: {names}.")
        yield text.format(names=some_names(list(dict.fromkeys(needed)), 12))
    if on_land := [each.label for each in leaving if each.is_mild_by_its_count]:
        yield tr(
            "Some inspectors count at least one person on any open land. The class would then be "
            "serious, rather than moderate, in: {names}.",
            names=some_names(on_land),
        )


def _stays_on_site(verdicts: Sequence[Verdict], labels: list[Text], scope: Scope) -> Iterator[Text]:
    is_doubtful = any(verdict.doubtful for verdict in verdicts)
    text = tr("No zone leaves the site in the scenarios computed, {height} m above the ground.")
    if any(verdict.zones for verdict in verdicts):
        text = tr(
            "Only zones under the thresholds of effects on people cross the boundary in the "
            "scenarios computed, {height} m above the ground."
        )
    elif scope.is_partial or is_doubtful:
        text = tr("The zones of {names} lie inside the boundary, {height} m above the ground.")
    yield text.format(height=scope.receiver_height, names=some_names(labels))
    if not any(verdict.targets for verdict in verdicts):
        yield tr("No target was read off site, so no upper floor was checked.")
    elif not is_doubtful:
        yield tr("Each target off site stays under the threshold of irreversible effects.")
    if scope.lacks_spreads and not scope.is_partial:
        yield tr("Spreading fires were not computed.")


def unknown_use_conclusions(names: Sequence[str]) -> Iterator[Text]:
    if names:
        yield naming(
            "This building of unknown use is reached, and is not counted as a target: {names}.",
            "These buildings of unknown use are reached, and are not counted as targets: {names}.",
            names,
        )
