"""`fluxmap size-wall`: the lowest wall that holds a flux back."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from fluxmap.cli.inputs import read_inputs
from fluxmap.cli.terminal import Terminal
from fluxmap.errors import explained_by
from fluxmap.outputs.wall_answer import wall_answer
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.reading.log import Log
from fluxmap.study.wall_sizing import read_keep, size_wall
from fluxmap.text import as_text


def size_and_report(
    terminal: Terminal,
    files: Sequence[Path],
    wall: str,
    keep: str,
    target: str | None,
    **typed: object,
) -> None:
    flux, log = read_keep(keep), Log()
    with explained_by(log.notices), announcing_compilation(terminal.announce_compilation):
        site, options = read_inputs(files, typed, log, unsized_wall=wall)
        sizing = size_wall(site, options, wall, flux, target)
    size, notices = sizing.size, sizing.notices
    if options.json:
        details = [notice.as_json(terminal.json_lang) for notice in notices]
        terminal.json(
            {"wall": wall, "keep": flux, "target": target, **asdict(size), "notices": details}
        )
    else:
        for line in wall_answer(sizing, wall, flux, target, options.target_height):
            terminal.say(line)
    terminal.notices(notices, "warning")
    if not options.quiet:
        terminal.assumptions(notices, as_text("fluxmap check"))
