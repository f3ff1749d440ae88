"""The project's layers, ticked when they are part of the site."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QTreeWidget, QTreeWidgetItem

from fluxmap_qgis.project.site_layers import USED, SiteLayers
from fluxmap_qgis.text import tr


class LayerList(QTreeWidget):
    chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("layers")
        self.setHeaderLabels([tr("Layer"), tr("Read as")])
        self.setRootIsDecorated(False)
        self.itemChanged.connect(self._tick)

    def show_site(self, site: SiteLayers) -> None:
        self.clear()
        for layer in site.all:
            item = QTreeWidgetItem([layer.name, layer.title or ""])
            item.setData(0, Qt.ItemDataRole.UserRole, layer.layer_id)
            item.setCheckState(
                0, Qt.CheckState.Checked if layer.is_used else Qt.CheckState.Unchecked
            )
            self.addTopLevelItem(item)
        self.resizeColumnToContents(0)

    def _tick(self, item: QTreeWidgetItem) -> None:
        project = QgsProject.instance()
        if layer := project.mapLayer(item.data(0, Qt.ItemDataRole.UserRole)):
            layer.setCustomProperty(
                USED, "yes" if item.checkState(0) == Qt.CheckState.Checked else "no"
            )
            project.setDirty(True)
            self.chosen.emit()
