"""A layer that has been found in a file, and the ways of reading part of it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from fluxmap.geometry import Bounds
from fluxmap.notices import Notice, Place
from fluxmap.site.names import Vocabulary
from fluxmap.site.schema import CONTEXT_LAYERS, LAYERS, Column, Layer

ROLES = (*LAYERS, *CONTEXT_LAYERS)
ROLE_NAMES = Vocabulary({role: (role.name, *role.aliases.split()) for role in ROLES})


class SheetPlace(Place):
    """A place whose features are the rows of a spreadsheet."""


class Source:
    """A layer's features, indexed by id. Sources that can be huge read only what is asked."""

    def __init__(self, read: Callable[[], pd.DataFrame]) -> None:
        self._read = read

    @cached_property
    def frame(self) -> pd.DataFrame:
        return with_plain_names(self._read())

    def attributes(self, columns: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame(self.frame[[name for name in columns if name in self.frame]])

    def shapes(self, ids: pd.Index) -> GeoSeries:
        return self.frame.geometry[self.frame.index.isin(ids)]

    def extent(self) -> tuple[CRS | None, Bounds | None]:
        bounds = self.frame.total_bounds
        return self.frame.crs, tuple(bounds) if np.isfinite(bounds).all() else None

    def within(self, bounds: Bounds) -> GeoDataFrame:
        """Return the features whose boxes meet `bounds`."""
        west, south, east, north = self.frame.bounds.to_numpy().T
        is_apart = (west > bounds[2]) | (south > bounds[3])
        return self.frame[~(is_apart | (east < bounds[0]) | (north < bounds[1]))]

    def filtered_by_driver(self, where: str) -> pd.Index | None:
        """Apply a filter in the format's own SQL. Return None if that cannot be done."""
        return None


@dataclass(frozen=True, eq=False)
class RawLayer:
    path: Path | None  # as the user gave it; None for a frame
    names: tuple[str, ...]  # the layer's name, then the file's if it has no other layer
    columns: tuple[str, ...]
    has_geometry: bool
    features: int
    source: Source
    kind: Literal["map", "drawing", "sheet"] = "map"
    tags: frozenset[str] = frozenset()  # the columns that only --where reads
    picked: pd.Index = field(default_factory=lambda: pd.Index([]))  # the ids that --where takes
    role: Layer | None = None  # where something else than its name settles it
    remarks: Sequence[Notice] = ()  # logged only if the layer is used
    malformed: Collection[int] = ()  # the features whose geometry could not be built
    # For each row and column of a sheet's merged cell, the row at which it starts.
    merged: Mapping[tuple[int, str], int] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def place(self) -> Place:
        file = str(self.path) if self.path else None
        return (SheetPlace if self.kind == "sheet" else Place)(file, self.name)

    def columns_for(self, role: Layer, *columns: Column) -> list[str]:
        """Return its own names for some columns of a role."""
        return [typed for typed in self.columns if role.column(typed) in columns]

    def has(self, role: Layer, *names: str) -> bool:
        """Tell whether it has any of a role's columns, given by their names in the schema."""
        return bool(self.columns_for(role, *(c for c in role.columns if c.name in names)))

    def holding(self, rows: pd.DataFrame) -> "RawLayer":
        """Return this layer with only some of its features."""
        return replace(self, features=len(rows), source=Source(rows.copy))

    def reshaped(self, rows: pd.DataFrame) -> "RawLayer":
        """Return this layer with other columns."""
        return replace(self.holding(rows), columns=tuple(c for c in rows if c != "geometry"))

    def renamed(self, names: Mapping[str, str]) -> "RawLayer":
        merged = {(row, names.get(c, c)): first for (row, c), first in self.merged.items()}
        return replace(self.reshaped(self.source.frame.rename(columns=names)), merged=merged)


def with_plain_names(frame: pd.DataFrame) -> pd.DataFrame:
    geometry = getattr(frame, "active_geometry_name", None)
    if geometry not in (None, "geometry"):
        frame = frame.rename_geometry("geometry")
    return frame.rename(columns=str)


def layer_of_frame(name: str, frame: pd.DataFrame) -> RawLayer:
    numbered = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    geometry = getattr(frame, "active_geometry_name", None)
    columns = tuple(str(column) for column in frame.columns if column != geometry)
    return RawLayer(None, (name,), columns, bool(geometry), len(frame), Source(numbered.copy))
