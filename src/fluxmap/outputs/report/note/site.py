"""The note's chapter on the site: what can burn, its plan, and its neighbours."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fluxmap.exposure.neighbours import CATEGORY_NAMES
from fluxmap.exposure.persons.gravity import BASES
from fluxmap.outputs.labels import key_sheet
from fluxmap.outputs.report.note.scenarios import add_map
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet, Sheets
from fluxmap.outputs.views import Dossier
from fluxmap.study.result import TABLES
from fluxmap.text import Text, Value, as_text, grouped, joined, round_down, tr

_MOST_NEIGHBOURS = 25  # besides those that are reached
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
        document.table(sheets.of(table, without=[c for c in result.tables[table] if c not in kept]))
    add_map(document, dossier, view, view.title)
    listed = result.tables["neighbours"]
    listed = listed[(listed.index < _MOST_NEIGHBOURS) | listed["intensity"].notna()]
    document.table(_neighbours(sheets, listed))
    named = [*dossier.hazards["name"], *listed["target"], *(w.name for w in result.site.walls)]
    named += [*result.reported_rows("domino")["target"], *result.tables["siting"]["target"]]
    document.table(key_sheet(result, dossier.labels, named, dossier.lang))


def _neighbours(sheets: Sheets, rows: pd.DataFrame) -> Sheet:
    def cells(row: Any) -> Iterator[Value]:
        yield sheets.result.names.of(row.target)
        yield CATEGORY_NAMES.get(row.category, tr("not known"))
        yield round_down(row.distance, 0)
        yield "–" if pd.isna(row.height) else row.height
        if pd.isna(row.traffic):
            yield "–" if pd.isna(row.persons) else row.persons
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
    basis = joined([None if pd.isna(row.rate) else row.rate, BASES[row.basis]])
    if row.basis == "given":
        basis = tr("count by the author") if row.source == "drawn" else tr("capacity")
    return basis if row.source == "drawn" else joined([basis, "(BD TOPO)"])
