"""Add the result layers to the user's own GeoPackage, in one SQLite transaction.

SQLite's locking makes this all or nothing, and safe beside QGIS. The user's layers are never read
or rewritten, so their curves and styles stay as they are.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from fluxmap import geopackage
from fluxmap.errors import InputError, OutputError
from fluxmap.geopackage import has_table, quoted
from fluxmap.notices import Place, fault, in_file
from fluxmap.outputs.gis.qgis_styles import store_styles
from fluxmap.outputs.gis.user_geopackage import copy_layer, reason_and_fix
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
        text = tr(
            "--write-back: {path} cannot be updated ({reason}). {fix}, then run again. {state}",
            path=str(target),
            state=state,
            **reason_and_fix(error, target),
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
            copy_layer(source, table, database, name)
        styles = source.execute("SELECT f_table_name, styleQML FROM layer_styles")
        store_styles(database, {PREFIX + table: qml for table, qml in styles if table in TABLES})


def _drop(database: sqlite3.Connection, name: str) -> None:
    database.execute(f"DROP TABLE IF EXISTS {quoted(name)}")
    database.execute(f"DROP TABLE IF EXISTS {quoted(f'rtree_{name}_geom')}")
    for registry in _REGISTRIES:
        if has_table(database, registry):
            database.execute(f"DELETE FROM {registry} WHERE lower(table_name) = ?", (name,))
