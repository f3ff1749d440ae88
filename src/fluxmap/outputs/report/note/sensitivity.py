"""The note's table of what the conclusions become when the doubtful inputs move."""

from collections.abc import Sequence

from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet, cell
from fluxmap.regulation.gravity import GRAVITY_CLASSES
from fluxmap.scenarios.scenario import label_of
from fluxmap.study.result import TABLES, Result
from fluxmap.study.sensitivity import Outcome, Variant, outcome_of
from fluxmap.text import Text, some_names, tr

_TITLE = tr("Sensitivity")


def graver_variants(result: Result, variants: Sequence[Variant]) -> list[Variant]:
    study = outcome_of(result)
    return [each for each in variants if each.outcome and each.outcome.graver_than(study)]


def write_sensitivity(document: Document, result: Result, variants: Sequence[Variant]) -> None:
    lang, study, columns = document.lang, outcome_of(result), TABLES["phenomena"].columns
    if not study.gravest:
        return
    document.heading(_TITLE, 2)
    if not variants:
        document.say(
            tr(
                "No result here depends on a rated wall, on the wind, or on the way that flames "
                "are sized."
            )
        )
        return
    document.say(
        tr(
            "The hazardous phenomena were computed again with each doubtful input moved in turn, "
            "and compared on their effects off site, the neighbours reached, gravity, siting and "
            "domino effects. An input that plays no part on this site is left out."
        )
    )

    def row(title: Text, own: Outcome | None, verdict: Text) -> list[str]:
        if own is None:
            return [title(lang), *[""] * 5, tr("not computed")(lang)]
        distances = [cell(columns["sei"], each, lang) for each in own.distances[::-1]]
        effect = own.worst_effect.code if own.worst_effect else "–"
        gravity = GRAVITY_CLASSES[own.worst_gravity](lang) if own.gravity else "–"
        return [title(lang), *distances, effect, gravity, verdict(lang)]

    rows = [row(tr("This study"), study, tr("reference"))]
    rows += [row(title, own, _verdict(own or study, study)) for title, own in variants]
    header = [
        tr("Case"),
        *(columns[key].label for key in ("sels", "sel", "sei", "off_site", "gravity")),
    ]
    header.append(tr("Conclusions"))
    numeric = [False, True, True, True, False, False, False]
    title = tr("Greatest distances and conclusions, when an input moves")
    document.table(Sheet(title(lang), [each(lang) for each in header], rows, numeric))


def _verdict(own: Outcome, study: Outcome) -> Text:
    if graver := own.graver_than(study):
        return tr("graver for: {names}", names=some_names(list(map(label_of, graver)), 4))
    if study.graver_than(own):
        return tr("hold, and some are milder")
    return tr("hold")
