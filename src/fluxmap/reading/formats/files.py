"""Open the files that users give, and list their layers."""

import re
import shutil
import sqlite3
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError, FieldError
from pyogrio.util import vsi_path

from fluxmap import geopackage
from fluxmap.errors import InputError, reason_of, refused_file
from fluxmap.notices import Place, fault
from fluxmap.reading.formats.geojson import write_checked_copy
from fluxmap.reading.limits import MAX_FEATURES, MAX_FIRES, too_many_features
from fluxmap.site.names import repaired
from fluxmap.text import Text, joined, tr
from fluxmap.version import FORMAT_VERSION

_FORMATS = tr("Give a GeoPackage, a Shapefile (zipped or not), a GeoJSON file or a DXF drawing.")
_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".json", ".dxf")
_READ_ERRORS = (DataSourceError, DataLayerError, FieldError, UnicodeError, ValueError, OSError)


@dataclass(frozen=True, eq=False)
class RawLayer:
    """A layer that has been found, and not yet read."""

    path: Path | None  # as the user gave it; None for a frame
    names: tuple[str, ...]  # its own, then its file's if it is alone there
    columns: tuple[str, ...]
    has_geometry: bool
    features: int
    load: Callable[[], pd.DataFrame]  # indexed by feature id
    select: Callable[[str], pd.Index | None]  # ids that match a filter; None if it does not apply
    is_drawing: bool = False

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def place(self) -> Place:
        return Place(str(self.path) if self.path else None, self.name)


def layer_of_frame(name: str, frame: pd.DataFrame) -> RawLayer:
    numbered = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    geometry = getattr(frame, "active_geometry_name", None)
    columns = tuple(repaired(str(column)) for column in frame.columns if column != geometry)
    return RawLayer(
        None, (name,), columns, bool(geometry), len(frame), numbered.copy, lambda _: None
    )


def open_layers(path: Path, stack: ExitStack) -> list[RawLayer]:
    """List a file's layers. They can be read until `stack` closes."""
    if path.is_dir():
        raise _unusable("file-is-folder", path, tr("{file} is a folder.", file=str(path)))
    if not path.exists():
        raise refused_file(
            "file-missing",
            path,
            tr("{file} does not exist. Check the path; quote it if it has spaces.", file=str(path)),
        )
    try:
        return list(_layers(path, path, stack))
    except (*_READ_ERRORS, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        if isinstance(error, InputError):
            raise
        text = tr("{file} cannot be read ({reason}).", file=str(path), reason=reason_of(error))
        raise _unusable("file-unreadable", path, text) from None


def _unusable(code: str, path: Path, text: Text) -> InputError:
    return refused_file(code, path, joined([text, _FORMATS]))


def _scratch_folder(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))


def _layers(path: Path, given: Path, stack: ExitStack) -> Iterator[RawLayer]:
    suffix = path.suffix.lower()
    if suffix == ".zip":
        for member in _unzipped(path, stack):
            yield from _layers(member, given, stack)
        return
    stem = path.stem
    if suffix == ".shp":
        _require_companions(path, given)
    if suffix in (".geojson", ".json"):
        path = write_checked_copy(path, given, _scratch_folder(stack))
    if vsi_path(str(path)) != str(path):
        path = _under_a_plain_name(path, stack)
    if suffix == ".gpkg":
        path, names = _geopackage_layers(path, given, stack)
    else:
        names = [str(name) for name in _quietly(pyogrio.list_layers, path)[:, 0]]
    if suffix == ".dxf":
        yield from _split(_layer(path, given, names[0], ()), "Layer")
    elif suffix in (".osm", ".pbf"):
        yield from _osm_buildings(_layer(path, given, "multipolygons", ()))
    else:
        for name in names:
            yield _layer(path, given, name, (stem,) if len(names) == 1 else ())


def _require_companions(shapefile: Path, given: Path) -> None:
    stem = shapefile.stem
    found = {part.suffix.lower() for part in shapefile.parent.iterdir() if part.stem == stem}
    if ".dbf" not in found:
        text = tr("{file}: {stem}.dbf, which holds the attributes, is missing. Put it back.")
        raise refused_file("dbf-missing", given, text.format(file=str(given), stem=stem))
    if ".shx" not in found:
        text = tr("{file}: {stem}.shx, its index, is missing. Put it back.")
        raise refused_file("shx-missing", given, text.format(file=str(given), stem=stem))


def _unzipped(path: Path, stack: ExitStack) -> list[Path]:
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        if not any(name.lower().endswith(_IN_ARCHIVES) for name in members):
            text = tr(
                "{file} holds no vector layer. {formats} A terrain model goes after --dem.",
                file=str(path),
                formats=_FORMATS,
            )
            raise refused_file("archive-without-layer", path, text)
        folder = _scratch_folder(stack)
        files = [Path(archive.extract(name, folder)) for name in sorted(members)]
    return [file for file in files if file.suffix.lower() in _IN_ARCHIVES]


def _under_a_plain_name(path: Path, stack: ExitStack) -> Path:
    """Copy a file and its companions: pyogrio reads a path with "!" as a member of an archive."""
    folder = _scratch_folder(stack)
    for part in path.parent.iterdir():
        if part.stem == path.stem and part.is_file():
            shutil.copyfile(part, folder / re.sub("[!;]", "_", part.name))
    return folder / re.sub("[!;]", "_", path.name)


def _geopackage_layers(path: Path, given: Path, stack: ExitStack) -> tuple[Path, list[str]]:
    """Return a path that pyogrio can read, and the layers in it that are not results."""
    try:
        with closing(geopackage.connect(path, "ro")) as database:
            marks = geopackage.layer_marks(database)
            path = _with_plain_geometry_types(database, path, stack)
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise refused_file(
                "file-locked",
                given,
                tr(
                    "{file} is locked by another program. Save your edits in QGIS, then run again.",
                    file=str(given),
                ),
            ) from None
        is_wal_in_read_only_folder = "readonly" in str(error) or "unable to open" in str(error)
        if not is_wal_in_read_only_folder or path != given:
            text = tr(
                "{file} is not a sound GeoPackage ({reason}).",
                file=str(given),
                reason=reason_of(error),
            )
            raise _unusable("geopackage-unsound", given, text) from None
        folder = _scratch_folder(stack)
        for part in (path, path.with_name(path.name + "-wal")):
            if part.exists():
                shutil.copyfile(part, folder / part.name)
        return _geopackage_layers(folder / path.name, given, stack)
    if any(mark and mark.format_version > FORMAT_VERSION for mark in marks.values()):
        raise refused_file(
            "file-too-new",
            given,
            tr(
                "{file} was written by a newer fluxmap. Upgrade fluxmap to open it.",
                file=str(given),
            ),
        )
    names = [name for name, mark in marks.items() if mark is None or mark.role != "result"]
    if marks and not names:
        raise refused_file(
            "file-is-results",
            given,
            tr("{file} holds fluxmap's results. Give the site file instead.", file=str(given)),
        )
    return path, names


def _with_plain_geometry_types(database: sqlite3.Connection, path: Path, stack: ExitStack) -> Path:
    """pyogrio refuses a layer declared as "any geometry with Z", so read a copy that says less."""
    odd = "WHERE upper(geometry_type_name) = 'GEOMETRY' AND (z != 0 OR m != 0)"
    if not geopackage.has_table(database, "gpkg_geometry_columns"):
        return path
    if database.execute(f"SELECT 1 FROM gpkg_geometry_columns {odd}").fetchone() is None:
        return path
    path = _scratch_folder(stack) / path.name
    with closing(sqlite3.connect(path, isolation_level=None)) as copy:
        database.backup(copy)
        copy.execute(f"UPDATE gpkg_geometry_columns SET z = 0, m = 0 {odd}")
    return path


def _quietly(function: Callable[..., Any], path: Path, **options: object) -> Any:
    """Call pyogrio without its warnings on measures, curves and rings, all dealt with here."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return function(path, **options)
        except UnicodeDecodeError:
            return function(path, encoding="cp1252", **options)


def _layer(path: Path, given: Path, name: str, other_names: tuple[str, ...]) -> RawLayer:
    info = _quietly(pyogrio.read_info, path, layer=name)
    read = partial(_quietly, pyogrio.read_dataframe, path, layer=name, fid_as_index=True)

    def load() -> pd.DataFrame:
        places = [Place(str(given), name)]
        if info["features"] > MAX_FEATURES + MAX_FIRES:
            what = tr("Layer '{layer}'", layer=name)
            raise InputError(too_many_features(what, info["features"], places))
        try:
            return read(force_2d=True, on_invalid="fix")
        except _READ_ERRORS as error:
            text = tr(
                "Layer '{layer}' of {file} cannot be read ({reason}). Export it again from QGIS.",
                layer=name,
                file=str(given),
                reason=reason_of(error),
            )
            raise InputError(fault("layer-unreadable", text, places)) from None

    def select(where: str) -> pd.Index | None:
        try:
            return read(where=where, read_geometry=False).index
        except _READ_ERRORS:
            return None

    columns = tuple(repaired(str(column)) for column in info["fields"])
    names = tuple(dict.fromkeys(map(repaired, (name, *other_names))))
    return RawLayer(
        given, names, columns, bool(info["geometry_type"]), info["features"], load, select
    )


def _part(whole: RawLayer, name: str, rows: pd.DataFrame) -> RawLayer:
    return replace(whole, names=(name,), features=len(rows), load=rows.copy)


def _split(drawing: RawLayer, column: str) -> Iterator[RawLayer]:
    """A drawing comes as one layer, with its layers' names in a column. Text is left out."""
    entities = drawing.load()
    if "Text" in entities:
        entities = entities[(entities.geom_type != "Point") | entities["Text"].isna()]
    drawing = replace(drawing, columns=(column,), is_drawing=True)
    for name, rows in entities.groupby(column, sort=False):
        yield _part(drawing, repaired(str(name)), _with_lines_joined(rows[["geometry"]]))


def _with_lines_joined(rows: pd.DataFrame) -> pd.DataFrame:
    """Join the loose lines that a drawing's outline is often made of, under the first ones' ids."""
    geometries = rows.geometry.to_numpy().copy()
    loose = np.flatnonzero((shapely.get_type_id(geometries) == 1) & ~shapely.is_closed(geometries))
    whole = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(geometries[loose]))))
    geometries[loose[: len(whole)]] = whole
    return rows.set_geometry(geometries, crs=rows.crs).drop(rows.index[loose[len(whole) :]])


def _osm_buildings(areas: RawLayer) -> Iterator[RawLayer]:
    rows = areas.load()
    yield _part(areas, "buildings", rows.loc[rows["building"].notna(), ["name", "geometry"]])
