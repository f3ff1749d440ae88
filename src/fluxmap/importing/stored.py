"""What a site already holds, and what its earlier imports gave it."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from pyproj import CRS

from fluxmap import geopackage
from fluxmap.disk import is_there
from fluxmap.importing.features import Feature, given_values
from fluxmap.reading import limits
from fluxmap.reading.columns import read_table
from fluxmap.reading.crs import projected, stated_crs
from fluxmap.reading.formats.files import open_layers
from fluxmap.reading.formats.raw import ROLE_NAMES, RawLayer
from fluxmap.reading.log import Log
from fluxmap.reading.selection.roles import likely_role
from fluxmap.reading.settings import read_settings
from fluxmap.reading.table import Table
from fluxmap.site import history, schema
from fluxmap.site.schema import Layer

JOINED_ON = ("name", "scenario", "structure", "effect")


class StoredSite:
    """A site's file, which may not exist yet. Its faults are left to `fluxmap check`."""

    def __init__(self, path: Path | None, stack: ExitStack) -> None:
        ignored = Log()
        self.exists = path is not None and is_there(path)
        self.records: dict[history.RowId, history.Record] = {}
        found = open_layers(path, stack, ignored) if path and self.exists else []
        if path and self.exists:
            with closing(geopackage.connect(path, "rw")) as database:
                self.records = history.records(database)
        raws = [r for r in found if isinstance(r, RawLayer) and r.features <= limits.READ_WHOLE]
        roles = {raw: likely_role(raw) or ROLE_NAMES.lookup(raw.name) for raw in raws}
        self._tables = tables = [
            read_table(raw, role, ignored)
            for raw, role in roles.items()
            if role and (raw.has_geometry or not role.geometry_type)
        ]
        settings, _ = read_settings(self.tables_of(schema.SETTINGS), ignored)
        self.columns = settings.get("column", ())
        systems = (stated_crs(t.source.crs) for t in tables if t.role.geometry_type)
        self.crs: CRS | None = next(filter(None, systems), None)

    def tables_of(self, role: Layer) -> list[Table]:
        return [table for table in self._tables if table.role is role]

    def blank_tables(self) -> Iterator[Table]:
        """Yield its layers with only what a sheet is joined on, for the sheet to fill."""
        for table in (table for table in self._tables if table.role.geometry_type):
            kept = JOINED_ON if table.role is schema.IMPORTED_DISTANCES else JOINED_ON[:1]
            values = {
                name: list(cells) if name in kept else [None] * len(table)
                for name, cells in table.values.items()
            }
            yield replace(table, values=values, faulty=set(), typed_as={}, joined_from={})

    def held(self, crs: CRS) -> list[Feature]:
        """Return the site's features, with their shapes in `crs`."""
        held = []
        for table in self._tables:
            shapes = np.full(len(table), None, dtype=object)
            if table.role.geometry_type and len(table):
                shapes = projected(table, stated_crs(table.source.crs) or crs, crs, Log())
            for position, id_ in enumerate(table.source.index.tolist()):
                values, row = given_values(table, position), (table.name, id_)
                held.append(Feature(table.role, table.name, shapes[position], values, row=row))
        return held
