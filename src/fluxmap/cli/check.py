"""`fluxmap check`: how a site is understood."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from fluxmap.cli.inputs import read_inputs
from fluxmap.cli.readings import print_readings
from fluxmap.cli.terminal import Terminal
from fluxmap.errors import InputError, explained_by
from fluxmap.outputs.sheets import NO, YES
from fluxmap.radiation.jit import announcing_compilation
from fluxmap.reading.log import Log
from fluxmap.records import KINDS, KINETICS, if_known
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.regulation.thresholds import EFFECTS, MEASURES
from fluxmap.scenarios.builder import ScenarioSet
from fluxmap.scenarios.flames.sizing import burning_rate
from fluxmap.site import schema
from fluxmap.site.hazards import Hazard, Imported
from fluxmap.site.kinds import BLEVE, SCENARIO_KINDS
from fluxmap.site.model import Site, Vessel
from fluxmap.study.run import prepare
from fluxmap.text import Language, Text, as_text, joined, number, tr, trn

_MOST_ROWS = 200  # per table; --json lists all

_OF_A_VESSEL = ("fuel_mass", "burst_pressure", "probability", "kinetics")

Rows = list[dict[str, Any]]  # a Text is a value that has a French form

_TITLES = {
    "fires": tr("Fires"),
    "structures": tr("Structures"),
    "walls": schema.WALLS.title,
    "boundary": schema.BOUNDARY.title,
    "targets": schema.TARGETS.title,
    "imported_zones": schema.IMPORTED_ZONES.title,
    "imported_distances": schema.IMPORTED_DISTANCES.title,
    "vessels": schema.VESSELS.title,
    "scenarios": tr("Scenarios"),
    "results": tr("Results"),
}
_COLUMNS = {column.name: column for layer in schema.LAYERS[::-1] for column in layer.columns}
_LABELS = {
    name: joined(
        [column.label, f"({unit})" if (unit := getattr(column.read, "unit", "")) else None]
    )
    for name, column in _COLUMNS.items()
} | {
    "kind": tr("Kind"),
    "area": tr("Area (m²)"),
    "length": tr("Length (m)"),
    "derived": tr("From BD TOPO"),
    "shape": tr("Shape"),
    "unit": tr("Unit"),
    "fires": tr("Fires"),
    "crs": tr("Coordinate system"),
}
_WORDS = {
    "kind": KINDS | {kind.key: kind.word for kind in SCENARIO_KINDS},
    "kinetics": KINETICS,
    "effect": {key: effect.name for key, effect in EFFECTS.items()},
    "unit": {m.unit: as_text("–") for m in MEASURES.values() if not m.has_figures},
    "category": {key: category.name for key, category in CATEGORIES.items()},
    "shape": {
        prefix + shape: word
        for prefix in ("", "Multi")
        for shape, word in (
            ("Point", tr("point")),
            ("LineString", tr("line")),
            ("Polygon", tr("area")),
        )
    },
}


def check_site(terminal: Terminal, files: Sequence[Path], **typed: object) -> None:
    log = Log()
    try:
        with explained_by(log.notices), announcing_compilation(terminal.announce_compilation):
            site, options = read_inputs(files, typed, log)
            scenarios, _, notices = prepare(site, options)
    except InputError as error:
        if typed["json"]:
            problems = terminal.problems_as_json(error.causes, error.warnings)
            terminal.json({"layers": [asdict(layer) for layer in log.layers], **problems})
        else:
            print_readings(terminal, log.layers)
        raise
    features = _features(site, scenarios)
    if options.json:
        in_english = {
            title: [
                {key: v.en if isinstance(v, Text) else v for key, v in row.items()} for row in rows
            ]
            for title, rows in features.items()
        }
        layers = [asdict(layer) for layer in log.layers]
        terminal.json({"layers": layers, **in_english, **terminal.problems_as_json([], notices)})
        return
    print_readings(terminal, log.layers)
    for title, rows in features.items():
        _print_rows(terminal, _TITLES[title], rows)
    terminal.heading(tr("No fault found."))
    terminal.notices(notices, "warning", "assumption", "info")
    if count := sum(notice.level == "warning" and not notice.is_open for notice in notices):
        terminal.say(
            trn("{count} warning is justified.", "{count} warnings are justified.", count), err=True
        )


def _print_rows(terminal: Terminal, title: Text, rows: Rows) -> None:
    keys = [key for key in (rows[0] if rows else ()) if any(row[key] is not None for row in rows)]
    cells = [[_printed(key, row[key], terminal.lang) for key in keys] for row in rows[:_MOST_ROWS]]
    numeric = [any(type(row[key]) in (int, float) for row in rows) for key in keys]
    terminal.table(title, [_LABELS[key](terminal.lang) for key in keys], cells, numeric)
    if len(rows) > _MOST_ROWS:
        text = trn(
            "... and {count} more: --json lists them all.",
            "... and {count} more: --json lists them all.",
            len(rows) - _MOST_ROWS,
        )
        terminal.say(text)


def _printed(key: str, value: Any, lang: Language) -> str:
    if isinstance(value, bool):
        return (YES if value else NO)(lang)
    if isinstance(value, float):
        return number(round(value, 4 if value < 1 else 2), lang)
    return "" if value is None else as_text(_WORDS.get(key, {}).get(value, value))(lang)


def _records(frame: pd.DataFrame) -> Rows:
    plain = pd.DataFrame(frame.drop(columns="geometry")).astype(object)
    return list(plain.where(plain.notna(), None).to_dict("records"))


def _phenomenon(hazard: Hazard) -> dict[str, str]:
    return {"scenario": hazard.name.removesuffix(hazard.effect.suffix), "effect": hazard.effect.key}


def _structures(hazard: Hazard) -> str | None:
    return ", ".join(each.name for each in hazard.structures if each.is_on_plan) or None


def _features(site: Site, scenarios: ScenarioSet) -> dict[str, Rows]:
    models = ((hazard, hazard.model) for hazard in site.hazards)
    imported = [
        (h, row) for h, model in models if isinstance(model, Imported) for row in model.rows
    ]
    targets = pd.concat([site.targets, site.services.assign(derived=False, exempt=False)])
    return {
        "fires": [
            {
                "name": flame.fire.name,
                "kind": flame.fire.kind,
                "fuel": flame.fire.fuel.name,
                "method": flame.fire.method.name,
                "area": round(flame.footprint.area, 2),
                "height": flame.fire.height,
                "base_height": flame.fire.base_height,
                "burning_rate": burning_rate(flame.fire),
                "flame_height": round(flame.size.height, 3),
                "emissive_power": round(flame.shape.emissive_power, 3),
                "duration": if_known(flame.duration),
                "wall_rei": flame.fire.wall_rei,
                "screen": flame.fire.screen or None,
                "rupture_pressure": flame.fire.rupture_pressure,
                "probability": flame.fire.probability,
                "kinetics": flame.fire.kinetics,
                "rubrique": site.rubriques.get(flame.fire.name),
                "scenario": ", ".join(flame.fire.groups) or None,
            }
            for flame in scenarios.flames
        ],
        "structures": _records(site.structures),
        "walls": [
            {
                "name": wall.name,
                "length": round(wall.line.length, 2),
                "height": wall.height,
                "rei": wall.rei,
                "crest": wall.is_crest,
                "permanent": wall.is_permanent,
            }
            for wall in site.walls
        ],
        "boundary": [{"area": round(site.boundary.area, 2)}] if site.boundary else [],
        "targets": _records(
            targets.assign(
                exempt=targets["exempt"].where(targets["exempt"]), shape=targets.geom_type
            )
        ),
        "imported_zones": [
            _phenomenon(hazard)
            | {"threshold": row.threshold, "unit": row.measure.unit}
            | {"probability": row.account.probability, "structure": _structures(hazard)}
            for hazard, row in imported
            if not row.distances
        ],
        "imported_distances": [
            _phenomenon(hazard)
            | {"name": row.name, "shape": row.geometry.geom_type}
            | {
                c.name: row.distances[row.measure.threshold(i)]
                for i, c in schema.DISTANCE_COLUMNS.items()
            }
            | {"probability": row.account.probability, "kinetics": row.account.kinetics}
            | {"source": row.source, "structure": _structures(hazard)}
            for hazard, row in imported
            if row.distances
        ],
        "vessels": [
            {"name": vessel.name, "fuel": vessel.fuel.name}
            | {name: getattr(vessel, name) for name in _OF_A_VESSEL}
            for vessel in site.models(BLEVE, Vessel)
        ],
        "scenarios": [
            {"name": scenario.label, "kind": scenario.kind.key, "fires": len(scenario.fires)}
            for scenario in scenarios.chosen
        ],
        "results": [{"crs": site.crs.name}],
    }
