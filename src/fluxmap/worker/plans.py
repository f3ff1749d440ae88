"""Import a plan for the plugin's dialog: list it, place it, pick its outlines, take it back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from pyproj import Transformer

from fluxmap.importing.applying import undo
from fluxmap.importing.extraction import Extract
from fluxmap.importing.requests import ControlPoint, LayerRequest, Request
from fluxmap.importing.revision import Outcome
from fluxmap.reading.cad.entities import Drawing
from fluxmap.reading.cad.units import metres_in_unit_of
from fluxmap.reading.crs import parse_crs
from fluxmap.reading.log import Log
from fluxmap.site import schema
from fluxmap.text import Text, joined, tr
from fluxmap.worker import protocol
from fluxmap.worker.call import Call
from fluxmap.worker.form import ROLES_BY_NAME, typed_values
from fluxmap.worker.site_files import list_tables


def list_plan(call: Call[protocol.PlanFiles]) -> protocol.Plan:
    from fluxmap.importing.run import list_layers, with_stored_recipe  # matplotlib is slow

    files = list(map(Path, call.request["plans"]))
    holdings = list_layers(files, call.log)
    layers: list[protocol.PlanLayer] = [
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
    earlier = with_stored_recipe(Request(files), Path(call.request["file"]))
    names = [layer["layer"] for layer in layers if layer["has_shapes"]]
    return {"layers": layers, "recipe": _recipe(earlier, names)}


def _recipe(earlier: Request, names: list[str]) -> protocol.Recipe | None:
    """Return an earlier import's choices, if the plan has its layers and the dialog shows them."""
    if not earlier.layers or any(a.where or not a.chosen_among(names) for a in earlier.layers):
        return None
    return {
        "layers": [
            {
                "layer": name,
                "role": asked.role.name,
                "typed": {column: _as_typed(value) for column, value in asked.values.items()},
            }
            for asked in earlier.layers
            for name in asked.chosen_among(names)
        ],
        "points": [list(pair) for pair in _clicked(earlier.points)],
        "crs": earlier.crs,
        "merge_within": earlier.merge_within,
        "left_out": list(earlier.left_out),
    }


def _clicked(points: Sequence[ControlPoint]) -> Sequence[ControlPoint]:
    """Drop the points that `_with_north_up` added, so that its warning is given again."""
    return points[:1] if len(points) == 3 and points[0] == points[2] else points


def _as_typed(value: object) -> str:
    return format(value, ".10g") if isinstance(value, int | float) else str(value)


def import_plan(call: Call[protocol.Importing]) -> protocol.Imported:
    """Import, or only say what would be imported. Values come as they were typed."""
    from fluxmap.importing import run
    from fluxmap.importing.picture import size_of

    asked, site = call.request, Path(call.request["file"])
    request = Request(
        list(map(Path, asked["plans"])),
        list(map(_layer_request, asked["layers"])),
        [ControlPoint((a[0], a[1]), (b[0], b[1])) for a, b in asked["points"]],
        asked["crs"],
        merge_within=asked["merge_within"],
        lang=call.lang,
        is_update=asked["is_update"],
        left_out=asked["left_out"],
    )
    is_fitted = len(request.points) > 1
    if len(request.points) == 1:
        request = _with_north_up(request, site, call.log)
    if asked["is_preview"]:
        taken, outcomes, *_ = run.plan_import(request, site, call.log, is_preview=True)
    else:
        imported = run.import_plan(request, site, None, call.log, is_preview=False)
        taken, outcomes = imported.extract, imported.outcomes
    return {
        "crs": taken.crs.to_wkt() if taken.crs else None,
        "placement": taken.placement.summary(call.lang) if taken.placement and is_fitted else None,
        "features": [
            {
                "role": feature.role.name,
                "shape": feature.geometry.wkb_hex,
                "is_new": outcome.is_new,
                "is_revised": bool(outcome.changes),
                "text": _in_words(outcome, size_of(feature.geometry))(call.lang),
            }
            for outcome in outcomes
            if (feature := outcome.feature).geometry
        ],
        "outlines": list(_outlines(taken)),
        "notices": call.format_notices(call.log.notices),
        **list_tables(call),
    }


def _with_north_up(request: Request, site: Path, log: Log) -> Request:
    """Place the farthest corner too, unturned. Nothing then checks the plan's unit, so say so.

    The first point is repeated at the end, by which the site's recipe shows that it was alone.
    """
    from fluxmap.importing.run import plan_import

    unplaced = Log()
    taken, *_ = plan_import(replace(request, points=()), site, unplaced, is_preview=True)
    remedy = tr("Check that size, or place the plan by a second point.")
    doubts = (each for each in unplaced.notices if each.code == "drawing-unit-doubtful")
    log.add(*(replace(doubt, remedy=remedy) for doubt in doubts))
    (first,) = request.points
    corners = shapely.get_coordinates([_in_plan(taken, f.geometry) for f in taken.features])
    steps = corners - first.on_plan if len(corners) else np.ones((1, 2))
    step = steps[np.hypot(*steps.T).argmax()]
    scale = _unit(taken) / metres_in_unit_of(parse_crs(request.crs) if request.crs else None)
    x, y = (step + first.on_plan).tolist()
    east, north = (scale * step + first.on_map).tolist()
    return replace(request, points=[first, ControlPoint((x, y), (east, north)), first])


def _unit(taken: Extract) -> float:
    """Return the metres in a unit of the plan. The first of several files stands for them all."""
    return next((position.scale for position in taken.located.positions.values()), 1.0)


def _in_plan(taken: Extract, shape: shapely.Geometry | None) -> shapely.Geometry | None:
    """Move a shape back to the coordinates in which the dialog draws the plan."""
    item, position = next(iter(taken.located.positions.items()))
    unit, placement = position.scale, taken.placement
    if position.crs and taken.crs:
        back = Transformer.from_crs(taken.crs, position.crs, always_xy=True).transform
        shape = shapely.transform(shape, back, interleaved=False)
        unit /= metres_in_unit_of(position.crs) if isinstance(item, Drawing) else 1
    elif placement:

        def unplaced(xy: np.ndarray) -> np.ndarray:
            points = (xy @ (1, 1j) - placement.shift) / placement.turn
            return np.column_stack([points.real, points.imag])

        shape = shapely.transform(shape, unplaced)
    return shapely.transform(shape, lambda xy: xy / unit)


def _outlines(taken: Extract) -> Iterator[protocol.Outline]:
    for feature in (*taken.features, *taken.left_out):
        if feature.drawn_as and (shape := _in_plan(taken, feature.geometry)):
            yield {"key": feature.drawn_as, "role": feature.role.name, "shape": shape.wkb_hex}


def _layer_request(row: protocol.LayerChoice) -> LayerRequest:
    role = ROLES_BY_NAME[row["role"]]
    values = typed_values(role, row["typed"])
    return LayerRequest(row["layer"], role, {k: v for k, v in values.items() if v is not None})


def _in_words(outcome: Outcome, size: Text | None) -> Text:
    feature, values = outcome.feature, outcome.feature.values_in_words
    parts = [feature.role.title, size, values if values.en else None]
    details = joined([*parts, None if outcome.is_new else outcome.state], tr("; "))
    return tr("{where}: {reason}", where=feature.name, reason=details)


def undo_import(call: Call[protocol.SiteFile]) -> protocol.Undone:
    from fluxmap.importing.run import one_at_a_time

    with one_at_a_time(site := Path(call.request["file"])):
        entry, edited = undo(site)
    files = ", ".join(Path(file).name for file in entry["recipe"]["files"])
    undone = tr(
        "The import of {files} is undone. Features taken back: {count}.",
        files=files,
        count=len(entry["changes"]) - len(edited),
    )
    kept = tr("Those that you have edited since stay: {count}.", count=len(edited))
    return {"text": joined([undone, kept if edited else None])(call.lang)}
