"""The two halves of the import's dialog: the plan's layers with their roles, and its drawing."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLineSymbol,
    QgsProject,
    QgsSnappingConfig,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapCanvasSnappingUtils
from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QScrollArea, QWidget

from fluxmap_qgis import protocol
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
_REACH = 5  # pixels
_VALUES = {"fuel": "buildings", "height": "buildings", "rei": "walls"}  # and a role that has each


class RoleTable(QScrollArea):
    """A row for each layer that has shapes. Those of one name in several files are one."""

    changed = pyqtSignal()

    def __init__(
        self, desk: Desk, layers: list[protocol.PlanLayer], earlier: list[protocol.LayerChoice]
    ) -> None:
        super().__init__()
        self._earlier = {choice["layer"]: choice for choice in earlier}
        self._widgets: dict[str, list[QWidget]] = {}
        self._roles = desk.described["roles"]
        self.rows: dict[str, tuple[QComboBox, dict[str, Cell]]] = {}
        grid, body = QGridLayout(), QWidget()
        labels = [self._roles[role]["columns"][name]["label"] for name, role in _VALUES.items()]
        for at, title in enumerate([tr("Plan's layer"), tr("Role"), *labels]):
            grid.addWidget(QLabel(title), 0, at)
        # Those with a likely role come first: a plan can have a hundred layers.
        for layer in sorted(layers, key=lambda layer: self._first_role(layer) is None):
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

    def _first_role(self, layer: protocol.PlanLayer) -> str | None:
        if not self._earlier:
            return layer["role"]
        return self._earlier[layer["layer"]]["role"] if layer["layer"] in self._earlier else None

    def _typed_before(self, layer: str) -> dict[str, str]:
        return self._earlier[layer]["typed"] if layer in self._earlier else {}

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """The wheel scrolls the table. Over a list, it would change a role unseen."""
        if (
            event is not None
            and event.type() == QEvent.Type.Wheel
            and isinstance(watched, QComboBox)
        ):
            event.ignore()
            return True
        return super().eventFilter(watched, event)

    def show_only(self, words: str) -> None:
        """Hide the other rows, but never one that is imported."""
        for layer, widgets in self._widgets.items():
            for widget in widgets:
                is_imported = self.rows[layer][0].currentData() is not None
                widget.setVisible(is_imported or words.casefold() in layer.casefold())

    def _add_row(self, desk: Desk, grid: QGridLayout, layer: protocol.PlanLayer) -> None:
        name, roles = label(layer["layer"]), QComboBox()
        name.setToolTip(tooltip(layer["content"]))
        roles.setObjectName("role")
        roles.addItem(tr("(not imported)"), None)
        for key, role in self._roles.items():
            if role["has_shapes"]:
                roles.addItem(role["title"], key)
        roles.setCurrentIndex(max(0, roles.findData(self._first_role(layer))))
        typed_before = self._typed_before(layer["layer"])
        cells = {
            column: Cell(desk, role, column, typed_before.get(column))
            for column, role in _VALUES.items()
        }
        self.rows[layer["layer"]] = (roles, cells)
        at = grid.rowCount()
        self._widgets[layer["layer"]] = [name, roles, *(cell.widget for cell in cells.values())]
        for place, widget in enumerate(self._widgets[layer["layer"]]):
            grid.addWidget(widget, at, place)
        for widget, width in (
            (roles, 150),
            (cells["fuel"].widget, 120),
            (cells["height"].widget, 70),
            (cells["rei"].widget, 70),
        ):
            widget.setFixedWidth(width)
            widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            widget.installEventFilter(self)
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

    def chosen(self) -> list[protocol.LayerChoice]:
        return [
            {
                "layer": layer,
                "role": roles.currentData(),
                "typed": {
                    **self._typed_before(layer),  # the command can give other columns
                    **{name: cell.text for name, cell in cells.items() if cell.widget.isEnabled()},
                },
            }
            for layer, (roles, cells) in self.rows.items()
            if roles.currentData()
        ]


class PlanView(QgsMapCanvas):
    """The plan in its own coordinates. A click takes a corner or an outline."""

    def __init__(
        self,
        layers: list[protocol.PlanLayer],
        clicked: Callable[[Any], None],
        picked: Callable[[str], None],
    ) -> None:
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
        self._picked, self._picker = picked, Pointer(self, self._pick, stays=True)
        self._fills = Marks(self)
        self.outlines: dict[str, Any] = {}
        self._limits: set[str] = set()

    def pick_outlines(self, is_picking: bool) -> None:
        self.setMapTool(self._picker if is_picking else self._pointer)

    def show_outlines(self, outlines: list[protocol.Outline], left_out: Collection[str]) -> None:
        """Fill those that are imported, and grey the others."""
        self._fills.clear()
        self.outlines = {each["key"]: from_wkb(each["shape"]) for each in outlines}
        for each in outlines:
            is_kept = each["key"] not in left_out
            colour = COLOURS.get(each["role"], OTHER_ROLE) if is_kept else _NO_ROLE
            is_filled = is_kept and each["role"] != "boundary"
            self._fills.shape(self.outlines[each["key"]], colour, is_filled=is_filled)
        self._limits = {each["key"] for each in outlines if each["role"] == "boundary"}

    def _pick(self, point: Any) -> None:
        """Take a line that is near, or else the smallest outline round the click."""
        click, reach = QgsGeometry.fromPointXY(point), _REACH * self.mapUnitsPerPixel()
        near = {
            key: shape
            for key, shape in self.outlines.items()
            if shape.distance(click) <= reach
            and (key not in self._limits or shape.closestSegmentWithContext(point)[0] <= reach**2)
        }
        if near:
            self._picked(
                min(
                    near,
                    key=lambda k: (near[k].area() > 0, near[k].distance(click), near[k].area()),
                )
            )

    def show_choice(self, chosen: list[protocol.LayerChoice], points: list[Any]) -> None:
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
        self._fills.clear()
        self.unsetMapTool(self.mapTool())
        self.stopRendering()
        self.setLayers([])
