"""What the note says beside a phenomenon: its stock, its walls, and why it has its probability."""

from collections.abc import Iterator

import pandas as pd
import shapely

from fluxmap.exposure.graph import Likelihood
from fluxmap.records import KINETICS, duration_text, if_known
from fluxmap.scenarios.scenario import Scenario
from fluxmap.site import schema
from fluxmap.site.kinds import IMPORTED
from fluxmap.site.model import Fire, facade_name
from fluxmap.study.result import TABLES, Result
from fluxmap.text import Text, as_text, grouped, joined, round_down, some_names, tr

_MOST_NAMED = 12

Fact = tuple[Text, Text | str | None]


def facts_of(scenario: Scenario, result: Result) -> Iterator[Fact]:
    site = result.site
    account = scenario.account
    yield schema.DESCRIPTION.label, account.description
    yield (
        tr("Can start in"),
        some_names([s.label for s in scenario.starts], _MOST_NAMED) if scenario.starts else None,
    )
    stocks = [_stock(fire, is_named=len(scenario.hazards) > 1) for fire in scenario.fires]
    imported = (h for h in scenario.hazards if h.kind is IMPORTED and not scenario.is_alone)
    stocks += [IMPORTED.label.format(name=hazard.subject) for hazard in imported]
    yield tr("Stock"), _listed(stocks)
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
        yield from _screens(result.rows("screens", scenario))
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


def _listed(texts: list[Text]) -> Text | None:
    more = f"… (+{len(texts) - _MOST_NAMED})" if len(texts) > _MOST_NAMED else None
    return joined([*texts[:_MOST_NAMED], more], "\n") if texts else None


def _stock(fire: Fire, *, is_named: bool) -> Text:
    parts = [fire.fuel.name, tr("{area} m²", area=grouped(fire.footprint.area))]
    if fire.height:
        parts.append(tr("{height} m high", height=fire.height))
    if fire.fuel_mass:
        parts.append(tr("{mass} t", mass=fire.fuel_mass / 1000))
    stock = joined(parts, tr("; "))
    return tr("{where}: {reason}", where=fire.name, reason=stock) if is_named else stock


def _screens(rows: pd.DataFrame) -> Iterator[Fact]:
    solids = map(facade_name, rows["screen"][rows["kind"] == "solid"])
    rows = rows[~rows["screen"].isin(list(solids))]  # a building stands for its own facades
    reasons = TABLES["screens"].columns["reason"].words
    for label, is_credited in ((tr("Screens credited"), True), (tr("Screens not credited"), False)):
        own = rows[rows["credited"] == is_credited]
        own = own.sort_values("reason", key=lambda why: why == "building", kind="stable")
        texts = []
        for row in own.itertuples():
            rating = None if pd.isna(row.rei) else f"REI\xa0{row.rei:g}"
            size = joined([tr("{height} m high", height=round(row.height, 2)), rating], ", ")
            aside = None if row.reason == "crest" else joined(["(", size, ")"], "")
            texts.append(joined([row.screen, aside, "–", reasons[row.reason]]))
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
