"""Result tables. Each is declared once, as a typed record whose annotations hold its columns."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, Generic, TypeVar, cast, get_args, get_origin, get_type_hints

import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from fluxmap.text import Text, as_text, tr

Row = TypeVar("Row", bound=tuple[object, ...], covariant=True)

_DTYPES = {float: "float64", int: "int64", bool: "boolean"}


@dataclass(frozen=True, eq=False)
class Column:
    label: Text
    decimals: int | None = None  # printed; None prints a number as short as it goes
    rounds_up: bool = False  # printed no smaller than it is
    words: Mapping[Any, Text] = field(default_factory=dict)  # for coded values
    missing: Text | None = None  # printed in place of no value
    is_list: bool = False  # its field is a tuple of names, which the file joins with commas
    dtype: str = "object"  # follows from the field's type

    @property
    def is_number(self) -> bool:
        return self.dtype in ("float64", "int64")


def list_cell(names: Sequence[str]) -> str | None:
    return ", ".join(names) or None


@dataclass(frozen=True, eq=False)
class Table(Generic[Row]):
    """A layer of results.gpkg. With a `geometry_type`, its record has a `geometry`."""

    name: str
    title: Text
    record: type[Row]
    geometry_type: str | None = None

    @cached_property
    def columns(self) -> dict[str, Column]:
        """By name in the file: a field named `class_` is the column `class`."""
        columns = {}
        for name, hint in get_type_hints(self.record, include_extras=True).items():
            if get_origin(hint) is Annotated:
                field_type, column = get_args(hint)
                dtype = _DTYPES.get((*get_args(field_type), field_type)[0], "object")
                columns[name.removesuffix("_")] = replace(column, dtype=dtype)
        return columns

    def frame(self, rows: Sequence[tuple[object, ...]], crs: CRS) -> pd.DataFrame:
        """Build the table. It has all its columns, even with no row."""
        fields = [name.removesuffix("_") for name in self.record.__annotations__]
        values = {name: [row[index] for row in rows] for index, name in enumerate(fields)}
        for name in (name for name, column in self.columns.items() if column.is_list):
            values[name] = [list_cell(cast(Sequence[str], names)) for names in values[name]]
        columns = {
            name: pd.Series(values[name], dtype=column.dtype)
            for name, column in self.columns.items()
        }
        if self.geometry_type is None:
            return pd.DataFrame(columns)
        return GeoDataFrame(columns, geometry=GeoSeries(values["geometry"], crs=crs))

    def lists(self, rows: Sequence[tuple[object, ...]]) -> dict[str | None, Sequence[str]]:
        """Return the names in each cell that lists some, by the text that the file holds."""
        fields = [name for name, column in self.columns.items() if column.is_list]
        cells = (getattr(row, name) for name in fields for row in rows)
        return {list_cell(names): names for names in cells}


TableRows = dict[Table[tuple[object, ...]], Iterable[tuple[object, ...]]]

KINDS = {
    "building": tr("building or store"),
    "bund": tr("bund"),
    "tank": tr("tank"),
    "vessel": tr("gas vessel"),
    "installation": tr("installation"),
    "wall": tr("wall"),
    "solid": tr("building or tank"),
    "target": tr("target"),
    "road": tr("road"),
}


KINETICS = {"fast": tr("fast"), "slow": tr("slow")}


def distance_column(label: Text) -> Column:
    return Column(label, 1, rounds_up=True, missing=tr("not reached"))


# The columns that several tables share.
ScenarioName = Annotated[str, Column(tr("Scenario"))]
FireName = Annotated[str, Column(tr("Fire"))]
KindName = Annotated[str, Column(tr("Kind"), words=KINDS)]
ThresholdValue = Annotated[float, Column(tr("Threshold"))]
Unit = Annotated[str, Column(tr("Unit"))]
Area = Annotated[float, Column(tr("Area (m²)"), 0, rounds_up=True)]
Height = Annotated[float, Column(tr("Height (m)"), 1)]
PeakHeight = Annotated[float, Column(tr("At a height of (m)"), 1)]
Flux = Annotated[float | None, Column(tr("Flux (kW/m²)"), 2, rounds_up=True)]
Dose = Annotated[float | None, Column(tr("Dose ((kW/m²)⁴⁄³·s)"), 0, rounds_up=True)]
IntensityCode = Annotated[str | None, Column(tr("Intensity"))]
Probability = Annotated[str | None, Column(tr("Probability"))]
TargetName = Annotated[str, Column(tr("Target"))]
# A liquid's fire is taken to end just before the usual ratings.
_JUST_UNDER = {minutes - 0.1: as_text(f"< {minutes}") for minutes in (120, 240)}
DURATION = Column(tr("Duration (min)"), 1, words=_JUST_UNDER)
Duration = Annotated[float | None, DURATION]


def if_known(duration: float | None) -> float | None:
    """Return a duration as a table holds it. The calculation takes an unknown one as infinite."""
    return None if duration == math.inf else duration


def duration_text(minutes: float) -> Text:
    if minutes == math.inf:
        return tr("unknown")
    return DURATION.words.get(minutes) or as_text(round(minutes, 1))
