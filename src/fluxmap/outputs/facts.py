"""What is said beside a phenomenon: its stock or its tool, its walls, and its probability."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from fluxmap.exposure.graph import Likelihood
from fluxmap.exposure.screen_credit import SCREENS, ScreenRow
from fluxmap.records import KINETICS, duration_text, if_known
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site import schema
from fluxmap.site.hazards import Imported
from fluxmap.site.kinds import IMPORTED
from fluxmap.site.model import Fire, Vessel, facade_name
from fluxmap.study.result import TABLES, Result
from fluxmap.text import Language, Text, as_text, grouped, joined, round_down, some_names, tr

_ALONG_SCREEN = 1.0  # m between the points of a screen at which its heat is bounded

Fact = tuple[Text, Text | str | None]


def facts_of(scenario: Scenario, result: Result, *, has_screens: bool = True) -> Iterator[Fact]:
    site = result.site
    account = scenario.account
    yield schema.DESCRIPTION.label, account.description
    yield (
        tr("Can start in"),
        joined([s.label for s in scenario.starts], ", ") if scenario.starts else None,
    )
    stocks = [_stock(fire, is_named=len(scenario.hazards) > 1) for fire in scenario.fires]
    imported = (h for h in scenario.hazards if h.kind is IMPORTED and not scenario.is_alone)
    stocks += [IMPORTED.label.format(name=hazard.subject) for hazard in imported]
    models = [hazard.model for hazard in scenario.hazards]
    stocks += [_contents(model) for model in models if isinstance(model, Vessel)]
    yield tr("Stock"), _listed(stocks)
    if rows := [row for model in models if isinstance(model, Imported) for row in model.rows]:
        tools = dict.fromkeys(row.source or tr("a tool that is not named") for row in rows)
        yield tr("Computed with"), joined(tools, "\n")
    if (
        scenario.fires
        and scenario.source.measure.is_steady_heat
        and (minutes := scenario.source.duration)
    ):
        shown = duration_text(minutes)
        yield (
            schema.DURATION.label,
            tr("{minutes} min", minutes=shown) if if_known(minutes) else shown,
        )
        yield from _screens(_in_reach(scenario, result)) if has_screens else ()
    yield (
        schema.PROBABILITY.label,
        _probability(scenario, result.findings.likelihoods[scenario.name]),
    )
    yield schema.KINETICS.label, KINETICS[scenario.kinetics]
    if site.boundary and not scenario.burning_plan:  # whose table has it by side
        start = shapely.union_all([origin for _, origin in scenario.source.origins])
        label = tr("Distance to the boundary")
        if not start.length:
            label = tr("From the centre to the boundary")
        gap = start.distance(site.boundary.boundary) if site.boundary.covers(start) else 0.0
        yield label, tr("{length} m", length=round_down(gap))


def printed_facts(scenario: Scenario, result: Result, lang: Language) -> list[list[str]]:
    """Return the facts as labels and values, for a reader that lists the screens elsewhere."""
    facts = facts_of(scenario, result, has_screens=False)
    in_document = result.names.in_document
    return [[label(lang), in_document(as_text(value))(lang)] for label, value in facts if value]


def _listed(texts: list[Text]) -> Text | None:
    return joined(texts, "\n") if texts else None


def _contents(vessel: Vessel) -> Text:
    mass = tr("{mass} t", mass=vessel.fuel_mass / 1000)
    pressure = tr("bursts at {pressure} bar", pressure=vessel.burst_pressure)
    return joined([vessel.fuel.name, mass, pressure], tr("; "))


def _stock(fire: Fire, *, is_named: bool) -> Text:
    parts = [fire.fuel.name, tr("{area} m²", area=grouped(fire.footprint.area))]
    if fire.height:
        parts.append(tr("{height} m high", height=fire.height))
    if fire.fuel_mass:
        parts.append(tr("{mass} t", mass=fire.fuel_mass / 1000))
    stock = joined(parts, tr("; "))
    return tr("{where}: {reason}", where=fire.name, reason=stock) if is_named else stock


def _in_reach(scenario: Scenario, result: Result) -> list[ScreenRow]:
    """Return the screens that stand where the lowest threshold could reach if nothing hid it."""
    source, screens = scenario.source, result.scenarios.screens
    shapes = {wall.name: wall.line for wall in screens.walls}
    for solids in (screens.solids, screens.shells):
        shapes |= zip(solids.names, solids.outlines, strict=True)

    def may_be_reached(row: ScreenRow) -> bool:
        x, y = shapely.get_coordinates(shapely.segmentize(shapes[row.screen], _ALONG_SCREEN)).T
        bounds = (part.upper_bound(x, y, 0.0, np.nan, np.nan).max() for part in source.main_parts)
        return bool(max(bounds) >= source.traced[0])

    return list(filter(may_be_reached, result.screens[scenario]))


def _screens(rows: Sequence[ScreenRow]) -> Iterator[Fact]:
    facades = {facade_name(row.screen) for row in rows if row.kind == "solid"}
    reasons = TABLES["screens"].columns["reason"].words
    for label, is_credited in ((tr("Screens credited"), True), (tr("Screens not credited"), False)):
        alike: dict[Text, list[str]] = {}
        for row in sorted(rows, key=lambda row: row.reason == "building"):
            # A building stands for its own facades.
            if row.credited is is_credited and row.screen not in facades:
                rating = None if row.rei is None else f"REI\xa0{row.rei:g}"
                size = joined([tr("{height} m high", height=round(row.height, 2)), rating], ", ")
                aside = (
                    None if row.reason in ("crest", "building") else joined(["(", size, ")"], "")
                )
                alike.setdefault(joined([aside, "–", reasons[row.reason]]), []).append(row.screen)
        texts = [joined([some_names(names, 6, SCREENS.title), how]) for how, names in alike.items()]
        yield label, _listed(texts) or (tr("none") if is_credited else None)


def _probability(scenario: Scenario, likelihood: Likelihood) -> Text:
    (letter, cause, doubt), basis = likelihood, scenario.account.probability_basis
    if letter is None:
        return tr("no class is given")
    text, names = tr("class {letter}, as judged by the author."), []
    if cause:
        text, names = tr("class {letter}, that of {names}, which sets it off."), [cause.label]
    elif basis:
        text = tr("class {letter}.")
    elif starts := [start for start in scenario.starts if start.account.probability == letter]:
        text = tr("class {letter}, that of the fire that starts it: {names}.")
        names = [start.label for start in starts]
    elif fires := [
        h for h in scenario.hazards if not scenario.is_alone and h.account.probability == letter
    ]:
        text, names = (
            tr("class {letter}, the highest of its fires: {names}."),
            [as_text(h.name) for h in fires],
        )
    higher = tr("It may be higher, if {name} sets it off.", name=doubt.label) if doubt else None
    return joined([text.format(letter=letter, names=some_names(names)), basis, higher])
