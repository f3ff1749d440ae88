"""Read a site from the layers of a QGIS project, as the plugin describes them."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from fluxmap import geopackage
from fluxmap.errors import InputError
from fluxmap.notices import Notice, Place, assumption, fault, warning
from fluxmap.reading.formats.files import Found, open_layers
from fluxmap.reading.formats.gdal import gdal_layer
from fluxmap.reading.formats.raw import RawLayer, Source
from fluxmap.reading.log import Log
from fluxmap.reading.reader import read_layers, site_stem
from fluxmap.site import history
from fluxmap.site.model import Site
from fluxmap.site.schema import LAYER_NAMES
from fluxmap.text import naming, tr
from fluxmap.worker.protocol import Facts, Layer, Project


def raw_layer(facts: Facts) -> RawLayer:
    layer = cast(Layer, facts)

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


def file_marks(file: str | None) -> dict[str, geopackage.Mark | None]:
    if file and file.lower().endswith(".gpkg"):
        with (
            suppress(sqlite3.Error),
            closing(geopackage.connect(Path(file), "ro", 0.5)) as database,
        ):
            return geopackage.layer_marks(database)
    return {}


def has_import(file: str | None) -> bool:
    if file and file.lower().endswith(".gpkg"):
        with (
            suppress(sqlite3.Error),
            closing(geopackage.connect(Path(file), "ro", 0.5)) as database,
        ):
            query = f"SELECT 1 FROM {history.TABLE} LIMIT 1"
            return database.execute(query).fetchone() is not None
    return False


def _with_table(layer: Layer) -> Layer:
    """Return the layer with its table named. If none is, QGIS opens the GeoPackage's first."""
    return {**layer, "table": layer["table"] or next(iter(file_marks(layer["file"])), None)}


def read_project(
    project: Project, given: Mapping[str, object], log: Log, unsized: tuple[str, ...]
) -> Site:
    """Read the site from `project`: its "name", the "layers" to use, and the unused "others"."""
    layers = list(map(_with_table, project["layers"]))
    others = list(map(_with_table, project["others"]))
    if not layers:
        text = tr(
            "No layer of the project is part of a site. Start a new site, or tick yours under "
            "'Site'."
        )
        raise InputError(fault("project-without-site", text))
    log.add(*_left_out(others), *_several_sources(layers), *_filtered(layers))
    log.add(*_import_warnings(layers))
    with ExitStack() as stack:
        opened: list[Found] = [raw_layer(layer) for layer in layers if "ids" in layer]
        opened += _of_files([layer for layer in layers if "ids" not in layer], stack, log)
        opened += _not_loaded(layers, others, log)
        # A DXF has no CRS, but its layer has one in QGIS.
        drawn = (layer["crs"] for layer in layers if str(layer["file"]).lower().endswith(".dxf"))
        crs = next(filter(None, drawn), None)
        site = read_layers(opened, {"crs": crs, **given} if crs else given, log, unsized)
    # QGIS gives a drawing the project's CRS, though it may be in local coordinates.
    astray = [notice for notice in site.notices if notice.code == "far-from-crs-area"]
    if crs and astray and "crs" not in given:
        raise InputError(*(replace(notice, level="error") for notice in astray))
    files = tuple(dict.fromkeys(Path(layer["file"]) for layer in layers if layer["file"]))
    return replace(
        site, name=project["name"] or site_stem(Path(*files[:1])) or "site", sources=files
    )


def _left_out(others: Sequence[Layer]) -> Iterator[Notice]:
    """Say which layers are not used. The plugin gives a "reason" where it has one."""
    names: dict[str | None, list[str]] = {}
    for layer in (layer for layer in others if layer["has_geometry"]):
        names.setdefault(layer.get("reason"), []).append(layer["name"])
    places = {reason: [Place(layer=name) for name in listed] for reason, listed in names.items()}
    if None in names:
        text = naming(
            "This layer of the project is not used: {names}.",
            "These layers of the project are not used: {names}.",
            names[None],
            20,
        )
        yield assumption("project-layers-unused", text, places[None])
    if sites := [Path(o["site"] or "").name for o in others if o.get("reason") == "other_site"]:
        text = naming(
            "The project holds another site, which is not counted: {names}.",
            "The project holds other sites, which are not counted: {names}.",
            sites,
        )
        yield assumption("other-sites-unused", text)
    if "remote" in names:
        text = naming(
            "This layer is on a server, and is not read: {names}.",
            "These layers are on a server, and are not read: {names}.",
            names["remote"],
        )
        remedy = tr("Tick it among the site's layers, to read it round the site; or remove it.")
        yield warning("remote-layers-unused", text, places["remote"], remedy=remedy)
    if "plan" in names:
        text = naming(
            "This layer comes from a CAD drawing, and is not read: {names}.",
            "These layers come from a CAD drawing, and are not read: {names}.",
            names["plan"],
        )
        remedy = tr(
            "To take its stores and walls, give the DXF itself to 'fluxmap import', which also "
            "places it."
        )
        yield assumption("plan-layers-unused", text, places["plan"], remedy=remedy)


def _several_sources(layers: Sequence[Layer]) -> Iterator[Notice]:
    """Loose layers join the active site, so say where the fires come from if that is not plain."""
    sources = {layer["fires_of"]: layer for layer in layers if layer.get("fires_of")}
    if len(sources) > 1:
        names = [
            Path(layer["file"]).name if layer["file"] else layer["name"]
            for layer in sources.values()
        ]
        text = tr(
            "The fires of these sources are taken as one site: {names}.", names=", ".join(names)
        )
        yield assumption("sources-joined", text)


def _filtered(layers: Sequence[Layer]) -> Iterator[Notice]:
    if names := [layer["name"] for layer in layers if layer.get("is_filtered")]:
        text = naming(
            "This layer is filtered, and only the features that it shows are counted: {names}.",
            "These layers are filtered, and only the features that they show are counted: {names}.",
            names,
        )
        remedy = tr("Clear the filter, or justify it.")
        yield warning("layers-filtered", text, [Place(layer=name) for name in names], remedy=remedy)


def _import_warnings(layers: Sequence[Layer]) -> Iterator[Notice]:
    """Opening a file gives these, but one whose layers are all being edited is not opened."""
    opened = {layer["file"] for layer in layers if "ids" not in layer}
    for file in dict.fromkeys(layer["file"] for layer in layers):
        if file and file not in opened and has_import(file):
            yield from history.open_warnings(Path(file))


def _of_files(layers: Sequence[Layer], stack: ExitStack, log: Log) -> Iterator[Found]:
    for file in dict.fromkeys(layer["file"] or "" for layer in layers):
        names = {layer["table"]: layer["name"] for layer in layers if layer["file"] == file}
        for opened in open_layers(Path(file), stack, log):
            if not isinstance(opened, RawLayer):
                yield opened
            elif name := names.get(opened.name) or names.get(None):
                yield replace(opened, names=tuple(dict.fromkeys([name, *opened.names])))


def _not_loaded(layers: Sequence[Layer], others: Sequence[Layer], log: Log) -> Iterator[RawLayer]:
    """Yield a site file's unloaded tables (fuels, settings), and warn of its unloaded layers."""
    loaded = {(layer["file"], layer["table"]) for layer in (*layers, *others)}
    for file in dict.fromkeys(layer["file"] or "" for layer in layers):
        marks, unused = file_marks(file), []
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
