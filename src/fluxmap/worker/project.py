"""Read a site from the layers of a QGIS project, as the plugin describes them.

A layer is {"name", "other_names", "columns", "has_geometry", "file", "table", "crs"}. It comes
with its features ("ids", "rows", "shapes" in WKB), or without them to be read from its file.
"""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from fluxmap import geopackage
from fluxmap.errors import InputError
from fluxmap.notices import Place, assumption, fault, warning
from fluxmap.reading.formats import sheets
from fluxmap.reading.formats.files import Found, open_layers
from fluxmap.reading.formats.gdal import gdal_layer
from fluxmap.reading.formats.raw import RawLayer, Source
from fluxmap.reading.log import Log
from fluxmap.reading.public import bdtopo
from fluxmap.reading.reader import read_layers, site_stem
from fluxmap.reading.selection.roles import likely_role
from fluxmap.site import schema
from fluxmap.site.model import Site
from fluxmap.site.schema import LAYER_NAMES
from fluxmap.text import Language, naming, tr

Json = dict[str, Any]


def survey(layers: Sequence[Json], lang: Language) -> list[Json]:
    """Say what each layer would be used for, if anything, and what its columns mean."""
    surveys = []
    for layer in layers:
        raw, file = _raw(layer), Path(layer["file"] or "")
        role = None if _is_result(layer) or file.suffix.lower() == ".dxf" else likely_role(raw)
        meanings = {column for name in raw.columns if (column := schema.BUILDINGS.column(name))}
        is_sheet = file.suffix.lower() in sheets.SUFFIXES and not raw.has_geometry
        title = role.title if role else None
        if is_sheet and not role and len(meanings) > 1:
            title = tr("Values, joined by name")
        columns = {c.name: name for name in raw.columns if role and (c := role.column(name))}
        surveys.append(
            {
                "role": role and role.name,
                "title": title and title(lang),
                "columns": columns,
                "is_public": bdtopo.is_public_data(raw),
            }
        )
    return surveys


def _raw(layer: Json) -> RawLayer:
    def frame() -> pd.DataFrame:
        rows = pd.DataFrame(layer["rows"], layer["ids"], layer["columns"], dtype=object)
        if not layer["has_geometry"]:
            return rows
        shapes = shapely.force_2d(shapely.from_wkb(layer["shapes"], on_invalid="fix"))
        return GeoDataFrame(rows.infer_objects(), geometry=list(shapes), crs=layer["crs"])

    return RawLayer(
        Path(layer["file"]) if layer["file"] else None,
        tuple(dict.fromkeys([layer["name"], *layer["other_names"]])),
        tuple(layer["columns"]),
        layer["has_geometry"],
        len(layer.get("ids", ())),
        Source(frame),
    )


def _marks(file: str | None) -> dict[str, geopackage.Mark | None]:
    if file and file.lower().endswith(".gpkg"):
        with (
            suppress(sqlite3.Error),
            closing(geopackage.connect(Path(file), "ro", 0.5)) as database,
        ):
            return geopackage.layer_marks(database)
    return {}


def _with_table(layer: Json) -> Json:
    """Return the layer with its table named. If none is, QGIS opens the GeoPackage's first."""
    return {**layer, "table": layer["table"] or next(iter(_marks(layer["file"])), None)}


def _is_result(layer: Json) -> bool:
    mark = _marks(layer["file"]).get(layer["table"])
    return mark is not None and mark.role == "result"


def read_project(project: Json, given: Mapping[str, object], log: Log, unsized: str | None) -> Site:
    """Read the site from `project`: its "name", the "layers" to use, and the unused "others"."""
    layers, others = (list(map(_with_table, project[key])) for key in ("layers", "others"))
    if not layers:
        text = tr(
            "No layer of the project is part of a site. Start a new site, or tick yours under "
            "'Layers'."
        )
        raise InputError(fault("project-without-site", text))
    if names := [layer["name"] for layer in others if layer["has_geometry"]]:
        text = naming(
            "This layer of the project is not used: {names}.",
            "These layers of the project are not used: {names}.",
            names,
            20,
        )
        log.add(assumption("project-layers-unused", text, [Place(layer=name) for name in names]))
    with ExitStack() as stack:
        opened: list[Found] = [_raw(layer) for layer in layers if "ids" in layer]
        opened += _of_files([layer for layer in layers if "ids" not in layer], stack, log)
        opened += _not_loaded(layers, others, log)
        # A DXF has no CRS, but its layer has one in QGIS.
        drawn = (layer["crs"] for layer in layers if str(layer["file"]).lower().endswith(".dxf"))
        crs = next(filter(None, drawn), None)
        site = read_layers(opened, {"crs": crs, **given} if crs else given, log, unsized)
    files = tuple(dict.fromkeys(Path(layer["file"]) for layer in layers if layer["file"]))
    return replace(
        site, name=project["name"] or site_stem(Path(*files[:1])) or "site", sources=files
    )


def _of_files(layers: Sequence[Json], stack: ExitStack, log: Log) -> Iterator[Found]:
    for file in dict.fromkeys(layer["file"] for layer in layers):
        names = {layer["table"]: layer["name"] for layer in layers if layer["file"] == file}
        for opened in open_layers(Path(file), stack, log):
            if not isinstance(opened, RawLayer):
                yield opened
            elif name := names.get(opened.name) or names.get(None):
                yield replace(opened, names=tuple(dict.fromkeys([name, *opened.names])))


def _not_loaded(layers: Sequence[Json], others: Sequence[Json], log: Log) -> Iterator[RawLayer]:
    """Yield a site file's unloaded tables (fuels, settings), and warn of its unloaded layers."""
    loaded = {(layer["file"], layer["table"]) for layer in (*layers, *others)}
    for file in dict.fromkeys(layer["file"] for layer in layers):
        marks, unused = _marks(file), []
        for table in (name for name in marks if (file, name) not in loaded):
            role = LAYER_NAMES.lookup(table)
            if role and (raw := gdal_layer(Path(file), Path(file), table)).features:
                unused += [table] if role.geometry_type else []
                yield from [] if role.geometry_type else [raw]
        if unused:
            text = naming(
                "This layer of {file} is not in the project, so it is not used: {names}.",
                "These layers of {file} are not in the project, so they are not used: {names}.",
                unused,
                file=Path(file).name,
            )
            log.add(
                warning(
                    "layers-not-loaded",
                    text,
                    [Place(file, table) for table in unused],
                    remedy=tr("If it belongs to the site, add it to the project."),
                )
            )
