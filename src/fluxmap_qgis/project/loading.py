"""Add a site's layers to the project, and save them all with it."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from fluxmap_qgis import protocol
from fluxmap_qgis.project import snapping
from fluxmap_qgis.project.edits import EditError
from fluxmap_qgis.project.picking import dimension
from fluxmap_qgis.project.result_layers import apply_style
from fluxmap_qgis.project.site_layers import candidates
from fluxmap_qgis.project.snapshot import file_and_table
from fluxmap_qgis.text import tr


def layers_of(file: Path) -> dict[str | None, Any]:
    """Return the project's layers of a file, by table."""
    sources = ((layer, *file_and_table(layer)) for layer in candidates())
    return {table: layer for layer, own, table in sources if own and Path(own) == file}


def load_tables(file: Path, tables: list[protocol.Table]) -> list[Any]:
    """Load those that are not yet loaded. Return all the file's layers."""
    loaded = layers_of(file)
    for spec in (spec for spec in tables if spec["table"] not in loaded):
        layer = QgsVectorLayer(f"{file.as_posix()}|layername={spec['table']}", spec["title"], "ogr")
        if spec["style"] and layer.listStylesInDatabase()[0] < 1:
            apply_style(layer, spec["style"])
        add_to_its_group(layer, file)
    return list(layers_of(file).values())


def load_used(file: Path, listed: protocol.Tables) -> list[Any]:
    """The empty layers stay out of the project until a tool needs them."""
    # QGIS 3.22 opens a layer without its CRS while another of the same file is being edited.
    is_old = Qgis.versionInt() < 33400
    return load_tables(file, [spec for spec in listed["tables"] if spec["is_used"] or is_old])


def add_to_its_group(layer: Any, file: Path) -> None:
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    nodes = (root.findLayer(each.id()) for each in layers_of(file).values())
    group = next((node.parent() for node in nodes if node is not None), None)
    group = root.insertGroup(0, file.stem) if group is None else group
    snapping.include([project.addMapLayer(layer, False)])
    # Points go over lines, lines over areas, tanks over their bunds, and the tables last.
    ranks = [_rank(n.layer()) if hasattr(n, "layer") else (9, 1) for n in group.children()]
    after = (at for at, rank in enumerate(ranks) if rank > _rank(layer))
    group.insertLayer(next(after, len(ranks)), layer).setExpanded(False)


def _rank(layer: Any) -> tuple[int, int]:
    is_vector = isinstance(layer, QgsVectorLayer)
    return (dimension(layer), file_and_table(layer)[1] != "tanks") if is_vector else (9, 1)


def frame_site(iface: Any, layers: list[Any], *, was_empty: bool = False) -> None:
    """Show a site that was just loaded. An empty one leaves the view alone, if there was one."""
    project, canvas = QgsProject.instance(), iface.mapCanvas()
    if not (drawn := [layer for layer in layers if layer.isSpatial()]):
        return
    crs, view = drawn[0].crs(), canvas.extent()
    # QGIS zooms to its first layers a moment later, unless it is made to now.
    iface.layerTreeCanvasBridge().setCanvasLayers()
    if was_empty or not project.crs().isValid():
        project.setCrs(crs)
    box = None
    for layer in (layer for layer in drawn if layer.featureCount() > 0):
        own = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        box = box or own
        box.combineExtentWith(own)
    if box is not None:
        box.scale(1.15)
    elif was_empty and not crs.isGeographic():
        with suppress(QgsCsException):
            degrees = QgsCoordinateReferenceSystem("EPSG:4326")
            centre = QgsCoordinateTransform(degrees, crs, project).transform(crs.bounds().center())
            box = QgsRectangle.fromCenterAndSize(centre, 400, 300)
    canvas.setExtent(view if box is None else box)
    canvas.refresh()


def reload(file: Path) -> None:
    """Show what the engine has added to a file."""
    for layer in layers_of(file).values():
        layer.dataProvider().reloadData()
        layer.updateFields()
        layer.updateExtents(True)
        layer.triggerRepaint()


def save_layers(layers: list[Any]) -> None:
    """Save the layers, and end their editing. One that fails keeps its edits."""
    faults = [
        tr("{where}: {reason}", where=layer.name(), reason=" ".join(layer.commitErrors()))
        for layer in layers
        if layer.isEditable() and not layer.commitChanges()
    ]
    if faults:
        raise EditError(
            "\n".join([tr("These layers could not be saved, and keep their edits:"), *faults])
        )


def free_path(stem: Path, suffix: str) -> Path:
    names = (
        f"{stem.name}{f'_{number}' if number > 1 else ''}{suffix}" for number in range(1, 9999)
    )
    return next(path for name in names if not (path := stem.with_name(name)).exists())
