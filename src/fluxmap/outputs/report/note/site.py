"""The note's chapter on the site: what can burn, its plan, and its neighbours."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fluxmap.exposure.neighbours import CATEGORY_NAMES
from fluxmap.exposure.persons.gravity import basis_text, counts_only_dwellings
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.report.figures.pictures import wide_picture
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet, Sheets
from fluxmap.outputs.views import WIDE_FRAME
from fluxmap.study.result import TABLES
from fluxmap.text import Text, Value, as_text, grouped, joined, round_down, tr

_MOST_NEIGHBOURS = 25  # besides those that are reached
_CLOSER = 2.5  # times the plan's scale, from which the sources of danger get a plan of their own
_OF_FIRES = (
    "name",
    "fuel",
    "area",
    "height",
    "fuel_mass",
    "flame_height",
    "calm_flame_height",
    "duration",
    "probability",
)
_OF_VESSELS = ("scenario", "fuel", "mass", "burst_pressure")


def write_site(document: Document, dossier: Dossier, sheets: Sheets) -> None:
    result, view = dossier.result, dossier.site_view
    document.heading(tr("The site"))
    for table, kept in (("fires", _OF_FIRES), ("bleves", _OF_VESSELS)):
        others = [name for name in result.tables[table] if name not in kept]
        document.table(sheets.of(table, without=others, first=kept))
    close = dossier.close_view
    is_small = view.scale_in(*WIDE_FRAME) >= _CLOSER * close.scale_in(*WIDE_FRAME)
    for shown in (view, close) if is_small and len(dossier.hazards) > 1 else (view,):
        picture = wide_picture(dossier, [shown], is_to_scale=document.is_to_scale)
        document.figure(picture, shown.title)
    listed = result.tables["neighbours"]
    listed = listed[(listed.index < _MOST_NEIGHBOURS) | listed["intensity"].notna()]
    document.table(_neighbours(sheets, listed))


def _neighbours(sheets: Sheets, rows: pd.DataFrame) -> Sheet:
    def cells(row: Any) -> Iterator[Value]:
        yield sheets.result.names.of(row.target)
        yield CATEGORY_NAMES.get(row.category, tr("not known"))
        yield round_down(row.distance, 0)
        yield "–" if pd.isna(row.height) else row.height
        if pd.isna(row.traffic):
            is_least = counts_only_dwellings(row.basis, row.category)
            yield "–" if pd.isna(row.persons) else joined(["≥" if is_least else None, row.persons])
        else:
            yield tr("traffic of {count} a day", count=grouped(row.traffic))
        yield _source(row)

    columns = TABLES["neighbours"].columns
    labels = [columns[name].label for name in ("target", "distance", "height", "persons")]
    header = [labels[0], tr("Use"), *labels[1:], tr("Source of that figure")]
    return Sheet(
        TABLES["neighbours"].title(sheets.lang),
        [label(sheets.lang) for label in header],
        [[as_text(cell)(sheets.lang) for cell in cells(row)] for row in rows.itertuples()],
        [False, False, True, True, True, False],
    )


def _source(row: Any) -> Text:
    basis = joined([None if pd.isna(row.rate) else row.rate, basis_text(row.basis, row.category)])
    if row.basis == "given":
        basis = tr("count by the author") if row.source == "drawn" else tr("capacity")
    return basis if row.source == "drawn" else joined([basis, "(BD TOPO)"])
