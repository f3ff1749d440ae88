"""What the plugin shows of a study: styled layers, one view per scenario, and its figures."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from fluxmap.exposure.merged_maps import MERGED_LAYERS
from fluxmap.outputs.comparison.changes import Change, Subject
from fluxmap.outputs.comparison.comparison import Comparison
from fluxmap.outputs.comparison.snapshot import Snapshot
from fluxmap.outputs.comparison.wording import (
    difference_of,
    is_length,
    label_of,
    side_text,
    subject_title,
)
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.exhibits import exhibits
from fluxmap.outputs.folder import RESULTS
from fluxmap.outputs.gis.geopackages import NewLayer, result_layers, write_geopackage
from fluxmap.outputs.gis.qgis_project import is_one_of
from fluxmap.outputs.gis.qgis_styles import Style, qml, result_style, single
from fluxmap.outputs.legend import FORMER, REACHED, Level
from fluxmap.outputs.templating import render
from fluxmap.outputs.views import View
from fluxmap.regulation.thresholds import Effect
from fluxmap.study.result import TABLES
from fluxmap.text import Language, tr
from fluxmap.worker import protocol
from fluxmap.worker.reached import labelled_fluxes, reached_neighbours, reached_outlines

# From the top. The site's own walls, boundary and targets are on the map already.
_LAYERS = (
    *("reached_off_site", "domino", "target_flux", "distances"),
    *("former_zones", "fires", "zones", *MERGED_LAYERS),
)
_TITLES = {name: table.title for name, table in TABLES.items()} | {"former_zones": FORMER.label}
_OUTLINES = "reached_outlines"
_TITLES[_OUTLINES] = tr("Buildings reached")
_NOTHING = "1 = 0"


def display(dossier: Dossier, folder: Path, previous: Snapshot | None) -> protocol.Display:
    """Write the layers into a folder, and describe them. `previous` gives the changes."""
    result, lang = dossier.result, dossier.lang
    frames = {**result.tables, **dossier.plan}
    shown = [name for name in _LAYERS if name == "zones" or len(frames[name])]
    layers = result_layers(dossier, shown)
    if "target_flux" in layers:
        layers["target_flux"] = layers["target_flux"]._replace(frame=labelled_fluxes(result, lang))
    if len(outlines := reached_outlines(result)):
        layers[_OUTLINES] = NewLayer(
            outlines, "MultiPolygon", qml(_style(_OUTLINES, [], lang).body())
        )
        shown.insert(
            sum(name in _LAYERS[: _LAYERS.index("former_zones")] for name in shown), _OUTLINES
        )
    folder.mkdir(parents=True, exist_ok=True)
    write_geopackage(layers, "result", folder / RESULTS)
    comparison = Comparison(result, dossier.earlier or previous, dossier.snapshot)
    return {
        "crs": result.site.crs.to_wkt(),
        "height": result.options.target_height,
        "layers": [
            {
                "table": name,
                "title": _TITLES[name](lang),
                "style": qml(_style(name, dossier.levels, lang).body()),
                "is_visible": name != "distances",
            }
            for name in shown
        ],
        "views": list(_views(dossier, shown)),
        "verdict": [{"tone": line.tone, "text": line.text(lang)} for line in result.verdict],
        "exhibits": render("exhibits.html", exhibits=exhibits(result, lang)).strip(),
        "reached": list(reached_neighbours(result, lang)),
        "figures": [
            *(_changed_inputs(comparison, dossier) if dossier.earlier else ()),
            *_figures(comparison, dossier, has_changes=bool(dossier.earlier or previous)),
        ],
        "is_compared": bool(dossier.earlier or previous),
    }


def _style(table: str, levels: list[Level], lang: Language) -> Style:
    if table == _OUTLINES:
        return Style("fill", single(REACHED._replace(fill="#ffffff", width=0.5)), fill_alpha=120)
    style = result_style(table, levels, lang)
    labels = {"target_flux": '"label"', "reached_off_site": None, "fires": None}
    return replace(style, label=labels.get(table, style.label))


def _styles_by_effect(dossier: Dossier) -> dict[Effect, dict[str, str]]:
    """With several effects, give the zones a legend for each, which follows the view."""
    effects = dict.fromkeys(view.effect for view in dossier.views)
    styles: dict[Effect, dict[str, str]] = {effect: {} for effect in effects}
    for effect in effects if len(effects) > 1 else ():
        levels = [level for level in dossier.levels if level.measure.effect is effect]
        styles[effect] = {"zones": qml(_style("zones", levels, dossier.lang).body())}
    return styles


def _views(dossier: Dossier, tables: list[str]) -> Iterator[protocol.View]:
    """A scenario that waits has its usual place in the list, before the merged maps."""
    lang, views = dossier.lang, dossier.views
    styles = _styles_by_effect(dossier)
    for view in (view for view in views if view.scenario):
        yield {**_view(view, tables, lang), "styles": styles[view.effect]}
    for scenario in dossier.result.waiting:
        yield {"name": scenario.name, "title": scenario.title(lang), "is_waiting": True}
    yield from (_view(view, tables, lang) for view in views if not view.scenario)


def _view(view: View, tables: list[str], lang: Language) -> protocol.View:
    of_view = is_one_of("scenario", [view.name]) if view.scenario else _NOTHING
    filters = {name: _NOTHING if name in MERGED_LAYERS else of_view for name in tables}
    filters["former_zones"] = is_one_of("scenario", [view.name])
    filters |= {} if view.scenario else {view.name: ""}
    filters["fires"] = is_one_of("name", sorted(view.burning)) if view.burning else _NOTHING
    return {
        "name": view.name,
        "title": view.title(lang),
        "is_scenario": view.scenario is not None,
        "filters": filters,
    }


def _changed_inputs(comparison: Comparison, dossier: Dossier) -> Iterator[protocol.Figure]:
    within, lang = dossier.result.names.within, dossier.lang
    lines = [tr("{where}: {reason}", where=what, reason=how) for what, how in comparison.inputs]
    for line in lines:
        yield {
            "group": tr("What changed in the inputs")(lang),
            "label": within(line)(lang),
            "now": "",
            "change": "",
            "direction": 0,
        }


def _figures(
    comparison: Comparison, dossier: Dossier, *, has_changes: bool
) -> Iterator[protocol.Figure]:
    """Yield the figures, each with how it differs from those of another run."""
    lang, titles = dossier.lang, {view.name: view.title for view in dossier.views}
    result = dossier.result
    for change in filter(_is_listed, comparison.changes):
        title = subject_title(change.subject, result)
        if change.subject.is_target:
            title = tr("Target: {name}", name=title)
        label, difference = result.names.within(label_of(change)), difference_of(change)
        if change.after and (change.table, change.column) == ("siting", "flux"):
            scenario = subject_title(Subject(change.row["scenario"]), result)
            label = tr("Flux from {scenario}", scenario=scenario)
        is_plain = change.is_comparable and not (change.after and is_length(change))
        if change.before and change.has_moved and is_plain:
            difference = tr("was {value}", value=side_text(change, change.before, result))
        yield {
            "group": (
                title if change.subject.is_target else titles.get(change.subject.name, title)
            )(lang),
            "label": label(lang),
            "now": side_text(change, change.after, result)(lang) if change.after else "",
            "change": difference(lang) if has_changes and change.has_moved else "",
            "direction": (change.step > 0) - (change.step < 0),
        }


def _is_listed(change: Change) -> bool:
    """Keep the main figures, and the changes that matter and that no other table repeats."""
    is_repeated = change.table in ("zones", "target_flux", "neighbours", "phenomena")
    return change.is_main or (change.matters and not is_repeated)
