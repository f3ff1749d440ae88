"""note.docx: the calculation note, for the author to edit and an inspector to check."""

from pathlib import Path

from fluxmap.outputs.report.document import Document
from fluxmap.outputs.report.figures import curve_picture, map_picture
from fluxmap.outputs.report.note_check import write_check
from fluxmap.outputs.report.note_inputs import write_inputs
from fluxmap.outputs.report.note_method import LIMITS, write_method
from fluxmap.outputs.sheets import ASSUMPTIONS, SITING_CAUTION, WARNINGS, Sheet, Sheets
from fluxmap.outputs.views import Dossier, View
from fluxmap.physics.regulation import DOSE_UNIT, FLUX_UNIT
from fluxmap.study.outcomes import Progress
from fluxmap.study.profiles import profile_of
from fluxmap.study.scenarios import Scenario
from fluxmap.study.tables import TABLES
from fluxmap.text import Text
from fluxmap.version import VERSION

_TITLE = Text("Thermal effects: calculation note", "Note de calcul des effets thermiques")
_MOST_TARGETS = 30  # per scenario; the workbook lists all


def write_note(dossier: Dossier, path: Path, progress: Progress) -> None:
    document, sheets = Document(dossier, _TITLE), Sheets(dossier.findings, dossier.lang)
    _summary(document, sheets)
    write_method(document, dossier)
    write_inputs(document, dossier)
    write_check(document, dossier)
    document.heading(Text("Results by scenario", "Résultats par scénario"))
    for index, view in enumerate(dossier.views):
        document.heading(view.title, 2)
        if view.scenario:
            _scenario(document, dossier, sheets, view, view.scenario)
        else:
            _merged_map(document, dossier, sheets, view)
        progress("Writing note.docx", index + 1, len(dossier.views))
    _off_site(document, sheets)
    _domino(document, sheets)
    document.heading(Text("Limits of the method", "Limites de la méthode"))
    document.bullets(LIMITS)
    _traceability(document, dossier)
    document.save(path)


def _summary(document: Document, sheets: Sheets) -> None:
    findings = sheets.findings
    document.heading(Text("Summary", "Synthèse"))
    document.paragraph(
        "This note gives the thermal effect zones of the site's fires, at the thresholds of the "
        "arrêté du 29 septembre 2005: irreversible effects (SEI), lethal effects (SEL) and "
        "significant lethal effects (SELS). Distances run from the edge of the nearest fire that "
        "burns, or from the tank's axis for a fireball, and are rounded up.",
        "La présente note détermine les zones d'effets thermiques des incendies du site, aux "
        "seuils de l'arrêté du 29 septembre 2005 : effets irréversibles (SEI), effets létaux "
        "(SEL) et effets létaux significatifs (SELS). Les distances sont comptées depuis le bord "
        "du foyer en feu le plus proche, ou depuis l'axe du bac pour une boule de feu, et "
        "arrondies par excès.",
    )
    document.bullets(findings.conclusions.of_study)
    document.table(sheets.of("phenomena"))
    for unit in (FLUX_UNIT, DOSE_UNIT):
        document.table(sheets.greatest_distances(unit))
    for title, is_warning in ((WARNINGS, True), (ASSUMPTIONS, False)):
        if texts := [n.text for n in findings.notices if (n.level == "warning") == is_warning]:
            document.heading(title, 2)
            document.bullets(texts)


def _introduction(scenario: Scenario) -> Text:
    introductions = {
        "all": Text(
            "Every fire of the site burns at once and their fluxes add. This case is not a "
            "phenomenon of the study.",
            "Tous les foyers du site brûlent en même temps et leurs flux s'ajoutent. Ce cas "
            "ne fait pas partie des phénomènes étudiés.",
        ),
        "envelope": Text(
            "Each point takes the highest effect of the single, combined and spreading fires that "
            "were computed. A fireball's doses join the zones of the same intensity, but not the "
            "curve.",
            "Chaque point retient l'effet le plus élevé des incendies isolés, des incendies "
            "généralisés et des propagations calculés. Les doses d'une boule de feu rejoignent les "
            "zones de même intensité, mais pas la courbe.",
        ),
        "fireball": Text(
            "The phenomenon is brief, so its zones are thermal doses.",
            "Le phénomène étant bref, ses zones sont exprimées en doses thermiques.",
        ),
    }
    burning = Text(
        "On fire: {names}. Duration: {duration} min.", "En feu : {names}. Durée : {duration} min."
    )
    names = ", ".join(fire.name for fire in scenario.fires)
    return introductions.get(scenario.kind) or burning.format(
        names=names, duration=round(scenario.duration or 0.0, 1)
    )


def _scenario(
    document: Document, dossier: Dossier, sheets: Sheets, view: View, scenario: Scenario
) -> None:
    findings = dossier.findings
    profile = profile_of(findings, scenario)
    document.say(_introduction(scenario), leads=True)
    document.picture(map_picture(dossier, view, profile))
    document.picture(curve_picture(dossier, view, profile))
    document.table(sheets.distances(scenario))
    for conclusion in view.conclusions:
        document.say(conclusion)
    document.table(sheets.common_flames(scenario))
    fireballs = sheets.about("fireballs", scenario)
    for row in fireballs.rows:
        header = [Text("Quantity", "Grandeur")(dossier.lang), Text("Value", "Valeur")(dossier.lang)]
        pairs = [list(pair) for pair in zip(fireballs.header, row, strict=True)]
        document.table(Sheet(view.title(dossier.lang), header, pairs, [False, True]))
    document.table(sheets.about("timeline", scenario))
    if scenario.field:
        screens = findings.rows("screens", scenario)
        document.table(sheets.screens(screens, ("scenario", "kind", "duration")))
    readings = findings.rows("target_flux", scenario).nlargest(_MOST_TARGETS, "flux")
    document.table(sheets.of("target_flux", readings, ("scenario", "category")))
    if len(findings.rows("target_flux", scenario)) > _MOST_TARGETS:
        document.paragraph(
            "These are the most exposed targets; tables.xlsx lists them all.",
            "Seuls les enjeux les plus exposés figurent ici ; tables.xlsx les donne tous.",
        )


def _merged_map(document: Document, dossier: Dossier, sheets: Sheets, view: View) -> None:
    introduction = Text(
        "The zones of the phenomena of these probability classes, imported ones included, are "
        "merged by intensity. The bands do not overlap.",
        "Les zones des phénomènes de ces classes de probabilité, y compris les zones importées, "
        "sont fusionnées par intensité. Les bandes ne se recouvrent pas.",
    )
    document.say(introduction, leads=True)
    document.picture(map_picture(dossier, view, None))
    document.table(sheets.of(view.name))


def _off_site(document: Document, sheets: Sheets) -> None:
    tables, conclusions = sheets.findings.tables, sheets.findings.conclusions
    document.heading(Text("Effects off site and gravity", "Effets hors site et gravité"))
    document.bullets(conclusions.off_site)
    document.table(sheets.of("off_site"))
    document.table(sheets.of("reached_off_site"))
    if len(leaving := tables["gravity"][tables["gravity"]["gravest_off_site"].notna()]):
        document.paragraph(
            "The gravity class follows from the persons exposed off site, at any floor, the worst "
            "intensity deciding. A point target counts whole; a line or an area counts by its "
            "share that is reached. Lethal effects off site make it at least serious.",
            "Le niveau de gravité découle du nombre de personnes exposées hors du site, quel que "
            "soit l'étage, l'intensité la plus pénalisante l'emportant. Un enjeu ponctuel compte "
            "en entier ; une ligne ou une surface, au prorata de sa part atteinte. Des effets "
            "létaux hors du site rendent la gravité au moins sérieuse.",
        )
        document.table(sheets.of("gravity", leaving, ("off_site",)))
    if len(tables["siting"]):
        document.heading(TABLES["siting"].title, 2)
        document.say(SITING_CAUTION)
        document.table(sheets.of("siting"))
        document.bullets(conclusions.siting)


def _domino(document: Document, sheets: Sheets) -> None:
    tables = sheets.findings.tables
    document.heading(TABLES["domino"].title)
    document.paragraph(
        "A building, bund or tank is reached when it receives 8 kW/m² or more anywhere on its "
        "facades or its roof. The table gives the worst point: a roof can be reached over a wall "
        "that stands. A chain goes on through those that can burn.",
        "Un bâtiment, une rétention ou un bac est atteint s'il reçoit au moins 8 kW/m² en un "
        "point de ses façades ou de sa toiture. Le tableau donne le point le plus exposé : une "
        "toiture peut être atteinte par-dessus un mur resté debout. L'enchaînement se poursuit "
        "par les ouvrages qui peuvent brûler.",
    )
    if tables["domino"].empty:
        document.paragraph(
            "None of those on the plan is reached in the scenarios computed.",
            "Aucun ouvrage du plan n'est atteint dans les scénarios calculés.",
        )
    known = ("height_known",) if tables["domino"]["height_known"].all() else ()
    document.table(sheets.of("domino", sheets.findings.own_rows("domino"), known))
    document.table(sheets.chains(tables["domino_chains"]))


def _traceability(document: Document, dossier: Dossier) -> None:
    site = dossier.findings.study.site
    document.heading(Text("Traceability", "Traçabilité"))
    lines = [
        Text("Program: fluxmap {version}.", "Logiciel : fluxmap {version}."),
        Text("Site files: {files}.", "Fichiers du site : {files}."),
        Text("Coordinate system: {crs}.", "Système de coordonnées : {crs}."),
        Text(
            "SHA-256 of the input's content: {hash}.",
            "Empreinte SHA-256 du contenu des données : {hash}.",
        ),
    ]
    files = ", ".join(path.name for path in site.sources) or "–"
    document.bullets(
        line.format(version=VERSION, files=files, crs=site.crs.name, hash=site.content_hash)
        for line in lines
    )
