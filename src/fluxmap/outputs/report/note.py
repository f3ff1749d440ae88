"""note.docx: the calculation note, for the author to edit and an inspector to check."""

from pathlib import Path

from fluxmap.outputs.report.document import Document
from fluxmap.outputs.report.figures import curve_picture, map_picture
from fluxmap.outputs.report.note_check import write_check
from fluxmap.outputs.report.note_inputs import write_inputs
from fluxmap.outputs.report.note_method import LIMITS, write_method
from fluxmap.outputs.sheets import ASSUMPTIONS, SITING_CAUTION, WARNINGS, Sheet, Sheets
from fluxmap.outputs.views import Dossier, View
from fluxmap.regulation.thresholds import DOSE_UNIT, FLUX_UNIT
from fluxmap.scenarios.scenario import Scenario
from fluxmap.study.parallel import Progress
from fluxmap.study.result import TABLES
from fluxmap.text import Text, tr
from fluxmap.version import VERSION

_TITLE = tr("Thermal effects: calculation note")
_MOST_TARGETS = 30  # per scenario; the workbook lists all


def write_note(dossier: Dossier, path: Path, progress: Progress) -> None:
    document, sheets = Document(dossier, _TITLE), Sheets(dossier.result, dossier.lang)
    _summary(document, sheets)
    write_method(document, dossier)
    write_inputs(document, dossier)
    write_check(document, dossier)
    document.heading(tr("Results by scenario"))
    for index, view in enumerate(dossier.views):
        document.heading(view.title, 2)
        if view.scenario:
            _scenario(document, dossier, sheets, view, view.scenario)
        else:
            _merged_map(document, dossier, sheets, view)
        progress(tr("Writing note.docx"), index + 1, len(dossier.views))
    _off_site(document, sheets)
    _domino(document, sheets)
    document.heading(tr("Limits of the method"))
    document.bullets(LIMITS)
    _traceability(document, dossier)
    document.save(path)


def _summary(document: Document, sheets: Sheets) -> None:
    result = sheets.result
    document.heading(tr("Summary"))
    document.say(
        tr(
            "This note gives the thermal effect zones of the site's fires, at the thresholds of "
            "the arrêté du 29 septembre 2005: irreversible effects (SEI), lethal effects (SEL) "
            "and significant lethal effects (SELS). Distances run from the edge of the nearest "
            "fire that burns, or from the tank's axis for a fireball, and are rounded up."
        )
    )
    document.bullets(result.conclusions.of_study)
    document.table(sheets.of("phenomena"))
    for unit in (FLUX_UNIT, DOSE_UNIT):
        document.table(sheets.greatest_distances(unit))
    for title, is_warning in ((WARNINGS, True), (ASSUMPTIONS, False)):
        if texts := [n.text for n in result.notices if (n.level == "warning") == is_warning]:
            document.heading(title, 2)
            document.bullets(texts)


def _introduction(scenario: Scenario) -> Text:
    introductions = {
        "all": tr(
            "Every fire of the site burns at once and their fluxes add. This case is not a "
            "phenomenon of the study."
        ),
        "envelope": tr(
            "Each point takes the highest effect of the single, combined and spreading fires that "
            "were computed. A fireball's doses join the zones of the same intensity, but not the "
            "curve."
        ),
        "fireball": tr("The phenomenon is brief, so its zones are thermal doses."),
    }
    burning = tr("On fire: {names}. Duration: {duration} min.")
    names = ", ".join(fire.name for fire in scenario.fires)
    return introductions.get(scenario.kind) or burning.format(
        names=names, duration=round(scenario.duration or 0.0, 1)
    )


def _scenario(
    document: Document, dossier: Dossier, sheets: Sheets, view: View, scenario: Scenario
) -> None:
    result = dossier.result
    profile = result.profile(scenario)
    document.say(_introduction(scenario), leads=True)
    document.picture(map_picture(dossier, view, profile))
    document.picture(curve_picture(dossier, view, profile))
    document.table(sheets.distances(scenario))
    for conclusion in view.conclusions:
        document.say(conclusion)
    document.table(sheets.common_flames(scenario))
    fireballs = sheets.about("fireballs", scenario)
    for row in fireballs.rows:
        header = [tr("Quantity")(dossier.lang), tr("Value")(dossier.lang)]
        pairs = [list(pair) for pair in zip(fireballs.header, row, strict=True)]
        document.table(Sheet(view.title(dossier.lang), header, pairs, [False, True]))
    document.table(sheets.about("timeline", scenario))
    if scenario.field:
        screens = result.rows("screens", scenario)
        document.table(sheets.screens(screens, ("scenario", "kind", "duration")))
    readings = result.rows("target_flux", scenario).nlargest(_MOST_TARGETS, "flux")
    document.table(sheets.of("target_flux", readings, ("scenario", "category")))
    if len(result.rows("target_flux", scenario)) > _MOST_TARGETS:
        document.say(tr("These are the most exposed targets; tables.xlsx lists them all."))


def _merged_map(document: Document, dossier: Dossier, sheets: Sheets, view: View) -> None:
    introduction = tr(
        "The zones of the phenomena of these probability classes, imported ones included, are "
        "merged by intensity. The bands do not overlap."
    )
    document.say(introduction, leads=True)
    document.picture(map_picture(dossier, view, None))
    document.table(sheets.of(view.name))


def _off_site(document: Document, sheets: Sheets) -> None:
    tables, conclusions = sheets.result.tables, sheets.result.conclusions
    document.heading(tr("Effects off site and gravity"))
    document.bullets(conclusions.off_site)
    document.table(sheets.of("off_site"))
    document.table(sheets.of("reached_off_site"))
    if len(leaving := tables["gravity"][tables["gravity"]["gravest_off_site"].notna()]):
        document.say(
            tr(
                "The gravity class follows from the persons exposed off site, at any floor, the "
                "worst intensity deciding. A point target counts whole; a line or an area counts "
                "by its share that is reached. Lethal effects off site make it at least serious."
            )
        )
        document.table(sheets.of("gravity", leaving, ("off_site",)))
    if len(tables["siting"]):
        document.heading(TABLES["siting"].title, 2)
        document.say(SITING_CAUTION)
        document.table(sheets.of("siting"))
        document.bullets(conclusions.siting)


def _domino(document: Document, sheets: Sheets) -> None:
    tables = sheets.result.tables
    document.heading(TABLES["domino"].title)
    document.say(
        tr(
            "A building, bund or tank is reached when it receives 8 kW/m² or more anywhere on its "
            "facades or its roof. The table gives the worst point: a roof can be reached over a "
            "wall that stands. A chain goes on through those that can burn."
        )
    )
    if tables["domino"].empty:
        document.say(tr("None of those on the plan is reached in the scenarios computed."))
    known = ("height_known",) if tables["domino"]["height_known"].all() else ()
    document.table(sheets.of("domino", sheets.result.own_rows("domino"), known))
    document.table(sheets.chains(tables["domino_chains"]))


def _traceability(document: Document, dossier: Dossier) -> None:
    site = dossier.result.site
    document.heading(tr("Traceability"))
    lines = [
        tr("Program: fluxmap {version}."),
        tr("Site files: {files}."),
        tr("Coordinate system: {crs}."),
        tr("SHA-256 of the input's content: {hash}."),
    ]
    files = ", ".join(path.name for path in site.sources) or "–"
    document.bullets(
        line.format(version=VERSION, files=files, crs=site.crs.name, hash=site.content_hash)
        for line in lines
    )
