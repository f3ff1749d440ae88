"""The note's chapter of conclusions: what leaves the site, whom it reaches, and the rules."""

import pandas as pd

from fluxmap.exposure.off_site import REACHED_OFF_SITE
from fluxmap.exposure.roster import peak_rank
from fluxmap.outputs.answers import neighbours_sheet
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.exhibits import GRID_TITLE, risk_grid
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import CONCLUSIONS, Sheet, Sheets, cell
from fluxmap.regulation.thresholds import INTENSITIES, MEASURES
from fluxmap.study.answers import answering, askable, neighbour_answer, reached_off_site
from fluxmap.study.result import TABLES, Result
from fluxmap.text import Text, joined, tr

_MOST_ROWS = 40
_ONLY_SOME = tr("This table gives the highest fluxes; the attached workbook has all its rows.")


def write_findings(document: Document, dossier: Dossier, sheets: Sheets) -> None:
    document.heading(CONCLUSIONS)
    _off_site(document, sheets)
    _neighbours(document, dossier.result)
    if dossier.result.findings.grid.placed or dossier.result.findings.grid.unplaced:
        document.heading(GRID_TITLE, 2)
        document.exhibit(risk_grid(dossier.result, dossier.lang))
    if len(dossier.result.tables["site_rules"]):
        _siting(document, sheets)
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
        is_over = worst["verdict"] == "reached" if "verdict" in worst else False
        shown = worst[is_over | (pd.Series(range(len(worst)), worst.index) < _MOST_ROWS)]
    document.table(sheets.of(table, shown, without))
    if len(shown) < len(rows):
        document.say(_ONLY_SOME)


def _off_site(document: Document, sheets: Sheets) -> None:
    result = sheets.result
    document.heading(tr("Effects off site and gravity"), 2)
    if not result.findings.leaving:
        document.say(result.verdict[0].text)
    for text in result.qualifiers:
        document.say(text)
    document.table(sheets.of("off_site", result.reported_rows("off_site")))
    gravity = result.reported_rows("gravity")
    if len(leaving := gravity[gravity["gravest_off_site"].notna()]):
        text = tr(
            "The gravity class follows from the persons exposed off site, at any floor, the worst "
            "intensity deciding. A point or a dwelling counts whole; a line or an area counts by "
            "its share that is reached. Lethal effects off site make it at least serious. Where "
            "targets are reached, the scenario's annex gives their counts."
        )
        document.say(text)
        document.table(sheets.of("gravity", leaving, ("off_site", "uncounted")))


def _neighbours(document: Document, result: Result) -> None:
    """Give every neighbour of the study a row: first those that are reached off site."""
    lang, reached = document.lang, reached_off_site(result, answering(result))
    listed = {*result.tables["neighbours"]["target"]}
    others = [n for n in askable(result) if n not in reached and (n.is_drawn or n.name in listed)]
    if not reached and not others:
        return
    document.heading(tr("What each target gets"), 2)
    pairs = [(neighbour, share) for neighbour, shares in reached.items() for share in shares]
    shown = pairs if len(pairs) <= _MOST_ROWS else [(n, own[0]) for n, own in reached.items()]
    document.table(neighbours_sheet(REACHED_OFF_SITE.title, shown, result, lang))
    if len(shown) < len(pairs):
        document.say(_ONLY_SOME)
    gravest = [(neighbour, neighbour_answer(result, neighbour).shares[0]) for neighbour in others]
    gravest.sort(key=lambda pair: peak_rank(pair[1].peak), reverse=True)
    title = (
        tr("The most that each other target gets")
        if reached
        else tr("The most that each target gets")
    )
    document.table(neighbours_sheet(title, gravest, result, lang))


def _siting(document: Document, sheets: Sheets) -> None:
    result, siting = sheets.result, sheets.result.tables["siting"]
    document.heading(TABLES["siting"].title, 2)
    provisos = dict.fromkeys(rules.proviso for rules in result.findings.rulebook.rules)
    document.say(joined([tr("Each fire is taken alone."), *provisos]), leads=True)
    document.table(sheets.rules_by_fire())
    if siting["limit"].notna().any():
        _highest(document, sheets, "siting", siting)


def write_parcels(document: Document, dossier: Dossier) -> None:
    if not dossier.result.site.boundary or dossier.result.site.context.parcels.empty:
        return
    lang, rows, table = dossier.lang, dossier.result.tables["parcels"], TABLES["parcels"]
    document.heading(table.title)
    if rows.empty:
        document.say(tr("No zone reaches a parcel of the cadastre that was given, off site."))
    levels = INTENSITIES[::-1]
    header = [
        table.columns["parcel"].label(lang),
        *(f"{e.name} (m²)" for e in levels),
    ]
    merged = [view for view in dossier.filed_views if view.scenario is None]
    for view in merged or dossier.filed_views:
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
    used = {measure for scenario in result.reported for measure in scenario.source.measures}
    limits = [measure.domino_words for measure in MEASURES.values() if measure in used]
    if not any(limits):
        document.say(tr("None of the phenomena can have a domino effect."))
        return
    text = tr(
        "A structure is reached when it receives {limit} anywhere on its sides or its top. The "
        "table gives the worst point: a roof can be reached over a wall that stands.",
        limit=joined(limits, tr(" or ")),
    )
    document.say(text)
    if (hits := result.reported_rows("domino")).empty:
        document.say(tr("None of those on the plan is reached in the scenarios computed."))
    if (hits["surface"] == "open_top").any():
        text = tr(
            "These fluxes are on a surface that faces the flame. The top of an open stock faces "
            "upwards and gets less: the fire spreads to it only if that lesser flux is 8 kW/m²."
        )
        document.say(text)
    known = ("height_known",) if hits["height_known"].all() else ()
    _highest(document, sheets, "domino", hits, ("kind", *known))
    document.table(_in_turn(sheets))


def _in_turn(sheets: Sheets) -> Sheet:
    """One row for all the phenomena whose chains end up involving the same structures."""
    result, lang = sheets.result, sheets.lang
    starts: dict[frozenset[str], list[Text]] = {}
    for scenario in (s for s in result.maps if s.kind.is_phenomenon):
        if ((links := result.rows("domino_chains", scenario))["step"] > 1).any():
            involved = frozenset(
                [
                    *links["target"],
                    *(name for part in scenario.source.parts for name in part.burning),
                ]
            )
            starts.setdefault(involved, []).append(result.labels[scenario.name])
    rows = [
        [joined(labels, ", ")(lang), ", ".join(sorted(result.names.of(n)(lang) for n in names))]
        for names, labels in starts.items()
    ]
    header = [tr("Starting from")(lang), tr("Involved in the end")(lang)]
    title = tr("Chains, through what can burn or burst")
    return Sheet(title(lang), header, rows, [False, False])
