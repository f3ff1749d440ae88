"""An empty site to draw in QGIS, with drop-downs, units and help in its forms."""

import shutil
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from fluxmap.disk import is_there, patiently, remove, unique
from fluxmap.errors import OutputError, reason_of, refused_file
from fluxmap.notices import fault, in_file
from fluxmap.outputs import legend
from fluxmap.outputs.gis.geopackages import NewLayer, write_geopackage
from fluxmap.outputs.gis.qgis_styles import Category, Field, Style, qml, single
from fluxmap.outputs.sheets import NO, YES
from fluxmap.records import KINETICS
from fluxmap.regulation.siting import CATEGORIES
from fluxmap.regulation.thresholds import EFFECTS
from fluxmap.site import schema
from fluxmap.site.options import OPTIONS
from fluxmap.site.schema import FIRE_LAYERS, Column, Layer
from fluxmap.site.values import Choice, Quantity, read_flag
from fluxmap.text import Language, Text, tr

_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # how a QGIS drop-down stores NULL
_COUNT = "coalesce(aggregate(@layer, 'count', 1), 0)"
_SEE_THROUGH = 90  # of 255: the plugin puts the zones under the site
_LABEL = 'CASE WHEN NOT regexp_match("name", \'[0-9]{8}\') THEN "name" END'  # no identifier
# It must not fail on a layer whose column has another name, or nothing would be drawn.
_BURNS = "if(coalesce(attribute($currentfeature, 'fuel'), '') = '', '0', '1')"
_BURNING = legend.BUILDING._replace(fill="#e4522b", stroke="#8d3319", width=0.4)
# What a new feature is called, before its number.
NEW_NAMES = {
    schema.BUILDINGS: tr("Cell"),
    schema.BUNDS: tr("Bund"),
    schema.TANKS: tr("Tank"),
    schema.WALLS: tr("Wall"),
    schema.TARGETS: tr("Target"),
    schema.VESSELS: tr("Vessel"),
    schema.SECTIONS: tr("Section"),
    schema.CHECK_POINTS: tr("Point"),
}
_SERIES: dict[str | None, str] = {"Point": "P", "MultiLineString": "L", "MultiPolygon": "S"}
_SHAPES = {
    "MultiPolygon": "fill",
    "MultiLineString": "line",
    "Point": "marker",
    "MultiPoint": "marker",
}
SYMBOLS = {
    schema.BUILDINGS: legend.BUILDING,
    schema.BUNDS: legend.OTHER_FIRE,
    schema.TANKS: legend.SCREEN,
    schema.WALLS: legend.WALL,
    schema.BOUNDARY: legend.BOUNDARY,
    schema.TARGETS: legend.TARGET,
    schema.IMPORTED_ZONES: legend.OFF_SITE,
    schema.IMPORTED_DISTANCES: legend.IMPORTED,
    schema.VESSELS: legend.VESSEL,
    schema.SECTIONS: legend.SECTION,
    schema.CHECK_POINTS: legend.POINT,
    schema.PARCELS: legend.PARCEL,
    schema.ROADS: legend.ROAD,
}
# Empty differs from "no" in these, and a box that is left unticked would be stored as "no".
_YES_NO_OR_EMPTY = (schema.OPEN_AIR, schema.PERMANENT)
_SMALL_QUANTITY = 30  # such as a burning rate, of which 0.0155 must be typed whole
# A layer has one kind of geometry, so the others get a layer that the reader also knows.
_MORE_LAYERS = (
    ("tank_points", schema.TANKS, "Point"),
    ("target_lines", schema.TARGETS, "MultiLineString"),
    ("target_areas", schema.TARGETS, "MultiPolygon"),
    ("sections", schema.SECTIONS, "MultiLineString"),
    ("check_points", schema.CHECK_POINTS, "Point"),
    ("imported_distance_points", schema.IMPORTED_DISTANCES, "Point"),
    ("imported_distance_areas", schema.IMPORTED_DISTANCES, "MultiPolygon"),
    ("vessel_areas", schema.VESSELS, "MultiPolygon"),
)
_MAIN_LAYERS = [(layer.name, layer, layer.geometry_type) for layer in schema.LAYERS]
SITE_LAYERS = (*_MAIN_LAYERS[:6], *_MORE_LAYERS, *_MAIN_LAYERS[6:])
TITLES = {name: layer.title for name, layer, _ in SITE_LAYERS} | {
    "tank_points": tr("Tanks (points)"),
    "imported_distances": tr("Imported distances (lines)"),
    "imported_distance_points": tr("Imported distances (points)"),
    "imported_distance_areas": tr("Imported distances (areas)"),
    "vessels": tr("Gas vessels (points)"),
    "vessel_areas": tr("Gas vessels (areas)"),
    "targets": tr("Targets (points)"),
    "target_lines": tr("Targets (lines)"),
    "target_areas": tr("Targets (areas)"),
}


def require_geopackage_name(path: Path) -> None:
    if path.suffix.lower() != ".gpkg":
        text = tr("{path} must end in .gpkg, such as site.gpkg.", path=str(path))
        raise refused_file("site-not-geopackage", path, text)


def write_empty_site(
    path: Path, crs: CRS, lang: Language, fill: Callable[[Path], object] | None = None
) -> dict[str, Text]:
    """Write the file, and return its layers' titles. An existing file is never replaced.

    `fill` adds to the file before it takes its name.
    """
    require_geopackage_name(path)
    _require_free(path)
    layers = {name: empty_layer(layer, shape, crs, lang) for name, layer, shape in SITE_LAYERS}
    draft = path.with_name(unique(".fluxmap-"))  # beside it, to inherit the folder's permissions
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            write_geopackage(layers, "site", whole := Path(folder) / "site.gpkg")
            if fill:
                fill(whole)
            shutil.copyfile(whole, draft)
        _require_free(path)
        patiently(lambda: draft.rename(path))
    except OSError as error:
        text = tr(
            "{path} cannot be written ({reason}). Choose another folder.",
            path=str(path),
            reason=reason_of(error),
        )
        raise OutputError(fault("site-not-written", text, in_file(path))) from None
    finally:
        remove(draft)
    return TITLES


def _require_free(path: Path) -> None:
    if is_there(path):
        text = tr(
            "{path} already exists, and is left as it is. Choose another name.", path=str(path)
        )
        raise refused_file("site-exists", path, text)


def _columns(layer: Layer, geometry_type: str | None) -> list[Column]:
    return [
        col
        for col in layer.columns
        if col is not schema.TANK_BURST_PRESSURE
        and (col is not schema.DIAMETER or geometry_type in ("Point", "MultiPoint"))
    ]


def empty_layer(layer: Layer, geometry_type: str | None, crs: CRS, lang: Language) -> NewLayer:
    columns = _columns(layer, geometry_type)
    frame = pd.DataFrame({col.name: pd.Series([], dtype=_dtype(col)) for col in columns})
    style = qml(form_style(layer, geometry_type, lang).body())
    if geometry_type:
        frame = GeoDataFrame(frame, geometry=GeoSeries([], crs=crs))
    return NewLayer(frame, geometry_type, style)


def form_style(layer: Layer, geometry_type: str | None, lang: Language) -> Style:
    columns = _columns(layer, geometry_type)
    # Layers of one role count their features apart, so each but the first has its own letter.
    series = "" if geometry_type == layer.geometry_type else _SERIES.get(geometry_type, "")
    style = Style(
        None,
        fields=[_field(layer, column, series, lang) for column in columns],
        form_tabs=(layer.title(lang), tr("Optional values")(lang)),
        help_tab=tr("Help")(lang),
    )
    if geometry_type is None:
        return style
    categories, burns = single(SYMBOLS[layer]), None
    if layer is schema.BUILDINGS:
        burns = _BURNS
        categories = [
            Category("1", tr("With a fuel")(lang), _BURNING),
            Category("0", tr("Does not burn")(lang), SYMBOLS[layer]),
        ]
    return replace(
        style,
        shape=_SHAPES[geometry_type],
        categories=categories,
        attribute=burns,
        # The boundary's name would stand in the middle of the site, over its fires.
        label=_LABEL if columns[0].name == "name" and layer is not schema.BOUNDARY else None,
        fill_alpha=_SEE_THROUGH,
    )


def _dtype(column: Column) -> str:
    if column.read is read_flag and column not in _YES_NO_OR_EMPTY:
        return "boolean"
    return "float64" if isinstance(column.read, Quantity) else "object"


def _field(layer: Layer, column: Column, series: str, lang: Language) -> Field:
    alias = column.label(lang)
    if isinstance(column.read, Quantity) and column.read.unit:
        alias += f" ({column.read.unit})"
    choices: dict[str, str] = {}
    if column is schema.NAME and layer in NEW_NAMES:
        default = f"'{NEW_NAMES[layer](lang)} {series}' || ({_COUNT} + 1)"
        return Field(column.name, alias, help=column.help(lang), default=default)
    if column.name == schema.FUEL.name:
        # QGIS has no list that also takes free text. This one completes what is already used.
        advice = tr("Built in, your own, or a mixture: 'wood 60%, PE 40%'.")
        advice = advice if column is schema.FUEL else column.help
        return Field(column.name, alias, widget="UniqueValues", help=advice(lang))
    if column is schema.CATEGORY:
        choices = {category.name(lang): key for key, category in CATEGORIES.items()}
    elif column is schema.KINETICS:
        choices = {word(lang): key for key, word in KINETICS.items()}
    elif column in _YES_NO_OR_EMPTY:
        choices = {YES(lang): "1", NO(lang): "0"}
    elif column is schema.EFFECT:
        choices = {effect.name(lang): key for key, effect in EFFECTS.items()}
    elif isinstance(column.read, Choice):
        choices = {key: key for key in column.read.keys}
    elif layer is schema.SETTINGS and column.name == "key":
        choices = {key: key for key in OPTIONS}
    if choices:
        choices = {tr("(empty)")(lang): _NULL, **choices}
    widget = "ValueMap" if choices else "CheckBox" if column.read is read_flag else ""
    is_optional = column in schema.SUBSTANCE_COLUMNS or (
        layer in FIRE_LAYERS
        and column in (*schema.FIRE_DETAILS[4:], schema.RUBRIQUE, schema.COOLED)
    )
    tab = 1 if is_optional else 0
    if isinstance(column.read, Quantity):
        # With French numbers, QGIS's usual editor reads 2.5 as 25. Its spin box takes both marks.
        field = Field(column.name, alias, widget="Range", help=column.help(lang), tab=tab)
        decimals = 4 if column.read.high <= _SMALL_QUANTITY else 2
        return replace(field, decimals=decimals, is_signed=column.read.low < 0)
    return Field(column.name, alias, choices, widget, column.help(lang), tab=tab)
