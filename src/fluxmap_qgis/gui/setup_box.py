"""Set the engine up with one button, online or from a folder of wheels."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from fluxmap_qgis.engine import installer
from fluxmap_qgis.gui.widgets import button, column, label
from fluxmap_qgis.text import tr


class SetupBox(QWidget):
    def __init__(self, start: Callable[[Path | None], None]) -> None:
        super().__init__()
        self._start = start
        reason = installer.obstacle()
        welcome = tr(
            "fluxmap needs its calculation engine, once: about 200 MB to download and 800 MB on "
            "disk. It goes in a folder of its own, and QGIS is not changed."
        )
        self.explanation = label(reason or welcome)
        buttons = (
            button("set_up", tr("Set up the engine"), lambda: start(None), "mActionFileSave.svg"),
            button(
                "set_up_offline",
                tr("From a folder of wheels…"),
                self._choose,
                "mActionFileOpen.svg",
            ),
        )
        self.setLayout(column(self.explanation, *buttons))
        for widget in buttons:
            widget.setVisible(reason is None)

    def _choose(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("From a folder of wheels…")):
            self._start(Path(folder))
