"""Plain SQLite access to GeoPackages, and the mark that fluxmap leaves on its own layers."""

import re
import sqlite3
from pathlib import Path
from typing import Literal, NamedTuple
from urllib.parse import quote

from fluxmap.version import FORMAT_VERSION

Role = Literal["site", "result"]


class Mark(NamedTuple):
    role: str
    format_version: int


def mark(role: Role) -> str:
    """Return the description of a layer that fluxmap writes."""
    return f"fluxmap {role}, format {FORMAT_VERSION}"


def read_mark(description: str | None) -> Mark | None:
    match = re.match(r"fluxmap (site|result), format (\d+)", description or "")
    return Mark(match[1], int(match[2])) if match else None


def connect(path: Path, mode: Literal["ro", "rw"], timeout: float = 5.0) -> sqlite3.Connection:
    """Open an existing database, with no implicit transactions."""
    # Not Path.as_uri(): SQLite refuses the host name that it gives a Windows share.
    posix = path.resolve().as_posix()
    uri = f"file://{'' if posix.startswith('/') else '/'}{quote(posix, safe='/:')}?mode={mode}"
    return sqlite3.connect(uri, uri=True, timeout=timeout, isolation_level=None)


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def has_table(database: sqlite3.Connection, name: str) -> bool:
    query = "SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE"
    return database.execute(query, (name,)).fetchone() is not None


def wkb_of(blob: bytes) -> bytes:
    """Return a stored geometry without its header, whose size depends on the box that it holds."""
    return blob[8 + (0, 32, 48, 48, 64, 0, 0, 0)[blob[3] >> 1 & 7] :] if blob[:2] == b"GP" else blob


def layer_marks(database: sqlite3.Connection) -> dict[str, Mark | None]:
    """Return the vector layers and attribute tables, each with fluxmap's mark if it has one."""
    rows = database.execute(
        "SELECT table_name, description FROM gpkg_contents "
        "WHERE data_type IN ('features', 'attributes', 'aspatial') ORDER BY rowid"
    )
    return {name: read_mark(text) for name, text in rows if name.lower() != "layer_styles"}
