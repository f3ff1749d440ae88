"""Centre the map on an address, with IGN's geocoder, and show IGN's aerial photo under it."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QLineEdit, QListWidget

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.widgets import button, column, dialog_buttons, fault_label, label, row
from fluxmap_qgis.project import ign_service, memory
from fluxmap_qgis.project.ign_service import Address
from fluxmap_qgis.project.picking import moved
from fluxmap_qgis.text import tr

_PHOTO = "fluxmap/photo"  # a layer's custom property
_SHORTEST = 3  # characters that the geocoder takes
_WIDTHS = {False: 400, True: 4_000}  # m of map round an address, and round a town


class AddressDialog(QDialog):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk.panel)
        self.setObjectName("address_dialog")
        self.setWindowTitle(tr("Start from an address"))
        self._desk = desk
        self._found: list[Address] = []
        self._text, self.list, self.faults = QLineEdit(), QListWidget(), fault_label()
        self._text.setPlaceholderText(tr("Number, street and town"))
        self._text.textEdited.connect(lambda _: self._show([]))
        self.list.itemDoubleClicked.connect(lambda _: self._go())
        self._photo = QCheckBox(tr("Show IGN's aerial photo (online)"))
        self._photo.setObjectName("photo")
        self._photo.setChecked(True)
        self.setLayout(
            column(
                label(tr("The address is sent to IGN's service when you search.")),
                row(self._text, button("search", tr("Search"), self._search)),
                self.list,
                self._photo,
                self.faults,
                dialog_buttons(self, tr("Go there"), self._go),
            )
        )
        self._text.setFocus()
        self.resize(480, 300)

    def _search(self) -> None:
        def done(found: list[Address]) -> None:
            if text == self._text.text().strip():
                self._show(found)
                self.faults.setText("" if found else tr("No address is found. Try the town alone."))

        if len(text := self._text.text().strip()) < _SHORTEST:
            self.faults.setText(tr("Type an address first."))
            return
        self._desk.panel.run(
            self.windowTitle(),
            lambda job: ign_service.addresses(text, job.feedback),
            done,
            lambda error: self.faults.setText(str(error)),
        )

    def _show(self, found: list[Address]) -> None:
        self._found = found
        self.list.clear()
        self.list.addItems([address.label for address in found])
        self.list.setCurrentRow(0)

    def _go(self) -> None:
        """Enter searches first, and goes once there is a list."""
        if not self._found:
            self._search()
            return
        address = self._found[max(0, self.list.currentRow())]
        self._desk.tell(
            self.windowTitle(),
            protocol.LEGAL_CRS({"longitude": address.longitude, "latitude": address.latitude}),
            lambda system: self._centre(address, QgsCoordinateReferenceSystem(system["crs"])),
        )

    def _centre(self, address: Address, crs: QgsCoordinateReferenceSystem) -> None:
        project, canvas = QgsProject.instance(), self._desk.canvas
        layers = project.mapLayers().values()
        is_blank = all(layer.customProperty(_PHOTO) for layer in layers)
        if self._photo.isChecked() and not any(layer.customProperty(_PHOTO) for layer in layers):
            photo = project.addMapLayer(ign_service.photo_layer(), False)
            photo.setCustomProperty(_PHOTO, "yes")
            project.layerTreeRoot().addLayer(photo).setExpanded(False)
            # QGIS takes its first layer's CRS and extent a moment later, unless it is made to now.
            self._desk.iface.layerTreeCanvasBridge().setCanvasLayers()
        if is_blank:
            project.setCrs(crs)
        point = QgsGeometry.fromPointXY(QgsPointXY(address.longitude, address.latitude))
        centre = moved(point, QgsCoordinateReferenceSystem("EPSG:4326"), crs).asPoint()
        width = _WIDTHS[address.is_town]
        view = QgsGeometry.fromRect(QgsRectangle.fromCenterAndSize(centre, width, 0.75 * width))
        canvas.setExtent(moved(view, crs, canvas.mapSettings().destinationCrs()).boundingBox())
        canvas.refresh()
        memory.remember(memory.ADDRESS, address.label)
        self.accept()
        self._desk.panel.say(tr("Now draw the site, or load its surroundings."))
