"""Give each phenomenon what the table `scenarios` says of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fluxmap.notices import Notice, warning
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site.hazards import Account, Described, Hazard
from fluxmap.site.names import loose
from fluxmap.text import naming, some_names, tr


def joint_kinetics(hazards: Sequence[Hazard]) -> str:
    """Several hazards together are slow only if the user says so of each."""
    return "slow" if {hazard.account.kinetics for hazard in hazards} == {"slow"} else "fast"


def _rows_about(scenario: Scenario, rows: Sequence[Described]) -> list[Described]:
    """Find them by its name or its label, or else by that of its feature, whatever the effect."""
    if not rows:
        return []
    names = {loose(name) for name in (scenario.name, scenario.label.en, scenario.label.fr)}
    of_feature = [
        row for row in rows if scenario.is_alone and loose(row.name) == loose(scenario.subject)
    ]
    return [row for row in rows if loose(row.name) in names] or of_feature


def described(scenario: Scenario, rows: Sequence[Described]) -> Scenario:
    """Return it with those rows applied. They make it less likely only if they give a basis."""
    account = scenario.account
    for _, given, _ in _rows_about(scenario, rows):
        probability, basis = account.probability, account.probability_basis
        if given.probability and given.probability != probability:
            if given.probability_basis or given.probability < (probability or "F"):
                probability, basis = given.probability, given.probability_basis
        else:
            basis = given.probability_basis or basis
        account = Account(
            probability,
            basis,
            given.kinetics or account.kinetics,
            given.description or account.description,
        )
    return scenario if account is scenario.account else replace(scenario, account=account)


def unmatched_warnings(
    phenomena: Sequence[Scenario], rows: Sequence[Described]
) -> Iterator[Notice]:
    used = {row for scenario in phenomena for row in _rows_about(scenario, rows)}
    if unused := [row for row in rows if row not in used]:
        text = naming(
            "This row of the table 'scenarios' names no phenomenon, and is not used: {names}.",
            "These rows of the table 'scenarios' name no phenomenon, and are not used: {names}.",
            [row.name for row in unused],
            20,
        )
        names = some_names([scenario.name for scenario in phenomena], 12)
        remedy = tr("Delete the row, or give it one of these names: {names}.", names=names)
        yield warning("scenario-row-unused", text, [row.place for row in unused], remedy=remedy)
