"""The result tables: their columns, and the words that documents use for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from pyproj import CRS

from fluxmap.physics.regulation import CATEGORIES, GRAVITY_CLASSES
from fluxmap.text import Text

Row = dict[str, Any]

_NOTHING = Text("", "")


@dataclass(frozen=True)
class Column:
    label: Text
    dtype: str = "object"
    decimals: int | None = None  # printed; None prints a number as short as it goes
    rounds_up: bool = False  # printed no smaller than it is
    words: Mapping[str, Text] = field(default_factory=dict)  # for coded values
    missing: Text = _NOTHING

    @property
    def is_number(self) -> bool:
        return self.dtype in ("float64", "int64")


@dataclass(frozen=True)
class Table:
    title: Text
    geometry_type: str | None
    columns: Mapping[str, Column]


def _text(en: str, fr: str, words: Mapping[str, Text] | None = None) -> Column:
    return Column(Text(en, fr), words=words or {})


def _number(en: str, fr: str, decimals: int | None = None, *, up: bool = False) -> Column:
    return Column(Text(en, fr), "float64", decimals, up)


def _flag(en: str, fr: str) -> Column:
    return Column(Text(en, fr), "boolean")


NOT_REACHED = Text("not reached", "non atteint")
KINDS = {
    "building": Text("building", "bâtiment"),
    "bund": Text("bund", "rétention"),
    "tank": Text("tank", "bac"),
    "wall": Text("wall", "mur"),
    "solid": Text("building or tank", "bâtiment ou bac"),
    "target": Text("target", "enjeu"),
}
_SIDES = {
    "max": Text("max", "max."),
    "SW": Text("SW", "SO"),
    "W": Text("W", "O"),
    "NW": Text("NW", "NO"),
}
_REASONS = {
    "unrated": Text("no REI rating: it always stands", "sans degré REI : toujours en place"),
    "holds": Text("its REI covers the fire", "son degré REI couvre l'incendie"),
    "marked": Text("marked as a screen", "déclaré comme écran"),
    "building": Text("every sound building screens", "tous les bâtiments en dur font écran"),
    "in_some": Text("in some scenarios only", "dans certains scénarios seulement"),
    "shell": Text("it is the shell of a fire", "ce sont les parois d'un foyer"),
    "falls": Text("its REI is shorter than the fire", "son degré REI est inférieur à la durée"),
    "falls_in_spread": Text("until it falls: see the timeline", "jusqu'à sa chute (chronologie)"),
    "inside_fire": Text("it lies inside the fire", "il est à l'intérieur du foyer"),
    "burning": Text("it is on fire", "il est en feu"),
    "fireball": Text("nothing screens a fireball", "rien ne masque une boule de feu"),
}
SIZINGS = {
    "published": Text("as published", "formule publiée"),
    "blended": Text("between 4·S/P and the width", "entre 4·S/P et la largeur"),
    "closed": Text("gaps up to 4 m filled", "vides de 4 m au plus comblés"),
}
_SURFACES = {"facade": Text("facade", "façade"), "roof": Text("roof", "toiture")}
_EVENTS = {
    "ignition": Text("ignition", "embrasement"),
    "wall_failure": Text("wall failure", "chute du mur"),
    "burn_out": Text("burn-out", "extinction"),
}
_VERDICTS = {
    "reached": Text("limit reached: to be examined", "seuil atteint : à examiner"),
    "clear": Text("below the limit", "sous le seuil"),
    "no_rule": Text("no rule for it", "pas de règle"),
}

_SCENARIO = _text("Scenario", "Scénario")
_THRESHOLD = _number("Threshold", "Seuil")
_UNIT = _text("Unit", "Unité")
_AREA = _number("Area (m²)", "Surface (m²)", 0, up=True)
_INTENSITY = _text("Intensity", "Intensité")
_TARGET = _text("Target", "Enjeu")
_STRUCTURE = _text("Structure reached", "Ouvrage atteint")
_FLUX = _number("Flux (kW/m²)", "Flux (kW/m²)", 2, up=True)
_HEIGHT = _number("Height (m)", "Hauteur (m)", 1)
_KIND = _text("Kind", "Type", KINDS)
_PROBABILITY = _text("Probability", "Probabilité")
_DURATION = _number("Duration (min)", "Durée (min)", 1)
_PART = Column(Text("Part", "Partie"), "int64")
_OFF_SITE = _flag("Off site", "Hors site")
_GRAVITY = _text("Gravity", "Gravité", GRAVITY_CLASSES)
_CATEGORY = _text("Category", "Catégorie", {key: kind.name for key, kind in CATEGORIES.items()})
_DOSE = _number("Dose ((kW/m²)^(4/3)·s)", "Dose ((kW/m²)^(4/3)·s)", 0, up=True)
_PEAK_HEIGHT = _number("At a height of (m)", "Hauteur du maximum (m)", 1)
_FIRE = _text("Fire", "Foyer")
_TILT = _number("Tilt (°)", "Inclinaison (°)", 1)
_EMISSIVE_POWER = _number("Emissive power (kW/m²)", "Pouvoir émissif (kW/m²)", 2)
_PUBLISHED = {
    "published_diameter": _number("Published diameter (m)", "Diamètre, formule publiée (m)", 2),
    "published_flame_height": _number("Published height (m)", "Hauteur, formule publiée (m)", 2),
}
_BANDS = {"intensity": _INTENSITY, "area": _AREA}


def _distance(en: str, fr: str) -> Column:
    return Column(Text(en, fr), "float64", 1, True, missing=NOT_REACHED)


TABLES = {
    "phenomena": Table(
        Text("Hazardous phenomena", "Phénomènes dangereux"),
        None,
        {
            "scenario": _SCENARIO,
            "probability": _PROBABILITY,
            "sels": _distance("SELS (m)", "SELS (m)"),
            "sel": _distance("SEL (m)", "SEL (m)"),
            "sei": _distance("SEI (m)", "SEI (m)"),
            "off_site": _OFF_SITE,
            "gravity": _GRAVITY,
        },
    ),
    "zones": Table(
        Text("Effect zones", "Zones d'effets"),
        "MultiPolygon",
        {"scenario": _SCENARIO, "threshold": _THRESHOLD, "unit": _UNIT, "area": _AREA},
    ),
    "fires": Table(
        Text("Fires", "Foyers"),
        "Polygon",
        {
            "name": _FIRE,
            "part": _PART,
            "kind": _KIND,
            "fuel": _text("Fuel", "Combustible"),
            "method": _text("Method", "Méthode"),
            "area": _number("Area (m²)", "Surface (m²)", 1),
            "burning_rate": _number("Burning rate (kg/m²/s)", "Taux de combustion (kg/m²/s)", 4),
            "equivalent_diameter": _number("Equivalent diameter (m)", "Diamètre équivalent (m)", 2),
            "flame_length": _number("Flame length (m)", "Longueur de flamme (m)", 2),
            "tilt": _TILT,
            "flame_height": _number("Flame height (m)", "Hauteur de flamme (m)", 2),
            "flame_base": _number("Base above the ground (m)", "Base au-dessus du sol (m)", 1),
            "emissive_power": _EMISSIVE_POWER,
            "power": _number("Heat release (MW)", "Puissance (MW)", 0),
            "duration": _DURATION,
            "probability": _PROBABILITY,
            "sizing": _text("Diameter taken", "Diamètre retenu", SIZINGS),
            **_PUBLISHED,
        },
    ),
    "common_flames": Table(
        Text("Common flames", "Flammes communes"),
        None,
        {
            "scenario": _SCENARIO,
            "fire": _FIRE,
            "part": _PART,
            "joined": _text("Burning as one", "Foyers réunis"),
            **_PUBLISHED,
            "common_diameter": _number("Common diameter (m)", "Diamètre commun (m)", 2),
            "common_flame_height": _number("Common height (m)", "Hauteur commune (m)", 2),
            "tilt": _TILT,
            "emissive_power": _EMISSIVE_POWER,
        },
    ),
    "flame_walls": Table(
        Text("Flame walls", "Murs de flamme"),
        "LineString",
        {
            "fire": _FIRE,
            "height": _HEIGHT,
            "base": _number("Level of the base (m)", "Cote de la base (m)", 1),
            "lean": _number("Shift of the top (m)", "Déport du sommet (m)", 1),
        },
    ),
    "distances": Table(
        Text("Effect distances", "Distances d'effets"),
        "LineString",
        {
            "scenario": _SCENARIO,
            "threshold": _THRESHOLD,
            "unit": _UNIT,
            "side": _text("Side", "Côté", _SIDES),
            "distance": _distance("Distance (m)", "Distance (m)"),
            "origin": _text("Measured from", "Mesurée depuis"),
        },
    ),
    "target_flux": Table(
        Text("Flux on targets", "Flux sur les enjeux"),
        "Point",
        {
            "scenario": _SCENARIO,
            "target": _TARGET,
            "category": _CATEGORY,
            "height": _PEAK_HEIGHT,
            "flux": _FLUX,
            "dose": _DOSE,
            "intensity": _INTENSITY,
        },
    ),
    "siting": Table(
        Text("Siting rules", "Règles d'implantation"),
        "Point",
        {
            "target": _TARGET,
            "category": _CATEGORY,
            "scenario": _text("Worst fire", "Foyer majorant"),
            "flux": _FLUX,
            "limit": _number("Limit (kW/m²)", "Seuil (kW/m²)"),
            "verdict": _text("Check", "Constat", _VERDICTS),
            "height": _PEAK_HEIGHT,
        },
    ),
    "screens": Table(
        Text("Screens credited", "Écrans retenus"),
        None,
        {
            "scenario": _SCENARIO,
            "screen": _text("Screen", "Écran"),
            "kind": _KIND,
            "height": _HEIGHT,
            "rei": _number("REI (min)", "REI (min)"),
            "duration": _DURATION,
            "credited": _flag("Credited", "Retenu"),
            "reason": _text("Why", "Motif", _REASONS),
            "flux": _number(
                "Flux on it, if unrated (kW/m²)", "Flux reçu, si sans REI (kW/m²)", 2, up=True
            ),
        },
    ),
    "timeline": Table(
        Text("Spread timeline", "Chronologie de propagation"),
        None,
        {
            "scenario": _SCENARIO,
            "time": _number("Time (min)", "Temps (min)", 1),
            "event": _text("Event", "Événement", _EVENTS),
            "name": _text("Cell or wall", "Cellule ou mur"),
            "source": _text("From", "Depuis"),
        },
    ),
    "fireballs": Table(
        Text("Fireballs", "Boules de feu"),
        "Point",
        {
            "scenario": _SCENARIO,
            "substance": _text("Substance", "Corps pur"),
            "rupture_pressure": _number("Overpressure ΔP (mbar)", "Surpression ΔP (mbar)"),
            "rupture_temperature": _number("Temperature T (K)", "Température T (K)", 1),
            "gas_density": _number("Gas density (kg/m³)", "Masse volumique du gaz (kg/m³)", 3),
            "flash_fraction": _number("Flash fraction β", "Fraction de flash β", 4),
            "aerosol_factor": _number("Aerosol factor f", "Facteur d'aérosol f", 3),
            "superheated_depth": _number("Superheated depth (m)", "Hauteur surchauffée (m)", 2),
            "mass": _number("Mass (kg)", "Masse (kg)", 0),
            "radius": _number("Radius (m)", "Rayon (m)", 2),
            "duration": _number("Duration (s)", "Durée (s)", 2),
        },
    ),
    "merged_abcd": Table(
        Text("Merged map, A to D", "Carte fusionnée A à D"), "MultiPolygon", _BANDS
    ),
    "merged_e": Table(Text("Merged map, E", "Carte fusionnée E"), "MultiPolygon", _BANDS),
    "off_site": Table(
        Text("Effects off site", "Effets hors site"),
        "MultiPolygon",
        {
            "scenario": _SCENARIO,
            "threshold": _THRESHOLD,
            "unit": _UNIT,
            "area": _AREA,
            "distance": _distance("Beyond the boundary (m)", "Au-delà de la limite (m)"),
        },
    ),
    "reached_off_site": Table(
        Text("Neighbours reached off site", "Voisins atteints hors site"),
        "Point",
        {
            "scenario": _SCENARIO,
            "target": _text("Neighbour", "Voisin"),
            "kind": _KIND,
            "height": _PEAK_HEIGHT,
            "flux": _FLUX,
            "dose": _DOSE,
            "intensity": _INTENSITY,
        },
    ),
    "gravity": Table(
        Text("Gravity", "Gravité"),
        None,
        {
            "scenario": _SCENARIO,
            "off_site": _OFF_SITE,
            "gravest_off_site": _text("Gravest effect off site", "Effet le plus grave hors site"),
            "persons_sels": _number("Persons in SELS", "Personnes en SELS", 2, up=True),
            "persons_sel": _number("Persons in SEL", "Personnes en SEL", 2, up=True),
            "persons_sei": _number("Persons in SEI", "Personnes en SEI", 2, up=True),
            "class": _GRAVITY,
            "uncounted": _text("Reached, with no head count", "Atteints, sans effectif"),
        },
    ),
    "domino": Table(
        Text("Domino effects", "Effets domino"),
        "Point",
        {
            "scenario": _SCENARIO,
            "target": _STRUCTURE,
            "kind": _KIND,
            "flux": _FLUX,
            "height": _PEAK_HEIGHT,
            "height_known": _flag("Height known", "Hauteur connue"),
            "surface": _text("Surface reached", "Surface atteinte", _SURFACES),
        },
    ),
    "domino_chains": Table(
        Text("Domino chains", "Chaînes domino"),
        None,
        {
            "scenario": _SCENARIO,
            "step": Column(Text("Step", "Rang"), "int64"),
            "source": _text("From", "Depuis"),
            "target": _STRUCTURE,
            "flux": _FLUX,
            "chain": _text("Chain", "Enchaînement"),
        },
    ),
}


def frame(name: str, rows: Sequence[Row], crs: CRS) -> pd.DataFrame:
    """Build a result table. It has all its columns, even with no row."""
    table = TABLES[name]
    columns = {
        key: pd.Series([row.get(key) for row in rows], dtype=column.dtype)
        for key, column in table.columns.items()
    }
    if table.geometry_type is None:
        return pd.DataFrame(columns)
    return GeoDataFrame(columns, geometry=GeoSeries([row["geometry"] for row in rows], crs=crs))
