"""The note's chapter on the site itself: what the fire service can use in each fire."""

from collections.abc import Iterator

from fluxmap.exposure.rules.fire_service import FIRE_SERVICE, ServiceRow
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.fire_service import service_summary, service_view
from fluxmap.outputs.report.figures.pictures import wide_picture
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheets
from fluxmap.regulation.on_site import SUBJECTS
from fluxmap.text import Text, capitalised, joined, tr


def write_fire_service(document: Document, dossier: Dossier, sheets: Sheets) -> None:
    if not (rows := dossier.result.findings.service):
        return
    document.heading(FIRE_SERVICE.title)
    text = tr(
        "These limits apply on the site itself. The fire service's features are read at the "
        "height of the zones, and hold no person. A limit that is only a guide sets no verdict."
    )
    document.say(text, leads=True)
    document.bullets(_limits(rows))
    document.table(service_summary(sheets))
    if view := service_view(dossier):
        document.figure(wide_picture(dossier, [view], is_to_scale=document.is_to_scale), view.title)


def _limits(rows: list[ServiceRow]) -> Iterator[Text]:
    for category, name in SUBJECTS.items():
        if own := [row for row in rows if row.category == category]:
            text = tr("{what}: {limit} kW/m², as a guide.")
            if any(row.binding for row in own):
                text = tr(
                    "{what}: {limit} kW/m², a rule of the rubrique for each fire taken alone."
                )
            limits = joined(sorted({row.limit for row in own}), tr(" or "))
            yield text.format(what=capitalised(name), limit=limits)
