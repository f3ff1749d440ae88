"""Dock the panel, without taking its room from QGIS's list of layers."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject, Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget

_PANEL_WIDTH = 420  # pixels: a verdict then fits a screen 768 high
_LAYERS_WIDTH = 240
_ROOMY = 1_200  # of a window that holds both, and a map


def dock(iface: Any, panel: QDockWidget) -> None:
    iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, panel)
    _Widener(iface.mainWindow(), panel)


class _Widener(QObject):
    """QGIS lays its docks out before its window has its size, which crushes those on the left."""

    def __init__(self, window: Any, panel: QDockWidget) -> None:
        super().__init__(panel)
        self._window, self._panel = window, panel
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._widen)
        window.installEventFilter(self)
        self._later.start(0)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is not None and event.type() in (QEvent.Type.Show, QEvent.Type.Resize):
            self._later.start(0)
        return False

    def _widen(self) -> None:
        if not self._window.isVisible() or self._window.width() < _ROOMY:
            return
        self._window.removeEventFilter(self)  # from now on, the widths are the user's
        layers = self._window.findChild(QDockWidget, "Layers")
        for each, least in ((self._panel, _PANEL_WIDTH), (layers, _LAYERS_WIDTH)):
            if each is not None and each.isVisible() and each.width() < least:
                self._window.resizeDocks([each], [least], Qt.Orientation.Horizontal)
