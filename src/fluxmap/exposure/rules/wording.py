"""The conclusions on the siting rules."""

from collections.abc import Iterator, Sequence

from fluxmap.exposure.conclusions import Scope
from fluxmap.exposure.persons.gravity import Judgement
from fluxmap.exposure.rules.site_rules import REASONS, RuleRow
from fluxmap.exposure.rules.siting import SitingRow
from fluxmap.regulation.rubriques import REGIMES, Rules
from fluxmap.regulation.thresholds import INTENSITIES, SELS
from fluxmap.scenarios.scenario import label_of
from fluxmap.site.options import Options
from fluxmap.text import Text, naming, some_names, tr

_REQUIREMENTS = {
    "flux_on_site": tr("{limit} kW/m² stays on the site"),
    "targets_5": tr("5 kW/m² reaches no dwelling, third party, housing land or road"),
    "targets_3": tr("3 kW/m² reaches no ERP, high-rise, railway, waterway, basin or trunk road"),
    "distance": tr("the walls keep their distance from the boundary"),
}


def rules_title(options: Options) -> Text:
    text = tr("rubrique {rubrique} ({regime})")
    return text.format(rubrique=options.rubrique or "", regime=REGIMES[options.regime or ""])


def caution(options: Options) -> Text:
    if options.rubrique is None:
        return tr(
            "No rubrique is given, so this check is only an example, with the flux limits of "
            "rubrique 1510 and each fire taken alone. It is not legal advice."
        )
    return tr(
        "A check against {rules}, each fire taken alone, from the text as consolidated in "
        "September 2021. Later amendments and further waivers are not known to it. It is not "
        "legal advice.",
        rules=rules_title(options),
    )


def rule_conclusions(rows: Sequence[RuleRow], rules: Rules, title: Text) -> Iterator[Text]:
    def fires(own: Sequence[RuleRow]) -> Text:
        return some_names([label_of(name) for name in dict.fromkeys(row.fire for row in own)])

    for rule, requirement in _REQUIREMENTS.items():
        if failed := [row for row in rows if (row.rule, row.verdict) == (rule, "reached")]:
            yield tr(
                "To be examined under {rules}, for {names}: the rule that asks that {rule}."
            ).format(
                rules=title,
                names=fires(failed),
                rule=requirement.format(limit=failed[0].limit or 0),
            )
    unchecked = [row for row in rows if row.verdict == "not_checked"]
    for reason in dict.fromkeys(row.reason for row in unchecked):
        yield tr(
            "Some rules of {rules} were not checked ({reason}), for: {names}.",
            rules=title,
            reason=REASONS[reason or ""],
            names=fires([row for row in unchecked if row.reason == reason]),
        )
    if met := [row for row in rows if row.verdict == "clear"]:
        text = tr("Checks that are met under {rules}, each fire taken alone: {count} of {total}.")
        total = sum(row.verdict != "no_rule" for row in rows)
        yield text.format(rules=title, count=len(met), total=total)
    if waived := [row for row in rows if row.reason == "waived"]:
        text = tr("The distance to the boundary is met only by its waiver, for: {names}.")
        yield text.format(names=fires(waived))
    if others := [row for row in rows if row.verdict == "no_rule"]:
        text = tr("fluxmap holds no rule of {rules} for: {names}.")
        yield text.format(rules=title, names=fires(others))
    yield from filter(None, (rules.proviso, rules.method))


def fluxes_on_site(judgements: Sequence[Judgement]) -> Iterator[Text]:
    """Say which of 3, 5 and 8 kW/m² stay on the site. A dose counts with its flux."""
    levels = [level for each in judgements for level in (each.gravest, *each.unknown) if level]
    gravest = max((level.flux for level in levels), default=0.0)
    fluxes = [f"{level.flux:g} kW/m²" for level in INTENSITIES if level.flux > gravest]
    if any(each.gravest is SELS for each in judgements):
        yield tr("None of 3, 5 and 8 kW/m² is kept within the boundary.")
    text = tr(
        "Of 3, 5 and 8 kW/m², these stay inside the boundary in the scenarios computed: {fluxes}."
    )
    if any(each.verdict and each.verdict.doubtful for each in judgements):
        text = tr(
            "Of 3, 5 and 8 kW/m², these stay inside the boundary in the scenarios computed, upper "
            "floors of unknown height aside: {fluxes}."
        )
    if fluxes:
        yield text.format(fluxes=", ".join(fluxes))


def siting_conclusions(
    rows: Sequence[SitingRow], if_tall: Sequence[str], in_imported: Sequence[str], scope: Scope
) -> Iterator[Text]:
    """`if_tall` and `in_imported` name the targets that are over their limit in those cases."""
    ruled = [row for row in rows if row.verdict in ("reached", "clear")]
    if not ruled:
        return
    reached = [row.target for row in ruled if row.verdict == "reached"]
    text = tr("Targets over their siting limit, {scope}: {count} of {total}{names}.")
    names = f" ({some_names(reached).en})" if reached else ""
    yield text.format(
        scope=_fires_checked(scope), count=len(reached), total=len(ruled), names=names
    )
    clear = {row.target for row in ruled if row.verdict == "clear"}
    if doubtful := [name for name in if_tall if name in clear]:
        yield naming(
            "This target has no height, and could be over the limit upstairs: {names}.",
            "These targets have no height, and could be over the limit upstairs: {names}.",
            doubtful,
        )
    if in_imported:
        yield tr(
            "Imported zones, which that count leaves out, reach the limit of: {names}.",
            names=some_names(in_imported),
        )


def on_site_rule(judgements: Sequence[Judgement], imported: Sequence[str], scope: Scope) -> Text:
    """Say whether 8 kW/m² stays on the site. An imported scenario counts as one fire."""
    gravest = [each for each in judgements if each.gravest is SELS]
    if alone := [each.label for each in gravest if each.name in (*scope.singles, *imported)]:
        return tr(
            "8 kW/m² leaves the site, which is to be examined: {names}.", names=some_names(alone)
        )
    if gravest:
        return tr(
            "The limit of 8 kW/m² at the boundary is met, {scope}. Effects of that intensity do "
            "leave the site in: {names}.",
            scope=_fires_checked(scope),
            names=some_names([each.label for each in gravest]),
        )
    return tr("8 kW/m² stays on the site, {scope}.", scope=_fires_checked(scope))


def _fires_checked(scope: Scope) -> Text:
    if scope.has_every_single:
        return tr("each fire taken alone")
    return tr("only {names} having been checked", names=some_names(scope.singles))
