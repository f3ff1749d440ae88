"""The five lines at most that open every output, and the two that stand beside each map."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from fluxmap.exposure import conclusions
from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.conclusions import labels_of
from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.off_site import REACHED_OFF_SITE
from fluxmap.exposure.persons.gravity import GRAVITY
from fluxmap.exposure.rules.wording import siting_outcome
from fluxmap.geometry import merged
from fluxmap.notices import Notice
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.risk_grid import LESSER_RISK
from fluxmap.regulation.thresholds import EFFECTS, INTENSITY_NAMES, SEI, Intensity
from fluxmap.scenarios.scenario import Scenario
from fluxmap.text import Text, bracketed, in_full, joined, naming, round_up, tr, trn

Tone = Literal["good", "doubt", "bad"]

# The warnings that hide nothing: what they doubt already takes its unfavourable bound, leaves its
# own verdict not known, or has no part in any. While another is open, no line is good.
HARMLESS = frozenset(
    """
    crest-without-terrain datum-grid-missing emissivity-unused exemption-refused facade-ambiguous
    facade-without-distance fire-duration-missing fires-overlap flame-temperature-unused
    flame-through-wall floors-above-import imported-distance-unknown imported-source-missing
    imported-zone-missing justification-incomplete justification-unused name-changed persons-missing
    point-scenario-unknown probability-missing probe-inside-screen reached-at-building-height
    rows-added-up scenario-renamed screen-is-shell section-scenario-unknown some-scenarios-only
    target-height-missing template-field-lost total-shared unknown-use-reached wall-inside-fire
    wall-rating-missing
    """.split()  # noqa: SIM905
)


class Line(NamedTuple):
    topic: Literal["off_site", "reached", "gravity", "siting", "open"]
    tone: Tone
    text: Text


def verdict(findings: Findings, notices: Sequence[Notice], *, is_fragile: bool) -> list[Line]:
    """Return the verdict of the study. `is_fragile` says that some sensitivity case is worse."""
    phenomena = findings.phenomena
    stays = tr(
        "In the phenomena studied, the effects on people stay within the boundary, {height} m "
        "above the ground."
    )
    doubts = [*conclusions.every_fire_at_once(findings), *conclusions.not_computed(findings)]
    lines = [_what_leaves(phenomena, findings, stays, doubts)]
    if phenomena and findings.boundary:
        is_whole = not findings.lacks_phenomena
        lines += [_who_is_reached(phenomena, findings, is_whole=is_whole), _how_grave(findings)]
    if phenomena:
        lines.append(_siting(findings))
    return [*_finished(lines, notices), _what_is_open(notices, is_fragile=is_fragile)]


def map_verdict(
    scenario: Scenario | None,
    shown: Sequence[Scenario],
    findings: Findings,
    notices: Sequence[Notice],
) -> list[Line]:
    """Return the verdict of one map: that of a scenario, or a merged map of some phenomena."""
    exposures = [findings.exposures[s.name] for each in shown for s in each.members or [each]]
    doubts: list[Text] = []
    if scenario is None or scenario.members:
        doubts += conclusions.not_computed(findings)
    elif not scenario.kind.is_phenomenon:
        doubts += conclusions.left_out_of(scenario, findings)
    stays = tr(
        "On this map, the effects on people stay within the boundary, {height} m above the ground."
    )
    lines = [_what_leaves(exposures, findings, stays, doubts)]
    if findings.boundary:
        line = _who_is_reached(exposures, findings, is_whole=not doubts)
        higher = conclusions.above_zones(exposures, findings.options.target_height)
        lines.append(line._replace(text=joined([line.text, *higher])))
    return _finished(lines, notices)


def may_understate(notices: Sequence[Notice]) -> bool:
    return any(notice.is_open and notice.code not in HARMLESS for notice in notices)


def _finished(lines: Sequence[Line], notices: Sequence[Notice]) -> list[Line]:
    best: Tone = "doubt" if may_understate(notices) else "good"
    return [
        Line(topic, best if tone == "good" else tone, in_full(text)) for topic, tone, text in lines
    ]


def _what_leaves(
    exposures: Sequence[Exposure], findings: Findings, stays: Text, doubts: Sequence[Text]
) -> Line:
    doubts = [
        *conclusions.missing_zones(exposures),
        *conclusions.indirect_effects(exposures),
        *conclusions.rough_positions(exposures, findings.surroundings.position_error),
        *doubts,
    ]
    leaving = [exposure for exposure in exposures if exposure.leaves]
    tone: Tone = "bad" if leaving else "doubt"
    if not exposures:
        text = tr("No hazardous phenomenon was computed, so the study draws no conclusion.")
    elif findings.boundary is None:
        text = tr("Effects off site and gravity are not assessed, since there is no site boundary.")
    elif leaving:
        by_effect = ([e for e in leaving if e.scenario.effect is each] for each in EFFECTS.values())
        text = joined(_farthest(own, findings.boundary) for own in by_effect if own)
    elif any(exposure.possible for exposure in exposures):
        text = tr("What leaves the site is not known.")
    else:
        tone = "doubt" if doubts else "good"
        text = stays.format(height=findings.options.target_height)
    return Line("off_site", tone, joined([text, *doubts]))


def _farthest(leaving: Sequence[Exposure], boundary: Boundary) -> Text:
    """Say how far some phenomena of one effect go, and name each under its gravest intensity."""
    gravest, *milder = sorted({exposure.gravest for exposure in leaving}, reverse=True)
    zone = merged(exposure.ground_off_site[SEI] for exposure in leaving)

    def names(intensity: Intensity) -> Text:
        return labels_of((e for e in leaving if e.gravest is intensity), table=GRAVITY.title)

    text = tr("{effects} leave the site above the level of the zones {names}.")
    if zone.area and gravest is SEI:
        text = tr("{effects} leave the site {names}, by up to {distance} m.")
    elif zone.area:
        text = tr(
            "{effects} leave the site {names}, and the zone of irreversible effects goes up to "
            "{distance} m beyond its boundary."
        )
    distance = round_up(boundary.farthest_point(zone)[2], 0) if zone.area else 0
    others = tr("{effects} also leave it in: {names}.")
    return joined(
        [
            text.format(
                effects=INTENSITY_NAMES[gravest], names=bracketed(names(gravest)), distance=distance
            ),
            *(others.format(effects=INTENSITY_NAMES[each], names=names(each)) for each in milder),
        ]
    )


def _who_is_reached(exposures: Sequence[Exposure], findings: Findings, *, is_whole: bool) -> Line:
    reached = [pair for exposure in exposures for pair in exposure.reached.items()]
    is_sure = is_whole and not any(exposure.possible for exposure in exposures)
    tone: Tone = "bad" if reached else "good" if is_sure and findings.has_neighbours else "doubt"
    if reached:
        text = naming(
            "Off site, one target is reached: {names}.",
            "Off site, {count} targets are reached: {names}.",
            [n.name for n, _ in sorted(reached, key=lambda pair: -pair[1].intensity)],
            4,
            REACHED_OFF_SITE.title,
        )
    elif not findings.has_neighbours:
        text = tr("The study lists no target off site, so none was checked.")
    elif is_sure:
        text = tr("None of the listed targets is reached off site.")
    else:
        text = tr("No target is known to be reached off site.")
    return Line("reached", tone, joined([text, *conclusions.uncounted_floors(exposures)]))


def _how_grave(findings: Findings) -> Line:
    worst, grid, leaving = findings.gravity, findings.grid, findings.leaving
    if all(exposure.leaves is False for exposure in findings.phenomena):
        text = tr("No phenomenon therefore goes into the probability and gravity grid.")
        return Line("gravity", "doubt" if findings.lacks_phenomena else "good", text)
    if not worst:
        return Line("gravity", "doubt", tr("Gravity is not assessed."))
    gravity = tr("The highest gravity class is {gravity} {names}")
    if findings.is_lower_bound:
        gravity = tr("The gravity class is at least {gravity} {names}")
    cell = tr(", and the phenomena placed in the MMR grid go up to '{rank}'")
    if grid.is_lower_bound or grid.unplaced:
        cell = tr(", and the worst cell of the MMR grid is at least '{rank}'")
    names = labels_of((e for e in leaving if e.gravity is worst), 2, GRAVITY.title)
    rank = cell.format(rank=grid.worst) if grid.worst else None
    text = joined([gravity.format(gravity=worst.label, names=bracketed(names)), rank, "."], "")
    text = joined([text, *conclusions.raised_classes(findings)])
    is_grave = worst > Gravity.MODERATE or grid.worst not in (None, LESSER_RISK)
    return Line("gravity", "bad" if is_grave else "doubt", text)


def _siting(findings: Findings) -> Line:
    book = findings.rulebook
    ruled = {row.verdict for row in findings.rule_rows}
    ruled |= {row.verdict for row in findings.service if row.binding}
    verdicts = ruled | {row.verdict for row in findings.siting if book}
    is_whole = not findings.unruled and all(rubrique.rules for rubrique in book.rubriques)
    is_met = is_whole and ruled - {"exempt"} == {"clear"}
    is_met = is_met and not any(rules.later_text for rules in book.rules)
    tone: Tone = "bad" if "reached" in verdicts else "good" if is_met else "doubt"
    return Line("siting", tone, joined(siting_outcome(findings)))


def _what_is_open(notices: Sequence[Notice], *, is_fragile: bool) -> Line:
    warnings = [notice for notice in notices if notice.level == "warning"]
    count = sum(notice.is_open for notice in warnings)

    def sentences() -> Iterator[Text]:
        if count:
            yield trn("{count} warning is open.", "{count} warnings are open.", count)
        if may_understate(notices):
            yield tr("The results may be too mild until that is settled.")
        if closed := len(warnings) - count:
            yield trn("{count} warning is justified.", "{count} warnings are justified.", closed)
        if is_fragile:
            yield tr("The verdict gets worse in at least one sensitivity case.")

    text = joined(list(sentences()) or [tr("No warning is open.")])
    return Line("open", "doubt" if count or is_fragile else "good", text)
