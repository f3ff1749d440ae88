"""`fluxmap size-wall`: the lowest wall that holds a flux back."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from fluxmap.cli.inputs import read_inputs
from fluxmap.cli.terminal import Terminal
from fluxmap.errors import explained_by
from fluxmap.outputs.wall_answer import answer, scope
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.reading.log import Log
from fluxmap.study.wall_sizing import read_keep, size_wall
from fluxmap.text import as_text


def size_and_report(
    terminal: Terminal,
    files: Sequence[Path],
    wall: str,
    typed_keep: str,
    target: str | None,
    typed: Mapping[str, object],
) -> None:
    keep, log = read_keep(typed_keep), Log()
    with explained_by(log.notices), announcing_compilation(terminal.announce_compilation):
        site, options = read_inputs(files, typed, log, unsized_wall=wall)
        size, notices = size_wall(site, options, wall, keep, target)
    if options.json:
        details = [notice.as_json(terminal.json_lang) for notice in notices]
        terminal.json(
            {"wall": wall, "keep": keep, "target": target, **asdict(size), "notices": details}
        )
    else:
        for line in answer(size, wall, keep, target):
            terminal.say(line)
        for line in scope(size, options, to_target=target is not None):
            terminal.say(line)
    terminal.notices(notices, "warning")
    if not options.quiet:
        terminal.assumptions(notices, as_text("fluxmap check"))
