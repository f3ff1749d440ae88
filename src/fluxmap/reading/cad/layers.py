"""Turn a drawing into layers of named outlines."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from fluxmap.notices import Notice, Place
from fluxmap.reading.cad import remarks, sifting
from fluxmap.reading.cad.entities import Drawing, Entity
from fluxmap.reading.cad.labels import Label, labels_inside, labels_of
from fluxmap.reading.cad.nesting import outermost, without_doubles
from fluxmap.reading.cad.outlines import Traced, as_drawn, trace
from fluxmap.reading.cad.units import drawing_scale, metres_in_unit_of
from fluxmap.reading.formats.raw import RawLayer, Source
from fluxmap.reading.log import Log
from fluxmap.site import schema
from fluxmap.site.names import loose, words
from fluxmap.site.schema import FIRE_LAYERS, LAYER_NAMES

_TAGS = ("Layer", "EntityHandle", "Linetype")


class Asked(NamedTuple):
    """The user's options for a drawing. The names in `in_filter` are normalised by `loose`."""

    crs: CRS | None
    unit: str | None
    in_filter: Collection[str]
    is_wanted: Callable[[str], bool]  # whether a sheet or --where asks for a text, as drawn
    may_burn: Callable[[str], bool]  # whether a layer with no role could hold a fire


def drawing_layers(drawing: Drawing, asked: Asked, log: Log) -> list[RawLayer]:
    scale, about_unit = drawing_scale(
        drawing, asked.crs, asked.unit, lambda layer: _rank(layer, asked.in_filter)
    )
    log.add(*about_unit)
    entities = [
        entity._replace(parts=tuple(part * scale for part in entity.parts))
        for entity in sifting.visible_entities(drawing, asked.in_filter, log)
    ]
    log.add(*sifting.left_out(drawing, entities))
    by_layer: dict[str, list[Entity]] = {}
    spelling: dict[str, str] = {}  # CAD programs ignore the case of a layer's name
    for entity in sifting.on_the_map(drawing, entities, asked.crs, log):
        layer = spelling.setdefault(entity.layer.casefold(), entity.layer)
        by_layer.setdefault(layer, []).append(entity)

    labels = labels_of(entities, asked.is_wanted)
    spots = np.array([label.spot for label in labels if label.is_wanted], dtype=object)
    traced = {
        layer: trace(drawn, spots) if _is_traced(layer, asked) else as_drawn(drawn)
        for layer, drawn in by_layer.items()
    }
    outlines = {layer: without_doubles(tracing.outlines) for layer, tracing in traced.items()}
    ranks = {layer: _rank(layer, asked.in_filter) for layer in outlines}
    nameable = {
        layer: areas
        for layer, areas in outlines.items()
        if LAYER_NAMES.lookup(layer) is not schema.BOUNDARY
    }
    inside, doubts = labels_inside(nameable, ranks, labels)
    log.add(*doubts)

    ids = _Ids(max((entity.number for entity in drawing.entities), default=0) + 1)
    layers = []
    for layer, areas in outlines.items():
        place = Place(str(drawing.path), layer)
        names = [inside.get((layer, index), []) for index in range(len(areas))]
        rows, notices = _rows(place, Traced(areas, traced[layer].loose), names, by_layer[layer])
        notices += sifting.blocks_elsewhere(place, entities, asked.in_filter)
        if rows:
            frame = _frame(layer, rows, ids, metres_in_unit_of(asked.crs))
            source = Source(frame.copy)
            source.remarks = notices
            columns = tuple(name for name in frame if name != "geometry")
            raw = RawLayer(drawing.path, (layer,), columns, True, len(frame), source, "drawing")
            layers.append(replace(raw, tags=frozenset(_TAGS)))
    return layers


def _is_traced(layer: str, asked: Asked) -> bool:
    """Tell whether to build areas from a layer's lines: not for targets (roads), nor if unused."""
    roles = LAYER_NAMES.contained(layer)
    return roles != [schema.TARGETS] and (bool(roles) or asked.may_burn(layer))


def _rank(layer: str, in_filter: Collection[str]) -> int:
    """Rank a layer by how likely it is to hold what burns: 0 is the most likely, 2 the least."""
    is_store = "stock" in words(layer) or any(
        r in FIRE_LAYERS for r in LAYER_NAMES.contained(layer)
    )
    is_store = is_store and not {"rack", "palettier", "texte"} & set(words(layer))
    return 0 if loose(layer) in in_filter else 1 if is_store else 2


class _Row(NamedTuple):
    geometry: shapely.Geometry
    entity: Entity
    name: str | None = None


def _rows(
    place: Place, traced: Traced, labels: Sequence[Sequence[Label]], entities: Sequence[Entity]
) -> tuple[list[_Row], list[Notice]]:
    """Return a layer's features, and the notices to log if the layer is used."""
    layer, (outlines, loose_lines) = place.layer or "", traced
    lines = [_Row(line, entity) for line, entity in loose_lines]
    if LAYER_NAMES.lookup(layer) is schema.BOUNDARY:
        # As rings, so that one inside another is an enclave.
        rings = [_Row(r, o.entity) for o in outlines for r in shapely.get_parts(o.area.boundary)]
        return rings or lines, remarks.unclosed(place, loose_lines) if rings else []
    holds_targets = LAYER_NAMES.contained(layer) == [schema.TARGETS]
    named = [holds_targets or (bool(texts) and texts[0].is_wanted) for texts in labels]
    kept = outermost(outlines, named)
    rows = [
        _Row(outlines[index].area, outlines[index].entity, texts[0].name if texts else None)
        for index in kept
        for texts in [labels[index]]
    ]
    if holds_targets:
        points = [_Row(shapely.Point(e.parts[0][0, :2]), e) for e in entities if e.kind == "point"]
        return [*rows, *lines, *points], []
    notices = [
        *remarks.unclosed(place, loose_lines),
        *remarks.shaping(place, outlines, kept),
        *remarks.cut_up(place, [row.name for row in rows], [outlines[i] for i in kept]),
    ]
    if not rows and lines:  # so that --where finds the layer, and the error is about its lines
        rows = [_Row(shapely.MultiLineString([row.geometry for row in lines]), lines[0].entity)]
    return rows, notices


class _Ids:
    """Hand out feature ids: the entity's number, or a new one if that is already taken."""

    def __init__(self, first_free: int) -> None:
        self._taken: set[int] = set()
        self._free = count(first_free)

    def take(self, wanted: int) -> int:
        given = next(self._free) if wanted in self._taken else wanted
        self._taken.add(given)
        return given


def _frame(layer: str, rows: Sequence[_Row], ids: _Ids, crs_unit: float) -> GeoDataFrame:
    rows = sorted(rows, key=lambda row: row.entity.number)
    details = (
        [layer] * len(rows),
        *zip(*((r.entity.handle, r.entity.linetype) for r in rows), strict=True),
    )
    return GeoDataFrame(
        {"name": [row.name for row in rows], **dict(zip(_TAGS, details, strict=True))},
        geometry=shapely.transform([row.geometry for row in rows], lambda xy: xy / crs_unit),
        index=[ids.take(row.entity.number) for row in rows],
    )
