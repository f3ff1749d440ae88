"""Add the result layers to the user's own GeoPackage, in one SQLite transaction.

SQLite's locking makes this all or nothing, and safe beside QGIS. The user's layers are never read
or rewritten, so their curves and styles stay as they are.
"""

import sqlite3
import struct
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from fluxmap import geopackage
from fluxmap.disk import cause_of_failed_write
from fluxmap.errors import InputError, OutputError, is_disk_full, reason_of
from fluxmap.geopackage import has_table, quoted
from fluxmap.notices import Place, fault, in_file
from fluxmap.outputs.gis.qgis_styles import store_styles
from fluxmap.study.result import TABLES
from fluxmap.text import tr

PREFIX = "flux_"

_REGISTRIES = (
    "gpkg_extensions",
    "gpkg_data_columns",
    "gpkg_metadata_reference",
    "gpkg_ogr_contents",
    "gpkg_geometry_columns",
    "gpkg_contents",
)


def write_back_target(sources: Sequence[Path]) -> Path:
    """Return the input GeoPackage that takes the results: the first one."""
    for path in sources:
        if path.suffix.lower() == ".gpkg":
            return path
    text = tr("--write-back needs a GeoPackage among the inputs. Drop it, or convert the file.")
    raise InputError(fault("write-back-needs-geopackage", text))


@contextmanager
def writing_back(results: Path, target: Path) -> Iterator[None]:
    """Copy the result layers in a transaction, committed only if the `with` block succeeds."""
    state = tr("Neither it nor the previous results have changed.")
    try:
        with closing(geopackage.connect(target, "rw")) as database, database:
            database.execute("BEGIN EXCLUSIVE")  # so that no reader can hold the commit up
            _fill(database, results, target)
            yield
            state = tr("It has not changed, but the folder has the new results.")
    except sqlite3.Error as error:
        cause: Exception = error
        if "I/O" in str(error) or "unable to open" in str(error):
            cause = cause_of_failed_write(error, target.parent)
        fix = tr("Check that it can be written")
        if "locked" in str(error):
            fix = tr("Save your edits in QGIS or close it")
        elif is_disk_full(cause):
            fix = tr("Free some disk space")
        text = tr(
            "--write-back: {path} cannot be updated ({reason}). {fix}, then run again. {state}",
            path=str(target),
            reason=reason_of(cause),
            fix=fix,
            state=state,
        )
        raise OutputError(fault("write-back-failed", text, in_file(target))) from None


def _fill(database: sqlite3.Connection, results: Path, target: Path) -> None:
    marks = {name.lower(): mark for name, mark in geopackage.layer_marks(database).items()}
    with closing(geopackage.connect(results, "ro")) as source:
        for table in TABLES:
            name, mark = PREFIX + table, marks.get(PREFIX + table)
            if has_table(database, name) and (mark is None or mark.role != "result"):
                text = tr(
                    "--write-back: {path} has a layer '{layer}' that fluxmap did not write. "
                    "Rename it.",
                    path=str(target),
                    layer=name,
                )
                raise InputError(fault("write-back-layer-taken", text, [Place(str(target), name)]))
            _drop(database, name)
            _copy(source, table, database, name)
        styles = source.execute("SELECT f_table_name, styleQML FROM layer_styles")
        store_styles(database, {PREFIX + table: qml for table, qml in styles if table in TABLES})


def _drop(database: sqlite3.Connection, name: str) -> None:
    database.execute(f"DROP TABLE IF EXISTS {quoted(name)}")
    database.execute(f"DROP TABLE IF EXISTS {quoted(f'rtree_{name}_geom')}")
    for registry in _REGISTRIES:
        if has_table(database, registry):
            database.execute(f"DELETE FROM {registry} WHERE lower(table_name) = ?", (name,))


def _copy(source: sqlite3.Connection, table: str, database: sqlite3.Connection, name: str) -> None:
    (definition,) = source.execute(
        "SELECT sql FROM sqlite_master WHERE name = ?", (table,)
    ).fetchone()
    database.execute(f"CREATE TABLE {quoted(name)} {definition[definition.index('(') :]}")
    *contents, srs_id = source.execute(
        "SELECT data_type, description, min_x, min_y, max_x, max_y, srs_id FROM gpkg_contents "
        "WHERE table_name = ?",
        (table,),
    ).fetchone()
    geometry_type = TABLES[table].geometry_type
    srs_id = _matching_srs(source, srs_id, database) if geometry_type else None
    database.execute(
        "INSERT INTO gpkg_contents (table_name, identifier, data_type, description, min_x, min_y, "
        "max_x, max_y, srs_id) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (name, name, *contents, srs_id),
    )
    if geometry_type:
        database.execute(
            "INSERT INTO gpkg_geometry_columns (table_name, column_name, geometry_type_name, "
            "srs_id, z, m) VALUES (?, 'geom', ?, ?, 0, 0)",
            (name, geometry_type.upper(), srs_id),
        )
    rows = source.execute(f"SELECT * FROM {quoted(table)}")
    database.executemany(
        f"INSERT INTO {quoted(name)} VALUES ({', '.join('?' * len(rows.description))})",
        ([_in_srs(v, srs_id) if isinstance(v, bytes) else v for v in row] for row in rows),
    )


def _in_srs(geometry: bytes, srs_id: int | None) -> bytes:
    """Put the target's number for the CRS in a geometry's header."""
    byte_order = "<" if geometry[3] & 1 else ">"
    return geometry[:4] + struct.pack(f"{byte_order}i", srs_id) + geometry[8:]


def _matching_srs(source: sqlite3.Connection, srs_id: int, database: sqlite3.Connection) -> int:
    """Return the target's number for the results' CRS, having added it if it was missing."""
    columns = "srs_name, organization, organization_coordsys_id, definition"
    system = source.execute(
        f"SELECT {columns} FROM gpkg_spatial_ref_sys WHERE srs_id = ?", (srs_id,)
    ).fetchone()
    systems = database.execute(f"SELECT srs_id, {columns} FROM gpkg_spatial_ref_sys").fetchall()
    for target_id, _, organization, code, definition in systems:
        authority = organization.upper()
        is_same_code = (authority, code) == system[1:3] and authority != "NONE"
        if is_same_code or definition == system[3]:
            return int(target_id)
    if srs_id in (taken := [row[0] for row in systems]):
        srs_id = max(100_000, *taken) + 1
    values = dict(zip(columns.split(", "), system, strict=True), srs_id=srs_id)
    if any(
        row[1] == "definition_12_063"
        for row in database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)")
    ):
        values["definition_12_063"] = "undefined"
    database.execute(
        f"INSERT INTO gpkg_spatial_ref_sys ({', '.join(values)}) VALUES "
        f"({', '.join('?' * len(values))})",
        tuple(values.values()),
    )
    return srs_id
