"""Recognise and interpret BD TOPO and cadastre layers, by Shapefile or GeoPackage column names."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from fluxmap.reading.formats.raw import RawLayer
from fluxmap.site.names import key, words
from fluxmap.site.schema import LAYER_NAMES
from fluxmap.site.values import read_text

Theme = Literal["activity", "erp", "sport", "station", "road", "railway", "waterway", "other"]

UNKNOWN_USE = "unknown"
SHEET_ID = "OBJECT_RID"  # a column of every layer of a cadastral sheet in EDIGEO
WAYS = ("road", "railway", "waterway")


def _keys(names: str) -> frozenset[str]:
    return frozenset(map(key, names.split()))


_BUILDING_SIGNS = _keys("usage1 cleabs z_min_sol altitude_minimale_sol")
_ANY_LAYER_SIGNS = _BUILDING_SIGNS | _keys("statut_top cleabs_de_l_objet")
_DATES = _keys("date_creat date_maj date_conf")
# Each theme's layer, and columns that no other layer has.
_THEMES: dict[Theme, tuple[str, frozenset[str]]] = {
    "activity": ("zone_d_activite_ou_d_interet", _keys("nomcommerc nom_commercial")),
    "erp": ("etablissement_recevant_du_public", _keys("cap_acc capacite_d_accueil_du_public")),
    "road": ("troncon_de_route", _keys("vit_moy_vl vitesse_moyenne_vl largeur_de_chaussee")),
    "railway": ("troncon_de_voie_ferree", _keys("electrifie")),
    "waterway": ("troncon_hydrographique", _keys("navigabl navigabilite")),
}
_WATER_LAYERS = _keys("surface_hydrographique cours_d_eau")
_SIDE_WORDS = _keys("toponymie rnb lien adresse metadonnee mer")

_PUBLIC_CATEGORIES = (
    *("Santé", "Science et enseignement", "Sport", "Culture et loisirs", "Religieux"),
    "Administratif ou militaire",
)
_STATIONS = (
    *("Gare voyageurs uniquement", "Gare voyageurs et fret", "Gare routière", "Gare maritime"),
    *("Aérogare", "Arrêt voyageurs", "Station de tramway", "Aire de repos ou de service"),
    *("Station de métro", "Gare téléphérique"),
)
_STORM_BASIN = "Réservoir-bassin d'orage"
_BASINS = ("Réservoir-bassin", "Réservoir-bassin piscicole", _STORM_BASIN)
_UNDERGROUND_WATER = (
    *("Conduit buse", "Conduit forcé", "Ecoulement karstique", "Ecoulement hyporhéique"),
)
_STATE = "etat etat_de_l_objet"
_OPEN_AIR = (
    *("Aire de détente", "Espace public", "Monument", "Mégalithe", "Point de vue", "Camping"),
    *("Construction", "Vestige archéologique", "Sentier de découverte", "Baignade surveillée"),
    *("Stade", "Golf", "Site d'escalade", "Site de vol libre", "Tombeau"),
)


def is_bdtopo(columns: tuple[str, ...]) -> bool:
    return any(key(column) in _BUILDING_SIGNS for column in columns)


def is_cadastre(columns: tuple[str, ...]) -> bool:
    """Recognise the buildings of Etalab's cadastre, of Parcellaire Express or of a DGFiP sheet."""
    keys = set(map(key, columns))
    is_sheet = keys >= _keys(f"{SHEET_ID} dur")
    return is_sheet or ("type" in keys and bool(keys & _keys("commune created code_insee")))


def holds_parcels(columns: tuple[str, ...]) -> bool:
    keys = set(map(key, columns))
    is_sheet = keys >= _keys(f"{SHEET_ID} idu supf")
    return is_sheet or (
        keys >= _keys("section numero") and bool(keys & _keys("contenance idu feuille"))
    )


def is_public_data(raw: RawLayer) -> bool:
    is_osm = "osm_way_id" in raw.columns
    return is_osm or is_bdtopo(raw.columns) or is_cadastre(raw.columns) or bool(theme_of(raw))


def theme_of(raw: RawLayer) -> Theme | None:
    """Return what a public layer is about. Buildings, tanks and parcels have no theme."""
    columns, names = set(map(key, raw.columns)), [key(name) for name in raw.names]
    is_signed = bool(columns & _ANY_LAYER_SIGNS) or columns >= _DATES
    if key(SHEET_ID) in columns:
        return None if is_cadastre(raw.columns) or holds_parcels(raw.columns) else "other"
    if raw.kind != "map":
        return None
    for theme, (layer, signs) in _THEMES.items():
        is_named = any(key(layer) in name for name in names) and (is_signed or theme != "erp")
        if raw.has_geometry and (is_named or (is_signed and columns & signs)):
            return theme
    if is_signed and raw.has_geometry and "erp" in names:
        return "erp"
    if is_signed and any(layer in name for name in names for layer in _WATER_LAYERS):
        return "waterway"
    if is_signed and raw.has_geometry:
        if any(key("terrain_de_sport") in name for name in names):
            return "sport"
        if any(key("equipement_de_transport") in name for name in names):
            return "station"
        if columns >= _keys("categorie nature fictif") and "usage" not in columns:
            return "activity"
    if not holds_buildings(raw) and any(_SIDE_WORDS & set(words(name)) for name in raw.names):
        is_listed = any(name.startswith(("toponymie", "batimentrnb")) for name in names)
        return "other" if is_signed or is_listed else None
    may_be_used = holds_buildings(raw) or any(map(LAYER_NAMES.contained, raw.names))
    return "other" if is_signed and not may_be_used else None


def holds_buildings(raw: RawLayer) -> bool:
    keys = set(map(key, raw.columns))
    return is_bdtopo(raw.columns) and bool(keys & _keys("usage1 leger construction_legere"))


def _cells(rows: pd.DataFrame, columns: str) -> list[pd.Series]:
    by_key = {key(str(column)): column for column in rows.columns}
    return [rows[by_key[key(name)]] for name in columns.split() if key(name) in by_key]


def _is_any_of(rows: pd.DataFrame, columns: str, *values: str) -> np.ndarray:
    """Flag the rows that hold one of the values. A cell can join several with "/"."""
    wanted, flags = {key(value) for value in values}, np.zeros(len(rows), dtype=bool)
    for cells in _cells(rows, columns):
        distinct = {value for value in cells.tolist() if pd.api.types.is_scalar(value)}
        matching = [cell for cell in distinct if wanted & set(map(key, read_text(cell).split("/")))]
        flags |= cells.isin(matching).to_numpy(bool)
    return flags


def _number(rows: pd.DataFrame, columns: str) -> np.ndarray:
    cells = _cells(rows, columns)
    if not cells:
        return np.full(len(rows), np.nan)
    return np.asarray(pd.to_numeric(cells[0], errors="coerce").to_numpy(float, na_value=np.nan))


def _first_text(rows: pd.DataFrame, columns: str) -> list[str | None]:
    cell_lists = [cells.tolist() for cells in _cells(rows, columns)] or [[None] * len(rows)]
    return [
        next((read_text(cell) for cell in row if isinstance(cell, str) and cell.strip()), None)
        for row in zip(*cell_lists, strict=True)
    ]


def _first_true(*cases: tuple[np.ndarray, str | None], otherwise: str | None) -> list[str | None]:
    outcomes = [*(outcome for _, outcome in cases), otherwise]
    flags = np.array([*(flag for flag, _ in cases), np.ones(len(cases[0][0]), dtype=bool)])
    return [outcomes[index] for index in flags.argmax(axis=0)]


def is_flimsy(rows: pd.DataFrame) -> np.ndarray:
    """Flag what cannot be trusted to screen: greenhouses, light or unbuilt structures, ruins."""
    return np.asarray(
        _is_any_of(rows, "nature", "Serre")
        | _is_any_of(rows, _STATE, "En projet", "En construction", "En ruine")
        | _is_any_of(rows, "type dur", "02", "Construction légère")
    )


def is_dwelling(rows: pd.DataFrame) -> np.ndarray:
    is_housing = _is_any_of(rows, "usage1 usage2", "Résidentiel")
    return np.asarray(is_housing | (dwellings(rows) > 0))


def dwellings(rows: pd.DataFrame) -> np.ndarray:
    """Return each building's number of dwellings, or NaN. 0 is also written for unknown."""
    number = _number(rows, "nb_logts nombre_de_logements")
    return np.where(number > 0, number, np.nan)


def building_uses(rows: pd.DataFrame) -> list[str | None]:
    """Return each building's category, the strictest if it has two; None for an outbuilding."""
    usage = "usage1 usage2"
    is_public = _is_any_of(rows, usage, "Commercial et services", "Sportif", "Religieux")
    is_public |= _is_any_of(rows, "nature", "Eglise", "Chapelle", "Tribune")
    is_firm = _is_any_of(rows, usage, "Industriel", "Agricole")
    is_firm |= _is_any_of(rows, "nature", "Industriel, agricole ou commercial")
    return _first_true(
        (is_public, "erp"),
        (is_dwelling(rows), "dwelling"),
        (is_firm, "third_party"),
        (_is_any_of(rows, usage, "Annexe"), None),
        otherwise=UNKNOWN_USE,
    )


def target_categories(theme: Theme, rows: pd.DataFrame) -> list[str | None]:
    """Return each feature's target category, or None if it is not a target."""
    is_buried = _number(rows, "pos_sol position_par_rapport_au_sol") < 0
    if theme == "road":
        is_trunk = _is_any_of(rows, "nature", "Type autoroutier")
        is_trunk |= _number(rows, "importance") <= 2
        is_trunk |= _is_any_of(
            rows, "cl_admin cpx_classement_administratif", "Autoroute", "Nationale"
        )
        is_ferry = _is_any_of(rows, "nature", "Bac ou liaison maritime")
        return _first_true((is_buried | is_ferry, None), (is_trunk, "trunk_road"), otherwise="road")
    if theme == "railway":
        has_no_passengers = _is_any_of(rows, "usage", "Fret", "Sans objet")
        has_no_passengers |= _is_any_of(rows, "nature", "Voie de service")
        has_no_passengers &= ~_is_any_of(rows, "usage", "Voyageur", "Voyageur et fret")
        return _first_true(
            (is_buried, None),
            (_is_any_of(rows, "usage", "Vélo-rail"), "trail"),
            (has_no_passengers | _is_any_of(rows, _STATE, "Non exploité"), "other"),
            otherwise="railway",
        )
    if theme == "waterway":
        is_minor = _is_any_of(rows, "fosse", "Oui", "True", "1")
        is_minor |= _is_any_of(rows, "persistanc persistance", "Intermittent", "Sec", "Ephémère")
        is_minor |= _is_any_of(rows, "permanent caractere_permanent", "Non", "False", "0")
        is_minor |= _is_any_of(rows, "nature", "Mare", *_UNDERGROUND_WATER)
        is_minor &= ~_is_any_of(rows, "navigabl navigabilite", "Oui", "True", "1")
        return _first_true(
            (is_buried | _is_any_of(rows, _STATE, "Disparu"), None),
            (_is_any_of(rows, "nature", *_BASINS), "basin"),
            (is_minor, None),
            otherwise="waterway",
        )
    if theme == "station":
        is_open = _is_any_of(rows, "nature", *_STATIONS) & ~_is_any_of(rows, _STATE, "Non exploité")
        return _first_true((is_open, "erp"), otherwise=None)
    is_public = _is_any_of(rows, "categorie", *_PUBLIC_CATEGORIES) | is_shop(rows)
    return _first_true((is_public | (theme != "activity"), "erp"), otherwise="third_party")


def target_names(theme: Theme, rows: pd.DataFrame) -> list[str | None]:
    """Return each feature's name. Ways add their identifier, as many stretches share a name."""
    if theme not in WAYS:
        return _first_text(rows, "toponyme libelle nomcommerc nom_commercial nature cleabs id")
    labels = _first_text(
        rows,
        "numero cpx_numero nom_coll_g nom_collaboratif_gauche nom_1_g nom_1_gauche nom_c_eau "
        "cpx_toponyme_de_cours_d_eau toponyme cpx_toponyme",
    )
    return [
        f"{label} ({code})" if label and code else label or code
        for label, code in zip(labels, _first_text(rows, "cleabs id"), strict=True)
    ]


def capacities(rows: pd.DataFrame) -> list[float | None]:
    """Return the public that each ERP can hold. 0 is also written for unknown."""
    numbers = _number(rows, "cap_acc capacite_d_accueil_du_public").tolist()
    return [number if number > 0 else None for number in numbers]


def repeats_stretches(raw: RawLayer) -> bool:
    """Tell whether a layer joins the stretches of another, without what describes each."""
    return any(key("cours_d_eau") in key(name) for name in raw.names)


def is_storm_basin(rows: pd.DataFrame) -> np.ndarray:
    return _is_any_of(rows, "nature", _STORM_BASIN)


def is_shop(rows: pd.DataFrame) -> np.ndarray:
    return _is_any_of(rows, "nature", "Divers commercial", "Marché")


def is_estate(rows: pd.DataFrame) -> np.ndarray:
    return _is_any_of(rows, "nature", "Zone industrielle")


def is_dummy(rows: pd.DataFrame) -> np.ndarray:
    """Flag the 5 m squares that stand for a place whose outline is not known."""
    return _is_any_of(rows, "fictif", "Oui", "True", "1")


def is_open_air(rows: pd.DataFrame) -> np.ndarray:
    return _is_any_of(rows, "nature", *_OPEN_AIR)


def is_through_road(rows: pd.DataFrame) -> np.ndarray:
    return np.asarray(_number(rows, "importance") <= 4)


def road_widths(rows: pd.DataFrame) -> np.ndarray:
    return np.asarray(np.nan_to_num(_number(rows, "largeur_de_chaussee largeur")).clip(0, 50))


def name_columns(columns: Sequence[str]) -> tuple[str | None, str | None]:
    """Return the column of identifiers, and one that looks like a name but names the commune."""
    by_key = {key(column): column for column in columns}
    commune = by_key.get("nom") if key("insee_com") in by_key else None
    return by_key.get(key("cleabs"), by_key.get("id")), commune
