"""Add, change and delete features of a site's GeoPackage, in one transaction."""

import sqlite3
import struct
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from fluxmap import geopackage
from fluxmap.errors import OutputError
from fluxmap.geopackage import has_table, quoted
from fluxmap.importing.features import Feature
from fluxmap.notices import fault, in_file
from fluxmap.outputs.gis.empty_site import SITE_LAYERS, empty_layer
from fluxmap.outputs.gis.geopackages import write_geopackage
from fluxmap.outputs.gis.qgis_styles import store_styles
from fluxmap.outputs.gis.user_geopackage import copy_layer, reason_and_fix
from fluxmap.reading.crs import reprojected, stated_crs
from fluxmap.reading.formats.opening import scratch_folder
from fluxmap.site.history import RowId
from fluxmap.site.schema import Column, Layer
from fluxmap.site.values import Quantity, read_flag
from fluxmap.text import Language, tr


@contextmanager
def editing(path: Path, crs: CRS, site_crs: CRS, lang: Language) -> Iterator["SiteFile"]:
    """Open a site for features whose shapes are in `crs`. A missing layer is made in `site_crs`."""
    with transaction(path) as database:
        yield SiteFile(database, crs, site_crs, lang)


def add_layer(path: Path, name: str, crs: CRS, lang: Language) -> None:
    """Give a site one of the layers of `init`, unless it has it."""
    role, shape = next((role, shape) for own, role, shape in SITE_LAYERS if own == name)
    with transaction(path) as database:
        if not has_table(database, name):
            SiteFile(database, crs, crs, lang).create(name, role, shape)


@contextmanager
def transaction(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(geopackage.connect(path, "rw")) as database, database:
            _define_index_functions(database)
            database.execute("BEGIN IMMEDIATE")
            yield database
    except sqlite3.Error as error:
        text = tr(
            "{path} cannot be updated ({reason}), and is as it was. {fix}, then try again.",
            path=str(path),
            **reason_and_fix(error, path),
        )
        raise OutputError(fault("import-failed", text, in_file(path))) from None


@dataclass
class _StoredLayer:
    name: str
    columns: dict[str, str]  # their declared types
    geometry: tuple[str, str, int, CRS] | None = None  # its column, type, CRS number and CRS

    def column_for(self, role: Layer, column: Column) -> tuple[str, float] | None:
        """Return the layer's own column for one of the schema, and the size of its unit."""
        for name in self.columns:
            if (meaning := role.meaning(name)) and meaning[0] is column:
                quantity = column.read if isinstance(column.read, Quantity) else None
                if not quantity or not meaning[1]:
                    return name, 1.0
                if not quantity.offset_of(meaning[1]):  # Celsius is no multiple of kelvins
                    return name, quantity.size_of(meaning[1]) or 1.0
        return None

    def shape_for(self, feature: Feature) -> shapely.Geometry | None:
        """Return a feature's shape in the layer's type, or None if the layer cannot hold it."""
        if self.geometry is None or feature.geometry is None:
            return None
        parts = shapely.get_parts(feature.geometry)
        whole = getattr(shapely, "Multi" + parts[0].geom_type)(list(parts))
        forms = (*parts[: len(parts) == 1], whole)
        return next(
            (f for f in forms if self.geometry[1] in (f.geom_type.upper(), "GEOMETRY")), None
        )

    def can_hold(self, feature: Feature) -> bool:
        """Check the types: a column of whole numbers would read 12.5 m as 12."""
        for column in (column for column in feature.role.columns if column.name in feature.values):
            if own := self.column_for(feature.role, column):
                value, declared = feature.values[column.name], self.columns[own[0]]
                is_whole = not isinstance(value, str) and (value / own[1]).is_integer()
                is_numeric = any(kind in declared for kind in ("REAL", "DOUB", "FLOAT"))
                if ("INT" in declared and not is_whole) or (is_numeric and isinstance(value, str)):
                    return False
        return feature.geometry is None or self.shape_for(feature) is not None


class SiteFile:
    def __init__(
        self, database: sqlite3.Connection, crs: CRS, site_crs: CRS, lang: Language
    ) -> None:
        self.database, self._crs, self._site_crs, self._lang = database, crs, site_crs, lang
        self._layers: dict[str, _StoredLayer | None] = {}

    def add(self, feature: Feature) -> RowId:
        layer = self._layer_for(feature)
        return layer.name, put_row(self.database, layer.name, self._cells(layer, feature))

    def update(self, row: RowId, part: Feature) -> None:
        """Give a feature the values of `part`, and its shape if it has one."""
        if (layer := self._described(row[0])) is None or not layer.can_hold(part):
            raise sqlite3.DataError(f"'{row[0]}' cannot hold the new '{part.name}'")
        put_row(self.database, layer.name, self._cells(layer, part), row[1])

    def _cells(self, layer: _StoredLayer, feature: Feature) -> dict[str, Any]:
        role, cells = feature.role, dict[str, Any]()
        for column in (column for column in role.columns if column.name in feature.values):
            if layer.column_for(role, column) is None:
                layer.columns[column.name] = _sql_type(column)
                added = f"{quoted(column.name)} {_sql_type(column)}"
                self.database.execute(f"ALTER TABLE {quoted(layer.name)} ADD {added}")
                self._layers[layer.name] = layer
            name, size = layer.column_for(role, column) or (column.name, 1.0)
            value = feature.values[column.name]
            cells[name] = value if size == 1 else value / size
        if feature.geometry and layer.geometry:
            name, _, srs_id, crs = layer.geometry
            shape = reprojected(layer.shape_for(feature), self._crs, crs)
            cells[name] = _blob(shape, srs_id)
            self.database.execute(
                "UPDATE gpkg_contents SET min_x = min(min_x, ?), min_y = min(min_y, ?), "
                "max_x = max(max_x, ?), max_y = max(max_y, ?), "
                "last_change = strftime('%Y-%m-%dT%H:%M:%fZ') WHERE table_name = ?",
                (*shape.bounds, layer.name),
            )
        return cells

    def _layer_for(self, feature: Feature) -> _StoredLayer:
        """Return the layer of `init` for a feature, or one under another name if that is unfit."""
        role, shape = feature.role, _form_of(feature)
        usual = [name for name, layer, kind in SITE_LAYERS if (layer, kind) == (role, shape)]
        reserved = {name for name, *_ in SITE_LAYERS}
        spare = [name for name in (role.name, *role.aliases.split()) if name not in reserved]
        for name in (*usual, *spare):
            if not has_table(self.database, name):
                self.create(name, role, shape)
            if name not in self._layers:
                self._layers[name] = self._described(name)
            if (layer := self._layers[name]) and layer.can_hold(feature):
                return layer
        raise sqlite3.DataError(f"no layer can hold '{feature.name}'")

    def create(self, name: str, role: Layer, shape: str | None) -> None:
        layer = empty_layer(role, shape, self._site_crs, self._lang)
        with ExitStack() as stack:
            write_geopackage({name: layer}, "site", model := scratch_folder(stack) / "layer.gpkg")
            copy_layer(
                stack.enter_context(closing(geopackage.connect(model, "ro"))),
                name,
                self.database,
                name,
            )
        store_styles(self.database, {name: layer.style})

    def _described(self, name: str) -> _StoredLayer | None:
        """Describe a layer, unless it is a view, or has heights or no sound CRS."""
        query = (
            "SELECT table_name FROM gpkg_contents JOIN sqlite_master ON name = table_name "
            "WHERE type = 'table' AND table_name = ? COLLATE NOCASE"
        )
        if (row := self.database.execute(query, (name,)).fetchone()) is None:
            return None
        fields = self.database.execute(f"PRAGMA table_info({quoted(row[0])})")
        layer = _StoredLayer(row[0], {field[1]: field[2].upper() for field in fields})
        query = (
            "SELECT column_name, upper(geometry_type_name), srs_id, z = 1 OR m = 1, definition "
            "FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) "
            "WHERE table_name = ?"
        )
        for column, kind, srs_id, has_heights, definition in self.database.execute(query, row):
            try:
                crs = stated_crs(CRS(definition))
            except CRSError:
                return None
            if has_heights or crs is None:
                return None
            layer.geometry = (column, kind, srs_id, crs.to_2d())
        return layer


def put_row(
    database: sqlite3.Connection, table: str, cells: Mapping[str, Any], id_: int | None = None
) -> int:
    """Insert a row, or update the one of that id. Return its id."""
    names, marks = ", ".join(map(quoted, cells)), ", ".join("?" * len(cells))
    if id_ is None:
        query = f"INSERT INTO {quoted(table)} ({names}) VALUES ({marks})"
        return database.execute(query, tuple(cells.values())).lastrowid or 0
    query = f"UPDATE {quoted(table)} SET ({names}) = ({marks}) WHERE rowid = ?"
    database.execute(query, (*cells.values(), id_))
    return id_


def delete_row(database: sqlite3.Connection, row: RowId) -> None:
    database.execute(f"DELETE FROM {quoted(row[0])} WHERE rowid = ?", row[1:])


def _form_of(feature: Feature) -> str | None:
    """Return the type of geometry that a new layer would have for a feature."""
    if feature.geometry is None:
        return feature.role.geometry_type
    parts = shapely.get_parts(feature.geometry)
    is_point = len(parts) == 1 and parts[0].geom_type == "Point"
    return "Point" if is_point else f"Multi{parts[0].geom_type}"


def _sql_type(column: Column) -> str:
    if column.read is read_flag:
        return "BOOLEAN"
    return "REAL" if isinstance(column.read, Quantity) else "TEXT"


def _blob(shape: shapely.Geometry, srs_id: int) -> bytes:
    """Encode a shape as a GeoPackage does: a header with its box, then WKB."""
    west, south, east, north = shape.bounds
    header = struct.pack("<2sBBi4d", b"GP", 0, 0b11, srs_id, west, east, south, north)
    return header + bytes(shapely.to_wkb(shape))


def _define_index_functions(database: sqlite3.Connection) -> None:
    """Define what the triggers of a spatial index call."""

    def side(index: int, blob: bytes) -> float:
        return float(shapely.from_wkb(geopackage.wkb_of(blob)).bounds[index])

    for at, name in enumerate(("ST_MinX", "ST_MinY", "ST_MaxX", "ST_MaxY")):
        database.create_function(name, 1, partial(side, at), deterministic=True)
    database.create_function("ST_IsEmpty", 1, lambda _: 0, deterministic=True)
