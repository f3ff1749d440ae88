"""The two halves of the import's dialog: the plan's layers with their roles, and its drawing."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsFeature, QgsLineSymbol, QgsProject, QgsSnappingConfig, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapCanvasSnappingUtils
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QScrollArea, QWidget

from fluxmap_qgis.engine.client import Json
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.feature_dialog import Cell
from fluxmap_qgis.gui.pointer import Marks, Pointer
from fluxmap_qgis.gui.widgets import label, tooltip
from fluxmap_qgis.project.picking import from_wkb
from fluxmap_qgis.text import tr

# As in the picture that an import writes.
COLOURS = {
    "buildings": "#e4522b",
    "bunds": "#c99700",
    "tanks": "#a11a55",
    "walls": "#0a72c4",
    "boundary": "#14171a",
    "targets": "#00897b",
}
OTHER_ROLE, _NO_ROLE = "#7a5cc4", "#b4b8bd"
_VALUES = {"fuel": "buildings", "height": "buildings", "rei": "walls"}  # and a role that has each


class RoleTable(QScrollArea):
    """A row for each layer that has shapes. Those of one name in several files are one."""

    changed = pyqtSignal()

    def __init__(self, desk: Desk, layers: list[Json]) -> None:
        super().__init__()
        self._roles = desk.described["roles"]
        self.rows: dict[str, tuple[QComboBox, dict[str, Cell]]] = {}
        grid, body = QGridLayout(), QWidget()
        labels = [self._roles[role]["columns"][name]["label"] for name, role in _VALUES.items()]
        for at, title in enumerate([tr("Plan's layer"), tr("Role"), *labels]):
            grid.addWidget(QLabel(title), 0, at)
        # Those with a likely role come first: a plan can have a hundred layers.
        for layer in sorted(layers, key=lambda layer: layer["role"] is None):
            if layer["has_shapes"] and layer["layer"] not in self.rows:
                self._add_row(desk, grid, layer)
        for layer in (layer for layer in layers if not layer["has_shapes"] and layer["is_sheet"]):
            text = tr(
                "Sheet '{layer}' of {file}: its rows go to the features of the same name.", **layer
            )
            grid.addWidget(label(text), grid.rowCount(), 0, 1, 5)
        grid.setRowStretch(grid.rowCount(), 1)
        grid.setColumnStretch(0, 1)
        grid.setSpacing(3)
        body.setLayout(grid)
        self.setWidget(body)
        self.setWidgetResizable(True)

    def _add_row(self, desk: Desk, grid: QGridLayout, layer: Json) -> None:
        name, roles = label(layer["layer"]), QComboBox()
        name.setToolTip(tooltip(layer["content"]))
        roles.setObjectName("role")
        roles.addItem(tr("(not imported)"), None)
        for key, role in self._roles.items():
            if role["has_shapes"]:
                roles.addItem(role["title"], key)
        roles.setCurrentIndex(max(0, roles.findData(layer["role"])))
        cells = {column: Cell(desk, role, column) for column, role in _VALUES.items()}
        self.rows[layer["layer"]] = (roles, cells)
        at = grid.rowCount()
        for place, widget in enumerate([name, roles, *(cell.widget for cell in cells.values())]):
            grid.addWidget(widget, at, place)
        for widget, width in (
            (roles, 150),
            (cells["fuel"].widget, 120),
            (cells["height"].widget, 70),
            (cells["rei"].widget, 70),
        ):
            widget.setFixedWidth(width)
            widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for editor in (cell.widget for cell in cells.values()):
            typed = editor.editTextChanged if isinstance(editor, QComboBox) else editor.textChanged
            typed.connect(self.changed)
        roles.currentIndexChanged.connect(partial(self._enable, layer["layer"]))
        self._enable(layer["layer"])

    def _enable(self, layer: str, *_: Any) -> None:
        roles, cells = self.rows[layer]
        columns = self._roles[roles.currentData()]["columns"] if roles.currentData() else ()
        for name, cell in cells.items():
            cell.widget.setEnabled(name in columns)
        self.changed.emit()

    def chosen(self) -> list[Json]:
        return [
            {
                "layer": layer,
                "role": roles.currentData(),
                "typed": {
                    name: cell.text for name, cell in cells.items() if cell.widget.isEnabled()
                },
            }
            for layer, (roles, cells) in self.rows.items()
            if roles.currentData()
        ]


class PlanView(QgsMapCanvas):
    """The plan in its own coordinates. A click snaps to its corners, and the wheel zooms."""

    def __init__(self, layers: list[Json], clicked: Callable[[Any], None]) -> None:
        super().__init__()
        self.setCanvasColor(QColor("white"))
        self.enableAntiAliasing(True)
        self._layers: dict[str, Any] = {}
        for layer in (layer for layer in layers if layer["has_shapes"]):
            if layer["layer"] not in self._layers:
                self._layers[layer["layer"]] = QgsVectorLayer("MultiLineString?crs=", "", "memory")
            feature = QgsFeature()
            feature.setGeometry(from_wkb(layer["lines"]))
            self._layers[layer["layer"]].dataProvider().addFeature(feature)
        self.setLayers(list(self._layers.values()))
        config = QgsSnappingConfig(QgsProject.instance())
        config.setEnabled(True)
        config.setMode(QgsSnappingConfig.SnappingMode.AllLayers)
        self._snapping = QgsMapCanvasSnappingUtils(self, self)
        self._snapping.setConfig(config)
        self.setSnappingUtils(self._snapping)
        self._marks, self._pointer = Marks(self), Pointer(self, clicked, snaps=True, stays=True)
        self.setMapTool(self._pointer)
        self._framed: set[str] | None = None

    def show_choice(self, chosen: list[Json], points: list[Any]) -> None:
        roles = {row["layer"]: row["role"] for row in chosen}
        for name, layer in self._layers.items():
            colour = COLOURS.get(roles[name], OTHER_ROLE) if name in roles else _NO_ROLE
            width = "0.5" if name in roles else "0.15"
            layer.renderer().setSymbol(
                QgsLineSymbol.createSimple({"color": colour, "width": width})
            )
        self._marks.clear()
        for number, point in enumerate(points, 1):
            self._marks.marker(point, number)
        if self._framed != roles.keys():  # a title block can be far from the site
            self._framed = set(roles)
            self._frame([self._layers[name] for name in roles or self._layers])
        self.refreshAllLayers()

    def _frame(self, layers: list[Any]) -> None:
        boxes = [feature.geometry().boundingBox() for la in layers for feature in la.getFeatures()]
        if boxes := [box for box in boxes if box.width() or box.height()]:
            for box in boxes[1:]:
                boxes[0].combineExtentWith(box)
            boxes[0].scale(1.2)
            self.setExtent(boxes[0])

    def release(self) -> None:
        self._marks.clear()
        self.unsetMapTool(self._pointer)
        self.stopRendering()
        self.setLayers([])
