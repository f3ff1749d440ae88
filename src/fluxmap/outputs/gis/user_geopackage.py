"""Change a user's GeoPackage through SQLite alone: all or nothing, and safe beside QGIS."""

import sqlite3
import struct
from pathlib import Path

from fluxmap.disk import cause_of_failed_write
from fluxmap.errors import is_disk_full, reason_of
from fluxmap.geopackage import quoted
from fluxmap.text import Text, tr


def reason_and_fix(error: sqlite3.Error, target: Path) -> dict[str, Text]:
    """Say why a change failed, and what to do before trying again."""
    cause: Exception = error
    if "I/O" in str(error) or "unable to open" in str(error):
        cause = cause_of_failed_write(error, target.parent)
    fix = tr("Check that it can be written")
    if "locked" in str(error):
        fix = tr("Save your edits in QGIS or close it")
    elif is_disk_full(cause):
        fix = tr("Free some disk space")
    return {"reason": reason_of(cause), "fix": fix}


def copy_layer(
    source: sqlite3.Connection, table: str, database: sqlite3.Connection, name: str
) -> None:
    """Copy a layer that fluxmap wrote, under another name and with no spatial index."""
    (definition,) = source.execute(
        "SELECT sql FROM sqlite_master WHERE name = ?", (table,)
    ).fetchone()
    database.execute(f"CREATE TABLE {quoted(name)} {definition[definition.index('(') :]}")
    *contents, srs_id = source.execute(
        "SELECT data_type, description, min_x, min_y, max_x, max_y, srs_id FROM gpkg_contents "
        "WHERE table_name = ?",
        (table,),
    ).fetchone()
    query = "SELECT geometry_type_name FROM gpkg_geometry_columns WHERE table_name = ?"
    (geometry_type,) = source.execute(query, (table,)).fetchone() or (None,)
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
            (name, geometry_type, srs_id),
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
    """Return the target's number for the source's CRS, having added it if it was missing."""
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
