"""The verdict, then the neighbours that are reached, whose head counts can be typed here."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QTextBrowser,
)

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.pointer import zoom_to
from fluxmap_qgis.gui.site_actions import with_editor
from fluxmap_qgis.gui.widgets import label, tooltip
from fluxmap_qgis.project.edits import EditError, Editor
from fluxmap_qgis.project.picking import from_wkb, moved
from fluxmap_qgis.text import decimal, tr

# A sign as well as a colour, for those who cannot tell red from green.
_TONES = {"good": ("#e3f4e6", "✓"), "doubt": ("#fff3cd", "?"), "bad": ("#fde3e1", "✗")}
_STALE = ("#d9dadc", "–")
_SAME_PLACE = 0.05  # m


class ResultsTab(QSplitter):
    def __init__(self, desk: Desk) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.verdict, self.neighbours = QTextBrowser(), Neighbours(desk)
        self.verdict.setObjectName("verdict")
        self.verdict.setPlaceholderText(tr("Draw what can burn, under 'Site', then compute."))
        font = self.verdict.font()
        font.setPointSizeF(0.92 * font.pointSizeF())
        self.verdict.setFont(font)
        self.addWidget(self.verdict)
        self.addWidget(self.neighbours)
        self._desk = desk
        desk.study_changed.connect(self._show)
        desk.age_changed.connect(self._follow_age)
        self._is_stale = False
        self._show()

    def _follow_age(self) -> None:
        """An undo can make the results current again, and the counts that were typed untrue."""
        if self._is_stale != (self._desk.age == "stale"):
            self._is_stale = not self._is_stale
            self._show_verdict() if self._is_stale else self._show()

    def _show_verdict(self) -> None:
        lines = self._desk.study["verdict"] if self._desk.study else []
        rows = "".join(
            f'<tr style="background: {colour}; color: #14171a"><td><b>{sign}</b></td>'
            f'<td width="100%">{escape(line["text"])}</td></tr>'
            for line in lines
            for colour, sign in [_STALE if self._is_stale else _TONES[line["tone"]]]
        )
        self.verdict.setHtml(rows and f'<table cellspacing="0" cellpadding="3">{rows}</table>')

    def _show(self) -> None:
        self._show_verdict()
        self.neighbours.show_rows(self._desk.study["reached"] if self._desk.study else [])
        self.setSizes([700, min(400, 90 + 100 * self.neighbours.rowCount())])


class Neighbours(QTableWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__(0, 3)
        self.setObjectName("neighbours")
        self._desk = desk
        self._rows: list[protocol.Reached] = []
        self.setHorizontalHeaderLabels(
            [tr("Neighbour reached"), tr("Flux, scenario"), tr("Head count")]
        )
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setVerticalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)  # so that Tab goes from one count to the next
        columns, rows = self.horizontalHeader(), self.verticalHeader()
        if columns is not None and rows is not None:  # an empty header is false
            for stretched in (0, 1):
                columns.setSectionResizeMode(stretched, QHeaderView.ResizeMode.Stretch)
            columns.resizeSection(2, 84)
            columns.sectionResized.connect(lambda *_: self.resizeRowsToContents())
            rows.hide()
        self.cellClicked.connect(self._zoom)

    def show_rows(self, rows: list[protocol.Reached]) -> None:
        typing = self._interrupt_typing()
        self._rows = rows
        self.setRowCount(0)
        self.setRowCount(len(rows))
        for at, each in enumerate(rows):
            for place, text in enumerate([each["title"], f"{each['reading']}\n{each['scenario']}"]):
                item = QTableWidgetItem(text)
                item.setToolTip(tooltip(text))
                self.setItem(at, place, item)
            if not each["column"]:
                self.setItem(at, 2, QTableWidgetItem(tr("nobody")))
                continue
            self.setCellWidget(at, 2, editor := self._count_editor(each))
            if each["name"] in typing:
                text, is_modified = typing[each["name"]]
                editor.setFocus()
                editor.setText(text)
                editor.setModified(is_modified)
        self.resizeRowsToContents()
        self.setVisible(bool(rows))

    def _interrupt_typing(self) -> dict[str, tuple[str, bool]]:
        """Return what is being typed, by neighbour, so that a run neither stores nor loses it."""
        typing = {}
        for at, row in enumerate(self._rows):
            editor = self.cellWidget(at, 2)
            if isinstance(editor, QLineEdit) and editor.hasFocus():
                typing[row["name"]] = editor.text(), editor.isModified()
                editor.setModified(False)
        return typing

    def _count_editor(self, row: protocol.Reached) -> QLineEdit:
        count = "" if row["count"] is None else decimal(row["count"], ".10g")
        editor = QLineEdit(count if row["is_typed"] else "")
        unit = tr("per day") if row["column"] == "traffic" else tr("persons")
        editor.setObjectName("count")
        editor.setPlaceholderText(f"≈ {count}" if count else unit)
        if count and row["column"] == "traffic":
            _show_unit(editor, tr("/day"))
        tips = {
            "persons": tr("The persons on the whole of it. A grey figure comes from a rate."),
            "traffic": tr(
                "Vehicles, trains, barges or walkers a day, from which persons are counted."
            ),
        }
        editor.setToolTip(tooltip(tips[row["column"] or "persons"]))
        editor.setStyleSheet("" if count else "background: #fff3cd; color: #14171a")
        editor.editingFinished.connect(partial(self._typed, row, editor))
        editor.returnPressed.connect(self.setFocus)  # so that Ctrl+Z undoes the count itself
        return editor

    def edit_count(self, name: str) -> None:
        at = [row["name"] for row in self._rows].index(name)
        self.scrollToItem(self.item(at, 0))
        if editor := self.cellWidget(at, 2):
            editor.setFocus()

    def _crs(self) -> Any:
        return QgsCoordinateReferenceSystem(self._desk.study["crs"] if self._desk.study else "")

    def _zoom(self, at: int, _: int) -> None:
        zoom_to(self._desk.canvas, from_wkb(self._rows[at]["focus"]), self._crs())

    def _typed(self, row: protocol.Reached, editor: QLineEdit) -> None:
        if editor.isModified():
            editor.setModified(False)
            typed = {row["column"] or "persons": editor.text()}
            request: protocol.Typed = {"role": "targets", "typed": typed, "own_fuels": []}
            self._desk.tell(
                tr("Head count"), protocol.VALUES(request), partial(self._store, row, self._crs())
            )

    def _store(self, row: protocol.Reached, crs: Any, read: protocol.Values) -> None:
        """Change the user's own target. Any other neighbour gets a copy in the site."""

        def copy(targets: Editor) -> None:
            earlier = targets.having(name=row["name"])
            with targets.step(tr("Head count")):
                for feature in earlier:
                    targets.change(feature.id(), values)
                if not earlier:
                    targets.add({**row["copy"]["values"], **values}, from_wkb(row["shape"]), crs)

        values, site = read["values"], self._desk.site
        layer = site.find(row["place"]) if site else None
        if row["place"]["layer"] is None:
            with_editor(self._desk, row["copy"]["table"], copy)
            return
        try:
            if layer is None or len(own := _same_targets(Editor(layer), row, crs)) != 1:
                raise EditError(
                    tr(
                        "The head count is not stored: type it where '{name}' is described.",
                        name=row["title"],
                    )
                )
            with (targets := Editor(layer)).step(tr("Head count")):
                targets.change(own[0].id(), values)
        except EditError as error:
            self._desk.panel.say(str(error))


def _show_unit(editor: QLineEdit, unit: str) -> None:
    """Write a unit at the right end of an editor, so that traffic is not read as persons."""
    suffix, line = label(unit), QHBoxLayout(editor)
    suffix.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    line.setContentsMargins(0, 0, 3, 0)
    line.addWidget(suffix, 0, Qt.AlignmentFlag.AlignRight)
    editor.setTextMargins(0, 0, suffix.sizeHint().width(), 0)


def _same_targets(targets: Editor, row: protocol.Reached, crs: Any) -> list[Any]:
    """Find a target by its name, or else by its shape. Saving a Shapefile changes the ids."""
    if len(named := targets.having(name=row["name"])) == 1:
        return named
    drawn, layer = from_wkb(row["drawn"] or ""), targets.layer
    gaps = (
        (f, moved(f.geometry(), layer.crs(), crs).hausdorffDistance(drawn))
        for f in named or layer.getFeatures()
    )
    return [feature for feature, gap in gaps if 0 <= gap < _SAME_PLACE]
