"""The QGIS style of each layer and raster."""

import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from html import escape
from typing import NamedTuple

from fluxmap.exposure.merged_maps import MERGED_LAYERS
from fluxmap.outputs import legend
from fluxmap.outputs.legend import Level, Symbol
from fluxmap.outputs.templating import render
from fluxmap.records import Column
from fluxmap.regulation.thresholds import FLUX, THERMAL, Measure
from fluxmap.study.result import TABLES
from fluxmap.text import Language, as_text, number

STYLE_NAME = "fluxmap"

# Puts a dose (600, 1000, 1800) with its intensity, so that graver zones are drawn last.
_BY_GRAVITY = 'CASE WHEN "threshold" > 500 THEN "threshold" / 200 ELSE "threshold" END'
# A threshold alone is ambiguous: two measures can share a figure.
_LEVEL = """concat("threshold", ' ', "unit")"""
_SHAPES = {"points": "marker", "lines": "line", "areas": "fill"}
_SHORT_NAME = '"label"'
_DISTANCE = Symbol(TABLES["distances"].title, None, "#14171a", 0.2)
_FLAME_WALL = Symbol(TABLES["flame_walls"].title, None, FLUX.colours[8.0], 0.6)


class Category(NamedTuple):
    value: str
    label: str
    symbol: Symbol


@dataclass(frozen=True)
class Field:
    """A column in QGIS's forms."""

    name: str
    alias: str
    choices: Mapping[str, str] = field(default_factory=dict)  # shown → stored
    widget: str = ""  # "ValueMap", "UniqueValues", "CheckBox" or "Range"; or QGIS's choice
    help: str = ""
    tab: int = 0
    default: str = ""  # an expression
    decimals: int = 2  # of a "Range"
    is_signed: bool = False  # likewise


@dataclass(frozen=True)
class Style:
    shape: str | None  # "marker", "line" or "fill"; None for a plain table
    categories: Sequence[Category] = ()
    attribute: str | None = None  # that chooses the category, if there are several
    order: str | None = None
    label: str | None = None  # an expression
    label_colour: str = "#14171a"
    opacity: float = 1.0
    is_hatched: bool = False
    fields: Sequence[Field] = ()
    form_tabs: Sequence[str] = ()
    help_tab: str = ""  # the title of the form's last tab, which explains the fields
    fill_alpha: int = 255

    @property
    def help_page(self) -> str:
        lines = (f"<p><b>{escape(f.alias)}</b><br>{escape(f.help)}</p>" for f in self.fields)
        return f'<div style="font: 13px sans-serif; max-width: 380px">{"".join(lines)}</div>'

    def body(self) -> str:
        """Return the XML that both a QML file and a project hold."""
        return render("vector_style.xml", style=self, rgba=_rgba)


def _rgba(colour: str | None, alpha: int = 255) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), alpha))) if colour else "0,0,0,0"


def qml(body: str) -> str:
    return f'<!DOCTYPE qgis>\n<qgis version="3.22.0" labelsEnabled="1">\n{body}\n</qgis>\n'


def single(symbol: Symbol) -> list[Category]:
    return [Category("", "", symbol)]


def _level_key(level: Level) -> str:
    return f"{number(level.threshold, 'en')} {level.measure.unit}"


def _level_category(level: Level, lang: Language, value: str | None = None) -> Category:
    label = " · ".join([level.heading(lang), *level.meanings(lang)])
    symbol = Symbol(as_text(label), level.fill, level.stroke, 0.25)
    return Category(value or _level_key(level), label, symbol)


def _former_category(level: Level, lang: Language) -> Category:
    label = f"{level.tag(lang)} – {legend.FORMER.label(lang)}"
    symbol = legend.FORMER._replace(stroke=level.stroke)
    return Category(_level_key(level), label, symbol)


def _fields(columns: Mapping[str, Column], lang: Language) -> list[Field]:
    return [Field(name, column.label(lang)) for name, column in columns.items()]


def result_style(
    layer: str, levels: Sequence[Level], lang: Language, opacity: float = legend.ZONE_OPACITY
) -> Style:
    """Return the style of a layer of results.gpkg, whose zones have these levels."""
    fields = _fields(TABLES[layer].columns, lang) if layer in TABLES else []
    zones = [_level_category(level, lang) for level in levels]
    effect = levels[0].measure.effect if levels else THERMAL
    effect = MERGED_LAYERS[layer].effect if layer in MERGED_LAYERS else effect
    bands = [_level_category(Level.of_band(t), lang, code) for code, t in effect.bands.items()]
    screens = [
        Category(value, symbol.label(lang), symbol)
        for value, symbol in (("false", legend.BUILDING), ("true", legend.SCREEN))
    ]
    flux = f"format_number(ceil(\"flux\" * 10) / 10, 1, '{lang}') || ' kW/m²'"
    distance = f"format_number(ceil(\"distance\" * 10) / 10, 1, '{lang}') || ' m'"
    green = legend.TARGET.stroke
    outlined = legend.TARGET._replace(fill=None)
    match layer:
        case "zones":
            return Style("fill", zones, _LEVEL, _BY_GRAVITY, opacity=opacity, fields=fields)
        case "former_zones":
            dotted = [_former_category(level, lang) for level in levels]
            return Style("fill", dotted, _LEVEL)
        case "off_site":
            return Style("fill", zones, _LEVEL, _BY_GRAVITY, is_hatched=True, fields=fields)
        case _ if layer in MERGED_LAYERS:
            return Style("fill", bands, "intensity", opacity=opacity, fields=fields)
        case "fires" | "site_hazards":
            order = "-$area"  # a tank over its bund
            return Style("fill", single(legend.FIRE), order=order, label=_SHORT_NAME, fields=fields)
        case "flame_walls":
            return Style("line", single(_FLAME_WALL), fields=fields)
        case "distances":
            return Style("line", single(_DISTANCE), label=distance, fields=fields)
        case "target_flux" | "neighbours" | "siting" | "reached_off_site":
            symbol = legend.REACHED if layer == "reached_off_site" else legend.TARGET
            return Style("marker", single(symbol), label=flux, label_colour=green, fields=fields)
        case "fire_service":
            ink = legend.SERVICE.stroke
            return Style(
                "marker", single(legend.SERVICE), label=flux, label_colour=ink, fields=fields
            )
        case "allowed_ground":
            return Style("fill", single(legend.ALLOWED), opacity=0.7, fields=fields)
        case "advice":
            return Style("line", single(legend.ADVISED), fields=fields)
        case "domino" | "fireballs" | "bleves":
            return Style("marker", single(legend.DOMINO), fields=fields)
        case "site_structures":
            return Style("fill", screens, "screen")
        case "parcels":
            return Style("fill", bands, "intensity", is_hatched=True, fields=fields)
        case "site_parcels":
            return Style("fill", single(legend.PARCEL))
        case "site_roads":
            return Style("line", single(legend.ROAD))
        case "site_walls":
            return Style("line", single(legend.WALL))
        case "site_boundary":
            return Style("fill", single(legend.BOUNDARY))
        case "site_target_points" | "site_target_lines" | "site_target_areas":
            shape = _SHAPES[layer.split("_")[-1]]
            symbol = outlined if shape == "fill" else legend.TARGET
            label = f'CASE WHEN NOT "derived" THEN {_SHORT_NAME} END'
            return Style(shape, single(symbol), label=label, label_colour=green)
        case "site_service_points" | "site_service_lines" | "site_service_areas":
            shape = _SHAPES[layer.split("_")[-1]]
            symbol = legend.SERVICE._replace(fill=None) if shape == "fill" else legend.SERVICE
            return Style(shape, single(symbol), label='"name"', label_colour=symbol.stroke)
    return Style(None, fields=fields)


@cache
def raster_style(measure: Measure, lang: Language) -> str:
    """Return a colour ramp through the thresholds' own colours, fading out below them."""
    stops = {
        value: each for value, each in measure.colours.items() if value < 4 * measure.limits[-1]
    }
    items = [
        (value, colour, 255 * (value > min(stops)), measure.text(value)(lang))
        for value, colour in stops.items()
    ]
    return render("raster_style.xml", items=items, opacity=legend.ZONE_OPACITY, unit=measure.symbol)


def store_styles(database: sqlite3.Connection, styles: Mapping[str, str]) -> None:
    """Make QML documents the default styles of layers. Styles that users saved are kept."""
    database.execute(
        "CREATE TABLE IF NOT EXISTS layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, "
        "f_table_catalog TEXT(256), f_table_schema TEXT(256), f_table_name TEXT(256), "
        "f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT, "
        "useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), "
        "update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"
    )
    database.execute(
        "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier) "
        "VALUES ('layer_styles', 'attributes', 'layer_styles')"
    )
    geometry = dict(database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
    for layer, document in styles.items():
        database.execute(
            "DELETE FROM layer_styles WHERE f_table_name = ? AND owner = ?", (layer, STYLE_NAME)
        )
        # QGIS matches the schema on an empty string, not on NULL.
        database.execute(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, "
            "f_geometry_column, styleName, styleQML, styleSLD, useAsDefault, description, owner) "
            "VALUES ('', '', :layer, :geometry, :name, :qml, '', NOT EXISTS (SELECT 1 FROM "
            "layer_styles WHERE f_table_name = :layer AND useAsDefault), '', :name)",
            {
                "layer": layer,
                "geometry": geometry.get(layer, ""),
                "name": STYLE_NAME,
                "qml": document,
            },
        )
