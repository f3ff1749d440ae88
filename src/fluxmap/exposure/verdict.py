"""The five lines at most that open every output."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from fluxmap.exposure import conclusions
from fluxmap.exposure.conclusions import labels_of
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.rules.wording import siting_outcome
from fluxmap.geometry import merged
from fluxmap.notices import Notice
from fluxmap.regulation.gravity import Gravity
from fluxmap.regulation.risk_grid import LESSER_RISK
from fluxmap.regulation.thresholds import EFFECTS, INTENSITY_NAMES, SEI, Effect
from fluxmap.text import Text, joined, naming, round_up, tr, trn

Tone = Literal["good", "doubt", "bad"]

# The warnings that hide nothing: what they doubt already takes its unfavourable bound, leaves its
# own verdict not known, or has no part in any. While another is open, no line is good.
HARMLESS = frozenset(
    """
    crest-without-terrain datum-grid-missing emissivity-unused exemption-refused facade-ambiguous
    facade-without-distance fire-duration-missing fires-overlap flame-temperature-unused
    flame-through-wall floors-above-import imported-distance-unknown imported-source-missing
    imported-zone-missing justification-incomplete justification-unused name-changed
    persons-missing probability-missing probe-inside-screen reached-at-building-height
    rows-added-up scenario-renamed screen-is-shell section-scenario-unknown some-scenarios-only
    target-height-missing total-shared unknown-use-reached wall-inside-fire wall-rating-missing
    """.split()  # noqa: SIM905
)


class Line(NamedTuple):
    topic: Literal["off_site", "reached", "gravity", "siting", "open"]
    tone: Tone
    text: Text


def verdict(findings: Findings, notices: Sequence[Notice], *, is_fragile: bool) -> list[Line]:
    """`is_fragile` says that some case of the sensitivity is worse."""
    lines = [_what_leaves(findings)]
    if findings.phenomena and findings.boundary:
        lines += [_who_is_reached(findings), _how_grave(findings)]
    if findings.phenomena:
        lines.append(_siting(findings))
    if may_understate := any(n.is_open and n.code not in HARMLESS for n in notices):
        lines = [line._replace(tone="doubt") if line.tone == "good" else line for line in lines]
    return [*lines, _what_is_open(notices, is_fragile=is_fragile, may_understate=may_understate)]


def _what_leaves(findings: Findings) -> Line:
    doubts = [*conclusions.missing_zones(findings), *conclusions.every_fire_at_once(findings)]
    doubts += [*conclusions.indirect_effects(findings), *conclusions.spreads_left_out(findings)]
    doubts += conclusions.rough_positions(findings)
    if findings.is_partial and findings.phenomena:
        doubts.append(tr("The site's other scenarios were not computed, and may be graver."))
    tone: Tone = "bad" if findings.leaving else "doubt"
    if not findings.phenomena:
        text = tr("No hazardous phenomenon was computed, so the study draws no conclusion.")
    elif findings.boundary is None:
        text = tr("Effects off site and gravity are not assessed, since there is no site boundary.")
    elif findings.leaving:
        text = joined(_farthest(findings, e) for e in EFFECTS.values() if findings.gravest(e))
    elif findings.has_doubts:
        text = tr("What leaves the site is not known.")
    else:
        tone = "doubt" if doubts else "good"
        text = tr(
            "In the phenomena studied, the effects on people stay within the boundary, {height} m "
            "above the ground.",
            height=findings.options.target_height,
        )
    return Line("off_site", tone, joined([text, *doubts]))


def _farthest(findings: Findings, effect: Effect) -> Text:
    leaving, gravest, boundary = (
        findings.of_effect(effect),
        findings.gravest(effect),
        findings.boundary,
    )
    zone = merged(exposure.ground_off_site[SEI] for exposure in leaving)
    text = tr("{effects} leave the site above the level of the zones ({names}).")
    if zone.area and gravest is SEI:
        text = tr("{effects} leave the site ({names}), by up to {distance} m.")
    elif zone.area:
        text = tr(
            "{effects} leave the site ({names}), and the zone of irreversible effects goes up to "
            "{distance} m beyond its boundary."
        )
    return text.format(
        effects=INTENSITY_NAMES[gravest],
        names=labels_of((exposure for exposure in leaving if exposure.gravest is gravest), 3),
        distance=round_up(boundary.farthest_point(zone)[2], 0) if boundary and zone.area else 0,
    )


def _who_is_reached(findings: Findings) -> Line:
    reached = [pair for exposure in findings.phenomena for pair in exposure.reached.items()]
    doubts = list(conclusions.uncounted_floors(findings))
    is_sure = not (findings.has_doubts or findings.lacks_phenomena)
    tone: Tone = "bad" if reached else "good" if is_sure and findings.has_neighbours else "doubt"
    if reached:
        text = naming(
            "Off site, one target is reached: {names}.",
            "Off site, {count} targets are reached: {names}.",
            [n.name for n, _ in sorted(reached, key=lambda pair: -pair[1].intensity)],
            4,
        )
    elif not findings.has_neighbours:
        text = tr("The study lists no target off site, so none was checked.")
    elif is_sure:
        text = tr("None of the listed targets is reached off site.")
    else:
        text = tr("No target is known to be reached off site.")
    return Line("reached", tone, joined([text, *doubts]))


def _how_grave(findings: Findings) -> Line:
    worst, grid, leaving = findings.gravity, findings.grid, findings.leaving
    if all(exposure.leaves is False for exposure in findings.phenomena):
        text = tr("No phenomenon therefore goes into the probability and gravity grid.")
        return Line("gravity", "doubt" if findings.lacks_phenomena else "good", text)
    if not worst:
        return Line("gravity", "doubt", tr("Gravity is not assessed."))
    gravity = tr("The highest gravity class is {gravity} ({names})")
    if findings.is_lower_bound:
        gravity = tr("The gravity class is at least {gravity} ({names})")
    cell = tr(", and the phenomena placed in the MMR grid go up to '{rank}'")
    if grid.is_lower_bound or grid.unplaced:
        cell = tr(", and the worst cell of the MMR grid is at least '{rank}'")
    names = labels_of((exposure for exposure in leaving if exposure.gravity is worst), 2)
    rank = cell.format(rank=grid.worst) if grid.worst else None
    text = joined([gravity.format(gravity=worst.label, names=names), rank, "."], "")
    text = joined([text, *conclusions.raised_classes(findings)])
    is_grave = worst > Gravity.MODERATE or grid.worst not in (None, LESSER_RISK)
    return Line("gravity", "bad" if is_grave else "doubt", text)


def _siting(findings: Findings) -> Line:
    verdicts = {row.verdict for rows in (findings.rule_rows, findings.siting) for row in rows}
    is_met = {row.verdict for row in findings.rule_rows} == {"clear"}
    tone: Tone = "bad" if "reached" in verdicts else "good" if is_met else "doubt"
    return Line("siting", tone, joined(siting_outcome(findings)))


def _what_is_open(notices: Sequence[Notice], *, is_fragile: bool, may_understate: bool) -> Line:
    warnings = [notice for notice in notices if notice.level == "warning"]
    count = sum(notice.is_open for notice in warnings)

    def sentences() -> Iterator[Text]:
        if count:
            yield trn("{count} warning is open.", "{count} warnings are open.", count)
        else:
            yield tr("No warning is open.")
        if may_understate:
            yield tr("The results may be too mild until that is settled.")
        if closed := len(warnings) - count:
            yield trn("{count} warning is justified.", "{count} warnings are justified.", closed)
        if is_fragile:
            yield tr("The verdict gets worse in at least one sensitivity case.")

    return Line("open", "doubt" if count or is_fragile else "good", joined(sentences()))
