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
from fluxmap.site.model import ENVELOPE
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
    study, phenomena = findings.study, findings.tables["phenomena"]
    document.heading(Text("Summary", "Synthèse"))
    document.paragraph(
        "This note gives the thermal effect zones of the site's fires, at the thresholds of the "
        "arrêté du 29 septembre 2005: irreversible effects (SEI), lethal effects (SEL) and "
        "significant lethal effects (SELS). Distances run from the edge of the fires, or from the "
        "tank's axis for a fireball, and are rounded up.",
        "La présente note détermine les zones d'effets thermiques des incendies du site, aux "
        "seuils de l'arrêté du 29 septembre 2005 : effets irréversibles (SEI), effets létaux "
        "(SEL) et effets létaux significatifs (SELS). Les distances sont comptées depuis le bord "
        "des foyers, ou depuis l'axe du bac pour une boule de feu, et arrondies par excès.",
    )
    document.table(sheets.of("phenomena"))
    if study.site.boundary:
        leaving = phenomena["scenario"][phenomena["off_site"].to_numpy(bool)].tolist()
        if leaving:
            document.paragraph(
                "Effects on people leave the site in: {names}.",
                "Des effets sur l'homme sortent du site pour : {names}.",
                names=study.listed(leaving),
            )
        else:
            document.paragraph(
                "In none of these phenomena do effects on people leave the site.",
                "Aucun de ces phénomènes n'a d'effet sur l'homme hors du site.",
            )
    for unit in (FLUX_UNIT, DOSE_UNIT):
        document.table(sheets.greatest_distances(unit))
    for title, is_warning in ((WARNINGS, True), (ASSUMPTIONS, False)):
        if texts := [n.text for n in findings.notices if (n.level == "warning") == is_warning]:
            document.heading(title, 2)
            document.bullets(texts)


def _introduction(scenario: Scenario) -> Text:
    introductions = {
        "all": Text(
            "Every fire of the site burns at once and their fluxes add. This bounding case is not "
            "a phenomenon of the study.",
            "Tous les foyers du site brûlent en même temps et leurs flux s'ajoutent. Ce cas "
            "majorant ne fait pas partie des phénomènes étudiés.",
        ),
        "envelope": Text(
            "Each point takes the highest effect of the single and combined fires. A fireball's "
            "doses join the zones of the same intensity, but not the curve.",
            "Chaque point retient l'effet le plus élevé des incendies isolés et généralisés. Les "
            "doses d'une boule de feu rejoignent les zones de même intensité, mais pas la courbe.",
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
    fireballs = sheets.about("fireballs", scenario)
    for row in fireballs.rows:
        header = [Text("Quantity", "Grandeur")(dossier.lang), Text("Value", "Valeur")(dossier.lang)]
        pairs = [list(pair) for pair in zip(fireballs.header, row, strict=True)]
        document.table(Sheet(view.title(dossier.lang), header, pairs, [False, True]))
    document.table(sheets.about("timeline", scenario))
    if scenario.field:
        document.table(sheets.about("screens", scenario, ("kind", "duration")))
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
    tables = sheets.findings.tables
    document.heading(Text("Effects off site and gravity", "Effets hors site et gravité"))
    if sheets.findings.study.site.boundary is None:
        document.paragraph(
            "They are not assessed, since no site boundary was given.",
            "Ils ne sont pas évalués, faute de limite de site.",
        )
    elif tables["off_site"].empty:
        document.paragraph("No zone leaves the site.", "Aucune zone ne sort du site.")
    else:
        document.table(sheets.of("off_site"))
        document.paragraph(
            "The gravity class follows from the persons exposed off site, the worst intensity "
            "deciding. A point target counts whole; a line or an area counts by its share in the "
            "zone. A lethal zone off site makes it at least serious.",
            "La classe de gravité découle du nombre de personnes exposées hors du site, "
            "l'intensité la plus pénalisante l'emportant. Un enjeu ponctuel compte en entier ; "
            "une ligne ou une surface, au prorata de sa part dans la zone. Une zone létale hors "
            "du site rend la gravité au moins sérieuse.",
        )
        gravity = tables["gravity"]
        document.table(
            sheets.of("gravity", gravity[gravity["off_site"].to_numpy(bool)], ("off_site",))
        )
    if len(tables["siting"]):
        document.heading(TABLES["siting"].title, 2)
        document.say(SITING_CAUTION)
        document.table(sheets.of("siting"))
        if sheets.findings.study.site.boundary:
            document.say(sheets.on_site_rule())


def _domino(document: Document, sheets: Sheets) -> None:
    tables = sheets.findings.tables
    document.heading(TABLES["domino"].title)
    document.paragraph(
        "A building, bund or tank is reached when it receives 8 kW/m² or more anywhere on its "
        "facades, from the ground to its top. A chain goes on through those that can burn.",
        "Un bâtiment, une rétention ou un bac est atteint s'il reçoit au moins 8 kW/m² en un "
        "point de ses façades, du sol à son sommet. L'enchaînement se poursuit par ceux qui "
        "peuvent brûler.",
    )
    if tables["domino"].empty:
        document.paragraph("None is reached.", "Aucun ouvrage n'est atteint.")
    known = ("height_known",) if tables["domino"]["height_known"].all() else ()
    direct = tables["domino"][tables["domino"]["scenario"] != ENVELOPE]
    document.table(sheets.of("domino", direct, known))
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
