"""`fluxmap size-wall`: the lowest wall that holds a flux back."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from fluxmap.cli.inputs import read_inputs
from fluxmap.cli.terminal import Terminal
from fluxmap.errors import explained_by
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.reading.log import Log
from fluxmap.scenarios.scenario import label_of
from fluxmap.site.model import SPREAD_SUFFIX
from fluxmap.site.options import Options
from fluxmap.study.wall_sizing import Escape, WallSize, read_keep, size_wall
from fluxmap.text import Text, as_text, joined, naming, round_up, tr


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
        _print_answer(terminal, size, wall, keep, target)
        _print_scope(terminal, size, options, to_target=target is not None)
    terminal.notices(notices, "warning")
    if not options.quiet:
        terminal.assumptions(notices, as_text("fluxmap check"))


def _print_answer(
    terminal: Terminal, size: WallSize, wall: str, keep: float, target: str | None
) -> None:
    goal = tr("{flux} kW/m² inside the boundary", flux=keep)
    if target:
        goal = tr("{flux} kW/m² off '{target}'", flux=keep, target=target)
    if size.height is None:
        terminal.say(
            tr(
                "No height of wall '{wall}' keeps {goal}. Even above the flames, it escapes:",
                wall=wall,
                goal=goal,
            )
        )
        for escape in size.escapes:
            terminal.say(_escape(escape), "  ")
        terminal.say(tr("Lengthen or move the wall, or add one on that side."))
    elif size.height == 0:
        terminal.say(
            tr(
                "Wall '{wall}' is not needed: without it, the scenarios counted keep {goal}.",
                wall=wall,
                goal=goal,
            )
        )
    else:
        terminal.say(
            tr(
                "Wall '{wall}': {height} m high, REI {rei}, keeps {goal}.",
                wall=wall,
                height=as_text(size.height, 1),
                rei=size.rei or 0,
                goal=goal,
            )
        )
        terminal.say(
            tr("The scenario '{name}' sets the height.", name=label_of(size.scenario or ""))
        )


def _print_scope(terminal: Terminal, size: WallSize, options: Options, *, to_target: bool) -> None:
    if not to_target:
        terminal.say(
            tr(
                "Checked: the zone {height} m above the ground, the targets off site over their "
                "height, and domino effects off site.",
                height=options.target_height,
            )
        )
    if size.not_counted:
        terminal.say(
            naming(
                "Not counted: {names}.",
                "Not counted: {names}.",
                map(label_of, size.not_counted),
                20,
            )
        )
    else:
        terminal.say(tr("Every scenario of the site is counted."))
    if not options.spread and any(name.endswith(SPREAD_SUFFIX) for name in size.not_counted):
        terminal.say(tr("Add --spread to count the fires that spread."))


def _escape(escape: Escape) -> Text:
    x, y = as_text(escape.x, 1), as_text(escape.y, 1)
    parts = [tr("in '{name}', at ({x}, {y})", name=label_of(escape.scenario), x=x, y=y)]
    if escape.distance is not None:
        parts.append(tr("{distance} m beyond", distance=as_text(round_up(escape.distance), 1)))
    if escape.target:
        parts.append(
            tr(
                "{height} m up on '{target}'",
                height=as_text(escape.height or 0.0, 1),
                target=escape.target,
            )
        )
    return joined(parts, ", ")
