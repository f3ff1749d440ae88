"""The note's table of what the conclusions become when the doubtful inputs move."""

from collections.abc import Sequence

from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet, cell
from fluxmap.study.result import TABLES, Result
from fluxmap.study.sensitivity import Variant, graver_in
from fluxmap.text import Text, some_names, tr

_TITLE = tr("Sensitivity")


def graver_variants(result: Result, variants: Sequence[Variant]) -> list[Variant]:
    return [v for v in variants if v.result and graver_in(v.result.findings, result.findings)]


def write_sensitivity(document: Document, result: Result, variants: Sequence[Variant]) -> None:
    lang, columns = document.lang, TABLES["phenomena"].columns
    if not result.findings.phenomena:
        return
    document.heading(_TITLE, 2)
    if not variants:
        text = tr(
            "No result here depends on a rated wall, on the wind, or on the way that flames "
            "are sized."
        )
        document.say(text)
        return
    text = tr(
        "The hazardous phenomena were computed again with each doubtful input moved in turn, "
        "and compared on their effects off site, the neighbours reached, gravity, siting and "
        "domino effects. An input that plays no part on this site is left out."
    )
    document.say(text)

    def row(title: Text, run: Result | None, verdict: Text) -> list[str]:
        if run is None:
            return [title(lang), *[""] * 5, tr("not computed")(lang)]
        distances = [
            cell(columns[c], run.tables["phenomena"][c].max(), lang) for c in ("sels", "sel", "sei")
        ]
        effect = run.findings.gravest.code or "–"
        gravity = run.findings.gravity.label(lang) if run.findings.leaving else "–"
        return [title(lang), *distances, effect, gravity, verdict(lang)]

    rows = [row(tr("This study"), result, tr("reference"))]
    rows += [row(title, run, _verdict(run or result, result)) for title, run in variants]
    header = [
        tr("Case"),
        *(columns[key].label for key in ("sels", "sel", "sei", "off_site", "gravity")),
    ]
    header.append(tr("Conclusions"))
    numeric = [False, True, True, True, False, False, False]
    title = tr("Greatest distances and conclusions, when an input moves")
    document.table(Sheet(title(lang), [label(lang) for label in header], rows, numeric))


def _verdict(moved: Result, study: Result) -> Text:
    if graver := graver_in(moved.findings, study.findings):
        return tr("graver for: {names}", names=some_names(graver, 4))
    if graver_in(study.findings, moved.findings):
        return tr("hold, and some are milder")
    return tr("hold")
