"""Find the layers of a GeoPackage, without ever writing to it."""

import shutil
import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from fluxmap import geopackage
from fluxmap.errors import reason_of, refused_file
from fluxmap.reading.formats.opening import scratch_folder, unusable
from fluxmap.text import tr
from fluxmap.version import FORMAT_VERSION


def geopackage_layers(path: Path, given: Path, stack: ExitStack) -> tuple[Path, list[str]]:
    """Return a path that pyogrio can read, and the layers in it that are not results."""
    try:
        with closing(geopackage.connect(path, "ro")) as database:
            marks = geopackage.layer_marks(database)
            path = _with_plain_geometry_types(database, path, stack)
    except sqlite3.Error as error:
        if "locked" in str(error):
            text = tr(
                "{file} is locked by another program. Save your edits in QGIS, then run again.",
                file=str(given),
            )
            raise refused_file("file-locked", given, text) from None
        # A journal in a read-only folder, or one that a killed writer left, is replayed on a copy.
        has_journal = "readonly" in str(error) or "unable to open" in str(error)
        if not has_journal or path != given:
            text = tr(
                "{file} is not a sound GeoPackage ({reason}).",
                file=str(given),
                reason=reason_of(error),
            )
            raise unusable("geopackage-unsound", given, text) from None
        folder = scratch_folder(stack)
        for part in (path, *(path.with_name(path.name + end) for end in ("-wal", "-journal"))):
            if part.exists():
                shutil.copyfile(part, folder / part.name)
        with suppress(sqlite3.Error), closing(geopackage.connect(folder / path.name, "rw")) as copy:
            geopackage.has_table(copy, "gpkg_contents")
        return geopackage_layers(folder / path.name, given, stack)
    if any(mark and mark.format_version > FORMAT_VERSION for mark in marks.values()):
        text = tr(
            "{file} was written by a newer fluxmap. Upgrade fluxmap to open it.",
            file=str(given),
        )
        raise refused_file("file-too-new", given, text)
    names = [name for name, mark in marks.items() if mark is None or mark.role != "result"]
    if marks and not names:
        text = tr("{file} holds fluxmap's results. Give the site file instead.", file=str(given))
        raise refused_file("file-is-results", given, text)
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
