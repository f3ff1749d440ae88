"""note.docx: the calculation note, in which its author speaks to the inspector.

Its body holds what the inspector decides on. What lets that be checked is in the annexes.
"""

from pathlib import Path

from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.exhibits import phenomena_table
from fluxmap.outputs.report.note.comparison import write_comparison
from fluxmap.outputs.report.note.ending import write_ending, write_references
from fluxmap.outputs.report.note.findings import write_findings, write_parcels
from fluxmap.outputs.report.note.fire_service import write_fire_service
from fluxmap.outputs.report.note.inputs import write_inputs
from fluxmap.outputs.report.note.method import write_method
from fluxmap.outputs.report.note.points import write_answers, write_workings
from fluxmap.outputs.report.note.published import write_published
from fluxmap.outputs.report.note.scenarios import write_overview, write_scenarios
from fluxmap.outputs.report.note.sensitivity import write_sensitivity
from fluxmap.outputs.report.note.site import write_site
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import ASSUMPTIONS, WARNINGS, Sheets
from fluxmap.outputs.statements import statement
from fluxmap.regulation.thresholds import THERMAL
from fluxmap.site.options import COVER, OPTIONS
from fluxmap.study.explanation import asked_explanations
from fluxmap.study.parallel import Progress
from fluxmap.text import tr


def write_note(dossier: Dossier, path: Path, progress: Progress) -> None:
    result, lang = dossier.result, dossier.lang
    title = tr("Thermal effects: calculation note")
    if any(scenario.effect is not THERMAL for scenario in result.maps):
        title = tr("Effects of the hazardous phenomena: calculation note")
    document, sheets = Document(dossier, title), Sheets(result, lang)
    cover = [(OPTIONS[name].label, getattr(dossier.options, name)) for name in COVER]
    document.facts([*cover, (tr("Date"), dossier.date)])
    _summary(document, sheets)
    document.contents()
    asked = list(asked_explanations(result))
    write_site(document, dossier, sheets)
    write_overview(document, dossier, sheets)
    write_findings(document, dossier, sheets)
    write_sensitivity(document, sheets)
    write_fire_service(document, dossier, sheets)
    write_answers(document, result, asked)
    write_comparison(document, dossier)
    for heading, level in ((WARNINGS, "warning"), (ASSUMPTIONS, "assumption")):
        if texts := [statement(n, result, lang) for n in result.notices if n.level == level]:
            document.heading(heading)
            document.bullets(texts)
    write_ending(document, dossier)

    document.begin_annexes()
    write_scenarios(document, dossier, sheets, progress)
    write_parcels(document, dossier)
    write_workings(document, dossier, asked)
    write_method(document, dossier)
    write_published(document, result)
    write_inputs(document, dossier)
    write_references(document, result)
    document.save(path)


def _summary(document: Document, sheets: Sheets) -> None:
    document.heading(tr("Summary"))
    document.bullets(line.text(document.lang) for line in sheets.result.filed_verdict)
    document.exhibit(phenomena_table(sheets))
