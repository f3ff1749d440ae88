"""The project's layers, ticked when they are part of the site."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QTreeWidget, QTreeWidgetItem

from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.project.snapshot import USED, Snapshot
from fluxmap_qgis.text import tr


class LayerList(QTreeWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._rows: list[tuple[str, str, str, bool]] = []
        self.setObjectName("layers")
        self.setHeaderLabels([tr("Layer"), tr("Read as")])
        self.setRootIsDecorated(False)
        self.setColumnWidth(0, 190)
        self.itemChanged.connect(self._tick)
        desk.site_changed.connect(self._show)

    def _show(self) -> None:
        site = self._desk.site
        used = site.used if site else []
        rows = [
            (
                layer.layer_id,
                layer.name,
                _read_as(site, layer, is_used=layer in used),
                layer in used,
            )
            for layer in sorted(
                site.all if site else (), key=lambda layer: _is_elsewhere(site, layer)
            )
            if site and not layer.is_result
        ]
        if rows != self._rows:  # or else it would scroll back after each edit
            self._rows = rows
            self.clear()
            for layer_id, name, title, is_used in rows:
                item = QTreeWidgetItem([name, title])
                item.setData(0, Qt.ItemDataRole.UserRole, layer_id)
                item.setCheckState(0, Qt.CheckState.Checked if is_used else Qt.CheckState.Unchecked)
                self.addTopLevelItem(item)

    def _tick(self, item: QTreeWidgetItem) -> None:
        project, site = QgsProject.instance(), self._desk.site
        layer = project.mapLayer(item.data(0, Qt.ItemDataRole.UserRole))
        if site and layer and (known := site.of_layer(layer)):
            is_ticked = item.checkState(0) == Qt.CheckState.Checked
            if is_ticked == site.is_usual(known):  # a lasting "yes" would hold for every site
                layer.removeCustomProperty(USED)
            else:
                layer.setCustomProperty(USED, "yes" if is_ticked else "no")
            project.setDirty(True)
            self._desk.note_edit()


def _is_elsewhere(site: SiteLayers | None, layer: Snapshot) -> bool:
    return site is not None and layer.site not in (None, site.active)


def _read_as(site: SiteLayers, layer: Snapshot, *, is_used: bool) -> str:
    if not is_used and _is_elsewhere(site, layer):
        return tr("(another site)")
    return layer.title or (tr("(a plan, to import)") if layer.is_plan else "")
