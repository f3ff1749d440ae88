"""Import a plan: a role for each layer, the outlines that are wanted, its place, and a preview."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDoubleSpinBox,
    QFileDialog,
    QLabel,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QRadioButton,
    QSplitter,
)

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.jobs import Asker
from fluxmap_qgis.gui.plan_view import COLOURS, OTHER_ROLE, PlanView, RoleTable
from fluxmap_qgis.gui.pointer import Marks, Pointer
from fluxmap_qgis.gui.site_actions import site_crs, with_file
from fluxmap_qgis.gui.widgets import button, column, dialog_buttons, holder, label, row
from fluxmap_qgis.project import loading, picking, snapping
from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.project.snapshot import crs_text
from fluxmap_qgis.text import tr

_TYPING = 400  # ms without a change, before the preview is asked for


def import_plan(desk: Desk) -> None:
    def choose(site: SiteLayers, file: Path) -> None:
        text = tr("Choose the plan, and its workbook if it has one")
        files, _ = QFileDialog.getOpenFileNames(desk.panel, text, str(site.stem.parent))

        def listed(plan: protocol.Plan) -> None:
            ImportDialog(desk, files, plan, file, site_crs(site)).show()

        if files:
            request: protocol.PlanFiles = {"file": str(file), "plans": files}
            desk.tell(tr("Import a plan"), protocol.LIST_PLAN(request), listed)

    with_file(desk, choose)


def undo_import(desk: Desk) -> None:
    """Ask first, since it cannot be done again."""

    def answered(_: int) -> None:
        if question.standardButton(question.clickedButton()) == buttons.Yes and file:
            _take_back(desk, file)

    file, buttons = desk.site.file if desk.site else None, QMessageBox.StandardButton
    if file and any(layer.isModified() for layer in loading.layers_of(file).values()):
        desk.panel.say(tr("Save the site first, so that what you have edited stays."))
        return
    text = tr("Take the last import out of the site? The features that you have edited stay.")
    icon, title = QMessageBox.Icon.Question, tr("Undo the last import")
    question = QMessageBox(icon, title, text, buttons.Yes | buttons.No, desk.panel)
    question.setObjectName("undo_import_dialog")
    question.finished.connect(answered)
    question.open()


def _take_back(desk: Desk, file: Path) -> None:
    def done(undone: protocol.Undone) -> None:
        loading.reload(file)
        desk.note_edit()
        desk.notify([], None)
        desk.panel.say(undone["text"])

    desk.history.drop_last_of_file()  # at once, or a second click would undo the import before
    desk.tell(tr("Undo the last import"), protocol.UNDO_IMPORT({"file": str(file)}), done)


class ImportDialog(QDialog):
    def __init__(
        self, desk: Desk, files: list[str], plan: protocol.Plan, site: Path, crs: Any
    ) -> None:
        super().__init__(desk.panel)
        self.setObjectName("import_dialog")
        self.setWindowTitle(tr("Import a plan"))
        self._desk, self._files, self._site = desk, files, site
        layers, recipe = plan["layers"], plan["recipe"]
        if recipe and recipe["crs"]:
            crs = QgsCoordinateReferenceSystem(recipe["crs"])
        # Each is a point of the plan, and its place on the map, in `_pairs_crs`.
        self._pairs = [
            (QgsPointXY(*on_plan), QgsGeometry.fromPointXY(QgsPointXY(*on_map)))
            for on_plan, on_map in (recipe["points"] if recipe else ())
        ]
        self._pairs_crs, self._is_placed_as_before = crs, bool(self._pairs)
        self._is_last_pair_refused = False
        self._left_out = set(recipe["left_out"] if recipe else ())
        self._outlines: list[protocol.Outline] = []
        self._on_plan: Any = None
        self._version = 0  # of the choices, which a preview must be of
        self._marks, self._previewer = Marks(desk.canvas), Asker(desk.engine, self._show_preview)
        self._pointer = Pointer(desk.canvas, self._clicked_on_map, snaps=True)
        self._pointer.deactivated.connect(self._come_back)
        self.roles = RoleTable(desk, layers, recipe["layers"] if recipe else [])
        self.plan = PlanView(layers, self._clicked_on_plan, self._toggle)
        self._placing, self._picking = (
            QRadioButton(tr("Place the plan")),
            QRadioButton(tr("Pick outlines")),
        )
        self._placing.setObjectName("placing")
        self._picking.setObjectName("picking")
        self._placing.setChecked(True)
        self._picking.toggled.connect(self._switch)
        self._crs: Any = QgsProjectionSelectionWidget()
        self._crs.setCrs(crs)
        self._within = QDoubleSpinBox()
        self._within.setRange(0, 50)
        self._within.setSingleStep(0.1)
        self._within.setSuffix(" m")
        self._within.setValue(recipe["merge_within"] if recipe else 0)
        self.revise = QCheckBox(tr("Apply what has moved, changed or gone since the last import"))
        self.revise.setObjectName("revise")
        self.revise.setVisible(False)
        self.revise.toggled.connect(self._outdate)
        self.step, self.preview = label(), QPlainTextEdit()
        self.step.setStyleSheet("font-weight: bold")
        self.preview.setReadOnly(True)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._ask_preview)
        for changed in (self.roles.changed, self._crs.crsChanged, self._within.valueChanged):
            changed.connect(self._outdate)
        self._lay_out()
        self.finished.connect(self._end)
        self._outdate()

    def _lay_out(self) -> None:
        merging = row(QLabel(tr("Merge the outlines within")), self._within)
        system = row(QLabel(tr("Coordinate system")), self._crs)
        system.setStretchFactor(self._crs, 1)
        search = QLineEdit()
        search.setObjectName("search")
        search.setPlaceholderText(tr("Search the plan's layers"))
        search.textChanged.connect(self.roles.show_only)
        left = column(search, self.roles, merging, system, self.preview, self.revise)
        left.setStretchFactor(self.roles, 1)
        left.setStretchFactor(self.preview, 1)
        again = button("place_again", tr("Place it again"), self._forget_points)
        look = button("look", tr("See it on the map"), self._step_aside)
        self._all_or_none = holder(
            row(
                button("pick_all", tr("Take them all"), lambda: self._leave_out(())),
                button("pick_none", tr("Take none"), lambda: self._leave_out(self.plan.outlines)),
            )
        )
        self._all_or_none.hide()
        tools = row(self._placing, self._picking)
        right = column(tools, self.step, self.plan, self._all_or_none, row(again, look))
        right.setStretchFactor(self.plan, 1)
        halves = QSplitter(Qt.Orientation.Horizontal)
        halves.addWidget(holder(left))
        halves.addWidget(holder(right))
        halves.setSizes([600, 420])
        buttons = dialog_buttons(self, tr("Import"), self._import)
        self._accept = buttons.findChildren(QPushButton, "accept")[0]
        self._accept.setDefault(False)  # Enter ends a value, and must not import
        layout = column(halves, buttons)
        layout.setStretchFactor(halves, 1)
        self.setLayout(layout)
        self.resize(1040, 600)

    # Picking

    def _switch(self, is_picking: bool) -> None:
        self.plan.pick_outlines(is_picking)
        self._all_or_none.setVisible(is_picking)
        self._say_step(is_placed=self._accept.isEnabled())

    def _toggle(self, key: str) -> None:
        self._leave_out(self._left_out ^ {key})

    def _leave_out(self, keys: Iterable[str]) -> None:
        self._left_out = set(keys)
        self.plan.show_outlines(self._outlines, self._left_out)
        self._outdate()

    # Placing

    def _clicked_on_plan(self, point: Any) -> None:
        self._on_plan = point
        snapping.turn_on()
        self._hand_over(tr("Click the same point on the map. Escape goes back to the plan."))

    def _step_aside(self) -> None:
        self._hand_over(tr("Click the map to go back to the import."))

    def _hand_over(self, hint: str) -> None:
        self._place_on_screen = self.saveGeometry()
        self.hide()
        self._desk.canvas.setMapTool(self._pointer)
        self._desk.panel.say(hint)

    def _clicked_on_map(self, point: Any) -> None:
        if self._on_plan is not None:
            if self._is_placed_as_before:
                self._pairs, self._is_placed_as_before = [], False
            elif self._is_last_pair_refused:
                self._pairs.pop()
            map_crs = self._desk.canvas.mapSettings().destinationCrs()
            self._pairs_crs = self._pairs_crs if self._pairs else map_crs
            on_map = picking.moved(QgsGeometry.fromPointXY(point), map_crs, self._pairs_crs)
            self._pairs.append((self._on_plan, on_map))
            self._outdate()
        self._desk.canvas.unsetMapTool(self._pointer)

    def _come_back(self) -> None:
        self._on_plan = None
        self._desk.panel.say("")
        self.show()
        self.restoreGeometry(self._place_on_screen)

    def _forget_points(self) -> None:
        self._pairs, self._is_placed_as_before = [], False
        self._outdate()

    # The preview

    def _request(self, *, is_preview: bool) -> protocol.Importing:
        crs = self._crs.crs()
        points = [
            (on_plan, picking.moved(on_map, self._pairs_crs, crs).asPoint())
            for on_plan, on_map in self._pairs
        ]
        return {
            "file": str(self._site),
            "plans": self._files,
            "layers": self.roles.chosen(),
            "points": [[(point.x(), point.y()) for point in pair] for pair in points],
            "crs": crs_text(crs),
            "merge_within": self._within.value(),
            "left_out": sorted(self._left_out),
            "is_update": self.revise.isChecked(),
            "is_preview": is_preview,
        }

    def _outdate(self, *_: Any) -> None:
        self._version += 1
        self._is_last_pair_refused = False
        self._accept.setEnabled(False)
        self.plan.show_choice(self.roles.chosen(), [on_plan for on_plan, _ in self._pairs])
        self._show_marks([], None)
        self._say_step(is_placed=False)
        self._timer.start(_TYPING)

    def _ask_preview(self) -> None:
        def preview(asker: Asker) -> tuple[int, Any]:
            try:
                return version, asker.call(protocol.IMPORT(request))
            except Exception as error:
                return version, error

        request, version = self._request(is_preview=True), self._version
        if request["layers"]:
            self.preview.setPlainText(tr("Computing…"))
            self._previewer.ask(preview)
        else:
            self.preview.setPlainText(tr("Give a role to each layer that you want."))

    def _show_preview(self, answer: tuple[int, protocol.Imported | Exception]) -> None:
        version, preview = answer
        if version != self._version:
            return
        if isinstance(preview, Exception):
            self.preview.setPlainText(str(preview))
            codes = [notice.get("code", "") for notice in getattr(preview, "notices", ())]
            self._is_last_pair_refused = any(code.startswith("place-") for code in codes)
            self._say_step(is_placed=False)
            return
        self._outlines = preview["outlines"]
        self.plan.show_outlines(self._outlines, self._left_out)
        self.preview.setPlainText("\n".join(_lines(preview)))
        self.revise.setVisible(any(feature["is_revised"] for feature in preview["features"]))
        is_placed = preview["crs"] is not None
        self._say_step(is_placed=is_placed)
        self._accept.setEnabled(is_placed)
        if is_placed:
            self._show_marks(preview["features"], QgsCoordinateReferenceSystem(preview["crs"]))

    def _say_step(self, *, is_placed: bool) -> None:
        text = tr("Placing: click a corner of the plan, then the same corner on the map.")
        if self._picking.isChecked():
            text = tr("Click an outline to leave it out, or to take it again.")
        elif self._is_last_pair_refused:
            text = tr(
                "Point {number} does not fit. Click a corner again, to replace it.",
                number=len(self._pairs),
            )
        elif self._is_placed_as_before:
            text = tr("The plan is placed as at its last import. Check it on the map.")
        elif len(self._pairs) == 1:
            text = tr(
                "The plan is placed with its top to the north. To turn it and check its scale, "
                "click a second corner, far from the first."
            )
        elif is_placed:
            text = tr("The plan is placed. Check it on the map, then import it.")
        self.step.setText(text)

    def _show_marks(self, features: list[protocol.ImportedFeature], crs: Any) -> None:
        self._marks.clear()
        map_crs = self._desk.canvas.mapSettings().destinationCrs()
        for feature in features:
            shape = picking.moved(picking.from_wkb(feature["shape"]), crs, map_crs)
            colour = COLOURS.get(feature["role"], OTHER_ROLE)
            self._marks.shape(shape, colour, is_filled=feature["role"] != "boundary")
        for number, (_, on_map) in enumerate(self._pairs, 1):
            self._marks.marker(picking.moved(on_map, self._pairs_crs, map_crs).asPoint(), number)

    # The end

    def _import(self) -> None:
        def done(imported: protocol.Imported) -> None:
            self.accept()
            loading.reload(self._site)
            layers = loading.load_used(self._site, imported)
            loading.frame_site(self._desk.iface, layers)
            self._desk.note_edit()
            added = sum(feature["is_new"] for feature in imported["features"])
            revised = sum(f["is_revised"] for f in imported["features"]) * self.revise.isChecked()
            if added or revised:  # or else there may be no import of its own to undo
                revert = partial(_take_back, self._desk, self._site)
                self._desk.history.add(layers[0].id(), self.windowTitle(), revert)
            said = tr("Features imported: {count}.", count=added)
            if revised:
                said += " " + tr("Features changed or deleted: {count}.", count=revised)
            self._desk.with_site(lambda site: tell(imported["notices"], site, said))

        def tell(notices: list[protocol.Notice], site: SiteLayers, said: str) -> None:
            self._desk.notify(notices, site)
            has_doubts = any(notice["is_open"] for notice in notices)
            self._desk.panel.say(
                " ".join([said, tr("Read the warnings under 'Messages'.")]) if has_doubts else said
            )

        def failed(error: Exception) -> None:
            self.preview.setPlainText(str(error))
            self._accept.setEnabled(True)

        self._accept.setEnabled(False)
        self._desk.tell(
            self.windowTitle(), protocol.IMPORT(self._request(is_preview=False)), done, failed
        )

    def _end(self) -> None:
        self._timer.stop()
        self._version += 1
        self._pointer.blockSignals(True)
        self._desk.canvas.unsetMapTool(self._pointer)
        self._marks.clear()
        self.plan.release()


def _lines(preview: protocol.Imported) -> Iterator[str]:
    notices = preview["notices"] if preview["crs"] else []  # placing settles the unit
    yield from (f"⚠ {notice['text']}" for notice in notices if notice["is_open"])
    yield from (f"• {feature['text']}" for feature in preview["features"])
    yield from filter(None, [preview["placement"]])
    yield from (n["text"] for n in notices if n["level"] == "assumption")
