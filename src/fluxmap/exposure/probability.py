"""Say which probability classes are missing, raised, or in doubt."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from fluxmap.exposure.findings import Findings
from fluxmap.notices import Notice, Place, assumption, named, warning
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.hazards import Imported
from fluxmap.site.model import Vessel
from fluxmap.text import Text, listing, some_names, tr


def probability_notices(findings: Findings) -> Iterator[Notice]:
    phenomena = [exposure.scenario for exposure in findings.phenomena]
    likelihoods = {scenario: findings.likelihoods[scenario.name] for scenario in phenomena}
    # A spread has no class only for want of its starts', which are named.
    if unclassed := [s for s in phenomena if not s.account.probability and not s.starts]:
        fact = tr("No probability class for {names}: merged with classes A to D.")
        fires = (fire.name for s in unclassed for fire in s.fires if not fire.probability)
        yield warning(
            "probability-missing",
            _about(fact, {scenario.name: scenario.label for scenario in unclassed}),
            [*named("fire", fires, "probability"), *_other_places(unclassed)],
            remedy=tr("Give the 'probability' of each, from A to E."),
        )
    raised = {
        scenario.name: tr(
            "{name} ({given} → {raised}, by {cause})",
            name=scenario.label,
            given=scenario.account.probability or "",
            raised=probability or "",
            cause=cause.label,
        )
        for scenario, (probability, cause, _) in likelihoods.items()
        if cause
    }
    if raised:
        fact = tr("A phenomenon is as likely as one that sets it off, which raises: {names}.")
        remedy = tr("If a measure keeps one at its own class, say so in its 'probability_basis'.")
        yield assumption("probability-raised", _about(fact, raised), remedy=remedy)
    in_doubt = {
        scenario.name: tr("{name} (from {cause})", name=scenario.label, cause=cause.label)
        for scenario, (_, _, cause) in likelihoods.items()
        if cause
    }
    if in_doubt:
        fact = tr(
            "These may be likelier than their class, for want of a class or a zone of what could "
            "set them off. They are merged with classes A to D: {names}."
        )
        yield assumption("probability-in-doubt", _about(fact, in_doubt))


def _about(fact: Text, labels: Mapping[str, Text]) -> Text:
    return listing(labels, partial(_worded, fact, labels))


def _worded(fact: Text, labels: Mapping[str, Text], names: Sequence[str]) -> Text:
    return fact.format(names=some_names([labels[name] for name in names], 12))


def _other_places(scenarios: Sequence[Scenario]) -> Iterator[Place]:
    """Yield where the class of each vessel and imported hazard is typed."""
    for hazard in dict.fromkeys(
        h for s in scenarios for h in s.hazards if not h.account.probability
    ):
        if isinstance(hazard.model, Vessel):
            yield from named("structure", [hazard.subject], "probability")
        elif isinstance(hazard.model, Imported):
            yield from (row.place._replace(column="probability") for row in hazard.model.rows)
