"""`fluxmap size-wall`: the lowest wall that holds a zone back."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import click

from fluxmap.cli import console
from fluxmap.cli.inputs import read_inputs
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.study.assumptions import study_notices
from fluxmap.study.scenarios import Study
from fluxmap.study.wall_sizing import read_keep, size_wall
from fluxmap.text import round_up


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
        size = size_wall(site, options, wall, keep, target)
    console.print_notices(study_notices(Study(site, options)), quiet=options.quiet)
    if options.json:
        console.print_json({"wall": wall, "keep": keep, "target": target, **asdict(size)})
        return
    goal = f"{keep:g} kW/m² " + (f"off '{target}'" if target else "inside the boundary")
    if size.height is None:
        click.echo(f"No height of wall '{wall}' keeps {goal}. Even above the flames, it escapes:")
        for escape in size.escapes:
            beyond = (
                "" if escape.distance is None else f", {round_up(escape.distance):.1f} m beyond"
            )
            click.echo(f"  in '{escape.scenario}', at ({escape.x:.1f}, {escape.y:.1f}){beyond}")
        click.echo("Lengthen or move the wall, or add one on that side.")
    elif size.height == 0:
        click.echo(f"Wall '{wall}' is not needed: without it, every scenario keeps {goal}.")
    else:
        click.echo(f"Wall '{wall}': {size.height:.1f} m high, REI {size.rei:g}, keeps {goal}.")
        click.echo(
            f"The scenario '{size.scenario}' sets the height. Spreads and fireballs are not "
            "counted."
        )
