"""Two runs side by side, for the terminal, the note, the workbook, the web map and the plugin."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from functools import cached_property
from typing import Any

from fluxmap.exposure.verdict import Line, Tone
from fluxmap.outputs.comparison.changes import Change, Comparer, Subject, scenarios_of
from fluxmap.outputs.comparison.inputs import input_changes
from fluxmap.outputs.comparison.snapshot import Snapshot
from fluxmap.outputs.comparison.values import UNKNOWN, value_of
from fluxmap.outputs.comparison.wording import (
    difference_of,
    label_of,
    side_text,
    subject_title,
    topic_of,
    value_text,
)
from fluxmap.outputs.sheets import Sheet
from fluxmap.site.model import ALL, ENVELOPE
from fluxmap.study.result import TABLES, Result
from fluxmap.text import Language, Text, as_text, day_text, joined, some_names, tr

TITLE = tr("Before and after")
DETAILS = tr("Before and after, in detail")

_MOVED = tr("Phenomena that moved")
_SUMMED_UP = (
    *(("phenomena", name) for name in ("sels", "sel", "sei")),
    *(("gravity", name) for name in ("gravest_off_site", "class")),
)


class Comparison:
    """With no earlier run, it only lists the main figures of the later."""

    def __init__(self, result: Result, before: Snapshot | None, after: Snapshot) -> None:
        self._result, self._runs = result, (before or after, after)
        self._comparer = Comparer(result, before, after)
        self.changes = self._comparer.changes()
        self.inputs = input_changes(before, after, result.labels) if before else []

    @property
    def day(self) -> Text:
        """The date of the earlier run."""
        try:
            return day_text(
                datetime.fromisoformat(self._runs[0].record["created"]).date().isoformat()
            )
        except (KeyError, TypeError, ValueError):
            return as_text("?")

    @cached_property
    def moved(self) -> dict[str, list[Change]]:
        """The phenomena that are new, gone, worse, better or less well known, with the reasons."""
        before, after = (
            {row["scenario"] for row in run.rows("phenomena")} or scenarios_of(run)
            for run in self._runs
        )
        overviews = {ALL, ENVELOPE} if (before | after) - {ALL, ENVELOPE} else set()
        names = (before | after) - overviews
        moved: dict[str, list[Change]] = {}
        for change in self.changes:
            name = change.subject.name
            is_new_or_gone = change.is_comparable and (name in before) != (name in after)
            if (
                name in names
                and not change.subject.is_target
                and (change.matters or is_new_or_gone)
            ):
                moved.setdefault(name, []).extend([change] if change.matters else [])
        return moved

    def _titles(self, names: Iterable[str]) -> Text:
        titles = [subject_title(Subject(name), self._result) for name in names]
        return some_names(titles, table=_MOVED)

    @cached_property
    def growth(self) -> Line:
        """The sentence on whether the effects off site grow."""
        findings = self._result.findings
        outside = {n: [c for c in own if c.is_off_site] for n, own in self.moved.items()}
        growing = [name for name, own in outside.items() if any(c.step > 0 for c in own)]
        shrinking = [name for name, own in outside.items() if any(c.step < 0 for c in own)]
        unsure = [
            name
            for name, own in outside.items()
            if any(change.is_in_doubt for change in own)
            or (name in findings.exposures and findings.exposures[name].possible)
        ]
        tone: Tone = "bad" if growing else "doubt" if unsure else "good"
        texts = []
        if growing:
            texts.append(tr("Effects off site grow in: {names}.", names=self._titles(growing)))
        if unsure := [name for name in unsure if name not in growing]:
            text = tr("Whether effects off site grow is not known for: {names}.")
            texts.append(text.format(names=self._titles(unsure)))
        if not self._comparer.have_boundaries:
            tone, texts = (
                "doubt",
                [tr("Effects off site are not compared, for want of a boundary.")],
            )
        elif not self._comparer.is_same_choice or findings.lacks_phenomena:
            tone = "bad" if growing else "doubt"
            texts = texts or [
                tr("Effects off site do not grow in the phenomena that are compared.")
            ]
            texts.append(tr("One of the two calculations leaves some phenomena out."))
        elif not texts:
            texts = [tr("Effects off site do not grow.")]
        if shrinking := [name for name in shrinking if name not in (*growing, *unsure)]:
            texts.append(tr("They shrink in: {names}.", names=self._titles(shrinking)))
        return Line("off_site", tone, self._result.names.in_document(joined(texts)))

    def summary(self, lang: Language, only: Collection[str] | None = None) -> Sheet:
        """Give one row to each phenomenon that moved, or to those of some."""
        header = [
            tr("Phenomenon"),
            *(TABLES[table].columns[name].label for table, name in _SUMMED_UP[:3]),
            *(tr("Off site"), tr("Gravity"), tr("Worse"), tr("Better")),
        ]
        in_document = self._result.names.in_document
        rows = [
            [in_document(text)(lang) for text in self._summary_row(name)]
            for name in self.moved
            if only is None or name in only
        ]
        numeric = [False, True, True, True, False, False, False, False]
        return Sheet(_MOVED(lang), [text(lang) for text in header], rows, numeric)

    @cached_property
    def _rows(self) -> list[dict[tuple[str, str], dict[str, Any]]]:
        tables = dict(_SUMMED_UP)
        return [{(t, r["scenario"]): r for t in tables for r in run.rows(t)} for run in self._runs]

    def _summary_row(self, name: str) -> Iterator[Text]:
        is_in = [name in scenarios_of(run) for run in self._runs]
        state = None if all(is_in) else tr("(new)") if is_in[1] else tr("(gone)")
        yield joined([subject_title(Subject(name), self._result), state])
        for table, key in _SUMMED_UP:
            column, texts = TABLES[table].columns[key], []
            for row in filter(None, (rows.get((table, name)) for rows in self._rows)):
                is_missing = key.upper() in (row.get("missing_zones") or "").split(", ")
                value = UNKNOWN if is_missing else value_of(row, key, column)
                texts.append(value_text(value, column, self._result))
            yield joined(dict.fromkeys(texts), " → ")
        own = self.moved[name]
        worse, better, unsure = (
            list(dict.fromkeys(map(topic_of, changes)))
            for changes in (
                (change for change in own if change.step > 0),
                (change for change in own if change.step < 0),
                (change for change in own if change.is_in_doubt),
            )
        )
        doubt = tr("not known: {names}", names=some_names(unsure, 4, DETAILS)) if unsure else None
        yield joined([some_names(worse, 4, DETAILS) if worse else None, doubt], tr("; "))
        yield some_names(better, 4, DETAILS)

    def inputs_sheet(self, lang: Language) -> Sheet:
        within = self._result.names.within
        rows = [[within(text)(lang) for text in change] for change in self.inputs]
        header = [tr("Input")(lang), tr("Change")(lang)]
        title = tr("What changed in the inputs")(lang)
        return Sheet(title, header, rows or [["–", tr("none")(lang)]], [False, False])

    def details(self, lang: Language) -> Sheet:
        """List every figure that has moved."""
        result = self._result
        header = (tr("Scenario or target"), tr("Quantity"), tr("Before"), tr("After"), tr("Change"))
        rows = [
            [
                subject_title(change.subject, result)(lang),
                result.names.within(label_of(change))(lang),
                side_text(change, change.before, result)(lang),
                side_text(change, change.after, result)(lang),
                difference_of(change)(lang),
            ]
            for change in self.changes
            if change.has_moved
        ]
        numeric = [False, False, True, True, True]
        return Sheet(DETAILS(lang), [text(lang) for text in header], rows, numeric)

    def as_json(self, lang: Language) -> dict[str, Any]:
        return {
            "off_site": {"tone": self.growth.tone, "text": self.growth.text(lang)},
            "moved": list(self.moved),
            "inputs": [{"input": what(lang), "change": how(lang)} for what, how in self.inputs],
            "figures": [
                {
                    "target" if change.subject.is_target else "scenario": change.subject.name,
                    "table": change.table,
                    "column": change.column,
                    "figure": label_of(change)(lang),
                    "before": change.before
                    and side_text(change, change.before, self._result)(lang),
                    "after": change.after and side_text(change, change.after, self._result)(lang),
                    "step": change.step,
                }
                for change in self.changes
            ],
        }
