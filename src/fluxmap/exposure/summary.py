"""The few sentences that open the note. They shorten the conclusions, and never go beyond them."""

from collections.abc import Iterator, Sequence

from fluxmap.exposure.boundary import Boundary
from fluxmap.exposure.conclusions import EFFECTS, Scope
from fluxmap.exposure.persons.gravity import Judgement
from fluxmap.exposure.persons.risk import RiskGrid
from fluxmap.exposure.rules.site_rules import RuleRow
from fluxmap.exposure.rules.siting import SitingRow
from fluxmap.geometry import merged
from fluxmap.regulation.gravity import GRAVITY_CLASSES, NOT_ASSESSED, gravest_class
from fluxmap.regulation.risk_grid import LESSER_RISK
from fluxmap.regulation.thresholds import INTENSITIES, SEI
from fluxmap.text import Text, as_text, joined, naming, round_up, some_names, tr, trn


def what_is_studied(judgements: Sequence[Judgement], scope: Scope) -> Text:
    count = sum(each.is_phenomenon for each in judgements)
    if scope.is_partial:
        text = tr(
            "This note covers only some of the site's scenarios ({names}), and the others may be "
            "graver."
        )
        return text.format(names=some_names([each.label for each in judgements]))
    return trn(
        "This note gives the thermal effects of {count} hazardous phenomenon, at the thresholds "
        "of the arrêté du 29 septembre 2005.",
        "This note gives the thermal effects of {count} hazardous phenomena, at the thresholds of "
        "the arrêté du 29 septembre 2005.",
        count,
    )


def what_leaves(judgements: Sequence[Judgement], boundary: Boundary | None, scope: Scope) -> Text:
    """Every fire at once is no phenomenon, so it has a clause of its own."""
    if boundary is None:
        return tr("No site boundary is drawn, so what leaves the site is not known.")
    own = [each for each in judgements if each.is_phenomenon] or judgements
    worst = max((each.gravest.flux for each in own if each.gravest), default=0.0)
    more = [each.gravest for each in judgements if each.gravest and each.gravest.flux > worst]
    beyond = tr("; if every fire burns at once, the level {code} leaves it")
    return joined(
        [_leaving(own, boundary, scope), beyond.format(code=more[0].code) if more else None, "."],
        "",
    )


def _leaving(judgements: Sequence[Judgement], boundary: Boundary, scope: Scope) -> Text:
    leaving = [each for each in judgements if each.gravest]
    if not leaving and any(each.unknown for each in judgements):
        return tr("Some imported zones are missing, so what leaves the site is not known")
    if not leaving:
        text = tr(
            "In the phenomena studied, the effects on people stay within the boundary, {height} m "
            "above the ground"
        )
        return text.format(height=scope.receiver_height)
    gravest = max(filter(None, (each.gravest for each in leaving)), key=INTENSITIES.index)
    zone = merged(each.verdict.zone(SEI) for each in leaving if each.verdict)
    text = tr("{effects} leave the site above the level of the zones ({names})")
    if not zone.is_empty:
        text = tr(
            "{effects} leave the site ({names}), and the zone of irreversible effects goes up to "
            "{distance} m beyond its boundary"
        )
    return text.format(
        effects=EFFECTS[gravest.code],
        names=some_names([each.label for each in leaving if each.gravest is gravest], 3),
        distance=0 if zone.is_empty else round_up(boundary.farthest_point(zone)[2], 0),
    )


def who_is_reached(judgements: Sequence[Judgement], scope: Scope, unknown: Sequence[str]) -> Text:
    verdicts = [each.verdict for each in judgements if each.verdict]
    peaks = [(peak.rank, scope.targets[t]) for own in verdicts for t, peak in own.targets.items()]
    names = [name for rank, name in sorted(peaks, key=lambda each: -each[0]) if rank]
    names += [place.name for each in judgements for place in each.gravity.places if place.name]
    names += [*(hit.target for own in verdicts for hit in own.structures), *unknown]
    if not verdicts:
        return tr("The neighbours that are reached off site are not listed.")
    if names:
        return naming(
            "Off site, {count} neighbour is reached in some scenario: {names}.",
            "Off site, {count} neighbours are reached in some scenario: {names}.",
            names,
            4,
        )
    if not scope.targets:
        return tr("No neighbour is drawn or loaded, so none was checked.")
    return tr("Of the targets, none is reached off site at the heights that are known.")


def how_grave(judgements: Sequence[Judgement], grid: RiskGrid) -> Text:
    leaving = [each for each in judgements if each.leaves]
    classes = [each.gravity.class_ for each in leaving]
    worst = gravest_class(classes)
    if all(each.leaves is False for each in judgements):
        return tr("No phenomenon therefore goes into the probability and gravity grid.")
    if worst == NOT_ASSESSED:
        return tr("Gravity is not assessed.")
    labels = [each.label for each in leaving if each.gravity.class_ == worst]
    is_floor = NOT_ASSESSED in classes or any(each.gravity.uncounted for each in leaving)
    gravity = (
        tr("The gravity class is at least {gravity} ({names})")
        if is_floor
        else tr("The highest gravity class is {gravity} ({names})")
    )
    cell = tr(", and the phenomena placed in the MMR grid go up to '{rank}'")
    if grid.is_lower_bound or grid.unplaced:
        cell = tr(", and the worst cell of the MMR grid is at least '{rank}'")
    parts = [
        gravity.format(gravity=GRAVITY_CLASSES[worst], names=some_names(labels, 2)),
        cell.format(rank=grid.worst) if grid.worst else None,
    ]
    return joined([*parts, as_text(".")], "")


def to_examine(
    judgements: Sequence[Judgement],
    rules: Sequence[RuleRow],
    siting: Sequence[SitingRow],
    grid: RiskGrid,
    scope: Scope,
    has_domino: bool,
) -> Iterator[Text]:
    if grid.worst not in (None, LESSER_RISK):
        yield tr("the measures that the MMR grid calls for")
    elif any(each.leaves for each in judgements):
        yield tr("whether the effects off site are acceptable")
    if any(each.is_phenomenon and each.is_mild_by_its_count for each in judgements):
        yield tr("the moderate classes, which one person on open land would make serious")
    if any(each.unknown for each in judgements):
        yield tr("the missing imported zones")
    if has_domino:
        yield tr("the domino effects")
    if count := len({row.fire for row in rules if row.verdict == "no_rule"}):
        yield trn(
            "the siting of {count} fire for which no rule is held",
            "the siting of {count} fires for which no rule is held",
            count,
        )
    if not rules:
        yield tr("the siting rules of the site's rubrique, which is not given")
    if not rules and (count := sum(row.verdict == "reached" for row in siting)):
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
    if count := len({name for each in judgements for name in each.gravity.uncounted}):
        yield trn("{count} missing head count", "{count} missing head counts", count)
    if count := len({t for each in judgements if each.verdict for t in each.verdict.doubtful}):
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
    if scope.lacks_spreads and len(scope.singles) > 1:
        yield tr("spreading fires, which were not computed")
