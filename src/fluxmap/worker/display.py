"""What the plugin shows of a study: styled layers, one view per scenario, and its figures."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from fluxmap.outputs.comparison.comparison import Comparison
from fluxmap.outputs.comparison.snapshot import Snapshot
from fluxmap.outputs.gis.geopackages import write_result_layers
from fluxmap.outputs.gis.qgis_project import is_one_of
from fluxmap.outputs.gis.qgis_styles import Style, qml, result_style
from fluxmap.outputs.legend import BOUNDARY, Level
from fluxmap.outputs.views import Dossier, View
from fluxmap.study.result import TABLES
from fluxmap.text import Language, tr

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


def display(dossier: Dossier, folder: Path, previous: Snapshot | None) -> Json:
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
        "verdict": [{"tone": line.tone, "text": line.text(lang)} for line in result.verdict],
        "figures": list(_changes(dossier, previous)),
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


def _changes(dossier: Dossier, previous: Snapshot | None) -> Iterator[Json]:
    """Yield the figures, each with how it differs from those of another run."""
    result, lang = dossier.result, dossier.lang
    comparison, titles = (
        Comparison(result, previous, dossier.snapshot),
        {v.name: v.title for v in dossier.views},
    )
    for change in comparison.changes:
        title = comparison.title_of(change.subject)
        if change.subject.is_target:
            title = tr("Target: {name}", name=title)
        difference = change.difference
        if change.before and change.has_moved and not (change.after and change.after.is_length):
            difference = tr("was {value}", value=change.before.text)
        yield {
            "group": (
                title if change.subject.is_target else titles.get(change.subject.name, title)
            )(lang),
            "label": change.label(lang),
            "now": change.after.text(lang) if change.after else "",
            "change": difference(lang) if previous and change.has_moved else "",
            "direction": (change.step > 0) - (change.step < 0),
        }
