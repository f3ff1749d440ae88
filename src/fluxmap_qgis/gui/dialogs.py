"""Ask where a new site goes, and what a wall must hold back."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDoubleSpinBox, QFormLayout, QWidget

from fluxmap_qgis.engine.client import Json
from fluxmap_qgis.gui.widgets import button, column, dialog_buttons, label
from fluxmap_qgis.project.site_layers import crs_text
from fluxmap_qgis.text import tr


class NewSiteDialog(QDialog):
    def __init__(self, parent: QWidget, create: Callable[[str, str | None], None]) -> None:
        super().__init__(parent)
        self.setObjectName("new_site_dialog")
        self.setWindowTitle(tr("New site"))
        self.file: Any = QgsFileWidget()
        self.file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.file.setFilter("GeoPackage (*.gpkg)")
        self.file.setConfirmOverwrite(False)  # an existing file is never replaced
        folder = QgsProject.instance().homePath() or str(Path.home())
        self.file.setFilePath(str(Path(folder, "site.gpkg")))
        self.crs: Any = QgsProjectionSelectionWidget()
        crs = QgsProject.instance().crs()
        is_suitable = crs.isValid() and not crs.isGeographic() and crs.authid() != "EPSG:3857"
        self.crs.setCrs(crs if is_suitable else QgsCoordinateReferenceSystem("EPSG:2154"))
        lines = QFormLayout()
        lines.addRow(tr("File"), self.file)
        lines.addRow(tr("Coordinate system"), self.crs)

        def accept() -> None:
            self.accept()
            name = self.file.filePath()
            create(
                name if name.lower().endswith(".gpkg") else f"{name}.gpkg", crs_text(self.crs.crs())
            )

        self.setLayout(column(lines, dialog_buttons(self, tr("Create"), accept)))
        self.resize(560, 0)


class WallDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        choices: Json,
        size: Callable[[Json], None],
        apply: Callable[[Json], None],
    ) -> None:
        super().__init__(parent)
        self.setObjectName("wall_dialog")
        self.setWindowTitle(tr("Size a wall"))
        self._sized: Json = {}
        wall, goal, keep = QComboBox(), QComboBox(), QDoubleSpinBox()
        wall.addItems(choices["walls"])
        if choices["has_boundary"]:
            goal.addItem(tr("inside the boundary"), None)
        for name in choices["targets"]:
            goal.addItem(tr("off '{name}'", name=name), name)
        keep.setRange(0.1, 400)
        keep.setDecimals(1)
        keep.setValue(5)
        keep.setSuffix(" kW/m²")
        lines = QFormLayout()
        lines.addRow(tr("Wall"), wall)
        lines.addRow(tr("Keep the flux of"), keep)
        lines.addRow("", goal)
        self.answer = label()
        text = tr("Give the wall this height and rating")
        self._apply = button("apply", text, lambda: apply(self._sized))
        self._apply.hide()

        for changed in (wall.currentIndexChanged, goal.currentIndexChanged, keep.valueChanged):
            changed.connect(lambda _: self.show_text(""))

        def ask() -> None:
            self.show_text(tr("Computing…"))
            size({"wall": wall.currentText(), "keep": keep.value(), "target": goal.currentData()})

        buttons = dialog_buttons(self, tr("Find the height"), ask)
        layout = column(lines, self.answer, self._apply, buttons)
        layout.setStretchFactor(self.answer, 1)
        self.setLayout(layout)
        self.resize(520, 320)

    def show_text(self, text: str) -> None:
        self.answer.setText(text)
        self._apply.hide()

    def show_answer(self, sized: Json) -> None:
        self._sized = sized
        self.answer.setText("\n".join(sized["lines"]))
        self._apply.setVisible(bool(sized["height"]))
