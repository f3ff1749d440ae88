"""Pick the scenario, read the flux under the cursor, ask about a place, and cut a section."""

from __future__ import annotations

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProject,
)
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QPixmap, QResizeEvent
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFileDialog,
    QLabel,
    QSizePolicy,
    QWidget,
)

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.answer_window import AnswerWindow
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.jobs import Asker
from fluxmap_qgis.gui.pointer import Marks, Pointer
from fluxmap_qgis.gui.site_actions import with_editor
from fluxmap_qgis.gui.widgets import button, column, dialog_buttons, label, row, tooltip
from fluxmap_qgis.project.edits import Editor, Values
from fluxmap_qgis.protocol import Message, Reply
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
    def __init__(self, parent: QWidget, add_to_note: Callable[[], None]) -> None:
        super().__init__(parent)
        self.setObjectName("section_window")
        self.setWindowTitle(tr("Vertical section"))
        self.picture, self._shown = QPixmap(), QLabel()
        self._shown.setTextFormat(Qt.TextFormat.PlainText)
        self._shown.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._shown.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        buttons = dialog_buttons(self, tr("Save the picture…"), self._save, tr("Close"))
        add = button("add_to_note", tr("Add to the note"), add_to_note)
        buttons.addButton(add, QDialogButtonBox.ButtonRole.ActionRole)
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
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._canvas = desk, desk.canvas
        self._line: list[Any] = []
        self._point: Any = None
        self._height_of_zones: float | None = None
        self.window_ = _SectionWindow(desk.iface.mainWindow(), self._add_to_note)
        self.window_.finished.connect(self._forget_line)
        self._tool = _LineTool(self._canvas, self._cut)
        self._probe = Asker(desk.engine, self._show_flux)
        self._section = Asker(desk.engine, self.window_.show_answer)
        self._asked: Any = None  # the point that the window of answers is about
        self._marks, self._pointer = Marks(self._canvas), Pointer(self._canvas, self._ask_about)
        self.answer = AnswerWindow(desk.iface.mainWindow(), self._ask_answer, self._add_point)
        self.answer.finished.connect(self._forget_point)
        self._answerer = Asker(desk.engine, self.answer.show_answer)
        self.picker = QComboBox()
        self.picker.setObjectName("scenario")
        self.picker.setToolTip(tooltip(tr("The scenario that the map shows")))
        self.picker.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.picker.currentIndexChanged.connect(desk.pick_view)
        self.height_ = QDoubleSpinBox()
        self.height_.setObjectName("height")
        self.height_.setRange(0, 400)
        self.height_.setDecimals(1)
        self.height_.setValue(1.8)
        self.height_.setSuffix(" m")
        self.height_.valueChanged.connect(lambda: self._read(self._point))
        self.height_.valueChanged.connect(lambda: self._ask_answer())
        self.flux = label()
        self.flux.setObjectName("flux")
        self.flux.setStyleSheet("font-weight: bold")
        tip = tr("Vertical section: click two points")
        self._draw = button(
            "section", tr("Section"), self._start_section, "mActionMeasure.svg", tip
        )
        tip = tr("Click a place, to see which phenomena reach it")
        self._ask = button("ask", "", self._start_asking, "mActionIdentify.svg", tip)
        choice = row(self.picker, self._ask, self._draw)
        choice.setStretchFactor(self.picker, 1)
        reading = row(QLabel(tr("Under the cursor, at")), self.height_, self.flux)
        reading.setStretchFactor(self.flux, 1)
        layout = column(choice, reading)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._canvas.xyCoordinates.connect(self._read)
        desk.view_changed.connect(self._refresh)
        desk.age_changed.connect(self._follow_age)
        self._was_current = desk.is_current
        self._refresh()

    @property
    def _has_scenario(self) -> bool:
        return bool(self._desk.view and self._desk.view.get("is_scenario"))

    def _refresh(self) -> None:
        """Update the tools for the study and the scenario that are shown."""
        study = self._desk.study
        views = study["views"] if study else []
        self.picker.blockSignals(True)
        self.picker.clear()
        self.picker.addItems([view["title"] for view in views])
        self.picker.setCurrentIndex(views.index(self._desk.view) if self._desk.view else -1)
        self.picker.blockSignals(False)
        if study and study["height"] != self._height_of_zones:
            self._height_of_zones = study["height"]
            self.height_.setValue(study["height"])
        self._draw.setEnabled(self._has_scenario)
        for widget in (self._ask, self.height_):
            widget.setEnabled(study is not None)
        self.flux.clear()
        if study:
            self._ask_answer()
        else:
            self.answer.close()
        if self._line and self._has_scenario:
            self._ask_section()
        else:
            self.window_.close()

    def _start_asking(self) -> None:
        self._canvas.setMapTool(self._pointer)
        self._desk.panel.say(tr("Click a place, to see which phenomena reach it"))

    def _ask_about(self, point: Any) -> None:
        self._asked = type(point)(point)
        self._marks.clear()
        self._marks.marker(point)
        self._desk.panel.say("")
        self.answer.show()
        self._ask_answer()

    def _ask_answer(self) -> None:
        if self._asked is None:
            return
        if not self._desk.is_current:
            self.answer.show_answer(tr("The site has changed since these results. Compute first."))
        elif at := self._in_study(self._asked):
            self.answer.show_answer(tr("Computing…"))
            is_worked = self.answer.is_worked.isChecked()
            question: protocol.Question = {
                "at": at,
                "height": self.height_.value(),
                "is_worked": is_worked,
            }
            self._put(self._answerer, protocol.EXPLAIN(question))

    def _follow_age(self) -> None:
        if self._was_current != self._desk.is_current:
            self._was_current = self._desk.is_current
            self.flux.clear()
            self._ask_answer()
            if self._line:
                self._ask_section()

    def _forget_point(self) -> None:
        self._asked = None
        self._marks.clear()
        self._canvas.unsetMapTool(self._pointer)

    def _add_point(self) -> None:
        point = QgsGeometry.fromPointXY(self._asked)
        self._add("check_points", tr("Point"), point, {"height": self.height_.value()}, self.answer)

    def _start_section(self) -> None:
        self._canvas.setMapTool(self._tool)
        self._desk.panel.say(tr("Click the two ends of the section."))

    def _add_to_note(self) -> None:
        line, scenario = QgsGeometry.fromPolylineXY(self._line), self._scenario
        values = {"scenario": None if scenario == "envelope" else scenario}
        self._add("sections", tr("Section"), line, values, self.window_)

    def _add(self, table: str, word: str, shape: Any, values: Values, window: QDialog) -> None:
        def add(layer: Editor) -> None:
            name = layer.free_name(word)
            with layer.step(word):
                layer.add({"name": name, **values}, shape, crs)
            window.close()
            self._desk.panel.say(tr("'{name}' will be in the note.", name=name))

        crs = self._canvas.mapSettings().destinationCrs()
        with_editor(self._desk, table, add)

    def release(self) -> None:
        self._canvas.xyCoordinates.disconnect(self._read)
        self._canvas.unsetMapTool(self._tool)
        self._canvas.scene().removeItem(self._tool.band)
        self._forget_point()
        self._answerer.close()
        self.answer.deleteLater()
        self._probe.close()
        self._section.close()
        self.window_.deleteLater()

    def _in_study(self, point: Any) -> list[float] | None:
        crs = QgsCoordinateReferenceSystem(self._desk.study["crs"] if self._desk.study else "")
        map_crs = self._canvas.mapSettings().destinationCrs()
        try:
            moved = QgsCoordinateTransform(map_crs, crs, QgsProject.instance()).transform(point)
        except QgsCsException:
            return None
        return [moved.x(), moved.y()]

    @property
    def _scenario(self) -> str:
        return self._desk.view["name"] if self._desk.view else ""

    def _put(self, asker: Asker, message: Message[Reply]) -> None:
        envelope = self._desk.envelope
        asker.ask(lambda caller: caller.call(message, envelope))

    def _read(self, point: Any) -> None:
        self._point = point and type(point)(point)  # a copy: Qt frees the signal's point
        if not self._desk.is_current:
            self.flux.setText(tr("compute again") if self._desk.age == "stale" else "")
        elif point and self.isVisible() and (at := self._in_study(point)):
            request: protocol.Probing = {
                "scenario": self._scenario,
                "x": at[0],
                "y": at[1],
                "height": self.height_.value(),
            }
            self._put(self._probe, protocol.PROBE(request))

    def _show_flux(self, answer: Any) -> None:
        is_lost = any(n.get("code") == "nothing-computed" for n in getattr(answer, "notices", ()))
        unknown = tr("compute again") if is_lost else "?"
        self.flux.setText(answer["text"] if isinstance(answer, dict) else unknown)

    def _cut(self, points: list[Any]) -> None:
        self._canvas.unsetMapTool(self._tool)
        self._desk.panel.say("")
        self._line = points
        self.window_.show()
        self._ask_section()

    def _ask_section(self) -> None:
        if not self._desk.is_current:
            self.window_.show_answer(tr("The site has changed since these results. Compute first."))
            return
        self.window_.show_answer(tr("Computing…"))
        if len(line := list(filter(None, map(self._in_study, self._line)))) == 2:
            request: protocol.Cutting = {"scenario": self._scenario, "line": line}
            self._put(self._section, protocol.SECTION(request))

    def _forget_line(self) -> None:
        self._line = []
        self._tool.band.reset()
