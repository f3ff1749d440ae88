"""Print to the terminal: results on standard output, the rest on standard error."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as Plain

from fluxmap.text import Notice

_PREFIXES = {"warning": "Warning: ", "assumption": "Assumed: ", "info": ""}
_QUIET_SECONDS = 2.0  # between two lines of progress in a log


def print_table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool] = ()
) -> None:
    if not rows:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, label in enumerate(header):
        is_number = index < len(numeric) and numeric[index]
        table.add_column(Plain(label), justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Plain, row))  # so that "[bold]" in a name is not markup
    click.echo(f"\n{title}")
    Console(width=None if sys.stdout.isatty() else 250).print(table)


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def print_notices(notices: Iterable[Notice], *, quiet: bool = False) -> None:
    """Print the warnings last, where they are seen."""
    for notice in sorted(notices, key=lambda each: list(_PREFIXES).index(each.level), reverse=True):
        if notice.level == "warning" or not quiet:
            colour = "yellow" if notice.level == "warning" else None
            click.secho(_PREFIXES[notice.level] + notice.text.en, err=True, fg=colour)


def announce_compilation() -> None:
    click.echo("First run: compiling the kernel, once only (about 20 s)...", err=True)


@contextmanager
def showing_progress(*, quiet: bool) -> Iterator[Any]:
    """Give a progress callback: a bar on a terminal, a line now and then in a log."""
    if quiet or not sys.stderr.isatty():
        last = time.monotonic()

        def log(label: str, done: int, total: int) -> None:
            nonlocal last
            if not quiet and time.monotonic() - last > _QUIET_SECONDS:
                last = time.monotonic()
                click.echo(f"{label}: {done} of {total}", err=True)

        yield log
        return
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Preparing", total=None)
        yield lambda label, done, total: bar.update(
            task, description=label, completed=done, total=total
        )
