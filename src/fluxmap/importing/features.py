"""The features that an import takes, from tables whose shapes are on the map."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from fluxmap.geometry import merged, polygons_of
from fluxmap.importing.requests import LayerRequest
from fluxmap.reading import repair
from fluxmap.reading.boundary import read_boundary
from fluxmap.reading.cad.banks import crests_only, names_bank
from fluxmap.reading.cad.thick_walls import is_narrower
from fluxmap.reading.cad.wall_axes import THICKEST_BY_AXIS, axes_of
from fluxmap.reading.columns import public_theme
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.table import Table
from fluxmap.reading.walls import OUTLINE_WALL, banks_by_middle_line
from fluxmap.site import schema
from fluxmap.site.history import RowId, Source
from fluxmap.site.model import TOUCHING
from fluxmap.site.names import loose
from fluxmap.site.schema import Layer
from fluxmap.text import Text, joined, naming, some_names, tr

_KEY_COLUMNS = ("key", "code", "name", "structure")
_YES_OR_NO = {True: tr("yes"), False: tr("no")}
_BANK = 8.0  # m: a ring that is narrower, and long, is the foot of a bank rather than a wall


@dataclass(frozen=True, eq=False)
class Feature:
    role: Layer
    layer: str  # that it comes from
    geometry: shapely.Geometry | None  # None in a table
    values: Mapping[str, Any]  # by column, and only those that are given
    drawn_as: str = ""  # a digest of its shape before it was placed
    mass_row: object = None  # what gave its mass, which several features may share
    has_row: bool = False  # in a spreadsheet
    is_named: bool = True  # False if its name was made up from its layer's
    number: int | None = None  # its id in its file
    source: Source | None = None  # None for values that a sheet gives to a feature of the site
    row: RowId | None = None  # in the site
    is_deleted: bool = False  # from the site, by the user

    @cached_property
    def key(self) -> str:
        """A digest of its shape. A row with none is known by the cells that say what it is for."""
        if self.geometry is not None:
            return digest(self.role, self.geometry)
        cells = [str(self.values.get(name, "")) for name in _KEY_COLUMNS]
        cells.append(self.values.get("value", "").partition("=")[0] if cells[0] == "column" else "")
        return f"{self.role.name}: {loose(' | '.join(cells))}"

    @property
    def name(self) -> str:
        """What names it: its name, the key of a setting, or the scenario of an imported zone."""
        return str(self.values.get(self.role.columns[0].name, ""))

    @property
    def values_in_words(self) -> Text:
        cells = [
            joined([column.called, "=", _YES_OR_NO[value] if type(value) is bool else value], "")
            for column in self.role.columns[1:]
            if (value := self.values.get(column.name)) is not None
        ]
        is_cold = self.role in (schema.BUILDINGS, schema.TANKS) and not any(
            column.name in self.values for column in schema.IGNITING
        )
        return joined([*cells, tr("does not burn") if is_cold else None], tr("; "))


def digest(role: Layer, shape: shapely.Geometry | None) -> str:
    centimetres = np.round(100 * shapely.get_coordinates(shapely.normalize(shape))) + 0.0
    return hashlib.sha256(role.name.encode() + centimetres.tobytes()).hexdigest()[:32]


def features_of(
    table: Table, shapes: np.ndarray, stores: Sequence[Feature], log: Log
) -> list[Feature]:
    """Return a table's features. `stores` are those already taken, which a boundary holds."""
    outlines = [store.geometry for store in stores if store.role in schema.FIRE_LAYERS]
    if table.role is schema.BOUNDARY:
        land = read_boundary({table: shapes}, outlines, log, widest_gap=math.inf)
        names = set(filter(None, table.values["name"]))
        values = {"name": names.pop()} if len(names) == 1 else {}
        drawn = digest(
            table.role, shapely.GeometryCollection(table.source.geometry.dropna().tolist())
        )
        return [Feature(table.role, table.name, land, values, drawn)] if land else []
    if table.role is schema.WALLS:
        shapes = _by_axis(table, banks_by_middle_line(table, shapes, outlines, log), log)
    if table.role.geometry_type:
        shapes = _usable(table, shapes, log)
    if table.role is schema.WALLS and table.raw.kind != "drawing":  # a drawing's are sifted already
        lines, owners = shapely.get_parts(shapes, return_index=True)
        is_kept = crests_only(lines, table.raw.place, log)
        shapes[np.setdiff1d(owners, owners[is_kept])] = None
    if table.role is schema.BUILDINGS and bdtopo.is_public_data(table.raw):
        for position in np.flatnonzero(bdtopo.is_flimsy(table.source)):
            table.values["light"][position] = True
        text = tr(
            "Layer '{layer}': the use of its buildings is not imported. For the neighbours, give "
            "the file beside the site when you compute."
        )
        log.assumption("public-use-not-imported", text, table.raw.place)
    return list(_rows(table, shapes))


def given_values(table: Table, position: int) -> dict[str, Any]:
    return {name: value for name, value in table.row(position).items() if value is not None}


def _rows(table: Table, shapes: np.ndarray) -> Iterator[Feature]:
    is_public = table.role is schema.TARGETS and public_theme(table.raw)
    for position, shape in enumerate(shapes):
        values = given_values(table, position)
        if (shape is None if table.role.geometry_type else not values) or (
            is_public and "category" not in values
        ):
            continue
        drawn = digest(table.role, table.source.geometry.iloc[position]) if shape else ""
        mass_row = table.cell_of(position, schema.FUEL_MASS.name)
        has_row = any((position, name) in table.joined_from for name in values)
        number = int(table.source.index[position])
        yield Feature(
            table.role, table.name, shape, values, drawn, mass_row, has_row, number=number
        )


def _usable(table: Table, shapes: np.ndarray, log: Log) -> np.ndarray:
    """Return the shapes that the role takes, and None for the others."""
    if table.role in (schema.TARGETS, schema.IMPORTED_DISTANCES):
        shapes = repair.present(table, shapes, log)
        is_mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
        shapes[is_mixed] = list(map(repair.main_parts, shapes[is_mixed]))
        return shapes
    if table.role.geometry_type == "MultiLineString":
        return repair.as_lines(table, shapes, log)
    is_point = (shapely.get_dimensions(shapes) == 0) & (
        table.role in (schema.TANKS, schema.VESSELS)
    )
    stand_ins = np.where(is_point, shapely.box(0, 0, 1, 1), shapes)
    areas = repair.as_areas(table, stand_ins, np.zeros(len(shapes), dtype=bool), log)
    return np.where(is_point, shapes, areas)


def _by_axis(table: Table, shapes: np.ndarray, log: Log) -> np.ndarray:
    """Replace each thin polygon by its axis, and warn of what looks like the foot of a bank."""
    shapes, wide = shapes.copy(), []
    for position, shape in enumerate(shapes):
        area = merged(polygons_of(shapely.make_valid(shape)))
        if not area.is_empty and is_narrower(area, THICKEST_BY_AXIS):
            shapes[position] = shapely.MultiLineString([a for p in area.geoms for a in axes_of(p)])
        elif not area.is_empty:
            wide.append(position)
        elif isinstance(shape, shapely.LineString) and (ring := repair.enclosed(shape)):
            wide += [position] if 2 * ring.area < min(_BANK, ring.length / 12) * ring.length else []
    log.add(*table.about(OUTLINE_WALL, wide))
    return shapes


def with_layer_values(features: Sequence[Feature], asked: LayerRequest, log: Log) -> list[Feature]:
    """Give the values of --layer to the features that lack them."""
    given = {name: value for name, value in asked.values.items() if name != "name"}
    differing = [
        f"{feature.name} ({name})"
        for feature in features
        for name, value in given.items()
        if feature.values.get(name, value) != value
    ]
    if differing:
        text = naming(
            "Layer '{layer}': this value of the file or the spreadsheet is kept, rather than the "
            "one typed for the layer (--layer): {names}.",
            "Layer '{layer}': these values of the file or the spreadsheet are kept, rather than "
            "those typed for the layer (--layer): {names}.",
            differing,
            layer=features[0].layer,
        )
        log.assumption("own-values-kept", text)
    features = [replace(feature, values={**given, **feature.values}) for feature in features]
    if asked.role is schema.WALLS:  # the name of its layer, which made it a bank, is not kept
        features = [
            replace(each, values={"permanent": True, **each.values})
            if names_bank(each.layer) and "rei" not in each.values
            else each
            for each in features
        ]
    return features


def onto_facades(features: Sequence[Feature], stores: Sequence[Feature], log: Log) -> list[Feature]:
    """Move to a store's outline the axis of a wall so thick that it would count as inside it."""
    ground = merged(
        store.geometry for store in stores if store.role is schema.BUILDINGS and store.geometry
    )
    deepest = THICKEST_BY_AXIS / 2 + 0.01
    band = ground.buffer(-TOUCHING, join_style="mitre") - ground.buffer(
        -deepest, join_style="mitre"
    )

    def outwards(xy: np.ndarray) -> np.ndarray:
        points, corners = shapely.points(xy), shapely.extract_unique_points(ground)
        is_corner = shapely.dwithin(points, corners, 2 * deepest)
        steps = shapely.shortest_line(points, np.where(is_corner, corners, ground.boundary))
        moved = shapely.get_coordinates(shapely.get_point(steps, 1))
        return np.where(shapely.intersects(band, points)[:, None], moved, xy)

    walls = [f for f in features if f.role is schema.WALLS]
    thick = [w for w in walls if band.intersects(shapely.extract_unique_points(w.geometry))]
    if thick:
        text = tr("These walls are moved from their axis to the outline of their store: {names}.")
        names = some_names([wall.name for wall in thick])
        log.assumption("walls-onto-facades", text, names=names)
    return [
        replace(f, geometry=shapely.transform(f.geometry, outwards)) if f in thick else f
        for f in features
    ]
