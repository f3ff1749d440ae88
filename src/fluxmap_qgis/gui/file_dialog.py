"""One dialog for the prefecture's file: its cover, its look, and what is still open."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsSettings
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QLineEdit

from fluxmap_qgis import protocol
from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.messages import Messages, is_pressing
from fluxmap_qgis.gui.options_dialog import OptionFields, with_options
from fluxmap_qgis.gui.widgets import column, dialog_buttons, label, row
from fluxmap_qgis.project.network import network_of_qgis
from fluxmap_qgis.text import tr

_AUTHOR = "fluxmap/author"  # in QGIS's settings, for the next site
_OPTIONS = [
    *("rubrique", "regime", "title", "client", "author"),
    *("reference", "revision", "template", "background"),
]


def write_file(desk: Desk, compute: Callable[[Callable[[], None]], None]) -> None:
    """The open warnings must be those of the site as it is, so it is computed first if need be."""

    def show() -> None:
        with_options(desk, lambda fields: FileDialog(desk, fields).open())

    if desk.is_current:
        show()
    else:
        compute(show)


class FileDialog(QDialog):
    def __init__(self, desk: Desk, fields: OptionFields) -> None:
        super().__init__(desk.panel)
        self.setObjectName("file_dialog")
        self.setWindowTitle(tr("File for the prefecture"))
        self._desk, self._fields = desk, fields
        self._stem = desk.site.stem if desk.site else Path.home() / "site"
        self._photo = QCheckBox(tr("IGN's aerial photo instead (online)"))
        self._photo.setObjectName("photo")
        self.folder: Any = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.setFilePath(str(desk.file_folder or f"{self._stem}_flux"))
        lines = fields.form(_OPTIONS)
        lines.addRow("", self._photo)
        lines.addRow(tr("Folder"), self.folder)
        self._state, self.warnings = label(), Messages(desk, is_pressing, leads_away=False)
        right = column(self._state, self.warnings)
        right.setStretchFactor(self.warnings, 1)
        halves = row(lines, right)
        halves.setSpacing(16)
        halves.setStretchFactor(lines, 1)
        halves.setStretchFactor(right, 1)
        buttons = dialog_buttons(self, tr("Write the file"), lambda: fields.save(self._write))
        self.setLayout(column(halves, fields.faults, buttons))
        self._author = self.findChildren(QLineEdit, "author")[0]
        self._author.setText(self._author.text() or QgsSettings().value(_AUTHOR, ""))
        desk.notified.connect(self._count)
        self.finished.connect(lambda _: self.deleteLater())
        self._count()
        self.resize(980, 440)

    def _count(self, *_: Any) -> None:
        count = sum(map(is_pressing, self._desk.notices))
        text = tr(
            "Open warnings: {count}. The note is marked as a draft until each is corrected or "
            "justified.",
            count=count,
        )
        self._state.setText(text if count else tr("No warning is open."))

    def _write(self) -> None:
        def done() -> None:
            said = [tr("The file is written in {path}.", path=folder)]
            if any(map(is_pressing, desk.notices)):
                said.append(tr("The note is a draft: read the warnings under 'Messages'."))
            desk.panel.say("\n".join(said))
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder)))

        desk, folder = self._desk, self._stem.parent / self.folder.filePath()
        if folder.is_dir() and not (folder / "run.json").exists() and any(folder.iterdir()):
            folder /= f"{self._stem.name}_flux"  # it holds the user's own files
        request: protocol.Writing = {
            "folder": str(folder),
            "report": True,
            "qgis_version": Qgis.version(),
            "has_photo": self._photo.isChecked(),
            "network": network_of_qgis() if self._photo.isChecked() else {},
        }
        if author := self._author.text().strip():
            QgsSettings().setValue(_AUTHOR, author)
        self.accept()
        desk.write(request, done)
