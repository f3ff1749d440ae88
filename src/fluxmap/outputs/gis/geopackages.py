"""Write new GeoPackages. pyogrio never gets a user's file: it can delete one that is locked."""

import shutil
import sqlite3
import tempfile
from collections.abc import Collection, Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from fluxmap import geopackage
from fluxmap.disk import cause_of_failed_write
from fluxmap.outputs.dossier import Dossier
from fluxmap.outputs.gis.qgis_styles import qml, result_style, store_styles
from fluxmap.study.result import TABLES

_PLAN_GEOMETRIES = {
    "site_parcels": "MultiPolygon",
    "site_roads": "MultiLineString",
    "site_structures": "MultiPolygon",
    "site_hazards": "MultiPolygon",
    "former_zones": "MultiPolygon",
    "site_walls": "MultiLineString",
    "site_boundary": "MultiPolygon",
    "site_target_points": "MultiPoint",
    "site_target_lines": "MultiLineString",
    "site_target_areas": "MultiPolygon",
    "site_service_points": "MultiPoint",
    "site_service_lines": "MultiLineString",
    "site_service_areas": "MultiPolygon",
}
# The file is temporary, and opened again for each layer: these steps would triple the time.
_QUICK = {"OGR_SQLITE_SYNCHRONOUS": False, "OGR_SQLITE_JOURNAL": "MEMORY", "SPATIALITE_LOAD": False}
_INDEXED_FROM = 2_000  # features


class NewLayer(NamedTuple):
    frame: pd.DataFrame
    geometry_type: str | None
    style: str  # QML


def write_geopackage(layers: Mapping[str, NewLayer], role: geopackage.Role, path: Path) -> None:
    # Built on the local disk: SQLite is slow on a share, and pyogrio misreads a path with "!".
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        _build(layers, role, Path(folder) / "new.gpkg")
        shutil.copyfile(Path(folder) / "new.gpkg", path)


def _build(layers: Mapping[str, NewLayer], role: geopackage.Role, path: Path) -> None:
    previous = {name: pyogrio.get_gdal_config_option(name) for name in _QUICK}
    pyogrio.set_gdal_config_options(_QUICK)
    try:
        for name, (frame, geometry_type, _) in layers.items():
            is_indexed = role == "site" or len(frame) >= _INDEXED_FROM
            pyogrio.write_dataframe(
                frame,
                path,
                layer=name,
                driver="GPKG",
                geometry_type=geometry_type,
                promote_to_multi=(geometry_type or "").startswith("Multi"),
                dataset_options={"VERSION": "1.2"},  # later ones make older QGIS warn
                layer_options={"DESCRIPTION": geopackage.mark(role), "SPATIAL_INDEX": is_indexed},
            )
        with closing(geopackage.connect(path, "rw")) as database, database:
            database.execute("PRAGMA synchronous = OFF")
            database.execute("BEGIN")
            for name, layer in layers.items():
                # GDAL can miss a full disk when it closes a file.
                query = f"SELECT count(*) FROM {geopackage.quoted(name)}"
                if database.execute(query).fetchone() != (len(layer.frame),):
                    raise DataLayerError(f"layer '{name}' was cut short")
            store_styles(database, {name: layer.style for name, layer in layers.items()})
    except (DataSourceError, DataLayerError, sqlite3.Error) as error:
        raise cause_of_failed_write(error, path.parent) from error
    finally:
        pyogrio.set_gdal_config_options(previous)


def _labelled(frame: pd.DataFrame, layer: str, dossier: Dossier) -> pd.DataFrame:
    """Add the label that every map gives a feature, beside its id."""
    is_labelled = layer in ("fires", "site_hazards") or layer.startswith("site_target")
    tags = dossier.result.names.tags
    return (
        frame.assign(label=[tags.get(name, name) for name in frame["name"]])
        if is_labelled
        else frame
    )


def result_layers(dossier: Dossier, only: Collection[str] = ()) -> dict[str, NewLayer]:
    """Return every table, then the site's plan, so that the folder stands alone."""
    frames = dict(dossier.result.tables)
    frames = {"zones": frames.pop("zones"), **frames}  # what opens when no layer is named
    frames |= {name: frame for name, frame in dossier.plan.items() if len(frame)}
    frames = {name: _labelled(frames[name], name, dossier) for name in only or frames}
    geometries = {name: table.geometry_type for name, table in TABLES.items()} | _PLAN_GEOMETRIES
    levels = dossier.levels
    return {
        name: NewLayer(
            frame, geometries[name], qml(result_style(name, levels, dossier.lang).body())
        )
        for name, frame in frames.items()
    }


def write_result_layers(dossier: Dossier, path: Path) -> None:
    write_geopackage(result_layers(dossier), "result", path)
