"""Read as points the features that a spreadsheet lists with their coordinates."""

import math
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame

from fluxmap.errors import BadValueError
from fluxmap.reading.columns import name_columns
from fluxmap.reading.formats.headers import is_key
from fluxmap.reading.formats.raw import RawLayer
from fluxmap.reading.fuels import names_light_fuel
from fluxmap.reading.imported.compass import direction_of
from fluxmap.reading.log import Log
from fluxmap.site import headers, schema
from fluxmap.site.names import words
from fluxmap.site.schema import LAYER_NAMES, Layer
from fluxmap.site.values import Quantity, is_blank
from fluxmap.text import tr

_AXES = (
    ({"x", "est", "east", "easting"}, {"y", "nord", "north", "northing"}),
    ({"lon", "long", "lng", "longitude"}, {"lat", "latitude"}),
)
_BESIDE_AN_AXIS = re.compile(r"coord\w*|point|l|lambert|rgf|cc|wgs|gps|utm|m|deg\w*|\d+")
_COORDINATE = Quantity("m", -math.inf, math.inf)


def holds_distances(sheet: RawLayer) -> bool:
    """Tell a table of distances, which may recall what is stored, from a list of features."""
    known = {layer.column(column) for layer in schema.LAYERS for column in sheet.columns}
    has_distances = bool(known & set(schema.DISTANCE_COLUMNS.values()))
    if known & {schema.PERSONS, schema.CATEGORY}:
        return False
    sides = [c for c in sheet.columns_for(schema.IMPORTED_DISTANCES, schema.SIDE) if not is_key(c)]
    if sides and (has_distances or not known & {schema.HEIGHT, schema.REI}):
        return has_distances or any(direction_of(str(c)) for c in sheet.source.frame[sides[0]])
    return has_distances and not any(map(schema.FUEL_NAMES.lookup, _fuels(sheet)))


def _fuels(sheet: RawLayer) -> list[str]:
    columns = [
        c for c in sheet.columns if schema.VESSELS.column(c) is schema.VESSELS.column("fuel")
    ]
    return [cell for c in columns for cell in sheet.source.frame[c] if isinstance(cell, str)]


def coordinate_columns(sheet: RawLayer) -> tuple[str, str] | None:
    """Return the columns of x and y, or else of longitude and latitude."""
    axes = {_axis(column): column for column in sheet.columns[::-1]}
    pairs = (
        (axes[x], axes[y]) for xs, ys in _AXES for x in axes if x in xs for y in axes if y in ys
    )
    return next(pairs, None)


def _axis(column: str) -> str:
    if (meant := headers.named_as(column)) is not None:
        return meant
    parts = re.findall(r"[a-z]+|\d+", " ".join(words(column)))
    return " ".join(part for part in parts if not _BESIDE_AN_AXIS.fullmatch(part))


def point_layer(sheet: RawLayer, log: Log) -> RawLayer | None:
    """Return the rows that have coordinates, if the sheet's columns tell what they are."""
    if (axes := coordinate_columns(sheet)) is None or (role := _role(sheet)) is None:
        return None
    rows = sheet.source.frame
    rows = rows[~rows[list(axes)].map(is_blank).astype(bool).all(axis=1)]
    xy = np.array([[_coordinate(sheet, n, axis, log) for axis in axes] for n in rows.index])
    if not len(xy) or not np.isfinite(xy).all():
        return None
    is_in_degrees = _axis(axes[1]) in _AXES[1][1]
    frame = GeoDataFrame(rows, geometry=shapely.points(xy), crs=4326 if is_in_degrees else None)
    meanings = dict(zip(axes, headers.AXES[2 * is_in_degrees :], strict=False))
    if not name_columns(sheet) and role is not schema.IMPORTED_DISTANCES:
        meanings |= dict.fromkeys([c for c in sheet.columns if is_key(c)][:1], "name")
    names = {c: headers.named(headers.as_typed(c), meaning) for c, meaning in meanings.items()}
    return replace(sheet.holding(frame).renamed(names), has_geometry=True, role=role)


def _role(sheet: RawLayer) -> Layer | None:
    has_diameter = sheet.has(schema.TANKS, "diameter")
    holds_gas = any(map(names_light_fuel, _fuels(sheet))) and not has_diameter
    if sheet.has(schema.TANKS, "burst_pressure") or (holds_gas and not holds_distances(sheet)):
        return schema.VESSELS
    if holds_distances(sheet):
        return schema.IMPORTED_DISTANCES
    if has_diameter:
        return schema.TANKS
    burns = sheet.columns_for(schema.BUILDINGS, *schema.IGNITING)
    has_people = sheet.has(schema.TARGETS, "category", "persons", "dwellings")
    is_named = any(
        schema.TARGETS in LAYER_NAMES.contained(n) or "erp" in words(n) for n in sheet.names
    )
    return schema.TARGETS if is_named or (has_people and not burns) else None


def _coordinate(sheet: RawLayer, number: int, column: str, log: Log) -> float:
    cell = sheet.source.frame.loc[number, column]
    if isinstance(cell, str) and re.fullmatch(r"-?\d+[.,]\d+°?", cell.strip()):
        return float(cell.strip(" °").replace(",", "."))  # 48,856 is no group of thousands
    with suppress(BadValueError):
        return _COORDINATE(cell) or 0.0
    text = tr(
        "Sheet '{layer}', row {id}: column '{column}' holds no coordinate. Write a number, in "
        "metres or in decimal degrees."
    )
    log.fault("coordinate-invalid", text, sheet.place._replace(feature=number, column=column))
    return math.nan
