"""The conclusions on the siting rules, and what they take from the texts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fluxmap.exposure.conclusions import labels_of
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.rules.fire_service import FIRE_SERVICE
from fluxmap.exposure.rules.site_rules import SITE_RULES, RuleRow
from fluxmap.exposure.rules.siting import REASONS
from fluxmap.notices import Notice, assumption, routine
from fluxmap.regulation.thresholds import SELS, THERMAL
from fluxmap.text import Text, capitalised, joined, naming, round_down, some_names, tr

_AS_EXAMPLE = tr("No rubrique is given, so the flux limits of 1510 serve as an example.")

_MOST_NAMED = 3


def text_notices(findings: Findings) -> Iterator[Notice]:
    """Say what is taken from texts that the author is to check."""
    options = findings.options
    ruled = [rubrique for rubrique in findings.rulebook.rubriques if rubrique.rules]
    for order in dict.fromkeys(rubrique.order for rubrique in ruled):
        text = tr(
            "The siting rules are those of the {order}, as consolidated in September 2021, "
            "without its later amendments or its further waivers.",
            order=order,
        )
        remedy = tr("Check the text in force: this is not legal advice.")
        yield assumption("siting-text", text, remedy=remedy)
    for method, order in dict.fromkeys((each.rules[0].method, each.order) for each in ruled):
        if method:
            remedy = tr("Check that the inspectorate accepts this method.")
            yield assumption("text-names-flumilog", method.format(order=order), remedy=remedy)
    if findings.grid.placed:
        text = tr("The cells of the probability and gravity grid are the customary ones.")
        if changed := [f"{gravity.key} {letter}" for (gravity, letter), _ in options.mmr_cells]:
            text = joined([text, tr("These are changed: {names}.", names=", ".join(changed))])
        remedy = tr(
            "They were not checked in the circulaire du 10 mai 2010: check them, and change them "
            "with --mmr-cells if need be."
        )
        yield replace(routine("mmr-cells", text), remedy=remedy)


def siting_outcome(findings: Findings) -> Iterator[Text]:
    """Say in a few words what is met and what is not."""
    if not (book := findings.rulebook):
        yield tr("No rubrique is given, so no siting rule is checked.")
        return
    if ruled := [rubrique.title for rubrique in book.rubriques if rubrique.rules]:
        yield joined([capitalised(joined(ruled, ", ")), "."], "")
        yield from _about_rules(findings)
        yield from dict.fromkeys(rules.later_text for rules in book.rules if rules.later_text)
    for rubrique in (rubrique for rubrique in book.rubriques if not rubrique.rules):
        text = tr("No siting rule is held for {rubrique}, so none is checked for it.")
        if rubrique.lacks_regime:
            text = tr("The regime of {rubrique} is not given, so its rules are not checked.")
        yield text.format(rubrique=rubrique.title)
    if findings.unruled:
        names = some_names([scenario.label for scenario in findings.unruled])
        yield tr("No rubrique is given for: {names}.", names=names)


def siting_example(findings: Findings) -> Iterator[Text]:
    """With no rubrique, tell the author what the usual limits would give. It is no conclusion."""
    if not findings.rulebook and (example := list(_about_targets(findings))):
        yield from (_AS_EXAMPLE, *example, *_of_unknown_use(findings))
        # Where no effect that grave leaves the site, the verdict's first line has said so.
        is_grave = findings.gravest(THERMAL) is SELS or findings.has_doubts
        yield from _on_site_as_example(findings) if is_grave else ()


def _of_unknown_use(findings: Findings) -> Iterator[Text]:
    if findings.of_unknown_use:
        yield naming(
            "This place of unknown use is reached, and may hold people: {names}.",
            "These places of unknown use are reached, and may hold people: {names}.",
            [building.name for building in findings.of_unknown_use],
        )


def _on_site_as_example(findings: Findings) -> Iterator[Text]:
    is_known = not any(SELS in exposure.unknown for exposure in findings.of_effect(THERMAL))
    if findings.boundary and is_known and any(_about_targets(findings)):
        yield _about_8_on_site(findings)


def _about_rules(findings: Findings) -> Iterator[Text]:
    rows = findings.rule_rows

    def fires(some: Sequence[RuleRow]) -> Text:
        labels = list(dict.fromkeys(findings.labels[row.fire] for row in some))
        return some_names(labels, table=SITE_RULES.title)

    if not rows and not findings.sited:
        yield tr("Its rules are for fires, and the study has none.")
    failed = [row for row in rows if row.verdict == "reached"]
    for rule in dict.fromkeys(row.rule for row in failed):
        own = [_shortfall(row, findings.labels[row.fire]) for row in failed if row.rule == rule]
        what = some_names(list(dict.fromkeys(own)), _MOST_NAMED, SITE_RULES.title, tr("; "))
        yield tr("To be examined: {what}.", what=what)
    yield from (on_site := list(_about_the_site_itself(findings)))
    unchecked = [row for row in rows if row.verdict == "not_checked"]
    for reason in dict.fromkeys(row.reason for row in unchecked):
        yield tr(
            "Some rules were not checked ({reason}), for: {names}.",
            reason=REASONS[reason or ""],
            names=fires([row for row in unchecked if row.reason == reason]),
        )
    if others := [row for row in rows if row.verdict == "no_rule"]:
        yield tr(
            "Its rules are for other installations, and are not checked for: {names}.",
            names=fires(others),
        )
    if any(row.verdict == "clear" for row in rows):
        text = tr("The other siting rules are met, each fire taken alone.")
        whole = tr("The siting rules are met, each fire taken alone.")
        if any(rules.later_text for rules in findings.rulebook.rules):
            whole = tr("The siting rules of September 2021 are met, each fire taken alone.")
        yield text if failed or on_site or unchecked or others else whole
    if waived := [row for row in rows if row.reason == "waived"]:
        text = tr("The distance to the boundary is met only by its waiver, for: {names}.")
        yield text.format(names=fires(waived))


def _about_the_site_itself(findings: Findings) -> Iterator[Text]:
    heat = tr("{limit} kW/m² from {name} reaches {targets}")
    doubt = tr("Not checked: whether {what}.")
    for verdict, text in (("reached", tr("To be examined: {what}.")), ("not_checked", doubt)):
        if own := [
            heat.format(limit=row.limit, name=findings.labels[row.scenario], targets=row.target)
            for row in findings.service
            if row.binding and row.verdict == verdict
        ]:
            yield text.format(what=some_names(own, _MOST_NAMED, FIRE_SERVICE.title, tr("; ")))


def _shortfall(row: RuleRow, name: Text) -> Text:
    text = tr("{limit} kW/m² from {name} reaches {targets}")
    if row.rule == "distance":
        text = tr("{name} is {distance} m from the boundary, where {limit} m are required")
    elif row.rule == "flux_on_site":
        text = tr("{limit} kW/m² from {name} leaves the site")
    targets = some_names(row.targets, _MOST_NAMED, SITE_RULES.title)
    distance = round_down(row.distance or 0.0)
    return text.format(name=name, limit=row.limit or 0.0, distance=distance, targets=targets)


def _about_targets(findings: Findings) -> Iterator[Text]:
    ruled = [row for row in findings.siting if row.limit and row.verdict != "exempt"]
    if ruled:
        reached = [row.target for row in ruled if row.verdict == "reached"]
        text = tr("Targets over their siting limit, {scope}: {count} of {total}{names}.")
        names = joined([" (", some_names(reached), ")"] if reached else [], "")
        yield text.format(scope=_scope(findings), count=len(reached), total=len(ruled), names=names)
    named_later = {building.name for building in findings.of_unknown_use}
    unchecked = [row for row in findings.siting if row.reason and row.target not in named_later]
    for reason in dict.fromkeys(row.reason or "" for row in unchecked):
        text = tr("Targets that could be over their limit ({reason}): {names}.")
        doubtful = [row.target for row in unchecked if row.reason == reason]
        yield text.format(reason=REASONS[reason], names=some_names(doubtful))


def _about_8_on_site(findings: Findings) -> Text:
    if alone := [exposure for exposure in findings.sited if exposure.gravest is SELS]:
        text = tr("8 kW/m² leaves the site, which is to be examined: {names}.")
        return text.format(names=labels_of(alone))
    if causes := [cause for exposure in findings.sited for cause in exposure.causes_of(SELS)]:
        text = tr("Whether 8 kW/m² stays on the site was not checked: {reason}.")
        return text.format(reason=REASONS[causes[0]])
    if together := [e for e in findings.of_effect(THERMAL) if e.gravest is SELS]:
        return tr(
            "The limit of 8 kW/m² at the boundary is met, {scope}. Effects of that intensity do "
            "leave the site in: {names}.",
            scope=_scope(findings),
            names=labels_of(together),
        )
    return tr("8 kW/m² stays on the site, {scope}.", scope=_scope(findings))


def _scope(findings: Findings) -> Text:
    if findings.has_every_sited:
        return tr("each fire taken alone")
    return tr("only {names} having been checked", names=labels_of(findings.sited))
