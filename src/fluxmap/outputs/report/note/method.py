"""The note's chapter on the method: it prints what the study's sources hold."""

from fluxmap.outputs import legend
from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet
from fluxmap.outputs.views import Dossier
from fluxmap.physics.passages import Passage
from fluxmap.study.result import Result
from fluxmap.text import Text, tr

_OF_FLAMES = (
    tr(
        "The solid-flame model describes a fully developed, steady fire. It says nothing of its "
        "growth, of smoke, of convected heat or of flying brands."
    ),
    tr(
        "fluxmap is not Flumilog and has no pallet model. Where a text requires Flumilog, it does "
        "not replace it."
    ),
    tr(
        "The gtdli method follows the published correlations, and has not been compared with the "
        "GTDLI's spreadsheet."
    ),
    tr(
        "The methods overstate the few measured diesel fires. The Yellow Book matches those of "
        "LNG, and gives about half the flux of propane and pentane; the others understate all "
        "light fuels. None has been compared with a measured fire of a solid."
    ),
    tr(
        "Screens are opaque and do not radiate. That a wall stays stable for its whole REI rating "
        "is for the operator to show."
    ),
    tr(
        "Zone edges lie within 0.25 m of the model's. The model itself, and the site plan, are "
        "far less precise than that."
    ),
    tr(
        "Where the published texts are silent, the choices are fluxmap's: the idealised outline "
        "and the common flame, the path of the transmissivity, bodies of flame, the worst wind, "
        "the spread scheme, the reading of upper floors and the ties of the gravity classes."
    ),
)


_OF_VESSELS = tr(
    "A BLEVE's blast and missiles are not computed, nor is a jet fire. On five readings of "
    "measured fireballs, its dose is 0.54 to 1.24 times the measured one."
)
_OF_IMPORTS = tr("Imported zones and distances are taken as they are given, and are not checked.")


def limits_of(result: Result) -> list[Text]:
    site = result.site
    has_imports = site.imported_distances or len(site.imported_zones)
    others = [_OF_VESSELS] * bool(site.vessels) + [_OF_IMPORTS] * bool(has_imports)
    return [*(_OF_FLAMES if site.fires else ()), *others]


def passages_of(result: Result) -> list[Passage]:
    """Gather the passages of the computed scenarios, and of each fire: the note sizes them all."""
    scenarios = [*(s for s in result.scenarios.every if s.lone_fire), *result.scenarios.computed]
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
