"""note.docx: the calculation note, for the author to edit and an inspector to check."""

from pathlib import Path

from fluxmap.exposure.rules.wording import rules_title
from fluxmap.exposure.summary import summary, to_examine
from fluxmap.outputs.labels import is_identifier, key_sheet
from fluxmap.outputs.report.note.check import write_check
from fluxmap.outputs.report.note.findings import write_findings
from fluxmap.outputs.report.note.inputs import write_inputs
from fluxmap.outputs.report.note.method import limits_of, passages_of, write_method
from fluxmap.outputs.report.note.scenarios import add_map, write_scenarios
from fluxmap.outputs.report.note.sensitivity import write_sensitivity
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import ASSUMPTIONS, WARNINGS, Sheets
from fluxmap.outputs.views import Dossier
from fluxmap.site.options import chosen_rules
from fluxmap.study.parallel import Progress
from fluxmap.text import joined, tr, trn
from fluxmap.version import VERSION

_TITLE = tr("Thermal effects: calculation note")
_OF_VESSELS = ("scenario", "fuel", "mass", "burst_pressure")
_MOST_EXPOSED = 20  # targets that the key names though they are not reached


def write_note(dossier: Dossier, path: Path, progress: Progress) -> None:
    result = dossier.result
    document, sheets = Document(dossier, _TITLE), Sheets(result, dossier.lang)
    _summary(document, sheets)
    document.contents()
    _site(document, dossier, sheets)
    write_findings(document, dossier, sheets)
    write_sensitivity(document, sheets)
    for title, is_warning in ((WARNINGS, True), (ASSUMPTIONS, False)):
        if texts := [n.text for n in result.notices if (n.level == "warning") == is_warning]:
            document.heading(title)
            document.bullets(texts)
    write_scenarios(document, dossier, sheets, progress)
    write_method(document, dossier)
    write_inputs(document, dossier)
    write_check(document, dossier)
    document.heading(tr("Limits of the method"))
    document.bullets(limits_of(result))
    _references(document, dossier)
    _traceability(document, dossier)
    document.save(path)


def _summary(document: Document, sheets: Sheets) -> None:
    result = sheets.result
    left = list(to_examine(result.findings))
    if result.tables["sensitivity"]["worse"].any():
        left.append(tr("the conclusions that worsen when a doubtful input moves"))
    if count := sum(notice.level == "warning" for notice in result.notices):
        left.append(trn("{count} warning", "{count} warnings", count))
    last = tr("Left to examine: {what}.", what=joined(left, tr("; ")))
    nothing = tr("fluxmap's checks leave nothing to examine, within the limits of its method.")
    document.heading(tr("Summary"))
    document.bullets([*summary(result.findings), last if left else nothing])
    phenomena = result.tables["phenomena"]
    leaves = phenomena["off_site"].fillna(True)
    document.table(
        sheets.of("phenomena", phenomena.assign(gravity=phenomena["gravity"].where(leaves, "–")))
    )
    text = tr(
        "SELS, SEL and SEI are the distances to significant lethal, lethal and irreversible "
        "effects, rounded up. They run {origins}. Kinetics is fast unless the author has judged "
        "it slow.",
        origins=joined(
            dict.fromkeys(s.source.measured_from for s in result.scenarios.phenomena), tr(", or ")
        ),
    )
    if result.scenarios.phenomena:
        document.say(text, "Table Text")


def _site(document: Document, dossier: Dossier, sheets: Sheets) -> None:
    result, view = dossier.result, dossier.site_view
    document.heading(tr("The site"))
    kept = ("name", "kind", "fuel", "area", "flame_height", "duration", "probability")
    fires = sheets.of(
        "fires", without=[name for name in result.tables["fires"] if name not in kept]
    )
    document.table(fires)
    document.table(
        sheets.of("bleves", without=[n for n in result.tables["bleves"] if n not in _OF_VESSELS])
    )
    document.table(sheets.of("given_distances"))
    add_map(document, dossier, view, view.title)
    targets = dossier.targets
    labelled = [*targets["name"][~targets["derived"]], *result.tables["reached_off_site"]["target"]]
    labelled += list(dossier.hazards["name"])
    labelled += list(dossier.labels)[: dossier.hazards["name"].nunique() + _MOST_EXPOSED]
    key = key_sheet(dossier.labels, labelled, dossier.lang)
    document.table(sheets.side_by_side(key))
    document.shorten({name: label for label, name in key.rows if is_identifier(name)})


def _references(document: Document, dossier: Dossier) -> None:
    result = dossier.result
    siting = tr("Arrêté du 11 avril 2017 (rubrique 1510), as an example of siting rules.")
    if result.options.rubrique:
        siting = tr(
            "The ministerial order for {rules}: siting rules.", rules=rules_title(result.options)
        )
    if chosen_rules(result.options).only_for == "tank":
        siting = tr("Arrêté du 3 octobre 2010: the siting of tanks.")
    document.heading(tr("References"))
    document.say(tr("Rules taken from these texts, as consolidated in September 2021:"))
    document.bullets(
        [
            tr(
                "Arrêté du 29 septembre 2005: thresholds (annex 2), gravity (annex 3) and "
                "kinetics (article 8)."
            ),
            tr("Arrêté du 26 mai 2014: the frame of the probability and gravity grid."),
            siting,
        ]
    )
    document.say(tr("Customary values that were not checked in their text:"))
    circular = tr(
        "Circulaire du 10 mai 2010: the rates for counting persons, and the cells of the grid."
    )
    document.bullets([circular])
    document.say(tr("Methods:"))
    document.bullets(dict.fromkeys(filter(None, (p.reference for p in passages_of(result)))))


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
