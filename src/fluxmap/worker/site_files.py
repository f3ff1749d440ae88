"""What the plugin does to a site's file: create it, complete it, and import a plan into it."""

from pathlib import Path

import shapely

from fluxmap.importing import site_file
from fluxmap.importing.requests import ControlPoint, LayerRequest, Request
from fluxmap.importing.revision import Outcome
from fluxmap.outputs.gis.empty_site import (
    SITE_LAYERS,
    TITLES,
    empty_layer,
    form_style,
    write_empty_site,
)
from fluxmap.outputs.gis.geopackages import write_geopackage
from fluxmap.outputs.gis.qgis_styles import qml
from fluxmap.reading.crs import parse_crs
from fluxmap.site import schema
from fluxmap.text import Text, joined, tr
from fluxmap.worker.call import Call, Json
from fluxmap.worker.example import write_example
from fluxmap.worker.form import ROLES_BY_NAME, typed_values
from fluxmap.worker.project import file_marks

_FORMS = {name: (role, shape) for name, role, shape in SITE_LAYERS}


def new_site(call: Call) -> Json:
    path = Path(call.request["file"])
    if call.request.get("is_example"):
        write_example(path, call.lang)
    else:
        write_empty_site(path, parse_crs(call.request["crs"]), call.lang)
    return list_tables(call)


def list_tables(call: Call) -> Json:
    """List a GeoPackage's layers, each with its title, and a style for those of `init`."""
    tables = []
    for name, mark in file_marks(call.request["file"]).items():
        form = _FORMS.get(name)
        if not (mark and mark.role == "result"):
            style = form and qml(form_style(*form, call.lang).body())
            title = TITLES[name](call.lang) if form else name
            tables.append({"table": name, "title": title, "style": style})
    return {"tables": tables}


def add_layer(call: Call) -> Json:
    """Add a layer to a site's GeoPackage. For a site of loose files, that may not exist yet."""
    path, name = Path(call.request["file"]), call.request["table"]
    crs = parse_crs(call.request["crs"])
    if path.exists():
        site_file.add_layer(path, name, crs, call.lang)
    else:
        write_geopackage({name: empty_layer(*_FORMS[name], crs, call.lang)}, "site", path)
    return list_tables(call)


def list_plan(call: Call) -> Json:
    from fluxmap.importing.run import list_layers  # matplotlib is slow

    holdings = list_layers(list(map(Path, call.request["files"])), call.log)
    layers = [
        {
            "file": holding.file,
            "layer": holding.layer,
            "content": holding.content(call.lang),
            "role": holding.role.name if holding.role and not holding.is_hidden else None,
            "has_shapes": holding.bounds is not None or holding.role is schema.TARGETS,
            "is_sheet": bool(holding.counts.get("rows")),
            "lines": shapely.MultiLineString(
                [stroke for stroke in holding.strokes if len(stroke) > 1]
            ).wkb_hex,
        }
        for holding in holdings
    ]
    return {"layers": layers, "notices": call.format_notices(call.log.notices)}


def import_plan(call: Call) -> Json:
    """Import, or only say what would be imported. Values come as they were typed."""
    from fluxmap.importing import run
    from fluxmap.importing.picture import size_of

    asked = call.request
    request = Request(
        list(map(Path, asked["files"])),
        list(map(_layer_request, asked["layers"])),
        [ControlPoint(tuple(on_plan), tuple(on_map)) for on_plan, on_map in asked["points"]],
        asked["crs"],
        merge_within=asked["merge_within"],
        lang=call.lang,
        is_update=asked.get("is_update", False),
    )
    site = Path(asked["file"])
    if asked["is_preview"]:
        taken, outcomes, *_ = run.plan_import(request, site, call.log, is_preview=True)
    else:
        imported = run.import_plan(request, site, None, call.log, is_preview=False)
        taken, outcomes = imported.extract, imported.outcomes
    features = [
        {
            "role": feature.role.name,
            "shape": feature.geometry.wkb_hex,
            "is_new": outcome.is_new,
            "is_revised": bool(outcome.changes),
            "text": _in_words(outcome, size_of(feature.geometry))(call.lang),
        }
        for outcome in outcomes
        if (feature := outcome.feature).geometry
    ]
    return {
        "crs": taken.crs.to_wkt() if taken.crs else None,
        "placement": taken.placement.summary(call.lang) if taken.placement else None,
        "features": features,
        "notices": call.format_notices(call.log.notices),
        **list_tables(call),
    }


def _layer_request(row: Json) -> LayerRequest:
    role = ROLES_BY_NAME[row["role"]]
    values = typed_values(role, row["typed"])
    return LayerRequest(row["layer"], role, {k: v for k, v in values.items() if v is not None})


def _in_words(outcome: Outcome, size: Text | None) -> Text:
    feature, values = outcome.feature, outcome.feature.values_in_words
    parts = [feature.role.title, size, values if values.en else None]
    details = joined([*parts, None if outcome.is_new else outcome.state], tr("; "))
    return tr("{where}: {reason}", where=feature.name, reason=details)
