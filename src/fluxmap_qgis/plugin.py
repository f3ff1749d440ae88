"""What QGIS calls when it loads and unloads the plugin."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtGui import QIcon

from fluxmap_qgis.algorithms import Provider
from fluxmap_qgis.text import FOLDER, use_locale


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface  # None under qgis_process
        self._provider: Any = None
        self.workflow: Any = None
        # The desktop notes there the language that it started in, even from --lang.
        started_in = QgsSettings().value("locale/userLocale", "") if iface else ""
        use_locale(started_in or QgsApplication.locale())

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from fluxmap_qgis.gui.decimal_marks import DecimalMarks
        from fluxmap_qgis.gui.docking import dock
        from fluxmap_qgis.gui.workflow import Workflow
        from fluxmap_qgis.project.runs import prune_old_runs

        self.initProcessing()
        self.workflow = Workflow(self._iface)
        dock(self._iface, self.workflow.panel)
        self._action = self.workflow.panel.toggleViewAction()
        self._action.setIcon(QIcon(str(FOLDER / "icon.svg")))
        self._iface.addToolBarIcon(self._action)
        self._iface.pluginMenu().addAction(self._action)
        self._decimal_marks = DecimalMarks(QgsApplication.instance())
        prune_old_runs()

    def unload(self) -> None:
        if self.workflow:
            self._iface.pluginMenu().removeAction(self._action)
            self._iface.removeToolBarIcon(self._action)
            self._decimal_marks.release()
            self.workflow.release()
            self._iface.removeDockWidget(self.workflow.panel)
            self.workflow.panel.deleteLater()
            self.workflow = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
