"""Read the layers that change no zone: parcels, roads, section lines and points to explain."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from fluxmap.datums import datum_doubts
from fluxmap.errors import BadValueError, InputError
from fluxmap.geometry import Bounds, as_multipolygon, padded
from fluxmap.notices import assumption, fault, warning
from fluxmap.reading.crs import stated_crs
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.limits import SURROUNDINGS
from fluxmap.reading.log import LayerReading, Log
from fluxmap.reading.public import bdtopo
from fluxmap.site import schema
from fluxmap.site.model import Context
from fluxmap.site.names import Vocabulary, key
from fluxmap.site.schema import CONTEXT_LAYERS, Layer
from fluxmap.site.values import is_blank, read_text
from fluxmap.text import quoted, tr

_NAMES = Vocabulary({layer: (layer.name, *layer.aliases.split()) for layer in CONTEXT_LAYERS})

_Feature = tuple[str, str | None, float | None, shapely.Geometry]


def context_role(raw: RawLayer) -> Layer | None:
    if raw.has_geometry and bdtopo.holds_parcels(raw.columns):
        return schema.PARCELS
    if raw.kind != "map" or not raw.has_geometry:
        return None
    return next(filter(None, map(_NAMES.lookup, raw.names)), None)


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
        except BadValueError as error:
            text = tr("{where}: {reason}", where=quoted(raw.name), reason=error.text)
            raise InputError(fault(error.code, text, [raw.place])) from None
        by_role[role] += features
        is_used = bool(features) or not raw.features
        log.layers.append(
            LayerReading(
                str(raw.path or ""), raw.name, role.name if is_used else None, raw.features
            )
        )
        if not is_used:
            text = tr("Layer '{layer}' is not used as {role}: it has no such shape near the fires.")
            text = text.format(layer=raw.name, role=role.called)
            log.add(warning("context-layer-unused", text, [raw.place], remedy=tr("Check its CRS.")))
        elif features and role is schema.ROADS:
            text = tr(
                "The roads of layer '{layer}' have no category and no count. One that is reached "
                "is a place of unknown use.",
                layer=raw.name,
            )
            log.add(assumption("roads-only-drawn", text, [raw.place]))
    return Context(*(_frame(by_role[role], crs) for role in CONTEXT_LAYERS))


def _features(
    raw: RawLayer, role: Layer, crs: CRS, fallback: CRS | None, window: Bounds, log: Log
) -> Iterator[_Feature]:
    stated, bounds = raw.source.extent()
    if bounds is None or (source := stated_crs(stated, bounds) or fallback) is None:
        return
    rows = raw.source.within(
        Transformer.from_crs(crs, source, always_xy=True).transform_bounds(*window)
    )
    log.add(*datum_doubts(source, crs, quoted(raw.name), [raw.place]))
    to_site = Transformer.from_crs(source, crs, always_xy=True).transform
    shapes = shapely.transform(rows.geometry.to_numpy(), to_site, interleaved=False)
    names = _texts(rows, [c for c in rows if key(c) in ("idu", "id") and role is schema.PARCELS])
    typed = _texts(rows, [c for c in rows if role.column(c) is schema.NAME])
    scenarios = _texts(rows, [c for c in rows if schema.BUILDINGS.column(c) is schema.SCENARIO])
    heights = _texts(rows, [c for c in rows if role.column(c) is schema.POINT_HEIGHT])
    for position, shape in enumerate(shapes):
        if shape is None or not np.isfinite(shape.bounds).all():
            continue
        name = names[position] or typed[position] or f"#{rows.index[position]}"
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
        height: Any = heights[position] and schema.POINT_HEIGHT.read(heights[position])
        parts = [part for part in parts if part.length or role is schema.CHECK_POINTS]
        yield from ((name, scenarios[position], height, part) for part in parts)


def _texts(rows: pd.DataFrame, columns: Sequence[str]) -> list[str | None]:
    """Return each row's first value in those columns."""
    cells = zip(*(rows[column].tolist() for column in columns), [None] * len(rows), strict=True)
    return [next((read_text(c) for c in row if not is_blank(c)), None) for row in cells]


def _frame(features: Sequence[_Feature], crs: CRS) -> GeoDataFrame:
    frame = pd.DataFrame(features, columns=["name", "scenario", "height", "shape"], dtype=object)
    shapes = GeoSeries(frame.pop("shape").tolist(), crs=crs)
    return GeoDataFrame(frame, geometry=shapes)
