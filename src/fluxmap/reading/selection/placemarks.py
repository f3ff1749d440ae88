"""Find the site's limit in a layer that holds all that was drawn, as Google Earth's do."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely
from geopandas import GeoDataFrame

from fluxmap.notices import Notice, about, warning
from fluxmap.reading import limits
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.selection.roles import named_role
from fluxmap.reading.selection.sheet_join import feature_names
from fluxmap.site import schema
from fluxmap.site.model import Fire
from fluxmap.site.names import words
from fluxmap.site.schema import FIRE_LAYERS, LAYER_NAMES
from fluxmap.text import quoted, some_names, tr

_LIMIT_WORD = re.compile(
    "limite?|boundary|cloture|fence|perimetre|perimeter|emprise|enceinte|propriete|property|"
    "parcelle|terrain|site|icpe"
)


def split_boundary(raw: RawLayer, log: Log) -> list[RawLayer]:
    """Return the layer, and apart from it the outlines in it that are named as a boundary is."""
    is_own = raw.kind == "map" and raw.has_geometry and not bdtopo.is_public_data(raw)
    if (
        not is_own
        or raw.features > limits.READ_WHOLE
        or named_role(raw) not in (None, *FIRE_LAYERS)
    ):
        return [raw]
    names = feature_names(raw).dropna()
    names = names[[LAYER_NAMES.lookup(name) is schema.BOUNDARY for name in names]]
    rows = raw.source.frame
    fuels = [column for column in rows if schema.BUILDINGS.column(column) in schema.IGNITING]
    is_limit = rows.index.isin(names.index) & rows[fuels].isna().all(axis=1)
    is_limit &= shapely.get_dimensions(rows.geometry.to_numpy()) > 0
    if not is_limit.any():
        return [raw]
    listed = some_names([quoted(name) for name in names[rows.index[is_limit]].unique()])
    text = tr("Layer '{layer}': {names} is read as the site's boundary.")
    log.assumption("feature-is-boundary", text, raw.place, names=listed)
    limit = raw.reshaped(rows.loc[is_limit, ["geometry"]])
    others = [] if is_limit.all() else [raw.holding(rows[~is_limit])]
    return [*others, replace(limit, role=schema.BOUNDARY)]


def limits_taken_for_buildings(fires: Sequence[Fire], structures: GeoDataFrame) -> Iterator[Notice]:
    """Warn of an outline that goes round a fire and is named like a limit."""
    outlines = {fire.name: fire.footprint for fire in fires if fire.kind == "building"}
    own = structures[~structures["is_public"]]
    outlines |= dict(zip(own["name"], own.geometry, strict=True))
    doubtful = [
        name
        for name, outline in outlines.items()
        if any(map(_LIMIT_WORD.fullmatch, words(name)))
        and any(f.name != name and outline.contains(f.footprint.point_on_surface()) for f in fires)
    ]
    text = tr("This goes round a fire, and is read as a building: {names}.")
    yield from about(
        warning(
            "building-may-be-boundary",
            text,
            remedy=tr("If it is the site's limit, move it to a layer named 'boundary'."),
        ),
        "structure",
        doubtful,
    )
