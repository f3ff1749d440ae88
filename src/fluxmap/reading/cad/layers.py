"""Turn a drawing into layers of named outlines and lines."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from fluxmap.notices import Notice, Place
from fluxmap.reading.cad import remarks, sifting
from fluxmap.reading.cad.banks import crests_only, names_bank
from fluxmap.reading.cad.entities import Drawing, Entity, by_layer
from fluxmap.reading.cad.labels import Label, labels_beside, labels_inside, labels_of
from fluxmap.reading.cad.nesting import outermost, without_doubles
from fluxmap.reading.cad.outlines import Traced, as_drawn, trace, with_gaps_closed
from fluxmap.reading.cad.thick_walls import DOOR, is_narrower
from fluxmap.reading.cad.units import burning_rank
from fluxmap.reading.cad.wall_axes import THICKEST_BY_AXIS, wall_lines, with_thin_outlines_as_lines
from fluxmap.reading.formats.raw import RawLayer, Source
from fluxmap.reading.gaps import end_to_end
from fluxmap.reading.log import Log
from fluxmap.reading.public import cadastre_dxf
from fluxmap.site import schema
from fluxmap.site.schema import FIRE_LAYERS, LAYER_NAMES, Layer

_TAGS = ("Layer", "EntityHandle", "Linetype")
_WIDE_DOOR = 30.0  # m


class Asked(NamedTuple):
    """What the user asks of a drawing."""

    roles: Mapping[str, Layer | None]  # of the layers to read; one with None is only listed
    in_filter: Collection[str]  # names of layers, normalised by `loose`
    is_wanted: Callable[[str], bool]  # whether a sheet or --where asks for a text, as drawn
    names_fire: Callable[[str], bool] = lambda _: False
    label_reach: float = 0.0  # m from an outline, for a text in the aisle of a stock
    on_map: remarks.Move = lambda shape: shape  # for the notices' places


def drawing_layers(drawing: Drawing, asked: Asked, log: Log) -> list[RawLayer]:
    """Return the layers of a sifted drawing."""
    all_layers = by_layer(drawing.drawn)
    is_sheet = cadastre_dxf.is_sheet(all_layers)
    labels = labels_of(drawing.entities, asked.is_wanted)
    spots = np.array([label.spot for label in labels if label.is_wanted], dtype=object)
    chosen = {name: drawn for name, drawn in all_layers.items() if name in asked.roles}
    public = {layer: cadastre_dxf.columns(layer) if is_sheet else {} for layer in chosen}
    traced = {
        layer: as_drawn(drawn) if public[layer] else _traced(layer, drawn, spots, asked, log)
        for layer, drawn in chosen.items()
    }
    loose_rows, labels = _named_lines(traced, chosen, labels, asked)
    outlines = {layer: without_doubles(tracing.outlines) for layer, tracing in traced.items()}
    nameable = {
        layer: areas
        for layer, areas in outlines.items()
        if asked.roles[layer] not in (None, schema.BOUNDARY)
    }
    ranks = {layer: burning_rank(layer, asked.in_filter) for layer in outlines}
    inside = labels_inside(nameable, ranks, labels, asked.label_reach, log)
    if is_sheet:
        inside |= cadastre_dxf.parcel_numbers(outlines, drawing.entities)

    # A feature's id is its entity's number, or a spare one once that is taken.
    spare = count(drawing.size)
    ids = {entity.number: chain([entity.number], spare) for entity in drawing.entities}
    layers = []
    for layer, areas in outlines.items():
        place, tracing = Place(str(drawing.path), layer), traced[layer]._replace(outlines=areas)
        names = [inside.get((layer, index), []) for index in range(len(areas))]
        keeps_all = bool(public[layer])
        rows, notices = _rows(place, tracing, names, loose_rows[layer], asked, keeps_all=keeps_all)
        notices += sifting.blocks_elsewhere(place, drawing.entities, asked.in_filter)
        if rows:
            frame = _frame(layer, rows, ids, drawing).assign(**public[layer])
            columns = tuple(name for name in frame if name != "geometry")
            features = len(frame) if areas else max(len(frame), len(tracing.loose))
            raw = RawLayer(drawing.path, (layer,), columns, True, features, Source(frame.copy))
            tags = frozenset([*_TAGS, *public[layer]])
            layers.append(replace(raw, kind="drawing", tags=tags, remarks=notices))
    return layers


def roles_by_name(plan: Drawing, may_burn: Callable[[str], bool]) -> dict[str, Layer | None]:
    """Return the roles that a run with no --layer gives. A wall needs values, so none is a wall."""

    def role(layer: str) -> Layer | None:
        named = LAYER_NAMES.contained(layer)
        if LAYER_NAMES.lookup(layer) is schema.BOUNDARY:
            return schema.BOUNDARY
        if named in ([schema.TARGETS], [schema.TANKS]):
            return named[0]
        is_stock = may_burn(layer) or any(each in FIRE_LAYERS for each in named)
        return schema.BUILDINGS if is_stock or cadastre_dxf.columns(layer) else None

    return {layer: role(layer) for layer in plan.names}


def _traced(
    layer: str, entities: Sequence[Entity], spots: np.ndarray, asked: Asked, log: Log
) -> Traced:
    role = asked.roles[layer]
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
    roles = {layer: asked.roles[layer] for layer in rows}
    for layer, role in roles.items():
        if role in (schema.TARGETS, schema.IMPORTED_DISTANCES) or (
            role in (schema.TANKS, schema.VESSELS) and not traced[layer].outlines
        ):
            points = (entity for entity in entities[layer] if entity.kind == "point")
            rows[layer] += [_Row(shapely.Point(e.parts[0][0, :2]), e) for e in points]
    nameable = (schema.WALLS, schema.TARGETS, schema.SECTIONS, schema.TANKS, *schema.HAZARD_LAYERS)
    keys = [(n, i) for n in rows if roles[n] in nameable for i in range(len(rows[n]))]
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
        rows[layer] = _joined_walls(rows[layer])
    taken = set(map(id, given))
    return rows, [label for label in labels if id(label) not in taken]


def _joined_walls(walls: Sequence[_Row]) -> list[_Row]:
    """Join the segments that follow one another into one wall, unless they have names."""
    bare = [wall for wall in walls if wall.name is None]
    tree = shapely.STRtree([wall.geometry for wall in bare])
    lines = end_to_end(tree.geometries)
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
    outlines, role = traced.outlines, asked.roles[place.layer or ""]
    if role is schema.BOUNDARY:
        # As rings, so that one inside another is an enclave.
        rings = [_Row(r, o.entity) for o in outlines for r in shapely.get_parts(o.area.boundary)]
        return [*rings, *lines], []
    is_nested = role in (schema.IMPORTED_ZONES, schema.PARCELS)  # zones lie in one another
    holds_lines = role not in (None, *FIRE_LAYERS, schema.VESSELS) and not is_nested
    keeps_all |= is_nested
    named = [keeps_all or holds_lines or any(t.is_wanted for t in texts[:1]) for texts in labels]
    names = {at: labels[at][0].name if labels[at] else None for at in outermost(outlines, named)}
    rows = [_Row(outlines[at].area, outlines[at].entity, name) for at, name in names.items()]
    if holds_lines:
        return [*rows, *lines], []
    notices = list(remarks.on_outlines(place, traced, names, asked.on_map))
    points = [row for row in lines if not row.geometry.length]
    # So that --where finds the layer, and the error is about its lines.
    if not rows and traced.loose:
        rows = [_Row(shapely.MultiLineString([line for line, _ in traced.loose]), lines[0].entity)]
    return [*rows, *points], [] if keeps_all else notices


def _frame(
    layer: str, rows: Sequence[_Row], ids: Mapping[int, Iterator[int]], plan: Drawing
) -> GeoDataFrame:
    rows = sorted(rows, key=lambda row: row.entity.number)
    return GeoDataFrame(
        [(row.name, layer, row.entity.handle, row.entity.linetype) for row in rows],
        index=[next(ids[row.entity.number]) for row in rows],
        columns=["name", *_TAGS],
        geometry=shapely.transform([row.geometry for row in rows], lambda xy: xy / plan.crs_unit),
        crs=plan.crs,
    )
