"""The note's table of the published flames and distances, beside those of the study."""

from collections.abc import Iterator

import pandas as pd

from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet
from fluxmap.study.result import Result
from fluxmap.text import Text, as_text, joined, round_up, tr

_ZONES = ("sels", "sel", "sei")
_HEADER = (
    tr("Phenomenon"),
    tr("Calculation"),
    tr("Flame height (m)"),
    tr("SELS (m)"),
    tr("SEL (m)"),
    tr("SEI (m)"),
    tr("Why they differ"),
)


def write_published(document: Document, result: Result) -> None:
    if result.options.is_published or not (rows := list(_rows(result))):
        return
    lang, title = document.lang, tr("Comparison with the published methods")
    document.heading(title, 2)
    document.say(
        tr(
            "A spreadsheet applies the published formulae to each polygon as it is drawn, in a "
            "wind of {speed} m/s for a liquid, and puts a fireball's zones on flat ground. This "
            "study also tries the unfavourable cases that they leave out. The phenomena that are "
            "not listed have the published figures.",
            speed=result.options.wind,
        )
    )
    cells = [[cell(lang) for cell in row] for row in rows]
    is_number = [False, False, True, True, True, True, False]
    document.table(Sheet(title(lang), [text(lang) for text in _HEADER], cells, is_number))


def _rows(result: Result) -> Iterator[list[Text]]:
    moved = result.tables["sensitivity"]
    moved = moved[(moved["case"] == "as_drawn") & moved["sei"].notna()].set_index("scenario")
    studied = result.tables["phenomena"].set_index("scenario")
    for scenario in (each for each in result.scenarios.phenomena if each.name in moved.index):
        flames = [f for f in result.scenarios.flames if f.fire is scenario.lone_fire]
        sized = [f for part in scenario.source.parts for f in part.flames]
        published = _figures([f.published.height for f in flames], moved.loc[scenario.name])
        own = _figures([f.size.height for f in sized], studied.loc[scenario.name])
        if published != own:
            why = joined(
                dict.fromkeys(r for p in scenario.source.parts for r in p.departures()), ", "
            )
            yield [result.labels[scenario.name], tr("published"), *published, as_text("")]
            yield [as_text(""), tr("this study"), *own, why]


def _figures(flame_heights: list[float], row: pd.Series) -> list[Text]:
    height = as_text(max(flame_heights), 1) if flame_heights else as_text("–")
    distances = (0.0 if pd.isna(row[zone]) else round_up(row[zone]) for zone in _ZONES)
    return [height, *(as_text(each, 1) if each else tr("not reached") for each in distances)]
