"""Say, in the panel and on the map, whether the zones and the written file are still true."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QLabel, QWidget

from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.widgets import button, label, row, tooltip
from fluxmap_qgis.project.written_file import NOTE
from fluxmap_qgis.text import tr

_ALARM = "background: #b3261e; color: white; font-weight: bold; padding: 4px"
_DOUBT = "background: #fff3cd; color: #533f03; padding: 4px"


class Banners:
    """One in the panel, and one over the map, which shows with the panel closed too."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self.in_panel, self.on_map = label(), QLabel(desk.canvas)
        self.on_map.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.on_map.move(8, 8)
        self.on_map.hide()
        desk.age_changed.connect(self._show)

    def release(self) -> None:
        self.on_map.deleteLater()

    def _show(self) -> None:
        age, text = self._desk.age, ""
        if age == "checking":
            text = tr("Checking that these results are still those of the site…")
        elif age == "stale" and self._desk.study:
            text = tr("The site has changed since these results.")
        elif age == "stale":
            text = tr(
                "The zones on the map were saved with the project, and may be out of date. "
                "Compute again."
            )
        self.in_panel.setText(text)
        self.in_panel.setStyleSheet(_ALARM if age == "stale" else _DOUBT)
        self.in_panel.setVisible(bool(text))
        self.on_map.setText(tr("fluxmap: OUT OF DATE, compute again"))
        self.on_map.setStyleSheet(_ALARM)
        self.on_map.adjustSize()
        self.on_map.setVisible(age == "stale")


class FileState(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self.text, self.state = desk, label(), ""
        layout = row(self.text, button("open_note", tr("Open the note"), self._open))
        layout.setStretchFactor(self.text, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.hide()
        desk.age_changed.connect(self._show)

    def _show(self) -> None:
        file = self._desk.file
        self.setVisible(file is not None)
        if file is None:
            self.state = ""
            return
        self.state = "unknown"
        if file.mark:
            self.state = self._desk.freshness.age("file", file.mark["fingerprint"])
            self.state = (
                "draft" if self.state == "current" and file.mark["is_draft"] else self.state
            )
        words, style = {
            "current": (tr("up to date"), ""),
            "draft": (tr("up to date, but a draft"), _DOUBT),
            "checking": (tr("being checked…"), ""),
            "stale": (tr("OUT OF DATE"), _ALARM),
            "unknown": (tr("may be out of date"), _DOUBT),
        }[self.state]
        time = file.created.astimezone().strftime("%d/%m %H:%M")
        self.text.setText(tr("File of {time}: {state}", time=time, state=words))
        self.text.setStyleSheet(style)
        self.text.setToolTip(tooltip(str(file.folder)))

    def _open(self) -> None:
        if file := self._desk.file:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(file.folder / NOTE)))
