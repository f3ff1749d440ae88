"""Two runs side by side, for the terminal, the note, the workbook and the plugin."""

from datetime import datetime
from typing import Any

from fluxmap.outputs.comparison.figures import Subject, changes
from fluxmap.outputs.comparison.inputs import input_changes
from fluxmap.outputs.comparison.snapshot import Snapshot
from fluxmap.outputs.sheets import Sheet
from fluxmap.site.kinds import SCENARIO_KINDS
from fluxmap.site.model import ALL
from fluxmap.study.result import Result
from fluxmap.text import Language, Text, as_text, tr

TITLE = tr("Before and after")


class Comparison:
    """With no earlier run, it only lists the figures of the later."""

    def __init__(self, result: Result, before: Snapshot | None, after: Snapshot) -> None:
        self._result, self._before = result, before
        self.changes = changes(before, after)
        self.inputs = input_changes(before, after, result.labels) if before else []

    def title_of(self, subject: Subject) -> Text:
        name, names = subject.name, self._result.names
        if subject.is_target:
            return names.of(name)
        for kind in (k for k in SCENARIO_KINDS if k.suffix and name not in self._result.labels):
            if name.endswith(kind.suffix):  # a scenario that is gone
                return names.within(kind.label.format(name=name.removesuffix(kind.suffix)))
        return self._result.labels.get(name) or names.of(name)

    def introduction(self, lang: Language) -> str:
        record = self._before.record if self._before else {}
        try:
            day = datetime.fromisoformat(record.get("created", "")).strftime(
                "%d/%m/%Y" if lang == "fr" else "%Y-%m-%d"
            )
        except (TypeError, ValueError):
            day = "?"
        text = tr(
            "The earlier state is that of the calculation of {date}. The maps show its zones in "
            "dashed lines."
        )
        return text.format(date=day)(lang)

    def sheets(self, lang: Language) -> tuple[Sheet, Sheet]:
        """Return what changed in the inputs, then the figures."""
        within, nothing = self._result.names.within, as_text("–")
        inputs = [[within(text)(lang) for text in change] for change in self.inputs]
        figures = [
            [
                self.title_of(change.subject)(lang),
                change.label(lang),
                *(
                    (figure.text if figure else nothing)(lang)
                    for figure in (change.before, change.after)
                ),
                change.difference(lang),
            ]
            for change in self.changes
            if change.subject != Subject(ALL) or self._result.reported[0].name == ALL
        ]
        of_inputs = (tr("Input"), tr("Change"))
        of_figures = (
            tr("Scenario or target"),
            tr("Quantity"),
            tr("Before"),
            tr("After"),
            tr("Change"),
        )
        return (
            Sheet(
                tr("What changed in the inputs")(lang),
                [text(lang) for text in of_inputs],
                inputs or [["–", tr("none")(lang)]],
                [False, False],
            ),
            Sheet(
                TITLE(lang),
                [text(lang) for text in of_figures],
                figures,
                [False, False, True, True, True],
            ),
        )

    def as_json(self, lang: Language) -> dict[str, Any]:
        return {
            "inputs": [{"input": what(lang), "change": how(lang)} for what, how in self.inputs],
            "figures": [
                {
                    "target" if change.subject.is_target else "scenario": change.subject.name,
                    "figure": change.label(lang),
                    "before": change.before and change.before.text(lang),
                    "after": change.after and change.after.text(lang),
                    "step": change.step,
                }
                for change in self.changes
            ],
        }
