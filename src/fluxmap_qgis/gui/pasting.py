"""Complete a building that is pasted from another layer."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QTimer

from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.project import picking
from fluxmap_qgis.project.edits import Editor
from fluxmap_qgis.text import tr

_SAME_SHAPE = 0.98  # of two polygons' union, that they share


class Pasting:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._canvas = desk, desk.canvas
        desk.watcher.added.connect(self._complete_later)

    def _complete_later(self, layer_id: str, feature: int) -> None:
        """Editing a layer while it signals an edit would break QGIS's undo."""
        if feature < 0:
            QTimer.singleShot(0, partial(self._complete, layer_id, feature))

    def _complete(self, layer_id: str, feature_id: int) -> None:
        """Give a pasted building its height, which QGIS drops when the columns' names differ."""
        site = self._desk.site
        layers = [layer for layer in site.own if layer.layer_id == layer_id] if site else []
        if not (site and layers and layers[0].role == "buildings" and layers[0].layer):
            return
        editor = Editor(layers[0])
        pasted = editor.layer.getFeature(feature_id)
        is_redone = editor.layer.undoStack().canRedo()
        if not pasted.hasGeometry() or editor.value(pasted, "height") or is_redone:
            return
        shape = picking.moved(
            pasted.geometry(), editor.layer.crs(), self._canvas.mapSettings().destinationCrs()
        )
        others = [
            s.layer for s in site.all if s.layer_id != layer_id and s.layer and s.column("height")
        ]
        areas = [layer for layer in others if picking.dimension(layer) == 2]
        for hit in picking.hits(self._canvas, areas, shape.pointOnSurface().asPoint()):
            is_same = (
                hit.shape.intersection(shape).area() > _SAME_SHAPE * hit.shape.combine(shape).area()
            )
            source = site.of_layer(hit.layer)
            height = Editor(source).value(hit.feature, "height") if source else None
            if is_same and height and isinstance(height, (int, float)):
                values: dict[str, Any] = {"height": editor.rounded_up("height", float(height))}
                if len(editor.having(name=editor.value(pasted, "name"))) > 1:
                    word = self._desk.described["roles"]["buildings"]["new_name"] or ""
                    values["name"] = editor.free_name(word)
                with editor.step(tr("Height")):
                    editor.change(feature_id, values)
                self._desk.panel.say(
                    tr(
                        "The pasted building takes its height from layer '{layer}'.",
                        layer=hit.layer.name(),
                    )
                )
                return
