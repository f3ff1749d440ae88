"""Read the layers that change no zone: parcels, roads, section lines and points to explain."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS
from pyproj.exceptions import ProjError

from fluxmap.datums import datum_doubts
from fluxmap.errors import InputError
from fluxmap.geometry import Bounds, as_multipolygon, padded
from fluxmap.reading.columns import read_table
from fluxmap.reading.crs import reprojected, stated_crs, transformer
from fluxmap.reading.formats.raw import ROLE_NAMES, RawLayer
from fluxmap.reading.limits import SURROUNDINGS
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.site import schema
from fluxmap.site.model import Context
from fluxmap.site.schema import CONTEXT_LAYERS, Layer
from fluxmap.text import quoted, tr

_COLUMNS = ("name", "scenario", "height", "geometry")
_Feature = tuple[str, str | None, float | None, shapely.Geometry]


def context_role(raw: RawLayer) -> Layer | None:
    if raw.has_geometry and bdtopo.holds_parcels(raw.columns):
        return schema.PARCELS
    if raw.kind != "map" or not raw.has_geometry:
        return None
    return next((r for r in map(ROLE_NAMES.lookup, raw.names) if r in CONTEXT_LAYERS), None)


def read_context(
    layers: Sequence[tuple[RawLayer, Layer]],
    crs: CRS,
    fallback: CRS | None,
    fires: Bounds,
    log: Log,
) -> Context:
    by_role: dict[Layer, list[_Feature]] = {role: [] for role in CONTEXT_LAYERS}
    for raw, role in layers:
        try:
            features = list(_features(raw, role, crs, fallback, padded(fires, SURROUNDINGS), log))
        except (InputError, ProjError):
            features = []
        by_role[role] += features
        is_used = bool(features) or not raw.features
        log.record(raw, role if is_used else None)
        if not is_used:
            text = tr("Layer '{layer}' is not used as {role}: it has no such shape near the fires.")
            remedy = tr("Check its CRS.")
            log.warning("context-layer-unused", text, raw.place, remedy, role=role.called)
        elif features and role is schema.ROADS:
            text = tr(
                "The roads of layer '{layer}' have no category and no count. One that is reached "
                "is a place of unknown use."
            )
            log.assumption("roads-only-drawn", text, raw.place)
    frames = (pd.DataFrame(rows, columns=_COLUMNS, dtype=object) for rows in by_role.values())
    return Context(*(GeoDataFrame(frame, geometry="geometry", crs=crs) for frame in frames))


def _features(
    raw: RawLayer, role: Layer, crs: CRS, fallback: CRS | None, window: Bounds, log: Log
) -> Iterator[_Feature]:
    stated, bounds = raw.source.extent()
    if bounds is None or (source := stated_crs(stated, bounds) or fallback) is None:
        return
    rows = raw.source.within(transformer(crs, source).transform_bounds(*window))
    table = read_table(raw.holding(rows), role, own := Log())
    log.add(*own.faults if role is schema.CHECK_POINTS else ())  # a height changes the answer
    log.add(*datum_doubts(source, crs, quoted(raw.name), [raw.place]))
    shapes = reprojected(rows.geometry.to_numpy(), source, crs)
    for position, shape in enumerate(shapes):
        if shape is None or not np.isfinite(shape.bounds).all():
            continue
        row = table.row(position)
        name = row["name"] or f"#{rows.index[position]}"
        if role is schema.PARCELS:
            parts = [as_multipolygon(shapely.make_valid(shape))]
        elif role is schema.ROADS:
            parts = [shape.boundary if shape.area else shape]
        elif role is schema.CHECK_POINTS:
            parts = [] if shape.length else shapely.get_parts(shape)
        else:
            parts = (
                [] if shape.area else shapely.get_parts(shapely.line_merge(shape, directed=True))
            )
        parts = [part for part in parts if part.length or role is schema.CHECK_POINTS]
        yield from ((name, row.get("scenario"), row.get("height"), part) for part in parts)
