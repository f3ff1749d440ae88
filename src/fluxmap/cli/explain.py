"""`fluxmap explain`: what reaches one place, and how its flux is worked out."""

from collections.abc import Sequence
from pathlib import Path

import click

from fluxmap.cli.inputs import beside, read_inputs
from fluxmap.cli.terminal import Terminal
from fluxmap.errors import explained_by
from fluxmap.outputs.explanation import Formula, Heading, every_part, explanation_as_json
from fluxmap.outputs.section_file import check_picture, write_section
from fluxmap.outputs.sheets import Sheet
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.reading.log import Log
from fluxmap.study.question import read_question
from fluxmap.study.run import run_study
from fluxmap.text import as_text, tr


def explain_and_report(
    terminal: Terminal,
    files: Sequence[Path],
    at: str | None,
    target: str | None,
    height: str | None,
    picture: Path | None,
    **typed: object,
) -> None:
    question, log = read_question(at, target, height), Log()
    check_picture(picture)
    with explained_by(log.notices), announcing_compilation(terminal.announce_compilation):
        site, options = read_inputs(files, typed, log)
        with terminal.showing_progress(quiet=options.quiet) as progress:
            result = run_study(site, options, progress, maps_all=False)
        explanation = question.put_to(result)
    terminal.readable = result.names.within
    picture = picture or beside(site.sources[0]) / f"{site.name}_explain.png"
    if not options.json:
        for part in every_part(explanation, result, terminal.lang):
            if isinstance(part, Sheet):
                terminal.table(as_text(part.title), part.header, part.rows, part.numeric)
                click.echo()
            elif isinstance(part, Heading):
                terminal.heading(as_text(part.text))
            elif isinstance(part, Formula):
                terminal.say(as_text(part(terminal.lang)), "    ")
            else:
                terminal.say(part)
    if explanation.working:
        write_section(result, explanation.working, terminal.lang, picture)
    if options.json:
        terminal.json(
            {
                **explanation_as_json(explanation, result, terminal.json_lang),
                "picture": str(picture) if explanation.working else None,
                "notices": [notice.as_json(terminal.json_lang) for notice in result.notices],
            }
        )
    elif explanation.working:
        terminal.heading(tr("The section through the point:"))
        click.echo(f"  {picture}")
    terminal.notices(result.notices, "warning")
    if not options.quiet:
        terminal.assumptions(result.notices, as_text("fluxmap check"))
