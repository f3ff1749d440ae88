"""Read a layer through GDAL: whole, or only some of its columns or features."""

import pickle
import re
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame, GeoSeries
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from shapely.errors import ShapelyError

from fluxmap import keeping
from fluxmap.errors import InputError, reason_of
from fluxmap.geometry import Bounds
from fluxmap.notices import Place
from fluxmap.reading import limits
from fluxmap.reading.formats.opening import decoded
from fluxmap.reading.formats.raw import RawLayer, Source, with_plain_names
from fluxmap.reading.log import fault_at
from fluxmap.text import tr

READ_ERRORS = (DataSourceError, DataLayerError, ShapelyError, ValueError, OverflowError, OSError)
_SELF_CONTAINED = (".gpkg", ".shp", ".fgb")  # all their files share one name
_SAMPLE = 5_000  # features, from which an encoding is told


def _kept(function: Callable[..., Any], path: Path, **options: object) -> Any:
    """Call pyogrio, unless an earlier run did so on the same file. Callers get their own copy."""
    kept = keeping.in_force()
    if kept is None or path.suffix.lower() not in _SELF_CONTAINED:
        return _quietly(function, path, **options)
    key = (kept.mark_of(keeping.with_companions(path)), path.name, function, pickle.dumps(options))
    return kept.recall(key, partial(_quietly, function, path, **options)).copy()


def _quietly(function: Callable[..., Any], path: Path, **options: object) -> Any:
    """Call pyogrio without its warnings on measures, curves and rings, all dealt with here."""
    # A GML file can name its schema by a URL.
    pyogrio.set_gdal_config_options(
        {"GML_DOWNLOAD_SCHEMA": False, "GML_DOWNLOAD_WFS_SCHEMA": False}
    )
    with warnings.catch_warnings(action="ignore"):
        return function(path, **options)


def layer_names(path: Path) -> list[str]:
    return [str(name) for name in _kept(pyogrio.list_layers, path)[:, 0]]


def _encoding(path: Path, given: Path, layer: str) -> str | None:
    """Return the encoding of a format that may state none. GDAL knows that of the others."""
    suffix = path.suffix.lower()
    if suffix not in (".shp", ".csv", ".tab", ".mif") or (suffix == ".shp" and _states_page(path)):
        return None
    # As Latin-1, each character is one of the file's bytes.
    options = {"encoding": "ISO-8859-1", "read_geometry": False, "datetime_as_string": True}
    rows = _kept(pyogrio.read_dataframe, path, layer=layer, max_features=_SAMPLE, **options)
    texts = (cell for cell in (*rows, *rows.to_numpy().flat) if isinstance(cell, str))
    return decoded("\n".join(texts).encode("latin-1"), given).encoding.replace("_", "-")


def _states_page(shapefile: Path) -> bool:
    parts = {part.suffix.lower(): part for part in keeping.with_companions(shapefile)}
    with parts[".dbf"].open("rb") as table:
        return ".cpg" in parts or table.read(30)[29:] not in (b"\0", b"W")  # W: the computer's


def gdal_layer(path: Path, given: Path, name: str, other_names: Sequence[str] = ()) -> RawLayer:
    encoding = _encoding(path, given, name)
    info = _kept(pyogrio.read_info, path, layer=name, encoding=encoding)
    # A view with no key numbers its rows afresh at each reading.
    has_stable_ids = bool(info["fid_column"]) or info["driver"] not in ("GPKG", "SQLite")
    is_large = has_stable_ids and info["features"] > limits.READ_WHOLE
    source = (_LargeSource if is_large else _GdalSource)(
        path, Place(str(given), name), info | {"encoding": encoding}, has_stable_ids
    )
    columns = tuple(map(str, info["fields"]))
    names = tuple(dict.fromkeys((name, *other_names)))
    return RawLayer(given, names, columns, bool(info["geometry_type"]), info["features"], source)


class _GdalSource(Source):
    def __init__(self, path: Path, place: Place, info: dict[str, Any], has_ids: bool) -> None:
        super().__init__(self._whole)
        self._path, self._place, self._info, self._has_ids = path, place, info, has_ids
        self._fields = [str(column) for column in info["fields"]]

    def _whole(self) -> pd.DataFrame:
        if (count := self._info["features"]) > limits.MAX_FEATURES + limits.MAX_FIRES:
            what = tr("Layer '{layer}'", layer=self._place.layer or "")
            raise InputError(limits.too_many_features(what, count, [self._place]))
        rows = self._part(self._fields)
        if rows.index.is_unique:
            return rows
        self._has_ids = False  # a view that joins two tables repeats their keys
        return rows.reset_index(drop=True)

    def _part(self, columns: list[str], **options: object) -> pd.DataFrame:
        """Read the given columns, leaving out the unreadable ones for the caller to report."""
        try:
            return self._rows(columns, **options)
        except READ_ERRORS:
            readable = [column for column in columns if self._can_read(column, options)]
        try:
            return self._rows(readable, **options)
        except READ_ERRORS as error:
            text = tr(
                "Layer '{layer}' of {file} cannot be read ({reason}). Export it again from QGIS."
            )
            cause = fault_at("layer-unreadable", text, self._place, reason=reason_of(error))
            raise InputError(cause) from None

    def _can_read(self, column: str, options: dict[str, object]) -> bool:
        try:
            self._rows([column], **{"read_geometry": "bbox" in options, **options})
        except READ_ERRORS:
            return False
        return True

    def _rows(self, columns: list[str] | None, **options: object) -> pd.DataFrame:
        return _kept(
            pyogrio.read_dataframe,
            self._path,
            layer=self._place.layer,
            encoding=self._info["encoding"],
            columns=columns,
            fid_as_index=True,
            force_2d=True,
            on_invalid="fix",
            **options,
        )

    def filtered_by_driver(self, where: str) -> pd.Index | None:
        if not self._has_ids:
            return None
        named = [name for name in self._fields if re.search(re.escape(name), where, re.IGNORECASE)]
        try:
            return self._rows(named, where=where, read_geometry="ogr_geom" in where.lower()).index
        except READ_ERRORS:
            return None


class _LargeSource(_GdalSource):
    def attributes(self, columns: Sequence[str]) -> pd.DataFrame:
        fields = [name for name in self._fields if name in columns]
        return with_plain_names(self._part(fields, read_geometry=False))

    def shapes(self, ids: pd.Index) -> GeoSeries:
        return self._part([], fids=ids.to_numpy()).geometry

    def extent(self) -> tuple[CRS | None, Bounds | None]:
        return CRS(self._info["crs"]) if self._info["crs"] else None, self._info["total_bounds"]

    def within(self, bounds: Bounds) -> GeoDataFrame:
        most = limits.MAX_FEATURES + limits.MAX_FIRES + 1  # enough to be refused
        return with_plain_names(self._part(self._fields, bbox=tuple(bounds), max_features=most))
