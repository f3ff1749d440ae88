"""Change the site's layers on the user's behalf, and notice when the user changes them."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from fluxmap_qgis.project import result_layers
from fluxmap_qgis.project.site_layers import RESULT_TABLE, Snapshot
from fluxmap_qgis.text import tr

_EDITS = (
    "layerModified",
    "afterRollBack",
    "subsetStringChanged",
    "crsChanged",
    "dataSourceChanged",
    "updatedFields",
    "nameChanged",
)


def load_site(iface: Any, file: str, tables: list[tuple[str, str]]) -> None:
    """Add a new site's layers: points over lines over areas, and the tables last."""
    project = QgsProject.instance()
    layers = {
        table: QgsVectorLayer(f"{file}|layername={table}", title, "ogr") for table, title in tables
    }
    crs, is_empty = layers["buildings"].crs(), not project.mapLayers()
    if is_empty or not project.crs().isValid():
        project.setCrs(crs)
    position = 1 if result_layers.result_layers() else 0  # under the results
    group = project.layerTreeRoot().insertGroup(position, Path(file).stem)
    for table in sorted(layers, key=lambda name: (layers[name].geometryType(), name != "tanks")):
        group.addLayer(project.addMapLayer(layers[table], False))
    iface.setActiveLayer(layers["buildings"])
    if is_empty and not crs.isGeographic():  # the map has no extent yet, and shows nothing drawn
        with suppress(QgsCsException):
            degrees = QgsCoordinateReferenceSystem("EPSG:4326")
            centre = QgsCoordinateTransform(degrees, crs, project).transform(crs.bounds().center())
            # QGIS zooms to its first layers a moment later, unless it is made to now.
            iface.layerTreeCanvasBridge().setCanvasLayers()
            iface.mapCanvas().setExtent(QgsRectangle.fromCenterAndSize(centre, 400, 300))
            iface.mapCanvas().refresh()


def set_wall(walls: Snapshot | None, feature: int, height: float, rei: float) -> bool:
    """Give a wall its height and rating, as an undoable edit. Return True on success."""
    layer = QgsProject.instance().mapLayer(walls.layer_id) if walls else None
    if not (walls and layer and {"height", "rei"} <= walls.columns.keys()):
        return False
    if not (layer.isEditable() or layer.startEditing()) or not layer.getFeature(feature).isValid():
        return False
    layer.beginEditCommand(tr("Size a wall"))
    for name, value in (("height", height), ("rei", rei)):
        index = layer.fields().indexOf(walls.columns[name])
        is_whole = "int" in layer.fields()[index].typeName().lower()
        if not layer.changeAttributeValue(feature, index, math.ceil(value) if is_whole else value):
            layer.destroyEditCommand()
            return False
    layer.endEditCommand()
    return True


class Watcher:
    """Calls `changed` with an edited layer's id (None: the layer list), and `closed` on closing."""

    def __init__(self, changed: Callable[[str | None], None], closed: Callable[[], None]) -> None:
        self._changed = changed
        self._links: dict[str | None, list[tuple[Any, Callable[..., None]]]] = {}
        project = QgsProject.instance()
        self._link(None, project.layersAdded, self._watch)
        self._link(None, project.layerRemoved, changed)
        self._link(None, project.cleared, closed)
        self._link(None, project.readProject, lambda _: changed(None))
        self._link(None, project.projectSaved, result_layers.mark_as_saved)
        self._watch(project.mapLayers().values())

    def release(self) -> None:
        """Disconnect from the project and its remaining layers: a deleted one would crash QGIS."""
        for owner in (None, *QgsProject.instance().mapLayers()):
            for signal, slot in self._links.pop(owner, ()):
                signal.disconnect(slot)

    def _link(self, owner: str | None, signal: Any, slot: Callable[..., None]) -> None:
        signal.connect(slot)
        self._links.setdefault(owner, []).append((signal, slot))

    def _watch(self, layers: Any) -> None:
        for layer in layers:
            self._links.pop(layer.id(), None)  # a project opened again has the same ids
            if isinstance(layer, QgsVectorLayer) and not layer.customProperty(RESULT_TABLE):
                for name in _EDITS:
                    self._link(layer.id(), getattr(layer, name), partial(self._changed, layer.id()))
                self._changed(None)
