"""The note's answers for the points that were asked about, and their calculation by hand."""

from collections.abc import Sequence

from fluxmap.outputs.answers import place_title
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.explanation import answer_parts, working_parts
from fluxmap.outputs.report.figures.page import drawing_style
from fluxmap.outputs.report.figures.section import section_picture
from fluxmap.outputs.report.word.document import Document
from fluxmap.study.explanation import Explanation, section_of, usual_explanation
from fluxmap.study.result import Result
from fluxmap.text import tr

_BY_HAND = tr("Calculation by hand")


def write_answers(document: Document, result: Result, asked: Sequence[Explanation]) -> None:
    if asked:
        document.heading(tr("Points that were asked about"))
    for explanation in asked:
        document.parts(answer_parts(explanation, result, document.lang))
    if any(explanation.working for explanation in asked):
        document.say(tr("The annex '{title}' works them out.", title=_BY_HAND))


def write_workings(document: Document, dossier: Dossier, asked: Sequence[Explanation]) -> None:
    """Work out the points that were asked about, or else the one that matters most."""
    result, lang = dossier.result, dossier.lang
    explanations = asked or list(filter(None, [usual_explanation(result)]))
    workings = [(each, each.working) for each in explanations if each.working]
    if workings:
        document.heading(_BY_HAND)
    for explanation, working in workings:
        title = explanation.name or place_title(explanation.answers[0], result)
        document.heading(title, 2)
        introduction, *steps = working_parts(working, result, lang)
        document.parts([introduction])
        with drawing_style():
            section = section_of(result, working)
            picture = section_picture(section, lang, dossier.labels, is_captioned=True)
        document.figure(picture, tr("{title} – section through the point", title=title))
        document.parts(steps)
