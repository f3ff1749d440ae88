"""`fluxmap size-wall`: the lowest walls that hold a flux back."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from fluxmap.cli.inputs import read_inputs
from fluxmap.cli.terminal import Terminal
from fluxmap.errors import explained_by
from fluxmap.outputs.wall_answer import wall_answer
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.reading.log import Log
from fluxmap.study.wall_sizing import read_keep, read_step, size_walls
from fluxmap.text import as_text


def size_and_report(
    terminal: Terminal,
    files: Sequence[Path],
    wall: Sequence[str],
    keep: str,
    target: str | None,
    step: str | None,
    **typed: object,
) -> None:
    flux, course, log = read_keep(keep), read_step(step), Log()
    with explained_by(log.notices), announcing_compilation(terminal.announce_compilation):
        site, options = read_inputs(files, typed, log, unsized_walls=tuple(wall))
        sizing = size_walls(site, options, wall, flux, target, course)
    notices = sizing.notices
    if options.json:
        details = [notice.as_json(terminal.json_lang) for notice in notices]
        walls = [{"wall": name, **asdict(size)} for name, size in sizing.sizes.items()]
        terminal.json(
            {**walls[0], "keep": flux, "target": target, "walls": walls, "notices": details}
        )
    else:
        for line in wall_answer(sizing, flux, target, options.target_height):
            terminal.say(line)
    terminal.notices(notices, "warning")
    if not options.quiet:
        terminal.assumptions(notices, as_text("fluxmap check"))
