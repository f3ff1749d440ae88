"""What the plugin shows of a study: styled layers, one view per scenario, and its figures."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from fluxmap.outputs.gis.geopackages import write_result_layers
from fluxmap.outputs.gis.qgis_project import is_one_of
from fluxmap.outputs.gis.qgis_styles import qml, result_style
from fluxmap.outputs.legend import Level
from fluxmap.outputs.sheets import SITING_CAUTION, cell
from fluxmap.outputs.views import Dossier, View
from fluxmap.regulation.gravity import NOT_ASSESSED
from fluxmap.study.result import TABLES, Result
from fluxmap.text import Language, as_text, round_up, tr

Json = dict[str, Any]

# From the top: whether each is drawn over the site's own layers, and whether it is shown at first.
_LAYERS = {
    "reached_off_site": (True, True),
    "domino": (True, True),
    "target_flux": (True, True),
    "distances": (True, False),
    "fires": (True, True),
    "zones": (False, True),
    "merged_abcd": (False, True),
    "merged_e": (False, True),
}
_NOTHING = "1 = 0"


def display(dossier: Dossier, folder: Path) -> Json:
    """Write the layers into a new folder, and describe them."""
    result, lang = dossier.result, dossier.lang
    shown = [name for name in _LAYERS if name == "zones" or len(result.tables[name])]
    folder.mkdir(parents=True)
    write_result_layers(dossier, folder / "results.gpkg", shown)
    levels, conclusions = dossier.levels, result.conclusions
    layers = [
        {
            "table": name,
            "title": TABLES[name].title(lang),
            "style": qml(result_style(name, levels, lang).body()),
            "is_above": _LAYERS[name][0],
            "is_visible": _LAYERS[name][1],
        }
        for name in shown
    ]
    caution = [SITING_CAUTION] if conclusions.siting else []
    return {
        "file": str(folder / "results.gpkg"),
        "crs": result.site.crs.to_wkt(),
        "height": result.options.target_height,
        "layers": layers,
        "views": [_view(view, shown, lang) for view in dossier.views],
        "conclusions": [text(lang) for text in (*conclusions.of_study, *caution)],
        "figures": list(_figures(result, lang)),
    }


def _view(view: View, tables: list[str], lang: Language) -> Json:
    own = is_one_of("scenario", [view.name]) if view.scenario else _NOTHING
    filters = {name: _NOTHING if name.startswith("merged") else own for name in tables}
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

    def figure(group: str, label: str, text: str, amount: float, unit: str = "") -> Json:
        return {"group": group, "label": label, "text": text, "amount": amount, "unit": unit}

    distances = result.tables["distances"]
    for row in distances[distances["side"] == "max"].itertuples():
        metres = 0.0 if pd.isna(row.distance) else round_up(row.distance)
        text = f"{as_text(metres, 1)(lang)} m" if metres else "–"
        label = Level(row.threshold, row.unit).heading(lang)
        yield figure(titles[row.scenario], label, text, metres, "m")
    classes = list(TABLES["gravity"].columns["class"].words or ())
    for row in result.tables["gravity"].dropna(subset="off_site").to_dict("records"):
        group, gravest = titles.get(row["scenario"], row["scenario"]), row["gravest_off_site"]
        code = "" if pd.isna(gravest) else gravest
        text = code or tr("none")(lang)
        yield figure(
            group, tr("Effects off site")(lang), text, ["", "SEI", "SEL", "SELS"].index(code)
        )
        if code or row["class"] != NOT_ASSESSED:
            text = cell(TABLES["gravity"].columns["class"], row["class"], lang)
            yield figure(group, tr("Gravity")(lang), text, classes.index(row["class"]))
    siting = TABLES["siting"]
    for row in result.tables["siting"].itertuples():
        flux, verdict = (
            cell(siting.columns[c], getattr(row, c), lang) for c in ("flux", "verdict")
        )
        text = f"{flux} kW/m², {verdict}"
        yield figure(siting.title(lang), row.target, text, round_up(row.flux, 2), "kW/m²")
