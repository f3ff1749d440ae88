"""Keep only the surroundings of the fires in layers that cover a whole département."""

import math

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from fluxmap.errors import InputError
from fluxmap.geometry import Bounds, around
from fluxmap.notices import Notice, assumption
from fluxmap.reading import limits
from fluxmap.reading.columns import public_theme
from fluxmap.reading.crs import DEGREES, stated_crs, transformer
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.fuels import means_no_fuel
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.selection.sheet_join import Sheets
from fluxmap.site import schema
from fluxmap.site.options import Options
from fluxmap.site.schema import FIRE_LAYERS, Layer
from fluxmap.site.values import is_blank, read_text
from fluxmap.text import grouped, some_names, tr

Assigned = list[tuple[RawLayer, Layer]]

_FEW_CELLS = 200
_METRES_IN_A_DEGREE = 110_000.0  # a little under, so that the margin is a little over


def clipped(
    assigned: Assigned, sheets: Sheets, options: Options, fallback: CRS | None, log: Log
) -> tuple[Assigned, bool]:
    """Return the layers clipped round the fires, and whether any feature was dropped.

    Large public layers are always clipped; others only if the site is too crowded or wide.
    """
    context = [raw for raw, role in assigned if role in FIRE_LAYERS or public_theme(raw)]
    large = [r for r in context if r.features > limits.READ_WHOLE and bdtopo.is_public_data(r)]
    is_crowded = sum(raw.features for raw in context if raw not in large) > limits.MAX_FEATURES
    extents = {raw: _extent(raw, fallback) for raw in context}
    boxes = [box for _, box in extents.values() if box]
    chosen = context if is_crowded or (boxes and _is_wide(shapely.box(*around(*boxes)))) else large
    if not chosen:
        return assigned, False
    lit = {
        raw: _may_burn(raw, role, sheets, options) for raw, role in assigned if role in FIRE_LAYERS
    }
    hazards = [raw for raw, role in assigned if role in schema.HAZARD_LAYERS]
    lit |= {raw: raw.source.frame.index for raw in hazards}
    extents |= {raw: _extent(raw, fallback) for raw in hazards}
    if sheets.of_distances:  # its rows may be for any of the user's own cells
        own = [raw for raw in lit if not bdtopo.is_public_data(raw) and raw.features <= _FEW_CELLS]
        lit |= {raw: raw.source.frame.index for raw in own}
        if not any(map(len, lit.values())):
            return assigned, False
    if (count := sum(map(len, lit.values()))) > limits.MAX_FEATURES:
        raise InputError(*log.faults, limits.too_many_fires(count))
    fires = [
        box
        for raw, ids in lit.items()
        if len(ids) and (box := _in_degrees(extents[raw][0], raw.source.shapes(ids).total_bounds))
    ]
    if not fires and any(map(len, lit.values())):
        return assigned, False  # the fires cannot be located, which is reported later
    if not fires:  # keep enough to show the columns, before saying that nothing burns
        empty = {raw: raw.holding(raw.source.within((0.0, 0.0, 0.0, 0.0))) for raw in chosen}
        return [(empty.get(raw, raw), role) for raw, role in assigned], True
    site, kept = around(*fires), {}
    surroundings = _padded(site, limits.SURROUNDINGS).bounds
    for raw in chosen:
        crs, box = extents[raw]
        is_astray = _is_astray(box, site)
        if crs and (bdtopo.is_public_data(raw) or not is_astray):
            window = transformer(DEGREES, crs).transform_bounds(*surroundings)
            kept[raw] = raw.holding(raw.source.within(window))
            is_bare = raw.features and not kept[raw].features
            if is_bare and (is_astray or bdtopo.theme_of(raw) is None):
                text = tr("Layer '{layer}' has nothing near the fires.")
                remedy = tr("Check that it is the right one, and its CRS.")
                log.warning("layer-elsewhere", text, raw.place, remedy)
    if cut := {raw: part for raw, part in kept.items() if part.features < raw.features}:
        log.add(_clipped_notice(cut))
    return [(kept.get(raw, raw), role) for raw, role in assigned], bool(cut)


def _may_burn(raw: RawLayer, role: Layer, sheets: Sheets, options: Options) -> pd.Index:
    columns = raw.columns_for(role, *schema.IGNITING)
    ids = raw.picked.union(sheets.named_in(raw).index)
    if role is schema.BUNDS or (options.fuel and not options.where):
        return raw.source.attributes(raw.columns[:1]).index
    for _, cells in raw.source.attributes(columns).items() if columns else ():
        given = cells.dropna().map(read_text)
        idle = [v for v in given.unique() if is_blank(v) or v == "0" or means_no_fuel(v)]
        ids = ids.union(given.index[~given.isin(idle)])
    return ids


def _extent(raw: RawLayer, fallback: CRS | None) -> tuple[CRS | None, Bounds | None]:
    """Return a layer's CRS, and its bounds in degrees."""
    stated, bounds = raw.source.extent()
    crs = stated_crs(stated, bounds) or fallback
    return crs, _in_degrees(crs, bounds) if bounds else None


def _in_degrees(crs: CRS | None, bounds: Bounds) -> Bounds | None:
    if crs is None or not np.isfinite(bounds).all():
        return None
    try:
        box = transformer(crs, DEGREES).transform_bounds(*bounds)
    except ProjError:
        return None
    return box if np.isfinite(box).all() and box[0] <= box[2] else None


def _padded(box: Bounds, metres: float) -> shapely.Polygon:
    north = metres / _METRES_IN_A_DEGREE
    east = north / max(0.01, math.cos(math.radians(max(abs(box[1]), abs(box[3])))))
    return shapely.box(box[0] - east, box[1] - north, box[2] + east, box[3] + north)


def _is_wide(extent: shapely.Polygon) -> bool:
    return not _padded(extent.centroid.bounds, 0.9 * limits.MAX_EXTENT / 2).covers(extent)


def _is_astray(layer: Bounds | None, fires: Bounds) -> bool:
    """Tell whether a layer is so far from the fires that it must be the wrong one, or misplaced."""
    near = _padded(fires, limits.MAX_EXTENT / 2)
    return layer is not None and not near.intersects(shapely.box(*layer))


def _clipped_notice(cut: dict[RawLayer, RawLayer]) -> Notice:
    counts = [
        tr(
            "{layer} ({kept} of {total})",
            layer=raw.name,
            kept=grouped(part.features),
            total=grouped(raw.features),
        )
        for raw, part in cut.items()
    ]
    text = tr(
        "Only the features within {distance} km of the fires are read: {names}.",
        distance=limits.SURROUNDINGS / 1000,
        names=some_names(counts, 12),
    )
    return assumption("layers-clipped", text, [raw.place for raw in cut])
