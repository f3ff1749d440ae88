"""What IGN's BD TOPO and the cadastre say about buildings, read as they are delivered."""

import pandas as pd

from fluxmap.site.names import key
from fluxmap.site.values import read_text

ACTIVITY_LAYER = key("zone_d_activite_ou_d_interet")

_SIGNATURE = {key(name) for name in ("usage1", "cleabs", "z_min_sol", "altitude_minimale_sol")}
_PUBLIC_ACTIVITIES = (
    "Santé",
    "Science et enseignement",
    "Sport",
    "Culture et loisirs",
    "Religieux",
    "Administratif ou militaire",
)


def is_bdtopo(columns: tuple[str, ...]) -> bool:
    return any(key(column) in _SIGNATURE for column in columns)


def _is_any_of(rows: pd.DataFrame, columns: tuple[str, ...], *values: str) -> pd.Series:
    wanted, names = {key(value) for value in values}, {key(column) for column in columns}
    found = pd.Series(False, index=rows.index)
    for column in rows.columns:
        if key(str(column)) in names:
            distinct = {value for value in rows[column].tolist() if isinstance(value, str)}
            found |= rows[column].isin(
                [each for each in distinct if key(read_text(each)) in wanted]
            )
    return found


def is_flimsy(rows: pd.DataFrame) -> pd.Series:
    """Flag what cannot be trusted to screen: greenhouses, light or unbuilt structures, ruins."""
    return (
        _is_any_of(rows, ("nature",), "Serre")
        | _is_any_of(rows, ("etat", "etat_de_l_objet"), "En projet", "En construction", "En ruine")
        | _is_any_of(rows, ("type",), "02", "Construction légère")
    )


def is_dwelling(rows: pd.DataFrame) -> pd.Series:
    dwelling = _is_any_of(rows, ("usage1", "usage2"), "Résidentiel")
    for column in rows.columns:
        if key(str(column)) in (key("nb_logts"), key("nombre_de_logements")):
            dwelling |= pd.to_numeric(rows[column], errors="coerce").fillna(0) > 0
    return dwelling


def public_places(activities: pd.DataFrame) -> pd.DataFrame:
    """Turn the layer of activities into targets: those that receive the public."""
    public = activities[_is_any_of(activities, ("categorie",), *_PUBLIC_ACTIVITIES)]
    names = pd.Series(None, index=public.index, dtype=object)
    for wanted in ("toponyme", "nature"):
        for column in public.columns:
            if key(str(column)) == wanted:
                names = names.where(names.notna(), public[column])
    return public[["geometry"]].assign(name=names, category="erp")


def name_columns(columns: tuple[str, ...]) -> tuple[str | None, str | None]:
    """Return the column of identifiers, and one that looks like a name but names the commune."""
    by_key = {key(column): column for column in columns}
    commune = by_key.get("nom") if key("insee_com") in by_key else None
    return by_key.get(key("cleabs"), by_key.get("id")), commune
