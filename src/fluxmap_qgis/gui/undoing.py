"""The buttons and the keys that undo the site's last change, whichever layer it was in."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEvent, QObject, QTimer
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence

from fluxmap_qgis.gui.desk import Desk
from fluxmap_qgis.gui.widgets import button, tooltip
from fluxmap_qgis.project.history import Step
from fluxmap_qgis.project.site_layers import is_result
from fluxmap_qgis.text import tr


class Undoing(QObject):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._history = desk, desk.history
        self.undo_button = button("undo", "", self._undo, "mActionUndo.svg")
        self.redo_button = button("redo", "", self._redo, "mActionRedo.svg")
        self._same_key = QTimer(self)
        self._same_key.setSingleShot(True)
        desk.history.changed.connect(self._refresh)
        desk.site_changed.connect(self._refresh)
        desk.iface.mainWindow().installEventFilter(self)
        self._refresh()

    def release(self) -> None:
        self._desk.iface.mainWindow().removeEventFilter(self)

    @property
    def _layers(self) -> list[str]:
        return [layer.layer_id for layer in self._desk.site.used] if self._desk.site else []

    def _refresh(self) -> None:
        layers = self._layers
        for widget, steps, word in (
            (self.undo_button, self._history.to_undo(layers), tr("Undo the site's last change")),
            (self.redo_button, self._history.to_redo(layers), tr("Redo")),
        ):
            widget.setEnabled(bool(steps))
            named = tr("{where}: {reason}", where=word, reason=steps[0].title) if steps else word
            widget.setToolTip(tooltip(named))

    def _undo(self) -> None:
        if steps := self._history.to_undo(self._layers):
            self._show(steps, tr("Undone: {step}", step=steps[0].title))
            self._history.undo(steps)

    def _redo(self) -> None:
        if steps := self._history.to_redo(self._layers):
            self._show(steps, tr("Done again: {step}", step=steps[0].title))
            self._history.redo(steps)

    def _show(self, steps: list[Step], text: str) -> None:
        self._desk.iface.setActiveLayer(QgsProject.instance().mapLayer(steps[0].layer_id))
        self._desk.panel.say(text)
        self._desk.canvas.redrawAllLayers()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """Take the keys of Undo and Redo from QGIS, unless another layer than the site's is active.

        A text field that has the focus takes them first.
        """
        if not isinstance(event, QKeyEvent):
            return False
        keys = QKeySequence.StandardKey
        is_undo, active = event.matches(keys.Undo), self._desk.iface.activeLayer()
        is_ours = active is None or is_result(active) or active.id() in self._layers
        if not (is_ours and self._desk.panel.isVisible() and (is_undo or event.matches(keys.Redo))):
            return False
        if event.type() == QEvent.Type.ShortcutOverride and not self._same_key.isActive():
            self._same_key.start(0)  # Qt may offer one key twice
            self._undo() if is_undo else self._redo()
        event.accept()
        return True
