"""Turn a drawing into layers of named outlines and lines."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from fluxmap.notices import Notice, Place
from fluxmap.reading.cad import remarks, sifting
from fluxmap.reading.cad.banks import crests_only, names_bank
from fluxmap.reading.cad.entities import Drawing, Entity
from fluxmap.reading.cad.labels import Label, labels_beside, labels_inside, labels_of
from fluxmap.reading.cad.nesting import outermost, without_doubles
from fluxmap.reading.cad.outlines import Traced, as_drawn, trace, with_gaps_closed
from fluxmap.reading.cad.thick_walls import DOOR, is_narrower
from fluxmap.reading.cad.units import drawing_scale, metres_in_unit_of
from fluxmap.reading.cad.wall_axes import THICKEST_BY_AXIS, wall_lines, with_thin_outlines_as_lines
from fluxmap.reading.formats.raw import RawLayer, Source
from fluxmap.reading.log import Log
from fluxmap.reading.public import cadastre_dxf
from fluxmap.site import schema
from fluxmap.site.names import loose, words
from fluxmap.site.schema import FIRE_LAYERS, LAYER_NAMES, Layer

_TAGS = ("Layer", "EntityHandle", "Linetype")
_WIDE_DOOR = 30.0  # m


class Asked(NamedTuple):
    """What the user asks of a drawing. The names of layers are normalised by `loose`."""

    roles: Mapping[str, Layer | None]  # of the layers to read; one with None is only listed
    in_filter: Collection[str]
    is_wanted: Callable[[str], bool]  # whether a sheet or --where asks for a text, as drawn
    names_fire: Callable[[str], bool] = lambda _: False
    label_reach: float = 0.0  # m from an outline, for a text in the aisle of a stock
    on_map: Callable[[np.ndarray], np.ndarray] = lambda shapes: shapes  # for the notices' places


class Sifted(NamedTuple):
    """A drawing's entities that may be the site's, in metres."""

    drawing: Drawing
    entities: list[Entity]
    by_layer: dict[str, list[Entity]]  # those that have a shape
    crs_unit: float  # m


def scale_of(
    drawing: Drawing, crs: CRS | None, unit: str | None, in_filter: Collection[str], log: Log
) -> float:
    if drawing.crs:
        return 1.0
    scale, about_unit = drawing_scale(drawing, crs, unit, lambda layer: _rank(layer, in_filter))
    log.add(*about_unit)
    return scale


def sifted(
    drawing: Drawing, scale: float, crs: CRS | None, in_filter: Collection[str], log: Log
) -> Sifted:
    entities = [
        entity._replace(parts=tuple(part * scale for part in entity.parts))
        for entity in sifting.visible_entities(drawing, in_filter, log)
    ]
    log.add(*sifting.left_out(drawing, entities))
    by_layer: dict[str, list[Entity]] = {}
    spelling: dict[str, str] = {}  # CAD programs ignore the case of a layer's name
    for entity in sifting.on_the_map(drawing, entities, crs, log):
        layer = spelling.setdefault(entity.layer.casefold(), entity.layer)
        by_layer.setdefault(layer, []).append(entity)
    return Sifted(drawing, entities, by_layer, metres_in_unit_of(crs))


def drawing_layers(plan: Sifted, asked: Asked, log: Log) -> list[RawLayer]:
    drawing, is_sheet = plan.drawing, cadastre_dxf.is_sheet(plan.by_layer)
    labels = labels_of(plan.entities, asked.is_wanted)
    spots = np.array([label.spot for label in labels if label.is_wanted], dtype=object)
    by_layer = {name: drawn for name, drawn in plan.by_layer.items() if loose(name) in asked.roles}
    public = {layer: cadastre_dxf.columns(layer) if is_sheet else {} for layer in by_layer}
    traced = {
        layer: as_drawn(drawn) if public[layer] else _traced(layer, drawn, spots, asked, log)
        for layer, drawn in by_layer.items()
    }
    loose_rows, labels = _named_lines(traced, by_layer, labels, asked)
    outlines = {layer: without_doubles(tracing.outlines) for layer, tracing in traced.items()}
    nameable = {
        layer: areas
        for layer, areas in outlines.items()
        if _role(layer, asked) not in (None, schema.BOUNDARY)
    }
    ranks = {layer: _rank(layer, asked.in_filter) for layer in outlines}
    inside, doubts = labels_inside(nameable, ranks, labels, asked.label_reach)
    log.add(*doubts)
    if is_sheet:
        inside |= cadastre_dxf.parcel_numbers(outlines, plan.entities)

    ids = _Ids(max((entity.number for entity in drawing.entities), default=0) + 1)
    layers = []
    for layer, areas in outlines.items():
        place, tracing = Place(str(drawing.path), layer), traced[layer]._replace(outlines=areas)
        names = [inside.get((layer, index), []) for index in range(len(areas))]
        keeps_all = bool(public[layer])
        rows, notices = _rows(place, tracing, names, loose_rows[layer], asked, keeps_all=keeps_all)
        notices += sifting.blocks_elsewhere(place, plan.entities, asked.in_filter)
        if rows:
            frame = _frame(layer, rows, ids, plan.crs_unit).assign(**public[layer])
            frame = frame.set_crs(drawing.crs) if drawing.crs else frame
            source = Source(frame.copy)
            source.remarks = notices
            columns = tuple(name for name in frame if name != "geometry")
            features = len(frame) if areas else max(len(frame), len(tracing.loose))
            raw = RawLayer(drawing.path, (layer,), columns, True, features, source, "drawing")
            layers.append(replace(raw, tags=frozenset([*_TAGS, *public[layer]])))
    return layers


def roles_by_name(plan: Sifted, may_burn: Callable[[str], bool]) -> dict[str, Layer | None]:
    """Return the roles that a run with no --layer gives. A wall needs values, so none is a wall."""

    def role(layer: str) -> Layer | None:
        named = LAYER_NAMES.contained(layer)
        if LAYER_NAMES.lookup(layer) is schema.BOUNDARY:
            return schema.BOUNDARY
        if named in ([schema.TARGETS], [schema.TANKS]):
            return named[0]
        is_stock = may_burn(layer) or any(each in FIRE_LAYERS for each in named)
        return schema.BUILDINGS if is_stock or cadastre_dxf.columns(layer) else None

    return {loose(layer): role(layer) for layer in plan.by_layer}


def _role(layer: str, asked: Asked) -> Layer | None:
    return asked.roles[loose(layer)]


def _traced(
    layer: str, entities: Sequence[Entity], spots: np.ndarray, asked: Asked, log: Log
) -> Traced:
    role = _role(layer, asked)
    if role is schema.WALLS:
        return _walls(layer, as_drawn(entities), log)
    if role in (None, schema.TARGETS, schema.ROADS, schema.SECTIONS, schema.IMPORTED_DISTANCES):
        return as_drawn(entities)
    if role is schema.BOUNDARY:
        return with_thin_outlines_as_lines(trace(entities, spots, DOOR))
    return with_gaps_closed(trace(entities, spots, _WIDE_DOOR))


def _walls(layer: str, drawn: Traced, log: Log) -> Traced:
    """Return walls as lines. A bank that is drawn as an area stays one, as in a GIS layer."""
    shapes = [*(outline.area for outline in drawn.outlines), *(line for line, _ in drawn.loose)]
    is_kept = iter(crests_only(np.array(shapes, dtype=object), Place(layer=layer), log))
    outlines = [outline for outline in drawn.outlines if next(is_kept)]
    lines = [line for line in drawn.loose if next(is_kept)]
    banks = [o for o in outlines if names_bank(layer) and not is_narrower(o.area, THICKEST_BY_AXIS)]
    return Traced(banks, wall_lines(Traced([o for o in outlines if o not in banks], lines)))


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


def _named_lines(
    traced: Mapping[str, Traced],
    entities: Mapping[str, Sequence[Entity]],
    labels: Sequence[Label],
    asked: Asked,
) -> tuple[dict[str, list[_Row]], list[Label]]:
    """Return each layer's lines and points, and the labels that name none of them."""
    rows = {layer: [_Row(*line) for line in tracing.loose] for layer, tracing in traced.items()}
    roles = {layer: _role(layer, asked) for layer in rows}
    for layer, role in roles.items():
        if role in (schema.TARGETS, schema.IMPORTED_DISTANCES) or (
            role in (schema.TANKS, schema.VESSELS) and not traced[layer].outlines
        ):
            points = (entity for entity in entities[layer] if entity.kind == "point")
            rows[layer] += [_Row(shapely.Point(e.parts[0][0, :2]), e) for e in points]
    nameable = (schema.WALLS, schema.TARGETS, schema.SECTIONS, schema.TANKS, *schema.HAZARD_LAYERS)
    keys = [(n, i) for n in rows if roles[n] in nameable for i in range(len(rows[n]))]
    if not keys:
        return rows, list(labels)
    stores = shapely.STRtree(
        [o.area for n in rows if roles[n] is not schema.BOUNDARY for o in traced[n].outlines]
    )
    spots = shapely.STRtree([label.spot for label in labels if label.is_wanted])

    def may_name(label: Label) -> bool:
        """A text of another layer names a line unless it is the one name of an outline round it."""
        if schema.WALLS in LAYER_NAMES.contained(label.name):
            return True
        holders = stores.geometries[stores.query(label.spot, "within")]
        is_needed = any(len(spots.query(area, "contains")) <= label.is_wanted for area in holders)
        is_of_store = asked.names_fire(label.name) and len(holders) > 0
        return (label.is_wanted or label.is_arrow) and not is_needed and not is_of_store

    given = labels_beside([(n, rows[n][i].geometry) for n, i in keys], labels, may_name)
    for (layer, index), label in zip(keys, given, strict=True):
        rows[layer][index] = rows[layer][index]._replace(name=label.name if label else None)
    for layer in (layer for layer, role in roles.items() if role is schema.WALLS):
        rows[layer] = _end_to_end(rows[layer])
    taken = set(map(id, given))
    return rows, [label for label in labels if id(label) not in taken]


def _end_to_end(walls: Sequence[_Row]) -> list[_Row]:
    """Join the segments that follow one another into one wall, unless they have names."""
    bare = [wall for wall in walls if wall.name is None]
    tree = shapely.STRtree([wall.geometry for wall in bare])
    lines = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(tree.geometries))))
    joined = [_Row(line, bare[tree.query(line, "covers").min()].entity) for line in lines]
    return [*(wall for wall in walls if wall.name), *joined]


def _rows(
    place: Place,
    traced: Traced,
    labels: Sequence[Sequence[Label]],
    lines: Sequence[_Row],
    asked: Asked,
    *,
    keeps_all: bool,
) -> tuple[list[_Row], list[Notice]]:
    """Return a layer's features, and the notices to log if the layer is used."""
    outlines, role = traced.outlines, _role(place.layer or "", asked)
    if role is schema.BOUNDARY:
        # As rings, so that one inside another is an enclave.
        rings = [_Row(r, o.entity) for o in outlines for r in shapely.get_parts(o.area.boundary)]
        return [*rings, *lines], []
    holds_lines = role not in (
        None,
        *FIRE_LAYERS,
        schema.VESSELS,
        schema.IMPORTED_ZONES,
        schema.PARCELS,
    )
    keeps_all |= role in (schema.IMPORTED_ZONES, schema.PARCELS)  # zones lie in one another
    named = [keeps_all or holds_lines or any(t.is_wanted for t in texts[:1]) for texts in labels]
    kept = outermost(outlines, named)
    rows = [
        _Row(outlines[index].area, outlines[index].entity, texts[0].name if texts else None)
        for index in kept
        for texts in [labels[index]]
    ]
    if holds_lines:
        return [*rows, *lines], []
    names, shown = [row.name for row in rows], traced.moved(asked.on_map)
    stores = [shown.outlines[index] for index in kept]
    notices = [
        *remarks.gaps_closed(place, shown.gaps, stores),
        *remarks.unclosed(place, shown.loose),
        *remarks.shaping(place, outlines, kept),
        *remarks.cut_up(place, names, stores),
    ]
    points = [row for row in lines if not row.geometry.length]
    # So that --where finds the layer, and the error is about its lines.
    if not rows and traced.loose:
        rows = [_Row(shapely.MultiLineString([line for line, _ in traced.loose]), lines[0].entity)]
    return [*rows, *points], [] if keeps_all else notices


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
