"""Find the layers of a GeoPackage, without ever writing to it."""

import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from fluxmap import geopackage
from fluxmap.errors import InputError, reason_of
from fluxmap.notices import Place
from fluxmap.reading.formats.opening import plain_copy, scratch_folder, unusable
from fluxmap.reading.log import fault_at
from fluxmap.text import tr
from fluxmap.version import FORMAT_VERSION


def geopackage_layers(path: Path, given: Path, stack: ExitStack) -> tuple[Path, list[str]]:
    """Return a path that pyogrio can read, and the layers in it that are not results."""
    place = Place(str(given))
    try:
        with closing(geopackage.connect(path, "ro")) as database:
            marks = geopackage.layer_marks(database)
            path = _with_plain_geometry_types(database, path, stack)
    except sqlite3.Error as error:
        if "locked" in str(error):
            text = tr(
                "{file} is locked by another program. Save your edits in QGIS, then run again."
            )
            raise InputError(fault_at("file-locked", text, place)) from None
        # A journal in a read-only folder, or one that a killed writer left, is replayed on a copy.
        has_journal = "readonly" in str(error) or "unable to open" in str(error)
        if not has_journal or path != given:
            text = tr(
                "{file} is not a sound GeoPackage ({reason}).",
                file=str(given),
                reason=reason_of(error),
            )
            raise unusable("geopackage-unsound", given, text) from None
        path = plain_copy(path, stack)
        with suppress(sqlite3.Error), closing(geopackage.connect(path, "rw")) as copy:
            geopackage.has_table(copy, "gpkg_contents")
        return geopackage_layers(path, given, stack)
    if any(mark and mark.format_version > FORMAT_VERSION for mark in marks.values()):
        text = tr("{file} was written by a newer fluxmap. Upgrade fluxmap to open it.")
        raise InputError(fault_at("file-too-new", text, place))
    names = [name for name, mark in marks.items() if mark is None or mark.role != "result"]
    if marks and not names:
        text = tr("{file} holds fluxmap's results. Give the site file instead.")
        raise InputError(fault_at("file-is-results", text, place))
    return path, names


def _with_plain_geometry_types(database: sqlite3.Connection, path: Path, stack: ExitStack) -> Path:
    """Return `path`, or a copy with no Z or M flag on "GEOMETRY" layers: pyogrio refuses them."""
    odd = "WHERE upper(geometry_type_name) = 'GEOMETRY' AND (z != 0 OR m != 0)"
    if not geopackage.has_table(database, "gpkg_geometry_columns"):
        return path
    if database.execute(f"SELECT 1 FROM gpkg_geometry_columns {odd}").fetchone() is None:
        return path
    path = scratch_folder(stack) / path.name
    with closing(sqlite3.connect(path, isolation_level=None)) as copy:
        database.backup(copy)
        copy.execute(f"UPDATE gpkg_geometry_columns SET z = 0, m = 0 {odd}")
    return path
