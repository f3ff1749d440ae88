"""Read the flux under the cursor, and cut a vertical section along a drawn line."""

from __future__ import annotations

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProject,
)
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QPixmap, QResizeEvent
from qgis.PyQt.QtWidgets import QDialog, QDoubleSpinBox, QFileDialog, QLabel, QSizePolicy, QWidget

from fluxmap_qgis.engine.client import Engine, Json
from fluxmap_qgis.gui.jobs import Asker
from fluxmap_qgis.gui.results_tab import ResultsTab
from fluxmap_qgis.gui.widgets import button, column, dialog_buttons, label, row
from fluxmap_qgis.text import tr


class _LineTool(QgsMapTool):
    """Two clicks make a line. A right click starts again."""

    def __init__(self, canvas: Any, drawn: Callable[[list[Any]], None]) -> None:
        super().__init__(canvas)
        self._drawn, self._start = drawn, None
        self.band = QgsRubberBand(canvas)
        self.band.setColor(QColor("#14171a"))
        self.band.setWidth(2)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasMoveEvent(self, event: Any) -> None:
        if self._start is not None:
            self.band.movePoint(event.mapPoint())

    def canvasReleaseEvent(self, event: Any) -> None:
        start, point, self._start = self._start, event.mapPoint(), None
        if event.button() != Qt.MouseButton.LeftButton:
            self.band.reset()
        elif start is None or start == point:
            self._start = point
            self.band.reset()
            self.band.addPoint(point)
            self.band.addPoint(point)
        else:
            self.band.movePoint(point)
            self._drawn([start, point])


class _SectionWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setObjectName("section_window")
        self.setWindowTitle(tr("Vertical section"))
        self.picture, self._shown = QPixmap(), QLabel()
        self._shown.setTextFormat(Qt.TextFormat.PlainText)
        self._shown.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._shown.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        buttons = dialog_buttons(self, tr("Save the picture…"), self._save)
        self.setLayout(column(self._shown, buttons))
        self.resize(900, 460)

    def show_answer(self, answer: Any) -> None:
        self.picture = QPixmap()
        if isinstance(answer, dict):
            self.picture.loadFromData(base64.b64decode(answer["png"]))
            self._fit()
        else:
            self._shown.setWordWrap(True)
            self._shown.setText(str(answer))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        if not self.picture.isNull():
            ratio = Qt.AspectRatioMode.KeepAspectRatio
            smooth = Qt.TransformationMode.SmoothTransformation
            self._shown.setPixmap(self.picture.scaled(self._shown.size(), ratio, smooth))

    def _save(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, self.windowTitle(), "", "PNG (*.png)")
        if name and not self.picture.save(name if Path(name).suffix else f"{name}.png", "PNG"):
            self._shown.setText(
                tr("The folder {folder} cannot be written.", folder=Path(name).parent)
            )


class MapTools(QWidget):
    def __init__(self, iface: Any, engine: Engine, results: ResultsTab) -> None:
        super().__init__()
        self._canvas, self._results = iface.mapCanvas(), results
        self._line: list[Any] = []
        self._point: Any = None
        self._height_of_zones: float | None = None
        self.window_ = _SectionWindow(iface.mainWindow())
        self.window_.finished.connect(self._forget_line)
        self._tool = _LineTool(self._canvas, self._cut)
        self._probe = Asker(engine, self._show_flux)
        self._section = Asker(engine, self.window_.show_answer)
        self.height_ = QDoubleSpinBox()
        self.height_.setObjectName("height")
        self.height_.setRange(0, 400)
        self.height_.setDecimals(1)
        self.height_.setValue(1.8)
        self.height_.setSuffix(" m")
        self.height_.valueChanged.connect(lambda: self._read(self._point))
        self.flux = label()
        self.flux.setObjectName("flux")
        self.flux.setStyleSheet("font-weight: bold")
        reading = row(QLabel(tr("Under the cursor, at")), self.height_, self.flux)
        reading.setStretchFactor(self.flux, 1)
        text = tr("Vertical section: click two points")
        draw = button(
            "section", text, lambda: self._canvas.setMapTool(self._tool), "mActionMeasure.svg"
        )
        layout = column(reading, draw)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._canvas.xyCoordinates.connect(self._read)
        self.refresh()

    def refresh(self) -> None:
        """Update the tools for the study and the scenario that are shown."""
        study = self._results.study
        if study and study["height"] != self._height_of_zones:
            self._height_of_zones = study["height"]
            self.height_.setValue(study["height"])
        view = self._results.view
        self.setEnabled(bool(view and view["is_scenario"]))
        self.flux.clear()
        if self._line and self.isEnabled():
            self._ask_section()
        else:
            self.window_.close()

    def release(self) -> None:
        self._canvas.xyCoordinates.disconnect(self._read)
        self._canvas.unsetMapTool(self._tool)
        self._canvas.scene().removeItem(self._tool.band)
        self._probe.close()
        self._section.close()
        self.window_.deleteLater()

    def _in_study(self, point: Any) -> list[float] | None:
        crs = QgsCoordinateReferenceSystem((self._results.study or {}).get("crs", ""))
        map_crs = self._canvas.mapSettings().destinationCrs()
        try:
            moved = QgsCoordinateTransform(map_crs, crs, QgsProject.instance()).transform(point)
        except QgsCsException:
            return None
        return [moved.x(), moved.y()]

    def _request(self, op: str, **fields: Any) -> Json:
        return {"op": op, "scenario": (self._results.view or {}).get("name"), **fields}

    def _read(self, point: Any) -> None:
        self._point = point and type(point)(point)  # a copy: Qt frees the signal's point
        if point and self.isVisible() and self.isEnabled() and (at := self._in_study(point)):
            request = self._request("probe", x=at[0], y=at[1], height=self.height_.value())
            self._probe.ask(lambda call: call(request))

    def _show_flux(self, answer: Any) -> None:
        is_lost = any(n.get("code") == "nothing-computed" for n in getattr(answer, "notices", ()))
        unknown = tr("compute again") if is_lost else "?"
        self.flux.setText(answer["text"] if isinstance(answer, dict) else unknown)

    def _cut(self, points: list[Any]) -> None:
        self._canvas.unsetMapTool(self._tool)
        self._line = points
        self.window_.show()
        self._ask_section()

    def _ask_section(self) -> None:
        self.window_.show_answer(tr("Computing…"))
        if all(line := [self._in_study(point) for point in self._line]):
            request = self._request("section", line=line)
            self._section.ask(lambda call: call(request))

    def _forget_line(self) -> None:
        self._line = []
        self._tool.band.reset()
