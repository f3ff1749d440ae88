"""Change the site's layers on the user's behalf, and notice when the user changes them."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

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
    if not project.crs().isValid() or not project.mapLayers():
        project.setCrs(layers["buildings"].crs())
    group = project.layerTreeRoot().insertGroup(
        bool(result_layers.result_layers()), Path(file).stem
    )
    for table in sorted(layers, key=lambda name: (layers[name].geometryType(), name != "tanks")):
        group.addLayer(project.addMapLayer(layers[table], False))
    iface.setActiveLayer(layers["buildings"])


def set_wall(found: Snapshot | None, feature: int, height: float, rei: float) -> bool:
    """Give a wall its height and rating, as an edit that can be undone. Say if it could be."""
    layer = QgsProject.instance().mapLayer(found.layer_id) if found else None
    if not (found and layer and {"height", "rei"} <= found.columns.keys()):
        return False
    if not (layer.isEditable() or layer.startEditing()) or not layer.getFeature(feature).isValid():
        return False
    layer.beginEditCommand(tr("Size a wall"))
    for name, value in (("height", height), ("rei", rei)):
        index = layer.fields().indexOf(found.columns[name])
        is_whole = "int" in layer.fields()[index].typeName().lower()
        if not layer.changeAttributeValue(feature, index, math.ceil(value) if is_whole else value):
            layer.destroyEditCommand()
            return False
    layer.endEditCommand()
    return True


class Watcher:
    """Calls `changed` with a layer's id, or None for the list of layers; and `closed`."""

    def __init__(self, changed: Callable[[str | None], None], closed: Callable[[], None]) -> None:
        self._changed = changed
        self._links: list[tuple[Any, Callable[..., None]]] = []
        project = QgsProject.instance()
        self._link(project.layersAdded, self._watch)
        self._link(project.layerRemoved, changed)
        self._link(project.cleared, closed)
        self._link(project.projectSaved, result_layers.mark_as_saved)
        self._watch(project.mapLayers().values())

    def release(self) -> None:
        for signal, slot in self._links:
            with suppress(RuntimeError, TypeError):  # its layer is gone
                signal.disconnect(slot)

    def _link(self, signal: Any, slot: Callable[..., None]) -> None:
        signal.connect(slot)
        self._links.append((signal, slot))

    def _watch(self, layers: Any) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer) and not layer.customProperty(RESULT_TABLE):
                for name in _EDITS:
                    self._link(getattr(layer, name), partial(self._changed, layer.id()))
                self._changed(None)
