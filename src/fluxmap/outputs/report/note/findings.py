"""The note's chapter of conclusions: what leaves the site, whom it reaches, and the rules."""

import pandas as pd

from fluxmap.exposure.rules.wording import caution
from fluxmap.outputs.legend import Level
from fluxmap.outputs.report import risk_sheet
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import CONCLUSIONS, Sheet, Sheets, cell
from fluxmap.outputs.views import Dossier
from fluxmap.regulation.thresholds import INTENSITIES
from fluxmap.study.result import TABLES
from fluxmap.text import tr

_MOST_ROWS = 40
_ONLY_SOME = tr("This table gives the highest fluxes; tables.xlsx has all its rows.")


def write_findings(document: Document, dossier: Dossier, sheets: Sheets) -> None:
    document.heading(CONCLUSIONS)
    _off_site(document, sheets)
    if dossier.result.site.boundary:
        _grid(document, dossier)
    if dossier.result.siting_conclusions or len(dossier.result.tables["siting"]):
        _siting(document, sheets)
    if dossier.result.site.boundary and len(dossier.result.site.context.parcels):
        _parcels(document, dossier)
    _domino(document, sheets)


def _highest(
    document: Document,
    sheets: Sheets,
    table: str,
    rows: pd.DataFrame,
    without: tuple[str, ...] = (),
) -> None:
    """Print a table; if it is too long, only the worst row of each target."""
    shown = rows
    if len(rows) > _MOST_ROWS:
        worst = rows.sort_values("flux", ascending=False, kind="stable").drop_duplicates("target")
        is_over = (
            worst["verdict"] == "reached" if "verdict" in worst else table == "reached_off_site"
        )
        shown = worst[is_over | (pd.Series(range(len(worst)), worst.index) < _MOST_ROWS)]
    document.table(sheets.of(table, shown, without))
    if len(shown) < len(rows):
        document.say(_ONLY_SOME)


def _off_site(document: Document, sheets: Sheets) -> None:
    result = sheets.result
    document.heading(tr("Effects off site and gravity"), 2)
    document.bullets(result.off_site_conclusions)
    document.table(sheets.of("off_site", result.reported_rows("off_site")))
    _highest(document, sheets, "reached_off_site", result.reported_rows("reached_off_site"))
    gravity = result.reported_rows("gravity")
    if len(leaving := gravity[gravity["gravest_off_site"].notna()]):
        text = tr(
            "The gravity class follows from the persons exposed off site, at any floor, the "
            "worst intensity deciding. A point or a dwelling counts whole; a line or an area "
            "counts by its share that is reached. Lethal effects off site make it at least "
            "serious. Each scenario's section gives its counts and their rates."
        )
        document.say(text)
        document.table(sheets.of("gravity", leaving, ("off_site", "uncounted")))


def _grid(document: Document, dossier: Dossier) -> None:
    grid = dossier.result.findings.grid
    document.heading(risk_sheet.TITLE, 2)
    document.say(risk_sheet.SOURCE)
    if changed := [
        f"{gravity.key} {letter}" for (gravity, letter), _ in dossier.result.options.mmr_cells
    ]:
        document.say(tr("The author has changed these cells: {names}.", names=", ".join(changed)))
    document.table(*risk_sheet.risk_sheet(grid, dossier.lang))
    if names := ", ".join(exposure.scenario.label(dossier.lang) for exposure in grid.unplaced):
        text = tr(
            "For want of a probability or a gravity class, the grid leaves out: {names}.",
            names=names,
        )
        document.say(text)


def _siting(document: Document, sheets: Sheets) -> None:
    result, tables = sheets.result, sheets.result.tables
    document.heading(TABLES["siting"].title, 2)
    document.say(caution(result.options))
    document.bullets(result.siting_conclusions)
    document.table(sheets.rules(tables["site_rules"]))
    has_limits = tables["siting"]["limit"].notna().any()
    if has_limits:
        _highest(document, sheets, "siting", tables["siting"])


def _parcels(document: Document, dossier: Dossier) -> None:
    lang, rows, table = dossier.lang, dossier.result.tables["parcels"], TABLES["parcels"]
    document.heading(table.title, 2)
    if rows.empty:
        document.say(tr("No zone reaches a parcel of the cadastre that was given, off site."))
    levels = INTENSITIES[::-1]
    header = [
        table.columns["parcel"].label(lang),
        *(f"{Level.of_intensity(e).tag(lang)} (m²)" for e in levels),
    ]
    merged = [view for view in dossier.views if view.scenario is None]
    for view in merged or dossier.views:
        areas = rows[rows["scenario"] == view.name].groupby(["parcel", "intensity"])["area"].sum()
        cells = [
            [name, *(cell(table.columns["area"], areas.get((name, e.code)), lang) for e in levels)]
            for name in areas.index.unique("parcel")
        ]
        title = tr("{name}: areas off site, graver effects included", name=view.title)
        document.table(Sheet(title(lang), header, cells, [False, True, True, True]))


def _domino(document: Document, sheets: Sheets) -> None:
    result = sheets.result
    document.heading(TABLES["domino"].title, 2)
    text = tr(
        "A building, bund or tank is reached when it receives 8 kW/m², or a dose of 1800, on "
        "its facades or its roof. The table gives the worst point: a roof can be reached over "
        "a wall that stands. A chain goes on through those that can burn."
    )
    document.say(text)
    if (hits := result.reported_rows("domino")).empty:
        document.say(tr("None of those on the plan is reached in the scenarios computed."))
    known = ("height_known",) if hits["height_known"].all() else ()
    _highest(document, sheets, "domino", hits, known)
    chains = result.reported_rows("domino_chains").query("step > 1")
    shown = chains if len(chains) <= _MOST_ROWS else chains.nlargest(_MOST_ROWS // 2, "flux")
    document.table(sheets.chains(shown))
    if len(shown) < len(chains):
        document.say(_ONLY_SOME)
