"""The advice in words. It is for the client, so the note and the maps of the file hold none."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fluxmap.exposure.conclusions import labels_of
from fluxmap.outputs.sheets import Sheet
from fluxmap.study.advice.clearances import OWN_WALL
from fluxmap.study.advice.tables import ADVICE, OUTCOMES, REASONS, REMEDIES
from fluxmap.study.escapes import leaks_off_site
from fluxmap.study.result import Result
from fluxmap.text import Language, Text, as_text, grouped, joined, quoted, some_names, tr
from fluxmap.zones.distances import SIDES


def aim_of(result: Result) -> Text:
    if keep := result.options.keep:
        return tr("Aim: {flux} kW/m² stays on the site, each fire taken alone.", flux=keep)
    ruled = [rubrique.title for rubrique in result.findings.rulebook.rubriques if rubrique.rules]
    text = tr("Aim: the rules of {rubriques} at the boundary and beyond, each fire taken alone.")
    return text.format(rubriques=joined(ruled, ", "))


def advice_remarks(result: Result) -> Iterator[Text]:
    """Say how to read the advice, and what it leaves out."""
    findings, keep = result.findings, result.options.keep
    yield tr(
        "Each remedy is enough by itself, unless it says otherwise. A margin holds while the rest "
        "stays as it is. Compute again after any change."
    )
    if result.scenarios.screens.walls:
        yield tr(
            "For a distance or a place, only the walls within {distance} m of a stock count, as if "
            "they moved with it.",
            distance=OWN_WALL,
        )
    joint = (e for e in findings.phenomena if not e.scenario.is_alone and e.scenario.fires)
    boundary = findings.boundary
    if leaving := [
        e for e in joint if keep and boundary and any(leaks_off_site(e, boundary, keep))
    ]:
        yield tr(
            "Fires that burn together also put {flux} kW/m² off site, and the advice does not "
            "cover them: {names}. Sizing a wall does.",
            flux=keep or 0.0,
            names=labels_of(leaving),
        )
    if any(row.binding and row.verdict != "clear" for row in findings.service):
        yield tr("The remedies do not cover the rules that are broken on the site itself.")
    advised = set(result.tables[ADVICE.name]["fire"])
    if others := [e.scenario.label for e in findings.sited if e.scenario.name not in advised]:
        yield tr(
            "No rule applies to these, so they get no advice: {names}.", names=some_names(others)
        )
    if not result.scenarios.ground.is_flat:
        yield tr("On a terrain model, the allowed ground is not computed.")


def _metres(value: float) -> Text:
    return as_text("–" if pd.isna(value) else round(value, 2))


def _remark(row: Any, result: Result) -> Text:
    rating = None if pd.isna(row.rei) else tr("REI {rei}", rei=row.rei)
    lasting = tr("permanent (earth or concrete blocks)") if row.permanent is True else None
    escape = [
        row.escape_side and tr("side {side}", side=SIDES.get(row.escape_side, row.escape_side)),
        row.escape_target and result.names.of(row.escape_target),
    ]
    return joined([OUTCOMES[row.outcome], rating, lasting, REASONS.get(row.reason), *escape], ", ")


def advice_lines(result: Result) -> Iterator[list[Text]]:
    for row in result.tables[ADVICE.name].astype({"permanent": object}).itertuples():
        wall = result.names.of(row.feature) if row.remedy == "wall" and row.feature else None
        wall = joined([REMEDIES["wall"], quoted(wall)]) if wall and not row.now else wall
        bound = None if pd.isna(row.needed) else "≤" if row.remedy == "stock_height" else "≥"
        yield [
            result.labels[row.fire],
            wall or REMEDIES[row.remedy],
            _metres(row.now),
            joined([bound, _metres(row.needed)], "\xa0"),
            _remark(row, result),
        ]


def advice_sheet(result: Result, lang: Language) -> Sheet:
    names = ("fire", "remedy", "now", "needed", "outcome")
    return Sheet(
        ADVICE.title(lang),
        [ADVICE.columns[name].label(lang) for name in names],
        [[text(lang) for text in line] for line in advice_lines(result)],
        [False, False, True, True, False],
    )


def ground_caption(row: Any, result: Result) -> Text:
    """Sum up a row of `allowed_ground`."""
    text = tr("{name}: {area} m², without its present place.")
    if row.geometry.is_empty:
        text = tr("{name}: no place on the site.")
    elif row.is_inside:
        text = tr("{name}: {area} m², its present place included.")
    return text.format(name=result.labels[row.fire], area=grouped(int(row.area)))


GROUND_MEANING = tr(
    "The centre of the stock, turned as it is, may lie there: the aim is met, and there is "
    "no domino effect either way. The other stocks stay where they are."
)
