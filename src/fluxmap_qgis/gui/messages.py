"""Faults, warnings and assumptions. A click leads to the feature; a warning can be justified."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QLineEdit,
    QListView,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QWidget,
)

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.editing import open_form
from fluxmap_qgis.gui.pointer import zoom_to
from fluxmap_qgis.gui.remedies import Remedy
from fluxmap_qgis.gui.site_actions import with_editor
from fluxmap_qgis.gui.widgets import button, column, holder, row
from fluxmap_qgis.project.edits import Editor
from fluxmap_qgis.project.snapshot import Snapshot
from fluxmap_qgis.text import tr

_ICONS = {
    "error": "mIconCritical.svg",
    "warning": "mIconWarning.svg",
    "justified": "mIconSuccess.svg",
    "assumption": "mIconInfo.svg",
    "info": "mIconInfo.svg",
}


def _kind(notice: protocol.Notice) -> str:
    return "justified" if notice.get("justification") else str(notice["level"])


def is_pressing(notice: protocol.Notice) -> bool:
    return _kind(notice) in ("error", "warning")


class Messages(QWidget):
    option_blamed = pyqtSignal()
    button_wanted = pyqtSignal(str)  # of the Site tab
    count_wanted = pyqtSignal(str)  # of the neighbour with this name

    def __init__(
        self,
        desk: Desk,
        keeps: Callable[[protocol.Notice], bool] = lambda _: True,
        *,
        leads_away: bool = True,
    ) -> None:
        super().__init__()
        self._desk, self._keeps, self._leads_away = desk, keeps, leads_away
        self._notices: list[protocol.Notice] = []
        self._visits: dict[int, int] = {}
        self._visited: tuple[Snapshot, Any] | None = None
        self._neighbour: str | None = None
        self.list = QListWidget()
        self.list.setObjectName("messages")
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)
        self.list.setResizeMode(QListView.ResizeMode.Adjust)
        self.list.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setSpacing(2)
        self.list.itemClicked.connect(self._choose)
        self.list.currentRowChanged.connect(self._offer_answer)
        self._answer = QLineEdit()
        self._answer.setObjectName("justification")
        self._answer.setPlaceholderText(tr("Your justification, which the note will print"))
        self._answering = holder(row(self._answer, button("justify", tr("Justify"), self._justify)))
        self._form = button("form", tr("Open its form"), self._open_form)
        self._count = button(
            "count", tr("Type its head count"), lambda: self.count_wanted.emit(self._neighbour)
        )
        self._remedies = row()
        layout = column(self.list, self._remedies, row(self._form, self._count), self._answering)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        desk.notified.connect(self._show)
        self._show()

    def keyPressEvent(self, event: Any) -> None:
        """Enter in the justification must not reach the default button of a dialog."""
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and self._answering.isAncestorOf(self.focusWidget()):
            self._justify()
        else:
            super().keyPressEvent(event)

    def _show(self, *_: Any) -> None:
        kept = filter(self._keeps, self._desk.notices)
        self._notices = sorted(kept, key=lambda notice: list(_ICONS).index(_kind(notice)))
        self._visits = {}
        self.list.clear()
        for notice in self._notices:
            text = notice["text"]
            if notice.get("justification"):
                text += "\n" + tr("Justified: {text}", text=notice["justification"])
            self.list.addItem(
                QListWidgetItem(QgsApplication.getThemeIcon(_ICONS[_kind(notice)]), text)
            )
        self._offer_answer(-1)

    def _offer_answer(self, number: int) -> None:
        notice = self._notices[number] if 0 <= number < len(self._notices) else None
        self._answering.setVisible(notice is not None and notice["level"] == "warning")
        self._answer.setText((notice.get("justification") if notice else None) or "")
        self._offer_remedies(notice)
        self._form.hide()
        self._count.hide()

    def _offer_remedies(self, notice: protocol.Notice | None) -> None:
        while item := self._remedies.takeAt(0):
            if isinstance(old := item.widget(), QPushButton):
                old.hide()
                old.deleteLater()
        if notice is None:
            return
        for action in notice.get("actions", ()):
            remedy = Remedy(self._desk, notice, action, self.button_wanted.emit)
            if remedy.is_possible and (self._leads_away or remedy.kind != "press"):
                self._remedies.addWidget(
                    button(f"remedy_{remedy.kind}", remedy.label, remedy.apply)
                )

    def _choose(self, item: QListWidgetItem) -> None:
        if self._answering.isVisible():
            self._answer.setFocus()
        if self._leads_away:
            self._visit(item)

    def _visit(self, item: QListWidgetItem) -> None:
        """Go to the feature that a message names, or to the next one if it names several."""
        number, site = self.list.row(item), self._desk.noticed_site or self._desk.site
        notice = self._notices[number]
        found = ((site.find(place) if site else None, place) for place in notice["places"])
        places = [(layer, place) for layer, place in found if layer and layer.layer]
        if notice["level"] == "error" and (
            notice.get("option")
            or any(
                layer.role == "settings" and place["column"] == layer.column("value")
                for layer, place in places
            )
        ):
            self.option_blamed.emit()
            return
        if not places:
            return
        visit = self._visits[number] = self._visits.get(number, -1) + 1
        layer, place = places[visit % len(places)]
        reached = (
            [each["name"] for each in self._desk.study["reached"] if each["column"]]
            if self._desk.study
            else []
        )
        self._neighbour = place["name"] if place["name"] in reached else None
        self._count.setVisible(self._neighbour is not None)
        self._desk.iface.setActiveLayer(layer.layer)
        if (feature := layer.feature_at(place)) is None:
            return
        if feature.hasGeometry():
            zoom_to(self._desk.canvas, feature.geometry(), layer.crs)
        self._visited = None if layer.is_public else (layer, feature)
        self._form.setVisible(self._visited is not None)
        if notice["level"] == "error":
            self._open_form()

    def _open_form(self) -> None:
        """Public data is never put in editing: the site holds what the user knows better."""
        if self._visited:
            open_form(self._desk, *self._visited)

    def _justify(self) -> None:
        """Write a row for each feature, so that a later one is not covered unseen."""

        def store(table: Editor) -> None:
            with table.step(tr("Justify")):
                subjects: list[str | None] = [*notice["subjects"]]
                for name in subjects or [None]:
                    code, position = notice["code"], notice.get("positions", {}).get(name or "")
                    renamed = table.having(code=code, position=position) if position else []
                    for old in {f.id() for f in table.having(code=code, name=name) + renamed}:
                        table.layer.deleteFeature(old)
                    if text:
                        table.add({"code": code, "name": name, "text": text, "position": position})
            self._desk.compute()

        notice, text = self._notices[self.list.currentRow()], self._answer.text().strip()
        if text or notice["justification"]:  # an empty text takes a justification back
            with_editor(self._desk, "justifications", store)
