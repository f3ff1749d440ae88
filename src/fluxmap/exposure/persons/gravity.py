"""The tables of gravity and of head counts, and what the counting assumes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

from fluxmap.exposure.exposure import Exposure
from fluxmap.exposure.neighbours import CategoryName, where_to_type
from fluxmap.exposure.persons.census import GIVEN, MISSING
from fluxmap.notices import Notice, routine, warning
from fluxmap.records import Column, ScenarioName, Table
from fluxmap.regulation.counting import RATES
from fluxmap.regulation.gravity import GRAVITY_NAMES
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.regulation.thresholds import SEI, SEL, SELS
from fluxmap.text import Text, joined, naming, some_names, tr

LeavesSite = Annotated[bool | None, Column(tr("Off site"))]
GravityClass = Annotated[str, Column(tr("Gravity"), words=GRAVITY_NAMES)]


_InSels = Annotated[float | None, Column(tr("Persons in SELS"), 2, rounds_up=True)]
_InSel = Annotated[float | None, Column(tr("Persons in SEL"), 2, rounds_up=True)]
_InSei = Annotated[float | None, Column(tr("Persons in SEI"), 2, rounds_up=True)]
BASES = {key: rate.basis for key, rate in RATES.items()} | {
    GIVEN: tr("head count given"),
    MISSING: tr("head count unknown"),
}


def counts_only_dwellings(basis: str, category: str | None) -> bool:
    """Tell whether a place is counted by the flats over it, though it has another use too."""
    return basis == "dwelling" and category not in ("dwelling", "high_rise")


def basis_text(basis: str, category: str | None) -> Text:
    rest = tr("(its dwellings alone: its other occupants are not known)")
    return joined([BASES[basis], rest if counts_only_dwellings(basis, category) else None])


class HeadCountRow(NamedTuple):
    scenario: ScenarioName
    target: Annotated[str | None, Column(tr("Target"), missing=tr("other land"))]
    category: CategoryName
    quantity: Annotated[float | None, Column(tr("In SEI: dwellings, km, ha or share"))]
    traffic: Annotated[float | None, Column(tr("Daily traffic"))]
    rate: Annotated[float | None, Column(tr("Rate or count"))]
    basis: Annotated[str, Column(tr("Basis"), words=BASES)]
    persons_sels: _InSels
    persons_sel: _InSel
    persons_sei: _InSei
    complete: Annotated[bool, Column(tr("Complete"))]


class GravityRow(NamedTuple):
    scenario: ScenarioName
    off_site: LeavesSite
    gravest_off_site: Annotated[str | None, Column(tr("Gravest effect off site"))]
    persons_sels: _InSels
    persons_sel: _InSel
    persons_sei: _InSei
    class_: GravityClass
    uncounted: Annotated[tuple[str, ...], Column(tr("Reached, with no head count"), is_list=True)]


GRAVITY = Table("gravity", tr("Gravity"), GravityRow)
HEAD_COUNTS = Table("head_counts", tr("Head counts"), HeadCountRow)


def gravity_row(exposure: Exposure) -> GravityRow:
    sels, sel, sei = map(exposure.tally.persons.get, (SELS, SEL, SEI))
    names = tuple(neighbour.name for neighbour in exposure.tally.uncounted)
    name, gravest, gravity = exposure.scenario.name, exposure.gravest.code, exposure.gravity.key
    return GravityRow(name, exposure.leaves, gravest, sels, sel, sei, gravity, names)


def head_count_rows(exposure: Exposure) -> Iterator[HeadCountRow]:
    for neighbour, counts in exposure.tally.places.items():
        basis, quantity, rate, traffic, is_complete, *_ = counts[SEI]
        sei, sel, sels = (
            None if basis == MISSING else round(c.persons, 9) for c in counts.values()
        )
        amount = None if rate is None else float(f"{quantity:.4g}")
        name, category = (neighbour.name, neighbour.category) if neighbour else (None, "open_land")
        figures = (amount, traffic, rate, basis, sels, sel, sei)
        yield HeadCountRow(exposure.scenario.name, name, category, *figures, is_complete)


def counting_notices(exposures: Sequence[Exposure]) -> Iterator[Notice]:
    # A building of unknown use has its own warning.
    lacking = {e: [n for n in e.tally.uncounted if n.kind == "target"] for e in exposures}
    if targets := list(dict.fromkeys(target for names in lacking.values() for target in names)):
        text = naming(
            "This place is reached off site and has no full head count: {names}. The gravity may "
            "be higher in: {scenarios}.",
            "These places are reached off site and have no full head count: {names}. The gravity "
            "may be higher in: {scenarios}.",
            [target.name for target in targets],
            20,
            scenarios=some_names([e.scenario.label for e in exposures if lacking[e]]),
        )
        yield warning(
            "persons-missing",
            text,
            [t.place._replace(column="persons") for t in targets],
            remedy=joined(
                [
                    tr("Give the 'persons', 'dwellings' or 'traffic' of each."),
                    where_to_type(targets),
                ]
            ),
        )
    counts = (by_intensity[SEI] for e in exposures for by_intensity in e.tally.places.values())
    if used := {count.basis: count.rate for count in counts if count.basis in RATES}:
        rates = [
            tr(
                "{rate} {basis} ({category})",
                rate=used[key] or 0.0,
                basis=rate.basis,
                category=CATEGORIES[key].name,
            )
            for key, rate in RATES.items()
            if key in used
        ]
        text = tr(
            "Where no head count is given, persons are counted at these rates: {rates}. A "
            "dwelling that is reached counts whole, a house is one dwelling, and land with no "
            "target counts as fields."
        )
        text = text.format(rates=joined(rates, tr("; ")))
        remedy = tr(
            "The customary rates were not checked in the circulaire du 10 mai 2010: check them, "
            "and change them with --rates if need be."
        )
        notice = routine("counting-rates", text, brief=tr("persons counted by rates"))
        yield replace(notice, remedy=remedy)
