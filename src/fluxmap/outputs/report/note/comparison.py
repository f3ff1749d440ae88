"""The note's page on what has changed since an earlier run."""

from collections.abc import Iterator
from dataclasses import replace

from fluxmap.outputs.comparison.comparison import DETAILS, TITLE
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.report.figures.pictures import wide_picture
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.views import View
from fluxmap.text import tr


def write_comparison(document: Document, dossier: Dossier) -> None:
    if (comparison := dossier.comparison) is None:
        return
    lang = dossier.lang
    document.heading(TITLE)
    document.new_page()
    document.say(comparison.growth.text)
    document.table(comparison.inputs_sheet(lang))
    document.table(comparison.summary(lang))
    titles = [tr("Before: {date}", date=comparison.day), tr("After: {date}", date=dossier.date)]
    for view in _views(dossier):
        pair = [dossier.earlier_view(view), replace(view, former={})]
        picture = wide_picture(
            dossier, pair, [title(lang) for title in titles], is_to_scale=document.is_to_scale
        )
        document.figure(picture, tr("{title} – before and after", title=view.title))
    text = tr("The attached workbook lists every figure that moved, in its table '{title}'.")
    document.say(text.format(title=DETAILS) if comparison.moved else tr("No phenomenon has moved."))


def _views(dossier: Dossier) -> Iterator[View]:
    """Yield, for each effect whose zones have moved, the first map that shows it."""
    moved = [view for view in dossier.filed_views if view.zones != view.former]
    first = {view.effect: view for view in sorted(moved, key=lambda v: not v.is_overview)[::-1]}
    yield from list(first.values())[::-1] or dossier.filed_views[:1]
