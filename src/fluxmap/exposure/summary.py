"""The few sentences that open the note. They shorten the conclusions, and never go beyond them."""

from collections.abc import Iterator

from fluxmap.exposure.conclusions import NO_PHENOMENON, every_fire_at_once, labels_of
from fluxmap.exposure.findings import Findings
from fluxmap.geometry import merged
from fluxmap.regulation.risk_grid import LESSER_RISK
from fluxmap.regulation.thresholds import EFFECTS, SEI
from fluxmap.text import Text, joined, naming, round_up, tr, trn


def summary(findings: Findings) -> list[Text]:
    if not findings.phenomena:
        return [NO_PHENOMENON, *every_fire_at_once(findings)]
    leaving = joined([_what_leaves(findings), *every_fire_at_once(findings)])
    return [_what_is_studied(findings), leaving, _who_is_reached(findings), _how_grave(findings)]


def _what_is_studied(findings: Findings) -> Text:
    if findings.is_partial:
        text = tr(
            "This note covers only some of the site's scenarios ({names}), and the others may be "
            "graver."
        )
        return text.format(names=labels_of(findings.phenomena))
    return trn(
        "This note gives the thermal effects of {count} hazardous phenomenon, at the thresholds "
        "of the arrêté du 29 septembre 2005.",
        "This note gives the thermal effects of {count} hazardous phenomena, at the thresholds of "
        "the arrêté du 29 septembre 2005.",
        len(findings.phenomena),
    )


def _what_leaves(findings: Findings) -> Text:
    leaving, gravest = findings.leaving, findings.gravest
    if findings.boundary is None:
        return tr("No site boundary is drawn, so what leaves the site is not known.")
    if not leaving and any(exposure.unknown for exposure in findings.phenomena):
        return tr("Some imported zones are missing, so what leaves the site is not known.")
    if not leaving:
        text = tr(
            "In the phenomena studied, the effects on people stay within the boundary, {height} m "
            "above the ground."
        )
        return text.format(height=findings.options.target_height)
    zone = merged(exposure.ground_off_site[SEI] for exposure in leaving)
    text = tr("{effects} leave the site above the level of the zones ({names}).")
    if not zone.is_empty:
        text = tr(
            "{effects} leave the site ({names}), and the zone of irreversible effects goes up to "
            "{distance} m beyond its boundary."
        )
    return text.format(
        effects=EFFECTS[gravest],
        names=labels_of((exposure for exposure in leaving if exposure.gravest is gravest), 3),
        distance=0 if zone.is_empty else round_up(findings.boundary.farthest_point(zone)[2], 0),
    )


def _who_is_reached(findings: Findings) -> Text:
    reached = [pair for exposure in findings.phenomena for pair in exposure.reached.items()]
    if findings.boundary is None:
        return tr("The neighbours that are reached off site are not listed.")
    if reached:
        return naming(
            "Off site, {count} neighbour is reached in some scenario: {names}.",
            "Off site, {count} neighbours are reached in some scenario: {names}.",
            [
                neighbour.name
                for neighbour, _ in sorted(reached, key=lambda pair: -pair[1].intensity)
            ],
            4,
        )
    if not findings.has_neighbours:
        return tr("No neighbour is drawn or loaded, so none was checked.")
    return tr("Of the targets, none is reached off site at the heights that are known.")


def _how_grave(findings: Findings) -> Text:
    worst, grid, leaving = findings.gravity, findings.grid, findings.leaving
    if all(exposure.leaves is False for exposure in findings.phenomena):
        return tr("No phenomenon therefore goes into the probability and gravity grid.")
    if not worst:
        return tr("Gravity is not assessed.")
    gravity = tr("The highest gravity class is {gravity} ({names})")
    if any(exposure.is_lower_bound or not exposure.gravity for exposure in leaving):
        gravity = tr("The gravity class is at least {gravity} ({names})")
    cell = tr(", and the phenomena placed in the MMR grid go up to '{rank}'")
    if grid.is_lower_bound or grid.unplaced:
        cell = tr(", and the worst cell of the MMR grid is at least '{rank}'")
    names = labels_of((exposure for exposure in leaving if exposure.gravity is worst), 2)
    rank = cell.format(rank=grid.worst) if grid.worst else None
    return joined([gravity.format(gravity=worst.label, names=names), rank, "."], "")


def to_examine(findings: Findings) -> Iterator[Text]:
    """Yield a phrase for each thing that the study leaves open."""
    phenomena, rules, grid = findings.phenomena, findings.rule_rows, findings.grid
    if grid.worst not in (None, LESSER_RISK):
        yield tr("the measures that the MMR grid calls for")
    elif findings.leaving:
        yield tr("whether the effects off site are acceptable")
    if any(exposure.is_mild_by_its_count for exposure in phenomena):
        yield tr("the moderate classes, which one person on open land would make serious")
    if any(exposure.unknown for exposure in phenomena):
        yield tr("the missing imported zones")
    if any(reading.hits for exposure in phenomena for reading in exposure.readings.values()):
        yield tr("the domino effects")
    if count := len({row.fire for row in rules if row.verdict == "no_rule"}):
        yield trn(
            "the siting of {count} fire for which no rule is held",
            "the siting of {count} fires for which no rule is held",
            count,
        )
    if not rules:
        yield tr("the siting rules of the site's rubrique, which is not given")
    if not rules and (count := sum(row.verdict == "reached" for row in findings.siting)):
        yield trn(
            "{count} target over the example's limit",
            "{count} targets over the example's limits",
            count,
        )
    if count := sum(row.verdict in ("reached", "not_checked") for row in rules):
        yield trn(
            "{count} siting check that is not shown to be met",
            "{count} siting checks that are not shown to be met",
            count,
        )
    if count := len(findings.uncounted):
        yield trn("{count} missing head count", "{count} missing head counts", count)
    if count := len(findings.doubtful):
        yield trn(
            "the upper floors of {count} neighbour of unknown height",
            "the upper floors of {count} neighbours of unknown height",
            count,
        )
    if count := len(grid.unplaced):
        yield trn(
            "{count} phenomenon to place in the MMR grid",
            "{count} phenomena to place in the MMR grid",
            count,
        )
    if findings.lacks_spreads and len(findings.sited) > 1:
        yield tr("spreading fires, which were not computed")
