"""The conclusions on the siting rules."""

from collections.abc import Iterator, Sequence

from fluxmap.exposure.conclusions import labels_of
from fluxmap.exposure.findings import Findings
from fluxmap.exposure.rules.site_rules import RuleRow
from fluxmap.exposure.rules.siting import REASONS
from fluxmap.regulation.rubriques import REGIMES
from fluxmap.regulation.thresholds import INTENSITIES, SELS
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


def siting_conclusions(findings: Findings) -> Iterator[Text]:
    about_targets = list(_about_targets(findings))
    yield from about_targets
    if findings.options.rubrique:
        yield from _about_rules(findings)
    elif findings.boundary and findings.phenomena:
        if about_targets and not any(SELS in exposure.unknown for exposure in findings.phenomena):
            yield _about_8_on_site(findings)
        yield from _fluxes_on_site(findings)
    if findings.of_unknown_use:
        yield naming(
            "This building of unknown use is reached, and may be inhabited: {names}.",
            "These buildings of unknown use are reached, and may be inhabited: {names}.",
            [building.name for building in findings.of_unknown_use],
        )


def _about_rules(findings: Findings) -> Iterator[Text]:
    rows, rules, title = findings.rule_rows, findings.rules, rules_title(findings.options)

    def fires(some: Sequence[RuleRow]) -> Text:
        return some_names(list(dict.fromkeys(findings.labels[row.fire] for row in some)))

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
    yield from filter(None, (rules.proviso, rules.method, rules.later_text))


def _fluxes_on_site(findings: Findings) -> Iterator[Text]:
    """Say which of 3, 5 and 8 kW/m² stay on the site. A dose counts with its flux."""
    leaving = max([findings.gravest, *(i for e in findings.phenomena for i in e.unknown)])
    fluxes = [f"{intensity.flux:g} kW/m²" for intensity in INTENSITIES if intensity > leaving]
    if findings.gravest is SELS:
        yield tr("None of 3, 5 and 8 kW/m² is kept within the boundary.")
    text = tr(
        "Of 3, 5 and 8 kW/m², these stay inside the boundary in the phenomena computed: {fluxes}."
    )
    if findings.doubtful:
        text = tr(
            "Of 3, 5 and 8 kW/m², these stay inside the boundary in the phenomena computed, upper "
            "floors of unknown height aside: {fluxes}."
        )
    if fluxes:
        yield text.format(fluxes=", ".join(fluxes))


def _about_targets(findings: Findings) -> Iterator[Text]:
    ruled = [row for row in findings.siting if row.limit and row.verdict != "exempt"]
    if ruled:
        reached = [row.target for row in ruled if row.verdict == "reached"]
        text = tr("Targets over their siting limit, {scope}: {count} of {total}{names}.")
        names = f" ({some_names(reached).en})" if reached else ""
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
    if any(SELS in exposure.doubtful.values() for exposure in findings.sited):
        return tr("Whether 8 kW/m² stays on the site was not checked: a height is missing.")
    if together := [exposure for exposure in findings.phenomena if exposure.gravest is SELS]:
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
