"""Size the wall that is clicked, show where the flux escapes, and apply the answer."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDoubleSpinBox, QFormLayout, QPlainTextEdit

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.pointer import Marks, Pointer
from fluxmap_qgis.gui.widgets import button, column, dialog_buttons, put_over
from fluxmap_qgis.project import picking
from fluxmap_qgis.project.edits import EditError, Editor
from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.text import tr


class WallSizing:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._pointer = Pointer(desk.canvas, self._clicked)
        self._choices: protocol.Walls = {"walls": [], "targets": [], "has_boundary": False}
        self._site: SiteLayers | None = None
        desk.watcher.saved.connect(lambda _: self.put_down())

    def start(self) -> None:
        self._desk.ask(tr("Size a wall"), protocol.WALLS({}), self._choose)

    def put_down(self) -> None:
        self._desk.canvas.unsetMapTool(self._pointer)

    def _choose(self, choices: protocol.Walls, site: SiteLayers) -> None:
        self._choices, self._site = choices, site
        if not choices["walls"] or not (choices["has_boundary"] or choices["targets"]):
            self._desk.panel.say(tr("First draw the wall, and the site's boundary or a target."))
        elif len(choices["walls"]) == 1:
            WallDialog(self._desk, choices, 0).show()
        else:
            self._desk.canvas.setMapTool(self._pointer)
            self._desk.panel.say(tr("Click the wall to size."))

    def _clicked(self, point: Any) -> None:
        numbers = {}
        for number, wall in enumerate(self._choices["walls"]):
            layer = self._site.find(wall["place"]) if self._site else None
            if layer and (feature := layer.feature_at(wall["place"])) is not None:
                numbers[layer.layer, feature.id()] = number
        hits = picking.hits(self._desk.canvas, {layer for layer, _ in numbers}, point)
        walls = [hit for hit in hits if (hit.layer, hit.feature.id()) in numbers]
        if hit := min(walls, key=lambda hit: hit.gap, default=None):
            self.put_down()
            WallDialog(self._desk, self._choices, numbers[hit.layer, hit.feature.id()]).show()
        else:
            self._desk.panel.say(tr("There is no wall there. Click the wall to size."))


class WallDialog(QDialog):
    def __init__(self, desk: Desk, choices: protocol.Walls, wall: int) -> None:
        super().__init__(desk.panel)
        self.setObjectName("wall_dialog")
        self.setWindowTitle(tr("Size a wall"))
        self._desk, self.marks = desk, Marks(desk.canvas)
        self._sized: tuple[protocol.Sized, SiteLayers] | None = None
        self._wall, self._goal, self._keep = QComboBox(), QComboBox(), QDoubleSpinBox()
        for each in choices["walls"]:
            self._wall.addItem(each["title"], each["name"])
        self._wall.setCurrentIndex(wall)
        if choices["has_boundary"]:
            self._goal.addItem(tr("inside the boundary"), None)
        for name, title in choices["targets"]:
            self._goal.addItem(tr("off '{name}'", name=title), name)
        self._keep.setObjectName("keep")
        self._keep.setRange(0.1, 400)
        self._keep.setDecimals(1)
        self._keep.setValue(5)
        self._keep.setSuffix(" kW/m²")
        lines = QFormLayout()
        lines.addRow(tr("Wall"), self._wall)
        lines.addRow(tr("Keep the flux of"), self._keep)
        lines.addRow("", self._goal)
        self.answer = QPlainTextEdit()
        self.answer.setReadOnly(True)
        self._apply = button("apply", tr("Give the wall these values"), self._give)
        for changed in (
            self._wall.currentIndexChanged,
            self._goal.currentIndexChanged,
            self._keep.valueChanged,
        ):
            changed.connect(lambda _: self._show(""))
        buttons = dialog_buttons(self, tr("Find the height"), self._ask, tr("Close"))
        self.setLayout(column(lines, self.answer, self._apply, buttons))
        self.finished.connect(lambda _: self.marks.clear())
        desk.freshness.changed.connect(self._outdate)
        desk.watcher.saved.connect(self._forget_ids)
        put_over(self, desk.panel, 440)
        self.resize(440, 400)
        self._ask()

    def _outdate(self) -> None:
        if self._sized and self._revision != self._desk.freshness.revision:
            self._show(tr("The site has changed since these results."))

    def _forget_ids(self, _: str) -> None:
        """Saving may give the walls other ids."""
        if self._sized:
            self._show(tr("The site has changed since these results."))

    def _question(self) -> protocol.Sizing:
        return {
            "wall": self._wall.currentData(),
            "keep": self._keep.value(),
            "target": self._goal.currentData(),
            "has_map": True,
        }

    def _ask(self) -> None:
        def done(sized: protocol.Sized, site: SiteLayers) -> None:
            if asked == self._question() and self.isVisible():
                self._show_answer(sized, site)
                self._outdate()

        self._show(tr("Computing…"))
        asked, self._revision = self._question(), self._desk.freshness.revision
        self._desk.ask(
            self.windowTitle(), protocol.SIZE_WALL(asked), done, lambda e: self._show(str(e))
        )

    def _show(self, text: str) -> None:
        self._sized = None
        self.answer.setPlainText(text)
        self._apply.setEnabled(False)
        self.marks.clear()

    def _show_answer(self, sized: protocol.Sized, site: SiteLayers) -> None:
        known = {notice["text"] for notice in self._desk.notices}
        doubts = [n["text"] for n in sized["notices"] if n["is_open"] and n["text"] not in known]
        self._show("\n".join([*sized["lines"], *(f"⚠ {text}" for text in doubts)]))
        self._sized = sized, site
        self._apply.setEnabled(bool(sized["height"]))
        crs = QgsCoordinateReferenceSystem(sized["crs"])
        map_crs = self._desk.canvas.mapSettings().destinationCrs()
        for number, place in enumerate(sized["escapes"], 1):
            point = picking.moved(QgsGeometry.fromPointXY(QgsPointXY(*place)), crs, map_crs)
            self.marks.marker(point.asPoint(), number)

    def _give(self) -> None:
        if self._sized is None:
            return
        sized, site = self._sized
        layer = site.find(sized["place"])
        if layer is None or (wall := layer.feature_at(sized["place"])) is None:
            self._show(tr("The site has changed since these results."))
            return
        editor = Editor(layer)
        try:
            with editor.step(self.windowTitle()):
                values = {"height": editor.rounded_up("height", float(sized["height"] or 0))}
                if sized["permanent"]:
                    values["permanent"] = True
                else:
                    values["rei"] = editor.rounded_up("rei", float(sized["rei"] or 0))
                editor.change(wall.id(), values)
        except EditError as error:
            self._show(str(error))
            return
        self.accept()
        self._desk.compute()
