"""List the advice, show a stock's allowed ground on the map, and apply a remedy."""

from __future__ import annotations

from functools import partial
from typing import Any, cast

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDialog,
    QHeaderView,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
)

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.pointer import Marks
from fluxmap_qgis.gui.site_actions import with_editor
from fluxmap_qgis.gui.widgets import button, column, put_over, row
from fluxmap_qgis.project.edits import EditError, Editor
from fluxmap_qgis.project.picking import moved
from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.text import decimal, tr

_FLUXES = (3.0, 5.0, 8.0)  # kW/m²
_ALLOWED = "#1e7d3a"


class AdviceDialog(QDialog):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.panel)
        self.setObjectName("advice_dialog")
        self.setWindowTitle(tr("Advice"))
        self._desk, self.marks = desk, Marks(desk.canvas)
        self._advice: protocol.Advice | None = None
        self._aim, self.table, self.remarks = QComboBox(), QTableWidget(), QPlainTextEdit()
        self._aim.setObjectName("aim")
        self._aim.activated.connect(lambda _: self._ask())
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        cast(QHeaderView, self.table.verticalHeader()).hide()
        self.table.currentCellChanged.connect(self._mark)
        self.remarks.setReadOnly(True)
        self.remarks.setMaximumHeight(120)
        heading = row(self._aim, button("again", tr("Advise again"), self._ask))
        heading.setStretchFactor(self._aim, 1)
        close = button("close", tr("Close"), self.reject)
        self.setLayout(column(heading, self.table, self.remarks, close))
        self.finished.connect(lambda _: self.marks.clear())
        desk.freshness.changed.connect(self._outdate)
        desk.watcher.saved.connect(self._forget)  # saving may give the features other ids
        put_over(self, desk.panel, 680)
        self.resize(680, 460)
        self._ask()

    def _outdate(self) -> None:
        if self._revision != self._desk.freshness.revision:
            self._forget()

    def _forget(self, *_: Any) -> None:
        if self._advice:
            self._say(tr("The site has changed since these results."))

    def _say(self, text: str) -> None:
        self._advice = None
        self.table.setRowCount(0)
        self.remarks.setPlainText(text)
        self.marks.clear()

    def _ask(self) -> None:
        def done(advice: protocol.Advice, site: SiteLayers) -> None:
            if keep == self._aim.currentData() and self.isVisible():
                self._show(advice, site)
                self._outdate()

        self._say(tr("Computing…"))
        keep, self._revision = self._aim.currentData(), self._desk.freshness.revision
        message = protocol.ADVISE({"keep": keep})
        self._desk.ask(self.windowTitle(), message, done, lambda error: self._say(str(error)))

    def _show(self, advice: protocol.Advice, site: SiteLayers) -> None:
        self._aim.clear()
        if advice["has_rules"]:
            self._aim.addItem(tr("Meet the rubrique's rules"), None)
        for flux in sorted({*_FLUXES, *filter(None, [advice["keep"]])}):
            self._aim.addItem(tr("Keep {flux} kW/m² on the site", flux=decimal(flux, "g")), flux)
        self._aim.setCurrentIndex(max(0, self._aim.findData(advice["keep"])))
        advice["lines"].sort(key=lambda line: not line["is_needed"])
        last = len(advice["header"])
        self.table.setColumnCount(last + 1)
        self.table.setHorizontalHeaderLabels([*advice["header"], ""])
        self.table.setRowCount(len(advice["lines"]))
        for at, line in enumerate(advice["lines"]):
            for position, text in enumerate(line["cells"]):
                self.table.setItem(at, position, QTableWidgetItem(text))
            if line["edits"]:
                apply = button(
                    f"apply_{at}", tr("Apply"), partial(self._apply, line["edits"], site)
                )
                self.table.setCellWidget(at, last, apply)
        self.table.resizeColumnsToContents()
        columns = cast(QHeaderView, self.table.horizontalHeader())
        columns.setSectionResizeMode(last - 1, QHeaderView.ResizeMode.Stretch)
        self.table.resizeRowsToContents()
        self.remarks.setPlainText("\n".join(advice["remarks"]))
        self._advice, self._crs = advice, QgsCoordinateReferenceSystem(advice["crs"])

    def _mark(self, at: int, *_: int) -> None:
        self.marks.clear()
        if self._advice and at >= 0:
            line, map_crs = (
                self._advice["lines"][at],
                self._desk.canvas.mapSettings().destinationCrs(),
            )
            if line["ground"]:
                ground = moved(QgsGeometry.fromWkt(line["ground"]), self._crs, map_crs)
                self.marks.shape(ground, _ALLOWED)
            if line["line"]:
                self.marks.shape(moved(QgsGeometry.fromWkt(line["line"]), self._crs, map_crs))

    def _apply(self, edits: list[protocol.Edit], site: SiteLayers) -> None:
        def make(walls: Editor | None) -> None:
            try:
                with self._desk.history.together():
                    for edit in edits:
                        self._make(edit, site, walls)
            except EditError as error:
                self._say(str(error))
                return
            self.accept()
            self._desk.compute()

        if any(edit["place"] is None for edit in edits):
            with_editor(self._desk, "walls", make)
        else:
            make(None)

    def _make(self, edit: protocol.Edit, site: SiteLayers, walls: Editor | None) -> None:
        place, line = edit["place"], edit["line"] and QgsGeometry.fromWkt(edit["line"])
        if walls and place is None:
            with walls.step(self.windowTitle()):
                walls.add(_held(walls, edit["values"], is_wall=True), line, self._crs)
            return
        layer = site.find(place) if place else None
        if layer is None or place is None or (feature := layer.feature_at(place)) is None:
            raise EditError(tr("The site has changed since these results."))
        editor = Editor(layer)
        with editor.step(self.windowTitle()):
            editor.change(
                feature.id(), _held(editor, edit["values"], is_wall=layer.role == "walls")
            )
            if line:
                start, end = moved(line, self._crs, layer.crs).asPolyline()
                shape = feature.geometry()
                shape.translate(end.x() - start.x(), end.y() - start.y())
                editor.reshape(feature.id(), shape)


def _held(editor: Editor, values: dict[str, Any], *, is_wall: bool) -> dict[str, Any]:
    """Where a column takes only whole numbers, round to the safe side: up for a wall."""
    sign = 1 if is_wall else -1
    return {
        name: sign * editor.rounded_up(name, sign * value) if isinstance(value, float) else value
        for name, value in values.items()
    }
