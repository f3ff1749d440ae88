"""Tell whether someone has changed a result file since fluxmap wrote it."""

import hashlib
import sqlite3
from contextlib import closing
from pathlib import Path

from fluxmap import geopackage
from fluxmap.disk import patiently
from fluxmap.outputs.failures import held_open

# GDAL keeps these up to date by itself, even in a file that is only looked at.
_BOOKKEEPING = (
    "rtree_",
    "sqlite_",
    "gpkg_contents",
    "gpkg_extensions",
    "gpkg_ogr_contents",
    "gpkg_spatial_ref_sys",
)
_BATCH = 500  # rows


def digest_of(path: Path) -> str | None:
    """Hash a result file. A raster gets None: it is large, and QGIS may add overviews to it."""
    suffix = path.suffix.lower()
    if suffix == ".tif":
        return None
    if suffix == ".gpkg":
        return _digest_of_tables(path)
    try:
        return hashlib.sha256(patiently(path.read_bytes)).hexdigest()
    except PermissionError:
        raise held_open(path) from None


def holds_users_work(path: Path, digest: str | None) -> bool:
    """Return True if a result differs from the digest that was recorded when it was written."""
    if not path.is_file():
        return True
    try:
        if digest is None:
            return path.suffix.lower() == ".gpkg" and _was_edited_after_its_styles(path)
        return digest_of(path) != digest
    except sqlite3.Error:  # it cannot be shown to be fluxmap's alone
        return True


def _digest_of_tables(path: Path) -> str:
    """Hash the tables and their rows, since QGIS changes the file's bytes just by opening it."""
    digest = hashlib.sha256()
    with closing(geopackage.connect(path, "ro")) as database:
        query = "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name"
        for name, definition in database.execute(query).fetchall():
            if name.startswith(_BOOKKEEPING):
                continue
            if not name.startswith("gpkg_"):  # an empty registry is no one's work
                digest.update(definition.encode())
            rows = database.execute(f"SELECT * FROM {geopackage.quoted(name)}")
            while batch := rows.fetchmany(_BATCH):
                digest.update(ascii(batch).encode())
    return digest.hexdigest()


def _was_edited_after_its_styles(path: Path) -> bool:
    """Judge the results of fluxmap 1.2 or earlier, which recorded no digest of the GeoPackage.

    Their last step gave each layer one style, owned by fluxmap.
    """
    with closing(geopackage.connect(path, "ro")) as database:
        styles = database.execute("SELECT f_table_name, owner, update_time FROM layer_styles")
        layers, owners, times = zip(*styles.fetchall() or [(None, None, None)], strict=True)
        if set(owners) != {"fluxmap"} or geopackage.has_table(database, "qgis_projects"):
            return True
        contents = database.execute("SELECT table_name, last_change FROM gpkg_contents")
        return any(
            name != "layer_styles" and (name not in layers or changed > max(times))
            for name, changed in contents
        )
