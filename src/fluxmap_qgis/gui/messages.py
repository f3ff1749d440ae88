"""Faults, warnings and assumptions. A click leads to the feature; a warning can be justified."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QListView, QListWidget, QListWidgetItem, QWidget

from fluxmap_qgis.engine.client import Json
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.pointer import zoom_to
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


def _kind(notice: Json) -> str:
    return "justified" if notice.get("justification") else str(notice["level"])


def is_pressing(notice: Json) -> bool:
    return _kind(notice) in ("error", "warning")


class Messages(QWidget):
    option_blamed = pyqtSignal()
    count_wanted = pyqtSignal(str)  # of the neighbour with this name

    def __init__(
        self, desk: Desk, keeps: Callable[[Json], bool] = lambda _: True, *, leads_away: bool = True
    ) -> None:
        super().__init__()
        self._desk, self._keeps = desk, keeps
        self._notices: list[Json] = []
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
        if leads_away:
            self.list.itemClicked.connect(self._visit)
        self.list.currentRowChanged.connect(self._offer_answer)
        self._answer = QLineEdit()
        self._answer.setObjectName("justification")
        self._answer.setPlaceholderText(tr("Your justification, which the note will print"))
        self._answering = holder(row(self._answer, button("justify", tr("Justify"), self._justify)))
        self._form = button("form", tr("Open its form"), self._open_form)
        self._count = button(
            "count", tr("Type its head count"), lambda: self.count_wanted.emit(self._neighbour)
        )
        layout = column(self.list, row(self._form, self._count), self._answering)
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
        notice = self._notices[number] if 0 <= number < len(self._notices) else {}
        self._answering.setVisible(notice.get("level") == "warning")
        self._answer.setText(notice.get("justification") or "")
        self._form.hide()
        self._count.hide()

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
        reached = [each["name"] for each in self._desk.study["reached"]] if self._desk.study else []
        self._neighbour = place["name"] if place["name"] in reached else None
        self._count.setVisible(self._neighbour is not None)
        self._desk.iface.setActiveLayer(layer.layer)
        if (feature := layer.feature_at(place)) is None:
            return
        if feature.hasGeometry():
            zoom_to(self._desk.canvas, feature.geometry(), layer.crs)
        self._visited = None if layer.is_public else (layer, feature.id())
        self._form.setVisible(self._visited is not None)
        if notice["level"] == "error":
            layer.layer.selectByIds([feature.id()])
            self._open_form()

    def _open_form(self) -> None:
        """Public data is never put in editing: the site holds what the user knows better."""
        if self._visited and (layer := self._visited[0].layer):
            layer.startEditing()
            self._desk.iface.openFeatureForm(
                layer, layer.getFeature(self._visited[1]), False, False
            )

    def _justify(self) -> None:
        """Write a row for each feature, so that a later one is not covered unseen."""

        def store(table: Editor) -> None:
            with table.step(tr("Justify")):
                for name in notice["subjects"] or [None]:
                    code, position = notice["code"], notice.get("positions", {}).get(name)
                    renamed = table.having(code=code, position=position) if position else []
                    for old in {f.id() for f in table.having(code=code, name=name) + renamed}:
                        table.layer.deleteFeature(old)
                    if text:
                        table.add({"code": code, "name": name, "text": text, "position": position})
            self._desk.compute()

        notice, text = self._notices[self.list.currentRow()], self._answer.text().strip()
        if text or notice["justification"]:  # an empty text takes a justification back
            with_editor(self._desk, "justifications", store)
