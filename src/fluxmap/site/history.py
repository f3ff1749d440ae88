"""What a site's file remembers of its imports, in a table that no GIS lists.

Each import is one JSON document: its recipe, what it gave each feature, the rows that it replaced,
and its warnings.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

from fluxmap import geopackage
from fluxmap.geopackage import has_table, quoted
from fluxmap.notices import Notice, Place, warning
from fluxmap.text import Text, tr

TABLE = "fluxmap_history"
_FIRST_TABLE = "fluxmap_imports"  # of 1.2 and before, which kept only the digests
RowId = tuple[str, int]  # a layer of the site, and a feature's id in it


class Source(NamedTuple):
    """Where features come from. Importing the same source again revises them."""

    layer: str  # normalised by `loose`
    role: str
    where: str = ""


class Record(NamedTuple):
    """What the imports last gave a feature. Whatever differs in the site is the user's edit."""

    source: Source | None
    drawn: str  # the digests of its shape in the plan, and on the map
    placed: str
    values: dict[str, Any]
    from_source: Sequence[str] = ()  # the columns that no separate sheet gave


class Change(NamedTuple):
    row: RowId
    before: dict[str, Any] | None  # its cells, with a blob as {"hex": ...}
    after: str | None  # its mark


class Doubt(TypedDict):
    """A warning, with the features whose correction closes it."""

    code: str
    text: tuple[str, str]
    remedy: tuple[str, str]
    places: Sequence[Place]
    sources: Sequence[Source]  # importing them all again replaces it
    about: Sequence[tuple[RowId, bool, str | None]]  # the arguments of `mark`, and its value then


class Entry(TypedDict):
    format_version: int
    recipe: dict[str, Any]
    sources: Sequence[Source]
    records: Sequence[tuple[RowId, Record]]
    changes: Sequence[Change]
    warnings: Sequence[Doubt]


def entries(database: sqlite3.Connection) -> list[Entry]:
    """Return the imports, the oldest first. JSON has made a list of each tuple."""
    if not has_table(database, TABLE):
        return []
    return [
        json.loads(row[0]) for row in database.execute(f"SELECT entry FROM {TABLE} ORDER BY id")
    ]


def append(database: sqlite3.Connection, entry: Entry) -> None:
    database.execute(f"CREATE TABLE IF NOT EXISTS {TABLE} (id INTEGER PRIMARY KEY, entry TEXT)")
    database.execute(f"INSERT INTO {TABLE} (entry) VALUES (?)", (json.dumps(entry),))


def drop_last(database: sqlite3.Connection) -> None:
    database.execute(f"DELETE FROM {TABLE} WHERE id = (SELECT max(id) FROM {TABLE})")


def records(database: sqlite3.Connection) -> dict[RowId, Record]:
    found = {}
    if has_table(database, _FIRST_TABLE):
        rows = database.execute(f"SELECT layer, feature, drawn, placed FROM {_FIRST_TABLE}")
        found = {
            (layer, id_): Record(None, drawn, placed, {}) for layer, id_, drawn, placed in rows
        }
    for entry in entries(database):
        for (layer, id_), record in entry["records"]:
            found[layer, id_] = Record(record[0] and Source(*record[0]), *record[1:])
        for (layer, id_), _, after in entry["changes"]:
            if after is None:
                found.pop((layer, id_), None)
    return found


def cells(database: sqlite3.Connection, row: RowId) -> dict[str, Any] | None:
    """Return a feature's cells, or None if it or its layer was deleted."""
    if not has_table(database, row[0]):
        return None
    cursor = database.execute(f"SELECT * FROM {quoted(row[0])} WHERE rowid = ?", row[1:])
    values = cursor.fetchone()
    return values and dict(zip((each[0] for each in cursor.description), values, strict=True))


def mark(database: sqlite3.Connection, row: RowId, shape_only: bool = False) -> str | None:
    """Return a digest that changes when a feature is edited, or None if it was deleted."""
    if (own := cells(database, row)) is None:
        return None
    filled = {
        name: geopackage.wkb_of(cell) if isinstance(cell, bytes) else cell
        for name, cell in own.items()
        if (isinstance(cell, bytes) if shape_only else cell)
    }
    return hashlib.sha256(repr(sorted(filled.items())).encode()).hexdigest()[:16]


def standing_doubts(history: Sequence[Entry]) -> Iterator[tuple[Entry, Doubt]]:
    """Yield the warnings that no later import of their sources has replaced."""
    later: list[Source] = []
    for entry in reversed(history):
        for doubt in entry["warnings"]:
            if not all(source in later for source in doubt["sources"]):
                yield entry, doubt
        later += entry["sources"]


def open_warnings(path: Path) -> list[Notice]:
    """Return the warnings of a site's imports, but for those whose features were all corrected."""
    with suppress(sqlite3.Error), closing(geopackage.connect(path, "ro")) as database:
        return [
            _notice(entry, doubt)
            for entry, doubt in standing_doubts(entries(database))
            if not doubt["about"]
            or any(mark(database, row, only) == was for row, only, was in doubt["about"])
        ]
    return []


def _notice(entry: Entry, doubt: Doubt) -> Notice:
    files = ", ".join(Path(file).name for file in entry["recipe"]["files"])
    text = tr("At the import of {files}: {fact}", files=files, fact=Text(*doubt["text"]))
    places = (Place(*place) for place in doubt["places"])
    return warning(doubt["code"], text, places, remedy=Text(*doubt["remedy"]))
