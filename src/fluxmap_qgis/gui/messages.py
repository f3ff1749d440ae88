"""The list of faults, warnings and assumptions. A click leads to the feature."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QListView, QListWidget, QListWidgetItem

from fluxmap_qgis.engine.client import Json
from fluxmap_qgis.project.site_layers import SiteLayers

_ICONS = {
    "error": "mIconCritical.svg",
    "warning": "mIconWarning.svg",
    "assumption": "mIconInfo.svg",
    "info": "mIconInfo.svg",
}
_ROOM = 40.0  # m round a feature that is zoomed to


class MessageList(QListWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._notices: list[Json] = []
        self._site: SiteLayers | None = None
        self._visits: dict[int, int] = {}
        self.setObjectName("messages")
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setSpacing(2)
        self.itemClicked.connect(self._visit)

    def show_notices(self, notices: list[Json], site: SiteLayers | None) -> None:
        self._notices = sorted(notices, key=lambda notice: list(_ICONS).index(notice["level"]))
        self._site, self._visits = site, {}
        self.clear()
        for notice in self._notices:
            icon = QgsApplication.getThemeIcon(_ICONS[notice["level"]])
            self.addItem(QListWidgetItem(icon, notice["text"]))

    def _visit(self, item: QListWidgetItem) -> None:
        """Go to the feature that a message names, or to the next one if it names several."""
        number, project = self.row(item), QgsProject.instance()
        places = [
            (layer, place)
            for place in self._notices[number]["places"]
            if self._site and (snapshot := self._site.find(place))
            for layer in filter(None, [project.mapLayer(snapshot.layer_id)])
        ]
        if not places:
            return
        visit = self._visits[number] = self._visits.get(number, -1) + 1
        layer, place = places[visit % len(places)]
        self._iface.setActiveLayer(layer)
        is_drawing = str(place["file"]).lower().endswith(".dxf")  # QGIS's feature ids differ
        if place["feature"] is None or is_drawing:
            return
        if (feature := layer.getFeature(place["feature"])).isValid():
            self._open(layer, feature)

    def _open(self, layer: Any, feature: Any) -> None:
        canvas = self._iface.mapCanvas()
        layer.selectByIds([feature.id()])
        if feature.hasGeometry():
            box = canvas.mapSettings().layerExtentToOutputExtent(
                layer, feature.geometry().boundingBox()
            )
            is_in_degrees = canvas.mapSettings().destinationCrs().isGeographic()
            canvas.setExtent(box.buffered(_ROOM / 100_000 if is_in_degrees else _ROOM))
            canvas.refresh()
        layer.startEditing()
        self._iface.openFeatureForm(layer, feature, False, False)
