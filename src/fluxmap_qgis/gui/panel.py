"""The panel's frame: it runs one job at a time, and shows how that goes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import Qgis
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QApplication, QProgressBar, QTabWidget, QWidget

from fluxmap_qgis.engine.client import CancelledError, Engine, Json, RefusedError
from fluxmap_qgis.gui.jobs import Job, Outcome
from fluxmap_qgis.gui.layer_list import LayerList
from fluxmap_qgis.gui.messages import MessageList
from fluxmap_qgis.gui.results_tab import ResultsTab
from fluxmap_qgis.gui.widgets import button, column, label, row
from fluxmap_qgis.project.site_layers import SiteLayers
from fluxmap_qgis.text import tr


class Panel(QgsDockWidget):
    def __init__(self, iface: Any, engine: Engine) -> None:
        super().__init__("fluxmap", iface.mainWindow())
        self.setObjectName("fluxmap")
        self._engine = engine
        self.job: Job | None = None
        self.diagnosis = ""
        self.after_job: Callable[[], None] = lambda: None
        self.results, self.messages, self.layers = ResultsTab(), MessageList(iface), LayerList()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.results, tr("Results"))
        self.tabs.addTab(self.messages, tr("Messages"))
        self.tabs.addTab(self.layers, tr("Layers"))
        self.status, self._bar = label(), QProgressBar()
        self.outdated = label()
        self.outdated.setStyleSheet("background: #fff3cd; color: #533f03; padding: 4px")
        self.outdated.hide()
        self._cancel = button("cancel", tr("Cancel"), self.cancel)
        self._copy = button(
            "copy", tr("Copy the diagnosis"), self._copy_diagnosis, "mActionEditCopy.svg"
        )
        self._controls: list[QWidget] = []

    def assemble(self, setup: QWidget, actions: QWidget) -> None:
        self._controls = [setup, actions]
        layout = column(
            setup,
            actions,
            row(self._bar, self._cancel),
            self.status,
            self._copy,
            self.outdated,
            self.tabs,
        )
        layout.setStretchFactor(self.tabs, 1000)
        layout.addStretch(1)
        body = QWidget()
        body.setLayout(layout)
        self.setWidget(body)
        self._show_state("")

    def run(
        self,
        title: str,
        work: Callable[[Job], Any],
        done: Outcome,
        site: SiteLayers | None = None,
        failed: Callable[[str], None] = lambda _: None,
    ) -> None:
        """Start a job, unless one is running. `done` is called only if it succeeds."""

        def finish(outcome: Any) -> None:
            if self.job is not job:  # the project was closed meanwhile
                return
            self.job = None
            self._show_state("")
            if isinstance(outcome, Exception):
                self._show_failure(outcome, site)
                failed(str(outcome) or self.status.text())
            else:
                done(outcome)
            self.after_job()

        if self.job is not None:
            self.status.setText(tr("Wait for the calculation in progress."))
            failed(self.status.text())
            return
        job = self.job = Job(f"fluxmap – {title}", self._engine, work, finish)
        job.stepped.connect(self._show_step)
        self._show_state(f"{title}…")
        job.start()

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()

    def abandon(self) -> None:
        self.cancel()
        self.job = None
        self._show_state("")

    def show_notices(self, notices: list[Json], site: SiteLayers | None) -> int:
        """List the notices, and return how many are errors or warnings."""
        self.messages.show_notices(notices, site)
        pressing = sum(notice["level"] in ("error", "warning") for notice in notices)
        self.tabs.setTabText(1, tr("Messages") + (f" ({pressing})" if pressing else ""))
        return pressing

    def _show_state(self, text: str) -> None:
        self.status.setText(text)
        self._bar.setRange(0, 0)
        self._copy.hide()
        for widget in (self._bar, self._cancel):
            widget.setVisible(self.job is not None)
        for control in self._controls:
            control.setEnabled(self.job is None)

    def _show_step(self, text: str, done: int, total: int) -> None:
        if self.job:
            self.status.setText(text)
            self._bar.setRange(0, total)
            self._bar.setValue(done)

    def _show_failure(self, error: Exception, site: SiteLayers | None) -> None:
        if isinstance(error, RefusedError):
            self.show_notices(error.notices, site)
            self.tabs.setCurrentWidget(self.messages)
            self.status.setText(tr("Correct the faults below. A click leads to the feature."))
        elif isinstance(error, CancelledError):
            self.status.setText(tr("Cancelled."))
        else:
            self.status.setText(str(error))
            self.diagnosis = f"QGIS {Qgis.version()}\n{getattr(error, 'diagnosis', '')}"
            self._copy.show()

    def _copy_diagnosis(self) -> None:
        if clipboard := QApplication.clipboard():
            clipboard.setText(self.diagnosis)
