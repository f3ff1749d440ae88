"""Print in one language: results on standard output, the rest on standard error."""

import json
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from fluxmap.notices import Notice
from fluxmap.text import Language, Text, joined, tr, trn

_LEVELS = {"warning": tr("Warning: {text}"), "assumption": tr("Assumed: {text}")}
_LOG_WIDTH = 120  # of a table, where no terminal gives one
_QUIET_SECONDS = 2.0  # between two lines of progress in a log


class Terminal:
    def __init__(self, asked: Language | None, system: Language) -> None:
        self.lang = asked or system
        self.json_lang = asked or "en"  # programs read it, whatever the system's language
        self.has_printed_json = self.has_written = self.is_importing = False
        self.readable: Callable[[Text], Text] = lambda text: text  # names features for a person
        is_sized = sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdigit()
        self._width = shutil.get_terminal_size().columns if is_sized else None

    def say(
        self, text: Text, indent: str = "", *, err: bool = False, colour: str | None = None
    ) -> None:
        """Print a sentence, folded between its words on a terminal. A log keeps it on one line."""
        line = indent + text(self.lang)
        if self._width:
            line = textwrap.fill(
                line,
                self._width,
                subsequent_indent=" " * (len(indent) or 2),
                break_on_hyphens=False,
            )
        click.secho(line, err=err, fg=colour)

    def heading(self, text: Text) -> None:
        click.echo()
        self.say(text)

    def table(
        self,
        title: Text,
        header: Sequence[str],
        rows: Sequence[Sequence[str]],
        numeric: Sequence[bool] = (),
    ) -> None:
        from fluxmap.cli.tables import print_fitted  # rich would slow --help down

        if rows:
            self.heading(title)
            print_fitted(header, rows, numeric, self._width or _LOG_WIDTH)

    def json(self, document: object) -> None:
        self.has_printed_json = True
        click.echo(json.dumps(document, indent=2, allow_nan=False))

    def problems_as_json(
        self, faults: Sequence[Notice], notices: Sequence[Notice]
    ) -> dict[str, object]:
        return {
            "notices": [notice.as_json(self.json_lang) for notice in notices],
            "faults": [fault.text(self.json_lang) for fault in faults],
            "fault_details": [fault.as_json(self.json_lang) for fault in faults],
        }

    def notices(self, notices: Iterable[Notice], *levels: str) -> None:
        """Print the notices of some levels, in their order, but for those that are justified."""
        notices = list(notices)
        for level in levels:
            for notice in (n for n in notices if n.level == level and not n.justification):
                text = self.readable(notice.advised if notice.is_open else notice.text)
                text = _LEVELS[level].format(text=text) if level in _LEVELS else text
                self.say(text, err=True, colour="yellow" if level == "warning" else None)

    def assumptions(self, notices: Sequence[Notice], where: Text) -> None:
        """Print the assumptions about the user's file in full, and the routine ones in brief."""
        self.notices((notice for notice in notices if not notice.is_routine), "assumption")
        routine = [notice for notice in notices if notice.is_routine]
        text = trn(
            "{briefs}. Its full text: {where}.",
            "{briefs}. All {count} in full: {where}.",
            len(routine),
            briefs=joined((notice.brief for notice in routine), tr("; ")),
            where=where,
        )
        self.say(tr("Routine assumptions: {text}", text=text), err=True)

    def faults(self, faults: Sequence[Notice]) -> None:
        if len(faults) == 1:
            self.say(tr("Error: {text}", text=faults[0].text), err=True)
            return
        self.say(tr("Error: {count} faults:", count=len(faults)), err=True)
        for fault in faults:
            self.say(fault.text, "- ", err=True)

    @property
    def state_of_results(self) -> Text:
        if self.is_importing:
            return tr("The site holds the whole import or none of it.")
        if self.has_written:
            return tr("The new results were written.")
        return tr("The previous results are unchanged.")

    def announce_compilation(self) -> None:
        self.say(tr("First run: compiling the kernel, once only (about a minute)..."), err=True)

    @contextmanager
    def showing_progress(self, *, quiet: bool) -> Iterator[Callable[[Text, int, int], None]]:
        """Give a progress callback: a bar on a terminal, a line now and then in a log."""
        if quiet or not sys.stderr.isatty():
            last = time.monotonic()

            def log(label: Text, done: int, total: int) -> None:
                nonlocal last
                if not quiet and time.monotonic() - last > _QUIET_SECONDS:
                    last = time.monotonic()
                    self.say(
                        tr("{label}: {done} of {total}", label=label, done=done, total=total),
                        err=True,
                    )

            yield log
            return
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(tr("Preparing")(self.lang), total=None)
            yield lambda label, done, total: bar.update(
                task, description=label(self.lang), completed=done, total=total
            )
