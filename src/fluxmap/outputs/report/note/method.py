"""The note's chapter on the method: it prints what the study's sources hold."""

from fluxmap.outputs import legend
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet
from fluxmap.physics.passages import Passage
from fluxmap.study.result import Result
from fluxmap.text import tr


def passages_of(result: Result) -> list[Passage]:
    """Gather the passages of the computed scenarios, and of each fire: the note sizes them all."""
    scenarios = [*(s for s in result.scenarios.every if s.lone_fire), *result.scenarios.filed]
    return list(dict.fromkeys(passage for s in scenarios for passage in s.source.passages()))


def write_method(document: Document, dossier: Dossier) -> None:
    passages, humidity = passages_of(dossier.result), tr("RH")(document.lang)
    document.heading(tr("Method"))
    for topic in dict.fromkeys(passage.topic for passage in passages):
        document.heading(topic, 2)
        for passage in (passage for passage in passages if passage.topic == topic):
            document.say(passage.statement)
            for formula in passage.formulas:
                document.formula(formula.replace("RH", humidity))
    _thresholds(document, dossier)


def _thresholds(document: Document, dossier: Dossier) -> None:
    lang = dossier.lang
    document.heading(tr("Effect thresholds"), 2)
    rows = [[level.heading(lang), ". ".join(level.meanings(lang))] for level in dossier.levels]
    header = [tr("Threshold")(lang), tr("Effects")(lang)]
    document.table(Sheet(legend.THRESHOLDS(lang), header, rows, [False, False]))
