"""The note's tables of what the verdicts become when a hypothesis moves."""

from fluxmap.outputs.report.word.document import Document
from fluxmap.outputs.sheets import Sheet, Sheets
from fluxmap.site.kinds import IMPORTED
from fluxmap.study.sensitivity import CASES, SENSITIVITY
from fluxmap.text import Text, in_full, some_names, tr


def write_sensitivity(document: Document, sheets: Sheets) -> None:
    result, lang = sheets.result, document.lang
    if not result.has_sensitivity or not result.site.computed_hazards:
        return
    table = result.tables["sensitivity"]

    def outcome(case: str) -> Text:
        rows = table[table["case"] == case]
        if rows.empty:
            return tr("changes no computed phenomenon")
        if rows["worse"].isna().any():
            return tr("not computed")
        names = [result.labels[name] for name in rows["scenario"][rows["worse"]]]
        if names:
            return tr("graver for: {names}", names=in_full(some_names(names, 6, SENSITIVITY.title)))
        if result.findings.boundary is None:
            return tr("effects off site not compared, for want of a boundary")
        return tr("the verdicts of the computed phenomena hold")

    document.heading(SENSITIVITY.title, 2)
    document.say(
        tr(
            "The computed phenomena were run again in each of these cases, and compared on "
            "their effects off site, their gravity, their cell of the MMR grid and the siting "
            "rules. No other input was moved."
        ),
        leads=True,
    )
    phenomena = result.scenarios.phenomena
    if imported := [s.label for s in phenomena if any(h.kind is IMPORTED for h in s.hazards)]:
        text = tr("What is imported cannot be run again, so these cases say nothing of: {names}.")
        document.say(text.format(names=some_names(imported)))
    rows = [[CASES[case].title(lang), outcome(case)(lang)] for case in CASES]
    header = [tr("Case")(lang), tr("Conclusions")(lang)]
    document.table(Sheet(tr("Cases tried")(lang), header, rows, [False, False]))
    document.table(sheets.worse_cases())
