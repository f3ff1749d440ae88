"""What the plugin shows of a study: styled layers, one view per scenario, and its figures."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fluxmap.exposure.rules.siting import Check
from fluxmap.outputs.gis.geopackages import write_result_layers
from fluxmap.outputs.gis.qgis_project import is_one_of
from fluxmap.outputs.gis.qgis_styles import Style, qml, result_style
from fluxmap.outputs.legend import BOUNDARY, Level
from fluxmap.outputs.sheets import cell
from fluxmap.outputs.views import Dossier, View
from fluxmap.regulation.thresholds import MEASURES
from fluxmap.study.result import TABLES, Result
from fluxmap.study.sensitivity import CASES
from fluxmap.text import Language, as_text, round_up, tr

Json = dict[str, Any]

# From the top. They go over the user's layers, whose fills could hide the zones.
_LAYERS = (
    *("reached_off_site", "domino", "target_flux", "distances"),
    *("site_walls", "site_boundary", "site_target_areas", "site_target_lines"),
    *("fires", "site_hazards", "zones", "merged_abcd", "merged_e"),
)
_TITLES = {name: table.title for name, table in TABLES.items()} | {
    "site_walls": tr("Standing walls"),
    "site_hazards": tr("Vessels and imported phenomena"),
    "site_boundary": BOUNDARY.label,
    "site_target_areas": tr("Targets (areas)"),
    "site_target_lines": tr("Targets (lines)"),
}
_NOTHING = "1 = 0"
_LIMIT_VERDICTS = {
    "reached": tr("reached"),
    "not_checked": tr("not checked"),
    "clear": tr("not reached"),
}


def display(dossier: Dossier, folder: Path) -> Json:
    """Write the layers into a new folder, and describe them."""
    result, lang = dossier.result, dossier.lang
    frames = {**result.tables, **dossier.plan}
    shown = [name for name in _LAYERS if name == "zones" or len(frames[name])]
    folder.mkdir(parents=True)
    write_result_layers(dossier, folder / "results.gpkg", shown)
    levels = dossier.levels
    layers = [
        {
            "table": name,
            "title": _TITLES[name](lang),
            "style": qml(_style(name, levels, lang).body()),
            "is_visible": name != "distances",
        }
        for name in shown
    ]
    return {
        "file": str(folder / "results.gpkg"),
        "crs": result.site.crs.to_wkt(),
        "height": result.options.target_height,
        "layers": layers,
        "views": [_view(view, shown, lang) for view in dossier.views],
        "conclusions": [text(lang) for text in (*result.conclusions, *result.cautions)],
        "figures": list(_figures(result, lang)),
    }


def _style(table: str, levels: list[Level], lang: Language) -> Style:
    style = result_style(table, levels, lang)
    is_labelled_elsewhere = table == "reached_off_site" or table.startswith("site_")
    return replace(style, label=None) if is_labelled_elsewhere else style


def _view(view: View, tables: list[str], lang: Language) -> Json:
    of_view = is_one_of("scenario", [view.name]) if view.scenario else _NOTHING
    filters = {name: _NOTHING if name.startswith("merged") else of_view for name in tables}
    filters |= {name: "" for name in tables if name.startswith("site_")}
    filters["site_walls"] = f"NOT {is_one_of('name', sorted(view.fallen))}" if view.fallen else ""
    filters |= {} if view.scenario else {view.name: ""}
    filters["fires"] = is_one_of("name", sorted(view.burning)) if view.burning else _NOTHING
    return {
        "name": view.name,
        "title": view.title(lang),
        "is_scenario": view.scenario is not None,
        "filters": filters,
    }


def _figures(result: Result, lang: Language) -> Iterator[Json]:
    """Yield what a rerun is compared on. Of two `amount`s, the greater is the worse."""
    titles = {scenario.name: scenario.title(lang) for scenario in result.maps}

    def figure(group: str, label: str, text: str, amount: float, **more: object) -> Json:
        return {"group": group, "label": label, "text": text, "amount": amount, **more}

    def length(scenario: str, label: str, distance: float, *, is_detail: bool) -> Json:
        metres = 0.0 if pd.isna(distance) else round_up(distance)
        text = f"{as_text(metres, 1)(lang)} m" if metres else "–"
        group = titles.get(scenario, scenario)
        return figure(group, label, text, metres, is_length=True, is_detail=is_detail)

    beyond = result.tables["off_site"].set_index(["scenario", "threshold"])["distance"].to_dict()
    for row in result.tables["distances"].itertuples():
        level = Level(row.threshold, MEASURES[row.unit])
        if row.side != "max":
            side = cell(TABLES["distances"].columns["side"], row.side, lang)
            yield length(row.scenario, f"{level.tag(lang)}, {side}", row.distance, is_detail=True)
            continue
        yield length(row.scenario, level.tag(lang), row.distance, is_detail=False)
        if result.site.boundary:
            label = tr("{level} off site", level=level.tag(lang))(lang)
            distance = beyond.get((row.scenario, row.threshold), 0.0)
            yield length(row.scenario, label, distance, is_detail=not distance)
    for exposure in (result.findings.exposures[scenario.name] for scenario in result.maps):
        group, gravest, gravity = titles[exposure.scenario.name], exposure.gravest, exposure.gravity
        if exposure.leaves is not None:
            yield figure(
                group, tr("Effects off site")(lang), gravest.code or tr("none")(lang), gravest
            )
        if gravest or gravity:
            yield figure(group, tr("Gravity")(lang), gravity.label(lang), gravity)
    for row in result.tables["sensitivity"].dropna(subset="worse").itertuples():
        label, text = CASES[row.case].title(lang), (tr("worse") if row.worse else tr("holds"))(lang)
        group = titles.get(row.scenario, row.scenario)
        yield figure(group, label, text, float(row.worse), is_detail=not row.worse)
    columns = TABLES["site_rules"].columns
    for row in result.tables["site_rules"].query("verdict != 'no_rule'").itertuples():
        rule, text = (cell(columns[c], getattr(row, c), lang) for c in ("rule", "verdict"))
        amount = Check(row.verdict).severity
        yield figure(titles.get(row.fire, row.fire), rule[0].upper() + rule[1:], text, amount)
    columns = TABLES["siting"].columns
    for row in result.tables["siting"].itertuples():
        flux, limit = (
            f"{cell(columns[c], getattr(row, c), lang)} kW/m²" for c in ("flux", "limit")
        )
        group = tr("Target: {name}", name=row.target)(lang)
        if not pd.isna(row.flux):
            yield figure(group, tr("Highest flux")(lang), flux, round_up(row.flux, 2))
        if row.verdict in _LIMIT_VERDICTS and not pd.isna(row.limit):
            label, verdict = tr("Limit of {flux}", flux=limit)(lang), _LIMIT_VERDICTS[row.verdict]
            yield figure(group, label, verdict(lang), Check(row.verdict).severity)
