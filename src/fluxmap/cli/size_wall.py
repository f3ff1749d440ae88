"""`fluxmap size-wall`: the lowest wall that holds a zone back."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import click

from fluxmap.cli import console
from fluxmap.cli.inputs import read_inputs
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.site.model import SPREAD_SUFFIX
from fluxmap.study.wall_sizing import Escape, read_keep, size_wall
from fluxmap.text import round_up, some_names


def size_and_report(
    files: Sequence[Path],
    wall: str,
    typed_keep: str,
    target: str | None,
    typed: Mapping[str, object],
) -> None:
    keep = read_keep(typed_keep)
    site, options = read_inputs(files, typed, unsized_wall=wall)
    with announcing_compilation(console.announce_compilation):
        size, notices = size_wall(site, options, wall, keep, target)
    console.print_notices(notices, quiet=options.quiet)
    if options.json:
        console.print_json({"wall": wall, "keep": keep, "target": target, **asdict(size)})
        return
    goal = f"{keep:g} kW/m² " + (f"off '{target}'" if target else "inside the boundary")
    if size.height is None:
        click.echo(f"No height of wall '{wall}' keeps {goal}. Even above the flames, it escapes:")
        for escape in size.escapes:
            click.echo(f"  in '{escape.scenario}', {_place(escape)}")
        click.echo("Lengthen or move the wall, or add one on that side.")
    elif size.height == 0:
        click.echo(f"Wall '{wall}' is not needed: without it, the scenarios counted keep {goal}.")
    else:
        click.echo(f"Wall '{wall}': {size.height:.1f} m high, REI {size.rei:g}, keeps {goal}.")
        click.echo(f"The scenario '{size.scenario}' sets the height.")
    if target is None:
        click.echo(
            f"Checked: the zone {options.target_height:g} m above the ground, the targets off site "
            "over their height, and domino effects off site."
        )
    if size.not_counted:
        click.echo(f"Not counted: {some_names(list(size.not_counted), 20)}.")
    else:
        click.echo("Every scenario of the site is counted.")
    if not options.spread and any(name.endswith(SPREAD_SUFFIX) for name in size.not_counted):
        click.echo("Add --spread to count the fires that spread.")


def _place(escape: Escape) -> str:
    place = f"at ({escape.x:.1f}, {escape.y:.1f})"
    if escape.distance is not None:
        place += f", {round_up(escape.distance):.1f} m beyond"
    return place + (f", {escape.height:.1f} m up on '{escape.target}'" if escape.target else "")
