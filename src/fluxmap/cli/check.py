"""`fluxmap check`: how a site is understood."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import pandas as pd

from fluxmap.cli import console
from fluxmap.cli.inputs import read_inputs
from fluxmap.errors import InputError
from fluxmap.site.log import Log
from fluxmap.study.assumptions import study_notices
from fluxmap.study.flames import burning_rate
from fluxmap.study.scenarios import Study
from fluxmap.text import number

_MOST_ROWS = 200  # per table; --json lists all

Rows = list[dict[str, Any]]


def check_site(files: Sequence[Path], typed: Mapping[str, object]) -> None:
    log = Log()
    try:
        study = Study(*read_inputs(files, typed, log))
    except InputError as error:
        _show(log, {}, list(error.faults), as_json=bool(typed["json"]))
        raise
    log.notices = list(dict.fromkeys(study_notices(study)))
    _show(log, _features(study), [], as_json=study.options.json)


def _show(log: Log, features: Mapping[str, Rows], faults: list[str], *, as_json: bool) -> None:
    if as_json:
        notices = [{"level": notice.level, "text": notice.text.en} for notice in log.notices]
        layers = [asdict(layer) for layer in log.layers]
        console.print_json({"layers": layers, **features, "notices": notices, "faults": faults})
        return
    for layer in log.layers:
        role = f"read as {layer.role}" if layer.role else "not used"
        click.echo(f"Layer '{layer.layer}' of {layer.source}: {role}, {layer.features} features")
        for typed, meaning in layer.columns.items():
            if meaning:
                click.echo(f"    column '{typed}': {meaning}")
        if unused := [typed for typed, meaning in layer.columns.items() if not meaning]:
            click.echo(f"    not used: {', '.join(unused)}")
    for title, rows in features.items():
        header = [
            name for name in (rows[0] if rows else ()) if any(row[name] is not None for row in rows)
        ]
        cells = [[_printed(row[name]) for name in header] for row in rows[:_MOST_ROWS]]
        console.print_table(title.capitalize(), header, cells)
        if len(rows) > _MOST_ROWS:
            click.echo(f"... and {len(rows) - _MOST_ROWS} more: --json lists them all.")
    console.print_notices(log.notices)
    if not faults:
        click.echo("\nNo fault found.")


def _printed(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(round(value, 4 if value < 1 else 2), "en")
    return "" if value is None else str(value)


def _records(frame: pd.DataFrame) -> Rows:
    plain = pd.DataFrame(frame.drop(columns="geometry")).astype(object)
    return list(plain.where(plain.notna(), None).to_dict("records"))


def _features(study: Study) -> dict[str, Rows]:
    site = study.site
    return {
        "fires": [
            {
                "name": flame.fire.name,
                "kind": flame.fire.kind,
                "fuel": flame.fire.fuel.name.en,
                "method": flame.fire.method.name,
                "area": round(flame.footprint.area, 2),
                "height": flame.fire.height,
                "base_height": flame.fire.base_height,
                "burning_rate": burning_rate(flame.fire),
                "flame_height": round(flame.size.height, 3),
                "emissive_power": round(flame.shape.emissive_power, 3),
                "duration": flame.duration,
                "wall_rei": flame.fire.wall_rei,
                "screen": flame.fire.screen or None,
                "rupture_pressure": flame.fire.rupture_pressure,
                "probability": flame.fire.probability,
                "scenario": ", ".join(flame.fire.groups) or None,
            }
            for flame in study.all_flames
        ],
        "structures": _records(site.structures),
        "walls": [
            {
                "name": wall.name,
                "length": round(wall.line.length, 2),
                "height": wall.height,
                "rei": wall.rei,
            }
            for wall in site.walls
        ],
        "boundary": [{"area": round(site.boundary.area, 2)}] if site.boundary else [],
        "targets": _records(site.targets.assign(shape=site.targets.geom_type)),
        "imported_zones": _records(site.imported_zones),
        "scenarios": [
            {"name": each.name, "kind": each.kind, "fires": len(each.fires)}
            for each in study.scenarios
        ],
        "results": [{"crs": site.crs.name}],
    }
